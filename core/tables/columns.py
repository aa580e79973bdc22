"""Whole fields of a table as arrays, checked once for each distinct value."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from . import Row, Table

_SHAPEFILE_NAME = 10


def field_name(table: Table, name: str) -> str:
    """The name, or the first ten letters of it if the table has only those, as a shapefile does."""
    return (
        name if table.has(name) or not table.has(name[:_SHAPEFILE_NAME]) else name[:_SHAPEFILE_NAME]
    )


def mapped(table: Table, name: str, read: Callable[[Row], Any], dtype: type = object) -> Array:
    """Apply ``read`` once for each distinct value of a field, so it must read no other field."""
    if not table.has(name):
        return np.full(len(table), read(table[0]) if len(table) else None, dtype)
    cells = table.column(name)
    known: dict[Any, Any] = {}
    for index, cell in enumerate(table.checking(cells)):
        if cell not in known:
            known[cell] = read(table[index])
    return np.array([known[cell] for cell in cells], dtype)


def numbers(table: Table, name: str, **limits: float) -> Array:
    """A field's numbers, with NaN where it is empty. The limits are those of `Row.number`.

    >>> numbers(Table("Roads", ["aadt"], [["1 200"], [None]]), "aadt", minimum=0).tolist()
    [1200.0, nan]
    """
    name = field_name(table, name)
    if not table.has(name):
        return np.full(len(table), np.nan)
    cells = table.column(name)
    if set(map(type, cells)) <= {float, int, type(None)}:
        values = np.array(cells, float)
        good = (values >= limits.get("minimum", -1e300)) & (values <= limits.get("maximum", 1e300))
        if (good & (values > limits.get("above", -np.inf))).sum() + cells.count(None) == len(cells):
            return values
    return mapped(table, name, lambda row: row.optional_number(name, **limits), float)


def flags(table: Table, name: str) -> Array:
    """A field's yes or no, with no where it is empty."""
    return mapped(table, name, lambda row: row.flag(name), bool)


def texts(table: Table, name: str) -> Array:
    """A field's trimmed text."""
    return mapped(table, name, lambda row: row.text(name))


def filled(values: Array, fallback: Array | float) -> Array:
    """The values, with the fallback in place of each NaN."""
    return np.where(np.isnan(values), fallback, values)


def labels(marks: dict[str, Array]) -> Array:
    """For each row, the names of the marks that it has, joined by commas.

    >>> labels({"a": np.array([True, False]), "b": np.array([True, False])}).tolist()
    ['a, b', '']
    """
    bits = np.packbits(np.column_stack(list(marks.values())), axis=1)
    keys = np.ascontiguousarray(bits).view(f"V{bits.shape[1]}").ravel()
    # Neighbours mostly agree, so only the rows at which the marks change are sorted.
    changes = np.concatenate([[True], (bits[1:] != bits[:-1]).any(axis=1)])
    _, first, kind = np.unique(keys[changes], return_index=True, return_inverse=True)
    rows = np.flatnonzero(changes)[first]
    joined = [", ".join(name for name, mark in marks.items() if mark[row]) for row in rows]
    return np.array(joined, object)[kind[np.cumsum(changes) - 1]]
