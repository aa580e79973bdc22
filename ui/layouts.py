"""A print layout of a map, with its title, legend, scale bar and north arrow."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor

from .icons import icon_path
from .styles import caption_legends

# Millimetres on an A4 page that lies on its side.
_TITLE, _MAP = QRectF(10, 8, 277, 12), QRectF(10, 22, 208, 178)
_LEGEND, _NORTH = QRectF(220, 22, 70, 178), QRectF(204, 25, 11, 16)
_SCALE_AT = (13, 186)
_LEGEND_POINTS = {"Subgroup": 9, "SymbolLabel": 8}
_LEGEND_LETTERS = 38  # in a line of the legend


def map_layout(
    project: QgsProject,
    title: str,
    layers: Sequence[QgsMapLayer],
    extent: QgsRectangle,
    explained: Sequence[QgsMapLayer] | None = None,
) -> QgsPrintLayout:
    """Lay out the layers, the first on top, over an extent in the project's CRS.

    The legend has the ``explained`` layers, or else all. The layout is not added to the project.
    """
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(title)
    view = _add(QgsLayoutItemMap(layout), "map", _MAP)
    view.setFrameEnabled(True)
    view.zoomToExtent(extent)

    heading = _add(QgsLayoutItemLabel(layout), "title", _TITLE)
    _set_heading_font(heading)

    legend = _add(QgsLayoutItemLegend(layout), "legend", _LEGEND)
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    for part, points in _LEGEND_POINTS.items():
        _set_legend_font(legend, getattr(QgsLegendStyle.Style, part), points)

    north = _add(QgsLayoutItemPicture(layout), "north", _NORTH)
    north.setPicturePath(icon_path("north"))
    north.setLinkedMap(view)
    north.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)

    scale = _add(QgsLayoutItemScaleBar(layout), "scale", QRectF())
    scale.setLinkedMap(view)
    scale.setStyle("Line Ticks Up")
    scale.setBackgroundEnabled(True)
    scale.setBackgroundColor(QColor("#d0ffffff"))
    scale.attemptMove(QgsLayoutPoint(*_SCALE_AT))
    refresh_layout(layout, title, layers, extent, explained)
    return layout


def refresh_layout(
    layout: QgsPrintLayout,
    title: str,
    layers: Sequence[QgsMapLayer],
    extent: QgsRectangle,
    explained: Sequence[QgsMapLayer] | None = None,
) -> None:
    """Give a layout of `map_layout` new contents. What the user moved or added stays as it is."""
    if heading := layout.itemById("title"):
        heading.setText(title.replace("[%", "[ %"))  # QGIS would evaluate what follows "[%".
    if view := layout.itemById("map"):
        view.setLayers(layers)
        view.setKeepLayerSet(True)
        view.zoomToExtent(extent)
    if legend := layout.itemById("legend"):
        _list_in(legend, layers if explained is None else explained)
    if view and (scale := layout.itemById("scale")):
        scale.applyDefaultSize(scale.guessUnits())
        scale.setNumberOfSegmentsLeft(0)


def _add(item: Any, name: str, place: QRectF) -> Any:
    item.setId(name)
    item.layout().addLayoutItem(item)
    item.attemptSetSceneRect(place)
    return item


def _list_in(legend: QgsLayoutItemLegend, layers: Sequence[QgsMapLayer]) -> None:
    legend.setAutoUpdateModel(False)
    model = legend.model()
    model.rootGroup().removeAllChildren()
    for layer in layers:
        node = model.rootGroup().addLayer(layer)
        caption_legends(node)
        for place, entry in enumerate(model.layerOriginalLegendNodes(node)):
            label = str(entry.data(0) or "")
            if len(label) > _LEGEND_LETTERS:
                wrapped = textwrap.fill(label, _LEGEND_LETTERS)
                QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, place, wrapped)
        model.refreshLayerLegend(node)
    legend.adjustBoxSize()


def _set_heading_font(heading: QgsLayoutItemLabel) -> None:
    if hasattr(heading, "setTextFormat"):  # from QGIS 3.24
        heading.setTextFormat(_text(18))
    else:
        heading.setFont(_text(18).toQFont())


def _set_legend_font(legend: QgsLayoutItemLegend, part: Any, points: float) -> None:
    style = legend.style(part)
    if hasattr(style, "setTextFormat"):  # from QGIS 3.30
        style.setTextFormat(_text(points))
    else:
        style.setFont(_text(points).toQFont())
    legend.setStyle(part, style)


def _text(points: float) -> QgsTextFormat:
    text = QgsTextFormat()
    text.setSize(points)
    return text
