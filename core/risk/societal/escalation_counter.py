"""Joins each first accident to the outcomes that follow it, in the same wind."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ...arrays import Array, groups
from ...errors import listed
from ...progress import Progress
from ..integration.accidents import HEADINGS, SiteAccidents, sector_of_heading
from ..integration.sectors import without_noise
from ..integration.winds import PERIODS
from .clusters import Clusters
from .escalation_outcomes import EscalationOutcomes, rows_between
from .escalation_starts import Cases, ChainStarts, by_class
from .totals import RiskTotals

_VALUES_AT_A_TIME = 1_000_000


class EscalationCounter:
    """Pairs first accidents with the outcomes that follow them, and adds the pairs to the totals.

    Attributes:
        rose: The (winds, periods) probability of each wind.
        risk: The (periods, columns) risk that has been added at the clusters, for each group
            of first accidents that the totals keep apart.
    """

    def __init__(
        self,
        accidents: SiteAccidents,
        starts: ChainStarts,
        clusters: Clusters,
        directions: int,
        totals: RiskTotals,
    ) -> None:
        self._accidents, self._starts, self._totals = accidents, starts, totals
        measures, _, columns = clusters.amounts.shape
        self._amounts = clusters.amounts.reshape(measures * len(PERIODS), columns)
        by_heading = accidents.scenario_set.winds.roses(HEADINGS, "wind").transpose(0, 2, 1)
        rose = np.eye(directions)[sector_of_heading(directions)].T @ by_heading
        self.rose = rose.reshape(-1, len(PERIODS))
        given_class = rose / rose.sum(axis=1, keepdims=True).clip(1e-300)
        self._given_class = given_class.reshape(self.rose.shape)
        self.risk: dict[int, Array] = defaultdict(partial(np.zeros, (len(PERIODS), columns)))
        scenario = np.array([accident.scenario for accident in accidents.first])
        self._group = np.zeros_like(scenario) if totals.group is None else totals.group[scenario]
        # The work on a case, for each outcome, goes by its tolls and the columns that it harms.
        count = len(starts.cases.number)
        tolls = sum(np.bincount(own.case, minlength=count) for own in starts.tolls.values())
        self._work = np.diff(starts.own_harm.indptr)[starts.cases.own_harm] + 1
        self._work = self._work + np.take(tolls, starts.cases.number)

    def winds_started(self, nodes: int) -> Array:
        """Tell for each of so many nodes, and each wind, whether a first accident starts it."""
        cases, is_started = self._starts.cases, np.zeros((nodes, len(self.rose)), bool)
        for winds, rows in groups(cases.winds):
            by_run = is_started.reshape(nodes, -1, winds)
            by_run[cases.node[rows], cases.wind[rows] // winds] = True
        return is_started

    def count(self, by_node: Iterable[tuple[int, EscalationOutcomes]], progress: Progress) -> None:
        """Count the first accidents that start some rising nodes, given the outcomes of each."""
        for node, outcomes in self._in_batches(by_node):
            rows = slice(*self._starts.cases.node.searchsorted((node[0], node[-1] + 1)))
            cases, keys = self._starts.cases.only(rows), node * len(self.rose) + outcomes.wind
            low = cases.node * len(self.rose) + cases.wind
            work = (keys.searchsorted(low + cases.winds) - keys.searchsorted(low)) * self._work[
                rows
            ]
            # Without BLAS, whose threads would spin idly between these small products.
            alone = np.einsum("oc,mc->om", outcomes.harm, self._amounts)
            for _, own in groups(work.cumsum() // _VALUES_AT_A_TIME):
                progress.check()
                pairs = rows_between(keys, low[own], low[own] + cases.winds[own])
                self._count(cases.only(own), *pairs, outcomes, alone)

    def _in_batches(
        self, by_node: Iterable[tuple[int, EscalationOutcomes]]
    ) -> Iterator[tuple[Array, EscalationOutcomes]]:
        """Join the outcomes of several nodes at which chains start. Give the node of each too."""
        starting, batch, values = set(np.unique(self._starts.cases.node).tolist()), {}, 0
        for node, outcomes in by_node:
            if node in starting and len(outcomes.wind):
                batch[node], values = outcomes, values + outcomes.harm.size + len(outcomes.wind)
            if values >= _VALUES_AT_A_TIME:
                yield _joined(batch)
                batch, values = {}, 0
        if batch:
            yield _joined(batch)

    def _count(
        self, cases: Cases, case: Array, row: Array, outcomes: EscalationOutcomes, alone: Array
    ) -> None:
        """Count pairs of a `case` and the outcome in a `row`.

        `alone` holds each outcome's fatalities by measure and period, were there no first accident.
        """
        chance = outcomes.probability[row, None].repeat(len(PERIODS), axis=1)
        is_unblown = cases.winds[case] > 1
        chance[is_unblown] *= self._given_class[outcomes.wind[row[is_unblown]]]
        twice = self._starts.own_harm[cases.own_harm[case]]
        twice.data *= outcomes.harm[row.repeat(np.diff(twice.indptr)), twice.indices]
        added = without_noise(alone[row] - twice @ self._amounts.T, 10 * alone[row])

        yearly = cases.frequency[case] * chance
        for group, own in groups(self._group[cases.first[case]]):
            begin, end = row[own].min(), row[own].max() + 1
            by_row = np.array([np.bincount(row[own] - begin, line) for line in yearly[own].T])
            whole = np.einsum("po,oc->pc", by_row, outcomes.harm[begin:end])
            self.risk[group] += whole - (twice[own].T @ yearly[own]).T

        for column, ((measure, period), tolls) in enumerate(self._starts.tolls.items()):
            own, chances, more = by_class(case, chance[:, period], added[:, column])
            number = cases.number[own]
            sequel, toll = rows_between(tolls.case, number, number + 1)
            if not len(sequel):
                continue
            frequency = (tolls.frequency[toll] * chances[sequel])[:, None]
            fatalities = (tolls.fatalities[toll] + more[sequel])[:, None]
            if measure:
                self._totals.add_to_environment(frequency, fatalities)
            else:
                worst = own[sequel[fatalities.argmax()]]
                words = partial(self._words, period, cases.first[worst], cases.node[worst])
                points = self._starts.points.only(tolls.point[toll])
                self._totals.add(points, frequency, fatalities, words)

    def _words(self, period: int, first: int, node: int, _column: int) -> str:
        emitters, labels = self._accidents.scenario_set.emitters, self._starts.labels(first, node)
        struck = max((self._accidents.struck_sets[label] for label in labels.tolist()), key=len)
        ids = (emitters[index].id for index in sorted(struck))
        return f"by {PERIODS[period]}, setting off {listed(ids)}"


def _joined(by_node: dict[int, EscalationOutcomes]) -> tuple[Array, EscalationOutcomes]:
    """Return the node of each outcome of several nodes, and those outcomes end to end."""
    node = np.fromiter(by_node, np.int64).repeat([len(own.wind) for own in by_node.values()])
    return node, EscalationOutcomes(*map(np.concatenate, zip(*by_node.values())))
