"""Adds the risk of point emitters: each at its exact place, or crowds of them from kernels."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np

from ....arrays import Array
from .canvas import Canvas, Cells, is_filled, overlaps, row_by_row
from .ground import Lattice
from .sources import Sources
from .tables import HarmTable, steps_to

# A kernel is centred to the nearest eighth of a cell, or quarter if it is large. Up to these
# radii in cells, the kernels of all such phases fit the cache.
_MAX_CELLS_FOR_EIGHTHS, MAX_KERNEL_CELLS = 520, 1100
_STEPS_ROUNDING = 256  # Tiles whose tables are about as long share their kernels.

Phase = tuple[float, float]  # a place within a cell, in columns and rows


def add_one_by_one(canvas: Canvas, sources: Sources, tables: Mapping[int, HarmTable]) -> None:
    """Look each cell up in the table of each point that reaches it."""
    overlap = canvas.overlap(sources.box)
    left, top = overlap[:, :2].min(axis=0)
    right, bottom = overlap[:, 2:].max(axis=0)
    window, origin_m = canvas.window, sources.ends_m[0, :2]
    cells_m = canvas.ground.at(
        window.column + np.arange(left, right), window.row + np.arange(top, bottom)
    )
    x_m, y_m = ((axis - start).astype(np.float32) for axis, start in zip(cells_m, origin_m))
    risk = canvas.risk[top:bottom, left:right]
    places_m = (sources.ends_m[:, :2] - origin_m).astype(np.float32)
    for index, (west, north, east, south) in enumerate((overlap - (left, top, left, top)).tolist()):
        canvas.check()
        cells, shrink = np.s_[north:south, west:east], np.float32(1 / sources.scale[index])
        harm = tables[sources.table[index]].at(
            (x_m[cells] - places_m[index, 0]) * shrink,
            (y_m[cells] - places_m[index, 1]) * shrink,
            sources.north_rad[index],
        )
        harm *= np.float32(sources.frequency[index])
        risk[cells] += harm


def add_alike(canvas: Canvas, sources: Sources, table: HarmTable) -> None:
    """Add points that share a table, each as a ready kernel of harm."""
    highest = sources.frequency.max()
    shares = (sources.frequency / highest).tolist()
    for part, lattice in canvas.even_parts(table.reach_m):
        if table.by_bearing is None:
            lattice = lattice._replace(north_rad=0.0)
        radius = lattice.cells_within(table.reach_m) + 1
        total = np.zeros(part.risk.shape, np.float32)
        for phase, points in _by_phase(part, sources, radius):
            make = partial(_harm_kernel, table, lattice, radius, phase)
            kernel = part.cache.get((table.key, lattice, phase), make)
            with row_by_row():
                for row, (cells, of_kernel) in points:
                    part.check()
                    harm, target = kernel[of_kernel], total[cells]
                    target += harm if shares[row] == 1 else harm * shares[row]
        part.risk[...] += total * np.float32(highest)


def add_unlike(canvas: Canvas, sources: Sources, tables: Mapping[int, HarmTable]) -> None:
    """Add points with round tables of one step, through a ready kernel of distances."""
    own = [tables[number] for number in sources.table.tolist()]
    step_m, lengths = own[0].step_m, np.array([len(table.by_distance) for table in own])
    # The rows are as long as the kernels' farthest step, so that no index needs to be checked.
    steps = (int(lengths.max()) // _STEPS_ROUNDING + 1) * _STEPS_ROUNDING
    risks = np.zeros((len(own), steps), np.float32)
    risks[np.arange(steps) < lengths[:, None]] = np.concatenate([t.by_distance for t in own])
    risks *= sources.frequency.astype(np.float32)[:, None]
    for part, lattice in canvas.even_parts(steps * step_m):
        lattice = lattice._replace(north_rad=0.0)
        radius = lattice.cells_within(steps * step_m)
        with row_by_row():
            for phase, points in _by_phase(part, sources, radius):
                make = partial(_distance_kernel, step_m, steps, lattice, radius, phase)
                kernel = part.cache.get((step_m, steps, lattice, phase), make)
                for row, (cells, of_kernel) in points:
                    part.check()
                    target = part.risk[cells]
                    target += risks[row].take(kernel[of_kernel], mode="wrap")


def kernel_bytes(radius: int) -> int:
    """Return the memory that `add_alike` needs for a table that reaches so many cells."""
    return 4 * (_parts_of_a_cell(radius) * (2 * radius + 1)) ** 2


def _parts_of_a_cell(radius: int) -> int:
    return 8 if radius <= _MAX_CELLS_FOR_EIGHTHS else 4


def _by_phase(
    canvas: Canvas, sources: Sources, radius: int
) -> Iterator[tuple[Phase, Iterable[tuple[int, tuple[Cells, Cells]]]]]:
    """Group the points that reach the canvas by phase, and yield their rows and `overlaps`."""
    parts = _parts_of_a_cell(radius)
    cell, phase = np.divmod(np.rint(sources.ends[:, :2] * parts).astype(int), parts)
    first = np.maximum(sources.box[:, :2], cell - radius)
    last = np.minimum(sources.box[:, 2:], cell + radius + 1)
    on_canvas = canvas.overlap(np.hstack([first, last]))
    # Neighbouring tiles go opposite ways, so that their threads make different kernels first.
    way = -1 if canvas.window.column // canvas.window.columns % 2 else 1
    numbers = way * (phase @ (parts, 1))
    rows = np.flatnonzero(is_filled(on_canvas))
    rows = rows[np.argsort(numbers[rows], kind="stable")]
    points = zip(rows.tolist(), overlaps(on_canvas[rows], cell[rows] - radius - canvas.window[:2]))
    for number, count in zip(*np.unique(numbers[rows], return_counts=True)):
        across, down = divmod(abs(int(number)), parts)
        yield (across / parts, down / parts), itertools.islice(points, count)


def _offsets_m(lattice: Lattice, radius: int, phase: Phase) -> tuple[Array, Array]:
    cells = np.arange(-radius, radius + 1)
    return lattice.offsets_m(cells - phase[0], cells - phase[1])


def _harm_kernel(table: HarmTable, lattice: Lattice, radius: int, phase: Phase) -> Array:
    return table.at(*_offsets_m(lattice, radius, phase), lattice.north_rad)


def _distance_kernel(
    step_m: float, steps: int, lattice: Lattice, radius: int, phase: Phase
) -> Array:
    exact = steps_to(*_offsets_m(lattice, radius, phase), step_m)
    return np.asarray(np.minimum(exact, steps - 1), np.uint16)
