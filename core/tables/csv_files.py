"""Tables in CSV files, whatever their encoding and separator, and the built-in tables."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from .. import RESOURCES
from ..errors import InputError
from ..progress import Progress
from . import Table
from .sheets import table_from_cells

LARGEST_TABLE_BYTES = 300_000_000
# A spreadsheet takes text that starts so for a formula, unless an apostrophe stands before it.
# In many locales it also starts a new cell at each semicolon.
_FORMULA = r"(?='*(?:\s*[=@]|\s*[+-](?![\d.,]+(?:[eE][+-]?\d+)?\s*(?:;|$))|[\t\r]))"
_GUARD_NEEDED = re.compile(rf"(?:^|(?<=;)){_FORMULA}")
_GUARD = re.compile(rf"(?:^|(?<=;))'{_FORMULA}")
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_HIGH_LETTER = rb"\xc0-\xff\xa5\xa8\xaa\xaf\xb2-\xb4\xb8\xba\xbf"  # of Windows-1251
_LONE_WESTERN = {letter.encode("cp1252") for letter in "àÀéÉèåíó×÷Øø²³ºª´¿"}
_SAMPLE = 20_000


@cache
def builtin_table(name: str) -> Table:
    """A table that ships in resources/tables, by its file name without ``.csv``.

    Its layout is known, so it is spared the search for an encoding, a separator and a header.
    """
    text = (RESOURCES / "tables" / f"{name}.csv").read_text("utf-8")
    (_, *numbers), (fields, *records) = _numbered(text, ",", True, Progress())
    return Table(f"Built-in table '{name}'", fields, records, numbers, usual_mark=".")


def read_csv(path: str | Path, name: str = "", progress: Progress | None = None) -> Table:
    """The table in a CSV file. Errors call it by ``name``, or else by the file's name."""
    name, progress = name or Path(path).name, progress or Progress()
    try:
        check_table_size(name, Path(path).stat().st_size)
        content = Path(path).read_bytes()
    except OSError as fault:
        raise _unreadable(name, fault) from None
    return table_from_text(decoded(content, name, progress), name, progress)


def decoded(content: bytes, name: str, progress: Progress) -> str:
    """Return the text of a file in whatever encoding it is. Errors call it by ``name``."""
    encoding = encoding_of(content)
    text = content.decode(encoding, "replace")
    if "\0" in text:
        raise _unreadable(name, "it is not text")
    if encoding.startswith("Windows"):
        progress.info(f"{name} is not in Unicode, and is read as {encoding}.")
    if "\ufffd" in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        progress.warn(f"{name}: row {line} has a letter that is not {encoding}. Check it.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def table_from_text(text: str, name: str, progress: Progress) -> Table:
    """Find the table in the text of a CSV file, whatever its separator."""
    try:
        declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
        separator = declared[1] if declared else _separator(text.lstrip("\n")[:_SAMPLE])
        numbers, lines = _lines(text[declared.end() if declared else 0 :], separator, progress)
    except csv.Error as fault:
        raise _unreadable(name, fault) from None
    if "'" in text:
        lines = [
            [_GUARD.sub("", c) if "'" in c else c for c in line]
            for line in progress.checking(lines)
        ]
    table = table_from_cells(name, lines, numbers, progress)
    if separator != ",":
        return table
    _refuse_split_numbers(table, dict(zip(numbers, lines)))
    return replace(table, usual_mark=".")


def check_table_size(name: str, size_bytes: int) -> None:
    """Refuse a file of cells that would fill the memory."""
    if size_bytes > LARGEST_TABLE_BYTES:
        raise InputError(
            f"{name}: the table holds {size_bytes / 1e6:,.0f} MB, and the limit is "
            f"{LARGEST_TABLE_BYTES / 1e6:,.0f} MB. Keep only the rows and fields that are needed."
        )


def write_csv(path: Path, fields: Sequence[str], records: Iterable[Sequence[Any]]) -> None:
    """Write a table as UTF-8, with every digit of its numbers and no cell that is a formula."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        for line in itertools.chain([fields], records):
            writer.writerow([_guarded(cell) for cell in line])


def encoding_of(content: bytes) -> str:
    """The encoding of a text: one of Unicode's, or else Windows-1251 or Windows-1252.

    >>> encoding_of("safe;ні".encode("cp1251")), encoding_of("dépôt à Nîmes".encode("cp1252"))
    ('Windows-1251', 'Windows-1252')
    """
    for mark, encoding in _MARKED_ENCODINGS.items():
        if content.startswith(mark):
            return encoding
    even, odd = (content[start:_SAMPLE:2].count(0) for start in (0, 1))
    if even + odd > 1:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as fault:
        kept = content[: 50 * _SAMPLE].decode("utf-8", "replace")
        lost = kept.count("\ufffd")
        if (
            content.startswith(codecs.BOM_UTF8)
            or len(re.findall("[^\0-\x7f]", kept)) > 3 * lost > 0
        ):
            return "UTF-8"  # with a stray byte
        sample = content[max(0, fault.start - 50) :][: 50 * _SAMPLE]
    else:
        return "UTF-8"
    # A Cyrillic word is nearly all high bytes. A Western one has one here and there.
    words = set(re.findall(rb"[A-Za-z%s]+" % _HIGH_LETTER, sample)) - _LONE_WESTERN
    counts = [(sum(byte > 127 for byte in word), len(word)) for word in words]
    votes = [3 * high > 2 * length for high, length in counts if high]
    return "Windows-1251" if any(votes) and 2 * sum(votes) >= len(votes) else "Windows-1252"


def _unreadable(name: str, cause: object) -> InputError:
    return InputError(f"{name}: the file cannot be read as CSV ({cause}).")


def _separator(sample: str) -> str:
    """The separator that cuts the most lines into the same, and the largest, number of cells."""

    def cells_cut(separator: str) -> int:
        lines = itertools.islice(_reader(sample, separator, strict=False), 30)
        counts = Counter(len(line) for line in lines if len(line) > 1)
        return max(((count - 1) * times**2 for count, times in counts.items()), default=0)

    # One that alone cuts the header, and cuts every line alike, wins over lists inside the cells.
    first = [each for each in ";\t,|" if each in sample.partition("\n")[0]]
    if len(first) == 1:
        *whole, _ = itertools.islice(_reader(sample, first[0], strict=False), 30)
        if len(whole) > 2 and len(set(map(len, whole))) == 1 < len(whole[0]):
            return first[0]
    # On a tie the comma loses, because it may be a decimal comma.
    return max(";\t,|", key=cells_cut) if any(map(cells_cut, ";\t,|")) else ";"


def _lines(text: str, separator: str, progress: Progress) -> tuple[list[int], list[list[str]]]:
    """The cells of each row, and the line on which it starts."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text) + 2))
    try:
        return _numbered(text, separator, True, progress)
    except csv.Error:
        numbers, lines = _numbered(text + "\n", separator, False, progress)
    # Text after a closing quote does no harm, but a quote that stays open swallows rows.
    for number, line in zip(numbers, lines):
        if any("\n" in cell or "\r" in cell for cell in line):
            raise csv.Error(f"a quote in row {number} is not closed. Close it or remove it")
    return numbers, lines


def _reader(text: str, separator: str, strict: bool) -> Any:
    stream, spaced = io.StringIO(text, newline=""), separator != " "
    if separator == '"':
        raise csv.Error("a quote cannot be the separator")
    return csv.reader(stream, delimiter=separator, skipinitialspace=spaced, strict=strict)


def _numbered(
    text: str, separator: str, strict: bool, progress: Progress
) -> tuple[list[int], list[list[str]]]:
    numbers, lines, reader = [1], [], _reader(text, separator, strict)
    for line in progress.checking(reader, text.count("\n")):
        lines.append(line)
        numbers.append(reader.line_num + 1)
    return numbers[:-1], lines


def _refuse_split_numbers(table: Table, lines: dict[int, list[str]]) -> None:
    """A bare decimal comma shifts a row's cells, and an empty last cell would hide that."""
    width = len(table.fields)
    longer = [number for number in table.numbers if len(lines[number]) > width]
    if not longer or len({len(lines[number]) for number in table.numbers}) == 1:
        return
    for number in longer:
        for whole, rest in zip(lines[number], lines[number][1:]):
            if re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", f"{whole},{rest}"):
                raise InputError(
                    f"{table.name}, row {number}: there are more cells than in other rows, so "
                    f"'{whole},{rest}' may be one number. Write it with a decimal point, or "
                    "remove the comma at the end of the row."
                )


def _guarded(cell: Any) -> Any:
    if isinstance(cell, bool):
        return str(cell).lower()
    return _GUARD_NEEDED.sub("'", cell) if isinstance(cell, str) else cell
