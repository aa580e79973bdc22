"""A whole study in one call: the map, the people and the places of each case, and what helps."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ...arrays import Array
from ...progress import Progress
from ...receptors.population import Population
from ..individual.point_risk import Ranking, risk_at_points
from ..inputs.study_tables import StudyTables
from ..inputs.variants import Variant, Variants
from ..model.levels import MAIN_LEVEL
from ..model.study import Study
from ..societal.assessment import Assessment, Settings
from ..societal.criteria import Criteria
from ..societal.societal_risk import SocietalRisk, assessment_of_people, societal_risk
from .contributors import (
    Contribution,
    ExpectedDeaths,
    RiskAlongContour,
    RiskMeasure,
    ranked_releases,
    ranking_of,
)
from .maps import MappedRisk, MapSettings, on_one_grid, risk_map
from .safeguards import Gain, StudyMaker, safeguard_gains


@dataclass(frozen=True)
class People:
    """The people round a study. `read` is given the assessment that knows how far harm reaches."""

    read: Callable[[Assessment], Population]
    settings: Settings


@dataclass(frozen=True)
class Case:
    """The base case or a variant, with its results. Those that were not asked for are None."""

    variant: Variant
    study: Study
    map: MappedRisk
    societal: SocietalRisk | None
    at_points: Ranking | None

    @property
    def name(self) -> str:
        """Return the name of the variant, or "base"."""
        return self.variant.name

    @property
    def pll(self) -> float | None:
        """Return the expected deaths a year."""
        return float(self.societal.pll.sum()) if self.societal else None

    @property
    def verdict(self) -> str | None:
        """Return the worst verdict, if there are both people and criteria."""
        return self.societal.verdict if self.societal else None

    def area_ha(self, level: float = MAIN_LEVEL) -> float:
        """Return the area within the contour of a level."""
        return next((each.area_ha for each in self.map.contours if each.level == level), 0.0)


@dataclass(frozen=True)
class StudyResult:
    """The cases of a study. The ranking and the gains are those of the first, by its `measure`."""

    cases: Sequence[Case]
    criteria: Criteria
    levels: Sequence[float]
    measure: RiskMeasure | None
    ranking: Sequence[Contribution]
    gains: Sequence[Gain]


def whole_study(
    tables: StudyTables,
    make_study: StudyMaker,
    mapping: MapSettings,
    criteria: Criteria,
    progress: Progress,
    people: People | None = None,
    points: Array | None = None,
) -> StudyResult:
    """Compute the base case and every variant or, if the tables name a variant, that one alone.

    Args:
        make_study: Makes a study of tables, by the chosen method.
        points: The (n, 2) places of the frame at which the risk is wanted.
    """
    variants, studies = _studies(tables, make_study, progress.stage(0, 0.05))
    mapping = on_one_grid(studies, mapping, progress.stage(0.05, 0.05 + 0.15 * (len(studies) > 1)))
    assessment, deaths = None, None
    if people:
        assessment = assessment_of_people(
            _joined(studies), people.settings, progress.stage(0.2, 0.3)
        )
        population = people.read(assessment)
        places = assessment.spread(population.ground, "People are")
        deaths = ExpectedDeaths(population, places, people.settings)
    cases: list[Case] = []
    for (variant, study), part in progress.stage(0.3, 0.9).shared(list(zip(variants, studies))):
        with _noted(part, variant.name if cases else "") as stage:
            mapped, societal = risk_map(study, mapping, not cases, stage.stage(0, 0.5)), None
            if assessment and deaths:
                if len(studies) > 1:
                    assessment = assessment_of_people(study, deaths.settings, stage.stage(0.5, 0.6))
                societal = societal_risk(
                    assessment, deaths.population, criteria, stage.stage(0.6, 0.9), deaths.places
                )
            at_points = None
            if points is not None:
                at_points = risk_at_points(study, points, "death", stage.stage(0.9, 1))
        cases.append(Case(variant, study, mapped, societal, at_points))
    first = cases[0]
    measure, ranking = _ranked(first, deaths, progress.stage(0.9, 0.95))
    stage, gains = progress.stage(0.95, 1), []
    if measure:
        gains = safeguard_gains(first.study, tables, make_study, ranking, measure, stage)
    return StudyResult(cases, criteria, mapping.levels, measure, ranking, gains)


def _studies(
    tables: StudyTables, make_study: StudyMaker, progress: Progress
) -> tuple[list[Variant], list[Study]]:
    every = Variants([table for table, _ in tables.layers], progress)
    variants = [every.named(name) for name in ([tables.variant] if tables.variant else every.names)]
    studies: list[Study] = []
    for variant, part in progress.shared(variants):
        if studies and not variant.rows:  # The site is closed: nothing fails any more.
            idle = tuple(replace(emitter, frequency=0.0) for emitter in studies[0].emitters)
            studies.append(replace(studies[0], emitters=idle))
            continue
        with _noted(part, variant.name if studies else "") as stage:
            studies.append(make_study(replace(tables, variant=variant.name), stage))
    return variants, studies


def _joined(studies: Sequence[Study]) -> Study:
    """Return a study with the emitters of all, so that people are spread finely near each."""
    every = {(each.layer, each.row): each for own in studies[::-1] for each in own.emitters}
    return studies[0] if len(studies) == 1 else replace(studies[0], emitters=tuple(every.values()))


def _ranked(
    case: Case, deaths: ExpectedDeaths | None, progress: Progress
) -> tuple[RiskMeasure | None, list[Contribution]]:
    """Rank the releases by expected deaths or, if there are none, by the risk on a contour."""
    if case.societal and case.pll:
        return deaths, ranking_of(case.societal.totals)
    if not case.map.contours:
        return None, []
    reached = [each for each in case.map.contours if each.level <= MAIN_LEVEL]
    measure = RiskAlongContour(reached[-1] if reached else case.map.contours[0])
    by_scenario = measure.by_scenario(case.study, progress.unheard())
    return measure, ranked_releases(case.study.emitters, by_scenario)


@contextmanager
def _noted(progress: Progress, variant: str) -> Iterator[Progress]:
    """Give a stage whose notes name their variant, unless the first case has made them too."""
    if not variant:
        yield progress
        return
    own = progress.unheard()
    yield own
    for notes, known, say in (
        (own.warnings, progress.warnings, progress.warn),
        (own.infos, progress.infos, progress.info),
    ):
        for note in notes:
            if note not in known:
                say(f"Variant '{variant}': {note}")
