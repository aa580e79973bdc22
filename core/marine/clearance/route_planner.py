"""Proposes the waypoints of a passage through safe water, and checks them as they are sailed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import LineString, MultiPoint, Point, Polygon
from shapely.ops import nearest_points
from shapely.prepared import prep

from ...arrays import Array
from ...geo.geometry import AREA, coordinates, parts
from ...progress import Progress
from .hazard_set import HazardSearch
from .lanes import AGAINST_DEG, Lanes
from .mesh import Mesh
from .safe_distance import Clearance
from .shortcuts import LegTest, Place, few_cheap_waypoints, few_waypoints
from .tracks import Leg, with_turns, without_repeats
from .turn_room import Shore, with_room_for_turns

# The path in the plane of a leg between two points, given at these shares of its length.
Drawing = Callable[[Array, Array, Array], Array]

# Corners are rounded this share of the least safe distance off, so that legs can be joined.
ROOM = 0.02

_LEAST_ROOM_M = 0.25
# Where turns do not fit, routes are tried that keep these shares of the radius farther off.
_WIDER_BY_TURNS = (0.0, 0.03, 0.1, 0.3, 0.7, 1.2)
_DRAWING_STEP_M = 250.0
_MOST_DRAWING_STEPS = 2000


class RoutePlanner:
    """Proposes routes through one area of safe water, and checks them against the hazards."""

    def __init__(
        self,
        search: HazardSearch,
        water: Polygon,
        drawings: Sequence[Drawing],
        lanes: Lanes | None,
        progress: Progress,
    ) -> None:
        self._search, self._water = search, water
        self._drawings, self._lanes, self._progress = drawings, lanes, progress
        self._room_m = corner_room_m(search.clearance)

    def routes(self, shortest: Array, turn_m: float) -> Iterator[Array]:
        """Yield the waypoints of ever wider routes. Without turns, the first is the only one."""
        shore = Shore(self._water, self._room_m) if turn_m else None
        for share, stage in self._progress.shared(_WIDER_BY_TURNS if turn_m else (0.0,)):
            waypoints = self._route(shortest, share * turn_m, stage)
            if len(waypoints) and shore:
                radius_m = turn_m * float(self._search.hazards.frame.scale(*waypoints.T).max())
                yield from with_room_for_turns(waypoints, radius_m, shore, self._progress)
            elif len(waypoints):
                yield waypoints

    def fault_in(self, waypoints: Array, turn_m: float) -> Array | None:
        """Return a place where a route would fail its check in any drawing, or None."""
        pairs = [_drawn(one, other, self._drawings) for one, other in zip(waypoints, waypoints[1:])]
        for k in range(max(map(len, pairs))):
            legs = [Leg(drawn[k % len(drawn)], turn_m=turn_m) for drawn in pairs]
            sailed, cramped = with_turns(legs, self._search.hazards.frame)
            if cramped:
                return np.asarray(waypoints[cramped[0] + 1])
            for leg in sailed:
                uses = self._lanes.uses(leg.path) if self._lanes else []
                if against := [use.point for use in uses if use.angle_deg > AGAINST_DEG]:
                    return against[0]
            found = self._search.worst(np.vstack([leg.path for leg in sailed]), self._progress)
            if found.score[0] < self._search.clearance.safe_score:
                return np.asarray(found.point[0])
        return None

    def _route(self, shortest: Array, extra_m: float, progress: Progress) -> Array:
        """Return a route `extra_m` inside the water, except near its ends. It may be empty."""
        if not (extra_m or self._lanes):
            return few_waypoints(shortest, self._test_within(self._water), progress)
        start, end = shortest[[0, -1]]
        near_ends = MultiPoint([start, end]).buffer(3 * (extra_m + self._room_m))
        inner = self._water.buffer(-extra_m - self._room_m, 4)
        pools = parts(inner.union(self._water.intersection(near_ends)), AREA)
        first, last = (min(pools, key=Point(point).distance) for point in (start, end))
        if first is not last and extra_m:
            return np.empty((0, 2))
        pool = first if first is last else self._water
        ends = [point_within(pool, point, self._room_m) for point in (start, end)]
        is_clear = self._test_within(pool if extra_m else self._water)
        lanes = self._lanes and replace(self._lanes, margin_m=self._lanes.margin_m + extra_m)
        if lanes:
            mesh = Mesh(pool, progress.stage(0, 0.5), lanes.outlines)
            path = mesh.cheapest(ends[0], ends[1], lanes.costs)
        else:
            path = Mesh(pool, progress.stage(0, 0.5)).path(ends[0], ends[1], self._room_m)
        if not len(path):
            return path
        path = without_repeats(np.vstack([start, path, end]))
        if lanes:
            return few_cheap_waypoints(path, is_clear, lanes.costs, progress.stage(0.5, 1))
        return few_waypoints(path, is_clear, progress.stage(0.5, 1))

    def _test_within(self, water: Polygon) -> LegTest:
        """Return a test of whether a leg keeps within some water, and to the lanes."""
        prepared, search = prep(water), self._search

        def is_clear(one: Place, other: Place) -> bool:
            if self._lanes and not self._lanes.allows(np.array([one, other])):
                return False
            drawn = _drawn(one, other, self._drawings)
            if prepared.contains(Point(one)) and prepared.contains(Point(other)):
                return all(prepared.contains(LineString(leg)) for leg in drawn)
            # An end may be safe, and yet lie in the 1% by which the buffers are too wide.
            worst = (search.worst(leg, self._progress) for leg in drawn)
            return all(found.score[0] >= search.clearance.safe_score for found in worst)

        return is_clear


def corner_room_m(clearance: Clearance) -> float:
    """Return how far outside the safety buffers a passage rounds their corners."""
    return max(_LEAST_ROOM_M, ROOM * float(clearance.safe_distance_m()))


def point_within(water: Polygon, point: Array, room_m: float) -> Array:
    """Return the point itself if it is in the water, or else one just within the nearest shore."""
    if water.contains(Point(point)):
        return point
    shore = nearest_points(water, Point(point))[0]
    return coordinates(water.intersection(shore.buffer(room_m)).representative_point())[0]


def _drawn(one: Place, other: Place, drawings: Sequence[Drawing]) -> list[Array]:
    """Return a leg in each drawing, or once if it is so short that they are all the same."""
    ends = np.array([one, other])
    count = min(math.ceil(math.dist(one, other) / _DRAWING_STEP_M), _MOST_DRAWING_STEPS)
    if count <= 1:
        return [ends]
    return [draw(ends[0], ends[1], np.linspace(0, 1, count + 1)) for draw in drawings]
