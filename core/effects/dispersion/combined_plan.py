"""The plan of a cloud that has several parts, and the reading of many plans at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...arrays import Array, ranks_within
from .ground_plan import Arcs, CloudPlan, Plan

ORIGINS = ("puff", "jet", "pool")
_HALVINGS = 8
_APART = 100.0  # more than the logarithms of any two radii differ


class CombinedPlan(Plan):
    """The plans of the parts of one emission, read as one.

    The jet and the pool flow at the same time, so their concentrations add. The puff passes
    before them, so its load adds to theirs, and its peak counts if it is the higher.

    Attributes:
        origins: The index in `ORIGINS` of each part.
        weights: What each part's load counts for; 1 for a concentration.
        power: That of the load, or None for a concentration.
    """

    def __init__(
        self,
        parts: Sequence[CloudPlan],
        origins: Sequence[int],
        weights: Sequence[float],
        power: float | None,
    ) -> None:
        self.parts, self.origins, self.weights, self.power = parts, origins, weights, power
        self.radii_m = np.unique(np.concatenate([part.radii_m for part in parts] or [np.ones(1)]))
        on_axis = self._joined([part.on_axis(self.radii_m) for part in parts])
        self.log_axis = np.log(on_axis + 1e-300 + 0 * self.radii_m)

    def on_arcs(self, radius_m: Array, angle_rad: Array) -> Array:
        """Return the value at each distance from the source and angle, 0 to π, from downwind."""
        values = [part.on_arcs(radius_m, angle_rad) for part in self.parts]
        return self._joined(values) + np.zeros(np.shape(angle_rad))

    def widest_rad(self, level: float) -> Array:
        """Return at each radius an angle outside which, there and nearby, `level` is not met."""
        bounds = [
            np.interp(self.radii_m, part.radii_m, part.widest_rad(self.least_share * level))
            for part in self.parts
        ]
        return reduce(np.maximum, bounds, np.zeros(1))

    @cached_property
    def least_share(self) -> float:
        """The whole stays under a level wherever each part is under this share of it."""
        return 1e-3 / max(float(self._joined([np.array(1e-3)] * len(self.parts))), 1e-3)

    def _joined(self, values: Sequence[Array]) -> Array:
        gather, by_origin = _gathering(self.power), [np.zeros(())] * len(ORIGINS)
        for origin, weight, value in zip(self.origins, self.weights, values):
            by_origin[origin] = gather(by_origin[origin], weight * value)
        return _joined(by_origin, self.power)


def _gathering(power: float | None) -> np.ufunc:
    """Return how the parts of one origin come together. They pass one after the other."""
    return np.maximum if power is None else np.add


def _joined(by_origin: Sequence[Array], power: float | None) -> Array:
    puff, jet, pool = by_origin
    if power is None:
        return np.minimum(np.maximum(puff, jet + pool), 1.0)
    return np.asarray(puff + (jet ** (1 / power) + pool ** (1 / power)) ** power)


class PlansOnRings:
    """Many plans on rings round their sources, which are far quicker to read together.

    Each ring has a radius, and the index of its `owner` among the plans, in rising order. The plans
    share one `power`, as a `CombinedPlan` has it.
    """

    def __init__(
        self, plans: Sequence[Plan], power: float | None, owner: Array, radius_m: Array
    ) -> None:
        self._power, self._rings = power, len(owner)
        parts, numbers = _parts_of(plans)
        plan, origin, turn = numbers[:3].astype(np.intp)
        counts = np.bincount(owner, minlength=len(plans))
        # An arc is one part on one ring. Those of the same origin and turn share no ring.
        order = np.lexsort((turn, origin))
        part, firsts = order.repeat(counts[plan[order]]), counts.cumsum() - counts
        ring = firsts[plan[part]] + ranks_within(counts[plan[order]])
        is_reached = radius_m[ring] <= np.array([each.radii_m[-1] for each in parts])[part]
        part, self._ring = part[is_reached], ring[is_reached]
        log_axis, core_rad, sigma_rad = _interpolated(parts, part, radius_m[self._ring])
        self._weight, self._least_share = numbers[3:, part]
        arcs = Arcs.of(log_axis, core_rad, sigma_rad, np.full(len(part), power or 1.0))
        self._arcs = np.array(arcs)[:, :, None]
        self._origin, self._slot = origin[part], (origin * len(parts) + turn)[part]

    def at(self, angle_rad: Array, rings: Array | None = None) -> Array:
        """Return the values at a row of angles for each ring, or for each of some `rings`."""
        own: Any = slice(None)
        row = self._ring
        if rings is not None:
            rows = np.full(self._rings, -1)
            rows[rings] = np.arange(len(rings))
            own = np.flatnonzero(rows[row] >= 0)
            row = rows[row[own]]
        values = Arcs(*self._arcs[:, own]).at(angle_rad[row]) * self._weight[own, None]
        by_origin, gather = np.zeros((len(ORIGINS), *angle_rad.shape)), _gathering(self._power)
        for start, stop in _runs(self._slot[own]):
            total, some = by_origin[self._origin[own][start]], row[start:stop]
            total[some] = gather(total[some], values[start:stop])
        return _joined(list(by_origin), self._power)

    def widest_rad(self, level: float) -> Array:
        """Return for each ring an angle outside which a level is not met.

        Outside its core a part falls at least as fast as a Gaussian.
        """
        log_axis, core_rad, sigma_rad, power, _ = self._arcs[:, :, 0]
        excess = log_axis - np.log(self._least_share * level)
        bounds_rad = (core_rad + sigma_rad * np.sqrt(2 * np.maximum(excess, 0) / power)) * (
            excess >= 0
        )
        widest_rad = np.zeros(self._rings)
        for start, stop in _runs(self._slot):
            some = self._ring[start:stop]
            widest_rad[some] = np.maximum(widest_rad[some], bounds_rad[start:stop])
        return np.minimum(widest_rad, math.pi)

    def edges_rad(self, level: float) -> Array:
        """Return for each ring the angle at which the value falls to a level, or else 0."""
        span_rad = self.widest_rad(level)[:, None]
        inner, outer = np.hsplit(self.at(span_rad * [0.0, 1.0]) + 1e-300, 2)
        inside_rad = np.zeros(span_rad.shape)
        for _ in range(_HALVINGS):
            span_rad = span_rad / 2
            middle = self.at(inside_rad + span_rad) + 1e-300
            is_met = middle >= level
            inside_rad += is_met * span_rad
            inner, outer = np.where(is_met, middle, inner), np.where(is_met, outer, middle)
        onward = np.log(inner / level) / np.maximum(np.log(inner / outer), 1e-30)
        return np.asarray(inside_rad + span_rad * onward.clip(0, 1))[:, 0]


def _parts_of(plans: Sequence[Plan]) -> tuple[list[CloudPlan], Array]:
    """Return all the parts, and for each its plan, origin, turn there, weight and least share."""
    parts: list[CloudPlan] = []
    rows = []
    for number, plan in enumerate(plans):
        if isinstance(plan, CombinedPlan):
            parts += plan.parts
            for place, (origin, weight) in enumerate(zip(plan.origins, plan.weights)):
                turn = plan.origins[:place].count(origin)
                rows.append((number, origin, turn, weight, plan.least_share))
        elif isinstance(plan, CloudPlan):
            parts.append(plan)
            rows.append((number, 0, 0, 1.0, 1.0))
    return parts, np.array(rows, float).T


def _interpolated(parts: Sequence[CloudPlan], part: Array, radius_m: Array) -> Array:
    """Return the logarithm on the axis, the core and σ of some parts, each at its own radius."""
    radii_m, *columns = (
        np.concatenate([getattr(each, name) for each in parts])
        for name in ("radii_m", "log_axis", "core_rad", "sigma_rad")
    )
    counts = np.array([len(each.radii_m) for each in parts])
    stops, logs, table = counts.cumsum()[part], np.log(radii_m), np.array(columns)
    wanted = np.log(np.maximum(radius_m, radii_m[stops - counts[part]]))
    # With each part moved clear of the one before, one search serves them all.
    keys = logs + _APART * np.arange(len(parts)).repeat(counts)
    inner = np.minimum(keys.searchsorted(wanted + _APART * part, "right"), stops - 1) - 1
    outward = (wanted - logs[inner]) / (logs[inner + 1] - logs[inner])
    return np.asarray(
        table[:, inner] + outward.clip(0, 1) * (table[:, inner + 1] - table[:, inner])
    )


def _runs(labels: Array) -> list[tuple[int, int]]:
    """Return the start and the stop of each run of equal labels."""
    starts = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return list(zip(starts, starts[1:])) if len(labels) else []
