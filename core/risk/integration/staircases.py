"""Samples footprints on rings, as staircases in the angle off their heading.

The outcomes of one emitter share their effects: the same pool burns alone, after a flash fire and
after an explosion. So each effect is sampled once, across its own width, and the staircases of
effects that happen together are then merged exactly.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, ranks_within
from ..consequences.shapes import Footprint, Reader, RingHarm

_AIMED_ANGLES = 720
_SAMPLES_AT_A_TIME = 16_000  # Their arrays stay in the processor's cache.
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


class _Sampled(NamedTuple):
    """Steps of single effects, in order of ring and angle for each, and the harm on both sides."""

    effect: Array
    ring: Array
    end_rad: Array
    inside: Array
    outside: Array


class _OneByOne(NamedTuple):
    """Reads footprints that have no drawing."""

    is_certain: bool

    def on_rings(self, drawings: Sequence[Footprint], owner: Array, radius_m: Array) -> RingHarm:
        def each_with_its(owners: Array) -> Iterator[tuple[Footprint, slice]]:
            bounds = owners.searchsorted(np.arange(len(drawings) + 1)).tolist()
            spans = zip(drawings, bounds, bounds[1:])
            return ((each, slice(start, stop)) for each, start, stop in spans if stop > start)

        def harm(angle_rad: Array, rings: Array) -> Array:
            found, own_m = np.empty(angle_rad.shape), radius_m[rings, None]
            for footprint, rows in each_with_its(owner[rings]):
                found[rows] = footprint.on_rings(own_m[rows], angle_rad[rows])
            return found

        half_rad = np.empty(len(owner))
        for footprint, rows in each_with_its(owner):
            half_rad[rows] = footprint.half_angle_rad(radius_m[rows])
        if self.is_certain:
            return RingHarm(half_rad)
        return RingHarm(np.minimum(half_rad + 1e-9, math.pi), harm)


def steps_of(footprints: Sequence[Footprint], radii_m: Array, angles: int) -> Steps:
    """Sample the harm of each footprint on the rings within its reach, at `angles` or more."""
    alike: dict[tuple[Reader, int], dict[int, Footprint]] = defaultdict(dict)
    numbers: dict[object, int] = {}
    used = []
    for place, whole in enumerate(footprints):
        for part in whole.parts or (whole,):
            key = part.harm, whole.heading == "fixed"
            if key not in numbers:
                # No wind rose smooths the steps of an aimed footprint.
                count = 1 if part.heading == "none" else _AIMED_ANGLES if key[1] else angles
                drawing = (part.stretched_from or part).drawing
                reader = drawing.reader if drawing else _OneByOne(part.is_certain)
                numbers[key] = len(numbers)
                alike[reader, count][numbers[key]] = part
            used.append((place, numbers[key]))
    sampled = [each for key, own in alike.items() for each in _sampled(own, radii_m, *key)]
    effect, ring, end_rad, inside, outside = map(np.concatenate, zip(*sampled))
    starts, counts = np.zeros(len(numbers), np.intp), np.bincount(effect, minlength=len(numbers))
    firsts = np.flatnonzero(np.diff(effect, prepend=-1))
    starts[effect[firsts]] = firsts
    owner, own = np.array(used).T
    rows = starts[own].repeat(counts[own]) + ranks_within(counts[own])
    owner = owner.repeat(counts[own])
    if len(used) == len(footprints):
        return Steps(owner, ring[rows], end_rad[rows], (inside - outside)[rows])
    spared = np.log((1 - inside * _ALMOST_SURE) / (1 - outside * _ALMOST_SURE))
    return _together(owner * len(radii_m) + ring[rows], end_rad[rows], spared[rows], len(radii_m))


def _sampled(
    effects: dict[int, Footprint], radii_m: Array, reader: Reader, angles: int
) -> Iterator[_Sampled]:
    """Yield the steps of numbered effects that share a reader. Those of one come together."""
    reaches_m = np.array([each.reach_m for each in effects.values()])
    lengths = radii_m.searchsorted(reaches_m, "right")
    owner, ring = np.arange(len(effects)).repeat(lengths), ranks_within(lengths)
    drawings: list[Any] = list(effects.values())
    radius_m, effect = radii_m[ring], np.array(list(effects))[owner]
    if not isinstance(reader, _OneByOne):
        originals = [each.stretched_from or each for each in drawings]
        drawings = [each.drawing for each in originals]
        radius_m = radius_m * ([each.reach_m for each in originals] / reaches_m)[owner]
    half_rad, harm = reader.on_rings(drawings, owner, radius_m)
    if harm is None or not len(ring):
        rows = np.flatnonzero(half_rad)
        yield _Sampled(
            effect[rows], ring[rows], half_rad[rows], np.ones(len(rows)), np.zeros(len(rows))
        )
        return
    is_wide = np.bincount(owner, half_rad == math.pi, len(effects)) > 0.3 * lengths
    more = 0 if angles == _AIMED_ANGLES else angles // 2
    for is_own, count in ((is_wide, angles + more), (~is_wide, angles)):
        own, most = np.flatnonzero(is_own[owner]), _SAMPLES_AT_A_TIME // count
        for rows in (own[start : start + most] for start in range(0, len(own), most)):
            row, *steps = _staircases(harm, rows, half_rad[rows], count)
            yield _Sampled(effect[row], ring[row], *steps)


def _staircases(
    harm_at: Callable[[Array, Array], Array], rows: Array, half_rad: Array, angles: int
) -> tuple[Array, Array, Array, Array]:
    """Return the row and the end of each step on some rows, and the harm inside and outside it.

    Where the harm falls sharply, as at the side of a flame, a second round of samples finds the
    edge.
    """
    is_all_round = half_rad == math.pi
    # Harm that lies all round may hold a narrow flame or cloud, so steps crowd near the heading.
    even = np.arange(angles + 1) / angles
    edges = np.array([even, even * (0.1 + 0.9 * even)])
    spacing = is_all_round.astype(np.intp)
    middles_rad = ((edges[:, 1:] + edges[:, :-1]) / 2)[spacing] * half_rad[:, None]
    ends_rad = edges[:, 1:][spacing] * half_rad[:, None]
    harm = harm_at(middles_rad, rows)
    beyond = np.zeros(harm.shape)
    beyond[:, :-1] = harm[:, 1:]
    drops = np.abs(harm - beyond)
    kept = np.flatnonzero(drops)
    drops[:, -1] *= ~is_all_round
    step, every = drops.argmax(axis=1), np.arange(len(rows))
    row = np.flatnonzero(drops[every, step] > _SHARP_DROP * harm[every, harm.argmax(axis=1)])
    if len(row):
        step = step[row]
        start_rad, next_rad = (middles_rad[row, np.minimum(step + n, angles - 1)] for n in (0, 1))
        span_rad = np.where(step + 1 < angles, next_rad, half_rad[row]) - start_rad
        between_rad = start_rad[:, None] + span_rad[:, None] * _EDGE_SAMPLES
        mean = harm_at(between_rad, rows[row]).mean(axis=1)
        share = (mean - beyond[row, step]) / (harm[row, step] - beyond[row, step])
        ends_rad[row, step] = start_rad + span_rad * share.clip(0, 1)
    return rows[kept // angles], ends_rad.take(kept), harm.take(kept), beyond.take(kept)


def _together(row: Array, end_rad: Array, spared: Array, rings: int) -> Steps:
    """Merge the steps on each row, a ring of a footprint, into those of 1 − Π(1 − P).

    `spared` is by how much the logarithm of 1 − P is lower inside a step than outside it.
    """
    order = (row * 4 + end_rad).argsort(kind="stable")
    row, end_rad, spared = row[order], end_rad[order], spared[order]
    passed, last = spared.cumsum(), np.bincount(row).cumsum() - 1
    footprint, spared_beyond = row // rings, np.exp(passed[last[row]] - passed)
    return Steps(footprint, row - footprint * rings, end_rad, -spared_beyond * np.expm1(spared))
