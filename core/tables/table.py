"""A user's table, whose fields are found by name and read in their own units."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..errors import InputError, listed
from ..progress import Progress
from .fields import field_named
from .headers import resembles
from .matching import Match, match_field, passed_over
from .numbers import ambiguity, ambiguous_mark, decimal_mark_shown, parse_number
from .row import Row
from .text import NAME_FIELDS, folded, joined
from .units import parse_unit, split_quantity


@dataclass(frozen=True)
class Table:
    """Rows of plain values under field names. NULL is None.

    A field is found by its own name in any letter case, or by a usual one, and its numbers come
    in its own unit. ``fields`` and ``records`` stay as the user wrote them.

    >>> Table("Tanks", ["Inventory (t)"], [["20"], ["500 kg"]]).column("mass_kg")
    [20000.0, 500.0]

    ``numbers`` are what the user knows the rows by: feature ids, or the lines of a file.
    ``aliases`` lead from the names that we ask for to fields that the user picked instead.
    ``usual_mark`` is the decimal mark that the file's format suggests. ``warn`` and ``info``
    receive messages about guesses, names and units. ``asked`` maps each field that was asked for
    to the header it was found under, or to "", and is shared with the tables made from this one.
    Loops over the rows go through ``checking``, so that a run shows them and can be cancelled.
    """

    name: str
    fields: Sequence[str]
    records: Sequence[Sequence[Any]]
    numbers: Sequence[int] = ()
    row_word: str = "row"
    aliases: Mapping[str, str] = field(default_factory=dict)
    usual_mark: str = ""
    warn: Callable[[str], object] = field(default=Progress().warn, compare=False, repr=False)
    info: Callable[..., object] = field(default=Progress().info, compare=False, repr=False)
    asked: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    checking: Callable[[Any], Iterable[Any]] = field(default=iter, compare=False, repr=False)

    @classmethod
    def from_dicts(cls, name: str, rows: Sequence[Mapping[str, Any]]) -> Table:
        """A table with a row for each mapping."""
        fields = list(dict.fromkeys(key for row in rows for key in row))
        return cls(name, fields, [[row.get(key) for key in fields] for row in rows])

    def heard_by(self, progress: Progress) -> Table:
        """Return this table, set to send its notes and its progress to a run."""
        return replace(self, warn=progress.warn, info=progress.info, checking=progress.checking)

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[Row]:
        return (Row(self, index) for index in self.checking(range(len(self.records))))

    def __getitem__(self, index: int) -> Row:
        return Row(self, index)

    @cached_property
    def places(self) -> dict[str, list[int]]:
        """Where each header stands, by its folded name and by that with underscores."""
        columns: dict[str, list[int]] = {}
        for index, name in enumerate(self.fields):
            columns.setdefault(folded(name), []).append(index)
        return {**{joined(name): indices for name, indices in columns.items()}, **columns}

    @cached_property
    def _matches(self) -> dict[str, Match | None]:
        return {}

    @cached_property
    def decimal_mark(self) -> str:
        """The one decimal mark that the table's text cells show, or "" if none or both."""
        return next(iter(self._marks_shown)) if len(self._marks_shown) == 1 else ""

    @cached_property
    def _marks_shown(self) -> set[str]:
        names = {*NAME_FIELDS, *(folded(self.aliases.get(name, "")) for name in NAME_FIELDS)}
        places = [index for index, name in enumerate(self.fields) if folded(name) not in names]
        cells = {record[index] for record in self.checking(self.records) for index in places}
        texts = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
        return {decimal_mark_shown(_without_unit(text)) for text in texts} - {""}

    def settled(self, text: str, name: str) -> float:
        """A number such as 1,500 or 1.500 in a field, or a ValueError if the table leaves it open.

        Its mark is decimal if other cells show so. Where the format suggests decimal points and
        no cell has a decimal comma, there is a likely reading, which is taken with a warning.
        """
        mark = ambiguous_mark(text)
        if mark == self.decimal_mark:
            return parse_number(text, mark)
        if self.usual_mark != "." or self._marks_shown != ({"."} if mark == "," else set()):
            raise ValueError(ambiguity(text))
        reading = "1,500 is read as 1500" if mark == "," else "1.500 is read as 1.5"
        self.warn(f"{self.name}, field '{name}': a number written like {reading}. Check that.")
        return parse_number(text, ".")

    def match(self, name: str) -> Match | None:
        """Return the column of a field with its unit, or None if the table lacks it."""
        if name not in self._matches:
            found = self._matches[name] = match_field(self, name)
            self.asked[name] = "" if found is None else self.fields[found.place]
        return self._matches[name]

    def column_index(self, name: str) -> int | None:
        """Where a field stands, or None if the table lacks it."""
        found = self.match(name)
        return None if found is None else found.place

    def unread_fields(self) -> list[str]:
        """Return the headers that no field asked for so far was found under."""
        read = set(self.asked.values())
        return [header for header in self.fields if header not in read]

    def warn_of_unread(self, warn: Callable[[str], object] | None = None) -> None:
        """Warn of each unread column that resembles a field for which a default had to serve.

        Call it once the table has been read. A run of an algorithm does so for all its inputs.
        """
        for header, name in passed_over(self):
            (warn or self.warn)(f"{self.name}: the field '{header}' is not read. {_offer(name)}")

    def has(self, name: str) -> bool:
        """Whether the table has a field."""
        return self.column_index(name) is not None

    def require(self, *names: str) -> None:
        """Refuse a table that lacks one of these fields."""
        for name in names:
            if not self.has(name):
                present = listed(self.fields, 20) or "none"
                mend = self.mend_for(name)
                raise self.error(f"there is no field '{name}'. {mend} The fields are: {present}.")

    def mend_for(self, name: str) -> str:
        """Return advice on how to supply a field that the table lacks."""
        like = (header for header in self.unread_fields() if resembles(header, field_named(name)))
        header = next(like, None)
        return "Add it." if header is None else f"Add it, or rename '{header}' if that is meant."

    def picking(self, name: str, picked: str | None) -> Table:
        """This table with the field that the user picked, if any, standing in for ``name``."""
        if not picked:
            return self
        self.require(picked)
        return replace(self, aliases={**self.aliases, folded(name): picked})

    def only(self, rows: Sequence[int]) -> Table:
        """This table with these rows alone, which keep their numbers."""
        numbers = [self.numbers[row] if self.numbers else row + 1 for row in rows]
        return replace(self, records=[self.records[row] for row in rows], numbers=numbers)

    def column(self, name: str) -> list[Any]:
        """Return a field's values, or all None if the table lacks the field.

        They are as they stand, unless the header states another unit than the field's own.
        """
        found = self.match(name)
        if found is None:
            return [None] * len(self)
        if found.unit or found.other_rows:
            return [row.value(name) for row in self]
        return [record[found.place] for record in self.records]

    def error(self, message: str) -> InputError:
        """An error about the table as a whole."""
        return InputError(f"{self.name}: {message}")


def _offer(name: str) -> str:
    units = field_named(name).units
    unit = f", and give it in {units[0].text} or with its unit" if units else ""
    return f"Did you mean '{name}'? Then name it so{unit}."


def _without_unit(text: str) -> str:
    parts = split_quantity(text)
    return parts[0] if parts and parse_unit(parts[1]) else text
