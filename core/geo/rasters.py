"""Reads raster files by windows or at points, and streams tiles into a GeoTIFF."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, groups
from ..errors import InputError, IsoRiskError
from ..progress import Progress
from . import raster_drivers
from .frames import GroundFrame
from .grids import Grid, Reprojection, Window

TILE = 512  # the side of the tiles that `write_raster` takes, in cells
_SPARE_BYTES = 65_536  # If a disk cannot take these too, it may have refused an overview.
_INDEX_BYTES = 40  # for a block: its place and its size, with room for those of the overviews
_OVERVIEW_FACTORS = (4, 16, 64, 256)
_SMALLEST_OVERVIEW = 256
_SAMPLED_AT_ONCE = 300_000  # So that a cancel need not wait for long.


class Raster:
    """One band of a raster file. Errors call it by ``name``.

    ``no_data`` are the lowest and highest of ranges that stand for no data, beside the file's own.
    """

    def __init__(
        self,
        path: str | Path,
        name: str = "",
        band: int = 1,
        no_data: Sequence[tuple[float, float]] = (),
        progress: Progress | None = None,
    ) -> None:
        self._progress = progress or Progress()
        self.path, self.name, self.no_data = str(path), name or Path(path).name, no_data
        with self._reading():
            self._file = file = raster_drivers.driver().open(self.path, band)
        west, width, skew_x, north, skew_y, height = file.geotransform
        if skew_x or skew_y:
            raise InputError(f"{self.name}: the raster is rotated. Straighten it with 'Warp'.")
        self.grid = Grid(west, north, width, -height, file.columns, file.rows, file.crs_wkt)
        self.tags: Mapping[str, str] = file.tags
        self.band_names: list[str] = file.band_names
        self.unit: str = file.unit

    def read(self, window: Window | None = None) -> Array:
        """The values in a window, or all of them, with NaN where there are no data."""
        self._progress.check()
        with self._reading():
            values, valid = self._file.read(window or self.grid.whole)
        values = np.where(valid, values * self._file.scale + self._file.offset, np.nan)
        for lowest, highest in self.no_data:
            # An open end is NaN. The file may hold the number that was typed as a float32.
            is_between = ~((values < lowest) | (values > highest))
            values[is_between | np.isclose(values, lowest, rtol=1e-7, atol=0)] = np.nan
        return values

    def is_blank(self, window: Window) -> bool:
        """Whether the file stores nothing for a window, whose cells are then all 0 or no data."""
        return not self._file.offset and self._file.is_blank(window)

    def sample(self, x: Array, y: Array, smooth: bool = True) -> Array:
        """The values at points of the raster's CRS; NaN outside it and beside a cell with no data.

        They are bilinear between the centres of cells if ``smooth``, and else those of the cells.
        """
        grid, sampled = self.grid, np.full(np.size(x), np.nan)
        column, row = (np.nan_to_num(axis, nan=-1) for axis in grid.position(x.ravel(), y.ravel()))
        is_inside = (column >= -0.5) & (column <= grid.columns - 0.5)
        inside = np.flatnonzero(is_inside & (row >= -0.5) & (row <= grid.rows - 0.5))
        if not smooth:
            column, row = np.floor(column + 0.5), np.floor(row + 0.5)
        column, row = column.clip(0, grid.columns - 1), row.clip(0, grid.rows - 1)
        tiles = row[inside] // TILE * grid.columns + column[inside] // TILE
        for _, places in groups(tiles.astype(int)):
            group = inside[places]
            sampled[group] = self._bilinear(column[group], row[group])
        return sampled.reshape(np.shape(x))

    def _bilinear(self, column: Array, row: Array) -> Array:
        left, right = np.floor(column).astype(int), np.ceil(column).astype(int)
        top, bottom = np.floor(row).astype(int), np.ceil(row).astype(int)
        first_column, first_row = int(left.min()), int(top.min())
        size = int(right.max()) - first_column + 1, int(bottom.max()) - first_row + 1
        cells = self.read(Window(first_column, first_row, *size))

        def along(line: Array) -> Array:
            start, end = (cells[line - first_row, side - first_column] for side in (left, right))
            return np.asarray(start + (end - start) * (column - left))

        upper = along(top)
        return np.asarray(upper + (along(bottom) - upper) * (row - top))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError) as fault:
            raise InputError(f"{self.name}: the raster cannot be read ({fault}).") from None


@dataclass(frozen=True)
class GroundRaster:
    """A raster with the functions that lead from its CRS to a ground frame and back."""

    raster: Raster
    frame: GroundFrame
    to_frame: Reprojection
    from_frame: Reprojection

    def sample(self, x_m: Array, y_m: Array, smooth: bool = True) -> Array:
        """The values at points of the frame, as `Raster.sample` gives them."""
        count = 1 + np.size(x_m) // _SAMPLED_AT_ONCE
        batches = zip(*(np.array_split(np.ravel(axis), count) for axis in (x_m, y_m)))
        sampled = [self.raster.sample(*self.from_frame(x, y), smooth) for x, y in batches]
        return np.concatenate(sampled).reshape(np.shape(x_m))

    def cell_areas_m2(self, column: Array, row: Array) -> Array:
        """The area of ground in each of some cells."""
        steps = (0, 0), (-0.5, 0), (0.5, 0), (0, -0.5), (0, 0.5)
        centre, west, east, north, south = (
            np.array(self.to_frame(*self.raster.grid.xy(column + across, row + down)))
            for across, down in steps
        )
        (x1, y1), (x2, y2) = east - west, north - south
        return np.asarray(np.abs(x1 * y2 - x2 * y1) / self.frame.scale(*centre) ** 2)


def write_raster(
    path: str | Path,
    grid: Grid,
    tiles: Iterable[tuple[Window, Array]],
    tags: Mapping[str, str],
    threads: int = 1,
) -> None:
    """Write a tiled, compressed float32 GeoTIFF, with overviews if it is large.

    The tiles are those of `Grid.tiles`, in order, for a multiple of `TILE`. Those left out are 0.
    The tag BAND_NAME names the band. If anything fails, no file is left.
    """
    with raster_writer(path, grid, tags, threads) as write:
        for window, values in tiles:
            write(window, values)


@contextmanager
def raster_writer(
    path: str | Path, grid: Grid, tags: Mapping[str, str], threads: int = 1
) -> Iterator[Callable[[Window, Array], None]]:
    """Give a function that takes the tiles of `write_raster` one by one."""
    longest = max(grid.columns, grid.rows)
    factors = [factor for factor in _OVERVIEW_FACTORS if longest >= factor * _SMALLEST_OVERVIEW]
    file: Any = None

    def write(window: Window, values: Array) -> None:
        with _writing():
            file.write(window, np.ascontiguousarray(values, np.float32))

    try:
        with _writing():
            # GDAL 3.12 crashes if the disk cannot take the index of the blocks and overviews.
            blocks = math.prod(
                -(-side // raster_drivers.BLOCK) for side in (grid.columns, grid.rows)
            )
            _check_room(path, _SPARE_BYTES + _INDEX_BYTES * blocks + len(repr(tags).encode()) * 6)
            file = raster_drivers.driver().create(str(path), grid, tags, factors, threads)
        yield write
        with _writing():
            file.close()
            _check_room(path, _SPARE_BYTES)
    except BaseException:
        if file is not None:
            file.abandon()
        Path(path).unlink(missing_ok=True)
        raise


def _check_room(path: str | Path, size_bytes: int) -> None:
    """Make sure that a file can grow by so much: GDAL may not report a failed write."""
    with open(path, "ab", buffering=0) as stream:
        size = stream.tell()
        # Zeros would take no room on a disk that compresses.
        has_room = stream.write(os.urandom(size_bytes)) == size_bytes
        stream.truncate(size)
    if not has_room:
        raise OSError("the disk is full")


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as fault:
        raise IsoRiskError(
            f"The raster could not be written ({fault}). Check the free space on the disk."
        ) from None
