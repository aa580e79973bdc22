"""The conclusion of a study in plain words, with which both its report and its log begin."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...core.risk.inputs.variants import BASE
from ...core.risk.model.levels import MAIN_LEVEL, level_text
from ...core.risk.societal.criteria import PLACE_MEASURES, VERDICTS
from ...core.risk.societal.societal_risk import SocietalRisk
from ...core.risk.societal.totals import RiskTotals
from ...core.risk.study.contributors import Contribution
from ...core.risk.study.people_above import people_above
from ...core.rounding import counted, figure, percent
from ..words import in_words
from .names import (
    emitter_name,
    in_a_row,
    large,
    one_in,
    outcome_name,
    whole_name,
    with_stretches_joined,
)

if TYPE_CHECKING:
    from ...core.risk.societal.losses import Losses
    from ...core.risk.study.whole_study import Case, StudyResult

_MOST_VARIANTS = 4
_VERDICT_WORDS = dict(
    zip(
        VERDICTS,
        (
            "is within the limits",
            "is tolerable, but not negligible",
            "is above the guide line, and must be justified",
            "is unacceptable",
        ),
    )
)


def study_conclusion(result: StudyResult) -> list[str]:
    """Return the paragraphs that sum up a whole study."""
    first, *variants = result.cases
    if first.societal:
        paragraphs = people_conclusion(first.societal, result.ranking, _on_the_ground(first))
    else:
        paragraphs = [
            _on_the_ground(first),
            f"{_main_cause(result.ranking, 'the risk there')}No people were given, so the study "
            "counts no deaths and has no verdict.",
        ]
    if first.name != BASE:
        paragraphs.append(f"These figures are those of the variant '{first.name}'.")
    return [*paragraphs, _of_variants(first, variants)] if variants else paragraphs


def people_conclusion(
    result: SocietalRisk, ranking: Sequence[Contribution], *more: str
) -> list[str]:
    """Return paragraphs on the verdict and how sure it is, any `more`, and the deaths."""
    if result.verdict:
        return [_verdict(result), *_doubts(result), *more, _deaths(result, ranking)]
    why = (
        "No limit applies to these people" if result.criteria.limits else "No criteria were chosen"
    )
    return [*more, _deaths(result, ranking), f"{why}, so there is no verdict."]


def loss_conclusion(losses: Losses) -> list[str]:
    """Return paragraphs on the expected loss, its parts, and the worst accident."""
    if losses.totals.worst is None:
        return [
            "No accident causes any loss, so the expected loss is 0. Check the inputs on the map."
        ]
    parts = {name: figure(value) for name, value in losses.parts.items()}
    lives = f"and lives {parts['life']}" if losses.life_value else "and lives are not counted"
    return [
        f"In the long run, accidents cost {figure(sum(losses.parts.values()))} a year, in the "
        "currency of the assets' values.",
        f"Buildings and vehicles make {parts['property']} of that, the environment "
        f"{parts['environment']}, {lives}.",
        f"The worst accident costs {figure(losses.totals.most_by_scenario.max())}: "
        f"{worst_accident(losses.totals)}.",
    ]


def worst_accident(totals: RiskTotals) -> str:
    """Return the emitter, the outcome and the weather of the accident with the highest loss."""
    worst, scenario_set = totals.worst, totals.scenario_set
    if worst is None:
        return ""
    emitter = scenario_set.emitters[scenario_set.emitter[worst.scenario]]
    outcome = outcome_name(scenario_set.scenarios[worst.scenario])
    return f"{emitter_name(emitter)}, {outcome}, {worst.circumstances}"


def criteria_name(result: SocietalRisk) -> str:
    """Return the name of the criteria, as it stands in a sentence."""
    name, *own = result.criteria.name.split(" and ", 1)
    return " and ".join([name if name.startswith("your") else in_words(name), *own])


def _verdict(result: SocietalRisk) -> str:
    """Give the verdict, and the limits that are exceeded: the mild ones only if no other is."""
    verdict = result.verdict or VERDICTS[0]
    grave = {verdict, *VERDICTS[2:]} - {VERDICTS[0]}
    sentences = [
        f"By the criteria chosen ({criteria_name(result)}), the risk {_VERDICT_WORDS[verdict]}."
    ]
    for limit in result.criteria.of(*PLACE_MEASURES):
        if limit.above in grave and (count := people_above(result, limit)):
            sentences.append(
                f"{_people(count)} a risk above the limit of {one_in(limit.frequency)} a year."
            )
    sentences += [
        f"Accidents with many deaths are up to {ratio_text(each.ratio)} times as frequent as "
        f"'{each.limit.label}' allows."
        for each in result.judged
        if each.verdict in grave
    ]
    return " ".join(dict.fromkeys(sentences))


def _doubts(result: SocietalRisk) -> list[str]:
    limits = [f"'{limit.label}'" for limit in result.limits_in_band]
    lie = "limit {} lies" if len(limits) == 1 else "limits {} lie"
    doubt = (
        f"The {lie.format(in_a_row(limits))} inside the 5% to 95% band, so better data on how "
        "often equipment fails could change the verdict."
    )
    return [doubt] if limits else []


def ratio_text(ratio: float) -> str:
    """Return a risk ÷ its limit, with as many digits as tell it from 1.

    >>> ratio_text(12.3), ratio_text(1.004), ratio_text(1.0)
    ('12', '1.004', '1')
    """
    return next((text for digits in range(2, 7) if (text := figure(ratio, digits)) != "1"), "1")


def _people(count: float) -> str:
    if count < 0.5:
        return "A small part of the inhabited ground bears"
    return "About 1 person bears" if count < 1.5 else f"About {counted(count)} people bear"


def _deaths(result: SocietalRisk, ranking: Sequence[Contribution]) -> str:
    pll, (lower, upper) = float(result.pll.sum()), result.pll_band
    if not pll:
        why = _only_by_shelter(result) or "Check the inputs on the map."
        return f"No accident kills anybody, so the societal risk is 0. {why}"
    years = f", or one death in {large(1 / pll)} years" if pll < 0.5 else ""
    band = ""
    if figure(lower) != figure(upper):
        band = f" The band of uncertainty runs from {figure(lower)} to {figure(upper)}."
    most = result.totals.most_by_scenario.max()
    worst = "is unlikely to kill anybody" if most < 0.5 else f"would kill about {counted(most)}"
    return (
        f"In the long run, accidents cause {figure(pll)} deaths a year{years}.{band} "
        f"{_main_cause(ranking, 'these deaths')}The worst accident {worst}: "
        f"{worst_accident(result.totals)}."
    )


def _only_by_shelter(result: SocietalRisk) -> str:
    """Explain a result with no deaths, if an unprotected person could still be killed."""
    highest = result.highest_risk[result.population.people > 0].max(initial=0.0)
    if not highest:
        return ""
    return (
        "That rests on the shelter of buildings and clothes: without it, the highest individual "
        f"risk is {figure(highest)} a year."
    )


def _main_cause(ranking: Sequence[Contribution], whole: str) -> str:
    if not ranking:
        return ""
    main = with_stretches_joined(ranking)[0]
    return (
        f"The main cause is {whole_name(main.emitter)} ({main.release}), with "
        f"{percent(main.share)} of {whole}. "
    )


def _on_the_ground(case: Case) -> str:
    chance = f"{one_in(MAIN_LEVEL)} ({level_text(MAIN_LEVEL)}) a year"
    person = "For a person who is always there, with no shelter, the chance of being killed"
    if case.area_ha():
        return f"{person} is {chance} or more on {figure(case.area_ha())} hectares."
    return f"{person} is below {chance} all over the map."


def _of_variants(base: Case, variants: Sequence[Case]) -> str:
    """Compare a few variants with the base case. Of many, take those with the highest risk."""
    if len(variants) <= _MOST_VARIANTS:
        return " ".join(_of_variant(base, each) for each in variants)
    worst = sorted(
        variants,
        key=lambda case: (
            VERDICTS.index(case.verdict or VERDICTS[0]),
            case.pll or 0.0,
            case.area_ha(),
        ),
        reverse=True,
    )[:_MOST_VARIANTS]
    return (
        f"Of the {len(variants)} variants, these {len(worst)} have the highest risk. "
        f"{_of_variants(base, worst)}"
    )


def _of_variant(base: Case, variant: Case) -> str:
    what, unit = "the expected deaths", "a year"
    before, after = base.pll or 0.0, variant.pll or 0.0
    if not (before or after):
        what, unit = f"the area within the {level_text(MAIN_LEVEL)} contour", "hectares"
        before, after = base.area_ha(), variant.area_ha()
    if abs(after - before) <= 0.005 * before:
        change = f"leaves {what} unchanged"
    elif after < before:
        change = f"lowers {what} by {percent(1 - after / before)}"
    elif after < 2 * before:
        change = f"raises {what} by {percent(after / before - 1)}"
    else:
        change = f"raises {what} to {figure(after)} {unit}"
    verdict = f", and its risk {_VERDICT_WORDS[variant.verdict]}" if variant.verdict else ""
    return f"The variant '{variant.name}' {change}{verdict}."
