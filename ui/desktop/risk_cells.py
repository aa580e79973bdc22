"""Finds the cell of a risk map under a point, and asks `riskatpoints` what makes its risk."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...core.errors import InputError, IsoRiskError
from ...core.geo.rasters import Raster
from .. import provenance
from ..crs import transform_between
from ..translation import tr
from .background import Job

_ALGORITHM = "isorisk:riskatpoints"
_MAP_MAKERS = ("isorisk:potentialrisk", "isorisk:riskstudy")
# A map is read from tables, so it differs a little from the exact sum, most where the risk is tiny.
TOLERANCE = 0.05
_NEGLIGIBLE_A_YEAR = 1e-10


class Cell(NamedTuple):
    """A cell of a risk map, with its centre in the map's CRS."""

    layer: QgsRasterLayer
    tags: Mapping[str, str]
    centre: QgsPointXY
    risk: float


class Part(NamedTuple):
    """The yearly risk from one scenario of one emitter."""

    emitter: str
    outcome: str
    risk: float


def cell_at(layers: Iterable[QgsMapLayer], point: QgsPointXY, crs: Any) -> Cell | None:
    """Return the cell under a point in the first layer that is a risk map and covers it."""
    for layer in layers:
        tags = _tags(layer)
        if tags.get("ALGORITHM") not in _MAP_MAKERS or "PERCENTILE" in tags:
            continue  # The causes add up to the mean, and not to a percentile.
        try:
            context = QgsProject.instance().transformContext()
            place = transform_between(crs, layer.crs(), context).transform(point)
        except (QgsCsException, IsoRiskError):
            continue
        box = layer.extent()
        centre = QgsPointXY(
            _middle(place.x(), box.xMinimum(), layer.rasterUnitsPerPixelX()),
            _middle(place.y(), box.yMinimum(), layer.rasterUnitsPerPixelY()),
        )
        risk, has_value = layer.dataProvider().sample(centre, 1)
        if has_value:
            return Cell(layer, tags, centre, risk)
    return None


def start_explaining(cell: Cell, done: Callable[[Job], None]) -> Job:
    """Rank the causes at a cell's centre. Inputs that cannot be found are an `InputError`."""
    folder = Path(cell.layer.source()).parent
    recorded = provenance.parameters(
        cell.tags.get(provenance.TAG, ""), folder, QgsProject.instance()
    )
    algorithm = QgsApplication.processingRegistry().algorithmById(_ALGORITHM)
    # The map may be anyone's file, so its provenance must not say where to write.
    inputs = {d.name() for d in algorithm.parameterDefinitions() if not d.isDestination()}
    point, feature = QgsVectorLayer("Point", "cell", "memory"), QgsFeature()
    point.setCrs(cell.layer.crs())
    feature.setGeometry(QgsGeometry.fromPointXY(cell.centre))
    point.dataProvider().addFeature(feature)
    parameters = {name: value for name, value in recorded.items() if name in inputs}
    parameters.update(POINTS=point, OUTPUT="memory:", RANKING="memory:")
    return Job(_ALGORITHM, parameters, done)


def parts_of(job: Job) -> list[Part]:
    """Return the causes that a finished run found, the greatest first."""
    ranking = job.context.getMapLayer((job.results or {})["RANKING"])
    by_domino = f" ({tr('domino')})"
    parts = [
        Part(row["emitter"], row["outcome"] + by_domino * bool(row["domino"]), row["risk"])
        for row in ranking.getFeatures()
    ]
    return sorted(parts, key=lambda part: -part.risk)


def agree(mapped: float, summed: float) -> bool:
    """Tell whether a sum of causes is the risk on the map."""
    return math.isclose(mapped, summed, rel_tol=TOLERANCE, abs_tol=_NEGLIGIBLE_A_YEAR)


def _tags(layer: QgsMapLayer) -> Mapping[str, str]:
    is_file = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
    try:
        return Raster(layer.source()).tags if is_file and Path(layer.source()).is_file() else {}
    except (InputError, OSError):
        return {}


def _middle(coordinate: float, edge: float, size: float) -> float:
    return edge + (math.floor((coordinate - edge) / size) + 0.5) * size
