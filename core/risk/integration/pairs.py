"""Samples where some scenarios happen, and pairs each position with the receptors in its reach."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array, groups, renumbered
from ...geo.geometry import AREA, LINE
from ...geo.sampling import SamplePoints, Spacing
from ...progress import Progress
from ..consequences.footprints import Footprint
from .release_points import Pieces, ReleasePoints
from .rings import Rings
from .scenario_set import ScenarioSet
from .threads import all_cores, map_in_order

T = TypeVar("T")
_PAIRS_AT_A_TIME, _PAIRS_WORTH_THREADS, _MOST_THREADS = 200_000, 5000, 8
_MANY_POSITIONS, _SHARING_A_COUNT = 1000, 8


@dataclass(frozen=True)
class Detail:
    """How closely accidents are placed on lines and areas.

    Attributes:
        line_m, area_m: The widest spacing along a line and across an area.
        more: Up to this many times as many positions are taken, as far as `pairs` allows.
        pairs: The work that may be spent on that, counted in pairs of position and receptor.
        weight: What each position costs by itself, in the same unit.
    """

    line_m: float
    area_m: float
    more: float = 1.0
    pairs: float = 0.0
    weight: float = 0.0


class Batch(NamedTuple):
    """Some release points, and their pairs with receptors.

    Attributes:
        rows: Where these `points` stand among those that the pairs were made from.
        point, receptor: For each pair, an index into `points` and one into the receptors.
        distance_m: The ground distance of each pair.
    """

    points: ReleasePoints
    rows: Array
    point: Array
    receptor: Array
    distance_m: Array


class SourceReceptorPairs:
    """The pairs of a release point and a receptor within `reach_m` of it, in batches.

    Attributes:
        count: The number of pairs, which is an estimate on a long line. `len` gives that of the
            release points which have any.
        spacing_m: The widest spacing at which `sample` placed accidents on a line or an area.
    """

    def __init__(
        self,
        pieces: Pieces,
        points: ReleasePoints,
        receptors: cKDTree,
        reach_m: float,
        progress: Progress,
        counts: Array | None = None,
    ) -> None:
        self._pieces, self._receptors, self._progress = pieces, receptors, progress
        self._reach_m = _in_frame_m(reach_m, pieces, points.piece)
        if counts is None:
            counts = _count_near(receptors, points.xy, self._reach_m, progress)
        self._rows = np.flatnonzero(counts)
        self._points, self._counts = points.only(self._rows), counts[self._rows]
        self.count, self.spacing_m = int(self._counts.sum()), 0.0

    @classmethod
    def sample(
        cls,
        scenario_set: ScenarioSet,
        indices: Array,
        receptors: cKDTree,
        reach_m: float,
        detail: Callable[[], Detail],
        progress: Progress,
        without: ReleasePoints | None = None,
    ) -> SourceReceptorPairs:
        """Place the accidents of some scenarios on the pieces from which they reach a receptor.

        A piece is skipped for a scenario that has release points on it in `without`. `detail` is
        called only if there is a line or an area to sample.
        """
        pieces = scenario_set.pieces
        piece, which = pieces.of(scenario_set.emitter[indices])
        scenario, frame_m = indices[which], _in_frame_m(reach_m, pieces, piece)
        farthest_m = frame_m + pieces.radius_m[piece]
        gap_m = receptors.query(pieces.xy[piece], distance_upper_bound=farthest_m.max() + 1)[0]
        is_near = (gap_m <= farthest_m) & (pieces.frequency[piece] > 0)
        if without is not None:
            taken = without.scenario * len(pieces) + without.piece
            is_near &= ~np.isin(scenario * len(pieces) + piece, taken)
        piece, scenario = piece[is_near], scenario[is_near]
        found, counts, widest_m = [], [np.zeros(0, int)], 0.0
        for dimension, rows in groups(pieces.dimension[piece]):
            sampler = _Sampler(pieces, piece[rows], receptors, frame_m, progress)
            sampler.refine(detail() if dimension in (LINE, AREA) else None)
            xy, owner, share = sampler.positions
            own_scenario, own_piece = scenario[rows[owner]], piece[rows[owner]]
            frequency = pieces.frequency[own_piece] * scenario_set.probability[own_scenario] * share
            found.append(ReleasePoints(own_scenario, own_piece, xy, frequency))
            counts.append(sampler.counts)
            widest_m = max(widest_m, sampler.spacing_m)
        points = ReleasePoints.joined(found)
        pairs = cls(pieces, points, receptors, reach_m, progress, np.concatenate(counts))
        pairs.spacing_m = widest_m
        return pairs

    def __len__(self) -> int:
        return len(self._rows)

    def map(self, work: Callable[[Batch], T], most_points: int = _PAIRS_AT_A_TIME) -> Iterator[T]:
        """Yield `work(batch)` for all the pairs in a fixed order, computed on threads."""
        return self._map(lambda rows: work(self._batch(rows)), most_points)

    def map_points(
        self, work: Callable[[ReleasePoints, Array], T], most_points: int = _PAIRS_AT_A_TIME
    ) -> Iterator[T]:
        """Do as `map`, for work that pairs the `points` and `rows` of a batch by itself.

        That takes many short steps, so threads pay only if each position has very many pairs.
        """
        return self._map(
            lambda rows: work(self._points.only(rows), self._rows[rows]),
            most_points,
            on_threads=self.count > _PAIRS_WORTH_THREADS * len(self),
        )

    def _map(
        self, work: Callable[[slice], T], most_points: int, on_threads: bool = True
    ) -> Iterator[T]:
        loads = np.maximum(self._counts / _PAIRS_AT_A_TIME, 1 / most_points).cumsum()
        cuts = [0, *(np.flatnonzero(np.diff(np.ceil(loads))) + 1).tolist(), len(self)]
        batches = self._progress.each(list(map(slice, cuts, cuts[1:])))
        if len(cuts) == 2:
            return map(work, batches)
        _keep_freed_memory()
        threads = min(all_cores(), _MOST_THREADS)
        return map_in_order(work, batches, threads) if on_threads else map(work, batches)

    def rings(self, footprints: Sequence[Footprint], count: int, at_tips: bool = True) -> Rings:
        """Return about `count` rings for some footprints, or one through each pair if fewer.

        Of few pairs, only the rings on either side of each are kept.
        """
        if self.count <= count:
            return Rings(np.append(np.unique(self._whole.distance_m), 2 * self._reach_m))
        if self.count <= _PAIRS_AT_A_TIME:
            rings = Rings.for_footprints(footprints, count, 0.0, at_tips)
            inner = rings.locate(self._whole.distance_m)[0]
            return Rings(rings.radii_m[renumbered(inner, with_next=True)[0]])
        gaps_m = self._receptors.query(self._points.xy)[0] / self._pieces.scale[self._points.piece]
        return Rings.for_footprints(footprints, count, gaps_m.min(), at_tips)

    def turns(self, batch: Batch) -> Array:
        """Return the bearing of each pair's receptor, in turns clockwise from true north.

        It lies between about -0.5 and 0.5.
        """
        offsets_m = self._receptors.data.take(batch.receptor, axis=0)
        offsets_m -= batch.points.xy.take(batch.point, axis=0)
        turns = np.arctan2(*np.ascontiguousarray(offsets_m.T))
        turns -= self._pieces.north_rad[batch.points.piece].take(batch.point)
        turns /= 2 * np.pi
        return np.asarray(turns)

    def _batch(self, rows: slice) -> Batch:
        return self._whole if rows == slice(0, len(self)) else self._paired(rows)

    @cached_property
    def _whole(self) -> Batch:
        return self._paired(slice(None))

    def _paired(self, rows: slice) -> Batch:
        points = self._points.only(rows)
        tree = cKDTree(points.xy)
        pairs = tree.sparse_distance_matrix(self._receptors, self._reach_m, output_type="ndarray")
        point, receptor = pairs["i"].copy(), pairs["j"].copy()
        distance_m = pairs["v"] / self._pieces.scale[points.piece].take(point)
        return Batch(points, self._rows[rows], point, receptor, distance_m)


class _Sampler:
    """Positions on pieces of one dimension, with the number of receptors in reach of each."""

    positions: SamplePoints
    counts: Array

    def __init__(
        self, pieces: Pieces, chosen: Array, receptors: cKDTree, reach_m: float, progress: Progress
    ) -> None:
        self._pieces, self._chosen, self._receptors = pieces, chosen, receptors
        self._reach_m, self._progress, self.spacing_m = reach_m, progress, 0.0

    def refine(self, detail: Detail | None) -> None:
        """Sample at the detail's widest spacing, and again more closely if the work allows."""
        if detail is None:
            self._sample(0.0)
            return
        dimension = self._pieces.dimension[self._chosen[0]]
        self._sample(detail.line_m if dimension == LINE else detail.area_m)
        work = self.counts.sum() + detail.weight * np.count_nonzero(self.counts)
        factor = min(detail.more, detail.pairs / max(work, 1)) ** (1 / dimension)
        if factor > 1.2:
            self._sample(self.spacing_m / factor)

    def _sample(self, spacing_m: float) -> None:
        spacing, self.spacing_m = Spacing(spacing_m, self._receptors, self._reach_m), spacing_m
        self.positions = self._pieces.positions(self._chosen, spacing, self._progress)
        xy, receptors, reach_m = self.positions.xy, self._receptors, self._reach_m
        if len(xy) < _MANY_POSITIONS or not self._pieces.is_line[self._chosen[0]]:
            self.counts = _count_near(receptors, xy, reach_m, self._progress)
            return
        # Counts only share out the work, so neighbours on a line may share one. But 0 must be true.
        counts = _count_near(receptors, xy[::_SHARING_A_COUNT], reach_m, self._progress)
        self.counts = counts.repeat(_SHARING_A_COUNT)[: len(xy)].clip(1)
        self.counts *= np.isfinite(receptors.query(xy, distance_upper_bound=reach_m)[0])


def _keep_freed_memory() -> None:
    """Have the memory of one batch serve the next, which saves a quarter of the time on Linux.

    The GNU C library hands memory back to the system once twice the largest block that was ever
    freed, of up to 32 MiB, lies idle. So one such block is freed here, without being touched.
    """
    np.empty(31 * 2**20, np.uint8)


def _in_frame_m(reach_m: float, pieces: Pieces, piece: Array) -> float:
    """Return a distance of the frame that covers a ground distance at all of some pieces."""
    return float(reach_m * pieces.scale[piece].max(initial=0.0) * (1 + 1e-9))


def _count_near(receptors: cKDTree, xy: Array, reach_m: float, progress: Progress) -> Array:
    """Count the receptors within reach of each position."""
    counts = np.zeros(len(xy), int)
    for start in progress.checking(range(0, len(xy), 500)):
        rows = slice(start, start + 500)
        counts[rows] = receptors.query_ball_point(xy[rows], reach_m, return_length=True)
    return counts
