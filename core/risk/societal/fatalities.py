"""Sums the fatalities of every accident: each position, scenario, weather, heading and period."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...geo.geometry import POINT
from ...progress import Progress
from ...receptors.amounts import Receptors
from ...weather.classes import WeatherClass
from ..consequences.footprints import needs_weather
from ..integration.accidents import SiteAccidents
from ..integration.cluster import connected
from ..integration.congestion_risk import add_among_receptors
from ..integration.pairs import Detail, SourceReceptorPairs
from ..integration.release_points import STRETCH_M, ReleasePoints
from ..integration.rings import breadth_m
from ..integration.scenario_set import ScenarioSet
from ..integration.surroundings import Surroundings
from ..integration.winds import PERIODS, Heading
from ..model.effect import Effects
from ..model.study import Study
from .escalation import Escalation
from .families import PER_BREADTH, Family, by_emitters, families_at_points, families_on_route
from .patterns import Patterns
from .route_convolution import RouteConvolution
from .totals import Members, RiskTotals, Sums
from .wind_convolution import WindConvolution
from .wind_tables import BatchResult, WeatherCase, WindTables

_GROUPS_AT_A_TIME, _STRETCHES_IN_A_TASK = 150, 400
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
    if totals.spacing_m:
        progress.info(f"Accidents on lines and areas are at most {totals.spacing_m:.3g} m apart.")
    return totals


def _batches(scenario_set: ScenarioSet) -> list[tuple[list[Array], slice]]:
    """Deal the groups of like scenarios into tasks. Those on lines or areas get their own.

    The groups of a long route go to several tasks, each of which sums a slice of their families.
    """
    pieces = scenario_set.pieces
    spread = np.bincount(pieces.owner, pieces.dimension != POINT)
    at_points = []
    batches = []
    for own in by_emitters(scenario_set, [indices for _, indices in scenario_set]):
        if count := int(spread[scenario_set.emitter[own[0]]].sum()):
            parts = min(len(own), 1 + count // _STRETCHES_IN_A_TASK)
            batches += [(own, slice(part, None, parts)) for part in range(parts)]
        else:
            at_points.append(own)
    return batches + [([*chain.from_iterable(sets)], _ALL) for sets in _in_batches(at_points)]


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
            (alone if is_bound else movable).append(indices)
        done = len(alone) / max(len(groups), 1)
        named = [(scenario_set.scenarios[indices[0]].effects, indices) for indices in alone]
        for _, indices, stage in scenario_set.in_turn(named, progress.stage(0, done)):
            self._add_group(indices, stage)
        for some in _in_batches(by_emitters(scenario_set, movable)):
            start, done = done, done + sum(map(len, some)) / len(groups)
            self._add_batch(some, part, progress.stage(start, done))

    def _gaps_to_receptors_m(self) -> Array:
        """Return for each emitter a ground distance within which it has no receptor."""
        pieces = self._scenario_set.pieces
        gaps_m = np.full(len(self._scenario_set.emitters), np.inf)
        gaps_m[pieces.owner[pieces.dimension != POINT]] = 0.0
        points = np.flatnonzero(pieces.dimension == POINT)
        own_m = self._receptors.query(pieces.xy[points], eps=_GAP_SLACK)[0] / (1 + _GAP_SLACK)
        np.minimum.at(gaps_m, pieces.owner[points], own_m / pieces.scale.max() * (1 - 1e-6))
        return gaps_m

    def _add_batch(self, batch: Sequence[list[Array]], part: slice, progress: Progress) -> None:
        """Add sets of groups that are each spread alike, whose footprints are made together."""
        scenario_set = self._scenario_set
        wanted: dict[Effects, float] = {}  # with the distance within which they have no receptor
        for indices in (indices for own in batch for indices in own):
            effects = scenario_set.scenarios[indices[0]].effects
            if needs_weather(effects):
                wanted[effects] = min(self._gap_m(indices), wanted.get(effects, math.inf))
        share = 0.7 if scenario_set.is_large else 0.0
        scenario_set.prepare(
            wanted, progress.stage(0, share), wanted if scenario_set.is_large else None
        )
        for groups, stage in progress.stage(share, 1).shared(batch):
            if scenario_set.is_on_line[groups[0]].all():
                spacings_m = self._spacing_m, self._grain_m
                found = families_on_route(scenario_set, groups, self._receptors, *spacings_m)[part]
            else:
                found = families_at_points(scenario_set, groups)
            for family, own in stage.shared(found):
                self._add_family(family, own)
        if scenario_set.is_large:
            scenario_set.forget(wanted)

    def _add_group(self, indices: Array, progress: Progress) -> None:
        """Add a group whose accidents depend on their surroundings."""
        scenario_set, index = self._scenario_set, int(indices[0])
        effects = scenario_set.scenarios[index].effects
        reach_m = max(scenario_set.reach_m(effects), self._surroundings.blasts.reach_m(index))
        family, bound = Family([indices], reach_m), self._accidents.release_points.get(index)
        if bound is not None and self._may_harm(family):
            pieces = scenario_set.pieces
            pairs = SourceReceptorPairs(pieces, bound, self._receptors, reach_m, progress)
            self._add_pairs(family, pairs, self.escalation.heading(index))
        self._add_family(family, progress, bound)

    def _may_harm(self, family: Family) -> bool:
        return bool(family.reach_m and family.reach_m >= self._gap_m(family.members[0]))

    def _gap_m(self, indices: Array) -> float:
        return float(self._gaps_m[self._scenario_set.emitter[indices]].min())

    def _add_family(
        self, family: Family, progress: Progress, without: ReleasePoints | None = None
    ) -> None:
        """Add the accidents of a family that may happen anywhere on their pieces."""
        totals, indices, reach_m = self._totals, family.members[0], family.reach_m
        if self._may_harm(family):
            detail = partial(self._detail, family)
            pairs = SourceReceptorPairs.sample(
                self._scenario_set, indices, self._receptors, reach_m, detail, progress, without
            )
            self._add_pairs(family, pairs, None)
            totals.spacing_m = max(totals.spacing_m, pairs.spacing_m if len(pairs) else 0.0)

    def _detail(self, family: Family) -> Detail:
        if family.spacing_m:
            return Detail(family.spacing_m, 0.0)
        if self._spacing_m:
            return Detail(min(self._spacing_m, STRETCH_M), self._spacing_m)
        scenario_set = self._scenario_set
        footprints = scenario_set.footprints(scenario_set.scenarios[family.firsts[0]].effects)
        narrowest_m = min(map(breadth_m, footprints), default=family.reach_m)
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
        scenario_set, patterns = self._scenario_set, self._patterns[family.task]
        convolution: WindConvolution | RouteConvolution
        if family.task == "both":
            convolution = WindConvolution(
                scenario_set, self._surroundings, family.firsts, pairs, patterns, bound_heading
            )
        else:
            convolution = RouteConvolution(scenario_set, family, pairs, self._receptors, patterns)
        for result in convolution.results(self._offsets):
            self._add_risks(patterns.factors, result)
            self._count(family, convolution.tables, result, bound_heading is not None)

    def _add_risks(self, harms: Iterable[str], result: BatchResult) -> None:
        """Add a batch's risks at the receptors, whose rising indices may be offset by group."""
        count, indices = self._receptors.n, result.receptors
        for group in range(indices[0] // count, indices[-1] // count + 1):
            own = slice(*indices.searchsorted([group * count, (group + 1) * count]))
            for harm, risk in zip(harms, result.risk):
                self._totals.add_risk(harm, indices[own] - group * count, risk[:, own], group)

    def _count(
        self, family: Family, tables: WindTables, result: BatchResult, is_bound: bool
    ) -> None:
        """Count the accidents of a family at the positions of one batch."""
        points, fatalities, index = result.points, result.fatalities, family.firsts[0]
        if fatalities is None:
            return
        frequency = points.frequency[:, None, None] * result.roses
        has_blasts = self._surroundings.has_blasts(index)
        for weather, case in enumerate(tables.cases if has_blasts or is_bound else ()):
            own = slice(
                weather * len(PERIODS), (weather + 1) * len(PERIODS)
            )  # No column is missing.
            if has_blasts:
                self._add_blasts(points, case, fatalities[:, :, own])
            if is_bound:
                numbers = weather, len(tables.cases)
                accidents = frequency[:, own], fatalities[:, :, own]
                self.escalation.take(index, result.rows, numbers, *accidents)
        if tables.measures > 1:
            self._totals.add_to_environment(frequency, fatalities[:, 1])
        members = None
        if len(family.members) > 1:
            rank = np.searchsorted(family.members[0], points.scenario)
            used, starts = np.unique([case.member for case, _ in tables.columns], return_index=True)
            scenario = np.column_stack([family.members[member][rank] for member in used])
            members = Members(scenario, starts * tables.grid.bearings)
        shape = len(points.xy), -1
        losses = fatalities[:, 0].reshape(shape)
        self._totals.add(points, frequency.reshape(shape), losses, tables.words, members)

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


def _in_batches(sets: Iterable[list[Array]]) -> Iterator[list[list[Array]]]:
    """Deal sets of groups into batches of about `_GROUPS_AT_A_TIME` groups."""
    batch: list[list[Array]] = []
    for own in sets:
        if batch and sum(map(len, batch)) + len(own) > _GROUPS_AT_A_TIME:
            yield batch
            batch = []
        batch.append(own)
    if batch:
        yield batch
