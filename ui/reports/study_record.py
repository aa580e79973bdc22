"""The sections of a report that record a study: its emitters, outcomes, weather and constants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace

from ...core.geo.geometry import LINE, dimension_of
from ...core.risk.consequences.profile import ProfileEffect
from ...core.risk.integration.uncertainty import error_groups
from ...core.risk.model.effect import SHELTERS, Effect
from ...core.risk.model.study import Emitter, Scenario, Study
from ...core.rounding import figure, several
from ...core.tables.csv_files import builtin_table
from ..words import in_words
from .names import emitter_name, outcome_name
from .report import Report, Rounded, formatted

_MOST_ROWS = 200


def add_study(
    report: Report,
    study: Study,
    harms: Sequence[str] = SHELTERS,
    variants: Sequence[tuple[str, Study]] = (),
) -> None:
    """Add the annex with all that the figures for these harms rest on."""
    report.annex("Annex: method and data")
    _add_method(report, study)
    report.heading("Emitters and outcomes")
    _add_outcomes(report, study.emitters, harms)
    in_base, emitters = {(each.layer, each.row) for each in study.emitters}, list(study.emitters)
    for name, variant in variants:
        if own := [each for each in variant.emitters if (each.layer, each.row) not in in_base]:
            report.heading(f"New or changed in the variant '{name}'")
            _add_outcomes(report, own, harms)
            emitters += own
    _add_error_factors(report, replace(study, emitters=tuple(emitters)))
    _add_weather(report, study)
    distinct = {id(emitter.scenarios): emitter.scenarios for emitter in emitters}
    effects = [effect for own in distinct.values() for one in own for effect in one.effects]
    _add_constants(report, effects, harms)


def _add_method(report: Report, study: Study) -> None:
    domino = several(study.domino_steps, "step") if study.domino_steps else "left out"
    report.heading("Method")
    report.paragraph(
        "Each emitter can lose its contents in several ways, and each such release can end in "
        "several outcomes, such as a fire, an explosion or a toxic cloud. For every outcome and "
        "weather, a physical model gives the dose at each place, and a probit turns the dose into "
        "a chance of harm. The risk is the sum of these chances, each times the yearly frequency "
        "of its outcome. The models take the ground to be flat and open."
    )
    report.facts(
        {
            "Method": in_words(study.method),
            "Physics": in_words(study.physics),
            "Domino effect": domino,
        }
    )


def _add_error_factors(report: Report, study: Study) -> None:
    rows = [
        (
            in_words(group.kind) or "No kind",
            len(group.emitters),
            group.error_fac,
            group.source or ("given" if group.error_fac > 1 else "taken as exact"),
        )
        for group in error_groups(study)[:_MOST_ROWS]
    ]
    report.heading("Error factors of the frequencies")
    report.paragraph(
        "An error factor is the 95th percentile of a frequency divided by its median. Equipment of "
        "one kind shares its error."
    )
    report.table(("Kind", "Emitters", "Factor", "Source"), rows)


def _add_outcomes(report: Report, emitters: Sequence[Emitter], harms: Sequence[str]) -> None:
    rows = [
        (
            emitter_name(emitter) + (" (a km)" if dimension_of(emitter.geometry) == LINE else ""),
            outcome_name(scenario),
            Rounded(figure(emitter.frequency * scenario.probability)),
            _inputs(scenario, harms),
        )
        for emitter in emitters[:_MOST_ROWS]
        for scenario in emitter.scenarios
    ]
    report.table(("Emitter", "Outcome", "A year", "Model and inputs"), rows[:_MOST_ROWS])
    count = sum(len(emitter.scenarios) for emitter in emitters)
    if count > _MOST_ROWS:
        report.paragraph(
            f"These are the first {_MOST_ROWS} of {count:,} outcomes. 'Build scenarios' writes all."
        )


def _inputs(scenario: Scenario, harms: Sequence[str]) -> str:
    """Describe a scenario's effects by the inputs that were set. Shared inputs stand once."""
    own = [
        [
            f"{name} {formatted(getattr(value, 'name', value))}"
            for name, value in {"substance": effect.substance, **effect.inputs(harms)}.items()
            if name in effect.given
        ]
        for effect in scenario.effects
    ]
    shared = [words for words in own[0] if all(words in each for each in own)]
    effects = [
        in_words(effect.model) + f" ({', '.join(rest)})" * bool(rest)
        for effect, words in zip(scenario.effects, own)
        for rest in [[each for each in words if each not in shared]]
    ]
    return ": ".join(filter(None, [" + ".join(effects), ", ".join(shared)]))


def _add_weather(report: Report, study: Study) -> None:
    report.heading("Weather")
    sectors: dict[tuple[float, float], dict[str, float]] = {}
    for wind in study.weather:
        name = f"{wind.air.stability} {wind.air.speed_m_s:g} m/s {wind.period}".strip()
        own = sectors.setdefault((wind.from_deg, wind.sector_deg), {})
        own[name] = own.get(name, 0.0) + 100 * wind.probability
    classes = sorted({name for own in sectors.values() for name in own})
    report.paragraph("Per cent of the year, by where the wind blows from and by weather class.")
    for start in range(0, len(classes), 8):
        names = classes[start : start + 8]
        rows = [
            (
                "every side" if width == 360 else f"{middle:g}° ± {width / 2:g}°",
                *(Rounded(figure(own.get(name, 0.0))) for name in names),
            )
            for (middle, width), own in sorted(sectors.items())
        ]
        report.table(("From", *names), rows)


def _add_constants(report: Report, effects: Sequence[Effect], harms: Sequence[str]) -> None:
    report.heading("Defaults and constants")
    report.paragraph("These defaults stand for fields that the outcomes above leave empty.")
    rows = {
        (
            name,
            formatted(value),
            field.meaning + " (unconfirmed)" * effect.is_unconfirmed(name),
        ): None
        for effect in effects
        for name, value in effect.inputs(harms).items()
        if name not in effect.given and (field := effect.fields()[name])
    }
    report.table(("Field", "Default", "Meaning"), list(rows))
    rules = builtin_table("harm_rules")
    report.table(
        ("Rule of harm", "Value", "Meaning", "Source"),
        [(r.text("rule"), r.number("value"), r.text("meaning"), r.text("source")) for r in rules],
    )
    substances = {each.substance.name: each.substance for each in effects if each.substance}
    for name, substance in substances.items():
        values = asdict(substance)
        values["probit"] = substance.probit and " / ".join(
            map(formatted, values["probit"].values())
        )
        words = [
            f"{field} {formatted(value)}" + " (unconfirmed)" * (field in substance.unconfirmed)
            for field, value in values.items()
            if value is not None and field not in ("name", "unconfirmed")
        ]
        report.paragraph(f"Substance {name}: {', '.join(words)}.")
    for profile in dict.fromkeys(
        each.profile for each in effects if isinstance(each, ProfileEffect)
    ):
        rows_text = (
            f"{harm:g} at {at_m:g} m" for at_m, harm in zip(profile.distances_m, profile.harms)
        )
        report.paragraph(f"Profile {profile.name}: {', '.join(rows_text)}.")
