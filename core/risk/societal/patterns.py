"""Finds the few distinct ways in which people or values are spread over the receptors."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...arrays import Array
from ..integration.winds import PERIODS


class Patterns:
    """The receptors' amounts, as multiples of a few patterns that are each gathered once.

    Where all people have the same habits, one pattern serves day and night, indoors and out.

    Attributes:
        patterns: Each has a value for every receptor.
        factors: For each harm, the number of a pattern and its multiple in each period.
    """

    def __init__(self, amounts: Mapping[str, Array]) -> None:
        self.patterns: list[Array] = []
        self.factors: dict[str, dict[int, Array]] = {harm: {} for harm in amounts}
        for harm, by_period in amounts.items():
            for period, amount in enumerate(by_period):
                if amount.any():
                    number = self._number(amount / amount.max())
                    own = self.factors[harm].setdefault(number, np.zeros(len(PERIODS)))
                    own[period] = amount.max()

    def _number(self, pattern: Array) -> int:
        for number, known in enumerate(self.patterns):
            if np.allclose(pattern, known, rtol=1e-13, atol=0):
                return number
        self.patterns.append(pattern)
        return len(self.patterns) - 1
