"""Finds every hazard that a leg comes too near, and not only the worst one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...progress import Progress
from .hazard_set import HazardSearch
from .tracks import Leg, Track, distances_along

_STEP_M = 250.0
_MOST_STEPS = 40_000


class Encounter(NamedTuple):
    """Tells where a leg first meets a hazard, or else comes nearest to it.

    `clear_m` is counted from the cross-track limits, and `port_m` from the track, negative to
    starboard. `along_m` is the chainage within the leg. All are metres on the ground.
    """

    leg: int
    hazard: int
    point: Array
    clear_m: float
    port_m: float
    along_m: float


def swept_track(legs: Sequence[Leg], chains: Sequence[list[int]], search: HazardSearch) -> Track:
    """Cut legs as they are sailed into steps of a length that suits `encounters`."""
    step_m = max(_STEP_M, sum(distances_along(leg.path)[-1] for leg in legs) / _MOST_STEPS)
    return Track.joined([Track.of(legs, chain, search.hazards.frame, step_m) for chain in chains])


def encounters(track: Track, search: HazardSearch, progress: Progress) -> list[Encounter]:
    """Return an encounter for each leg and each hazard within the safe distance of its limits."""
    steps, hazards = track.steps, search.hazards
    before_m = np.cumsum(track.run_m) - track.run_m
    start_m = np.full(track.leg.max() + 1, np.inf)
    np.minimum.at(start_m, track.leg, before_m)
    scale = hazards.frame.scale(*steps.origin.T)

    def rows_of(step: Array, hazard: Array | int, point: Array, clear_m: Array | float) -> Array:
        ahead_m, port_m = steps[step].local(point).T / scale[step]
        leg = track.leg[step]
        along_m = before_m[step] - start_m[leg] + np.clip(ahead_m, 0.0, track.run_m[step])
        columns = leg, hazard, clear_m / scale[step], along_m, port_m, *point.T
        return np.column_stack(np.broadcast_arrays(*columns))

    rows = [np.empty((0, 7))]
    for step, found in search.index.closer_than(steps, search.clearance.safe_score, progress):
        rows.append(_first_of_each(rows_of(step, found.hazard, found.point, found.distance_m)))
    for hazard, step in progress.checking(hazards.containing(steps.origin, steps.needed_m)):
        if len(step):
            rows.append(_first_of_each(rows_of(step, hazard, steps.origin[step], 0.0)))
    return [
        Encounter(int(leg), int(hazard), np.array(point), clear_m, port_m, along_m)
        for leg, hazard, clear_m, along_m, port_m, *point in _first_of_each(
            np.vstack(rows)
        ).tolist()
    ]


def _first_of_each(rows: Array) -> Array:
    """Keep, for each leg and hazard, the first row by clearance and then by chainage."""
    rows = rows[np.lexsort(rows[:, 3::-1].T)]
    return np.asarray(rows[np.diff(rows[:, :2], axis=0, prepend=-1).any(axis=1)])
