"""Replaces tables of a GeoPackage and leaves its others, whatever stops the run.

A file that nobody has open is copied, the copy is changed, and it takes the file's place as any
other output does. One that is open cannot be swapped under its readers. There, each table is
written under another name, and one short transaction then gives it the place of the earlier one.
"""

from __future__ import annotations

import os
import shutil
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import QgsLayerMetadata, QgsMapLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QLockFile, QThread

from ...core.progress import Progress
from ...core.versions import gdal_as_it_is
from ...ui.styles import Style
from ...ui.styles.saving import STYLE_NAME, save_style_inside
from ..read.values import Values
from .features import Features
from .sinks import write_features
from .staging import StagedFile

_SIGNATURE = b"SQLite format 3\0"
_UNFINISHED = "_isorisk_unfinished"
_WAIT_MS = 60_000


class NewTable(NamedTuple):
    """A table on its way into a GeoPackage."""

    name: str
    features: Features
    metadata: QgsLayerMetadata
    style: Style | None


def tables_in(path: Path) -> dict[str, str]:
    """Return the description of each layer and raster in a GeoPackage, by its folded name."""
    if not path.is_file():
        return {}
    with path.open("rb") as stream:
        if stream.read(len(_SIGNATURE)) != _SIGNATURE:
            return {}
    # Only a writer can undo what a kill left half done.
    with _opened(path, for_update=Path(f"{path}-journal").exists()) as file:
        rows = _sql(file, "SELECT table_name, description FROM gpkg_contents")
        layers = [file.GetLayer(place).GetName() for place in range(file.GetLayerCount())]
    found = {
        name.casefold(): text or "" for name, text in [*zip(layers, [""] * len(layers)), *rows]
    }
    return {name: text for name, text in found.items() if name != "layer_styles"}


def is_in_use(path: Path, values: Values) -> bool:
    """Tell whether a file is open in a way that forbids putting another one in its place."""
    if any(Path(f"{path}{ending}").exists() for ending in ("-wal", "-journal")):
        return True
    # What QGIS has opened for this run alone can be reopened, but Windows would not let it go.
    of_this_run = {} if os.name == "nt" else values.context.temporaryLayerStore().mapLayers()
    return path.exists() and any(each.id() not in of_this_run for each in _readers(path, values))


def describe(path: Path, text: str) -> None:
    """Give the one layer of a new GeoPackage its description."""
    with _opened(path, for_update=True) as file:
        _succeed(file.GetLayer(0).SetMetadataItem("DESCRIPTION", text))
        gdal.ErrorReset()
        file.FlushCache()
        _succeed(gdal.GetLastErrorType() >= gdal.CE_Failure)


class GeoPackageUpdate:
    """New tables for one GeoPackage: `write` them, `finish` once all files are placed, `close`."""

    def __init__(self, path: Path, values: Values) -> None:
        self.path, self._values = path, values
        self.tables: list[NewTable] = []
        self.copy: StagedFile | None = None
        self._is_pending = False
        self._lock = QLockFile(f"{path}.lock")
        self._lock.setStaleLockTime(0)  # Only the lock of a process that has ended is stale.

    def write(self) -> None:
        """Write the tables where they do not yet replace anything."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        # Of two runs that each changed a copy, the second would drop the tables of the first.
        if not self._lock.tryLock(_WAIT_MS):
            raise OSError(f"'{self.path}' cannot be locked, or another run is writing to it")
        if is_in_use(self.path, self._values):
            self._is_pending = True
            for table in self.tables:
                _write(table, self.path, table.name + _UNFINISHED)
            return
        self.copy = StagedFile(self.path, has_companions=False)
        if self.path.exists() and self.path.stat().st_size:
            shutil.copy(self.path, self.copy.named())
        for table in self.tables:
            _write(table, self.copy.named(), table.name)
            _save_style(table, self.copy.named())

    def finish(self) -> None:
        """Put the tables of a file in use in the place of the earlier ones, all or none."""
        if self._is_pending:
            with _opened(self.path, for_update=True) as file:
                _succeed(file.StartTransaction())
                for table in self.tables:
                    _drop(file, table.name)
                    names = _quoted(table.name + _UNFINISHED), _quoted(table.name)
                    _sql(file, "ALTER TABLE {} RENAME TO {}".format(*names))
                _succeed(file.CommitTransaction())
            self._is_pending = False
            for table in self.tables:
                with suppress(OSError):  # The result is in place, and is worth more than its style.
                    _save_style(table, self.path)
        self._refresh_readers()

    def close(self) -> None:
        """Remove what is unfinished, and let other runs at the file."""
        if self.copy:
            self.copy.discard()
        if self._is_pending:
            with suppress(OSError), _opened(self.path, for_update=True) as file:
                for table in self.tables:
                    _drop(file, table.name + _UNFINISHED)
        self._lock.unlock()

    def _refresh_readers(self) -> None:
        """Have QGIS reopen the file. Until then it would not find the new tables."""
        for layer in _readers(self.path, self._values):
            if layer.thread() == QThread.currentThread():
                layer.reload()
        _layer(self.path, self.tables[0].name).reload()


def _write(table: NewTable, path: Path, name: str) -> None:
    features = table.features
    write_features(features, path, name, table.metadata, Progress())
    with _opened(path) as file:
        layer = file.GetLayerByName(name)
        # With a filter, GDAL counts the rows, and does not take the file's word for their number.
        count = (
            layer.GetFeatureCount()
            if layer is not None and not layer.SetAttributeFilter("1")
            else -1
        )
    if count != features.count:
        raise features.lost(f"the file holds {max(count, 0)} of {features.count} rows")


def _save_style(table: NewTable, path: Path) -> None:
    """Keep the style inside the file. One beside it would restyle the other layers too."""
    if table.style is None or table.features.crs is None:
        return
    with _opened(path, for_update=True) as file:
        styles = file.GetLayerByName("layer_styles")
        rows = [(row.GetFID(), row["f_table_name"], row["styleName"]) for row in styles or ()]
        for number, *owner in rows:
            if owner == [table.name, STYLE_NAME]:  # or else QGIS would ask about it in a dialog
                styles.DeleteFeature(number)
    layer = _layer(path, table.name)
    if layer.isValid():
        layer.setMetadata(table.metadata)
        table.style(layer)
        save_style_inside(layer)


def _layer(path: Path, name: str) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(False)
    return QgsVectorLayer(f"{path}|layername={name}", name, "ogr", options)


def _readers(path: Path, values: Values) -> list[QgsMapLayer]:
    """Return the layers of a file that are open in the project, in this run, or as its inputs."""
    stores = filter(None, (values.context.project(), values.context.temporaryLayerStore()))
    layers = [layer for store in stores for layer in store.mapLayers().values()]
    layers += [each for each in values.parameters.values() if isinstance(each, QgsMapLayer)]
    sources = (os.path.realpath(layer.source().split("|")[0]) for layer in layers)
    return [layer for layer, source in zip(layers, sources) if Path(source) == path]


@contextmanager
def _opened(path: Path, for_update: bool = False) -> Iterator[Any]:
    """Open a GeoPackage. A fault is an OSError, and closing undoes an open transaction."""
    flags = gdal.OF_VECTOR | gdal.OF_RASTER | (gdal.OF_UPDATE if for_update else 0)
    file = None
    try:
        with gdal_as_it_is():
            file = gdal.OpenEx(str(path), flags, ["GPKG"])
        if file is None:
            raise OSError(f"'{path}' cannot be opened as a GeoPackage")
        yield weakref.proxy(file)  # so that the file closes here, whoever still holds it
    except RuntimeError as fault:
        raise OSError(f"'{path}': {fault}") from None
    finally:
        del file


def _sql(file: Any, statement: str) -> list[list[Any]]:
    gdal.ErrorReset()
    result = file.ExecuteSQL(statement)
    rows = [[row.GetField(at) for at in range(row.GetFieldCount())] for row in result or ()]
    if result is not None:
        file.ReleaseResultSet(result)
    _succeed(gdal.GetLastErrorType() >= gdal.CE_Failure)
    return rows


def _drop(file: Any, name: str) -> None:
    names = [file.GetLayer(place).GetName().casefold() for place in range(file.GetLayerCount())]
    if name.casefold() in names:
        _succeed(file.DeleteLayer(names.index(name.casefold())))


def _succeed(status: int) -> None:
    if status:
        raise OSError(gdal.GetLastErrorMsg() or "GDAL gives no cause")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
