"""Lets the outcomes of an emitter share their positions, rings and the gathering of the people."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...geo.geometry import POINT
from ..integration.release_points import STRETCH_M
from ..integration.rings import breadth_m
from ..integration.scenario_set import ScenarioSet
from ..integration.winds import common_heading
from .polar_grids import fewest_bearings, mapping_bearings

PER_BREADTH = 16  # accidents on a line in the breadth of a footprint
_PER_GRAIN, _COUNTED_PER_BREADTH = 4, 4  # the same where people are spread evenly over cells
_FOR_SCALE = 1.01  # A cell of 100 m may be a little less in the frame.
_MANY_PAIRS = 1_000_000
_STRETCHES_TRIED = 200
_LEAST_SHARE_OF_REACH, _MOST_FOOTPRINTS = 0.5, 160


class Family(NamedTuple):
    """Groups of like scenarios that happen at the same positions.

    Attributes:
        members: The scenario indices of each group.
        reach_m: How far any of them does harm.
        spacing_m: That of the positions, or None for a group that is free to choose its own.
        bearings: The fewest that the members can do with.
        task: "mapped" for the location risk alone, "counted" for the deaths alone, or "both".
        footprints: How many the members have together.
    """

    members: list[Array]
    reach_m: float
    spacing_m: float | None = None
    bearings: int = 0
    task: str = "both"
    footprints: int = 0

    @property
    def firsts(self) -> list[int]:
        """Return one scenario index of each member."""
        return [int(indices[0]) for indices in self.members]

    @property
    def work(self) -> float:
        """Return a measure of the pairs of position and receptor on each stretch."""
        return self.reach_m**2 * math.ceil(STRETCH_M / (self.spacing_m or STRETCH_M))


def by_emitters(scenario_set: ScenarioSet, groups: Sequence[Array]) -> list[list[Array]]:
    """Put together the groups that are spread alike over the same points, or the same lines.

    Others stand alone.
    """
    pieces, found = scenario_set.pieces, defaultdict(list)
    is_at_points = np.bincount(pieces.owner, pieces.dimension != POINT) == 0
    for number, indices in enumerate(groups):
        emitters = scenario_set.emitter[indices]
        key: Hashable = number
        if is_at_points[emitters].all() or scenario_set.is_on_line[indices].all():
            probability = scenario_set.probability[indices]
            errors = scenario_set.errors.by_scenario[indices]
            key = emitters.tobytes(), (probability / probability[0]).tobytes(), errors.tobytes()
        found[key].append(indices)
    return list(found.values())


def families_at_points(scenario_set: ScenarioSet, groups: Sequence[Array]) -> list[Family]:
    """Join groups at the same points, where they reach about as far and are turned alike.

    They often have effects in common, which are then sampled once.
    """
    by_kind = defaultdict(list)
    for indices in groups:
        footprints = scenario_set.footprints(scenario_set.scenarios[indices[0]].effects)
        reach_m = max((each.reach_m for each in footprints), default=0.0)
        heading = common_heading(footprints)
        kind = heading == "none", isinstance(heading, str)
        by_kind[kind].append(Family([indices], reach_m, footprints=len(footprints)))
    return [family for own in by_kind.values() for family in _gathered(own, _joined_at_points)]


def families_on_route(
    scenario_set: ScenarioSet,
    route: Sequence[Array],
    receptors: cKDTree,
    chosen_m: float | None,
    grain_m: float,
) -> list[Family]:
    """Join the groups of one route wherever that saves work.

    `chosen_m` is the user's spacing. If people are spread evenly over cells of `grain_m`, the
    deaths change slowly along the route, and need fewer positions than the risk at one place.
    """
    alone = (
        family
        for indices in route
        for family in _alone(scenario_set, indices, receptors, chosen_m, grain_m)
    )
    return _gathered(alone, _joined_on_route)


def _gathered(
    alone: Iterable[Family], joined: Callable[[Family, Family], Family | None]
) -> list[Family]:
    """Let each family, by falling reach, join the first that it may and that has room."""
    found: list[Family] = []
    for own in sorted(alone, key=lambda each: -each.reach_m):
        for number, wider in enumerate(found):
            footprints = wider.footprints + own.footprints
            if footprints <= _MOST_FOOTPRINTS and (both := joined(wider, own)):
                found[number] = both._replace(
                    members=wider.members + own.members, footprints=footprints
                )
                break
        else:
            found.append(own)
    return found


def _joined_at_points(wider: Family, own: Family) -> Family | None:
    """Return the wider family, if the other reaches nearly as far."""
    return wider if own.reach_m >= _LEAST_SHARE_OF_REACH * wider.reach_m else None


def _joined_on_route(wider: Family, own: Family) -> Family | None:
    """Return the wider family fit for both, if they are alike and that is no more work."""
    if own.task != wider.task or not (own.spacing_m and wider.spacing_m):
        return None
    fewer, more = sorted((own.bearings, wider.bearings))
    is_alike = {
        "both": fewer == more and own.reach_m >= _LEAST_SHARE_OF_REACH * wider.reach_m,
        "counted": more <= 2 * fewer,
        "mapped": True,
    }[own.task]
    both = wider._replace(spacing_m=min(own.spacing_m, wider.spacing_m), bearings=more)
    return both if is_alike and both.work <= own.work + wider.work else None


def _alone(
    scenario_set: ScenarioSet,
    indices: Array,
    receptors: cKDTree,
    chosen_m: float | None,
    grain_m: float,
) -> list[Family]:
    """Return the families of one group, with a spacing if it has very many places in reach."""
    footprints = scenario_set.footprints(scenario_set.scenarios[indices[0]].effects)
    if not footprints:
        return []
    pieces, reach_m = scenario_set.pieces, max(each.reach_m for each in footprints)
    narrowest_m = min(map(breadth_m, footprints))
    spacing_m = min(chosen_m or narrowest_m / PER_BREADTH, STRETCH_M)
    own = pieces.of(scenario_set.emitter[indices])[0]
    tried = pieces.xy[own[:: 1 + len(own) // _STRETCHES_TRIED]]
    in_reach = receptors.query_ball_point(tried, reach_m, return_length=True).mean()
    if in_reach * pieces.length_m[own].sum() / spacing_m <= _MANY_PAIRS:
        return [Family([indices], reach_m)]
    whole = Family(
        [indices], reach_m, spacing_m, fewest_bearings(footprints), "both", len(footprints)
    )
    wide_m = min(_FOR_SCALE * grain_m / _PER_GRAIN, narrowest_m / _COUNTED_PER_BREADTH, STRETCH_M)
    counted = whole._replace(spacing_m=wide_m, task="counted")
    if chosen_m or not grain_m or whole.bearings == 1 or 2 * counted.work > whole.work:
        return [whole]
    return [counted, whole._replace(bearings=mapping_bearings(footprints), task="mapped")]
