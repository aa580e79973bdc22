"""A short route with few waypoints that keeps every safe distance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points

from ...arrays import Array
from ...errors import InputError, IsoRiskError
from ...geo.geometry import AREA, coordinates, parts
from ...progress import Progress
from ..routes.sailings import SAILINGS, along
from .buffers import free_water
from .hazard_set import Hazards, HazardSearch
from .lanes import OPEN_WATER, Lanes
from .mesh import Mesh
from .route_planner import ROOM, Drawing, RoutePlanner, corner_room_m, point_within
from .safe_distance import Clearance
from .steps import to_port, unit
from .tracks import distances_along, without_repeats

# The first search takes in every route up to this many times the direct distance.
_FIRST_DETOUR = 1.1
_TURN_ROOM = 8.0  # Radii by which turns may lengthen a route.
_NEAR_M = 3000.0  # How far from a refused start safe water is looked for.
_ROUNDING_M = 2.0  # So that a place is still safe as a message rounds it.


class NoPassage(IsoRiskError):
    """Says that no route keeps every safe distance."""


class UnsafeEnd(InputError):
    """Says that the start or the end of a passage lies inside a safety buffer."""


def safe_passage(
    start: Array,
    end: Array,
    hazards: Hazards,
    clearance: Clearance,
    progress: Progress,
    drawings: Sequence[Drawing] = (),
    *,
    turn_m: float = 0.0,
    cross_track_m: float = 0.0,
    lanes: Lanes | None = None,
) -> Array:
    """Return the (n, 2) waypoints, in the plane, of a route from start to end.

    Each leg is safe as a rhumb line, as a great circle, and in each of the other `drawings`. That
    holds out to `cross_track_m` on both sides, and along turns of the radius `turn_m`. The route
    prefers `lanes` that run its way, and never sails against one.
    """
    if math.dist(start, end) < 1:
        raise InputError(f"START and END are both at {hazards.place(start)}. Move one of them.")
    clearance = with_cross_track(clearance, cross_track_m)
    search = HazardSearch(hazards, clearance)
    for name, point in (("START", start), ("END", end)):
        _refuse_unsafe(name, point, search, progress.stage(0, 0))
    water, path = _shortest_way(start, end, hazards, clearance, progress.stage(0.0, 0.6))
    wider = _ellipse(start, end, OPEN_WATER * distances_along(path)[-1] + _TURN_ROOM * turn_m)
    if lanes and not any(wider.intersects(area) for area in lanes.areas):
        lanes = None
    if lanes or turn_m:
        water = _water_round(start, wider, hazards, clearance, progress.stage(0.6, 0.8))
    drawings = [*drawings, *(_sailing(hazards, sailing) for sailing in SAILINGS)]
    planner = RoutePlanner(search, water, drawings, lanes, progress.stage(0.8, 1.0))
    failed_at = []
    for waypoints in planner.routes(path, turn_m):
        if (fault := planner.fault_in(waypoints, turn_m)) is None:
            hazards.warn_if_beyond(waypoints, progress)
            return waypoints
        failed_at.append(hazards.place(fault))
    if not failed_at:
        raise NoPassage("There is no passage that keeps to the direction of the traffic lanes.")
    if turn_m:
        raise NoPassage(
            f"No passage was found with turns of {turn_m:,.0f} m radius: there is no room for one "
            f"near {failed_at[0]}. A smaller TURN_RADIUS or CROSS_TRACK_LIMIT may open the way."
        )
    raise NoPassage(
        f"There is no passage with room to spare: the only way found, by {failed_at[0]}, touches "
        "a safe distance or runs against a lane."
    )


def with_cross_track(clearance: Clearance, cross_track_m: float) -> Clearance:
    """Return a clearance whose safe distances hold for a ship this far off her track."""
    return replace(clearance, traffic_margin_m=clearance.traffic_margin_m + cross_track_m)


def safe_water(
    region: BaseGeometry, hazards: Hazards, clearance: Clearance, progress: Progress
) -> list[Polygon]:
    """Return the separate areas of a region in which a ship keeps every safe distance."""
    region = region if hazards.area is None else region.intersection(hazards.area)
    safe_m = clearance.safe_distance_m(hazards.error_m)
    return parts(free_water(region, hazards, safe_m, progress), AREA)


def _refuse_unsafe(name: str, point: Array, search: HazardSearch, progress: Progress) -> None:
    hazards, clearance = search.hazards, search.clearance
    found = search.worst(point[None], progress)
    if found.score[0] >= clearance.safe_score:
        return
    hazard, mend = found.hazard[0], "Move it into safe water"
    where = f"{found.distance_m[0]:,.1f} m from" if found.distance_m[0] else "on or beyond"
    pools = safe_water(Point(point).buffer(_NEAR_M), hazards, clearance, progress)
    if inner := parts(MultiPolygon(pools).buffer(-corner_room_m(clearance) - _ROUNDING_M), AREA):
        nearest = coordinates(nearest_points(MultiPolygon(inner), Point(point))[0])[0]
        mend += f", such as {hazards.place(nearest)}, {math.dist(point, nearest):,.0f} m away"
    raise UnsafeEnd(
        f"{name}, at {hazards.place(point)}, is inside a safety buffer: it lies {where} "
        f"{hazards.names[hazard]}, whose safe distance is "
        f"{clearance.safe_distance_m(hazards.error_m[hazard]):,.1f} m. {mend}."
    )


def _water_round(
    point: Array, window: Polygon, hazards: Hazards, clearance: Clearance, progress: Progress
) -> Polygon:
    pools = safe_water(window, hazards, clearance, progress)
    return _pool_of(point, pools, clearance.safe_distance_m(hazards.error_m), hazards)


def _shortest_way(
    start: Array, end: Array, hazards: Hazards, clearance: Clearance, progress: Progress
) -> tuple[Polygon, Array]:
    """Return the safe water that holds both points, and a taut path through it.

    Every route up to a given length lies in an ellipse. That grows until it holds the path found,
    or all the water that one of the points can reach.
    """
    safe_m, room_m = clearance.safe_distance_m(hazards.error_m), corner_room_m(clearance)
    longest_m = _FIRST_DETOUR * math.dist(start, end) + 4 * float(clearance.safe_distance_m())
    rounds = progress.rounds(0.5)
    while True:
        window, stage = _ellipse(start, end, longest_m), next(rounds)
        pools = safe_water(window, hazards, clearance, stage.stage(0, 0.6))
        first, last = (_pool_of(point, pools, safe_m, hazards) for point in (start, end))
        if first is last:
            ends = [point_within(first, point, room_m) for point in (start, end)]
            path = Mesh(first, stage.stage(0.6, 1)).path(ends[0], ends[1], room_m)
            if not len(path):
                raise NoPassage("There is no passage: the only way is too narrow to steer through.")
            path = without_repeats(np.vstack([start, path, end]))
            if distances_along(path)[-1] <= longest_m:
                return first, path
            longest_m = 1.05 * distances_along(path)[-1]
        elif all(pool.distance(window.exterior) < room_m for pool in (first, last)):
            longest_m *= 1.6
        else:
            raise _closed(first, last, hazards, clearance, progress)


def _ellipse(one: Array, other: Array, length_m: float) -> Polygon:
    angles = np.linspace(0, 2 * math.pi, 256, endpoint=False)[:, None]
    ahead, minor_m = unit(other - one), math.sqrt(length_m**2 - math.dist(one, other) ** 2)
    rim = length_m * np.cos(angles) * ahead + minor_m * np.sin(angles) * to_port(ahead)
    return Polygon((one + other + rim) / 2)


def _pool_of(point: Array, pools: list[Polygon], safe_m: Array, hazards: Hazards) -> Polygon:
    distances_m = [pool.distance(Point(point)) for pool in pools]
    if min(distances_m, default=math.inf) > ROOM * safe_m.max(initial=1.0):
        raise NoPassage(
            f"There is no passage: the safety buffers leave no room round {hazards.place(point)}."
        )
    return pools[int(np.argmin(distances_m))]


def _closed(
    first: Polygon, last: Polygon, hazards: Hazards, clearance: Clearance, progress: Progress
) -> NoPassage:
    """Return the error that tells where the two waters come nearest, and what lies between them."""
    gap = np.vstack([coordinates(point) for point in nearest_points(first, last)])
    hazard = HazardSearch(hazards, clearance).worst(gap, progress).hazard[0]
    return NoPassage(
        "There is no passage that keeps every safe distance. The water that START can reach and "
        f"that of END come nearest at {hazards.place(gap.mean(axis=0))}, where "
        f"{hazards.names[hazard]} closes the way. A smaller draught, position error, margin or "
        "probability may open it."
    )


def _sailing(hazards: Hazards, sailing: str) -> Drawing:
    def draw(one: Array, other: Array, shares: Array) -> Array:
        start, end = np.column_stack(hazards.frame.to_lonlat(*np.transpose([one, other]))).tolist()
        return np.column_stack(hazards.frame.to_plane(*along(start, end, sailing, shares).T))

    return draw
