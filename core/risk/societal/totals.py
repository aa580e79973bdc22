"""The summed frequencies and consequences of a study's accidents."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, groups
from ...receptors.amounts import Receptors
from ...weather.classes import WeatherClass
from ..integration.release_points import ReleasePoints
from ..integration.scenario_set import ScenarioSet
from ..integration.winds import PERIODS
from .curves import Tally, class_of
from .group_totals import GroupTotals
from .stretch_tally import StretchTally


@dataclass(frozen=True)
class WorstCase:
    """The accident with the highest loss, with its scenario index and circumstances in words."""

    loss: float
    scenario: int
    circumstances: str


def circumstances(
    period: int, weather_class: WeatherClass | None, toward_turns: float | None
) -> str:
    """Describe the time and weather of an accident. The period is 0 by day and 1 by night.

    >>> circumstances(1, WeatherClass(1.5, "F"), 0.25)
    'by night, class F at 1.5 m/s, wind from 270°'
    """
    words = [f"by {PERIODS[period]}"]
    if weather_class is not None:
        words.append(f"class {weather_class.stability} at {weather_class.speed_m_s:g} m/s")
    if toward_turns is not None:
        words.append(f"wind from {round(360 * toward_turns + 180) % 360}°")
    return ", ".join(words)


class Members(NamedTuple):
    """The (rows, members) scenario indices of some accidents, and each member's first column."""

    scenario: Array
    starts: Array


Sums = dict[str, Any]  # the attributes of `RiskTotals`, without its scenarios


class RiskTotals:
    """All the accidents of a study, summed.

    An accident's *loss* is its fatalities in societal risk, and its cost in expected loss.

    Attributes:
        risk: For each harm, its (periods, receptors) yearly probability.
        sites, routes: The losses of accidents at points and areas, and those on lines.
        stretches: The fatalities of accidents on lines, for each stretch.
        environment: The losses to the environment alone.
        by_scenario, by_piece: The expected yearly loss, by scenario index and by piece.
        most_by_scenario, most_by_piece: The highest loss of one accident.
        worst: The accident with the highest loss, or None if none does any harm.
        spacing_m: The widest spacing of accidents on lines and areas, or 0.
        apart: The totals of each group that shares an error, if `bands` need several.
    """

    def __init__(
        self, scenario_set: ScenarioSet, receptors: Receptors, bands: bool = False
    ) -> None:
        self.scenario_set, shape = scenario_set, (len(PERIODS), len(receptors.xy))
        self.risk = {harm: np.zeros(shape) for harm in receptors.amounts}
        self.sites, self.routes, self.environment = Tally(), Tally(), Tally()
        self.by_scenario, self.most_by_scenario = np.zeros((2, len(scenario_set.scenarios)))
        self.by_piece, self.most_by_piece = np.zeros((2, len(scenario_set.pieces)))
        self.worst: WorstCase | None = None
        self.stretches = StretchTally()
        self.spacing_m = 0.0
        self.apart: GroupTotals | None = None
        if bands and len(scenario_set.errors) > 1:
            of_lines = np.unique(scenario_set.errors.by_scenario[scenario_set.is_on_line])
            self.apart = GroupTotals(len(scenario_set.errors), shape, len(of_lines) > 1)

    @property
    def group(self) -> Array | None:
        """Return the group of each scenario index, if groups are kept apart."""
        return None if self.apart is None else self.scenario_set.errors.by_scenario

    def in_groups(self, scenario: Array) -> Iterator[tuple[int, Array]]:
        """Yield each group among some scenario indices, with its rows. Unless apart, all are 0."""
        yield from groups(np.zeros_like(scenario) if self.group is None else self.group[scenario])

    def add_risk(self, harm: str, receptors: Array, risk: Array, group: int | None = None) -> None:
        """Add a (periods, receptors) risk, and note it for its group if it is all of one."""
        _add_at(self.risk[harm], receptors, risk)
        if group is not None:
            self.add_to_group(group, harm, receptors, risk)

    def add_to_group(self, group: int, harm: str, receptors: Array, risk: Array) -> None:
        """Note a group's part in a risk that has been added as a whole."""
        if self.apart is not None and harm == "death":
            _add_at(self.apart.risk_of(group), receptors, risk)

    @property
    def worst_case(self) -> str:
        """Describe the accident with the highest loss, or return "" if none does any harm."""
        if self.worst is None:
            return ""
        emitter, scenario = self.scenario_set.names(self.worst.scenario)
        return f"{emitter}: {scenario}, {self.worst.circumstances}"

    def add(
        self,
        points: ReleasePoints,
        frequency: Array,
        losses: Array,
        describe: Callable[[int], str],
        members: Members | None = None,
    ) -> None:
        """Count accidents, with a row for each release point and a column for each circumstance.

        `describe` puts the circumstances of a column in words. `members` share the columns among
        several scenarios, whose errors must be those of the points' own.
        """
        scenario, firsts = members or Members(points.scenario[:, None], np.zeros(1, int))
        if not frequency.min() > 0:
            losses = np.where(frequency > 0, losses, 0.0)
        expected = np.add.reduceat(frequency * losses, firsts, axis=1)
        each_most = np.maximum.reduceat(losses, firsts, axis=1)
        most = each_most.max(axis=1)
        _add_by(scenario, expected, each_most, self.by_scenario, self.most_by_scenario)
        _add_by(
            points.piece[:, None],
            expected.sum(axis=1, keepdims=True),
            most[:, None],
            self.by_piece,
            self.most_by_piece,
        )
        row = int(most.argmax())
        if self._is_worse(most[row]):
            column = int(losses[row].argmax())
            index = scenario[row, firsts.searchsorted(column, "right") - 1]
            self.worst = WorstCase(float(most[row]), int(index), describe(column))
        is_line = self.scenario_set.pieces.is_line[points.piece] & (most > 0)
        for on_lines, rows in ((False, ~is_line & (most > 0)), (True, is_line)):
            if rows.any():
                some = slice(None) if rows.all() else rows
                self._tally(points.only(some), frequency[some], losses[some], on_lines)

    def add_to_environment(self, frequency: Array, losses: Array) -> None:
        """Count the part of the same accidents' losses that is harm to the environment."""
        self.environment.add(frequency[losses > 0], losses[losses > 0])

    def sums(self) -> Sums:
        """Return what has been summed, as plain data that a worker can send back."""
        return {name: value for name, value in vars(self).items() if name != "scenario_set"}

    def merge(self, other: Sums) -> None:
        """Add the `sums` of other accidents of the same study."""
        for harm, risk in self.risk.items():
            risk += other["risk"][harm]
        for name in ("sites", "routes", "environment", "by_scenario", "by_piece"):
            setattr(self, name, getattr(self, name) + other[name])
        for name in ("most_by_scenario", "most_by_piece", "spacing_m"):
            setattr(self, name, np.maximum(getattr(self, name), other[name]))
        if other["worst"] and self._is_worse(other["worst"].loss):
            self.worst = other["worst"]
        self.stretches.merge(other["stretches"])
        if self.apart is not None:
            self.apart.merge(other["apart"])

    def _is_worse(self, loss: float) -> bool:
        """Tell whether a loss is above the worst so far by more than rounding."""
        return bool(loss > (1 + 1e-9) * (self.worst.loss if self.worst else 0.0))

    def _tally(
        self, points: ReleasePoints, frequency: Array, losses: Array, on_lines: bool
    ) -> None:
        """Put rows of accidents into the curves."""
        frequency, classes = frequency * (losses > 0), class_of(losses)
        (self.routes if on_lines else self.sites).add(frequency, losses, classes)
        if on_lines and "death" in self.risk:  # Only deaths have a curve for each kilometre.
            self.stretches.add(points.piece, frequency, classes)
        if self.apart is not None:
            group = self.scenario_set.errors.by_scenario[points.scenario]
            self.apart.add(group, points.piece if on_lines else None, frequency, losses, classes)


def _add_at(totals: Array, receptors: Array, risk: Array) -> None:
    """Add a (periods, receptors) risk. That is several times quicker for one period at a time."""
    for total, own in zip(totals, risk):
        total[receptors] += own


def _add_by(labels: Array, expected: Array, most: Array, sums: Array, highest: Array) -> None:
    """Add the expected losses to the `sums` of their labels, and raise the `highest` of these."""
    # Rows with one label mostly follow each other, and `at` is slow for each that it gets.
    starts = np.flatnonzero(np.append(True, labels[1:, 0] != labels[:-1, 0]))
    np.add.at(sums, labels[starts], np.add.reduceat(expected, starts))
    np.maximum.at(highest, labels[starts], np.maximum.reduceat(most, starts))
