"""The clearance, probability and verdict of each leg, and the probabilities of whole routes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, least_in_groups
from ...progress import Progress
from .hazard_set import AREA_EDGE, Hazards, HazardSearch
from .passings import passing_risks
from .proximity import Approach
from .safe_distance import Clearance
from .tracks import Leg, Track, chains, distances_along, with_turns

CRAMPED = "turn does not fit"

_STEPS_IN_PROFILE = 1000
_STEP_RANGE_M = (10.0, 2000.0)
_FAR_AT_SEA_M = 20_000.0


@dataclass(frozen=True)
class LegVerdict:
    """Tells how a leg passes its governing hazard. With no hazard, the distances are None.

    `path` is the leg as sailed, and `fault` is empty if the leg is safe. A `cramped` leg is too
    short for its turns.
    """

    path: Array
    sailed_m: float
    hazard: str
    clear_m: float | None
    safe_m: float | None
    p_safe: float
    fault: str
    cramped: bool = False

    @property
    def safe(self) -> bool:
        return not self.fault


@dataclass(frozen=True)
class RouteVerdict:
    """Holds a route's two probabilities, and its clearance and safe distance at each step."""

    name: str
    legs: list[int]
    p_worst: float
    p_product: float
    passings: int
    along_m: Array
    clear_m: Array
    safe_m: Array

    @property
    def failures_per_1000_voyages(self) -> float:
        """Return the expected failures in 1,000 voyages, 1000 (1 - P), over all passings."""
        return 1000 * (1 - self.p_product)


def check_routes(
    legs: Sequence[Leg], hazards: Hazards, clearance: Clearance, progress: Progress
) -> tuple[list[LegVerdict], list[RouteVerdict]]:
    """Return a verdict for each leg, in their order, and one for each route."""
    return check_with(legs, search_for(legs, hazards, clearance), progress)


def search_for(legs: Sequence[Leg], hazards: Hazards, clearance: Clearance) -> HazardSearch:
    """Index hazards for some legs. Each depth is rounded up to the least that a leg needs."""
    if hazards.least_m is not None:
        needed_m = np.unique([np.inf, *(leg.needed_m for leg in legs)])
        hazards = replace(hazards, least_m=needed_m[np.searchsorted(needed_m, hazards.least_m)])
    return HazardSearch(hazards, clearance)


def check_with(
    legs: Sequence[Leg], search: HazardSearch, progress: Progress
) -> tuple[list[LegVerdict], list[RouteVerdict]]:
    """Return a verdict for each leg and for each route, against hazards that are indexed."""
    hazards, clearance = search.hazards, search.clearance
    sailed, cramped = with_turns(legs, hazards.frame)
    hazards.warn_if_beyond(np.vstack([leg.path for leg in sailed]), progress)
    if cramped:
        progress.warn(
            "Some turns need more room than their legs give. Those legs were checked to the "
            "corner and are not safe: lengthen them, or reduce turn_m."
        )
    by_route: dict[str, list[list[int]]] = {}
    for chain in chains(legs):
        by_route.setdefault(legs[chain[0]].route, []).append(chain)
    # The last entry serves the steps that have no hazard.
    safe_m = np.append(clearance.safe_distance_m(hazards.error_m), np.nan)
    verdicts: dict[int, LegVerdict] = {}
    routes = []
    for (name, own_chains), stage in progress.shared(by_route.items()):
        numbers = [k for chain in own_chains for k in chain]
        length_m = sum(distances_along(sailed[k].path)[-1] for k in numbers)
        step_m = float(np.clip(length_m / _STEPS_IN_PROFILE, *_STEP_RANGE_M))
        tracks = [Track.of(sailed, chain, hazards.frame, step_m) for chain in own_chains]
        whole = Track.joined(tracks)
        stage.report(0.2)
        found = _governing(whole, search, progress)
        stage.report(0.5)
        verdicts.update(_leg_verdicts(sailed, cramped, whole, found, search))
        p_worst = min(verdicts[k].p_safe for k in numbers)
        risks = np.ones(1)  # A route that touches a hazard fails, whatever else it passes.
        if p_worst > 0:
            risks = np.concatenate(
                [
                    passing_risks(track, search, progress)
                    for track in stage.stage(0.6, 1).each(tracks)
                ]
            )
        p_product = min(p_worst, float(np.prod(1 - risks)))
        profile = np.cumsum(whole.run_m) - whole.run_m / 2, found.distance_m, safe_m[found.hazard]
        routes.append(RouteVerdict(name, numbers, p_worst, p_product, len(risks), *profile))
    return [verdicts[k] for k in range(len(legs))], routes


def _governing(track: Track, search: HazardSearch, progress: Progress) -> Approach:
    """Find each step's worst hazard. Far at sea, only a leg's worst step needs its very edge."""
    rough = search.index.governing(track.steps, progress, below=-np.inf)
    lowest = np.full(track.leg.max() + 1, np.inf)
    np.minimum.at(lowest, track.leg, rough.score)
    below = np.where(rough.distance_m > _FAR_AT_SEA_M, lowest[track.leg], np.inf)
    return search.governing(track.steps, progress, below)


def _leg_verdicts(
    sailed: Sequence[Leg], cramped: list[int], track: Track, found: Approach, search: HazardSearch
) -> dict[int, LegVerdict]:
    hazards, clearance = search.hazards, search.clearance
    steps = least_in_groups(track.leg, found.score)
    worst = found[steps]
    error_m = np.append(hazards.error_m, 0.0)[worst.hazard]
    figures = np.column_stack([worst.distance_m, clearance.safe_distance_m(error_m)]).tolist()
    lengths_m = np.bincount(track.leg, track.run_m).tolist()
    p_safe = (1 - clearance.risk(worst.score)).tolist()
    verdicts = {}
    for row, leg in enumerate(track.leg[steps].tolist()):
        name = hazards.names[worst.hazard[row]] if worst.hazard[row] >= 0 else ""
        fault = CRAMPED if leg in cramped else ""
        if worst.distance_m[row] == 0 and worst.hazard[row] in hazards.uncharted:
            fault = "leaves the charts"
        elif worst.distance_m[row] == 0:
            fault = "leaves the area" if name == AREA_EDGE else "crosses a hazard"
        elif worst.score[row] < clearance.safe_score:
            fault = "too close"
        clear_m, safe_m = figures[row] if name else (None, None)
        verdicts[leg] = LegVerdict(
            sailed[leg].path,
            lengths_m[leg],
            name,
            clear_m,
            safe_m,
            p_safe[row],
            fault,
            leg in cramped,
        )
    return verdicts
