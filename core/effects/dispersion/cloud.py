"""What the closed-form dispersion models share: the released gas, and the cloud it makes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import erf

from ...arrays import Array
from ..atmosphere import (
    AIR_DENSITY_KG_M3,
    AIR_HEAT_CAPACITY_J_KG_K,
    AIR_TEMPERATURE_K,
    GRAVITY_M_S2,
)
from ..substances import Substance

STATIONS_M = np.geomspace(0.1, 50_000.0, 2048)
_LOG_STEP = math.log(STATIONS_M[1] / STATIONS_M[0])


@dataclass(frozen=True)
class SourceGas:
    """The gas as it starts to drift. `substance_kg_m3` of its density is the substance."""

    density_kg_m3: float
    substance_kg_m3: float
    temperature_k: float

    @classmethod
    def vapour(cls, substance: Substance, temperature_k: float) -> SourceGas:
        """Return the pure vapour as an ideal gas at 1 atm: ρ = p·M/(R·T), in kg/m³."""
        density_kg_m3 = substance.vapour_density_kg_m3(temperature_k)
        return cls(density_kg_m3, density_kg_m3, temperature_k)

    @classmethod
    def evaporated_spray(cls, substance: Substance, latent_j_kg: float) -> SourceGas:
        """Return a flashing liquid's cloud, once the air drawn in has evaporated its droplets.

        The air gives up the heat L = `latent_j_kg` and cools to the boiling point Tb, so each
        kilogram of substance takes L/(cp·(Ta - Tb)) kg of dry air. This is why ammonia, though
        lighter than air, makes a dense cloud. Tb must be below the air's temperature Ta.
        """
        cold_k = substance.boiling_point_k
        air_kg = latent_j_kg / (AIR_HEAT_CAPACITY_J_KG_K * (AIR_TEMPERATURE_K - cold_k))
        cold_air_kg_m3 = AIR_DENSITY_KG_M3 * AIR_TEMPERATURE_K / cold_k
        volume_m3 = 1 / substance.vapour_density_kg_m3(cold_k) + air_kg / cold_air_kg_m3
        return cls((1 + air_kg) / volume_m3, 1 / volume_m3, cold_k)

    @property
    def buoyancy_m_s2(self) -> float:
        """Return g₀ = g (ρ - ρ_air)/ρ_air, which is above 0 for a gas that sinks."""
        return GRAVITY_M_S2 * (self.density_kg_m3 / AIR_DENSITY_KG_M3 - 1)

    def ratio_at(self, volume_fraction: float) -> float:
        """Return the C/C₀ by mass at which the source gas is this fraction of the mixture's volume.

        It inverts fraction = c/(c + (1 - c) T_release/T_air), the correction for a cold release
        (Britter and McQuaid 1988, as given in CCPS 1999).
        """
        warmed = volume_fraction * self.temperature_k / AIR_TEMPERATURE_K
        return warmed / (1 - volume_fraction + warmed)


@dataclass(frozen=True)
class Cloud:
    """A cloud as it passes each of the `STATIONS_M`.

    Across the wind, the concentration is `peak_kg_m3` out to `core_m` on either side, and then
    falls as a Gaussian with the deviation `edge_m`. In a `fanned` cloud the stations are arcs
    round the source and widths run along them; otherwise they are straight lines.
    """

    peak_kg_m3: Array
    core_m: Array
    edge_m: Array
    passage_s: Array | None = None  # of a puff: ∫C dt ÷ the peak; None for a steady plume
    fanned: bool = False

    def exposure_s(self, power: float, longest_s: float) -> Array | float:
        """Return ∫(C/peak)ⁿ dt in seconds, over the worst t = `longest_s` seconds.

        For a steady plume it is t. A puff is a Gaussian pulse, and gives T·erf(√π·t/2T), where
        T = `passage_s`/√n.
        """
        if self.passage_s is None:
            return longest_s
        whole_s = self.passage_s / math.sqrt(power)
        return whole_s * erf(math.sqrt(math.pi) * longest_s / (2 * whole_s))

    def log_dose(self, log_on_axis: Array, power: float, along_m: Any, across_m: Any) -> Array:
        """Return the logarithm of a dose that goes as Cⁿ, from its values at the stations.

        ln D = ln D_axis - (n/2)·(d/edge)², d metres outside the core. It is -∞ upwind of a cloud
        that is not fanned, and is held at its last value beyond 50 km.
        """
        along_m, aside_m = np.asarray(along_m, float), np.abs(across_m)
        if self.fanned:
            angle_rad = np.arctan2(aside_m, along_m)
            along_m = np.sqrt(along_m**2 + aside_m**2)
            aside_m = along_m * angle_rad
        place = np.log(np.clip(along_m, STATIONS_M[0], STATIONS_M[-1]) / STATIONS_M[0]) / _LOG_STEP
        index = place.astype(np.intp)
        onward = place - index

        def read(values: Array) -> Array:
            return values[index] + np.diff(values, append=values[-1])[index] * onward

        outside = np.maximum(aside_m - read(self.core_m), 0.0) / (read(self.edge_m) + 1e-9)
        return np.where(along_m >= 0, read(log_on_axis), -np.inf) - 0.5 * power * outside**2

    def concentration_kg_m3(self, along_m: Any, across_m: Any) -> Array:
        """Return the highest concentration that each place sees, in kg/m³."""
        return np.exp(self.log_dose(self.log_peak(), 1.0, along_m, across_m))

    def log_peak(self) -> Array:
        """Return the logarithm of the concentration on the axis, in kg/m³."""
        return np.log(self.peak_kg_m3 + 1e-300)
