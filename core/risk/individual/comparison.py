"""Two risk maps, before and after a measure: the change, and the people whom it moves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...errors import InputError
from ...geo.grids import Grid, Window
from ...geo.rasters import TILE, GroundRaster, write_raster
from ...geo.sampling import SamplePoints, Spacing, Spreader, refined
from ...progress import Progress
from ...rounding import counted, figure, percent
from ..model.levels import AT_LEVEL
from .contours import checked_risk
from .evident_change import TOLERANCE, EvidentChange
from .raster.layout import MAX_CELLS

_OUTLINE_POINTS = 50
_BLOCK = 8  # cells along the side of a square that stands for the contours in it
_PLACES, _COARSEST = 4_000_000, 16  # for people: about how many, and how many half cells apart


@dataclass(frozen=True)
class Crossing:
    """The people at or above a level, and those who cross it either way."""

    level: float
    before: float
    after: float
    moved_in: float
    moved_out: float
    unresolved: float = 0.0  # on whom the maps disagree, though their cells alone may cause that


class Comparison:
    """Two maps in one frame, on any grids. Outside a map its risk is taken as 0.

    The change is given in the CRS of the first, over both extents, on the finer cells. Where no
    change is evident, the finer map stands for both, or else the first.

    Attributes:
        blind_m: A contour that moves by less may seem to stay. It is 0 if nothing is in doubt.
    """

    def __init__(self, before: GroundRaster, after: GroundRaster, progress: Progress) -> None:
        self._maps, self._progress = (before, after), progress
        self._is_same_crs = before.raster.grid.crs_wkt == after.raster.grid.crs_wkt
        harms = [each.raster.tags.get("HARM") for each in self._maps]
        if all(harms) and harms[0] != harms[1]:
            raise InputError(
                f"{before.raster.name} maps the harm '{harms[0]}', and {after.raster.name} maps "
                f"'{harms[1]}'. Compare two maps of one harm."
            )
        sizes_m = [_cell_m(each) for each in self._maps]
        self.cell_m = min(sizes_m)
        outlines = [_outline(each) for each in self._maps]
        x_m, y_m = np.hstack(outlines)
        self.bounds_m = np.array([x_m.min(), y_m.min(), x_m.max(), y_m.max()])
        self.grid = self._covering(x_m, y_m, sizes_m)
        for each, other in zip(self._maps, outlines[::-1]):
            self._warn_if_cut(each, other)
        self._coarse = int(sizes_m[1] >= 0.99 * sizes_m[0])
        coarse, fine = self._maps[self._coarse], self._maps[1 - self._coarse]
        grid = _over(coarse.raster.grid, *coarse.from_frame(x_m, y_m))
        self._evident = EvidentChange(fine, coarse, grid, progress.stage(0, 0.25))
        self.blind_m = self._evident.blind_cells * self.cell_m
        self._say_what_is_unresolved(sizes_m)

    def write_change(self, path: Path, tags: Mapping[str, str]) -> tuple[float, float]:
        """Write after minus before, and give the greatest rise and the greatest fall."""
        extremes, hidden = [0.0], [0.0]

        def tiles() -> Iterator[tuple[Window, Array]]:
            for window in self._progress.stage(0.6, 1).each(list(self.grid.tiles(TILE))):
                held = [self._in_tile(each, window) for each in self._maps]
                (before, _), (after, _) = held
                if not (after - before).any():
                    continue
                coarse = self._maps[self._coarse]
                places = held[self._coarse][1] or self._placed(coarse, *self.grid.centres(window))
                was, now = self._resolved(before, after, *places)
                change = np.broadcast_to(now - was, (window.rows, window.columns))
                hidden.append(np.nan_to_num(after - before - change).max())
                if change.any():
                    known = np.nan_to_num(change)
                    extremes.extend([known.min(), known.max()])
                    yield window, change

        write_raster(path, self.grid, tiles(), {**tags, "BAND_NAME": "change in risk a year"})
        rise, fall = float(max(extremes)), float(abs(min(extremes)))
        if self.blind_m and max(hidden):
            say = self._progress.warn if max(hidden) > max(rise, fall) else self._progress.info
            say(
                f"A seeming rise of up to {figure(max(hidden))} a year counts as none, since the "
                "cells or the accuracy of the maps may be its only cause."
            )
        return rise, fall

    def places(self, spread: Spreader, levels: Sequence[float]) -> SamplePoints:
        """Sample features at half a cell along both maps' contours, and sparsely elsewhere."""
        near_m = self._along_contours(levels)
        spacing = Spacing(math.inf)
        if len(near_m):
            slack_m = _BLOCK * self.cell_m
            spacing = Spacing(_COARSEST * self.cell_m / 2, cKDTree(near_m), 0.0, 1.0, slack_m)
        points, used = refined(spread, spacing, _PLACES, _COARSEST, self._progress)
        if self.cell_m < used.finest_m < math.inf:
            self._progress.info(
                f"The contours are long, so people are counted every {figure(used.finest_m)} m."
            )
        return points

    def crossings(
        self, levels: Sequence[float], x_m: Array, y_m: Array, people: Array
    ) -> list[Crossing]:
        """Count the people at some points who cross each level, either way."""
        places = [each.from_frame(x_m, y_m) for each in self._maps]
        before, after = (self._at(each, *own) for each, own in zip(self._maps, places))
        unknown = np.isnan(before + after)
        if people[unknown].any():
            self._progress.warn(
                f"People are left out where a map has no data: {counted(people[unknown].sum())}."
            )
        risks, found = (*self._resolved(before, after, *places[self._coarse]), before, after), []
        for level in levels:
            was, now, first, second = ((risk >= AT_LEVEL * level) & ~unknown for risk in risks)
            groups = was, now, now & ~was, was & ~now, (first != second) & (was == now)
            found.append(Crossing(level, *(float(people[them].sum()) for them in groups)))
        return found

    def _say_what_is_unresolved(self, sizes_m: Sequence[float]) -> None:
        limit = (
            f"A change below {percent(TOLERANCE)}, or one that a shift of {figure(self.blind_m)} m "
            "would explain, cannot be resolved, and counts as none."
        )
        if not self._evident.has_same_cells:
            self._progress.info(
                f"The maps have unlike cells, of {' m and '.join(map(figure, sizes_m))} m. {limit} "
                "So does a peak in a single one of the coarser cells. To see more, make both maps "
                "with the same cell size and CRS."
            )
        elif self.blind_m:
            self._progress.info(limit)

    def _resolved(self, before: Array, after: Array, x: Array, y: Array) -> tuple[Array, Array]:
        """Make the risks equal where no change is evident, at places in the coarser map's CRS."""
        if self._coarse:
            return before, self._evident.kept(before, after, x, y)
        return self._evident.kept(after, before, x, y), after

    def _along_contours(self, levels: Sequence[float]) -> Array:
        """Return the middles, in the frame, of the blocks in which either map passes a level."""
        bounds, found = np.sort(levels) * AT_LEVEL, [np.zeros((0, 2))]
        for tile in self._progress.stage(0.25, 0.6).each(list(self.grid.tiles(TILE))):
            window = Window(tile.column - 1, tile.row - 1, tile.columns + 2, tile.rows + 2)
            for risk, _ in (self._in_tile(each, window) for each in self._maps):
                if risk.ndim < 2:
                    continue
                band = np.where(np.isnan(risk), -1, np.searchsorted(bounds, risk, "right"))
                corner = band[:-1, :-1]
                rows, columns = np.nonzero((corner != band[1:, :-1]) | (corner != band[:-1, 1:]))
                row, column = np.divmod(np.unique(rows // _BLOCK * TILE + columns // _BLOCK), TILE)
                middles = self.grid.xy(
                    window.column + (column + 0.5) * _BLOCK, window.row + (row + 0.5) * _BLOCK
                )
                if len(row):
                    found.append(np.column_stack(self._maps[0].to_frame(*middles)))
        return np.vstack(found)

    def _covering(self, x_m: Array, y_m: Array, sizes_m: Sequence[float]) -> Grid:
        first, second = (each.raster.grid for each in self._maps)
        grid, ratio = first, sizes_m[1] / sizes_m[0]
        if ratio < 0.99:
            finer = replace(
                first, cell_width=first.cell_width * ratio, cell_height=first.cell_height * ratio
            )
            grid = second if self._is_same_crs else finer
        return _over(grid, *self._maps[0].from_frame(x_m, y_m))

    def _placed(self, ground: GroundRaster, x: Array, y: Array) -> tuple[Array, Array]:
        """Return places of the change's CRS in that of one of the maps."""
        is_same = self._is_same_crs or ground is self._maps[0]
        return (x, y) if is_same else ground.from_frame(*self._maps[0].to_frame(x, y))

    def _in_tile(self, ground: GroundRaster, window: Window) -> tuple[Array, tuple[Array, ...]]:
        """Return a map's risk in a window of the change, and the places in its CRS that were read.

        If it has no risk there, they are a single 0 and no places.
        """
        own = ground.raster.grid
        shares = np.linspace(0, 1, 5)
        mesh = np.meshgrid(
            window.column + shares * window.columns, window.row + shares * window.rows
        )
        position = np.array(own.position(*self._placed(ground, *self.grid.xy(*mesh)))).reshape(
            2, -1
        )
        size = own.columns, own.rows
        left, top = np.clip(position.min(axis=1) - 2, 0, size).astype(int).tolist()
        right, bottom = np.clip(position.max(axis=1) + 3, 0, size).astype(int).tolist()
        under = Window(left, top, right - left, bottom - top)
        if not under.columns * under.rows:
            return np.zeros(1), ()
        if (
            ground.raster.is_blank(under)
            and not np.isnan(ground.raster.read(Window(left, top, 1, 1))).any()
        ):
            return np.zeros(1), ()
        places = self._placed(ground, *self.grid.centres(window))
        return self._at(ground, *places), places

    def _at(self, ground: GroundRaster, x: Array, y: Array) -> Array:
        """Return the risk of the cells in which points of a map's CRS lie."""
        raster = ground.raster
        risk = np.where(_is_inside(raster.grid, x, y), raster.sample(x, y, smooth=False), 0.0)
        return checked_risk(raster, risk, self._progress)

    def _warn_if_cut(self, ground: GroundRaster, other_outline_m: Array) -> None:
        raster, grid = ground.raster, ground.raster.grid
        if _is_inside(grid, *ground.from_frame(*other_outline_m), slack=1).all():
            return
        edges = [Window(0, row, grid.columns, 1) for row in (0, grid.rows - 1)]
        edges += [Window(column, 0, 1, grid.rows) for column in (0, grid.columns - 1)]
        if any((raster.read(edge) > 0).any() for edge in edges):
            self._progress.warn(
                f"{raster.name}: the map ends where there is still risk, and the other goes on. "
                "Its risk is taken as 0 out there, which may be false. Give both the same EXTENT."
            )


def _over(grid: Grid, x: Array, y: Array) -> Grid:
    """Return a grid with the same cells that just holds some places."""
    position = np.array(grid.position(x, y)) + 0.5
    left, top = np.floor(position.min(axis=1) + 1e-3)
    right, bottom = np.ceil(position.max(axis=1) - 1e-3)
    if not (right - left) * (bottom - top) <= MAX_CELLS:
        raise InputError(
            f"A map that covers both would have more than {MAX_CELLS:,} cells, which is the "
            "limit. Check that BEFORE and AFTER show the same place."
        )
    west, north = grid.west + left * grid.cell_width, grid.north - top * grid.cell_height
    return replace(grid, west=west, north=north, columns=int(right - left), rows=int(bottom - top))


def _is_inside(grid: Grid, x: Array, y: Array, slack: float = 0.0) -> Array:
    column, row = grid.position(x, y)
    across = np.abs(column + 0.5 - grid.columns / 2) <= grid.columns / 2 + slack
    return np.asarray(across & (np.abs(row + 0.5 - grid.rows / 2) <= grid.rows / 2 + slack))


def _cell_m(ground: GroundRaster) -> float:
    grid = ground.raster.grid
    return math.sqrt(
        ground.cell_areas_m2(np.array([grid.columns / 2]), np.array([grid.rows / 2]))[0]
    )


def _outline(ground: GroundRaster) -> Array:
    """Return the x and y in the frame of points round the edge of a map."""
    grid, along = ground.raster.grid, np.linspace(0, 1, _OUTLINE_POINTS)
    ends = np.repeat([0.0, 1.0], _OUTLINE_POINTS)
    across, down = np.r_[along, along, ends], np.r_[ends, along, along]
    return np.array(ground.to_frame(*grid.xy(across * grid.columns - 0.5, down * grid.rows - 0.5)))
