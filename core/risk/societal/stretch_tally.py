"""The frequency of each class of fatalities on each stretch of line, for the worst kilometre."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, groups
from .curves import CLASSES, class_of

ONE_DEATH = int(class_of(np.ones(1))[0])
_BLOCK, _SPARE_COLUMNS = 64, 100


class StretchTally:
    """A histogram of the accidents that kill one or more, with a row for each piece.

    Neighbouring pieces form a block, which has a column for each class that may occur in it: for
    all up to its highest if most of these do, and otherwise only for those that do.
    """

    def __init__(self) -> None:
        self._blocks: dict[int, tuple[Array, Array]] = {}

    def add(self, piece: Array, frequency: Array, classes: Array) -> None:
        """Count accidents, of which each row lies on a `piece`."""
        width = int(classes.max()) - ONE_DEATH + 1
        if width < 1:
            return
        pieces, row = np.unique(piece, return_inverse=True)
        # All that kill fewer than one go into a first column, which is then dropped.
        cell = np.maximum(classes, ONE_DEATH - 1)
        cell += row[:, None] * (width + 1) - (ONE_DEATH - 1)
        summed = np.bincount(cell.ravel(), frequency.ravel(), len(pieces) * (width + 1))
        summed = summed.reshape(-1, width + 1)[:, 1:]
        for block, rows in groups(pieces // _BLOCK):
            own = summed[rows[0] : rows[-1] + 1]
            self._add_to(block, pieces[rows] % _BLOCK, np.arange(width), own)

    def merge(self, other: StretchTally) -> None:
        """Add the accidents of another tally."""
        for block, (columns, frequency) in other._blocks.items():
            self._add_to(block, np.arange(_BLOCK), columns, frequency)

    def of(self, pieces: Array, classes: Array) -> Array:
        """Return the (pieces, classes) frequency. The rising `classes` must hold all that occur."""
        found = np.zeros((len(pieces), len(classes)))
        for block, rows in groups(pieces // _BLOCK):
            if block in self._blocks:
                columns, frequency = self._blocks[block]
                place = np.searchsorted(columns, classes - ONE_DEATH).clip(0, len(columns) - 1)
                own = frequency[pieces[rows] % _BLOCK].take(place, axis=1)
                found[rows] = own * (columns[place] == classes - ONE_DEATH)
        return found

    def _add_to(self, block: int, rows: Array, columns: Array, frequency: Array) -> None:
        """Add a (rows, columns) frequency to a block. Columns count the classes from one death."""
        used = np.flatnonzero(frequency.max(axis=0))
        if not len(used):
            return
        known, summed = self._blocks.get(block, (used[:0], np.zeros((_BLOCK, 0))))
        is_held = np.zeros(CLASSES, bool)
        is_held[known] = True
        if not is_held[columns[used]].all():
            is_held[columns[used]] = True
            both = np.flatnonzero(is_held)
            if 3 * len(both) > both[-1]:
                both = np.arange(min(both[-1] + _SPARE_COLUMNS, CLASSES - ONE_DEATH))
            wider = np.zeros((_BLOCK, len(both)))
            wider[:, _as_slice(np.flatnonzero(np.isin(both, known)))] = summed
            known, summed = self._blocks[block] = both, wider
        if known[-1] == len(known) - 1 and columns[-1] == len(columns) - 1:
            summed[rows, : used[-1] + 1] += frequency[:, : used[-1] + 1]
        else:
            summed[np.ix_(rows, np.searchsorted(known, columns[used]))] += frequency[:, used]


def _as_slice(rising: Array) -> Array | slice:
    """Return rising indices as a slice if they are all from 0 up, since that is far quicker."""
    return slice(len(rising)) if len(rising) and rising[-1] == len(rising) - 1 else rising
