"""The rules of harm that every radiating fire shares."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...arrays import Array
from ...effects.probits import HEAT_DOSE_POWER, Probit, heat_probit
from ..model.fields import column
from .consequence import RULES, Consequence, ProbitEffect, Readings
from .shapes import Footprint, nowhere

NO_COLLAPSE = "Fires count as collapsing no building. The harm 'damage' includes them."
E = TypeVar("E", bound="FireEffect")


def water_column() -> Any:
    """Declare the humidity that absorbs a flame's radiation."""
    return column("pressure of water vapour in the air, Pa", 1200.0, high=1e4)


@dataclass(frozen=True)
class FireEffect(ProbitEffect):
    """What every radiating fire takes. A user's probit has the dose t·q^(4/3), with q in kW/m²."""

    exposure_s: float | None = column("time of exposure to heat, s", high=3600)
    env_kw_m2: float = column(
        "heat that burns the ground, kW/m²", 12.5, unconfirmed=True, only_for="environment"
    )

    def check(self) -> None:
        super().check()
        self.check_flammable()


class Exposure(NamedTuple):
    """People stay for `least_s` and then run from the heat, which ends after `most_s`."""

    least_s: Any
    most_s: Any

    @property
    def is_fixed(self) -> bool:
        """Whether running makes no difference."""
        return bool(self.most_s <= self.least_s)

    def time_s(self, escape_m: Any) -> Any:
        """Return the time of exposure of someone who has `escape_m` to run."""
        running_s = np.maximum(escape_m, 0.0) / RULES["running_m_s"]
        return np.minimum(self.least_s + running_s, self.most_s)


def sheltered_share(indoors: bool) -> float:
    """Return the share of deaths left where the heat sets neither clothes nor buildings alight."""
    return 0.0 if indoors else RULES["clothing_factor"]


def heat_lethality(probit: Probit, flux_kw_m2: Any, exposure_s: Any) -> Array:
    """Return the probability of death from the thermal dose t·q^(4/3)."""
    return probit.probability(HEAT_DOSE_POWER * np.log(flux_kw_m2 + 1e-300) + np.log(exposure_s))


def heat_readings(flux_kw_m2: Array, exposure_s: Any) -> Readings:
    """Return a heat flux with the thermal dose that it gives in a time."""
    return {"kw_m2": flux_kw_m2, "tdu": exposure_s * flux_kw_m2**HEAT_DOSE_POWER}


class Fire(Consequence[E]):
    """The harm of any fire, by its flame and by its heat."""

    @abstractmethod
    def heated(self, flux_kw_m2: float) -> Footprint:
        """Return the flame, and the ground that receives this heat flux or more."""

    @abstractmethod
    def deaths(self, share: float) -> Footprint:
        """Return the probability of death, times `share` outside the flame and the lethal heat."""

    def death(self) -> Footprint:
        return self.deaths(1.0)

    def sheltered(self, indoors: bool) -> Footprint:
        return self.deaths(sheltered_share(indoors))

    def asset(self, harm: str) -> Footprint:
        if harm == "collapse":
            self.warn(NO_COLLAPSE)
            return nowhere(self.notes)
        return self.heated(RULES["wrecking_kw_m2"])

    def environment(self) -> Footprint:
        return self.heated(self.effect.env_kw_m2)

    def above(self, quantity: str, threshold: float) -> Footprint | None:
        return self.heated(threshold) if quantity == "heat" else None

    def probit(self) -> Probit:
        """Return the user's probit of death, or else the method's."""
        return self.effect.own_probit or heat_probit(self.effect.method.heat_probit)

    def exposure(self) -> Exposure:
        """Return how long people are exposed to this fire, if it lasts."""
        if self.effect.exposure_s is not None:
            return Exposure(self.effect.exposure_s, self.effect.exposure_s)
        if self.effect.method.heat_rule:
            return Exposure(RULES["heat_limit_s"], RULES["heat_limit_s"])
        self.assume(
            "Open to change in SCENARIOS: exposure_s = 5 s plus the run at 5 m/s to 4 kW/m², "
            "which is unconfirmed (time of exposure to a pool or jet fire)."
        )
        return Exposure(RULES["reaction_s"], math.inf)

    def exposure_s(self, escape_m: Any) -> Any:
        """Return how long a person is exposed to a lasting fire, with `escape_m` to run."""
        return self.exposure().time_s(escape_m)
