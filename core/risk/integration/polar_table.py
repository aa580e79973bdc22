"""A footprint as plain arrays, from which its mean over any sector of headings is read exactly."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ..consequences.footprints import Footprint
from .rings import Rings, graded_radii_m
from .staircases import steps_of

_FEWEST_COLUMNS, _AIMED_COLUMNS = 48, 720
_ROUND_RINGS = 3000
_STRONG_HARM = 1e-3
_NEVER, _SURE = np.float32(0), np.float32(1)


class PolarTable:
    """The harm of one set of effects by weather class, distance and angle off the heading.

    Attributes:
        reach_m: The distance beyond which there is no harm in any weather class.
        strong_reach_m: That beyond which it is below 0.1% at every angle.
        is_round: Whether the harm is the same at every angle.
        steps: How many steps of angle its columns take. Tables with as many can be summed.
        rings, half_angle_deg: Its distances, and at each the angle outside which there is no harm.
        running: The (classes, rings, steps + 1) integral of the harm over the angle in degrees,
            from the heading to each column.
    """

    def __init__(
        self,
        footprints: Sequence[Footprint | None],
        angles: int,
        growth: float,
        step_m: float = 0.0,
        nearest_m: float = 0.0,
    ) -> None:
        """Tabulate a footprint for each weather class, with None where there is no harm.

        `angles` and `growth` set the sampling, as in `steps_of` and `graded_radii_m`. Rings need
        be no closer than `step_m`. The table must not be read within `nearest_m`.
        """
        present = [footprint for footprint in footprints if footprint]
        self.reach_m = max(footprint.reach_m for footprint in present)
        self.is_round = all(footprint.heading == "none" for footprint in present)
        if self.is_round:
            self.rings = Rings.for_footprints(present, _ROUND_RINGS, nearest_m)
            self.steps = 1
        else:
            # The rings of all tables lie on one ladder, so that a sum of tables has few more.
            knee_m = math.exp(growth * math.floor(math.log(self.reach_m / 50) / growth))
            step_m = max(knee_m * growth, step_m)
            radii_m = graded_radii_m(present, step_m, growth)
            self.rings = Rings(radii_m[radii_m[1:-1].searchsorted(nearest_m, "right") :])
            is_aimed = any(footprint.heading == "fixed" for footprint in present)
            self.steps = _AIMED_COLUMNS if is_aimed else max(_FEWEST_COLUMNS, 3 * angles // 2)
        radii_m, steps = self.rings.radii_m, steps_of(present, self.rings.radii_m, angles)
        row = np.flatnonzero([bool(each) for each in footprints])[steps.footprint]
        row, rows = row * len(radii_m) + steps.ring, len(footprints) * len(radii_m)
        end_deg = steps.end_rad * (180 / math.pi)
        if self.is_round:
            running = np.outer(np.bincount(row, steps.drop, rows), (0, 180))
        else:
            running = _running_integral(row, rows, end_deg, steps.drop, self.steps)
        self.running = running.astype(np.float32).reshape(len(footprints), len(radii_m), -1)
        widest_deg = np.zeros(rows)
        is_last = np.diff(row, append=-1) != 0
        widest_deg[row[is_last]] = end_deg[is_last]
        self.half_angle_deg = widest_deg.reshape(len(footprints), -1).max(axis=0)
        is_strong = np.bincount(row, steps.drop.clip(0), rows) >= _STRONG_HARM
        weak = 1 + (np.flatnonzero(is_strong) % len(radii_m)).max(initial=0)
        self.strong_reach_m = min(self.reach_m, float(radii_m[min(weak, len(radii_m) - 1)]))

    @staticmethod
    def summed(weighted: Sequence[tuple[float, PolarTable]]) -> PolarTable:
        """Return the weighted sum of tables that point downwind, on the rings of all of them."""
        total = copy.copy(max((table for _, table in weighted), key=lambda table: table.reach_m))
        radii_m = np.unique(np.concatenate([table.rings.radii_m for _, table in weighted]))
        radii_m = radii_m[np.append(True, np.diff(radii_m) > 1e-9 * radii_m[1:])]
        total.rings, total.strong_reach_m = Rings(radii_m), total.reach_m
        total.half_angle_deg, running = np.zeros(len(radii_m)), np.zeros((1, 1, 1), np.float32)
        for weight, table in weighted:
            ring, outward = table.rings.locate(radii_m)
            own, outer = table.running, (weight * outward).astype(np.float32)[:, None]
            running = running + own[:, ring] * (np.float32(weight) - outer)
            running += own[:, ring + 1] * outer
            widest_deg = np.maximum(table.half_angle_deg[ring], table.half_angle_deg[ring + 1])
            total.half_angle_deg = np.maximum(total.half_angle_deg, widest_deg * (outward < 1))
        total.running = running
        return total

    def mean(self, distance_m: Array) -> Array:
        """Return the (classes, distances) harm when every heading is equally likely."""
        ring, outward = self.rings.locate(distance_m)
        inner, outer = self.running[:, ring, -1], self.running[:, ring + 1, -1]
        return np.asarray((inner + (outer - inner) * outward.astype(np.float32)) / np.float32(180))

    def by_sector(self, distance_m: Array, bearing_deg: Array, edges_deg: Array) -> Array:
        """Return the (classes, sectors, points) harm, as its mean over each sector of headings.

        The sectors lie between the rising `edges_deg`, which span at most a full turn. Bearings
        and edges are clockwise from the same north.
        """
        if self.is_round:
            return self.mean(distance_m)[:, None].repeat(len(edges_deg) - 1, axis=1)
        ring, outward = self.rings.locate(distance_m)
        angle_deg = edges_deg.astype(np.float32)[:, None] - bearing_deg.astype(np.float32)
        turns = np.rint(angle_deg * np.float32(1 / 360))
        angle_deg -= 360 * turns
        running = integral_to(
            angle_deg,
            self.running.reshape(len(self.running), -1),
            ring * (self.steps + 1),
            self.steps,
            outward.astype(np.float32),
        )
        harm = running[:, 1:] - running[:, :-1]
        # A sector that passes behind the accident goes from the end of the integral to its start.
        behind = turns[1:] - turns[:-1]
        if behind.any():
            harm += behind * (360 * self.mean(distance_m))[:, None]
        harm *= (1 / (edges_deg[1:] - edges_deg[:-1])).astype(np.float32)[:, None]
        return np.asarray(harm.clip(_NEVER, _SURE, out=harm))


def integral_to(
    angle_deg: Array, running: Array, first: Array, steps: Array | int, outward: Array
) -> Array:
    """Return by class the integral of the harm from the heading to angles of up to ±180°.

    `running` holds the columns of ring after ring, for each class. Each angle lies `outward` of the
    ring that begins at its `first` cell and takes so many `steps`.
    """
    count = np.asarray(steps, np.float32)
    squared = np.abs(angle_deg) * (count * count / np.float32(180))
    column = np.minimum(np.floor(np.sqrt(squared)), count - 1)
    onward = (squared - column * column) / (2 * column + 1)

    def on_ring(cell: Array) -> Array:
        # The cells are all in range, and this mode is the quickest.
        left, right = (running.take(each, axis=1, mode="wrap") for each in (cell, cell + 1))
        right -= left
        right *= onward
        right += left
        return np.asarray(right)

    cell = column.astype(np.intp) + first
    inner, found = on_ring(cell), on_ring(cell + (steps + 1))
    found -= inner
    found *= outward
    found += inner
    found *= np.copysign(_SURE, angle_deg)
    return found


def _columns_deg(steps: int) -> Array:
    """Return the columns' angles off the heading. They crowd near it, where far plumes lie."""
    return 180 * (np.arange(steps + 1) / steps) ** 2


def _running_integral(row: Array, rows: int, end_deg: Array, drop: Array, steps: int) -> Array:
    """Integrate the staircase of each row to each column: Σ drop × min(end, angle)."""
    column = np.ceil(np.sqrt(end_deg * (steps**2 / 180))).astype(np.intp).clip(1, steps)
    cell, width = column + (steps + 1) * row, steps + 1
    passed, ending = (
        np.bincount(cell, weights, rows * width).reshape(rows, width).astype(float)
        for weights in (drop * end_deg, drop)
    )
    running = passed.cumsum(axis=1)
    running[:, :-1] += ending[:, :0:-1].cumsum(axis=1)[:, ::-1] * _columns_deg(steps)[:-1]
    return running
