"""Links cut into segments, and the stretches of road that bear on each segment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, ranks_within
from ...errors import InputError
from ...geo.lines import SLACK_M
from .chains import Chains

MAX_SEGMENTS = 1_000_000


@dataclass(frozen=True)
class Stretches:
    """Hold stretches of road, each from one chainage to another in metres, with a value."""

    low_m: Array
    high_m: Array
    value: Array

    def where(self, chosen: Array) -> Stretches:
        """Select stretches by a mask or by their indices."""
        return Stretches(self.low_m[chosen], self.high_m[chosen], self.value[chosen])

    def valued(self, value: Array) -> Stretches:
        """Return these stretches with new values."""
        return Stretches(self.low_m, self.high_m, value)

    def widened(self, back_m: ArrayLike, on_m: ArrayLike) -> Stretches:
        """Extend each stretch backward and onward by its zone of influence, in metres."""
        return Stretches(
            self.low_m - np.asarray(back_m), self.high_m + np.asarray(on_m), self.value
        )


@dataclass(frozen=True)
class Segments:
    """Hold segments in the order of chainage. Segment i is piece ``rank[i]`` of ``link[i]``."""

    low_m: Array
    high_m: Array
    link: Array
    rank: Array

    def __len__(self) -> int:
        return len(self.link)

    def greatest(self, stretches: Stretches) -> Array:
        """Return the greatest value among the stretches that overlap each segment, or NaN."""
        first = np.searchsorted(self.high_m, stretches.low_m + SLACK_M)
        stop = np.searchsorted(self.low_m, stretches.high_m - SLACK_M)
        return self._greatest(first, stop, stretches.value)

    def at_middle(self, stretches: Stretches) -> Array:
        """Return the greatest value among the stretches over each segment's middle, or NaN."""
        middle_m = (self.low_m + self.high_m) / 2
        first = np.searchsorted(middle_m, stretches.low_m - SLACK_M)
        stop = np.searchsorted(middle_m, stretches.high_m + SLACK_M)
        return self._greatest(first, stop, stretches.value)

    def coefficient(self, zones: Stretches) -> Array:
        """Return each segment's worst coefficient. One below 1 must cover the middle to count."""
        worst = self.greatest(zones)
        return np.where(worst < 1, np.where(np.isnan(self.at_middle(zones)), 1.0, worst), worst)

    def _greatest(self, first: Array, stop: Array, value: Array) -> Array:
        counts = np.where(np.isnan(value), 0, np.maximum(stop - first, 0))
        greatest = np.full(len(self), np.nan)
        segment = np.repeat(first, counts) + ranks_within(counts)
        np.fmax.at(greatest, segment, np.repeat(value, counts))
        return greatest


def cut_links(chains: Chains, longest_m: float, is_output: bool = True) -> Segments:
    """Cut each link into the fewest equal segments that are no longer than ``longest_m``.

    Only segments that will be written out are limited in number.
    """
    link = np.argsort(chains.low_m)
    low_m, high_m = chains.low_m[link], chains.high_m[link]
    needed = np.maximum(1, np.ceil((high_m - low_m - SLACK_M) / longest_m))
    if is_output and needed.sum() > MAX_SEGMENTS:
        raise InputError(
            f"{(high_m - low_m).sum() / 1000:,.0f} km of road at a SEGMENT_LENGTH of {longest_m:g} "
            f"m make {needed.sum():,.0f} segments, and the limit is {MAX_SEGMENTS:,}. Use longer "
            "segments, or select fewer roads."
        )
    counts = needed.astype(int)
    step, of = ranks_within(counts), np.repeat(np.arange(len(link)), counts)

    def chainage(share: Array) -> Array:
        return np.where(share == 1, high_m[of], low_m[of] + share * (high_m - low_m)[of])

    backward = chains.is_reversed[link[of]]
    rank = np.where(backward, counts[of] - 1 - step, step)
    return Segments(chainage(step / counts[of]), chainage((step + 1) / counts[of]), link[of], rank)
