"""The report of a probit fit."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.figure import Figure

from ...core import rounding
from ...core.effects.probit_fit import ProbitFit
from ..charts import chart
from ..colours import ORANGE
from .report import Report, Rounded
from .rounded_report import RoundedReport

_METHODS = {"least_squares": "least squares", "likelihood": "maximum likelihood"}


def probit_report(fit: ProbitFit) -> Report:
    """The constants, and the fitted curve among the data."""
    report = RoundedReport("Probit fit")
    report.paragraph(f"The constants are fitted by {_METHODS[fit.method]}.")
    constants = [("a", fit.a, fit.a_error), ("b", fit.b, fit.b_error), ("n", fit.n, fit.n_error)]
    report.table(
        ["Constant", "Value", "Standard error"],
        [
            (name, Rounded(rounding.figure(value, 4)), error)
            for name, value, error in constants
            if value is not None
        ],
    )
    report.chart(probit_chart(fit), "The curve is dashed where it goes beyond the doses tried.")
    quality = {"R² of the probits": fit.r_squared, "Deviance": fit.deviance}
    report.facts(
        {
            **{f"Dose that affects {p:.0%}": fit.dose_at(p) for p in (0.01, 0.5, 0.99)},
            **{
                name: rounding.figure(value, 3)
                for name, value in quality.items()
                if value is not None
            },
        }
    )
    return report


def probit_chart(fit: ProbitFit) -> Figure:
    """The share affected against the logarithm of the dose."""
    figure, axes = chart("log₁₀ of " + ("the dose" if fit.n is None else "Cⁿ·t"), "Affected, %")
    low, high = fit.log_doses.min(), fit.log_doses.max()
    margin, per_decade = (high - low) / 3, math.log(10)
    for extra, look in ((margin, {"linestyle": "--", "linewidth": 1}), (0, {"label": "Fit"})):
        logs = np.linspace(low - extra, high + extra, 200)
        axes.plot(logs / per_decade, 100 * fit.response_at(logs), color=ORANGE, **look)
    axes.plot(
        fit.log_doses / per_decade,
        100 * fit.responses,
        "o",
        label="Trials",
        rasterized=len(fit.responses) > 2000,
    )
    axes.legend(frameon=False)
    return figure
