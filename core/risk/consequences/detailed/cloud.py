"""Clouds by the integral dispersion model: computed in batches, kept, and drawn as footprints."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, NamedTuple, TypeVar

from ....arrays import Array
from ....effects.caching import BatchCache
from ....effects.dispersion.air import Air
from ....effects.dispersion.combined_cloud import CombinedCloud, disperse_emissions
from ....effects.dispersion.dispersed_cloud import DispersedCloud, Reading, draw_ahead
from ....effects.dispersion.emission import Emission
from ....effects.dispersion.ground_plan import Plan
from ....effects.dispersion.limits import TESTED_TO_M, WARNINGS
from ....weather.classes import WeatherClass
from ...model.release import SOURCE_TERMS, Release
from ..consequence import Consequence, Readings
from ..shapes import Footprint, nowhere
from .cloud_drawing import CloudHarm
from .release_effect import DriftingEffect

E = TypeVar("E", bound=DriftingEffect)
T = TypeVar("T")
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


def _dispersed(requests: list[_Request]) -> list[_Kept]:
    terms = SOURCE_TERMS.get_all([(one.release, one.weather) for one in requests])
    emissions = [
        Emission(release.released, term, release.height_m, release.rise_deg, peak_only)
        for (release, *_, peak_only), term in zip(requests, terms)
    ]
    airs, floors = [one.air for one in requests], [one.floor_fraction for one in requests]
    return [_Kept(each, _notes(each), {}) for each in disperse_emissions(emissions, airs, floors)]


_CLOUDS = BatchCache(_dispersed, most=6000)


def _notes(cloud: CombinedCloud) -> tuple[str, ...]:
    # The two that are left out depend on how far the harm goes, and not the cloud.
    limits = [WARNINGS[name] for name in cloud.warnings if name not in ("far_field", "cut_short")]
    return (*cloud.emission.term.notes, *limits)


def prepare_readings(consequences: Sequence[Consequence[Any]]) -> None:
    """Compute in one batch the clouds that these consequences' readings and harm will need."""
    clouds = [each for each in consequences if isinstance(each, CloudConsequence)]
    _CLOUDS.get_all(
        [each._request(least) for each in clouds for least in (0.0, each.least_fraction())]
    )


class CloudConsequence(Consequence[E]):
    """The harm of a cloud. It is followed only as far as its harm needs."""

    peak_only: ClassVar[bool] = False  # whether the harm depends on the peak, and not on a dose

    @classmethod
    def prepare(cls, consequences: Sequence[Consequence[Any]]) -> None:
        """Compute in one batch the clouds among these consequences, and what kills in them."""
        clouds = [each for each in consequences if isinstance(each, CloudConsequence)]
        requests = [each._request(each.least_fraction()) for each in clouds]
        alike: dict[Hashable, tuple[CloudConsequence[Any], list[DispersedCloud]]] = {}
        for each, kept in zip(clouds, _CLOUDS.get_all(requests)):
            key = type(each), each.lethal_reading(), each.effect.substance
            alike.setdefault(key, (each, []))[1].extend(kept.cloud.clouds)
        for first, own in alike.values():
            first.read_ahead(own)

    def read_ahead(self, clouds: Sequence[DispersedCloud]) -> None:
        """Work out at once what this effect's harm needs of many clouds like its own."""
        draw_ahead(clouds, self.lethal_reading())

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

    def drawn(self, plan: Plan, harm: CloudHarm) -> Footprint:
        """Return the footprint of the harm that a plan's values do."""
        reach_m = plan.reach_m(harm.least)
        if not reach_m:
            return nowhere(self.notes)
        if reach_m > TESTED_TO_M:
            self.warn(WARNINGS["far_field"])
        if reach_m >= 49_000:
            self.warn(WARNINGS["cut_short"])
        return harm.footprint(plan, reach_m, self.notes)

    def _fetch(self, least_fraction: float) -> _Kept:
        kept = _CLOUDS.get(self._request(min(least_fraction, self.least_fraction())))
        for note in kept.notes:
            self.warn(note)
        return kept

    def _request(self, least_fraction: float) -> _Request:
        effect, floor_fraction = self.effect, _FLOOR_SHARE * min(least_fraction, 1.0)
        air = effect.air(self.weather, self.averaging_s)
        peak_only = self.peak_only and least_fraction > 0
        return _Request(effect.release, self.weather, air, floor_fraction, peak_only)
