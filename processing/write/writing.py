"""The one place that writes layers, tables, rasters and reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsGeometry,
    QgsLayerMetadata,
    QgsMapLayer,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...core.errors import IsoRiskError
from ...core.progress import Progress
from ...ui.styles import Style
from ..read.placing import Crs
from ..read.values import Values
from .columns import Column
from .destinations import geopackage_table, is_in_memory, output_files
from .features import Features
from .geopackages import GeoPackageUpdate, NewTable, describe, is_in_use, tables_in
from .record import layer_metadata, tag_raster
from .sinks import save_style, save_to_file
from .staging import StagedFile, commit

_FINISHERS: list[_Finisher] = []  # QGIS loses a post-processor that Python does not hold.


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer and records its origin when QGIS opens it."""

    def __init__(self, style: Style | None, metadata: QgsLayerMetadata) -> None:
        super().__init__()
        self._style, self._metadata = style, metadata

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        layer.setMetadata(self._metadata)
        if self._style:
            self._style(layer)


class Outputs:
    """The outputs of one run. No file is in its place until `commit`."""

    def __init__(self, values: Values, provenance: Mapping[str, str], progress: Progress) -> None:
        self._values, self._progress = values, progress
        self._provenance = provenance
        self._staged: dict[str, StagedFile] = {}
        self._written: dict[str, tuple[str, Style | None]] = {}
        self._waiting: list[tuple[Features, Style | None]] = []
        self._updates: dict[Path, GeoPackageUpdate] = {}
        self._vector_files: dict[str, Path] = {}
        self.with_notes: list[str] = []  # the outputs whose metadata hold the notes of the run

    def prepare(self) -> None:
        """Refuse, before any work is done, an output that cannot or must not be written."""
        values = self._values
        for name, target, has_own_stem in output_files(values):
            try:
                self._staged[name] = StagedFile(target, has_own_stem)
            except OSError as error:
                raise values.error(
                    name,
                    f"the folder '{target.parent}' cannot be written ({error.strerror}). "
                    "Choose another one.",
                ) from None
            if target.suffix.lower() != ".gpkg":
                self._staged[name].check_replaceable()

    def suffix(self, name: str) -> str:
        """The suffix of an output's file in lower case, or "" if it is no file."""
        return self._staged[name].target.suffix.lower() if name in self._staged else ""

    def folder(self, name: str) -> Path:
        """The folder of an output that is a file."""
        return self._staged[name].target.parent

    def path(self, name: str, style: Style | None = None) -> Path:
        """Where to write a raster or another single file."""
        staged = self._staged[name]
        self._written[name] = (str(staged.target), style)
        return staged.path

    def write_features(
        self,
        name: str,
        columns: Sequence[Column],
        shapes: Sequence[QgsGeometry],
        crs: Crs | None,
        style: Style | None,
    ) -> None:
        """Write a vector layer, or a table if there is no CRS."""
        values = self._values
        features = Features(name, columns, shapes, crs, values.definition(name).dataType())
        if place := self._place_in_geopackage(name):
            path, table = place
            if path not in self._updates:
                self._updates[path] = GeoPackageUpdate(path, values)
            self._updates[path].tables.append(
                NewTable(table, features, self._metadata(name), style)
            )
            self._written[name] = (f"{path}|layername={table}", style)
        elif name in self._staged:
            staged = self._staged[name]
            path = save_to_file(features, staged, self._metadata(name), self._progress)
            if self.suffix(name) != ".csv":
                self._vector_files[name] = staged.named(path.suffix)
            self._written[name] = (str(path), style)
        elif is_in_memory(values, name):
            self._send(features, style, self._progress)
        else:
            self._waiting.append((features, style))

    def commit(self) -> dict[str, str]:
        """Put every file in its place, and say where each output is."""
        for name, (address, style) in self._written.items():  # Only now are all notes made.
            if self._finish(name, address, style):
                self.with_notes.append(name)
        self._progress.check()
        updates = [self._updates[path] for path in sorted(self._updates)]
        for update in updates:  # Databases are touched last, and without a cancel.
            names = [table.features.name for table in update.tables]
            for table, name in zip(update.tables, names):
                table.metadata.setAbstract(self._metadata(name).abstract())
            self.with_notes += names
            update.write()
        for features, style in self._waiting:
            self._send(features, style, Progress())
        files = [staged for name, staged in self._staged.items() if name in self._written]
        files += [update.copy for update in updates if update.copy]
        commit(files, [update.finish for update in updates])
        for name, (address, style) in self._written.items():
            self._offer(name, address, style)
        return {name: address for name, (address, _) in self._written.items()}

    def discard(self) -> None:
        """Remove all that is unfinished."""
        for staged in self._staged.values():
            staged.discard()
        for update in self._updates.values():
            update.close()

    def _place_in_geopackage(self, name: str) -> tuple[Path, str] | None:
        """Return the file and the table of an output that must leave the rest of a GeoPackage."""
        if self.suffix(name) != ".gpkg":
            return geopackage_table(self._values.text(name))
        path = self._staged[name].target
        tables, table = tables_in(path), path.stem
        if tables.keys() <= {table.casefold()}:
            return (path, table) if tables and is_in_use(path, self._values) else None
        while "ISORISK_VERSION=" not in tables.get(table.casefold(), "ISORISK_VERSION="):
            table += "_isorisk"  # The layer of that name is the user's own.
        self._progress.warn(
            f"{name}: '{path.name}' holds other layers, which are kept. The result is its layer "
            f"'{table}'."
        )
        return path, table

    def _send(self, features: Features, style: Style | None, progress: Progress) -> None:
        """Write to memory or to a database."""
        values, name = self._values, features.name
        sink, address = values.algorithm.parameterAsSink(
            values.parameters,
            name,
            values.context,
            features.fields,
            features.wkb_type,
            features.crs or Crs(),
        )
        if sink is None:
            raise values.error(name, f"'{values.shown(name)}' cannot be created.")
        features.pour(sink, progress)
        self._written[name] = (address, style)

    def _metadata(self, name: str) -> QgsLayerMetadata:
        title = self._values.definition(name).description()
        return layer_metadata(title, self._provenance, self._progress)

    def _finish(self, name: str, address: str, style: Style | None) -> bool:
        """Give an output its style and the record of the run, and tell whether it can hold that."""
        if self._values.definition(name).type() == "rasterDestination":
            is_tagged = tag_raster(self._staged[name].path, self._progress)
            return self._finish_raster(name, style) or is_tagged
        if name in self._vector_files:
            return self._finish_vector_file(name, style)
        # The project may hold an earlier result at this address, which only its thread may touch.
        layer = self._values.context.temporaryLayerStore().mapLayer(address)
        if layer is not None:
            _Finisher(style, self._metadata(name)).postProcessLayer(layer, None, None)
        return layer is not None

    def _finish_vector_file(self, name: str, style: Style | None) -> bool:
        path, metadata = self._vector_files[name], self._metadata(name)
        if self.suffix(name) == ".gpkg":
            describe(path, metadata.abstract())
        layer = QgsVectorLayer(str(path), name, "ogr", QgsVectorLayer.LayerOptions(False))
        if not layer.isValid():
            return False
        _Finisher(style if layer.isSpatial() else None, metadata).postProcessLayer(
            layer, None, None
        )
        return save_style(layer, self._staged[name], self._progress)

    def _finish_raster(self, name: str, style: Style | None) -> bool:
        staged = self._staged[name]
        options = QgsRasterLayer.LayerOptions(loadDefaultStyle=False)
        layer = QgsRasterLayer(str(staged.path), name, "gdal", options)
        if not layer.isValid():
            raise IsoRiskError(f"{name}: '{staged.target}' is not whole. Is the disk full?")
        _Finisher(style, self._metadata(name)).postProcessLayer(layer, None, None)
        is_saved = save_style(layer, staged, self._progress)
        del layer  # As it closes, it leaves the statistics of a sample of the cells.
        Path(f"{staged.path}.aux.xml").unlink(missing_ok=True)
        return is_saved

    def _offer(self, name: str, address: str, style: Style | None) -> None:
        """Have QGIS open an output when the run ends, if the user asked for that."""
        context, definition = self._values.context, self._values.definition(name)
        given: Any = self._values.parameters.get(name)
        project = getattr(given, "destinationProject", None)
        is_ours = name in self._staged or geopackage_table(self._values.text(name))
        if is_ours and project and definition.type() != "fileDestination":
            title = given.destinationName or definition.description()
            context.addLayerToLoadOnCompletion(address, context.LayerDetails(title, project, name))
        if context.willLoadLayerOnCompletion(address):
            _FINISHERS.append(_Finisher(style, self._metadata(name)))
            context.layerToLoadOnCompletionDetails(address).setPostProcessor(_FINISHERS[-1])
