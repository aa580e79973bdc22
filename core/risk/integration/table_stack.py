"""The tables of many accidents in one array, so that all of them are read in a few large steps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from .polar_table import PolarTable, integral_to


class TableStack:
    """The rings of several `PolarTable`s, end to end.

    Attributes:
        narrowest_deg, widest_deg: The half-widths of the harm between each ring and the next.
    """

    def __init__(self, tables: Sequence[PolarTable], classes: int) -> None:
        radii_m = [table.rings.radii_m for table in tables]
        counts = np.array([len(own) for own in radii_m], int)
        self._ends, self._starts = counts.cumsum(), counts.cumsum() - counts
        # Each table's distances go on from where those of the one before it end.
        self._offsets_m = np.cumsum([0, *(own[-1] + 1 for own in radii_m)])
        self._radii_m = np.concatenate([[], *radii_m]) + self._offsets_m[:-1].repeat(counts)
        self._steps = np.array([table.steps for table in tables], int).repeat(counts)
        self._first = (self._steps + 1).cumsum() - (self._steps + 1)
        self._running = np.empty((classes, (self._steps + 1).sum()), np.float32)
        for table, first in zip(tables, self._first[self._starts].tolist()):
            own = table.running.reshape(len(table.running), -1)
            self._running[:, first : first + own.shape[1]] = own
        half_deg = np.concatenate([*(table.half_angle_deg for table in tables), [0.0]])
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

    def integral(self, ring: Array, outward: Array, angle_deg: Array) -> Array:
        """Return by class the integral of the harm from the heading to each angle."""
        first, steps = self._first.take(ring), self._steps.take(ring)
        return integral_to(angle_deg, self._running, first, steps, outward)
