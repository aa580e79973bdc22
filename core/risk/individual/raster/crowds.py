"""Lets emitters whose masses are too close for a map to tell apart share one table.

A *crowd* is many emitters that differ only in mass. A few of them are folded into tables, and those
between two such take the nearer one's, if the two agree to a step of distance. If not, the one in
the middle is folded too. So the number of tables follows the range of reaches, not of emitters.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....progress import Progress
from ...consequences.mass_ladder import FEWEST_ALIKE, MISFIT, apart_from_mass
from ...consequences.shapes import NEGLIGIBLE, Assumption
from ...model.study import Scenario
from .batches import Folded
from .tables import HarmTable

NOTE = Assumption(
    f"{FEWEST_ALIKE} or more emitters differ only in mass. On the map, those of nearly equal mass "
    f"share their harm. That was checked to {MISFIT:.1%}, at a place within an eighth of a cell."
)
_WIDEST = math.log(1.02)  # of the greatest mass in a span over the least
_NEAR = np.array([0, -1, 1, -1j, 1j])[:, None, None]  # in steps, outwards and sideways
_BEARINGS = 6  # on each ring, staggered from ring to ring so that no edge slips between them
_STAGGER = (math.sqrt(5) - 1) / 2


class Span(NamedTuple):
    """The numbers of emitters in rising order of mass, each with a row of its effects' masses."""

    numbers: list[int]
    log_masses: Array

    def cut(self, places: Sequence[int]) -> list[Span]:
        """Return the spans from each place to the next that have any emitter between their ends."""
        sides = (slice(first, last + 1) for first, last in zip(places, places[1:]))
        spans = (Span(self.numbers[side], self.log_masses[side]) for side in sides)
        return [span for span in spans if len(span.numbers) > 2]

    @property
    def is_narrow(self) -> bool:
        """Whether its ends can vouch for it: no mass falls along it, and none rises by much."""
        logs = self.log_masses
        return bool((logs[1:] >= logs[:-1]).all() and (logs[-1] - logs[0] <= _WIDEST).all())


def spans_of(
    scenarios: Mapping[int, Sequence[Scenario]], by_error: bool, progress: Progress
) -> list[Span]:
    """Find the crowds among some emitters, given by number, and cut each into its first spans."""
    if len(scenarios) < FEWEST_ALIKE:
        return []
    alike: dict[Hashable, list[tuple[list[float], int]]] = {}
    for number, own in progress.checking(scenarios.items()):
        effects = [effect for each in own for effect in each.effects]
        chances = [(s.probability, len(s.effects), s.period, by_error and s.error_fac) for s in own]
        rest, masses_kg = apart_from_mass(effects)
        if masses_kg:
            alike.setdefault((rest, *chances), []).append((masses_kg, number))
    spans = []
    for members in (own for own in alike.values() if len(own) >= FEWEST_ALIKE):
        masses, numbers = zip(*sorted(members))
        crowd = Span(list(numbers), np.log(masses))
        # Cuts at fixed masses keep a change to one emitter from moving all the others' spans.
        marks = (crowd.log_masses // (_WIDEST / 2)).sum(axis=1)
        spans += crowd.cut([0, *(np.flatnonzero(np.diff(marks)) + 1).tolist(), len(marks) - 1])
    return spans


def ends_of(count: int, spans: Sequence[Span]) -> Array:
    """Return for each of so many emitters the two ends of its narrow span, or else itself twice."""
    ends = np.arange(count).repeat(2).reshape(count, 2)
    for first, *inner, last in (span.numbers for span in spans if span.is_narrow):
        ends[inner] = first, last
    return ends


def fold_with_sharing(
    count: int,
    spans: list[Span],
    fold: Callable[[list[int], Progress], Mapping[int, Folded]],
    progress: Progress,
) -> tuple[list[Folded], Array]:
    """Fold as few of so many emitters as serve for all. Return those, and which serves each."""
    serving, found = np.arange(count), dict[int, Folded]()
    between = {number for span in spans for number in span.numbers[1:-1]}
    wanted = [number for number in range(count) if number not in between]
    first_share = max(len(wanted) / count, 0.4)
    stage, later = progress.stage(0, first_share), progress.stage(first_share, 1).rounds()
    while wanted:
        found.update(fold(wanted, stage))
        unsettled, spans, wanted, stage = spans, [], [], next(later)
        for span in progress.checking(unsettled):
            first, *inner, last = span.numbers
            if span.is_narrow and _agree(found[first], found[last]):
                logs = span.log_masses.sum(axis=1)
                serving[inner] = np.where(2 * logs[1:-1] < logs[0] + logs[-1], first, last)
                progress.info(NOTE)
            else:
                middle = len(span.numbers) // 2
                wanted.append(span.numbers[middle])
                spans += span.cut([0, middle, len(span.numbers) - 1])
    numbers, places = np.unique(serving, return_inverse=True)
    return [found[number] for number in numbers.tolist()], places


def _agree(one: Folded, other: Folded) -> bool:
    if one.notes != other.notes or len(one.parts) != len(other.parts):
        return False
    return all(a[:-1] == b[:-1] and is_match(a[-1], b[-1]) for a, b in zip(one.parts, other.parts))


def is_match(one: HarmTable, other: HarmTable) -> bool:
    """Tell whether each of two tables has everywhere a harm that the other has within a step."""
    step_m = min(one.step_m, other.step_m)
    if abs(one.reach_m - other.reach_m) > step_m:
        return False
    rings = np.arange(int(max(one.reach_m, other.reach_m) / step_m) + 2)
    places_m = step_m * (rings + _NEAR)
    if one.by_bearing is not None or other.by_bearing is not None:
        turns = (np.arange(_BEARINGS)[:, None] + rings * _STAGGER) / _BEARINGS
        places_m = places_m * np.exp(1j * math.tau * turns)
    x_m, y_m = places_m.real.astype(np.float32), places_m.imag.astype(np.float32)
    harms = one.at(x_m, y_m), other.at(x_m, y_m)
    for own, near in (harms, harms[::-1]):
        least, most = (1 - MISFIT) * near.min(axis=0), (1 + MISFIT) * near.max(axis=0)
        if (np.abs(own[0] - own[0].clip(least, most)) > MISFIT * NEGLIGIBLE).any():
            return False
    return True
