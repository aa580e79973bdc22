"""Reads the cells of .xlsx and .ods workbooks, with what GDAL leaves out.

That is which cells are merged, which are shown as percentages, and the dates in a column that
also holds text.
"""

from __future__ import annotations

import itertools
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

from ..errors import InputError, suggestion
from ..progress import Progress
from .csv_files import check_table_size
from .sheets import Merge, Sheet, Shown, check_cell_count
from .units import parse_unit

_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_PERCENT_FORMATS = {9, 10}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_CELL = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")
_PIECE_BYTES = 1024  # about a row
_LAST_DAY = 2_958_465  # 31 December 9999


class _Tag(NamedTuple):
    """The start of an element, or its end with the text since the tag before."""

    name: str
    attributes: dict[str, str]
    is_end: bool
    text: str


def read_sheet(path: Path, name: str, chosen: str | int, progress: Progress) -> Sheet:
    """Read a sheet, given by its name or its place. Errors call the file by ``name``."""
    try:
        with zipfile.ZipFile(path) as book:
            check_table_size(name, sum(member.file_size for member in book.infolist()))
            read = _ods_sheet if "content.xml" in book.namelist() else _xlsx_sheet
            return read(book, name, chosen, progress)
    except (
        *(OSError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
        *(expat.ExpatError, LookupError, ValueError, OverflowError),
    ) as fault:
        raise InputError(
            f"{name}: the file cannot be read as a workbook ({fault}). Save it again as .xlsx."
        ) from None


def _tags(book: zipfile.ZipFile, member: str, progress: Progress) -> Iterator[_Tag]:
    """Stream the tags of a member, under their local names. One with a DTD is refused."""
    parser, tags, texts = expat.ParserCreate(), list[_Tag](), list[str]()
    parser.buffer_text = True

    def add(name: str, attributes: dict[str, str] | None = None) -> None:
        tags.append(
            _Tag(name.rpartition(":")[2], attributes or {}, attributes is None, "".join(texts))
        )
        texts.clear()

    def refuse(*_: object) -> None:
        raise ValueError("it has a DTD")

    parser.StartElementHandler = parser.EndElementHandler = add
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = texts.append, refuse
    with book.open(member) as stream:
        pieces = book.getinfo(member).file_size // _PIECE_BYTES
        for _ in progress.checking(itertools.count(), pieces):
            content = stream.read(_PIECE_BYTES)
            parser.Parse(content, not content)
            yield from tags
            tags.clear()
            if not content:
                return


def _starts(book: zipfile.ZipFile, member: str, progress: Progress) -> list[_Tag]:
    found = _tags(book, member, progress) if member in book.namelist() else ()
    return [tag for tag in found if not tag.is_end]


def _no_sheet(name: str, chosen: str | int, names: list[str]) -> InputError:
    return InputError(f"{name}: there is no sheet '{chosen}'. {suggestion(str(chosen), names)}")


def _xlsx_sheet(book: zipfile.ZipFile, name: str, chosen: str | int, progress: Progress) -> Sheet:
    about = _starts(book, "xl/workbook.xml", progress)
    links = _starts(book, "xl/_rels/workbook.xml.rels", progress)
    targets = {link.attributes.get("Id"): link.attributes.get("Target", "") for link in links}
    members = {
        tag.attributes["name"]: "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        for tag in about
        if tag.name == "sheet"
        for key, link in tag.attributes.items()
        if key.endswith(":id")
    }
    is_1904 = any(tag.attributes.get("date1904") in ("1", "true") for tag in about)
    cells = _XlsxCells(book, datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30), progress)
    if isinstance(chosen, int):
        # As in GDAL, a sheet with no cells does not count.
        sheets = (cells.sheet(member, name) for member in members.values())
        filled = (sheet for sheet in sheets if sheet.rows)
        return next((sheet for place, sheet in enumerate(filled) if place == chosen), Sheet({}, []))
    by_key = {title.casefold(): member for title, member in members.items()}
    if chosen.casefold() not in by_key:
        raise _no_sheet(name, chosen, list(members))
    return cells.sheet(by_key[chosen.casefold()], name)


class _XlsxCells:
    """The texts and number formats that the sheets of an .xlsx file share."""

    def __init__(self, book: zipfile.ZipFile, epoch: datetime, progress: Progress) -> None:
        self._book, self._epoch, self._progress = book, epoch, progress
        self._texts: list[str] = []
        self._formats: list[str] = []
        if "xl/sharedStrings.xml" in book.namelist():
            tags = _tags(book, "xl/sharedStrings.xml", progress)
            self._texts = [_rich_text(tags, "si") for tag in tags if tag[::2] == ("si", False)]
        codes, is_of_cells = {}, False
        for tag in _starts(book, "xl/styles.xml", progress):
            number = int(tag.attributes.get("numFmtId", 0))
            if tag.name == "numFmt":
                codes[number] = tag.attributes.get("formatCode", "")
            elif tag.name in ("cellXfs", "cellStyleXfs"):
                is_of_cells = tag.name == "cellXfs"
            elif tag.name == "xf" and is_of_cells:
                self._formats.append(_shown_as(number, codes.get(number, "")))

    def sheet(self, member: str, name: str) -> Sheet:
        """Read the cells of one sheet."""
        sheet, row, column, count = Sheet({}, []), 0, 0, 0
        tags = _tags(self._book, member, self._progress)
        for tag in tags:
            if tag.is_end:
                continue
            if tag.name == "row":
                row, column = int(tag.attributes.get("r", row + 1)), -1
            elif tag.name == "c":
                column = _place(tag.attributes["r"])[1] if "r" in tag.attributes else column + 1
                value = self._value(tag, tags)
                if value is not None:
                    count += sheet.put(row, column, value)
                    check_cell_count(name, count)
            elif tag.name == "mergeCell":
                first, _, last = tag.attributes["ref"].partition(":")
                sheet.merges.append(Merge(*_place(first), *_place(last or first)))
        return sheet

    def _value(self, cell: _Tag, tags: Iterator[_Tag]) -> Any:
        kind, stored, formula = cell.attributes.get("t", "n"), "", None
        for tag in tags:
            if tag.name == "is" and not tag.is_end:
                stored = _rich_text(tags, "is")
            elif tag.is_end and tag.name == "v":
                stored = tag.text
            elif tag.is_end and tag.name == "f":
                formula = f"={tag.text}"
            elif tag.name == "c":
                break
        if not stored:
            # A formula that was never worked out must not pass for an empty cell.
            return None if kind == "str" else formula
        if kind == "s":
            return self._texts[int(stored)]
        if kind != "n":
            return stored == "1" if kind == "b" else stored
        style = int(cell.attributes.get("s", 0))
        shown = self._formats[style] if style < len(self._formats) else ""
        number = _number(stored)
        if shown == "date":
            return _moment(number, self._epoch) if 0 <= number <= _LAST_DAY else number
        return Shown(number, shown) if shown else number


def _shown_as(number: int, code: str) -> str:
    """Return "date", "%", the unit that a number format appends, or ""."""
    code = code.partition(";")[0]
    bare = _LITERAL.sub("", code).lower().replace("general", "")
    if number in _DATE_FORMATS or re.search("[ydhs]", bare):
        return "date"
    if number in _PERCENT_FORMATS or "%" in bare:
        return "%"
    literal = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(code)).strip()
    return f" {literal}" if literal and parse_unit(literal) else ""


def _rich_text(tags: Iterator[_Tag], until: str) -> str:
    """Join the runs of a text, without its phonetic guide. Raised digits get a caret."""
    parts, is_guide, is_raised = [], False, False
    for tag in tags:
        if tag.name == until:
            break
        if tag.name == "rPh":
            is_guide = not tag.is_end
        elif tag.name in ("r", "vertAlign") and not tag.is_end:
            is_raised = tag.attributes.get("val") == "superscript"
        elif tag.name == "t" and tag.is_end and not is_guide:
            parts.append("^" * (is_raised and tag.text[-1:].isdigit()) + tag.text)
    return "".join(parts).replace("_x000D_", "")


def _place(reference: str) -> tuple[int, int]:
    """Return the row, from 1, and the column, from 0, of a cell such as B7."""
    found = _CELL.fullmatch(reference.upper())
    if found is None:
        raise ValueError(f"'{reference}' is no cell")
    letters = enumerate(reversed(found[1]))
    return int(found[2]), sum((ord(letter) - 64) * 26**power for power, letter in letters) - 1


def _number(stored: str) -> float:
    return int(stored) if re.fullmatch(r"-?\d{1,18}", stored) else float(stored)


def _moment(days: float, epoch: datetime) -> str:
    """Write a count of days as a date, a time of day, or both, in ISO form."""
    moment = epoch + timedelta(milliseconds=round(days * 86_400_000, -1))
    text = moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")
    return text[11:] if days < 1 else text


def _ods_sheet(book: zipfile.ZipFile, name: str, chosen: str | int, progress: Progress) -> Sheet:
    tags, titles, place = _tags(book, "content.xml", progress), [], 0
    for tag in tags:
        if tag.name != "table" or tag.is_end:
            continue
        titles.append(tag.attributes.get("table:name", ""))
        if isinstance(chosen, str) and chosen.casefold() != titles[-1].casefold():
            continue
        sheet = _ods_cells(tags, name)
        if isinstance(chosen, str) or (sheet.rows and place == chosen):
            return sheet
        place += bool(sheet.rows)
    if isinstance(chosen, str):
        raise _no_sheet(name, chosen, titles)
    return Sheet({}, [])


def _ods_cells(tags: Iterator[_Tag], name: str) -> Sheet:
    sheet, row, rows, column, count = Sheet({}, []), 0, 1, 0, 0
    for tag in tags:
        if tag.name == "table":
            break
        if tag.is_end:
            continue
        if tag.name == "table-row":
            row, rows, column = row + rows, _times(tag, "rows-repeated"), 0
        elif tag.name in ("table-cell", "covered-table-cell"):
            value, columns = _ods_value(tag, tags), _times(tag, "columns-repeated")
            down, across = _times(tag, "rows-spanned"), _times(tag, "columns-spanned")
            if value is not None:
                check_cell_count(name, count + rows * (column + columns))
                for each_row in range(row, row + rows):
                    for each in range(column, column + columns):
                        count += sheet.put(each_row, each, value)
            if down * across > 1:
                sheet.merges.append(Merge(row, column, row + down - 1, column + across - 1))
            column += columns
    return sheet


def _times(tag: _Tag, what: str) -> int:
    return max(1, int(tag.attributes.get(f"table:number-{what}", 1)))


def _ods_value(cell: _Tag, tags: Iterator[_Tag]) -> Any:
    parts, is_comment = [], False
    for tag in tags:
        if tag.name == cell.name:
            break
        if not is_comment and tag.name != "annotation" and (tag.is_end or tag.name != "p"):
            parts.append(tag.text + {"p": "\n", "s": " "}.get(tag.name, "") * tag.is_end)
        is_comment = not tag.is_end if tag.name == "annotation" else is_comment
    kind, stored = cell.attributes.get("office:value-type"), cell.attributes
    if kind in ("float", "currency", "percentage"):
        number = _number(stored["office:value"])
        return Shown(number, "%") if kind == "percentage" else number
    if kind == "date":
        return stored["office:date-value"]
    if kind == "time":
        return ":".join(re.findall(r"[\d.]+", stored["office:time-value"]))
    if kind == "boolean":
        return stored["office:boolean-value"] == "true"
    text = "".join(parts).removesuffix("\n")
    return text or (None if kind == "string" else stored.get("table:formula"))
