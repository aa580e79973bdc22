"""Curves of frequency against severity: F-N for deaths, and F-G for losses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...arrays import Array

_LOWEST_POWER, _HIGHEST_POWER, _PER_DECADE = -9, 20, 900
CLASSES = (_HIGHEST_POWER - _LOWEST_POWER) * _PER_DECADE
_ROUNDING = 1 + 1e-9  # keeps a loss of 9.999999999999 in the class of 10
_DECADES = 10.0 ** np.arange(_LOWEST_POWER, _HIGHEST_POWER)
_CLASS_STARTS = np.outer(_DECADES / (100 * _ROUNDING), np.arange(100, 1000)).ravel()
# Floats that differ only in their last 42 bits lie within 0.1%, and so in at most two classes.
_LAST_BITS = 42


def class_of(losses: Array) -> Array:
    """Return the class of each loss above 0: those with the same first three digits share one.

    So a class is at most 1% wide, and no class spans a round limit such as 10 or 50 deaths.

    >>> np.diff(class_of(np.array([9.99, 10.0, 10.09, 10.1]))).tolist()
    [1, 0, 1]
    """
    first_run, classes, next_starts = _runs_of_floats()
    run = np.ascontiguousarray(losses, float).view(np.int64) >> _LAST_BITS
    run -= first_run
    found = classes.take(run, mode="clip")
    found += losses >= next_starts.take(run, mode="clip")
    return np.asarray(found)


@cache
def _runs_of_floats() -> tuple[int, Array, Array]:
    """Tabulate the runs of floats that share their leading bits, which is quicker than logarithms.

    Return the bits of the first run, the lowest class in each, and where the next class starts.
    """
    first, last = _CLASS_STARTS[[0, -1]].view(np.int64) >> _LAST_BITS
    lowest = (np.arange(first, last + 1, dtype=np.int64) << _LAST_BITS).view(float)
    classes = _CLASS_STARTS[1:].searchsorted(lowest, "right")
    return int(first), classes, np.append(_CLASS_STARTS[1:], np.nan)[classes]


@dataclass(frozen=True)
class Curve:
    """The yearly `frequency` of accidents with a loss (deaths or cost) of `n` or more, by rising
    `n`.
    """

    n: Array
    frequency: Array

    @classmethod
    def of(cls, n: Array, each: Array) -> Curve:
        """Make the curve of accidents that have exactly the rising losses `n`, at frequencies
        `each`.
        """
        return cls(n[each > 0], np.cumsum(each[each > 0][::-1])[::-1])

    def at(self, n: float) -> float:
        """Return the frequency of a loss of `n` or more.

        >>> curve = Curve.of(np.array([2.0, 10.0]), np.array([0.25, 0.5]))
        >>> curve.at(1), curve.at(10), curve.at(11), curve.area
        (0.75, 0.5, 0.0, 5.5)
        """
        return float(self.frequency[self.n * _ROUNDING >= n].max(initial=0.0))

    @property
    def area(self) -> float:
        """Return the area under the steps, which is the expected yearly loss."""
        return float(self.frequency @ np.diff(self.n, prepend=0.0))


class Tally:
    """A histogram of accidents by loss. Each class stands at its mean, which keeps the area."""

    def __init__(self) -> None:
        self.frequency, self.expected = np.zeros(CLASSES), np.zeros(CLASSES)

    def add(self, frequency: Array, losses: Array, classes: Array | None = None) -> None:
        """Count accidents. Those with a loss of 0 must have a frequency of 0."""
        classes = (class_of(losses) if classes is None else classes).ravel()
        if len(classes):
            summed = np.bincount(classes, frequency.ravel())
            self.frequency[: len(summed)] += summed
            self.expected[: len(summed)] += np.bincount(classes, (frequency * losses).ravel())

    def __add__(self, other: Tally) -> Tally:
        both = Tally()
        both.frequency = self.frequency + other.frequency
        both.expected = self.expected + other.expected
        return both

    @property
    def classes(self) -> Array:
        """Return the classes that hold any accident."""
        return np.flatnonzero(self.frequency)

    def curve(self) -> Curve:
        """Return the curve, with its losses rounded to 11 digits so that whole ones are whole."""
        used = self.classes
        means = self.expected[used] / self.frequency[used]
        return Curve.of(np.array([float(f"{n:.11g}") for n in means]), self.frequency[used])
