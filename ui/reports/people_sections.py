"""The sections of a report on the risk to people: verdicts, F-N curves, and who is at risk."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ...core.arrays import Array
from ...core.risk.integration.uncertainty import LEFT_OUT
from ...core.risk.model.levels import level_text
from ...core.risk.societal.criteria import PLACE_MEASURES, VERDICTS, Limit
from ...core.risk.societal.curves import Curve
from ...core.risk.societal.societal_risk import SocietalRisk
from ...core.risk.study.people_above import people_above
from ...core.rounding import counted, figure
from ...core.tables import Table
from ..charts.people_charts import curve_chart
from .conclusion import ratio_text, worst_accident
from .names import place_name
from .report import Report, Rounded

MOST_ROWS = 10
_DEATHS = (1, 3, 10, 30, 50, 100, 300, 1000, 3000, 10_000)


def rounded(value: float | None) -> Rounded:
    """Return a figure for a table, or a dash for none."""
    return Rounded("–" if value is None else figure(value))


def heads(count: float) -> Rounded:
    """Return a number of people for a table."""
    return Rounded(counted(count))


def greatest(values: Array) -> list[int]:
    """Return the indices of the few greatest values above 0."""
    order = np.argsort(-values, kind="stable")[:MOST_ROWS]
    return list(order[values[order] > 0].tolist())


def least_deaths(curves: Iterable[Curve]) -> float:
    """Return the N at which a chart begins: 1, unless no accident kills as many."""
    most = max(curve.n[-1] for curve in curves if len(curve.n))
    return float(min(1.0, 10.0 ** math.floor(math.log10(most / 1.5))))


def add_verdicts(report: Report, result: SocietalRisk) -> None:
    """Add a row for each limit that applies, with how far the risk is from it."""
    rows, sources, population, doubtful = (
        [],
        dict[str, None](),
        result.population,
        result.limits_in_band,
    )

    def add(limit: Limit, judges: str, value: str, ratio: float, verdict: str) -> None:
        verdict += "; the limit lies inside the band" * (limit in doubtful)
        rows.append((limit.label, judges, value, Rounded(ratio_text(ratio)), verdict))
        sources[limit.source] = None

    for limit in result.criteria.of(*PLACE_MEASURES):
        risk = result.location_risk if limit.measure == "location" else result.highest_risk
        ratios = risk[limit.concerns(population.groups) & (population.people > 0)] / limit.frequency
        if len(ratios):
            verdict = VERDICTS[0]
            if limit.is_exceeded(ratios.max()):
                verdict = f"{limit.above} for {counted(people_above(result, limit))} of the people"
            judges = f"{limit.measure} risk, {limit.group or 'everybody'}"
            add(limit, judges, level_text(limit.frequency), ratios.max(), verdict)
    for judged in result.judged:
        limit = judged.limit
        slope = f", slope −{limit.slope:g}" if limit.slope else ""
        value = f"{level_text(limit.frequency)} at N = {limit.n_from:g}{slope}"
        add(limit, f"F-N, {judged.curve_name}", value, judged.ratio, judged.verdict)
    if rows:
        report.heading("Verdicts")
        report.table(("Criterion", "Judges", "Limit a year", "Risk ÷ limit", "Verdict"), rows)
        if any(sources):
            report.paragraph(f"Sources of the criteria: {'. '.join(filter(None, sources))}.")


def add_curve(report: Report, result: SocietalRisk) -> None:
    """Add the F-N curves with their band and the guide lines, and the headline figures."""
    curve, kilometre, band = result.curve, result.kilometre, result.curve_band
    if not len(curve.n):
        return
    least = least_deaths([curve])
    curves = {"All accidents": curve}
    if least == 1 and len(result.km_curve.n):  # It is known only from one death up.
        curves["Worst kilometre"] = result.km_curve
    if any(each.curve_name.startswith("sites") for each in result.judged):
        curves["Sites, without routes"] = result.totals.sites.curve()
    report.heading("Societal risk: the F-N curve")
    limits = [each.limit for each in result.judged]
    report.chart(
        curve_chart(curves, limits, "Deaths, N", least, band),
        "How often one accident kills N people or more. The lower the curve, the safer.",
    )
    columns = {**curves, **dict(zip(("All, 5%", "All, 95%"), band or ()))}
    if deaths := [n for n in _DEATHS if curve.at(n)]:
        rows = [(n, *(rounded(each.at(n)) for each in columns.values())) for n in deaths]
        report.table(("N or more", *columns), rows)
    report.facts(
        {
            "Expected deaths a year (PLL)": figure(result.pll.sum()),
            "Its 5% to 95% band": " to ".join(map(figure, result.pll_band)),
            "People whom some accident can kill": counted(result.exposed.sum()),
            "Their mean risk of death a year": figure(result.mean_risk),
            "Most deaths in one accident": counted(result.totals.most_by_scenario.max()),
            "That accident": worst_accident(result.totals),
        }
    )
    if kilometre:
        lon, lat = result.totals.scenario_set.study.frame.to_lonlat(*kilometre.middle)
        report.paragraph(
            f"The worst kilometre of route causes {figure(kilometre.pll)} deaths a year. It holds "
            f"{figure(kilometre.length_m)} m of line round latitude {lat:.4f}°, "
            f"longitude {lon:.4f}°."
        )


def add_people(report: Report, result: SocietalRisk, table: Table | None) -> None:
    """Add the groups and the places that bear the most risk. `table` is that of the population."""
    population, emitters = result.population, result.totals.scenario_set.emitters
    groups = result.by_group
    listed = {
        "Group": (
            tuple(groups[name][row] for name in ("group", "people", "ind_max", "pll", "verdict"))
            for row in np.argsort(-groups["ind_max"], kind="stable")[:MOST_ROWS]
        ),
        "Place": (
            (
                place_name(table, row, population.ground, emitters),
                *(own[row] for own in (population.people, result.highest_risk, result.pll)),
                result.verdicts[row],
            )
            for row in greatest(result.highest_risk * (population.people > 0))
        ),
    }
    report.heading("Who is at risk")
    count = 5 if any(result.verdicts) else 4
    for title, own in listed.items():
        header = title, "People", "Highest individual risk", "Deaths a year", "Verdict"
        rows = [
            (name, heads(people), rounded(risk), rounded(pll), verdict)[:count]
            for name, people, risk, pll, verdict in own
        ]
        if len(rows) > (title == "Group"):
            report.table(header[:count], rows)
    report.paragraph(
        f"A table lists the {MOST_ROWS} with the highest risk, at most. Individual risk is a "
        "person's yearly chance of being killed there, for the share of the time that they are "
        "present. Only the deaths allow for the shelter of buildings and clothes."
    )


def add_how_sure(report: Report) -> None:
    """Say what the bands are, and what they leave out."""
    report.heading("How sure these figures are")
    report.paragraph(
        "How often equipment fails is known only roughly. Each figure is a mean, and its band runs "
        "from the 5th to the 95th percentile, by the error factors in the annex. A frequency with "
        "no error factor is taken as exact, which makes the band narrower than it should be."
    )
    report.paragraph(LEFT_OUT)
