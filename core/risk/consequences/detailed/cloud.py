"""Clouds by the integral dispersion model: computed in batches, kept, and drawn as footprints."""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from ....arrays import Array
from ....effects.dispersion.air import Air
from ....effects.dispersion.combined_cloud import CombinedCloud, disperse_emissions
from ....effects.dispersion.dispersed_cloud import DispersedCloud, Reading, draw_ahead
from ....effects.dispersion.emission import Emission
from ....effects.dispersion.ground_plan import Plan
from ....effects.dispersion.limits import TESTED_TO_M, WARNINGS
from ....weather.classes import WeatherClass
from ...model.release import Release
from ..consequence import Consequence, Readings
from ..shapes import Footprint, distance_from_source, nowhere
from .release_effect import DriftingEffect

E = TypeVar("E", bound=DriftingEffect)
T = TypeVar("T")
_MOST_KEPT = 6000
_FLOOR_SHARE = 1 / 3  # of the least concentration that matters, since a jet and its pool add up
_MG_IN_KG = 1e6


class _Request(NamedTuple):
    release: Release
    weather: WeatherClass
    air: Air
    floor_fraction: float
    peak_only: bool


class _Kept(NamedTuple):
    """A cloud, its notes for the user, and what has been worked out from it so far."""

    cloud: CombinedCloud
    notes: tuple[str, ...]
    results: dict[Hashable, Any]


_kept: OrderedDict[_Request, _Kept] = OrderedDict()
_lock = threading.Lock()


def _clouds(requests: Sequence[_Request]) -> list[_Kept]:
    """Return the cloud of each request. Those that are not kept yet are computed in one batch."""
    with _lock:
        found = [_kept.get(request) for request in requests]
    missing = list(dict.fromkeys(one for one, kept in zip(requests, found) if kept is None))
    made = {}
    if missing:
        airs, floors = [one.air for one in missing], [one.floor_fraction for one in missing]
        clouds = disperse_emissions(list(map(_emission, missing)), airs, floors)
        made = {one: _Kept(cloud, _notes(cloud), {}) for one, cloud in zip(missing, clouds)}
        with _lock:
            _kept.update(made)
            while len(_kept) > _MOST_KEPT:
                _kept.popitem(last=False)
    return [kept or made[request] for request, kept in zip(requests, found)]


def _notes(cloud: CombinedCloud) -> tuple[str, ...]:
    # The two that are left out depend on how far the harm goes, and not the cloud.
    limits = [WARNINGS[name] for name in cloud.warnings if name not in ("far_field", "cut_short")]
    return (*cloud.emission.term.notes, *limits)


def _emission(request: _Request) -> Emission:
    release, term = request.release, request.release.source_term(request.weather)
    return Emission(release.released, term, release.height_m, release.rise_deg, request.peak_only)


def prepare_readings(consequences: Sequence[Consequence[Any]]) -> None:
    """Compute in one batch the clouds that these consequences' readings and harm will need."""
    clouds = [each for each in consequences if isinstance(each, CloudConsequence)]
    _clouds([each._request(least) for each in clouds for least in (0.0, each.least_fraction())])


class CloudConsequence(Consequence[E]):
    """The harm of a cloud. It is followed only as far as its harm needs."""

    peak_only: ClassVar[bool] = False  # whether the harm depends on the peak, and not on a dose

    @classmethod
    def prepare(cls, consequences: Sequence[Consequence[Any]]) -> None:
        """Compute in one batch the clouds among these consequences, and their lethal plans."""
        clouds = [each for each in consequences if isinstance(each, CloudConsequence)]
        requests = [each._request(each.least_fraction()) for each in clouds]
        by_reading: dict[Reading, list[DispersedCloud]] = {}
        for each, kept in zip(clouds, _clouds(requests)):
            by_reading.setdefault(each.lethal_reading(), []).extend(kept.cloud.clouds)
        for reading, own in by_reading.items():
            draw_ahead(own, reading)

    @abstractmethod
    def lethal_reading(self) -> Reading:
        """Return which plan of the cloud tells whether people die in the open."""

    @abstractmethod
    def least_fraction(self) -> float:
        """Return the lowest volume fraction that can do this effect's harm to people."""

    @abstractmethod
    def levels(self) -> list[tuple[float, str]]:
        """Return the volume fractions that a picture of the cloud shows, each with its meaning."""

    def cloud(self, least_fraction: float = 1.0) -> CombinedCloud:
        """Return the cloud, followed until it is harmless and thinner than a volume fraction."""
        return self._fetch(least_fraction).cloud

    def once(self, key: Hashable, least_fraction: float, make: Callable[[CombinedCloud], T]) -> T:
        """Return what `make` gives for the cloud. Scenarios and harms that share it get one object.

        `key` holds all that the result depends on, other than the cloud and the notes so far.
        """
        kept = self._fetch(least_fraction)
        key = (key, self.notes)
        if key not in kept.results:
            kept.results[key] = make(kept.cloud)
        return kept.results[key]

    def read_cloud(self, averaging_s: float | None) -> CombinedCloud:
        """Return the whole cloud. By default, a short release is averaged over its own time."""
        cloud = self.cloud(0.0)
        return cloud.averaged_over(averaging_s or self.own_averaging_s(cloud))

    def own_averaging_s(self, cloud: CombinedCloud) -> float:
        """Return the averaging time of this effect, or the release's duration if it is shorter."""
        return min(self.averaging_s, cloud.emission.term.duration_s)

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        cloud = self.read_cloud(averaging_s)
        fraction = cloud.volume_fraction(along_m, across_m, height_m)
        return {
            "vol_frac": fraction,
            "mg_m3": _MG_IN_KG * cloud.pure_kg_m3 * fraction,
            "arrival_s": cloud.arrival_s(along_m, across_m),
        }

    @property
    @abstractmethod
    def averaging_s(self) -> float:
        """The time over which this effect's concentration is averaged."""

    def drawn(
        self, plan: Plan, least: float, response: Callable[[Array], Array] = np.ones_like
    ) -> Footprint:
        """Return the harm `response(value)` wherever a plan's value is at least `least`."""
        reach_m = plan.reach_m(least)
        if not reach_m:
            return nowhere(self.notes)
        if reach_m > TESTED_TO_M:
            self.warn(WARNINGS["far_field"])
        if reach_m >= 49_000:
            self.warn(WARNINGS["cut_short"])
        radii_m, widest_rad = plan.radii_m, plan.widest_rad(least)

        def half_angle_rad(distance_m: Any) -> Array:
            return np.interp(distance_m, radii_m, widest_rad)

        def is_inside(distance_m: Array, angle_rad: Array) -> Array:
            return (distance_m <= reach_m) & (angle_rad <= half_angle_rad(distance_m))

        def spread(values: Array, inside: Array) -> Array:
            harms = np.zeros(inside.shape)
            harms[inside] = (values >= least) * response(np.maximum(values, least))
            return harms

        def harm(along_m: Any, across_m: Any) -> Array:
            distance_m = np.asarray(distance_from_source(along_m, across_m))
            angle_rad = np.asarray(np.arctan2(np.abs(across_m), along_m, dtype=float))
            inside = is_inside(distance_m, angle_rad)
            return spread(plan.on_arcs(distance_m[inside], angle_rad[inside]), inside)

        def by_angle(radius_m: Array, angle_rad: Array) -> Array:
            inside = is_inside(radius_m, angle_rad)
            ring = np.arange(len(inside)).repeat(inside.sum(axis=1))
            return spread(plan.on_arcs(radius_m[:, 0], angle_rad[inside], ring), inside)

        return Footprint(reach_m, harm, "wind", half_angle_rad, self.notes, by_angle=by_angle)

    def _fetch(self, least_fraction: float) -> _Kept:
        (kept,) = _clouds([self._request(min(least_fraction, self.least_fraction()))])
        for note in kept.notes:
            self.warn(note)
        return kept

    def _request(self, least_fraction: float) -> _Request:
        effect, floor_fraction = self.effect, _FLOOR_SHARE * min(least_fraction, 1.0)
        air = effect.air(self.weather, self.averaging_s)
        peak_only = self.peak_only and least_fraction > 0
        return _Request(effect.release, self.weather, air, floor_fraction, peak_only)
