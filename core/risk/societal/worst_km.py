"""The kilometre of route with the highest societal risk.

A kilometre is all the route within 500 m of one of its points, measured along the lines. Lines
that touch or run side by side count together, however they are cut into features.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ...arrays import Array
from ...progress import Progress
from ..integration.release_points import STRETCH_M
from .criteria import Limit
from .curves import Curve
from .stretch_tally import ONE_DEATH
from .totals import RiskTotals

_HALF_M = 500.0
_USUAL = Limit("societal_km", 1.0, "", "", n_from=10, slope=2)  # ranks by F·N² from 10 deaths
_AT_A_TIME, _CLASSES_IN_A_STEP = 100, 10


@dataclass(frozen=True)
class Kilometre:
    """A kilometre of route.

    Attributes:
        curve: Its F-N curve, from one death up.
        pll: Its expected deaths a year.
        shares: How much of each piece of the study lies in it.
        length_m: The length of line that it holds.
        middle: Its x and y in the frame.
    """

    curve: Curve
    pll: float
    shares: Array
    length_m: float
    middle: Array


def worst_kilometre(
    totals: RiskTotals, limits: Sequence[Limit], progress: Progress
) -> Kilometre | None:
    """Find the kilometre nearest to the limits, and among equals that with most deaths a year."""
    pieces = totals.scenario_set.pieces
    lines = np.flatnonzero(pieces.is_line)
    middles = lines[totals.by_piece[lines] > 0]
    if not len(middles):
        return None
    classes, n = totals.routes.classes, totals.routes.curve().n
    classes, n = classes[classes >= ONE_DEATH], n[classes >= ONE_DEATH]
    # Counting each step of several classes at its highest N bounds a curve's ratio from above.
    steps = np.arange(0, len(n), _CLASSES_IN_A_STEP)
    highest_n = n[np.minimum(steps + _CLASSES_IN_A_STEP, len(n)) - 1]
    tree, best = cKDTree(pieces.xy[lines]), (-1.0, 0.0)
    for some in progress.each(np.array_split(middles, 1 + len(middles) // _AT_A_TIME)):
        around = tree.query_ball_point(pieces.xy[some], 1.1 * _HALF_M * pieces.scale.max())
        near = lines[np.unique(np.concatenate(around))]
        shares = _shares(
            pieces.xy[near] / pieces.scale[some[0]],
            pieces.length_m[near],
            np.searchsorted(near, some),
        )
        by_piece = totals.stretches.of(near, classes)
        bounds = _ratios(limits, highest_n, shares @ np.add.reduceat(by_piece, steps, axis=1))
        rivals = np.flatnonzero(bounds * (1 + 1e-6) >= best[0])
        if not len(rivals):
            continue
        some, shares = some[rivals], shares[rivals]
        each = shares @ by_piece
        ratios = (float(f"{ratio:.9g}") for ratio in _ratios(limits, n, each))
        scores = list(zip(ratios, shares @ totals.by_piece[near]))
        row = max(range(len(some)), key=scores.__getitem__)
        if scores[row] > best:
            best, of_all = scores[row], np.bincount(near, shares[row].toarray()[0], len(pieces))
            curve, length_m = Curve.of(n, each[row]), float(of_all @ pieces.length_m)
            found = Kilometre(curve, float(best[1]), of_all, length_m, pieces.xy[some[row]])
    return found


def _ratios(limits: Sequence[Limit], n: Array, each: Array) -> Array:
    """Return the highest ratio to a limit of each row of frequencies of exactly `n` deaths."""
    curves = each[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.asarray(np.max([limit.ratio(n, curves) for limit in limits or [_USUAL]], axis=0))


def _shares(xy: Array, lengths_m: Array, middles: Array) -> sparse.csr_matrix:
    """Return how much of every stretch lies in the kilometre round each of the `middles`."""
    tree = cKDTree(xy)
    links = tree.sparse_distance_matrix(tree, 1.1 * STRETCH_M, output_type="ndarray")
    graph = sparse.csr_matrix((links["v"] + 1e-9, (links["i"], links["j"])), (len(xy), len(xy)))
    gone_m = dijkstra(graph, indices=middles, limit=_HALF_M + STRETCH_M)
    return sparse.csr_matrix(((_HALF_M - gone_m) / lengths_m.clip(1e-9) + 0.5).clip(0, 1))
