"""The joint outcomes of the equipment that fails in a domino chain, wind by wind.

Each piece of equipment ends in one of its scenarios, so the combinations multiply. Where they grow
too many, those with similar fatalities merge into their mean. That preserves every expected value,
and keeps a rare, large outcome apart from the common, small ones.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array, ranks_within
from ...progress import Progress
from ..integration.accidents import HEADINGS, Accident, SiteAccidents
from ..integration.chains import END, Node
from ..integration.winds import Heading, heading_shares
from .clusters import Clusters

MOST_OWN = 12  # outcomes of one emitter in one wind
_RANGE = 1000  # The classes of merged outcomes span this ratio below the highest fatalities.
_JET_HEADINGS = 72
_MOST_IN_SECTOR, _SAMPLES_PER_FAILURE = 8, 500_000


class EscalationOutcomes(NamedTuple):
    """Outcomes that exclude each other within each wind, in the order of the winds.

    Attributes:
        wind: The number of the wind: weather class × number of directions + direction.
        probability: That of the outcome, given its wind.
        harm: (outcomes, columns) probabilities of harm at the `Clusters`.
    """

    wind: Array
    probability: Array
    harm: Array

    @classmethod
    def joined(cls, some: Sequence[EscalationOutcomes]) -> EscalationOutcomes:
        """Return the outcomes of several cases that exclude each other, as one set."""
        if len(some) == 1:
            return some[0]
        wind, probability, harm = map(np.concatenate, zip(*some))
        order = np.argsort(wind, kind="stable")
        return cls(wind[order], probability[order], harm[order])

    def merged(self, amounts: Array, most: int, classes: int) -> EscalationOutcomes:
        """Merge all harmless outcomes of each wind, and thin out the winds with many.

        Where a wind has more than `most` outcomes, those with similar fatalities merge into at most
        `classes`. `amounts` are the people or value in each column. The expected harm is preserved.
        """
        starts = np.flatnonzero(np.diff(self.wind, prepend=-1))
        counts = np.diff(starts, append=len(self.wind))
        if counts.max(initial=0) <= 1:
            return self
        # Ground with nobody on it weighs a little, so that only what harms no ground is harmless.
        fatalities = np.einsum("oc,c->o", self.harm, amounts + 1e-30 * amounts.max(initial=1.0))
        if counts.max() <= most and np.add.reduceat(fatalities <= 0, starts, dtype=int).max() <= 1:
            return self
        highest = np.maximum.reduceat(fatalities, starts).repeat(counts).clip(1e-200)
        below = np.log(fatalities.clip(1e-200) / highest) / -math.log(_RANGE)
        by_class = np.ceil(below.clip(0, 1) * classes - 1e-9).astype(int)
        label = np.where((counts > most).repeat(counts), by_class, ranks_within(counts)) + 1
        keys = self.wind * (max(most, classes) + 2) + label * (fatalities > 0)
        _, first, label = np.unique(keys, return_index=True, return_inverse=True)
        if len(first) == len(keys):
            return self
        summed = np.bincount(label, self.probability)
        shares = self.probability / summed[label], label, np.arange(len(keys) + 1)
        means = sparse.csc_matrix(shares, (len(first), len(keys)))
        return EscalationOutcomes(self.wind[first], summed, means @ self.harm)


class _Failure:
    """The outcomes of one emitter. Each harms few of the columns, and only those are kept."""

    def __init__(self, outcomes: EscalationOutcomes) -> None:
        self._wind, self._probability = outcomes.wind, outcomes.probability
        self._row, self._column = np.nonzero(outcomes.harm)
        self._harm = outcomes.harm[self._row, self._column]

    def together_with(self, other: EscalationOutcomes, is_wanted: Array) -> EscalationOutcomes:
        """Combine each outcome with each of the other's in the marked winds. Nobody dies twice."""
        wanted = np.flatnonzero(is_wanted[self._wind])
        own, others = rows_between(other.wind, self._wind[wanted], self._wind[wanted] + 1)
        own, harm = wanted[own], other.harm.take(others, axis=0)
        pair, entry = rows_between(self._row, own, own + 1)
        cell, more = pair * harm.shape[1] + self._column[entry], self._harm[entry]
        harm.put(cell, harm.take(cell) * (1 - more) + more)
        probability = self._probability[own] * other.probability[others]
        return EscalationOutcomes(self._wind[own], probability, harm)


def rows_between(rising: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Pair each range [low, high) with the rows of `rising` whose values lie in it.

    Return the index of the range and that of the row, for every pair.

    >>> low = np.array([5, 3])
    >>> [own.tolist() for own in rows_between(np.array([3, 3, 5]), low, low + 1)]
    [[0, 1, 1], [2, 0, 1]]
    """
    first, last = np.searchsorted(rising, low), np.searchsorted(rising, high)
    which = np.repeat(np.arange(len(first)), last - first)
    return which, np.arange(len(which)) + (last - np.cumsum(last - first))[which]


class ChainOutcomes:
    """Works out the `EscalationOutcomes` of each node of a graph of chains.

    The wind is taken at `directions` equal steps from true north. No wind keeps more than `most`
    outcomes unmerged.
    """

    def __init__(
        self,
        accidents: SiteAccidents,
        clusters: Clusters,
        directions: int,
        most: int,
    ) -> None:
        self._accidents, self._clusters = accidents, clusters
        self._directions, self._most = directions, most
        self._amounts = clusters.amounts[0].sum(axis=0)

    def of(
        self, nodes: Sequence[Node], winds: Array, is_needed: Array, progress: Progress
    ) -> Iterator[tuple[int, EscalationOutcomes]]:
        """Yield the number and the outcomes of each node, from END on, in some rising winds.

        `is_needed` marks by node and wind where a chain starts. A node gets only the winds in which
        it is reached, which are marked there too.
        """
        for number in range(len(nodes) - 1, END, -1):
            for link in nodes[number].links:
                is_needed[link.then] |= is_needed[number]
        last_use: dict[object, int] = {}
        for number, (emitter, links) in enumerate(nodes):
            for labels, then in links:
                last_use[then] = last_use[emitter, labels] = number
        nothing = np.zeros((len(winds), len(self._amounts)))
        kept: dict[object, EscalationOutcomes] = {}
        failures: dict[object, _Failure] = {}
        kept[END] = EscalationOutcomes(winds, np.ones(len(winds)), nothing)
        yield END, kept[END]
        for number, (emitter, links) in enumerate(nodes[1:], 1):
            progress.report(number / len(nodes))
            for labels, _ in links:
                if (emitter, labels) not in failures:
                    own = self._failure(emitter, labels, winds, progress)
                    failures[emitter, labels] = _Failure(own)
            each = [
                failures[emitter, labels].together_with(kept[then], is_needed[number])
                for labels, then in links
            ]
            outcomes = EscalationOutcomes.joined(each)
            kept[number] = outcomes.merged(self._amounts, self._most, self._most // 2)
            yield number, kept[number]
            for key in [number, *(key for own, then in links for key in (then, (emitter, own)))]:
                if last_use.get(key, 0) <= number:
                    kept.pop(key, None)
                    failures.pop(key, None)

    def _failure(
        self, emitter: int, labels: tuple[int, ...] | None, winds: Array, progress: Progress
    ) -> EscalationOutcomes:
        """Return the outcomes of an emitter's failures that take one link."""
        failures = self._accidents.if_struck(emitter)
        classes, class_of_wind = np.unique(winds // self._directions, return_inverse=True)
        harmless = 1 - math.fsum(each.points.frequency[0] for each in failures)
        harmless *= harmless > 1e-12 and (labels is None or 0 in labels)
        nothing = np.zeros((len(classes), len(self._amounts)))
        # What no wind turns is merged once for each weather class, whose number stands for a wind.
        steady = [EscalationOutcomes(classes, np.full(len(classes), harmless), nothing)]
        blown: list[EscalationOutcomes] = []
        for failure in progress.checking(failures):
            if failure.heading == "wind":
                blown = self._fewer([*blown, self._blown(failure, labels, winds)])
            else:
                steady = self._fewer([*steady, self._steady(failure, labels, classes)])
        by_class = self._fewer(steady, at_once=True)[0]
        weather = classes[class_of_wind]
        wind, row = rows_between(by_class.wind, weather, weather + 1)
        spread = EscalationOutcomes(winds[wind], by_class.probability[row], by_class.harm[row])
        return self._fewer([spread, *blown], at_once=True)[0]

    def _fewer(
        self, some: list[EscalationOutcomes], at_once: bool = False
    ) -> list[EscalationOutcomes]:
        """Merge a list of outcomes into one set if it has grown long, which bounds the memory."""
        if len(some) <= 2 * MOST_OWN and not at_once:
            return some
        joined = EscalationOutcomes.joined(some)
        possible = EscalationOutcomes(*(column[joined.probability > 0] for column in joined))
        return [possible.merged(self._amounts, MOST_OWN, MOST_OWN)]

    def _blown(
        self, failure: Accident, labels: tuple[int, ...] | None, winds: Array
    ) -> EscalationOutcomes:
        weather, direction = np.divmod(winds, self._directions)
        # Where directions are close and clusters few, each takes the mean over its own sector.
        affordable = _SAMPLES_PER_FAILURE // max(len(winds) * len(self._amounts), 1)
        count = min(max(affordable, 1), _MOST_IN_SECTOR) if self._directions == HEADINGS else 1
        turns = (direction[:, None] + (np.arange(count) + 0.5) / count - 0.5) / self._directions
        sampled = np.vstack(
            [
                self._harm(failure, n, turns[weather == n].ravel())
                for n in np.unique(weather).tolist()
            ]
        )
        harm = sampled.reshape(len(winds), count, len(self._amounts)).mean(axis=1)
        struck = failure.struck[0, weather, direction * HEADINGS // self._directions]
        probability = failure.points.frequency[0] * _takes(labels, struck)
        return EscalationOutcomes(winds, probability, harm)

    def _steady(
        self, failure: Accident, labels: tuple[int, ...] | None, classes: Array
    ) -> EscalationOutcomes:
        turns = sampled_turns(failure.heading, _JET_HEADINGS)
        count, shares = len(turns), heading_shares(failure.heading, failure.struck.shape[2])
        if None in self._accidents.scenario_set.by_weather(failure.effects):
            harm = np.tile(self._harm(failure, 0, turns), (len(classes), 1))
        else:
            harm = np.vstack([self._harm(failure, index, turns) for index in classes.tolist()])
        takes = _takes(labels, failure.struck[0, classes]) * shares
        # Each sampled heading stands for the sector about it.
        takes = np.roll(takes, takes.shape[1] // count // 2, axis=1).reshape(len(harm), -1)
        probability = failure.points.frequency[0] * takes.sum(axis=1)
        return EscalationOutcomes(classes.repeat(count), probability, harm)

    def _harm(self, accident: Accident, weather: int, turns: Array) -> Array:
        return harm_at_clusters(self._accidents, self._clusters, accident, weather, turns)


def sampled_turns(heading: Heading, count: int) -> Array:
    """Return `count` headings in turns from true north, or one for a round or aimed accident."""
    if not isinstance(heading, str):
        return np.array([heading / 360])
    return np.zeros(1) if heading == "none" else np.arange(count) / count


def harm_at_clusters(
    accidents: SiteAccidents, clusters: Clusters, accident: Accident, weather: int, turns: Array
) -> Array:
    """Return the (headings, columns) harm of an accident in the weather class of that number."""
    scenario_set = accidents.scenario_set
    footprints = scenario_set.by_harm(accident.effects, scenario_set.winds.classes[weather])
    return clusters.harm_from(footprints, scenario_set.pieces, accident.piece, accident.xy, turns)


def _takes(labels: tuple[int, ...] | None, struck: Array) -> Array:
    """Tell whether failures that strike these sets take the link with these labels."""
    return np.ones(struck.shape, bool) if labels is None else np.isin(struck, labels)
