"""The water that a route sweeps: its legs, the arcs of its turns and its cross-track limits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, ranks_within
from ...geo.frames import GroundFrame
from ...geo.lines import Lines
from ...geo.vectors import turn_rad
from .steps import Edges, Steps, to_port, unit

# Legs whose ends are nearer than this are joined.
JOIN_M = 0.5
_ARC_SAG_M = 0.01
_FAN_RAD = math.radians(2)


@dataclass(frozen=True)
class Leg:
    """Holds a path in the plane from one waypoint to the next, with limits in ground metres.

    `turn_m` is the radius of the turn at its end. Hazards deeper than `needed_m` do not count.
    """

    path: Array
    route: str = ""
    xtd_port_m: float = 0.0
    xtd_starboard_m: float = 0.0
    turn_m: float = 0.0
    needed_m: float = math.inf


@dataclass(frozen=True)
class Track:
    """Holds steps in the order in which they are sailed, with the leg of each.

    `run_m` is how far a step takes the ship on the ground. It is 0 for the steps that only fill
    the outside of a turn between two lanes.
    """

    steps: Steps
    leg: Array
    run_m: Array

    @classmethod
    def of(
        cls, legs: Sequence[Leg], chain: Sequence[int], frame: GroundFrame, longest_m: float
    ) -> Track:
        """Cut a chain of legs into steps as wide as their cross-track limits."""
        edges = Edges.of([legs[k].path for k in chain], chain).cut(longest_m)
        scale = frame.scale(*edges.middle.T)
        limits_m = np.array([(leg.xtd_port_m, leg.xtd_starboard_m, leg.needed_m) for leg in legs])
        port_m, starboard_m, needed_m = limits_m[edges.owner].T
        line = Steps.between(edges.start, edges.end)
        moving = line.length_m > 0
        # A leg of no length faces as the one before it.
        facing = np.maximum.accumulate(np.where(moving, np.arange(len(line)), moving.argmax()))
        lanes = Steps(
            line.origin,
            line.ahead[facing],
            line.length_m,
            port_m * scale,
            starboard_m * scale,
            needed_m,
        )
        fans, joint, owner = _fans(lanes)
        order = np.argsort(np.append(np.arange(len(lanes)), joint + 0.5), kind="stable")
        return cls(
            Steps.joined(lanes, fans)[order],
            np.append(edges.owner, edges.owner[owner])[order],
            np.append(line.length_m / scale, np.zeros(len(fans)))[order],
        )

    @classmethod
    def joined(cls, tracks: Sequence[Track]) -> Track:
        """Put tracks one after the other."""
        return cls(
            Steps.joined(*(track.steps for track in tracks)),
            np.concatenate([track.leg for track in tracks]),
            np.concatenate([track.run_m for track in tracks]),
        )

    def split(self, counts: Array) -> Track:
        """Cut each step into the number of equal steps that `counts` gives it."""
        whole = np.repeat(np.arange(len(counts)), counts)
        steps = self.steps[whole]
        length_m = steps.length_m / counts[whole]
        origin = steps.origin + (ranks_within(counts) * length_m)[:, None] * steps.ahead
        steps = replace(steps, origin=origin, length_m=length_m)
        return Track(steps, self.leg[whole], (self.run_m / counts)[whole])


def _fans(lanes: Steps) -> tuple[Steps, Array, Array]:
    """Return thin steps that fill the outside of each turn, with the two indices of each.

    The first index is the step before the turn, and the second the step whose limits it takes.
    """
    turn = turn_rad(lanes.ahead[:-1], lanes.ahead[1:])
    outer_m = np.where(turn > 0, lanes.starboard_m[1:], lanes.port_m[1:])
    outer_m = np.maximum(outer_m, np.where(turn > 0, lanes.starboard_m[:-1], lanes.port_m[:-1]))
    halves = np.where(outer_m * np.abs(turn) > _ARC_SAG_M, np.ceil(np.abs(turn) / 2 / _FAN_RAD), 0)
    counts = 2 * halves.astype(np.intp)
    joint = np.repeat(np.arange(len(turn)), counts)
    share = (ranks_within(counts) + 0.5) / counts[joint]
    owner = joint + (share > 0.5)
    turn, before = turn[joint], lanes.ahead[joint]
    ahead = np.cos(share * turn)[:, None] * before + np.sin(share * turn)[:, None] * to_port(before)
    port_m, starboard_m = lanes.port_m[owner], lanes.starboard_m[owner]
    half_m = np.where(turn > 0, starboard_m, port_m) * np.tan(np.abs(turn) / counts[joint] / 2)
    origin = lanes.origin[joint + 1] - half_m[:, None] * ahead
    return (
        Steps(origin, ahead, 2 * half_m, port_m, starboard_m, lanes.needed_m[owner]),
        joint,
        owner,
    )


def chains(legs: Sequence[Leg]) -> list[list[int]]:
    """Group the indices of legs into chains that run on from each other within one route."""
    found: list[list[int]] = []

    def runs_on(one: list[int], other: list[int]) -> bool:
        before, after = legs[one[-1]], legs[other[0]]
        return before.route == after.route and math.dist(before.path[-1], after.path[0]) < JOIN_M

    for k in range(len(legs)):
        if found and runs_on(found[-1], [k]):
            found[-1].append(k)
        else:
            found.append([k])
    for chain in list(found):
        if before := next((c for c in found if c is not chain and runs_on(c, chain)), None):
            before.extend(chain)
            found.remove(chain)
    return found


def with_turns(legs: Sequence[Leg], frame: GroundFrame) -> tuple[list[Leg], list[int]]:
    """Round each corner by its turn's arc. Return the legs, and those too short for an arc.

    An arc of radius R leaves its legs R tan(turn / 2) from the corner. One that does not fit
    stays a corner.
    """
    sailed, cramped = list(legs), []
    for chain in chains(legs):
        moving = [k for k in chain if distances_along(legs[k].path)[-1] >= JOIN_M]
        joints = list(zip(moving, moving[1:]))
        wheel_overs_m = np.array(
            [0.0, *(_wheel_over_m(legs[a], legs[b], frame) for a, b in joints), 0.0]
        )
        lengths_m = np.array([distances_along(legs[k].path)[-1] for k in moving])
        short = wheel_overs_m[:-1] + wheel_overs_m[1:] > lengths_m + JOIN_M
        for place, (before, after) in enumerate(joints):
            wheel_over_m = wheel_overs_m[place + 1]
            if wheel_over_m > 0 and short[place : place + 2].any():
                cramped += [before, after]
            elif wheel_over_m > JOIN_M:
                first, second = _rounded(sailed[before].path, sailed[after].path, wheel_over_m)
                sailed[before] = replace(sailed[before], path=first)
                sailed[after] = replace(sailed[after], path=second)
                for idle in chain[chain.index(before) + 1 : chain.index(after)]:
                    sailed[idle] = replace(sailed[idle], path=first[[-1, -1]])
    return sailed, cramped


def _wheel_over_m(before: Leg, after: Leg, frame: GroundFrame) -> float:
    """Return the wheel-over distance, from the start of a turn to its corner, in plane metres."""
    if not before.turn_m:
        return 0.0
    corner = before.path[-1]
    inward = corner - point_along(before.path[::-1], JOIN_M)
    turn = turn_rad(inward, point_along(after.path, JOIN_M) - after.path[0])
    return float(before.turn_m * frame.scale(*corner) * np.tan(np.abs(turn) / 2))


def _rounded(before: Array, after: Array, wheel_over_m: float) -> tuple[Array, Array]:
    corner = before[-1]
    before, after = (
        path_between(before[::-1], wheel_over_m)[::-1],
        path_between(after, wheel_over_m),
    )
    inward = unit(corner - before[-1])
    turn = float(turn_rad(inward, after[0] - corner))
    radius_m = wheel_over_m / math.tan(turn / 2)  # Negative in a turn to starboard.
    half = math.ceil(abs(turn) / 2 / math.sqrt(8 * _ARC_SAG_M / abs(radius_m)))
    angles = np.linspace(0, turn, 2 * half + 1)[1:-1, None]
    arc = before[-1] + radius_m * (np.sin(angles) * inward + (1 - np.cos(angles)) * to_port(inward))
    return np.vstack([before, arc[:half]]), np.vstack([arc[half - 1 :], after])


def path_between(path: Array, start_m: float, end_m: float = math.inf) -> Array:
    """Return the part of a path between two chainages in the plane, with at least two vertices."""
    line = Lines.from_paths([path])
    span_m = np.clip([start_m, end_m], 0.0, line.length_m[0])
    part = line.cut(span_m[:1], span_m[1:]).xy
    return part if len(part) > 1 else line.at(span_m)


def distances_along(path: Array) -> Array:
    """Return the chainage of each vertex of a path, in metres of the plane."""
    return Lines.from_paths([path]).along_m


def point_along(path: Array, distance_m: float | Array) -> Array:
    """Return the points at some chainages of a path, or its ends if it is too short."""
    points = Lines.from_paths([path]).at(np.atleast_1d(distance_m))
    return points.reshape(*np.shape(distance_m), 2)


def sailed_paths(legs: Sequence[Leg]) -> list[Array]:
    """Join each chain of legs into one path, with no vertex repeated."""
    joined = (np.vstack([legs[k].path for k in chain]) for chain in chains(legs))
    return [without_repeats(path) for path in joined]


def without_repeats(path: Array) -> Array:
    """Drop the vertices of a path that lie within a millimetre of the one before."""
    return np.asarray(path[np.diff(distances_along(path), prepend=-1.0) > 1e-3])
