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
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError, suggestion
from ...tables.csv_files import builtin_table
from ..atmosphere import AIR_PRESSURE_PA, AIR_TEMPERATURE_K, AIR_VISCOSITY_M2_S, GRAVITY_M_S2
from ..caching import HashedOnce
from ..checks import require_not_negative, require_positive
from ..properties import Saturation, SaturationCurves, fluid_of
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
class Spill(HashedOnce):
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


class Pool(NamedTuple):
    """A spill on its ground, in one weather. The wind is that at 10 m."""

    spill: Spill
    ground: Ground
    wind_m_s: float
    air_k: float = AIR_TEMPERATURE_K
    sun_w_m2: float = 0.0


def evaporations(pools: Sequence[Pool], steps: int = STEPS) -> list[SourceTerm]:
    """Return the vapour of each pool, for 30 minutes or for as long as it is fed.

    Pass as many pools as you have: a hundred cost little more than one.

    The wind is at least 1 m/s. The ground starts at the air's temperature.
    The flux is Mackay and Matsugu's, km·ρv·(pa/ps)·ln(pa/(pa − ps)), which grows without bound
    toward the boiling point: so a pool boils with no switch of model. Each ring of ground gives
    λ·(Tg − T)/√(π·a·t) from the time when it was wetted. A pool keeps its area until it is dry.
    """
    for pool in pools:
        require_not_negative(wind_m_s=pool.wind_m_s, sun_w_m2=pool.sun_w_m2)
        require_positive(air_k=pool.air_k)
    if not pools:
        return []
    feeds = [_feed(pool.spill, pool.ground.surface, steps) for pool in pools]
    last = np.array([feed.shape[1] - 2 for feed in feeds])
    times_s, fed_kg = np.stack(_padded(feeds), axis=1)
    is_fed = times_s[:, 1:] < [[pool.spill.times_s[-1]] for pool in pools]
    rows, is_empty = _followed(_States(pools), times_s, fed_kg)
    is_over = (is_empty & ~is_fed) | (np.arange(rows.shape[2]) >= last[:, None])
    counts = (is_over.argmax(axis=1) + 1).tolist()
    return [
        _vapour(pool, times_s[number, : count + 1], *rows[:, number, :count])
        for number, (pool, count) in enumerate(zip(pools, counts))
    ]


@lru_cache(maxsize=64)  # Every weather asks again.
def _feed(spill: Spill, surface: str, steps: int) -> Array:
    """Return the ends of the steps, and the mass that has been spilt by each.

    The steps are shortest at the start, and one ends with the feed.
    """
    if surfaces()[surface].transfer_w_m2_k:
        steps *= 3  # On water a pool boils away while it still spreads.
    fed_s = spill.times_s[-1]
    times_s = max(source_constant("longest_s"), fed_s) * np.linspace(0.0, 1.0, steps + 1) ** 3
    times_s = np.union1d(times_s[np.abs(times_s - fed_s) > 1e-9 * fed_s], [0.0, fed_s])
    return np.array([times_s, np.interp(times_s, spill.times_s, spill.sums_kg)])


def _padded(feeds: Sequence[Array]) -> list[Array]:
    """Give every feed as many steps as the longest, by adding some of 1 s that bring nothing."""
    most = max(feed.shape[1] for feed in feeds)
    more = np.array([np.arange(1, most), np.zeros(most - 1)])
    return [np.hstack([feed, feed[:, -1:] + more[:, : most - feed.shape[1]]]) for feed in feeds]


def _followed(pools: _States, times_s: Array, fed_kg: Array) -> tuple[Array, Array]:
    """Return by pool and step the rate, wet area and temperature, and whether it is dry."""
    seconds, feed_kg = np.diff(times_s), np.diff(fed_kg)
    wetted_s = (times_s[:, :-1] + times_s[:, 1:]) / 2
    rings_m2, roots = np.zeros((2, *seconds.shape))
    rows, is_empty = np.empty((3, *seconds.shape)), np.empty(seconds.shape, bool)
    for step in range(seconds.shape[1]):
        rings_m2[:, step] = pools.spread(seconds[:, step], feed_kg[:, step])
        # The heat that each ring has given goes as the root of the time since it was wetted.
        wet = np.s_[:, : step + 1]
        before, roots[wet] = roots[wet].copy(), np.sqrt(times_s[:, step + 1, None] - wetted_s[wet])
        ground_j_k = pools.conduction * ((roots[wet] - before) * rings_m2[wet]).sum(axis=1)
        lost_kg = pools.evaporate(seconds[:, step], feed_kg[:, step], ground_j_k)
        rows[:, :, step] = lost_kg / seconds[:, step], pools.wet_m2, pools.liquid.temperature_k
        is_empty[:, step] = pools.mass_kg == 0
    return rows, is_empty


def _vapour(
    pool: Pool, times_s: Array, rate_kg_s: Array, pool_m2: Array, temperature_k: Array
) -> SourceTerm:
    fluid = fluid_of(pool.spill.substance)
    notes = list(fluid.notes)
    if surfaces()[pool.ground.surface].transfer_w_m2_k:
        notes.append("Pool on water: the liquid is taken to float, and not to dissolve or react.")
    return SourceTerm.from_arrays(
        times_s,
        rate_kg_s,
        notes,
        pool_m2=pool_m2,
        pool_share=1.0,
        temperature_k=temperature_k,
        density_kg_m3=AIR_PRESSURE_PA / (fluid.gas.constant_j_kg_k * temperature_k),
    )


class _States:
    """The state of some pools between steps, as arrays with a value for each."""

    def __init__(self, pools: Sequence[Pool]) -> None:
        fluids = [fluid_of(pool.spill.substance) for pool in pools]
        self._curves = SaturationCurves(fluids)
        states = [fluid.saturated(pool.spill.temperature_k) for fluid, pool in zip(fluids, pools)]
        self.liquid = Saturation(*np.array(states).T)
        self._liquid_kg_m3 = self.liquid.liquid_kg_m3
        self._surface = Surface(*np.array([surfaces()[pool.ground.surface] for pool in pools]).T)
        self.conduction = (
            2 * self._surface.conductivity_w_m_k / np.sqrt(math.pi * self._surface.diffusivity_m2_s)
        )
        wind_m_s, self._air_k, self._sun_w_m2 = np.array([pool[2:] for pool in pools], float).T
        self._wind_m_s = np.maximum(wind_m_s, _LIGHTEST_WIND_M_S)
        self._bund_m2 = np.array([pool.ground.bund_m2 or math.inf for pool in pools])
        self._feed_k = np.array([pool.spill.temperature_k for pool in pools])
        afloat = np.maximum(1 - self._liquid_kg_m3 / _WATER_KG_M3, _LEAST_BUOYANCY)
        self._gravity_m_s2 = GRAVITY_M_S2 * np.where(self._surface.transfer_w_m2_k, afloat, 1.0)
        self.mass_kg = np.array([pool.spill.sums_kg[0] for pool in pools], float)
        # The wet area is less than the whole, once a pool evaporates as fast as it is fed.
        self._area_m2, self.wet_m2, self._flux_kg_m2_s = np.zeros((3, len(pools)))
        self._drive = -np.log1p(-np.minimum(self.liquid.pressure_pa / AIR_PRESSURE_PA, 0.9))

    def spread(self, seconds: Array, feed_kg: Array) -> Array:
        """Widen each pool over one step, and return the area that it gains.

        At a constant volume V, √(V − h_min·A) falls linearly in time. The pool cannot outgrow
        the area on which what is left of it after the step would be h_min deep.
        """
        least_m, old_m2 = self._surface.least_depth_m, self._area_m2
        volume_m3 = (self.mass_kg + feed_kg) / self._liquid_kg_m3
        spare_m3 = np.maximum(volume_m3 - least_m * old_m2, 0.0)
        fall = least_m * np.sqrt(2 * math.pi * self._gravity_m_s2) * seconds
        spread_m2 = (volume_m3 - np.maximum(np.sqrt(spare_m3) - fall, 0.0) ** 2) / least_m
        lasting_m2 = volume_m3 / (least_m + self._flux_kg_m2_s * seconds / self._liquid_kg_m3)
        self._area_m2 = np.maximum(
            old_m2, np.minimum(np.minimum(spread_m2, lasting_m2), self._bund_m2)
        )
        return np.asarray(self._area_m2 - old_m2)

    def evaporate(self, seconds: Array, feed_kg: Array, ground_j_k: Array) -> Array:
        """Balance the heat at the end of one step, and return the mass that leaves in it."""
        liquid, held_kg = self.liquid, self.mass_kg + feed_kg
        is_wet = (held_kg > 0) & (self._area_m2 > 0)
        area_m2 = np.where(is_wet, self._area_m2, 1.0)  # What a dry pool gives is thrown away.
        diameter_m = np.sqrt(4 * area_m2 / math.pi)
        surface_w_m2_k = self._surface.transfer_w_m2_k + _convection_w_m2_k(
            diameter_m, self._wind_m_s
        )
        outside_j_k = ground_j_k + surface_w_m2_k * area_m2 * seconds
        capacity_j_k = held_kg * liquid.heat_capacity_j_kg_k + outside_j_k
        heat_j = (
            liquid.heat_capacity_j_kg_k
            * (self.mass_kg * liquid.temperature_k + feed_kg * self._feed_k)
            + outside_j_k * self._air_k
            + self._sun_w_m2 * area_m2 * seconds
        )
        vapour_kg_m3 = liquid.vapour_kg_m3 * AIR_PRESSURE_PA / liquid.pressure_pa
        swept_kg = mass_transfer_m_s(diameter_m, self._wind_m_s) * vapour_kg_m3 * area_m2 * seconds
        self._drive = self._balanced(is_wet, heat_j, capacity_j_k, swept_kg * liquid.latent_j_kg)
        cooled = self._curves.saturated(-AIR_PRESSURE_PA * np.expm1(-self._drive))
        self.liquid = Saturation(*np.where(is_wet, cooled, liquid))
        most_kg = swept_kg * self._drive
        lost_kg = is_wet * np.minimum(most_kg, held_kg)
        self._flux_kg_m2_s = np.where(is_wet, most_kg / (area_m2 * seconds), self._flux_kg_m2_s)
        self.wet_m2 = np.where(is_wet, area_m2 * lost_kg / most_kg, self.wet_m2)
        self.mass_kg = held_kg - lost_kg
        return np.asarray(lost_kg)

    def _balanced(
        self, is_open: Array, heat_j: Array, capacity_j_k: Array, swept_j: Array
    ) -> Array:
        """Return the drive y = ln(pa/(pa − ps)) at which capacity·T + swept·y is the heat.

        Both the flux and the temperature rise with it, so Newton's method finds it from the step
        before. A pool whose drive is found, or was not `is_open` to change, keeps it.
        """
        liquid, drive = self.liquid, self._drive
        slope_k = (
            liquid.pressure_pa / (liquid.vapour_kg_m3 * liquid.latent_j_kg) * liquid.temperature_k
        )
        for _ in range(60):
            share = -np.expm1(-drive)
            kelvin = self._curves.boiling_k(AIR_PRESSURE_PA * share)
            excess_j = capacity_j_k * kelvin + swept_j * drive - heat_j
            change = is_open * excess_j / (capacity_j_k * slope_k * (1 - share) / share + swept_j)
            drive = np.maximum(drive - change, drive / 4)
            is_open = np.abs(change) >= 1e-3 * drive
            if not is_open.any():
                break
        return np.asarray(drive)


def _convection_w_m2_k(diameter_m: Array, wind_m_s: Array) -> Array:
    """Return the air's heat transfer to a flat plate, in laminar and then turbulent flow."""
    reynolds = wind_m_s * diameter_m / AIR_VISCOSITY_M2_S
    nusselt = np.maximum(0.664 * np.sqrt(reynolds), 0.037 * (reynolds**0.8 - 15_200))
    return np.asarray(nusselt * _AIR_PRANDTL ** (1 / 3) * _AIR_CONDUCTIVITY_W_M_K / diameter_m)
