"""A layer of rated segments, as the algorithms that follow the index read it."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...tables import Table, folded
from ...tables.columns import mapped, numbers
from .partial_indices import FIELDS

_NOT_PARTIAL = ("k_accident", "k_total", "k_mean", "k_min")


def is_rated(table: Table) -> bool:
    """Tell whether a layer is an output of the road safety index."""
    return table.has("k_accident") and table.has("k_total")


def rating(table: Table, name: str, **limits: float) -> Array:
    """Read a numeric field that the road safety index writes, and refuse a segment without it."""
    if not table.has(name):
        raise table.error(
            f"there is no field '{name}'. Give the output of 'Road safety index' "
            "(isorisk:roadsafetyindex), not the roads themselves."
        )
    values = numbers(table, name, **limits)
    if np.isnan(values).any():
        raise table[int(np.argmax(np.isnan(values)))].missing(name)
    return values


def is_partial_index(field: str) -> bool:
    """Tell whether a field is named like a partial index, built in or the user's own."""
    return folded(field).startswith("k_") and folded(field) not in _NOT_PARTIAL


def partial_indices(table: Table) -> dict[str, Array]:
    """Read the partial indices that have data on any segment, by name."""
    names = {field: name for name, field in FIELDS.items()}
    indices = {}
    for field in filter(is_partial_index, table.fields):
        # The roads may have brought a field that only looks like an index.
        if folded(field) in names or all(
            cell is None or (isinstance(cell, (int, float)) and 0 <= cell <= 1)
            for cell in table.column(field)
        ):
            values = numbers(table, field, minimum=0, maximum=1)
            if not np.isnan(values).all():
                indices[names.get(folded(field), field[2:])] = values
    return indices


def route_names(table: Table) -> Array:
    """Read each segment's route name. Names that differ only in letter case are one route."""
    spelling: dict[str, str] = {}
    return mapped(table, "route", lambda r: spelling.setdefault(r.key("route"), r.text("route")))
