"""A cloud's concentration or toxic load over a level plane, ready to be read at many places.

Values are kept on circles round the source, as the arcs of a field trial are. For a narrow plume
that is the usual crosswind profile. A wide or slumping cloud has its axis value all along the arc
that it covers, upwind too, which errs on the safe side.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Union

import numpy as np

from ...arrays import Array
from .stations import Stations, VerticalProfile, half_angles_rad, top_hat, top_hat_peak

_TINY = 1e-300
# A height in metres, several of which the worst counts, or None for the worst of all heights.
Heights = Union[float, tuple[float, ...], None]


class Plan(ABC):
    """A concentration or a toxic load over a level plane, in metres from the source."""

    radii_m: Array  # in rising order; the value is 0 beyond the last
    log_axis: Array  # the logarithm of the value at each radius, straight downwind

    @abstractmethod
    def on_arcs(self, radius_m: Array, angle_rad: Array) -> Array:
        """Return the value at each distance from the source and angle, 0 to π, from downwind."""

    @abstractmethod
    def widest_rad(self, level: float) -> Array:
        """Return at each of `radii_m` an angle outside which the value is below `level`.

        The bound also holds out to the next radius on either side.
        """

    def on_axis(self, radius_m: Array) -> Array:
        """Return the value at each distance straight downwind."""
        log_radius = np.log(np.maximum(radius_m, self.radii_m[0]))
        log_value = np.interp(log_radius, np.log(self.radii_m), self.log_axis)
        return np.exp(np.maximum(log_value, -700.0)) * (radius_m <= self.radii_m[-1])

    def at(self, downwind_m: Any, crosswind_m: Any) -> Array:
        """Return the value at each place."""
        x_m, y_m = np.asarray(downwind_m, float), np.abs(crosswind_m)
        return self.on_arcs(np.sqrt(x_m * x_m + y_m * y_m), np.arctan2(y_m, x_m))

    def reach_m(self, level: float) -> float:
        """Return the farthest distance at which the value is `level`; 0 if it never is."""
        excess = self.log_axis - math.log(level)
        above = np.flatnonzero(excess >= 0)
        if not len(above):
            return 0.0
        last = int(above[-1])
        if last == len(excess) - 1:
            return float(self.radii_m[-1])
        near_m, far_m = self.radii_m[last : last + 2]
        return float(
            near_m * (far_m / near_m) ** (excess[last] / (excess[last] - excess[last + 1]))
        )

    def outline(self, level: float, count: int = 96) -> tuple[Array, Array]:
        """Return one side of the contour at `level`, downwind and crosswind, from the source out.

        Where the level is not met, as under a raised jet, the outline runs along the axis.
        """
        radii_m = self.reach_m(level) * np.sin(np.linspace(0.0, math.pi / 2, count)) ** 2
        inside_rad, step_rad = np.zeros(count), math.pi
        for _ in range(18):
            trial_rad = np.minimum(inside_rad + step_rad, math.pi)
            inside_rad = np.where(self.on_arcs(radii_m, trial_rad) >= level, trial_rad, inside_rad)
            step_rad /= 2
        # A chord between two far angles would cut off part of a wide cloud.
        marks = np.arange(count) + np.append(0.0, np.cumsum(np.abs(np.diff(inside_rad)))) / 0.05
        places = np.union1d(marks, np.arange(marks[-1]))
        radii_m, inside_rad = (np.interp(places, marks, one) for one in (radii_m, inside_rad))
        return radii_m * np.cos(inside_rad), radii_m * np.sin(inside_rad)

    def half_width_m(self, level: float) -> float:
        """Return the greatest crosswind distance at which the value is `level`."""
        x_m, y_m = self.outline(level)
        return float(np.where(x_m < 0, np.hypot(x_m, y_m), y_m).max())


class Arcs(NamedTuple):
    """Values across some arcs: a top hat of half-angle `core_rad`, blurred, to a power."""

    log_axis: Array
    core_rad: Array
    sigma_rad: Array
    power: Array | float
    scale: Array  # raises the middle of the blurred top hat to 1

    @classmethod
    def of(cls, log_axis: Array, core_rad: Array, sigma_rad: Array, power: Array | float) -> Arcs:
        """Make the arcs. Where the two edges of a cloud meet upwind, they leave no seam."""
        seam = np.square(np.square(np.square(np.maximum(core_rad * (2 / math.pi) - 1, 0.0))))
        scale = (1 + seam) / top_hat_peak(core_rad, sigma_rad)
        return cls(log_axis, core_rad, sigma_rad, power, scale)

    def at(self, angle_rad: Array) -> Array:
        """Return the value at angles from downwind, 0 to π."""
        share = self.scale * top_hat(angle_rad, self.core_rad, self.sigma_rad)
        log_share = np.log(np.minimum(np.maximum(share, _TINY), 1.0))
        return np.exp(np.maximum(self.log_axis + self.power * log_share, -700.0))


@dataclass(frozen=True, eq=False)
class CloudPlan(Plan):
    """One cloud's plan, as the `Arcs` at its radii."""

    radii_m: Array
    log_axis: Array
    core_rad: Array
    sigma_rad: Array
    power: float

    def on_arcs(self, radius_m: Array, angle_rad: Array) -> Array:
        """Return the value at each distance from the source and angle, 0 to π, from downwind."""
        log_radius, log_radii = np.log(np.maximum(radius_m, self.radii_m[0])), np.log(self.radii_m)
        log_axis, core_rad, sigma_rad = (
            np.interp(log_radius, log_radii, column)
            for column in (self.log_axis, self.core_rad, self.sigma_rad)
        )
        values = Arcs.of(log_axis, core_rad, sigma_rad, self.power).at(angle_rad)
        return np.asarray(values * np.less_equal(radius_m, self.radii_m[-1]))

    def widest_rad(self, level: float) -> Array:
        """Return at each radius an angle outside which, there and nearby, `level` is not met.

        Outside its core the profile falls at least as fast as a Gaussian.
        """
        sigmas = np.sqrt(2 * np.maximum(self.log_axis - math.log(level), 0.0) / self.power)
        core_rad, sigma_rad, sigmas = map(_with_neighbours, (self.core_rad, self.sigma_rad, sigmas))
        return np.minimum(core_rad + sigma_rad * sigmas, math.pi)


def _with_neighbours(values: Array) -> Array:
    """Return the greatest of each value and the two beside it."""
    greatest = values.copy()
    np.maximum(greatest[1:], values[:-1], out=greatest[1:])
    np.maximum(greatest[:-1], values[1:], out=greatest[:-1])
    return greatest


def plans_of(
    stations: Stations,
    counts: Sequence[int],
    widening: Array,
    height_m: Heights,
    power: float = 1.0,
    factor: Array | float = 1.0,
) -> list[CloudPlan]:
    """Return for each of some clouds factor·Cⁿ over the plane at a height, or the worst of several.

    The stations have a row for each cloud, in which its last is repeated after the first `counts`.
    C is the volume fraction. Meander multiplies the wind's part of σy by `widening`, and lowers
    the peak so that the mass is kept.
    """
    sigma_m, fraction = stations.sigma_y_m, stations.fraction
    sigma_m = np.sqrt(sigma_m**2 + (widening**2 - 1) * stations.wind_sigma_m**2)
    if (widening != 1).any():
        peaks = (top_hat_peak(stations.core_m, one) for one in (sigma_m, stations.sigma_y_m))
        fraction = fraction * np.divide(*peaks)
    # Single precision can make two distances equal.
    radii_m = stations.distance_m * (1 + 1e-12 * np.arange(fraction.shape[1]))
    log_factor = np.log(factor + _TINY)
    if height_m is None:
        log_axis = power * np.log(fraction) + log_factor
    else:
        profile, heights_m = VerticalProfile.of(stations), np.reshape(height_m, (-1, 1, 1))
        level = fraction * profile.share(heights_m)
        for cloud in np.flatnonzero((_steepness(stations) > 0).any(axis=1)):
            path = Stations(*(row[cloud] for row in stations._replace(fraction=fraction)))
            beside = _beside_steep_path(path, profile.scale_m[cloud], heights_m[:, 0])
            level[:, cloud] = np.maximum(level[:, cloud], beside)
        log_levels = power * np.log(level + _TINY) + log_factor
        log_axis = _filled(log_levels, profile, heights_m, power).max(axis=0)
    rows = zip(counts, radii_m, log_axis, half_angles_rad(stations, radii_m), sigma_m / radii_m)
    return [
        CloudPlan(radii[:count], axis[:count], core[:count], sigma[:count], power)
        for count, radii, axis, core, sigma in rows
    ]


def _filled(log_axis: Array, profile: VerticalProfile, height_m: Array, power: float) -> Array:
    """Give people who stand in or above a shallow cloud the worst value farther out.

    Near its source a cloud may be shallower than a person, which would draw a safe hole or ring
    that nobody should rely on. The rule holds up to 2 m, and fades out by 4 m. It does not fill
    the real gap under a cloud that passes overhead.
    """
    weight = np.minimum(np.maximum(2 - height_m / 2, 0.0), 1.0)
    overhead = profile.falloff(np.maximum(profile.axis_m - height_m, 0.0))
    worst = np.maximum.accumulate(log_axis[..., ::-1], axis=-1)[..., ::-1]
    return np.maximum(log_axis, worst + power * np.log(weight * overhead + _TINY))


def _steepness(stations: Stations) -> Array:
    """Return the weight, 1 at most, with which each step counts as steep if it is above 0."""
    run_m, climb_m = np.diff(stations.distance_m), np.diff(stations.height_m)
    return np.minimum(4 * climb_m**2 / (run_m**2 + climb_m**2 + 1e-30) - 0.2, 1.0)


def _beside_steep_path(stations: Stations, scales_m: Array, height_m: Array) -> Array:
    """Return the concentration at each radius from the nearest points of a steep path.

    A jet that rises or falls spreads at right angles to its axis, and not straight up and down.
    """
    x_m, z_m, fraction = stations.distance_m, stations.height_m, stations.fraction
    run_m, climb_m = x_m[1:] - x_m[:-1], z_m[1:] - z_m[:-1]
    length_m2 = run_m**2 + climb_m**2 + 1e-30
    weight = _steepness(stations)
    steep = np.flatnonzero(weight > 0)
    ahead_m, above_m = x_m[:, None] - x_m[steep], height_m[:, :, None] - z_m[steep]
    run_m, climb_m = run_m[steep], climb_m[steep]
    along = np.clip((ahead_m * run_m + above_m * climb_m) / length_m2[steep], 0.0, 1.0)
    gap_m2 = (ahead_m - along * run_m) ** 2 + (above_m - along * climb_m) ** 2
    scale_m = scales_m[steep] + along * np.diff(scales_m)[steep]
    peak = fraction[steep] + along * np.diff(fraction)[steep]
    return (weight[steep] * peak * np.exp(-np.minimum(gap_m2 / scale_m**2, 200.0))).max(axis=2)
