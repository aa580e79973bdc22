"""People: how many, of which group, and how much of the day and night present and indoors."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geo.frames import GroundFrame
from ..geo.geometry import AREA, dimension_of
from ..geo.grids import Window
from ..geo.rasters import TILE, GroundRaster
from ..geo.sampling import Cells, Shapes
from ..progress import Progress
from ..tables import Table
from ..tables.columns import numbers
from .amounts import read_amounts

INDOOR_SHARES = (0.93, 0.99)  # by day and by night; Purple Book
AREA_M2 = {"per_km2": 1e6, "per_ha": 1e4}
MAX_CELLS = 5_000_000
_WHOLE_CELLS = 250_000  # A larger raster is read only where it matters.
_ROWS_LIKE_A_READING = 5000  # what a raster takes of the progress bar
_PRESENCE_FIELDS = ("presence", "pres_day", "pres_night")
_INDOOR_FIELDS = ("indoor", "in_day", "in_night")


@dataclass(frozen=True)
class Habits:
    """The default shares of people who are present and indoors, by day and by night."""

    presence: tuple[float, float] = (1.0, 1.0)
    indoors: tuple[float, float] = INDOOR_SHARES


@dataclass(frozen=True)
class Population:
    """The people of each feature or raster cell.

    Attributes:
        ground: The features or cells.
        people: The number of people in each.
        groups: The name of each one's group, such as "staff", or "" for the public.
        presence: (2, n) shares of the people who are there, by day and by night.
        indoors: (2, n) shares of those present who are indoors.
    """

    ground: Shapes | Cells
    people: Array
    groups: Sequence[str]
    presence: Array
    indoors: Array


def population_of_layer(
    table: Table, shapes: Shapes, frame: GroundFrame, unit: str, habits: Habits, progress: Progress
) -> Population:
    """Read the people of points and areas. `unit` is "count", or a density of `AREA_M2`."""
    table.require("population")
    people = read_amounts(table, "population")
    if unit != "count":
        for row in table:
            shape = shapes.others.get(row.index)
            if shape is None or dimension_of(shape) != AREA:
                raise row.error(f"a density ('{unit}') needs an area. Give counts for points.")
            ground_m2 = shape.area / frame.scale(*shape.centroid.coords[0]) ** 2
            people[row.index] *= ground_m2 / AREA_M2[unit]
    groups = [""] * len(table)
    if table.has("group"):
        groups = [row.text("group") for row in table]
    presence = _shares(table, _PRESENCE_FIELDS, habits.presence, progress)
    indoors = _shares(table, _INDOOR_FIELDS, habits.indoors, progress)
    progress.info(f"{table.name}: {people.sum():,.6g} people in {len(table):,} feature(s).")
    return Population(shapes, people, groups, presence, indoors)


def population_of_raster(
    source: GroundRaster, unit: str, habits: Habits, within: Array | None, progress: Progress
) -> Population:
    """Read the cells that hold people. Of a large raster, read only those `within`.

    That is the west, south, east and north in the frame of one box, or of one in each row.
    """
    raster, grid = source.raster, source.raster.grid
    found, empty, count = [], 0, 0
    for window, is_kept in _windows(source, within, progress):
        values = np.where(is_kept, raster.read(window), 0)
        empty += int(np.isnan(values).sum())
        rows, columns = np.nonzero(np.nan_to_num(values))
        found.append((columns + window.column, rows + window.row, values[rows, columns]))
        count += len(rows)
        if count > MAX_CELLS:
            raise InputError(
                f"{raster.name}: more than {MAX_CELLS:,} cells hold people, which is the limit. "
                "Clip the raster, or sum it into larger cells."
            )
    if not count:  # One empty cell stands for the raster, so that a layer can still be written.
        found.append((np.array([grid.columns // 2]), np.array([grid.rows // 2]), np.zeros(1)))
    column, row, people = (np.concatenate(each) for each in zip(*found))
    for bad in np.flatnonzero((people < 0) | np.isinf(people))[:1]:
        raise InputError(
            f"{raster.name}, column {column[bad]:.0f}, row {row[bad]:.0f}: '{people[bad]:g}' is no "
            "number of people. If it stands for no data, set it as the raster's no-data value."
        )
    if empty:
        progress.warn(f"{raster.name}: {empty:,} cell(s) have no data, and count as empty.")
    if unit != "count":
        people = people * source.cell_areas_m2(column, row) / AREA_M2[unit]
    centre, east, south = (
        np.column_stack(source.to_frame(*grid.xy(column + across, row + down)))
        for across, down in progress.checking(((0, 0), (0.5, 0), (0, 0.5)), rows=len(row) // 50)
    )
    if np.isnan(east + south).any():
        raise InputError(f"{raster.name}: some cells are no place on Earth. Check its CRS.")
    progress.info(f"{raster.name}, read as '{unit}': {people.sum():,.6g} people.")
    presence, indoors = (
        np.outer(shares, np.ones(len(people))) for shares in (habits.presence, habits.indoors)
    )
    cells = Cells(centre, 2 * (east - centre), 2 * (south - centre))
    return Population(cells, people, [""] * len(people), presence, indoors)


def _shares(
    table: Table, names: tuple[str, str, str], usual: tuple[float, float], progress: Progress
) -> Array:
    """Read (2, n) shares from the period's own field, else the general one, else the default."""
    both, *periods = (numbers(table, name, minimum=0, maximum=1) for name in names)
    shares = np.full((2, len(table)), np.nan)
    for line, own in zip(shares, periods):
        line[:] = np.where(np.isnan(own), both, own)
    lacking = np.isnan(shares)
    if lacking.any():
        progress.info(
            f"{table.name}: for {lacking.any(axis=0).sum():,} feature(s) without it, "
            f"'{names[0]}' is {usual[0]:g} by day and {usual[1]:g} by night.",
            assumed=f"'{names[0]}' {usual[0]:g} by day and {usual[1]:g} by night",
        )
    return np.where(lacking, np.array(usual)[:, None], shares)


def _windows(
    source: GroundRaster, within: Array | None, progress: Progress
) -> Iterator[tuple[Window, Array]]:
    """Yield the windows of the raster that must be read, each with a mask of the cells to keep."""
    grid, boxes = source.raster.grid, None
    if within is not None and grid.columns * grid.rows > _WHOLE_CELLS:
        boxes = _cell_boxes(source, np.reshape(within, (-1, 4)))
    if boxes is None:
        tiles = progress.checking(list(grid.tiles(TILE)), rows=_ROWS_LIKE_A_READING)
        yield from ((window, np.array(True)) for window in tiles)
        return
    progress.info(f"{source.raster.name} is large, so only the cells round the risk are read.")
    (left, top), (right, bottom) = (
        boxes[:, :2].min(axis=0).tolist(),
        boxes[:, 2:].max(axis=0).tolist(),
    )
    corners = list(itertools.product(range(top, bottom, TILE), range(left, right, TILE)))
    for row, column in progress.checking(corners, rows=_ROWS_LIKE_A_READING):
        window = Window(column, row, min(TILE, right - column), min(TILE, bottom - row))
        own = (boxes - window[:2] * 2).clip(0, window[2:] * 2)
        own = own[(own[:, 2:] > own[:, :2]).all(axis=1)]
        if len(own):
            is_kept = np.zeros((window.rows, window.columns), bool)
            for west, north, east, south in own.tolist():
                is_kept[north:south, west:east] = True
            yield window, is_kept


def _cell_boxes(source: GroundRaster, boxes: Array) -> Array | None:
    """Return the first and past-the-last column and row of boxes of the frame; None if unknown."""
    grid, count = source.raster.grid, 33 if len(boxes) < 100 else 3
    across, up = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 1, count)] * 2))
    x_m = boxes[:, :1] + across * (boxes[:, 2:3] - boxes[:, :1])
    y_m = boxes[:, 1:2] + up * (boxes[:, 3:] - boxes[:, 1:2])
    cells = np.array(grid.position(*source.from_frame(x_m, y_m)))
    if np.isnan(cells).any():
        return None
    edges = np.vstack([np.floor(cells.min(axis=2)) - 1, np.ceil(cells.max(axis=2)) + 2]).T
    return np.asarray(edges.clip(0, (grid.columns, grid.rows) * 2), int)
