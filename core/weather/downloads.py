"""Finds the observations in a file as a weather service hands it out.

Such a file may be packed, and have no header, or one in a comment, with facts about the station
above it and a legend below.
"""

from __future__ import annotations

import gzip
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..progress import Progress
from ..tables import Table
from ..tables.csv_files import LARGEST_TABLE_BYTES, check_table_size, decoded, table_from_text
from ..tables.units import known_unit
from .layouts import Layout, layouts, places_of
from .observation_fields import named_fields

_LINES_SEARCHED = 200
_LONGEST_LINE = 20_000
_FACT_UNITS = {"lat": "deg", "lon": "deg", "utc_offset_h": "h"}


class Download(NamedTuple):
    """The observations, and the "lat", "lon" and "utc_offset_h" that the file states above them."""

    table: Table
    facts: dict[str, float]


def read_download(path: Path, name: str, progress: Progress) -> Download:
    """Read a text file of observations, which may be in a .gz or .zip file."""
    text = decoded(_content(path, name), name, progress)
    lines = re.split(r"\r\n|\r|\n", text)
    for start, line in enumerate(lines[:_LINES_SEARCHED]):
        line = line[:_LONGEST_LINE]
        if _is_header(line):
            table = _under_header(lines, start, name, progress)
        elif layout := _layout_without_header(line):
            table = _without_header(lines, start, layout, name, progress)
        else:
            continue
        return Download(table, _facts(lines[:start]))
    return Download(table_from_text(text, name, progress), {})


def _content(path: Path, name: str) -> bytes:
    check_table_size(name, path.stat().st_size)
    try:
        if path.suffix.lower() == ".gz":
            with gzip.open(path) as stream:
                content = stream.read(LARGEST_TABLE_BYTES + 1)
            check_table_size(name, len(content))
            return content
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                # The observations are by far the largest file, but an EPW comes with its like.
                members = archive.infolist()
                member = max(members, key=lambda m: (m.filename.endswith(".epw"), m.file_size))
                check_table_size(name, member.file_size)
                return archive.read(member)
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error) as fault:
        raise InputError(f"{name}: the file cannot be unpacked ({fault}).") from None
    return path.read_bytes()


def _is_header(line: str) -> bool:
    """Tell whether a line is the header of a known layout, or names a direction and a speed."""
    cells = [cell.strip(' "') for cell in re.split("[,;\t|]", line.lstrip("# "))]
    if len(cells) < 2:
        return False
    is_known = any(layout.has_headers(cells) for layout in layouts())
    return is_known or (
        not line.startswith("#") and {"from_deg", "speed"} <= {*named_fields(cells)}
    )


def _layout_without_header(line: str) -> Layout | None:
    known = (layout for layout in layouts() if layout.first_line)
    return next((layout for layout in known if re.search(layout.first_line, line)), None)


def _under_header(lines: list[str], start: int, name: str, progress: Progress) -> Table:
    """Read the table that starts at a line, without comments, repeated headers and a legend."""
    header, end = lines[start], len(lines)
    for place in range(start + 2, len(lines)):
        # A legend, or a table of days, follows an empty line and does not start as the rows do.
        if not lines[place - 1].strip() and lines[place][:1].isalpha() and lines[place] != header:
            rows = (line for line in lines[start + 1 : place] if line.strip())
            if {line.lstrip(' "')[:1].isdigit() for line in rows} == {True} and _is_text(
                lines[place]
            ):
                progress.info(f"{name}: from row {place + 1} on there are no observations.")
                end = place
            break
    body = [
        "" if line == header or line.startswith("#") else line for line in lines[start + 1 : end]
    ]
    if start:
        progress.info(f"{name}: row {start + 1} is the header, and all above it a title.")
    return table_from_text("\n".join([*[""] * start, header.lstrip("# "), *body]), name, progress)


def _is_text(line: str) -> bool:
    return not any(re.fullmatch(r"[-\d.,]+", cell.strip()) for cell in re.split("[,;\t|]", line))


def _without_header(
    lines: list[str], start: int, layout: Layout, name: str, progress: Progress
) -> Table:
    width, numbers, records = len(layout.columns), [], list[list[str]]()
    is_spaced = "," not in lines[start]
    for number, line in enumerate(progress.checking(lines[start:]), start + 1):
        if not line.strip() or line.startswith("#"):
            continue
        if width == 1 and line[0].isspace() and records:  # A long report runs on, indented.
            records[-1][0] += f" {line.strip()}"
            continue
        cells = [line] if width == 1 else line.split(None if is_spaced else ",")
        numbers.append(number)
        records.append([*cells, *[""] * width][:width])
    table = Table(name, layout.columns, records, numbers).heard_by(progress)
    return replace(table, usual_mark=".")


def _facts(above: Sequence[str]) -> dict[str, float]:
    text, facts = "\n".join(above).replace('"', ""), {}
    for place in places_of(""):
        if found := re.search(place.pattern, text, re.MULTILINE):
            unit = known_unit(_FACT_UNITS[place.quantity])
            facts[place.quantity] = known_unit(place.unit).convert(float(found[1]), unit)
    return facts
