"""The report of a corridor, and the profile of a route's clearance."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from ...core.marine.clearance.corridor import Corridor
from ...core.marine.clearance.hazard_set import Hazards
from ...core.marine.clearance.route_check import LegVerdict, RouteVerdict
from ...core.rounding import figure
from .. import colours
from ..answers import by_name
from ..charts import chart, literal
from .report import Report

PLANNING_AID = (
    "This is a planning aid, and no replacement for an approved ECDIS or official charts."
)
MOST_PROFILES = 20
_MOST_NUMBERED_LEGS = 30


def clearance_profile(route: RouteVerdict, legs: Sequence[tuple[str, LegVerdict]]) -> Figure:
    """Draw a route's clearance and safe distance against chainage, with its numbered legs."""
    profile, axes = chart("Distance along the route (km)", "Distance off (m)")
    along_km = route.along_m / 1000
    axes.plot(along_km, route.clear_m, color=colours.BLUE, label="Clearance")
    axes.plot(along_km, route.safe_m, color=colours.BLACK, linewidth=0.9, label="Safe distance")
    unsafe = (route.clear_m < route.safe_m) | (route.clear_m == 0)
    if unsafe.any():
        axes.plot(along_km[unsafe], route.clear_m[unsafe], ".", color=colours.RED, label="Not safe")
    axes.set_yscale("symlog", linthresh=10 ** math.ceil(math.log10(np.nanmin(route.safe_m) + 1)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_ylim(bottom=0)
    if len(legs) <= _MOST_NUMBERED_LEGS:
        lengths_km = np.array([leg.sailed_m / 1000 for _, leg in legs])
        for end_km in np.cumsum(lengths_km)[:-1]:
            axes.axvline(end_km, color=colours.GREY, linewidth=0.6, linestyle=":")
        top = axes.secondary_xaxis("top", xlabel="Leg")
        top.set_xticks(np.cumsum(lengths_km) - lengths_km / 2)
        top.set_xticklabels([literal(number) for number, _ in legs])
    axes.legend()
    return profile


def corridor_report(
    names: Sequence[str], corridors: Sequence[Corridor], hazards: Hazards
) -> Report:
    """Report each corridor's narrowest place, and its width along the route."""
    report = Report("Manoeuvring corridor")
    report.paragraph(PLANNING_AID)
    for count, (name, corridor) in enumerate(zip(names, corridors)):
        narrowest = corridor.narrowest
        report.heading(name or "Route")
        if corridor.best_line is None:
            report.paragraph(
                f"The passage is blocked by {by_name(narrowest.blocked_by)}.", alert=True
            )
        limit_m = corridor.largest_error_m
        report.facts(
            {
                "Least width (m)": round(narrowest.width_m),
                "Narrowest place": hazards.place(narrowest.best),
                "Hazard to port there": by_name(narrowest.port_hazard) or None,
                "Hazard to starboard there": by_name(narrowest.starboard_hazard) or None,
                "Least probability on the best line": probability_text(corridor.p_worst),
                "Largest position error (m)": figure(limit_m)
                if math.isfinite(limit_m)
                else "no limit",
            }
        )
        if count < MOST_PROFILES:
            profile, axes = chart("Distance along the route (km)", "Width (m)")
            widths_m = [section.width_m for section in corridor.sections]
            axes.fill_between(np.divide(corridor.along_m, 1000), widths_m, color=colours.GREEN)
            axes.set_ylim(bottom=0)
            report.chart(profile, "The width of the corridor.")
    return report


def probability_text(value: float) -> str:
    """Format a probability rounded down, so that no risk reads as none."""
    return f"{min(math.floor(value * 1e6), 999_999) / 1e6:.6f}"
