"""Writes features to a file, and makes sure that every row arrived."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsLayerMetadata,
    QgsMapLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...core.progress import Progress
from ...core.tables.csv_files import write_csv
from ...ui.styles.saving import save_style_inside
from ..read.placing import Crs, wkt_of
from .features import Features
from .formats import SHAPEFILE_SUFFIXES, SHEET_SUFFIXES, fitted
from .staging import StagedFile

_EXISTING = QgsVectorFileWriter.ActionOnExistingFile
_INDEXED_AT_ONCE = 20_000
_DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".kml": "KML",
    ".xlsx": "XLSX",
    ".ods": "ODS",
}


def save_to_file(
    features: Features, staged: StagedFile, metadata: QgsLayerMetadata, progress: Progress
) -> Path:
    """Write features in the format that the file's name asks for, and say where they will be."""
    suffix, target = staged.target.suffix.lower(), staged.target
    if suffix == ".csv":
        _save_csv(features, staged, progress)
        return target
    features = fitted(features, suffix, progress)
    if suffix == ".shp" and features.crs is None:
        target = target.with_suffix(".dbf")
        progress.info(f"{features.name} has no geometry, so it is written to '{target.name}'.")
    # QGIS adds its own suffix to any other.
    path = staged.named({".dbf": ".shp", ".json": ".geojson"}.get(suffix))
    write_features(features, path, path.stem, metadata, progress)
    if suffix == ".json":
        path.rename(staged.named())
    _check_whole(features, str(staged.named(target.suffix)), suffix)
    return target


def save_style(layer: QgsMapLayer, staged: StagedFile, progress: Progress) -> bool:
    """Put a layer's style and metadata where QGIS finds them, and tell whether there is a place."""
    suffix = staged.target.suffix.lower()
    if staged.has_companions:
        savers = {".qml": layer.saveNamedStyle, ".qmd": layer.saveNamedMetadata}
        for ending in [".qml"] if suffix == ".gpkg" else savers:
            path = staged.named(ending)
            savers[ending](str(path))  # It reports success on a full disk too.
            if not path.read_bytes().rstrip().endswith(b"</qgis>"):
                raise OSError(f"'{path.name}' was cut short")
    elif suffix == ".gpkg":
        save_style_inside(layer)
    else:
        progress.info(
            f"No style is saved for '{staged.target.name}', as another file of this run has the "
            "same name but for its ending, and would get it too."
        )
        return False
    return True


def _check_whole(features: Features, address: str, suffix: str) -> None:
    """Refuse a file that lacks some of its rows."""
    layer = QgsVectorLayer(address, features.name, "ogr", QgsVectorLayer.LayerOptions(False))
    found = layer.featureCount() if layer.isValid() else 0
    # GDAL may count the header of a spreadsheet as a row.
    if found - features.count not in ((0, 1) if suffix in SHEET_SUFFIXES else (0,)):
        raise features.lost(f"the file holds {found} of {features.count} rows")
    if suffix in SHAPEFILE_SUFFIXES:  # Its count is that of its header.
        path = Path(address).with_suffix(".dbf")
        with path.open("rb") as stream:
            rows, header_bytes, row_bytes = struct.unpack("<4xIHH", stream.read(12).ljust(12))
        if path.stat().st_size < header_bytes + rows * row_bytes:
            raise features.lost("the file is cut short")


def write_features(
    features: Features, path: Path, table: str, metadata: QgsLayerMetadata, progress: Progress
) -> None:
    """Write a file, or one table of a GeoPackage."""
    suffix = path.suffix.lower()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = _DRIVERS[suffix], "UTF-8", table
    if suffix == ".gpkg":
        options.layerOptions = [f"DESCRIPTION={metadata.abstract()}"]
        if path.exists():
            options.actionOnExistingFile = _EXISTING.CreateOrOverwriteLayer
        else:
            options.layerOptions += [f"IDENTIFIER={metadata.title()}"]
    elif suffix in SHEET_SUFFIXES:
        options.layerName = re.sub(r"[\[\]:*?/\\]", "_", table)[:31]  # as Excel demands
    # A GeoPackage indexes its new rows as it closes, which nothing can stop or follow.
    at_once = _INDEXED_AT_ONCE if suffix == ".gpkg" else features.count + 1
    for start in range(0, max(features.count, 1), at_once):
        _write_part(features, slice(start, start + at_once), path, options, progress)
        options.actionOnExistingFile = _EXISTING.AppendToLayerNoNewFields


def _write_part(
    features: Features, part: slice, path: Path, options: Any, progress: Progress
) -> None:
    writer = QgsVectorFileWriter.create(
        str(path),
        features.fields,
        features.wkb_type,
        features.crs or Crs(),
        QgsCoordinateTransformContext(),
        options,
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise features.lost(writer.errorMessage())
        features.pour(writer, progress, part)
    finally:
        gdal.ErrorReset()
        del writer  # Only this closes the file, and QGIS does not report a fault in closing.
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise features.lost(gdal.GetLastErrorMsg())


def _save_csv(features: Features, staged: StagedFile, progress: Progress) -> None:
    names = [column.name for column in features.columns]
    values: list[Iterable[Any]] = [column.values for column in features.columns]
    if features.crs is not None:
        names.append("WKT")
        values.append(shape.asWkt() for shape in features.shapes)
        if staged.has_companions and not staged.target.with_suffix(".shp").exists():
            staged.named(".prj").write_text(wkt_of(features.crs), encoding="utf-8")
    write_csv(
        staged.path, names, progress.checking(zip(*values), features.count, features.count // 2)
    )
