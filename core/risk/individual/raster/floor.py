"""Cuts off the far ends of tables that cannot matter to any cell, and bounds what is lost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....arrays import Array
from .tables import HarmTable

FLOOR = 1e-13  # a year: a tenth of the 1% by which a risk of 1e-10 may be off
_FAINT = 1e-6  # of a table's own highest harm. More is kept, however rare its accidents are.
_BLUR_CELLS = 1.5  # Kernels may carry what is kept this far, and must not be cut off.


def above_floor(
    tables: Sequence[HarmTable], accidents_yr: Array, cell_m: float
) -> tuple[list[HarmTable], float]:
    """Return shortened tables, and the most yearly risk that any cell can lose by that.

    `accidents_yr` are all those that read each table. Each table has an equal share of the `FLOOR`,
    so the bound holds even if every accident were at its worst place for the same cell.
    """
    share_yr, kept, bound_yr = FLOOR / max(np.count_nonzero(accidents_yr), 1), [], 0.0
    for table, frequency in zip(tables, accidents_yr.tolist()):
        own, lost = _shortened(table, share_yr / frequency, cell_m) if frequency else (table, 0.0)
        kept.append(own)
        bound_yr += frequency * lost
    return kept, bound_yr


def rounded_up(bound_yr: float) -> str:
    """Write a bound with two digits, so that it still holds.

    >>> rounded_up(1.21e-14), rounded_up(0.0)
    ('1.3e-14', '0')
    """
    unit = 10.0 ** (math.floor(math.log10(bound_yr)) - 1) if bound_yr else 1.0
    return f"{math.ceil(bound_yr / unit) * unit:.2g}"


def _shortened(table: HarmTable, most_harm: float, cell_m: float) -> tuple[HarmTable, float]:
    """End a table where its harm stays below `most_harm`. Return it, and the highest harm lost."""
    if len(table.by_distance) < 3 or table.by_distance[-2] > most_harm:
        return table, 0.0
    highest = table.by_distance.astype(float)
    if table.by_bearing is not None and table.rings is not None:
        on_rings, inner = table.by_bearing.max(axis=1), table.rings.astype(np.intp)
        highest += np.maximum(on_rings[inner], on_rings[inner + 1])
    strong = np.flatnonzero(highest > min(most_harm, _FAINT * highest.max()))
    end = int(strong.max(initial=0)) + 1
    lost = float(highest[end:].max(initial=0.0))
    reach_m, rings = end * table.step_m + _BLUR_CELLS * cell_m, table.rings
    if not lost or reach_m >= table.reach_m:
        return table, 0.0
    shorter = replace(
        table,
        key=f"{table.key}-{end}",
        reach_m=reach_m,
        sharp_m=min(table.sharp_m, reach_m),
        by_distance=np.append(table.by_distance[:end], np.float32(0)),
        rings=None if rings is None else np.append(rings[:end], rings[-1]),
    )
    return shorter, lost
