"""The summed frequencies and consequences of a study's accidents."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...receptors.amounts import Receptors
from ...weather.classes import WeatherClass
from ..integration.release_points import ReleasePoints
from ..integration.scenario_set import ScenarioSet
from ..integration.winds import PERIODS
from .curves import Tally, class_of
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
        reach_m: How far any accident does harm.
        spacing_m: The widest spacing of accidents on lines and areas, or 0.
    """

    def __init__(self, scenario_set: ScenarioSet, receptors: Receptors) -> None:
        self.scenario_set, shape = scenario_set, (len(PERIODS), len(receptors.xy))
        self.risk = {harm: np.zeros(shape) for harm in receptors.amounts}
        self.sites, self.routes, self.environment = Tally(), Tally(), Tally()
        self.by_scenario, self.most_by_scenario = np.zeros((2, len(scenario_set.scenarios)))
        self.by_piece, self.most_by_piece = np.zeros((2, len(scenario_set.pieces)))
        self.worst: WorstCase | None = None
        self.stretches = StretchTally()
        self.reach_m, self.spacing_m = 0.0, 0.0

    @property
    def worst_case(self) -> str:
        """Describe the accident with the highest loss, or return "" if none does any harm."""
        if self.worst is None:
            return ""
        emitter, scenario = self.scenario_set.names(self.worst.scenario)
        return f"{emitter}: {scenario}, {self.worst.circumstances}"

    def add(
        self, points: ReleasePoints, frequency: Array, losses: Array, describe: Callable[[int], str]
    ) -> None:
        """Count accidents, with a row for each release point and a column for each circumstance.

        `describe` puts the circumstances of a column in words.
        """
        losses = np.where(frequency > 0, losses, 0.0)
        expected, most = np.einsum("pc,pc->p", frequency, losses), losses.max(axis=1)
        for labels, sums, highest in (
            (points.scenario, self.by_scenario, self.most_by_scenario),
            (points.piece, self.by_piece, self.most_by_piece),
        ):
            # Rows with one label mostly follow each other, and `at` is slow for each that it gets.
            starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
            np.add.at(sums, labels[starts], np.add.reduceat(expected, starts))
            np.maximum.at(highest, labels[starts], np.maximum.reduceat(most, starts))
        row = int(most.argmax())
        if most[row] > (1 + 1e-9) * (self.worst.loss if self.worst else 0.0):
            words = describe(int(losses[row].argmax()))
            self.worst = WorstCase(float(most[row]), int(points.scenario[row]), words)
        is_line = self.scenario_set.pieces.is_line[points.piece] & (most > 0)
        for on_lines, rows in ((False, ~is_line & (most > 0)), (True, is_line)):
            if rows.any():
                some = slice(None) if rows.all() else rows
                self._tally(points.piece[some], frequency[some], losses[some], on_lines)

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
        for name in ("most_by_scenario", "most_by_piece", "reach_m", "spacing_m"):
            setattr(self, name, np.maximum(getattr(self, name), other[name]))
        if other["worst"] and other["worst"].loss > (1 + 1e-9) * (
            self.worst.loss if self.worst else 0
        ):
            self.worst = other["worst"]
        self.stretches.merge(other["stretches"])

    def _tally(self, piece: Array, frequency: Array, losses: Array, on_lines: bool) -> None:
        """Put rows of accidents into the curves."""
        is_harmful = losses > 0
        frequency, losses = frequency[is_harmful], losses[is_harmful]
        classes = class_of(losses)
        (self.routes if on_lines else self.sites).add(frequency, losses, classes)
        if on_lines and "death" in self.risk:  # Only deaths have a curve for each kilometre.
            self.stretches.add(piece, np.count_nonzero(is_harmful, axis=1), frequency, classes)
