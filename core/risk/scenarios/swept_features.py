"""Finds how much of the features on a map a cloud covers, at every heading at once.

A feature is cut into small parts. A cloud covers a part at all the headings within its half angle
of the part's bearing, so each part adds to one arc of headings, and a running sum adds all arcs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from shapely.geometry import box

from ...arrays import Array, groups
from ...geo.geometry import AREA, LINE, POINT, SpatialIndex, dimension_of, parts
from ...geo.sampling import Shapes, Spacing
from ...progress import Progress
from .cloud_cover import CloudCover

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_PARTS_PER_REACH = {POINT: 1, LINE: 96, AREA: 24}
_PARTS_ACROSS_AREA = 8
_PAIRS_AT_A_TIME, _PLACES_AT_A_TIME, _SQUARES_KEPT = 1_000_000, 128, 256
_NOISE = 1e-13  # What rounding leaves of a running sum, as a share of all that went into it.


class Places(NamedTuple):
    """Where clouds start: (n, 2) positions, with the frame's scale and true north at each."""

    xy: Array
    scale: Array
    north_rad: Array


class Parts(NamedTuple):
    """Small parts of features, in the metres of the frame.

    Attributes:
        owner: The index of the feature that each belongs to.
        size: The length or the area that it stands for, or 1 for a point.
        width_m: How far across it is.
    """

    xy: Array
    owner: Array
    size: Array
    width_m: Array


class Covered(NamedTuple):
    """The pairs of a place and a part that the place's cloud covers at some heading.

    Attributes:
        place: The index of the place.
        parts: The part, for each pair.
        distance_m: The distance on the ground.
        turns, half_turns: The middle and the half-width of the arc of headings at which the part
            is covered, in turns clockwise from true north.
        share: How much of the part is covered then. It is under 1 if the cloud is the narrower.
    """

    place: Array
    parts: Parts
    distance_m: Array
    turns: Array
    half_turns: Array
    share: Array

    def by_heading(
        self, row: Array, weights: Sequence[Array], headings: int
    ) -> tuple[Array, Array]:
        """Sum weights over the pairs that share a `row`, where the cloud covers them.

        Return the distinct rows, and a (weights, rows, headings) array of the sums' means over
        equal sectors, clockwise from the one about true north.
        """
        rows, row = np.unique(row, return_inverse=True)
        width = 2 * headings + 2
        start = ((self.turns - self.half_turns) * headings + 0.5) % headings
        edges = np.stack([start, start + 2 * headings * self.half_turns])
        cell = edges.astype(np.intp)
        sign = np.array([[1.0], [-1.0]]) * self.share
        shares = np.stack([sign * (1 + cell - edges), sign * (edges - cell)])
        cells = (np.stack([cell, cell + 1]) + row * width).ravel()
        sums = np.empty((len(weights), len(rows), headings))
        for own, weight in zip(sums, weights):
            steps = np.bincount(cells, (shares * weight).ravel(), len(rows) * width)
            running = steps.reshape(-1, width).cumsum(axis=1)
            own[:] = running[:, :headings] + running[:, headings:-2]
            own[np.abs(own) <= _NOISE * np.bincount(row, np.abs(weight))[:, None]] = 0.0
        return rows, sums


class SweptFeatures:
    """Features that are cut into parts as finely as each cloud needs, and only near it."""

    def __init__(self, parts_in: Callable[[float, float, float], Parts]) -> None:
        self._parts_in = lru_cache(_SQUARES_KEPT)(parts_in)

    @classmethod
    def of_geometries(cls, geometries: Sequence[BaseGeometry]) -> SweptFeatures:
        """Take points, lines and areas."""
        index = SpatialIndex(list(geometries))

        def parts_in(x_m: float, y_m: float, reach_m: float) -> Parts:
            square = box(*(np.array([x_m, y_m] * 2) + reach_m * np.array([-1, -1, 2, 2])))
            found = [Parts(np.zeros((0, 2)), np.zeros(0, int), np.zeros(0), np.zeros(0))]
            for owner in index.near(square):
                dimension = dimension_of(geometries[owner])
                inside = parts(geometries[owner].intersection(square), dimension)
                found += [_cut(each, owner, dimension, reach_m) for each in inside]
            return Parts(*map(np.concatenate, zip(*found)))

        return cls(parts_in)

    @classmethod
    def of_points(cls, xy: Array) -> SweptFeatures:
        """Take many single points, as an (n, 2) array."""
        from scipy.spatial import cKDTree  # Slow to load, and most maps do without it.

        tree = cKDTree(xy, balanced_tree=False)

        def parts_in(x_m: float, y_m: float, reach_m: float) -> Parts:
            middle = x_m + reach_m / 2, y_m + reach_m / 2
            near = np.array(tree.query_ball_point(middle, 1.5 * reach_m, p=np.inf), np.intp)
            return Parts(xy[near], near, np.ones(len(near)), np.zeros(len(near)))

        return cls(parts_in)

    def covered(self, cover: CloudCover, places: Places) -> Iterator[Covered]:
        """Yield what the clouds from some places cover. Each place is in one batch at most."""
        side_m = 2.0 ** math.ceil(math.log2(max(cover.reach_m * places.scale.max(), 1.0)))
        corners = places.xy // side_m * side_m
        squares = [(0, np.zeros(1, np.intp))]
        if len(corners) > 1:
            squares = groups(np.unique(corners @ (1, 1j), return_inverse=True)[1])
        for _, own in squares:
            near = self._parts_in(*corners[own[0]].tolist(), side_m)
            step = min(1 + _PAIRS_AT_A_TIME // (1 + len(near.xy)), _PLACES_AT_A_TIME)
            for start in range(0, len(own) if len(near.xy) else 0, step):
                found = _covered(cover, places, own[start : start + step], near)
                if found is not None:
                    yield found


def _cut(shape: BaseGeometry, owner: int, dimension: int, reach_m: float) -> Parts:
    """Cut one point, line or polygon into parts that are small beside a cloud's reach."""
    spacing_m = reach_m / _PARTS_PER_REACH[dimension]
    if dimension == AREA:
        finest_m = max(math.sqrt(shape.area) / _PARTS_ACROSS_AREA, spacing_m / 16)
        spacing_m = min(spacing_m, finest_m)
    xy, _, share = Shapes.of([shape]).spread(Spacing(spacing_m), Progress())
    size = share * {POINT: 1.0, LINE: shape.length, AREA: shape.area}[dimension]
    width_m = {POINT: 0 * size, LINE: size, AREA: np.sqrt(size)}[dimension]
    return Parts(xy, np.full(len(xy), owner), size, width_m)


def _covered(cover: CloudCover, places: Places, own: Array, near: Parts) -> Covered | None:
    east_m, north_m = (near.xy[:, axis] - places.xy[own, axis, None] for axis in (0, 1))
    squared_m2 = east_m * east_m + north_m * north_m
    pairs = np.nonzero(squared_m2 <= np.square(cover.reach_m * places.scale[own, None]))
    if not len(pairs[0]):
        return None
    place, found = own[pairs[0]], Parts(*(column[pairs[1]] for column in near))
    apart_m = np.sqrt(squared_m2[pairs])
    distance_m = apart_m / places.scale[place]
    turns = (np.arctan2(east_m[pairs], north_m[pairs]) - places.north_rad[place]) / math.tau
    # What lies at the very source is covered at every heading.
    cloud_rad = np.interp(distance_m, cover.radii_m, cover.half_angle_rad, left=math.pi)
    arc_rad = np.clip(found.width_m / (2 * apart_m + 1e-9), cloud_rad, math.pi)
    return Covered(place, found, distance_m, turns, arc_rad / math.tau, cloud_rad / arc_rad)
