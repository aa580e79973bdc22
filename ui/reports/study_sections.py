"""The sections of a report on contours, variants, contributors, safeguards and distances."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.risk.consequences.worst_zones import NAMES, SOME_DIE, by_emitter, distance_text
from ...core.risk.consequences.zones import Zone
from ...core.risk.individual.contours import Contour
from ...core.risk.inputs.variants import BASE, Variant
from ...core.risk.model.levels import level_text
from ...core.risk.study.contributors import Contribution, RiskAlongContour
from ...core.risk.study.people_above import crossings, for_everybody, people_above
from ...core.risk.study.safeguards import SAFEGUARDS
from ...core.risk.study.whole_study import Case, StudyResult
from ...core.rounding import percent
from ..charts.people_charts import curve_chart
from .names import (
    effects_name,
    emitter_name,
    in_a_row,
    one_in,
    outcome_name,
    whole_name,
    with_stretches_joined,
)
from .people_sections import MOST_ROWS, heads, least_deaths, rounded
from .report import Report, Rounded

_MOST_EMITTERS = 30
_SAFEGUARD_WORDS = {"blocking": "With automatic blocking", "coated": "With a fire-proof coating"}


def add_contours(report: Report, result: StudyResult) -> None:
    """Add the area and the people within each contour of the first case, with the area's band."""
    case = result.cases[0]
    report.paragraph(
        "A contour joins the places with the same location risk: the yearly chance of being killed "
        "for a person who is always there, with no shelter."
        + " The people inside include any staff."
        * bool(case.societal)
    )
    columns = {
        "Risk a year": [level_text(level) for level in result.levels],
        "That is": [one_in(level) for level in result.levels],
        "Area (ha)": _areas(case.map.contours, result.levels),
        "Area, 5%": _areas(case.map.lower or (), result.levels),
        "Area, 95%": _areas(case.map.upper or (), result.levels),
    }
    if case.societal:
        limits = map(for_everybody, result.levels)
        columns["People inside"] = [heads(people_above(case.societal, each)) for each in limits]
    report.table(list(columns), zip(*columns.values()))


def add_points(report: Report, cases: Sequence[Case], names: Sequence[str]) -> None:
    """Add the risk at the named places in each case, and its main cause in the first."""
    found = [case.at_points for case in cases if case.at_points]
    if not found:
        return
    first, scenario_set = found[0], found[0].scenario_set
    causes = {
        int(first.point[row]): (
            f"{emitter_name(scenario_set.emitters[scenario_set.emitter[index]])}, "
            f"{outcome_name(scenario_set.scenarios[index])}"
        )
        for row in np.flatnonzero(first.rank == 1)
        for index in [first.scenario[row]]
    }
    risks = [each.totals for each in found]
    titles = list(map(title_of, cases)) if len(cases) > 1 else ["Risk a year"]
    rows = [
        (name, *(rounded(risk[row]) for risk in risks), causes.get(row))
        for row, name in enumerate(names)
    ]
    report.table(("Place of interest", *titles, "Main cause"), rows)
    if len(names) < first.count:
        report.paragraph(f"These are the first {len(names)} of {first.count:,} places.")


def title_of(case: Case) -> str:
    """Return the heading of a case's column or map."""
    return "Base case" if case.name == BASE else case.name


def add_changes(report: Report, variants: Sequence[Variant]) -> None:
    """Say how each variant differs from the base case."""

    def words(variant: Variant) -> str:
        lists = {"changes": variant.changed, "adds": variant.added, "removes": variant.removed}
        return "; ".join(f"{verb} {in_a_row(own)}" for verb, own in lists.items() if own)

    report.bullets(f"'{variant.name}' {words(variant)}." for variant in variants)


def add_comparison(report: Report, result: StudyResult) -> None:
    """Add the cases' figures and F-N curves side by side, and the people moved across limits."""
    cases = result.cases
    people = [case.societal for case in cases if case.societal]
    rows: list[Sequence[object]] = [
        (f"Area within {level_text(level)} (ha)", *(rounded(case.area_ha(level)) for case in cases))
        for level in result.levels
        if any(case.area_ha(level) for case in cases)
    ]
    if people:
        rows += [
            ("Expected deaths a year", *(rounded(case.pll) for case in cases)),
            (
                "Most deaths in one accident",
                *(heads(p.totals.most_by_scenario.max()) for p in people),
            ),
        ]
    if any(case.verdict for case in cases):
        rows.append(("Verdict", *(case.verdict for case in cases)))
        rows.append(("A limit lies inside the band", *(bool(p.limits_in_band) for p in people)))
    report.table(("", *map(title_of, cases)), rows)
    curves = {title_of(case): each.curve for case, each in zip(cases, people)}
    if any(len(curve.n) for curve in curves.values()):
        limits = list(dict.fromkeys(each.limit for own in people for each in own.judged))
        chart = curve_chart(curves, limits, "Deaths, N", least_deaths(curves.values()))
        report.chart(chart, "The F-N curves of all accidents, in each case.")
    _add_moved(report, result)


def add_contributors(report: Report, ranking: Sequence[Contribution], measure: str) -> None:
    """Rank the releases by their share of a measure of risk, which is given in words."""
    report.heading("Main contributors")
    ranking = with_stretches_joined(ranking)
    rest = sum(each.share for each in ranking[MOST_ROWS:])
    others = f" The other {len(ranking) - MOST_ROWS:,} make {percent(rest)}." if rest else ""
    report.paragraph(f"The releases are ranked by their share of {measure}.{others}")
    rows = [
        (
            whole_name(each.emitter),
            each.release,
            effects_name(each.main),
            Rounded(percent(each.share)),
        )
        for each in ranking[:MOST_ROWS]
    ]
    report.table(("Emitter", "Release", "Mostly through", "Share"), rows)


def measure_of(result: StudyResult) -> str:
    """Return in words the measure by which a study's releases are ranked."""
    if isinstance(result.measure, RiskAlongContour):
        return f"the risk along the {level_text(result.measure.contour.level)} contour"
    return "the expected deaths"


def add_gains(report: Report, result: StudyResult) -> None:
    """Say what a blocking system or a coating on each main emitter would gain."""
    report.heading("What would help")
    if not result.gains:
        report.paragraph(
            "Safeguards were not tried. That takes the built-in outcomes, the detailed physics, "
            "and an emitter with 1% of the risk or more. Try a measure as a variant instead."
        )
        return
    reasons = (
        "Blocking shuts a pipe or a hose, and cannot stop a hole in a vessel's wall. A coating "
        "only keeps a vessel of flammable liquefied gas from bursting in a fire."
    )
    if all(each is None for gain in result.gains for each in gain.by_safeguard.values()):
        names = in_a_row(list(dict.fromkeys(whole_name(gain.emitter) for gain in result.gains)))
        report.paragraph(
            f"Adding a blocking system or a coating would gain nothing for {names}. {reasons} Try "
            "a smaller inventory or another place, as a variant."
        )
        return
    report.paragraph(f"Each safeguard alone would change {measure_of(result)} by this much.")
    rows = [
        (
            emitter_name(gain.emitter),
            Rounded(percent(gain.share)),
            *(_change(gain.by_safeguard[name]) for name in SAFEGUARDS),
        )
        for gain in result.gains
    ]
    report.table(("Emitter", "Its share", *map(_SAFEGUARD_WORDS.__getitem__, SAFEGUARDS)), rows)
    domino = " What an accident sets off is left out of these gains."
    report.paragraph(
        "A dash means that the emitter has the safeguard already, or that it would change nothing. "
        + reasons
        + domino * bool(result.cases[0].study.domino_steps)
    )


def add_distances(report: Report, zones: Sequence[Zone]) -> None:
    """Add how far the three zones of each emitter reach, for those that reach farthest."""
    found = by_emitter(zones)
    found.sort(key=lambda pair: -max(zone.distance_m for zone in pair[1].values()))
    rows = {
        (
            whole_name(emitter),
            *(
                Rounded(distance_text(own[name].distance_m) if name in own else "–")
                for name in NAMES
            ),
            outcome_name(own[SOME_DIE].scenario) if SOME_DIE in own else None,
        ): None
        for emitter, own in found
    }
    report.table(("Emitter", *NAMES, "Accident that kills farthest"), list(rows)[:_MOST_EMITTERS])
    if len(rows) > _MOST_EMITTERS:
        report.paragraph(f"These are the {_MOST_EMITTERS} of {len(rows):,} that reach farthest.")


def _areas(contours: Sequence[Contour], levels: Sequence[float]) -> list[Rounded]:
    areas_ha = {contour.level: contour.area_ha for contour in contours}
    return [rounded(areas_ha.get(level, 0.0)) for level in levels]


def _add_moved(report: Report, result: StudyResult) -> None:
    rows = [
        (
            each.limit.label,
            each.variant,
            *map(heads, (each.before, each.after, each.moved_out, each.moved_in)),
        )
        for each in crossings(result.cases, result.criteria, result.levels)
        if each.before or each.after or each.limit.above
    ]
    if rows:
        report.paragraph("People above each limit, and those whom a variant moves across it:")
        report.table(("Limit", "Variant", "Before", "After", "Moved below", "Moved above"), rows)


def _change(gain: float | None) -> Rounded:
    if gain is None:
        return Rounded("–")
    if abs(gain) < 0.001:
        return Rounded("under 0.1%")
    return Rounded(f"{'−' if gain > 0 else '+'}{percent(abs(gain))}")
