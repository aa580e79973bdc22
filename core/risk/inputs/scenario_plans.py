"""Turns rows of SCENARIOS into the scenarios of an emitter, shared between like emitters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import listed
from ...tables import folded
from ..model.error_factors import EXACT
from ..model.study import Scenario
from ..scenarios.event_trees import HARMLESS
from .equipment import Equipment
from .row_effects import RowEffects
from .scenario_table import ScenarioRow

ROUNDING = 1e-6


class _Accident(NamedTuple):
    """The rows that happen together."""

    name: str
    probability: float
    frequency: float | None
    on_domino: bool
    rows: list[ScenarioRow]


@dataclass(eq=False)
class ScenarioPlan:
    """The scenarios of emitters that differ in nothing but their mass.

    `mass_shares` has, for each effect of each scenario, the share of the emitter's mass that takes
    part in it, or 0 if the effect has a size of its own.
    """

    scenarios: tuple[Scenario, ...]
    mass_shares: tuple[tuple[float, ...], ...]
    frequency: float | None  # of all its accidents, if rows give frequencies of their own

    def __post_init__(self) -> None:
        self.probability = math.fsum(scenario.probability for scenario in self.scenarios)
        self._uses_mass = any(map(any, self.mass_shares))
        self._by_mass: dict[float, tuple[Scenario, ...]] = {}

    def for_mass(self, mass_kg: float | None) -> tuple[Scenario, ...]:
        """Return the scenarios of an emitter with this mass: one object for all that agree."""
        if not (self._uses_mass and mass_kg):
            return self.scenarios
        if mass_kg not in self._by_mass:
            pairs = zip(self.scenarios, self.mass_shares)
            self._by_mass[mass_kg] = tuple([_sized(*pair, mass_kg) for pair in pairs])
        return self._by_mass[mass_kg]


class ScenarioPlanner:
    """Makes plans, and hands out the earlier one wherever two come to the same."""

    def __init__(self, effects: RowEffects) -> None:
        self._effects = effects
        self._plans: dict[tuple[Any, ...], ScenarioPlan] = {}

    def plan(
        self,
        rows: Sequence[ScenarioRow],
        equipment: Equipment,
        mass_kg: float | None,
        frequency: float,
        error_fac: float | None = None,
    ) -> ScenarioPlan:
        """Return the plan for this equipment. Only a closed-form leak depends on the mass.

        `frequency` is the emitter's, and `error_fac` the factor that the user gave it, if any.
        """
        accidents = _accidents(rows)
        _check_sum(accidents, equipment)
        total = None
        if any(row.frequency is not None for row in rows):
            accidents, total = _as_shares(accidents, frequency)
        scenarios, mass_shares = [], []
        for accident, if_struck in zip(accidents, _probabilities_if_struck(accidents)):
            harmful = [row for row in accident.rows if row.model != HARMLESS]
            if harmful and (accident.probability or if_struck):
                made = [self._effects.effect(row, equipment, mass_kg) for row in harmful]
                effects, shares = zip(*made)
                release = harmful[0].release or accident.name
                period = _period(harmful) or equipment.period
                is_lit_late = any(row.ignition == "late" for row in harmful)
                scenarios.append(
                    Scenario(
                        accident.name,
                        accident.probability,
                        effects,
                        release,
                        if_struck,
                        period,
                        is_lit_late,
                        _error_fac(accident, error_fac),
                    )
                )
                mass_shares.append(shares)
        key = tuple(scenarios), tuple(mass_shares), total
        return self._plans.get(key) or self._plans.setdefault(key, ScenarioPlan(*key))


def _sized(scenario: Scenario, mass_shares: tuple[float, ...], mass_kg: float) -> Scenario:
    if not any(mass_shares):
        return scenario
    effects = [
        effect.with_mass(share * mass_kg) if share else effect
        for effect, share in zip(scenario.effects, mass_shares)
    ]
    resized = object.__new__(Scenario)  # `dataclasses.replace` would take several times as long.
    vars(resized).update(vars(scenario), effects=tuple(effects))
    return resized


def _accidents(rows: Sequence[ScenarioRow]) -> list[_Accident]:
    """Group the rows that share an `accident`. Every other row is an accident of its own."""
    groups: dict[object, list[ScenarioRow]] = {}
    for index, row in enumerate(rows):
        groups.setdefault(folded(row.accident) or index, []).append(row)
    return [
        _Accident(
            group[0].accident or group[0].name,
            *_how_often(group),
            any(row.on_domino for row in group),
            group,
        )
        for group in groups.values()
    ]


def _how_often(rows: Sequence[ScenarioRow]) -> tuple[float, float | None]:
    """Return the probability of an accident's rows, or else 0 and their frequency."""
    typed = [row for row in rows if (row.probability, row.frequency) != (None, None)]
    if not typed:
        raise rows[0].error(
            f"no row of the accident '{rows[0].accident}' has a probability. Give it on one.",
            "probability",
        )
    name = "frequency" if typed[0].probability is None else "probability"
    first = getattr(typed[0], name)
    for row in typed:
        if not math.isclose(getattr(row, name) or 0.0, first, rel_tol=ROUNDING):
            raise row.error(
                f"the rows of the accident '{row.accident}' happen together, but their {name} is "
                f"{first:g} and {getattr(row, name) or 0.0:g}. Give them the same one.",
                name,
            )
    return typed[0].probability or 0.0, typed[0].frequency


def _period(rows: Sequence[ScenarioRow]) -> str:
    """Return the period that an accident's rows give, or "" if none does."""
    first = next((row.period for row in rows if row.period), "")
    for row in rows:
        if row.period not in ("", first):
            raise row.error(
                f"the rows of the accident '{row.accident}' happen together, but one is by {first} "
                f"and this by {row.period}. Give them the same one.",
                "period",
            )
    return first


def _error_fac(accident: _Accident, of_emitter: float | None) -> float | None:
    """Return the error factor of an accident, or None if it has whatever its emitter has.

    A frequency of its own was typed, so it never takes the default of a built-in one.
    """
    typed = [row for row in accident.rows if row.error_fac is not None]
    for row in typed:
        if row.error_fac != typed[0].error_fac:
            raise row.error(
                f"the rows of the accident '{row.accident}' happen together, but their error "
                f"factor is {typed[0].error_fac:g} and {row.error_fac:g}. Give them the same one.",
                "error_fac",
            )
    if typed:
        return typed[0].error_fac
    return None if accident.frequency is None else of_emitter or EXACT


def _as_shares(accidents: Sequence[_Accident], frequency: float) -> tuple[list[_Accident], float]:
    """Add the accidents' own frequencies to the emitter's, and make each a share of that sum."""
    is_shared = any(accident.frequency is None for accident in accidents)
    total = math.fsum([frequency if is_shared else 0.0, *(a.frequency or 0.0 for a in accidents)])
    yearly = [a.probability * frequency if a.frequency is None else a.frequency for a in accidents]
    shares = [own / total if total > 0 else 1 / len(yearly) for own in yearly]
    return [one._replace(probability=share) for one, share in zip(accidents, shares)], total


def _probabilities_if_struck(accidents: Sequence[_Accident]) -> list[float]:
    """Share out a strike among the accidents marked `on_domino`, or among all if none is."""
    marked = [accident for accident in accidents if accident.on_domino]
    if not marked:
        return [accident.probability for accident in accidents]
    total = math.fsum(accident.probability for accident in marked)
    return [
        each.on_domino * (each.probability / total if total else 1 / len(marked))
        for each in accidents
    ]


def _check_sum(accidents: Sequence[_Accident], equipment: Equipment) -> None:
    total = math.fsum(accident.probability for accident in accidents)
    if total > 1 + ROUNDING:
        terms = listed((f"{each.name} {each.probability:g}" for each in accidents), 10)
        raise equipment.row.error(
            f"the field 'probability' of its SCENARIOS sums to {total:.7g} ({terms}). Outcomes "
            "exclude each other: make them sum to 1 at most. The rows for its id, for its kind "
            "and for all emitters count together."
        )
