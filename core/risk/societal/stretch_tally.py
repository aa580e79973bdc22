"""The frequency of each class of fatalities on each stretch of line, for the worst kilometre."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, groups
from .curves import class_of

ONE_DEATH = int(class_of(np.ones(1))[0])
_BLOCK = 64


class StretchTally:
    """A histogram of the accidents that kill one or more, with a row for each piece.

    Neighbouring pieces form a block. One that is being filled has a column for every class up to
    its highest. Once the accidents have moved on, it keeps only those that occur in it.
    """

    def __init__(self) -> None:
        self._filling: dict[int, Array] = {}
        self._packed: dict[int, tuple[Array, Array]] = {}

    def add(self, piece: Array, counts: Array, frequency: Array, classes: Array) -> None:
        """Count accidents, of which `counts` in turn lie on each `piece`."""
        width = int(classes.max()) - ONE_DEATH + 1
        if width < 1:
            return
        pieces, row = np.unique(piece, return_inverse=True)
        # All that kill fewer than one go into a first column, which is then dropped.
        cell = np.maximum(classes, ONE_DEATH - 1)
        cell += np.repeat(row * (width + 1) - (ONE_DEATH - 1), counts)
        summed = np.bincount(cell, frequency, len(pieces) * (width + 1)).reshape(-1, width + 1)
        for block, rows in groups(pieces // _BLOCK):
            self._pack(beside=block)
            own = self._filling.get(block, np.zeros((_BLOCK, 0)))
            if own.shape[1] < width:
                own = self._filling[block] = np.hstack([own, np.zeros((_BLOCK, width))])
            own[pieces[rows] % _BLOCK, :width] += summed[rows[0] : rows[-1] + 1, 1:]

    def merge(self, other: StretchTally) -> None:
        """Add the accidents of another tally."""
        other._pack()
        for block, (classes, frequency) in other._packed.items():
            self._add_packed(block, classes, frequency)

    def of(self, pieces: Array, classes: Array) -> Array:
        """Return the (pieces, classes) frequency. The rising `classes` must hold all that occur."""
        self._pack()
        found = np.zeros((len(classes), len(pieces)))
        for block, rows in groups(pieces // _BLOCK):
            if block in self._packed:
                own, frequency = self._packed[block]
                cells = np.ix_(np.searchsorted(classes, own), rows)
                found[cells] = frequency[:, pieces[rows] % _BLOCK]
        return found.T

    def _pack(self, beside: int | None = None) -> None:
        """Pack the blocks that are being filled, but for those next to `beside`."""
        for block in list(self._filling):
            if beside is None or abs(block - beside) > 1:
                frequency = self._filling.pop(block)
                used = np.flatnonzero(frequency.any(axis=0))
                self._add_packed(block, used + ONE_DEATH, frequency.T[used])

    def _add_packed(self, block: int, classes: Array, frequency: Array) -> None:
        """Add a (classes, pieces) frequency to a block."""
        known, before = self._packed.get(block, (classes[:0], frequency[:0]))
        both = np.union1d(known, classes)
        summed = np.zeros((len(both), _BLOCK))
        summed[np.searchsorted(both, known)] = before
        summed[np.searchsorted(both, classes)] += frequency
        self._packed[block] = both, summed
