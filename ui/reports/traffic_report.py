"""The report on what AIS shows: its rows, each leg's lanes, and the closest approaches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ...core.arrays import Array
from ...core.marine.traffic.approaches import LONGEST_STRAIGHT_S, Approaches
from ...core.marine.traffic.lateral import LateralLaw
from ...core.marine.traffic.passages import Gates, LaneCount
from ...core.marine.traffic.ship_types import SHIP_TYPES
from ...core.marine.traffic.survey import Survey
from ...core.marine.traffic.tracks import time_text
from ...core.marine.traffic.units import DAY_S, YEAR_S
from .. import colours
from ..answers import by_name
from ..charts import chart
from .report import Report
from .rounded_report import RoundedReport

_MOST_CHARTS, _MOST_HAZARDS = 60, 25
_WAYS = {1: "as drawn", -1: "back"}


def traffic_report(survey: Survey, gates: Gates | None, approaches: Approaches | None) -> Report:
    """Account for every row, and show each leg's offsets with the law that was fitted."""
    report, account = RoundedReport("Ship traffic"), survey.account
    report.facts(
        {
            "First report": time_text(survey.first_s),
            "Last report": time_text(survey.last_s),
            "Time observed (days)": survey.observed_s / DAY_S,
            "Ships": survey.ships,
            "Tracks": survey.tracks,
        }
    )
    report.heading("What became of the rows")
    fates = [("positions used", account.positions), *account.other_rows.most_common()]
    report.table(["Rows", "Count"], [*fates, ("in all", account.rows)])
    doubts = [(f"of unknown {name}", count) for name, count in account.unknown.items()]
    if approaches and approaches.obstacles.is_land.any():
        doubts.append(("on land", approaches.on_land))
    report.table(["Positions used", "Count"], doubts)
    if gates:
        _legs(report, survey, gates)
    if approaches:
        _approaches(report, approaches)
    return report


def _legs(report: Report, survey: Survey, gates: Gates) -> None:
    report.heading("Lanes")
    per_year = YEAR_S / survey.observed_s
    report.table(
        [
            "Leg",
            "Direction",
            "Passages",
            "Ships a year",
            "Mean (m)",
            "S.d. (m)",
            "Parts of the law",
        ],
        [
            (
                *(lane.leg.name, _WAYS[lane.direction]),
                *(len(lane.passages), len(lane.passages) * per_year),
                *(round(lane.law.mean_m), round(lane.law.sd_m), len(lane.law.parts)),
            )
            for lane in survey.lanes
        ],
    )
    for number, leg in enumerate(gates.legs):
        lanes = [lane for lane in survey.lanes if lane.leg is leg]
        report.heading(f"Leg {leg.name}")
        report.paragraph(
            f"It is {leg.length_m:,.0f} m long, and its gate is {gates.widths_m[number]:,.0f} m "
            f"wide. Ships that are not counted: {gates.askew[number]:,} through the gate at over "
            f"30°, and {gates.beside[number]:,} just outside it."
        )
        if not lanes:
            continue
        counts = np.array(
            [np.bincount(a.passages["ship_type"], None, len(SHIP_TYPES)) for a in lanes]
        )
        report.table(
            ["Type of ship", *(f"Passages {_WAYS[lane.direction]}" for lane in lanes)],
            [(name, *own) for name, own in zip(SHIP_TYPES, counts.T) if own.any()][::-1],
        )
        if number < _MOST_CHARTS:
            report.chart(
                _offset_chart(lanes),
                "Offsets at the gate, with the fitted laws. On the right are the tails, on which "
                "groundings hang: a law should not fall below its dots.",
            )
    if len(gates.legs) > _MOST_CHARTS:
        report.paragraph(f"Only the first {_MOST_CHARTS} legs have a chart.")


def _offset_chart(lanes: Sequence[LaneCount]) -> Figure:
    figure, bars = chart("Offset to starboard of the line (m)", "Passages in a bar", 2.9)
    halves = figure.add_gridspec(1, 2)
    bars.set_subplotspec(halves[0])
    tails = figure.add_subplot(halves[1], sharex=bars, yscale="log")
    tails.set(xlabel=bars.get_xlabel(), ylabel="Share of ships farther out")
    for side in ("top", "right"):
        tails.spines[side].set_visible(False)
    every_m = np.concatenate([lane.passages["offset_m"] for lane in lanes])
    margin_m = 0.1 * np.ptp(every_m) + 20
    z_m = np.linspace(every_m.min() - margin_m, every_m.max() + margin_m, 401)
    borders_m = z_m[:: 5 if len(every_m) > 500 else 10]
    half_m = (borders_m[1] - borders_m[0]) / 2
    for lane in lanes:
        offsets_m, law = np.sort(lane.passages["offset_m"]), lane.law
        colour, count = colours.BLUE if lane.direction == 1 else colours.ORANGE, len(offsets_m)
        label = _WAYS[lane.direction]
        bars.hist(
            offsets_m, borders_m, histtype="stepfilled", color=colour, alpha=0.35, label=label
        )
        bars.plot(z_m, count * law.between(z_m - half_m, z_m + half_m), color=colour)
        ranks = np.unique(np.geomspace(1, (count + 1) // 2, 40).astype(int))
        for outermost_m in (offsets_m[ranks - 1], offsets_m[-ranks]):
            tails.plot(outermost_m, (ranks - 0.5) / count, ".", color=colour, markersize=3)
        tails.plot(z_m, _farther_out(law, z_m), color=colour, linewidth=1)
    tails.set_ylim(0.05 / len(every_m), 1)
    bars.legend(frameon=False, fontsize=8)
    return figure


def _farther_out(law: LateralLaw, z_m: Array) -> Array:
    return np.minimum(law.between(-1e9, z_m), law.between(z_m, 1e9)).clip(min=1e-30)


def _approaches(report: Report, approaches: Approaches) -> None:
    report.heading("Closest approaches")
    count = np.count_nonzero(approaches.tracks_within)
    report.paragraph(
        f"Ships under way passed {count:,} of {len(approaches.safe_m):,} hazards within the safe "
        "distance. A shoal counts for the ships that draw as much, or whose draught is unknown. "
        f"Where reports are over {LONGEST_STRAIGHT_S // 60} minutes apart, the way between is "
        "not judged.",
        alert=bool(count),
    )
    ratio = approaches.nearest_m / approaches.safe_m.clip(min=1e-9)
    worst = np.lexsort((-approaches.tracks_within, ratio))[:_MOST_HAZARDS]
    report.table(
        ["Hazard", "Nearest (m)", "Safe (m)", "Tracks within", "MMSI", "Time (UTC)"],
        [
            (
                by_name(approaches.obstacles.names[k]),
                *(round(approaches.nearest_m[k]), round(approaches.safe_m[k])),
                *(approaches.tracks_within[k], str(approaches.mmsi[k])),
                time_text(approaches.time_s[k])[:16],
            )
            for k in worst
            if approaches.mmsi[k]
        ],
    )
