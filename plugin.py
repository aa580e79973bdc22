"""What QGIS loads: the translation, the provider and, on the desktop, the menu."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer

from .processing.provider import Provider
from .ui.translation import Translation

if TYPE_CHECKING:
    from .ui.desktop.menu import Menu


class IsoRiskPlugin:
    """The plugin. ``iface`` is None in qgis_process."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._translation = Translation()
        self._provider: Provider | None = None
        self.menu: Menu | None = None

    def initProcessing(self) -> None:
        """Add the algorithms to Processing."""
        if self._provider is None:
            self._provider = Provider()
            self._provider.register()

    def initGui(self) -> None:
        """Add all that the desktop shows."""
        from .ui.desktop.menu import Menu

        self.initProcessing()
        self.menu = Menu(self._iface)
        QgsProject.instance().layersAdded.connect(_caption_legends)

    def unload(self) -> None:
        """Take away all that was added."""
        if self.menu is not None:
            self.menu.remove()
            QgsProject.instance().layersAdded.disconnect(_caption_legends)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._translation.remove()
        self.menu = self._provider = None


def _caption_legends(_layers: Any) -> None:
    """Caption the legends of our rasters, once QGIS has given new layers their saved styles."""
    from .ui.styles import caption_legends

    QTimer.singleShot(0, lambda: caption_legends(QgsProject.instance().layerTreeRoot()))
