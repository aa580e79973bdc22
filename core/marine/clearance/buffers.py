"""Buffers whose outline is never inside the distance on the ground, and at most 1% outside it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely.wkb
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ...arrays import Array
from ...geo.frames import GroundFrame
from ...geo.geometry import parts, union
from ...geo.wkb import wkb_paths
from ...progress import Progress
from .hazard_set import Hazards

_SEGMENTS_PER_QUADRANT = 12
# GEOS puts its vertices on the circle, and a chord may span one and a half segments. The second
# factor covers what is lost in drawing the outline in another CRS.
_INFLATION = 1.001 / math.cos(0.75 * math.pi / 2 / _SEGMENTS_PER_QUADRANT)
_MOST_SCALE_SPREAD = 1.002
_LEAST_DISTANCE_M = 0.01
_LARGEST_SHARE = 0.05


def ground_buffers(
    wkb: Sequence[bytes], distance_m: Array, frame: GroundFrame, progress: Progress
) -> list[BaseGeometry]:
    """Buffer each non-empty geometry of the plane by its own distance in ground metres.

    >>> from shapely.geometry import Point
    >>> rock = Point(0, 0)
    >>> [zone] = ground_buffers([rock.wkb], np.array([100.0]), GroundFrame(15, 78), Progress())
    >>> 100 < zone.exterior.distance(rock) < zone.bounds[2] < 101
    True
    """
    return _buffers(wkb, _bounds(wkb), distance_m, frame, progress)


def dissolved_buffer(
    wkb: Sequence[bytes], distance_m: Array, frame: GroundFrame, progress: Progress
) -> BaseGeometry:
    """Buffer each geometry by its own distance in ground metres, and merge the buffers.

    The few largest geometries go first. On a chart their buffers hold those of most of the others,
    which then need not be drawn, or even built.
    """
    pieces = [_single_parts(one) for one in progress.checking(wkb)]
    distance_m = np.repeat(distance_m, [len(own) for own in pieces])
    singles = [part for own in pieces for part in own]
    bounds = _bounds(singles)

    def buffers(chosen: Array, stage: Progress) -> list[BaseGeometry]:
        picked = [singles[k] for k in chosen]
        return _buffers(picked, bounds[chosen], distance_m[chosen], frame, stage)

    order = np.argsort(-_size_m(bounds), kind="stable")
    largest, others = np.split(order, [int(_LARGEST_SHARE * len(order))])
    whole = progress.awaiting(union, buffers(largest, progress.stage(0.0, 0.5)))
    reach_m = distance_m * _scale_range(bounds, distance_m, frame)[1] * _INFLATION
    boxes, prepared = (bounds + np.outer(reach_m, (-1, -1, 1, 1))).tolist(), prep(whole)
    shown = [
        k for k in progress.stage(0.5, 0.6).each(others) if not prepared.contains(box(*boxes[k]))
    ]
    rest = buffers(np.array(shown, np.intp), progress.stage(0.6, 0.9))
    return progress.awaiting(union, [*parts(whole), *rest])


def _single_parts(wkb: bytes) -> list[bytes]:
    return [wkb] if len(wkb_paths(wkb)) == 1 else [p.wkb for p in parts(shapely.wkb.loads(wkb))]


def _buffers(
    wkb: Sequence[bytes],
    bounds: Array,
    distance_m: Array,
    frame: GroundFrame,
    progress: Progress,
) -> list[BaseGeometry]:
    """Buffer each geometry, in halves where the plane's scale varies too much across it."""
    distance_m = np.maximum(distance_m, _LEAST_DISTANCE_M)
    least, most = _scale_range(bounds, distance_m, frame)
    in_halves = (most > _MOST_SCALE_SPREAD * least) & (_size_m(bounds) > distance_m)
    return [
        dissolved_buffer(_halves(geometry), distance_m[[k, k]], frame, progress.stage(0, 0))
        if in_halves[k]
        else geometry.buffer(distance_m[k] * most[k] * _INFLATION, _SEGMENTS_PER_QUADRANT)
        for k, geometry in enumerate(map(shapely.wkb.loads, progress.each(wkb)))
    ]


def _bounds(wkb: Sequence[bytes]) -> Array:
    found = [wkb_paths(one) for one in wkb]
    vertices = np.concatenate([np.empty((0, 2)), *(path for own in found for path in own)])
    first = np.cumsum([0, *(sum(map(len, own)) for own in found)])[:-1]
    return np.hstack([np.minimum.reduceat(vertices, first), np.maximum.reduceat(vertices, first)])


def _size_m(bounds: Array) -> Array:
    return np.asarray((bounds[:, 2:] - bounds[:, :2]).max(axis=1))


def _near_parts(
    hazards: Hazards, distance_m: Array, region: BaseGeometry
) -> tuple[list[bytes], Array]:
    """Return the pieces of hazards whose buffers may reach a region, and the distance of each."""
    reach_m = distance_m.max(initial=1.0, keepdims=True)
    scale = _scale_range(np.array([region.bounds]), reach_m, hazards.frame)[1]
    window = region.buffer(1.1 * (scale * reach_m).item(), 4)
    prepared = prep(window)
    low, high = np.reshape(window.bounds, (2, 2))
    boxed = ((hazards.bounds[:, :2] <= high) & (hazards.bounds[:, 2:] >= low)).all(axis=1)
    found = [
        (part if prepared.contains(part) else part.intersection(window), distance_m[k])
        for k in np.flatnonzero(boxed)
        for part in parts(hazards.geometry(k))
        if prepared.intersects(part)
    ]
    return [part.wkb for part, _ in found], np.array([distance for _, distance in found])


def free_water(
    region: BaseGeometry, hazards: Hazards, distance_m: Array, progress: Progress
) -> BaseGeometry:
    """Return the part of a region that is at least `distance_m` from each hazard."""
    if hazards.charted is not None:
        region = region.intersection(hazards.charted)
    if region.is_empty:
        return region
    near = _near_parts(hazards, distance_m, region)
    return region.difference(dissolved_buffer(*near, hazards.frame, progress))


def _scale_range(bounds: Array, distance_m: Array, frame: GroundFrame) -> tuple[Array, Array]:
    """Return the least and the greatest scale of the plane within a distance of each box."""
    low, high = bounds[:, :2] - distance_m[:, None], bounds[:, 2:] + distance_m[:, None]
    x, y = np.stack([low, high, np.clip(0.0, low, high)]).transpose(2, 0, 1)
    scales = frame.scale(x[[0, 0, 1, 1, 2]], y[[0, 1, 0, 1, 2]])
    return scales.min(axis=0), scales.max(axis=0)


def _halves(geometry: BaseGeometry) -> list[bytes]:
    west, south, east, north = np.add(geometry.bounds, (-1, -1, 1, 1))
    x, y = (west + east) / 2, (south + north) / 2
    if east - west > north - south:
        boxes = box(west, south, x, north), box(x, south, east, north)
    else:
        boxes = box(west, south, east, y), box(west, y, east, north)
    return [union(part.intersection(half) for part in parts(geometry)).wkb for half in boxes]
