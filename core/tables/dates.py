"""Dates and times as people, spreadsheets and weather services write them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from .text import folded

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?:(?:t|[,:_]? *)(?P<hour>\d\d?)(?:[:.,h]?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:\.\d+)?))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?)?"
)
_FORMS = [
    re.compile(date + _CLOCK, re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.,](?P<month>\d\d?)[-/.,](?P<day>\d\d?)(?!\d)",
        r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<other>\d\d?)(?P=mark){_YEAR}(?!\d)",
        rf"(?P<day>\d\d?)[- ]?{_NAMED}[- ]?{_YEAR}(?!\d)",
        rf"{_NAMED} (?P<day>\d\d?),? (?P<year>\d{{4}})(?!\d)",
    )
]
_SPREADSHEET_DAYS = re.compile(r"[1-7]\d{4}([.,]\d+)?", re.ASCII)  # from 1927 to 2119
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_LAST_SHORT_YEAR = 49


class Moment(NamedTuple):
    """A reading of a clock, and by how many hours it is ahead of UTC if the text says so."""

    clock: datetime
    offset_h: float | None
    has_hour: bool


def parse_moment(typed: str, day_first: bool | None = None) -> Moment | None:
    """Read a date with or without a time, or return None if the text is none.

    ``day_first`` settles 01/02/2023. Without it, the month is first only between slashes.

    >>> str(parse_moment("01/02/2023 12:30 AM", day_first=True).clock)
    '2023-02-01 00:30:00'
    >>> str(parse_moment("20230601:2400").clock), parse_moment("2023-06-01T14:00+05:30").offset_h
    ('2023-06-02 00:00:00', 5.5)
    """
    text = folded(typed)
    if _SPREADSHEET_DAYS.fullmatch(text):
        days = float(text.replace(",", "."))
        clock = _SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86_400))
        return Moment(clock, None, not days.is_integer())
    parts = _parts(text)
    if parts is None:
        return None
    if "first" in parts:
        is_day_first = parts["mark"] != "/" if day_first is None else day_first
        pair = parts["first"], parts["other"]
        parts["day"], parts["month"] = pair if is_day_first else pair[::-1]
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year <= _LAST_SHORT_YEAR else 1900
    month = MONTHS.index(parts["name"]) + 1 if "name" in parts else int(parts["month"])
    time, offset_h = _time_of_day(parts), _offset_h(parts["zone"])
    if time is None or abs(offset_h or 0) > 14 or not 1000 < year < 9000:
        return None
    try:
        return Moment(
            datetime(year, month, int(parts["day"])) + time, offset_h, bool(parts["hour"])
        )
    except ValueError:
        return None


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Tell from a column of dates whether the day stands before the month, or return None.

    A number above 12 shows it. Failing that, the reading under which the dates lie closer wins.

    >>> day_comes_first(["01/02/2023", "13/02/2023"]), day_comes_first(["01/02/23", "01/03/23"])
    (True, False)
    """
    found = (_parts(folded(text)) or {} for text in set(texts))
    dates = {(int(p["year"]), int(p["first"]), int(p["other"])) for p in found if "first" in p}
    over = [sum(date[place] > 12 for date in dates) for place in (1, 2)]
    if any(over):
        return over[0] > over[1]
    day_first, month_first = (
        [year * 372 + pair[month] * 31 + pair[1 - month] for year, *pair in dates] or [0]
        for month in (1, 0)
    )
    spans = [max(days) - min(days) for days in (day_first, month_first)]
    return None if spans[0] == spans[1] else spans[0] < spans[1]


def is_open_to_doubt(typed: str) -> bool:
    """Tell whether a date is of a form in which either the day or the month may come first."""
    parts = _parts(folded(typed)) or {}
    return "first" in parts and int(parts["first"]) != int(parts["other"])


def _parts(text: str) -> dict[str, str] | None:
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    return found.groupdict("") if found else None


def _time_of_day(parts: dict[str, str]) -> timedelta | None:
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    if parts["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "p")
    second = float(parts["second"] or 0)
    is_valid = hour <= 24 and minute < 60 and second < 61
    return timedelta(hours=hour, minutes=minute, seconds=second) if is_valid else None


def _offset_h(zone: str) -> float | None:
    found = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    if found is None:
        return 0.0 if zone else None
    return (int(found[2]) + int(found[3] or 0) / 60) * (-1 if found[1] == "-" else 1)
