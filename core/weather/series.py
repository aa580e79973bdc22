"""Reads one quantity after another from a table of observations, in any layout and unit."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ..progress import Progress
from ..tables import Row, Table, as_text, folded
from ..tables.fields import Field
from ..tables.headers import stated_unit
from ..tables.matching import unit_fault
from ..tables.numbers import is_number, parse_number, range_fault
from ..tables.units import Unit, cell_unit, known_unit, parse_unit, split_quantity
from .layouts import Place, layout_of
from .observation_fields import observation_fields, unit_in_name

GAPS = frozenset(
    {"", "m", "na", "<na>", "n/a", "nan", "null", "none", "-", "-999", "-9900", "-9999", "9999"}
)
UNIT_OF_CHOICE = {"m_s": "m/s", "km_h": "km/h"}  # Other choices are their own symbols.
_TELLING_WORDS = {
    "cloud": "cloud|okta|хмар|облач",
    "sun_w_m2": "radiat|irradian|solar|радіац|радиац",
    "stability": "stab|pasqu",
    "air_c": "^(?!.*dew).*(temp|темп)",
    "humidity": "humid|волог|влажн",
}


class Column(NamedTuple):
    """A column in which a quantity is, and how it is written there."""

    header: str
    place: Place


class Series:
    """The columns of a table of observations, by the quantities that they hold.

    A field that the user picked goes before the layout's own, and that before a usual name.
    """

    def __init__(self, table: Table, picked: Mapping[str, str], progress: Progress) -> None:
        self.table, self.progress, self.layout = table, progress, layout_of(table)
        self.columns: dict[str, list[Column]] = {}
        for place in self.layout.places:
            own = picked.get(place.quantity)
            for header in place.headers_in(table.fields):
                if not own or folded(own) == folded(header):
                    self.columns.setdefault(place.quantity, []).append(Column(header, place))
        # KNMI's RH is rain, so where a layout names the wind, usual names find only time and place.
        is_closed = {"from_deg", "speed", "cloud"} <= {p.quantity for p in self.layout.places}
        for quantity, header in observation_fields(table, picked).items():
            if picked.get(quantity) or not (is_closed and quantity in ("humidity", "air_c")):
                self.columns.setdefault(quantity, [Column(header, Place(quantity, header))])

    def __contains__(self, quantity: str) -> bool:
        return quantity in self.columns

    def header(self, quantity: str) -> str:
        """Return the header of the first column that holds a quantity."""
        return self.columns[quantity][0].header

    def warn_of_unread(self) -> None:
        """Warn of each column that may hold a quantity which was not found."""
        read = {column.header for columns in self.columns.values() for column in columns}
        for quantity, words in _TELLING_WORDS.items() if not self.layout.name else ():
            like = (each for each in self.table.fields if re.search(words, folded(each)))
            header = next((each for each in like if each not in read), None)
            if header and quantity not in self:
                self.progress.warn(
                    f"{self.table.name}: the field '{header}' is not read. Did you mean "
                    f"'{quantity}'? Then name it so."
                )

    def texts(self, quantity: str) -> list[str]:
        """Return the cells of a quantity as text, with "" for a gap."""
        found = [""] * len(self.table)
        for column in self.columns[quantity]:
            written = self.progress.checking(self.table.column(column.header))
            cells = (self._parts(cell, column.place) for cell in written)
            found = [first or "".join(parts[:1]) for first, parts in zip(found, cells)]
        return found

    def unit(self, column: Column, units: Sequence[str]) -> Unit | None:
        """Return the unit that the layout or the header states, which must fit one of these."""
        if column.place.unit:
            return known_unit(column.place.unit)
        field = Field(column.place.quantity, tuple(map(known_unit, units)))
        word, stated = unit_in_name(column.header), stated_unit(column.header, field)
        named = parse_unit(UNIT_OF_CHOICE.get(word, word))
        unit = next(filter(field.fitting, (stated.unit, named)), None)
        is_height = re.fullmatch(r"(at )?\d+ ?m", stated.text)
        if unit is None and stated.text and not is_height:
            fault = unit_fault(field, stated.text, stated.unit)
            raise self.table.error(f"in the field '{column.header}', {fault}. Correct the header.")
        return unit

    def numbers(
        self,
        quantity: str,
        target: str,
        unit_of: Callable[[Column], Unit],
        limits: Callable[[Unit], tuple[float, float]],
        word: Callable[[str], float | None] = lambda _: None,
        gaps: frozenset[str] = frozenset(),
    ) -> list[float | None]:
        """Return a quantity in the unit ``target``, with None for each gap.

        ``limits`` gives the range of a value in its own unit, and ``word`` reads a cell such as
        "calm". A later place serves only where the earlier ones have a gap.
        """
        found: list[float | None] = [None] * len(self.table)
        settled, before = list(found), None
        for column in self.columns[quantity]:
            if column.place is not before:
                settled, before = list(found), column.place
            reader = _CellReader(column, unit_of(column), known_unit(target), limits, word)
            known: dict[Any, float | None] = {}
            cells = self.table.column(column.header)
            for index, cell in enumerate(self.progress.checking(cells)):
                if settled[index] is not None:
                    continue
                if cell not in known:
                    parts = self._parts(cell, column.place, gaps)
                    row = self.table[index]
                    known[cell] = max((reader.number(part, row) for part in parts), default=None)
                values = [each for each in (found[index], known[cell]) if each is not None]
                found[index] = max(values, default=None)
        return found

    def _parts(self, cell: Any, place: Place, gaps: frozenset[str] = frozenset()) -> list[str]:
        """Return the values that are written in a cell."""
        parts = [as_text(cell)]
        if place.pattern:
            text = re.sub(self.layout.cut, "", parts[0]) if self.layout.cut else parts[0]
            # A METAR writes M for a minus.
            parts = [re.sub(r"^M(?=\d)", "-", part) for part in re.findall(place.pattern, text)]
        keys = (folded(part).removeprefix("+") for part in parts)
        return [
            p
            for p, key in zip(parts, keys)
            if not (key in GAPS or key in gaps or key in place.gaps)
        ]


class _CellReader(NamedTuple):
    column: Column
    unit: Unit
    target: Unit
    limits: Callable[[Unit], tuple[float, float]]
    word: Callable[[str], float | None]

    def number(self, text: str, row: Row) -> float:
        """Read one value, or refuse it with its row and field."""
        (header, place), unit = self.column, self.unit
        if (meant := self.word(text)) is not None:
            return meant
        own, parts = cell_unit(text), split_quantity(text)
        code = place.codes.get(text.lstrip("0") or text)
        if code is not None:
            number = code
        elif own and parts and own.dimension == self.target.dimension:
            number, unit = parse_number(parts[0], row.table.decimal_mark or "."), own
        elif place.pattern and is_number(text):
            number = parse_number(text, ".")
        else:
            number = row.number(header)
        if fault := range_fault(number, *self.limits(unit)):
            raise row.error(f"'{text}' {fault}. Correct the cell.", header)
        return unit.convert(number, self.target)
