"""Detonation and deflagration of a gas cloud: EMERCOM (MChS) order 404.

With R = r / (E/p₀)^(1/3), the overpressure is Px·p₀ and the impulse Ix·p₀^(2/3)·E^(1/3) / 340.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ..atmosphere import AIR_PRESSURE_PA, SOUND_M_S
from .blast_wave import BlastCurves, BlastWave
from .cloud_energy import sachs_curves

SLOWEST_FLAME_M_S = 150.0
_EXPANSION = 6 / 7  # (σ - 1)/σ, for a gas that expands sevenfold as it burns
_DETONATION_FITTED_TO = 24.0


def detonation(scaled: Array) -> tuple[Array, Array]:
    """Return the scaled overpressure Px and impulse Ix of a detonation, for R from 0.2 to 24.

    With L = ln R, ln Px = −1.124 − 1.66·L + 0.26·L² and ln Ix = −3.4217 − 0.898·L − 0.0096·L².
    Nearer, Px is 18 and Ix is taken at R = 0.14. Farther, the fit turns upward, so both fall as 1/R
    instead, as sound does.
    """
    near = scaled < 0.2
    log = np.log(np.where(near, 0.14, np.minimum(scaled, _DETONATION_FITTED_TO)))
    fading = _DETONATION_FITTED_TO / np.maximum(scaled, _DETONATION_FITTED_TO)
    pressure = np.where(near, 18.0, np.exp(-1.124 - 1.66 * log + 0.26 * log**2))
    return pressure * fading, np.exp(-3.4217 - 0.898 * log - 0.0096 * log**2) * fading


def deflagration(scaled: Array, flame_m_s: float) -> tuple[Array, Array]:
    """Return the scaled overpressure Px and impulse Ix, for a flame of 150 to 500 m/s.

    With its Mach number M and w = 6M/7, Px = M·w·(0.83/R − 0.14/R²) and Ix = w·(1 − 0.4·w)·(0.06/R
    + 0.01/R² − 0.0025/R³). Both are held inward of R = 0.34.
    """
    held = np.maximum(scaled, 0.34)
    mach = flame_m_s / SOUND_M_S
    push = _EXPANSION * mach
    return (
        mach * push * (0.83 / held - 0.14 / held**2),
        push * (1 - 0.4 * push) * (0.06 / held + 0.01 / held**2 - 0.0025 / held**3),
    )


def wave(energy_j: float, flame_m_s: float | None) -> BlastWave:
    """Return the wave of a deflagration at this flame speed or, with None, of a detonation.

    The caller doubles the energy of a cloud on the ground.
    """
    return BlastWave(_curves(flame_m_s), (energy_j / AIR_PRESSURE_PA) ** (1 / 3))


@lru_cache(maxsize=64)
def _curves(flame_m_s: float | None) -> BlastCurves:
    if flame_m_s is None:
        return _tabulated("MChS detonation", detonation, _DETONATION_FITTED_TO)
    return _tabulated("MChS deflagration", lambda r: deflagration(r, flame_m_s), math.inf)


def _tabulated(
    name: str, formulas: Callable[[Array], tuple[Array, Array]], fitted_to: float
) -> BlastCurves:
    return sachs_curves(name, lambda r: formulas(r)[0], lambda r: formulas(r)[1], fitted_to)
