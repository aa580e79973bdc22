"""Error factors: how well a frequency is known.

A frequency is the mean of a lognormal law, and its error factor is that law's 95th percentile
divided by its median. A factor of 1 makes the frequency exact.
"""

from __future__ import annotations

from functools import cache

from ...tables import Row
from ...tables.csv_files import builtin_table

EXACT, MAX_ERROR_FAC = 1.0, 1000.0


def error_fac_in(row: Row) -> float | None:
    """Return the error factor that a row gives, or None if it leaves the field empty."""
    return row.optional_number("error_fac", minimum=EXACT, maximum=MAX_ERROR_FAC)


@cache
def default_error(kind: str) -> tuple[float, str]:
    """Return the error factor of a kind's built-in frequencies, and its source.

    >>> default_error("pressure_vessel")[0]
    10.0
    """
    rows = {row.text("kind"): row for row in builtin_table("error_factors")}
    row = rows.get(kind, rows[""])
    return row.number("error_fac"), row.text("source")
