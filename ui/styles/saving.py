"""Keeps a layer's style inside its GeoPackage."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

STYLE_NAME = "IsoRisk"


def save_style_inside(layer: QgsVectorLayer) -> None:
    """Make a layer's style its default one in its GeoPackage."""
    save = getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)  # from QGIS 3.44
    save(STYLE_NAME, "", True, "")
