"""Ranks the releases of a study by their share of the risk."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...arrays import Array
from ...geo.geometry import paths
from ...geo.sampling import SamplePoints
from ...progress import Progress
from ...receptors.population import Population
from ..individual.contours import Contour
from ..individual.point_risk import risk_at_points
from ..model.study import Emitter, Scenario, Study
from ..societal.assessment import Settings
from ..societal.criteria import Criteria
from ..societal.societal_risk import assessment_of_people, societal_risk
from ..societal.totals import RiskTotals

_POINTS_ON_A_CONTOUR = 200


class RiskMeasure(Protocol):
    """A measure of risk that is a sum over the scenarios."""

    def by_scenario(self, study: Study, progress: Progress) -> Array:
        """Return the part of each scenario, emitter after emitter."""


@dataclass(frozen=True)
class ExpectedDeaths:
    """The deaths a year among a population, which is spread over these places."""

    population: Population
    places: SamplePoints
    settings: Settings

    def by_scenario(self, study: Study, progress: Progress) -> Array:
        settings = replace(self.settings, bands=False)
        assessment = assessment_of_people(study, settings, progress.stage(0, 0.5))
        stage = progress.stage(0.5, 1)
        result = societal_risk(assessment, self.population, Criteria(), stage, self.places)
        return result.totals.by_scenario


@dataclass(frozen=True)
class RiskAlongContour:
    """The mean risk along a contour. It ranks the releases of a study that kills nobody."""

    contour: Contour

    def by_scenario(self, study: Study, progress: Progress) -> Array:
        rings = paths(self.contour.area)
        starts = np.vstack([ring[:-1] for ring in rings])
        ends_m = np.concatenate([np.hypot(*np.diff(ring, axis=0).T) for ring in rings]).cumsum()
        along_m = np.linspace(0, ends_m[-1], _POINTS_ON_A_CONTOUR, endpoint=False)
        found = risk_at_points(study, starts[np.searchsorted(ends_m, along_m)], "death", progress)
        count = len(found.scenario_set.scenarios)
        return np.bincount(found.scenario, found.risk, count) / _POINTS_ON_A_CONTOUR


@dataclass(frozen=True)
class Contribution:
    """What one release of one emitter adds to the risk.

    Attributes:
        value, share: Its part of the measure of risk, and that as a share of the whole.
        main: The scenario that makes the most of it.
    """

    emitter: Emitter
    release: str
    value: float
    share: float
    main: Scenario


def ranking_of(totals: RiskTotals) -> list[Contribution]:
    """Rank the releases by their share of the expected deaths, or of the expected loss."""
    return ranked_releases(totals.scenario_set.emitters, totals.by_scenario)


def ranked_releases(emitters: Sequence[Emitter], by_scenario: Array) -> list[Contribution]:
    """Sum a measure of risk by emitter and release, the greatest first, without those of 0."""
    found, total, values = [], float(by_scenario.sum()), iter(by_scenario.tolist())
    for emitter in emitters:
        releases: dict[str, list[tuple[float, Scenario]]] = {}
        for scenario, value in zip(emitter.scenarios, values):
            if value > 0:
                releases.setdefault(scenario.release, []).append((value, scenario))
        for release, own in releases.items():
            value, main = sum(part for part, _ in own), max(own, key=lambda each: each[0])[1]
            found.append(Contribution(emitter, release, value, value / total, main))
    return sorted(found, key=lambda each: -each.value)
