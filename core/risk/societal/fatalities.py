"""Sums the fatalities of every accident: each position, scenario, weather, heading and period."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...geo.geometry import POINT
from ...progress import Progress
from ...receptors.amounts import Receptors
from ...weather.classes import WeatherClass
from ..consequences.footprints import Footprint, needs_weather
from ..integration.accidents import SiteAccidents
from ..integration.cluster import connected
from ..integration.congestion_risk import add_among_receptors
from ..integration.pairs import Detail, SourceReceptorPairs
from ..integration.release_points import STRETCH_M, ReleasePoints
from ..integration.rings import breadth_m
from ..integration.scenario_set import ScenarioSet
from ..integration.surroundings import Surroundings
from ..integration.winds import Heading
from ..model.study import Study
from .escalation import Escalation
from .long_routes import PER_BREADTH, Family, by_route, families
from .patterns import Patterns
from .totals import RiskTotals, Sums
from .wind_convolution import BatchResult, WeatherCase, WindConvolution

_GROUPS_IN_A_TASK, _STRETCHES_IN_A_TASK = 100, 400
_ALL = slice(None)
_GAP_SLACK = 0.1  # The search for a far receptor is quick if it may miss by this share.
_PAIRS = 1_000_000  # for each set of effects, up to which accidents are placed more closely
_ROUND_WEIGHT, _DIRECTIONAL_WEIGHT = 30, 300  # what a position costs by itself, counted in pairs


def sum_accidents(
    scenario_set: ScenarioSet,
    receptors: Receptors,
    spacing_m: float | None,
    progress: Progress,
    people: tuple[Array, Array] | None = None,
    scheduler: str = "",
    bands: bool = False,
) -> RiskTotals:
    """Sum the risk at the receptors, and the fatalities or loss of every accident of a study.

    Args:
        spacing_m: The distance between accidents on lines and areas. By default each set of effects
            gets one that suits its footprints.
        people: The positions and the (2, n) numbers of those who may light a cloud.
        scheduler: The address of a Dask scheduler, to sum there.
        bands: Whether to keep the totals of each group that shares an error too.
    """
    totals = RiskTotals(scenario_set, receptors, bands)
    with connected(scheduler, progress) as cluster:
        if cluster and scenario_set.is_site_bound:
            progress.warn(
                "With DOMINO, IGNITION, SITE or CONGESTION, all accidents are summed on this "
                "machine, and SCHEDULER is not used."
            )
        elif cluster:
            batches = _batches(scenario_set)
            work = partial(
                _sum_afresh, scenario_set.study, scenario_set.harms, receptors, spacing_m, bands
            )
            for done, part in enumerate(cluster.map(work, batches), 1):
                totals.merge(part)
                progress.report(done / len(batches))
    if not cluster or scenario_set.is_site_bound:
        start, end = (0.2, 0.5) if scenario_set.study.domino_steps else (0.0, 1.0)
        surroundings = Surroundings(scenario_set, progress, people)
        accidents = SiteAccidents(scenario_set, surroundings, progress.stage(0, start), spacing_m)
        summer = _Summer(accidents, receptors, spacing_m, totals, progress)
        summer.add([indices for _, indices in surroundings.groups()], progress.stage(start, end))
        if accidents.first:
            summer.escalation.count(totals, progress.stage(end, 1))
            totals.reach_m = max(totals.reach_m, *map(scenario_set.reach_m, scenario_set.possible))
    if totals.spacing_m:
        progress.info(f"Accidents on lines and areas are at most {totals.spacing_m:.3g} m apart.")
    return totals


def _batches(scenario_set: ScenarioSet) -> list[tuple[list[Array], slice]]:
    """Deal the groups of like scenarios into tasks. Those on lines or areas get their own.

    The groups of a long route go to several tasks, each of which sums a slice of their families.
    """
    pieces = scenario_set.pieces
    spread = np.bincount(pieces.owner, pieces.dimension != POINT)
    at_points: list[Array] = []
    batches = []
    for own in by_route(scenario_set, [indices for _, indices in scenario_set]):
        if count := int(spread[scenario_set.emitter[own[0]]].sum()):
            parts = min(len(own), 1 + count // _STRETCHES_IN_A_TASK)
            batches += [(own, slice(part, None, parts)) for part in range(parts)]
        else:
            at_points += own
    starts = range(0, len(at_points), _GROUPS_IN_A_TASK)
    return batches + [(at_points[start:][:_GROUPS_IN_A_TASK], _ALL) for start in starts]


def _sum_afresh(
    study: Study,
    harms: Sequence[str],
    receptors: Receptors,
    spacing_m: float | None,
    bands: bool,
    batch: tuple[list[Array], slice],
    progress: Progress,
) -> Sums:
    """Sum some groups of scenarios on a worker, from nothing but the study."""
    scenario_set = ScenarioSet(study, harms, progress)
    accidents = SiteAccidents(scenario_set, Surroundings(scenario_set, progress), progress)
    totals = RiskTotals(scenario_set, receptors, bands)
    _Summer(accidents, receptors, spacing_m, totals, progress).add(batch[0], progress, batch[1])
    return totals.sums()


class _Summer:
    """Adds the accidents of groups of like scenarios to the totals."""

    def __init__(
        self,
        accidents: SiteAccidents,
        receptors: Receptors,
        spacing_m: float | None,
        totals: RiskTotals,
        progress: Progress,
    ) -> None:
        self._accidents, self._scenario_set = accidents, accidents.scenario_set
        self._surroundings = accidents.surroundings
        self._spacing_m = spacing_m
        self._totals = totals
        self.escalation = Escalation(accidents, receptors, progress)
        self._receptors = cKDTree(receptors.xy, balanced_tree=False)
        self._amounts = receptors.amounts
        mapped = {harm: own for harm, own in receptors.amounts.items() if not own.any()}
        counted = {harm: own for harm, own in receptors.amounts.items() if harm not in mapped}
        tasks = {"both": receptors.amounts, "mapped": mapped, "counted": counted}
        self._patterns = {task: Patterns(amounts) for task, amounts in tasks.items()}
        self._grain_m = receptors.grain_m if "death" in mapped and counted else 0.0
        self._gaps_m = self._gaps_to_receptors_m()
        self._offsets = None if totals.group is None else totals.group * len(receptors.xy)

    def add(self, groups: Sequence[Array], progress: Progress, part: slice = _ALL) -> None:
        """Add the accidents of some groups, each given by its scenario indices.

        Of those on lines, only a `part` of the families is added.
        """
        scenario_set = self._scenario_set
        alone: list[Array] = []
        movable: list[Array] = []
        for indices in groups:
            index = int(indices[0])
            is_bound = index in self._accidents.release_points or self._surroundings.key(index)
            is_route = scenario_set.is_on_line[indices].all()
            (movable if is_route and not is_bound else alone).append(indices)
        done = len(alone) / max(len(groups), 1)
        named = [(scenario_set.scenarios[indices[0]].effects, indices) for indices in alone]
        for _, indices, stage in scenario_set.in_turn(named, progress.stage(0, done)):
            self._add_group(indices, stage)
        for route in by_route(scenario_set, movable):
            start, done = done, done + len(route) / len(groups)
            self._add_route(route, part, progress.stage(start, done))

    def _gaps_to_receptors_m(self) -> Array:
        """Return for each emitter a ground distance within which it has no receptor."""
        pieces = self._scenario_set.pieces
        gaps_m = np.full(len(self._scenario_set.emitters), np.inf)
        gaps_m[pieces.owner[pieces.dimension != POINT]] = 0.0
        points = np.flatnonzero(pieces.dimension == POINT)
        own_m = self._receptors.query(pieces.xy[points], eps=_GAP_SLACK)[0] / (1 + _GAP_SLACK)
        np.minimum.at(gaps_m, pieces.owner[points], own_m / pieces.scale.max() * (1 - 1e-6))
        return gaps_m

    def _add_route(self, route: Sequence[Array], part: slice, progress: Progress) -> None:
        """Add groups that are spread alike over the same lines."""
        scenario_set = self._scenario_set
        effects = (scenario_set.scenarios[indices[0]].effects for indices in route)
        wanted = list(filter(needs_weather, effects))
        scenario_set.prepare(wanted, progress.stage(0, 0))
        found = families(scenario_set, route, self._receptors, self._spacing_m, self._grain_m)
        for family, stage in progress.shared(found[part]):
            if family.spacing_m is None:
                self._add_group(family.members[0], stage)
            else:
                self._add_movable(family, partial(Detail, family.spacing_m, 0.0), stage)
        if scenario_set.is_large:
            scenario_set.forget(wanted)

    def _add_group(self, indices: Array, progress: Progress) -> None:
        scenario_set, index = self._scenario_set, int(indices[0])
        effects = scenario_set.scenarios[index].effects
        reach_m = max(scenario_set.reach_m(effects), self._surroundings.blasts.reach_m(index))
        self._totals.reach_m = max(self._totals.reach_m, reach_m)
        if not reach_m or reach_m < self._gaps_m[scenario_set.emitter[indices]].min():
            return
        bound = self._accidents.release_points.get(index)
        if bound is not None:
            pieces = scenario_set.pieces
            pairs = SourceReceptorPairs(pieces, bound, self._receptors, reach_m, progress)
            self._add_pairs(Family([indices], reach_m), pairs, self.escalation.heading(index))
        detail = partial(self._detail, scenario_set.footprints(effects), reach_m)
        self._add_movable(Family([indices], reach_m), detail, progress, bound)

    def _add_movable(
        self,
        family: Family,
        detail: Callable[[], Detail],
        progress: Progress,
        without: ReleasePoints | None = None,
    ) -> None:
        totals, members, reach_m = self._totals, family.members, family.reach_m
        pairs = SourceReceptorPairs.sample(
            self._scenario_set, members[0], self._receptors, reach_m, detail, progress, without
        )
        self._add_pairs(family, pairs, None)
        totals.reach_m = max(totals.reach_m, reach_m)
        totals.spacing_m = max(totals.spacing_m, pairs.spacing_m if len(pairs) else 0.0)

    def _detail(self, footprints: Sequence[Footprint], reach_m: float) -> Detail:
        if self._spacing_m:
            return Detail(min(self._spacing_m, STRETCH_M), self._spacing_m)
        narrowest_m = min(map(breadth_m, footprints), default=reach_m)
        is_round = all(footprint.heading == "none" for footprint in footprints)
        weight = _ROUND_WEIGHT if is_round else _DIRECTIONAL_WEIGHT
        line_m = min(narrowest_m / PER_BREADTH, STRETCH_M)
        return Detail(line_m, narrowest_m / 6, 100, _PAIRS, weight)

    def _add_pairs(
        self, family: Family, pairs: SourceReceptorPairs, bound_heading: Heading | None
    ) -> None:
        """Add movable accidents, or one group's site-bound ones if their heading is given.

        The release points of the pairs are those of the family's first member.
        """
        if not len(pairs):
            return
        members, patterns = family.members, self._patterns[family.task]
        is_counted = family.task != "mapped"
        scenario_set, firsts = self._scenario_set, [int(indices[0]) for indices in members]
        convolution = WindConvolution(
            scenario_set, self._surroundings, firsts, pairs, patterns, bound_heading, is_counted
        )
        apply = partial(convolution.apply, offsets=self._offsets)
        for result in pairs.map(apply, convolution.most_points):
            self._add_risks(patterns.factors, result)
            if not is_counted:
                continue
            shared, start = result.batch.points, 0
            rank = np.searchsorted(members[0], shared.scenario)
            for index, indices in zip(firsts, members):
                ratio = scenario_set.probability[index] / scenario_set.probability[firsts[0]]
                points = shared._replace(scenario=indices[rank], frequency=ratio * shared.frequency)
                cases = [case for case in convolution.cases if case.scenario == index]
                own, start = slice(start, start + len(cases)), start + len(cases)
                part = result._replace(
                    roses=result.roses[own], fatalities=result.fatalities[:, own]
                )
                self._count(points, cases, part, bound_heading is not None)

    def _add_risks(self, harms: Iterable[str], result: BatchResult) -> None:
        """Add a batch's risks at the receptors, whose rising indices may be offset by group."""
        count, indices = self._receptors.n, result.receptors
        for group in range(indices[0] // count, indices[-1] // count + 1):
            own = slice(*indices.searchsorted([group * count, (group + 1) * count]))
            for harm, risk in zip(harms, result.risk):
                self._totals.add_risk(harm, indices[own] - group * count, risk[:, own], group)

    def _count(
        self,
        points: ReleasePoints,
        cases: Sequence[WeatherCase],
        result: BatchResult,
        is_bound: bool,
    ) -> None:
        """Count the accidents of one group at the positions of one batch."""
        fatalities, index, count = result.fatalities, cases[0].scenario, len(points.xy)
        roses = np.stack(result.roses, axis=-3)
        frequency = points.frequency[:, None, None, None] * roses
        for weather, case in enumerate(cases):
            own = fatalities[:, weather]
            if self._surroundings.has_blasts(index):
                self._add_blasts(points, case, own)
            if is_bound:
                rows, numbers = result.batch.rows, (weather, len(cases))
                self.escalation.take(index, rows, numbers, frequency[:, weather], own)
            if "environment" in case.spectra:
                self._totals.add_to_environment(frequency[:, weather], own[:, 1])
        losses = fatalities[:, :, 0].reshape(count, -1)
        self._totals.add(points, frequency.reshape(count, -1), losses, partial(_words, cases))

    def _add_blasts(self, points: ReleasePoints, case: WeatherCase, fatalities: Array) -> None:
        """Add the risk of blasts in congested regions to the totals, and their deaths to these."""
        weather_class = cast("WeatherClass", case.weather_class)
        receptors, sectors = (self._receptors, self._amounts), case.rose.shape[1]
        for group, own in self._totals.in_groups(points.scenario):
            risks, more = add_among_receptors(
                self._surroundings.blasts, points.only(own), weather_class, sectors, receptors
            )
            for harm, rows, risk in risks:
                self._totals.add_risk(harm, rows, risk, group)
            if more is not None:
                fatalities[own] += more


def _words(cases: Sequence[WeatherCase], column: int) -> str:
    """Describe the accident in a column that counts along the roses of several cases."""
    case, own = divmod(column, cases[0].rose.size)
    return cases[case].words(own)
