"""Gives the reader back what QGIS loses when it opens a CSV file, a workbook or GeoJSON."""

from __future__ import annotations

import json
import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsField, QgsProviderRegistry, QgsVectorLayer

from ...core.errors import InputError, listed
from ...core.progress import Progress
from ...core.tables import NAME_FIELDS, Table, as_text, folded
from ...core.tables.csv_files import check_table_size, read_csv
from ...core.tables.numbers import ambiguous_mark, is_number, parse_number
from ...core.tables.sheets import Merge, Sheet, is_blank, table_from_cells, table_from_sheet
from ...core.tables.workbooks import read_sheet
from ...core.tables.xls_merges import xls_merges
from ...core.versions import gdal_as_it_is

CSV_SUFFIXES = (".csv", ".tsv", ".txt")
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_CONTAINER_SUFFIXES = (*SHEET_SUFFIXES, ".gpkg", ".sqlite", ".gpx", ".kml", ".kmz")
_MADE_UP_NAME = re.compile(r"Field\d+|field_\d+")


def check_file(path: Path, title: str, names_no_layer: bool, progress: Progress) -> None:
    """Refuse a workbook that unpacks to too much, and say which of several layers is read."""
    if path.suffix.lower() in SHEET_SUFFIXES:
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as workbook:
            check_table_size(title, sum(member.file_size for member in workbook.infolist()))
    if not names_no_layer or path.suffix.lower() not in _CONTAINER_SUFFIXES:
        return
    names = layer_names(path)
    if len(names) > 1:
        progress.warn(
            f"{title} holds {listed(names)}, and only the first is read. To choose, add "
            f"'|layername={names[1]}' to the path."
        )


def layer_names(path: Path) -> list[str]:
    """The layers or sheets in a file."""
    file = _opened(path)
    names = [file.GetLayer(i).GetName() for i in range(file.GetLayerCount())] if file else []
    return [name for name in names if name != "layer_styles"]


def read_workbook(path: Path, address: str, title: str, progress: Progress) -> Table:
    """Read the whole sheet that an address names, or else the first one."""
    return table_from_sheet(
        title, read_sheet(path, title, _sheet_named(address), progress), progress
    )


def sheet_as_loaded(
    table: Table, path: Path, address: str, is_whole: bool, progress: Progress
) -> Table:
    """Find the table in a sheet that GDAL has read: an .xls file, or a part of any workbook."""
    chosen = _sheet_named(address)
    merges: list[Merge] = []
    if zipfile.is_zipfile(path):
        merges = read_sheet(path, table.name, chosen, progress).merges
    elif names := [name.casefold() for name in layer_names(path)]:
        place = chosen if isinstance(chosen, int) else names.index(chosen.casefold())
        merges = xls_merges(path, table.name, place)
    start, header = _header(table)
    rows = {1: header} if any(header) else {}
    for number, record in zip(table.numbers, table.records):
        rows[number] = list(map(_stored_number, record[start:]))
    if merges and not is_whole:
        raise table.error(
            "the sheet has merged cells, which QGIS takes for empty when it filters, selects or "
            "edits. Give the whole sheet, or unmerge the cells and fill them in."
        )
    return table_from_sheet(table.name, Sheet(rows, merges), progress) if len(table) else table


def tidied(table: Table, progress: Progress) -> Table:
    """A layer with no geometry, without its empty rows and any title above its header."""
    start, header = _header(table)
    if len(table) and 2 * header.count("") >= len(header) > 0:
        lines = [record[start:] for record in table.records]
        return table_from_cells(table.name, [header, *lines], [1, *table.numbers], progress)
    rows = [row for row, record in enumerate(table.records) if not is_blank(record[start:])]
    return table.only(rows)


def _header(table: Table) -> tuple[int, list[str]]:
    """Return where the user's fields start, and their names without those that GDAL made up."""
    start = int(folded(table.fields[0]) == "fid") if table.fields else 0
    return start, ["" if _MADE_UP_NAME.fullmatch(name) else name for name in table.fields[start:]]


def _sheet_named(address: str) -> str | int:
    parts = QgsProviderRegistry.instance().decodeUri("ogr", address)
    return parts.get("layerName") or parts.get("layerId") or 0


def as_typed(table: Table, path: Path, layer: QgsVectorLayer, progress: Progress) -> Table:
    """The table of a layer that was made from a CSV file, with the cells that QGIS misread.

    It takes the ids 007 and 1.10 for 7 and 1.1, and 1.500 for 1.5, and garbles Windows-1251.
    It drops a row of units, which has no coordinates.
    """
    try:
        file = read_csv(path, table.name, progress.unheard())
    except InputError:  # The user has told QGIS how to read a file that we cannot.
        return table
    if not layer.subsetString() and 0 <= layer.featureCount() < len(file):
        progress.warn(
            f"{table.name}: the file has {len(file):,} rows, but QGIS has loaded only "
            f"{layer.featureCount():,}. Check the coordinates and the geometry of the others."
        )
    if len(file.fields) == len(table.fields):
        names = [
            full if full.startswith(f"{name} (") else name
            for name, full in zip(table.fields, file.fields)
        ]
        table = replace(table, fields=names)
    is_by_line = layer.providerType() == "delimitedtext"
    lines = dict(zip(file.numbers if is_by_line else range(1, len(file) + 1), file.records))
    has_own_mark = "decimalPoint=" in layer.source()
    records = [list(record) for record in table.records]
    for index, name in enumerate(table.fields):
        if name not in file.fields:
            continue
        place, is_name = list(file.fields).index(name), folded(name) in NAME_FIELDS
        typed = [lines[number][place] if number in lines else None for number in table.numbers]
        pairs = [(record[index], text) for record, text in zip(records, typed)]
        same = [_is_read_from(value, text) for value, text in progress.checking(pairs)]
        if any(
            is_same and _is_misread(*pair, is_name, has_own_mark)
            for pair, is_same in zip(pairs, same)
        ):
            for record, text, is_same in zip(records, typed, same):
                record[index] = text if is_same else record[index]
    return replace(table, records=records, usual_mark=file.usual_mark)


def with_mixed_fields(
    table: Table, fields: Sequence[QgsField], path: Path, layer: QgsVectorLayer
) -> Table:
    """The table with its fields of both numbers and text, which QGIS 3.22 reads as all NULL."""
    mixed = {i: field.name() for i, field in enumerate(fields) if field.typeName() == "JSON"}
    file = _opened(path) if mixed and layer.providerType() == "ogr" else None
    if file is None:
        return table
    address = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    own = file.GetLayer(address.get("layerName") or address.get("layerId") or 0)
    records = {number: list(record) for number, record in zip(table.numbers, table.records)}
    for feature in own:
        record = records.get(feature.GetFID(), [])
        for index, name in mixed.items() if record else ():
            if record[index] is None and feature.IsFieldSetAndNotNull(name):
                record[index] = _json_value(feature.GetFieldAsString(name))
    return replace(table, records=list(records.values()), usual_mark=".")


def _opened(path: Path) -> Any:
    with suppress(RuntimeError), gdal_as_it_is():
        return gdal.OpenEx(str(path), gdal.OF_VECTOR)
    return None


def _stored_number(cell: Any) -> Any:
    """A number that GDAL has turned into text, because its column also holds a header."""
    if isinstance(cell, str) and "." in cell and not ambiguous_mark(cell):
        with suppress(ValueError):
            if repr(parse_number(cell)) == cell.lower() or len(cell) > 15:
                return float(cell)
    return cell


def _is_read_from(value: Any, text: str | None) -> bool:
    """Whether a value is what QGIS would make of a text, and so not an edit or another row's."""
    if text is None or value is None:
        return False
    if isinstance(value, str):
        return value.encode("ascii", "ignore").strip() == text.encode("ascii", "ignore").strip()
    return is_number(text) and parse_number(text, "," if "," in text else ".") == value


def _is_misread(value: Any, text: Any, is_name: bool, has_own_mark: bool) -> bool:
    if isinstance(value, str):
        return "\ufffd" in value
    if is_name:
        return as_text(value) != as_text(text)
    return bool(ambiguous_mark(text)) and not has_own_mark


def _json_value(text: str) -> Any:
    with suppress(ValueError):
        value = json.loads(text)
        if isinstance(value, (str, int, float)) and not ambiguous_mark(text):
            return value
    return text
