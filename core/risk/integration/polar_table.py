"""A footprint as plain arrays, from which its mean over any sector of headings is read exactly."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Optional

import numpy as np

from ...arrays import Array
from ..consequences.footprints import Footprint
from .rings import Rings, graded_radii_m
from .staircases import Steps, steps_of

_FEWEST_COLUMNS, _AIMED_COLUMNS = 48, 720
_ROUND_RINGS = 3000
_STRONG_HARM = 1e-3
_ROUNDING = 1e-8  # a share of a harm that float32 does not keep
_MOST_TOGETHER = 4
_NEVER, _SURE = np.float32(0), np.float32(1)
ByClass = Sequence[Optional[Footprint]]  # with None for a weather class without harm


class PolarTable:
    """The harm of one set of effects by weather class, distance and angle off the heading.

    Attributes:
        reach_m: The distance beyond which there is no harm in any weather class.
        strong_reach_m: That beyond which it is below 0.1% at every angle.
        is_round: Whether the harm is the same at every angle.
        steps: How many steps of angle its columns take. Tables with as many can be summed.
        rings: The distances at which it is tabulated.
        all_round: The (classes, rings) harm straight behind the accident.
        wedge_deg: For each ring, the angle off the heading outside which the harm is that.
        running: The (classes, rings, steps + 1) integral of the harm over the angle in degrees,
            from the heading to each column.
    """

    def __init__(self, footprints: ByClass, rings: Rings, steps: Steps, angles: int) -> None:
        """Tabulate the `steps_of` the footprints that are present, on these rings."""
        present, radii_m = [each for each in footprints if each], rings.radii_m
        self.rings, self.reach_m = rings, max(each.reach_m for each in present)
        self.is_round = _is_round(footprints)
        self.steps = 1 if self.is_round else max(_FEWEST_COLUMNS, 3 * angles // 2)
        if any(each.heading == "fixed" for each in present):
            self.steps = _AIMED_COLUMNS
        row = np.flatnonzero([bool(each) for each in footprints])[steps.footprint]
        row, rows = row * len(radii_m) + steps.ring, len(footprints) * len(radii_m)
        end_deg = steps.end_rad * (180 / math.pi)
        if self.is_round:
            running = np.outer(np.bincount(row, steps.drop, rows), (0, 180))
        else:
            running = _running_integral(row, rows, end_deg, steps.drop, self.steps)
        self.running = running.astype(np.float32, "C").reshape(len(footprints), len(radii_m), -1)
        is_behind = end_deg > 179.999
        all_round = np.bincount(row, steps.drop * is_behind, rows)
        self.all_round = all_round.astype(np.float32).reshape(len(footprints), -1)
        inner = np.flatnonzero(~is_behind & (np.abs(steps.drop) > _ROUNDING * all_round[row]))
        last, wedge_deg = inner[np.diff(row[inner], append=-1) != 0], np.zeros(rows)
        wedge_deg[row[last]] = end_deg[last]
        self.wedge_deg = wedge_deg.reshape(len(footprints), -1).max(axis=0)
        is_strong = np.bincount(row, steps.drop.clip(0), rows) >= _STRONG_HARM
        weak = 1 + (np.flatnonzero(is_strong) % len(radii_m)).max(initial=0)
        self.strong_reach_m = min(self.reach_m, float(radii_m[min(weak, len(radii_m) - 1)]))

    @staticmethod
    def of(footprints: ByClass, angles: int, growth: float) -> PolarTable:
        """Tabulate one set of effects. The arguments are those of `polar_tables`."""
        return next(polar_tables([(footprints, 0.0)], angles, growth))

    @staticmethod
    def summed(weighted: Sequence[tuple[float, PolarTable]]) -> PolarTable:
        """Return the weighted sum of tables that point downwind, on the rings of all of them."""
        total = copy.copy(max((table for _, table in weighted), key=lambda table: table.reach_m))
        radii_m = _united_m([table.rings for _, table in weighted])
        total.rings, total.wedge_deg = Rings(radii_m), np.zeros(len(radii_m))
        total.strong_reach_m = max(table.strong_reach_m for _, table in weighted)
        total.running, total.all_round = np.zeros((1, 1, 1), np.float32), np.zeros(1, np.float32)
        for weight, table in weighted:
            ring, outward = table.rings.locate(radii_m)
            for own, share in ((ring, 1 - outward), (ring + 1, outward)):
                part = (weight * share).astype(np.float32)
                total.running = total.running + table.running[:, own] * part[:, None]
                total.all_round = total.all_round + table.all_round[:, own] * part
                total.wedge_deg = np.maximum(total.wedge_deg, table.wedge_deg[own] * (share > 0))
        return total

    def in_wedge(self) -> Array:
        """Return `running` for what the harm has above `all_round`."""
        return np.asarray(
            self.running - self.all_round[..., None] * _columns_deg(self.steps).astype(np.float32)
        )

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


def polar_tables(
    wanted: Iterable[tuple[ByClass, float]], angles: int, growth: float, step_m: float = 0.0
) -> Iterator[PolarTable]:
    """Tabulate sets of effects, each with the distance within which its table is never read.

    `angles` and `growth` set the sampling, as in `steps_of` and `graded_radii_m`. Rings need be no
    closer than `step_m`. An effect that neighbours in the list share is sampled once.
    """
    batch: list[tuple[ByClass, Rings]] = []
    shared: set[object] = set()
    for footprints, nearest_m in wanted:
        wholes = [] if _is_round(footprints) else [each for each in footprints if each]
        parts = {part.harm for whole in wholes for part in whole.parts or (whole,)}
        if batch and (len(batch) == _MOST_TOGETHER or shared.isdisjoint(parts)):
            yield from _sampled_together(batch, angles)
            batch, shared = [], set()
        batch.append((footprints, _rings(footprints, growth, step_m, nearest_m)))
        shared |= parts
    if batch:
        yield from _sampled_together(batch, angles)


def _is_round(footprints: ByClass) -> bool:
    return all(each.heading == "none" for each in footprints if each)


def _rings(footprints: ByClass, growth: float, step_m: float, nearest_m: float) -> Rings:
    present = [each for each in footprints if each]
    if _is_round(footprints):
        return Rings.for_footprints(present, _ROUND_RINGS, nearest_m)
    # The rings of all tables lie on one ladder, so that several tables together have few more.
    reach_m = max(each.reach_m for each in present)
    knee_m = math.exp(growth * math.floor(math.log(reach_m / 50) / growth))
    radii_m = graded_radii_m(present, max(knee_m * growth, step_m), growth)
    return Rings(radii_m[radii_m[1:-1].searchsorted(nearest_m, "right") :])


def _sampled_together(batch: Sequence[tuple[ByClass, Rings]], angles: int) -> Iterator[PolarTable]:
    """Sample footprints on the rings of all their tables, of which each then takes its own."""
    radii_m = _united_m([rings for _, rings in batch]) if len(batch) > 1 else batch[0][1].radii_m
    present = [[each for each in footprints if each] for footprints, _ in batch]
    steps = steps_of([each for own in present for each in own], radii_m, angles)
    firsts = np.cumsum([0, *map(len, present)])
    bounds = steps.footprint.searchsorted(firsts)
    for (footprints, rings), first, begin, end in zip(batch, firsts, bounds, bounds[1:]):
        own_ring = np.full(len(radii_m), -1)
        shared = np.unique(radii_m.searchsorted(rings.radii_m, "right") - 1)
        own_ring[shared] = np.arange(len(shared))
        rows = begin + np.flatnonzero(own_ring[steps.ring[begin:end]] >= 0)
        footprint, ring, end_rad, drop = (column[rows] for column in steps)
        own = Steps(footprint - first, own_ring[ring], end_rad, drop)
        yield PolarTable(footprints, Rings(radii_m[shared]), own, angles)


def _united_m(some: Sequence[Rings]) -> Array:
    """Return the radii of several sets of rings, without those that differ only by rounding."""
    radii_m = np.unique(np.concatenate([rings.radii_m for rings in some]))
    return radii_m[np.append(True, np.diff(radii_m) > 1e-9 * radii_m[1:])]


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
    column = np.ceil(np.sqrt(end_deg * (steps**2 / 180))).astype(np.intp)
    # With a line for each column, every step of the sums below is a quick one over all the rows.
    cell = np.minimum(np.maximum(column, 1), steps) * rows + row
    passed, beyond = (
        np.bincount(cell, weights, (steps + 1) * rows).reshape(-1, rows).astype(float, copy=False)
        for weights in (drop * end_deg, drop)
    )
    for line in range(steps):
        passed[line + 1] += passed[line]
        beyond[-line - 2] += beyond[-line - 1]
    beyond[1:] *= _columns_deg(steps)[:-1, None]
    passed[:-1] += beyond[1:]
    return passed.T
