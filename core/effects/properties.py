"""How a substance's properties change with temperature, from the built-in property tables.

`scripts/make_property_tables.py` writes the tables from CoolProp and `chemicals`. A substance
that they lack, or whose physical values the user has changed, falls back on its own row.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache, lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..tables import Row
from ..tables.csv_files import builtin_table
from .atmosphere import AIR_PRESSURE_PA, AIR_TEMPERATURE_K, GAS_CONSTANT_J_MOL_K
from .real_gas import RealGas
from .substance_table import builtin_substances
from .substances import PHYSICS, Substance

_PHYSICAL = (
    "molar_mass_kg_mol",
    "boiling_point_k",
    "liquid_density_kg_m3",
    "latent_heat_j_kg",
    "liquid_heat_capacity_j_kg_k",
    "vapour_pressure_pa",
)
_TROUTON_J_MOL_K = 88.0
_USUAL_HEAT_CAPACITY_J_KG_K = 2500.0  # High for an organic liquid, so that it flashes more.
_USUAL_LIQUID_KG_M3 = 800.0
_APART = 2000.0  # more than the logarithms of any two pressures differ


class Saturation(NamedTuple):
    """A liquid and its vapour in equilibrium.

    The heat capacity, the enthalpy and the entropy are the liquid's. The last two are 0 at the
    normal boiling point.
    """

    temperature_k: float
    pressure_pa: float
    liquid_kg_m3: float
    vapour_kg_m3: float
    latent_j_kg: float
    heat_capacity_j_kg_k: float
    enthalpy_j_kg: float
    entropy_j_kg_k: float


class Fluid:
    """A substance's saturation curve and its equation of state as a gas.

    Attributes:
        boiling: The saturated state at the pressure of the air.
        gas: The equation of state of the gas.
        flame: Its row of `pool_flames.csv`.
        notes: What the user should know of where the properties come from.
    """

    def __init__(
        self, states: Sequence[Saturation], gas: RealGas, flame: str, notes: tuple[str, ...] = ()
    ) -> None:
        self.states, self.gas, self.flame, self.notes = tuple(states), gas, flame, notes
        self._kelvins = [state.temperature_k for state in states]
        self._coldness = [-1 / kelvin for kelvin in self._kelvins]
        self._log_pa = [math.log(state.pressure_pa) for state in states]
        self._log_vapour = [math.log(state.vapour_kg_m3) for state in states]
        self.boiling = self.saturated(self.boiling_k(AIR_PRESSURE_PA))

    def saturated(self, temperature_k: float) -> Saturation:
        """Return the saturated state at a temperature.

        The logarithms of the pressure and of the vapour's density are linear in 1/T between the
        table's rows, and the rest is linear in T. Below the table the coldest piece is carried
        on. Above it, within 2% of the critical temperature, its last row is returned.

        >>> round(fluid_of(builtin_substances().find("propane")).saturated(288.15).pressure_pa, -4)
        730000.0
        """
        if temperature_k >= self._kelvins[-1]:
            return self.states[-1]
        i = max(bisect_right(self._kelvins, temperature_k) - 1, 0)
        low, high = self.states[i], self.states[i + 1]
        share = (temperature_k - low[0]) / (high[0] - low[0])
        inverse = share * high[0] / temperature_k
        held = max(share, 0.0)
        return Saturation(
            temperature_k,
            low[1] * (high[1] / low[1]) ** inverse,
            low[2] + held * (high[2] - low[2]),
            low[3] * (high[3] / low[3]) ** inverse,
            low[4] + held * (high[4] - low[4]),
            low[5] + held * (high[5] - low[5]),
            low[6] + share * (high[6] - low[6]),
            low[7] + share * (high[7] - low[7]),
        )

    def boiling_k(self, pressure_pa: float) -> float:
        """Return the temperature at which the liquid boils, at most that of the table's end."""
        logs, coldness = self._log_pa, self._coldness
        log_pa = math.log(pressure_pa)
        if log_pa >= logs[-1]:
            return self._kelvins[-1]
        i = max(bisect_right(logs, log_pa) - 1, 0)
        share = (log_pa - logs[i]) / (logs[i + 1] - logs[i])
        return -1 / (coldness[i] + share * (coldness[i + 1] - coldness[i]))

    def pressure_pa(self, temperature_k: Array, volume_m3_kg: Array) -> Array:
        """Return the pressure of the gas, or the vapour pressure where some of it has condensed."""
        as_gas_pa = self.gas.pressure_pa(temperature_k, volume_m3_kg)
        if temperature_k.min() >= self.gas.critical_k:
            return as_gas_pa
        coldness = -1 / temperature_k
        vapour_kg_m3 = np.exp(np.interp(coldness, self._coldness, self._log_vapour))
        condensed = (temperature_k < self._kelvins[-1]) & (volume_m3_kg * vapour_kg_m3 < 1)
        vapour_pa = np.exp(np.interp(coldness, self._coldness, self._log_pa))
        return np.where(condensed, vapour_pa, as_gas_pa)


class SaturationCurves:
    """The curves of `Fluid.saturated` for a list of fluids, read at one pressure for each."""

    def __init__(self, fluids: Sequence[Fluid]) -> None:
        distinct = list(dict.fromkeys(fluids))
        number = np.array([distinct.index(fluid) for fluid in fluids])
        counts = np.array([len(fluid.states) for fluid in distinct])
        self._table = np.array([state for fluid in distinct for state in fluid.states]).T.copy()
        kelvins, pressures_pa = self._table[:2]
        self._log_pa, self._coldness = np.log(pressures_pa), -1 / kelvins
        # With each fluid moved clear of the one before, one search serves them all.
        self._keys = self._log_pa + _APART * np.arange(len(distinct)).repeat(counts)
        self._shift, ends = _APART * number, counts.cumsum()[number]
        self._first, self._last = ends - counts[number], ends - 2

    def boiling_k(self, pressure_pa: Array) -> Array:
        """Return the temperature at which each liquid boils."""
        return self._located(pressure_pa)[2]

    def saturated(self, pressure_pa: Array) -> Saturation:
        """Return the saturated states, with an array in each field."""
        row, inverse, kelvin = self._located(pressure_pa)
        low, high = self._table[:, row], self._table[:, row + 1]
        share = (kelvin - low[0]) / (high[0] - low[0])
        states = low + np.maximum(share, 0.0) * (high - low)
        states[0] = kelvin
        states[1:4:2] = low[1:4:2] * (high[1:4:2] / low[1:4:2]) ** inverse
        states[6:] = low[6:] + share * (high[6:] - low[6:])
        return Saturation(*states)

    def _located(self, pressure_pa: Array) -> tuple[Array, Array, Array]:
        """Return the row below each pressure, the share of the way to the next, and the kelvins."""
        log_pa, logs, coldness = np.log(pressure_pa), self._log_pa, self._coldness
        row = self._keys.searchsorted(log_pa + self._shift, "right") - 1
        row = np.minimum(np.maximum(row, self._first), self._last)
        share = np.minimum((log_pa - logs[row]) / (logs[row + 1] - logs[row]), 1.0)
        return row, share, -1 / (coldness[row] + share * (coldness[row + 1] - coldness[row]))


@lru_cache(maxsize=1024)
def fluid_of(substance: Substance) -> Fluid:
    """Return a substance's properties: from the tables, or else from its own row, with a note."""
    row = _fluid_rows().get(substance.name)
    if row is None or not _is_as_tabulated(substance, row):
        return _from_own_row(substance, "other" if row is None else row.text("flame"))
    table = builtin_table("saturation")
    places = [place for place, name in enumerate(table.column("name")) if name == substance.name]
    columns = [table.column(field) for field in Saturation._fields]
    states = [Saturation(*(float(column[place]) for column in columns)) for place in places]
    constants = ("critical_k", "critical_pa", "acentric", "volume_shift_m3_kg")
    gas = RealGas(
        substance.molar_mass_kg_mol,
        substance.heat_capacity_ratio,
        *(row.number(name) for name in constants),
    )
    return Fluid(states, gas, row.text("flame"))


@cache
def _fluid_rows() -> dict[str, Row]:
    return {row.text("name"): row for row in builtin_table("fluids")}


def _is_as_tabulated(substance: Substance, row: Row) -> bool:
    """Tell whether the tables hold this very substance, and not another of the same name."""
    if substance.name in builtin_substances().by_name:
        physical = attrgetter(*_PHYSICAL)
        builtins = (builtin_substances(physics).by_name[substance.name] for physics in PHYSICS)
        return physical(substance) in map(physical, builtins)
    same = math.isclose(substance.molar_mass_kg_mol, row.number("molar_mass_kg_mol"), rel_tol=0.01)
    return same and all(getattr(substance, name) is None for name in _PHYSICAL[2:])


def _from_own_row(substance: Substance, flame: str) -> Fluid:
    """Make a fluid of constant liquid properties, an ideal gas and Clausius-Clapeyron's curve."""
    boiling_k, molar_kg = substance.boiling_point_k, substance.molar_mass_kg_mol
    gas_j_kg_k = GAS_CONSTANT_J_MOL_K / molar_kg
    latent = substance.latent_heat_j_kg or _TROUTON_J_MOL_K * boiling_k / molar_kg
    capacity = substance.liquid_heat_capacity_j_kg_k or _USUAL_HEAT_CAPACITY_J_KG_K
    liquid = substance.liquid_density_kg_m3 or _USUAL_LIQUID_KG_M3
    slope_k = latent / gas_j_kg_k
    if substance.vapour_pressure_pa and abs(boiling_k - AIR_TEMPERATURE_K) > 1:
        log_ratio = math.log(substance.vapour_pressure_pa / AIR_PRESSURE_PA)
        slope_k = log_ratio / (1 / boiling_k - 1 / AIR_TEMPERATURE_K)
    states = []
    hottest_k = max(1.7 * boiling_k, 350.0)
    for kelvin in sorted({*np.linspace(0.72 * boiling_k, hottest_k, 20).tolist(), boiling_k}):
        pa = AIR_PRESSURE_PA * math.exp(slope_k * (1 / boiling_k - 1 / kelvin))
        vapour = min(pa / (gas_j_kg_k * kelvin), liquid / 2)
        heat = capacity * (kelvin - boiling_k), capacity * math.log(kelvin / boiling_k)
        states.append(Saturation(kelvin, pa, liquid, vapour, latent, capacity, *heat))
    notes = [
        f"Properties: '{substance.name}' is not in the property tables, or its values were "
        "changed. It is taken as an ideal gas, and as a liquid with the properties in its row "
        "at every temperature."
    ]
    missing = [name for name in _PHYSICAL[2:5] if getattr(substance, name) is None]
    if missing and substance.state != "gas":
        notes.append(
            f"Properties: '{substance.name}' has no {', '.join(missing)}, so a rough value is "
            "taken. Give it in SUBSTANCES."
        )
    critical_k = boiling_k if substance.state == "gas" else hottest_k
    gas = RealGas(molar_kg, substance.heat_capacity_ratio, critical_k)
    return Fluid(states, gas, flame, tuple(notes))
