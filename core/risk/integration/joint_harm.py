"""The joint harm of each domino chain at a compact block of points, wind by wind.

Within a sector of the wind each harm is its mean, which can only overstate the joint harm of
clouds that overlap.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Array, groups, ranks_within
from .block_view import BlockView
from .chains import END, pruned
from .failure_harm import FailureHarm
from .plain_site import PlainSite

_FEWEST_SECTORS, _WORK_PER_POINT, _LOOK_UP_WORK = 24, 80_000, 12
_MOST_VALUES, _VALUES_PER_PAIR, _VALUES_AT_A_TIME = 30_000_000, 20, 1_000_000
_IN_CACHE = 150_000  # values
_DENSE = 3  # A dense product is quicker until it has so many times more terms.
_ALMOST_SURE = np.float32(1 - 1e-7)  # A certain harm has no logarithm of survival.


class JointHarm:
    """H for every chain, weather class, sector of the wind and point of one block.

    Chains that are alike on this block share a *slot*. A *case* is a slot in one class and sector.

    Attributes:
        is_harmless: Whether no failure reaches the block, in which case nothing else is set.
        near_first: The indices of the first accidents whose own harm counts on the block.
        fits_in_memory: Whether H may be computed; if not, the block must be split.
    """

    def __init__(self, site: PlainSite, xy: Array, group: Array, check: Callable[[], None]) -> None:
        """The chains are to be summed by the `group` of each first accident."""
        self._site, self._points, self._check = site, len(xy), check
        self._view = view = BlockView(site, xy)
        near = view.reached_by(site.failures)
        self.is_harmless = not len(near)
        if self.is_harmless:
            return
        self.near_first = view.reached_by(site.first)
        blown = np.count_nonzero(site.failures.stacked[near] >= 0)
        blown += np.count_nonzero(site.first.stacked[self.near_first] >= 0)
        self.fits_in_memory = len(xy) == 1 or blown * len(xy) * _VALUES_PER_PAIR <= _MOST_VALUES
        if not self.fits_in_memory:
            return
        self._emitters, self._nodes = np.unique(site.owner[near]), None
        if site.nodes is None:
            self._members, slot = _distinct_sets(site.members[self._emitters])
        else:
            self._nodes, slot = pruned(site.nodes, set(self._emitters.tolist()))
        self._slots, self._slot = int(slot.max()) + 1, slot[site.strikes.start]  # by row of strikes
        # A first accident's harm and its strike share one wind, even if all that fails is round.
        failing = view.sightings(site.failures, near)
        self._starting = view.sightings(site.first, self.near_first)
        work = site.roses.shape[1] * (self._slots + _LOOK_UP_WORK * blown)
        most = max(_FEWEST_SECTORS, _WORK_PER_POINT // work)
        # At a fork, where a chain goes may depend on the wind, however far away.
        has_forks = any(len(node.links) > 1 for node in self._nodes or ())
        self._compass = view.compass([failing, self._starting], most, has_forks)
        self._failures = FailureHarm(site, view, self._compass, (near, failing), check)
        self._rose = self._compass.rose
        self._groups, self._started = int(group.max()) + 1, self._starts(group)
        # Of sets, H is needed only in the winds in which they are struck.
        self._is_case = np.full((self._rose.size, self._slots), self._nodes is not None)
        for _, slot, wind, _ in self._started:
            self._is_case[wind, slot] = True
        values = np.count_nonzero(self._is_case) + (len(self._emitters) + 8) * self._rose.size
        self.fits_in_memory = len(xy) == 1 or values * len(xy) <= _MOST_VALUES

    def _starts(self, group: Array) -> list[tuple[Array, ...]]:
        """Return by period the group, slot and wind of the chains that start, and how often."""
        strikes, rows = self._site.strikes, np.flatnonzero(self._slot)
        first, found = strikes.first[rows], []
        # Those of one group that start the same slot are added up before they meet the winds.
        keys, pooled = np.unique(group[first] * self._slots + self._slot[rows], return_inverse=True)
        for factors, by_wind in zip(strikes.factors.T, self._compass.by_wind):
            pooling = _summing(pooled, rows, factors[first], len(keys), len(self._slot))
            frequency = pooling @ strikes.by_band @ by_wind
            own = (column.repeat(np.diff(frequency.indptr)) for column in divmod(keys, self._slots))
            found.append((*own, frequency.indices, frequency.data))
        return found

    def following(self) -> Array:
        """Return Σ f H by group, period and point."""
        by_period = (self._sums(self._groups, *own) for own in self._started)
        return np.stack([summed.astype(float) * unit for summed, unit in by_period], axis=1)

    def counted_twice(self) -> Array:
        """Return Σ f P H for each of `near_first`, by period and point.

        That is the part of `following` that falls on those whom the first accident has harmed.
        """
        twice = np.zeros((len(self.near_first), len(self._compass.by_wind), self._points))
        is_blown = self._site.first.stacked[self.near_first] >= 0
        for period in range(twice.shape[1]):
            twice[is_blown, period] = self._twice_downwind(self.near_first[is_blown], period)
        for own in np.flatnonzero(~is_blown).tolist():
            self._check()
            twice[own] = self._twice_unblown(int(self.near_first[own]))
        return np.asarray(twice * self._site.strikes.factors[self.near_first, :, None])

    def _twice_downwind(self, first: Array, period: int) -> Array:
        """Return `counted_twice` in one period, for first accidents that point downwind."""
        strikes, at_a_time = self._site.strikes, _VALUES_AT_A_TIME // self._rose.size
        at_a_time = max(at_a_time // self._points, 1)
        rows, which = strikes.rows(first)
        frequency = (strikes.by_band[rows] @ self._compass.by_wind[period]).tocoo()
        which, slot = which[frequency.row], self._slot[rows][frequency.row]
        twice = np.zeros((len(first), self._points))
        for begin in range(0, len(first), at_a_time):
            self._check()
            some = first[begin : begin + at_a_time]
            own = slice(*which.searchsorted((begin, begin + at_a_time)))
            wind = frequency.col[own]
            row = wind * len(some) + which[own] - begin
            count = self._rose.size * len(some)
            joint, unit = self._sums(count, row, slot[own], wind, frequency.data[own])
            joint = joint.reshape(*self._rose.shape, len(some) * self._points)
            twice[begin : begin + len(some)] = self._harm_times(some, joint) * unit
        return twice

    def _harm_times(self, first: Array, joint: Array) -> Array:
        """Return the sum over the winds of P × `joint`, for some first accidents and each point.

        `joint` is by class and sector, and then by accident and point.
        """
        seen, size = self._starting.between(first[0], first[-1]), joint.shape[2]
        cell, found = first.searchsorted(seen.source) * self._points + seen.point, np.zeros(size)
        all_round = self._site.tables.all_round(seen.ring, seen.outward)
        found[cell] = (all_round * joint.sum(axis=1).take(cell, axis=1)).sum(axis=0)
        for pairs, pair, sector, harm in self._compass.read(seen):
            cell = first.searchsorted(pairs.source) * self._points + pairs.point
            by_class = joint.reshape(len(joint), -1)
            harm *= by_class.take(cell.take(pair) + sector * size, axis=1, mode="wrap")
            found[cell] += np.bincount(pair, harm.sum(axis=0))
        return found.reshape(len(first), -1)

    def _twice_unblown(self, index: int) -> Array:
        """Return `counted_twice` for a first accident that no wind turns."""
        first, strikes = self._site.first[index], self._site.strikes
        rows = slice(*strikes.bounds[index : index + 2])
        twice = np.zeros((len(self._compass.by_wind), self._points))
        if not self._slot[rows].any():
            return twice
        if first.heading == "any":
            near, own = self._view.of_jet(
                first, strikes.label[rows], self._site.first.reach_m[index]
            )
        else:
            near = np.arange(self._points)
            own = strikes.by_class[rows, :, None] * self._view.steady(first)
        place, by_class = self._by_class
        twice[:, near] = np.einsum(
            "kcx,kcpx->px", own, by_class[place[self._slot[rows]]][..., near]
        )
        return twice

    def _sums(
        self, count: int, row: Array, slot: Array, wind: Array, frequency: Array
    ) -> tuple[Array, float]:
        """Add the frequency times H of some cases into `count` rows. Return those, and their unit.

        In shares of that unit, float32 is far from its limits.
        """
        (place, joint), unit = self._joint, float(frequency.max(initial=1e-300))
        case = place.take(wind * np.intp(self._slots) + slot)
        if count * len(joint) <= _DENSE * len(case):
            shares = np.bincount(row * len(joint) + case, frequency / unit, count * len(joint))
            # BLAS would be no quicker, and its threads would spin against those of the tiles.
            return np.einsum("rc,cx->rx", shares.astype(np.float32).reshape(count, -1), joint), unit
        own = np.flatnonzero(case)
        shares = (frequency[own] / unit).astype(np.float32)
        return _summing(row[own], case[own], shares, count, len(joint)) @ joint, unit

    @cached_property
    def _by_class(self) -> tuple[Array, Array]:
        """Return Σ p(wind) H for the slots of the near first accidents that no wind turns.

        The place of each slot comes with the (slots, classes, periods, points) array.
        """
        unblown = self.near_first[self._site.first.stacked[self.near_first] < 0]
        slots = np.unique(self._slot[self._site.strikes.rows(unblown)[0]])
        place, roses = np.zeros(self._slots, int), self._compass.roses
        place[slots] = np.arange(len(slots))
        shape = len(slots), roses.shape[1], len(roses)
        wind, own = np.nonzero(self._is_case[:, slots])
        row = (own * shape[1] + wind // roses.shape[2]) * shape[2] + np.arange(shape[2])[:, None]
        chances = roses.reshape(len(roses), -1)[:, wind].ravel()
        slot, wind = np.tile([slots[own], wind], len(roses))
        summed, unit = self._sums(math.prod(shape), row.ravel(), slot, wind, chances)
        return place, summed.reshape(*shape, -1) * np.float32(unit)

    @cached_property
    def _joint(self) -> tuple[Array, Array]:
        """Return the row of each wind and slot, and H by row and point. Row 0 is harmless."""
        if self._nodes is None:
            return self._joint_of_sets()
        joint = np.empty((len(self._nodes), *self._rose.shape, self._points), np.float32)
        joint[END] = 0.0
        known: dict[object, tuple[Array, Array]] = {}
        for own, (emitter, links) in zip(joint[1:], self._nodes[1:]):
            self._check()
            own[:] = 0.0
            for labels, then in links:
                if (emitter, labels) not in known:
                    known[emitter, labels] = self._failures.of_link(emitter, labels)
                harm, spared = known[emitter, labels]
                own += spared * joint[then]
                own += harm
        place = np.arange(self._is_case.size).reshape(self._slots, -1).T.copy()
        return place, joint.reshape(-1, self._points)

    def _joint_of_sets(self) -> tuple[Array, Array]:
        """Return H = 1 − Π(1 − h) for all cases at once, as sums of logarithms.

        Clouds miss the block in most winds, so many cases have the same members that do harm.
        """
        harm = self._failures.of_emitters(self._emitters)
        is_harmful = np.einsum("cesx->ces", harm) > 0
        log_spared = harm[is_harmful]
        log_spared[log_spared < 0] = 0.0  # by rounding
        log_spared[log_spared > _ALMOST_SURE] = _ALMOST_SURE
        np.negative(log_spared, out=log_spared)
        np.log1p(log_spared, out=log_spared)
        row = np.full(is_harmful.shape, -1)
        row[is_harmful] = np.arange(len(log_spared))
        row = row.transpose(1, 0, 2).reshape(len(self._emitters), -1)  # by emitter and wind

        # Wind by wind, the harm that the sets share stays in the cache.
        marks, cases = _marks(sum(row.shape)), np.flatnonzero(self._is_case)
        wind, slot = np.divmod(cases, self._slots)
        keys = (self._members @ (marks[: len(row), None] * (row >= 0)))[slot, wind]
        cases, wind, slot, keys = (column[keys != 0] for column in (cases, wind, slot, keys))
        first, alike = _distinct(keys + marks[len(row) + wind])
        slot, wind, firsts = slot[first], wind[first], self._members.indptr
        counts = np.diff(firsts)[slot]
        member = self._members.indices[firsts[slot].repeat(counts) + ranks_within(counts)]
        row = row.take(member * self._rose.size + wind.repeat(counts))
        harmful = np.flatnonzero(row >= 0)
        bounds = harmful.searchsorted(np.append(0, counts.cumsum()))
        number, joint = _of_members(log_spared, row[harmful], bounds)
        place = np.zeros(self._is_case.shape, np.intp)
        place.put(cases, number[alike])
        return place, joint


def _of_members(log_spared: Array, members: Array, bounds: Array) -> tuple[Array, Array]:
    """Return the row of each set in an array of H, and that array. Row 0 is harmless.

    The `members` of each set lie between two `bounds`, and are rows of `log_spared`.
    """
    joint = np.empty((len(bounds), log_spared.shape[1]), np.float32)
    joint[0], row, done = 0.0, np.zeros(len(bounds) - 1, np.intp), 1
    for count, sets in groups(np.diff(bounds)):
        own = members[bounds[sets] + np.arange(count)[:, None]]
        row[sets], step = done + np.arange(len(sets)), 1 + _IN_CACHE // (count * joint.shape[1])
        for begin in range(0, len(sets), step):
            summed = log_spared.take(own[:, begin : begin + step], axis=0, mode="wrap").sum(axis=0)
            np.negative(np.expm1(summed, out=summed), out=joint[done : done + len(summed)])
            done += len(summed)
    return row, joint


def _summing(row: Array, column: Array, weight: Array, rows: int, columns: int) -> sparse.spmatrix:
    """Return a sparse matrix with these entries, of which several may share a cell."""
    order = row.astype(np.min_scalar_type(rows)).argsort(kind="stable")  # Short keys sort quickly.
    firsts = np.append(0, np.bincount(row, minlength=rows).cumsum())
    return sparse.csr_matrix((weight[order], column[order], firsts), (rows, columns))


def _marks(count: int) -> Array:
    """Return seeded random numbers, whose sums tell sets apart. The sums may wrap round."""
    return np.random.default_rng(0).integers(1, 2**63, count, np.int64)


def _distinct(keys: Array) -> tuple[Array, Array]:
    """Return where each distinct key first stands, in rising order, and the number of each key."""
    _, first, alike = np.unique(keys, return_index=True, return_inverse=True)
    is_first = np.zeros(len(keys), bool)
    is_first[first] = True
    return np.flatnonzero(is_first), (is_first.cumsum() - 1)[first][alike]


def _distinct_sets(members: sparse.spmatrix) -> tuple[sparse.spmatrix, Array]:
    """Return the distinct columns of a matrix as rows, and which of them each column is.

    The first column, which is the empty set, stays first.
    """
    first, slot = _distinct(members.T @ _marks(members.shape[0]))
    return members.T.tocsr()[first], slot
