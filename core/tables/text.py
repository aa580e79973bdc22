"""The words of a table: names, ids, choices, and yes or no, however they are typed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

_YES = frozenset({"1", "true", "t", "yes", "y", "так", "да"})
_NO = frozenset({"0", "false", "f", "no", "n", "ні", "нет"})
_WHOLE = re.compile(r"([+-]?\d+)[.,]0{1,2}")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
# In these fields 1.10 is a name, and 1,2 a list. They say nothing of a table's decimal mark.
NAME_FIELDS = frozenset(
    {"id", "emitter", "name", "profile", "parent", "inputs", "route", "indicator", "ref", "date"}
)


def folded(text: str) -> str:
    """A name without its letter case and stray spaces.

    >>> folded("  Carbon   Monoxide ")
    'carbon monoxide'
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_INVISIBLE))
    return " ".join(text.split()).casefold()


def as_text(value: object) -> str:
    """A value as trimmed text, in which 7, 7.0 and "7.0" all read "7".

    >>> [as_text(value) for value in (7, 7.0, " 7,0 ", None, "T 1")]
    ['7', '7', '7', '', 'T 1']
    """
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = "" if value is None else str(value).strip()
    whole = text[-1:] == "0" and _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def is_empty(cell: object) -> bool:
    """Tell whether a cell is NULL or holds nothing but spaces."""
    return not cell.strip() if isinstance(cell, str) else cell is None


def parse_flag(value: object) -> bool | None:
    """A yes or a no in the words that people use for it, or None if it is neither.

    >>> [parse_flag(value) for value in ("Yes", 0, True, "ні", "maybe")]
    [True, False, True, False, None]
    """
    word = folded(as_text(value))
    return word in _YES if word in _YES | _NO else None


def matching_choice(typed: str, choices: Collection[str]) -> str | None:
    """The choice that a user's word stands for, if any.

    >>> matching_choice(" Pool fire", ["vce", "pool_fire"])
    'pool_fire'
    """
    if typed in choices:
        return typed
    return {joined(choice): choice for choice in choices}.get(joined(typed))


def joined(name: str) -> str:
    """A field's name or a choice in the form in which ours are written.

    >>> joined(" Mass Frac")
    'mass_frac'
    """
    return re.sub("[ /-]", "_", folded(name))
