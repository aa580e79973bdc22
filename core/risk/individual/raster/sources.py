"""Cuts emitters into points and short straight segments, each with its accidents a year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from ....arrays import Array
from ....errors import InputError
from ....geo.frames import GroundFrame
from ....geo.geometry import AREA, LINE, coordinates, densified_path, dimension_of, hatched, parts
from ....progress import Progress
from ...model.study import Emitter

MAX_SEGMENTS = 20_000_000
_SEGMENT_CELLS = 32  # A segment this long is straight in any CRS.
_HATCHES_PER_CELL, _FEWEST_HATCHES = 4, 48


@dataclass(frozen=True)
class Sources:
    """A row for each point or segment. A point is a segment that ends where it starts.

    Attributes:
        ends_m: The x and y of its start and its end, in the frame.
        ends: The same as columns and rows of the grid.
        frequency: Accidents a year, spread evenly along it.
        table: The number of its harm table.
        scale: Metres of the frame in a metre of ground there.
        north_rad: True north there, clockwise from the frame's y axis.
        box: The first column and row that it may harm, then those just past the last.
        group: That of the error of its frequency, which is 0 on a map with no bands.
    """

    ends_m: Array
    ends: Array
    frequency: Array
    table: Array
    scale: Array
    north_rad: Array
    box: Array
    group: Array

    def __len__(self) -> int:
        return len(self.frequency)

    def __getitem__(self, rows: Array) -> Sources:
        return Sources(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def is_point(self) -> Array:
        """Tell whether each row is a point."""
        return np.asarray((self.ends_m[:, :2] == self.ends_m[:, 2:]).all(axis=1))


def lone_points(emitters: Sequence[Emitter]) -> Array:
    """Return the x and y of each emitter that is a single point, and NaN for the others."""
    shapes = (emitter.geometry for emitter in emitters)
    return np.array([s.coords[0][:2] if isinstance(s, Point) else (np.nan,) * 2 for s in shapes])


def segments_of(
    emitters: Sequence[Emitter],
    points_m: Array,
    reaches_m: Array,
    frame: GroundFrame,
    cell_m: float,
    progress: Progress,
) -> tuple[Array, Array, Array]:
    """Return the `ends_m` and `frequency` of all segments, and the index of the emitter of each.

    `points_m` are the `lone_points`. An emitter whose reach is 0 has no segments.
    """
    is_lone, has_reach = ~np.isnan(points_m[:, 0]), reaches_m > 0
    lone = np.flatnonzero(is_lone & has_reach)
    found = [(np.tile(points_m[lone], 2), np.ones(len(lone)), lone)]
    is_line, room = np.zeros(len(emitters), bool), MAX_SEGMENTS
    for number in progress.each(np.flatnonzero(~is_lone & has_reach).tolist()):
        shape = emitters[number].geometry
        ends_m, shares = _cut(shape, reaches_m[number], cell_m, room)
        found.append((ends_m, shares, np.full(len(shares), number)))
        is_line[number], room = dimension_of(shape) == LINE, room - len(shares)
    ends_m, shares, owner = (np.concatenate(column) for column in zip(*found))
    shares[is_line[owner]] /= frame.scale(*ends_m[is_line[owner], :2].T)
    return ends_m, np.array([emitter.frequency for emitter in emitters])[owner] * shares, owner


def _cut(shape: BaseGeometry, reach_m: float, cell_m: float, room: int) -> tuple[Array, Array]:
    """Return the ends of a shape's segments and the share of each; for a line, its km in the frame.

    An area becomes lines across it, closer together than a cell or a footprint can tell.
    """
    segment_m = _SEGMENT_CELLS * cell_m
    spacing_m = min(cell_m / _HATCHES_PER_CELL, reach_m / _FEWEST_HATCHES)
    if (shape.length + shape.area / spacing_m) / segment_m > room:
        raise InputError(
            f"The lines and areas would be cut into more than {MAX_SEGMENTS:,} segments, which is "
            "the limit. Use a larger CELL_SIZE, or map fewer emitters at a time."
        )
    dimension = dimension_of(shape)
    if dimension == LINE:
        paths = [densified_path(coordinates(part), segment_m) for part in parts(shape, LINE)]
        ends_m = np.vstack([np.hstack([path[:-1], path[1:]]) for path in paths])
        shares = np.hypot(*(ends_m[:, 2:] - ends_m[:, :2]).T) / 1000
    elif dimension == AREA:
        hatches = [
            hatched(part, spacing_m, _FEWEST_HATCHES, segment_m) for part in parts(shape, AREA)
        ]
        ends_m, areas_m2 = (np.concatenate(column) for column in zip(*hatches))
        shares = areas_m2 / areas_m2.sum()
    else:
        ends_m = np.tile(np.vstack([coordinates(part) for part in parts(shape)]), 2)
        shares = np.full(len(ends_m), 1 / len(ends_m))
    return ends_m[shares > 0], shares[shares > 0]
