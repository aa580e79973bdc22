"""Two risk maps, before and after a measure: the change, and the people whom it moves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...geo.grids import Grid, Window
from ...geo.rasters import TILE, GroundRaster, write_raster
from ...progress import Progress
from ..model.levels import AT_LEVEL
from .contours import checked_risk
from .raster.layout import MAX_CELLS

_OUTLINE_POINTS = 50


@dataclass(frozen=True)
class Crossing:
    """The people at or above a level, and those who cross it either way."""

    level: float
    before: float
    after: float
    moved_in: float
    moved_out: float


class Comparison:
    """Two maps in one frame, on any grids. Outside a map its risk is taken as 0.

    The change is given in the CRS of the first, over both extents, on the finer cells.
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

    def write_change(self, path: Path, tags: Mapping[str, str]) -> tuple[float, float]:
        """Write after minus before, and give the greatest rise and the greatest fall."""
        extremes = [0.0]

        def tiles() -> Iterator[tuple[Window, Array]]:
            for window in self._progress.each(list(self.grid.tiles(TILE))):
                before, after = (self._in_tile(each, window) for each in self._maps)
                change = np.broadcast_to(after - before, (window.rows, window.columns))
                if change.any():
                    known = np.nan_to_num(change)
                    extremes.extend([known.min(), known.max()])
                    yield window, change

        write_raster(path, self.grid, tiles(), {**tags, "BAND_NAME": "change in risk a year"})
        return float(max(extremes)), float(abs(min(extremes)))

    def crossings(
        self, levels: Sequence[float], x_m: Array, y_m: Array, people: Array
    ) -> list[Crossing]:
        """Count the people at some points who cross each level, either way."""
        before, after = (self._at(each, *each.from_frame(x_m, y_m)) for each in self._maps)
        unknown = np.isnan(before + after)
        if people[unknown].any():
            self._progress.warn(
                f"{people[unknown].sum():,.1f} people are left out, since a map has no data where "
                "they are."
            )
        found = []
        for level in levels:
            was, now = ((risk >= AT_LEVEL * level) & ~unknown for risk in (before, after))
            counts = (float(people[them].sum()) for them in (was, now, now & ~was, was & ~now))
            found.append(Crossing(level, *counts))
        return found

    def _covering(self, x_m: Array, y_m: Array, sizes_m: Sequence[float]) -> Grid:
        first, second = (each.raster.grid for each in self._maps)
        grid, ratio = first, sizes_m[1] / sizes_m[0]
        if ratio < 0.99:
            finer = replace(
                first, cell_width=first.cell_width * ratio, cell_height=first.cell_height * ratio
            )
            grid = second if self._is_same_crs else finer
        position = np.array(grid.position(*self._maps[0].from_frame(x_m, y_m))) + 0.5
        (left, top), (right, bottom) = (
            np.floor(position.min(axis=1) + 1e-3),
            np.ceil(position.max(axis=1) - 1e-3),
        )
        if not (right - left) * (bottom - top) <= MAX_CELLS:
            raise InputError(
                f"A map that covers both would have more than {MAX_CELLS:,} cells, which is the "
                "limit. Check that BEFORE and AFTER show the same place."
            )
        west, north = grid.west + left * grid.cell_width, grid.north - top * grid.cell_height
        return replace(
            grid, west=west, north=north, columns=int(right - left), rows=int(bottom - top)
        )

    def _in_tile(self, ground: GroundRaster, window: Window) -> Array:
        """Return a map's risk in a window of the change, or a single 0 if it has none there."""
        own = ground.raster.grid

        def placed(x: Array, y: Array) -> tuple[Array, Array]:
            is_same = self._is_same_crs or ground is self._maps[0]
            return (x, y) if is_same else ground.from_frame(*self._maps[0].to_frame(x, y))

        shares = np.linspace(0, 1, 5)
        mesh = np.meshgrid(
            window.column + shares * window.columns, window.row + shares * window.rows
        )
        position = np.array(own.position(*placed(*self.grid.xy(*mesh)))).reshape(2, -1)
        size = own.columns, own.rows
        left, top = np.clip(position.min(axis=1) - 2, 0, size).astype(int).tolist()
        right, bottom = np.clip(position.max(axis=1) + 3, 0, size).astype(int).tolist()
        under = Window(left, top, right - left, bottom - top)
        if not under.columns * under.rows:
            return np.zeros(1)
        if (
            ground.raster.is_blank(under)
            and not np.isnan(ground.raster.read(Window(left, top, 1, 1))).any()
        ):
            return np.zeros(1)
        return self._at(ground, *placed(*self.grid.centres(window)))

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
