"""The model `fireball`."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np

from ...arrays import Array
from ...effects.fire import gost_fireball, mchs_fireball, yellow_book_fireball
from ...effects.fire.fireball import Fireball as Sphere
from ...effects.probits import HEAT_DOSE_POWER
from ..model.fields import column
from ..model.method import Method
from .consequence import RULES, Readings, mass_column
from .heat import Fire, FireEffect, heat_lethality, heat_readings, water_column
from .shapes import NEGLIGIBLE, Footprint, disc, distance_from_source, ring

E = TypeVar("E", bound=FireEffect)


@dataclass(frozen=True)
class Fireball(FireEffect):
    """A ball of fire above the emitter, as after a BLEVE."""

    model: ClassVar[str] = "fireball"

    mass_kg: float = mass_column()
    burst_pa: float = column("burst pressure, Pa", 1.6e6, low=1e5, high=2e7, above=False)
    ball_lift: float = column(
        "height of the fireball's centre, in diameters",
        1.0,
        low=0.5,
        high=5,
        above=False,
        unconfirmed=True,
    )
    water_pa: float = water_column()

    @classmethod
    def needs_substance(cls, method: Method) -> bool:
        return method.fireball == "yellow_book"  # The other balls are the same for every fuel.

    def defaults(self) -> dict[str, Any]:
        return {"ball_lift": gost_fireball.LIFT} if self.method.fireball == "gost" else {}

    def is_unconfirmed(self, name: str) -> bool:
        is_prescribed = name == "ball_lift" and self.method.fireball != "yellow_book"
        return super().is_unconfirmed(name) and not is_prescribed

    def unused(self) -> dict[str, str]:
        if self.method.fireball == "yellow_book":
            return {}
        return dict.fromkeys(("burst_pa", "water_pa"), "only the method purple_book reads it")


class BallHeat(Fire[E]):
    """The heat of any fireball. The ground under the ball counts as its flame."""

    @abstractmethod
    def ball(self) -> Sphere:
        """Return the ball's size, height, duration and emissive power."""

    def heated(self, flux_kw_m2: float) -> Footprint:
        return disc(_heated_m(self.ball(), flux_kw_m2), self.notes)

    def deaths(self, share: float) -> Footprint:
        ball, probit, by_rule = self.ball(), self.probit(), self.effect.method.heat_rule
        burning_s = min(ball.duration_s, RULES["heat_limit_s"]) if by_rule else ball.duration_s
        exposure_s = self.effect.exposure_s or burning_s
        reach_m = ball.reach_m(probit.level(NEGLIGIBLE, HEAT_DOSE_POWER, exposure_s))
        core_m = _heated_m(ball, RULES["lethal_kw_m2"]) if by_rule or share < 1 else 0.0
        core_m = core_m if by_rule else min(core_m, reach_m)

        def curve(distance_m: Array) -> Array:
            harm = heat_lethality(probit, ball.flux_kw_m2(distance_m), exposure_s)
            return np.where(distance_m <= core_m, 1.0 if by_rule else harm, share * harm)

        return ring(max(core_m, reach_m) if share else core_m, curve, self.notes, (core_m,))

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        ball = self.ball()
        flux_kw_m2 = ball.flux_kw_m2(distance_from_source(along_m, across_m))
        return heat_readings(flux_kw_m2, self.effect.exposure_s or ball.duration_s)


class FireballHeat(BallHeat[Fireball]):
    """The heat of the fireball that the method prescribes."""

    effect_class = Fireball

    def ball(self) -> Sphere:
        effect = self.effect
        if effect.method.fireball == "gost":
            return gost_fireball.fireball(effect.mass_kg, effect.ball_lift)
        if effect.method.fireball == "mchs":
            return mchs_fireball.fireball(effect.mass_kg, effect.ball_lift)
        heat_j_kg = self.substance_figure("heat_of_combustion_j_kg")
        return yellow_book_fireball.fireball(
            effect.mass_kg, heat_j_kg, effect.burst_pa, effect.water_pa, effect.ball_lift
        )


def _heated_m(ball: Sphere, flux_kw_m2: float) -> float:
    return max(ball.diameter_m / 2, ball.reach_m(flux_kw_m2))
