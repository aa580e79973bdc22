"""A cloud's state along its path, and the profiles that spread it across, upward and in time."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erf, erfc, gamma

from ...arrays import Array

ROOT_TWO = math.sqrt(2)
ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Stations(NamedTuple):
    """The state of a cloud after each step of the integration."""

    time_s: Array
    centre_m: Array  # downwind of the source
    distance_m: Array  # from the source to where this state is first met
    height_m: Array  # of the axis
    fraction: Array  # by volume, on the axis, without meander
    core_m: Array  # the half-width of the top hat that σy blurs
    sigma_y_m: Array
    wind_sigma_m: Array  # the part of σy that the wind has made
    depth_m: Array  # ∫C dz over the peak
    crossing_s: Array  # how long the core of an instantaneous cloud stays at a place
    sigma_t_s: Array  # σx over the speed
    density_ratio: Array  # the cloud's over the air's


class VerticalProfile(NamedTuple):
    """C/C_peak = [g(z - h) + g(z + h)]/peak, with g(d) = exp(-(|d|/scale)^power).

    The power is 2 aloft, a Gaussian, and falls to 1.5 for a cloud on the ground.
    """

    axis_m: Array
    scale_m: Array
    power: Array
    peak: Array

    @classmethod
    def of(cls, stations: Stations) -> VerticalProfile:
        """Find the profile that has each station's height and depth."""
        clearances, *columns = _vertical_table()
        clearance = stations.height_m / stations.depth_m
        scale, power, peak = (np.interp(clearance, clearances, column) for column in columns)
        return cls(stations.height_m, scale * stations.depth_m, power, peak)

    def falloff(self, offset_m: Any) -> Array:
        """Return g at a distance from the axis."""
        return np.exp(-np.minimum((np.abs(offset_m) / self.scale_m) ** self.power, 200.0))

    def share(self, height_m: Any) -> Array:
        """Return C/C_peak at a height."""
        both = self.falloff(height_m - self.axis_m) + self.falloff(height_m + self.axis_m)
        return np.minimum(both / self.peak, 1.0)


def vertical_power(stations: Stations) -> Array:
    """Return the power of each station's vertical profile."""
    clearances, _, powers, _ = _vertical_table()
    return np.interp(stations.height_m / stations.depth_m, clearances, powers)


@cache
def _vertical_table() -> tuple[Array, Array, Array, Array]:
    """Tabulate height ÷ depth, and against it scale ÷ depth, the power and the peak."""
    axis = np.linspace(0.0, 3.0, 61)
    power = 2 - 0.5 * np.exp(-((2 * axis) ** 2))
    heights = np.linspace(0.0, 1.0, 101)[:, None] * axis
    both = np.exp(-(np.abs(heights - axis) ** power)) + np.exp(-((heights + axis) ** power))
    peak = both.max(axis=0)
    depth = 2 * gamma(1 + 1 / power) / peak
    return axis / depth, 1 / depth, power, peak


def top_hat_peak(core: Array, sigma: Array) -> Array:
    """Return erf(b/√2σ): what a blur σ leaves of the middle of a top hat of half-width b."""
    return erf(core / (ROOT_TWO * sigma))


def top_hat(offset: Array, core: Array, sigma: Array) -> Array:
    """Return a top hat of height 1 and half-width b, blurred by σ, at an offset of 0 or more."""
    blur = ROOT_TWO * sigma
    return (erfc((offset - core) / blur) - erfc((offset + core) / blur)) / 2


def roundness(core: Array, sigma: Array) -> Array:
    """Return how near a blurred top hat is to a Gaussian: 0 if it is sharp, and 1 with no core."""
    return ROOT_TWO_PI * sigma * top_hat_peak(core, sigma) / (2 * core)


def half_angles_rad(stations: Stations, radii_m: Array) -> Array:
    """Return the half-angle that the cloud's core sweeps on circles round the source.

    The core is a disc that grows as it drifts. Where it grows faster than it drifts it spreads
    upwind, and the angle is π. `radii_m` has a radius for each station. There is a row for each
    cloud.
    """
    centre_m, core_m = stations.centre_m + 1e-9, stations.core_m
    # A circle of the square's area, so that the cloud covers a round pool.
    clear_m2 = centre_m**2 - (4 / math.pi - 1) * core_m[:, :1] ** 2 - core_m**2
    radius_m, half_per_m = radii_m + 1e-9, 0.5 / centre_m
    products_m = half_per_m.T[:, :, None] * (radius_m * radius_m)
    products_m += (half_per_m * clear_m2).T[:, :, None]
    cosine = products_m.min(axis=0) / radius_m
    return np.maximum(
        np.arccos(np.minimum(np.maximum(cosine, -1.0), 1.0)), np.arctan2(core_m, radii_m)
    )
