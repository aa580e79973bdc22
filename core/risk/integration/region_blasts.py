"""The harm that blasts in congested regions add to a cloud's explosion in the open.

An explosion that harms a place with the probability P, and whose cloud sets off blasts that harm it
with B, adds (1 − P)·B there. Both are taken in the same wind.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...progress import Progress
from ...weather.classes import WeatherClass
from ..consequences.consequence import ProbitEffect
from ..model.effect import Effects
from ..scenarios.congestion import (
    HEADINGS,
    SEPARATION_M,
    Blasts,
    CongestionMap,
    Curve,
    blast_footprint,
)
from .late_ignition import LateIgnition
from .polar_table import PolarTable
from .release_points import ReleasePoints

if TYPE_CHECKING:
    from .scenario_set import ScenarioSet

_LEVELS_IN_DOUBLING = 12  # Energies are rounded up to these, which widens a blast by 2% at most.
_STEPS = 400  # distances at which a blast's harm is kept
_ANGLES, _GROWTH = 12, 0.04  # how finely the open-air harm is tabulated
_POINTS_AT_A_TIME = 8192


@dataclass(frozen=True, eq=False)
class Profile:
    """The harm of one blast at `_STEPS` equal steps from its centre, and a last 0 at its reach."""

    reach_m: float
    harm: Array


@dataclass(frozen=True, eq=False)
class Sweep:
    """The blasts of one explosion, at one place and in one weather class, for one harm.

    It is plain data, which a Dask worker can be sent.

    Attributes:
        headings: The rising sectors, of `HEADINGS`, in which any blast does harm.
        centres: The (groups, headings, 2) centres of the blasts.
        profiles: The distinct profiles, and `profile` the (groups, headings) index into them.
        circles: For each group, the x, y and radius of a circle that holds all its harm.
        open_air: The harm of the explosion without these blasts.
    """

    xy: Array
    scale: float
    north_deg: float
    headings: Array
    centres: Array
    profiles: tuple[Profile, ...]
    profile: Array
    circles: Array
    open_air: PolarTable | None

    def added(self, points: cKDTree) -> Iterator[tuple[Array, Array]]:
        """Yield indices of points in reach, with the (headings, points) harm that is added."""
        found = [points.query_ball_point(circle[:2], circle[2]) for circle in self.circles]
        near = np.unique(np.concatenate(found)).astype(np.intp)
        for start in range(0, len(near), _POINTS_AT_A_TIME):
            rows = near[start : start + _POINTS_AT_A_TIME]
            offset_m = ((points.data[rows] - self.xy) / self.scale).astype(np.float32)
            harm = self._blast_harm(offset_m)
            is_harmed = harm.any(axis=0)
            if is_harmed.any():
                harm = harm[:, is_harmed]
                yield rows[is_harmed], harm * (1 - self._open_air_harm(offset_m[is_harmed]))

    def _blast_harm(self, offset_m: Array) -> Array:
        table = np.concatenate([each.harm for each in self.profiles])
        per_m = np.array([_STEPS / max(each.reach_m, 1e-3) for each in self.profiles], np.float32)
        spared = np.ones((len(self.headings), len(offset_m)), np.float32)
        centres_m = ((self.centres - self.xy) / self.scale).astype(np.float32)
        for centre_m, profile in zip(centres_m, self.profile):
            own = np.flatnonzero(table[profile * (_STEPS + 1)])
            east_m, north_m = (offset_m[:, axis] - centre_m[own, axis, None] for axis in (0, 1))
            step = np.sqrt(east_m * east_m + north_m * north_m) * per_m[profile[own], None]
            cell = np.minimum(step, _STEPS).astype(np.intp) + profile[own, None] * (_STEPS + 1)
            spared[own] *= 1 - table[cell]
        return 1 - spared

    def _open_air_harm(self, offset_m: Array) -> Array:
        harm = np.zeros((len(self.headings), len(offset_m)), np.float32)
        distance_m = np.hypot(*offset_m.T, dtype=float)
        near = np.flatnonzero(distance_m <= (self.open_air.reach_m if self.open_air else -1))
        if self.open_air and len(near):
            bearing_deg = np.degrees(np.arctan2(*offset_m[near].T)) - self.north_deg
            ends = [0, *(np.flatnonzero(np.diff(self.headings) > 1) + 1), len(self.headings)]
            for start, end in zip(ends, ends[1:]):
                edges = self.headings[start] - 0.5 + np.arange(end - start + 1)
                edges_deg = edges * (360 / HEADINGS)
                own = self.open_air.by_sector(distance_m[near], bearing_deg, edges_deg)
                harm[start:end, near] = own[0]
        return harm


class RegionBlasts:
    """The explosions of a study whose clouds may cover a congested region. Any thread may ask it.

    Attributes:
        indices: Their scenario indices.
    """

    def __init__(self, scenario_set: ScenarioSet, lit: LateIgnition, progress: Progress) -> None:
        self.scenario_set, self.lit, self._progress = scenario_set, lit, progress
        self.indices: list[int] = []
        self._profiles: dict[Hashable, Profile] = {}
        self._lock = threading.Lock()
        self._tables: dict[Hashable, PolarTable | None] = {}
        regions = scenario_set.study.site.congested_regions
        if not regions:
            return
        self.map = CongestionMap(regions)
        scenarios = enumerate(scenario_set.scenarios)
        exploding = (n for n, each in scenarios if each.probability and _explosion(each.effects))
        self._clouds = lit.clouds_of(exploding, "make no blast in CONGESTION")
        for index in progress.checking(self._clouds):
            geometry = scenario_set.emitters[scenario_set.emitter[index]].geometry
            gap_m = min(geometry.distance(each.geometry) for each in regions)
            if gap_m < self.cloud_reach_m(index) * scenario_set.pieces.scale.max():
                self.indices.append(index)
        self._is_near = set(self.indices)
        self._tell()

    def __bool__(self) -> bool:
        return bool(self.indices)

    def key(self, index: int) -> Hashable:
        """Return what a scenario's blasts depend on, beside its effects and place; None if none."""
        return self._clouds[index] if self and index in self._is_near else None

    def cloud_reach_m(self, index: int, weather_class: WeatherClass | None = None) -> float:
        """Return how far a scenario's cloud is flammable, in one weather class or in any."""
        classes = [weather_class] if weather_class else self.scenario_set.winds.classes
        covers = (self.lit.cover(self._clouds[index], one) for one in classes)
        return max((cover.reach_m for cover in covers if cover), default=0.0)

    def reach_m(self, index: int) -> float:
        """Return how far from its release a scenario's blasts can do any harm; 0 if it has none."""
        if self.key(index) is None:
            return 0.0
        cloud, classes = self._clouds[index], self.scenario_set.winds.classes
        covers = (self.lit.cover(cloud, one) for one in classes)
        most_j = max(self.map.most_j(cover, cloud.released) for cover in covers if cover)
        level = int(_levels(np.array(most_j)))
        return self.cloud_reach_m(index) + max(
            self._profile(index, curve, level, harm).reach_m
            for curve in set(self.map.curves(cloud.released))
            for harm in self.scenario_set.harms
        )

    def sweeps(
        self, points: ReleasePoints, weather_class: WeatherClass, harms: tuple[str, ...]
    ) -> Iterator[tuple[int, str, Sweep]]:
        """Yield the index of each release point and each harm, with the blasts that do it.

        The points' scenarios share their effects and their `key`.
        """
        index, places = int(points.scenario[0]), self.lit.places(points)
        cloud = self._clouds[index]
        cover = self.lit.cover(cloud, weather_class)
        found = self.map.blasts(cover, cloud.released, places) if cover else {}
        for row, blasts in found.items():
            self._progress.check()
            place = places.xy[row], float(places.scale[row]), math.degrees(places.north_rad[row])
            for harm in harms:
                if sweep := self._sweep(index, weather_class, harm, place, blasts):
                    yield row, harm, sweep

    def _sweep(
        self,
        index: int,
        weather_class: WeatherClass,
        harm: str,
        place: tuple[Array, float, float],
        blasts: Blasts,
    ) -> Sweep | None:
        curves = self.map.curves(self._clouds[index].released)
        codes = _levels(blasts.energy_j) * len(curves) + blasts.region
        distinct, profile = np.unique(codes, return_inverse=True)
        profiles = tuple(
            self._profile(index, curves[code % len(curves)], code // len(curves), harm)
            for code in distinct.tolist()
        )
        profile = profile.reshape(codes.shape)
        reach_m = place[1] * np.array([each.reach_m for each in profiles])[profile]
        harms, headings = reach_m.any(axis=1), np.flatnonzero(reach_m.any(axis=0))
        if not len(headings):
            return None
        circles = []
        for xy, own_m in zip(blasts.xy[harms], reach_m[harms]):
            middle = xy[own_m.argmax()]
            circles.append((*middle, (np.hypot(*(xy - middle).T) + own_m)[own_m > 0].max()))
        centres, profile = blasts.xy[harms][:, headings], profile[harms][:, headings]
        open_air = self._open_air(index, weather_class, harm)
        return Sweep(*place, headings, centres, profiles, profile, np.array(circles), open_air)

    def _profile(self, index: int, curve: Curve, level: int, harm: str) -> Profile:
        explosion = _explosion(self.scenario_set.scenarios[index].effects)[0]
        key = explosion.probit_a, explosion.probit_b, curve, level, harm
        if key not in self._profiles:
            reach_m, values = 0.0, np.zeros(_STEPS + 1, np.float32)
            if level:
                wave = curve.wave(2.0 ** (level / _LEVELS_IN_DOUBLING))
                footprint = blast_footprint(explosion, wave, harm)
                reach_m = footprint.reach_m
                values[:-1] = footprint.harm(np.arange(_STEPS) * (reach_m / _STEPS), 0.0)
                with self._lock:
                    footprint.tell(self._progress)
            self._profiles[key] = Profile(reach_m, values)
        return self._profiles[key]

    def _open_air(self, index: int, weather_class: WeatherClass, harm: str) -> PolarTable | None:
        effects = self.scenario_set.scenarios[index].effects
        footprint = self.scenario_set.by_harm(effects, weather_class).get(harm)
        if footprint is None or footprint.heading not in ("wind", "none"):
            return None  # A jet that no wind turns is not taken off, which errs on the safe side.
        if id(footprint) not in self._tables:
            self._tables[id(footprint)] = PolarTable.of([footprint], _ANGLES, _GROWTH)
        return self._tables[id(footprint)]

    def _tell(self) -> None:
        if not self:
            self._progress.warn("CONGESTION changes nothing: no cloud that explodes reaches it.")
            return
        self._progress.info(
            "A cloud that explodes also makes a blast in each congested region that it covers. Its "
            "explosion in the open stays whole, for the obstacles that are not drawn."
        )
        if len(set(self.map.group.tolist())) < len(self.map.group):
            self._progress.info(
                f"Congested regions less than {SEPARATION_M:g} m apart (unconfirmed) make one "
                "blast, by the most violent of those that the cloud covers.",
                unconfirmed="the gap that parts two blasts",
            )
        if self.scenario_set.study.domino_steps:
            self._progress.warn(
                "Domino leaves CONGESTION out: a blast in a region sets off no equipment, and "
                "equipment that is set off makes none. Give such explosions a 'strength' and a "
                "'blast_frac' in SCENARIOS to count them."
            )


def _explosion(effects: Effects) -> list[ProbitEffect]:
    return [each for each in effects if each.model == "vce" and isinstance(each, ProbitEffect)]


def _levels(energy_j: Array) -> Array:
    """Return the step of a geometric ladder to which each energy is rounded up; 0 for none."""
    return np.ceil(_LEVELS_IN_DOUBLING * np.log2(np.maximum(energy_j, 1.0))).astype(int)
