"""Samples points, lines, areas and raster cells as weighted points."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from shapely.geometry import Polygon, box
from shapely.geometry.base import BaseGeometry

from ..arrays import Array
from ..errors import InputError
from ..progress import Progress
from .geometry import (
    AREA,
    LINE,
    all_hatched,
    coordinates,
    densified_path,
    dimension_of,
    hatched,
    parts,
)

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

MAX_POINTS = 10_000_000
# An area up to so many spacings across gets one spacing throughout; more if that does not vary.
_BLOCK, _EVEN_BLOCK = 32, 128
_SLIVER = 1e-6  # An area thinner than this share of the spacing is taken as its centroid.
_POINTS_LIKE_A_CUT = 10  # what it costs to cut up a feature at all
_AT_A_TIME, _AREAS_AT_A_TIME = 20_000, 100
_QUARTERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) / 4


@dataclass(frozen=True)
class Spacing:
    """The greatest distance allowed between sample points, which may vary over the map.

    Attributes:
        finest_m: The spacing everywhere, or next to the points of interest if there are any.
        near: Points of interest, such as emitters.
        reach_m: Features farther than this from every point of interest are not subdivided.
        share: The spacing grows to this share of the distance from the nearest point of interest.
        slack_m: How far the true objects of interest may lie from the points that stand for them.
    """

    finest_m: float
    near: cKDTree | None = None
    reach_m: float = math.inf
    share: float = 0.0
    slack_m: float = 0.0

    def at(self, xy: Array, radius_m: Array | float) -> Array:
        """Return the spacing in metres that holds throughout each circle; inf if out of reach."""
        if self.near is None:
            return np.full(np.shape(radius_m), self.finest_m)
        # Without a bound, the search from a point far from a long route visits most of the route.
        farthest_m = 1.001 * (self.reach_m + np.max(radius_m, initial=0.0) + self.slack_m) + 1e-6
        gap_m = self.near.query(xy, distance_upper_bound=farthest_m)[0] - radius_m - self.slack_m
        spacing_m = np.maximum(self.finest_m, self.share * np.minimum(gap_m, self.reach_m))
        return np.where(gap_m > self.reach_m, np.inf, spacing_m)

    def finer(self, factor: float) -> Spacing:
        """Return the spacing with points `factor` times closer together."""
        return replace(self, finest_m=self.finest_m / factor, share=self.share / factor)


class SamplePoints(NamedTuple):
    """Weighted points that stand for features.

    Attributes:
        xy: (n, 2) positions in the frame, in metres.
        owner: The index of the feature that each point belongs to.
        share: Each point's weight. The weights of one feature sum to 1.
    """

    xy: Array
    owner: Array
    share: Array

    def totals(self, values: Array, count: int) -> Array:
        """Sum a value given at each point over each of `count` features."""
        return np.bincount(self.owner, values, count)

    def highest(self, values: Array, count: int) -> Array:
        """Return each feature's highest value among its points. Values must be 0 or more."""
        found = np.zeros(count)
        starts = np.flatnonzero(np.diff(self.owner, prepend=-1))  # `at` is slow for each it gets.
        np.maximum.at(found, self.owner[starts], np.maximum.reduceat(values, starts))
        return found


class Shapes:
    """Vector features to be sampled.

    Feature i is the geometry `others[i]` if there is one, and otherwise the point `xy[i]`. A
    million single points thus need no Shapely objects.
    """

    def __init__(self, xy: Array, others: Mapping[int, BaseGeometry] | None = None) -> None:
        self.xy, self.others = xy, others or {}
        self._outlines: tuple[Array, Array] | None = None

    @classmethod
    def of(cls, geometries: Sequence[BaseGeometry]) -> Shapes:
        """Wrap a list of geometries of any kind."""
        return cls(np.zeros((len(geometries), 2)), dict(enumerate(geometries)))

    @property
    def middles(self) -> Array:
        """Return the (n, 2) centroids of the features."""
        self._outlines = self._outlines or self._centroids_and_boxes(Progress())
        return self._outlines[0]

    def spread(self, spacing: Spacing, progress: Progress) -> SamplePoints:
        """Sample each line and area evenly, and keep each point as it is.

        A feature that is smaller than the spacing is represented by its centroid.

        >>> points = Shapes.of([box(0, 0, 4, 2)]).spread(Spacing(1.0), Progress())
        >>> len(points.xy), float(points.share.sum()), points.xy.mean(axis=0).tolist()
        (8, 1.0, [2.0, 1.0])
        """
        xy, corners = self._outlines = self._outlines or self._centroids_and_boxes(progress)
        step_m = spacing.at(corners.mean(axis=1), np.hypot(*np.ptp(corners, axis=1).T) / 2)
        width_m = np.ptp(corners, axis=1).max(axis=1)
        whole, cut = np.flatnonzero(~(width_m > step_m)), np.flatnonzero(width_m > step_m)
        found, count = [SamplePoints(xy[whole], whole, np.ones(len(whole)))], 0
        shapes = (self.others[owner] for owner in progress.checking(cut.tolist()))
        area_m2 = np.array([each.area if isinstance(each, Polygon) else 0.0 for each in shapes])
        is_even = _is_hatched(area_m2, width_m[cut], step_m[cut], spacing)
        even = cut[is_even]
        for start in progress.checking(range(0, len(even), _AREAS_AT_A_TIME)):
            owners = even[start : start + _AREAS_AT_A_TIME]
            areas = [self.others[owner] for owner in owners.tolist()]
            ends, size, row = all_hatched(areas, step_m[owners], 2, step_m[owners])
            count += len(size)
            check_count(count)
            share = size / np.bincount(row, size)[row]
            found.append(SamplePoints((ends[:, :2] + ends[:, 2:]) / 2, owners[row], share))
        for owner in cut[~is_even].tolist():
            pieces = []
            for piece in _sample_parts(
                self.others[owner], spacing, (step_m[owner], corners[owner])
            ):
                progress.check()
                count += len(piece[1])
                check_count(count)
                pieces.append(piece)
            xy, size = map(np.concatenate, zip(*pieces))
            found.append(SamplePoints(xy, np.full(len(xy), owner), size / size.sum()))
        return SamplePoints(*map(np.concatenate, zip(*found)))

    def _centroids_and_boxes(self, progress: Progress) -> tuple[Array, Array]:
        """Return the (n, 2) centroids and the (n, 2, 2) corners of the features' bounding boxes."""
        xy, corners = self.xy.copy(), np.repeat(self.xy[:, None], 2, axis=1)
        for row, geometry in self.others.items():
            progress.check()
            corners[row] = np.reshape(geometry.bounds, (2, 2))
            xy[row] = (
                geometry.centroid.coords[0] if np.ptp(corners[row], 0).any() else corners[row, 0]
            )
        return xy, corners


@dataclass(frozen=True)
class Cells:
    """Cells of a raster: their centres in the frame, and the vectors of their two sides."""

    xy: Array
    across: Array
    down: Array

    @property
    def sides_m(self) -> Array:
        """Return the (2, n) lengths of the two sides of each cell."""
        return np.array([np.hypot(*self.across.T), np.hypot(*self.down.T)])

    def rings(self) -> Array:
        """Return the closed outline of each cell, as an (n, 5, 2) array."""
        steps = 2 * _QUARTERS[[0, 1, 3, 2, 0]]
        return np.stack(
            [self.xy + right * self.across + low * self.down for right, low in steps], 1
        )

    def outlines_wkb(self) -> list[bytes]:
        """Return each cell as a polygon in well-known binary."""
        header = struct.pack("<BIII", 1, 3, 1, 5)
        return [header + ring.tobytes() for ring in self.rings().astype("<f8")]

    def spread(self, spacing: Spacing, progress: Progress) -> SamplePoints:
        """Sample the cells, splitting each into quarters until it is no wider than the spacing."""
        xy, owner, side = self.xy, np.arange(len(self.xy)), 1.0
        size_m = self.sides_m.max(axis=0)
        found, count = [], 0
        while True:
            own_m = size_m[owner] * side
            done = own_m <= 1.01 * spacing.finest_m
            wide = np.flatnonzero(~done)
            for start in progress.checking(range(0, len(wide), _AT_A_TIME), rows=len(wide) // 100):
                some = wide[start : start + _AT_A_TIME]
                done[some] = own_m[some] <= 1.01 * spacing.at(xy[some], own_m[some])
            found.append(SamplePoints(xy[done], owner[done], np.full(done.sum(), side * side)))
            if done.all():  # Neighbours are put together, for they are read together.
                xy, owner, share = map(np.concatenate, zip(*found))
                order = np.argsort(owner, kind="stable")
                return SamplePoints(xy[order], owner[order], share[order])
            count += done.sum()
            xy, owner = xy[~done], owner[~done]
            check_count(count + 4 * len(owner))
            across, down = side * self.across[owner], side * self.down[owner]
            xy = np.vstack([xy + right * across + lower * down for right, lower in _QUARTERS])
            owner, side = np.tile(owner, 4), side / 2


Spreader = Callable[[Spacing, Progress], SamplePoints]


def refined(
    spread: Spreader, spacing: Spacing, wanted: int, most: float, progress: Progress
) -> tuple[SamplePoints, Spacing]:
    """Sample as finely as about `wanted` points allow, at most `most` times finer than `spacing`.

    Return the points and the spacing that was used.
    """
    coarse = spread(spacing, progress)
    owners = coarse.owner[coarse.share < 1]
    cut = len(owners) + _POINTS_LIKE_A_CUT * len(np.unique(owners))
    factor = min(most, math.sqrt(wanted / max(cut, 1)))
    if factor <= 1:
        return coarse, spacing
    if factor > 4:  # Features that were too small to be cut may be many.
        return refined(spread, spacing.finer(3), wanted, most / 3, progress)
    return spread(spacing.finer(factor), progress), spacing.finer(factor)


def check_count(count: int) -> None:
    """Raise an input error if there would be more sample points than fit in memory."""
    if count > MAX_POINTS:
        raise InputError(
            f"Lines or areas would be spread over more than the limit of {MAX_POINTS:,} places. "
            "Use a wider spacing, or clip them to the ground that matters."
        )


def _sample_parts(
    geometry: BaseGeometry, spacing: Spacing, known: tuple[float, Array]
) -> Iterator[tuple[Array, Array]]:
    """Yield sample points of a geometry, with the area, length or count that each stands for.

    `known` is its `_circle_spacing`.
    """
    dimension = dimension_of(geometry)
    for part in parts(geometry, dimension):
        if dimension == AREA:
            own = known if part is geometry else _circle_spacing(part, spacing)
            yield from _sample_area(part, spacing, *own)
        elif dimension == LINE and part.length:
            step_m = min(_circle_spacing(part, spacing)[0], part.length)
            path = densified_path(coordinates(part), step_m)
            yield (path[1:] + path[:-1]) / 2, np.hypot(*np.diff(path, axis=0).T)
        else:
            yield coordinates(part)[:1], np.ones(1)


def _circle_spacing(shape: BaseGeometry, spacing: Spacing) -> tuple[float, Array]:
    """Return the spacing that holds for a whole shape, and the corners of its bounding box."""
    corners = np.reshape(shape.bounds, (2, 2))
    radius_m = math.dist(*corners) / 2
    return float(spacing.at(corners.mean(axis=0), radius_m)), corners


def _is_hatched(area_m2: Any, width_m: Any, step_m: Any, spacing: Spacing) -> Array:
    """Tell which polygons are sampled at one spacing: those neither too small nor too large."""
    is_cut = (width_m > step_m) & (area_m2 >= _SLIVER * step_m * width_m)
    return np.asarray(is_cut & (width_m <= (_BLOCK if spacing.share else _EVEN_BLOCK) * step_m))


def _sample_area(
    area: BaseGeometry, spacing: Spacing, step_m: float, corners: Array
) -> Iterator[tuple[Array, Array]]:
    """Yield sample points of a polygon with their areas, halving it where the spacing varies."""
    sides_m = corners[1] - corners[0]
    if _is_hatched(area.area, sides_m.max(), step_m, spacing):
        ends, areas = hatched(area, step_m, 2, step_m)
        yield (ends[:, :2] + ends[:, 2:]) / 2, areas
    elif sides_m.max() <= step_m or area.area < _SLIVER * step_m * sides_m.max():
        yield coordinates(area.centroid), np.array([area.area])
    else:
        axis = int(sides_m.argmax())
        for side in (0, 1):
            half = corners + np.array([[-1.0], [1.0]])
            half[side, axis] = corners[:, axis].mean()
            for part in parts(area.intersection(box(*half.ravel())), AREA):
                yield from _sample_area(part, spacing, *_circle_spacing(part, spacing))
