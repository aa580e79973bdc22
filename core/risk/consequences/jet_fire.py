"""The model `jet_fire`: the MChS jet, which serves under every method."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...arrays import Array
from ...effects.fire import mchs_jet_fire
from ..model.fields import column
from ..model.method import Method
from .consequence import Readings, rate_column
from .heat import Fire, FireEffect, heat_lethality, heat_readings
from .shapes import Footprint, disc, distance_from_source


@dataclass(frozen=True)
class JetFire(FireEffect):
    """A level jet flame that may point any way."""

    model: ClassVar[str] = "jet_fire"

    rate_kg_s: float = rate_column()
    jet_k: float = column("K in the jet's length K·G^0.4, m", high=100)
    jet_width: float = column("jet's width, in lengths", 0.15, high=1)
    jet_deg: float = column("jet's lethal sector, degrees", 30.0, high=360, unconfirmed=True)
    jet_reach: float = column(
        "reach of the jet's heat, in lengths", 1.5, low=1, high=10, above=False
    )
    jet_kw_m2: float = column("heat beside the jet, kW/m²", 10.0, high=400)

    @classmethod
    def needs_substance(cls, method: Method) -> bool:
        return False

    def defaults(self) -> dict[str, Any]:
        is_gas = self.substance is not None and self.substance.state == "gas"
        return {"jet_k": mchs_jet_fire.K_GAS if is_gas else mchs_jet_fire.K_LIQUID}


class JetFireHeat(Fire[JetFire]):
    """The flame is a sector, never narrower than the jet itself. Its heat lies all round."""

    effect_class = JetFire

    def heated(self, flux_kw_m2: float) -> Footprint:
        fading = self.effect.jet_kw_m2 / flux_kw_m2
        if fading < 1:
            return self._flame_and(None)
        if fading > 1:
            self.warn(
                "The jet fire model gives one heat flux only. Lower fluxes are placed by the "
                "inverse square of the distance."
            )
        radius_m = self.effect.jet_reach * self._length_m() * math.sqrt(fading)
        return disc(radius_m, self.notes)

    def deaths(self, share: float) -> Footprint:
        self.warn(
            "The closed-form jet fire understates deaths: beside measured flames it gives under "
            "1% where their heat kills 19 to 76%."
        )
        if not share:
            return self._flame_and(None)
        probit, flux_kw_m2 = self.probit(), self.effect.jet_kw_m2
        reach_m = self.effect.jet_reach * self._length_m()

        def by_heat(distance_m: Array) -> Array:
            return share * heat_lethality(probit, flux_kw_m2, self.exposure_s(reach_m - distance_m))

        self.exposure_s(reach_m)  # for its note, which the footprint must have from the start
        return self._flame_and(by_heat)

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        reach_m = self.effect.jet_reach * self._length_m()
        distance_m = distance_from_source(along_m, across_m)
        flux_kw_m2 = self.effect.jet_kw_m2 * np.square(reach_m / np.maximum(distance_m, reach_m))
        return heat_readings(flux_kw_m2, self.exposure_s(reach_m - distance_m))

    def _length_m(self) -> float:
        jet = self.effect
        if jet.substance is None and "jet_k" not in jet.given:
            self.assume(f"A jet with no substance has jet_k = {jet.jet_k:g}, that of a liquid.")
        return mchs_jet_fire.length_m(jet.rate_kg_s, jet.jet_k)

    def _flame_and(self, by_heat: Callable[[Array], Array] | None) -> Footprint:
        length_m = self._length_m()
        reach_m = length_m * (self.effect.jet_reach if by_heat else 1.0)
        half_width_m = self.effect.jet_width * length_m / 2
        sector_rad = math.radians(self.effect.jet_deg) / 2

        def flame_angle_rad(distance_m: Any) -> Array:
            by_width = np.arcsin(half_width_m / np.maximum(distance_m, half_width_m))
            return np.maximum(sector_rad, by_width)

        def harm(along_m: Any, across_m: Any) -> Array:
            distance_m = distance_from_source(along_m, across_m)
            aimed_at = np.arctan2(np.abs(across_m), along_m) <= flame_angle_rad(distance_m)
            beside = by_heat(distance_m) * (distance_m <= reach_m) if by_heat else 0.0
            return np.where(aimed_at & (distance_m <= length_m), 1.0, beside)

        steps_m = tuple(sorted({length_m, reach_m}))
        if by_heat:
            return Footprint(reach_m, harm, "any", notes=self.notes, steps_m=steps_m)
        return Footprint(reach_m, harm, "any", flame_angle_rad, self.notes, steps_m)
