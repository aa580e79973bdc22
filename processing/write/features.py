"""The rows of a vector output, ready to be poured into a sink."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import QgsFeature, QgsFeatureSink, QgsFields, QgsGeometry, QgsProcessing, QgsWkbTypes

from ...core.errors import IsoRiskError
from ...core.progress import Progress
from ..read.placing import Crs, Placement
from ..read.shapes import flattened, unpacked
from .columns import Column

_HALF_WIDTH_M = 0.5
_ALL = slice(None)
_KINDS = QgsWkbTypes.GeometryType
_DECLARED_TYPES = {
    QgsProcessing.SourceType.TypeVectorPoint: QgsWkbTypes.Type.Point,
    QgsProcessing.SourceType.TypeVectorLine: QgsWkbTypes.Type.LineString,
    QgsProcessing.SourceType.TypeVectorPolygon: QgsWkbTypes.Type.MultiPolygon,
}


class Features:
    """The rows of the output ``name``. Without a CRS they have no geometry."""

    def __init__(
        self,
        name: str,
        columns: Sequence[Column],
        shapes: Sequence[QgsGeometry],
        crs: Crs | None,
        declared_type: Any,
    ) -> None:
        self.name, self.columns, self.shapes, self.crs = name, columns, shapes, crs
        self.declared_type = declared_type
        self.count = len(columns[0].values) if columns else len(shapes)
        self.fields = QgsFields()
        for column in columns:
            self.fields.append(column.field)
        self.wkb_type = QgsWkbTypes.Type.NoGeometry
        if crs is not None:
            self.wkb_type = _common_type(shapes, _DECLARED_TYPES.get(declared_type))

    def pour(self, sink: QgsFeatureSink, progress: Progress, part: slice = _ALL) -> None:
        """Add every row to a sink, or a part of them."""
        rows = range(self.count)[part]
        records = zip(*(column.qt_values[part] for column in self.columns))
        shapes = self.shapes[part] if self.crs is not None else itertools.repeat(None)
        is_multi = QgsWkbTypes.isMultiType(self.wkb_type)
        feature, fast = QgsFeature(self.fields), QgsFeatureSink.Flag.FastInsert
        for index, shape in zip(progress.checking(rows, rows=len(rows) // 2), shapes):
            feature.setAttributes(list(next(records, ())))
            if shape is not None:
                if is_multi:
                    shape.convertToMultiType()
                feature.setGeometry(shape)
            if not sink.addFeature(feature, fast):
                raise self.lost(f"row {index + 1} was refused: {sink.lastError()}")
        if not sink.flushBuffer() and sink.lastError():
            raise self.lost(sink.lastError())

    def lost(self, cause: str) -> IsoRiskError:
        """The error for rows that did not arrive."""
        return IsoRiskError(
            f"{self.name} could not be written: {cause}. Check the free space on the disk, or "
            "write to a GeoPackage."
        )


def of_one_kind(
    name: str, shapes: Sequence[QgsGeometry], placed: Callable[[], Placement], progress: Progress
) -> list[QgsGeometry]:
    """Return the shapes of an output, as areas if they mix points, lines and areas.

    QGIS takes such a layer for one of its first kind. It draws only that, and the next step of a
    model drops or refuses the other rows.
    """
    shapes = list(map(unpacked, progress.checking(shapes)))
    kinds = {shape.type() for shape in shapes if not shape.isEmpty()}
    if len(kinds) < 2 and _KINDS.UnknownGeometry not in kinds:
        return shapes
    said = f"{name} mixes kinds of geometry, which a layer of QGIS cannot. So a point is written"
    if _KINDS.LineGeometry in kinds:
        progress.warn(
            f"{said} as a disc 1 m across, and a line as a strip 1 m wide. As an input they would "
            "count as areas: give the original layer instead."
        )
    else:
        progress.info(f"{said} as a disc 1 m across.")
    placement = placed()
    return [
        shape if shape.isEmpty() else _as_area(shape, placement)
        for shape in progress.checking(shapes)
    ]


def _as_area(shape: QgsGeometry, placement: Placement) -> QgsGeometry:
    if shape.type() == _KINDS.PolygonGeometry:
        return shape
    if shape.type() == _KINDS.UnknownGeometry:
        parts = [_as_area(part, placement) for part in shape.asGeometryCollection()]
        return QgsGeometry.unaryUnion(parts)
    on_ground = placement.onto_ground(flattened(shape), None)
    area = on_ground and placement.off_ground(on_ground.buffer(_HALF_WIDTH_M, 3), None)
    return area or shape.buffer(_HALF_WIDTH_M * placement.units_per_m, 3)


def _common_type(shapes: Sequence[QgsGeometry], declared: Any) -> Any:
    """The narrowest geometry type that holds all the shapes."""
    types = {shape.wkbType() for shape in shapes if not shape.isNull()}
    if declared == QgsWkbTypes.Type.MultiPolygon or len(types) > 1:
        types = {QgsWkbTypes.multiType(wkb_type) for wkb_type in types}
    if len({QgsWkbTypes.geometryType(wkb_type) for wkb_type in types}) == 1 < len(types):
        return _widest(types)
    if len(types) == 1:
        return types.pop()
    return declared if declared is not None and not types else QgsWkbTypes.Type.Unknown


def _widest(types: set[Any]) -> Any:
    """The type for multi-part geometries of one kind, of which only some have Z, M or curves."""
    flat = sorted(map(QgsWkbTypes.flatType, types), key=QgsWkbTypes.isCurvedType)[-1]
    has_z, has_m = (any(map(has, types)) for has in (QgsWkbTypes.hasZ, QgsWkbTypes.hasM))
    return QgsWkbTypes.zmType(flat, has_z, has_m)
