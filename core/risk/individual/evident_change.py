"""Where two risk maps truly differ, and where only their cells or their last digits do.

A cell holds the risk at its centre, so two maps of one study on unlike cells disagree wherever
the risk changes within a cell. The maps are therefore tested at the centres of the coarser cells,
where both are known. A change is evident if the coarse value lies outside all that the finer map
holds round that centre. It then counts in full, there and as far round as the test is blind.

Maps on the same cells may differ by their own accuracy, as each study is tabulated in its own
steps. Such differences have both signs, so two maps that differ in one way only are taken as exact.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ...arrays import Array
from ...geo.grids import Grid, Window
from ...geo.rasters import TILE, GroundRaster, Raster
from ...progress import Progress

# A map is right to 1% at some place within a third of a cell, from a risk of 1e-10 a year up.
TOLERANCE, _FLOOR_YR, _SHIFT_CELLS = 0.02, 2e-12, 1 / 3
_ROUNDING = 1e-6  # the share by which two sums of the same risks may differ in float32
_HIGHER, _LOWER = 1, 2  # bits: the coarse map is evidently higher than the fine one, or lower


class EvidentChange:
    """The test of two maps. ``grid`` has the cells of the coarse one, and covers both.

    Attributes:
        has_same_cells: Whether the two maps have the same cells.
        blind_cells: A shift of up to so many of the fine cells may go unseen. It is 0 if the maps
            are taken as exact.
    """

    def __init__(
        self, fine: GroundRaster, coarse: GroundRaster, grid: Grid, progress: Progress
    ) -> None:
        self._fine, self._coarse, self._grid = fine, coarse, grid
        corner = self._in_fine(Window(grid.columns // 2, grid.rows // 2, 2, 2))
        steps = [np.hypot(*np.diff(corner, axis=axis).reshape(2, -1)).max() for axis in (1, 2)]
        self._radius = math.ceil(_SHIFT_CELLS * (max(steps) + 1) + 0.99)
        self.has_same_cells = _have_same_cells(fine.raster.grid, coarse.raster.grid)
        self.blind_cells = _SHIFT_CELLS if self.has_same_cells else self._radius + 1
        self._spread = math.ceil(self.blind_cells / min(steps)) + 1
        self._bits, self._signs = np.zeros((grid.rows, grid.columns), np.uint8), 0
        for tile in progress.each(list(grid.tiles(max(1, int(TILE / max(1, *steps)))))):
            self._test(tile)
        if self.has_same_cells and self._signs != _HIGHER | _LOWER:
            self.blind_cells = 0

    def kept(self, fine: Array, coarse: Array, x: Array, y: Array) -> Array:
        """Return the coarse risk where it evidently differs from the fine one, and else the fine.

        The places are in the CRS of the coarse map.
        """
        if not self.blind_cells:
            return np.where(np.abs(coarse - fine) <= _ROUNDING * fine, fine, coarse)
        grid = self._grid
        column, row = (
            np.clip(np.nan_to_num(axis) + 0.5, 0, size - 1).astype(int)
            for axis, size in zip(grid.position(x, y), (grid.columns, grid.rows))
        )
        is_evident = self._bits[row, column] & np.where(coarse > fine, _HIGHER, _LOWER) > 0
        return np.where(is_evident | np.isnan(coarse + fine), coarse, fine)

    def _test(self, tile: Window) -> None:
        window = Window(tile.column - 1, tile.row - 1, tile.columns + 2, tile.rows + 2)
        own = self._coarse.raster.grid.position(*self._grid.xy(*np.array(window[:2])))
        left, top = np.rint(own).astype(int).tolist()
        coarse = _padded(self._coarse.raster, window._replace(column=left, row=top))
        column, row = np.rint(np.nan_to_num(self._in_fine(window))).astype(int)
        margin = self._radius + 1
        left, top = int(column.min()) - margin, int(row.min()) - margin
        around = Window(left, top, *(int(np.ptp(at)) + 2 * margin + 1 for at in (column, row)))
        fine = np.nan_to_num(_padded(self._fine.raster, around))
        if not fine.any() and not coarse.any():
            return
        at = row - top, column - left
        lowest, highest = (bound[at] for bound in self._bounds(fine))
        is_higher = coarse > highest * (1 + TOLERANCE) + _FLOOR_YR
        if self.has_same_cells:
            self._signs |= _HIGHER * bool((coarse > fine[at] * (1 + _ROUNDING)).any())
            self._signs |= _LOWER * bool((coarse < fine[at] * (1 - _ROUNDING)).any())
        else:  # A lone centre may have met a spike at an emitter, which the fine cells all missed.
            is_higher &= ndimage.convolve(is_higher.astype(int), np.ones((3, 3), int)) > 1
        is_lower = coarse * (1 + TOLERANCE) + _FLOOR_YR < lowest
        self._mark(tile, is_higher[1:-1, 1:-1], _HIGHER)
        self._mark(tile, is_lower[1:-1, 1:-1], _LOWER)

    def _bounds(self, fine: Array) -> tuple[Array, Array]:
        """Return the least and the most that a coarse centre in each fine cell could hold."""
        size = 3 if self.has_same_cells else 2 * self._radius + 1
        lowest, highest = ndimage.minimum_filter(fine, size), ndimage.maximum_filter(fine, size)
        if self.has_same_cells:
            return fine + _SHIFT_CELLS * (lowest - fine), fine + _SHIFT_CELLS * (highest - fine)
        # Between its centres, a peak or a ridge rises above them by about its second difference.
        bend = np.maximum(*(ndimage.convolve1d(fine, [-1, 2, -1], axis) for axis in (0, 1)))
        return lowest, highest + ndimage.maximum_filter(bend, 3).clip(0)

    def _mark(self, window: Window, is_evident: Array, bit: int) -> None:
        """Set a bit in some cells of a window, and in all that lie near them."""
        if not is_evident.any():
            return
        spread = self._spread
        near = ndimage.maximum_filter(np.pad(is_evident, spread), 2 * spread + 1)
        left, top = window.column - spread, window.row - spread
        bits = self._bits[max(top, 0) : top + len(near), max(left, 0) : left + near.shape[1]]
        bits[near[max(-top, 0) :, max(-left, 0) :][: len(bits), : bits.shape[1]]] |= bit

    def _in_fine(self, window: Window) -> Array:
        """Return the columns and rows of the fine map at the centres of a window's cells."""
        x, y = self._grid.centres(window)
        if self._grid.crs_wkt != self._fine.raster.grid.crs_wkt:
            x, y = self._fine.from_frame(*self._coarse.to_frame(x, y))
        return np.array(self._fine.raster.grid.position(x, y))


def _have_same_cells(one: Grid, other: Grid) -> bool:
    """Whether the centres of one grid's cells are those of the other's, carried on."""
    corners = np.array([[0, other.columns], [0, other.rows]])
    offsets = np.array(one.position(*other.xy(*corners))) - corners
    is_aligned = np.abs(offsets - np.rint(offsets[:, :1])).max() < 1e-3
    return one.crs_wkt == other.crs_wkt and bool(is_aligned)


def _padded(raster: Raster, window: Window) -> Array:
    """Read a window that may reach beyond a raster, where the risk is 0."""
    values, grid = np.zeros((window.rows, window.columns)), raster.grid
    left, top = max(window.column, 0), max(window.row, 0)
    columns = min(window.column + window.columns, grid.columns) - left
    rows = min(window.row + window.rows, grid.rows) - top
    if columns > 0 and rows > 0:
        inside = values[top - window.row :, left - window.column :]
        inside[:rows, :columns] = raster.read(Window(left, top, columns, rows))
    return values
