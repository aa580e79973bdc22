"""The harm that an effect does: its physics joined to the vulnerability of people and property."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf
from typing import Any, ClassVar, Generic, TypeVar

from ...arrays import Array
from ...effects.probits import Probit
from ...errors import InputError
from ...tables.csv_files import builtin_table
from ...weather.classes import WeatherClass
from ..model.effect import SHELTERS, Effect
from ..model.fields import column
from .shapes import Assumption, Footprint, nowhere

E = TypeVar("E", bound=Effect)
# Peak values at points, by any of these names: vol_frac, mg_m3, kw_m2, kpa, tdu (the thermal dose,
# in (kW/m²)^(4/3)·s), arrival_s and lethality.
Readings = dict[str, Array]
# The thresholds of harm, such as the heat that kills everyone.
RULES = {row.text("rule"): row.number("value") for row in builtin_table("harm_rules")}


def mass_column(required: bool = True) -> Any:
    """Declare the mass that takes part in an effect."""
    return column("mass that takes part, in place of the emitter's, kg", required=required)


def rate_column(required: bool = True) -> Any:
    """Declare the rate of a steady release."""
    return column("release rate, kg/s", required=required)


def indoor_column() -> Any:
    """Declare the field that shelters people indoors from a toxic cloud."""
    limits = {"high": 1, "above": False, "only_for": "indoors"}
    return column("toxic deaths indoors ÷ outdoors", 0.1, **limits)


@dataclass(frozen=True)
class ProbitEffect(Effect):
    """An effect for which the user may give a probit of death, in place of the method's."""

    together: ClassVar[tuple[tuple[str, ...], ...]] = (("probit_a", "probit_b"),)

    probit_a: float | None = column("a in the probit of death, a + b ln(dose)", low=-inf)
    probit_b: float | None = column("b in the probit of death, a + b ln(dose)")

    @property
    def own_probit(self) -> Probit | None:
        """The user's probit of death, if there is one."""
        if self.probit_a is None or self.probit_b is None:
            return None
        return Probit(self.probit_a, self.probit_b)


class Consequence(ABC, Generic[E]):
    """Computes the footprints of one effect in one weather class, and gathers notes on the way.

    `harms` are those that will be asked for, and none for a threshold. They decide which of the
    effect's defaults are worth a note.

    Attributes:
        read_from_m: No footprint will be read nearer to the release than this, so one that is sure
            to end sooner may be left empty.
    """

    effect_class: ClassVar[type[Effect]]
    read_from_m = 0.0

    def __init__(self, effect: E, weather: WeatherClass | None, *harms: str) -> None:
        self.effect = effect
        self._weather = weather
        self.notes: tuple[str, ...] = _notes_on_inputs(effect, harms)

    def footprints(self, harms: Iterable[str]) -> list[Footprint]:
        """Return the probability of each of some `HARMS` or `SHELTERS`, round the release.

        Harms that come to the same are one object.
        """
        found = [self.footprint(harm) for harm in harms]
        # It may refer to this object, and such a cycle would keep both in memory.
        vars(self).pop("unprotected", None)
        placed = {key: self.placed(each) for key, each in {id(one): one for one in found}.items()}
        return [placed[id(each)] for each in found]

    def footprint(self, harm: str) -> Footprint:
        """Return the probability of one of the `HARMS` or `SHELTERS`, round the effect's origin."""
        if harm == "death":
            return self.unprotected
        if harm in SHELTERS:
            return self.sheltered(indoors=harm == "indoors")
        return self.environment() if harm == "environment" else self.asset(harm)

    @abstractmethod
    def death(self) -> Footprint:
        """Return the probability that an unprotected person dies."""

    @cached_property
    def unprotected(self) -> Footprint:
        """The footprint of `death`, which other harms may share."""
        return self.death()

    def sheltered(self, indoors: bool) -> Footprint:
        """Return the share of people who die indoors, or outdoors in their clothes."""
        return self.unprotected

    def asset(self, harm: str) -> Footprint:
        """Return the probability of "damage" to a building, its "collapse", or lost "vehicles"."""
        self.assume(f"Model '{self.effect.model}' does no harm to buildings or vehicles.")
        return nowhere(self.notes)

    def environment(self) -> Footprint:
        """Return the probability of harm to the environment."""
        self.warn(f"Model '{self.effect.model}' counts as doing no harm to the environment.")
        return nowhere(self.notes)

    def above(self, quantity: str, threshold: float) -> Footprint | None:
        """Return where a quantity reaches a threshold, or None if the effect has no such one."""
        return None

    def placed(self, footprint: Footprint) -> Footprint:
        """Move one of this effect's footprints to its origin, if that is not the release."""
        return footprint

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        """Return what instruments would read at places along the heading, across it and up."""
        return {}

    @property
    def weather(self) -> WeatherClass:
        """The weather class, for an effect that depends on it."""
        if self._weather is None:
            raise InputError(f"Model '{self.effect.model}' needs a weather class.")
        return self._weather

    def warn(self, text: str) -> None:
        """Warn the user, once."""
        if text not in self.notes:
            self.notes += (text,)

    def assume(self, text: str) -> None:
        """Tell the user of an assumption, which is no cause for a warning."""
        self.warn(Assumption(text))

    def substance_figure(self, name: str) -> Any:
        """Return a property of the substance, with a note if it is unconfirmed."""
        substance = self.effect.released
        if name in substance.unconfirmed:
            self.assume(f"The substance table's '{name}' for {substance.name} is unconfirmed.")
        value = getattr(substance, name)
        if value is None:
            raise InputError(f"Model '{self.effect.model}' needs a substance that has a '{name}'.")
        return value


@lru_cache(maxsize=512)  # Every weather class asks again.
def _notes_on_inputs(effect: Effect, harms: tuple[str, ...]) -> tuple[str, ...]:
    """Name the fields that were set in vain, and the unconfirmed defaults that are in use."""
    unused, given = effect.unused(), effect.given
    notes = [f"The field '{name}' is not used: {unused[name]}." for name in unused if name in given]
    doubts = [
        f"{name} = {getattr(effect, name):g} ({field.meaning})"
        for name, field in effect.fields().items()
        if effect.is_unconfirmed(name)
        and field.only_for in ("", *harms)
        and name not in (*given, *unused)
    ]
    if doubts:
        notes += [Assumption(f"Unconfirmed, and open to change in SCENARIOS: {'; '.join(doubts)}.")]
    return tuple(notes)
