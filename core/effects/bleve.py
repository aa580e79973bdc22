"""A vessel that bursts: its state at that moment, the mass of its fireball, and its energy.

For a liquefied gas this is a boiling liquid expanding vapour explosion, or BLEVE.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from .atmosphere import AIR_PRESSURE_PA
from .checks import require_positive
from .properties import Fluid, Saturation
from .release.contents import Contents
from .release.flash import airborne_share, flash_share
from .substances import Substance

BURST_PER_RELIEF = 1.21
USUAL_BURST_PA = 1.6e6
USUAL_BURST_NOTE = (
    "BLEVE: with no relief pressure, a vessel in a fire bursts at 16 bar, or at 1.21 times its "
    "storage pressure if that is more (unconfirmed)."
)


@dataclass(frozen=True)
class Burst:
    """The bursting of one vessel. It is hashable.

    Attributes:
        pressure_pa, temperature_k: The state at the burst. The pressure is absolute.
        ball_kg: The mass that is thrown into the air, and burns as a ball if it is lit.
        pool_kg: The rest, which falls to the ground.
        energy_j: The work of the contents as they expand to the pressure of the air.
        notes: What was assumed, and which model was outside its range.
    """

    substance: Substance
    pressure_pa: float
    temperature_k: float
    ball_kg: float
    pool_kg: float
    energy_j: float
    notes: tuple[str, ...] = ()


def cold_burst(contents: Contents, volume_m3: float | None = None) -> Burst:
    """Return the burst of a vessel in its storage state, as by an impact or a crack.

    The vapour above a liquid adds to the blast if the vessel's volume is given.
    """
    state = contents.state
    if state.liquid is None:
        return _gas_burst(contents, state.pressure_pa, state.temperature_k, state.notes)
    return _liquid_burst(contents, state.liquid, state.pressure_pa, volume_m3, state.notes)


def hot_burst(
    contents: Contents, relief_pa: float | None = None, volume_m3: float | None = None
) -> Burst:
    """Return the burst of a vessel in a fire, at 1.21 times its relief valve's absolute setting.

    The liquid is saturated at that pressure, and none has been vented. With no setting, the
    vessel bursts at 16 bar, or at 1.21 times its storage pressure if that is more.

    >>> from .substance_table import builtin_substances
    >>> burst = hot_burst(Contents(builtin_substances().find("propane"), 20_000.0), 18e5)
    >>> round(burst.temperature_k), burst.ball_kg
    (335, 20000.0)
    """
    require_positive(relief_pa=relief_pa)
    state = contents.state
    notes = list(state.notes)
    if relief_pa is None:
        burst_pa = max(USUAL_BURST_PA, BURST_PER_RELIEF * state.pressure_pa)
        notes.append(USUAL_BURST_NOTE)
    elif relief_pa < state.pressure_pa:
        raise InputError(
            f"The relief pressure of {relief_pa / 1e5:.3g} bar is below the storage pressure of "
            f"{state.pressure_pa / 1e5:.3g} bar. Give both as absolute."
        )
    else:
        burst_pa = BURST_PER_RELIEF * relief_pa
    if state.liquid is None:
        hot_k = state.temperature_k * burst_pa / state.pressure_pa
        return _gas_burst(contents, burst_pa, hot_k, tuple(notes))
    liquid = state.fluid.saturated(state.fluid.boiling_k(burst_pa))
    if liquid.pressure_pa < 0.999 * burst_pa:
        notes.append("BLEVE: the liquid would pass its critical point, and is held just below it.")
    return _liquid_burst(contents, liquid, burst_pa, volume_m3, tuple(notes))


def _gas_burst(
    contents: Contents, pressure_pa: float, temperature_k: float, notes: tuple[str, ...]
) -> Burst:
    mass_kg = contents.mass_kg
    energy_j = _gas_work_j(contents, pressure_pa, mass_kg / contents.state.density_kg_m3)
    return Burst(contents.substance, pressure_pa, temperature_k, mass_kg, 0.0, energy_j, notes)


def _liquid_burst(
    contents: Contents,
    liquid: Saturation,
    pressure_pa: float,
    volume_m3: float | None,
    notes: tuple[str, ...],
) -> Burst:
    require_positive(volume_m3=volume_m3)
    fluid, mass_kg = contents.state.fluid, contents.mass_kg
    if volume_m3 is not None and volume_m3 < 0.98 * mass_kg / contents.state.density_kg_m3:
        raise InputError(f"{mass_kg:g} kg of this liquid does not fit into {volume_m3:g} m³.")
    space_m3 = max((volume_m3 or 0.0) - mass_kg / liquid.liquid_kg_m3, 0.0)
    flash = flash_share(fluid, liquid)
    energy_j = _gas_work_j(contents, pressure_pa, space_m3)
    energy_j += mass_kg * _liquid_work_j_kg(fluid, liquid) if flash else 0.0
    ball_kg = mass_kg * airborne_share(flash, jet=False)
    state = pressure_pa, liquid.temperature_k
    return Burst(contents.substance, *state, ball_kg, mass_kg - ball_kg, energy_j, notes)


def _gas_work_j(contents: Contents, pressure_pa: float, volume_m3: float) -> float:
    """Return p·V·(1 − (pa/p)^((k − 1)/k))/(k − 1), the isentropic work of an ideal gas."""
    k = contents.substance.heat_capacity_ratio
    return pressure_pa * volume_m3 * (1 - (AIR_PRESSURE_PA / pressure_pa) ** (1 - 1 / k)) / (k - 1)


def _liquid_work_j_kg(fluid: Fluid, liquid: Saturation) -> float:
    """Return the fall of internal energy u = h − p·v, as the liquid flashes at constant entropy."""
    end = fluid.boiling
    gained_j_kg = (liquid.entropy_j_kg_k - end.entropy_j_kg_k) * end.temperature_k
    vapour = gained_j_kg / end.latent_j_kg
    end_m3_kg = vapour / end.vapour_kg_m3 + max(1 - vapour, 0.0) / end.liquid_kg_m3
    before_j_kg = liquid.enthalpy_j_kg - liquid.pressure_pa / liquid.liquid_kg_m3
    return max(before_j_kg - (end.enthalpy_j_kg + gained_j_kg - AIR_PRESSURE_PA * end_m3_kg), 0.0)
