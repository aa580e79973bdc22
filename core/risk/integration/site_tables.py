"""Tabulates the harm of site-bound accidents, of which several may be summed as one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...progress import Progress
from ..model.effect import Effects
from .accidents import Accident, SiteAccidents
from .plain_site import Source
from .polar_table import ByClass, Layout, is_round, polar_tables
from .sectors import angles_for
from .table_stack import TableStack

_FINE_TABLES = 200  # In a study with more, the tables have fewer rings.
# Whether it points downwind, and the share of each set of effects, which is known by its number.
_Mixture = tuple[bool, tuple[tuple[int, float], ...]]


class SiteTables:
    """Makes the `Source`s of some accidents, for one harm."""

    def __init__(
        self,
        accidents: SiteAccidents,
        every: Sequence[Accident],
        harm: str,
        step_m: float,
        only_at: Array | None,
    ) -> None:
        """The last two arguments are those of `EscalationRisk`."""
        self._accidents, scenario_set = accidents, accidents.scenario_set
        # In this order, the outcomes of one release follow each other. They share effects.
        every = sorted(every, key=lambda each: each.scenario)
        gaps_m = np.zeros(len(every))
        if only_at is not None and len(only_at):
            gaps_m = cKDTree(only_at).query([each.xy for each in every])[0]
            gaps_m *= 0.999 / scenario_set.pieces.scale.max()
        nearest_m: dict[Effects, float] = {}
        for accident, gap_m in zip(every, gaps_m.tolist()):
            nearest_m[accident.effects] = min(gap_m, nearest_m.get(accident.effects, gap_m))
        self._number = {effects: number for number, effects in enumerate(nearest_m)}
        self._nearest_m = list(nearest_m.values())
        self._footprints: list[ByClass] = []
        for effects, gap_m in nearest_m.items():
            found = (own.get(harm) for own in scenario_set.by_weather(effects).values())
            self._footprints.append([e if e and e.reach_m >= gap_m else None for e in found])
        self._angles = angles_for(len(nearest_m) * len(scenario_set.winds.classes))
        self._rings = (0.015, 0.0) if len(nearest_m) <= _FINE_TABLES else (0.04, step_m)

    def alike(self, some: Sequence[Accident], kinds: Iterable[Hashable]) -> list[list[Accident]]:
        """Group the accidents of one kind that point downwind from one point. Others stay alone."""
        found = defaultdict(list)
        for each, kind in zip(some, kinds):
            footprints = self._footprints[self._number[each.effects]]
            is_plume = each.heading == "wind" and len(each.rows) == 1 and not is_round(footprints)
            may_join = is_plume and self._accidents.chance_lit(each) is None
            found[(kind, len(footprints), *each.xy) if may_join else each].append(each)
        return list(found.values())

    def sources(
        self, groups: Sequence[Sequence[Accident]], progress: Progress
    ) -> tuple[list[Source], TableStack]:
        """Return a source for each group, and the stack of those that point downwind."""
        mixtures = list(map(self._mixture, groups))
        harmful = sorted(own for own in set(mixtures) if any(self._footprints[own[1][0][0]]))
        layouts = {own: self._layout(own) for own in progress.stage(0, 0.05).each(harmful)}
        steady = [layout for (is_blown, _), layout in layouts.items() if not is_blown]
        blown = list(layouts.values())[len(steady) :]
        tables = polar_tables(progress.stage(0.05, 1).each([*steady, *blown]), self._angles)
        table_of = {own: next(tables) for own in harmful[: len(steady)]}
        stack = TableStack(blown, tables, len(self._accidents.scenario_set.winds.classes))
        stacked = {own: number for number, own in enumerate(harmful[len(steady) :])}

        sources, pieces = [], self._accidents.scenario_set.pieces
        for (first, *others), own in zip(progress.checking(groups), mixtures):
            table, number = table_of.get(own), stacked.get(own, -1)
            reaches_m = (table.reach_m, table.strong_reach_m) if table else (-math.inf, -math.inf)
            reach_m, strong_reach_m = stack.reaches_m[number] if number >= 0 else reaches_m
            lit = self._accidents.chance_lit(first)
            source = Source(
                first.xy,
                pieces.scale[first.piece],
                math.degrees(pieces.north_rad[first.piece]),
                table,
                number,
                reach_m,
                strong_reach_m,
                first.heading,
                first.struck,
                sum((each.points.frequency for each in others), first.points.frequency),
                None if lit is None else lit.max(axis=1),
            )
            sources.append(source)
        return sources, stack

    def _mixture(self, group: Sequence[Accident]) -> _Mixture:
        """Return what a group's table holds. Like emitters give the same, despite rounding."""
        frequencies = np.array([each.points.frequency[0] for each in group])
        shares = frequencies / frequencies.sum() if len(group) > 1 else [1.0]
        parts = ((self._number[e.effects], float(f"{s:.9g}")) for e, s in zip(group, shares))
        return group[0].heading == "wind", tuple(sorted(parts))

    def _layout(self, mixture: _Mixture) -> Layout:
        weighted = [(share, self._footprints[number]) for number, share in mixture[1]]
        nearest_m = min(self._nearest_m[number] for number, _ in mixture[1])
        return Layout.of(weighted, self._angles, *self._rings, nearest_m)
