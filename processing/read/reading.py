"""The one place that reads layers and tables."""

from __future__ import annotations

import json
import re
import zipfile
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import shapely.wkb
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QVariant
from shapely.geometry.base import BaseGeometry

from ...core.errors import listed
from ...core.geo.frames import GroundFrame
from ...core.progress import Progress
from ...core.tables import Table
from ...core.tables.csv_files import read_csv
from ...core.tables.fields import field_named
from ...core.tables.headers import picked_unit, possible_names
from ...core.tables.text import is_empty
from ...core.tables.units import cell_unit
from . import table_files
from .collector import collector_paused
from .placing import Crs, Placement, is_on_earth, wgs84
from .shapes import flattened, has_broken_ring, has_lone_vertex, made_valid
from .values import Values

_KINDS = {
    QgsWkbTypes.GeometryType.PointGeometry: "point",
    QgsWkbTypes.GeometryType.LineGeometry: "line",
    QgsWkbTypes.GeometryType.PolygonGeometry: "area",
}
_CURVE_ERROR_M = 0.01
_UNKNOWN_COUNT = 100_000  # for the bar, where a layer cannot tell its size
_PLAIN = {str, int, float, bool, type(None)}


@dataclass(frozen=True)
class Source:
    """A layer or a table as it stands, with what a writer needs to copy its rows."""

    table: Table
    fields: Sequence[QgsField] = ()  # none for a file of cells, whose values show their types
    shapes: Sequence[QgsGeometry] = ()  # in `crs`; none for a table
    crs: Crs | None = None

    def only(self, rows: Sequence[int]) -> Source:
        """The same source with these rows alone."""
        shapes = [self.shapes[row] for row in rows] if self.shapes else ()
        return Source(self.table.only(rows), self.fields, shapes, self.crs)


@dataclass(frozen=True)
class Layer:
    """A layer whose every row has a flat, non-empty geometry in the metres of a ground frame."""

    source: Source
    frame: GroundFrame
    wkb: Sequence[bytes]

    @property
    def table(self) -> Table:
        """The attributes."""
        return self.source.table

    @property
    def crs(self) -> Crs:
        """The CRS that the layer came in."""
        return self.source.crs

    @cached_property
    def geometries(self) -> list[BaseGeometry]:
        """A Shapely geometry for each row. Areas are valid."""
        return [shapely.wkb.loads(wkb) for wkb in self.table.checking(self.wkb)]


@collector_paused()
def read_source(
    values: Values,
    name: str,
    progress: Progress,
    wanted: Callable[[str], bool] | None = None,
    ids: Collection[int] | None = None,
) -> Source:
    """All the rows of an input: those selected or filtered, where the user asked for that.

    To save time, a layer may be read only in the ``wanted`` fields, or the features with ``ids``.
    """
    title = f"{name} '{values.shown(name)}'"
    path = values.file_behind(name)
    suffix = path.suffix.lower() if path else ""
    if path and suffix in table_files.CSV_SUFFIXES and _is_whole_file(values, name):
        table, layer = read_csv(path, title, progress), values.loaded_layer(name)
        if layer is None or not len(table.fields) == 1 < layer.fields().count():
            return _with_wkt(table, path)
    if path:
        table_files.check_file(path, title, Path(values.text(name)) == path, progress)
    layer = values.loaded_layer(name)
    address = layer.source() if layer else values.text(name)
    is_sheet = suffix in table_files.SHEET_SUFFIXES
    if path and is_sheet and zipfile.is_zipfile(path) and _is_whole_file(values, name):
        return Source(table_files.read_workbook(path, address, title, progress))
    features = values.algorithm.parameterAsSource(values.parameters, name, values.context)
    if features is None:
        raise values.unreadable(name)
    fields, request = list(features.fields()), QgsFeatureRequest()
    picked = wanted and [
        i for i, field in enumerate(fields) if any(map(wanted, possible_names(field.name())))
    ]
    if picked:
        request.setSubsetOfAttributes(picked)
        fields = [fields[index] for index in picked]
    if ids is not None:
        request.setFilterFids(list(ids))
    count = features.featureCount() if ids is None else len(ids)
    count = count if count >= 0 else _UNKNOWN_COUNT
    records, numbers, shapes = [], [], []
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    found = features.getFeatures(request, unchecked)
    if getattr(values.parameters.get(name), "selectedFeaturesOnly", False):
        found = sorted(found, key=QgsFeature.id)  # A selection comes in no order.
    for feature in progress.checking(found, count):
        cells = map(feature.attribute, picked) if picked else feature.attributes()
        records.append([v if type(v) in _PLAIN else _plain(v) for v in cells])
        numbers.append(feature.id())
        shapes.append(feature.geometry())
    names = [field.name() for field in fields]
    table = Table(title, names, records, numbers, "feature").heard_by(progress)
    layer = values.loaded_layer(name)
    if path and layer and suffix in table_files.CSV_SUFFIXES:
        table = table_files.as_typed(table, path, layer, progress)
    elif path and layer:
        table = table_files.with_mixed_fields(table, fields, path, layer)
    if features.wkbType() != QgsWkbTypes.Type.NoGeometry:
        crs = features.sourceCrs()
        if layer and not layer.isSpatial():  # QGIS hides the CRS of a layer of collections.
            crs = layer.dataProvider().crs()
        return Source(table, fields, shapes, crs)
    if path and is_sheet:
        is_whole = _is_whole_file(values, name)
        return Source(table_files.sheet_as_loaded(table, path, address, is_whole, progress))
    table = table_files.tidied(table, progress)
    return Source(table, fields if table.row_word == "feature" else ())


def whole_text_file(values: Values, name: str) -> Path | None:
    """Return the file behind an input if it is text, packed or not, and is wanted as it is."""
    path, layer = values.file_behind(name), values.loaded_layer(name)
    if path is None or not _is_whole_file(values, name):
        return None
    if path.suffix.lower() in (*table_files.CSV_SUFFIXES, ".gz", ".zip"):
        # The user may have told QGIS of a separator that we do not know.
        is_own = layer and re.search(
            r"type=(whitespace|regexp)|delimiter=(%20| |:)", layer.source()
        )
        return None if is_own else path
    return None if table_files.layer_names(path) or zipfile.is_zipfile(path) else path


def located(source: Source, kinds: Collection[str], progress: Progress) -> Source:
    """A source whose every row has a geometry of one of these kinds, in a known CRS."""
    table = source.table
    if source.crs is None:
        source = _points_from_fields(source, progress)
    if len(table) and not is_on_earth(source.crs):
        raise table.error(
            "the layer has no CRS, so its distances are unknown. Give it one with "
            "'Assign projection'."
        )
    for row, shape in zip(table, source.shapes):
        if shape.isEmpty():
            raise row.error("the geometry is missing or empty. Draw it, or delete the feature.")
        kind = _KINDS.get(shape.type())
        for found in [kind] if kind else map(_kind_of, shape.asGeometryCollection()):
            if kinds and found not in kinds:
                wanted = " or ".join(f"{kind}s" for kind in kinds)
                raise row.error(f"the geometry is of the kind '{found}'. Give a layer of {wanted}.")
    return source


def check_frequency_unit(source: Source) -> None:
    """Hold the unit of 'frequency' to the geometry: it is for a km of a line, and else whole."""
    table = source.table
    header = table.asked.get("frequency")
    if header is None or header not in table.fields:
        return
    place, field = list(table.fields).index(header), field_named("frequency")
    in_header = picked_unit(header, field).unit
    for index, (record, shape) in enumerate(zip(table.records, source.shapes)):
        own = field.fitting(cell_unit(record[place]) or in_header)
        if own is None or is_empty(record[place]):
            continue
        is_line, is_per_km = _kind_of(shape) == "line", own != field.units[0]
        if is_per_km and _kind_of(shape) in ("point", "area"):
            raise table[index].error(
                "a frequency for a length fits only a line. Give it in 1/yr.", header
            )
        if is_line and not is_per_km:
            table.warn(
                f"{table.name}: on lines the field '{header}' is read as for each km, though its "
                "unit names no length. If it is for the whole line, divide it by the length in km."
            )


def grounded(
    source: Source,
    frame: GroundFrame,
    placement: Placement,
    densify_m: float | None,
    progress: Progress,
    needs_area: bool = False,
) -> Layer:
    """A located source in the ground frame. Invalid areas are repaired, and the log says so."""
    wkb, mended = [], []
    for row, shape in zip(source.table, source.shapes):
        flat = flattened(shape, _CURVE_ERROR_M * placement.units_per_m)
        if has_lone_vertex(flat):
            raise row.error("a line has only one point. Draw it again, or delete the feature.")
        if has_broken_ring(flat):
            mended.append(row.label)
            flat = flat.makeValid()
        geometry = placement.onto_ground(flat, densify_m)
        if geometry is None:
            raise off_the_earth(source, row.index)
        if _KINDS.get(geometry.type()) not in ("point", "line") and not geometry.isGeosValid():
            mended.append(row.label)
            geometry = made_valid(geometry)
        if geometry.isEmpty() or (needs_area and not geometry.area() > 0):
            raise row.error("the area is broken beyond repair. Draw it again.")
        wkb.append(bytes(geometry.asWkb()))
    if mended:
        labels = listed(dict.fromkeys(mended))
        progress.warn(f"{source.table.name}: invalid geometry was repaired in {labels}.")
    return Layer(source, frame, wkb)


def off_the_earth(source: Source, row: int) -> Exception:
    """The error for coordinates that their CRS cannot hold."""
    first, crs = source.shapes[row].vertexAt(0), source.crs or wgs84()
    return source.table[row].error(
        f"the coordinates ({first.x():g}, {first.y():g}) are not a place near the others in "
        f"{crs.authid() or crs.description()}. Correct them, assign the layer its true CRS, or "
        "clip a feature that spans much of the Earth: an area may span 10,000 km."
    )


def _is_whole_file(values: Values, name: str) -> bool:
    """Whether an input is just what its file or sheet holds, so that we can read the bytes."""
    given, layer = values.parameters.get(name), values.loaded_layer(name)
    if isinstance(given, QgsProcessingFeatureSourceDefinition) and (
        given.selectedFeaturesOnly
        or given.featureLimit >= 0
        or getattr(given, "filterExpression", "")
    ):
        return False
    if layer is None:
        return not re.search(r"\|(?!layername=|layerid=)", values.text(name))
    is_extended = layer.fields().count() != layer.dataProvider().fields().count()
    return not (layer.isSpatial() or layer.subsetString() or layer.isModified() or is_extended)


def _with_wkt(table: Table, path: Path) -> Source:
    """A CSV file is a layer if it has the field WKT, and a .prj file beside it."""
    projection = path.with_suffix(".prj")
    if not (table.has("wkt") and projection.is_file()):
        return Source(table)
    shapes = [QgsGeometry.fromWkt(row.text("wkt")) for row in table]
    kept = [index for index in range(len(table.fields)) if index != table.column_index("wkt")]
    records = [[record[index] for index in kept] for record in table.records]
    table = replace(table, fields=[table.fields[index] for index in kept], records=records)
    return Source(table, (), shapes, Crs.fromWkt(projection.read_text("utf-8", "replace")))


def _plain(value: Any) -> Any:
    """NULL as None, a date in ISO form, and a list or a map as JSON."""
    if isinstance(value, QVariant):
        return None
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs).replace(".000", "") or None
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False, default=str)
    return bytes(value).hex() if hasattr(value, "toHex") else str(value)


def _points_from_fields(source: Source, progress: Progress) -> Source:
    table = source.table
    if table.has("lon") and table.has("lat"):
        lon, lat = table.asked["lon"], table.asked["lat"]
        progress.info(
            f"{table.name}: '{lon}' and '{lat}' are taken as degrees on WGS 84.",
            assumed="positions on WGS 84",
        )
        points = [
            QgsPointXY(
                row.number("lon", minimum=-180, maximum=360),
                row.number("lat", minimum=-90, maximum=90),
            )
            for row in table
        ]
        return replace(source, shapes=list(map(QgsGeometry.fromPointXY, points)), crs=wgs84())
    raise table.error(
        "the table has no geometry with a CRS. Give a layer with both, or add the fields 'lon' "
        "and 'lat' in degrees."
    )


def _kind_of(shape: QgsGeometry) -> str:
    return _KINDS.get(shape.type(), "collection")
