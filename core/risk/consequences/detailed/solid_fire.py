"""The harm of a lasting fire whose flame is a solid: what pool fires and jet fires share."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ....arrays import Array
from ....effects.fire.solid_flame import FluxMap, SolidFlame
from ....effects.fire.transmissivity import water_pressure_pa
from ....effects.probits import HEAT_DOSE_POWER
from ....weather.classes import WeatherClass
from ...model.fields import column
from ..consequence import RULES, Readings
from ..heat import Fire, FireEffect, heat_lethality, heat_readings
from ..shapes import NEGLIGIBLE, Footprint, any_angle, distance_from_source, from_polar, nowhere
from .release_effect import ReleaseEffect

E = TypeVar("E", bound="ReleaseFire")
_Faintest = Callable[[FluxMap], float]
_Response = Callable[[FluxMap, Array, Array, Array], Array]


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


class _Kept(NamedTuple):
    """A flame's heat, and the footprints that have been drawn from it so far."""

    heat: FluxMap
    footprints: dict[Hashable, Footprint]


@lru_cache(maxsize=2048)
def _kept(flame: SolidFlame) -> _Kept:
    return _Kept(flame.heat_map(RULES["breathing_height_m"]), {})


class SolidFire(Fire[E]):
    """The heat that a person's body meets, at 1 m above the ground and facing the flame."""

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
        return self._once(flux_kw_m2, lambda _: flux_kw_m2, lambda _, flux, *at: flux >= flux_kw_m2)

    def deaths(self, share: float) -> Footprint:
        probit = self.probit()
        by_rule = self.effect.method.heat_rule
        lethal_kw_m2 = RULES["lethal_kw_m2"]

        def faintest_kw_m2(heat: FluxMap) -> float:
            escape_m = 0.0 if by_rule else float(heat.reach_m(RULES["safe_kw_m2"]))
            longest_s = self.exposure_s(escape_m)
            faintest = probit.level(NEGLIGIBLE, HEAT_DOSE_POWER, longest_s)
            return min(faintest, lethal_kw_m2) if share else lethal_kw_m2

        def harm(heat: FluxMap, flux_kw_m2: Array, distance_m: Array, bearing_rad: Array) -> Array:
            exposure_s = self._exposure_at_s(heat, distance_m, bearing_rad)
            burnt = heat_lethality(probit, flux_kw_m2, exposure_s)
            return np.where(flux_kw_m2 >= lethal_kw_m2, 1.0 if by_rule else burnt, share * burnt)

        if self._flame is None:
            return nowhere(self.notes)
        exposures_s = float(self.exposure_s(0.0)), float(self.exposure_s(math.inf))
        return self._once((probit, by_rule, share, exposures_s), faintest_kw_m2, harm)

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        flame = self._flame
        if flame is None:
            return {}
        at = distance_from_source(along_m, across_m), np.arctan2(np.abs(across_m), along_m)
        exposure_s = self._exposure_at_s(_kept(flame).heat, *at)
        least_kw_m2 = self._least_kw_m2(flame, distance_from_source(at[0], height_m))
        flux_kw_m2 = np.maximum(flame.flux_kw_m2(along_m, across_m, height_m), least_kw_m2)
        return heat_readings(flux_kw_m2, exposure_s)

    def _least_kw_m2(self, flame: SolidFlame, distance_m: Array) -> Array:
        sphere_m2 = 4 * math.pi * np.square(distance_m) + 1e-9
        return np.minimum(self.ground_fire_kw() / sphere_m2, flame.emissive_kw_m2)

    def _exposure_at_s(self, heat: FluxMap, distance_m: Array, bearing_rad: Array) -> Any:
        if self.effect.method.heat_rule:
            return self.exposure_s(0.0)
        return self.exposure_s(heat.reach_m(RULES["safe_kw_m2"], bearing_rad) - distance_m)

    @cached_property
    def _flame(self) -> SolidFlame | None:
        flame = self.flame()
        for note in flame.notes if flame else ():
            self.warn(note)
        return flame

    def _once(self, key: Hashable, faintest_kw_m2: _Faintest, response: _Response) -> Footprint:
        """Return the `_drawn` harm. Fires with the same flame get one object, as in one bund.

        `key` holds all that the two functions depend on, other than the flame.
        """
        flame = self._flame
        if flame is None:
            return nowhere(self.notes)
        heat, footprints = _kept(flame)
        key = key, self.notes, self.heading, self.engulfed_m(flame), self.ground_fire_kw()
        if key not in footprints:
            footprints[key] = self._drawn(flame, heat, faintest_kw_m2, response)
        return footprints[key]

    def _drawn(
        self, flame: SolidFlame, heat: FluxMap, faintest_kw_m2: _Faintest, response: _Response
    ) -> Footprint:
        """Return the harm `response(map, flux, distance, bearing)`, out to the faintest flux."""
        inner_m = self.engulfed_m(flame)
        edge_kw_m2 = min(faintest_kw_m2(heat), flame.emissive_kw_m2)
        ground_kw = self.ground_fire_kw()
        ground_m = math.sqrt(ground_kw / (4 * math.pi * edge_kw_m2)) if ground_kw else 0.0
        reach_m = max(float(heat.reach_m(edge_kw_m2)), inner_m, ground_m)
        if not reach_m:
            return nowhere(self.notes)

        def by_angle(distance_m: Array, bearing_rad: Array) -> Array:
            flux_kw_m2 = heat.flux_kw_m2(distance_m, bearing_rad)
            if ground_kw:
                flux_kw_m2 = np.maximum(flux_kw_m2, self._least_kw_m2(flame, distance_m))
            in_flame = (distance_m <= inner_m) | (flux_kw_m2 >= 0.999 * flame.emissive_kw_m2)
            harms = np.where(in_flame, 1.0, response(heat, flux_kw_m2, distance_m, bearing_rad))
            return harms * (distance_m <= reach_m)

        heading, toward_deg = self.heading
        harm, steps_m = from_polar(by_angle), (inner_m,) if inner_m else ()
        return Footprint(
            reach_m, harm, heading, any_angle, self.notes, steps_m, toward_deg, by_angle
        )
