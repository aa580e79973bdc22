"""What societal risk and expected loss share: their spacings, and the layer of sources."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ._study import attributes_of

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ...core.risk.societal.assessment import Settings
    from ...core.risk.societal.curves import Curve
    from ...core.risk.societal.societal_risk import SocietalRisk
    from ...core.risk.societal.totals import RiskTotals
    from ..read.reading import Layer, Source
    from ..run import Run


def spacing_parameters() -> list[p.Definition]:
    """Return the spacings that replace those chosen from the footprints, and the scheduler."""
    hidden: dict[str, Any] = {"minimum": 0.1, "optional": True, "advanced": True}
    return [
        p.number(
            "PLACE_SPACING",
            "Spacing at which areas and cells are spread (m)",
            help="Without it, the spacing is finer the nearer an emitter is.",
            **hidden,
        ),
        p.number(
            "ACCIDENT_SPACING",
            "Spacing of accidents on lines and areas (m)",
            help="Without it, each outcome gets one that suits its footprint.",
            **hidden,
        ),
        scheduler_parameter(),
    ]


def scheduler_parameter() -> p.Definition:
    """Return the parameter that sends the work to a Dask cluster."""
    return p.text(
        "SCHEDULER",
        "Address of a Dask scheduler",
        help="Such as tcp://host:8786, on a network that you trust.",
        optional=True,
        advanced=True,
    )


def read_settings(run: Run, bands: bool = False) -> Settings:
    """Read whether people are sheltered, and the spacings. `bands` asks for all the percentiles."""
    from ...core.risk.societal.assessment import Settings

    place_m, accident_m = map(run.optional_number, ("PLACE_SPACING", "ACCIDENT_SPACING"))
    return Settings(run.flag("SHELTER"), place_m, accident_m, run.text("SCHEDULER"), bands)


def curve_columns(curve: Curve, band: tuple[Curve, Curve] | None) -> dict[str, Array]:
    """Return the columns of an F-N table, with its 5th and 95th percentiles if they are known."""
    ends = {name: own.frequency for name, own in zip(("lower", "upper"), band or ())}
    return {"n": curve.n, "frequency": curve.frequency, **ends}


def write_sources(
    run: Run,
    emitters: Layer,
    totals: RiskTotals,
    names: tuple[str, str],
    unit: str,
    more: Mapping[str, Array] | None = None,
) -> None:
    """Write SOURCES: each piece of an emitter, with its yearly and its highest loss by name."""
    if not run.wants("SOURCES"):
        return
    import numpy as np

    from ...ui.styles import people_styles

    pieces, own = totals.scenario_set.pieces, totals.scenario_set.emitters
    owners = [own[number] for number in pieces.owner.tolist()]
    per_km = 1000 * totals.by_piece / np.where(pieces.length_m > 0, pieces.length_m, np.nan)
    shown, values = names[0], totals.by_piece
    if pieces.is_line.all():
        shown, values, unit = "per_km", np.nan_to_num(per_km), "a km and year"
    columns = {
        "emitter": [emitter.id for emitter in owners],
        "length_m": pieces.length_m,
        "freq_yr": pieces.frequency,
        names[0]: totals.by_piece,
        "per_km": per_km,
        names[1]: totals.most_by_piece,
        **(more or {}),
    }
    source, rows = attributes_of(owners, emitters)
    run.write_layer(
        "SOURCES",
        [pieces.geometry(piece) for piece in run.progress.stage(1, 1).each(range(len(pieces)))],
        columns,
        source=source,
        rows=rows,
        style=people_styles.by_size(shown, values.max(), unit, width_mm=1.4),
    )


def write_people(run: Run, name: str, result: SocietalRisk, source: Source | None) -> None:
    """Write each feature or cell of the population with its risk. A raster has no `source`."""
    from ...core.geo.sampling import Cells
    from ...ui.styles import people_styles

    population = result.population
    columns = {
        "loc_risk": result.location_risk,
        "ind_risk": result.individual_risk,
        "ind_max": result.highest_risk,
        "pll": result.pll,
        "verdict": result.verdicts,
    }
    if any(result.verdicts):
        columns["in_band"] = result.in_band
    style = people_styles.by_risk("ind_risk")
    if any(result.verdicts):
        style = people_styles.by_verdict()
    if isinstance(population.ground, Cells):
        columns = {"population": population.people, **columns}
        run.write_layer(name, population.ground.outlines_wkb(), columns, style=style)
    elif source is not None:
        if run.choice("POPULATION_UNIT") != "count":
            columns = {"people": population.people, **columns}
        run.write_rows(name, source, columns, style=style)
