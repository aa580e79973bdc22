"""Turning a path that hugs its obstacles into a route with few waypoints."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ...arrays import Array
from ...geo.geometry import densified_path
from ...geo.vectors import cross
from ...progress import Progress
from .tracks import distances_along

Place = tuple[float, float]
LegTest = Callable[[Place, Place], bool]

# How much longer a route may become for the sake of fewer waypoints.
EXTRA_LENGTH = 0.02
_SHORTEST_LEG_M = 1.0
_COST_SAMPLES = 100
_BARRED = 100.0


def few_waypoints(path: Array, is_clear: LegTest, progress: Progress) -> Array:
    """Drop and merge the waypoints of a path for as long as every leg stays clear."""
    is_clear = cache(is_clear)
    places = [(x, y) for x, y in path.tolist()]
    places = _without_needless(_with_needed(places, is_clear), is_clear, progress)
    longest_m = (1 + EXTRA_LENGTH) * _length_m(places)
    count = len(places)
    while merged := _merge_cheapest(places, is_clear, longest_m - _length_m(places)):
        progress.report(1 - len(merged) / count)
        places = merged
    return np.array(_without_needless(places, is_clear, progress))


def few_cheap_waypoints(
    path: Array, is_clear: LegTest, costs: Callable[[Array, Array], Array], progress: Progress
) -> Array:
    """Straighten a path wherever a clear leg costs no more than the way that it replaces.

    `costs` gives the cost of a metre at (n, 2) points on (n, m, 2) courses. At the end a little
    more cost is accepted for the sake of fewer waypoints.
    """
    for is_last, stage in progress.stage(0, 0.7).shared((False, False, True)):
        spent = np.append(0.0, np.cumsum(leg_costs(path[:-1], path[1:], costs)))
        kept = [0]
        while (here := kept[-1]) < len(path) - 1:
            stage.report(here / len(path))
            later = np.arange(len(path) - 1, here + 1, -1)
            direct = leg_costs(path[[here] * len(later)], path[later], costs)
            cheap = later[direct <= spent[later] - spent[here] + _SHORTEST_LEG_M]
            clear = (k for k in cheap.tolist() if is_clear(tuple(path[here]), tuple(path[k])))
            kept.append(next(clear, here + 1))
        # New points along the legs let the next pass cut the corners of this one.
        path = path[kept] if is_last else densified_path(path[kept], spent[-1] / _COST_SAMPLES)

    def cost_of(route: Array) -> float:
        return float(leg_costs(route[:-1], route[1:], costs).sum())

    def is_sailable(route: Array) -> bool:
        new = set(_legs(route)).difference(_legs(path))
        return cost_of(route) <= most and all(is_clear(*leg) for leg in new)

    most = (1 + EXTRA_LENGTH) * cost_of(path)
    count = len(path)
    while True:
        progress.report(1 - 0.3 * len(path) / count)
        dropped = [np.delete(path, k, axis=0) for k in range(1, len(path) - 1)]
        merged = [np.vstack([path[: k + 1], at, path[k + 3 :]]) for k, at in _merges(path, np.inf)]
        fewer = next(filter(is_sailable, sorted([*dropped, *merged], key=cost_of)), None)
        if fewer is None:
            return path
        path = fewer


def _legs(route: Array) -> list[tuple[Place, Place]]:
    places = [(x, y) for x, y in route.tolist()]
    return list(zip(places, places[1:]))


def leg_costs(start: Array, end: Array, costs: Callable[[Array, Array], Array]) -> Array:
    """Return the cost of each straight leg, from samples along it. A barred sample costs much."""
    shares = (np.arange(_COST_SAMPLES) + 0.5)[:, None] / _COST_SAMPLES
    points = (start[:, None] + shares * (end - start)[:, None]).reshape(-1, 2)
    courses = np.repeat(end - start, _COST_SAMPLES, axis=0)[:, None]
    per_m = np.minimum(costs(points, courses), _BARRED).reshape(-1, _COST_SAMPLES).mean(axis=1)
    return np.asarray(per_m * np.linalg.norm(end - start, axis=1))


def _with_needed(places: list[Place], is_clear: LegTest) -> list[Place]:
    """Add a waypoint midway on each leg that is not clear as it will be drawn or steered."""
    done, ahead = places[:1], places[:0:-1]
    while ahead:
        (x0, y0), (x1, y1) = done[-1], ahead[-1]
        if is_clear(done[-1], ahead[-1]) or np.hypot(x1 - x0, y1 - y0) < _SHORTEST_LEG_M:
            done.append(ahead.pop())
        else:
            ahead.append(((x0 + x1) / 2, (y0 + y1) / 2))
    return done


def _without_needless(places: list[Place], is_clear: LegTest, progress: Progress) -> list[Place]:
    """Skip from each waypoint straight to the last one that a clear leg reaches."""
    kept = [0]
    while (here := kept[-1]) < len(places) - 1:
        progress.check()
        later = range(len(places) - 1, here + 1, -1)
        kept.append(next((k for k in later if is_clear(places[here], places[k])), here + 1))
    return [places[k] for k in kept]


def _merge_cheapest(places: list[Place], is_clear: LegTest, spare_m: float) -> list[Place] | None:
    """Replace two turns to the same side by one, where the legs before and after them meet."""
    for k, place in _merges(np.array(places), spare_m):
        if is_clear(places[k], place) and is_clear(place, places[k + 3]):
            return [*places[: k + 1], place, *places[k + 3 :]]
    return None


def _merges(points: Array, spare_m: float) -> Iterator[tuple[int, Place]]:
    """Yield each k and the place that can replace waypoints k + 1 and k + 2, shortest first."""
    legs = np.diff(points, axis=0)
    before, between, after = legs[:-2], legs[1:-1], legs[2:]
    with np.errstate(divide="ignore", invalid="ignore"):
        onward = cross(between, after) / cross(before, after)
        back = cross(before, between) / cross(before, after)
        lengths_m = np.linalg.norm(legs, axis=1)
        extra_m = onward * lengths_m[:-2] + back * lengths_m[2:] - lengths_m[1:-1]
    possible = np.flatnonzero((onward > 0) & (back > 0) & (extra_m < spare_m))
    for k in possible[np.argsort(extra_m[possible])]:
        x, y = (points[k + 1] + onward[k] * before[k]).tolist()
        yield k, (x, y)


def _length_m(places: list[Place]) -> float:
    return float(distances_along(np.array(places))[-1])
