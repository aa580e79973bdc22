"""Raster files through GDAL's own bindings or through rasterio, behind one small interface.

GDAL's bindings come with every QGIS, and rasterio with the wheel. The bindings are the first
choice, as they alone can fill overviews tile by tile, without a pass over the empty cells.
"""

from __future__ import annotations

import importlib.util
import warnings
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..versions import gdal_as_it_is
from .grids import Grid, Window

BLOCK = 256
_CREATION_OPTIONS = {
    "TILED": "YES",
    "BLOCKXSIZE": BLOCK,
    "BLOCKYSIZE": BLOCK,
    "COMPRESS": "DEFLATE",
    "ZLEVEL": 1,
    "PREDICTOR": 3,
    "SPARSE_OK": "TRUE",  # A block that is never written takes no room, and reads as 0.
    "BIGTIFF": "IF_SAFER",
}


def _geotransform(grid: Grid) -> tuple[float, ...]:
    return grid.west, grid.cell_width, 0.0, grid.north, 0.0, -grid.cell_height


class GdalFile:
    """One band of a file, through ``osgeo.gdal``. A fault is an OSError."""

    def __init__(self, dataset: Any, band: int = 1) -> None:
        self._dataset = self._checked(dataset, dataset is not None and dataset.RasterCount > 0)
        self._band = dataset.GetRasterBand(band)
        bands = map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1))
        self.band_names = [each.GetDescription() for each in bands]
        self.unit = self._band.GetUnitType()
        self.geotransform = dataset.GetGeoTransform()
        self.columns, self.rows = dataset.RasterXSize, dataset.RasterYSize
        self.crs_wkt, self.tags = dataset.GetProjection(), dataset.GetMetadata()
        self.scale, self.offset = self._band.GetScale() or 1.0, self._band.GetOffset() or 0.0
        self._factors: Sequence[int] = ()
        self._row = 0

    @classmethod
    def open(cls, path: str, band: int = 1) -> GdalFile:
        """A file to read."""
        from osgeo import gdal

        with gdal_as_it_is():
            return cls(gdal.Open(path), band)

    @classmethod
    def create(
        cls, path: str, grid: Grid, tags: Mapping[str, str], factors: Sequence[int], threads: int
    ) -> GdalFile:
        """A new float32 GeoTIFF of zeros, with an overview for each factor."""
        from osgeo import gdal

        options = [f"{key}={value}" for key, value in _CREATION_OPTIONS.items()]
        options.append(f"NUM_THREADS={threads}")
        with gdal_as_it_is():
            driver = gdal.GetDriverByName("GTiff")
            dataset = driver.Create(path, grid.columns, grid.rows, 1, gdal.GDT_Float32, options)
        file = cls(dataset)
        dataset.SetGeoTransform(_geotransform(grid))
        dataset.SetProjection(grid.crs_wkt)
        dataset.SetMetadata(dict(tags))
        file._band.SetDescription(tags.get("BAND_NAME", ""))
        if factors:
            file._done(dataset.BuildOverviews("NONE", list(factors)))
        file._factors = factors
        return file

    def read(self, window: Window) -> tuple[Array, Array]:
        """The values of a window, and whether each is data."""
        from osgeo import gdal

        def cells(band: Any, gdal_type: int, dtype: type) -> Array:
            content = band.ReadRaster(*window, buf_type=gdal_type)
            flat: Array = np.frombuffer(self._checked(content, content is not None), dtype)
            return flat.reshape(window.rows, window.columns)

        valid = cells(self._band.GetMaskBand(), gdal.GDT_Byte, np.uint8) > 0
        return cells(self._band, gdal.GDT_Float64, np.float64), valid

    def is_blank(self, window: Window) -> bool:
        """Whether a window is known, without reading it, to hold only unwritten blocks."""
        from osgeo import gdal

        status = self._band.GetDataCoverageStatus(*window)[0]
        return bool(status == gdal.GDAL_DATA_COVERAGE_STATUS_EMPTY)

    def write(self, window: Window, values: Array) -> None:
        """Write a tile and its part of each overview. Tiles come row by row."""
        self._put(self._band, window.column, window.row, values)
        self._done(self._band.FlushCache())
        reduced, done = values, 1
        for level, factor in enumerate(self._factors):
            overview = self._band.GetOverview(level)
            if window.row // (factor * BLOCK) > self._row // (factor * BLOCK):
                self._done(overview.FlushCache())  # Its blocks so far are whole.
            reduced, done = _extremes(reduced, factor // done), factor
            self._put(overview, window.column // factor, window.row // factor, reduced)
        self._row = window.row

    def close(self) -> None:
        """Finish the file."""
        from osgeo import gdal

        gdal.ErrorReset()
        self._dataset.FlushCache()
        self._band = self._dataset = None
        self._checked(None, gdal.GetLastErrorType() < gdal.CE_Failure)

    def abandon(self) -> None:
        """Let go of a file that will not be finished."""
        self._band = self._dataset = None

    def _put(self, band: Any, column: int, row: int, values: Array) -> None:
        self._done(band.WriteRaster(column, row, *values.shape[::-1], values.tobytes()))

    def _done(self, status: int | None) -> None:
        self._checked(None, not status)

    @staticmethod
    def _checked(result: Any, succeeded: bool) -> Any:
        from osgeo import gdal

        if not succeeded:
            raise OSError(gdal.GetLastErrorMsg() or "GDAL gives no cause")
        return result


class RasterioFile:
    """The same as `GdalFile`, through rasterio."""

    def __init__(self, dataset: Any, factors: Sequence[int] = (), band: int = 1) -> None:
        self._dataset, self._factors, self._band = dataset, factors, band
        self._checksums: dict[Window, int] = {}
        self.band_names = [name or "" for name in dataset.descriptions]
        self.unit = dataset.units[band - 1] or ""
        self.geotransform = dataset.transform.to_gdal()
        self.columns, self.rows = dataset.width, dataset.height
        self.crs_wkt, self.tags = dataset.crs.to_wkt() if dataset.crs else "", dataset.tags()
        self.scale, self.offset = dataset.scales[band - 1], dataset.offsets[band - 1]

    @classmethod
    def open(cls, path: str, band: int = 1) -> RasterioFile:
        """A file to read."""
        import rasterio

        return cls(rasterio.open(path), band=band)

    @classmethod
    def create(
        cls, path: str, grid: Grid, tags: Mapping[str, str], factors: Sequence[int], threads: int
    ) -> RasterioFile:
        """A new float32 GeoTIFF of zeros, which gets its overviews when it is closed."""
        import rasterio

        dataset = rasterio.open(
            path,
            "w",
            driver="GTiff",
            width=grid.columns,
            height=grid.rows,
            count=1,
            dtype="float32",
            crs=grid.crs_wkt or None,
            transform=rasterio.Affine.from_gdal(*_geotransform(grid)),
            num_threads=threads,
            **{key.lower(): value for key, value in _CREATION_OPTIONS.items()},
        )
        dataset.update_tags(**tags)
        dataset.set_band_description(1, tags.get("BAND_NAME", ""))
        return cls(dataset, factors)

    def read(self, window: Window) -> tuple[Array, Array]:
        """The values of a window, and whether each is data."""
        values = self._dataset.read(self._band, window=self._span(window), out_dtype="float64")
        return values, self._dataset.read_masks(self._band, window=self._span(window)) > 0

    def is_blank(self, window: Window) -> bool:
        """rasterio cannot tell without reading."""
        return False

    def write(self, window: Window, values: Array) -> None:
        """Write a tile."""
        self._dataset.write(values, 1, window=self._span(window))
        self._checksums[window] = zlib.crc32(values.data)

    def close(self) -> None:
        """Finish the file, and read it back: rasterio does not report a fault in closing."""
        import rasterio
        from rasterio._err import CPLE_BaseError
        from rasterio.enums import Resampling

        try:
            if self._factors:
                self._dataset.build_overviews(list(self._factors), Resampling.nearest)
            self._dataset.close()
            self._keep_extremes()
        except CPLE_BaseError as fault:
            raise OSError(str(fault)) from None
        with rasterio.open(self._dataset.name) as written:
            for window, checksum in self._checksums.items():
                if zlib.crc32(written.read(1, window=self._span(window)).data) != checksum:
                    raise OSError("a tile was lost")

    def abandon(self) -> None:
        """Let go of a file that will not be finished."""
        self._dataset.close()

    def _keep_extremes(self) -> None:
        """Rewrite each overview with the extremes of the tiles. GDAL has no such resampling."""
        import rasterio

        path = self._dataset.name
        for level, factor in enumerate(self._factors):
            with rasterio.open(path) as whole, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # An overview has no place of its own.
                with rasterio.open(f"GTIFF_DIR:{level + 2}:{path}", "r+") as overview:
                    for window in self._checksums:
                        reduced = _extremes(whole.read(1, window=self._span(window)), factor)
                        corner = window.column // factor, window.row // factor
                        span = self._span(Window(*corner, *reduced.shape[::-1]))
                        overview.write(reduced, 1, window=span)

    @staticmethod
    def _span(window: Window) -> tuple[tuple[int, int], tuple[int, int]]:
        rows = window.row, window.row + window.rows
        return rows, (window.column, window.column + window.columns)


def driver() -> type[GdalFile] | type[RasterioFile]:
    """The library that this machine has."""
    return GdalFile if importlib.util.find_spec("osgeo") else RasterioFile


def _extremes(values: Array, factor: int) -> Array:
    """The value farthest from zero in each square of cells, so that no peak hides in an overview.

    >>> _extremes(np.array([[1, 2, -7], [3, 0, 5]]), 2).tolist()
    [[3, -7]]
    """
    padding = [(0, -size % factor) for size in values.shape]
    padded = np.pad(values, padding) if any(after for _, after in padding) else values

    def reduced(pick: np.ufunc) -> Array:
        rows = pick.reduce(padded.reshape(-1, factor, padded.shape[1]), axis=1)
        return np.asarray(pick.reduce([rows[:, start::factor] for start in range(factor)]))

    highest = reduced(np.maximum)
    if values.min() >= 0:
        return highest
    lowest = reduced(np.minimum)
    return np.where(highest >= -lowest, highest, lowest)
