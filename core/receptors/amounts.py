"""Receptors: the people or the value that an accident can harm, as amounts at points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..tables import Table
from ..tables.columns import numbers

_LARGEST = 1e18  # Sums and products of such amounts stay finite.


@dataclass(frozen=True)
class Receptors:
    """Points, with the people or the value that each kind of harm would take from them.

    Attributes:
        xy: (n, 2) positions in the frame, in metres.
        amounts: For each harm, a (2, n) array of people or value, by day and by night. A harm
            whose amounts are all 0 has its risk computed, and adds nothing to any loss.
        grain_m: The size of the cells over which the amounts are spread evenly, or else 0.
    """

    xy: Array
    amounts: Mapping[str, Array]
    grain_m: float = 0.0


def read_amounts(table: Table, name: str) -> Array:
    """Read a field of people or value, in which every row must have a number of 0 or more."""
    values = numbers(table, name, minimum=0)
    for index in np.flatnonzero(~(values <= _LARGEST))[:1].tolist():
        table[index].number(name, minimum=0, maximum=_LARGEST)  # raises, and names the row
    return values
