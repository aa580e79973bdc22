"""The 5th and 95th percentiles of a risk that is a sum over groups with uncertain frequencies.

Risk is linear in the frequencies. So a draw multiplies the stored risk R of each group by

    M = exp(σ z − σ²/2),    σ = ln(error factor) / 1.645

whose mean is 1. Groups of one kind share their standard normal z, and kinds are independent.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from statistics import NormalDist

import numpy as np

from ...arrays import Array

PERCENTILES = (5, 95)
_Z = NormalDist().inv_cdf(PERCENTILES[1] / 100)
_DRAWS, _SEED, _CANDIDATES = 16_384, 1, 48
# The draws on each side of a percentile's own, over which its value and its slope are averaged.
_FOR_VALUE, _FOR_SLOPE = _DRAWS // 200, _DRAWS // 50
_FEW_PLACES, _PLACES_AT_A_TIME = 64, 64
_STEPS = 8  # into which the square root of a kind's share of the risk is cut
_MINOR = 3  # A kind is minor while its mean is under about this many times the lower percentile.


class Percentiles:
    """Gives the band of any risk that is stored group by group.

    >>> Percentiles(["tank"], [3.0]).of(np.array([[1.0]])).round(3).tolist()
    [[0.267], [2.4]]
    """

    def __init__(self, kinds: Sequence[str], error_facs: Sequence[float]) -> None:
        self._errors = list(zip(kinds, error_facs))
        self._sigma = np.log(np.array(error_facs, float)) / _Z
        self._names, self._kind = np.unique(np.array(kinds, str), return_inverse=True)
        self._is_drawn = np.bincount(self._kind, self._sigma) > 0
        # The (2, groups) percentiles of M. They hold for a sum too, as long as it has one z.
        self.alone = np.exp(np.outer([-_Z, _Z], self._sigma) - self._sigma**2 / 2)

    def among(self, groups: Sequence[int]) -> Percentiles:
        """Return the percentiles for risks that only some of the groups have."""
        return Percentiles(*zip(*(self._errors[group] for group in groups)))

    def of(self, risks: Array, check: Callable[[], object] = bool) -> Array:
        """Return the (2, places) percentiles of the sum of (groups, places) risks."""
        band = self.alone.astype(risks.dtype) @ risks
        if self._is_drawn.sum() > 1:
            kinds = np.zeros(risks.shape[1], np.int32)
            for kind in np.flatnonzero(self._is_drawn):
                kinds += risks[self._kind == kind].any(axis=0)
            mixed = np.flatnonzero(kinds > 1)
            if len(mixed):
                band[:, mixed] = self._drawn(risks.take(mixed, axis=1), check)
        return np.asarray(band)

    def _drawn(self, risks: Array, check: Callable[[], object]) -> Array:
        """Return the percentiles from the draws, which places with a like mix go through as one.

        A percentile is proportional to the risks, so it is Σ R × slope, where the slopes depend
        only on their mix. Those of a near mix err in the second order.
        """
        total = risks.sum(axis=0, dtype=float)
        shares = (risks / total).astype(np.float32)
        label = np.arange(len(total)) if len(total) <= _FEW_PLACES else self._like_mixes(shares)
        mixes = np.array([np.bincount(label, own) for own in shares]).T
        mixes = (mixes / mixes.sum(axis=1, keepdims=True)).astype(np.float32)
        slopes = np.empty((2, len(shares), len(mixes)), np.float32)
        for start in range(0, len(mixes), _PLACES_AT_A_TIME):
            check()
            some = slice(start, start + _PLACES_AT_A_TIME)
            slopes[:, :, some] = self._slopes(mixes[some])
        return np.array([(own.take(label, axis=1) * shares).sum(axis=0) for own in slopes]) * total

    def _like_mixes(self, shares: Array) -> Array:
        """Number the places alike if each kind has about the same part in both percentiles.

        A minor kind lifts the lower one by its mean, so that mean counts as a third part.
        """
        of_kind = self._kind == np.arange(len(self._names))[:, None]
        lower, upper, mean = (
            (of_kind * own).astype(np.float32) @ shares for own in (*self.alone, 1)
        )
        marks = np.random.default_rng(_SEED).integers(1, 2**36, (3, len(of_kind))).astype(float)
        wholes = lower.sum(axis=0), upper.sum(axis=0), mean + _MINOR * lower.sum(axis=0)
        keys = np.zeros(shares.shape[1])
        for parts, whole, own in zip((lower, upper, mean), wholes, marks):
            parts *= _STEPS**2 / whole
            keys += own @ np.rint(np.sqrt(parts, out=parts), out=parts)  # whole, so exact
        starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))  # Neighbours mostly agree.
        label = np.unique(keys[starts], return_inverse=True)[1]
        return np.asarray(label.repeat(np.diff(starts, append=len(keys))))

    def _slopes(self, mixes: Array) -> Array:
        """Return the (2, groups, mixes) mean M of the draws that lie at each percentile."""
        sums = mixes @ self._multipliers
        found = []
        for ranked in (sums, -sums):
            rank = round(_DRAWS * PERCENTILES[0] / 100)
            tail = ranked.argpartition(rank + _FOR_SLOPE, axis=1)[:, : rank + _FOR_SLOPE]
            order = np.take_along_axis(ranked, tail, axis=1).argsort(axis=1)
            tail = np.take_along_axis(tail, order, axis=1)
            nearest = tail[:, rank - _FOR_VALUE : rank + _FOR_VALUE]
            value = np.take_along_axis(sums, nearest, axis=1).mean(axis=1)
            slope = self._multipliers[:, tail[:, rank - _FOR_SLOPE :]].mean(axis=2)
            found.append(slope * value / (slope * mixes.T).sum(axis=0))
        return np.array(found)

    @cached_property
    def _multipliers(self) -> Array:
        """Return M by group and draw."""
        z = _normal_draws(int(self._is_drawn.sum()))[np.cumsum(self._is_drawn)[self._kind] - 1]
        sigma = self._sigma[:, None]
        return np.asarray(np.exp(sigma * z - sigma**2 / 2), np.float32)


@cache
def _normal_draws(count: int) -> Array:
    """Return (count, draws) standard normal values that lie on a rank-1 lattice.

    Each row takes the middle of every one of the equally likely strata once. Its step through them
    is the best of some seeded candidates: that which spreads it most evenly beside the rows before.
    """
    random, turn = np.random.default_rng(_SEED), np.arange(_DRAWS)
    share = turn / _DRAWS
    unevenness = 1 + 2 * (share**2 - share + 1 / 6)  # the kernel of the criterion P2
    normal = np.array([NormalDist().inv_cdf(own) for own in (share + 0.5 / _DRAWS).tolist()])
    so_far, rows = np.ones(_DRAWS), []
    for _ in range(count):
        steps = 2 * random.integers(_DRAWS // 2, size=_CANDIDATES) + 1
        strata = np.outer(steps, turn) % _DRAWS
        scores = unevenness[strata] @ so_far
        # Of steps that are equally good, the first is taken, whatever the rounding of their sums.
        best = strata[(scores <= (1 + 1e-10) * scores.min()).argmax()]
        so_far *= unevenness[best]
        rows.append(normal[(best + random.integers(_DRAWS)) % _DRAWS])
    return np.array(rows)
