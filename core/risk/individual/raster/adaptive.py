"""Adds the risk of site-bound accidents to a tile, computing it only at as many cells as needed.

It is first computed on a coarse mesh. A square of the mesh is halved while it is large for its
distance from the nearest accident, or while the logarithm of the risk at its corners bends too much
to be interpolated. Edges of footprints are thus followed down to single cells.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ....arrays import Array
from .canvas import Canvas

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

    from .content import AddedRisk

_COARSEST = 32  # cells along the side of a square
_FEW_CELLS = 4096  # A tile with no more is computed at every cell.
_SQUARES_PER_DISTANCE = 8
_MOST_BEND = 0.04  # as a share of the whole risk; a smooth field is then off by an eighth of it
_FLOOR = 1e-10  # A bend is measured against at least this yearly risk.
_FAINT = 1e-13  # added to the risk, so that it has a logarithm


class Mesh:
    """An added risk on the cells of a canvas. It keeps what it has computed exactly.

    Its *layers* are the whole risk, and then that of each group of accidents that is kept apart.
    `on_done` is told, as the work goes on, how many more cells have been computed.
    """

    def __init__(
        self, canvas: Canvas, added: AddedRisk, on_done: Callable[[float], object]
    ) -> None:
        from scipy.spatial import cKDTree  # Slow to load, and most maps do without it.

        self._on_done = on_done
        self._added, self._check, window = added, canvas.check, canvas.window
        self._stride = stride = 1 if canvas.risk.size <= _FEW_CELLS else _COARSEST
        # The mesh goes on past the tile to a whole number of squares, and at least two.
        rows, columns = (
            n if stride == 1 else max(-(-(n - 1) // stride), 2) * stride + 1
            for n in canvas.risk.shape
        )
        xy_m = canvas.ground.at(window.column + np.arange(columns), window.row + np.arange(rows))
        self._accidents = cKDTree(np.unique(added.positions, axis=0))
        self._places = np.stack(xy_m, axis=2)
        self._exact = np.full((1 + len(added.groups), rows, columns), np.nan)
        if stride > 1:  # The cells among the accidents are all needed, and quicker taken at once.
            is_among = _among(self._places, self._accidents)
            # However few they are, they take about half of a tile's time.
            weight = max(canvas.risk.size / 2 / max(is_among.sum(), 1), 1.0)
            self._exact[:, is_among] = self._at(self._places[is_among], weight)

    def whole(self, beside: Array) -> Array:
        """Return the risk of all accidents, as closely as it matters `beside` each cell's own."""
        return np.asarray(self._refined(slice(1), beside[None])[0])

    def by_group(self, beside: Array) -> Array:
        """Return the same for each group, with a risk for each `beside` it."""
        return self._refined(slice(1, None), beside)

    def _at(self, xy: Array, weight: float = 1.0) -> Array:
        found = self._added.by_group(xy, self._check, lambda cells: self._on_done(weight * cells))
        return np.asarray(found.sum(axis=1))

    def _refined(self, layers: slice, beside: Array) -> Array:
        (count, rows, columns), stride, exact = beside.shape, self._stride, self._exact
        beyond = [(0, 0), (0, exact.shape[1] - rows), (0, exact.shape[2] - columns)]
        beside = np.pad(beside, beyond, "edge")
        is_wanted = np.ones(exact[0, ::stride, ::stride].shape, bool)
        is_open = is_wanted[1:, 1:]  # the squares that may still be halved
        risk = np.zeros((count, *is_wanted.shape))
        while True:
            mesh, known = self._places[::stride, ::stride], exact[:, ::stride, ::stride]
            is_new = is_wanted & np.isnan(known[0])
            known[:, is_new] = self._at(mesh[is_new])
            risk = np.where(np.isnan(known[0]), risk, known[layers])
            if stride == 1:
                return risk[:, :rows, :columns]
            is_split = np.zeros(is_open.shape, bool)
            for own, other in zip(risk, beside):
                is_split |= _bends(own, other[::stride, ::stride] + _FLOOR) & is_open
            is_open = is_open & ~is_split
            corner, diagonal = mesh[:-1, :-1][is_open], (mesh[1:, 1:] - mesh[:-1, :-1])[is_open]
            side_m = np.hypot(*diagonal.T) / np.sqrt(2)
            gap_m = self._accidents.query(corner + diagonal / 2)[0]
            is_split[is_open] = gap_m < _SQUARES_PER_DISTANCE * side_m
            risk, stride = np.array([_halved(_halved(own).T).T for own in risk]), stride // 2
            is_open = is_split.repeat(2, axis=0).repeat(2, axis=1)
            is_wanted = _any_corner(np.pad(is_open, 1))
            is_wanted[::2, ::2] = False


def _among(places: Array, accidents: cKDTree) -> Array:
    """Tell which cells of a mesh lie so near an accident that their squares will be halved."""
    rows, columns = places.shape[:2]
    coarse = places[::4, ::4]
    cell_m = min(np.hypot(*(places[0, 1] - places[0, 0])), np.hypot(*(places[1, 0] - places[0, 0])))
    within_m = 2 * _SQUARES_PER_DISTANCE * cell_m
    is_near = accidents.query(coarse, distance_upper_bound=within_m)[0] < within_m
    return np.asarray(is_near.repeat(4, axis=0).repeat(4, axis=1)[:rows, :columns])


def _bends(risk: Array, other: Array) -> Array:
    """Tell for each square whether the risk bends too much at a corner, beside the `other` risk."""
    log_risk, bend = np.log(risk + _FAINT), np.zeros(risk.shape)
    for own, logs, values in ((bend, log_risk, risk), (bend.T, log_risk.T, risk.T)):
        highest = np.maximum(np.maximum(values[2:], values[:-2]), values[1:-1])
        own[1:-1] += np.minimum(np.abs(np.diff(logs, 2, axis=0)), 1) * highest
    return _any_corner(bend > _MOST_BEND * (risk + other))


def _any_corner(marked: Array) -> Array:
    """Tell for each square of four neighbours whether any of them is marked."""
    return np.asarray(marked[1:, 1:] | marked[1:, :-1] | marked[:-1, 1:] | marked[:-1, :-1])


def _halved(values: Array) -> Array:
    """Insert the geometric mean of each two neighbouring rows between them."""
    finer = np.empty((2 * len(values) - 1, values.shape[1]))
    finer[::2], finer[1::2] = values, np.sqrt(values[1:] * values[:-1])
    return finer
