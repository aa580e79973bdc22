"""What leaves an opening, and how it divides between the air and the ground.

None of this depends on the weather, so one outflow serves every weather class.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ..atmosphere import AIR_PRESSURE_PA, AIR_TEMPERATURE_K
from ..checks import require_positive
from ..substances import Substance
from . import blowdown
from .contents import Contents
from .flash import airborne_share, expanded_state, flash_share, gas_enthalpy_j_kg
from .flow import source_constant
from .openings import GivenRate, Hole, Instantaneous, Opening, PipelineRupture
from .pool import Ground, Pool, Spill, evaporations
from .source_term import Part, SourceTerm

_MIST_PA = 2e6


@dataclass(frozen=True)
class Outflow:
    """One release, before the weather acts on it. It is hashable.

    Attributes:
        airborne: The jet or the puff: what goes straight into the air. It holds the notes.
        spill: The liquid that reaches the ground, if any does.
        airborne_share: The share of the flow that is in `airborne`.
        left_kg: What stays inside, at the cut-off or once nothing more can flow.
    """

    substance: Substance
    airborne: SourceTerm
    spill: Spill | None
    airborne_share: float
    left_kg: float

    @property
    def mass_kg(self) -> float:
        """Return all the mass that gets out."""
        return self.airborne.mass_kg + (self.spill.mass_kg if self.spill else 0.0)

    def source_term(
        self,
        ground: Ground,
        wind_m_s: float,
        air_k: float = AIR_TEMPERATURE_K,
        sun_w_m2: float = 0.0,
    ) -> SourceTerm:
        """Return the `source_terms` of this outflow in one weather."""
        return source_terms([(self, ground, wind_m_s, air_k, sun_w_m2)])[0]


def source_terms(cases: Sequence[tuple[Outflow, Ground, float, float, float]]) -> list[SourceTerm]:
    """Return all that enters the air in each case: the jet or puff, and the pool's vapour.

    A case is an outflow, and then its ground and weather as a `Pool` has them. With no spill, the
    result is `airborne` itself.
    """
    vapours = iter(
        evaporations([Pool(case[0].spill, *case[1:]) for case in cases if case[0].spill])
    )
    return [
        flow.airborne.with_pool(next(vapours)) if flow.spill else flow.airborne
        for flow, *_ in cases
    ]


def outflow(contents: Contents, opening: Opening, cut_off_s: float | None = None) -> Outflow:
    """Return the release of these contents through an opening.

    The flow stops at `cut_off_s`, by default after 30 minutes. An impossible input raises an
    `InputError`.

    >>> from ..substance_table import builtin_substances
    >>> tank = Contents(builtin_substances().find("propane"), 20_000.0)
    >>> [round(outflow(tank, Hole(0.05, path_m=m)).airborne.first().rate_kg_s) for m in (0, 1)]
    [31, 10]
    """
    require_positive(cut_off_s=cut_off_s)
    if isinstance(opening, Instantaneous):
        return _all_at_once(contents)
    end_s = cut_off_s or source_constant("longest_s")
    if isinstance(opening, GivenRate) and opening.duration_s:
        end_s = min(opening.duration_s, cut_off_s or opening.duration_s)
    history, state = _history(contents, opening, end_s).until(end_s), contents.state
    liquid = None if isinstance(opening, Hole) and opening.above_liquid else state.liquid
    share = 1.0 if liquid is None else airborne_share(flash_share(state.fluid, liquid), jet=True)
    out_kg = float(history.rate_kg_s @ np.diff(history.times_s))
    left_kg = max(contents.mass_kg - out_kg, 0.0)
    notes = [*state.notes, *_range_notes(contents, opening, share)]
    airborne = SourceTerm(notes=tuple(notes))
    if share:
        # The drops that rain out are at the boiling point, so the rest has all the heat.
        enthalpy_j_kg = (history.enthalpy_j_kg - history.speed_m_s**2 / 2) / share
        airborne = SourceTerm.from_arrays(
            history.times_s,
            share * history.rate_kg_s,
            notes,
            speed_m_s=history.speed_m_s,
            **expanded_state(state.fluid, enthalpy_j_kg),
        )
    sums_kg = np.append(0.0, np.cumsum((1 - share) * history.rate_kg_s * np.diff(history.times_s)))
    spill = _spill(contents, history.times_s.tolist(), sums_kg.tolist())
    return Outflow(contents.substance, airborne, spill, share, left_kg)


def _history(contents: Contents, opening: Opening, end_s: float) -> blowdown.History:
    liquid = contents.state.liquid
    if isinstance(opening, GivenRate):
        return blowdown.given_rate(contents, opening.rate_kg_s)
    if isinstance(opening, PipelineRupture):
        if liquid is None:
            return blowdown.gas_pipeline(contents, opening, end_s)
        return blowdown.liquid_pipeline(contents, liquid, opening)
    if not isinstance(opening, Hole):
        raise InputError(f"{opening!r} is not an opening.")
    if liquid is None:
        return blowdown.gas_vessel(contents, opening, end_s)
    if opening.above_liquid:
        return blowdown.boiling_vessel(contents, liquid, opening)
    return blowdown.liquid_vessel(contents, liquid, opening)


def _all_at_once(contents: Contents) -> Outflow:
    """Flash a liquid at constant enthalpy, or let a gas cool by its work against the air."""
    state, fluid = contents.state, contents.state.fluid
    if state.liquid is None:
        volume_m3_kg, share = 1 / state.density_kg_m3, 1.0
        enthalpy_j_kg = gas_enthalpy_j_kg(fluid, state.temperature_k, volume_m3_kg)
        enthalpy_j_kg -= (state.pressure_pa - AIR_PRESSURE_PA) * volume_m3_kg
    else:
        share = airborne_share(flash_share(fluid, state.liquid), jet=False)
        enthalpy_j_kg = (state.liquid.enthalpy_j_kg - fluid.boiling.enthalpy_j_kg) / (share or 1.0)
    airborne = SourceTerm(notes=state.notes)
    if share:
        cloud = {name: float(value) for name, value in expanded_state(fluid, enthalpy_j_kg).items()}
        puff = Part(0.0, 0.0, share * contents.mass_kg, 0.0, 0.0, speed_m_s=0.0, **cloud)
        airborne = replace(airborne, puff=puff)
    spill = _spill(contents, [0.0], [(1 - share) * contents.mass_kg])
    return Outflow(contents.substance, airborne, spill, share, 0.0)


def _spill(contents: Contents, times_s: list[float], sums_kg: list[float]) -> Spill | None:
    if not sums_kg[-1]:
        return None
    state = contents.state
    temperature_k = min(state.temperature_k, state.fluid.boiling.temperature_k)
    return Spill(contents.substance, tuple(times_s), tuple(sums_kg), temperature_k)


def _range_notes(contents: Contents, opening: Opening, share: float) -> list[str]:
    notes, state = [], contents.state
    rigid = state.liquid is None and isinstance(opening, Hole) and not contents.pressure_held
    if rigid and state.pressure_pa < 2 * AIR_PRESSURE_PA:
        notes.append(
            "Blowdown: below 1 bar gauge, most of a gas stays in its rigid vessel. For a "
            "gasholder or a fed line, give a rate or hold the pressure."
        )
    if isinstance(opening, PipelineRupture):
        notes.append("Pipeline rupture: the flow's model is unconfirmed, and met no field trial.")
    if share < 0.5 and state.pressure_pa > _MIST_PA:
        notes.append("Rain-out: above 20 bar a liquid may leave as a mist, which is not modelled.")
    return notes
