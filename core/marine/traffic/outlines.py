"""The outlines of areas, and the spans in which they cut a set of parallel lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, ranks_within
from ...geo.wkb import wkb_paths
from .legs import along_and_starboard

_CM_BITS = 32  # A place along a line is sorted as whole centimetres, within ±21,000 km.


@dataclass(frozen=True)
class Spans:
    """Stretches of numbered lines that lie in an area, or that pass a corner of it by `gap_m`."""

    line: Array
    enter_m: Array
    leave_m: Array
    owner: Array
    gap_m: Array

    @classmethod
    def joined(cls, parts: Sequence[Spans]) -> Spans:
        """Put sets of spans together."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))

    def __getitem__(self, index: Array) -> Spans:
        return Spans(*(values[index] for values in vars(self).values()))

    def in_order(self, yields: Array) -> Spans:
        """Sort by line and by entry. In a tie, the areas marked in `yields` come last."""
        key = 2 * place_key(self.line, self.enter_m) + yields[self.owner]
        return self[np.argsort(key, kind="stable")]

    def first_ahead(self, line: Array, along_m: Array) -> Array:
        """Return the first of these sorted spans that does not end before each place."""
        return np.asarray(np.searchsorted(self._farthest, place_key(line, along_m)))

    @cached_property
    def _farthest(self) -> Array:
        return np.asarray(np.maximum.accumulate(place_key(self.line, self.leave_m)))


def place_key(line: Array, along_m: Array) -> Array:
    """Return whole numbers that rise with the line, and then with the place along it."""
    return np.asarray((line.astype(np.int64) << _CM_BITS) + (100 * along_m).astype(np.int64))


@dataclass(frozen=True)
class Outlines:
    """The vertices of closed rings, x + iy, each with its area's number and whether it is last."""

    vertices: Array
    owner: Array
    is_last: Array

    @classmethod
    def of(cls, areas_wkb: Sequence[bytes], numbers: Array) -> Outlines:
        """Take the rings of some among valid areas."""
        rings = [(ring, k) for k in numbers.tolist() for ring in wkb_paths(areas_wkb[k])]
        counts = np.array([len(ring) for ring, _ in rings], int)
        x, y = np.concatenate([np.empty((0, 2)), *(ring for ring, _ in rings)]).T
        owner = np.repeat(np.array([k for _, k in rings], np.int64), counts)
        return cls(x + 1j * y, owner, ranks_within(counts) == np.repeat(counts - 1, counts))

    def seen_from(self, origin: complex, ahead: complex) -> View:
        """Measure the vertices along a course, and to starboard of it."""
        return View(self, *along_and_starboard(self.vertices, origin, ahead))


@dataclass(frozen=True)
class View:
    """Outlines as seen on one course. Lines run parallel to it, at rising offsets to starboard."""

    outlines: Outlines
    along_m: Array
    starboard_m: Array

    def inside(self, lines_m: Array) -> Spans:
        """Return the stretches of the lines that lie within each area."""
        u, v = self.along_m, self.starboard_m
        rank = np.searchsorted(lines_m, v)
        edge = np.flatnonzero((rank[1:] != rank[:-1]) & ~self.outlines.is_last[:-1])
        counts = abs(rank[edge + 1] - rank[edge])
        line = np.repeat(np.minimum(rank[edge], rank[edge + 1]), counts) + ranks_within(counts)
        slope = np.repeat((u[edge + 1] - u[edge]) / (v[edge + 1] - v[edge]), counts)
        edge = np.repeat(edge, counts)
        along_m, owner = u[edge] + (lines_m[line] - v[edge]) * slope, self.outlines.owner[edge]
        # A line enters and leaves an area by turns.
        order = np.argsort(place_key(owner * len(lines_m) + line, along_m), kind="stable")
        enter, leave = order[::2], order[1::2]
        return Spans(
            line[enter], along_m[enter], along_m[leave], owner[enter], np.zeros(len(enter))
        )

    def outermost(self) -> Array:
        """Mark the vertices at which a ring turns back from port or from starboard."""
        to_starboard, is_last = np.diff(self.starboard_m, append=0) > 0, self.outlines.is_last
        return np.asarray((to_starboard != np.roll(to_starboard, 1)) | is_last)

    def corners(self, is_meant: Array) -> tuple[Array, Array, Array]:
        """Return the place along, the offset and the owner of some vertices."""
        return self.along_m[is_meant], self.starboard_m[is_meant], self.outlines.owner[is_meant]

    def cuts(self, along_m: float) -> tuple[Array, Array, Array]:
        """Return the same for the points where the outlines cross a line square to the course."""
        u, v, is_behind = self.along_m, self.starboard_m, self.along_m < along_m
        edge = np.flatnonzero((is_behind[1:] != is_behind[:-1]) & ~self.outlines.is_last[:-1])
        share = (along_m - u[edge]) / (u[edge + 1] - u[edge])
        offset_m = v[edge] + share * (v[edge + 1] - v[edge])
        return np.full(len(edge), along_m), offset_m, self.outlines.owner[edge]


def beside(lines_m: Array, within_m: float, along_m: Array, offset_m: Array, owner: Array) -> Spans:
    """Return a span of no length wherever a line passes near a corner, as a hull's side would."""
    first, last = (np.searchsorted(lines_m, offset_m + side) for side in (-within_m, within_m))
    corner = np.repeat(np.arange(len(first)), last - first)
    line, at_m = first[corner] + ranks_within(last - first), along_m[corner]
    return Spans(line, at_m, at_m, owner[corner], abs(lines_m[line] - offset_m[corner]))
