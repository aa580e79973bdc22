"""The hazard that governs each step of a track, found exactly and in about linear time.

Everything here is in metres of the plane.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array, least_in_groups
from ...progress import Progress
from .safe_distance import ClearanceScale
from .steps import Edges, Steps

# Less than this is contact: it is what rounding leaves of a distance of 0.
_TOUCHING_M = 1e-6
_PAIRS_AT_ONCE = 100_000
_CLASSES_PER_E_FOLD = 20
_ROUGH_SLACK = 1.0  # The first search may find an edge twice as far off as the nearest.


@dataclass(frozen=True)
class Approach:
    """Holds each step's lowest-scoring hazard, and the hazard's point nearest the step.

    Without a hazard, `hazard` is -1 and `score` infinite. Contact scores minus infinity.
    """

    hazard: Array
    point: Array
    distance_m: Array
    score: Array

    def __getitem__(self, index: Array) -> Approach:
        return Approach(*(getattr(self, field.name)[index] for field in fields(self)))

    def put(self, index: Array, found: Approach) -> None:
        """Overwrite the entries of some steps."""
        for field in fields(self):
            getattr(self, field.name)[index] = getattr(found, field.name)


class EdgeIndex:
    """Finds the edge that scores lowest from each step, with a k-d tree for each class of error."""

    def __init__(
        self, edges: Edges, scale: ClearanceScale | None = None, least_m: Array | None = None
    ) -> None:
        """Index edges. `scale` has an entry for each; without it, the score is the distance.

        An edge counts only for the steps that need at least its depth, `least_m`. Each distinct
        depth makes classes of its own, so there should be few.
        """
        self.edges = edges
        self.scale = scale or ClearanceScale(np.zeros(len(edges)), np.ones(len(edges)))
        self._least_m = np.full(len(edges), -np.inf) if least_m is None else least_m
        sizes = np.round(_CLASSES_PER_E_FOLD * np.log([self.scale.unit_m, self.scale.offset_m + 1]))
        keys = np.vstack([sizes, np.unique(self._least_m, return_inverse=True)[1]])
        order = np.lexsort(keys)
        alike = np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1)
        self._classes = [
            _ErrorClass(members, edges[members], self.scale[members], self._least_m[members[0]])
            for members in alike
            if len(members)
        ]

    def only(self, kept: Array) -> EdgeIndex:
        """Return an index of the edges that `kept` selects."""
        return EdgeIndex(self.edges[kept], self.scale[kept], self._least_m[kept])

    def governing(
        self, steps: Steps, progress: Progress, below: float | Array = np.inf
    ) -> Approach:
        """Return the lowest-scoring edge of each step.

        A rough search in every class bounds the score. The nearest edges of the classes that could
        beat that bound tighten it, and then all edges that could still beat it are tried. A step
        whose true score is not `below` the given one may keep the second bound.
        """
        count, centre, radius_m = len(steps), steps.centre, steps.radius_m
        best = Approach(
            np.full(count, -1), centre.copy(), np.full(count, np.inf), np.full(count, np.inf)
        )
        bound, searches = best.score.copy(), []
        for alike in progress.checking(self._classes):
            step = np.flatnonzero(steps.needed_m >= alike.least_m)
            gap_m, edge = alike.nearest(centre[step], _ROUGH_SLACK)
            bound[step] = np.minimum(bound[step], self.scale[edge].score(gap_m))
            searches.append((alike, step, gap_m / (1 + _ROUGH_SLACK)))
        for k, (alike, step, gap_m) in enumerate(progress.checking(searches)):
            step = step[gap_m <= alike.reach_m(radius_m[step], bound[step])]
            gap_m, edge = alike.nearest(centre[step])
            self._improve(best, steps, step, edge)
            searches[k] = alike, step, gap_m
        for alike, step, gap_m in searches:
            reach_m = alike.reach_m(radius_m[step], np.minimum(best.score, below)[step])
            near = (gap_m <= reach_m) & ~np.isneginf(best.score[step])
            for at, edge in progress.checking(alike.within(centre[step[near]], reach_m[near])):
                self._improve(best, steps, step[near][at], edge)
        return best

    def closer_than(
        self, steps: Steps, score: float, progress: Progress
    ) -> Iterator[tuple[Array, Approach]]:
        """Yield batches of steps and edges that touch, or that score less than `score`.

        Each step gets at least the nearest edge of every such hazard.
        """
        centre, radius_m = steps.centre, steps.radius_m
        for alike in self._classes:
            step = np.flatnonzero(steps.needed_m >= alike.least_m)
            reach_m = alike.reach_m(radius_m[step], np.full(len(step), score))
            for at, edge in progress.checking(alike.within(centre[step], reach_m)):
                likely = self._may_be_nearest(steps, step[at], edge, score)
                own, found = step[at[likely]], self._approach(steps[step[at[likely]]], edge[likely])
                yield own[found.score < score], found[found.score < score]

    def _may_be_nearest(self, steps: Steps, step: Array, edge: Array, score: float) -> Array:
        """Tell by their middles which edges may beat `score`, and the others of their hazard."""
        own, edges = steps[step], self.edges[edge]
        middle = edges.middle
        most_m = np.hypot(*(middle - own.nearest(middle)).T)
        is_first = (np.diff(step, prepend=-1) != 0) | (np.diff(edges.owner, prepend=-1) != 0)
        bound_m = np.minimum.reduceat(most_m, np.flatnonzero(is_first))[np.cumsum(is_first) - 1]
        bound_m = np.minimum(bound_m, self.scale[edge].distance_m(score))
        return np.asarray(most_m - edges.length_m / 2 <= bound_m + _TOUCHING_M)

    def _approach(self, steps: Steps, edge: Array) -> Approach:
        distance_m, point = closest_approach(steps, self.edges[edge])
        # Contact ranks below every score, or a hazard with a wide margin could hide one struck.
        score = np.where(distance_m > 0, self.scale[edge].score(distance_m), -np.inf)
        return Approach(self.edges.owner[edge], point, distance_m, score)

    def _improve(self, best: Approach, steps: Steps, step: Array, edge: Array) -> None:
        if len(step):
            found = self._approach(steps[step], edge)
            lowest = least_in_groups(step, found.score)
            better = lowest[found.score[lowest] < best.score[step[lowest]]]
            best.put(step[better], found[better])


class _ErrorClass:
    """Indexes edges of about equal error, so that a score bounds their distance closely."""

    def __init__(self, members: Array, edges: Edges, scale: ClearanceScale, least_m: float) -> None:
        self.least_m = least_m
        self._members = members
        self._tree = cKDTree(edges.middle, balanced_tree=False)
        self._half_length_m = edges.length_m.max() / 2
        self._offset_m = scale.offset_m.max()
        self._units_m = scale.unit_m.min(), scale.unit_m.max()

    def nearest(self, points: Array, slack: float = 0.0) -> tuple[Array, Array]:
        """Return the distance to the nearest middle of an edge, and that edge, to a share."""
        if not len(points):
            return np.empty(0), self._members[:0]
        gap_m, found = self._tree.query(points, eps=slack)
        return gap_m, self._members[found]

    def reach_m(self, radius_m: Array, score: Array) -> Array:
        """Return how far from a step's centre the middle of an edge with a score may lie."""
        distance_m = self._offset_m + score * np.where(score < 0, *self._units_m)
        return np.asarray(distance_m.clip(0.0) + self._half_length_m + radius_m + _TOUCHING_M)

    def within(self, centre: Array, reach_m: Array) -> Iterator[tuple[Array, Array]]:
        """Yield batches of the indices of each centre and each edge within its reach."""
        if not len(centre):
            return
        counts = self._tree.query_ball_point(centre, reach_m, return_length=True)
        occupied = np.flatnonzero(counts)
        batch = np.cumsum(counts[occupied]) // _PAIRS_AT_ONCE
        for step in np.split(occupied, np.flatnonzero(np.diff(batch)) + 1):
            if len(step):
                found = self._tree.query_ball_point(
                    centre[step], reach_m[step], return_sorted=False
                )
                edge = np.fromiter(chain.from_iterable(found), np.intp)
                yield np.repeat(step, counts[step]), self._members[edge]


def closest_approach(steps: Steps, edges: Edges) -> tuple[Array, Array]:
    """Return the distance between each step and its edge, and the edge's nearest point.

    An edge is nearest a rectangle at an end, abreast of a corner, or where it enters.
    """
    start = steps.local(edges.start)
    (x, y), (run_x, run_y) = start.T, (steps.local(edges.end) - start).T
    ends_x, ends_y = (0.0, steps.length_m), (-steps.starboard_m, steps.port_m)
    with np.errstate(divide="ignore", invalid="ignore"):
        entry = np.fmax(
            np.fmin(*((end - x) / run_x for end in ends_x)),
            np.fmin(*((end - y) / run_y for end in ends_y)),
        )
        abreast = [
            ((corner_x - x) * run_x + (corner_y - y) * run_y) / (run_x**2 + run_y**2)
            for corner_x in ends_x
            for corner_y in ends_y
        ]
    shares = np.fmin(np.fmax([np.zeros(len(x)), np.ones(len(x)), entry, *abreast], 0.0), 1.0)
    x, y = x + shares * run_x, y + shares * run_y
    squares = (x - np.clip(x, *ends_x)) ** 2 + (y - np.clip(y, *ends_y)) ** 2
    nearest = squares.argmin(axis=0), np.arange(len(steps))
    distance_m = np.sqrt(squares[nearest])
    distance_m[distance_m < _TOUCHING_M] = 0.0
    return distance_m, edges.start + shares[nearest][:, None] * (edges.end - edges.start)


def abreast_of(track: Steps, points: Array, slack: float = 0.0) -> tuple[Array, Array]:
    """Return each point's nearest step of a track, and its metres ahead and to port of that step.

    The search is much faster if the step may be farther than the nearest by a share, `slack`.
    """
    nearest = cKDTree(track.centre, balanced_tree=False).query(points, eps=slack)[1]
    return nearest, track[nearest].local(points)
