"""The tables of many accidents in one array, so that all of them are read in a few large steps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...arrays import Array
from .polar_table import Layout, PolarTable, integral_to


class TableStack:
    """The rings of several `PolarTable`s, end to end.

    The harm on a ring is that which lies all round it, and what a wedge about the heading adds.

    Attributes:
        reaches_m: The reach and the strong reach of each table.
        wedge_deg: The half-width of the wedge between each ring and the next, or 0 if it has none.
        narrowest_deg, widest_deg: The half-widths of the whole harm there.
    """

    def __init__(
        self, layouts: Sequence[Layout], tables: Iterable[PolarTable], classes: int
    ) -> None:
        """Take in the table of each layout, which may be let go before the next is made."""
        radii_m = [each.rings.radii_m for each in layouts]
        counts = np.array([len(own) for own in radii_m], int)
        self._ends, self._starts = counts.cumsum(), counts.cumsum() - counts
        # Each table's distances go on from where those of the one before it end.
        self._offsets_m = np.cumsum([0, *(own[-1] + 1 for own in radii_m)])
        self._radii_m = np.concatenate([[], *radii_m]) + self._offsets_m[:-1].repeat(counts)
        self._steps = np.array([each.steps for each in layouts], int).repeat(counts)
        self._first = (self._steps + 1).cumsum() - (self._steps + 1)
        self._running = np.empty((classes, (self._steps + 1).sum()), np.float32)
        self._all_round = np.empty((classes, counts.sum()), np.float32)
        self.reaches_m: list[tuple[float, float]] = []
        wedge_deg = np.zeros(counts.sum() + 1)
        for table, start, end in zip(tables, self._starts, self._ends):
            own, first = table.in_wedge().reshape(len(table.running), -1), self._first[start]
            self._running[:, first : first + own.shape[1]] = own
            self._all_round[:, start:end], wedge_deg[start:end] = table.all_round, table.wedge_deg
            self.reaches_m.append((table.reach_m, table.strong_reach_m))
        self.wedge_deg = np.maximum(wedge_deg[:-1], wedge_deg[1:])
        half_deg = np.where(np.append(self._all_round.any(axis=0), False), 180, wedge_deg)
        self.widest_deg = np.maximum(half_deg[:-1], half_deg[1:])
        half_deg[half_deg == 0] = 180
        self.narrowest_deg = np.minimum(half_deg[:-1], half_deg[1:])

    def locate(self, table: Array, distance_m: Array) -> tuple[Array, Array]:
        """Return `Rings.locate` for each distance, among the rings of the table of that number."""
        along_m = self._offsets_m[table] + distance_m
        ring = self._radii_m.searchsorted(along_m, "right") - 1
        ring = np.minimum(np.maximum(ring, self._starts[table]), self._ends[table] - 2)
        inner_m, outer_m = self._radii_m[ring], self._radii_m[ring + 1]
        outward = (along_m - inner_m) / np.maximum(outer_m - inner_m, 1e-12)
        return ring, outward.clip(0, 1).astype(np.float32)

    def all_round(self, ring: Array, outward: Array) -> Array:
        """Return by class the harm that lies all round at each distance."""
        inner, outer = self._all_round.take(ring, axis=1), self._all_round.take(ring + 1, axis=1)
        return np.asarray(inner + (outer - inner) * outward)

    def integral(self, ring: Array, outward: Array, angle_deg: Array) -> Array:
        """Return by class the integral of what the wedge adds, from the heading to each angle."""
        first, steps = self._first.take(ring), self._steps.take(ring)
        return integral_to(angle_deg, self._running, first, steps, outward)
