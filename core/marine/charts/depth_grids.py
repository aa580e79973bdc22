"""A ship's hazards on a grid of depths, in the grid's own CRS and to the edges of its cells."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

import numpy as np
import shapely.wkb
from osgeo import gdal, ogr
from scipy import ndimage
from shapely.affinity import affine_transform
from shapely.geometry import MultiPolygon, box
from shapely.geometry.base import BaseGeometry

from ...arrays import Array
from ...errors import InputError
from ...geo.geometry import AREA, densified, parts, repaired, union
from ...geo.grids import Grid, Window
from ...geo.rasters import GroundRaster, Raster
from ...progress import Progress
from ...tables.units import FOOT_M
from .degrees import box_around
from .depths import (
    OUTSIDE_GRID,
    UNCHARTED,
    UNCHARTED_REACH_M,
    Accuracy,
    ChartHazard,
    Coverage,
    Needs,
)

MOST_GRID_CELLS = 1_000_000_000
MOST_HAZARDS = 500_000

_UNCHECKED = "Wrecks, bridges, marks, lanes and restricted areas: a depth grid does not show them"
_TILE = 1024
_CLEAR_MAJORITY = 0.8
_DEEPEST_M = 11_000.0
_FILLER = 9999.0  # With either sign, a no-data value that many files do not declare.
_LONGEST_EDGE_M = 1000.0
_LEAST_DEGREE_M = 10_000.0  # A CRS whose unit is longer than this is in degrees.
_STRETCH = 1.05  # Room for a projection whose scale grows beyond the grid, as Mercator's does.
_BAND_NAMES = {"down": {"depth", "depths"}, "up": {"elevation", "elevations", "height"}}
_UNITS_M = {
    **dict.fromkeys(("", "m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), FOOT_M),
    **dict.fromkeys(("us survey foot", "us-ft", "ftus"), 1200 / 3937),
    **dict.fromkeys(("fathom", "fathoms"), 1.8288),
}


@dataclass(frozen=True)
class Survey:
    """Holds what the user knows of a grid. Its values grow in `direction`: down, up or auto."""

    unassessed: Accuracy
    direction: str = "auto"
    sigma_m: float | None = None
    depth_error_m: float | None = None


def grid_hazards(
    depths: GroundRaster, survey: Survey, needs: Needs, progress: Progress
) -> tuple[list[ChartHazard], list[Coverage]]:
    """Return a grid's hazards (shoals, empty cells, all outside) and the area that has data."""
    raster, grid, source = depths.raster, depths.raster.grid, Path(depths.raster.path).name
    names = [name.strip().lower() for name in raster.band_names]
    first = names.index("depth") if "depth" in names else 0
    raster = Raster(raster.path, raster.name, first + 1) if first else raster
    _check(raster)
    unit_m = _UNITS_M[raster.unit.strip().lower()]
    to_depth_m = unit_m * _downward(raster, names[first], survey.direction, progress.stage(0, 0.1))
    band = names.index("uncertainty") + 1 if "uncertainty" in names else None
    errors = Raster(raster.path, raster.name, band) if band else None
    crs_unit_m, cell_m = _ground_sizes_m(depths)
    sigma_m = cell_m if survey.sigma_m is None else survey.sigma_m
    progress.info(
        f"{raster.name} is taken to be in {raster.unit or 'metres'} from chart datum. Its hazards "
        f"have a standard error of {sigma_m:.3g} m. Set GRID_POSITION_ERROR to change it.",
        assumed=f"depths in {raster.unit or 'metres'} from chart datum, placed to {sigma_m:.3g} m",
    )

    def shoals_in(window: Window) -> tuple[Array, Array, Array, int]:
        """Return a tile's depths, those less their error, and its shoals' labels and number."""
        depth_m = _values(raster, window) * to_depth_m
        error_m = _values(errors, window) * unit_m if errors else np.full(depth_m.shape, np.nan)
        needed_m = needs.depth_m(_filled(error_m, depth_m, survey, needs, progress))
        lowered_m = depth_m - (needed_m - needs.depth_m())
        # A grid holds single precision, in which 9.1 is a little more than 9.1.
        labels, count = ndimage.label(depth_m.round(4) <= needed_m)
        return depth_m, lowered_m, labels, count

    windows = list(grid.tiles(_TILE))
    if grid.columns * grid.rows > MOST_HAZARDS:
        _check_count(raster, map(shoals_in, progress.stage(0.1, 0.2).each(windows)))
    found: list[tuple[BaseGeometry, str, float | None, str, float | None]] = []
    surveyed = []
    for window in progress.stage(0.2, 0.8).each(windows):
        depth_m, lowered_m, labels, count = shoals_in(window)
        least_m, least_lowered_m = np.full((2, count + 1), np.inf)
        np.minimum.at(least_lowered_m, labels[labels > 0], lowered_m[labels > 0])
        np.minimum.at(least_m, labels[labels > 0], depth_m[labels > 0])
        for area, shoal in progress.checking(_regions(labels, grid, window), count):
            least = round(float(least_m[shoal]), 2)
            allowed_m = round(least - float(least_lowered_m[shoal]), 4)
            found.append((area, "DEPARE", least, f"too shallow: from {least:g} m", allowed_m))
        for area, kind in _regions(1 + np.isnan(depth_m), grid, window):
            if kind == 1:
                surveyed.append(area)
            else:
                found.append((area, UNCHARTED, None, "no depth in the grid", None))
    found.append((_beyond(grid, crs_unit_m), UNCHARTED, None, OUTSIDE_GRID, None))
    longest = _LONGEST_EDGE_M / crs_unit_m
    hazards = [
        ChartHazard(densified(area, longest), s57_class, least, sigma_m, reason, source, allowed_m)
        for area, s57_class, least, reason, allowed_m in progress.stage(0.8, 1).each(found)
    ]
    covered = MultiPolygon(parts(progress.awaiting(union, surveyed), AREA))
    return hazards, [Coverage(densified(covered, longest), source, unchecked=_UNCHECKED)]


def _check_count(raster: Raster, tiles: Iterable[tuple[Array, Array, Array, int]]) -> None:
    """Refuse too many shoals and gaps, before the slow work of drawing their outlines."""
    counts = (count + ndimage.label(np.isnan(depth_m))[1] for depth_m, _, _, count in tiles)
    if any(total > MOST_HAZARDS for total in accumulate(counts)):
        raise InputError(
            f"{raster.name} gives over {MOST_HAZARDS:,} hazards, which is the limit. Clip it, "
            "or resample it to larger cells by the least depth."
        )


def _check(raster: Raster) -> None:
    fault = ""
    if raster.grid.columns * raster.grid.rows > MOST_GRID_CELLS:
        fault = f"it is over the limit of {MOST_GRID_CELLS:,} cells. Clip it to the passage"
    elif raster.unit.strip().lower() not in _UNITS_M:
        fault = f"its unit '{raster.unit}' is not known. Give depths in metres, feet or fathoms"
    elif raster.tags.get("HAS_SUPERGRIDS") == "TRUE":
        fault = (
            "it is a BAG of variable resolution, whose coarse grid hides shoals. Convert it with "
            "gdal_translate -oo MODE=RESAMPLED_GRID"
        )
    elif len(raster.band_names) > 2 and not raster.band_names[0]:
        fault = "it has three bands or more, like a picture of a chart. Give a grid of depths"
    if fault:
        raise InputError(f"{raster.name}: {fault}.")


def _values(raster: Raster, window: Window) -> Array:
    values = raster.read(window)
    size = np.abs(values)
    return np.where((size > _DEEPEST_M) | (size == _FILLER), np.nan, values)


def _downward(raster: Raster, band_name: str, direction: str, progress: Progress) -> int:
    """Return 1 if the values grow downward, -1 if upward. A wrong guess makes land deep water."""
    above = below = known = 0
    for window in progress.each(list(raster.grid.tiles(_TILE))):
        values = _values(raster, window)
        above, below = above + int((values > 0).sum()), below + int((values < 0).sum())
        known += int(np.isfinite(values).sum())
    if not known:
        raise InputError(f"{raster.name}: no cell holds a depth. Check its no-data value.")
    words = set(re.findall("[a-z]+", band_name))
    meanings = [way for way, names in _BAND_NAMES.items() if words & names]
    if len(meanings) == 1:
        said = f"{raster.name}: its band is named '{band_name}', which is positive {meanings[0]}"
        if direction in ("auto", meanings[0]):
            direction = meanings[0]
            progress.info(f"{said}.")
        else:
            progress.warn(f"{said}, but POSITIVE is '{direction}'. Check that land is not water.")
        if not (above if direction == "down" else below):
            progress.warn(f"{said}, yet no cell lies below chart datum. Check POSITIVE.")
    elif direction == "auto":
        share = max(above, below) / max(above + below, 1)
        if share < _CLEAR_MAJORITY:
            raise InputError(
                f"{raster.name}: {above:,} cells are positive and {below:,} negative, so it is not "
                "clear which are water. Set POSITIVE to 'down' for depths or 'up' for elevations."
            )
        direction, sign = ("down", "positive") if above > below else ("up", "negative")
        progress.warn(
            f"{raster.name}: {share:.0%} of the values are {sign}, and are taken as water. If they "
            f"are land, the result is wrong. Set POSITIVE to '{direction}' to confirm."
        )
    return 1 if direction == "down" else -1


def _filled(
    error_m: Array, depth_m: Array, survey: Survey, needs: Needs, progress: Progress
) -> Array:
    """Return each depth's error: the grid's own, else the user's, else that of zones D and U."""
    unknown = ~(error_m > 0) & np.isfinite(depth_m)
    figures = survey.unassessed
    if survey.depth_error_m is not None:
        figures = replace(figures, depth_m=survey.depth_error_m, depth_per_depth=0.0)
    elif unknown.any() and needs.allow_for_depth_error:
        progress.warn(
            f"Depths with no uncertainty in the grid were given an error of {figures.depth_m:g} m "
            f"+ {figures.depth_per_depth:.0%}. Set GRID_DEPTH_ERROR if the survey is better."
        )
    return np.where(unknown, figures.depth_error_m(depth_m), error_m)


def _regions(labels: Array, grid: Grid, window: Window) -> Iterator[tuple[BaseGeometry, int]]:
    """Yield the outline and the label of each patch of cells that share a label other than 0."""
    image = gdal.GetDriverByName("MEM").Create("", window.columns, window.rows, 1, gdal.GDT_Int32)
    image.SetGeoTransform((window.column, 1, 0, window.row, 0, 1))
    band = image.GetRasterBand(1)
    band.WriteRaster(0, 0, window.columns, window.rows, labels.astype(np.int32).tobytes())
    band.SetNoDataValue(0)
    store = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
    layer = store.CreateLayer("regions")
    layer.CreateField(ogr.FieldDefn("label", ogr.OFTInteger))
    if gdal.Polygonize(band, band.GetMaskBand(), layer, 0):
        raise OSError(gdal.GetLastErrorMsg())
    placing = [grid.cell_width, 0, 0, -grid.cell_height, grid.west, grid.north]
    for feature in layer:
        cells = repaired(shapely.wkb.loads(bytes(feature.GetGeometryRef().ExportToWkb())))
        yield affine_transform(cells, placing), feature.GetField(0)


def _ground_sizes_m(depths: GroundRaster) -> tuple[float, float]:
    """Return the ground length of a unit of the CRS, and a cell's longest side, in metres."""
    grid = depths.raster.grid
    column, row = np.array([0, 0, 1, 1]) * (grid.columns - 1), np.array([0, 1, 0, 1]) * grid.rows
    here, east, south = (
        np.array(depths.to_frame(*grid.xy(column + across, row - 0.5 + down)))
        for across, down in ((0, 0), (1, 0), (0, 1))
    )
    sides_m = np.linalg.norm([east - here, south - here], axis=1) / depths.frame.scale(*here)
    if not np.isfinite(sides_m).all():
        raise InputError(f"{depths.raster.name}: its corners are not on the Earth. Check its CRS.")
    units_m = sides_m / np.abs([[grid.cell_width], [grid.cell_height]])
    unit_m = units_m.max() if units_m.max() > _LEAST_DEGREE_M else units_m.min()
    return float(unit_m), round(float(sides_m.max()), 2)


def _beyond(grid: Grid, crs_unit_m: float) -> BaseGeometry:
    east = grid.west + grid.columns * grid.cell_width
    south = grid.north - grid.rows * grid.cell_height
    inside = box(grid.west, south, east, grid.north)
    if crs_unit_m > _LEAST_DEGREE_M:
        return box_around(inside, UNCHARTED_REACH_M).difference(inside)
    return inside.buffer(_STRETCH * UNCHARTED_REACH_M / crs_unit_m, join_style=2).difference(inside)
