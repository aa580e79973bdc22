"""The years and the severities in a table of crashes."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import Array
from ...errors import InputError, listed
from ...progress import Progress
from ...tables import Row, Table
from ...tables.columns import mapped
from .sites import categories

EARLIEST_YEAR, LATEST_YEAR = 1900, 2100
DATE_FIELDS = (
    *("date", "crash_date", "accident_date", "collision_date", "datetime"),
    *("дата", "datum", "fecha"),
)
_YEAR_FIELDS = (
    *("year", "crash_year", "accident_year", "collision_year", "рік", "год"),
    *("jahr", "ujahr", "jaar", "année", "annee", "año", "anno", "ano", "rok", "vuosi", "år"),
    *DATE_FIELDS,
)
# A year among other words and figures, or at the start of 20210315 or of 20210315T1430.
_YEAR_IN_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d(?:\d{4}|\d{6})?)?(?!\d)")
_GROUPED_YEAR = re.compile(r"(1[,.]9|2[,.]0)\d\d")  # as a spreadsheet may write it
_DATE_MARKS = re.compile(r"\d[-/.: ]+\w+[-/.:, ]+\d|\d[-/]\d|^\d{8,14}$|[^\W\d]")
_WHOLE_YEAR_CRASHES = 20  # With so many in a usual year, one with none is no accident.
_LONGEST_GAP_YEARS = 10


def read_years(table: Table, progress: Progress) -> Array | None:
    """Read each crash's year, with NaN where it is empty. Return None if no field holds one."""
    name = next(filter(table.has, _YEAR_FIELDS), None)
    if name is None:
        return None
    if name != "year":
        progress.info(f"{table.name}: the years are read from the field '{name}'.")
    return mapped(table, name, lambda row: year_in(row, name), float)


def year_in(row: Row, name: str) -> float | None:
    """Read a year, or the year of a date that has it in four digits.

    >>> dates = [2021, "15.03.2021", "2021-03-15T14:30:00", 20210315, "3/15/2021 2:30 PM"]
    >>> {year_in(row, "date") for row in Table("Crashes", ["date"], [[date] for date in dates])}
    {2021.0}
    """
    text = row.text(name)
    if _GROUPED_YEAR.fullmatch(text):
        return float(text[0] + text[2:])
    if _DATE_MARKS.search(text):
        # A time such as 2015 hours may follow a date whose year has only two digits.
        found = None if re.match(r"\d\d?([-/.])\d\d?\1\d\d\b", text) else _YEAR_IN_DATE.search(text)
        year = float(found[1]) if found else 0.0
    elif (number := row.optional_number(name)) is None:
        return None
    else:
        year = number
    if year % 1 or not EARLIEST_YEAR <= year <= LATEST_YEAR:
        raise row.error(
            f"'{text}' is no year of four digits, nor a date that has one. Correct the cell, or "
            "empty it if the year is not known.",
            name,
        )
    return year


def find_period(
    table: Table, years: Array | None, first: int | None, last: int | None, progress: Progress
) -> range:
    """Return the years of the study: those given, or else from the first crash to the last.

    A year that the file does not really cover would make every road look safer. So a gap in
    a period that was not given is refused, and a thin year is warned of.
    """
    if first is not None and last is not None and first > last:
        raise InputError(f"FIRST_YEAR ({first}) is after LAST_YEAR ({last}). Exchange them.")
    if years is None or np.isnan(years).all():
        if first is None or last is None or years is not None:
            raise table.error(
                "no field 'year' or 'date' has values. Pick the field in YEAR_FIELD or, if there "
                "is none, give FIRST_YEAR and LAST_YEAR. The fields are: "
                f"{listed(table.fields, 20)}."
            )
        progress.warn(
            f"{table.name}: there is no field 'year' or 'date', so every crash is taken to be of "
            f"{first} to {last}. If a field holds the year, pick it in YEAR_FIELD."
        )
        return range(first, last + 1)
    present, counts = np.unique(years[~np.isnan(years)].astype(int), return_counts=True)
    period = range(first or int(present[0]), (last or int(present[-1])) + 1)
    inside = np.isin(present, period)
    if not inside.any():
        raise table.error(
            f"the crashes are of {present[0]} to {present[-1]}, and none is in the period. "
            "Correct FIRST_YEAR and LAST_YEAR."
        )
    if first is None or last is None:
        _refuse_gap(table, present[inside], counts[inside])
        progress.info(
            f"The period is taken as the whole years {period[0]} to {period[-1]}.",
            assumed=f"the whole years {period[0]} to {period[-1]}",
        )
    by_year = dict(zip(present.tolist(), counts.tolist()))
    usual = _usual(counts[inside])
    thin = [f"{y} has {by_year.get(y, 0):,}" for y in period if by_year.get(y, 0) < 0.6 * usual]
    if thin and usual >= _WHOLE_YEAR_CRASHES:
        progress.warn(
            f"{table.name}: a usual year has {usual:,} crashes, but {listed(thin)}. A year that "
            "is not fully recorded makes every road look safer. Leave it out with FIRST_YEAR and "
            "LAST_YEAR."
        )
    return period


def read_weights(crashes: Table, used: Array, severity: Table) -> Array:
    """Return the weight of each ``used`` crash, from a table of ``severity`` and ``weight``.

    The words are the crash file's own, in any letter case. None is guessed at.
    """
    severity.require("severity", "weight")
    if not crashes.has("severity"):
        raise crashes.error(
            "there is no field 'severity' for the weights of SEVERITY. Pick one in "
            f"SEVERITY_FIELD. The fields are: {listed(crashes.fields, 20)}."
        )
    weights: dict[str, float] = {}
    for row in severity:
        weight = row.number("weight", minimum=0, maximum=1e12)
        if weights.setdefault(row.key("severity"), weight) != weight:
            raise row.error(f"'{row.text('severity')}' has two weights. Keep one.", "severity")
    words = categories(crashes, "severity")
    unknown = used & ~np.isin(words, list(weights))
    if unknown.any():
        rows = np.flatnonzero(unknown)
        _, first, counts = np.unique(words[rows], return_index=True, return_counts=True)
        found = (
            f"'{crashes[int(row)].text('severity')}' ({count:,})"
            for row, count in zip(rows[first], counts)
        )
        raise crashes[int(rows[0])].error(
            f"{severity.name} has no weight for {listed(found, 12)}. Add a row for each to it; "
            "one whose severity is empty serves the crashes that have none.",
            "severity",
        )
    read = np.array([weights.get(word, 0.0) for word in words.tolist()])
    if not read[used].any():
        raise severity.error("every crash on the roads has a weight of 0. Raise some weights.")
    return read


def _usual(counts: Array) -> int:
    """Return the median of the yearly counts, weighted by crashes so that stray years drop out."""
    ordered = np.sort(counts)
    return int(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def _refuse_gap(table: Table, years: Array, counts: Array) -> None:
    gaps = np.diff(years) - 1
    allowed = 0 if _usual(counts) >= _WHOLE_YEAR_CRASHES else _LONGEST_GAP_YEARS
    if gaps.max(initial=0) > allowed:
        at = int(np.argmax(gaps))
        raise table.error(
            f"there is no crash between {years[at]} ({counts[at]:,}) and {years[at + 1]} "
            f"({counts[at + 1]:,}), so the years that the file covers are not clear. Give "
            "FIRST_YEAR and LAST_YEAR."
        )
