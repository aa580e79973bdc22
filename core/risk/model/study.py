"""A study: the emitters, their scenarios and the weather, checked and ready for any measure."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from .error_factors import EXACT
from .site import Site

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from ...geo.frames import GroundFrame
    from ...weather.classes import Weather
    from .effect import Effects

MIN_MASS_KG, MAX_MASS_KG = 0.001, 1e9
MAX_BAR, MAX_HOLE_MM = 2000.0, 3000.0
DOMINO_OVERPRESSURE_KPA = 20.0
DOMINO_ATMOSPHERIC_KW_M2 = 15.0  # unconfirmed
DOMINO_PRESSURISED_KW_M2 = 45.0  # unconfirmed


@dataclass(frozen=True)
class Scenario:
    """One end of an event tree: a way in which an accident ends, and the effects that it has.

    Attributes:
        probability: Its probability, given that the equipment fails by itself.
        effects: What happens together, such as a flash fire and the pool fire that it lights.
        release: The name of the loss of containment that it follows from.
        probability_if_struck: Its probability, given that another accident strikes the equipment.
        period: "day" or "night" if all its accidents happen then, and otherwise empty.
        is_lit_late: Whether it happens only if its cloud is lit. `probability` takes that as
            certain, and a study with a `Site` scales it by the chance that it is.
        error_fac: The error factor of its frequency, or None if that is its emitter's.
    """

    name: str
    probability: float
    effects: Effects
    release: str
    probability_if_struck: float
    period: str = ""
    is_lit_late: bool = False
    error_fac: float | None = None

    @property
    def model(self) -> str:
        """The names of its effect models, such as "flash_fire + pool_fire"."""
        return " + ".join(dict.fromkeys(effect.model for effect in self.effects))


@dataclass(frozen=True)
class Emitter:
    """Equipment that can fail: a point, a line or an area in the metres of the study's frame.

    The scenarios exclude each other; what their probabilities leave short of 1 is harmless.
    Emitters with like inputs share one `scenarios` object.
    """

    id: str
    kind: str  # empty where the user gave none
    geometry: BaseGeometry
    frequency: float  # accidents a year; for a line, a km and year
    scenarios: tuple[Scenario, ...]
    pressurised: bool
    row: int  # its position in its layer, from 0
    layer: int = 0  # 0 for EMITTERS, and from 1 on for MORE_EMITTERS
    error_fac: float = EXACT  # the 95th percentile of its frequency ÷ the median
    has_default_error: bool = False  # whether that factor is the built-in one


@dataclass(frozen=True)
class Study:
    """All that a risk measure needs to know of a site or a route.

    Effects that were made under another method are put under the study's own.
    """

    emitters: tuple[Emitter, ...]
    weather: Weather
    method: str
    frame: GroundFrame
    domino_steps: int = 0  # 0: no emitter sets off another
    domino_overpressure_kpa: float = DOMINO_OVERPRESSURE_KPA
    domino_atmospheric_kw_m2: float = DOMINO_ATMOSPHERIC_KW_M2
    domino_pressurised_kw_m2: float = DOMINO_PRESSURISED_KW_M2
    site: Site = Site()  # noqa: RUF009

    @property
    def physics(self) -> str:
        """The physics that its effects follow: "detailed" or "screening"."""
        return self.emitters[0].scenarios[0].effects[0].method.physics

    def __post_init__(self) -> None:
        distinct = {id(emitter.scenarios): emitter.scenarios for emitter in self.emitters}
        names = {one.effects[0].method.name for own in distinct.values() for one in own}
        if names - {self.method}:
            remade = {
                key: tuple(
                    replace(one, effects=tuple(effect.under(self.method) for effect in one.effects))
                    for one in own
                )
                for key, own in distinct.items()
            }
            emitters = (replace(e, scenarios=remade[id(e.scenarios)]) for e in self.emitters)
            object.__setattr__(self, "emitters", tuple(emitters))
