"""The algorithm isorisk:potentialrisk."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..algorithm import Algorithm
from ._societal import scheduler_parameter
from ._study import read_study
from ._study_parameters import (
    cell_size_parameter,
    harm_parameter,
    map_crs_parameter,
    study_parameters,
)

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...core.risk.individual.risk_raster import RiskRaster
    from ...core.risk.scenarios.escalation import EscalationLink
    from ..run import Run


class PotentialRisk(Algorithm):
    """Maps the yearly risk of death, or of another harm, round hazardous equipment and routes.

    Each cell holds the potential territorial risk at its centre: the chance in a year that a
    person who is always there, with no shelter, is killed. Emitters may be points, lines or
    areas in any CRS. With only a kind, a substance and a mass, their frequencies and outcomes
    come from the built-in tables, and the log says what was assumed.

    Two more maps give the 5th and 95th percentile of each cell, which follow from the error
    factors of the frequencies.

    Example: draw one point, and choose a pressure vessel, the substance lpg and a mass of 20000 kg.
    The map shows rings of risk round the tank.
    """

    title = "Potential risk map"

    def parameters(self) -> list[p.Definition]:
        hidden: dict[str, Any] = {"optional": True, "advanced": True}
        return [
            *study_parameters(),
            cell_size_parameter(),
            harm_parameter(),
            p.extent("EXTENT", "Extent", help="Without it, all that the risk reaches.", **hidden),
            map_crs_parameter(),
            p.number(
                "THREADS",
                "Threads",
                minimum=0,
                maximum=256,
                whole=True,
                help="Without it, or with 0, one for each core.",
                **hidden,
            ),
            scheduler_parameter(),
            p.raster_output("OUTPUT", "Potential risk a year"),
            p.raster_output("LOWER", "Potential risk, 5th percentile"),
            p.raster_output("UPPER", "Potential risk, 95th percentile"),
            p.layer_output("DOMINO_LINKS", "What sets off what", "line"),
            p.number_output("MAX_RISK", "Highest risk (a year)"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.risk.individual.risk_raster import write_risk_raster
        from ...ui.styles import risk_styles
        from ._map import read_map
        from ._provenance import provenance_tags

        study, layer = read_study(run)
        crs, extent = read_map(run, layer)
        lower, upper = (
            run.output_path(name, risk_styles.risk_raster()) if run.wants(name) else None
            for name in ("LOWER", "UPPER")
        )
        raster = write_risk_raster(
            study,
            run.output_path("OUTPUT", risk_styles.risk_raster()),
            run.optional_number("CELL_SIZE"),
            harm=run.choice("HARM"),
            crs=crs,
            extent=extent,
            threads=int(run.optional_number("THREADS") or 0),
            scheduler=run.text("SCHEDULER"),
            tags={**run.provenance, **provenance_tags(run, run.output_folder("OUTPUT"))},
            progress=run.progress,
            lower=lower,
            upper=upper,
        )
        run.answer(_answer(raster, run.choice("HARM")))
        if run.wants("DOMINO_LINKS") and not study.domino_steps:
            run.progress.warn("DOMINO_LINKS is empty, since DOMINO is off.")
        _write_links(run, raster.links if run.wants("DOMINO_LINKS") else ())
        return {"MAX_RISK": raster.max_risk}


def _answer(raster: RiskRaster, harm: str) -> str:
    from ...core.rounding import figure
    from ...ui.words import in_words

    of_harm = "of death" if harm == "death" else f"of the harm '{in_words(harm)}'"
    lower, upper = raster.max_band or (0.0, 0.0)
    band = f" (5% to 95%: {figure(lower)} to {figure(upper)})" * (lower < upper)
    return f"The highest risk {of_harm} on the map is {figure(raster.max_risk)} a year{band}."


def _write_links(run: Run, links: Sequence[EscalationLink]) -> None:
    import numpy as np

    from ...ui.styles import risk_styles

    columns = {
        "source": [link.source.id for link in links],
        "outcome": [link.scenario.name for link in links],
        "target": [link.target.id for link in links],
        "cause": [link.cause for link in links],
        "distance_m": np.array([link.line.length for link in links]),
        "freq_yr": np.array([link.frequency for link in links]),
    }
    lines = [link.line for link in links]
    run.write_layer("DOMINO_LINKS", lines, columns, style=risk_styles.domino_links())
