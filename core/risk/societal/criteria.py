"""Acceptance criteria: limits of risk, and the verdicts that they give.

>>> uk = make_criteria("uk_hse", None, Progress())
>>> [level for level, _ in uk.levels()]
[0.001, 0.0001, 1e-06]
>>> uk.judge_places(["staff", "residents"], np.array([2e-4, 2e-4]), np.array([2e-4, 2e-4]))
['tolerable', 'unacceptable']
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError, listed, suggestion
from ...progress import Progress
from ...tables import Row, Table, folded, matching_choice
from ...tables.csv_files import builtin_table

VERDICTS = ("within limits", "tolerable", "above guide", "unacceptable")  # from best to worst
PLACE_MEASURES = ("location", "individual")
CURVE_MEASURES = ("societal", "societal_km")
WORKERS = ("workers", "worker", "staff", "employees", "personnel", "персонал", "працівники")
_ROUNDING = 1 + 1e-9  # A risk that equals its limit does not exceed it.


@dataclass(frozen=True)
class Limit:
    """A yearly frequency, and the verdict ``above`` it.

    For a curve it holds at ``n_from`` deaths, and falls as N^−slope up to ``n_to``.
    """

    measure: str
    frequency: float
    above: str
    label: str
    source: str = ""
    group: str = ""  # empty for everybody
    n_from: float = 1.0
    n_to: float = math.inf
    slope: float = 0.0

    def holds_for(self, group: str) -> bool:
        """Tell whether it holds for a group. Whoever is not among the `WORKERS` is the public."""
        own = folded(group)
        if own in WORKERS:
            return not self.group or self.group in WORKERS
        return self.group in ("", "public", own)

    def concerns(self, groups: Sequence[str]) -> Array:
        """Tell whether it holds for each of many places, by their groups."""
        concerned = {name for name in set(groups) if self.holds_for(name)}
        return np.array([group in concerned for group in groups], bool)

    def at(self, n: Array) -> Array:
        """Return the highest frequency that the line allows for N or more deaths."""
        return np.asarray(self.frequency * (self.n_from / n) ** self.slope)

    def ratio(self, n: Array, frequency: Array) -> Array:
        """Return the highest ratio of F-N curves to the line. Their last axis follows `n`.

        A curve keeps the frequency of a step for all the smaller N, so a step beyond the end of
        the line is judged at that end.
        """
        judged = n * _ROUNDING >= self.n_from
        allowed = self.at(np.minimum(n[judged], self.n_to))
        return np.asarray((frequency[..., judged] / allowed).max(axis=-1, initial=0.0))

    def is_exceeded(self, ratio: Array | float) -> Array:
        """Tell whether a risk with this ratio to the limit is above it."""
        return np.asarray(ratio) > _ROUNDING

    def lies_between(self, lower: Array | float, upper: Array | float) -> Array:
        """Tell whether it lies inside a band, whose ends are given as ratios to it."""
        return np.asarray(self.is_exceeded(upper) & ~self.is_exceeded(lower))


@dataclass(frozen=True)
class Criteria:
    """A named set of limits. One with no limits gives no verdicts."""

    name: str = ""
    limits: tuple[Limit, ...] = ()

    def of(self, *measures: str) -> list[Limit]:
        """Return the limits of some measures."""
        return [limit for limit in self.limits if limit.measure in measures]

    def levels(self) -> list[tuple[float, str]]:
        """Return the distinct limits of location and individual risk with labels, falling."""
        labels: dict[float, list[str]] = {}
        for limit in self.of(*PLACE_MEASURES):
            labels.setdefault(limit.frequency, []).append(limit.label)
        return [(level, "; ".join(labels[level])) for level in sorted(labels, reverse=True)]

    def judge_places(
        self, groups: Sequence[str], location_risk: Array, individual_risk: Array
    ) -> list[str | None]:
        """Return the verdict for each place, or None where no limit holds for its group."""
        ranks = np.full(len(groups), -1)
        for limit in self.of(*PLACE_MEASURES):
            holds = limit.concerns(groups)
            risk = location_risk if limit.measure == "location" else individual_risk
            rank = limit.is_exceeded(risk / limit.frequency) * VERDICTS.index(limit.above)
            ranks[holds] = np.maximum(ranks, rank)[holds]
        return [VERDICTS[rank] if rank >= 0 else None for rank in ranks.tolist()]


def worst(verdicts: Iterable[str | None]) -> str | None:
    """Return the worst of some verdicts, or None if there is none."""
    return max(filter(None, set(verdicts)), key=VERDICTS.index, default=None)


def make_criteria(
    name: str, own: Table | None, progress: Progress, places_only: bool = False
) -> Criteria:
    """Join a built-in set and the user's own limits, perhaps without those of curves."""
    builtin, rows = builtin_table("criteria"), []
    if name:
        names = list(dict.fromkeys(builtin.column("set")))
        known = matching_choice(name, names)
        if known is None:
            raise InputError(f"CRITERIA: '{name}' is not known. {suggestion(name, names)}")
        rows = [row for row in builtin if row.text("set") == known]
    titles = [name] if name else []
    if own is not None:
        own.require("measure", "frequency")
        sets = list(dict.fromkeys(row.key("set") for row in own if row.key("set")))
        if len(sets) > 1:
            raise own.error(f"the field 'set' names several sets ({listed(sets)}). Keep one.")
        rows += list(own)
        titles.append(sets[0] if sets else "your own limits")
    measures = PLACE_MEASURES if places_only else PLACE_MEASURES + CURVE_MEASURES
    limits = tuple(limit for limit in map(_limit, rows) if limit.measure in measures)
    # A limit for routes is warned of only where a route is judged by it.
    warn_of_unconfirmed([limit for limit in limits if limit.measure != "societal_km"], progress)
    return Criteria(" and ".join(titles), limits)


def warn_of_unconfirmed(limits: Iterable[Limit], progress: Progress) -> None:
    """Warn of the limits that have not been checked against their source."""
    doubtful = [limit.label for limit in limits if "unconfirmed" in limit.source]
    if doubtful:
        progress.warn(
            f"These criteria are unconfirmed: {listed(doubtful, 10)}. Check them against the "
            "rules that bind you, and give CRITERIA_TABLE alone to replace them."
        )


def _limit(row: Row) -> Limit:
    measure = row.choice("measure", PLACE_MEASURES + CURVE_MEASURES)
    frequency = row.number("frequency", above=0, maximum=1)
    above = row.choice("above", VERDICTS[1:], VERDICTS[-1])
    label = row.text("label", f"{above.capitalize()} {measure} risk")
    if measure in PLACE_MEASURES:
        return Limit(measure, frequency, above, label, row.text("source"), row.key("group"))
    if row.key("group"):
        raise row.error(
            f"'{row.text('group')}' cannot have a curve of its own. Empty the cell, and filter "
            "the population instead.",
            "group",
        )
    n_from = row.number("n_from", above=0)
    n_to = row.number("n_to", math.inf, minimum=n_from)
    slope = row.number("slope", 0.0, minimum=0, maximum=10)
    return Limit(measure, frequency, above, label, row.text("source"), "", n_from, n_to, slope)
