"""The passive Gaussian plume and puff, with reflection at the ground (CCPS 1999).

Near a point source the formulas give more than the pure gas. There, and only there, all the
sigmas are swollen alike until the peak is the pure gas, which keeps the mass.
"""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from .cloud import STATIONS_M, Cloud, SourceGas
from .sigmas import Sigma
from .stations import ROOT_TWO_PI

_NO_CORE = np.zeros(len(STATIONS_M))


def plume(
    rate_kg_s: float,
    gas: SourceGas,
    wind_m_s: float,
    sigmas: tuple[Sigma, Sigma],
    release_m: float,
    height_m: float,
) -> Cloud:
    """Return the steady plume of a passive gas, in kg/m³ (CCPS 1999).

    C = Q/(2π u σy σz) · exp(-y²/2σy²) · [exp(-(z-h)²/2σz²) + exp(-(z+h)²/2σz²)]

    The release is at the height h = `release_m`, and the cloud is taken at z = `height_m`. It
    holds for a gas with no buoyancy or momentum, in a wind of 1 m/s or more, over the range of
    the sigmas: about 100 m to 10 km.
    """
    across_m, up_m = (sigma.at(STATIONS_M) for sigma in sigmas)
    centre_kg_m3 = rate_kg_s / (2 * math.pi * wind_m_s * across_m * up_m)
    excess = _excess(centre_kg_m3, gas, up_m, release_m)
    swell = np.sqrt(excess)
    peak_kg_m3 = centre_kg_m3 / excess * _reflected(swell * up_m, release_m, height_m)
    return Cloud(peak_kg_m3, _NO_CORE, swell * across_m)


def puff(
    mass_kg: float,
    gas: SourceGas,
    wind_m_s: float,
    sigmas: tuple[Sigma, Sigma],
    release_m: float,
    height_m: float,
) -> Cloud:
    """Return the peak of an instantaneous puff of a passive gas, in kg/m³ (CCPS 1999).

    C = m/((2π)^1.5 σx σy σz) · exp(-y²/2σy²) · [exp(-(z-h)²/2σz²) + exp(-(z+h)²/2σz²)]

    σx = σy, h is `release_m` and z is `height_m`. The puff keeps the size that it has at a place
    while it passes that place, in √(2π)·σx/u seconds. It holds for a gas with no buoyancy or
    momentum, to about 10 km.
    """
    across_m, up_m = (sigma.at(STATIONS_M) for sigma in sigmas)
    centre_kg_m3 = mass_kg / (ROOT_TWO_PI**3 * across_m**2 * up_m)
    excess = _excess(centre_kg_m3, gas, up_m, release_m)
    swell = np.cbrt(excess)
    peak_kg_m3 = centre_kg_m3 / excess * _reflected(swell * up_m, release_m, height_m)
    return Cloud(peak_kg_m3, _NO_CORE, swell * across_m, ROOT_TWO_PI * swell * across_m / wind_m_s)


def _excess(centre_kg_m3: Array, gas: SourceGas, up_m: Array, release_m: float) -> Array:
    """Return how many times the formula exceeds the pure gas at the release height; at least 1."""
    highest_kg_m3 = centre_kg_m3 * _reflected(up_m, release_m, release_m)
    return np.maximum(highest_kg_m3 / gas.substance_kg_m3, 1.0)


def _reflected(up_m: Array, release_m: float, height_m: float) -> Array:
    direct, image = (height_m - release_m) / up_m, (height_m + release_m) / up_m
    return np.exp(-0.5 * direct**2) + np.exp(-0.5 * image**2)
