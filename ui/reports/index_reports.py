"""The reports of weights, of the composite index and of a vehicle's risk."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ..answers import vehicle_verdict
from ..charts import chart, literal
from ..charts.bar_chart import bar_chart
from ..colours import GREY, SERIES
from .report import Report
from .rounded_report import RoundedReport

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...core.indices.composite import Reading
    from ...core.indices.reliability import Risk, System


def weights_report(weights: Mapping[str, float]) -> Report:
    """The weights, the largest first."""
    report = RoundedReport("Weights of indicators")
    names = sorted(weights, key=lambda name: -weights[name])
    figure = bar_chart(names, {"": [weights[name] for name in names]}, "Weight")
    report.chart(figure, "The largest weights. All of them sum to 1.")
    report.table(["Indicator", "Weight"], [(name, weights[name]) for name in names])
    return report


def index_report(readings: Sequence[Reading], weights: Mapping[str, float]) -> Report:
    """The trend of each feature, and what moved the one that ends highest."""
    report = RoundedReport("Composite risk index", 3)
    latest = {reading.feature: reading for reading in readings}
    ranked = sorted(latest.values(), key=lambda reading: -reading.index)
    shown = [reading.feature for reading in ranked[: len(SERIES)]]
    which = f", for the {len(shown)} features that end highest" if len(shown) < len(ranked) else ""
    report.chart(trend_chart(readings, shown), f"The index relative to the base period{which}.")
    report.table(
        ["Feature", "Last period", "Index", "Main cause"],
        [(last.feature or "all", last.period, last.index, last.driver or None) for last in ranked],
    )
    worst = ranked[0]
    report.heading(
        f"What moved the index: {', '.join(filter(None, (worst.feature, worst.period)))}"
    )
    names = sorted(worst.changes, key=lambda name: -abs(worst.changes[name]))
    changes = {"": [worst.changes[name] for name in names]}
    report.chart(
        bar_chart(names, changes, "Change of the index since the base period"),
        "Each indicator's part of the change.",
    )
    report.table(
        ["Indicator", "Weight", "Relative to the base", "Change", "Share of the change"],
        [(n, weights[n], worst.relatives[n], worst.changes[n], worst.share(n)) for n in names],
    )
    return report


def trend_chart(readings: Sequence[Reading], features: Sequence[str]) -> Figure:
    """A line for each of these features."""
    figure, axes = chart(y_label="Risk index")
    periods = {reading.place: reading.period for reading in readings}
    axes.axhline(1, color=GREY, linewidth=0.8)
    for feature in features:
        points = [(each.place, each.index) for each in readings if each.feature == feature]
        axes.plot(*zip(*points), marker="o", markersize=3, label=literal(feature, 24))
    ticks = sorted(periods)[:: 1 + len(periods) // 8]
    axes.set_xticks(ticks)
    axes.set_xticklabels([literal(periods[tick], 12) for tick in ticks])
    if any(features):
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def vehicle_report(whole: Risk, systems: Sequence[System], target: float | None) -> Report:
    """The verdict, and each system's risk beside its share of the target."""
    report = RoundedReport("Risk from a vehicle's faults")
    is_missed = target is not None and not whole.meets(target)
    report.conclusion([vehicle_verdict(whole, target)], is_missed)
    systems = sorted(systems, key=lambda system: -system.risk.upper)
    series = {
        "Estimate": [system.risk.estimate for system in systems],
        "Upper bound": [system.risk.upper for system in systems],
    }
    if target is not None:
        series["Target"] = [target * system.target_share for system in systems]
    report.chart(
        bar_chart([system.name for system in systems], series, "Accidents a trip"),
        "The systems with the largest risk.",
    )
    parts = [(system.name, system.risk, system.target_share) for system in systems]
    report.table(
        ["System", "Estimate", "Upper bound", "Monte Carlo bound", "Share of the target"],
        [
            (name, risk.estimate, risk.upper, risk.simulated, share)
            for name, risk, share in [*parts, ("Whole vehicle", whole, 1.0)]
        ],
    )
    return report
