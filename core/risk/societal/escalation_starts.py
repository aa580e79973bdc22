"""How the first accidents start each chain: how often, in which winds, and with how many deaths."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...progress import Progress
from ..integration.accidents import Accident, SiteAccidents, sector_of_heading
from ..integration.chains import END
from ..integration.release_points import ReleasePoints
from ..integration.winds import PERIODS
from .clusters import Clusters
from .curves import CLASSES, class_of
from .escalation_outcomes import harm_at_clusters, sampled_turns

_JET_SECTORS = 24  # Jets within one such sector share their P.


class Cases(NamedTuple):
    """Ways in which a first accident starts a node, each with one P and one run of winds.

    Attributes:
        number: That by which its `Tolls` know it.
        first: The index of the first accident.
        wind, winds: The number of the first wind, and how many follow from it: one for an accident
            that points downwind, and otherwise all those of its weather class.
        own_harm: The row of its P in `ChainStarts.own_harm`.
        frequency: By case and period.
    """

    number: Array
    first: Array
    node: Array
    wind: Array
    winds: Array
    own_harm: Array
    frequency: Array

    def only(self, rows: Array | slice) -> Cases:
        """Select some of the cases."""
        return Cases(*(column[rows] for column in self))


class Tolls(NamedTuple):
    """What the first accident does alone in each case, by release point and class of fatalities."""

    case: Array
    point: Array
    frequency: Array
    fatalities: Array


class ChainStarts:
    """The starts of a study's chains.

    Attributes:
        cases: In the order of their nodes.
        tolls: For each measure and period, by the rising number of their cases.
        points: The release points of all first accidents, end to end.
        own_harm: The sparse (rows, columns) P of the first accidents at the clusters.
    """

    def __init__(
        self,
        accidents: SiteAccidents,
        roots: Sequence[tuple[Array, Array]],
        clusters: Clusters,
        directions: int,
        fatalities: dict[Accident, Array],
        progress: Progress,
    ) -> None:
        """`roots` are each first accident's labels and their nodes.

        `fatalities` are its own, if any, by point, weather class, heading, measure and period.
        They are taken out as they are used.
        """
        self._accidents, self._clusters, self._directions = accidents, clusters, directions
        self._roots, self._fatalities = roots, fatalities
        self.points = ReleasePoints.joined([accident.points for accident in accidents.first])
        self._harms = [sparse.csr_matrix((1, clusters.amounts.shape[2]))]  # Row 0 is no harm.
        self._case_count, self._point_count, self._harm_count = 0, 0, 1
        cases, tolls = zip(*map(self._of, progress.each(range(len(roots)))))
        self.own_harm = sparse.vstack(self._harms, "csr")
        joined = Cases(*map(np.concatenate, zip(*cases)))
        self.cases, self.tolls = joined.only(joined.node.argsort(kind="stable")), {}
        for key in list(tolls[0]):
            self.tolls[key] = Tolls(*map(np.concatenate, zip(*(own.pop(key) for own in tolls))))

    def labels(self, first: int, node: int) -> Array:
        """Return those of the sets that a first accident strikes to start a node."""
        labels, nodes = self._roots[first]
        return np.asarray(labels[nodes == node])

    def _of(self, index: int) -> tuple[Cases, dict[tuple[int, ...], Tolls]]:
        """Return the cases and tolls of the next first accident."""
        accident, (labels, nodes) = self._accidents.first[index], self._roots[index]
        points, classes, headings = accident.struck.shape
        known = self._fatalities.pop(accident, None)
        point, weather, heading = np.nonzero(accident.struck)
        node = nodes[labels.searchsorted(accident.struck[point, weather, heading])]
        if known is None:  # It kills nobody, so only what follows counts.
            point, weather, heading = (own[node != END] for own in (point, weather, heading))
            node = node[node != END]
            alone = np.zeros((len(node), len(self._clusters.amounts), len(PERIODS)))
        else:
            alone = known[point, weather % known.shape[1], heading]
        rose = self._accidents.scenario_set.winds.roses(headings, accident.heading, accident.period)
        if (lit := self._accidents.chance_lit(accident, among_people=True)) is not None:
            rose = rose * lit
        frequency = accident.points.frequency[point, None] * rose[weather, :, heading]

        harm, is_blown = self._harm_of(accident), accident.heading == "wind"
        sectors = harm.shape[1] if harm.size else self._directions if is_blown else 1
        row = weather * sectors + (sector_of_heading(sectors)[heading] if sectors > 1 else 0)
        keys, case = np.unique(
            node.astype(np.int64) * (classes * sectors) + row, return_inverse=True
        )
        node, row = np.divmod(keys, classes * sectors)
        cases = Cases(
            self._case_count + np.arange(len(keys)),
            np.full(len(keys), index),
            node,
            (row if is_blown else row - row % sectors) * self._directions // sectors,
            np.full(len(keys), 1 if is_blown else self._directions),
            (self._harm_count + row) * bool(harm.size),
            np.column_stack([np.bincount(case, own, len(keys)) for own in frequency.T]),
        )
        tolls = {}
        for key in np.ndindex(*alone.shape[1:]):
            measure, period = key
            start, *own = by_class(
                case * points + point, frequency[:, period], alone[:, measure, period]
            )
            at = self._case_count + start // points, self._point_count + start % points
            tolls[key] = Tolls(at[0], at[1].astype(np.int32), *own)
        self._case_count += len(keys)
        self._point_count += points
        if harm.size:
            self._harms.append(sparse.csr_matrix(harm.reshape(classes * sectors, -1)))
            self._harm_count += classes * sectors
        return cases, tolls

    def _harm_of(self, accident: Accident) -> Array:
        """Return a first accident's P by class, sector and column. It is empty out of reach."""
        scenario_set, clusters = self._accidents.scenario_set, self._clusters
        reach_m = scenario_set.reach_m(accident.effects) * scenario_set.pieces.scale[accident.piece]
        if not (np.hypot(*(clusters.xy - accident.xy).T) <= reach_m).any():
            return np.zeros(0)
        count = max(self._directions if accident.heading == "wind" else 1, _JET_SECTORS)
        turns, classes = sampled_turns(accident.heading, count), len(scenario_set.winds.classes)
        of_class = partial(harm_at_clusters, self._accidents, clusters, accident, turns=turns)
        return np.array([of_class(weather) for weather in range(classes)])


def by_class(group: Array, weight: Array, fatalities: Array) -> tuple[Array, Array, Array]:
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
