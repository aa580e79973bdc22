"""Finds the table in a sheet of cells, among titles, comments and empty rows."""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError, listed
from ..progress import Progress
from .header_rows import continues_header, is_our_name, joined_header
from .headers import fields_meant, stated_unit
from .numbers import is_number, parse_number
from .table import Table
from .text import as_text, folded, is_empty
from .units import is_quantity

MOST_CELLS = 50_000_000
_ROWS_SEARCHED = 40
_MOST_HEADER_ROWS = 3
_TOTAL_WORDS = {"total", "totals", "sum", "всього", "усього", "разом", "всего", "итого"}


class Merge(NamedTuple):
    """Cells merged into one. Rows count from 1 and columns from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


class Shown(NamedTuple):
    """A number that a workbook shows as a percentage ("%"), or with a unit after it (" t")."""

    number: float
    unit: str


class Sheet(NamedTuple):
    """The rows of a sheet that hold anything, by their numbers, and its merged cells."""

    rows: dict[int, list[Any]]
    merges: list[Merge]

    def put(self, row: int, column: int, value: Any) -> int:
        """Set a cell, and return by how many cells the sheet has grown."""
        line = self.rows.setdefault(row, [])
        added = max(0, column + 1 - len(line))
        line.extend([None] * added)
        line[column] = value
        return added


def check_cell_count(name: str, count: int) -> None:
    """Refuse a sheet that would fill the memory."""
    if count > MOST_CELLS:
        raise InputError(
            f"{name}: the sheet spans more than {MOST_CELLS:,} cells, which is the limit. Keep "
            "only the rows and columns that are needed."
        )


def table_from_sheet(name: str, sheet: Sheet, progress: Progress) -> Table:
    """Find the table in a sheet of a workbook. A merged cell holds for all that it spans."""
    numbers = sorted(sheet.rows)
    width = max(map(len, sheet.rows.values()), default=0)
    check_cell_count(name, width * len(numbers))
    lines = [
        [cell.number if isinstance(cell, Shown) else cell for cell in sheet.rows[number]]
        for number in progress.checking(numbers)
    ]
    table = table_from_cells(name, lines, numbers, progress)
    records = {number: list(record) for number, record in zip(table.numbers, table.records)}
    for place, header in enumerate(table.fields):
        progress.check()
        is_percent, is_ours = stated_unit(header).text in ("%", "pct"), fields_meant(header)
        for number, record in records.items():
            cell = sheet.rows[number][place] if record[place] is not None else None
            if isinstance(cell, Shown) and cell.unit == "%":
                # 5% is stored as 0.05, which under a header in % would be read as 0.05%.
                if is_percent or is_ours == ["humidity"]:
                    record[place] = float(f"{100 * cell.number:.14g}")
            elif isinstance(cell, Shown) and is_ours:
                record[place] = f"{cell.number:.14e}{cell.unit}"
    _fill_merges(table, records, sheet.merges, progress)
    return replace(table, records=list(records.values()), usual_mark=".")


def _fill_merges(
    table: Table, records: dict[int, list[Any]], merges: Sequence[Merge], progress: Progress
) -> None:
    filled: set[int] = set()
    for top, left, bottom, right in progress.checking(merges):
        if top not in records or left >= len(table.fields):
            continue
        columns = range(left, min(right + 1, len(table.fields)))
        rows = slice(bisect_left(table.numbers, top), bisect_right(table.numbers, bottom))
        for number in table.numbers[rows]:
            records[number][left : columns.stop] = [records[top][left]] * len(columns)
        filled.update(columns)
    if filled:
        names = listed(f"'{table.fields[place]}'" for place in sorted(filled))
        progress.info(f"{table.name}: a merged cell holds for all that it spans, in {names}.")


def table_from_cells(
    name: str,
    lines: Sequence[Sequence[Any]],
    numbers: Sequence[int] = (),
    progress: Progress | None = None,
) -> Table:
    """The table in rows of cells, which the user knows by ``numbers`` or else by their places.

    >>> table_from_cells("Depot", [["Tanks in 2024"], [], ["id", "mass_kg"], ["T1", 5]]).fields
    ['id', 'mass_kg']
    """
    progress = progress or Progress()
    numbered = zip(numbers or range(1, len(lines) + 1), progress.checking(lines))
    filled = [(number, line) for number, line in numbered if not is_blank(line)]
    if not filled:
        raise InputError(f"{name}: the table is empty. It needs a header and rows.")
    first = [list(map(as_text, line)) for _, line in filled[:_ROWS_SEARCHED]]
    start = end = _header_place(first)
    if start and _is_upper_header(first, start):
        start -= 1
    header = first[start] if start == end else joined_header(first[start], first[end])
    while end + 1 < min(start + _MOST_HEADER_ROWS, len(first)) and continues_header(
        header, first[end + 1], first[end + 2 :]
    ):
        header, end = joined_header(header, first[end + 1]), end + 1
    if start:
        progress.info(f"{name}: row {filled[start][0]} is the header, and all above it a title.")
    if end > start:
        rows, names = f"{filled[start][0]} to {filled[end][0]}", listed(filter(None, header), 20)
        progress.info(f"{name}: rows {rows} are one header, of the fields {names}.")
    width, body = _width(header), filled[end + 1 :]
    if len(body) > 2 and _is_total([line for _, line in body], progress):
        progress.warn(f"{name}: row {body.pop()[0]} holds the totals, and is left out.")
    for number, line in body:
        if len(line) > width and not is_blank(line[width:]):
            raise InputError(
                f"{name}, row {number}: there are more values than the header has names. Name "
                "each column. If a number has a decimal comma, separate the cells by semicolons."
            )
    return Table(
        name,
        [title or f"field_{index + 1}" for index, title in enumerate(header[:width])],
        [line if len(line) == width else [*line, *[None] * width][:width] for _, line in body],
        [number for number, _ in body],
    ).heard_by(progress)


def is_blank(line: Sequence[Any]) -> bool:
    """Whether a row holds nothing but spaces."""
    return all(map(is_empty, line))


def _is_upper_header(lines: Sequence[Sequence[str]], start: int) -> bool:
    """Tell whether the row above the header names groups of columns, and so is no title."""
    upper, lower = lines[start - 1], lines[start]
    if any(map(is_quantity, upper)) or upper[0].startswith("#") or not any(upper[1:]):
        return False
    names = zip(joined_header(upper, lower), [*lower, *[""] * len(upper)])
    return any(name != own and is_our_name(name) for name, own in names)


def _header_place(lines: Sequence[Sequence[str]]) -> int:
    """Which of the first rows is the header. A title fills at most half of the columns."""
    counts = [0 if re.match(r"# \S", line[0]) else sum(map(bool, line)) for line in lines]
    numeric = [sum(map(is_quantity, line)) for line in lines]
    usual = sorted(counts)[-2 if len(counts) > 2 else -1]  # One row alone may be too long.
    start = next((index for index, count in enumerate(counts) if 2 * count > usual), 0)
    below = counts.index(max(counts))
    if not numeric[below] and all(_width(line) < _width(lines[below]) for line in lines[:below]):
        return below  # All above it is a caption, such as "Site:, North depot".
    is_data = start > 0 and numeric[start] > 0 and not numeric[start - 1] and counts[start - 1]
    if is_data and (counts[start - 1] > 1 or numeric[start] == counts[start]):
        return start - 1  # The header is there, but too short.
    return start


def _is_total(lines: Sequence[Sequence[Any]], progress: Progress) -> bool:
    """Whether the last row is called a total, and holds the sum of some column."""
    *above, last = lines
    if folded(next(filter(None, map(as_text, last)))).rstrip(":") not in _TOTAL_WORDS:
        return False
    for place, cell in enumerate(last):
        progress.check()
        cells = (line[place] for line in above if place < len(line))
        total = sum(parse_number(each, ".") for each in cells if is_number(each))
        if is_number(cell) and math.isclose(total, parse_number(cell, "."), rel_tol=0.01):
            return True
    return False


def _width(line: Sequence[str]) -> int:
    return max(index for index, cell in enumerate(line) if cell) + 1
