"""What each outcome of each emitter does at chosen points, or along a transect downwind."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Point
from shapely.prepared import prep

from ...arrays import Array
from ...effects.dispersion.limits import TESTED_TO_M
from ...errors import InputError
from ...geo.geometry import AREA, densified_path, dimension_of, paths
from ...progress import Progress
from ...weather.classes import WeatherClass
from ..model.study import Emitter, Scenario, Study
from .consequence import RULES, Readings
from .detailed.cloud import prepare_readings
from .detailed.pool_fire import PoolFireHeat
from .footprints import Footprint, footprint, needs_weather, readings
from .models import CONSEQUENCE_OF

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

FIELDS = ("vol_frac", "mg_m3", "kw_m2", "kpa", "tdu", "arrival_s", "lethality", "leth_in")
MAX_ROWS = 2_000_000
_NO_CLOUD = 1e-12  # a volume fraction
_DECADE = (1.0, 1.25, 1.6, 2.0, 2.5, 3.2, 4.0, 5.0, 6.3, 8.0)
_TRANSECT_M = np.outer([1, 10, 100, 1000, 10_000], _DECADE).ravel()[:-2]
_UPWIND_M = np.append(0.0, np.geomspace(1.0, 20_000.0, 160))
_MOST_PLACES = 500_000  # that are read in one call
_EMITTERS_AT_ONCE = 20


@dataclass(frozen=True)
class Conditions:
    """The weather of a run. With no direction, each point is taken to lie straight downwind.

    With several classes, each value is the worst of them. `averaging_s` is by default that which
    each effect's harm takes.
    """

    classes: tuple[WeatherClass, ...]
    wind_from_deg: float | None = None
    averaging_s: float | None = None


@dataclass(frozen=True)
class OutcomeAtPoints:
    """One outcome of one emitter, with a value for each point in each array.

    Attributes:
        xy: The points, in the study's frame.
        distance_m: How far each is from the accident that gives its main value.
        across_m: How far each is to the side of that accident's heading.
        values: Those of `FIELDS` that apply. `arrival_s` is NaN where no cloud comes.
            `leth_in` is the share of people who die indoors, on the ground floor.
        weather: The class that gives the main value, or None where the weather has no part.
        reach_m: How far the outcome can kill.
    """

    emitter: Emitter
    scenario: Scenario
    xy: Array
    height_m: Array
    distance_m: Array
    across_m: Array
    values: Readings
    weather: list[WeatherClass | None]
    reach_m: float


def effects_at_points(
    study: Study,
    conditions: Conditions,
    progress: Progress,
    xy: Array | None = None,
    height_m: Array | float = RULES["breathing_height_m"],
) -> list[OutcomeAtPoints]:
    """Return each outcome's peak values at points of the study's frame.

    With no points, each emitter gets a transect downwind, to twice the reach of its outcomes. An
    accident on a line or an area happens wherever it is worst for the point.
    """
    outcomes = sum(len(emitter.scenarios) for emitter in study.emitters)
    count = outcomes * (len(_TRANSECT_M) if xy is None else len(xy))
    if count > MAX_ROWS:
        raise InputError(
            f"{outcomes:,} outcomes would give {count:,} rows, and the limit is {MAX_ROWS:,}. "
            "Select fewer emitters or points."
        )
    _note_conditions(study, conditions, xy is None, progress)
    found = []
    for number, (emitter, stage) in enumerate(progress.shared(study.emitters)):
        if number % _EMITTERS_AT_ONCE == 0:
            batch = study.emitters[number : number + _EMITTERS_AT_ONCE]
            progress.awaiting(_prepare, batch, conditions)
        effects = _EmitterEffects(study, emitter, conditions, progress)
        own_xy, origin = (xy, None) if xy is not None else effects.transect()
        heights_m = np.broadcast_to(np.asarray(height_m, float), len(own_xy))
        offsets = effects.offsets(own_xy, origin)
        found += [
            effects.outcome(one, own_xy, offsets, heights_m)
            for one in stage.each(emitter.scenarios)
        ]
    if any("vol_frac" in one.values and one.distance_m.max() > TESTED_TO_M for one in found):
        progress.warn(
            "Some points lie more than 11 km from a cloud's source, beyond any field trial. No "
            "cloud is followed beyond 50 km."
        )
    return found


def main_field(values: Readings) -> str:
    """Return the field that best tells how strong an outcome is."""
    return next(name for name in ("vol_frac", "kw_m2", "kpa", "lethality") if name in values)


def classes_of(scenario: Scenario, conditions: Conditions) -> Sequence[WeatherClass | None]:
    """Return the weather classes that make a difference to an outcome."""
    return conditions.classes if needs_weather(scenario.effects) else [None]


def worst_of(found: Sequence[Readings], axis: int | tuple[int, ...] = 0) -> Readings:
    """Stack readings, and return the earliest arrival and the highest of every other value."""
    worst = {}
    for name in dict.fromkeys(name for each in found for name in each):
        values = np.array([each[name] for each in found if name in each], float)
        if name == "arrival_s":
            comes = np.array([each["vol_frac"] for each in found if name in each]) > _NO_CLOUD
            earliest_s = np.where(comes, values, np.inf).min(axis)
            worst[name] = np.where(np.isinf(earliest_s), np.nan, earliest_s)
        else:
            worst[name] = values.max(axis)
    return worst


class _EmitterEffects:
    """One emitter, from which points are seen as complex numbers: east + i·north, on the ground."""

    def __init__(
        self, study: Study, emitter: Emitter, conditions: Conditions, progress: Progress
    ) -> None:
        self._emitter, self._conditions, self._progress = emitter, conditions, progress
        self._middle = np.array(emitter.geometry.representative_point().coords[0][:2])
        north_rad = math.radians(float(study.frame.north_deg(*self._middle)))
        self._to_frame = float(study.frame.scale(*self._middle)) * np.exp(-1j * north_rad)
        from_deg = conditions.wind_from_deg
        self._downwind = None if from_deg is None else _bearing(from_deg + 180)
        self._harms: dict[int, Footprint] = {}
        for scenario in emitter.scenarios:
            own = [
                footprint(scenario.effects, "death", w) for w in classes_of(scenario, conditions)
            ]
            for harm in own:
                harm.tell(progress)
            self._harms[id(scenario)] = max(own, key=lambda harm: harm.reach_m)

    def transect(self) -> tuple[Array, Array]:
        """Return points downwind of the emitter's middle, or else east of it, and that middle."""
        end_m = max(2 * max(harm.reach_m for harm in self._harms.values()), 100.0)
        distances_m = _TRANSECT_M[: np.searchsorted(_TRANSECT_M, end_m) + 1]
        steps = distances_m * (self._downwind or 1.0) * self._to_frame
        return self._middle + np.column_stack([steps.real, steps.imag]), self._middle

    def offsets(self, xy: Array, origin: Array | None) -> Array:
        """Return, in a row for each point, its offsets from the accidents that may be its worst."""
        geometry = self._emitter.geometry
        if origin is not None or geometry.geom_type == "Point":
            origins = self._middle[None, None]
        else:
            origins = self._origins(geometry, xy)
        return (xy[:, None] - origins) @ np.array([1, 1j]) / self._to_frame

    def outcome(
        self, scenario: Scenario, xy: Array, offsets: Array, height_m: Array
    ) -> OutcomeAtPoints:
        """Return one outcome's worst values over the weather classes and the accident's places."""
        heading = self._heading(scenario)
        turned = np.abs(offsets) + 0j if heading is None else offsets / heading
        classes, parts, picks = classes_of(scenario, self._conditions), [], []
        step = max(_MOST_PLACES // turned.shape[1], 1)
        for first in range(0, len(xy), step):
            self._progress.check()
            here, up_m = turned[first : first + step], height_m[first : first + step, None]
            places = here.real, np.abs(here.imag), np.broadcast_to(up_m, here.shape)
            averaging_s = self._conditions.averaging_s
            found = [
                readings(scenario.effects, one, *places, averaging_s)
                | {"leth_in": footprint(scenario.effects, "indoors", one).harm(*places[:2])}
                for one in classes
            ]
            parts.append(worst_of(found, axis=(0, 2)))
            main = np.array([each[main_field(each)] for each in found])
            picks.append(main.transpose(1, 0, 2).reshape(len(here), -1).argmax(axis=1))
        weather, place = np.divmod(np.concatenate(picks), turned.shape[1])
        worst = turned[np.arange(len(xy)), place]
        return OutcomeAtPoints(
            self._emitter,
            scenario,
            xy,
            height_m,
            np.abs(worst),
            np.abs(worst.imag),
            {name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
            [classes[number] for number in weather.tolist()],
            self._harms[id(scenario)].reach_m,
        )

    def _heading(self, scenario: Scenario) -> complex | None:
        """Return where an outcome points, or None if it is to point at each point in turn."""
        jets = [effect for effect in scenario.effects if effect.model == "jet_fire"]
        if not jets or self._harms[id(scenario)].heading == "wind":
            return self._downwind
        toward_deg = getattr(jets[0], "heading_deg", None)
        if toward_deg is None:
            self._progress.info("A jet fire with no 'heading_deg' is taken to point downwind.")
        return self._downwind if toward_deg is None else _bearing(toward_deg)

    def _origins(self, geometry: BaseGeometry, xy: Array) -> Array:
        """Return the places of the emitter nearest to each point, and to places upwind of it."""
        step_m = max(geometry.length / 200_000, 0.25)
        outline = np.vstack(
            [densified_path(path, step_m) if len(path) > 1 else path for path in paths(geometry)]
        )
        back = (
            np.zeros(1) if self._downwind is None else _UPWIND_M * self._downwind * self._to_frame
        )
        probes = xy[:, None] - np.column_stack([back.real, back.imag])
        origins = outline[cKDTree(outline).query(probes)[1]]
        if dimension_of(geometry) == AREA:
            area = prep(geometry)
            inside = np.array([area.contains(Point(*point)) for point in xy])
            origins[inside, 0] = xy[inside]
        return origins


def _prepare(emitters: Sequence[Emitter], conditions: Conditions) -> None:
    effects = {each for emitter in emitters for one in emitter.scenarios for each in one.effects}
    consequences = [
        CONSEQUENCE_OF[type(effect)](effect, weather)
        for effect in effects
        for weather in conditions.classes
        if not effect.is_empty
    ]
    prepare_readings(consequences)
    PoolFireHeat.prepare(consequences)


def _bearing(degrees: float) -> complex:
    return complex(math.sin(math.radians(degrees)), math.cos(math.radians(degrees)))


def _note_conditions(
    study: Study, conditions: Conditions, is_transect: bool, progress: Progress
) -> None:
    if study.domino_steps:
        progress.warn("Each row is that of one outcome alone: the domino effect is not in it.")
    if conditions.wind_from_deg is None:
        how = "the transect runs east" if is_transect else "each point lies straight downwind"
        progress.info(f"No wind direction is given, so it is taken that {how}.", assumed=how)
    if len(conditions.classes) > 1:
        names = ", ".join(f"{one.stability}{one.speed_m_s:g}" for one in conditions.classes)
        progress.info(f"Each value is the worst of these weather classes: {names}.")
