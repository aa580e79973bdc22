"""Settles which column of a table serves for a field, and which columns were passed over."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from .fields import Field, field_named, listed_fields
from .headers import Candidate, Stated, candidate, picked_unit, resembles
from .numbers import is_number, parse_number
from .text import folded, is_empty, joined
from .units import Unit, cell_unit

if TYPE_CHECKING:
    from .table import Table

# A plain "Diameter" is that of a pipe only on these kinds of equipment. On a tank it is its own.
_PIPEWORK = re.compile("pipe|hose|arm|bore|line")


class Match(NamedTuple):
    """The column of a field. ``unit`` is set if its numbers must be converted."""

    place: int
    unit: Unit | None = None
    other_rows: frozenset[int] = frozenset()  # in which the column means something else


def match_field(table: Table, name: str) -> Match | None:
    """Find a field: as the user picked it, by its own name, or by a usual one."""
    field, picked = field_named(name), table.aliases.get(folded(name))
    if picked is not None:
        place = _exact_place(table, picked)
        if place is None and folded(picked) != folded(name):
            place = table.column_index(picked)
        if place is not None:
            stated = picked_unit(table.fields[place], field)
            return _with_unit(table, field, place, stated, is_news=False)
    place = _exact_place(table, name)
    if place is not None:
        return Match(place)
    found = [
        (place, each)
        for place, header in enumerate(table.fields)
        if (each := candidate(header, field)) and _may_serve(table, field, place, each)
    ]
    if not found:
        return None
    place, best = _best(table, field, found)
    match = _with_unit(table, field, place, best.stated, is_news=True)
    return match._replace(other_rows=_other_rows(table, field, place))


def conversion_note(field: Field, unit: Unit) -> str:
    """Say in a few words what becomes of a number in this unit."""
    own = field.fitting(unit) or unit
    taken = f", taken as {own.reference} pressure" if own.reference and not unit.reference else ""
    if unit.equals(own):
        return f"in {unit.text}{taken}"
    example = f"{unit.convert(10, own):.6g} {own.text}"
    return f"in {unit.text}{taken}, and converted: 10 becomes {example}"


def unit_fault(field: Field, text: str, unit: Unit | None) -> str:
    """Say why a unit will not do for a field, or return "" if it will."""
    if field.fitting(unit):
        return ""
    if not field.units:
        return f"'{text}' is not expected here"
    wanted = f"'{field.name}' is in {' or '.join(own.text for own in field.units)}"
    return f"the unit '{text}' {'does not fit' if unit else 'is not known'}, as {wanted}"


def passed_over(table: Table) -> Iterator[tuple[str, str]]:
    """Yield each unread column that has a value where a field like it has none, and that field."""
    read = set(table.asked.values())
    unread = [place for place, header in enumerate(table.fields) if header not in read]
    for place in unread:
        for name, header in list(table.asked.items()):
            is_ours = name in listed_fields() or name != header or "_" in name
            if not is_ours or (header != "" and header not in table.fields):
                continue
            if not resembles(table.fields[place], field_named(name)):
                continue
            own = list(table.fields).index(header) if header else None
            if any(
                not is_empty(record[place]) and (own is None or is_empty(record[own]))
                for record in table.records
            ):
                yield table.fields[place], name
                break


def _exact_place(table: Table, name: str) -> int | None:
    places = table.places.get(folded(name), [])
    if len(places) > 1:
        raise table.error(f"{len(places)} fields are named '{name}'. Rename all but one.")
    return places[0] if places else None


def _may_serve(table: Table, field: Field, place: int, found: Candidate) -> bool:
    """Tell whether a column has values, and states its unit where that cannot be presumed."""
    header = table.fields[place]
    if folded(header) in map(folded, table.aliases.values()):
        return False
    cells = [record[place] for record in table.records if not is_empty(record[place])]
    if found.stated.text or not found.needs_unit:
        return bool(cells) or found.rank == 0
    return bool(cells) and all(field.fitting(cell_unit(cell)) for cell in cells)


def _best(table: Table, field: Field, found: list[tuple[int, Candidate]]) -> tuple[int, Candidate]:
    """Prefer a unit that fits, then the better name, then the field's own unit."""

    def order(each: tuple[int, Candidate]) -> tuple[bool, int, bool]:
        unit, own = each[1].stated.unit, field.fitting(each[1].stated.unit)
        is_unfit = bool(each[1].stated.text) and own is None
        return is_unfit, each[1].rank, not (unit and own and unit.equals(own))

    best, *others = sorted(found, key=order)
    if others and order(others[0]) == order(best):
        first, second = table.fields[best[0]], table.fields[others[0][0]]
        raise table.error(
            f"both '{first}' and '{second}' may be the field '{field.name}'. Give that name to "
            "the one that is meant."
        )
    return best


def _with_unit(table: Table, field: Field, place: int, stated: Stated, is_news: bool) -> Match:
    """Check the unit of a header, and say how the column is read."""
    header, own = table.fields[place], field.fitting(stated.unit)
    said = f"{table.name}: the field '{header}' is read as '{field.name}'"
    if not (stated.text and field.units):
        if is_news:
            table.info(f"{said}.", assumed=f"'{header}' as '{field.name}'")
        return Match(place)
    if own is None or stated.unit is None:
        fault = unit_fault(field, stated.text, stated.unit)
        raise table.error(f"in the field '{header}', {fault}. Correct the header.")
    if is_news or not stated.unit.equals(own):
        table.info(
            f"{said}, {conversion_note(field, stated.unit)}.",
            assumed=f"'{header}' as '{field.name}'",
        )
    if "год" in stated.text and own.text.startswith("1/"):
        table.warn(f"{said}. 'год' is taken for a year. For an hour, write 1/h.")
    if stated.unit.equals(own):
        return Match(place)
    if (stated.unit.text, own.text) == ("%", "fraction") and _are_fractions(table, place):
        table.warn(
            f"{table.name}: the field '{header}' is read in %, yet no value is above 1. If they "
            "are fractions, take the % out of the header."
        )
    return Match(place, stated.unit)


def _are_fractions(table: Table, place: int) -> bool:
    cells = [record[place] for record in table.records if is_number(record[place])]
    return 0 < max((parse_number(cell, ".") for cell in cells), default=0) <= 1


def _other_rows(table: Table, field: Field, place: int) -> frozenset[int]:
    header = table.fields[place]
    if field.name != "pipe_mm" or _PIPEWORK.search(joined(header)):
        return frozenset()
    others = [
        row
        for row in table
        if row.key("kind")
        and not _PIPEWORK.search(row.key("kind"))
        and not is_empty(table.records[row.index][place])
    ]
    if others:
        table.warn(
            f"{table.name}: the field '{header}' is read as 'pipe_mm' for pipes and hoses only, "
            f"and so not in {others[0].label}. If it is a bore there too, name it 'pipe_mm'."
        )
    return frozenset(row.index for row in others)
