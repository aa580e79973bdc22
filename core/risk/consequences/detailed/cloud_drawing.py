"""Draws the footprint of a cloud from its plan, and reads many such footprints together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Array
from ....effects.dispersion.combined_plan import PlansOnRings
from ....effects.dispersion.ground_plan import Plan
from ....effects.probits import Probit
from ..shapes import Footprint, RingHarm, distance_from_source


class CloudHarm(NamedTuple):
    """What a cloud does wherever its plan has the value `least` or more.

    The plan is a load to a `power`, or without one a volume fraction. With a `probit` of that
    value, the harm is `share` times its probability. Without one, it is certain.
    """

    least: float
    power: float | None = None
    probit: Probit | None = None
    share: float = 1.0

    def of(self, values: Array) -> Array:
        """Return the harm at some values of a plan."""
        harms, is_met = np.zeros(values.shape), values >= self.least
        harms[is_met] = self.probit.probability(np.log(values[is_met])) if self.probit else 1.0
        return self.share * harms

    def footprint(self, plan: Plan, reach_m: float, notes: tuple[str, ...]) -> Footprint:
        """Return the footprint of a plan, whose value is `least` as far out as `reach_m`."""
        drawing = _CloudDrawing(self, plan, reach_m)
        angles, by_angle = drawing.half_angle_rad, drawing.by_angle
        return Footprint(
            reach_m, drawing.harm, "wind", angles, notes, by_angle=by_angle, drawing=drawing
        )

    def on_rings(
        self, drawings: Sequence[_CloudDrawing], owner: Array, radius_m: Array
    ) -> RingHarm:
        """Read some of its drawings, each on the rings of which it is the `owner`."""
        plans = PlansOnRings([each.plan for each in drawings], self.power, owner, radius_m)
        if self.probit is None:
            return RingHarm(plans.edges_rad(self.least))
        return RingHarm(plans.widest_rad(self.least), lambda *at: self.of(plans.at(*at)))


@dataclass(frozen=True, eq=False)
class _CloudDrawing:
    reader: CloudHarm
    plan: Plan
    reach_m: float

    @cached_property
    def _widest_rad(self) -> Array:
        return self.plan.widest_rad(self.reader.least)

    def half_angle_rad(self, distance_m: Any) -> Array:
        return np.asarray(np.interp(distance_m, self.plan.radii_m, self._widest_rad))

    def harm(self, along_m: Any, across_m: Any) -> Array:
        distance_m = np.asarray(distance_from_source(along_m, across_m))
        angle_rad = np.asarray(np.arctan2(np.abs(across_m), along_m, dtype=float))
        inside = (distance_m <= self.reach_m) & (angle_rad <= self.half_angle_rad(distance_m))
        harms = np.zeros(inside.shape)
        harms[inside] = self.reader.of(self.plan.on_arcs(distance_m[inside], angle_rad[inside]))
        return harms

    def by_angle(self, radius_m: Array, angle_rad: Array) -> Array:
        inside = (radius_m <= self.reach_m) & (angle_rad <= self.half_angle_rad(radius_m))
        return np.asarray(inside * self.reader.of(self.plan.on_arcs(radius_m, angle_rad)))
