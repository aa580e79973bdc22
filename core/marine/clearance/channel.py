"""The way that a route takes through safe water: along it where it can, and round what is on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ...arrays import Array
from ...geo.geometry import AREA, LINE, coordinates, parts
from ...geo.vectors import turn_rad
from ...progress import Progress
from .hazard_set import HazardSearch
from .mesh import Mesh
from .steps import to_port, unit
from .tracks import distances_along, path_between, without_repeats

_WIDEST_RANGE_OF_COURSE_RAD = math.radians(135)
_TOLERANCE_M = 0.001
# By how many standard errors a ship may close on a hazard as she moves out of its buffer.
_DRAWING_OFF = 0.01


def reaches(path: Array) -> list[Array]:
    """Split a path into reaches that do not turn back, so each has a port and a starboard side.

    It is cut halfway along a straight piece, or at a corner that by itself turns back.

    >>> [part[0].tolist() for part in reaches(np.array([(0, 0), (9, 0), (9, 2), (0, 2), (5, 2)]))]
    [[0.0, 0.0], [9.0, 1.0], [0.0, 2.0]]
    """
    edges, along_m = np.diff(path, axis=0), distances_along(path)
    cuts_m, course, low, high = [0.0], 0.0, 0.0, 0.0
    for k, turn in enumerate(turn_rad(edges[:-1], edges[1:]).tolist(), start=1):
        course += turn
        low, high = min(low, course), max(high, course)
        if abs(turn) > _WIDEST_RANGE_OF_COURSE_RAD:
            cuts_m.append(along_m[k])
            low = high = course
        elif high - low > _WIDEST_RANGE_OF_COURSE_RAD:
            cuts_m.append(along_m[k - 1 : k + 1].mean())
            low, high = sorted((course - turn, course))
    return [path_between(path, *span_m) for span_m in zip(cuts_m, [*cuts_m[1:], math.inf])]


@dataclass(frozen=True)
class Channel:
    """Holds the path sailed along one reach, and the spans of chainage where it is blocked."""

    path: Array
    blocked_m: list[tuple[float, float]]

    def is_blocked(self, along_m: Array) -> Array:
        spans_m = np.reshape(self.blocked_m, (-1, 2, 1))
        return np.asarray(((spans_m[:, 0] <= along_m) & (along_m <= spans_m[:, 1])).any(axis=0))


class Pools:
    """Holds the separate polygons of safe water, called pools, and finds ways through them."""

    def __init__(self, water: BaseGeometry, room_m: float, progress: Progress) -> None:
        """Split the water into pools. Detours keep `room_m` off obstacles where they can."""
        self.polygons = parts(water, AREA)
        self.used: set[int] = set()
        self._prepared = [prep(polygon) for polygon in self.polygons]
        self._arrived_in = -1
        self._meshes: dict[int, Mesh] = {}
        self._room_m, self._progress = room_m, progress

    def channel(
        self, reach: Array, searches: Sequence[HazardSearch], half_width_m: float
    ) -> Channel:
        """Follow the next reach round obstacles. It is blocked where it changes pool."""
        pieces = self._pieces(reach)
        if not pieces or math.dist(pieces[0][1][0], reach[0]) > _TOLERANCE_M:
            pieces.insert(0, self._abeam(reach[0], reach[1], searches, half_width_m))
        if math.dist(pieces[-1][1][-1], reach[-1]) > _TOLERANCE_M:
            pieces.append(self._abeam(reach[-1], reach[-2], searches[::-1], half_width_m))
        if self._arrived_in not in (-1, pieces[0][0]):
            pieces.insert(0, (-1, reach[:1]))
        line, self._arrived_in = LineString(reach), pieces[-1][0]
        way, blocked_m, k = pieces[0][1], [], 0
        while k < len(pieces) - 1:
            pool = pieces[k][0]
            later = [j for j in range(k + 1, len(pieces)) if pieces[j][0] == pool >= 0]
            link = self._round(pool, way[-1], pieces[later[0]][1][0]) if later else np.empty((0, 2))
            k = later[0] if len(link) else k + 1
            if not len(link):
                span_m = (line.project(Point(point)) for point in (way[-1], pieces[k][1][0]))
                link = np.vstack([way[-1], path_between(reach, *span_m), pieces[k][1][0]])
                start_m = distances_along(way)[-1]
                blocked_m.append((start_m, start_m + distances_along(link)[-1]))
            way = np.vstack([way, link, pieces[k][1]])
        self.used.update(pool for pool, _ in pieces if pool >= 0)
        return Channel(without_repeats(way), blocked_m)

    def joined(self, points: Sequence[Array]) -> Array:
        """Join some points of one pool by a line that goes round whatever lies between them."""
        pool = self._pool_of(points[len(points) // 2])
        links = [self._round(pool, one, other) for one, other in zip(points, points[1:])]
        return without_repeats(np.vstack(links))

    def _round(self, pool: int, one: Array, other: Array) -> Array:
        if math.dist(one, other) < _TOLERANCE_M or self._prepared[pool].covers(
            LineString([one, other])
        ):
            return np.array([one, other])
        if pool not in self._meshes:
            self._meshes[pool] = Mesh(self.polygons[pool], self._progress)
        self._progress.check()
        return self._meshes[pool].path(one, other, self._room_m, wide=True)

    def _pool_of(self, point: Array) -> int:
        return int(np.argmin([polygon.distance(Point(point)) for polygon in self.polygons]))

    def _cut(self, line: LineString) -> list[tuple[float, float, int]]:
        """Return the start chainage, end chainage and pool of each safe stretch of a line."""
        found: list[tuple[float, float, int]] = []
        spans = (
            (*sorted(line.project(Point(end)) for end in coordinates(piece)[[0, -1]]), pool)
            for pool, polygon in enumerate(self.polygons)
            if self._prepared[pool].intersects(line)
            for piece in parts(line.intersection(polygon), LINE)
        )
        for start_m, end_m, pool in sorted(spans):
            if found and found[-1][2] == pool and start_m - found[-1][1] < _TOLERANCE_M:
                start_m = found.pop()[0]
            found.append((start_m, end_m, pool))
        return found

    def _pieces(self, reach: Array) -> list[tuple[int, Array]]:
        """Return the pool and path of each safe stretch, ending a little short of obstacles."""
        line, pieces = LineString(reach), []
        for start_m, end_m, pool in self._cut(line):
            short_m = min(self._room_m, (end_m - start_m) / 3)
            start_m += short_m * (start_m > _TOLERANCE_M)
            end_m -= short_m * (end_m < line.length - _TOLERANCE_M)
            pieces.append((pool, path_between(reach, start_m, end_m)))
        return pieces

    def _abeam(
        self, end: Array, neighbour: Array, searches: Sequence[HazardSearch], half_width_m: float
    ) -> tuple[int, Array]:
        """Find the nearest safe point abeam of a reach's end, without closing on a hazard.

        The searches are to the left and to the right, as one faces the neighbour. If there is no
        such point, it is the end itself, in pool -1.
        """
        found = []
        for abeam, search in zip(np.outer((1, -1), to_port(unit(neighbour - end))), searches):
            score = search.worst(end[None], self._progress).score[0]
            score = min(score, search.clearance.safe_score)
            for start_m, end_m, pool in self._cut(LineString([end, end + half_width_m * abeam]))[
                :1
            ]:
                inside_m = start_m + min(self._room_m, (end_m - start_m) / 2)
                point = end + inside_m * abeam
                worst = search.worst(np.array([end, point]), self._progress).score[0]
                if worst > -np.inf and worst >= score - _DRAWING_OFF:
                    found.append((inside_m, pool, point))
        _, pool, point = min(found, key=lambda way: way[0], default=(0.0, -1, end))
        return pool, point[None]
