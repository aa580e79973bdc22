"""The positions in a crash file, where a row without one is to be counted and not refused."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.arrays import Array
from ...core.errors import listed
from ...core.roads.crashes.positions import Coordinates, Positions, read_coordinates
from ..read.placing import Crs, is_on_earth, wgs84
from ..read.reading import Source

if TYPE_CHECKING:
    from ..run import Run

_USUAL_FIELDS = (("x", "y"), ("easting", "northing"), ("lon", "lat"))


def readings_of(run: Run, source: Source) -> list[tuple[Coordinates, Crs]]:
    """List the ways in which the crashes' positions may be read, each with its CRS.

    They are the picked fields, or else the geometry, or else each usual pair of fields.
    """
    table, given_crs = source.table, _given_crs(run)
    picked = run.field("X_FIELD"), run.field("Y_FIELD")
    if any(picked) and not all(picked):
        raise run.error("Y_FIELD" if picked[0] else "X_FIELD", "pick both fields, or neither.")
    if source.crs is not None and not all(picked):
        crs = given_crs or source.crs
        if not is_on_earth(crs):
            raise table.error("the layer has no CRS, so its places are unknown. Give CRASH_CRS.")
        return [_reading(run, "the points", _coordinates(run, source), crs)]

    pairs = [(x, y) for x, y in _USUAL_FIELDS if table.has(x) and table.has(y)]
    readings = []
    for x, y in [(str(picked[0]), str(picked[1]))] if all(picked) else pairs:
        written = read_coordinates(table, x, y)
        in_degrees = (np.abs(written) <= 360).all(axis=1).sum()
        is_grid = in_degrees < (np.abs(written) > 360).any(axis=1).sum()
        if given_crs and (all(picked) or given_crs.isGeographic() != is_grid):
            crs = given_crs
        else:
            crs = run.crs if is_grid else wgs84()
        readings.append(_reading(run, f"'{x}' and '{y}'", written, crs))
    if not readings:
        raise table.error(
            "the table has no geometry, nor the fields 'lon' and 'lat' or 'x' and 'y'. Pick the "
            f"coordinates in X_FIELD and Y_FIELD. The fields are: {listed(table.fields, 20)}."
        )
    if len(readings) == 1:
        run.progress.info(f"{table.name}: the positions are {readings[0][0].name}.")
    return readings


def as_points(positions: Positions) -> list[QgsGeometry]:
    """Make each row's point in the CRS of its reading, with no geometry where it has no place."""
    written = positions.reading.written
    written = np.where(positions.swapped[:, None], written[:, ::-1], written)
    is_placed = ~np.isnan(positions.xy).any(axis=1)
    return [
        QgsGeometry.fromPointXY(QgsPointXY(x, y)) if placed else QgsGeometry()
        for (x, y), placed in zip(written.tolist(), is_placed)
    ]


def _given_crs(run: Run) -> Crs | None:
    if not run.given("CRASH_CRS"):
        return None
    crs = run.algorithm.parameterAsCrs(run.parameters, "CRASH_CRS", run.context)
    if crs.isValid():
        return crs
    if isinstance(run.raw("CRASH_CRS"), str):
        raise run.unreadable("CRASH_CRS")
    return None  # A dialog sends an invalid CRS for none.


def _coordinates(run: Run, source: Source) -> Array:
    written = np.full((len(source.table), 2), np.nan)
    for row, shape in enumerate(run.progress.checking(source.shapes)):
        if shape.isEmpty():
            continue
        point = shape.asGeometryCollection()[0] if shape.isMultipart() else shape
        is_point = point.type() == QgsWkbTypes.GeometryType.PointGeometry
        if not is_point or shape.constGet().nCoordinates() > 1:
            raise source.table[row].error(
                "the geometry is not a single point. Give a point for each crash."
            )
        vertex = shape.vertexAt(0)
        written[row] = vertex.x(), vertex.y()
    return written


def _reading(run: Run, name: str, written: Array, crs: Crs) -> tuple[Coordinates, Crs]:
    to_frame = run.placement(crs).to_frame
    # Each point that a transformation refuses costs it many tries, so those are kept from it.
    limits = (360, 90) if crs.isGeographic() else (1e8, 1e8)

    def on_ground(xy: Array) -> Array:
        placed, possible = np.full(xy.shape, np.nan), (np.abs(xy) <= limits).all(axis=1)
        if possible.any():
            placed[possible] = np.column_stack(to_frame(*xy[possible].T))
        return placed

    name = f"{name} in {crs.authid() or crs.description() or 'a custom CRS'}"
    return Coordinates(name, written, on_ground(written), on_ground(written[:, ::-1])), crs
