"""Readies QGIS for drawing: a place for the file, a CRS, a view and the tool."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QStandardPaths, QTimer

from ...core.errors import IsoRiskError
from ...core.geo.frames import utm_crs
from ..crs import transform_between

_DEGREES, _WEB_MERCATOR = "EPSG:4326", "EPSG:3857"
_FIRST_VIEW_M = 1000.0
_METRES = QgsUnitTypes.DistanceUnit.DistanceMeters
_LOCAL_DEG = 2.0  # A wider view does not tell where the site is.
_UTM_LIMIT_DEG = 80.0


def usual_folder() -> Path:
    """Return the project's folder, or else that of the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (QgsProject.instance().homePath(), documents)
    return next((Path(each) for each in folders if each and Path(each).is_dir()), Path.home())


def drawing_crs(canvas: Any) -> QgsCoordinateReferenceSystem:
    """Return the CRS for new layers: the project's own grid, or else the UTM zone in view.

    Where the view does not tell the place, it is Web Mercator, which holds a site anywhere and
    suits the street maps of the web. A blank project takes it too, at the scale of a site.
    """
    project = QgsProject.instance()
    crs, is_blank = (
        project.crs(),
        not any(each.isSpatial() for each in project.mapLayers().values()),
    )
    if not crs.isValid() or crs.isGeographic() or crs.authid() == _WEB_MERCATOR:
        zone = None if is_blank else _zone_in_view(canvas)
        crs = QgsCoordinateReferenceSystem(zone or _WEB_MERCATOR)
    if is_blank:
        project.setCrs(crs, True)
        side = _FIRST_VIEW_M * QgsUnitTypes.fromUnitToUnitFactor(_METRES, crs.mapUnits())
        view = QgsRectangle.fromCenterAndSize(_middle_of(crs), side, side)
        # QGIS zooms to a project's first layer in a moment, though that is empty. This comes after.
        QTimer.singleShot(0, lambda: QTimer.singleShot(0, lambda: _zoom(canvas, view)))
    return crs


def start_drawing(iface: Any, layer: QgsVectorLayer) -> None:
    """Show a layer, and take up the tool that adds features to it."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    node.setItemVisibilityCheckedParentRecursive(True)
    iface.setActiveLayer(layer)
    if not (layer.isEditable() or layer.startEditing()):
        raise IsoRiskError(f"'{layer.name()}' cannot be edited. Is its file read-only?")
    iface.actionAddFeature().trigger()


def _zoom(canvas: Any, view: QgsRectangle) -> None:
    canvas.setExtent(view)
    canvas.refresh()


def _zone_in_view(canvas: Any) -> str | None:
    view = _moved(
        canvas.extent(), QgsProject.instance().crs(), QgsCoordinateReferenceSystem(_DEGREES)
    )
    if view is None or view.height() > _LOCAL_DEG or abs(view.center().y()) > _UTM_LIMIT_DEG:
        return None
    return utm_crs(view.center().x(), view.center().y())


def _middle_of(crs: QgsCoordinateReferenceSystem) -> QgsPointXY:
    middle = crs.bounds().center()
    spot = _moved(QgsRectangle(middle, middle), QgsCoordinateReferenceSystem(_DEGREES), crs)
    return QgsPointXY(0, 0) if spot is None else spot.center()


def _moved(box: QgsRectangle, source: Any, target: Any) -> QgsRectangle | None:
    try:
        transform = transform_between(source, target, QgsProject.instance().transformContext())
        corners = (box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())
        return QgsRectangle(*(transform.transform(*corner) for corner in corners))
    except (QgsCsException, IsoRiskError):
        return None
