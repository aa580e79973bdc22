"""The report of effects at points: a table of peaks, and plots against distance and time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.progress import Progress
from ...core.risk.consequences.effects_at_points import Conditions, OutcomeAtPoints
from ...core.risk.consequences.outcome_curves import along_heading, cloud_curves
from ...core.rounding import figure
from ..charts import effect_charts
from .report import Report
from .rounded_report import RoundedReport

_MOST_ROWS, _MOST_CURVES, _MOST_CLOUDS = 100, 8, 4
_PEAKS = {"lethality": "Lethality", "mg_m3": "mg/m³", "kw_m2": "kW/m²", "kpa": "kPa"}


def effects_report(
    outcomes: Sequence[OutcomeAtPoints], conditions: Conditions, progress: Progress
) -> Report:
    """Return the report, with the outcomes that are the most lethal at the points first."""
    report = RoundedReport("Effects at points")
    ranked = sorted(outcomes, key=lambda one: (-one.values["lethality"].sum(), -one.reach_m))
    report.paragraph(
        "These are the effects of each outcome if it happens, on a person with no shelter. They "
        "say nothing of how likely it is."
    )
    report.heading("The highest values at any point")
    if len(ranked) > _MOST_ROWS:
        report.paragraph(f"These are the worst {_MOST_ROWS} of {len(ranked):,} outcomes.")
    fields = [name for name in _PEAKS if any(name in one.values for one in ranked)]
    report.table(
        ["Emitter", "Outcome", *(_PEAKS[name] for name in fields), "Can kill to, m"],
        [
            [
                one.emitter.id,
                one.scenario.name,
                *(float(one.values[name].max()) if name in one.values else None for name in fields),
                float(one.reach_m),
            ]
            for one in ranked[:_MOST_ROWS]
        ],
    )
    _against_distance(report, ranked, conditions, progress.stage(0, 0.5))
    clouds = [one for one in ranked if "arrival_s" in one.values]
    # Outcomes that differ only in how their cloud ends share its curves.
    distinct = {(one.emitter.id, one.scenario.release): one for one in reversed(clouds)}
    shown = [one for one in clouds if one is distinct[one.emitter.id, one.scenario.release]]
    for outcome in progress.stage(0.5, 1).each(shown[:_MOST_CLOUDS]):
        _cloud(report, outcome, conditions)
    return report


def _against_distance(
    report: Report, ranked: Sequence[OutcomeAtPoints], conditions: Conditions, progress: Progress
) -> None:
    report.heading("Against distance")
    report.paragraph(
        "The curves run straight downwind, or along a jet, at 1 m above the ground. Each plot has "
        f"the worst {_MOST_CURVES} outcomes at most."
    )
    farthest_m = max(max(one.distance_m.max(), 1.5 * one.reach_m) for one in ranked)
    distances_m = np.geomspace(1.0, min(max(farthest_m, 100.0), 50_000.0), 240)
    curves = {}
    for name, (_, caption) in progress.each(effect_charts.QUANTITIES.items()):
        lines = []
        for one in [one for one in ranked if name in one.values][:_MOST_CURVES]:
            progress.check()
            if id(one) not in curves:
                curves[id(one)] = along_heading(one, conditions, distances_m)
            lines.append((f"{one.emitter.id}: {one.scenario.name}", curves[id(one)][name]))
        if any(np.nan_to_num(values).max() > 0 for _, values in lines):
            report.chart(effect_charts.against_distance(name, distances_m, lines), caption)


def _cloud(report: Report, outcome: OutcomeAtPoints, conditions: Conditions) -> None:
    curves = cloud_curves(outcome, conditions)
    if curves is None:
        return
    weather = f"{curves.weather.stability}{curves.weather.speed_m_s:g}"
    report.heading(f"The cloud of {outcome.emitter.id}: {outcome.scenario.name}, in {weather}")
    if curves.puff_kg:
        report.paragraph(f"{figure(curves.puff_kg)} kg enters the air at once.")
    if curves.rate[1].any():
        report.chart(effect_charts.release_rate(*curves.rate), "What enters the air over time.")
    if any(values.any() for _, values in curves.histories.values()):
        caption = "The concentration as the cloud passes some of the points."
        report.chart(effect_charts.against_time(curves.histories), caption)
    if any(curves.side_views.values()):
        caption = "Where each concentration is met at some time, seen from the side."
        report.chart(
            effect_charts.side_view(curves.side_views), f"{caption} Heights are stretched."
        )
