"""Geometry helpers that work alike on Shapely 1.7 to 2."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import shapely.geometry
import shapely.ops
from shapely.geometry import LineString, MultiLineString, MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from .. import versions
from ..arrays import Array, ranks_within
from .wkb import wkb_paths

POINT, LINE, AREA = 0, 1, 2
_DIMENSIONS = {"Point": POINT, "LineString": LINE, "LinearRing": LINE, "Polygon": AREA}


def parts(geometry: BaseGeometry, dimension: int | None = None) -> list[BaseGeometry]:
    """The single, non-empty points, lines and areas in a geometry, or those of one dimension."""
    if geometry.is_empty:
        return []
    own = _DIMENSIONS.get(geometry.geom_type)
    if own is None:
        return [part for member in geometry.geoms for part in parts(member, dimension)]
    return [geometry] if dimension in (None, own) else []


def dimension_of(geometry: BaseGeometry) -> int:
    """POINT, LINE or AREA: the highest among the parts of a non-empty geometry."""
    own = _DIMENSIONS.get(geometry.geom_type)
    return max(map(dimension_of, parts(geometry))) if own is None else own


def coordinates(point_or_line: BaseGeometry) -> Array:
    """The x and y of a single point, line or ring, a row for each vertex."""
    return np.asarray(point_or_line.coords)[:, :2]


def paths(geometry: BaseGeometry) -> list[Array]:
    """The coordinates of every point, line and ring in a geometry."""
    if geometry.geom_type == "GeometryCollection":  # GEOS 3.8 cannot write an empty point in one.
        return [path for part in parts(geometry) for path in paths(part)]
    return [] if geometry.is_empty else [path.copy() for path in wkb_paths(geometry.wkb)]


def repaired(geometry: BaseGeometry) -> BaseGeometry:
    """A valid geometry that keeps every vertex. A collapsed area becomes a line or a point."""
    return geometry if geometry.is_valid else versions.make_valid(geometry)


def union(geometries: Iterable[BaseGeometry]) -> BaseGeometry:
    """All the geometries as one."""
    return shapely.ops.unary_union(list(geometries))


def transformed(
    geometry: BaseGeometry, function: Callable[[Array, Array], tuple[Array, Array]]
) -> BaseGeometry:
    """A flat geometry whose x and y have gone through a function of two arrays."""
    return versions.transformed(geometry, function)


def densified_path(vertices: Array, max_length: float) -> Array:
    """The same path with no edge longer than ``max_length``."""
    edges = np.diff(vertices, axis=0)
    counts = np.maximum(1, np.ceil(np.hypot(*edges.T) / max_length)).astype(int)
    edge = np.repeat(np.arange(len(edges)), counts)
    shares = ranks_within(counts) / counts[edge]
    return np.vstack([vertices[edge] + edges[edge] * shares[:, None], vertices[-1:]])


def densified(geometry: BaseGeometry, max_length: float) -> BaseGeometry:
    """The same geometry with no edge longer than ``max_length``."""
    if geometry.is_empty or dimension_of(geometry) == POINT:
        return geometry
    if hasattr(geometry, "geoms"):
        members = [densified(part, max_length) for part in parts(geometry)]
        kinds = {"MultiLineString": MultiLineString, "MultiPolygon": MultiPolygon}
        return kinds.get(geometry.geom_type, shapely.geometry.GeometryCollection)(members)
    rings = [densified_path(path, max_length) for path in paths(geometry)]
    return Polygon(rings[0], rings[1:]) if geometry.geom_type == "Polygon" else LineString(rings[0])


def hatched(area: Polygon, spacing: float, fewest: int, max_length: float) -> tuple[Array, Array]:
    """Level lines that fill an area evenly, at most ``spacing`` apart and ``max_length`` long.

    Returns the x and y of each line's two ends, and the part of the area that it stands for.

    >>> ends, areas = hatched(Polygon([(0, 0), (4, 0), (4, 2), (0, 2)]), 1, 1, 5)
    >>> ends.tolist(), areas.tolist()
    ([[0.0, 0.5, 4.0, 0.5], [0.0, 1.5, 4.0, 1.5]], [4.0, 4.0])
    """
    return all_hatched([area], np.array([spacing]), fewest, np.array([max_length]))[:2]


def all_hatched(
    areas: Sequence[Polygon], spacings: Array, fewest: int, max_lengths: Array
) -> tuple[Array, Array, Array]:
    """What `hatched` gives, for many areas at once, and the index of each line's area."""
    by_area = [paths(area) for area in areas]
    rings = [ring for own in by_area for ring in own]
    x0, y0 = np.concatenate([ring[:-1] for ring in rings]).T
    x1, y1 = np.concatenate([ring[1:] for ring in rings]).T
    edges = np.array([sum(map(len, own)) - len(own) for own in by_area])
    owner, starts = np.arange(len(areas)).repeat(edges), edges.cumsum() - edges
    south, north = np.minimum.reduceat(y0, starts), np.maximum.reduceat(y0, starts)
    step = (north - south) / np.maximum(fewest, np.ceil((north - south) / spacings))
    south, step = south[owner], step[owner]
    first, last = np.ceil((np.sort([y0, y1], axis=0) - south) / step - 0.5).astype(int)
    edge = np.repeat(np.arange(len(first)), last - first)
    y = south[edge] + (first[edge] + ranks_within(last - first) + 0.5) * step[edge]
    x = x0[edge] + (y - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
    order = np.lexsort((x, y, owner[edge]))
    entry, leaving = order[::2], order[1::2]
    west, east, owner = x[entry], x[leaving], owner[edge[entry]]
    counts = np.ceil((east - west) / max_lengths[owner]).astype(int)
    line = np.repeat(np.arange(len(counts)), counts)
    lengths, level, owner = (east - west)[line] / counts[line], y[entry][line], owner[line]
    start = west[line] + ranks_within(counts) * lengths
    ends = np.column_stack([start, level, start + lengths, level])
    whole = np.array([area.area for area in areas])
    return ends, lengths * whole[owner] / np.bincount(owner, lengths)[owner], owner


def contains_xy(area: BaseGeometry, x: Array, y: Array) -> Array:
    """Whether each point lies inside an area."""
    return versions.contains_xy(area, x, y)


class SpatialIndex:
    """Finds geometries by their bounding boxes, and answers with their places in the list."""

    def __init__(self, geometries: Sequence[BaseGeometry]) -> None:
        self._tree = versions.BoxTree(geometries)

    def near(self, geometry: BaseGeometry, distance: float = 0.0) -> list[int]:
        """Those whose boxes come within a distance of this geometry's box, in list order."""
        west, south, east, north = geometry.bounds
        box = shapely.geometry.box(
            west - distance, south - distance, east + distance, north + distance
        )
        return self._tree.meeting(box)

    def nearest(self, geometry: BaseGeometry) -> int:
        """The one that is truly nearest to this geometry. The index must not be empty."""
        return self._tree.nearest(geometry)
