"""The result of the integral model for one cloud, and what it gives at any place."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from .air import SHORTEST_AVERAGING_S, Air, meander
from .cloud_source import CloudSource
from .exposure import exposure_s
from .flammable_mass import FlammableMass, flammable_masses
from .ground_plan import CloudPlan, Heights, plans_of
from .readings import LONGEST_EXPOSURE_S, CloudReadings
from .stations import Stations, VerticalProfile, top_hat, top_hat_peak

_AT_A_TIME = 64
_FRACTION = Stations._fields.index("fraction")


class Reading(NamedTuple):
    """What a plan shows: the toxic load to a `power`, or without one the peak volume fraction."""

    height_m: Heights
    power: float | None = None
    longest_s: float = LONGEST_EXPOSURE_S
    air_changes_h: float | None = None
    unit: str = "mg/m3"


@dataclass(frozen=True, eq=False)
class DispersedCloud(CloudReadings):
    """A cloud that has been followed from its source. `warnings` are keys of `limits.WARNINGS`.

    Beyond `end_m` from the source, where the cloud was no longer followed, all values are 0.
    """

    source: CloudSource
    air: Air
    table: Array  # a row for each field of `Stations`, in single precision
    warnings: tuple[str, ...] = ()
    drawn: dict[Reading, CloudPlan] = field(default_factory=dict, init=False, repr=False)
    weighed: dict[float, FlammableMass] = field(default_factory=dict, init=False, repr=False)

    @property
    def stations(self) -> Stations:
        """The cloud's state along its path."""
        return Stations(*self.table.astype(float))

    @property
    def end_m(self) -> float:
        """How far from the source the cloud was followed."""
        return float(Stations(*self.table).distance_m[-1])

    @property
    def pure_kg_m3(self) -> float:
        """The concentration that a volume fraction of 1 stands for, at the air's temperature."""
        return self.source.substance.vapour_density_kg_m3(self.air.temperature_k)

    def averaged_over(self, averaging_s: float) -> DispersedCloud:
        """Return the same cloud for another averaging time, which needs no new integration."""
        return replace(self, air=replace(self.air, averaging_s=averaging_s))

    def concentration_plan(self, height_m: Heights = 1.0) -> CloudPlan:
        """Return the peak volume fraction at a height, or at the worst of several or of all."""
        return self._plan(Reading(height_m))

    def load_plan(
        self,
        power: float,
        height_m: float | None = 1.0,
        longest_s: float = LONGEST_EXPOSURE_S,
        air_changes_h: float | None = None,
        unit: str = "mg/m3",
    ) -> CloudPlan:
        """Return the toxic load ∫Cⁿ dt at one height, with C in mg/m3 or ppm and t in minutes.

        It is taken outdoors, or indoors if `air_changes_h` is given, over `longest_s` at most.
        A release meanders only while it lasts, so a short one is averaged over its own duration.
        """
        return self._plan(Reading(height_m, power, longest_s, air_changes_h, unit))

    def arrival_s(self, downwind_m: Any, crosswind_m: Any = 0.0) -> Array:
        """Return when the cloud's leading edge, 2σx ahead of its core, is as far as each place."""
        stations = self.stations
        early_s = np.maximum(stations.time_s - 2 * stations.sigma_t_s, stations.time_s / 2)
        radius_m = np.hypot(downwind_m, crosswind_m)
        return np.interp(radius_m, stations.distance_m, np.maximum.accumulate(early_s))

    def passage_s(self, downwind_m: Any, crosswind_m: Any = 0.0) -> Array:
        """Return how long the cloud takes to pass each place: ∫C dt over the peak."""
        stations = self.stations
        times_s = exposure_s(stations, self.source.duration_s, 1.0, math.inf, None)
        return np.interp(np.hypot(downwind_m, crosswind_m), stations.distance_m, times_s)

    def history(
        self, place_m: tuple[float, float, float], times_s: Array, share: float = 1.0
    ) -> Array:
        """Return the volume fraction at one place at each time, from a first `share` of mass."""
        stations, radius_m = self.stations, math.hypot(*place_m[:2])
        start_s, crossing_s, sigma_s = (
            np.interp([radius_m], stations.distance_m, column)
            for column in (stations.time_s, stations.crossing_s, stations.sigma_t_s)
        )
        half_s = np.hypot(self.source.duration_s, crossing_s) / 2
        pulse = top_hat(np.abs(times_s - start_s - share * half_s), share * half_s, sigma_s)
        return self.volume_fraction(*place_m) * pulse / top_hat_peak(half_s, sigma_s)

    def starts_above(self, fraction: float) -> bool:
        """Tell whether the cloud is richer than a volume fraction at its source."""
        return float(self.table[_FRACTION, 0]) > fraction

    def flammable_mass(self, lfl: float, time_s: float | None = None) -> FlammableMass:
        """Return the mass above a volume fraction, at a time or when that part is largest."""
        if not self.starts_above(lfl):
            return FlammableMass(0.0, 0.0, self.source.height_m, time_s or 0.0)
        known = self.weighed.get(lfl) if time_s is None else None
        return known or _flammable_masses([self], lfl, time_s)[0]

    def side_view(self, fraction: float) -> tuple[Array, Array]:
        """Return the outline, downwind and up, in which a volume fraction is met at some time.

        The arrays are empty if it never is.
        """
        stations = self.stations
        excess = self.concentration_plan(None).log_axis - math.log(fraction)
        if excess[0] <= 0:
            return np.empty(0), np.empty(0)
        steps = np.arange(len(excess), dtype=float)
        places = np.interp(0.0, -excess, steps) * np.sin(np.linspace(0.0, math.pi / 2, 120))
        path = Stations(*(np.interp(places, steps, column) for column in stations))
        profile = VerticalProfile.of(path)
        excess = np.maximum(np.interp(places, steps, excess), 0.0)
        half_m = profile.scale_m * excess ** (1 / profile.power)
        slope_rad = np.arctan2(np.gradient(path.height_m), np.gradient(path.distance_m))
        back_m, up_m = half_m * np.sin(slope_rad), half_m * np.cos(slope_rad)
        x_m = np.concatenate([path.distance_m - back_m, (path.distance_m + back_m)[::-1]])
        z_m = np.concatenate([path.height_m + up_m, (path.height_m - up_m)[::-1]])
        # On the ground the outline closes at the upwind edge of the core.
        edges_m = (path.centre_m - path.core_m)[path.height_m <= half_m]
        if len(edges_m) and edges_m.min() < 0:
            x_m, z_m = np.append(x_m, edges_m.min()), np.append(z_m, 0.0)
        return np.append(x_m, x_m[0]), np.maximum(np.append(z_m, z_m[0]), 0.0)

    def _plan(self, reading: Reading) -> CloudPlan:
        return self.drawn.get(reading) or _plans([self], reading)[0]


def draw_ahead(clouds: Iterable[DispersedCloud], reading: Reading) -> None:
    """Make one plan of many clouds, several times sooner than one by one. Each keeps its own."""
    for batch in _batches(cloud for cloud in clouds if reading not in cloud.drawn):
        for cloud, plan in zip(batch, _plans(batch, reading)):
            cloud.drawn[reading] = plan


def weigh_ahead(clouds: Iterable[DispersedCloud], lfl: float) -> None:
    """Find the greatest `flammable_mass` of many clouds at once. Each keeps its own."""
    missing = (cloud for cloud in clouds if lfl not in cloud.weighed)
    for batch in _batches(cloud for cloud in missing if cloud.starts_above(lfl)):
        for cloud, mass in zip(batch, _flammable_masses(batch, lfl, None)):
            cloud.weighed[lfl] = mass


def _batches(clouds: Iterable[DispersedCloud]) -> Iterator[list[DispersedCloud]]:
    by_length = sorted(dict.fromkeys(clouds), key=lambda cloud: cloud.table.shape[1])
    return (by_length[at : at + _AT_A_TIME] for at in range(0, len(by_length), _AT_A_TIME))


def _stacked(clouds: Sequence[DispersedCloud]) -> tuple[Stations, list[int]]:
    """Return stations with a row for each cloud, filled up with its last, and how many are its."""
    counts = np.array([cloud.table.shape[1] for cloud in clouds])
    own = np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    table = np.concatenate([cloud.table for cloud in clouds], axis=1).astype(float)
    return Stations(*table.take(own + (counts.cumsum() - counts)[:, None], axis=1)), counts.tolist()


def _flammable_masses(
    clouds: Sequence[DispersedCloud], lfl: float, time_s: float | None
) -> list[FlammableMass]:
    sizes = np.array([(cloud.source.mass_kg, cloud.source.duration_s) for cloud in clouds], float)
    return flammable_masses(_stacked(clouds)[0], sizes[:, :1], sizes[:, 1:], lfl, time_s)


def _plans(clouds: Sequence[DispersedCloud], reading: Reading) -> list[CloudPlan]:
    (stations, counts), (height_m, power, longest_s, air_changes_h, unit) = (
        _stacked(clouds),
        reading,
    )
    if power is None:
        widening = _widening(cloud.air.averaging_s for cloud in clouds)
        return plans_of(stations, counts, widening, height_m)
    durations_s = np.array([[cloud.source.duration_s] for cloud in clouds])
    minutes = exposure_s(stations, durations_s, power, longest_s, air_changes_h) / 60
    scales = [[(1e6 * {"mg/m3": cloud.pure_kg_m3, "ppm": 1.0}[unit]) ** power] for cloud in clouds]
    widening = _widening(min(cloud.air.averaging_s, cloud.source.duration_s) for cloud in clouds)
    return plans_of(stations, counts, widening, height_m, power, minutes * scales)


def _widening(averaging_s: Iterable[float]) -> Array:
    """Return a column of the factors by which meander widens σy over these times."""
    return np.array([[meander(each)] for each in averaging_s]) / meander(SHORTEST_AVERAGING_S)
