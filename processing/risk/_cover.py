"""The title, the author and the background of a study's report."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from .. import parameters as p
from ..algorithm import Algorithm
from ..read.layer_lists import ListedLayer, listed_layers
from ..read.values import Values

if TYPE_CHECKING:
    from ...core.geo.frames import GroundFrame
    from ...ui.reports.front_page import Cover
    from ..run import Run

# The report draws these itself.
_DRAWN = ("EMITTERS", "MORE_EMITTERS", "POPULATION", "POPULATION_RASTER", "POINTS", "ASSETS")


def cover_parameters(basic: bool = False) -> list[p.Definition]:
    """Return TITLE, AUTHOR and BASEMAP. If ``basic``, the first two are not under Advanced."""
    return [
        p.text("TITLE", "Title, such as the name of the site", optional=True, advanced=not basic),
        p.text("AUTHOR", "Author", optional=True, advanced=not basic),
        p.layers(
            "BASEMAP",
            "Layers under the report's maps",
            with_rasters=True,
            optional=True,
            advanced=True,
            help="Such as streets and houses, the first on top. Without it, the layers that the "
            "project shows.",
        ),
    ]


class WithCover(Algorithm):
    """An algorithm whose report has a cover. It takes the `cover_parameters`."""

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        # Only the main thread may touch the project's layers, so the run draws copies of them.
        values, project = Values(self, parameters, context), context.project()
        self._project_title = project.title() if project else ""
        self._background: list[QgsMapLayer | ListedLayer] = []
        if values.given("REPORT") or values.given("PDF"):
            listed = listed_layers(values, "BASEMAP")
            chosen = [_users_own(each) for each in listed] or _shown(values)
            self._background = [
                each.clone() if isinstance(each, QgsMapLayer) else each for each in chosen
            ]
        return True

    def cover(self, run: Run, frame: GroundFrame) -> Cover:
        """Read the cover, and refuse a layer of BASEMAP that cannot be drawn."""
        from ...ui.reports.front_page import Cover

        layers = [_opened(each) if isinstance(each, Values) else each for each in self._background]
        self._background = []
        for layer in layers:
            if not layer.crs().isValid():
                run.progress.warn(
                    f"'{layer.name()}' has no CRS, so the report's maps leave it out."
                )
        layers = [layer for layer in layers if layer.crs().isValid()]
        basemap = None
        if layers:
            from ...ui.charts.basemap import Basemap  # It loads Matplotlib, which is slow.

            run.provenance["BASEMAP"] = "; ".join(layer.name() for layer in layers)
            basemap = Basemap(layers, frame, run.context.transformContext(), run.progress)
        title = run.text("TITLE") or self._project_title or self.title
        return Cover(title, run.text("AUTHOR"), basemap)


def _users_own(listed: ListedLayer) -> QgsMapLayer | ListedLayer:
    """Return a layer of BASEMAP if the user has it open. Processing opens files with no style."""
    layer = listed.loaded_layer("BASEMAP")
    opened = listed.context.temporaryLayerStore().mapLayers()
    return listed if layer is None or layer.id() in opened else layer


def _shown(values: Values) -> list[QgsMapLayer]:
    """Return the project's visible layers, but for those of the study and for earlier results."""
    project = values.context.project()
    if project is None:
        return []
    names = filter(values.definition, _DRAWN)
    own = [each.loaded_layer(name) for name in names for each in listed_layers(values, name)]
    root = project.layerTreeRoot()
    visible = [layer for layer in root.checkedLayers() if layer.isValid() and layer not in own]
    empty = [
        each for each in visible if isinstance(each, QgsVectorLayer) and not each.featureCount()
    ]
    drawn = [layer for layer in visible if layer not in empty and not _is_result(layer)]
    return [layer for layer in root.layerOrder() if layer in drawn]


def _is_result(layer: QgsMapLayer) -> bool:
    """Tell whether IsoRisk made a layer. A GeoTIFF says so in its own tags."""
    tags = layer.dataProvider().htmlMetadata() if layer.providerType() == "gdal" else ""
    return "ISORISK_VERSION=" in layer.metadata().abstract() + tags


def _opened(listed: Values) -> QgsMapLayer:
    """Open a layer of BASEMAP that was given by its address. One with no saved style is grey."""
    from ...ui import styles

    found = QgsProcessingUtils.mapLayerFromString(listed.text("BASEMAP"), listed.context)
    if found is None or not found.isValid():
        shown = listed.shown("BASEMAP")
        raise listed.error("BASEMAP", f"'{shown}' cannot be opened as a layer. Check the path.")
    layer = found.clone()
    layer.setName(listed.shown("BASEMAP"))
    if not layer.loadDefaultStyle()[1] and isinstance(layer, QgsVectorLayer) and layer.isSpatial():
        styles.single("#cccccc", width_mm=0.5, opacity=0.7)(layer)
    return layer
