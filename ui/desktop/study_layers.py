"""A study in a project: its group of layers, in the order in which the map reads at once."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)

from ...core.errors import IsoRiskError
from ..crs import transform_between
from ..layouts import map_layout, refresh_layout
from ..translation import tr
from . import geopackage
from .study_file import EMITTERS, RESULTS, SITE, Result, StudyFile

_OWNER = "isorisk/study"  # a property of groups and layouts, which holds the study's key
_PART = "isorisk/part"  # a property of the groups inside a study's
_CONTOURS, _RASTER = RESULTS["OUTPUT"], RESULTS["RISK"]
_MARGIN = 0.05


class StudyLayers:
    """The layers of one study in a project."""

    def __init__(self, study: StudyFile, project: QgsProject) -> None:
        self.study, self._project = study, project

    @property
    def title(self) -> str:
        """The name of the site, or else of the file."""
        return str(self.study.settings().get("TITLE") or self.study.path.stem)

    def inputs(self) -> dict[str, QgsVectorLayer]:
        """Return the input layers by table, and put back any that the project lacks.

        In a project that has no group for the study yet, those that it has move into the new one.
        """
        layers: dict[str, QgsVectorLayer] = {}
        is_new = self._found_group() is None
        for table, template in self.study.inputs().items():
            layer = next(iter(self._layers_at((self.study.path, table))), None)
            loose = None if layer is None else self._project.layerTreeRoot().findLayer(layer)
            if layer is None:
                layer = geopackage.opened(self.study.path, table, tr(template.title))
            if is_new or loose is None:
                if template in SITE.values():
                    self._insert(layer, self._part("site", tr("The site in detail")))
                else:
                    row = self._row_below(layers.values()) if template in EMITTERS else None
                    self._insert(layer, self._group(), row)
                if loose is not None:
                    loose.parent().removeChildNode(loose)
            layers[table] = layer
        return layers

    def save_edits(self) -> None:
        """Write all that was drawn or typed to the file."""
        for layer in self._project.mapLayers().values():
            if self.holds(layer) and layer.isEditable() and not layer.commitChanges():
                cause = " ".join(layer.commitErrors())
                fault = tr("The edits of '{name}' cannot be saved.").format(name=layer.name())
                raise IsoRiskError(f"{fault} {cause}")
        self.reopen()

    def reopen(self) -> None:
        """Have the layers that are not being edited open the file anew.

        Once one layer of a GeoPackage is written to, current QGIS may fail to read the others
        through what it had open, and then takes them to be empty.
        """
        for layer in self._project.mapLayers().values():
            if geopackage.place_of(layer)[0] == self.study.path and not layer.isEditable():
                layer.reload()

    def holds(self, layer: QgsMapLayer) -> bool:
        """Tell whether a layer is an input or a result of the study."""
        files = {self.study.file_of(result) for result in RESULTS.values()}
        return geopackage.place_of(layer)[0] in files

    def remove_results(self, results: Collection[Result] = RESULTS.values()) -> None:
        """Take results out of the project."""
        for result in results:
            for layer in self._layers_at(self.study.place_of(result)):
                self._project.removeMapLayer(layer)

    def show_results(self) -> None:
        """Add the results that the project lacks: the map in view, and the others folded away."""
        inputs = self.inputs()
        for result in RESULTS.values():
            if not result.title or self._result(result) or not self.study.has(result):
                continue
            layer = self._opened(result)
            if result is _CONTOURS:
                emitters = [inputs.get(template.table) for template in EMITTERS]
                self._insert(layer, self._group(), self._row_below(emitters)).setExpanded(True)
            elif result is _RASTER:
                self._insert(layer, self._group()).setExpanded(False)
            else:
                node = self._insert(layer, self._part("results", tr("More results")))
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)

    def extent(self) -> QgsRectangle:
        """Return the view, in the project's CRS, that holds the contours and all that is drawn."""
        view, *others = [self._box(layer) for layer in self._drawn()] or [QgsRectangle()]
        for box in others:
            view.combineExtentWith(box)
        if not (view.width() or view.height()) and (raster := self._result(_RASTER)):
            view = self._box(raster)
        return view.buffered(_MARGIN * max(view.width(), view.height()))

    def layout(self) -> Any:
        """Return the study's print layout, if the project has it."""
        layouts = self._project.layoutManager().printLayouts()
        return next((each for each in layouts if self._owns(each)), None)

    def refresh_layout(self) -> None:
        """Add the print layout, or give it the new results."""
        ours, manager = [*self._drawn(), self._result(_RASTER)], self._project.layoutManager()
        root = self._project.layerTreeRoot()
        empty = [each for each in self.inputs().values() if each not in ours]
        shown = [e for e in root.layerOrder() if root.findLayer(e).isVisible() and e not in empty]
        contents = self.title, shown, self.extent(), [each for each in shown if each in ours]
        if layout := self.layout():
            refresh_layout(layout, *contents)
            return
        layout = map_layout(self._project, *contents)
        layout.setCustomProperty(_OWNER, self.study.key)
        while manager.layoutByName(layout.name()):
            layout.setName(f"{layout.name()} (IsoRisk)")
        manager.addLayout(layout)

    def _drawn(self) -> list[QgsMapLayer]:
        """Return the inputs and the contours, if there is anything in them."""
        vectors = [*self.inputs().values(), self._result(_CONTOURS)]
        return [layer for layer in vectors if layer is not None and layer.featureCount()]

    def _box(self, layer: QgsMapLayer) -> QgsRectangle:
        project = self._project
        to_map = transform_between(layer.crs(), project.crs(), project.transformContext())
        return to_map.transformBoundingBox(layer.extent())

    def _opened(self, result: Result) -> QgsMapLayer:
        if result.is_file:
            return QgsRasterLayer(str(self.study.file_of(result)), tr(result.title))
        layer = geopackage.opened(self.study.path, result.place, tr(result.title))
        layer.setReadOnly(True)
        return layer

    def _result(self, result: Result) -> QgsMapLayer | None:
        return next(iter(self._layers_at(self.study.place_of(result))), None)

    def _layers_at(self, place: Any) -> list[Any]:
        layers = self._project.mapLayers().values()
        return [layer for layer in layers if geopackage.place_of(layer) == place]

    def _insert(self, layer: QgsMapLayer, group: QgsLayerTreeGroup, row: int | None = None) -> Any:
        """Add a layer to a group: by default, below its other layers."""
        layers = [at for at, node in enumerate(group.children()) if QgsLayerTree.isLayer(node)]
        row = max(layers, default=-1) + 1 if row is None else row
        self._project.addMapLayer(layer, False)
        return group.insertLayer(row, layer)

    def _row_below(self, layers: Collection[QgsMapLayer | None]) -> int:
        nodes = enumerate(self._group().children())
        rows = [at for at, node in nodes if QgsLayerTree.isLayer(node) and node.layer() in layers]
        return max(rows, default=-1) + 1

    def _found_group(self) -> QgsLayerTreeGroup | None:
        return next(filter(self._owns, self._project.layerTreeRoot().findGroups(True)), None)

    def _group(self) -> QgsLayerTreeGroup:
        group = self._found_group()
        if group is None:
            group = self._project.layerTreeRoot().insertGroup(0, self.title)
            group.setCustomProperty(_OWNER, self.study.key)
        return group

    def _part(self, name: str, title: str) -> QgsLayerTreeGroup:
        group = self._group()
        part = next((e for e in group.findGroups() if e.customProperty(_PART) == name), None)
        if part is None:
            part = group.addGroup(title)
            part.setCustomProperty(_PART, name)
            part.setExpanded(False)
        return part

    def _owns(self, item: Any) -> bool:
        return bool(item.customProperty(_OWNER) == self.study.key)
