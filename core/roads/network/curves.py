"""Curve radii and straights, from the vertices with which a road is drawn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...geo.lines import Lines
from ...geo.vectors import turn_rad
from .segments import Stretches

STRAIGHT_FROM_M = 2000.0  # A gentler curve does not end a straight.
_FIXES_APART_M = 100.0  # Vertices farther apart were drawn, or thinned out.
_WINDOWS_M = (12.5, 18.0, 25.0, 35.0, 50.0, 70.0, 100.0, 150.0)
# An edge is a straight, and no chord, if the fitted circle strays this many offsets from it:
_STRAY = 2
_STRAY_IN_ARC = 5  # where the vertices on either side show the same bend.


class _Fit(NamedTuple):
    """Hold fitted circles, each through a vertex, one behind it and one ahead of it."""

    back: Array
    vertex: Array
    ahead: Array
    turn: Array  # radians, from the first chord to the second
    curvature: Array  # 1/m, positive to the left
    sagitta_m: Array

    def where(self, chosen: Array) -> _Fit:
        return _Fit(*(part[chosen] for part in self))


def find_curves(roads: Lines, offset_m: float = 3.0) -> Stretches:
    """Find the curved stretches of roads, each with its radius in metres.

    At each vertex a circle goes through it and through a real vertex on either side. That window
    widens until the vertex stands ``offset_m`` off the chord, which jitter alone cannot do. No
    fixed window would serve both hairpins and gentle curves.

    A circle through the far ends of two straights would make a wide bend of their corner. There
    the radius is that of an arc which makes the turn θ and stays within the offset s of the line
    as drawn: R = s / (1 − cos θ/2).

    >>> angles = np.radians(np.arange(0, 90, 6))
    >>> arc = Lines.from_paths([300 * np.column_stack([np.cos(angles), np.sin(angles)])])
    >>> np.unique(find_curves(arc).value.round()).tolist()
    [300.0]
    """
    fit, window_m = _widened(roads, offset_m)
    fit = _without_straights(roads, fit, offset_m)
    back, vertex, ahead, turn, curvature, _ = fit
    everywhere = np.bincount(vertex, curvature, len(roads.xy))
    in_arc = (everywhere[np.stack([back, ahead])] / curvature > 0.75).any(axis=0)
    at_corner = (
        _strays_m(roads, fit).max(axis=0) > np.where(in_arc, _STRAY_IN_ARC, _STRAY) * offset_m
    )
    corner_m = np.where(in_arc, _STRAY_IN_ARC, 1) * offset_m / (1 - np.cos(turn / 2))
    radius_m = np.minimum(1 / np.abs(curvature), np.where(at_corner, corner_m, np.inf))

    # A vertex's radius covers its two edges, but not the whole of a long straight one. Where its
    # window reaches the end of the road, it also covers the vertices too near that end for a fit.
    along_m, line = roads.along_m, roads.line[vertex]
    here_m = along_m[vertex]
    edges_m = np.stack([here_m - along_m[vertex - 1], along_m[vertex + 1] - here_m])
    sides_m = np.stack([here_m - along_m[back], along_m[ahead] - here_m])
    reach_m = np.minimum(edges_m, np.minimum(radius_m * np.abs(turn), 2 * sides_m.min(axis=0)))
    at_end = np.stack([back == roads.first[line], ahead == roads.last[line]])
    reach_m = np.where(at_end & (sides_m <= window_m), sides_m, reach_m)
    return Stretches(here_m - reach_m[0], here_m + reach_m[1], radius_m)


def find_straights(roads: Lines, curves: Stretches) -> Stretches:
    """Find the stretches between curves and the ends of roads, each with its length in km."""
    curves = curves.where(curves.value <= STRAIGHT_FROM_M)
    low_m = np.concatenate([curves.low_m, [-np.inf], roads.along_m[roads.last]])
    high_m = np.concatenate([curves.high_m, roads.along_m[roads.first], [np.inf]])
    order = np.argsort(low_m)
    from_m, to_m = np.maximum.accumulate(high_m[order])[:-1], low_m[order][1:]
    return Stretches(from_m, to_m, (to_m - from_m) / 1000).where(to_m > from_m)


def jitter_m(roads: Lines) -> Array:
    """Estimate the standard error, in metres, of each line that zigzags at random; else 0.

    Independent errors σ put a vertex 1.22 σ off the chord of its neighbours, on alternate sides
    73% of the time. A drawn curve keeps to one side.
    """
    vertex = np.setdiff1d(np.arange(len(roads.xy)), roads.ends, assume_unique=True)
    before, after = roads.xy[vertex] - roads.xy[vertex - 1], roads.xy[vertex + 1] - roads.xy[vertex]
    before_m, after_m = np.hypot(*before.T), np.hypot(*after.T)
    chord_m = np.maximum(np.hypot(*(before + after).T), 1e-3)
    off_m = before_m * after_m * np.sin(turn_rad(before, after)) / chord_m
    close = np.maximum(before_m, after_m) < _FIXES_APART_M
    pair = np.flatnonzero((np.diff(vertex) == 1) & close[1:] & close[:-1])
    count, flips, total_m = (
        np.bincount(roads.line[vertex[pair]], weights, len(roads))
        for weights in (None, off_m[pair] * off_m[pair + 1] < 0, np.abs(off_m[pair]))
    )
    # The mean of |x| is 0.8 of its standard deviation, so that of the offsets is about σ.
    return np.where((count >= 50) & (flips > 0.55 * count), total_m / np.maximum(count, 1), 0)


def _widened(roads: Lines, offset_m: float) -> tuple[_Fit, Array]:
    """Fit a circle at each vertex in a curve. Return the circles and their windows in metres."""
    vertex = np.setdiff1d(np.arange(len(roads.xy)), roads.ends, assume_unique=True)
    windows_m = np.array(_WINDOWS_M) * np.sqrt(max(1.0, offset_m / 3))
    fits, narrower = [], None
    for window_m in windows_m:
        back, ahead = roads.vertex_beyond(vertex, -window_m), roads.vertex_beyond(vertex, window_m)
        fit = _circle(roads, back, vertex, ahead)
        clear = fit.sagitta_m >= offset_m - 1e-3
        # A straight vertex whose window has only now reached a curve shows no bend close by.
        own = True if narrower is None else narrower * fit.curvature >= 0.7 * fit.curvature**2
        fits.append(fit.where(clear & own))
        vertex, narrower = vertex[~clear], fit.curvature[~clear]
    counts = [len(fit.vertex) for fit in fits]
    return _Fit(*map(np.concatenate, zip(*fits))), np.repeat(windows_m, counts)


def _without_straights(roads: Lines, fit: _Fit, offset_m: float) -> _Fit:
    """Refit the circles whose window reaches along a straight to the short arc inside it."""
    long_back, long_ahead = _strays_m(roads, fit) > _STRAY * offset_m
    back = np.minimum(fit.back + long_back, fit.vertex - 1)
    inner = _circle(roads, back, fit.vertex, np.maximum(fit.ahead - long_ahead, fit.vertex + 1))
    usable = (inner.turn * fit.turn > 0) & (inner.sagitta_m >= offset_m / 3)
    return _Fit(*(np.where(usable, new, old) for new, old in zip(inner, fit)))


def _strays_m(roads: Lines, fit: _Fit) -> Array:
    """Return how far each circle lies from the first and the last edge of its window, in metres."""
    edges_m = np.diff(roads.along_m)[np.stack([fit.back, fit.ahead - 1])]
    return np.asarray(edges_m**2 * np.abs(fit.curvature) / 8)


def _circle(roads: Lines, back: Array, vertex: Array, ahead: Array) -> _Fit:
    scale = roads.scale[vertex, None]
    before = (roads.xy[vertex] - roads.xy[back]) / scale
    after = (roads.xy[ahead] - roads.xy[vertex]) / scale
    turn = turn_rad(before, after)
    before_m, after_m = np.hypot(*before.T), np.hypot(*after.T)
    chord_m = np.maximum(np.hypot(*(before + after).T), 1e-3)
    # Past a right angle the road doubles back, and a circle would close the long way round.
    sine = np.where(np.abs(turn) > np.pi / 2, np.sign(turn), np.sin(turn))
    # Nor can very short chords show a curve: they are the fixes of a vehicle that stands still.
    sagitta_m = np.minimum(
        before_m * after_m * np.abs(sine) / chord_m, np.minimum(before_m, after_m) / 2
    )
    return _Fit(back, vertex, ahead, turn, 2 * sine / chord_m, sagitta_m)
