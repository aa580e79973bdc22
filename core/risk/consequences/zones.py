"""Effect zones: where each scenario passes thresholds of blast, heat, concentration and death."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ...errors import InputError, listed
from ...geo.geometry import LINE, dimension_of
from ...progress import Progress
from ...weather.classes import Weather, WeatherClass
from ..model.effect import Effects
from ..model.study import Emitter, Scenario, Study
from .footprints import Footprint, exceedance, footprint, needs_weather, prepare
from .toxic import ToxicEffect
from .zone_shapes import PlacedEmitter, Sector, ZoneShape, merged, zone_shape

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

MAX_ZONES = 200_000
_OUTCOMES_AT_ONCE = 50
# For each weather class, the sectors that the wind blows towards.
Winds = dict[WeatherClass, list[Sector]]


@dataclass(frozen=True)
class Threshold:
    """A level of "lethality", or of a quantity of `footprints.exceedance`.

    Its unit is the one that `footprints.QUANTITIES` names, or "ppm" for a concentration. With the
    unit "AEGL", the value 1, 2 or 3 stands for that guideline level of whatever is released.
    """

    quantity: str
    value: float
    unit: str
    name: str = ""  # such as "AEGL-2 of chlorine"

    def __str__(self) -> str:
        if self.unit == "AEGL":
            return f"AEGL-{self.value:g}"
        return f"{self.quantity} {self.value:g} {self.unit}".strip()


AEGLS = tuple(Threshold("concentration", level, "AEGL") for level in (3, 2, 1))


@dataclass(frozen=True)
class Zone:
    """The ground on which one scenario of one emitter can reach one threshold."""

    emitter: Emitter
    scenario: Scenario
    threshold: Threshold
    geometry: BaseGeometry  # in the study's frame
    distance_m: float  # the farthest that it lies from the place of the accident
    area_ha: float
    air: WeatherClass | None  # the weather class that gives that distance, where weather matters
    name: str = ""  # what happens to people in it, for the three zones of `worst_zones`

    @property
    def frequency(self) -> float:
        """How often a year the scenario happens, in any weather and anywhere on the emitter."""
        geometry = self.emitter.geometry
        length_km = geometry.length / 1000 if dimension_of(geometry) == LINE else 1.0
        return self.emitter.frequency * length_km * self.scenario.probability


class Reach(NamedTuple):
    """The zone of a threshold round an accident at the origin, and its worst weather."""

    threshold: Threshold
    shape: ZoneShape
    air: WeatherClass | None


def winds_of(
    weather: Weather,
    air: WeatherClass | None = None,
    from_deg: float | None = None,
    sector_deg: float = 0.0,
) -> Winds:
    """Return the winds of a weather table, with one class or one direction in place of its own."""
    winds: dict[WeatherClass, set[Sector]] = {}
    for wind in weather:
        if wind.probability > 0:
            sector = (
                (wind.from_deg, wind.sector_deg) if from_deg is None else (from_deg, sector_deg)
            )
            winds.setdefault(air or wind.air, set()).add((sector[0] + 180, sector[1]))
    return {each: sorted(sectors) for each, sectors in winds.items()}


def effect_zones(
    study: Study, thresholds: Sequence[Threshold], winds: Winds, progress: Progress
) -> list[Zone]:
    """Return the zones that any of the winds can give, largest first so that none is hidden."""
    found: dict[Effects, list[Reach]] = {}
    count = 0
    for effects, times, stage in distinct_accidents(study, winds, progress.stage(0, 0.8)):
        found[effects] = reaches_of(effects, thresholds, winds, stage)
        count += times * len(found[effects])
        if count > MAX_ZONES:
            raise InputError(
                f"There would be more than {MAX_ZONES:,} zones. Select fewer emitters, or give "
                "fewer thresholds."
            )
    _note_gaps(found, study, thresholds, progress)
    zones = []
    for emitter, stage in progress.stage(0.8, 1).shared(study.emitters):
        placed = PlacedEmitter(emitter.geometry, study.frame)
        for scenario in stage.each(emitter.scenarios):
            zones += [
                placed_zone(placed, emitter, scenario, reach, progress)
                for reach in found[scenario.effects]
            ]
    return sorted(zones, key=lambda zone: -zone.area_ha)


def distinct_accidents(
    study: Study, winds: Winds, progress: Progress
) -> Iterator[tuple[Effects, int, Progress]]:
    """Give each set of effects with its clouds ready, its number of uses and its part of the bar.

    Those that most emitters share come first, so that too many zones show early.
    """
    if study.domino_steps:
        progress.warn("Each zone is that of one outcome alone: the domino effect is not in it.")
    uses = Counter(one.effects for each in study.emitters for one in each.scenarios).most_common()
    for number, ((effects, times), stage) in enumerate(progress.shared(uses)):
        if number % _OUTCOMES_AT_ONCE == 0:
            batch = [own for own, _ in uses[number : number + _OUTCOMES_AT_ONCE]]
            progress.awaiting(prepare, batch, list(winds))
        yield effects, times, stage


def placed_zone(
    placed: PlacedEmitter, emitter: Emitter, scenario: Scenario, reach: Reach, progress: Progress
) -> Zone:
    """Put a zone on the map, round its emitter."""
    progress.check()
    area = placed.zone(reach.shape, progress)
    area_ha = area.area / placed.scale**2 / 1e4
    distance_m = reach.shape.distance_m
    return Zone(emitter, scenario, reach.threshold, area, distance_m, area_ha, reach.air)


def reaches_of(
    effects: Effects,
    thresholds: Sequence[Threshold],
    winds: Winds,
    progress: Progress,
) -> list[Reach]:
    """Return the zones round an accident at the origin, for each threshold that it reaches."""
    classes: Sequence[WeatherClass | None] = list(winds) if needs_weather(effects) else [None]
    found: list[Reach] = []
    for threshold in progress.each(_for_substances(thresholds, effects, progress)):
        shapes, airs = [], []
        for air in classes:
            progress.check()
            harm = _footprint(effects, air, threshold)
            if harm is None:
                break
            harm.tell(progress)
            level = threshold.value if threshold.quantity == "lethality" else 1.0
            shape = zone_shape(harm, level, winds[air] if air else [])
            if shape is not None and not shape.area.is_empty:
                shapes.append(shape)
                airs.append(air)
        if shapes:
            whole = merged(shapes)
            farthest = [shape.distance_m for shape in shapes].index(whole.distance_m)
            found.append(Reach(threshold, whole, airs[farthest]))
    return found


def _for_substances(
    thresholds: Sequence[Threshold], effects: Effects, progress: Progress
) -> list[Threshold]:
    """Put the 60-minute concentrations of an accident's poisons in place of guideline levels."""
    found = [threshold for threshold in thresholds if threshold.unit != "AEGL"]
    levels = [threshold for threshold in thresholds if threshold.unit == "AEGL"]
    for substance in dict.fromkeys(e.released for e in effects if isinstance(e, ToxicEffect)):
        ppm = {level: getattr(substance, f"aegl{level.value:g}_ppm") for level in levels}
        found += [
            Threshold("concentration", value, "ppm", f"{level} of {substance.name}")
            for level, value in ppm.items()
            if value
        ]
        if levels and not any(ppm.values()):
            progress.warn(f"No AEGL is known for {substance.name}. Give a CONCENTRATION.")
    return found


def _footprint(
    effects: Effects, air: WeatherClass | None, threshold: Threshold
) -> Footprint | None:
    if threshold.quantity == "lethality":
        return footprint(effects, "death", air)
    return exceedance(effects, air, threshold.quantity, threshold.value, threshold.unit == "ppm")


def _note_gaps(
    found: dict[Effects, list[Reach]],
    study: Study,
    thresholds: Sequence[Threshold],
    progress: Progress,
) -> None:
    """Name the thresholds and the outcomes that the map will not show."""
    reached = {threshold for shapes in found.values() for threshold, _, _ in shapes}
    unreached = [
        threshold for threshold in thresholds if threshold not in reached and threshold not in AEGLS
    ]
    if unreached:
        progress.info(f"No outcome reaches these thresholds: {listed(unreached, 10)}.")
    bare = [
        f"'{scenario.name}' of '{emitter.id}'"
        for emitter in study.emitters
        for scenario in emitter.scenarios
        if not found[scenario.effects]
    ]
    if bare:
        progress.warn(f"These outcomes reach no threshold, and have no zone: {listed(bare)}.")
