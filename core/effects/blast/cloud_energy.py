"""What the models of vapour cloud explosions share: the energy, the fuel, and Sachs's scaling.

With R = r/(E/pa)^⅓, the overpressure is P(R)·pa and the impulse I(R)·pa^⅔·E^⅓/c.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from ...arrays import Array
from ...tables.csv_files import builtin_table
from ..atmosphere import AIR_PRESSURE_PA, SOUND_M_S
from ..checks import heat_of_combustion_j_kg, require_not_negative, require_positive
from ..substances import Substance
from .blast_field import BlastField
from .blast_wave import BlastCurves, BlastWave, ScaledCurve

UNKNOWN_LAYOUT_SHARE = 0.125
_MIXTURE_J_M3 = 3.5e6
_FAST_FLAME_M_S = 0.75


def cloud_energy_j(
    substance: Substance, flammable_kg: float, congested_m3: float | None = None
) -> float:
    """Return the energy of the part of a cloud that explodes: its mass × its heat of combustion.

    A congested volume holds 3.5 MJ/m³ at most, as a stoichiometric mixture does. Where the layout
    is not known, DNV's Safeti takes `UNKNOWN_LAYOUT_SHARE` of the flammable mass, at strength 10.
    """
    require_not_negative(flammable_kg=flammable_kg, congested_m3=congested_m3)
    most_j = math.inf if congested_m3 is None else _MIXTURE_J_M3 * congested_m3
    return min(flammable_kg * heat_of_combustion_j_kg(substance), most_j)


def cloud_radius_m(energy_j: float) -> float:
    """Return the radius of the hemisphere of stoichiometric mixture that holds this energy."""
    return (1.5 * energy_j / (math.pi * _MIXTURE_J_M3)) ** (1 / 3)


def burning_velocity_m_s(substance: Substance) -> float:
    """Return the laminar burning velocity from `burning_velocities.csv`, which is unconfirmed.

    A substance with no row of its own takes the row of its class of reactivity.
    """
    rows = {row.text("fuel"): row for row in builtin_table("burning_velocities")}
    return rows.get(substance.name, rows[substance.reactivity]).number("velocity_m_s")


def blast_reactivity(substance: Substance) -> str:
    """Return a substance's reactivity, which is `high` if it burns faster than 0.75 m/s."""
    return "high" if burning_velocity_m_s(substance) > _FAST_FLAME_M_S else substance.reactivity


def sachs_curves(
    name: str,
    pressure: Callable[[Array], Array],
    impulse: Callable[[Array], Array],
    fitted_to: float,
) -> BlastCurves:
    """Tabulate the scaled overpressure P(R) and the scaled impulse I(R)."""
    return BlastCurves(
        name,
        ScaledCurve(lambda scaled: AIR_PRESSURE_PA * pressure(scaled)),
        ScaledCurve(lambda scaled: AIR_PRESSURE_PA / SOUND_M_S * impulse(scaled)),
        fitted_to,
    )


def sachs_field(
    curves: BlastCurves, energy_j: float, centre_m: float, notes: tuple[str, ...] = ()
) -> BlastField:
    """Return the blast of an energy by these curves."""
    require_positive(energy_j=energy_j)
    require_not_negative(centre_m=centre_m)
    wave = BlastWave(curves, (energy_j / AIR_PRESSURE_PA) ** (1 / 3))
    return BlastField(wave, centre_m, notes=notes)
