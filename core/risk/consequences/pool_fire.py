"""The model `pool_fire`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...arrays import Array
from ...effects.fire import mchs_pool_fire
from ...effects.fire import yellow_book_pool_fire as yellow_book
from ...effects.fire.pool_flame import HeatMap, PoolFlame, pool_diameter_m
from ...effects.fire.transmissivity import humid_air
from ...effects.probits import HEAT_DOSE_POWER
from ...effects.substances import Substance
from ...errors import InputError
from ..model.fields import column
from .consequence import RULES, Readings
from .heat import Fire, FireEffect, heat_lethality, heat_readings, water_column
from .shapes import NEGLIGIBLE, Footprint, any_angle, disc, distance_from_source


@dataclass(frozen=True)
class PoolFire(FireEffect):
    """A round burning pool, centred on the emitter."""

    model: ClassVar[str] = "pool_fire"

    pool_m2: float = column("area of the pool, m²", required=True)
    burn_rate: float | None = column("burning rate, kg/m²s", high=1)
    rad_frac: float = column("share of the pool fire's heat that radiates", 0.4, high=1)
    soot_frac: float = column("share of the flame that soot covers", high=1, above=False)
    water_pa: float = water_column()

    @property
    def needs_weather(self) -> bool:
        return self.method.pool_fire != "mchs_upright"

    def defaults(self) -> dict[str, Any]:
        # Gases like methane burn clean, and a screen of soot would hide most of their heat.
        return {"soot_frac": 0.0 if self.released.mchs_fuel == "lng" else yellow_book.SOOTY_SHARE}

    def unused(self) -> dict[str, str]:
        if self.method.pool_fire == "yellow_book":
            return {}
        names = ("rad_frac", "soot_frac", "water_pa")
        return dict.fromkeys(names, "only the method purple_book reads it")

    def check(self) -> None:
        super().check()
        check_burning_rate(self.released, self.burn_rate)


def check_burning_rate(substance: Substance, own_rate: float | None) -> None:
    """Raise InputError if neither the row nor the substance says how fast a pool burns."""
    if not (own_rate or substance.burning_rate_kg_m2_s):
        raise InputError(
            f"Model 'pool_fire' needs a burning rate, and '{substance.name}' has none. "
            "Give one in the field 'burn_rate' (kg/m²s), or use another model."
        )


class PoolFireHeat(Fire[PoolFire]):
    """The heat of the method's flame. Whoever stands in the pool dies, under every method."""

    effect_class = PoolFire

    def heated(self, flux_kw_m2: float) -> Footprint:
        heat = HeatMap(self.flame())
        reach_m = float(heat.reach_m(flux_kw_m2))
        if not self.effect.needs_weather:
            return disc(reach_m, self.notes)
        return self._round_pool(heat, reach_m, lambda *at: heat.flux_kw_m2(*at) >= flux_kw_m2)

    def deaths(self, share: float) -> Footprint:
        heat, probit, by_rule = HeatMap(self.flame()), self.probit(), self.effect.method.heat_rule
        lethal_kw_m2, safe_kw_m2 = RULES["lethal_kw_m2"], RULES["safe_kw_m2"]
        longest_s = self.exposure_s(heat.reach_m(safe_kw_m2))
        faintest_kw_m2 = probit.level(NEGLIGIBLE, HEAT_DOSE_POWER, longest_s)
        reach_m = heat.reach_m(min(faintest_kw_m2, lethal_kw_m2) if share else lethal_kw_m2)

        def outside(distance_m: Array, bearing_rad: Array) -> Array:
            flux_kw_m2 = heat.flux_kw_m2(distance_m, bearing_rad)
            escape_m = 0.0 if by_rule else heat.reach_m(safe_kw_m2, bearing_rad) - distance_m
            harm = heat_lethality(probit, flux_kw_m2, self.exposure_s(escape_m))
            return np.where(flux_kw_m2 >= lethal_kw_m2, 1.0 if by_rule else harm, share * harm)

        return self._round_pool(heat, float(reach_m), outside)

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        heat = HeatMap(self.flame())
        at = distance_from_source(along_m, across_m), np.arctan2(np.abs(across_m), along_m)
        escape_m = heat.reach_m(RULES["safe_kw_m2"], at[1]) - at[0]
        return heat_readings(heat.flux_kw_m2(*at), self.exposure_s(escape_m))

    def flame(self) -> PoolFlame:
        """Return the flame that the method prescribes."""
        diameter_m = pool_diameter_m(self.effect.pool_m2)
        if self.effect.method.pool_fire == "yellow_book":
            return self._yellow_book_flame(diameter_m)
        if not mchs_pool_fire.DIAMETERS_M[0] <= diameter_m <= mchs_pool_fire.DIAMETERS_M[-1]:
            self.warn(
                "A pool's diameter lies outside the 10 to 50 m of the MChS table of emissive "
                "powers. The nearest entry is used."
            )
        substance = self.effect.released
        return mchs_pool_fire.flame(
            diameter_m,
            mchs_pool_fire.fuel_of(substance) or self.substance_figure("mchs_fuel"),
            substance.vapour_density_kg_m3(substance.boiling_point_k),
            self.weather.speed_m_s if self.effect.needs_weather else 0.0,
            self.effect.burn_rate,
        )

    def _yellow_book_flame(self, diameter_m: float) -> PoolFlame:
        rate_kg_m2_s = self.effect.burn_rate or yellow_book.burning_rate_kg_m2_s(
            self.substance_figure("burning_rate_kg_m2_s"),
            self.effect.released.burning_k_per_m,
            diameter_m,
        )
        released_w_m2 = rate_kg_m2_s * self.substance_figure("heat_of_combustion_j_kg")
        radiated_w_m2 = self.effect.rad_frac * released_w_m2
        length_m = yellow_book.length_m(diameter_m, rate_kg_m2_s, self.weather.speed_m_s)
        return PoolFlame(
            diameter_m,
            length_m,
            yellow_book.tilt_rad(diameter_m, self.weather.speed_m_s),
            yellow_book.emissive_kw_m2(radiated_w_m2, length_m / diameter_m, self.effect.soot_frac),
            humid_air(self.effect.water_pa),
        )

    def _round_pool(
        self, heat: HeatMap, reach_m: float, outside: Callable[[Array, Array], Array]
    ) -> Footprint:
        """Return certain harm in the pool, and `outside(distance_m, bearing_rad)` beyond it."""

        def harm(along_m: Any, across_m: Any) -> Array:
            distance_m = distance_from_source(along_m, across_m)
            beyond = outside(distance_m, np.arctan2(np.abs(across_m), along_m, dtype=float))
            return np.where(distance_m <= heat.radius_m, 1.0, beyond * (distance_m <= reach_m))

        heading = "wind" if self.effect.needs_weather else "none"
        return Footprint(reach_m, harm, heading, any_angle, self.notes, (heat.radius_m,))
