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
# A percentile is read between two draws on either side of it, which are picked among a sample.
_SAMPLE = 1024
_BRACKET, _MOST_ASTRAY = np.array([0.035, 0.065]), 0.012  # as shares of the draws
_FEW_PLACES, _MIXES_AT_A_TIME, _PLACES_AT_A_TIME = 64, 16, 8192
_STEPS = 8  # into which the square root of a kind's share of the risk is cut
_MINOR = 3  # A kind is minor while its mean is under about this many times the lower percentile.
_LIKE_SIGMA, _TINY = 0.2, 1e-30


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
        """Return the (2, places) percentiles of the sum of (groups, places) risks.

        A percentile is proportional to the risks, so it is Σ R × slope, where the slopes depend
        only on their mix. Places with a like mix share them, which errs in the second order.
        """
        count = risks.shape[1]
        if self._is_drawn.sum() < 2 or not count:
            return _product(self.alone.astype(risks.dtype), risks)
        blocks = [np.s_[n : n + _PLACES_AT_A_TIME] for n in range(0, count, _PLACES_AT_A_TIME)]
        keys = np.arange(count)
        if count > _FEW_PLACES:
            keys = np.concatenate([self._keys_of_mixes(risks[:, own]) for own in blocks])
        starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))  # Neighbours mostly agree.
        label, lengths = (
            np.unique(keys[starts], return_inverse=True)[1],
            np.diff(starts, append=count),
        )
        middles = self._shares(risks[:, starts + lengths // 2])
        mixes = self._shares(np.array([np.bincount(label, own * lengths) for own in middles]))
        slopes, label = self._slopes(mixes, check), label.repeat(lengths)
        band = np.empty((2, count), risks.dtype)
        for own in blocks:
            band[:, own] = (slopes.take(label[own], axis=2) * risks[:, own]).sum(axis=1)
        return band

    def _shares(self, risks: Array) -> Array:
        """Return each group's share of the uncertain risk. What is exact only shifts the band."""
        shares = risks * (self._sigma > 0)[:, None]
        shares /= np.maximum(shares.sum(axis=0), np.finfo(risks.dtype).tiny)
        return np.asarray(shares, np.float32)

    def _keys_of_mixes(self, risks: Array) -> Array:
        """Give places one number if each kind has about the same part in both percentiles.

        A minor kind lifts the lower one by its mean, so that mean counts as a third part.
        """
        weights, marks = self._parts
        parts = _product(weights, self._shares(risks)).reshape(3, -1, risks.shape[1])
        (lower, upper, mean), is_present = parts, parts[2] > 0
        least = lower.sum(axis=0) + _TINY
        mean /= mean + _MINOR * least
        upper /= upper.sum(axis=0) + _TINY
        lower /= least
        np.sqrt(parts, out=parts)
        parts *= _STEPS
        np.rint(parts, out=parts)
        mean += is_present  # A kind that is alone keeps its closed form.
        return _product(marks, parts.reshape(len(marks), -1))  # whole numbers, so exact

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """Return the weights that sum shares into the parts of kinds, and a mark for each part.

        Groups of a kind whose errors differ much count as kinds of their own here.
        """
        alike = self._kind + 1j * np.rint(self._sigma / _LIKE_SIGMA)
        members = alike == np.unique(alike[self._sigma > 0])[:, None]
        weights = np.vstack([members * own for own in (*self.alone, 1)]).astype(np.float32)
        return weights, np.random.default_rng(_SEED).integers(1, 2**36, len(weights)).astype(float)

    def _slopes(self, mixes: Array, check: Callable[[], object]) -> Array:
        """Return the (2, groups, mixes) slopes. Only a mix of several kinds needs the draws."""
        slopes = self.alone[:, :, None].repeat(mixes.shape[1], axis=2).astype(np.float32)
        kinds = sum(mixes[self._kind == own].any(axis=0) for own in np.flatnonzero(self._is_drawn))
        mixed, is_uncertain = np.flatnonzero(kinds > 1), self._sigma > 0
        for start in range(0, len(mixed), _MIXES_AT_A_TIME):
            check()
            some = mixed[start : start + _MIXES_AT_A_TIME]
            sums = _product(mixes[:, some].T, self._multipliers)
            for side, own in zip((1, -1), slopes):
                value, mean = self._at_percentile(sums, side)
                scaled = mean * value / (mean * mixes[:, some]).sum(axis=0)
                own[:, some] = np.where(is_uncertain[:, None], scaled, 1)
        return np.asarray(slopes)

    def _at_percentile(self, sums: Array, side: int) -> tuple[Array, Array]:
        """Return each row's percentile, and the (groups, rows) mean M of the draws near it.

        `side` is 1 for the lower one, and -1 for the upper. Between the two draws that bracket it,
        the logarithm of the sum is taken as linear in the normal score of its rank.
        """
        for sample in (sums[:, :: _DRAWS // _SAMPLE], sums):  # The sample seldom misleads.
            ranks = np.rint(_BRACKET * sample.shape[1]).astype(int)
            outer, inner = side * np.partition(side * sample, ranks, axis=1)[:, ranks].T
            is_past = np.less if side > 0 else np.greater
            is_beyond = is_past(sums, outer[:, None])
            is_near = ~(is_beyond | is_past(inner[:, None], sums))
            beyond, near = (np.array([*map(np.count_nonzero, own)]) for own in (is_beyond, is_near))
            if np.abs(np.c_[beyond, beyond + near] / _DRAWS - _BRACKET).max() < _MOST_ASTRAY:
                break
        first, last = _strata()[beyond], _strata()[beyond + near - 1]
        value = outer * (inner / outer) ** ((-_Z - first) / (last - first)).clip(0, 1)
        multipliers = self._multipliers.take(np.flatnonzero(is_near) % _DRAWS, axis=1)
        return value, np.add.reduceat(multipliers, near.cumsum() - near, axis=1) / near

    @cached_property
    def _multipliers(self) -> Array:
        """Return M by group and draw."""
        z = _normal_draws(int(self._is_drawn.sum()))[np.cumsum(self._is_drawn)[self._kind] - 1]
        sigma = self._sigma[:, None]
        return np.asarray(np.exp(sigma * z - sigma**2 / 2), np.float32)


def _product(left: Array, right: Array) -> Array:
    """Multiply without BLAS, whose threads would spin against those of the tiles."""
    return np.asarray(np.einsum("...k,kx->...x", left, right))


@cache
def _strata() -> Array:
    """Return the middles of equally likely strata of the standard normal law, one for each draw."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((n + 0.5) / _DRAWS) for n in range(_DRAWS)])


@cache
def _normal_draws(count: int) -> Array:
    """Return (count, draws) standard normal values that lie on a rank-1 lattice.

    Each row takes every one of the `_strata` once. Its step through them is the best of some seeded
    candidates: that which spreads it, and its sample, most evenly beside the rows before.
    """
    random, turn = np.random.default_rng(_SEED), np.arange(_DRAWS)
    share = turn / _DRAWS
    unevenness = 1 + 2 * (share**2 - share + 1 / 6)  # the kernel of the criterion P2
    so_far, rows = np.ones(_DRAWS), []
    for _ in range(count):
        steps = 2 * random.integers(_DRAWS // 2, size=_CANDIDATES) + 1
        strata = np.outer(steps, turn) % _DRAWS
        terms = unevenness[strata] * so_far
        scores = (terms.mean(axis=1) - 1) * (terms[:, :: _DRAWS // _SAMPLE].mean(axis=1) - 1)
        # Of steps that are equally good, the first is taken, whatever the rounding of their sums.
        best = strata[(scores <= (1 + 1e-3) * scores.min()).argmax()]
        so_far *= unevenness[best]
        rows.append(_strata()[(best + random.integers(_DRAWS)) % _DRAWS])
    return np.array(rows)
