"""The area that each cell covers, what finer cells take of it, and the uncharted water beyond."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from shapely.affinity import translate
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...geo.geometry import AREA, densified, dimension_of, parts, union
from ..clearance.safe_distance import charted_error_m
from .cells import Cell
from .degrees import box_around, widened, within_world
from .depths import OUTSIDE_CHARTS, UNCHARTED, UNCHARTED_REACH_M, ChartHazard

WIDTH_M = 1.0

_HAS_COVERAGE = 1  # CATCOV
_LONGEST_EDGE_DEG = 0.01  # So that an edge bends by centimetres at most in any projection.


def covered_by(cell: Cell) -> BaseGeometry:
    """Return the area that a cell describes, and refuse a cell that does not state it."""
    areas = [o.geometry for o in cell.of("M_COVR") if o.numbers.get("CATCOV") == _HAS_COVERAGE]
    covered = union(piece for area in areas for piece in parts(area, AREA))
    if covered.is_empty:
        raise InputError(
            f"Cell {cell.name} does not say what it covers: it has no M_COVR with CATCOV 1. Use a "
            "complete ENC."
        )
    return covered


def superseded_in(cells: Sequence[Cell], covered: Sequence[BaseGeometry]) -> Iterator[BaseGeometry]:
    """Yield, for each cell, the coverage of the cells of larger scale that overlap it."""
    for cell, area in zip(cells, covered):
        finer = (theirs for other, theirs in zip(cells, covered) if other.scale < cell.scale)
        yield union(moved for theirs in finer for moved in _shifted_to_meet(theirs, area))


def _shifted_to_meet(area: BaseGeometry, near: BaseGeometry) -> Iterator[BaseGeometry]:
    """Yield an area wherever it meets another, as it is or shifted by 360° of longitude."""
    turned = (translate(area, turn) for turn in (-360, 0, 360))
    return (moved for moved in turned if moved.intersects(near))


def outside(piece: BaseGeometry, other: BaseGeometry) -> list[BaseGeometry]:
    """Return the parts of a piece outside an area. A point or a line on its very edge is kept."""
    if other.is_empty or (dimension_of(piece) != AREA and piece.touches(other)):
        return [piece]
    return parts(piece.difference(other), dimension_of(piece))


def exact_error_m(cell: Cell) -> float:
    """Return the standard error of a line that is drawn from exact coordinates on a cell."""
    return charted_error_m(cell.scale, plotting="screen", exact_coordinates=True)


def uncharted_around(
    cells: Sequence[Cell], covered: Sequence[BaseGeometry]
) -> Iterator[ChartHazard]:
    """Yield a belt of uncharted water round the cells, with any sea that the belt encloses."""
    done = union(map(within_world, covered))
    for cell, area in sorted(zip(cells, covered), key=lambda pair: -pair[0].scale):
        facts = UNCHARTED, None, exact_error_m(cell), OUTSIDE_CHARTS, cell.name
        grown = done.union(within_world(box_around(area, UNCHARTED_REACH_M)))
        grown = union(Polygon(piece.exterior) for piece in parts(grown, AREA))
        for piece in parts(grown.difference(done), AREA):
            yield ChartHazard(as_output_area(piece), *facts)
        done = grown


def as_output_area(shape: BaseGeometry) -> BaseGeometry:
    """Return a shape as an area with short edges, whose longitudes lie within ±180°."""
    if dimension_of(shape) != AREA:
        shape = widened(shape, WIDTH_M)
    if shape.length > 2 * _LONGEST_EDGE_DEG:
        shape = densified(shape, _LONGEST_EDGE_DEG)
    return within_world(shape)
