"""A report whose tables are rounded as the answer in the log is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real

from ...core.rounding import figure
from .report import Report, Rounded


class RoundedReport(Report):
    """Shows every measure to so many significant digits. Counts stay exact."""

    def __init__(self, title: str, digits: int = 2) -> None:
        super().__init__(title)
        self._digits = digits

    def facts(self, facts: Mapping[str, object]) -> None:
        """Add a table of names and values."""
        super().facts({name: self._rounded(value) for name, value in facts.items()})

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table, with its columns of numbers set to the right."""
        super().table(header, ([self._rounded(cell) for cell in row] for row in rows))

    def _rounded(self, value: object) -> object:
        if not isinstance(value, Real) or isinstance(value, Integral) or math.isnan(value):
            return value
        return Rounded(figure(float(value), self._digits))
