"""A loss of containment as the detailed physics takes it: the contents, the opening, the ground."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any

from ...effects.atmosphere import AIR_DENSITY_KG_M3, AIR_PRESSURE_PA
from ...effects.caching import BatchCache, HashedOnce
from ...effects.properties import fluid_of
from ...effects.release.contents import Contents, storage_state
from ...effects.release.evaporation import wind_flux_kg_m2_s
from ...effects.release.flash import expanded_state
from ...effects.release.flow import source_constant
from ...effects.release.openings import (
    GivenRate,
    Hole,
    Instantaneous,
    Opening,
    PipelineRupture,
    circle_m2,
)
from ...effects.release.outflow import Outflow, outflow, source_terms
from ...effects.release.pool import Ground, surfaces
from ...effects.release.room import Room, through_room
from ...effects.release.source_term import Part, SourceTerm, steady_source
from ...effects.substances import Substance
from ...errors import InputError
from ...weather.classes import WeatherClass
from .fields import column
from .study import MAX_BAR, MAX_HOLE_MM, MAX_MASS_KG

ZERO_C_K = 273.15
PA_PER_BAR = 1e5
WHOLE_OPENINGS = ("rupture", "emptied", "both_ends")  # Each sets the flow, with no hole.
OPENINGS = (*WHOLE_OPENINGS, "above_liquid")
_HELD_BELOW_BAR = 0.5  # A gas at so low a pressure is in a gasholder or a fed line.
_PIPELINE_M = 50_000.0  # how much of a line with no given mass empties through a break
_SUN_W_M2 = {"A": 700.0, "B": 500.0, "C": 250.0}  # on a pool, in the classes of sunny days


@dataclass(frozen=True)
class Release(HashedOnce):
    """What gets out, and how. Its source term is worked out anew for each weather class.

    With a `hole_mm` or an `opening`, the `mass_kg` is what the equipment holds: it flows, flashes
    and rains out. With neither, `rate_kg_s` or `mass_kg` is what enters the air, with no momentum.
    """

    substance: Substance | None = None
    mass_kg: float | None = column("mass that takes part, in place of the emitter's, kg")
    rate_kg_s: float | None = column("release rate, kg/s")
    duration_s: float | None = column("duration of the release, s")
    opening: str | None = column("how the contents get out", choices=OPENINGS)
    hole_mm: float | None = column("diameter of the hole, mm", high=MAX_HOLE_MM)
    hole_bar: float | None = column("gauge pressure behind the hole, bar", high=MAX_BAR)
    hole_cd: float | None = column("discharge coefficient of the hole", high=1)
    pipe_mm: float | None = column("bore of the pipe, mm", high=MAX_HOLE_MM)
    path_m: float | None = column("length of pipe before the hole, m", high=1e6, above=False)
    head_m: float | None = column("depth of liquid over the hole, m", high=1000, above=False)
    temp_c: float | None = column("temperature of the contents, °C", low=-270, high=1000)
    release_k: float | None = column(
        "temperature of the released gas, K", low=4, high=2000, above=False
    )
    height_m: float = column("height of the release, m", 0.0, high=1000, above=False)
    rise_deg: float = column(
        "angle of a jet above level, degrees", 0.0, low=-90, high=90, above=False
    )
    pool_m2: float | None = column("area of the pool, m²")
    spill_on: str | None = column("what a spill falls on", choices=tuple(surfaces()))
    bund_m2: float | None = column("floor of the bund, m²")
    room_m3: float | None = column("volume of the room that the release is in, m³")
    air_ch_h: float | None = column("air changes an hour in that room", high=1000)
    air_c: float = column("temperature of the air, °C", 15.0, low=-60, high=60, above=False)

    @cached_property
    def release(self) -> Release:
        """This release alone, which is equal for all the effects that follow from it."""
        return _release(*_ATTRIBUTES(self))

    @property
    def released(self) -> Substance:
        """The substance."""
        if self.substance is None:
            raise InputError("A release needs the emitter's 'substance'.")
        return self.substance

    @property
    def is_from_equipment(self) -> bool:
        """Whether the flow is worked out from the contents, rather than given as a cloud."""
        return bool(self.hole_mm or self.opening)

    @property
    def contents(self) -> Contents:
        """What is behind the opening. With no mass, it never runs dry."""
        substance, temperature_k = self.released, self.contents_k
        pressure_pa = AIR_PRESSURE_PA + PA_PER_BAR * self.hole_bar if self.hole_bar else None
        mass_kg, is_held = self.mass_kg, (self.hole_bar or 0) < _HELD_BELOW_BAR
        if mass_kg is None and self.opening == "both_ends":
            density_kg_m3 = storage_state(substance, temperature_k, pressure_pa).density_kg_m3
            mass_kg = density_kg_m3 * circle_m2(self._bore_m) * _PIPELINE_M
        elif mass_kg is None:
            mass_kg, is_held = MAX_MASS_KG, True
        return Contents(substance, mass_kg, temperature_k, pressure_pa, self.head_m or 0.0, is_held)

    @property
    def contents_k(self) -> float:
        """The contents' temperature: by default the air's, or the boiling point if kept cold."""
        if self.temp_c is not None:
            return self.temp_c + ZERO_C_K
        if self.released.state == "refrigerated":
            return fluid_of(self.released).boiling.temperature_k
        return self.air_c + ZERO_C_K

    @property
    def ground(self) -> Ground:
        """What a spill lands on."""
        return Ground(self.spill_on or "paving", self.bund_m2)

    @property
    def outflow(self) -> Outflow:
        """What leaves the opening, before the weather acts on it."""
        return _outflow(self.release)

    def air_k(self, weather: WeatherClass | None) -> float:
        """Return the air's temperature: the weather class's own, or else the study's."""
        own_c = weather.air_c if weather else None
        return (self.air_c if own_c is None else own_c) + ZERO_C_K

    def source_term(self, weather: WeatherClass) -> SourceTerm:
        """Return all that enters the open air in one weather class."""
        return SOURCE_TERMS.get((self.release, weather))

    def check_release(self) -> None:
        """Raise InputError if the fields describe no release, or an impossible one."""
        if self.opening in ("rupture", "emptied") and self.mass_kg is None:
            raise InputError(f"The 'opening' {self.opening} needs the emitter's 'mass_kg'.")
        needs = {"emptied": "duration_s", "both_ends": "pipe_mm", "above_liquid": "hole_mm"}
        if self.opening in needs and getattr(self, needs[self.opening]) is None:
            raise InputError(f"The 'opening' {self.opening} needs a '{needs[self.opening]}'.")
        if bool(self.room_m3) != bool(self.air_ch_h):
            raise InputError("The fields room_m3 and air_ch_h go together. Fill in both or none.")
        if self.is_from_equipment:
            _ = self.contents.state, self.way_out()

    def way_out(self) -> Opening:
        """Return the opening that the fields describe."""
        hole = None
        if self.hole_mm:
            pipe_m = self.pipe_mm and self.pipe_mm / 1000
            is_vapour = self.opening == "above_liquid"
            hole = Hole(self.hole_mm / 1000, pipe_m, self.path_m or 0.0, self.hole_cd, is_vapour)
        if self.rate_kg_s:
            return GivenRate(self.rate_kg_s, self.duration_s)
        if self.opening == "emptied" and self.mass_kg and self.duration_s:
            return GivenRate(self.mass_kg / self.duration_s, self.duration_s)
        if self.opening == "both_ends":
            return PipelineRupture(self._bore_m)
        return hole or Instantaneous()

    @property
    def _bore_m(self) -> float:
        return (self.pipe_mm or math.nan) / 1000


_ATTRIBUTES = attrgetter(*(each.name for each in dataclasses.fields(Release)))
_release = lru_cache(maxsize=4096)(Release)  # As a key, the same object is found soonest.


@lru_cache(maxsize=4096)
def _outflow(release: Release) -> Outflow:
    return outflow(release.contents, release.way_out(), release.duration_s)


def _source_terms(cases: list[tuple[Release, WeatherClass]]) -> list[SourceTerm]:
    flows = [_flow_in(*case) for case in cases if case[0].is_from_equipment]
    terms, found = iter(source_terms(flows)), []
    for release, weather in cases:
        air_k = release.air_k(weather)
        term = next(terms) if release.is_from_equipment else _given_cloud(release, air_k)
        if release.room_m3 and release.air_ch_h:
            room = Room(release.room_m3, release.air_ch_h)
            term = through_room(term, release.released, room, air_k)
        found.append(term)
    return found


SOURCE_TERMS = BatchCache(_source_terms, most=6000)  # by `Release.release` and weather class


def _flow_in(
    release: Release, weather: WeatherClass
) -> tuple[Outflow, Ground, float, float, float]:
    """Return the outflow and its ground, with the wind, the air's kelvins and the sun there."""
    wind_m_s, sun_w_m2 = weather.speed_m_s, _SUN_W_M2.get(weather.stability, 0.0)
    if release.room_m3:
        wind_m_s = sun_w_m2 = 0.0
    return release.outflow, release.ground, wind_m_s, release.air_k(weather), sun_w_m2


def _given_cloud(release: Release, air_k: float) -> SourceTerm:
    """Return a rate or a mass that the user has put straight into the air."""
    substance, fluid = release.released, fluid_of(release.released)
    own_k = release.release_k or (None if release.temp_c is None else release.contents_k)
    is_cold = substance.state in ("liquefied", "refrigerated")
    vapour_k = own_k or (min(fluid.boiling.temperature_k, air_k) if is_cold else air_k)
    density_kg_m3 = substance.vapour_density_kg_m3(vapour_k)
    state = {"temperature_k": vapour_k, "liquid_fraction": 0.0, "density_kg_m3": density_kg_m3}
    # A liquefied gas leaves with its drops, which make even ammonia dense.
    is_vapour = (
        release.release_k or release.pool_m2 or (own_k and density_kg_m3 > AIR_DENSITY_KG_M3)
    )
    if substance.state == "liquefied" and not is_vapour:
        stored = fluid.saturated(release.contents_k)
        spray = expanded_state(fluid, stored.enthalpy_j_kg - fluid.boiling.enthalpy_j_kg)
        state = {name: float(value) for name, value in spray.items()}
    if not release.rate_kg_s:
        return SourceTerm(
            puff=Part(0.0, 0.0, release.mass_kg or 0.0, 0.0, 0.0, speed_m_s=0.0, **state)
        )
    duration_s = release.duration_s or source_constant("longest_s")
    steps: dict[str, Any] = {name: (value,) for name, value in state.items()}
    pool_m2, is_raised = release.pool_m2 or 0.0, release.height_m or release.room_m3
    is_light = substance.state == "refrigerated" and density_kg_m3 < AIR_DENSITY_KG_M3
    if is_light and not (pool_m2 or is_raised or release.release_k):
        # From a point, the vapour would rise over everyone's head.
        pool_m2 = _boiling_pool_m2(substance, release.rate_kg_s)
        steps["notes"] = (
            f"A rate of refrigerated {substance.name} with no 'pool_m2' is taken to come off a "
            "pool just wide enough to give it.",
        )
    term = steady_source(substance, release.rate_kg_s, duration_s, vapour_k, pool_m2)
    return replace(term, **steps)


def _boiling_pool_m2(substance: Substance, rate_kg_s: float) -> float:
    """Return the area of a pool at its boiling point off which the wind carries this rate."""
    wind_m_s, area_m2 = source_constant("wind_m_s"), 1.0
    vapour = AIR_PRESSURE_PA, substance.molar_mass_kg_mol, substance.boiling_point_k
    for _ in range(4):  # The flux hardly depends on the area.
        area_m2 = rate_kg_s / wind_flux_kg_m2_s(area_m2, wind_m_s, *vapour)
    return area_m2
