"""Lists, adds, opens and drops the tables of a GeoPackage that QGIS may have open."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsException,
    QgsMapLayer,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsSqliteUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...core.errors import IsoRiskError
from ..translation import tr
from .fields import Field

# A plain "double" has five decimals, and its form turns a frequency of 5e-7 into 0.
_NUMBER = "double(0,0)"


def named(typed: str | Path) -> Path:
    """Return the whole path of a GeoPackage, with its ending."""
    path = Path(typed).expanduser().resolve()
    if "|" in str(path):
        raise IsoRiskError(tr("QGIS cannot open a file with '|' in its path. Choose another name."))
    return path if path.suffix.lower() == ".gpkg" else path.with_name(f"{path.name}.gpkg")


def tables(path: Path) -> set[str]:
    """Return the names of a file's tables in lower case. One that does not exist has none."""
    if not path.exists():
        return set()
    return {name.lower() for (name,) in _rows(path, "SELECT name FROM sqlite_master")}


def has_rows(path: Path, table: str) -> bool:
    """Tell whether a table holds anything, by the file itself and not by what QGIS remembers."""
    query = ["SELECT 1 FROM", QgsSqliteUtils.quotedIdentifier(table), "LIMIT 1"]
    return bool(_rows(path, " ".join(query)))


def add_table(
    path: Path,
    table: str,
    geometry: str,
    crs: QgsCoordinateReferenceSystem,
    fields: Sequence[Field],
) -> None:
    """Add an empty table to a file, which is made if there is none."""
    declared = "&".join(f"field={f.name}:{_NUMBER if f.limits else 'string(0)'}" for f in fields)
    model = QgsVectorLayer(f"{geometry}?{declared}", table, "memory")
    model.setCrs(crs)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", table
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    fault, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        model, str(path), QgsCoordinateTransformContext(), options
    )
    if fault != QgsVectorFileWriter.WriterError.NoError:
        raise unwritable(str(cause))


def drop_table(path: Path, table: str) -> None:
    """Delete a table."""
    try:
        _connection(path).dropVectorTable("", table)
    except QgsProviderConnectionException as cause:
        raise unwritable(str(cause)) from None


def opened(path: Path, table: str, title: str = "") -> QgsVectorLayer:
    """Return a table as a layer, in the style that is saved with it."""
    layer = QgsVectorLayer(f"{path}|layername={table}", title, "ogr")
    if not layer.isValid():  # QGIS remembers the tables of a file that it has open.
        layer.reload()
        layer = QgsVectorLayer(f"{path}|layername={table}", title, "ogr")
    if not layer.isValid():
        raise IsoRiskError(tr("'{file}' has no table '{table}'.").format(file=path, table=table))
    return layer


def place_of(layer: QgsMapLayer) -> tuple[Path, str]:
    """Return the file of a layer, and its table if it names one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    is_file = layer.providerType() in ("ogr", "gdal")
    return Path(parts["path"]).resolve() if is_file else Path(), parts.get("layerName") or ""


def unwritable(cause: str) -> IsoRiskError:
    """Return the error for a file that could not be changed."""
    return IsoRiskError(f"{tr('The file cannot be written.')} {cause}")


def _rows(path: Path, query: str) -> list[list[Any]]:
    try:
        return list(_connection(path).executeSql(query))
    except (QgsProviderConnectionException, QgsException):
        fault = tr("'{file}' cannot be read as a GeoPackage.")
        raise IsoRiskError(fault.format(file=path)) from None


def _connection(path: Path) -> Any:
    return QgsProviderRegistry.instance().providerMetadata("ogr").createConnection(str(path), {})
