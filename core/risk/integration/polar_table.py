"""A footprint as plain arrays, from which its mean over any sector of headings is read exactly."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Optional

import numpy as np

from ...arrays import Array
from ..consequences.footprints import Footprint
from .rings import Rings, graded_radii_m
from .staircases import Steps, steps_of

_FEWEST_COLUMNS, _AIMED_COLUMNS = 48, 720
_ROUND_RINGS = 3000
_STRONG_HARM = 1e-3
_BEHIND_DEG = 179.999
_ROUNDING = 1e-8  # a share of a harm that float32 does not keep
_MOST_TOGETHER = 4
_NEVER, _SURE = np.float32(0), np.float32(1)
ByClass = Sequence[Optional[Footprint]]  # with None for a weather class without harm


class Layout(NamedTuple):
    """What a table is to hold: the weighted sum of some sets of effects, on these rings.

    `steps` is how many steps of angle its columns take, which is 1 if the harm is round.
    """

    weighted: Sequence[tuple[float, ByClass]]
    rings: Rings
    steps: int

    @classmethod
    def of(
        cls,
        weighted: Sequence[tuple[float, ByClass]],
        angles: int,
        growth: float,
        step_m: float = 0.0,
        nearest_m: float = 0.0,
    ) -> Layout:
        """Lay out a table that is never read within `nearest_m`.

        `angles` and `growth` set the sampling, as in `steps_of` and `graded_radii_m`. Rings need be
        no closer than `step_m`.
        """
        every = [each for _, own in weighted for each in own if each]
        if is_round(every):
            radii_m = Rings.for_footprints(every, _ROUND_RINGS, nearest_m).radii_m
            return cls(weighted, Rings(_united_m([radii_m], 1e-9)), 1)
        radii_m = _united_m([_radii_m(own, growth, step_m) for _, own in weighted], 1e-9)
        rings = Rings(radii_m[radii_m[1:-1].searchsorted(nearest_m, "right") :])
        if any(each.heading == "fixed" for each in every):
            return cls(weighted, rings, _AIMED_COLUMNS)
        return cls(weighted, rings, max(_FEWEST_COLUMNS, 3 * angles // 2))

    @property
    def present(self) -> list[tuple[float, int, Footprint]]:
        """Return the weight and the weather class of each footprint, with that footprint."""
        return [(w, n, each) for w, own in self.weighted for n, each in enumerate(own) if each]


class PolarTable:
    """The harm of an accident by weather class, distance and angle off the heading.

    Attributes:
        reach_m: The distance beyond which there is no harm in any weather class.
        strong_reach_m: That beyond which it is below 0.1% at every angle.
        is_round: Whether the harm is the same at every angle.
        steps: How many steps of angle its columns take.
        rings: The distances at which it is tabulated.
        all_round: The (classes, rings) harm straight behind the accident.
        wedge_deg: For each ring, the angle off the heading outside which the harm is that.
        running: The (classes, rings, steps + 1) integral of the harm over the angle in degrees,
            from the heading to each column.
    """

    def __init__(self, layout: Layout, sampled: Steps) -> None:
        """Tabulate the `steps_of` the footprints that are present, on the layout's rings."""
        weights, weather, present = zip(*layout.present)
        self.rings, self.steps, self.is_round = layout.rings, layout.steps, layout.steps == 1
        self.reach_m, radii_m = max(each.reach_m for each in present), layout.rings.radii_m
        shape = len(layout.weighted[0][1]), len(radii_m)
        row, rows = np.take(weather, sampled.footprint) * shape[1] + sampled.ring, math.prod(shape)
        drop, end_deg = (
            sampled.drop * np.take(weights, sampled.footprint),
            np.degrees(sampled.end_rad),
        )
        all_round = np.bincount(row, drop * (end_deg > _BEHIND_DEG), rows)
        self.all_round = all_round.astype(np.float32).reshape(shape)
        if self.is_round:
            running = np.outer(all_round, (0, 180))
        else:
            running = _running_integral(row, rows, end_deg, drop, self.steps)
        self.running = running.astype(np.float32, "C").reshape(*shape, -1)

        own = sampled.footprint * len(radii_m) + sampled.ring  # a ring of one footprint
        inner = np.flatnonzero((end_deg <= _BEHIND_DEG) & (abs(drop) > _ROUNDING * all_round[row]))
        last, wedge_deg = (
            inner[np.diff(own[inner], append=-1) != 0],
            np.zeros((len(present), shape[1])),
        )
        wedge_deg.put(own[last], end_deg[last])
        self.wedge_deg = wedge_deg.max(axis=0)
        is_strong = np.bincount(own, np.maximum(sampled.drop, 0), wedge_deg.size) >= _STRONG_HARM
        weak = 1 + (np.flatnonzero(is_strong) % len(radii_m)).max(initial=0)
        self.strong_reach_m = min(self.reach_m, float(radii_m[min(weak, len(radii_m) - 1)]))

    @staticmethod
    def of(footprints: ByClass, angles: int, growth: float) -> PolarTable:
        """Tabulate one set of effects. The arguments are those of `Layout.of`."""
        return next(polar_tables([Layout.of([(1.0, footprints)], angles, growth)], angles))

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


def polar_tables(layouts: Iterable[Layout], angles: int) -> Iterator[PolarTable]:
    """Make tables one by one. An effect that neighbours in the list share is sampled once."""
    batch: list[Layout] = []
    shared: set[object] = set()
    for layout in layouts:
        wholes = [whole for *_, whole in layout.present if layout.steps > 1]
        parts = {part.harm for whole in wholes for part in whole.parts or (whole,)}
        if batch and (len(batch) == _MOST_TOGETHER or shared.isdisjoint(parts)):
            yield from _sampled_together(batch, angles)
            batch, shared = [], set()
        batch.append(layout)
        shared |= parts
    if batch:
        yield from _sampled_together(batch, angles)


def is_round(footprints: ByClass) -> bool:
    """Tell whether the harm is the same at every angle, or there is none."""
    return all(each.heading == "none" for each in footprints if each)


def _radii_m(footprints: ByClass, growth: float, step_m: float) -> Array:
    """Return rings that lie on one ladder for all effects, so that several have few more."""
    present = [each for each in footprints if each]
    reach_m = max(each.reach_m for each in present)
    knee_m = math.exp(growth * math.floor(math.log(reach_m / 50) / growth))
    return graded_radii_m(present, max(knee_m * growth, step_m), growth)


def _sampled_together(batch: Sequence[Layout], angles: int) -> Iterator[PolarTable]:
    """Sample footprints on the rings of all their tables, of which each then takes its own."""
    radii_m = _united_m([each.rings.radii_m for each in batch], 1e-12)
    distinct = {id(each): each for layout in batch for *_, each in layout.present}
    steps = steps_of(list(distinct.values()), radii_m, angles)
    bounds = steps.footprint.searchsorted(np.arange(len(distinct) + 1))
    rows_of = dict(zip(distinct, map(np.arange, bounds, bounds[1:])))
    for layout in batch:
        own_ring = np.full(len(radii_m), -1)
        shared = radii_m.searchsorted(layout.rings.radii_m, "right") - 1
        own_ring[shared] = np.arange(len(shared))
        by_footprint = [rows_of[id(each)] for *_, each in layout.present]
        footprint = np.arange(len(by_footprint)).repeat([len(each) for each in by_footprint])
        rows = np.concatenate(by_footprint)
        kept = np.flatnonzero(own_ring[steps.ring[rows]] >= 0)
        ring, end_rad, drop = (column.take(rows[kept]) for column in steps[1:])
        yield PolarTable(layout, Steps(footprint[kept], own_ring[ring], end_rad, drop))


def _united_m(some_m: Sequence[Array], rounding: float) -> Array:
    """Return several sets of radii as one, without those that differ by only this share."""
    radii_m = np.unique(np.concatenate(some_m))
    return radii_m[np.append(True, np.diff(radii_m) > rounding * radii_m[1:])]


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
