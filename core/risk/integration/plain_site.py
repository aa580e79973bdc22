"""Site-bound accidents as plain arrays, which a Dask worker can be sent."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Array, ranks_within
from ...progress import Progress
from .accidents import HEADINGS
from .chains import Node
from .polar_table import PolarTable
from .table_stack import TableStack
from .winds import Heading, heading_shares


@dataclass(frozen=True, eq=False)
class Source:
    """One `Accident`, or several that are summed as one, with its harm.

    Attributes:
        scale, north_deg: Those of the frame at its position.
        table: That of its harm, unless it does none or points downwind.
        stacked: If it does harm downwind, the number of its table in the stack, and otherwise -1.
        reach_m, strong_reach_m: Those of its table, on the ground, or -inf if it does no harm.
        lit: The (classes, headings) chance that its cloud is lit, or None if that is certain.
    """

    xy: Array
    scale: float
    north_deg: float
    table: PolarTable | None
    stacked: int
    reach_m: float
    strong_reach_m: float
    heading: Heading
    struck: Array
    frequency: Array
    lit: Array | None

    def by_heading(self, labels: Array, sector: Array | None = None) -> Array:
        """Return the (labels, classes, headings) frequency of its points that strike each set.

        The labels rise. Given the rising `sector` of each heading, it is the mean in each of those.
        """
        _, classes, headings = self.struck.shape
        sector = np.arange(headings) if sector is None else sector
        row, shape = labels[:-1].searchsorted(self.struck), (len(labels), classes, sector[-1] + 1)
        own = (labels[row] == self.struck) * self.frequency[:, None, None]
        own = own * (1 if self.lit is None else self.lit) / np.bincount(sector)[sector]
        cell = (row * classes + np.arange(classes)[:, None]) * shape[2] + sector
        return np.bincount(cell.ravel(), own.ravel(), math.prod(shape)).reshape(shape)

    def given_wind(self, labels: Array) -> Array:
        """Return `by_heading` for each direction of the wind, or for all alike as one column."""
        headings = self.struck.shape[2]
        if isinstance(self.heading, str):
            return self.by_heading(
                labels, None if self.heading == "wind" else np.zeros(headings, int)
            )
        return np.asarray(self.by_heading(labels) @ heading_shares(self.heading, headings)[:, None])


class Sources(Sequence[Source]):
    """Many sources, also as columns.

    Attributes:
        reach_m: How far the harm of each counts, on the ground.
        circles: The x, y and reach of each, in metres of the frame.
    """

    def __init__(self, sources: Sequence[Source], reaches_m: Sequence[float]) -> None:
        self._each, self.stacked = sources, np.array([each.stacked for each in sources], int)
        self.xy, self.reach_m = np.reshape([e.xy for e in sources], (-1, 2)), np.array(reaches_m)
        self.scale = np.array([each.scale for each in sources])
        self.frequency = np.array([each.frequency.sum() for each in sources])
        self.north_deg = np.array([each.north_deg for each in sources])
        self.circles = np.column_stack([self.xy, self.reach_m * self.scale])

    def __len__(self) -> int:
        return len(self._each)

    def __getitem__(self, index: Any) -> Any:
        return self._each[index]


class Strikes:
    """How often each first accident strikes each of its sets, with a row for each such pair.

    A *band* is a run of headings within which no accident that points downwind changes what it
    strikes. The other accidents have one more band, which is the whole compass.

    Attributes:
        first, label, start: The accident of each row, the set that it strikes, and its start.
        bounds: The row at which each accident begins, and then the number of rows.
        factors: Those on each accident's frequency, by period.
        band: That of each heading.
        by_band: The sparse (rows, classes × bands) yearly frequency, given the wind.
        by_class: The same as a (rows, classes) array, for the accidents that no wind turns.
    """

    def __init__(
        self,
        first: Sequence[Source],
        roots: Sequence[tuple[Array, Array]],
        factors: Array,
        progress: Progress,
    ) -> None:
        """`roots` are the labels of each accident, and the start of each."""
        counts, classes = [len(labels) for labels, _ in roots], first[0].struck.shape[1]
        self.first, self.bounds = np.arange(len(first)).repeat(counts), np.cumsum([0, *counts])
        self.label, self.start = map(np.concatenate, zip(*roots))
        self.factors, is_edge = factors, np.arange(HEADINGS) == 0
        for each in (each for each in first if each.heading == "wind"):
            is_edge[1:] |= (each.struck[..., 1:] != each.struck[..., :-1]).any(axis=(0, 1))
            is_edge[1:] |= each.lit is not None and np.diff(each.lit).any(axis=0)
        self.band, bands = is_edge.cumsum() - 1, int(is_edge.sum())
        self.by_class, found = np.zeros((len(self.first), classes)), []
        for each, (labels, _), begin in zip(progress.each(first), roots, self.bounds.tolist()):
            if each.heading == "wind":
                own, skipped = each.by_heading(labels, self.band), 0
            else:
                own, skipped = each.given_wind(labels), bands
                self.by_class[begin : begin + len(labels)] = own[..., 0]
            row, weather, band = cells = np.nonzero(own)
            found.append((own[cells], begin + row, weather * (bands + 1) + skipped + band))
        frequency, row, column = map(np.concatenate, zip(*found))
        shape = len(self.first), classes * (bands + 1)
        self.by_band = sparse.csr_matrix((frequency, (row, column)), shape)

    def rows(self, first: Array) -> tuple[Array, Array]:
        """Return the rows of some accidents, and for each row which of them it belongs to."""
        counts = self.bounds[first + 1] - self.bounds[first]
        which = np.arange(len(first)).repeat(counts)
        return self.bounds[first][which] + ranks_within(counts), which


class PlainSite:
    """The site-bound accidents of a study, and how often each chain starts in each wind.

    A *start* is where a chain begins: a node of the graph or, with only one step, a struck set.

    Attributes:
        nodes: The graph of the chains, or None with only one step.
        members: With one step, an (emitters, sets) matrix that is 1 for each member of each set.
        failures, owner: The ways in which struck emitters fail, and the emitter of each, rising.
        first: The first accidents, whose harm counts within their strong reach.
        tables: Those of all accidents that point downwind.
        roses: The (periods, classes, HEADINGS) probability of each wind. One period may be both.
        rose_jumps: The headings at which the probability differs from that of the one before.
    """

    def __init__(
        self,
        starts: Sequence[Any],
        failures: Sequence[Source],
        owner: Array,
        first: Sequence[Source],
        strikes: Strikes,
        tables: TableStack,
        roses: Array,
    ) -> None:
        self.nodes: Sequence[Node] | None = starts if isinstance(starts[0], Node) else None
        self.owner, self.strikes, self.tables, self.roses = owner, strikes, tables, roses
        if self.nodes is None:
            members = np.fromiter(itertools.chain.from_iterable(starts), int)
            cells = np.ones(len(members), np.int8), members, np.cumsum([0, *map(len, starts)])
            self.members = sparse.csr_matrix(cells).T.tocsr()
        self.rose_jumps = 1 + np.flatnonzero((np.abs(np.diff(roses)) > 1e-12).any(axis=(0, 1)))
        self.failures = Sources(failures, [each.reach_m for each in failures])
        self.first = Sources(first, [each.strong_reach_m for each in first])
