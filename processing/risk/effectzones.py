"""The algorithm isorisk:effectzones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...core.effects.atmosphere import STABILITY_CLASSES
from ...core.effects.substances import CONCENTRATION_UNITS
from ...core.weather.classes import WeatherClass
from .. import parameters as p
from ..algorithm import Algorithm
from ._study import read_study
from ._study_parameters import study_parameters
from ._zones import write_distances, write_zones

if TYPE_CHECKING:
    from ...core.risk.consequences.zones import Threshold, Winds, Zone
    from ...core.weather.classes import Weather
    from ..run import Run

_LIST_HELP = "Numbers with semicolons between them, or the word none."
_THRESHOLDS = ("OVERPRESSURE_KPA", "HEAT_KW_M2", "CONCENTRATION", "FLAMMABILITY", "LETHALITY")


class EffectZones(Algorithm):
    """Draws how far the accidents of each emitter can reach, and lists the distances.

    The worst accidents give three zones: where most people die, where some die, and where people
    are injured, be it by fire, blast or poison. Each is as far as any outcome reaches. Or else
    every outcome gets a zone for each of your thresholds of overpressure, heat, concentration and
    lethality, which is what a script gets unless it sets WORST_ONLY.

    With no wind direction, a zone holds all the ground that any wind of the weather table can
    bring to the threshold. Give a direction, a speed and a stability class to see one accident
    in one wind. The zone of a jet that may point any way is a circle. The zone of a line or an
    area holds accidents anywhere on it. Zones show how far harm can reach, not how likely it is.

    Example: 1,000 kg of TNT gives 30 kPa out to 62 m, and 10 kPa out to 135 m.
    """

    title = "Effect zones"

    def parameters(self) -> list[p.Definition]:
        worst_only = p.flag(
            "WORST_ONLY",
            "Only the three zones of each emitter's worst accident",
            optional=True,
            help="Without it, every outcome has a zone for each threshold under Advanced.",
        )
        worst_only.setGuiDefaultValueOverride(True)  # Scripts of release 1.0.0 expect every zone.
        return [
            *study_parameters(brief=True),
            worst_only,
            p.text(
                "OVERPRESSURE_KPA",
                "Overpressures (kPa)",
                "30; 10; 3",
                help=_LIST_HELP,
                advanced=True,
            ),
            p.text(
                "HEAT_KW_M2", "Heat fluxes (kW/m²)", "35; 10; 4", help=_LIST_HELP, advanced=True
            ),
            p.text(
                "CONCENTRATION",
                "Toxic concentrations",
                optional=True,
                help="Numbers with semicolons between them, or none. Without it, the three AEGLs.",
                advanced=True,
            ),
            p.choice(
                "CONCENTRATION_UNIT",
                "Unit of concentration",
                CONCENTRATION_UNITS,
                "mg/m3",
                advanced=True,
            ),
            p.text(
                "LETHALITY",
                "Probabilities of death (0 to 1)",
                "0.5; 0.01",
                help=_LIST_HELP,
                advanced=True,
            ),
            p.text(
                "FLAMMABILITY",
                "Concentrations of a flammable cloud (shares of its lower flammable limit)",
                optional=True,
                advanced=True,
                help=_LIST_HELP,
            ),
            p.number(
                "WIND_FROM_DEG",
                "Wind from (degrees clockwise from true north)",
                minimum=0,
                maximum=360,
                optional=True,
                help="Without it, every direction of the weather table counts.",
            ),
            p.number(
                "WIND_SPEED_M_S",
                "Wind speed (m/s)",
                above=0,
                maximum=60,
                optional=True,
                help="Without it, every speed and stability class of the weather table counts.",
            ),
            p.choice("STABILITY", "Stability class", STABILITY_CLASSES, optional=True),
            p.number(
                "WIND_SECTOR_DEG",
                "Sector within which that wind may swing (degrees)",
                0,
                minimum=0,
                maximum=360,
                advanced=True,
            ),
            p.layer_output("OUTPUT", "Effect zones", "area"),
            p.table_output("DISTANCES", "Distances of the worst accidents", by_default=True),
            p.number_output("ZONES", "Number of zones"),
            p.number_output("MAX_DISTANCE_M", "Greatest distance (m)"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.risk.consequences.worst_zones import worst_zones
        from ...core.risk.consequences.zones import effect_zones

        study, layer = read_study(run, needs_frequency=False)
        winds = _winds(run, study.weather)
        if run.flag("WORST_ONLY"):
            _warn_of_unused_thresholds(run)
            zones = worst = worst_zones(study, winds, run.progress)
        else:
            models = {one.model for each in study.emitters for one in each.scenarios}
            thresholds = _thresholds(run, any("toxic" in model for model in models))
            split = 0.5 if run.wants("DISTANCES") else 1.0
            zones = effect_zones(study, thresholds, winds, run.progress.stage(0, split))
            worst = worst_zones(study, winds, run.progress.stage(split, 1)) if split < 1 else []
        _answer(run, zones)
        write_zones(run, "OUTPUT", zones, layer)
        write_distances(run, "DISTANCES", worst)
        farthest_m = max((zone.distance_m for zone in zones), default=0.0)
        return {"ZONES": len(zones), "MAX_DISTANCE_M": farthest_m}


def _answer(run: Run, zones: Sequence[Zone]) -> None:
    from ...core.risk.consequences.worst_zones import NAMES, distance_text
    from ...core.rounding import several

    if not zones:
        run.answer("No accident reaches any threshold, so there are no zones.")
    for name in (*NAMES, ""):
        own = [zone for zone in zones if zone.name == name]
        if not own:
            continue
        far = max(own, key=lambda zone: zone.distance_m)
        reach = f"{distance_text(far.distance_m)} from '{far.emitter.id}'"
        outcome = far.scenario.name.replace("_", " ")
        if name:
            run.answer(f"{name} as far as {reach} ({outcome}).")
        else:
            passed = far.threshold.name or far.threshold
            run.answer(
                f"{several(len(own), 'zone')}: the farthest, {passed}, ends {reach} ({outcome})."
            )


def _warn_of_unused_thresholds(run: Run) -> None:
    for name in _THRESHOLDS:
        if run.given(name) and run.raw(name) != run.definition(name).defaultValue():
            run.progress.warn(
                f"{name} is not used, since the zones of the worst accident have thresholds of "
                "their own. Turn WORST_ONLY off to use it."
            )


def _thresholds(run: Run, has_poison: bool) -> list[Threshold]:
    from ...core.risk.consequences.footprints import QUANTITIES
    from ...core.risk.consequences.zones import AEGLS, Threshold

    units = {**QUANTITIES, "lethality": ""}
    if run.choice("CONCENTRATION_UNIT") == "ppm":
        units["concentration"] = "ppm"
    values = {
        "overpressure": run.numbers("OVERPRESSURE_KPA", minimum=0.01),
        "heat": run.numbers("HEAT_KW_M2", minimum=0.01),
        "concentration": run.numbers("CONCENTRATION", above=0),
        "flammability": run.numbers("FLAMMABILITY", above=0),
        "lethality": run.numbers("LETHALITY", minimum=1e-6, maximum=1),
    }
    thresholds = [Threshold(name, value, units[name]) for name in values for value in values[name]]
    if has_poison and not run.given("CONCENTRATION") and run.choice("PHYSICS") == "detailed":
        thresholds += AEGLS
    if not thresholds:
        raise run.error("LETHALITY", "no threshold of any kind is left. Give at least one.")
    run.progress.info(f"Thresholds: {', '.join(map(str, thresholds))}.")
    return thresholds


def _winds(run: Run, weather: Weather) -> Winds:
    from ...core.risk.consequences.zones import winds_of

    speed_m_s, stability = run.optional_number("WIND_SPEED_M_S"), run.choice("STABILITY")
    from_deg, sector_deg = run.optional_number("WIND_FROM_DEG"), run.number("WIND_SECTOR_DEG")
    if stability and speed_m_s is None:
        raise run.error("WIND_SPEED_M_S", f"the stability class '{stability}' needs a speed.")
    if sector_deg and from_deg is None:
        raise run.error("WIND_FROM_DEG", f"the sector of '{sector_deg:g}' needs a direction.")
    if speed_m_s is not None and not stability:
        run.progress.warn("No STABILITY is given, so the air is taken to be neutral (class D).")
    air = None if speed_m_s is None else WeatherClass(speed_m_s, stability or "D")
    return winds_of(weather, air, from_deg, sector_deg)
