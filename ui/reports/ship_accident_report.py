"""The report on ships' accidents: by kind, leg, waypoint, hazard and type of ship."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Array
from ...core.marine.traffic.accidents import Accidents
from ...core.marine.traffic.causation import ACCIDENTS, CROSSING, DRIFTING, POWERED, Causation
from ...core.rounding import figure
from ..answers import by_name
from ..charts.bar_chart import bar_chart
from .report import Report, Rounded
from .rounded_report import RoundedReport

_NAMES = (
    *("Head-on collision", "Overtaking collision", "Crossing collision"),
    *("Merging collision", "Bend collision", "Powered grounding", "Powered allision"),
    *("Drifting grounding", "Drifting allision"),
)
_GROUPS = {
    "Head-on": 0,
    "Overtaking": 1,
    "At waypoints": CROSSING,
    "Powered": POWERED,
    "Drifting": DRIFTING,
}
_MOST_ROWS = 25


def ship_accident_report(accidents: Accidents, causation: Causation) -> Report:
    """Tabulate the yearly frequencies, with the candidates and the factors behind them."""
    report, by_leg = RoundedReport("Collisions and groundings"), accidents.by_leg()
    totals = by_leg.sum(axis=0)
    candidates = sum(each.sum(axis=0) for each in accidents.candidates)
    counted = len(ACCIDENTS) if accidents.obstacles else POWERED
    report.paragraph(
        "A candidate is an accident that would happen if nobody on the bridge reacted. An allision "
        "is the striking of a structure. The causation factors are general ones, so the figures "
        "serve better to compare legs and plans than to foretell a count."
    )
    if not accidents.obstacles:
        report.paragraph("No hazards were given, so these are the collisions alone.", alert=True)
    rows = [(*each, _years(each[2])) for each in zip(_NAMES, np.asarray(candidates), totals)]
    report.table(
        ["Accident", "Candidates a year", "Accidents a year", "Once in (years)"],
        [*rows[:counted], ("All", None, totals.sum(), _years(totals.sum()))],
    )
    report.chart(
        bar_chart(_NAMES[:counted], {"": totals.tolist()}, "Accidents a year"), "Accidents by kind."
    )

    names = [lane.leg.name for lane in accidents.lanes[::2]]
    _ranking(report, "Leg", names, list(_GROUPS), _grouped(by_leg))
    by_type = accidents.by_type()
    _ranking(report, "Type of ship", list(by_type), list(_GROUPS), _grouped(list(by_type.values())))
    report.paragraph("A collision is shared equally between the legs and types of its two ships.")
    names = [", ".join(each.legs) for each in accidents.waypoints]
    frequency = np.reshape([each.frequency for each in accidents.waypoints], (-1, 3))
    _ranking(report, "Waypoint", names, ["Crossing", "Merging", "Bend"], frequency)
    if accidents.obstacles:
        frequency = accidents.struck.reshape(-1, 2, 2).sum(axis=2)
        _ranking(
            report,
            "Hazard",
            list(map(by_name, accidents.obstacles.names)),
            ["Powered", "Drifting"],
            frequency,
        )

    report.heading("Causation factors")
    report.table(
        ["Accident", "Type of ship", "Factor"],
        [
            (_NAMES[ACCIDENTS.index(accident)], ship_type or "any", Rounded(figure(factor, 4)))
            for (accident, ship_type), factor in causation.factors.items()
        ],
    )
    report.paragraph(
        "Unless they have a row of their own, passenger and fast ships under power take these "
        f"divided by {causation.passenger_divisor:g}."
    )
    return report


def _years(frequency: float) -> float | None:
    return 1 / frequency if frequency > 1e-12 else None


def _grouped(frequency: Array | Sequence[Array]) -> Array:
    table = np.reshape(frequency, (-1, len(ACCIDENTS)))
    return np.asarray(np.add.reduceat(table, list(_GROUPS.values()), axis=1))


def _ranking(
    report: Report, what: str, names: Sequence[str], kinds: list[str], frequency: Array
) -> None:
    """Add a table of those that have accidents, from the most down."""
    total = frequency.sum(axis=1)
    order = np.argsort(-total, kind="stable")[: np.count_nonzero(total)]
    rows = [(names[k], *frequency[k], total[k], _years(total[k])) for k in order[:_MOST_ROWS]]
    if len(rest := order[_MOST_ROWS:]):
        others = total[rest].sum()
        rows.append((f"{len(rest):,} more", *frequency[rest].sum(axis=0), others, _years(others)))
    if rows:
        report.heading(f"Accidents a year by {what.lower()}")
        report.table([what, *kinds, "All", "Once in (years)"], rows)
