"""The totals of each group of accidents that shares an error."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...arrays import Array, groups
from .curves import Tally
from .stretch_tally import StretchTally


class GroupTotals:
    """What the bands of places and of F-N curves need, for each group of `ErrorLabels`.

    Attributes:
        risk: The (periods, receptors) location risk.
        sites, routes: The fatalities of accidents at points and areas, and those on lines.
        stretches: Those on lines for each stretch, if the lines are of several groups.
    """

    def __init__(self, count: int, shape: tuple[int, int], are_lines_mixed: bool) -> None:
        self._count, self._shape, self._are_lines_mixed = count, shape, are_lines_mixed
        self.risk: dict[int, Array] = {}
        self.sites: dict[int, Tally] = defaultdict(Tally)
        self.routes: dict[int, Tally] = defaultdict(Tally)
        self.stretches: dict[int, StretchTally] = defaultdict(StretchTally)

    def risk_of(self, group: int) -> Array:
        """Return a group's location risk, to be added to."""
        if group not in self.risk:
            self.risk[group] = np.zeros(self._shape)
        return self.risk[group]

    def add(self, group: Array, piece: Array | None, *accidents: Array) -> None:
        """Count accidents, given as their frequencies, losses and classes.

        Each row belongs to a `group`, and lies on a `piece` of line if any are given.
        """
        for number, rows in groups(group):
            own = slice(None) if len(rows) == len(group) else rows
            frequency, losses, classes = (column[own] for column in accidents)
            (self.sites if piece is None else self.routes)[number].add(frequency, losses, classes)
            if piece is not None and self._are_lines_mixed:
                self.stretches[number].add(piece[rows], frequency, classes)

    def merge(self, other: GroupTotals) -> None:
        """Add the totals of other accidents of the same study."""
        for group, risk in other.risk.items():
            self.risk_of(group)[...] += risk
        for mine, theirs in ((self.sites, other.sites), (self.routes, other.routes)):
            for group, tally in theirs.items():
                mine[group] += tally
        for group, stretches in other.stretches.items():
            self.stretches[group].merge(stretches)

    def at_places(self, presence: Array | float) -> Array:
        """Return the (groups, receptors) risk of somebody with this presence by day and night."""
        found = np.zeros((self._count, self._shape[1]))
        for group, risk in self.risk.items():
            found[group] = (risk * presence).sum(axis=0)
        return found

    def by_class(self, classes: Array, with_routes: bool) -> Array:
        """Return the (groups, classes) frequency of the accidents."""
        found = np.zeros((self._count, len(classes)))
        for group, tally in [*self.sites.items(), *(self.routes.items() if with_routes else ())]:
            found[group] += tally.frequency[classes]
        return found

    def on_stretches(self, shares: Array, classes: Array, together: StretchTally) -> Array:
        """Return `by_class` for a share of each piece. `together` holds the lines of all groups."""
        found, pieces = np.zeros((self._count, len(classes))), np.flatnonzero(shares)
        for group in self.routes:
            own = self.stretches[group] if self._are_lines_mixed else together
            found[group] = shares[pieces] @ own.of(pieces, classes)
        return found
