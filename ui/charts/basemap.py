"""Draws the user's own layers, in their own styles, as the background of a report's map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsMapLayer,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from ...core.arrays import Array
from ...core.geo.frames import GroundFrame
from ...core.progress import Progress
from ..crs import sound

_DPI = 200


class Basemap:
    """Layers, the first on top, which nothing else may use while they are drawn."""

    def __init__(
        self,
        layers: Sequence[QgsMapLayer],
        frame: GroundFrame,
        transforms: QgsCoordinateTransformContext,
        progress: Progress,
    ) -> None:
        self.layers, self._progress = list(layers), progress
        self._settings = settings = QgsMapSettings()
        for layer in layers:
            layer.setCrs(sound(layer.crs()), False)
        settings.setLayers(self.layers)
        settings.setDestinationCrs(sound(QgsCoordinateReferenceSystem.fromProj(frame.proj_string)))
        settings.setTransformContext(transforms)
        settings.setOutputDpi(_DPI)
        self._pictures: dict[tuple[float, ...], Array] = {}

    def picture(self, box: Array, width_in: float) -> Array:
        """Return the red, green, blue and alpha of a box of the frame, from north to south."""
        key = (*box.tolist(), width_in)
        if key not in self._pictures:
            self._pictures[key] = self._drawn(QgsRectangle(*key[:4]), round(width_in * _DPI))
        return self._pictures[key]

    def _drawn(self, box: QgsRectangle, width: int) -> Array:
        size = QSize(width, round(width * box.height() / box.width()))
        self._settings.setOutputSize(size)
        self._settings.setExtent(box)
        image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
        image.setDotsPerMeterX(round(_DPI / 0.0254))
        image.setDotsPerMeterY(round(_DPI / 0.0254))
        image.fill(QColor("white"))
        self._progress.check()
        painter = QPainter(image)
        job = QgsMapRendererCustomPainterJob(self._settings, painter)
        job.renderSynchronously()
        painter.end()
        names = {layer.id(): layer.name() for layer in self.layers}
        for error in job.errors():
            name = names.get(error.layerID)
            self._progress.warn(f"The report's map may lack the layer '{name}': {error.message}")
        image = image.convertToFormat(QImage.Format.Format_RGBA8888)
        pixels = image.constBits().asstring(image.sizeInBytes())
        return np.frombuffer(pixels, np.uint8).reshape(size.height(), width, 4)
