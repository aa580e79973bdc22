"""Integrates directional footprints over the headings in which they may point.

On a ring round the accident, the harm at each true bearing is the circular convolution of the harm
by angle off the heading with the wind rose. Every risk measure makes that convolution here, as a
product of Fourier coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from scipy import fft

from ...arrays import Array
from ..consequences.footprints import Footprint
from .rings import graded_radii_m
from .staircases import steps_of

Weighted = Sequence[tuple[float, Footprint]]  # footprints with their probabilities

_BEARINGS = (72, 120, 180, 360, 720, 1440)
_FEWEST_ANGLES, _MOST_ANGLES, _ANGLES_FOR_ALL = 16, 128, 12_000
_FFT_NOISE = 1e-13


def angles_for(footprint_count: int) -> int:
    """Return at how many angles each half of a footprint is sampled, in a study of so many."""
    return min(max(_ANGLES_FOR_ALL // max(footprint_count, 1), _FEWEST_ANGLES), _MOST_ANGLES)


def bearings_for(footprints: Sequence[Footprint], fewest: int) -> int:
    """Return enough bearings for four across half the narrowest footprint; 1 if all are round."""
    halves_rad = [
        float(each.half_angle_rad(0.7 * each.reach_m))
        for each in footprints
        if each.heading != "none"
    ]
    if not halves_rad:
        return 1
    wanted = max(fewest, 4 * math.tau / max(min(halves_rad), 1e-9))
    return next((count for count in _BEARINGS if count >= wanted), _BEARINGS[-1])


def mean_over_headings(footprint: Footprint, radii_m: Array, angles: int) -> Array:
    """Return the harm on each ring when every heading is equally likely."""
    if original := footprint.stretched_from:
        return np.interp(radii_m * (original.reach_m / footprint.reach_m), *_fine_mean(original))
    return np.asarray(means_over_headings([footprint], radii_m, angles)[0])


def means_over_headings(footprints: Sequence[Footprint], radii_m: Array, angles: int) -> Array:
    """Return a row of `mean_over_headings` for each footprint. They may share their effects."""
    steps, shape = steps_of(footprints, radii_m, angles), (len(footprints), len(radii_m))
    row = steps.footprint * len(radii_m) + steps.ring
    sums = np.bincount(row, steps.end_rad * steps.drop, math.prod(shape))
    return np.asarray(sums.clip(0).reshape(shape) / math.pi)


def harm_spectrum(weighted: Weighted, radii_m: Array, bearings: int, angles: int) -> Array:
    """Return the Fourier coefficients, over `bearings` equal sectors, of the harm on each ring.

    The footprints are summed by their weights, and all point at the middle of the first sector.
    They are symmetric, so the coefficients are real. The array is (rings, bearings // 2 + 1), and
    ends with the last ring within reach.
    """
    return harm_spectra([weighted], radii_m, bearings, angles)[0]


def harm_spectra(
    sums: Sequence[Weighted], radii_m: Array, bearings: int, angles: int
) -> list[Array]:
    """Return the `harm_spectrum` of each of several sums, which may share their effects."""
    weights, footprints = zip(*(each for weighted in sums for each in weighted))
    reaches_m = [max(footprint.reach_m for _, footprint in weighted) for weighted in sums]
    lengths = radii_m.searchsorted(reaches_m, "right")
    steps, stops = steps_of(footprints, radii_m, angles), lengths.cumsum()
    row = (stops - lengths).repeat([len(each) for each in sums])[steps.footprint] + steps.ring
    drop = steps.drop * np.array(weights)[steps.footprint]
    end = steps.end_rad * (bearings / math.tau)  # in sectors
    spectra = np.empty((stops[-1], bearings // 2 + 1))
    spectra[:, 0] = 2 * np.bincount(row, drop * end, len(spectra))
    if bearings > 1:
        # Of n sectors, those out to the edges at ±e have the coefficients sin(ke) / sin(kπ/n).
        on_edges = _on_edges(row, end, drop, len(spectra), bearings // 2)
        divisors = 2 * np.sin(np.arange(1, bearings // 2 + 1) * (math.pi / bearings))
        np.multiply(fft.dst(on_edges, 2), 1 / divisors, out=spectra[:, 1:])
    return np.split(spectra, stops[:-1])


def over_roses(spectra: Iterable[tuple[Array, Array]], rings: int, bearings: int) -> Array:
    """Return the (rings, bearings) harm by true bearing, summed over headings.

    Each `harm_spectrum` comes with the probability of each of its `bearings` headings.
    """
    total = np.zeros((rings, bearings // 2 + 1), complex)
    for spectrum, rose in spectra:
        total[: len(spectrum)] += spectrum * fft.rfft(rose)
    return _from_spectrum(total, bearings)


def over_own_roses(
    spectra: Iterable[tuple[Array, Array]], source: Array, ring: Array, bearings: int
) -> Array:
    """Return the harm by true bearing on some rings of some sources, each with its own roses.

    Each `harm_spectrum` comes with (sources, bearings) roses. The result has a row for each pair of
    a `source` and a `ring`.
    """
    total = np.zeros((len(ring), bearings // 2 + 1), complex)
    for spectrum, roses in spectra:
        rows = np.flatnonzero(ring < len(spectrum))
        total[rows] += spectrum[ring[rows]] * fft.rfft(roses)[source[rows]]
    return _from_spectrum(total, bearings)


def without_noise(values: Array, scale: Array) -> Array:
    """Set to 0, in place, what is only the rounding of a sum of values as large as `scale`."""
    values[values <= _FFT_NOISE * np.abs(scale)] = 0.0
    return values


def _from_spectrum(spectrum: Array, bearings: int) -> Array:
    harm = fft.irfft(spectrum, bearings) if bearings > 1 else spectrum.real
    return without_noise(harm, 10 * harm.max(axis=1, keepdims=True))


@lru_cache(maxsize=1024)
def _fine_mean(footprint: Footprint) -> tuple[Array, Array]:
    """Return close rings, and the mean harm on them, for all stretched copies of a footprint."""
    growth = 0.001 if footprint.heading == "none" else 0.004
    radii_m = graded_radii_m([footprint], footprint.reach_m / 4000, growth)
    return radii_m, mean_over_headings(footprint, radii_m, _MOST_ANGLES // 2)


def _on_edges(row: Array, end: Array, drop: Array, rows: int, edges: int) -> Array:
    """Share each step between the edges of its sector, which keeps the sector's mean harm."""
    end = end + 0.5
    sector = end.astype(np.intp)
    outer, cell = drop * (end - sector), row * (edges + 2) + sector
    cells, shares = np.concatenate([cell, cell + 1]), np.concatenate([drop - outer, outer])
    found = np.bincount(cells, shares, rows * (edges + 2)).reshape(rows, edges + 2)
    # The first and the last edge lie on the other side of the axis.
    found[:, 1] -= found[:, 0]
    found[:, -2] -= found[:, -1]
    return found[:, 1:-1]
