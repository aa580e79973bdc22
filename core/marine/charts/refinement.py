"""Finds the deep parts of a depth band that is too coarse to prove the water deep enough.

A band of 9.1 to 182.8 m is a hazard to a ship that needs 10 m, wherever she is in it. A depth
grid can clear the parts that it has surveyed. Soundings can clear the triangles between them, if
the user accepts that nothing shoaler lies in between.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import Delaunay, cKDTree
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ...arrays import Array
from ...geo.frames import GroundFrame
from ...geo.geometry import AREA, contains_xy, coordinates, parts, repaired, transformed, union
from ...geo.rasters import GroundRaster
from ...progress import Progress
from ..clearance.steps import Edges
from .cells import Cell, ChartObject
from .chart_rules import Judge
from .coverage import as_output_area, outside
from .degrees import within_world
from .depths import UNCHARTED, Accuracy, ChartHazard, Coverage
from .zones import edges_of

# Lengths at the chart's scale. Soundings farther apart than this say nothing of what is between.
WIDEST_GAP_MM = 50.0
_CONTOUR_STEP_MM = 2.0
_DEGREE_M = 111_700.0  # The longest degree of latitude.


def refined_by_grid(
    charted: Sequence[ChartHazard],
    surveyed: tuple[Sequence[ChartHazard], Sequence[Coverage]],
    grid: GroundRaster,
    progress: Progress,
) -> tuple[list[ChartHazard], Coverage]:
    """Clear the unproven bands where a grid shows deep water, and add the grid's own shoals.

    `surveyed` is the grid's hazards and coverage in its CRS. The results are in degrees. Every
    other charted hazard stays, whatever the grid shows.
    """

    def to_degrees(x: Array, y: Array) -> tuple[Array, Array]:
        lon, lat = grid.frame.to_lonlat(*grid.to_frame(x, y))
        return lon - 360 * np.round((lon - grid.frame.lon_deg) / 360), lat

    def in_degrees(area: BaseGeometry) -> BaseGeometry:
        return within_world(union(parts(repaired(transformed(area, to_degrees)), AREA)))

    found, (coverage,) = surveyed
    shoals = [h._replace(area=in_degrees(h.area)) for h in found if h.s57_class != UNCHARTED]
    coverage = coverage._replace(area=in_degrees(coverage.area), unchecked="")
    hazards, prepared, cleared = [], prep(coverage.area), 0
    for hazard in progress.each(charted):
        if hazard.unproven and prepared.intersects(hazard.area):
            cleared += 1
            sigma_m = max(hazard.sigma_m, found[0].sigma_m)
            rest = (p for part in parts(hazard.area) for p in outside(part, coverage.area))
            hazards += [
                hazard._replace(area=as_output_area(piece), sigma_m=sigma_m) for piece in rest
            ]
        else:
            hazards.append(hazard)
    tell = progress.info if cleared else progress.warn
    tell(f"{coverage.source} refines {cleared:,} areas that the charts do not prove deep enough.")
    return [*hazards, *shoals], coverage


class Soundings:
    """Finds the water that one cell's soundings show to be deep enough."""

    def __init__(self, cell: Cell, judge: Judge) -> None:
        self._cell, self._judge = cell, judge
        self._millimetre_m = cell.scale / 1000
        self._found: dict[tuple[int, Accuracy], BaseGeometry] = {}

    def deep_water(self, band: ChartObject, accuracy: Accuracy) -> BaseGeometry:
        """Return the triangles over a band whose three corners are all deep enough, merged.

        The corners are the soundings in the band and the vertices of its outline.
        """
        if (id(band), accuracy) not in self._found:
            self._found[id(band), accuracy] = self._deep_triangles(band, accuracy)
        return self._found[id(band), accuracy]

    def _deep_triangles(self, band: ChartObject, accuracy: Accuracy) -> BaseGeometry:
        objects, places = self._spot_depths
        inside = np.flatnonzero(contains_xy(band.geometry, *places.T))
        is_deep = np.array([not self._judge.finding(objects[k], accuracy) for k in inside], bool)
        places = places[inside]
        if not is_deep.any():
            return Polygon()
        shallow, deep, other = self._outline(band, accuracy)
        frame = GroundFrame.around(*places.T)
        corners = np.vstack([places, other, deep, shallow])
        xy = np.column_stack(frame.to_plane(*corners.T))
        nearest = cKDTree(xy[: len(places)]).query(xy[len(places) :][: len(other)])[1]
        flags = is_deep, is_deep[nearest], np.ones(len(deep), bool), np.zeros(len(shallow), bool)
        # Of several corners at one place, the shallowest counts.
        _, first, same = np.unique(corners @ (1, 1j), return_index=True, return_inverse=True)
        is_deep = np.bincount(same, ~np.concatenate(flags)) == 0
        triangles = Delaunay(xy[first]).simplices
        ends = xy[first][triangles]
        longest_m = np.linalg.norm(ends - np.roll(ends, 1, axis=1), axis=2).max(axis=1)
        kept = is_deep[triangles].all(axis=1) & (longest_m <= WIDEST_GAP_MM * self._millimetre_m)
        shapes = map(Polygon, corners[first][triangles[kept]])
        return union(shape for shape in shapes if shape.is_valid)

    def _outline(self, band: ChartObject, accuracy: Accuracy) -> list[Array]:
        """Return a band's vertices in three sets: beside shoaler ground, deep water, and neither.

        The last lie on the edge of the cell or of a like band, and count as their nearest sounding.
        """
        edges = edges_of([band.geometry])
        least_m = band.numbers.get("DRVAL1", -np.inf)
        is_shallow, is_deep = np.zeros((2, edges.shape[1]), bool)
        for area, vertices in self._skin:
            if area is not band and (shared := np.isin(edges, vertices).all(axis=0)).any():
                finding = self._judge.finding(area, accuracy)
                is_like = finding and finding.unproven and area.numbers.get("DRVAL1") == least_m
                is_deep |= shared & (finding is None)
                is_shallow |= shared & bool(finding and not is_like)
        sets = []
        for chosen in (is_shallow, is_deep & ~is_shallow, ~is_deep & ~is_shallow):
            start, end = (np.column_stack([z.real, z.imag]) for z in edges[:, chosen])
            step_deg = _CONTOUR_STEP_MM * self._millimetre_m / _DEGREE_M
            pieces = Edges(start, end, np.zeros(len(start))).cut(step_deg)
            sets.append(np.vstack([pieces.start, end]))
        return sets

    @cached_property
    def _spot_depths(self) -> tuple[list[ChartObject], Array]:
        objects = self._cell.of("SOUNDG", "UWTROC")
        objects = [found for found in objects if found.geometry.geom_type == "Point"]
        return objects, np.reshape([coordinates(found.geometry)[0] for found in objects], (-1, 2))

    @cached_property
    def _skin(self) -> list[tuple[ChartObject, Array]]:
        areas = self._cell.of("DEPARE", "DRGARE", "LNDARE", "UNSARE")
        areas = [found for found in areas if found.geometry.area]
        return [(found, np.unique(edges_of([found.geometry]))) for found in areas]
