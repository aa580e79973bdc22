"""The joint harm of each domino chain at a compact block of points, wind by wind.

Within a sector of the wind each harm is its mean, which can only overstate the joint harm of
clouds that overlap.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Array, ranks_within
from .block_view import BlockView, Compass
from .chains import END, pruned
from .plain_site import PlainSite, Source, Starts

_FEWEST_SECTORS, _WORK_PER_POINT, _LOOK_UP_WORK = 24, 80_000, 12
_MOST_VALUES = 30_000_000
_ALMOST_SURE = np.float32(1 - 1e-7)  # A certain harm has no logarithm of survival.
_JET_EDGES_DEG = np.linspace(0, 360, 73) - 0.5
_MOST_COMPASSES = 8


class Compasses:
    """The divisions of a site's compass that were used last, which neighbouring blocks share."""

    def __init__(self, site: PlainSite) -> None:
        self._site, self.of_jets = site, Compass(site, _JET_EDGES_DEG)
        self._recent: list[Compass] = []

    def between(self, edges_deg: Array) -> Compass:
        """Return the compass with these edges. Any thread may call it."""
        recent = self._recent
        same = (each for each in recent if np.array_equal(each.edges_deg, edges_deg))
        found = next(same, None) or Compass(self._site, edges_deg)
        self._recent = [found, *(each for each in recent if each is not found)][:_MOST_COMPASSES]
        return found


class JointHarm:
    """H for every chain, weather class, sector of the wind and point of one block.

    Chains that are alike on this block share a *slot*. Its sums are (periods, points) arrays.

    Attributes:
        is_harmless: Whether no failure reaches the block, in which case nothing else is set.
        near_first: The indices of the first accidents whose own harm counts on the block.
        fits_in_memory: Whether H may be computed; if not, the block must be split.
    """

    def __init__(
        self, site: PlainSite, compasses: Compasses, xy: Array, check: Callable[[], None]
    ) -> None:
        self._site, self._xy, self._check = site, xy, check
        self._view, self._jets = BlockView(site, xy), compasses.of_jets
        near = self._view.reached_by(site.circles).tolist()
        self._near = {site.harmful[n] for n in near}
        self.is_harmless = not near
        if self.is_harmless:
            return
        self._emitters, self._nodes = np.unique(site.owner[near]), None
        if site.nodes is None:
            self._members, self._slot = _distinct_sets(site.members, self._emitters)
        else:
            self._nodes, self._slot = pruned(site.nodes, set(self._emitters.tolist()))
        self._slots = int(self._slot.max()) + 1
        # At a fork, where a chain goes may depend on the wind, however far away.
        has_forks = any(len(node.links) > 1 for node in self._nodes or ())
        self.near_first = self._view.reached_by(site.first_circles)
        # A first accident's harm and its strike share one wind, even if all that fails is round.
        harming = [*(site.harmful[n] for n in near), *(site.first[n] for n in self.near_first)]
        blown = [each for each in harming if each.heading == "wind"]
        work = site.roses.shape[1] * (self._slots + _LOOK_UP_WORK * len(blown))
        most = max(_FEWEST_SECTORS, _WORK_PER_POINT // work)
        self._compass = compasses.between(self._view.sector_edges_deg(blown, most, has_forks))
        self._roses, self._rose = self._compass.roses, self._compass.rose
        self._frequency = self._frequency_by_slot(site.starts)
        # H is computed for the *cases*: the slots, classes and sectors in which it is needed.
        is_case = self._frequency.any(axis=0) | (self._nodes is not None)
        is_case[END], is_case[END, 0, 0] = self._nodes is not None, True
        self._cases = np.nonzero(is_case)
        if self._nodes is None:  # Wind by wind, the harm that the sets share stays in the cache.
            weather, sector, slot = np.nonzero(is_case.transpose(1, 2, 0))
            self._cases = slot, weather, sector
        self._case = np.zeros(is_case.shape, np.intp)
        self._case[self._cases] = np.arange(len(self._cases[0]))
        rows = len(self._cases[0]) + (len(self._emitters) + 8) * self._rose.size
        self.fits_in_memory = rows * len(xy) <= _MOST_VALUES

    def summed(self, groups: Sequence[Starts] = ()) -> Array:
        """Return Σ f H over all first accidents and then over each of some groups, by period."""
        slot, weather, sector = self._cases
        by_slot = itertools.chain([self._frequency], map(self._frequency_by_slot, groups))
        frequency = np.vstack([own[:, slot, weather, sector] for own in by_slot])
        unit = frequency.max(initial=1e-300)  # In shares of it, float32 is far from its limits.
        summed = np.asarray((frequency / unit).astype(np.float32) @ self._joint, float) * unit
        return summed.reshape(1 + len(groups), -1, len(self._xy))

    def following(self, first: Source, labels: Array, nodes: Array) -> Array:
        """Return Σ f H for the chains that one first accident starts."""
        slots = self._slot[nodes]
        if not slots.any():
            return np.zeros((len(self._roses), len(self._xy)))
        if first.heading != "wind":
            return np.einsum("kc,kcpx->px", first.given_wind(labels)[..., 0], self._by_class[slots])
        frequency, label, weather, sector = self._compass.strikes(first, labels)
        return np.asarray(frequency @ self._joint[self._case[slots[label], weather, sector]])

    def counted_twice(self, first: Source, labels: Array, nodes: Array) -> Array | float:
        """Return Σ f P H: the part of `following` that falls on those whom the first has harmed."""
        slots = self._slot[nodes]
        if not slots.any() or first.table is None:
            return 0.0
        if first.heading not in ("wind", "any"):
            own = first.given_wind(labels) * self._view.steady(first)
            return np.einsum("kcx,kcpx->px", own, self._by_class[slots])
        compass = self._compass if first.heading == "wind" else self._jets
        frequency, label, weather, sector = compass.strikes(first, labels)
        near, harm = self._view.turned(first, compass, first.table.strong_reach_m)
        own, twice = harm[weather, sector], np.zeros((len(self._roses), len(self._xy)))
        if first.heading == "wind":
            own *= self._joint[self._case[slots[label], weather, sector]].take(near, axis=1)
            twice[:, near] = frequency @ own
        else:
            joint = self._by_class[slots[label], weather].take(near, axis=2)
            twice[:, near] = np.einsum("kx,kpx->px", frequency.T * own, joint)
        return twice

    def _frequency_by_slot(self, taken: Starts) -> Array:
        """Return how often each slot's chain starts, by period, slot, class and sector."""
        starts = np.flatnonzero(self._slot)
        shape = self._slots, len(self._slot)
        gather = sparse.csr_matrix((np.ones(len(starts)), (self._slot[starts], starts)), shape)
        found, site = [], self._site
        for rose, by_wind, blown, unblown in zip(
            site.roses @ self._compass.to_sectors, self._compass.by_wind, *taken
        ):
            own = (gather @ blown @ by_wind).toarray().reshape(self._slots, *self._rose.shape)
            found.append(own + (gather @ unblown)[:, :, None] * rose)
        return np.array(found)

    @cached_property
    def _joint(self) -> Array:
        """Return H as a (cases, points) array. The first case is that of no failure."""
        if self._nodes is None:
            return self._joint_of_sets()
        joint = np.empty((len(self._nodes), *self._rose.shape, len(self._xy)), np.float32)
        joint[END] = 0.0
        known: dict[object, tuple[Array, Array]] = {}
        for own, (emitter, links) in zip(joint[1:], self._nodes[1:]):
            self._check()
            own[:] = 0.0
            for labels, then in links:
                if (emitter, labels) not in known:
                    known[emitter, labels] = self._failure(emitter, labels)
                harm, spared = known[emitter, labels]
                own += spared * joint[then]
                own += harm
        return joint.reshape(-1, len(self._xy))

    def _joint_of_sets(self) -> Array:
        """Return H = 1 − Π(1 − h) for all cases at once, as one sparse product of logarithms."""
        log_spared = np.zeros((len(self._emitters), *self._rose.shape, len(self._xy)), np.float32)
        for own, emitter in zip(log_spared, self._emitters.tolist()):
            self._check()
            for each in (each for each in self._site.failures[emitter] if each in self._near):
                chance = np.float32(each.frequency[0])
                if each.heading == "wind":
                    near, harm = self._view.turned(each, self._compass, each.reach_m)
                    own[:, :, near] = own.take(near, axis=2) - chance * harm
                else:
                    own -= chance * self._view.steady(each)[:, None]
            np.log1p(np.maximum(own, -_ALMOST_SURE, out=own), out=own)
        slot, weather, sector = self._cases
        firsts = self._members.indptr
        counts = np.diff(firsts)[slot]
        member = self._members.indices[firsts[slot].repeat(counts) + ranks_within(counts)]
        row = member * self._rose.size + (weather * self._rose.shape[1] + sector).repeat(counts)
        harmful = np.flatnonzero(log_spared.min(axis=3).take(row))  # Clouds miss in most winds.
        firsts = harmful.searchsorted(np.append(0, counts.cumsum()))
        cells = np.ones(len(harmful), np.float32), row[harmful], firsts
        summing = sparse.csr_matrix(cells, (len(slot), log_spared[..., 0].size))
        joint = summing @ log_spared.reshape(-1, len(self._xy))
        return np.asarray(np.negative(np.expm1(joint, out=joint), out=joint))

    @cached_property
    def _by_class(self) -> Array:
        """Return Σ p(wind) H over the sectors, as a (slots, classes, periods, points) array."""
        (slot, weather, sector), (periods, classes, _) = self._cases, self._roses.shape
        row = (slot * classes + weather) * periods + np.arange(periods)[:, None]
        cells = row.ravel(), np.tile(np.arange(len(slot)), periods)
        shape = self._slots * classes * periods, len(slot)
        summing = sparse.csr_matrix((self._roses[:, weather, sector].ravel(), cells), shape)
        return np.asarray(summing @ self._joint).reshape(self._slots, classes, periods, -1)

    def _failure(self, emitter: int, labels: tuple[int, ...] | None) -> tuple[Array, Array]:
        """Return h and p − h of one link. They broadcast to (classes, sectors, points)."""
        failures = self._site.failures[emitter]
        harm = np.zeros((1, 1, 1), np.float32)
        if labels is None:
            for each in (each for each in failures if each in self._near):
                is_blown = each.heading == "wind"
                own = self._turned(each, self._compass) if is_blown else self._view.steady(each)
                harm = harm + np.float32(each.frequency[0]) * (own if is_blown else own[:, None])
            return harm, np.maximum(1 - harm, 0)
        chosen = np.array(labels)
        harmless = max(0.0, 1 - sum(each.frequency[0] for each in failures)) * (0 in labels)
        chance = np.full((1, 1, 1), harmless)
        for each in failures:
            own = each.given_wind(chosen).sum(axis=0)
            if each.heading == "wind":
                own = (own * self._site.roses.sum(axis=0)) @ self._compass.to_sectors
                own = own / self._rose.clip(1e-30)
            chance = chance + own[..., None]
            if each in self._near and each.heading == "wind":
                harm = harm + own[..., None] * self._turned(each, self._compass)
            elif each in self._near:
                harm = harm + self._unblown(each, chosen).sum(axis=0)[:, None]
        return harm.astype(np.float32), np.maximum(chance - harm, 0).astype(np.float32)

    def _unblown(self, source: Source, labels: Array) -> Array:
        """Return frequency × P by label, class and point, for an accident that no wind turns."""
        frequency = source.by_heading(labels)
        if source.heading != "any" or not np.ptp(frequency, axis=2).any():
            return np.asarray(source.given_wind(labels) * self._view.steady(source))
        by_sector = frequency @ self._jets.to_sectors / frequency.shape[2]
        harm = self._turned(source, self._jets)
        return np.asarray(np.matmul(by_sector.transpose(1, 0, 2), harm).transpose(1, 0, 2))

    def _turned(self, source: Source, compass: Compass) -> Array:
        """Return the (classes, sectors, points) harm of an accident, by the sector it points to."""
        harm = np.zeros((*compass.rose.shape, len(self._xy)), np.float32)
        near, own = self._view.turned(source, compass, source.reach_m)
        harm[:, :, near] = own
        return harm


def _distinct_sets(members: sparse.spmatrix, emitters: Array) -> tuple[sparse.spmatrix, Array]:
    """Cut sets down to some emitters. Return the distinct ones, and which each set has become.

    The empty set comes first. Sets are told apart by two sums of seeded random numbers.
    """
    own = members[:, emitters]
    marks = np.random.default_rng(0).integers(1, 2**36, (len(emitters), 2)).astype(float)
    keys = (own @ marks) @ (1, 1j)  # whole numbers, so the sums are exact
    _, first, slot = np.unique(keys, return_index=True, return_inverse=True)
    return own[first], slot.ravel()
