"""Potential risk at chosen points, straight from the footprints, by emitter and scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...arrays import Array, ranks_within
from ...progress import Progress
from ..consequences.footprints import Footprint
from ..integration import sectors
from ..integration.added_risks import added_risks
from ..integration.pairs import Batch, Detail, SourceReceptorPairs
from ..integration.rings import breadth_m
from ..integration.scenario_set import ScenarioSet
from ..integration.surroundings import Surroundings
from ..integration.winds import common_heading
from ..model.study import Study

_RINGS, _BEARINGS = 700, 1440
_MOST_POINTS, _MOST_LIT_POINTS = 200_000, 500  # release points in a batch
_PAIRS = 1_500_000  # for each set of effects, up to which accidents are placed ever more closely


@dataclass(frozen=True)
class Ranking:
    """What makes the risk at `count` points: a row for each share, by point and then falling.

    Attributes:
        point: The index of the point.
        scenario: The scenario index in the `scenario_set`.
        by_domino: Whether the row holds what the equipment struck by that scenario adds to it.
        risk: The yearly risk.
    """

    scenario_set: ScenarioSet
    count: int
    point: Array
    scenario: Array
    by_domino: Array
    risk: Array

    @property
    def totals(self) -> Array:
        """Return the yearly risk at each point."""
        return np.bincount(self.point, self.risk, self.count).astype(float)

    @property
    def rank(self) -> Array:
        """Return each row's rank at its point, from 1."""
        return ranks_within(np.bincount(self.point, minlength=self.count)) + 1


def risk_at_points(study: Study, xy: Array, harm: str, progress: Progress) -> Ranking:
    """Compute the potential risk Σ f λ P at (n, 2) points of the frame, with any escalation."""
    scenario_set = ScenarioSet(study, [harm], progress)
    share = 0.6 if scenario_set.is_site_bound else 1.0
    if scenario_set.is_site_bound:
        scenario_set.prepare_all(progress.stage(0, 0.4))
    surroundings = Surroundings(scenario_set, progress)
    stage = progress.stage(0.4 if scenario_set.is_site_bound else 0, share)
    risk = _direct_risk(scenario_set, surroundings, cKDTree(xy), stage)
    added = added_risks(scenario_set, surroundings, harm, progress.stage(share, 0.8), ranked_at=xy)
    if added.congestion is not None:
        risk = risk + added.congestion.by_scenario(xy, progress)
    if added.escalation is not None:
        risk = sparse.vstack(
            [risk, added.escalation.by_scenario(xy, progress.stage(0.8, 1))]
        ).tocsr()
    risk.eliminate_zeros()
    found = risk.tocoo()
    order = np.lexsort((found.row, -found.data, found.col))
    by_domino, scenario = np.divmod(found.row[order], len(scenario_set.scenarios))
    if not len(order):
        progress.warn(f"The risk of the harm '{harm}' is 0 at every point: none is within reach.")
    point = found.col[order]
    return Ranking(scenario_set, len(xy), point, scenario, by_domino > 0, found.data[order])


def _direct_risk(
    scenario_set: ScenarioSet, surroundings: Surroundings, points: cKDTree, progress: Progress
) -> sparse.spmatrix:
    """Return the risk of the accidents' own effects, by scenario index (rows) and point."""
    shape = len(scenario_set.scenarios), points.n
    found = [sparse.coo_matrix(shape)]
    for effects, indices, stage in scenario_set.in_turn(surroundings.groups(), progress):
        footprints = scenario_set.footprints(effects)
        if not footprints:
            continue
        reach_m, detail = scenario_set.reach_m(effects), partial(_detail, footprints)
        pairs = SourceReceptorPairs.sample(scenario_set, indices, points, reach_m, detail, stage)
        if len(pairs):
            harm = _PairHarm(scenario_set, surroundings, int(indices[0]), pairs)
            found += pairs.map(partial(_risk_of, harm.of, shape), harm.most_points)
    risk, row, column = map(np.concatenate, zip(*((m.data, m.row, m.col) for m in found)))
    return sparse.csr_matrix((risk, (row, column)), shape)


def _detail(footprints: Sequence[Footprint]) -> Detail:
    narrowest_m = min(map(breadth_m, footprints))
    return Detail(narrowest_m / 60, narrowest_m / 15, 60, _PAIRS, 10)


def _risk_of(
    harm: Callable[[Batch], Array], shape: tuple[int, int], batch: Batch
) -> sparse.spmatrix:
    risk = batch.points.frequency[batch.point] * harm(batch)
    cells = batch.points.scenario[batch.point], batch.receptor
    return sparse.csr_matrix((risk, cells), shape).tocoo()


class _PairHarm:
    """The probability of harm for each pair of one group of scenarios, over all the winds."""

    def __init__(
        self,
        scenario_set: ScenarioSet,
        surroundings: Surroundings,
        index: int,
        pairs: SourceReceptorPairs,
    ) -> None:
        scenario, self._pairs, self._index = scenario_set.scenarios[index], pairs, index
        self._lit_by = surroundings if surroundings.decides_ignition(index) else None
        self._cases = [
            (weather, footprint, common_heading([footprint]))
            for weather, by_harm in scenario_set.by_weather(scenario.effects).items()
            for footprint in by_harm.values()
        ]
        is_round = all(heading == "none" for *_, heading in self._cases)
        self._bearings = 1 if is_round else _BEARINGS
        self._roses = [
            scenario_set.winds.rose(weather, self._bearings, heading, scenario.period)
            for weather, _, heading in self._cases
        ]
        self.most_points = _MOST_POINTS if self._lit_by is None else _MOST_LIT_POINTS
        if is_round:
            return
        self._rings = pairs.rings([footprint for _, footprint, _ in self._cases], _RINGS)
        radii_m, angles = self._rings.radii_m, sectors.angles_for(len(scenario_set))
        self._spectra = [
            sectors.harm_spectrum([(1.0, footprint)], radii_m, _BEARINGS, angles)
            if footprint.reach_m >= radii_m[0]
            else np.zeros((0, _BEARINGS // 2 + 1))
            for _, footprint, _ in self._cases
        ]
        if self._lit_by is None:
            roses = (rose.sum(axis=0) for rose in self._roses)
            self._table = sectors.over_roses(zip(self._spectra, roses), len(radii_m), _BEARINGS)

    def of(self, batch: Batch) -> Array:
        """Return the harm of each pair in a batch. Any thread may call it."""
        pieces, source = np.unique(batch.points.piece, return_inverse=True)
        if self._bearings == 1:
            return np.sum(
                [
                    (rose[source[batch.point], 0] if len(rose) > 1 else rose[0, 0])
                    * footprint.harm(batch.distance_m, 0.0)
                    for (_, footprint, _), rose in zip(self._cases, self._own_roses(pieces))
                ],
                axis=0,
            )
        row, outward = self._rings.locate(batch.distance_m)
        if self._lit_by is None:
            table = self._table
        else:
            source, ring, row = self._rings.rows(source[batch.point], row)
            spectra = zip(self._spectra, self._own_roses(pieces))
            table = sectors.over_own_roses(spectra, source, ring, _BEARINGS)
        column, onward = np.divmod(self._pairs.turns(batch) * _BEARINGS, 1)
        left, right = ((column.astype(np.intp) + step) % _BEARINGS for step in (0, 1))
        inner, outer = (
            table[own, left] * (1 - onward) + table[own, right] * onward for own in (row, row + 1)
        )
        return np.asarray(inner + (outer - inner) * outward)

    def _own_roses(self, pieces: Array) -> Iterator[Array]:
        """Yield each case's (pieces or 1, bearings) probability of happening at each heading."""
        for (weather, _, heading), rose in zip(self._cases, self._roses):
            lit: Array = np.ones((1, 1, 1))
            if self._lit_by is not None:
                lit = self._lit_by.chance_lit(self._index, pieces, weather, self._bearings, heading)
            yield (rose * lit).sum(axis=1)
