"""The source terms of the closed forms: a steady rate, a pool of one size, a mass of vapour."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from ...effects.atmosphere import AIR_PRESSURE_PA, AIR_TEMPERATURE_K
from ...effects.release import discharge, evaporation
from ...effects.release.flow import source_constant
from ...effects.substances import Substance
from ...errors import InputError
from ...tables.csv_files import builtin_table

_LEAST_KG_S = 1e-9


@dataclass(frozen=True)
class Ground:
    """What a liquid is spilt on."""

    spread_m2_m3: float
    conductivity_w_m_k: float
    diffusivity_m2_s: float
    bund_m2: float | None = None


@dataclass(frozen=True)
class SteadyRelease:
    """What leaves the equipment: at once if `duration_s` is 0, and otherwise evenly."""

    mass_kg: float
    duration_s: float = 0.0


@cache
def grounds() -> dict[str, Ground]:
    """Return the kinds of ground by name."""
    names = ("spread_m2_m3", "conductivity_w_m_k", "diffusivity_m2_s")
    return {
        row.text("spill_on"): Ground(*map(row.number, names)) for row in builtin_table("grounds")
    }


def needed(substance: Substance, name: str) -> float:
    """Return a property of a substance, or refuse a user's own substance that lacks it."""
    value: float | None = getattr(substance, name)
    if value is None:
        raise InputError(f"The release of '{substance.name}' needs its '{name}' in SUBSTANCES.")
    return value


def hole_rate_kg_s(
    substance: Substance, hole_mm: float, gauge_pa: float, cd: float | None = None
) -> float:
    """Return the flow through a hole at a pressure. All but a compressed gas leave as a liquid."""
    if substance.state == "gas":
        density = substance.vapour_density_kg_m3() * (1 + gauge_pa / AIR_PRESSURE_PA)
        return discharge.gas_rate_kg_s(
            hole_mm / 1000,
            gauge_pa,
            density,
            substance.heat_capacity_ratio,
            cd or source_constant("gas_cd"),
        )
    density = needed(substance, "liquid_density_kg_m3")
    return discharge.liquid_rate_kg_s(
        hole_mm / 1000, gauge_pa, density, cd or source_constant("liquid_cd")
    )


def leak(rate_kg_s: float, mass_kg: float | None, stop_s: float | None) -> SteadyRelease:
    """Return a steady leak that lasts until it is stopped or the contents are gone."""
    if not rate_kg_s > _LEAST_KG_S:
        raise InputError(
            f"A leak of {rate_kg_s:.3g} kg/s is too small to model. Check the hole's size in mm "
            "and its pressure in bar."
        )
    duration_s = stop_s or source_constant("longest_s")
    if mass_kg is not None:
        duration_s = min(duration_s, mass_kg / rate_kg_s)
    return SteadyRelease(rate_kg_s * duration_s, duration_s)


def airborne_fraction(substance: Substance) -> float:
    """Return the share of a release that never lands: gas, flashed vapour and spray."""
    if substance.state != "liquefied":
        return float(substance.state == "gas")
    flashed = evaporation.flash_fraction(
        substance.boiling_point_k,
        needed(substance, "liquid_heat_capacity_j_kg_k"),
        needed(substance, "latent_heat_j_kg"),
    )
    return min(1.0, flashed * (1 + source_constant("spray_per_flash")))


def pool_m2(substance: Substance, liquid_kg: float, ground: Ground) -> float:
    """Return the area over which a liquid spreads, within the bund if there is one."""
    spread_m2 = liquid_kg / needed(substance, "liquid_density_kg_m3") * ground.spread_m2_m3
    return min(spread_m2, ground.bund_m2 or spread_m2)


def vapour(substance: Substance, spill: SteadyRelease, ground: Ground) -> SteadyRelease:
    """Return the part of a spill that gets into the air, and the time over which it does.

    What evaporates from the pool under a liquefied gas is added to the cloud of the release
    itself, which is cautious.
    """
    airborne_kg = spill.mass_kg * airborne_fraction(substance)
    liquid_kg = spill.mass_kg - airborne_kg
    if liquid_kg <= 0:
        return spill
    area_m2 = pool_m2(substance, liquid_kg, ground)
    if substance.state == "liquid":
        pool_k, vapour_pa = AIR_TEMPERATURE_K, needed(substance, "vapour_pressure_pa")
        boil_kg_m2 = 0.0
    else:
        pool_k, vapour_pa = substance.boiling_point_k, AIR_PRESSURE_PA
        latent = needed(substance, "latent_heat_j_kg")
        boil_kg_m2 = evaporation.boil_off_kg_m2(
            pool_k, latent, ground.conductivity_w_m_k, ground.diffusivity_m2_s
        )
    flux = evaporation.wind_flux_kg_m2_s(
        area_m2, source_constant("wind_m_s"), vapour_pa, substance.molar_mass_kg_mol, pool_k
    )
    longest_s = max(source_constant("longest_s"), spill.duration_s)
    share, time_s = evaporation.evaporated(liquid_kg / area_m2, flux, boil_kg_m2, longest_s)
    duration_s = spill.duration_s if airborne_kg else max(spill.duration_s, time_s)
    return SteadyRelease(airborne_kg + share * liquid_kg, duration_s)


def rounded(value: float, digits: int) -> float:
    """Round a value to so many significant digits, which any table can hold without loss."""
    return float(f"{value:.{digits}g}")


def model_inputs(
    model: str, substance: Substance, spill: SteadyRelease, ground: Ground
) -> dict[str, float]:
    """Return the SCENARIOS fields that a spill gives to one effect model."""
    if model == "fireball":
        return {"mass_kg": spill.mass_kg}
    if model == "jet_fire":
        return {"rate_kg_s": spill.mass_kg / spill.duration_s}
    if model == "pool_fire":
        return {"pool_m2": pool_m2(substance, spill.mass_kg, ground)}
    cloud = vapour(substance, spill, ground)
    if not cloud.duration_s:
        return {"mass_kg": cloud.mass_kg}
    rate_kg_s = cloud.mass_kg / cloud.duration_s
    if model == "vce":
        return {"mass_kg": rate_kg_s * min(cloud.duration_s, source_constant("cloud_s"))}
    return {"rate_kg_s": rate_kg_s, "duration_s": cloud.duration_s}
