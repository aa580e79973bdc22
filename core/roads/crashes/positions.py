"""Where the crashes of a file lie, when it may hold several pairs of coordinates, or swap them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...progress import Progress
from ...tables import Table
from ...tables.numbers import ambiguous_mark, parse_number
from .matching import RoadFinder

_ELSEWHERE_M = 50_000.0  # A crash so far from all the roads is not one of the next street.
_FEWEST_SWAPPED = 5
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,9}(?:\.[0-9]+)?")  # the usual form, which is quick to read


@dataclass(frozen=True)
class Coordinates:
    """One pair of coordinates for each row, as (n, 2) arrays.

    ``written`` is as the file has them, with NaN for none. ``xy`` and ``swapped_xy`` are in the
    ground frame, the latter with the two exchanged; NaN is no place on the Earth.
    """

    name: str
    written: Array
    xy: Array
    swapped_xy: Array

    @property
    def is_given(self) -> Array:
        """Tell whether each row has a position. (0, 0) stands for none."""
        return np.asarray(~np.isnan(self.written).any(axis=1) & self.written.any(axis=1))


@dataclass(frozen=True)
class Positions:
    """The reading that fits the roads, and the rows in which its coordinates are swapped."""

    reading: Coordinates
    swapped: Array

    @property
    def xy(self) -> Array:
        """Return each crash's place in the ground frame, or NaN."""
        xy = np.where(self.swapped[:, None], self.reading.swapped_xy, self.reading.xy)
        return np.where(self.reading.is_given[:, None], xy, np.nan)


def read_coordinates(table: Table, x_field: str, y_field: str) -> Array:
    """Read two fields as an (n, 2) array, with NaN for a cell that holds no number.

    >>> read_coordinates(Table("Crashes", ["x", "y"], [["24,938", "n/a"]]), "x", "y").tolist()
    [[24.938, nan]]
    """
    table.require(x_field, y_field)
    return np.array([list(map(_coordinate, table.column(name))) for name in (x_field, y_field)]).T


def find_positions(
    table: Table, readings: Sequence[Coordinates], roads: RoadFinder, progress: Progress
) -> Positions:
    """Take the reading that puts the most crashes on the roads, and undo swapped coordinates."""
    tried = [_unswapped(reading, roads) for reading in readings]
    positions, on_roads = max(tried, key=lambda each: each[1])
    if not on_roads:
        raise table.error(" ".join(_why_off_the_roads(each, roads) for each in readings))
    if len(readings) > 1:
        counts = "; ".join(f"{each.reading.name}: {count:,}" for each, count in tried)
        progress.info(
            f"{table.name}: the positions are {positions.reading.name}, which put the most "
            f"crashes on the roads ({counts})."
        )
    if positions.swapped.any():
        count = (positions.swapped & positions.reading.is_given).sum()
        progress.warn(
            f"{table.name}: x and y (longitude and latitude) are swapped in {count:,} of "
            f"{len(table):,} rows, which lie on the roads only the other way round. They were "
            "swapped back. Check that."
        )
    return positions


def _unswapped(reading: Coordinates, roads: RoadFinder) -> tuple[Positions, int]:
    """Decide which rows are swapped, and count the crashes that then lie on the roads.

    The whole file is swapped if that more than doubles the count. A single row is, if it then
    lies on a road and chance is no explanation: it was far away, or many rows are like it.
    """
    given = reading.is_given
    near, near_swapped = (given & roads.is_near(xy) for xy in (reading.xy, reading.swapped_xy))
    whole = bool(near_swapped.sum() > 2 * near.sum())
    if whole:
        near, near_swapped = near_swapped, near
    odd = near_swapped & ~near
    if odd.sum() < max(_FEWEST_SWAPPED, (given & ~near).sum() / 4):
        odd &= ~(roads.beyond_m(reading.swapped_xy if whole else reading.xy) < _ELSEWHERE_M)
    return Positions(reading, odd ^ whole), int((near | odd).sum())


def _why_off_the_roads(reading: Coordinates, roads: RoadFinder) -> str:
    given = reading.is_given
    if not given.any():
        return f"No row has a position in {reading.name}: all are empty or (0, 0). Fill them in."
    beyond_m = roads.beyond_m(reading.xy[given])
    x, y = reading.written[given][0]
    mend = "Assign the layer its true CRS, or give it as CRASH_CRS, and check the signs."
    if np.isnan(beyond_m).all():
        return f"In {reading.name}, coordinates such as ({x:g}, {y:g}) are not a place. {mend}"
    if np.nanmedian(beyond_m) > _ELSEWHERE_M:
        return (
            f"In {reading.name}, coordinates such as ({x:g}, {y:g}) are not a place near the "
            f"roads, but some {np.nanmedian(beyond_m) / 1000:,.0f} km away, nor does swapping "
            f"them help. {mend}"
        )
    return (
        f"In {reading.name}, no crash lies within TOLERANCE of a road. Raise it, or check that "
        "both layers cover the same roads and have their true CRS."
    )


def _coordinate(cell: object) -> float:
    if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    try:
        return parse_number(cell, ambiguous_mark(cell) if isinstance(cell, str) else "")
    except ValueError:
        return np.nan
