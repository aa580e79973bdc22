"""Draws the footprint of a solid flame from its heat, and reads many such footprints together."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Array
from ....effects.caching import BatchCache
from ....effects.fire.frustums import within
from ....effects.fire.solid_flame import FluxMap, SolidFlame, across_rows, heat_maps
from ....effects.probits import HEAT_DOSE_POWER, Probit
from ..consequence import RULES
from ..heat import Exposure, heat_lethality
from ..shapes import NEGLIGIBLE, Footprint, RingHarm, any_angle, from_polar, nowhere

HEAT_MAPS: BatchCache[SolidFlame, FluxMap] = BatchCache(
    partial(heat_maps, height_m=RULES["breathing_height_m"]), most=4096
)
# From this share of its emissive power on, a place is in the flame. At 1, rounding would decide.
_IN_FLAME = 0.999


class Blaze(NamedTuple):
    """What decides the harm of a fire beside its flame's heat: numbers, or columns for many.

    Attributes:
        engulfed_m: The radius round the release within which everyone is in the flame.
        ground_kw: The power of a point source at the release, below whose flux none may fall.
        least_s, most_s: The `Exposure` of people.
    """

    emissive_kw_m2: Any
    engulfed_m: Any
    ground_kw: Any
    least_s: Any = 0.0
    most_s: Any = 0.0

    @property
    def exposure(self) -> Exposure:
        """How long people are exposed."""
        return Exposure(self.least_s, self.most_s)

    def raised(self, flux_kw_m2: Array, distance_m: Array) -> Array:
        """Return the flame's flux, or that of the point source where it is more."""
        least_kw_m2 = self.ground_kw / (4 * math.pi * np.square(distance_m) + 1e-9)
        return np.asarray(np.maximum(flux_kw_m2, np.minimum(least_kw_m2, self.emissive_kw_m2)))


class HeatHarm(NamedTuple):
    """What a fire does outside its flame, in which the harm is certain.

    Without a `probit`, it is certain from `sure_kw_m2` on. With one, the probability counts in full
    from there on, or is 1 `by_rule`, and in less heat only its `share` counts.
    """

    sure_kw_m2: float
    probit: Probit | None = None
    by_rule: bool = True
    share: float = 0.0

    def of(self, blaze: Blaze, flux_kw_m2: Array, distance_m: Array, safe_m: Any) -> Array:
        """Return the harm of a flux at some distances, from which people run to `safe_m`."""
        flux_kw_m2 = blaze.raised(flux_kw_m2, distance_m)
        harm = is_sure = flux_kw_m2 >= self.sure_kw_m2
        if self.probit:
            exposure = blaze.exposure
            time_s = exposure.most_s if safe_m is None else exposure.time_s(safe_m - distance_m)
            burnt = heat_lethality(self.probit, flux_kw_m2, time_s)
            harm = np.where(is_sure, 1.0 if self.by_rule else burnt, self.share * burnt)
        in_flame = flux_kw_m2 >= _IN_FLAME * blaze.emissive_kw_m2
        return np.where(in_flame | (distance_m <= blaze.engulfed_m), 1.0, harm)

    def reach_m(self, blaze: Blaze, reach_of: Callable[[float], Any]) -> float:
        """Return where the harm becomes negligible, given how far the flame sends each flux."""
        edge_kw_m2 = min(self.sure_kw_m2, _IN_FLAME * blaze.emissive_kw_m2)
        exposure = blaze.exposure
        if self.probit and self.share:
            longest_s = exposure.most_s
            if not exposure.is_fixed:
                longest_s = float(exposure.time_s(reach_of(RULES["safe_kw_m2"])))
            edge_kw_m2 = min(edge_kw_m2, self.probit.level(NEGLIGIBLE, HEAT_DOSE_POWER, longest_s))
        ground_m = math.sqrt(blaze.ground_kw / (4 * math.pi * edge_kw_m2))
        return float(max(reach_of(edge_kw_m2), blaze.engulfed_m, ground_m))

    def on_rings(
        self, drawings: Sequence[_FlameDrawing], owner: Array, radius_m: Array
    ) -> RingHarm:
        """Read some of its drawings, each on the rings of which it is the `owner`."""
        bounds = owner.searchsorted(np.arange(len(drawings) + 1)).tolist()
        spans = zip(drawings, bounds, bounds[1:])
        logs = np.vstack([each.heat.log_rows(radius_m[start:stop]) for each, start, stop in spans])
        blazes = np.array([each.blaze for each in drawings], float).T[:, :, None]
        sections = np.array([each.heat.section for each in drawings])
        flames_m, safe_rows_m = np.array([each.heat.flame_m for each in drawings]), None
        if not all(each.blaze.exposure.is_fixed for each in drawings):
            safe_rows_m = np.array([e.heat.reach_row_m(RULES["safe_kw_m2"]) for e in drawings])

        def harm(angle_rad: Array, rings: Array) -> Array:
            own, flux_kw_m2 = owner[rings], np.exp(across_rows(logs[rings], angle_rad))
            safe_m = None if safe_rows_m is None else across_rows(safe_rows_m[own], angle_rad)
            own_m = radius_m[rings, None]
            found = self.of(Blaze(*blazes[:, own]), flux_kw_m2, own_m, safe_m)
            near = np.flatnonzero((own_m[:, 0] <= flames_m[own]) & (found.min(axis=1) < 1))
            is_in = within(sections[own[near]], own_m[near], angle_rad[near])
            found[near] = np.maximum(found[near], is_in)
            return found

        return RingHarm(any_angle(radius_m), harm)


class _FlameDrawing(NamedTuple):
    reader: HeatHarm
    heat: FluxMap
    blaze: Blaze
    reach_m: float

    def by_angle(self, distance_m: Array, bearing_rad: Array) -> Array:
        heat, safe_m = self.heat, None
        if not self.blaze.exposure.is_fixed:
            safe_m = heat.reach_m(RULES["safe_kw_m2"], bearing_rad)
        harm = self.reader.of(
            self.blaze, heat.flux_kw_m2(distance_m, bearing_rad), distance_m, safe_m
        )
        near = (distance_m <= heat.flame_m) & (harm < 1)
        if near.any():
            at = (
                np.broadcast_to(each, near.shape)[near][None] for each in (distance_m, bearing_rad)
            )
            harm[near] = np.maximum(harm[near], within(heat.section, *at)[0])
        return np.asarray(harm * (distance_m <= self.reach_m))


@lru_cache(maxsize=4096)
def flame_footprint(
    flame: SolidFlame, blaze: Blaze, harm: HeatHarm, aim: tuple[str, float], notes: tuple[str, ...]
) -> Footprint:
    """Return the harm of a flame that points along x. Like fires, as in one bund, get one object.

    `aim` is the footprint's `heading` and `toward_deg`.
    """
    heat, inner_m = HEAT_MAPS.get(flame), blaze.engulfed_m
    reach_m = max(harm.reach_m(blaze, heat.reach_m), heat.flame_m)
    if not reach_m:
        return nowhere(notes)
    drawing, steps_m = _FlameDrawing(harm, heat, blaze, reach_m), (inner_m,) if inner_m else ()
    by_angle, (heading, toward_deg) = drawing.by_angle, aim
    plain = from_polar(by_angle)
    return Footprint(
        reach_m, plain, heading, any_angle, notes, steps_m, toward_deg, by_angle, drawing=drawing
    )
