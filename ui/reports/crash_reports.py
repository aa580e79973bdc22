"""The reports of a network screening and of a before-after study."""

from __future__ import annotations

import numpy as np

from ...core.roads.crashes.before_after import BeforeAfter
from ...core.roads.crashes.history import History
from ...core.roads.crashes.models import Prediction
from ...core.roads.crashes.screening import CrashRisk, Options, Screening
from ...core.roads.crashes.validation import HoldOut, residual_checks
from ...core.roads.crashes.windows import Windows
from ...core.rounding import figure
from ..answers import Z_95, by_name, treatment_verdict
from ..charts.bar_chart import bar_chart
from ..charts.crash_charts import cure_plots, hot_spot_map
from .report import Report, Rounded
from .rounded_report import RoundedReport

_MOST_ROWS = 20
_FEW_HELD_OUT = 100


def crash_risk_report(risk: CrashRisk, options: Options, held_out: HoldOut | None) -> Report:
    """Show the hot spots, what became of the crashes, the model, and how well it does."""
    report, history = RoundedReport("Crash risk and hot spots"), risk.screening.history
    report.paragraph(f"The crashes are those of {_years(history.period)}.")
    _add_hot_spots(report, risk, options)
    _add_account(report, history)
    _add_models(report, risk.screening.prediction)
    _add_residuals(report, risk.screening)
    _add_score(report, held_out)
    return report


def before_after_report(result: BeforeAfter) -> Report:
    """Show the factor, how it differs from what the counts alone would claim, and its basis."""
    report, effect, columns = (
        RoundedReport("Before and after a treatment"),
        result.effect,
        result.columns,
    )
    report.conclusion([treatment_verdict(effect)], not effect.cmf + Z_95 * effect.error < 1)
    effects = {"Empirical Bayes": effect, "Counts alone, with the trend": result.naive}
    report.table(
        ["Method", "Expected without the works", "Counted after", "Factor", "Standard error"],
        (
            [name, each.expected, round(each.counted), each.cmf, each.error]
            for name, each in effects.items()
            if each
        ),
    )
    report.paragraph(
        "Counts alone credit the works with the fall that follows any run of bad luck. The "
        "Empirical Bayes factor is free of that regression to the mean."
    )
    bars = {"Expected without the works": effect.expected, "Counted": effect.counted}
    if result.naive:
        bars = {"At the rate before": result.naive.expected, **bars}
    report.chart(
        bar_chart(list(bars), {"Crashes": list(bars.values())}, "Crashes"),
        "Crashes at the treated sites in the years after the works.",
    )
    report.heading("Treated sites")
    order = np.argsort(-np.nan_to_num(columns["exp_after"]), kind="stable")[:_MOST_ROWS]
    titles = {"yrs_before": "Years before", "before": "Crashes before", "yrs_after": "Years after"}
    titles |= {"after": "Crashes after", "exp_after": "Expected without the works"}
    sites = result.history.sites
    report.table(
        ["Site", *titles.values()],
        (
            [
                by_name(sites.name(result.treated[at])),
                *(round(columns[name][at]) for name in list(titles)[:-1]),
                columns["exp_after"][at],
            ]
            for at in order
        ),
    )
    if len(result.treated) > len(order):
        report.paragraph(f"These are the {len(order)} largest of {len(result.treated):,} sites.")
    _add_account(report, result.history)
    _add_models(report, result.prediction)
    report.table(
        ["Year", "Factor of the trend"],
        zip(
            map(str, result.history.period),
            (Rounded(f"{one:.2f}") for one in result.yearly_factors),
        ),
    )
    return report


def _add_hot_spots(report: Report, risk: CrashRisk, options: Options) -> None:
    report.heading("Hot spots")
    report.chart(hot_spot_map(risk, _MOST_ROWS), "The roads, with the hot spots by rank.")
    if not len(risk.hot_spots):
        report.paragraph("No stretch has more crashes than chance explains.")
        return
    spots = risk.hot_spot_columns
    report.paragraph(
        f"The score is the crashes a year that a stretch of up to {options.window_m:,.0f} m is "
        "expected to have"
        + (", beyond those of similar roads" if options.rank_by == "excess" else "")
        + ("" if options.weights is None else ", weighted by severity")
        + ". The other figures are for the whole period, and are not weighted. The brackets after "
        "a road hold the latitude and longitude."
    )
    header = ["Rank", "Road", "Score", "Crashes", "Model", "Expected", "95% interval"]
    report.table(
        [*header, "Chance it is worse"],
        (
            [
                spots["rank"][at],
                by_name(spots["road"][at]) + place,
                *(spots["score"][at], round(spots["crashes"][at])),
                *(spots["predicted"][at], spots["expected"][at]),
                f"({figure(spots['exp_low'][at])},\u00a0{figure(spots['exp_high'][at])})",
                f"{spots['p_worse'][at]:.0%}" if spots["p_worse"][at] < 0.99 else "over 99%",
            ]
            for at, place in enumerate(_places(risk.hot_spots)[:_MOST_ROWS])
        ),
    )


def _places(spots: Windows) -> list[str]:
    """Give the latitude and longitude of the middle of each hot spot, to follow its road's name."""
    roads = spots.sites.chains.lines
    if roads.frame is None:
        return [""] * len(spots)
    lon_deg, lat_deg = roads.frame.to_lonlat(*roads.at(spots.middle_m).T)
    return [f" ({lat:.4f},\u00a0{lon:.4f})" for lat, lon in zip(lat_deg, lon_deg)]


def _add_account(report: Report, history: History) -> None:
    report.heading("What became of the crash records")
    account = {reason.capitalize(): count for reason, count in history.account().items()}
    report.table(["Rows", "Number"], [*account.items(), ("All", len(history.reason))])


def _add_models(report: Report, prediction: Prediction) -> None:
    report.heading("The model")
    for model in prediction.models:
        form = (
            "The manual's prediction is multiplied by the calibration. k is that of a site of the "
            "mean length."
            if model.is_calibrated
            else "Crashes a km and year = exp(Σ coefficient × term), with a variance of μ + k μ²."
        )
        name = model.name[0].upper() + model.name[1:]
        report.paragraph(f"{name}: {model.serves.sum():,} sites. {form}")
        report.table(
            ["Term", "Coefficient", "Standard error"],
            (
                [term, Rounded(figure(value, 4)), error]
                for term, (value, error) in model.terms.items()
            ),
        )


def _add_residuals(report: Report, screening: Screening) -> None:
    report.heading("Does the model fit?")
    cures = residual_checks(screening)
    if not cures:
        report.paragraph("The sites are too much alike for a CURE plot.")
        return
    report.chart(
        cure_plots(cures),
        "Cumulative residuals (CURE), with their 95% limits in grey. A long drift means a wrong "
        "form of model, and a jump one odd site. The limits are too narrow for short segments, "
        "which share their risk with their neighbours.",
    )
    if poor := [name.lower() for name, cure in cures.items() if cure.share_outside > 0.05]:
        report.paragraph(
            f"Over 5% of the points lie outside the limits for: {'; '.join(poor)}. The model is "
            "too high or too low over part of that range, and so is the excess. Further "
            "COVARIATES may help.",
            alert=True,
        )


def _add_score(report: Report, held_out: HoldOut | None) -> None:
    report.heading("Score on held-out years")
    if held_out is None:
        report.paragraph("There is none: it needs crashes in both the early and the late years.")
        return
    report.paragraph(
        f"The study was repeated on {_years(held_out.early)} alone. The table gives the share of "
        f"the {held_out.crashes:,.0f} crashes of {_years(held_out.late)} that lay on the roads "
        "that it ranked worst. Chance would give 5, 10 and 10%."
        + (" So few crashes give a rough score." if held_out.crashes < _FEW_HELD_OUT else "")
    )
    report.table(
        ["Ranked by", "Top 5% of length, %", "Top 10% of length, %", "Top 10% of vehicle-km, %"],
        (
            [name, *(round(100 * share, 1) for share in vars(score).values())]
            for name, score in held_out.scores.items()
        ),
    )
    if "Traffic alone" not in held_out.scores:
        report.paragraph("Traffic alone has no score, as no road has a count.")
    if held_out.fifths is not None:
        report.table(
            ["Fifth of the sites, by estimated rate", "Later crashes a million vehicle-km"],
            zip(("Best", "Second", "Third", "Fourth", "Worst"), held_out.fifths),
        )


def _years(period: range) -> str:
    return f"{period[0]} to {period[-1]}" if len(period) > 1 else str(period[0])
