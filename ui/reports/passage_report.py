"""The report of a route check, as a passage plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.geo.frames import GroundFrame
from ...core.marine.charts.findings import CAUTION, DANGER, LegFinding
from ...core.marine.charts.hazard_fields import MadeFor
from ...core.marine.charts.passage_check import PassageCheck, Waters
from ...core.marine.clearance.route_check import RouteVerdict
from ...core.marine.clearance.safe_distance import Clearance
from ...core.marine.clearance.tracks import Leg
from ...core.marine.routes.sailings import NAUTICAL_MILE_M, course_and_length, degrees_and_minutes
from ...core.rounding import figure
from ..answers import by_name
from ..charts.passage_map import passage_map
from .marine_reports import MOST_PROFILES, PLANNING_AID, clearance_profile, probability_text
from .report import Report, formatted

_MOST_MAPS = 5
_MOST_FINDINGS = 2000  # of each level, in one route


class PlannedLeg(NamedTuple):
    """Holds a leg as the user planned it: its number, its waypoints' names and its sailing."""

    leg: Leg
    number: str
    start_name: str
    end_name: str
    sailing: str
    speed_kn: float | None


def passage_report(
    check: PassageCheck, plan: Sequence[PlannedLeg], waters: Waters, clearance: Clearance
) -> Report:
    """Write the verdicts with what was not checked, the ship, the charts, and then each route."""
    report = Report("Passage plan")
    verdicts = []
    for route in check.routes:
        unsafe = sum(not check.legs[k].safe for k in route.legs)
        verdict = f"Every leg is safe at a probability of {clearance.probability:.12g} in what "
        verdict += "was checked. What was not follows."
        if unsafe:
            verdict = f"{unsafe:,} of {len(route.legs):,} legs are not safe."
        levels = Counter(finding.level for finding in _findings_of(route, check))
        counts = f"Dangers: {levels[DANGER]:,}. Cautions: {levels[CAUTION]:,}."
        verdicts.append(f"{route.name or 'Route'}: {verdict} {counts}")
    report.conclusion(verdicts, alert=not all(leg.safe for leg in check.legs))
    report.paragraph(f"Not checked: {'. '.join(check.unchecked)}.", alert=True)
    report.paragraph(PLANNING_AID)
    _ship_and_charts(report, check.made_for, clearance)
    for count, route in enumerate(check.routes):
        own = [(plan[k].number, check.legs[k]) for k in route.legs]
        findings = _findings_of(route, check)
        report.heading(route.name or "Route")
        if count < _MOST_MAPS:
            report.chart(passage_map(own, findings, waters), "The legs and what they meet.")
        length_m = sum(leg.sailed_m for _, leg in own)
        report.facts(
            {
                "Length (km)": figure(length_m / 1000, 3),
                "Length (nautical miles)": figure(length_m / NAUTICAL_MILE_M, 3),
                "Probability of the worst passing": probability_text(route.p_worst),
                "Probability of all passings": probability_text(route.p_product),
                "Failures in 1,000 voyages": figure(route.failures_per_1000_voyages),
                "Separate passings that carry a risk": route.passings if route.p_worst else None,
            }
        )
        _waypoints(report, [plan[k] for k in route.legs], waters.hazards.frame)
        _legs(report, route, check, plan)
        if count < MOST_PROFILES and np.isfinite(route.clear_m).any():
            report.chart(
                clearance_profile(route, own),
                "The clearance from the hazard that governs at each place, and its safe distance.",
            )
        for level, title in ((DANGER, "Dangers by leg"), (CAUTION, "Cautions by leg")):
            report.heading(title)
            chosen = [finding for finding in findings if finding.level == level]
            _findings(report, chosen, check, plan, waters.hazards.frame)
    return report


def _findings_of(route: RouteVerdict, check: PassageCheck) -> list[LegFinding]:
    legs = set(route.legs)
    return [finding for finding in check.findings if finding.leg in legs]


def _ship_and_charts(report: Report, made_for: MadeFor, clearance: Clearance) -> None:
    report.heading("Ship")
    facts: dict[str, object] = {}
    if ship := made_for.ship:
        facts = {
            "Draught (m)": ship.draught_m,
            "Under-keel clearance (m)": ship.under_keel_m,
            f"Squat at {ship.speed_kn:g} knots (m)": ship.squat_m,
            "Wave height (m)": ship.wave_height_m,
            "Height of tide (m)": ship.tide_m,
            "Depth that the hazards were made for (m)": float(ship.depth_m()),
            "Air draught (m)": ship.air_draught_m or "not given",
        }
    facts["Beam (m)"] = clearance.beam_m or "not given"
    facts["Position error (m)"] = clearance.position_error_m
    facts["Probability of safety required"] = f"{clearance.probability:.12g} ({clearance.law.name})"
    report.facts(facts)
    report.heading("Charts")
    if not made_for.charts:
        report.paragraph("The hazards do not say which chart they came from.")
        return
    report.table(
        ["Chart or grid", "Scale", "Edition", "Last update", "Issued"],
        [
            (c.source, c.scale and f"1:{c.scale}", c.edition, c.update, c.issued)
            for c in made_for.charts
        ],
    )


def _waypoints(report: Report, plan: Sequence[PlannedLeg], frame: GroundFrame) -> None:
    """List each waypoint with the leg that arrives at it."""
    report.heading("Waypoints")
    rows: list[Sequence[object]] = []
    last = None
    for leg, number, start_name, end_name, sailing, speed_kn in plan:
        start, end = np.column_stack(frame.to_lonlat(*leg.path[[0, -1]].T)).tolist()
        if degrees_and_minutes(start) != last:
            rows.append((start_name or "Start", degrees_and_minutes(start), *[None] * 6))
        course_deg, length_m = course_and_length(start, end, sailing)
        last = degrees_and_minutes(end)
        way = f"{round(course_deg) % 360:03}°", round(length_m / NAUTICAL_MILE_M, 2), speed_kn
        limits = f"{leg.xtd_port_m:,.0f} / {leg.xtd_starboard_m:,.0f}"
        rows.append(
            (
                end_name or f"End of {number}",
                last,
                number,
                *way,
                limits,
                None if leg is plan[-1].leg else leg.turn_m or None,
            )
        )
    header = ["Waypoint", "Position", "Leg", "Course", "Miles", "Knots"]
    report.table([*header, "Limits, port / starboard (m)", "Turn (m)"], rows)


def _legs(
    report: Report, route: RouteVerdict, check: PassageCheck, plan: Sequence[PlannedLeg]
) -> None:
    report.heading("Legs")
    header = ["Leg", "Verdict", "Depth needed (m)", "Governing hazard", "Clearance (m)"]
    report.table(
        [*header, "Safe distance (m)", "Probability"],
        [
            (
                *(plan[k].number, leg.fault or "safe", formatted(check.needed_m[k])),
                leg.hazard and by_name(leg.hazard),
                *(_metres(leg.clear_m), _metres(leg.safe_m), probability_text(leg.p_safe)),
            )
            for k, leg in ((k, check.legs[k]) for k in route.legs)
        ],
    )


def _metres(distance_m: float | None) -> str:
    is_known = distance_m is not None and np.isfinite(distance_m)
    return f"{distance_m:,.0f}" if is_known else formatted(distance_m)


def _findings(
    report: Report,
    findings: Sequence[LegFinding],
    check: PassageCheck,
    plan: Sequence[PlannedLeg],
    frame: GroundFrame,
) -> None:
    if not findings:
        report.paragraph("None were found in what was checked.")
        return
    shown = findings[:_MOST_FINDINGS]
    points: Array = np.array([finding.point for finding in shown])
    places = map(degrees_and_minutes, np.column_stack(frame.to_lonlat(*points.T)).tolist())
    report.table(
        ["Leg", "At mile", "What", "Class", "Position"],
        [
            (
                plan[found.leg].number,
                round((check.start_m[found.leg] + found.along_m) / NAUTICAL_MILE_M, 2),
                *(by_name(found.reason), found.s57_class, place),
            )
            for found, place in zip(shown, places)
        ],
    )
    if left_out := len(findings) - len(shown):
        report.paragraph(f"{left_out:,} more are in the layer FINDINGS.", alert=True)
