"""The reports on a log of fixes and on a fleet's accidents."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.marine.position_errors import error_distributions
from ...core.marine.position_errors.accidents import AccidentRecord
from ...core.marine.position_errors.correlation import UNCORRELATED, autocorrelation
from ...core.marine.position_errors.fixes import FixStatistics
from ...core.rounding import percent
from .. import colours
from ..charts import chart
from .report import Report
from .rounded_report import RoundedReport

_MOST_MARKS = 2000


def fix_report(
    found: FixStatistics, facts: Mapping[str, Any], errors_m: Array, timed: bool
) -> Report:
    """The figures, the scatter of the fixes, their tails and their correlation."""
    report = RoundedReport("Position errors")
    whole = {name: round(value) for name, value in facts.items() if "degrees" in name}
    in_mm = {name: round(value, 3) for name, value in facts.items() if "reference" in name}
    report.facts({"Fixes": len(errors_m), **facts, **whole, **in_mm})

    figure, axes = chart("East (m)", "North (m)", 4.2)
    axes.plot(*errors_m[:: 1 + len(errors_m) // _MOST_MARKS].T, ".", markersize=2)
    axes.plot(0, 0, "+", color=colours.BLACK, markersize=12)
    axes.set_aspect("equal", "datalim")
    report.chart(figure, "The fixes round the reference.")

    figure, axes = chart("Size of the error, in standard errors", "Share of errors beyond it")
    ranks = np.unique(np.geomspace(1, len(errors_m), 200).astype(int))
    for axis, label in zip(found.axes, ("worst axis", "best axis")):
        sizes = np.sort(np.abs(axis.errors_m))[::-1] / axis.standard_m
        axes.semilogy(sizes[ranks - 1], ranks / len(sizes), ".", label=label)
    sizes = np.linspace(0, axes.get_xlim()[1], 100)
    for law in (error_distributions.GAUSS, error_distributions.M_LAW, error_distributions.LAPLACE):
        axes.semilogy(sizes, law.beyond(sizes), label=law.name)
    axes.set_ylim(0.5 / len(errors_m), 1)
    axes.legend()
    report.chart(figure, "A law covers the errors where its curve lies above theirs.")

    figure, axes = chart("Lag (s)" if timed else "Lag (fixes)", "Correlation")
    for axis, label, colour in zip(found.axes, ("worst axis", "best axis"), colours.SERIES):
        lags, rho = autocorrelation(found.times, axis.errors_m)
        shown = np.flatnonzero(lags <= 8 * found.correlation.time)
        shown = shown[:: 1 + len(shown) // _MOST_MARKS]
        axes.plot(lags[shown], rho[shown], color=colour, label=label)
        axes.plot(lags[shown], axis.correlation.at(lags[shown]), "--", color=colour)
    axes.axhline(UNCORRELATED, color=colours.GREY, linewidth=0.8)
    axes.legend()
    report.chart(figure, "The fitted curves are dashed. Below 0.135, errors count as independent.")
    return report


def accident_report(
    record: AccidentRecord, facts: Mapping[str, Any], counts: Mapping[str, Array], ahead: float
) -> Report:
    """The rate, and the chance of each number of accidents in so many ship-years ahead."""
    report = RoundedReport("Accident rate")
    chances = {
        name: percent(value) if name.startswith(("Probability", "The same")) else value
        for name, value in facts.items()
    }
    report.facts(
        {"Accidents": record.accidents, "Ship-years": f"{record.ship_years:,g}", **chances}
    )
    figure, axes = chart("Accidents", "Chance of this many or more")
    mark = "o-" if len(counts["accidents"]) < 50 else "-"
    axes.plot(counts["accidents"], counts["p_or_more"], mark, label="at the rate on record")
    axes.plot(counts["accidents"], counts["p_or_more_upper"], mark, label="at its upper bound")
    axes.locator_params(axis="x", integer=True)
    axes.legend()
    report.chart(figure, f"Accidents in the next {ahead:g} ship-years.")
    return report
