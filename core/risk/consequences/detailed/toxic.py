"""The models `toxic_plume` and `toxic_puff`, by the integral dispersion model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ....arrays import Array
from ....effects.atmosphere import AIR_DENSITY_KG_M3
from ....effects.dispersion.air import TOXIC_AVERAGING_S
from ....effects.dispersion.dispersed_cloud import Reading
from ....effects.probits import Probit
from ....effects.substances import ToxicProbit
from ....errors import InputError
from ...model.fields import column
from ..consequence import RULES, Readings
from ..shapes import NEGLIGIBLE, Footprint, either, nowhere
from ..toxic import NO_ENVIRONMENT, ToxicEffect
from .cloud import CloudConsequence
from .cloud_drawing import CloudHarm
from .release_effect import OF_A_FLOW, DriftingEffect

_BUOYANT_KG_M3 = 0.9 * AIR_DENSITY_KG_M3
_A_DAY_S = 86_400.0  # longer than any cloud lasts


@dataclass(frozen=True)
class ToxicRelease(ToxicEffect, DriftingEffect):
    """A release of a toxic substance."""

    indoor_ach: float | None = column(
        "air changes an hour in people's houses", high=100, only_for="indoors"
    )

    def unused(self) -> dict[str, str]:
        by_dose = {"indoor_fac": "'indoor_ach' gives the dose indoors"} if self.indoor_ach else {}
        return super().unused() | by_dose


@dataclass(frozen=True)
class ToxicPlume(ToxicRelease):
    """A toxic release that lasts a while."""

    model: ClassVar[str] = "toxic_plume"

    def check(self) -> None:
        super().check()
        for name in ("rate_kg_s", "duration_s"):
            if not self.is_from_equipment and getattr(self, name) is None:
                raise InputError(f"Model 'toxic_plume' needs a value in the field '{name}'.")


@dataclass(frozen=True)
class ToxicPuff(ToxicRelease):
    """A toxic release all at once."""

    model: ClassVar[str] = "toxic_puff"
    without: ClassVar[tuple[str, ...]] = (*OF_A_FLOW, "rise_deg", "head_m")

    def check(self) -> None:
        if self.opening not in (None, "rupture"):
            raise InputError(f"The 'opening' {self.opening} gives a flow. Use toxic_plume for it.")
        super().check()


class ToxicDose(CloudConsequence[ToxicRelease]):
    """People breathe the cloud at 1 m, for 30 minutes at most. The ground meets all of it."""

    averaging_s = TOXIC_AVERAGING_S

    def least_fraction(self) -> float:
        return self._fraction_for(self._probit(), RULES["toxic_floor"], RULES["toxic_limit_s"])

    def lethal_reading(self) -> Reading:
        toxic = self._probit()
        return Reading(
            RULES["breathing_height_m"], toxic.n, RULES["toxic_limit_s"], unit=toxic.unit
        )

    def levels(self) -> list[tuple[float, str]]:
        toxic, time_s = self._probit(), RULES["toxic_limit_s"]
        return [
            (self._fraction_for(toxic, share, time_s), f"kills {share:.0%} in {time_s / 60:g} min")
            for share in (0.01, 0.5)
        ]

    def death(self) -> Footprint:
        return self._deaths(1.0, None)

    def sheltered(self, indoors: bool) -> Footprint:
        if indoors and self.effect.indoor_ach:
            return self._deaths(1.0, self.effect.indoor_ach)
        return self._deaths(self.effect.indoor_fac if indoors else 1.0, None)

    def environment(self) -> Footprint:
        effect, parts = self.effect, []
        if effect.env_mg_m3 is not None:
            parts.append(self._richer_than(effect.env_mg_m3, 0.0))
        if effect.env_g_m2 and effect.depos_m_s:
            load_mg_min_m3 = 1e3 * effect.env_g_m2 / effect.depos_m_s / 60
            cloud = self.cloud(load_mg_min_m3 * 60 / _A_DAY_S / self._pure_mg_m3)
            plan = cloud.load_plan(1.0, 0.0, _A_DAY_S)
            parts.append(self.drawn(plan, CloudHarm(load_mg_min_m3, power=1.0)))
        if probit := effect.environment_probit:
            parts.append(self._by_probit(probit, NEGLIGIBLE, _A_DAY_S, 0.0, None, 1.0))
        if not parts:
            self.warn(NO_ENVIRONMENT)
        parts = [part for part in parts if part.reach_m]
        return either(parts, self.notes) if parts else nowhere(self.notes)

    def above(self, quantity: str, threshold: float) -> Footprint | None:
        if quantity != "concentration":
            return None
        return self._richer_than(threshold, RULES["breathing_height_m"])

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        toxic = self._probit()
        load = self.cloud(0.0).toxic_load(
            along_m, across_m, height_m, power=toxic.n, unit=toxic.unit
        )
        lethality = Probit(toxic.a, toxic.b).probability(np.log(load + 1e-300))
        return super().readings(along_m, across_m, height_m, averaging_s) | {
            "lethality": lethality * (lethality >= RULES["toxic_floor"])
        }

    @property
    def _pure_mg_m3(self) -> float:
        return 1e6 * self.effect.released.vapour_density_kg_m3(self.effect.air_k(self.weather))

    def _probit(self) -> ToxicProbit:
        return self.effect.own_toxic_probit or self.substance_figure("probit")

    def _fraction_for(self, toxic: ToxicProbit, probability: float, time_s: float) -> float:
        """Return the steady volume fraction that does a harm with this probability in this time."""
        level = Probit(toxic.a, toxic.b).level(probability, toxic.n, time_s / 60)
        return level / (1e6 if toxic.unit == "ppm" else self._pure_mg_m3)

    def _richer_than(self, concentration_mg_m3: float, height_m: float) -> Footprint:
        """Return where the peak reaches a level. A short release is averaged over its own time."""
        fraction = concentration_mg_m3 / self._pure_mg_m3
        cloud = self.cloud(fraction)
        averaged = cloud.averaged_over(self.own_averaging_s(cloud))
        return self.drawn(averaged.concentration_plan(height_m), CloudHarm(fraction))

    def _is_buoyant(self) -> bool:
        """Tell whether the release is a light vapour, with no drops that would make it dense."""
        if self.effect.released.vapour_density_kg_m3() > _BUOYANT_KG_M3:
            return False
        term = self.cloud().emission.term
        return not (any(term.liquid_fraction) or (term.puff and term.puff.liquid_fraction))

    def _deaths(self, share: float, air_changes_h: float | None) -> Footprint:
        if self._is_buoyant():
            self.warn(
                f"The vapour of {self.effect.released.name} is lighter than air, and its cloud may "
                "rise clear of people. That was checked on no field trial, and buildings can bring "
                "it down. A 'dispersion' of passive keeps it low."
            )
        least, longest_s = RULES["toxic_floor"], RULES["toxic_limit_s"]
        height_m = RULES["breathing_height_m"]
        return self._by_probit(self._probit(), least, longest_s, height_m, air_changes_h, share)

    def _by_probit(
        self,
        toxic: ToxicProbit,
        least: float,
        longest_s: float,
        height_m: float,
        air_changes_h: float | None,
        share: float,
    ) -> Footprint:
        probit, exposure = Probit(toxic.a, toxic.b), (height_m, longest_s, air_changes_h)
        least_load = math.exp(min(max(probit.log_dose(least), -600), 600))
        fraction = self._fraction_for(toxic, least, longest_s)
        plan = self.once(
            (toxic, exposure),
            fraction,
            lambda cloud: cloud.load_plan(toxic.n, *exposure, toxic.unit),
        )
        harm = CloudHarm(least_load, toxic.n, probit, share)
        return self.once((toxic, exposure, harm), fraction, lambda _: self.drawn(plan, harm))


class PlumeDose(ToxicDose):
    """The dose from a release that lasts a while."""

    effect_class = ToxicPlume


class PuffDose(ToxicDose):
    """The dose from a sudden release."""

    effect_class = ToxicPuff
