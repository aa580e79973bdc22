"""The attribute columns of an output: their names, their types and their plain values."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QVariant

from ...core.errors import listed
from ...core.progress import Progress
from ...core.tables import folded
from ..read.reading import Source

Columns = Mapping[str, Any]  # a list or an array for each field name

_QT_TYPE_NAMES = {
    bool: "Bool",
    int: "LongLong",
    float: "Double",
    str: "String",
    QDate: "Date",
    QTime: "Time",
    QDateTime: "DateTime",
}
_ARRAY_TYPES = {"b": bool, "i": int, "u": int, "f": float}
_RESERVED = {"fid": "src_fid", "geom": "src_geom"}  # A GeoPackage merges rows that share a fid.
_SHAPEFILE_NAME_BYTES = 10


@dataclass(frozen=True)
class Column:
    """A field with its values, which are Python's own. A NumPy scalar would lose its row."""

    name: str
    kind: Any  # bool, int, float, str, or a date or time of Qt
    values: list[Any]
    length: int = 0  # for a format whose texts have a fixed one

    @property
    def field(self) -> QgsField:
        """The field as QGIS declares it."""
        return QgsField(self.name, _qt_type(self.kind), "", self.length)

    @cached_property
    def qt_values(self) -> list[Any]:
        """The values as QGIS stores them: dates and times are not text."""
        if self.kind not in (QDate, QTime, QDateTime):
            return self.values
        parse, iso = self.kind.fromString, Qt.DateFormat.ISODate
        return [None if value is None else parse(value, iso) for value in self.values]


def plain(value: Any) -> Any:
    """A value as Python's own type. NaN and infinity, which few formats hold, become NULL."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def column(name: str, values: Any) -> Column:
    """A column whose type its values show. Give an array where there may be none to show it."""
    if isinstance(values, np.ndarray) and values.dtype.kind in _ARRAY_TYPES:
        kind = _ARRAY_TYPES[values.dtype.kind]
        if kind is float and not np.isfinite(values).all():
            values = np.where(np.isfinite(values), values, np.array(None))
        return Column(name, kind, values.tolist())
    values = values.tolist() if isinstance(values, np.ndarray) else list(values)
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {str}:
        return Column(name, str, values)
    if kinds in ({int}, {bool}):
        return Column(name, kinds.pop(), values)
    if kinds == {float} and math.isfinite(sum(filter(None, values))):
        return Column(name, float, values)
    values = [plain(value) for value in values]
    kinds = set(map(type, values)) - {type(None)}
    kind = next((k for k in (bool, int) if kinds == {k}), float if kinds <= {int, float} else str)
    return Column(name, kind, [None if value is None else kind(value) for value in values])


def inherited(
    source: Source,
    rows: Sequence[int],
    ours: Collection[str],
    superseding: Collection[str],
    suffix: str,
    progress: Progress,
) -> list[Column]:
    """The source's columns for these rows, renamed where a name is taken or too long."""
    kinds = {_qt_type(kind): kind for kind in _QT_TYPE_NAMES}
    names = {
        i: name for i, name in enumerate(source.table.fields) if folded(name) not in superseding
    }
    reserved = {**_RESERVED, **({"wkt": "src_wkt"} if suffix == ".csv" else {})}
    wanted = [reserved.get(name.casefold(), name) for name in names.values()]
    columns, renamed = [], []
    is_whole = list(rows) == list(range(len(source.table)))
    fields = progress.checking(names.items(), rows=max(len(rows), len(source.table)) // 10)
    for (index, name), free in zip(fields, free_names(wanted, ours, suffix)):
        if free != name and name.casefold() != "fid":
            renamed.append(f"'{name}' as '{free}'")
        own = column(free, list(map(itemgetter(index), source.table.records)))
        kind = own.kind
        field = source.fields[index] if source.fields else None
        if field and all(value is None for value in own.values):
            kind = kinds.get(field.type(), int if field.isNumeric() else str)
        elif field and field.isDateOrTime():
            kind = kinds[field.type()]
        columns.append(
            Column(free, kind, own.values if is_whole else [own.values[row] for row in rows])
        )
    if renamed:
        progress.info(f"{source.table.name}: the output keeps the field {listed(renamed, 30)}.")
    return columns


def free_names(names: Sequence[str], ours: Collection[str], suffix: str) -> list[str]:
    """The names, made distinct and short enough for a format. One that will do stays as it is."""
    limit = _SHAPEFILE_NAME_BYTES if suffix in (".shp", ".dbf") else None
    taken, free = {folded(name) for name in ours}, {}
    for may_change in (False, True):
        for index, name in enumerate(names):
            if index not in free and (
                (found := _free_name(name, taken, limit)) == name or may_change
            ):
                free[index] = found
                taken.add(folded(found))
    return [free[index] for index in range(len(names))]


def _free_name(name: str, taken: Collection[str], limit: int | None) -> str:
    endings = ("", *(f"_{count}" for count in range(1, len(taken) + 2)))
    candidates = (
        name.strip().encode()[: limit and limit - len(ending)].decode(errors="ignore") + ending
        for ending in endings
    )
    return next(candidate for candidate in candidates if folded(candidate) not in taken)


def _qt_type(kind: type) -> Any:
    name = _QT_TYPE_NAMES[kind]
    if Qgis.QGIS_VERSION_INT < 33800:
        return getattr(QVariant, name)
    return getattr(QMetaType.Type, name if kind in (bool, int, float) else f"Q{name}")
