"""The harm of a lasting fire whose flame is a solid: what pool fires and jet fires share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ....arrays import Array
from ....effects.fire.solid_flame import SolidFlame
from ....effects.fire.transmissivity import water_pressure_pa
from ....weather.classes import WeatherClass
from ...model.fields import column
from ..consequence import RULES, Consequence, Readings
from ..heat import Fire, FireEffect, heat_readings
from ..shapes import Footprint, distance_from_source, nowhere
from .flame_drawing import HEAT_MAPS, Blaze, HeatHarm, flame_footprint
from .release_effect import ReleaseEffect

E = TypeVar("E", bound="ReleaseFire")


@dataclass(frozen=True)
class ReleaseFire(FireEffect, ReleaseEffect):
    """A release that burns."""

    water_pa: float | None = column("pressure of water vapour in the air, Pa", high=1e4)

    def unused(self) -> dict[str, str]:
        unused = super().unused() | dict.fromkeys(
            ("release_k", "room_m3", "air_ch_h"), "a fire is taken to burn in the open"
        )
        return unused | ({"humidity": "'water_pa' sets it"} if self.water_pa else {})

    def water_in(self, weather: WeatherClass | None) -> float:
        """Return the pressure of the water vapour that absorbs radiation."""
        return self.water_pa or water_pressure_pa(self.air_k(weather), self.humidity_in(weather))


class SolidFire(Fire[E]):
    """The heat that a person's body meets, at 1 m above the ground and facing the flame."""

    @staticmethod
    def map_heat(consequences: Iterable[Consequence[Any]]) -> None:
        """Tabulate in one batch the heat of the flames among these consequences."""
        fires = ((e._flame, e.read_from_m) for e in consequences if isinstance(e, SolidFire))
        # If a fainter flux does harm, that flame is mapped by itself later.
        faint_kw_m2 = RULES["safe_kw_m2"]
        HEAT_MAPS.get_all(
            [own for own, from_m in fires if own and own.reach_at_most_m(faint_kw_m2) >= from_m]
        )

    @abstractmethod
    def flame(self) -> SolidFlame | None:
        """Return the flame in this weather class, or None if the release cannot feed one."""

    @property
    def heading(self) -> tuple[str, float]:
        """Which way the flame points, as a footprint's `heading` and `toward_deg`."""
        return "wind", 0.0

    @abstractmethod
    def engulfed_m(self, flame: SolidFlame) -> float:
        """Return the radius round the release within which everyone is in the flame."""

    def ground_fire_kw(self) -> float:
        """Return the power of a point source at the release, below whose flux none may fall."""
        return 0.0

    def heated(self, flux_kw_m2: float) -> Footprint:
        return self._drawn(HeatHarm(flux_kw_m2))

    def deaths(self, share: float) -> Footprint:
        by_rule = self.effect.method.heat_rule
        return self._drawn(HeatHarm(RULES["lethal_kw_m2"], self.probit(), by_rule, share))

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        flame = self._flame
        if flame is None:
            return {}
        distance_m = distance_from_source(along_m, across_m)
        safe_m = HEAT_MAPS.get(flame).reach_m(RULES["safe_kw_m2"], np.arctan2(across_m, along_m))
        flux_kw_m2 = flame.flux_kw_m2(along_m, across_m, height_m)
        flux_kw_m2 = self._blaze(flame).raised(
            flux_kw_m2, distance_from_source(distance_m, height_m)
        )
        return heat_readings(flux_kw_m2, self.exposure_s(safe_m - distance_m))

    @cached_property
    def _flame(self) -> SolidFlame | None:
        flame = self.flame()
        for note in flame.notes if flame else ():
            self.warn(note)
        return flame

    def _blaze(self, flame: SolidFlame, *exposure_s: float) -> Blaze:
        return Blaze(
            flame.emissive_kw_m2, self.engulfed_m(flame), self.ground_fire_kw(), *exposure_s
        )

    def _drawn(self, harm: HeatHarm) -> Footprint:
        flame = self._flame
        if flame is None:
            return nowhere(self.notes)
        blaze = self._blaze(flame, *self.exposure() if harm.probit else ())
        if self.read_from_m and harm.reach_m(blaze, flame.reach_at_most_m) < self.read_from_m:
            return nowhere(self.notes)
        return flame_footprint(flame, blaze, harm, self.heading, self.notes)
