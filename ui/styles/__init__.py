"""The few kinds of layer style from which every output's own is made.

A colour is "#rrggbb", or "#aarrggbb" to let the map show through. Labels are translated here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLayerTree,
    QgsLayerTreeNode,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsMarkerSymbol,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..translation import tr

Style = Callable[[QgsMapLayer], None]
CLEAR = "#00ffffff"  # white where a legend ignores the transparency
_CAPTION = "isorisk/caption"  # a property of a layer, which its saved style keeps


def symbol(layer: QgsMapLayer, colour: str, width_mm: float = 0.8, opacity: float = 1) -> QgsSymbol:
    """A plain marker, line or fill, whichever the layer needs."""
    edge = QColor(colour[:1] + colour[-6:]).darker(130).name()
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        made = QgsMarkerSymbol.createSimple({"size": str(3 * width_mm), "outline_color": edge})
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        made = QgsLineSymbol.createSimple({"width": str(width_mm), "capstyle": "round"})
    else:
        made = QgsFillSymbol.createSimple({"outline_color": edge, "outline_width": "0.2"})
    made.setColor(QColor(colour))
    made.setOpacity(opacity)
    return made


def outline(
    layer: QgsMapLayer, colour: str, width_mm: float, dashes: str = "solid", fill: str = CLEAR
) -> QgsSymbol:
    """A line, or the edge of an area. ``dashes`` is one of QGIS's names, such as "dash"."""
    line = QgsSimpleLineSymbolLayer.create({"line_width": str(width_mm), "line_style": dashes})
    line.setColor(QColor(colour))
    if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
        made = QgsLineSymbol()
        made.changeSymbolLayer(0, line)  # The constructor of QGIS 3.22 would not keep it alive.
        return made
    made = QgsFillSymbol.createSimple({"outline_style": "no"})
    made.setColor(QColor(fill))
    made.appendSymbolLayer(line)
    return made


def set_rules(layer: QgsMapLayer, classes: Iterable[tuple[str, str, QgsSymbol]]) -> None:
    """Draw a layer with an (expression, translated label, symbol) for each class."""
    root = QgsRuleBasedRenderer.Rule(None)
    for expression, label, drawn in classes:
        root.appendChild(QgsRuleBasedRenderer.Rule(drawn, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def single(colour: str, **look: float) -> Style:
    """One colour for all features. ``look`` is the width and opacity of `symbol`."""
    return lambda layer: layer.setRenderer(QgsSingleSymbolRenderer(symbol(layer, colour, **look)))


def categories(field: str, classes: Sequence[tuple[Any, str, str]], **look: float) -> Style:
    """A (value, label, colour) for each value of a field. The value "" takes all the others."""

    def apply(layer: QgsMapLayer) -> None:
        items = [
            QgsRendererCategory(value, symbol(layer, colour, **look), tr(label))
            for value, label, colour in classes
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer(field, items))

    return apply


def ranges(field: str, classes: Sequence[tuple[float, float, str, str]], **look: float) -> Style:
    """A (lowest, highest, label, colour) for each range of a field. The first that fits holds."""

    def apply(layer: QgsMapLayer) -> None:
        items = [
            QgsRendererRange(lowest, highest, symbol(layer, colour, **look), tr(label))
            for lowest, highest, label, colour in classes
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer(field, items))

    return apply


def rules(classes: Sequence[tuple[str, str, str]], **look: float) -> Style:
    """An (expression, label, colour) for each class. The expression "ELSE" takes all the others.

    Use it for yes-or-no fields, which some formats store as numbers, and for very small numbers,
    which a saved style of ranges rounds.
    """
    return lambda layer: set_rules(
        layer, [(test, tr(label), symbol(layer, colour, **look)) for test, label, colour in classes]
    )


def tinted_rules(classes: Sequence[tuple[str, str, str]], **look: float) -> Style:
    """As `rules`, but an area is an outline round a tint, so that the map shows through it."""

    def drawn(layer: QgsMapLayer, colour: str) -> QgsSymbol:
        if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            return outline(layer, colour, 0.4, fill=f"#28{colour[-6:]}")
        return symbol(layer, colour, **look)

    return lambda layer: set_rules(
        layer, [(test, tr(label), drawn(layer, colour)) for test, label, colour in classes]
    )


def in_order(style: Style, field: str) -> Style:
    """Make a style draw the features with the highest values of a field on top."""

    def apply(layer: QgsMapLayer) -> None:
        style(layer)
        order = QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(f'"{field}"')])
        layer.renderer().setOrderBy(order)
        layer.renderer().setOrderByEnabled(True)

    return apply


def raster_classes(
    caption: str, classes: Sequence[tuple[float, str, str]], opacity: float = 0.8
) -> Style:
    """A (highest value, label, colour) for each class of a raster, in rising order.

    The ``caption``, which is translated already, says what the values are.
    """

    def apply(layer: QgsMapLayer) -> None:
        ramp = QgsColorRampShader()
        ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
        ramp.setColorRampItemList(
            [
                QgsColorRampShader.ColorRampItem(highest, QColor(colour), tr(label))
                for highest, label, colour in classes
            ]
        )
        shader = QgsRasterShader()
        shader.setRasterShaderFunction(ramp)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setOpacity(opacity)
        layer.setRenderer(renderer)
        layer.setCustomProperty(_CAPTION, caption)
        if layer.project() and (node := layer.project().layerTreeRoot().findLayer(layer)):
            caption_legends(node)

    return apply


def caption_legends(node: QgsLayerTreeNode) -> None:
    """Head the legends of our rasters in a tree of layers with their captions, not with "Band 1".

    A saved style cannot do that by itself: QGIS keeps the words of a legend in the tree.
    """
    for leaf in [node] if QgsLayerTree.isLayer(node) else node.findLayers():
        layer = leaf.layer()
        is_named = QgsMapLayerLegendUtils.hasLegendNodeUserLabel(leaf, 0)
        if layer and layer.customProperty(_CAPTION) and not is_named:
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(leaf, 0, layer.customProperty(_CAPTION))
            layer.legend().itemsChanged.emit()
