"""The air that a cloud drifts in: wind profile, turbulence and mixing height."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..atmosphere import AIR_TEMPERATURE_K, STABILITY_CLASSES
from ..caching import HashedOnce
from .sigmas import published_sigmas

VON_KARMAN = 0.4
SHORTEST_AVERAGING_S = 18.75
TOXIC_AVERAGING_S = 600.0
LIGHTEST_WIND_M_S = 0.5
_CORIOLIS_PER_S = 1.1e-4  # at 50° of latitude
_GOLDER_A = np.array([-0.096, -0.037, -0.002, 0.0, 0.004, 0.035])
_GOLDER_B = np.array([0.029, 0.029, 0.018, 0.0, -0.018, -0.036])
_MIXING_HEIGHTS_M = (1500.0, 1500.0, 1000.0, 500.0, 500.0, 500.0)
_BUOYANCY_FREQUENCIES_PER_S = (0.0, 0.0, 0.0, 0.0, 0.026, 0.035)  # 0.02 and 0.035 K/m in E and F


def require(name: str, value: float, lowest: float, highest: float = math.inf) -> None:
    """Refuse a value that is not a finite number from `lowest` to `highest`."""
    if not (math.isfinite(value) and lowest <= value <= highest):
        limits = f"at least {lowest:g}" if math.isinf(highest) else f"{lowest:g} to {highest:g}"
        raise InputError(f"A cloud's {name} is {value:g}. It must be {limits}.")


@dataclass(frozen=True)
class Air(HashedOnce):
    """The weather round one cloud. The wind is that at 10 m, and `humidity` runs from 0 to 1.

    An Obukhov length, negative in unstable air, takes the place of the Pasquill class.
    `averaging_s` is the time over which a concentration is averaged: 18.75 s for fire and 600 s
    for poison.
    """

    wind_m_s: float
    stability: str = "D"
    obukhov_m: float | None = None
    roughness_m: float = 0.1
    temperature_k: float = AIR_TEMPERATURE_K
    humidity: float = 0.7
    averaging_s: float = TOXIC_AVERAGING_S

    def __post_init__(self) -> None:
        require("wind speed in m/s", self.wind_m_s, 0.0, 100.0)
        require("roughness length in m", self.roughness_m, 1e-6, 10.0)
        require("air temperature in K", self.temperature_k, 180.0, 340.0)
        require("relative humidity", self.humidity, 0.0, 1.0)
        require("averaging time in s", self.averaging_s, 0.0)
        if self.stability not in STABILITY_CLASSES:
            raise InputError(f"The stability class is '{self.stability}'. Use one of A to F.")
        if self.obukhov_m is not None and not abs(self.obukhov_m) > 0:
            raise InputError(
                f"The Obukhov length is {self.obukhov_m:g} m. Leave it empty for neutral air."
            )


class SurfaceLayer(NamedTuple):
    """What the equations need of the air: numbers for one cloud, or arrays for many."""

    friction_m_s: Any
    roughness_m: Any
    inverse_obukhov_per_m: Any
    mixing_height_m: Any
    buoyancy_frequency_per_s: Any
    lateral_slope: Any  # dσy/dx at the source, at the shortest averaging time
    vertical_slope: Any  # dσz/dx at the source, for a cloud aloft
    vertical_bend_per_m: Any  # how soon that slope falls off

    def wind_m_s(self, height_m: Array) -> Array:
        """Return the wind speed at each height, from Monin-Obukhov similarity."""
        shape = wind_shape(height_m, self.roughness_m, self.inverse_obukhov_per_m)
        return self.friction_m_s / VON_KARMAN * shape


def wind_shape(height_m: Any, roughness_m: Any, inverse_obukhov_per_m: Any) -> Array:
    """Return κ·u/u∗ = ln(2 + z/z₀) - ψ(z/L), for heights z in metres.

    In stable air ψ = -5z/L up to z = L, and grows as the logarithm above. In unstable air it is
    Paulson's form, counted from the height 2z₀. The 2 keeps a wind of about 2u∗ among the
    obstacles, where the logarithmic law does not hold.
    """
    ratio = height_m * inverse_obukhov_per_m
    stable = 5 * np.minimum(np.maximum(ratio, 0.0), 1.0) + 5 * np.log(np.maximum(ratio, 1.0))
    base = 2 * roughness_m * inverse_obukhov_per_m
    return np.log(2 + height_m / roughness_m) + stable - _paulson(base + ratio) + _paulson(base)


def _paulson(ratio: Any) -> Array:
    """Return ψ(z/L) in unstable air, and 0 in stable air."""
    root = np.sqrt(1 - 16 * np.minimum(ratio, 0.0))
    fourth = np.sqrt(root)
    return np.log((1 + fourth) ** 2 * (1 + root) / 8) - 2 * np.arctan(fourth) + math.pi / 2


@lru_cache(maxsize=4096)
def surface_layer(air: Air) -> SurfaceLayer:
    """Derive the friction velocity, stability and mixing height from the weather.

    A class gives 1/L = a + b·log₁₀z₀ (Golder's curves, with z₀ held to 0.5 m at most, above
    which they cross). An Obukhov length gives a place between two classes by the same curves,
    and Briggs's rural slopes are interpolated there. The mixing height is 1,500 m in classes A
    and B, 1,000 m in C and 500 m in D; stable air lowers it towards 0.4·√(u∗L/f), but not below
    50 m. These heights are unconfirmed.
    """
    by_class = _GOLDER_A + _GOLDER_B * math.log10(min(air.roughness_m, 0.5))
    if air.obukhov_m is None:
        inverse_per_m = float(by_class[STABILITY_CLASSES.index(air.stability)])
    else:
        inverse_per_m = min(max(1 / air.obukhov_m, -1.0), 1.0)

    def between_classes(values: Any) -> float:
        return float(np.interp(inverse_per_m, by_class, values))

    shape = float(wind_shape(10.0, air.roughness_m, inverse_per_m))
    friction_m_s = VON_KARMAN * max(air.wind_m_s, LIGHTEST_WIND_M_S) / shape
    stable_per_m = math.sqrt(_CORIOLIS_PER_S * max(inverse_per_m, 0.0) / friction_m_s) / 0.4
    mixing_m = 1 / math.hypot(1 / between_classes(_MIXING_HEIGHTS_M), stable_per_m)
    across, up = zip(*(published_sigmas("rural", name) for name in STABILITY_CLASSES))
    return SurfaceLayer(
        friction_m_s,
        air.roughness_m,
        inverse_per_m,
        max(mixing_m, 50.0),
        between_classes(_BUOYANCY_FREQUENCIES_PER_S),
        between_classes([sigma.a for sigma in across]) * meander(SHORTEST_AVERAGING_S),
        between_classes([sigma.a for sigma in up]),
        between_classes([-2 * sigma.c * sigma.d for sigma in up]),
    )


def meander(averaging_s: float) -> float:
    """Return σy as a share of its ten-minute value: (t/600 s)^0.2, with t at least 18.75 s.

    >>> meander(1.0), meander(600.0)
    (0.5, 1.0)
    """
    return (max(averaging_s, SHORTEST_AVERAGING_S) / TOXIC_AVERAGING_S) ** 0.2
