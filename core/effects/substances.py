"""The properties of a substance that the effect models and source terms need."""

from __future__ import annotations

from dataclasses import dataclass, field

from .atmosphere import AIR_PRESSURE_PA, AIR_TEMPERATURE_K, GAS_CONSTANT_J_MOL_K

STATES = ("gas", "liquefied", "refrigerated", "liquid")
REACTIVITIES = ("low", "medium", "high")
MCHS_FUELS = ("lng", "lpg", "petrol", "diesel")
PHYSICS = ("detailed", "screening")
PROBIT_SETS = ("method", "rivm")
CONCENTRATION_UNITS = ("mg/m3", "ppm")


@dataclass(frozen=True)
class ToxicProbit:
    """Pr = a + b ln(integral of C^n dt), with t in minutes and C in `unit`."""

    a: float
    b: float
    n: float
    unit: str = "mg/m3"
    source: str = field(default="", compare=False)


@dataclass(frozen=True)
class Substance:
    """One row of the substance table, in SI units. None marks a property that does not apply.

    `state` is how it is stored: a compressed `gas`, a gas `liquefied` by pressure, a gas
    `refrigerated` to its boiling point, or a `liquid`.
    """

    name: str
    state: str
    molar_mass_kg_mol: float
    boiling_point_k: float
    heat_capacity_ratio: float
    liquid_density_kg_m3: float | None = None
    latent_heat_j_kg: float | None = None
    liquid_heat_capacity_j_kg_k: float | None = None
    vapour_pressure_pa: float | None = None  # absolute, at AIR_TEMPERATURE_K
    heat_of_combustion_j_kg: float | None = None  # lower heating value
    lfl: float | None = None  # lower flammable limit, as a volume fraction
    reactivity: str = "medium"
    burning_rate_kg_m2_s: float | None = None  # of a very large pool
    burning_k_per_m: float | None = None  # None: small pools burn as fast as large ones
    mchs_fuel: str | None = None  # the nearest of MCHS_FUELS
    probit: ToxicProbit | None = None
    unconfirmed: tuple[str, ...] = ()  # names of the fields above whose values are unconfirmed
    other_probit: ToxicProbit | None = None  # another published one, which is not used
    aegl1_ppm: float | None = None  # for 60 minutes: discomfort
    aegl2_ppm: float | None = None  # lasting harm, or no escape
    aegl3_ppm: float | None = None  # danger to life

    def __hash__(self) -> int:
        return hash(self.name)  # Every effect's hash takes it, and all the fields would be slow.

    @property
    def flammable(self) -> bool:
        """Tell whether the substance can feed a fire or an explosion."""
        return bool(self.heat_of_combustion_j_kg)

    def vapour_density_kg_m3(self, temperature_k: float = AIR_TEMPERATURE_K) -> float:
        """Return the density of the pure vapour at the air's pressure, p·M/(R·T)."""
        return AIR_PRESSURE_PA * self.molar_mass_kg_mol / (GAS_CONSTANT_J_MOL_K * temperature_k)
