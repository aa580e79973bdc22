"""The model `pool_fire`, as a solid flame whose emissive power follows its fuel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from ....effects.fire.pool_flame import pool_diameter_m
from ....effects.fire.solid_flame import SolidFlame
from ....effects.fire.solid_pool_fire import burning_area_m2, pool_flame
from ...model.fields import column
from ...model.release import SOURCE_TERMS, Release
from ..consequence import Consequence
from ..pool_fire import check_burning_rate
from .solid_fire import ReleaseFire, SolidFire


@dataclass(frozen=True)
class PoolFire(ReleaseFire):
    """A round burning pool, centred on the emitter: one of `pool_m2`, or the spill of a release."""

    model: ClassVar[str] = "pool_fire"
    without: ClassVar[tuple[str, ...]] = ("rate_kg_s",)

    burn_rate: float | None = column("burning rate, kg/m²s", high=1)
    pool_lit: str = column(
        "whether a spill burns as it flows, or once it has spread",
        "late",
        choices=("early", "late"),
    )

    def unused(self) -> dict[str, str]:
        unused = super().unused() | {"rise_deg": "a pool has no jet"}
        if self.is_from_equipment:
            return unused | {"height_m": "a spill falls to the ground"}
        return unused | {"pool_lit": "'pool_m2' sets the pool's size"}

    def check(self) -> None:
        super().check()
        check_burning_rate(self.released, self.burn_rate)


class PoolFireHeat(SolidFire[PoolFire]):
    """The heat of a flame that leans with the wind. Whoever stands in the pool dies."""

    effect_class = PoolFire

    @classmethod
    def prepare(cls, consequences: Sequence[Consequence[Any]]) -> None:
        """Spread in one batch the spills among these consequences that are lit late."""
        fires = (each for each in consequences if isinstance(each, PoolFireHeat))
        late = (each for each in fires if each.effect.pool_lit == "late")
        spilt = [(e._in_the_open, e.weather) for e in late if e.effect.is_from_equipment]
        SOURCE_TERMS.get_all(spilt)

    @cached_property
    def pool_m2(self) -> float:
        """The area that burns. A spill that is lit late has spread as far as it will."""
        effect = self.effect
        if not effect.is_from_equipment:
            return effect.pool_m2 or 0.0
        spill = effect.outflow.spill
        if spill is None:
            self.warn(f"No {effect.released.name} reaches the ground, so there is no pool to burn.")
            return 0.0
        early_m2 = burning_area_m2(spill, effect.ground)
        if effect.pool_lit == "early":
            return early_m2
        return max(early_m2, *self._in_the_open.source_term(self.weather).pool_m2)

    @property
    def _in_the_open(self) -> Release:
        release = self.effect.release
        return replace(release, room_m3=None, air_ch_h=None) if release.room_m3 else release

    def engulfed_m(self, flame: SolidFlame) -> float:
        is_raised = not self.effect.is_from_equipment and self.effect.height_m > 2
        return 0.0 if is_raised else pool_diameter_m(self.pool_m2) / 2

    def flame(self) -> SolidFlame | None:
        effect = self.effect
        if not self.pool_m2:
            return None
        if not effect.burn_rate:
            self.substance_figure("burning_rate_kg_m2_s")
        return pool_flame(
            effect.released,
            self.pool_m2,
            self.weather.speed_m_s,
            rate_kg_m2_s=effect.burn_rate,
            height_m=0.0 if effect.is_from_equipment else effect.height_m,
            water_pa=effect.water_in(self.weather),
        )
