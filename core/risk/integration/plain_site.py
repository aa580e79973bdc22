"""Site-bound accidents as plain arrays, which a Dask worker can be sent."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
    def is_blown(self) -> bool:
        """Tell whether it does harm and points downwind."""
        return self.heading == "wind" and self.table is not None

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


def merged(
    sources: Sequence[Source],
    kinds: Iterable[Hashable],
    known: dict[object, PolarTable],
    progress: Progress,
) -> dict[int, Source]:
    """Join the accidents of one kind that point downwind from one point, with their mean harm.

    Each is returned by the index of the first of those in it. `known` keeps the tables, for like
    emitters.
    """
    found, by_kind = dict(enumerate(sources)), defaultdict(list)
    for index, (each, kind) in enumerate(zip(sources, kinds)):
        if each.table and not each.table.is_round and _is_one_plume(each):
            by_kind[(kind, *each.xy, each.table.steps)].append((index, each.table))
    for alike in progress.each([own for own in by_kind.values() if len(own) > 1]):
        frequency = np.sum([sources[index].frequency for index, _ in alike], axis=0)
        weighted = tuple(
            (float(sources[n].frequency[0] / frequency[0]), table) for n, table in alike
        )
        if weighted not in known:
            known[weighted] = PolarTable.summed(weighted)
        (first, _), *others = alike
        found[first] = replace(sources[first], table=known[weighted], frequency=frequency)
        for index, _ in others:
            del found[index]
    return found


def _is_one_plume(source: Source) -> bool:
    return source.heading == "wind" and len(source.frequency) == 1 and source.lit is None


class Sources(Sequence[Source]):
    """Many sources, also as columns. Those that point downwind leave their tables to a stack.

    Attributes:
        reach_m: How far the harm of each counts, on the ground. It is -inf if there is none.
        stacked: The number of each one's table in the stack, or -1.
        circles: The x, y and reach of each, in metres of the frame.
    """

    def __init__(
        self, sources: Sequence[Source], reaches_m: Sequence[float], stack: Mapping[Any, int]
    ) -> None:
        self._each = [replace(e, table=None) if e.heading == "wind" else e for e in sources]
        self.stacked = np.array([stack[e.table] if e.is_blown else -1 for e in sources], int)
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
        failures: Mapping[int, Sequence[Source]],
        first: Sequence[Source],
        strikes: Strikes,
        roses: Array,
        progress: Progress,
    ) -> None:
        self.nodes: Sequence[Node] | None = starts if isinstance(starts[0], Node) else None
        self.strikes, self.roses = strikes, roses
        if self.nodes is None:
            members = np.fromiter(itertools.chain.from_iterable(starts), int)
            cells = np.ones(len(members), np.int8), members, np.cumsum([0, *map(len, starts)])
            self.members = sparse.csr_matrix(cells).T.tocsr()
        self.rose_jumps = 1 + np.flatnonzero((np.abs(np.diff(roses)) > 1e-12).any(axis=(0, 1)))
        emitters = sorted(failures)
        failing = [each for emitter in emitters for each in failures[emitter]]
        self.owner = np.repeat(emitters, [len(failures[emitter]) for emitter in emitters])
        blown = dict.fromkeys(e.table for e in (*first, *failing) if e.table and e.is_blown)
        stack = {table: number for number, table in enumerate(blown)}
        self.tables = TableStack(list(blown), roses.shape[1], progress)
        reaches_m = [each.table.reach_m if each.table else -math.inf for each in failing]
        self.failures = Sources(failing, reaches_m, stack)
        reaches_m = [each.table.strong_reach_m if each.table else -math.inf for each in first]
        self.first = Sources(first, reaches_m, stack)
