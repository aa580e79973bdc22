"""The times in a conditional restriction, in OpenStreetMap's ``opening_hours`` syntax."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...tables.dates import MONTHS

Window = tuple[datetime, datetime]  # the earliest and the latest local time of a passage

_DAY_MINUTES = 1440
_WEEKDAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DAY, _MONTH = f"(?:{'|'.join(_WEEKDAYS)})", f"(?:{'|'.join(MONTHS)})"
_DAY_NUMBER = r"\d{1,2}(?![\d:])"
_DATE = rf"(?:\d{{4}} )?{_MONTH}(?: ?{_DAY_NUMBER})?"
_TOKEN = re.compile(
    rf"(?P<dates>{_DATE}(?:-(?:{_DATE}|{_DAY_NUMBER}))?):?|(?P<days>{_DAY}(?:-{_DAY})?)\b"
    r"|(?P<holiday>ph|sh)\b|(?P<hours>\d{1,2}:\d\d-\d{1,2}:\d\d)|(?P<always>24/7|24 ?h)"
    r"|(?P<off>off|closed)|(?P<gap>[ ,])",
    re.ASCII,
)
_NEXT_RULE = re.compile(r"(?:(?<=:\d\d)|(?<=24h)|(?<=off)) ?, ?(?=[a-z])")


@dataclass(frozen=True)
class _Rule:
    """Hold one rule: dates as (year or 0, month, day), weekdays from 0, and minutes of the day."""

    dates: list[tuple[tuple[int, ...], tuple[int, ...]]]
    weekdays: set[int]
    holidays: list[str]
    minutes: list[tuple[int, int]]
    is_off: bool

    def covers(self, day: date) -> bool | None:
        """Tell whether the rule is for a day; None if that depends on its being a holiday."""
        if self.dates and not any(_is_between(day, *span) for span in self.dates):
            return False
        if "sh" in self.holidays:
            return None
        if day.weekday() in self.weekdays or not (self.weekdays or self.holidays):
            return True
        return None if self.holidays else False


def holds_during(text: str, window: Window) -> bool | None:
    """Tell whether times cover all of a window (True), none of it (False), or may cover some.

    Times that cannot be read, or that go by the sun or by holidays, may always cover some.

    >>> monday = datetime(2026, 3, 2, 8), datetime(2026, 3, 2, 9)
    >>> [holds_during(text, monday) for text in ("mo-fr 07:00-19:00", "22:00-06:00", "su,ph")]
    [True, False, None]
    """
    try:
        groups = _parsed(text)
    except ValueError:
        return None
    eve = window[0].date() - timedelta(days=1)
    days = [eve + timedelta(days=n) for n in range((window[1].date() - eve).days + 1)]
    may, must = np.zeros((2, (len(days) + 2) * _DAY_MINUTES), bool)
    for group in groups:
        for number, day in enumerate(days):
            whole_day = slice(number * _DAY_MINUTES, (number + 1) * _DAY_MINUTES)
            # A rule after a semicolon replaces the earlier ones on its days. Mappers often mean
            # it to add to them, so the earlier times are no longer certain, but still possible.
            if any(rule.covers(day) is not False for rule in group):
                must[whole_day] = False
        for rule in group:
            for number, day in enumerate(days):
                _mark(rule, day, may[number * _DAY_MINUTES :], must[number * _DAY_MINUTES :])
    first, last = ((at - datetime.combine(eve, time())) // timedelta(minutes=1) for at in window)
    return True if must[first : last + 1].all() else None if may[first : last + 1].any() else False


def _mark(rule: _Rule, day: date, may: Array, must: Array) -> None:
    """Mark the minutes, from a day's start, at which a rule may and must be in force."""
    covers = rule.covers(day)
    if covers is False:
        return
    for start, stop in rule.minutes or [(0, _DAY_MINUTES)]:
        if rule.is_off:
            must[start:stop] = False
            may[start:stop] &= not covers
            continue
        may[start:stop] = True
        must[start : min(stop, _DAY_MINUTES)] |= bool(covers)
        # A sign's "Mo-Fr 22:00-06:00" may mean Saturday morning, or Monday morning instead.
        may[: max(0, stop - _DAY_MINUTES)] = True
        if covers and rule.covers(day - timedelta(days=1)):
            must[: max(0, stop - _DAY_MINUTES)] = True


@lru_cache(maxsize=4096)
def _parsed(text: str) -> list[list[_Rule]]:
    """Split times at semicolons into groups, and those at commas into rules that add up."""
    text = re.sub(r" ?[-–] ?", "-", " ".join(text.split()))
    groups = [part.strip() for part in text.split(";") if part.strip()]
    if not groups:
        raise ValueError(text)
    return [list(map(_rule, _NEXT_RULE.split(group))) for group in groups]


def _rule(text: str) -> _Rule:
    found: dict[str | None, list[str]] = {kind: [] for kind in _TOKEN.groupindex}
    position = 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token:
            raise ValueError(text)
        found[token.lastgroup].append(token[0].rstrip(":"))
        position = token.end()
    weekdays: set[int] = set()
    for span in found["days"]:
        first, last = _WEEKDAYS.index(span[:2]), _WEEKDAYS.index(span[-2:])
        weekdays.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    dates, minutes = list(map(_dates, found["dates"])), list(map(_minutes, found["hours"]))
    return _Rule(dates, weekdays, found["holiday"], minutes, bool(found["off"]))


def _minutes(span: str) -> tuple[int, int]:
    start, stop = (60 * int(clock[:-3]) + int(clock[-2:]) for clock in span.split("-"))
    if start > _DAY_MINUTES or stop > 2 * _DAY_MINUTES:
        raise ValueError(span)
    return start, stop if stop > start else stop + _DAY_MINUTES


def _dates(span: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
    first, last = (
        re.findall(r"^(?:(\d{4}) )?([a-z]*) ?(\d*)", span.split("-")[end])[0] for end in (0, -1)
    )
    start = int(first[0] or 0), MONTHS.index(first[1]) + 1, int(first[2] or 1)
    month_day = MONTHS.index(last[1] or first[1]) + 1, int(last[2] or 31)
    return start, (start[0] and int(last[0] or start[0] + (month_day < start[1:])), *month_day)


def _is_between(day: date, first: tuple[int, ...], last: tuple[int, ...]) -> bool:
    today = day.year if first[0] else 0, day.month, day.day
    return first <= today <= last if first <= last else not last < today < first
