"""The model `fireball`: a BLEVE, with a ball of fire that rests on the ground, and its blast."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ....effects.atmosphere import AIR_PRESSURE_PA
from ....effects.blast.blast_wave import TNT_ENERGY_J_KG
from ....effects.bleve import (
    BURST_PER_RELIEF,
    USUAL_BURST_NOTE,
    USUAL_BURST_PA,
    Burst,
    cold_burst,
    hot_burst,
)
from ....effects.fire.ball_flame import LIFT, ball_flame
from ....effects.fire.fireball import Fireball as Sphere
from ....errors import InputError
from ...model.effect import Effects
from ...model.fields import column
from ...model.release import PA_PER_BAR
from ...model.study import MAX_BAR
from ..blast import TntCharge
from ..fireball import BallHeat
from .release_effect import OF_A_FLOW
from .solid_fire import ReleaseFire

_LEAST_KG = 1e-9


@dataclass(frozen=True)
class Fireball(ReleaseFire):
    """A vessel bursts, and its contents burn as a ball.

    With the `opening` rupture, the ball is the part that flashing throws up, and the vessel bursts
    in its storage state unless it is `heated`. Otherwise the whole `mass_kg` burns.
    """

    model: ClassVar[str] = "fireball"
    without: ClassVar[tuple[str, ...]] = (*OF_A_FLOW, "rise_deg", "head_m")

    burst_pa: float | None = column("burst pressure, Pa", low=1e5, high=2e7, above=False)
    heated: str = column("whether a fire heats the vessel first", "no", choices=("no", "yes"))
    relief_bar: float | None = column("gauge setting of the relief valve, bar", high=MAX_BAR)
    ball_lift: float = column(
        "height of the fireball's centre, in diameters", LIFT, low=0.5, high=5, above=False
    )

    @property
    def needs_weather(self) -> bool:
        return False

    @property
    def burst(self) -> Burst:
        """The state in which the vessel bursts."""
        contents = self.contents
        if self.burst_pa and self.released.state == "gas":
            return cold_burst(replace(contents, pressure_pa=max(self.burst_pa, AIR_PRESSURE_PA)))
        if self.burst_pa and self.burst_pa > BURST_PER_RELIEF * contents.state.pressure_pa:
            return hot_burst(contents, self.burst_pa / BURST_PER_RELIEF)
        if self.heated == "no" or self.burst_pa:
            return cold_burst(contents)
        relief_pa = self.relief_bar and AIR_PRESSURE_PA + PA_PER_BAR * self.relief_bar
        return hot_burst(contents, relief_pa)

    @property
    def companions(self) -> Effects:
        is_vessel = self.opening or self.released.state in ("gas", "liquefied")
        tnt_kg = self.burst.energy_j / TNT_ENERGY_J_KG if is_vessel and not self.is_empty else 0.0
        return (TntCharge.of(self.method, tnt_kg=tnt_kg),) if tnt_kg else ()

    def defaults(self) -> dict[str, Any]:
        has_state = self.opening or self.heated == "yes" or self.given & {"temp_c", "hole_bar"}
        return {} if has_state else {"burst_pa": USUAL_BURST_PA}

    def unused(self) -> dict[str, str]:
        names = ("height_m", "spill_on", "bund_m2")
        unused = super().unused() | dict.fromkeys(names, "a fireball does not depend on it")
        unused.pop("hole_bar", None)
        return unused | ({} if self.heated == "yes" else {"relief_bar": "it is not 'heated'"})

    def check(self) -> None:
        super().check()
        if self.opening not in (None, "rupture"):
            raise InputError("A fireball takes a mass or the 'opening' rupture, and no flow.")
        if not self.is_empty:
            _ = self.burst


class FireballHeat(BallHeat[Fireball]):
    """The heat of the Yellow Book's ball, whose brightness follows the pressure at the burst."""

    effect_class = Fireball

    def ball(self) -> Sphere:
        effect, burst, water_pa = self.effect, self.effect.burst, self.effect.water_in(None)
        mass_kg = burst.ball_kg if effect.opening else effect.mass_kg
        if not mass_kg:
            self.warn(f"No {effect.released.name} flashes as its vessel bursts, so no ball forms.")
        pressure_pa = effect.burst_pa or burst.pressure_pa
        flame = ball_flame(effect.released, mass_kg or _LEAST_KG, pressure_pa, water_pa)
        for note in (*burst.notes, *flame.notes) if mass_kg else ():
            (self.assume if note == USUAL_BURST_NOTE else self.warn)(note)
        return replace(flame, lift=effect.ball_lift)
