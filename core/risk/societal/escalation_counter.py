"""Joins each first accident to the outcomes that follow it, in the same wind."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...progress import Progress
from ..integration.accidents import HEADINGS, Accident, SiteAccidents, sector_of_heading
from ..integration.sectors import without_noise
from ..integration.winds import PERIODS
from .clusters import Clusters
from .curves import CLASSES, class_of
from .escalation_outcomes import (
    EscalationOutcomes,
    harm_at_clusters,
    rows_between,
    sampled_turns,
)
from .totals import RiskTotals

_JET_SECTORS = 24  # Jets within one such sector share their P.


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
        clusters: Clusters,
        directions: int,
        fatalities: dict[Accident, Array],
        totals: RiskTotals,
    ) -> None:
        self._accidents, self._clusters, self._directions = accidents, clusters, directions
        self._fatalities, self._totals = fatalities, totals
        self._winds = accidents.scenario_set.winds
        self._direction = sector_of_heading(directions)
        by_heading = self._winds.roses(HEADINGS, "wind").transpose(0, 2, 1)
        rose = np.eye(directions)[self._direction].T @ by_heading
        self.rose = rose.reshape(-1, len(PERIODS))
        given_class = rose / rose.sum(axis=1, keepdims=True).clip(1e-300)
        self._given_class = given_class.reshape(self.rose.shape)
        self.risk: dict[int, Array] = defaultdict(partial(np.zeros, clusters.amounts.shape[1:]))
        self._lit: dict[Accident, Array | None] = {}
        self._own_harm: dict[Accident, tuple[Array, Array]] = {}

    def mark_winds(self, accident: Accident, labels: Array, nodes: Array, is_needed: Array) -> None:
        """Mark in a (nodes, winds) array the winds in which a first accident starts each node."""
        point, weather, heading = np.nonzero(accident.struck)
        node = nodes[np.searchsorted(labels, accident.struck[point, weather, heading])]
        by_class = is_needed.reshape(len(is_needed), -1, self._directions)
        by_class[node, weather, self._direction[heading] if accident.heading == "wind" else ...] = (
            True
        )

    def count(
        self, roots: list[tuple[Accident, Array]], outcomes: EscalationOutcomes, progress: Progress
    ) -> None:
        """Count first accidents, each with the labels of the sets that have these outcomes."""
        if not roots:
            return
        amounts = self._clusters.amounts
        alone = (
            outcomes.harm
            @ amounts.reshape(len(amounts) * len(PERIODS), -1 if amounts.size else 0).T
        )
        alone = alone.reshape(len(alone), *amounts.shape[:2])
        yearly: dict[int, Array] = defaultdict(partial(np.zeros, (len(PERIODS), len(alone))))
        for accident, labels in progress.checking(roots):
            self._count_one(accident, labels, outcomes, alone, yearly[self._group_of(accident)])
        for group, own in yearly.items():
            self.risk[group] += own @ outcomes.harm

    def _group_of(self, accident: Accident) -> int:
        group = self._totals.group
        return 0 if group is None else int(group[accident.scenario])

    def _count_one(
        self,
        accident: Accident,
        labels: Array,
        outcomes: EscalationOutcomes,
        alone: Array,
        yearly: Array,
    ) -> None:
        """Count one root. Its accidents fall into *cases*, each with one P and one set of winds.

        `alone` holds each outcome's fatalities by measure and period, were there no first accident.
        Each outcome's frequency is added to `yearly`.
        """
        columns, own_harm = self._harm_of(accident)
        sectors, headings = own_harm.shape[1], accident.struck.shape[2]
        nearest = labels.take(np.searchsorted(labels, accident.struck), mode="clip")
        point, weather, heading = np.nonzero(accident.struck == nearest)
        case = weather * sectors + (sector_of_heading(sectors)[heading] if sectors > 1 else 0)
        rose = self._winds.roses(headings, accident.heading, accident.period)
        if accident not in self._lit:
            self._lit[accident] = self._accidents.chance_lit(accident, among_people=True)
        if (lit := self._lit[accident]) is not None:
            rose = rose * lit
        frequency = accident.points.frequency[point, None] * rose[weather, :, heading]

        cases, case = np.unique(case, return_inverse=True)
        low = cases // sectors * self._directions
        high = low + self._directions
        if accident.heading == "wind":
            low += cases % sectors * self._directions // sectors
            high = low + 1
        pair_case, row = rows_between(outcomes.wind, low, high)
        if not len(row):
            return
        chance = outcomes.probability[row, None].repeat(len(PERIODS), axis=1)
        if accident.heading != "wind":
            chance *= self._given_class[outcomes.wind[row]]
        by_case = np.array([np.bincount(case, line, len(cases)) for line in frequency.T])
        pair_yearly = by_case[:, pair_case] * chance.T
        yearly += [np.bincount(row, line, len(alone)) for line in pair_yearly]
        added = alone[row]
        if len(columns):
            twice = (
                outcomes.harm[:, columns][row]
                * own_harm.reshape(-1, len(columns))[cases[pair_case]]
            )
            self.risk[self._group_of(accident)][:, columns] -= pair_yearly @ twice
            counted = np.tensordot(twice, self._clusters.amounts[:, :, columns], (1, 2))
            added = without_noise(added - counted, 10 * added)

        first = np.zeros((len(point), *alone.shape[1:]))
        if accident in self._fatalities:
            known = self._fatalities[accident]
            first = known[point, weather % known.shape[1], heading]
        for measure, period in np.ndindex(*alone.shape[1:]):
            starts, each, deaths = _by_class(
                case * len(accident.rows) + point, frequency[:, period], first[:, measure, period]
            )
            sequels, chances, more = _by_class(
                pair_case, chance[:, period], added[:, measure, period]
            )
            start_case, start_point = np.divmod(starts, len(accident.rows))
            start, sequel = rows_between(sequels, start_case, start_case + 1)
            if not len(start):
                continue
            whole = (
                (each[start] * chances[sequel])[:, None],
                (deaths[start] + more[sequel])[:, None],
            )
            if measure:
                self._totals.add_to_environment(*whole)
            else:
                words = partial(self._words, period, labels)
                self._totals.add(accident.points.only(start_point[start]), *whole, words)

    def _harm_of(self, accident: Accident) -> tuple[Array, Array]:
        """Return the columns that a first accident harms, and P by class, sector and column."""
        if accident not in self._own_harm:
            scenario_set, classes = self._accidents.scenario_set, range(len(self._winds.classes))
            reach_m = max(
                (f.reach_m for f in scenario_set.footprints(accident.effects)), default=-1
            )
            gaps_m = np.hypot(*(self._clusters.xy - accident.xy).T)
            sectors = self._directions if accident.heading == "wind" else 1
            harm = np.zeros((len(classes), sectors, 0))
            if (gaps_m <= reach_m * scenario_set.pieces.scale[accident.piece]).any():
                turns = sampled_turns(accident.heading, max(sectors, _JET_SECTORS))
                harm = np.array(
                    [
                        harm_at_clusters(self._accidents, self._clusters, accident, n, turns)
                        for n in classes
                    ]
                )
            columns = np.flatnonzero(harm.any(axis=(0, 1)))
            self._own_harm[accident] = columns, harm[:, :, columns]
        return self._own_harm[accident]

    def _words(self, period: int, labels: Array, _column: int) -> str:
        emitters = self._accidents.scenario_set.emitters
        struck = max((self._accidents.struck_sets[label] for label in labels.tolist()), key=len)
        ids = (emitters[index].id for index in sorted(struck))
        return f"by {PERIODS[period]}, setting off {listed(ids)}"


def _by_class(group: Array, weight: Array, fatalities: Array) -> tuple[Array, Array, Array]:
    """Merge the rows of each group whose fatalities are in the same class of the F-N curve.

    Return the group in rising order, the summed weight, and the mean fatalities.
    """
    group, weight, fatalities = (column[weight > 0] for column in (group, weight, fatalities))
    keys = group * (CLASSES + 1)
    if fatalities.any():
        keys = keys + (class_of(fatalities) + 1) * (fatalities > 0)
    keys, label = np.unique(keys, return_inverse=True)
    summed = np.bincount(label, weight)
    return keys // (CLASSES + 1), summed, np.bincount(label, weight * fatalities) / summed
