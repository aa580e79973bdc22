"""The temperature and volume of a substance as it mixes with moist air.

The dilution μ is the mass of cloud for each kilogram of substance. The heat balance is solved
once for each cloud, at a ladder of dilutions, and the equations of motion read that table.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ..atmosphere import AIR_HEAT_CAPACITY_J_KG_K, AIR_PRESSURE_PA, GAS_CONSTANT_J_MOL_K
from ..properties import fluid_of
from ..substances import Substance
from .air import Air
from .cloud_source import CloudSource

_DRY_AIR_KG_MOL = 0.028964
_WATER_KG_MOL = 0.018015
_WATER_LATENT_J_MOL = 2.5e6 * _WATER_KG_MOL
_RUNGS = 48
_LAST_LOG_DILUTION = 10.0
_DILUTIONS = np.exp(_LAST_LOG_DILUTION * np.linspace(0.0, 1.0, _RUNGS) ** 2) + 1e-4
_HALVINGS = 14
_AT_A_TIME = 160  # mixtures, whose arrays then stay in the processor's cache
# Hydrogen fluoride's oligomers, or rings: molecules in one, and its heat (J/mol) and entropy
# (J/mol/K) of dissociation, for pressures in atmospheres (Schotte 1987; unconfirmed).
_RINGS = ((2, 53_452.0, 200.74), (6, 175_425.0, 579.71), (8, 209_706.0, 693.93))


class Ingredients(NamedTuple):
    """What is mixed: numbers for one cloud, or columns for many."""

    molar_mass_kg_mol: Any
    heat_capacity_j_kg_k: Any
    boiling_k: Any
    latent_j_kg: Any
    liquid_fraction: Any
    liquid_m3_kg: Any
    forms_rings: Any
    start_k: Any
    motion_j_kg: Any
    air_k: Any
    water_fraction: Any  # of the air's moles
    air_kg_mol: Any


def water_saturation(temperature_k: Any) -> Array:
    """Return the mole fraction of water in saturated air at 1 atm, by Magnus's formula."""
    held_k = np.minimum(np.maximum(temperature_k, 100.0), 365.0)
    return 611.2 / AIR_PRESSURE_PA * np.exp(17.62 * (held_k - 273.15) / (held_k - 30.03))


@lru_cache(maxsize=256)
def air_molar_mass_kg_mol(air: Air) -> float:
    """Return the molar mass of the moist air."""
    water = air.humidity * float(water_saturation(air.temperature_k))
    return _DRY_AIR_KG_MOL + water * (_WATER_KG_MOL - _DRY_AIR_KG_MOL)


def forms_rings(substance: Substance) -> bool:
    """Tell hydrogen fluoride, under any name, by its molar mass and boiling point."""
    light = abs(substance.molar_mass_kg_mol - 0.02001) < 1e-4
    return light and abs(substance.boiling_point_k - 293.0) < 3.0


def ingredients(source: CloudSource, air: Air) -> Ingredients:
    """Gather the properties of one cloud. The vapour's heat capacity is k·R/((k - 1)·M)."""
    substance = source.substance
    ratio, molar_kg_mol = substance.heat_capacity_ratio, substance.molar_mass_kg_mol
    air_kg_mol = air_molar_mass_kg_mol(air)
    boiling = fluid_of(substance).boiling
    return Ingredients(
        molar_kg_mol,
        ratio / (ratio - 1) * GAS_CONSTANT_J_MOL_K / molar_kg_mol,
        boiling.temperature_k,
        boiling.latent_j_kg,
        source.liquid_fraction,
        1 / boiling.liquid_kg_m3,
        forms_rings(substance),
        source.start_k(air.temperature_k),
        0.0 if source.temperature_k is None else source.speed_m_s**2 / 2,
        air.temperature_k,
        (_DRY_AIR_KG_MOL - air_kg_mol) / (_DRY_AIR_KG_MOL - _WATER_KG_MOL),
        air_kg_mol,
    )


class MixingTable:
    """The adiabatic mixing of many clouds with their air, for each kilogram of substance.

    With vapour at the air's temperature Ta as the zero of enthalpy, T solves

        (cp,v + (μ - 1)·cp,a)·(T - Ta) - liquid·L - fog·L_water - rings·L_ring = h₀

    Drops evaporate up to saturation (Clausius-Clapeyron through the boiling point), and the air's
    water condenses down to it. Drops add mass and next to no volume, which makes a spray of
    ammonia dense. Hydrogen fluoride's rings take up heat as they part, with the same result.
    """

    def __init__(self, clouds: Sequence[Ingredients]) -> None:
        given = Ingredients(*np.array(clouds, float).T[:, :, None])
        self.air_kg_m3 = (AIR_PRESSURE_PA / GAS_CONSTANT_J_MOL_K * given.air_kg_mol / given.air_k)[
            :, 0
        ]
        self.air_k = given.air_k[:, 0]
        enthalpy_j_kg = _start_enthalpy_j_kg(given)
        self.cold_j_kg = np.maximum(-enthalpy_j_kg[:, 0], 1.0)
        temperature_k, volume_m3_kg = _equilibria(clouds)
        self._warm_m3_kg = (given.air_kg_mol / given.molar_mass_kg_mol)[:, 0] / self.air_kg_m3
        air_m3_kg = (_DILUTIONS - 1) / self.air_kg_m3[:, None]
        # Both are kept in a form that tends to a constant as the cloud thins.
        self._chill_k = ((given.air_k - temperature_k) * _DILUTIONS).ravel()
        self._swell_m3_kg = (volume_m3_kg - air_m3_kg - self._warm_m3_kg[:, None]).ravel()

    def read(self, clouds: Array, dilution: Array, cold_left: Array) -> tuple[Array, Array]:
        """Return how far each cloud is below the air's temperature, in K, and its m³/kg.

        `cold_left` is the share of the source's cold that the ground has not yet made up. The
        state runs linearly from the adiabatic one, at 1, to the isothermal one, at 0.
        """
        place = np.sqrt(np.minimum(np.log(dilution) / _LAST_LOG_DILUTION, 1.0)) * (_RUNGS - 1.0001)
        rung = place.astype(np.intp)
        onward, below = place - rung, rung + clouds * _RUNGS
        chill_k, swell_m3_kg = (
            cold_left * (table[below] * (1 - onward) + table[below + 1] * onward)
            for table in (self._chill_k, self._swell_m3_kg)
        )
        warm_m3_kg = self._warm_m3_kg[clouds] + (dilution - 1) / self.air_kg_m3[clouds]
        return chill_k / dilution, np.maximum(warm_m3_kg + swell_m3_kg, 1e-4)


def _start_enthalpy_j_kg(given: Ingredients) -> Array:
    vapour_mol = (1 - given.liquid_fraction) / given.molar_mass_kg_mol
    sensible_j = given.heat_capacity_j_kg_k * (given.start_k - given.air_k) + given.motion_j_kg
    _, ring_j = _rings(given, given.start_k, vapour_mol + 1e-9, np.zeros_like(vapour_mol))
    return sensible_j - given.liquid_fraction * _drop_heat_j_kg(given) - ring_j


def _drop_heat_j_kg(given: Ingredients) -> Array:
    """Return the heat that turns a kilogram of drops into single molecules of vapour."""
    moles = 1 / given.molar_mass_kg_mol
    return given.latent_j_kg + _rings(given, given.boiling_k, moles, np.zeros_like(moles))[1]


def _equilibria(clouds: Sequence[Ingredients]) -> Array:
    """Return the temperatures and the volumes of many mixtures. Like ones are solved once."""
    # Rings are slow to solve, so the mixtures that form them are kept together.
    distinct = sorted(dict.fromkeys(clouds), key=lambda one: one.forms_rings)
    given, row = np.array(distinct, float).T[:, :, None], {e: n for n, e in enumerate(distinct)}
    solved = [
        _equilibrium(Ingredients(*given[:, first : first + _AT_A_TIME]))
        for first in range(0, len(distinct), _AT_A_TIME)
    ]
    return np.concatenate(solved, axis=1)[:, [row[one] for one in clouds]]


def _equilibrium(given: Ingredients) -> Array:
    """Return the temperature and the volume at each dilution, by halving and a last secant."""
    enthalpy_j_kg = _start_enthalpy_j_kg(given)
    air_mol = (_DILUTIONS - 1) / given.air_kg_mol
    water_mol = air_mol * given.water_fraction
    dry_mol, all_mol = air_mol - water_mol, 1 / given.molar_mass_kg_mol
    capacity_j_k = given.heat_capacity_j_kg_k + (_DILUTIONS - 1) * AIR_HEAT_CAPACITY_J_KG_K
    steepness_k = given.latent_j_kg * given.molar_mass_kg_mol / GAS_CONSTANT_J_MOL_K
    drop_j_mol = _drop_heat_j_kg(given) * given.molar_mass_kg_mol
    most_liquid_mol = all_mol * given.liquid_fraction

    def balance(temperature_k: Array) -> tuple[Array, Array, Array]:
        """Return the surplus of heat, and the moles of gas and of drops."""
        exponent = steepness_k * (1 / given.boiling_k - 1 / temperature_k)
        saturated = np.exp(np.minimum(np.maximum(exponent, -60.0), -1e-9))
        room_mol = (
            dry_mol * saturated / (1 - saturated) * _ring_size(given, temperature_k, saturated)
        )
        liquid_mol = np.minimum(np.maximum(all_mol - room_mol, 0.0), most_liquid_mol)
        vapour_mol, ring_j = _rings(given, temperature_k, all_mol - liquid_mol + 1e-9, air_mol)
        wet = water_saturation(temperature_k)
        fog_mol = np.maximum(water_mol - (dry_mol + vapour_mol) * wet / (1 - wet), 0.0)
        surplus_j = capacity_j_k * (temperature_k - given.air_k) - enthalpy_j_kg - ring_j
        surplus_j -= liquid_mol * drop_j_mol + fog_mol * _WATER_LATENT_J_MOL
        return surplus_j, air_mol - fog_mol + vapour_mol, liquid_mol

    def state(temperature_k: Array) -> Array:
        surplus_j, gas_mol, liquid_mol = balance(temperature_k)
        gas_m3 = gas_mol * temperature_k * (GAS_CONSTANT_J_MOL_K / AIR_PRESSURE_PA)
        drops_m3 = liquid_mol * given.molar_mass_kg_mol * given.liquid_m3_kg
        return np.stack([surplus_j, temperature_k, gas_m3 + drops_m3])

    # With nothing condensed the mixture is at its coldest.
    low_k = np.maximum(given.air_k + enthalpy_j_kg / capacity_j_k - 1e-6, 3.0)
    at_rest_k = given.start_k + given.motion_j_kg / given.heat_capacity_j_kg_k
    high_k = np.maximum(given.air_k, at_rest_k) + np.zeros_like(low_k) + 1e-6
    for _ in range(_HALVINGS):
        middle_k = (low_k + high_k) / 2
        too_warm = balance(middle_k)[0] > 0
        low_k, high_k = np.where(too_warm, low_k, middle_k), np.where(too_warm, middle_k, high_k)
    low, high = state(low_k), state(high_k)
    share = np.clip(-low[0] / np.maximum(high[0] - low[0], 1e-30), 0.0, 1.0)
    return (low + share * (high - low))[1:]


def _ring_shares(temperature_k: Array, pressure_atm: Array) -> list[Array]:
    """Return the pressures of single molecules and of each ring, which sum to `pressure_atm`."""
    held_k = np.maximum(temperature_k, 150.0)
    terms = [(1, np.ones_like(held_k))] + [
        (size, np.exp((heat / held_k - entropy) / GAS_CONSTANT_J_MOL_K))
        for size, heat, entropy in _RINGS
    ]
    single = np.min([(pressure_atm / constant) ** (1 / size) for size, constant in terms], axis=0)
    for _ in range(4):
        parts = [constant * single**size for size, constant in terms]
        slope = sum(size * part for (size, _), part in zip(terms, parts))
        single = single * (1 - (sum(parts) - pressure_atm) / slope)
    return [constant * single**size for size, constant in terms]


def _mean_ring(temperature_k: Array, pressure_atm: Array) -> tuple[Array, Array]:
    """Return the mean molecules in a ring, and the heat that parts a mole of them, in J."""
    single, *rings = _ring_shares(temperature_k, np.maximum(pressure_atm, 1e-30))
    molecules = single + sum(size * part for (size, _, _), part in zip(_RINGS, rings))
    heat_j = sum(heat * part for (_, heat, _), part in zip(_RINGS, rings))
    return molecules / (single + sum(rings)), heat_j / molecules


def _ring_size(given: Ingredients, temperature_k: Array, pressure_atm: Array) -> Array | float:
    rows = given.forms_rings[:, 0] > 0
    if not rows.any():
        return 1.0
    size = np.ones_like(pressure_atm)
    size[rows] = _mean_ring(temperature_k[rows], pressure_atm[rows])[0]
    return size


def _rings(
    given: Ingredients, temperature_k: Array, vapour_mol: Array, air_mol: Array
) -> tuple[Array, Array | float]:
    """Return the moles that the vapour makes once it has formed rings, and the heat given off."""
    rows = given.forms_rings[:, 0] > 0
    if not rows.any():
        return vapour_mol, 0.0
    moles, heat_j = vapour_mol.copy(), np.zeros_like(vapour_mol)
    for _ in range(3):
        size, heat_j_mol = _mean_ring(temperature_k[rows], (moles / (moles + air_mol))[rows])
        moles[rows] = vapour_mol[rows] / size
    heat_j[rows] = heat_j_mol * vapour_mol[rows]
    return moles, heat_j
