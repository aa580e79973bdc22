"""Individual, collective and societal risk, with the verdicts of a set of criteria."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...geo.sampling import Cells, SamplePoints
from ...progress import Progress
from ...receptors.amounts import Receptors
from ...receptors.population import Population
from ...tables import folded
from ..integration.uncertainty import note_errors
from ..model.study import Study
from .assessment import Assessment, Settings
from .bands import Bands, bands_of
from .criteria import (
    CURVE_MEASURES,
    PLACE_MEASURES,
    VERDICTS,
    Criteria,
    Limit,
    warn_of_unconfirmed,
    worst,
)
from .curves import Curve
from .fatalities import sum_accidents
from .totals import RiskTotals
from .worst_km import Kilometre, worst_kilometre


class Judged(NamedTuple):
    """A curve's highest ratio to a limit, and those of its 5% and 95% curves if they are known."""

    limit: Limit
    curve_name: str
    ratio: float
    ratio_band: tuple[float, float] | None = None

    @property
    def is_in_band(self) -> bool:
        """Tell whether the 95% curve is above the limit, and the 5% curve is not."""
        return self.ratio_band is not None and bool(self.limit.lies_between(*self.ratio_band))

    @property
    def verdict(self) -> str:
        """Return what the limit says of the curve."""
        return self.limit.above if self.limit.is_exceeded(self.ratio) else VERDICTS[0]


@dataclass(frozen=True)
class SocietalRisk:
    """The arrays have a value for each feature of the population. Risks are yearly.

    Attributes:
        location_risk: The highest potential risk in the feature.
        individual_risk, highest_risk: Potential risk × presence, as its mean and at its highest.
        pll: Expected deaths, with shelter.
        exposed: The people whom some accident can kill.
        bands: The percentiles of curves and places, if `Settings.bands` asks for them.
    """

    population: Population
    places: SamplePoints
    totals: RiskTotals
    criteria: Criteria
    location_risk: Array
    individual_risk: Array
    highest_risk: Array
    pll: Array
    exposed: Array
    verdicts: list[str | None]
    curve: Curve
    kilometre: Kilometre | None
    bands: Bands | None = None

    @cached_property
    def pll_band(self) -> tuple[float, float]:
        """Return the 5th and 95th percentile of the expected deaths a year."""
        errors, by_scenario = self.totals.scenario_set.errors, self.totals.by_scenario
        by_group = np.bincount(errors.by_scenario, by_scenario, len(errors))
        # The sum by accident is that by place, but for rounding.
        shares = by_group[:, None] / (by_group.sum() or 1.0)
        lower, upper = errors.percentiles.of(shares)[:, 0] * self.pll.sum()
        return float(lower), float(upper)

    @property
    def curve_band(self) -> tuple[Curve, Curve] | None:
        """Return the 5% and 95% F-N curves, which have the N of `curve`."""
        return self.bands.curve if self.bands else None

    @property
    def km_curve_band(self) -> tuple[Curve, Curve] | None:
        """Return the same for `km_curve`."""
        return self.bands.km_curve if self.bands else None

    @property
    def in_band(self) -> Array:
        """Tell for each feature whether a limit that holds for it lies inside its band."""
        found = np.zeros(len(self.pll), bool)
        for limit, holds, ratios in self._ratios_at_places():
            found |= holds & limit.lies_between(*ratios)
        return found

    @property
    def limits_in_band(self) -> list[Limit]:
        """Return the limits that the study meets at the 5th percentile, and not at the 95th.

        For a limit at places, that is judged at the worst place where anybody is.
        """
        is_inhabited = self.population.people > 0
        return [each.limit for each in self.judged if each.is_in_band] + [
            limit
            for limit, holds, ratios in self._ratios_at_places()
            if limit.lies_between(*ratios[:, holds & is_inhabited].max(axis=1, initial=0.0))
        ]

    def _ratios_at_places(self) -> Iterator[tuple[Limit, Array, Array]]:
        """Yield each limit at places, the features it holds for, and their bands' ratios to it."""
        if self.bands:
            for limit in self.criteria.of(*PLACE_MEASURES):
                band = self.bands.location if limit.measure == "location" else self.bands.highest
                yield limit, limit.concerns(self.population.groups), band / limit.frequency

    @property
    def mean_risk(self) -> float:
        """Return the collective risk divided by the people exposed."""
        return float(self.pll.sum() / self.exposed.sum()) if self.exposed.any() else 0.0

    @property
    def km_curve(self) -> Curve:
        """Return the F-N curve of the worst kilometre, which is empty if no route kills anybody."""
        return self.kilometre.curve if self.kilometre else Curve(np.zeros(0), np.zeros(0))

    @property
    def by_group(self) -> dict[str, Any]:
        """Return columns with a row for each group of people, in the order of first appearance."""
        numbers: dict[str, int] = {}
        groups, people = self.population.groups, self.population.people
        keys = {name: folded(name) or "public" for name in set(groups)}
        label = np.array([numbers.setdefault(keys[name], len(numbers)) for name in groups], int)
        members = [np.flatnonzero((label == number) & (people > 0)) for number in numbers.values()]
        present, exposed, harm, pll = (
            np.bincount(label, values).astype(float)
            for values in (people, self.exposed, self.individual_risk * people, self.pll)
        )
        return {
            "group": [
                groups[first] or "public" for first in np.unique(label, return_index=True)[1]
            ],
            "people": present,
            "exposed": exposed,
            "ind_risk": harm / present.clip(1e-300),
            "ind_max": np.array([self.highest_risk[own].max(initial=0.0) for own in members]),
            "pll": pll,
            "verdict": [worst(self.verdicts[row] for row in own.tolist()) for own in members],
        }

    @cached_property
    def judged(self) -> list[Judged]:
        """Judge the F-N curves. Where routes have their own limit, the others judge sites alone."""
        is_line, found = self.totals.scenario_set.pieces.is_line, []
        is_split = is_line.any() and bool(self.criteria.of("societal_km"))
        for limit in self.criteria.of(*CURVE_MEASURES):
            name, curve, band = "all accidents", self.curve, self.curve_band
            if limit.measure == "societal_km":
                if not is_line.any():
                    continue
                name, curve, band = "worst kilometre", self.km_curve, self.km_curve_band
            elif is_split:
                if is_line.all():
                    continue
                name, curve = "sites, without routes", self.totals.sites.curve()
                band = self.bands.sites_curve if self.bands else None
            ratio, *ends = (
                float(limit.ratio(own.n, own.frequency)) for own in (curve, *(band or ()))
            )
            found.append(Judged(limit, name, ratio, (ends[0], ends[1]) if ends else None))
        return found

    @property
    def curve_verdict(self) -> str | None:
        """Return the worst verdict on a curve."""
        return worst(each.verdict for each in self.judged)

    @property
    def verdict(self) -> str | None:
        """Return the worst verdict on a curve or on a place where anybody is."""
        inhabited = itertools.compress(self.verdicts, self.population.people > 0)
        return worst([self.curve_verdict, *inhabited])


def assessment_of_people(study: Study, settings: Settings, progress: Progress) -> Assessment:
    """Compute the footprints that `societal_risk` needs."""
    return Assessment(study, ("death", *settings.deaths), settings, progress)


def societal_risk(
    assessment: Assessment,
    population: Population,
    criteria: Criteria,
    progress: Progress,
    places: SamplePoints | None = None,
) -> SocietalRisk:
    """Compute individual risk, potential loss of life and the F-N curves of a population.

    Studies that are to be compared share the `places` over which the people are spread.
    """
    places = places or assessment.spread(population.ground, "People are")
    count = len(population.people)
    people = assessment.people_at(population, places)
    amounts = {"death": np.zeros((2, len(places.xy))), **people}
    ground = population.ground
    grain_m = float(ground.sides_m.min()) if isinstance(ground, Cells) else 0.0
    totals = sum_accidents(
        assessment.scenario_set,
        Receptors(places.xy, amounts, grain_m),
        assessment.settings.accident_spacing_m,
        progress.stage(0, 0.95),
        (places.xy, np.sum(list(people.values()), axis=0)),
        assessment.settings.scheduler,
        assessment.settings.bands,
    )
    location = totals.risk["death"].sum(axis=0)
    individual = (totals.risk["death"] * population.presence[:, places.owner]).sum(axis=0)
    pll = np.sum([totals.risk[harm] * own for harm, own in amounts.items()], axis=(0, 1))
    if not pll.any():
        progress.warn(
            "No accident kills anybody, so the societal risk is 0. Harm reaches "
            f"{assessment.reach_m:,.0f} m from the emitters. Check the population's place, CRS, "
            "numbers and presence, and the emitters' frequencies."
        )
    if not criteria.limits:
        progress.info("No CRITERIA are chosen, so there are no verdicts.")
    kilometre = worst_kilometre(totals, criteria.of("societal_km"), progress.stage(0.95, 1))
    if kilometre:
        warn_of_unconfirmed(criteria.of("societal_km"), progress)
    highest_location, highest = places.highest(location, count), places.highest(individual, count)
    note_errors(assessment.scenario_set.study, progress)
    bands = None
    if assessment.settings.bands:
        bands = bands_of(totals, kilometre, population, places, progress)
    return SocietalRisk(
        population,
        places,
        totals,
        criteria,
        highest_location,
        places.totals(individual * places.share, count),
        highest,
        places.totals(pll, count),
        places.totals(places.share * ((pll > 0) | (individual > 0)), count) * population.people,
        criteria.judge_places(population.groups, highest_location, highest),
        (totals.sites + totals.routes).curve(),
        kilometre,
        bands,
    )
