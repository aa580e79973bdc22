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

Weighted = Sequence[tuple[float, Footprint]]  # footprints with their probabilities

_BEARINGS = (72, 120, 180, 360, 720, 1440)
_FEWEST_ANGLES, _MOST_ANGLES, _ANGLES_FOR_ALL = 16, 128, 12_000
_AIMED_ANGLES = 720
_SHARP_DROP = 0.3  # A fall by this share of the ring's highest harm between samples is an edge.
_EDGE_SAMPLES = (np.arange(12) + 0.5) / 12
_MOST_SECTORS_BY_PRODUCT = 100  # Up to this width a matrix product is quicker than an FFT.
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


def harm_steps(footprint: Footprint, radii_m: Array, angles: int) -> tuple[Array, Array]:
    """Sample the harm on each ring within reach, as a staircase in the angle off the heading.

    Return two (rings, angles) arrays: the angle in radians at which each step ends, and by how
    much the harm drops there. The harm at an angle is the sum of the drops beyond it. Where it
    falls sharply, as at the side of a flame, a second round of samples finds the edge.
    """
    radius_m = radii_m[: np.searchsorted(radii_m, footprint.reach_m, "right"), None]
    if footprint.heading == "none":
        return np.full(radius_m.shape, math.pi), footprint.harm(radius_m, 0.0)
    half_rad = np.minimum(footprint.half_angle_rad(radius_m) + 1e-9, math.pi)
    is_all_round = half_rad == math.pi
    if footprint.heading == "fixed":  # No wind rose smooths its steps.
        angles = _AIMED_ANGLES
    elif is_all_round.mean() > 0.3:
        angles += angles // 2
    # Harm that lies all round may hold a narrow flame or cloud, so steps crowd near the heading.
    even = np.arange(angles + 1) / angles
    edges_rad = np.where(is_all_round, math.pi * even * (0.1 + 0.9 * even), half_rad * even)
    ends_rad, middles_rad = edges_rad[:, 1:], (edges_rad[:, 1:] + edges_rad[:, :-1]) / 2
    harm = footprint.on_rings(radius_m, middles_rad)
    drops = harm.copy()
    drops[:, :-1] -= harm[:, 1:]
    drops_within = np.abs(drops)
    drops_within[:, -1:] *= ~is_all_round
    step = drops_within.argmax(axis=1)
    ring = np.flatnonzero(drops_within.max(axis=1) > _SHARP_DROP * harm.max(axis=1))
    if len(ring):
        step = step[ring]
        start_rad, drop = middles_rad[ring, step], drops[ring, step]
        next_rad = middles_rad[ring, np.minimum(step + 1, angles - 1)]
        span_rad = np.where(step + 1 < angles, next_rad, half_rad[ring, 0]) - start_rad
        between_rad = start_rad[:, None] + span_rad[:, None] * _EDGE_SAMPLES
        mean = footprint.on_rings(radius_m[ring], between_rad).sum(axis=1) / len(_EDGE_SAMPLES)
        share = np.minimum(np.maximum((mean - harm[ring, step]) / drop + 1, 0), 1)
        ends_rad[ring, step] = start_rad + span_rad * share
    return ends_rad, drops


def mean_over_headings(footprint: Footprint, radii_m: Array, angles: int) -> Array:
    """Return the harm on each ring when every heading is equally likely."""
    if original := footprint.stretched_from:
        return np.interp(radii_m * (original.reach_m / footprint.reach_m), *_fine_mean(original))
    ends_rad, drops = harm_steps(footprint, radii_m, angles)
    mean = np.zeros(len(radii_m))
    mean[: len(drops)] = np.einsum("ra,ra->r", ends_rad, drops) / math.pi
    return mean.clip(0)


def harm_spectrum(weighted: Weighted, radii_m: Array, bearings: int, angles: int) -> Array:
    """Return the Fourier coefficients, over `bearings` equal sectors, of the harm on each ring.

    The footprints are summed by their weights, and all point at the middle of the first sector.
    They are symmetric, so the coefficients are real. The array is (rings, bearings // 2 + 1), and
    ends with the last ring within reach.
    """
    staircases = [(p, *harm_steps(footprint, radii_m, angles)) for p, footprint in weighted]
    if bearings == 1:
        return _mean_spectrum(staircases)
    half = _half_by_sector(staircases, bearings)
    if half.shape[1] <= _MOST_SECTORS_BY_PRODUCT:
        return np.asarray(half @ _cosines(bearings)[: half.shape[1]])
    half[:, [0, bearings // 2][: 1 + (half.shape[1] > bearings // 2)]] /= 2
    return np.asarray(2 * fft.rfft(half, bearings).real)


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


def _mean_spectrum(staircases: Sequence[tuple[float, Array, Array]]) -> Array:
    mean = np.zeros((max(len(drops) for _, _, drops in staircases), 1))
    for weight, ends_rad, drops in staircases:
        mean[: len(drops), 0] += weight / math.pi * (ends_rad * drops).sum(axis=1)
    return mean


def _half_by_sector(staircases: Sequence[tuple[float, Array, Array]], bearings: int) -> Array:
    """Return the mean harm by ring in the sectors from the heading to the last one with harm."""
    rings = max(len(drops) for _, _, drops in staircases)
    ring = np.concatenate([np.arange(len(d)).repeat(d.shape[1]) for _, _, d in staircases])
    drop = np.concatenate([weight * drops.ravel() for weight, _, drops in staircases])
    end = np.concatenate([ends_rad.ravel() for _, ends_rad, _ in staircases])
    end = end * (bearings / math.tau) + 0.5
    sector = end.astype(np.intp)
    width = int(sector.max(initial=0)) + 1
    cell, shape = ring * width + sector, (rings, width)
    # A step fills the sectors before the one in which it ends, and a part of that one.
    ending = np.bincount(cell, drop, rings * width).reshape(shape)
    half = np.bincount(cell, drop * (end - sector), rings * width).reshape(shape).astype(float)
    beyond = ending[:, ::-1].cumsum(axis=1)[:, ::-1]
    half[:, :-1] += beyond[:, 1:]
    # Only one half of the sector about the heading, and of the one behind, lies on this side.
    half[:, 0] = 2 * half[:, 0] - beyond[:, 0]
    half[:, bearings // 2 :] *= 2
    return half


@lru_cache(maxsize=16)
def _cosines(bearings: int) -> Array:
    """Return the matrix that takes the first sectors of a symmetric ring to its coefficients."""
    sector = np.arange(min(_MOST_SECTORS_BY_PRODUCT, bearings // 2 + 1))[:, None]
    sides = np.where(sector % (bearings // 2) == 0, 1, 2)
    return np.asarray(sides * np.cos(sector * np.arange(bearings // 2 + 1) * math.tau / bearings))
