"""Writes on the map: a name beside a feature, or a value along its line."""

from __future__ import annotations

from qgis.core import (
    QgsLabeling,
    QgsMapLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .. import colours

_Placement = QgsPalLayerSettings.Placement
_REPEAT_MM = 170.0
_SHORTEST_MM = 5.0  # A label would hide a smaller ring, and the emitter in it.


def beside(
    layer: QgsMapLayer, field: str, colour: str = colours.BLACK, is_foremost: bool = False
) -> None:
    """Name each feature, if the layer has the field. A foremost name displaces other labels."""
    if layer.fields().lookupField(field) < 0:
        return
    settings = _settings(colour, is_bold=is_foremost)
    settings.fieldName = field
    settings.priority, settings.zIndex = (10, 1) if is_foremost else (3, 0)
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        settings.placement = _Placement.Line
    elif layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        settings.placement, settings.dist = _Placement.AroundPoint, 1.8
    else:
        settings.placement, settings.dist = _Placement.Horizontal, 1.8
        flags = QgsLabeling.PolygonPlacementFlag  # A name must not hide a small area.
        either = flags.AllowPlacementInsideOfPolygon | flags.AllowPlacementOutsideOfPolygon
        # In QGIS 3.44 that is a plain number, which the setter refuses.
        settings.setPolygonPlacementFlags(type(settings.polygonPlacementFlags())(either))
    settings.obstacleSettings().setIsObstacle(is_foremost)
    _show(layer, settings)


def along(layer: QgsMapLayer, text: str, colour: str, is_on_line: bool = True) -> None:
    """Write on each line, or on the edge of each area. The text and its colour are expressions."""
    settings = _settings(colours.BLACK, is_bold=True)
    settings.fieldName, settings.isExpression = text, True
    is_area = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    curved = _Placement.PerimeterCurved if is_area else _Placement.Curved
    settings.placement, settings.priority = curved, 7
    settings.labelPerPart, settings.repeatDistance = True, _REPEAT_MM
    settings.minFeatureSize = _SHORTEST_MM
    flags = QgsLabeling.LinePlacementFlag
    settings.lineSettings().setPlacementFlags(flags.OnLine if is_on_line else flags.AboveLine)
    settings.obstacleSettings().setIsObstacle(False)
    settings.dataDefinedProperties().setProperty(
        QgsPalLayerSettings.Property.Color, QgsProperty.fromExpression(f"darker({colour}, 125)")
    )
    _show(layer, settings)


def _settings(colour: str, is_bold: bool) -> QgsPalLayerSettings:
    """Return the settings of small letters with a white rim, which read on any ground."""
    settings = QgsPalLayerSettings()
    text = settings.format()
    font = text.font()
    font.setBold(is_bold)
    text.setFont(font)
    text.setNamedStyle("Bold" if is_bold else "")
    text.setSize(8)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    settings.setFormat(text)
    return settings


def _show(layer: QgsMapLayer, settings: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
