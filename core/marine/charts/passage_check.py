"""The whole check of a route: its verdicts, all that its legs meet, and what was not checked."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import listed
from ...progress import Progress
from ...tables import Table
from ..clearance.encounters import swept_track
from ..clearance.hazard_set import Hazards
from ..clearance.route_check import CRAMPED, LegVerdict, RouteVerdict, check_with, search_for
from ..clearance.safe_distance import Clearance
from ..clearance.tracks import Leg, chains
from .depths import NO_AIR_DRAUGHT, Needs
from .findings import (
    AGAINST_LANE,
    DANGER,
    Cautions,
    LegFinding,
    caution_findings,
    hazard_findings,
    without_repeated_bridges,
)
from .hazard_fields import MadeFor, least_depths_m, read_made_for
from .leg_needs import LegNeeds

MORE_WATER = "needs more water than the hazards were made for"
MORE_HEADROOM = "needs more headroom than the hazards were made for"

_NO_SHIP = (
    "the leg states a draught or a safety contour, but these charted hazards do not say what depth "
    "they were made for. Make them again"
)
_NEVER_CHECKED = "Later chart updates, notices to mariners, currents, weather and other ships"


@dataclass(frozen=True)
class Waters:
    """Holds what a route is checked against: hazards with their table, and any cautions."""

    hazards: Hazards
    table: Table
    cautions: Cautions | None = None


@dataclass(frozen=True)
class PassageCheck:
    """Holds the result of a check. Findings are sorted by leg, and then by chainage.

    `needed_m` is the charted depth that each leg needs, and `start_m` its chainage in its route.
    """

    legs: list[LegVerdict]
    routes: list[RouteVerdict]
    findings: list[LegFinding]
    unchecked: list[str]
    made_for: MadeFor
    needed_m: list[float | None]
    start_m: list[float]

    def reasons(self) -> list[str]:
        """Say, for each leg, why it is not safe. A safe leg gets an empty text."""
        found: list[list[str]] = [[] for _ in self.legs]
        for finding in self.findings:
            if finding.fault:
                found[finding.leg].append(finding.reason)
        for own, leg in zip(found, self.legs):
            if leg.clear_m == 0:
                own.append(f"it meets this: {leg.hazard}")
            elif leg.safe_m is not None and leg.clear_m is not None and leg.clear_m < leg.safe_m:
                own.append(
                    f"it passes {leg.clear_m:,.0f} m from this, where {leg.safe_m:,.0f} m must be "
                    f"kept: {leg.hazard}"
                )
        return [own[0] if own and leg.fault else leg.fault for own, leg in zip(found, self.legs)]


def check_passage(
    legs: Sequence[Leg],
    stated: Sequence[LegNeeds],
    waters: Waters,
    clearance: Clearance,
    progress: Progress,
) -> PassageCheck:
    """Check legs, each with the needs that it states, against hazards and cautions.

    A leg that needs less water than the hazards were made for passes over those that are deep
    enough for it. One that needs more is not safe, since some of its hazards are missing.
    """
    made_for, hazards = read_made_for(waters.table), waters.hazards
    ship = made_for.ship
    needed_m = [own.depth_m(ship) if ship else None for own in stated]
    if ship and any(m is not None and m < ship.depth_m() for m in needed_m):
        least_m = np.full(len(hazards), -np.inf)
        least_m[: len(waters.table)] = least_depths_m(waters.table)
        hazards = replace(hazards, least_m=least_m)
        less_m = (m if m is not None and m < ship.depth_m() else math.inf for m in needed_m)
        legs = [replace(leg, needed_m=own_m) for leg, own_m in zip(legs, less_m)]
        progress.info("Legs that need less water pass over the hazards that are deep enough.")
    search = search_for(legs, hazards, clearance)
    verdicts, routes = check_with(legs, search, progress.stage(0.0, 0.7))
    paths = [verdict.path for verdict in verdicts]
    track = swept_track([replace(a, path=b) for a, b in zip(legs, paths)], chains(legs), search)
    progress.report(0.8)
    cautions = waters.cautions
    has_bridges = cautions is not None and cautions.has_bridges_of(made_for.bridged)
    findings = [
        *_own_findings(verdicts, stated, made_for, has_bridges),
        *hazard_findings(track, search, waters.table, progress),
    ]
    progress.report(0.9)
    # Without a ship on record, a leg's own air draught and tide are all that is known.
    headroom_m = [own.applied_to(ship or Needs(0.0)).headroom_m for own in stated]
    if cautions is not None and len(cautions.table):
        met = caution_findings(track, paths, headroom_m, cautions, clearance, progress)
        findings += list(without_repeated_bridges(met, findings))
    findings.sort(key=lambda finding: (finding.leg, finding.along_m))
    verdicts, routes = _with_faults(verdicts, routes, findings)
    unchecked = [
        *_gaps_in_charts(made_for, waters, has_bridges and None not in headroom_m),
        *_gaps_in_settings(legs, hazards, clearance),
        _NEVER_CHECKED,
    ]
    start_m = np.zeros(len(legs))
    for route in routes:
        start_m[route.legs[1:]] = np.cumsum([verdicts[k].sailed_m for k in route.legs[:-1]])
    return PassageCheck(verdicts, routes, findings, unchecked, made_for, needed_m, start_m.tolist())


def _own_findings(
    verdicts: Sequence[LegVerdict],
    stated: Sequence[LegNeeds],
    made_for: MadeFor,
    has_bridges: bool,
) -> Iterator[LegFinding]:
    """Yield the dangers that lie in a leg itself: its needs, and turns that do not fit."""
    ship = made_for.ship
    for leg, (verdict, own) in enumerate(zip(verdicts, stated)):
        is_unproven = made_for.charts and (own.draught_m or own.contour_m)
        faults = {
            MORE_WATER: own.water_shortfall(ship) if ship else is_unproven and _NO_SHIP,
            MORE_HEADROOM: ship and not has_bridges and own.headroom_shortfall(ship),
            CRAMPED: verdict.cramped and "the leg is too short for the radius of its turns",
        }
        for fault, reason in faults.items():
            if reason:
                yield LegFinding(leg, DANGER, "", str(reason), verdict.path[0], 0.0, fault=fault)


def _with_faults(
    verdicts: Sequence[LegVerdict], routes: Sequence[RouteVerdict], findings: Sequence[LegFinding]
) -> tuple[list[LegVerdict], list[RouteVerdict]]:
    """Fail the legs that have a fault. One that lacks water or headroom gets a `p_safe` of 0."""
    legs = list(verdicts)
    for finding in findings:
        leg = legs[finding.leg]
        if finding.fault:
            p_safe = leg.p_safe if finding.fault in (AGAINST_LANE, CRAMPED) else 0.0
            fault = finding.fault if finding.fault == MORE_WATER else leg.fault or finding.fault
            legs[finding.leg] = replace(leg, fault=fault, p_safe=p_safe)
    worst = [min(legs[k].p_safe for k in route.legs) for route in routes]
    return legs, [
        replace(route, p_worst=p_worst, p_product=min(route.p_product, p_worst))
        for route, p_worst in zip(routes, worst)
    ]


def _gaps_in_charts(made_for: MadeFor, waters: Waters, checks_bridges: bool) -> Iterator[str]:
    """Yield what the hazards and the cautions leave unchecked."""
    cautions = waters.cautions
    gaps = dict.fromkeys(gap for chart in made_for.charts for gap in chart.unchecked.split("; "))
    if checks_bridges:
        gaps.pop(NO_AIR_DRAUGHT, None)
    yield from filter(None, gaps)
    if made_for.ship is None:
        yield (
            "Depths, bridges, and the draught or safety contour of each leg: the hazards do not "
            "say which ship they were made for"
        )
    if cautions is None:
        yield "Traffic lanes, buoys, restricted and other special areas: no CAUTIONS were given"
        return
    if made_for.has_lanes and not cautions.lane_rows:
        yield "Traffic lanes: the charts have some, and CAUTIONS has none"
    charts = {chart.source for chart in made_for.charts if chart.edition}
    sources = {row.text("source") for row in cautions.table} - {""}
    if charts and sources and not charts & sources:
        yield f"The cautions of {listed(sorted(charts))}: CAUTIONS is of {listed(sorted(sources))}"


def _gaps_in_settings(legs: Sequence[Leg], hazards: Hazards, ship: Clearance) -> Iterator[str]:
    """Yield what the route and the ship's figures leave unchecked."""
    if hazards.may_be_incomplete(np.vstack([leg.path for leg in legs])):
        yield "The water outside the extent of the hazards, where the route runs: it is unknown"
    if bare := sum(not (leg.xtd_port_m or leg.xtd_starboard_m) for leg in legs):
        yield f"Straying from the track: {bare:,} of {len(legs):,} legs have no cross-track limits"
    if ship.margin_m is None and not ship.beam_m:
        yield "Room for the hull: neither BEAM nor MARGIN was given"
    if not ship.position_error_m:
        yield "The error of the ship's position: POSITION_ERROR is 0"
