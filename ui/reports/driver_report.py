"""The driver's sheet of the safest route."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ...core.errors import listed
from ...core.roads.rating.conditions import ENOUGH_DATA_PCT
from ...core.roads.routing.access import TIMED
from ...core.roads.routing.crash_rates import RATE
from ...core.roads.routing.findings import PASSED, UNCHECKED
from ...core.roads.routing.journey import Plan
from ...core.roads.routing.obstacles import road_name
from ...core.roads.routing.remarks import AVOIDED, Remark
from ...core.roads.routing.sheet import Sheet
from .. import colours
from ..answers import by_name
from ..charts import chart
from .report import Report
from .rounded_report import RoundedReport

_TIGHTEST = 3  # of each kind of limit
_WORST_SEGMENTS = 10


def driver_report(sheet: Sheet) -> Report:
    """Report the safest route for its driver, with what could not be checked first."""
    report, plan = RoundedReport("Driver's sheet", 3), sheet.plan
    figures = plan.figures
    if plan.window:
        report.paragraph(
            "It is planned for {:%a %Y-%m-%d %H:%M} to {:%a %H:%M}. At another time, or after a "
            "delay, a timed ban may hold: plan again.".format(*plan.window),
            alert=True,
        )
    report.paragraph(
        "It obeys the rules that the data record. A sign, a low bridge or a weak one that they "
        "lack cannot be known, so the signs on the road go before this sheet.",
        alert=True,
    )
    titles = {"KM": "km", "DANGER": "Σ km × danger", "CRASHES": "Crashes in a million trips"}
    titles = {key: title for key, title in titles.items() if not np.isnan(figures[f"SAFEST_{key}"])}
    titles["COST"] = "Cost"
    report.table(
        ["Route", *titles.values()],
        (
            [name.capitalize(), *(figures[f"{name}_{key}"] for key in titles)]
            for name in ("SAFEST", "SHORTEST")
        ),
    )
    report.chart(route_map(plan), "The two routes, and the places that this sheet lists.")

    by_status = {
        status: [remark for remark in plan.remarks if remark.status == status]
        for status in (UNCHECKED, PASSED, AVOIDED)
    }
    passed = by_status[PASSED]
    limits = sorted((each for each in passed if each.limit), key=lambda each: each.limit or 0)
    kinds = sorted({each.kind for each in limits})
    tightest = [r for kind in kinds for r in [r for r in limits if r.kind == kind][:_TIGHTEST]]
    _add_remarks(report, "What could not be checked", by_status[UNCHECKED])
    _add_remarks(report, "Tightest clearances and limits", tightest)
    _add_remarks(report, "Tunnels", [each for each in passed if each.kind == "tunnel"])
    if timed := [each for each in passed if each.kind == TIMED]:
        _add_remarks(report, "Bans that hold at other times", timed)
    local = [each for each in passed if each.kind not in ("tunnel", TIMED) and not each.limit]
    if local:
        _add_remarks(report, "Roads that admit the vehicle only because it stops there", local)

    if plan.via:
        report.heading("Stops on the way")
        report.table(
            ["At km", "Road", "Stop"],
            ([f"{stop.along_m / 1000:.2f}", by_name(stop.road), stop.reason] for stop in plan.via),
        )
    report.heading("The roads in order")
    report.table(
        ["At km", "Road", "By way of", "For km"],
        (
            [f"{leg.from_km:.2f}", by_name(leg.road), listed(leg.names, 12), f"{leg.length_km:.2f}"]
            for leg in sheet.legs()
        ),
    )
    _add_worst(report, sheet, RATE if "CRASHES" in titles else "danger")
    report.heading("What turned the route aside")
    if by_status[AVOIDED]:
        report.table(
            ["Road", "Rule"], ([by_name(each.road), each.reason] for each in by_status[AVOIDED])
        )
    else:
        report.paragraph("Nothing: no restriction lies on a shorter or a safer way.")
    return report


def route_map(plan: Plan) -> Figure:
    """Draw both routes and the remarks, in kilometres from the start."""
    figure, axes = chart("km east of the start", "km north of the start", height_in=4.5)
    lines = plan.lines
    origin = lines.xy[0]
    for name, colour, width in (("safest", colours.GREEN, 3.5), ("shortest", colours.BLACK, 0.9)):
        xy = (lines.xy[(plan.columns["route"] == name)[lines.line]] - origin) / 1000
        axes.plot(*xy.T, color=colour, linewidth=width, label=name)
    for status, label, colour, marker in (
        (PASSED, "allowed", colours.BLUE, "o"),
        (UNCHECKED, "not checked", colours.ORANGE, "^"),
        (AVOIDED, "avoided", colours.RED, "X"),
    ):
        places = [each.xy for each in plan.remarks if each.status == status and each.road]
        if places:
            axes.plot(*(places - origin).T / 1000, marker, color=colour, label=label)
    via = ((f"via {number}", stop.xy) for number, stop in enumerate(plan.via, 1))
    for name, place in (("start", origin), *via, ("end", lines.xy[-1])):
        axes.annotate(name, (place - origin) / 1000, xytext=(6, 6), textcoords="offset points")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(ncol=5, loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize="small")
    return figure


def _add_remarks(report: Report, heading: str, remarks: list[Remark]) -> None:
    report.heading(heading)
    if not remarks:
        report.paragraph("The data show none on the route.")
        return
    report.table(
        ["At km", "Road", "What", "For m"],
        (
            [f"{r.along_m / 1000:.2f}", by_name(r.road) or "all", r.reason, round(r.length_m)]
            for r in remarks
        ),
    )


def _add_worst(report: Report, sheet: Sheet, field: str) -> None:
    worst = sheet.worst(field, _WORST_SEGMENTS)
    if not worst:
        return
    report.heading("Worst segments")
    rows = []
    for from_km, row in worst:
        data_pct, rating = row.optional_number("data_pct"), row.text("class")
        is_unknown = rating == "safe" and data_pct is not None and data_pct < ENOUGH_DATA_PCT
        words = "too little data" if is_unknown else rating, row.text("cause")
        share = None if data_pct is None else round(data_pct)
        rows.append([f"{from_km:.2f}", by_name(road_name(row)), row.number(field), *words, share])
    title = "Crashes in a million km" if field == RATE else "Danger"
    report.table(["At km", "Road", title, "Class", "Cause", "Data, %"], rows)
