"""The algorithm isorisk:effectsatpoints."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...core.effects.atmosphere import STABILITY_CLASSES
from ...core.rounding import figure
from ...core.weather.classes import WeatherClass
from .. import parameters as p
from ..algorithm import Algorithm
from ._study import read_study_tables, study_of
from ._study_parameters import study_parameters

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...core.arrays import Array
    from ...core.risk.consequences.effects_at_points import Conditions, OutcomeAtPoints
    from ...core.risk.model.study import Study
    from ..read.reading import Source
    from ..run import Run

_HIGHEST_M = 1000.0
_HEADLINES = {
    "lethality": ("MAX_LETHALITY", "Highest probability of death"),
    "mg_m3": ("MAX_MG_M3", "Highest concentration (mg/m³)"),
    "kw_m2": ("MAX_KW_M2", "Highest heat flux (kW/m²)"),
    "kpa": ("MAX_KPA", "Highest overpressure (kPa)"),
}


class EffectsAtPoints(Algorithm):
    """Gives the concentration, heat, overpressure and lethality of each outcome at chosen points,
    or along a transect downwind.

    The output has a row for each point and outcome. The report plots them against distance and
    time, and shows clouds from the side. With no wind direction, each point is taken to lie
    straight downwind. With no wind speed, each value is the worst of the weather table's classes.
    The values show what an accident would do, not how likely it is.

    Example: 1,000 kg of TNT gives 30 kPa at a point 62 m away.
    """

    title = "Effects at points"

    def parameters(self) -> list[p.Definition]:
        emitters, more_emitters, *study = study_parameters(brief=True)
        return [
            emitters,
            more_emitters,
            p.layer(
                "POINTS",
                "Points, or lines for a transect",
                "point",
                "line",
                optional=True,
                help="The field height_m is the height above the ground, by default 1 m. Without "
                "points, each emitter gets a transect downwind.",
            ),
            *study,
            p.number(
                "WIND_FROM_DEG",
                "Wind from (degrees clockwise from true north)",
                minimum=0,
                maximum=360,
                optional=True,
                help="Without it, each point is taken to lie straight downwind.",
            ),
            p.number(
                "WIND_SPEED_M_S",
                "Wind speed at 10 m (m/s)",
                above=0,
                maximum=60,
                optional=True,
                help="Without it, every speed and stability class of the weather table counts.",
            ),
            p.choice(
                "STABILITY",
                "Stability class",
                STABILITY_CLASSES,
                optional=True,
                help="How calm the air is. A cloud goes farthest in stable air, as on a clear "
                "night.",
            ),
            p.number(
                "OBUKHOV_M",
                "Obukhov length (m)",
                optional=True,
                advanced=True,
                help="A measured one, negative in unstable air. It replaces the stability class.",
            ),
            p.number(
                "AVERAGING_S",
                "Averaging time of concentrations (s)",
                above=0,
                maximum=3600,
                optional=True,
                advanced=True,
                help="By default 18.75 s for a flammable cloud, and for a toxic one the time of "
                "its release, up to 600 s. It does not change the lethality.",
            ),
            p.number("STEP", "Step along a transect (m)", 10, above=0, advanced=True),
            p.layer_output("OUTPUT", "Effects at points", "point"),
            p.report_output(),
            *(p.number_output(name, label) for name, label in _HEADLINES.values()),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np
        from shapely.geometry import Point

        from ...core.risk.consequences.effects_at_points import effects_at_points
        from ...ui.styles import zone_styles

        tables = read_study_tables(run)[0]
        # No frequency is used here, so no default is to be taken, or spoken of.
        tables = replace(tables, constants=replace(tables.constants, frequency=math.nan))
        study = study_of(run, tables, run.progress.stage(0, 0), needs_frequency=False)
        conditions, progress = _conditions(run, study), run.progress.stage(0, 0.7)
        source, rows, is_own = None, None, False
        if run.given("POINTS"):
            source, xy, owners, is_own = _points(run, study)
            heights_m = _heights_m(source)[owners]
            outcomes = effects_at_points(study, conditions, progress, xy, heights_m)
            rows = np.tile(owners, len(outcomes)).tolist()
        else:
            outcomes = effects_at_points(study, conditions, progress)
        columns, style = _columns(outcomes), zone_styles.by_lethality()
        if source is not None and source.table.has("height_m"):
            del columns["height_m"]
        if source is not None and is_own:
            run.write_rows("OUTPUT", source, columns, rows=rows, style=style)
        else:
            points = list(
                map(Point, run.progress.checking(np.vstack([one.xy for one in outcomes])))
            )
            run.write_layer("OUTPUT", points, columns, source=source, rows=rows, style=style)
        peaks = {field: np.nan_to_num(columns[field]).max() for field in _HEADLINES}
        run.answer(_answer(peaks, outcomes))
        if run.wants("REPORT"):
            from ...ui.reports.effects_report import effects_report

            run.write_report(effects_report(outcomes, conditions, run.progress.stage(0.7, 1)))
        return {name: peaks[field] for field, (name, _) in _HEADLINES.items()}


def _answer(peaks: dict[str, float], outcomes: Sequence[OutcomeAtPoints]) -> str:
    worst = max(outcomes, key=lambda one: (one.values["lethality"].max(), one.reach_m))
    death = "No outcome kills at any of the points."
    if peaks["lethality"]:
        death = (
            f"The highest probability of death at a point is {figure(peaks['lethality'])}, if "
            f"'{worst.scenario.name}' happens at '{worst.emitter.id}'."
        )
    units = {"kw_m2": "kW/m² of heat", "kpa": "kPa of overpressure", "mg_m3": "mg/m³ in the air"}
    doses = [f"{figure(peaks[field])} {unit}" for field, unit in units.items() if peaks[field]]
    return f"{death} The peaks of all outcomes are {', '.join(doses)}." if doses else death


def _conditions(run: Run, study: Study) -> Conditions:
    from ...core.risk.consequences.effects_at_points import Conditions

    speed_m_s, stability = run.optional_number("WIND_SPEED_M_S"), run.choice("STABILITY")
    obukhov_m = run.optional_number("OBUKHOV_M")
    if obukhov_m == 0:
        raise run.error("OBUKHOV_M", "'0' is no Obukhov length. Leave it empty for neutral air.")
    if speed_m_s is None:
        if stability or obukhov_m:
            raise run.error(
                "WIND_SPEED_M_S", f"the stability '{stability or obukhov_m}' needs a speed."
            )
        classes = tuple(dict.fromkeys(wind.air for wind in study.weather if wind.probability > 0))
    else:
        if not stability and not obukhov_m:
            run.progress.warn("No STABILITY is given, so the air is taken to be neutral (class D).")
        elif not stability:
            run.progress.info("No STABILITY is given, so a model that needs a class takes D.")
        classes = (WeatherClass(speed_m_s, stability or "D", obukhov_m=obukhov_m),)
    from_deg, averaging_s = map(run.optional_number, ("WIND_FROM_DEG", "AVERAGING_S"))
    return Conditions(classes, from_deg, averaging_s)


def _points(run: Run, study: Study) -> tuple[Source, Array, Array, bool]:
    """Return POINTS, the places, the row of each, and whether each row is one place."""
    import numpy as np

    from ...core.geo.stations import stations
    from ._people import read_shapes

    source, shapes = read_shapes(run, "POINTS", "point", "line")
    if not shapes.others:
        return source, shapes.xy, np.arange(len(shapes.xy)), True
    xy, rows, _ = stations(list(shapes.others.values()), run.number("STEP"), study.frame)
    return source, xy, rows, False


def _heights_m(source: Source) -> Array:
    import numpy as np

    from ...core.risk.consequences.consequence import RULES

    given = [row.optional_number("height_m", minimum=0, maximum=_HIGHEST_M) for row in source.table]
    return np.array([RULES["breathing_height_m"] if one is None else one for one in given])


def _columns(outcomes: Sequence[OutcomeAtPoints]) -> dict[str, Any]:
    import numpy as np

    from ...core.risk.consequences.effects_at_points import FIELDS

    classes = [weather for one in outcomes for weather in one.weather]
    return {
        "emitter": [one.emitter.id for one in outcomes for _ in one.weather],
        "outcome": [one.scenario.name for one in outcomes for _ in one.weather],
        "model": [model for one in outcomes for model in [one.scenario.model] * len(one.xy)],
        "distance_m": np.concatenate([one.distance_m for one in outcomes]),
        "height_m": np.concatenate([one.height_m for one in outcomes]),
        **{
            name: np.concatenate(
                [one.values.get(name, np.full(len(one.xy), np.nan)) for one in outcomes]
            )
            for name in FIELDS
        },
        "speed_m_s": np.array([weather.speed_m_s if weather else np.nan for weather in classes]),
        "stability": [weather.stability if weather else None for weather in classes],
    }
