"""The model `flash_fire`, by the integral dispersion model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, TypeVar

from ....effects.dispersion.air import SHORTEST_AVERAGING_S
from ....effects.dispersion.dispersed_cloud import Reading
from ....effects.dispersion.flammable_mass import FlammableMass
from ..consequence import RULES
from ..flash_fire import FlameOnly
from ..shapes import Footprint
from .cloud import CloudConsequence
from .cloud_drawing import CloudHarm
from .release_effect import DriftingEffect

E = TypeVar("E", bound="FlammableCloud")


@dataclass(frozen=True)
class FlammableCloud(DriftingEffect):
    """A cloud that is lit at its largest extent."""

    def check(self) -> None:
        super().check()
        if not (self.released.flammable and self.released.lfl):
            raise self.not_flammable()


@dataclass(frozen=True)
class FlashFire(FlammableCloud):
    """A flammable cloud that burns without a blast."""

    model: ClassVar[str] = "flash_fire"


class BurningCloud(CloudConsequence[E]):
    """A cloud that matters down to its lower flammable limit."""

    averaging_s = SHORTEST_AVERAGING_S
    peak_only = True

    def least_fraction(self) -> float:
        return float(self.substance_figure("lfl"))

    def lethal_reading(self) -> Reading:
        return Reading((0.0, max(self.effect.height_m, RULES["breathing_height_m"])))

    def flammable_mass(self) -> FlammableMass:
        """Return the mass that is above its lower flammable limit, and where its centre is."""
        lfl = self.least_fraction()
        return self.once("mass", lfl, lambda cloud: cloud.flammable_mass(lfl))

    def levels(self) -> list[tuple[float, str]]:
        lfl = self.least_fraction()
        return [(lfl / 2, "half the lower flammable limit"), (lfl, "the lower flammable limit")]


class FlashFireFlame(FlameOnly[FlashFire], BurningCloud[FlashFire]):
    """It burns where the cloud is flammable at the ground, at 1 m or at the release's height."""

    effect_class = FlashFire

    def above_lfl(self, multiple: float) -> Footprint:
        fraction = min(multiple * self.least_fraction(), 1.0)
        heights_m = self.lethal_reading().height_m
        return self.once(
            fraction,
            fraction,
            lambda cloud: self.drawn(cloud.concentration_plan(heights_m), CloudHarm(fraction)),
        )
