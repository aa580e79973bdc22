"""The reports of a fault tree and of an event tree."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.risk.inputs.event_tree_table import End
from ...core.trees.top_event import TopEvent
from ..charts.bar_chart import bar_chart
from ..words import in_words
from .report import Report
from .rounded_report import RoundedReport

_MOST_ROWS = 50


def fault_tree_report(top: TopEvent, frequency: float) -> Report:
    """The top event, the events that matter most and the largest cut sets."""
    report = RoundedReport(f"Fault tree: {top.name}")
    report.facts(
        {
            "Frequency, a year": frequency,
            "Probability in a year" if top.is_frequency else "Probability": top.probability,
            "Basic events": len(top.importances),
            "Minimal cut sets": top.cut_set_count,
        }
    )
    report.heading("The most important events")
    leading = top.importances[:_MOST_ROWS]
    shares = {"": [each.fussell_vesely or 0.0 for each in leading]}
    report.chart(
        bar_chart([each.event.name for each in leading], shares, "Fussell-Vesely importance"),
        "The share of the result that would go if the event never happened.",
    )
    report.table(
        ["Event", "Value", "Fussell-Vesely", "Birnbaum", "Achievement worth"],
        [
            (e.event.name, e.event.value, e.fussell_vesely, e.birnbaum, e.achievement_worth)
            for e in leading
        ],
    )
    report.heading("The largest minimal cut sets")
    report.table(
        ["Events", "Frequency, a year" if top.is_frequency else "Probability"],
        [(" and ".join(cut.events), cut.value) for cut in top.cut_sets[:_MOST_ROWS]],
    )
    return report


def event_tree_report(ends: Sequence[End], frequency: float | None) -> Report:
    """Each end of the tree with its path, the likeliest first."""
    report = RoundedReport("Event tree")
    ends = sorted(ends, key=lambda end: -end.probability)
    names = [f"{end.emitter}: {end.name}" if end.emitter else end.name for end in ends]
    report.chart(
        bar_chart(
            names, {"": [end.probability for end in ends]}, "Probability, given the accident"
        ),
        "The likeliest ends of the tree.",
    )
    header = ["Outcome", "Path", "Model", "Probability"]
    rows = [
        [name, " → ".join(end.path), in_words(end.model) or None, end.probability]
        + ([] if frequency is None else [end.probability * frequency])
        for name, end in zip(names, ends)
    ]
    report.table(header if frequency is None else [*header, "Frequency, a year"], rows)
    return report
