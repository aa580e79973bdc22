"""A pool that spreads, cools and evaporates.

It is round, of one depth h and of one temperature T. With the feed S and the evaporation E:

    dM/dt = S − E
    dr/dt = √(2g′(h − h_min)), until the bund is reached or the depth is h_min
    M·cp·dT/dt = Q_ground + Q_air + Q_sun + S·cp·(T_feed − T) − E·L

Source: the pool model of DNV's Phast, read in a digest of its theory manual. No field trial
has been found to score it on.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError, suggestion
from ...tables.csv_files import builtin_table
from ..atmosphere import AIR_PRESSURE_PA, AIR_TEMPERATURE_K, AIR_VISCOSITY_M2_S, GRAVITY_M_S2
from ..checks import require_not_negative, require_positive
from ..properties import Fluid, Saturation, fluid_of
from ..substances import Substance
from .evaporation import mass_transfer_m_s
from .flow import source_constant
from .source_term import SourceTerm

STEPS = 40
_LIGHTEST_WIND_M_S = 1.0
_WATER_KG_M3 = 1000.0
_LEAST_BUOYANCY = 0.05
_AIR_CONDUCTIVITY_W_M_K = 0.0253
_AIR_PRANDTL = 0.71


class Surface(NamedTuple):
    """A row of `pool_surfaces.csv`. Only water has a heat transfer coefficient."""

    least_depth_m: float
    conductivity_w_m_k: float
    diffusivity_m2_s: float
    transfer_w_m2_k: float


@cache
def surfaces() -> dict[str, Surface]:
    """Return the surfaces that a pool can lie on, by name."""
    return {
        row.text("surface"): Surface(*(row.number(name) for name in Surface._fields))
        for row in builtin_table("pool_surfaces")
    }


@dataclass(frozen=True)
class Ground:
    """What a spill lands on: one of `surfaces()`, and the floor of any bund that holds it."""

    surface: str = "soil"
    bund_m2: float | None = None

    def __post_init__(self) -> None:
        require_positive(bund_m2=self.bund_m2)
        if self.surface not in surfaces():
            offer = suggestion(self.surface, surfaces())
            raise InputError(f"'{self.surface}' is not a known surface. {offer}")


@dataclass(frozen=True)
class Spill:
    """Liquid that reaches the ground: `sums_kg` of it by each of `times_s`, which start at 0."""

    substance: Substance
    times_s: tuple[float, ...]
    sums_kg: tuple[float, ...]
    temperature_k: float

    @property
    def mass_kg(self) -> float:
        """Return all the mass that is spilt."""
        return self.sums_kg[-1]

    @property
    def first_rate_kg_s(self) -> float:
        """Return the rate at which a flow feeds the spill in its first step."""
        return self.sums_kg[1] / self.times_s[1]

    def widest_m2(self, ground: Ground) -> float:
        """Return the area that the spill would cover if none of it evaporated."""
        liquid_kg_m3 = fluid_of(self.substance).saturated(self.temperature_k).liquid_kg_m3
        open_m2 = self.mass_kg / (liquid_kg_m3 * surfaces()[ground.surface].least_depth_m)
        return min(open_m2, ground.bund_m2 or math.inf)


def evaporation(
    spill: Spill,
    ground: Ground,
    wind_m_s: float,
    air_k: float = AIR_TEMPERATURE_K,
    sun_w_m2: float = 0.0,
    steps: int = STEPS,
) -> SourceTerm:
    """Return the vapour of a spill, for 30 minutes or for as long as it is fed.

    The wind is that at 10 m, and at least 1 m/s. The ground starts at the air's temperature.
    The flux is Mackay and Matsugu's, km·ρv·(pa/ps)·ln(pa/(pa − ps)), which grows without bound
    toward the boiling point: so a pool boils with no switch of model. Each ring of ground gives
    λ·(Tg − T)/√(π·a·t) from the time when it was wetted. A pool keeps its area until it is dry.
    """
    require_not_negative(wind_m_s=wind_m_s, sun_w_m2=sun_w_m2)
    require_positive(air_k=air_k)
    fluid, surface = fluid_of(spill.substance), surfaces()[ground.surface]
    # On water a pool boils away while it still spreads, which takes shorter steps to follow.
    times_s = _step_ends_s(spill, 3 * steps if surface.transfer_w_m2_k else steps)
    fed_kg = np.interp(times_s, spill.times_s, spill.sums_kg)
    # The heat that 1 m² gives in each step for each kelvin, by the step in which it was wetted.
    wetted_s = (times_s[:-1] + times_s[1:]) / 2
    roots = np.sqrt(np.maximum(times_s[:, None] - wetted_s, 0.0))
    conduction = 2 * surface.conductivity_w_m_k / math.sqrt(math.pi * surface.diffusivity_m2_s)
    ground_j_m2_k = conduction * np.diff(roots, axis=0)
    pool = _Pool(fluid, spill, ground, max(wind_m_s, _LIGHTEST_WIND_M_S), air_k, sun_w_m2)
    rings_m2, rows = np.zeros(len(wetted_s)), []
    for step, (seconds, feed_kg) in enumerate(zip(*np.diff([times_s, fed_kg]).tolist())):
        rings_m2[step] = pool.spread(seconds, feed_kg)
        lost_kg = pool.evaporate(seconds, feed_kg, float(ground_j_m2_k[step].dot(rings_m2)))
        rows.append((lost_kg / seconds, pool.wet_m2, pool.liquid.temperature_k))
        if not pool.mass_kg and times_s[step + 1] >= spill.times_s[-1]:
            break
    rate_kg_s, pool_m2, temperature_k = np.array(rows).T
    notes = list(fluid.notes)
    if surface.transfer_w_m2_k:
        notes.append("Pool on water: the liquid is taken to float, and not to dissolve or react.")
    return SourceTerm.from_arrays(
        times_s[: len(rows) + 1],
        rate_kg_s,
        notes,
        pool_m2=pool_m2,
        pool_share=1.0,
        temperature_k=temperature_k,
        density_kg_m3=AIR_PRESSURE_PA / (fluid.gas.constant_j_kg_k * temperature_k),
    )


def _step_ends_s(spill: Spill, steps: int) -> Array:
    """Return times that are closest at the start, with one at the end of the feed."""
    fed_s = spill.times_s[-1]
    end_s = max(source_constant("longest_s"), fed_s)
    times_s = end_s * np.linspace(0.0, 1.0, steps + 1) ** 3
    return np.union1d(times_s[np.abs(times_s - fed_s) > 1e-9 * fed_s], [0.0, fed_s])


class _Pool:
    """The state of a pool between steps."""

    def __init__(
        self,
        fluid: Fluid,
        spill: Spill,
        ground: Ground,
        wind_m_s: float,
        air_k: float,
        sun_w_m2: float,
    ) -> None:
        self.fluid, self.surface = fluid, surfaces()[ground.surface]
        self.wind_m_s, self.air_k, self.sun_w_m2 = wind_m_s, air_k, sun_w_m2
        self.bund_m2 = ground.bund_m2 or math.inf
        self.feed_k = spill.temperature_k
        self.liquid: Saturation = fluid.saturated(spill.temperature_k)
        self.liquid_kg_m3 = self.liquid.liquid_kg_m3
        self.gravity_m_s2 = GRAVITY_M_S2
        if self.surface.transfer_w_m2_k:
            self.gravity_m_s2 *= max(1 - self.liquid_kg_m3 / _WATER_KG_M3, _LEAST_BUOYANCY)
        self.mass_kg, self.area_m2, self.flux_kg_m2_s = spill.sums_kg[0], 0.0, 0.0
        self.wet_m2 = 0.0  # Less than the area, once the pool evaporates as fast as it is fed.
        self.drive = -math.log1p(-min(self.liquid.pressure_pa / AIR_PRESSURE_PA, 0.9))

    def spread(self, seconds: float, feed_kg: float) -> float:
        """Widen the pool over one step, and return the area that it gains.

        At a constant volume V, √(V − h_min·A) falls linearly in time. The pool cannot outgrow
        the area on which what is left of it after the step would be h_min deep.
        """
        least_m, old_m2 = self.surface.least_depth_m, self.area_m2
        volume_m3 = (self.mass_kg + feed_kg) / self.liquid_kg_m3
        spare_m3 = volume_m3 - least_m * old_m2
        if spare_m3 <= 0:
            return 0.0
        fall = least_m * math.sqrt(2 * math.pi * self.gravity_m_s2) * seconds
        spread_m2 = (volume_m3 - max(math.sqrt(spare_m3) - fall, 0.0) ** 2) / least_m
        lasting_m2 = volume_m3 / (least_m + self.flux_kg_m2_s * seconds / self.liquid_kg_m3)
        self.area_m2 = max(old_m2, min(spread_m2, lasting_m2, self.bund_m2))
        return self.area_m2 - old_m2

    def evaporate(self, seconds: float, feed_kg: float, ground_j_k: float) -> float:
        """Balance the heat at the end of one step, and return the mass that leaves in it.

        The unknown is the drive y = ln(pa/(pa − ps)). Both the flux and the temperature rise
        with it, so Newton's method finds it from the step before.
        """
        liquid, area_m2, fluid = self.liquid, self.area_m2, self.fluid
        held_kg = self.mass_kg + feed_kg
        if not held_kg or not area_m2:
            return 0.0
        diameter_m = math.sqrt(4 * area_m2 / math.pi)
        surface_w_m2_k = self.surface.transfer_w_m2_k + _convection_w_m2_k(
            diameter_m, self.wind_m_s
        )
        outside_j_k = ground_j_k + surface_w_m2_k * area_m2 * seconds
        capacity_j_k = held_kg * liquid.heat_capacity_j_kg_k + outside_j_k
        heat_j = (
            liquid.heat_capacity_j_kg_k
            * (self.mass_kg * liquid.temperature_k + feed_kg * self.feed_k)
            + outside_j_k * self.air_k
            + self.sun_w_m2 * area_m2 * seconds
        )
        vapour_kg_m3 = liquid.vapour_kg_m3 * AIR_PRESSURE_PA / liquid.pressure_pa
        swept_kg = mass_transfer_m_s(diameter_m, self.wind_m_s) * vapour_kg_m3 * area_m2 * seconds
        swept_j, drive = swept_kg * liquid.latent_j_kg, self.drive
        slope_k = (
            liquid.pressure_pa / (liquid.vapour_kg_m3 * liquid.latent_j_kg) * liquid.temperature_k
        )
        for _ in range(60):
            share = -math.expm1(-drive)
            kelvin = fluid.boiling_k(AIR_PRESSURE_PA * share)
            excess_j = capacity_j_k * kelvin + swept_j * drive - heat_j
            change = excess_j / (capacity_j_k * slope_k * (1 - share) / share + swept_j)
            drive = max(drive - change, drive / 4)
            if abs(change) < 1e-3 * drive:
                break
        self.drive = drive
        self.liquid = fluid.saturated(fluid.boiling_k(-AIR_PRESSURE_PA * math.expm1(-drive)))
        self.flux_kg_m2_s = swept_kg * drive / (area_m2 * seconds)
        lost_kg = min(swept_kg * drive, held_kg)
        self.mass_kg, self.wet_m2 = held_kg - lost_kg, area_m2 * lost_kg / (swept_kg * drive)
        return lost_kg


def _convection_w_m2_k(diameter_m: float, wind_m_s: float) -> float:
    """Return the air's heat transfer to a flat plate, in laminar and then turbulent flow."""
    reynolds = wind_m_s * diameter_m / AIR_VISCOSITY_M2_S
    nusselt = max(0.664 * math.sqrt(reynolds), 0.037 * (reynolds**0.8 - 15_200))
    return nusselt * _AIR_PRANDTL ** (1 / 3) * _AIR_CONDUCTIVITY_W_M_K / diameter_m
