"""Samples footprints on rings, as staircases in the angle off their heading.

The outcomes of one emitter share their effects: the same pool burns alone, after a flash fire and
after an explosion. So each effect is sampled once, across its own width, and the staircases of
effects that happen together are then merged exactly.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array, ranks_within
from ..consequences.footprints import Footprint

_AIMED_ANGLES = 720
_SHARP_DROP = 0.3  # A fall by this share of the ring's highest harm between samples is an edge.
_EDGE_SAMPLES = (np.arange(12) + 0.5) / 12
_ALMOST_SURE = 1 - 1e-10  # A certain harm has no logarithm of survival.


class Steps(NamedTuple):
    """Where the harm of some footprints changes, in order of footprint, ring and angle.

    The harm at an angle off the heading is the sum of the drops beyond it on the same ring.
    """

    footprint: Array
    ring: Array
    end_rad: Array
    drop: Array


class _Effect(NamedTuple):
    """A footprint that is sampled by itself, and its half-width on each ring within its reach."""

    footprint: Footprint
    half_rad: Array


def steps_of(footprints: Sequence[Footprint], radii_m: Array, angles: int) -> Steps:
    """Sample the harm of each footprint on the rings within its reach, at `angles` or more."""
    by_angles: dict[int, list[_Effect]] = defaultdict(list)
    places: dict[object, tuple[int, int]] = {}
    used = []
    for number, whole in enumerate(footprints):
        for part in whole.parts or (whole,):
            key = part.harm, whole.heading == "fixed"
            if key not in places:
                count, effect = _planned(part, radii_m, angles, is_aimed=key[1])
                places[key] = count, len(by_angles[count])
                by_angles[count].append(effect)
            used.append((number, *places[key]))
    firsts = dict(zip(by_angles, np.cumsum([0, *map(len, by_angles.values())]).tolist()))
    sampled = [_sampled(effects, radii_m, count) for count, effects in by_angles.items()]
    counts, ring, end_rad, inside, outside = map(np.concatenate, zip(*sampled))
    owner, own = np.array([(number, firsts[count] + n) for number, count, n in used]).T
    rows = (counts.cumsum() - counts)[own].repeat(counts[own]) + ranks_within(counts[own])
    owner = owner.repeat(counts[own])
    if len(used) == len(footprints):
        return Steps(owner, ring[rows], end_rad[rows], (inside - outside)[rows])
    spared = np.log((1 - inside * _ALMOST_SURE) / (1 - outside * _ALMOST_SURE))
    return _together(owner * len(radii_m) + ring[rows], end_rad[rows], spared[rows], len(radii_m))


def _planned(
    footprint: Footprint, radii_m: Array, angles: int, is_aimed: bool
) -> tuple[int, _Effect]:
    """Return at how many angles an effect is to be sampled, and across what."""
    within_m = radii_m[: radii_m.searchsorted(footprint.reach_m, "right")]
    if footprint.heading == "none":
        return 1, _Effect(footprint, np.full(len(within_m), math.pi))
    half_rad = np.minimum(footprint.half_angle_rad(within_m) + 1e-9, math.pi)
    if is_aimed:  # No wind rose smooths its steps.
        angles = _AIMED_ANGLES
    elif np.count_nonzero(half_rad == math.pi) > 0.3 * len(half_rad):
        angles += angles // 2
    return angles, _Effect(footprint, half_rad)


def _sampled(effects: Sequence[_Effect], radii_m: Array, angles: int) -> tuple[Array, ...]:
    """Return how many steps each effect has, then their rings and ends, and the harm on each side.

    Where the harm falls sharply, as at the side of a flame, a second round of samples finds the
    edge.
    """
    lengths = np.array([len(each.half_rad) for each in effects])
    ring, starts = ranks_within(lengths), np.append(0, lengths.cumsum())
    half_rad, radius_m = np.concatenate([each.half_rad for each in effects]), radii_m[ring, None]
    is_all_round = half_rad == math.pi
    # Harm that lies all round may hold a narrow flame or cloud, so steps crowd near the heading.
    even = np.arange(angles + 1) / angles
    edges = np.array([even, even * (0.1 + 0.9 * even)])
    spacing = is_all_round.astype(np.intp)
    middles_rad = ((edges[:, 1:] + edges[:, :-1]) / 2)[spacing] * half_rad[:, None]
    ends_rad = edges[:, 1:][spacing] * half_rad[:, None]
    harm = _harm_of(effects, starts, radius_m, middles_rad)
    beyond = np.zeros(harm.shape)
    beyond[:, :-1] = harm[:, 1:]
    drops = np.abs(harm - beyond)
    kept = np.flatnonzero(drops)
    drops[:, -1] *= ~is_all_round
    step, every = drops.argmax(axis=1), np.arange(len(ring))
    row = np.flatnonzero(drops[every, step] > _SHARP_DROP * harm[every, harm.argmax(axis=1)])
    if len(row):
        step = step[row]
        start_rad, next_rad = (middles_rad[row, np.minimum(step + n, angles - 1)] for n in (0, 1))
        span_rad = np.where(step + 1 < angles, next_rad, half_rad[row]) - start_rad
        between_rad = start_rad[:, None] + span_rad[:, None] * _EDGE_SAMPLES
        mean = _harm_of(effects, row.searchsorted(starts), radius_m[row], between_rad).mean(axis=1)
        share = (mean - beyond[row, step]) / (harm[row, step] - beyond[row, step])
        ends_rad[row, step] = start_rad + span_rad * share.clip(0, 1)
    counts = np.diff(kept.searchsorted(starts * angles))
    return counts, ring[kept // angles], ends_rad.take(kept), harm.take(kept), beyond.take(kept)


def _harm_of(effects: Sequence[_Effect], starts: Array, radius_m: Array, angle_rad: Array) -> Array:
    """Return the harm at rows of angles, of which each effect has those from its start on."""
    harm, bounds = np.empty(angle_rad.shape), starts.tolist()
    for effect, start, stop in zip(effects, bounds, bounds[1:]):
        if stop > start:
            rows = slice(start, stop)
            harm[rows] = effect.footprint.on_rings(radius_m[rows], angle_rad[rows])
    return harm


def _together(row: Array, end_rad: Array, spared: Array, rings: int) -> Steps:
    """Merge the steps on each row, a ring of a footprint, into those of 1 − Π(1 − P).

    `spared` is by how much the logarithm of 1 − P is lower inside a step than outside it.
    """
    order = (row * 4 + end_rad).argsort(kind="stable")
    row, end_rad, spared = row[order], end_rad[order], spared[order]
    passed, last = spared.cumsum(), np.bincount(row).cumsum() - 1
    footprint, spared_beyond = row // rings, np.exp(passed[last[row]] - passed)
    return Steps(footprint, row - footprint * rings, end_rad, -spared_beyond * np.expm1(spared))
