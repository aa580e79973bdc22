"""Adds the risk of site-bound accidents to a tile, computing it only at as many cells as needed.

It is first computed on a coarse mesh. A square of the mesh is halved while it is large for its
distance from the nearest accident, or while the logarithm of the risk at its corners bends too much
to be interpolated. Edges of footprints are thus followed down to single cells.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree

from ....arrays import Array
from .canvas import Canvas

if TYPE_CHECKING:
    from .content import AddedRisk

_COARSEST = 32  # cells along the side of a square
_FEW_CELLS = 4096  # A tile with no more is computed at every cell.
_SQUARES_PER_DISTANCE = 8
_MOST_BEND = 0.04  # as a share of the whole risk; a smooth field is then off by an eighth of it
_FLOOR = 1e-10  # A bend is measured against at least this yearly risk.
_FAINT = 1e-13  # added to the risk, so that it has a logarithm


def add_adaptively(canvas: Canvas, added: AddedRisk) -> None:
    """Add a risk to a canvas that already holds that of the movable accidents."""
    rows, columns = canvas.risk.shape
    stride = 1 if rows * columns <= _FEW_CELLS else _COARSEST
    # The mesh goes on past the tile to a whole number of squares, and at least two.
    sides = [
        n if stride == 1 else max(-(-(n - 1) // stride), 2) * stride + 1 for n in (rows, columns)
    ]
    window = canvas.window
    x_m, y_m = canvas.ground.at(
        window.column + np.arange(sides[1]), window.row + np.arange(sides[0])
    )
    direct = np.pad(canvas.risk, [(0, sides[0] - rows), (0, sides[1] - columns)], "edge")
    accidents, places = cKDTree(np.unique(added.positions, axis=0)), np.stack([x_m, y_m], axis=2)
    exact = np.full(x_m.shape, np.nan)
    if stride > 1:  # The cells among the accidents are all needed, and are quicker taken at once.
        is_among = _among(places, accidents)
        exact[is_among] = added.at(places[is_among], canvas.check).sum(axis=0)
    risk = np.zeros(x_m[::stride, ::stride].shape)
    is_wanted = np.ones(risk.shape, bool)
    is_open = is_wanted[1:, 1:]  # the squares that may still be halved
    while True:
        mesh, known = places[::stride, ::stride], exact[::stride, ::stride]
        is_new = is_wanted & np.isnan(known)
        known[is_new] = added.at(mesh[is_new], canvas.check).sum(axis=0)
        risk = np.where(np.isnan(known), risk, known)
        if stride == 1:
            break
        is_split = _bends(risk, direct[::stride, ::stride] + _FLOOR) & is_open
        is_open = is_open & ~is_split
        corner, diagonal = mesh[:-1, :-1][is_open], (mesh[1:, 1:] - mesh[:-1, :-1])[is_open]
        side_m = np.hypot(*diagonal.T) / np.sqrt(2)
        is_split[is_open] = (
            accidents.query(corner + diagonal / 2)[0] < _SQUARES_PER_DISTANCE * side_m
        )
        risk, stride = _halved(_halved(risk).T).T, stride // 2
        is_open = is_split.repeat(2, axis=0).repeat(2, axis=1)
        is_wanted = _any_corner(np.pad(is_open, 1))
        is_wanted[::2, ::2] = False
    canvas.risk[...] += risk[:rows, :columns]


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
