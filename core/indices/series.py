"""A table of indicators, sorted into a series of periods for each feature."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..errors import listed, suggestion
from ..progress import Progress
from ..tables import Row, Table, as_text, folded
from ..tables.numbers import parse_number

RESULT_FIELDS = ("risk_index", "risk_sum", "driver", "period_no")
_NOT_INDICATORS = ("fid", "id", *RESULT_FIELDS)
# Periods whose parts can be put in order: year first, or day.month.year, or a year last.
_DATED = (
    re.compile(
        r"(?P<a>\d{4})(?![.,]\d+$)\D+(?P<b>\d{1,4})(?:\D+(?P<c>\d\d?)(?P<rest>\D.*)?)?", re.ASCII
    ),
    re.compile(r"(?P<c>\d\d?)\.(?P<b>\d\d?)\.(?P<a>\d{4})", re.ASCII),
    re.compile(r"[qh]?(?P<b>\d\d?)[ ./-](?P<a>\d{4})", re.ASCII),
)


@dataclass(frozen=True)
class Series:
    """One feature's rows in order of time, and the row of its base period.

    A row's key is its period's place among all the table's periods, and that period's name.
    """

    feature: str
    rows: Mapping[tuple[int, str], Row]
    base: Row


def feature_field_of(table: Table, period_field: str, progress: Progress) -> str:
    """The field that tells features apart, or "" if no period occurs twice."""
    table.require(period_field)
    periods = [row.key(period_field) for row in table]
    if len(set(periods)) == len(periods):
        return ""
    groupings: dict[tuple[int, ...], str] = {}
    for field in table.fields:
        keys = [row.key(field) for row in table]
        is_label = folded(field) in ("id", "feature") or not _holds_numbers(table, field)
        recurs = len(set(keys)) < len(keys)
        if is_label and recurs and all(keys) and len(set(zip(keys, periods))) == len(keys):
            firsts: dict[str, int] = {}
            groupings.setdefault(tuple(firsts.setdefault(k, len(firsts)) for k in keys), field)
    if len(groupings) != 1:
        raise table.error(
            f"periods occur more than once in '{period_field}'. Name the field that tells the "
            "features apart in FEATURE_FIELD, or remove the repeated rows."
        )
    (field,) = groupings.values()
    progress.info(f"The field '{field}' tells the features apart.")
    return field


def indicator_fields(table: Table, others: Sequence[str], progress: Progress) -> list[str]:
    """The fields that hold numbers, but for ``others``, row ids and our own results."""
    skipped = {*_NOT_INDICATORS, *map(folded, others)}
    candidates = [field for field in table.fields if folded(field) not in skipped]
    fields = [field for field in candidates if _holds_numbers(table, field)]
    if not fields:
        raise table.error("no other field holds numbers. Add a field for each indicator.")
    progress.info(
        f"The indicators are {listed(fields, 30)}.", assumed=f"the indicators {listed(fields)}"
    )
    wordy = [field for field in candidates if field not in fields]
    if wordy:
        progress.info(f"These fields hold no numbers and do not count: {listed(wordy, 30)}.")
    return fields


def read_series(
    table: Table, period_field: str, feature_field: str, base_period: str, progress: Progress
) -> list[Series]:
    """Each feature's series. Its base is ``base_period``, or else its first period."""
    if not len(table):
        raise table.error("there are no rows. Add one for each period.")
    features: dict[str, dict[str, Row]] = {}
    for row in table:
        for field in filter(None, (period_field, feature_field)):
            if not row.key(field):
                raise row.missing(field)
        rows = features.setdefault(row.key(feature_field) if feature_field else "", {})
        first = rows.setdefault(row.key(period_field), row)
        if first is not row:
            message = f"'{row.text(period_field)}' is in {first.label} too. Keep one row."
            raise row.error(message, period_field)
    places = _places(list(dict.fromkeys(row.key(period_field) for row in table)), progress)
    all_series = []
    for rows in features.values():
        periods = sorted(rows, key=places.__getitem__)
        feature = rows[periods[0]].text(feature_field) if feature_field else ""
        base = folded(as_text(base_period)) or periods[0]
        if base not in rows:
            whose = f" of '{feature}'" if feature else ""
            raise table.error(
                f"no row{whose} has the base period '{base_period}'. {suggestion(base, periods)}"
            )
        by_period = {(places[key], rows[key].text(period_field)): rows[key] for key in periods}
        all_series.append(Series(feature, by_period, rows[base]))
    bases = list(dict.fromkeys(series.base.text(period_field) for series in all_series))
    if len(bases) == 1:
        progress.info(f"The base period is {bases[0]}.", assumed=f"the base period {bases[0]}")
    else:
        progress.warn(
            f"The features start in different periods ({listed(bases)}), and each is compared "
            "with its own first. To give them one base, set BASE_PERIOD."
        )
    return all_series


def _places(periods: Sequence[str], progress: Progress) -> dict[str, int]:
    """Each period's place in time."""
    ordered = None
    with contextlib.suppress(ValueError):
        ordered = sorted(periods, key=parse_number)
    for pattern in _DATED:
        parts = {text: found.groupdict() for text in periods if (found := pattern.fullmatch(text))}
        if len(parts) == len(periods):
            times = {
                text: ([int(part.get(name) or 0) for name in "abc"], part.get("rest") or "")
                for text, part in parts.items()
            }
            ordered = sorted(periods, key=times.__getitem__)
    if ordered is None:
        progress.info(
            "The periods are neither numbers nor dates, so the table's order stands.",
            assumed="periods in the order of the table",
        )
    return {period: place for place, period in enumerate(ordered or periods)}


def _holds_numbers(table: Table, field: str) -> bool:
    """One number is enough, so that a mistyped cell is refused and its field is not passed over."""
    for value in table.column(field):
        with contextlib.suppress(ValueError):
            parse_number(value, ".")
            return True
    return False
