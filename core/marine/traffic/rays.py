"""Follows ships along straight lines to the first obstacle that stops each class.

One ray stands for all the flows of a stream. A set of flows is a bit mask with a bit for each,
so the sets of many rays are an array (64-bit words, rays).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .obstacles import Obstacles
from .outlines import Spans
from .streams import Stream

_BEYOND_M = 1024.0  # more than any size of a ship


class FlowSizes:
    """Finds the flows of a stream in which some size, such as the draught, reaches a limit."""

    def __init__(self, sizes_m: Sequence[Array]) -> None:
        bits, keys, sets = 64 * -(-max(map(len, sizes_m)) // 64), [], []
        for stream, own_m in enumerate(sizes_m):
            limits_m = np.append(np.unique(own_m), _BEYOND_M)
            reaches = np.zeros((len(limits_m), bits), bool)
            reaches[:, : len(own_m)] = own_m >= limits_m[:, None]
            keys.append(2 * _BEYOND_M * stream + limits_m)
            sets.append(np.packbits(reaches, axis=1).view(np.uint64))
        self._keys, self._sets = np.concatenate(keys), np.concatenate(sets).T.copy()

    def reaching(self, stream: Array, limit_m: Array) -> Array:
        """Return, for each stream and limit, the set of the flows whose size is at least that."""
        key = 2 * _BEYOND_M * stream + limit_m.clip(0, _BEYOND_M)
        return np.asarray(self._sets.take(np.searchsorted(self._keys, key), axis=1))


def members(sets: Array, count: int) -> Array:
    """Unpack sets of so many flows into an array (flows, sets) of 0 and 1."""
    return np.unpackbits(sets.T.copy().view(np.uint8), axis=1, count=count).T


@dataclass(frozen=True)
class RayHits:
    """Obstacles that rays meet, in the order of the rays, with the set of flows that each stops.

    `water_m` is the depth of the shallowest area of water that the ray crossed before.
    """

    ray: Array
    obstacle: Array
    distance_m: Array
    water_m: Array
    stopped: Array

    def __getitem__(self, index: Array) -> RayHits:
        return RayHits(*(values.take(index, axis=-1) for values in vars(self).values()))


class Rays:
    """Casts rays for the ships of some streams, as far as `reach_m`."""

    def __init__(self, streams: Sequence[Stream], obstacles: Obstacles, reach_m: float) -> None:
        self._obstacles, self._reach_m = obstacles, reach_m
        self._draughts = FlowSizes([stream.draught_m for stream in streams])
        self._half_beams = FlowSizes([stream.half_beam_m for stream in streams])

    def cast(self, spans: Spans, stream: Array, line: Array, start_m: Array) -> RayHits:
        """Walk each ray along the sorted spans of its line, until all its flows are stopped."""
        ray, at = np.arange(len(line)), spans.first_ahead(line, start_m)
        sailing, water_m = self._draughts.reaching(stream, 0 * start_m), np.full(len(ray), np.inf)
        found = [RayHits(ray, ray, water_m, water_m, sailing)[ray[:0]]]
        while len(ray) and len(spans.line):
            span = np.minimum(at, len(spans.line) - 1)
            distance_m = np.maximum(spans.enter_m[span] - start_m, 0.0)
            goes_on = (at == span) & (spans.line[span] == line) & (distance_m <= self._reach_m)
            is_ahead = goes_on & (spans.leave_m[span] >= start_m)
            # A ship that starts off the chart may yet drift onto it.
            is_ahead &= (distance_m > 0) | ~self._obstacles.is_uncharted[spans.owner[span]]
            met = np.flatnonzero(is_ahead)
            owner, gap_m = spans.owner[span[met]], spans.gap_m[span[met]]
            stopped = self._draughts.reaching(stream[met], self._obstacles.depth_m[owner])
            stopped &= sailing.take(met, axis=1)
            aside = np.flatnonzero(gap_m)
            stopped[:, aside] &= self._half_beams.reaching(stream[met[aside]], gap_m[aside])
            hits = RayHits(ray[met], owner, distance_m[met], water_m[met], stopped)
            found.append(hits[np.flatnonzero(stopped.any(axis=0))])
            water_m[met] = np.minimum(hits.water_m, self._obstacles.deepest_m[owner])
            for word, bits in zip(sailing, stopped):
                word[met] ^= bits
            left = np.flatnonzero(goes_on & sailing.any(axis=0))
            ray, stream, line, start_m = ray[left], stream[left], line[left], start_m[left]
            at, water_m, sailing = at[left] + 1, water_m[left], sailing.take(left, axis=1)
        fields = zip(*(vars(each).values() for each in found))
        every = RayHits(*(np.concatenate(arrays, axis=-1) for arrays in fields))
        return every[np.argsort(every.ray, kind="stable")]
