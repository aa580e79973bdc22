"""How a spill becomes vapour: by flashing, by the wind over a pool, and by the ground's heat.

Source: TNO Yellow Book (CPR 14E), chapter 3. Air and ground are at `AIR_TEMPERATURE_K`.
"""

from __future__ import annotations

import math
from typing import Any

from ..atmosphere import AIR_TEMPERATURE_K, GAS_CONSTANT_J_MOL_K

_SCHMIDT = 0.8  # The Yellow Book's value for vapours in general.


def flash_fraction(boiling_k: float, heat_capacity_j_kg_k: float, latent_j_kg: float) -> float:
    """Return the share of a liquefied gas at 15 °C that boils off as its pressure falls.

    x = cp·(T − Tb)/L, from 0 to 1. The heat capacity is constant, so it holds only well below the
    critical temperature.

    >>> round(flash_fraction(239.2, 927.1, 287_800.0), 3)  # chlorine
    0.158
    """
    return min(1.0, max(0.0, heat_capacity_j_kg_k * (AIR_TEMPERATURE_K - boiling_k) / latent_j_kg))


def mass_transfer_m_s(diameter_m: Any, wind_m_s: Any) -> Any:
    """Return Mackay and Matsugu's coefficient of mass transfer from a pool, in m/s.

    km = 0.004786·u^0.78·D^−0.11·Sc^−0.67, for the wind u at 10 m, the diameter D and a Schmidt
    number Sc of 0.8. It is 0 in a calm, in which a real pool still evaporates.
    """
    return 0.004786 * wind_m_s**0.78 * diameter_m**-0.11 * _SCHMIDT**-0.67


def wind_flux_kg_m2_s(
    pool_m2: float, wind_m_s: float, vapour_pa: float, molar_mass_kg_mol: float, pool_k: float
) -> float:
    """Return the mass that the wind carries off a pool, in kg/m²/s (Mackay and Matsugu).

    Flux = km·p·M/(R·T), for the vapour pressure p and the wind at 10 m. It holds well below the
    boiling point. The pool is taken not to cool, which overstates the flux.

    >>> round(wind_flux_kg_m2_s(78.54, 3.0, 16_000.0, 0.08618, 293.15), 5)  # hexane
    0.00575
    """
    diameter_m = math.sqrt(4 * pool_m2 / math.pi)
    transfer_m_s = mass_transfer_m_s(diameter_m, wind_m_s)
    return transfer_m_s * vapour_pa * molar_mass_kg_mol / (GAS_CONSTANT_J_MOL_K * pool_k)


def boil_off_kg_m2(
    boiling_k: float, latent_j_kg: float, conductivity_w_m_k: float, diffusivity_m2_s: float
) -> float:
    """Return the mass that the ground's heat boils off a pool in its first second, in kg/m².

    By a time t it is 2·λ·(T − Tb)·√(t/(π·a))/L, from conduction in a half-space at 15 °C that does
    not soak up the liquid. It is 0 for a liquid that boils above that temperature.
    """
    warmer_k = max(0.0, AIR_TEMPERATURE_K - boiling_k)
    return 2 * conductivity_w_m_k * warmer_k / math.sqrt(math.pi * diffusivity_m2_s) / latent_j_kg


def evaporated(
    depth_kg_m2: float, flux_kg_m2_s: float, boil_kg_m2: float, longest_s: float
) -> tuple[float, float]:
    """Return the share of a pool that evaporates within `longest_s`, and the seconds it takes.

    By a time t, each m² has lost flux·t + boil·√t kg of the `depth_kg_m2` that it held.

    >>> evaporated(10.0, 0.01, 0.0, longest_s=500.0), evaporated(12.0, 1.0, 1.0, longest_s=500.0)
    ((0.5, 500.0), (1.0, 9.0))
    """
    lost_kg_m2 = flux_kg_m2_s * longest_s + boil_kg_m2 * math.sqrt(longest_s)
    if lost_kg_m2 <= depth_kg_m2:
        return lost_kg_m2 / depth_kg_m2, longest_s
    root = math.sqrt(boil_kg_m2**2 + 4 * flux_kg_m2_s * depth_kg_m2)
    return 1.0, (2 * depth_kg_m2 / (boil_kg_m2 + root)) ** 2
