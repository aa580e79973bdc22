"""Site-bound accidents as plain arrays, which a Dask worker can be sent."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array
from .accidents import HEADINGS
from .chains import Node
from .polar_table import PolarTable
from .winds import Heading, heading_shares


@dataclass(frozen=True, eq=False)
class Source:
    """An `Accident` with its table of harm, which is None if it does none.

    `scale` and `north_deg` are those of the frame at its position. `lit` is the (classes, headings)
    chance that its cloud is lit, or None if that is certain.
    """

    xy: Array
    scale: float
    north_deg: float
    table: PolarTable | None
    heading: Heading
    struck: Array
    frequency: Array
    lit: Array | None

    @property
    def reach_m(self) -> float:
        """Return how far it does harm on the ground, which is -inf if it does none."""
        return self.table.reach_m if self.table else -math.inf

    @cached_property
    def place(self) -> bytes:
        """Return a key that accidents at the same position share."""
        return np.append(self.xy, (self.scale, self.north_deg)).tobytes()

    def circle(self, reach_m: float) -> tuple[float, float, float]:
        """Return its x and y, and a distance on the ground, in metres of the frame."""
        return self.xy[0], self.xy[1], reach_m * self.scale

    def by_heading(self, labels: Array) -> Array:
        """Return the (labels, classes, headings) frequency of its points that strike each set."""
        if len(self.frequency) == 1:
            own = (self.struck == labels[:, None, None]) * self.frequency[0]
        else:
            own = np.array([np.tensordot(self.frequency, self.struck == n, 1) for n in labels])
        return np.asarray(own if self.lit is None else own * self.lit)

    def strikes(self, labels: Array) -> tuple[Array, Array, Array, Array]:
        """Return the label, class and heading of each non-zero value of `by_heading`, and that."""
        if len(self.frequency) > 1:
            by_heading = self.by_heading(labels)
            label, weather, heading = np.nonzero(by_heading)
            return label, weather, heading, by_heading[label, weather, heading]
        weather, heading = np.nonzero(self.struck[0])
        label = np.searchsorted(labels, self.struck[0, weather, heading])
        lit = np.ones(len(label)) if self.lit is None else self.lit[weather, heading]
        return label, weather, heading, self.frequency[0] * lit

    def given_wind(self, labels: Array) -> Array:
        """Return `by_heading` for each direction of the wind, or for all alike as one column."""
        own = self.by_heading(labels)
        if self.heading == "wind":
            return own
        return np.asarray(own @ heading_shares(self.heading, own.shape[2])[:, None])


def merged(failures: Sequence[Source], known: dict[object, PolarTable]) -> list[Source]:
    """Join the failures of one emitter that point downwind from one place into a single one.

    That holds only where a chain ends with them. `known` keeps the tables, for like emitters.
    """
    found, by_place = [], defaultdict(list)
    for each in failures:
        if each.heading == "wind" and each.table and not each.table.is_round:
            by_place[each.place, each.table.steps].append((each, each.table))
        else:
            found.append(each)
    for alike in by_place.values():
        source = alike[0][0]
        if len(alike) > 1:
            weighted = tuple((float(each.frequency[0]), table) for each, table in alike)
            if weighted not in known:
                known[weighted] = PolarTable.summed(weighted)
            source = replace(source, table=known[weighted], frequency=np.ones(1))
        found.append(source)
    return found


class Starts(NamedTuple):
    """For each period, how often each start is taken, given the wind.

    That is by class and heading for the accidents that point downwind, and by class for the others.
    """

    blown: list[sparse.spmatrix]
    unblown: list[Array]


class PlainSite:
    """The site-bound accidents of a study, and how often each chain starts in each wind.

    A *start* is where a chain begins: a node of the graph or, with only one step, a struck set.

    Attributes:
        nodes: The graph of the chains, or None with only one step.
        members: With one step, a (sets, emitters) matrix that is 1 for each member of each set.
        failures: For each emitter that can be struck, the ways in which it then fails.
        first, first_circles: The first accidents, and the x, y and strong reach of each.
        roses: The (periods, classes, HEADINGS) probability of each wind. One period may be both.
        rose_jumps: The headings at which the probability differs from that of the one before.
        harmful, owner, circles: The failures that do harm, with their emitters and reach.
        starts: How often each start is taken after any first accident.
    """

    def __init__(
        self,
        starts: Sequence[Any],
        failures: Mapping[int, Sequence[Source]],
        first: Sequence[Source],
        roses: Array,
    ) -> None:
        self.nodes: Sequence[Node] | None = starts if isinstance(starts[0], Node) else None
        self.failures, self.first, self.roses = failures, first, roses
        if self.nodes is None:
            members = np.array([emitter for own in starts for emitter in own], int)
            firsts = np.cumsum([0, *map(len, starts)])
            self.members = sparse.csr_matrix((np.ones(len(members), np.float32), members, firsts))
        self.rose_jumps = 1 + np.flatnonzero((np.abs(np.diff(roses)) > 1e-12).any(axis=(0, 1)))
        self._count = len(starts)
        self.first_circles = np.array(
            [each.circle(each.table.strong_reach_m if each.table else -math.inf) for each in first]
        )
        found = [(n, each) for n, own in failures.items() for each in own if each.table]
        self.harmful, self.owner = [each for _, each in found], np.array([n for n, _ in found], int)
        self.circles = np.reshape([each.circle(each.reach_m) for each in self.harmful], (-1, 3))
        self.starts = Starts([], [])

    def count_starts(
        self, roots: Sequence[tuple[Array, Array]], factors: Array, check: Callable[[], None]
    ) -> Starts:
        """Count the starts from each accident's labels, starts and period factors."""
        periods, classes, _ = self.roses.shape
        unblown = np.zeros((periods, self._count, classes))
        found = [(np.zeros((periods, 0)), np.zeros(0, int), np.zeros(0, int))]
        for first, (labels, starts), factor in zip(self.first, roots, factors):
            check()
            if not factor.any():
                continue
            if first.heading == "wind":
                label, weather, heading, own = first.strikes(labels)
                found.append((np.outer(factor, own), starts[label], weather * HEADINGS + heading))
            else:
                for by_start, own in zip(
                    unblown, np.multiply.outer(factor, first.given_wind(labels))
                ):
                    np.add.at(by_start, starts, own[..., 0])
        frequency, start, wind = map(np.hstack, zip(*found))
        shape = self._count, classes * HEADINGS
        blown = [sparse.csr_matrix((own, (start, wind)), shape) for own in frequency]
        return Starts(blown, list(unblown))
