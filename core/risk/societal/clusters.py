"""Groups neighbouring receptors, so that escalation is assessed at a bounded number of points."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...receptors.amounts import Receptors
from ..consequences.footprints import Footprint
from ..integration.release_points import Pieces
from ..integration.winds import PERIODS

_NEAR_M = 20.0  # keeps the clusters next to equipment from shrinking to nothing


class Clusters:
    """The receptors in reach of some equipment, merged into at most `most` clusters.

    Clusters grow with their distance from the equipment. A *column* is one harm at one cluster.

    Attributes:
        xy: The centre of each cluster.
        amounts: People or value by measure (all harms, and the environment alone if it is among
            them), period and column.
    """

    def __init__(
        self,
        receptors: Receptors,
        harms: Sequence[str],
        equipment: cKDTree,
        reach_m: float,
        most: int,
    ) -> None:
        gap_m = equipment.query(receptors.xy, distance_upper_bound=1.001 * reach_m)[0]
        self._members = np.flatnonzero(np.isfinite(gap_m))
        xy, gap_m = receptors.xy[self._members], gap_m[self._members]
        self._label, share = np.arange(len(xy)), 0.01
        while self._label.max(initial=0) >= most:
            level = np.floor(np.log2(share * (gap_m + _NEAR_M)))
            column, row = (xy // 2 ** level[:, None]).T
            keys = level + 64 * (row - row.min() + (np.ptp(row) + 1) * column)
            self._label, share = np.unique(keys, return_inverse=True)[1], share * 1.25
        counts = np.bincount(self._label)
        self.xy = np.column_stack([np.bincount(self._label, axis) / counts for axis in xy.T])
        self.harms, measures = list(harms), 1 + ("environment" in receptors.amounts)
        amounts = np.zeros((measures, len(PERIODS), len(harms), len(counts)))
        for index, harm in enumerate(harms):
            by_period = receptors.amounts[harm][:, self._members]
            summed = [np.bincount(self._label, line) for line in by_period]
            amounts[: 1 + (harm == "environment"), :, index] = summed
        self.amounts = amounts.reshape(measures, len(PERIODS), len(harms) * len(counts))

    def harm_from(
        self,
        footprints: Mapping[str, Footprint],
        pieces: Pieces,
        piece: int,
        xy: Array,
        turns: Array,
    ) -> Array:
        """Return the (headings, columns) harm of an accident at `xy` on a piece.

        Its headings are in turns clockwise from true north.
        """
        harm = np.zeros((len(turns), len(self.harms), len(self.xy)))
        east_m, north_m = ((self.xy - xy) / pieces.scale[piece]).T
        distance_m = np.sqrt(east_m * east_m + north_m * north_m)
        toward_rad = math.tau * turns[:, None] + pieces.north_rad[piece]
        for index, name in enumerate(self.harms):
            footprint = footprints.get(name)
            near = (
                np.flatnonzero(distance_m <= footprint.reach_m) if footprint else np.zeros(0, int)
            )
            if not footprint or not len(near):
                continue
            if footprint.heading == "none":
                harm[:, index, near] = footprint.harm(distance_m[near], 0.0)
                continue
            off_rad = np.arctan2(east_m[near], north_m[near]) - toward_rad
            off_rad -= math.tau * np.rint(off_rad / math.tau)
            heading, own = np.nonzero(np.abs(off_rad) <= footprint.half_angle_rad(distance_m[near]))
            off_rad, radius_m = off_rad[heading, own], distance_m[near[own]]
            along_m, across_m = radius_m * np.cos(off_rad), radius_m * np.sin(off_rad)
            harm[heading, index, near[own]] = footprint.harm(along_m, across_m)
        return harm.reshape(len(turns), len(self.harms) * len(self.xy))

    def hand_out(self, by_column: Array, add: Callable[[str, Array, Array], None]) -> None:
        """Call `add` with each harm, the receptors, and their part of a (periods, columns) risk."""
        for harm, own in zip(self.harms, np.split(by_column, len(self.harms), axis=1)):
            add(harm, self._members, own[:, self._label])
