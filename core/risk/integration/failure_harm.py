"""The harm that each piece of struck equipment does at a block of points, wind by wind."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from .block_view import BlockView, Compass, Sightings
from .plain_site import PlainSite


class FailureHarm:
    """Sums the ways in which each emitter fails, by their probabilities."""

    def __init__(
        self,
        site: PlainSite,
        view: BlockView,
        compass: Compass,
        near: tuple[Array, Sightings],
        check: Callable[[], None],
    ) -> None:
        """`near` are the indices of the failures that reach the block, and their sightings."""
        self._site, self._view, self._compass, self._check = site, view, compass, check
        self._failures, (self._near, self._seen) = site.failures, near

    def of_emitters(self, emitters: Array) -> Array:
        """Return h by class, emitter, sector and point, for all that reach the block."""
        failures, owner = self._failures, emitters.searchsorted(self._site.owner)
        harm = self._downwind(self._seen, owner, len(emitters), failures.frequency)
        for index in self._near[failures.stacked[self._near] < 0].tolist():
            self._check()
            own = np.float32(failures.frequency[index]) * self._view.steady(failures[index])
            harm[:, owner[index]] += own[:, None]
        return harm

    def of_link(self, emitter: int, labels: tuple[int, ...] | None) -> tuple[Array, Array]:
        """Return h and p − h of one link. They broadcast to (classes, sectors, points)."""
        failures = self._failures
        begin, end = self._site.owner.searchsorted((emitter, emitter + 1))
        near = self._near[slice(*self._near.searchsorted((begin, end)))].tolist()
        harm = np.zeros((1, 1, 1), np.float32)
        if labels is None:
            harm = harm + self._of_run(begin, end - 1, failures.frequency)
            for each in (failures[n] for n in near if failures.stacked[n] < 0):
                harm = harm + np.float32(each.frequency[0]) * self._view.steady(each)[:, None]
            return harm, np.maximum(1 - harm, 0)
        chosen = np.array(labels)
        harmless = max(0.0, 1 - failures.frequency[begin:end].sum()) * (0 in labels)
        chance = np.full((1, 1, 1), harmless)
        for index, each in enumerate(failures[begin:end], begin):
            own = each.given_wind(chosen).sum(axis=0)
            own = self._compass.mean_by_sector(own) if each.heading == "wind" else own
            chance = chance + own[..., None]
            if index not in near:
                continue
            if each.heading == "wind":
                harm = harm + own[..., None] * self._of_run(index, index, np.ones(len(failures)))
            elif each.heading == "any" and np.ptp(each.by_heading(chosen), axis=2).any():
                harm = harm + self._view.of_jet(each, chosen, np.inf)[1].sum(axis=0)[:, None]
            else:
                harm = harm + (own * self._view.steady(each))[:, None]
        return harm.astype(np.float32), np.maximum(chance - harm, 0).astype(np.float32)

    def _of_run(self, first: int, last: int, chance: Array) -> Array | np.float32:
        """Return the (classes, sectors, points) harm of those of a run that point downwind."""
        seen = self._seen.between(first, last)
        if not len(seen.source):
            return np.float32(0)
        return np.maximum(self._downwind(seen, np.zeros(last + 1, int), 1, chance)[:, 0], 0)

    def _downwind(self, seen: Sightings, owner: Array, owners: int, chance: Array) -> Array:
        """Return the (classes, owners, sectors, points) harm of failures that point downwind.

        Each failure is added to its `owner` by its `chance`.
        """
        (classes, sectors), points = self._compass.rose.shape, len(self._view)
        found = np.empty((classes, owners, sectors, points), np.float32)
        cell = owner[seen.source] * points + seen.point
        all_round = self._site.tables.all_round(seen.ring, seen.outward) * chance[seen.source]
        for total, own in zip(found, all_round):
            own = np.bincount(cell, own, owners * points).astype(np.float32)
            total[:] = own.reshape(owners, 1, points)
        for pairs, pair, sector, harm in self._compass.read(seen):
            self._check()
            cell = (owner[pairs.source] * (sectors * points) + pairs.point).take(pair)
            cell += sector * points
            harm *= chance[pairs.source].astype(np.float32).take(pair)
            least = cell.min()
            cell -= least
            for total, own in zip(found.reshape(classes, -1), harm):
                own = np.bincount(cell, own).astype(np.float32)
                total[least : least + len(own)] += own
        return found
