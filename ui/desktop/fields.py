"""What describes one field of a layer that a user draws."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...core.tables.csv_files import builtin_table
from ..words import in_words

NOT_NEGATIVE = {"minimum": 0.0}
SHARE = {"minimum": 0.0, "maximum": 1.0}


class Field(NamedTuple):
    """A field that holds a number within ``limits``, or else a text. Its words are English."""

    name: str
    label: str
    hint: str = ""
    limits: Mapping[str, float] | None = None  # as `range_fault` takes them
    choices: Mapping[str, str] = {}  # the words for each value
    usual: bool = False  # whether the form warns while it is empty
    used_if: str = ""  # an expression of QGIS; a field with none is always used


Pages = Mapping[str, "list[Field]"]  # the fields on each page of a form, by its title


def worded(codes: Iterable[str]) -> dict[str, str]:
    """Return choices with the words for each."""
    return {code: in_words(code) for code in codes}


def listed_in(table: str, column: str) -> dict[str, str]:
    """Return the choices that a column of a built-in table holds."""
    return worded(row.text(column) for row in builtin_table(table))


YES_NO = worded(("yes", "no"))
