"""Moves the waypoints of a route until arcs of a given radius fit between them, in safe water.

An arc cuts inside its corner, which is where the hazard is, and two turns need a leg long enough
for both. Both shortfalls are lengths, so least squares can drive them to zero together.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import optimize
from scipy.spatial import cKDTree
from shapely.geometry import Polygon
from shapely.geometry.polygon import orient

from ...arrays import Array, ranks_within
from ...geo.geometry import paths
from ...geo.lines import foot_on_edge
from ...geo.vectors import cross, turn_rad
from ...progress import Progress
from .steps import Edges, to_port, unit

_MOST_SHORE_EDGES = 50_000
_MOST_SAMPLES = 4000
_ROOMS_IN_STEP = 10
_SHARPEST_RAD = math.radians(170)
_SPARE_LENGTH = 1.01  # So that the turns still fit when the legs are drawn in another CRS.
_ANCHOR = 1e-3  # The pull of a waypoint towards its first place.
_MOST_EVALUATIONS = 25
_MOST_MERGES = 4


class Shore:
    """Measures how far points fall short of lying `room_m` inside a polygon of water."""

    def __init__(self, water: Polygon, room_m: float) -> None:
        self.room_m = room_m
        longest_m = max(_ROOMS_IN_STEP * room_m, water.length / _MOST_SHORE_EDGES)
        edges = Edges.of(paths(orient(water))).cut(longest_m)
        self._edges = edges[edges.length_m > 0]
        self._tree = cKDTree(self._edges.middle, balanced_tree=False)

    def shortfall_m(self, points: Array) -> Array:
        """Return each point's shortfall in metres. The water lies to the left of every edge."""
        edge = self._tree.query(points, k=2)[1].ravel()
        start, end, twice = self._edges.start[edge], self._edges.end[edge], points.repeat(2, axis=0)
        distance_m = foot_on_edge(twice, start, end)[1].reshape(-1, 2)
        side = cross(unit(end - start), twice - start).reshape(-1, 2)
        # At a vertex the two edges are equally near, and the one that faces the point decides.
        nearest = (distance_m - 1e-6 * np.abs(side)).argmin(axis=1)[:, None]
        inside_m = np.take_along_axis(np.copysign(distance_m, side), nearest, axis=1)[:, 0]
        return np.asarray(np.maximum(self.room_m - inside_m, 0.0))


def with_room_for_turns(
    waypoints: Array, radius_m: float, shore: Shore, progress: Progress
) -> Iterator[Array]:
    """Yield the route with its inner waypoints moved, and then with its tightest turns merged.

    The caller checks each, since least squares may end with a shortfall left.
    """
    for _ in range(_MOST_MERGES + 1):
        if len(waypoints) == 2:
            yield waypoints
            return
        yield _fitted(waypoints, radius_m, shore, progress)
        overlap_m = _overlap_m(waypoints, radius_m)
        if not overlap_m.any():
            return
        leg = int(overlap_m.argmax())
        inner = [k for k in (leg, leg + 1) if 0 < k < len(waypoints) - 1]
        merged = [waypoints[inner].mean(axis=0)] if len(inner) == 2 else []
        waypoints = np.vstack([waypoints[: inner[0]], *merged, waypoints[inner[-1] + 1 :]])


def _fitted(waypoints: Array, radius_m: float, shore: Shore, progress: Progress) -> Array:
    length_m = np.linalg.norm(np.diff(waypoints, axis=0), axis=1).sum()
    step_m = max(_ROOMS_IN_STEP * shore.room_m, length_m / _MOST_SAMPLES)

    def moved(shifts_m: Array) -> Array:
        return np.asarray(waypoints + np.pad(shifts_m.reshape(-1, 2), ((1, 1), (0, 0))))

    def residuals_m(shifts_m: Array) -> Array:
        progress.check()
        points, piece = _sailed_samples(moved(shifts_m), radius_m, step_m)
        short_m = np.sqrt(np.bincount(piece, shore.shortfall_m(points) ** 2))
        return np.concatenate([short_m, _overlap_m(moved(shifts_m), radius_m), _ANCHOR * shifts_m])

    # A waypoint bears only on the legs and arcs within two of it.
    count = len(waypoints) - 2
    legs, inner = np.arange(count + 1) + 0.5, np.arange(count) + 1.0
    rows, columns = np.concatenate([legs, inner, legs, inner.repeat(2)]), inner.repeat(2)
    fit = optimize.least_squares(
        residuals_m,
        np.zeros(2 * count),
        x_scale=max(shore.room_m, 0.05 * radius_m),
        diff_step=1e-4,
        max_nfev=_MOST_EVALUATIONS,
        jac_sparsity=np.abs(rows[:, None] - columns) < 2,
    )
    return moved(fit.x)


def _turns(waypoints: Array, radius_m: float) -> tuple[Array, Array, Array]:
    """Return the legs as vectors, the angle of each turn, and each wheel-over distance."""
    legs = np.diff(waypoints, axis=0)
    turn = np.clip(turn_rad(legs[:-1], legs[1:]), -_SHARPEST_RAD, _SHARPEST_RAD)
    return legs, turn, np.pad(radius_m * np.tan(np.abs(turn) / 2), 1)


def _overlap_m(waypoints: Array, radius_m: float) -> Array:
    """Return by how much each leg is too short for the turns at its two ends."""
    legs, _, wheel_over_m = _turns(waypoints, radius_m)
    needed_m = _SPARE_LENGTH * (wheel_over_m[:-1] + wheel_over_m[1:]) + 1.0
    return np.asarray(np.maximum(needed_m - np.linalg.norm(legs, axis=1), 0.0))


def _sailed_samples(waypoints: Array, radius_m: float, step_m: float) -> tuple[Array, Array]:
    """Return points along the straight legs and then the arcs, with the piece of each."""
    legs, turn, wheel_over_m = _turns(waypoints, radius_m)
    ahead = unit(legs + 1e-9)
    straight_m = np.maximum(
        np.linalg.norm(legs, axis=1) - wheel_over_m[:-1] - wheel_over_m[1:], 0.0
    )
    lengths_m = np.append(straight_m, radius_m * np.abs(turn))
    counts = np.clip(np.ceil(lengths_m / step_m), 1, _MOST_SAMPLES).astype(np.intp)
    piece = np.repeat(np.arange(len(counts)), counts)
    run_m = ((ranks_within(counts) + 0.5) / counts[piece] * lengths_m[piece])[:, None]
    is_arc = piece >= len(legs)
    leg, arc = piece[~is_arc], piece[is_arc] - len(legs)
    on_legs = waypoints[leg] + (wheel_over_m[leg, None] + run_m[~is_arc]) * ahead[leg]
    angle, inward = run_m[is_arc] / radius_m, np.sign(turn[arc, None]) * to_port(ahead[arc])
    on_arcs = waypoints[arc + 1] - wheel_over_m[arc + 1, None] * ahead[arc]
    on_arcs += radius_m * (np.sin(angle) * ahead[arc] + (1 - np.cos(angle)) * inward)
    return np.vstack([on_legs, on_arcs]), piece
