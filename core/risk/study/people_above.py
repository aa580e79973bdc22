"""Counts the people who are above each limit of risk, and those whom a variant moves across it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...arrays import Array
from ..model.levels import level_text
from ..societal.criteria import PLACE_MEASURES, Criteria, Limit
from ..societal.societal_risk import SocietalRisk

if TYPE_CHECKING:
    from .whole_study import Case


class Moved(NamedTuple):
    """The people above a limit in the base case and in a variant, and those who cross it."""

    variant: str
    limit: Limit
    before: float
    after: float
    moved_in: float
    moved_out: float


def for_everybody(level: float) -> Limit:
    """Return a level of location risk as a limit that concerns everybody, and has no verdict."""
    return Limit("location", level, "", f"Location risk of {level_text(level)}")


def people_above(result: SocietalRisk, limit: Limit) -> float:
    """Return how many of the people whom a limit concerns have more risk than it allows."""
    return float(_people(result) @ _is_above(result, limit))


def crossings(cases: Sequence[Case], criteria: Criteria, levels: Sequence[float]) -> list[Moved]:
    """Compare each variant with the first case, at each limit or else at each level."""
    base, found = cases[0].societal, []
    for limit in criteria.of(*PLACE_MEASURES) or map(for_everybody, levels):
        for case in cases[1:]:
            if base and case.societal:
                was, now = _is_above(base, limit), _is_above(case.societal, limit)
                counts = (_people(base) @ them for them in (was, now, now & ~was, was & ~now))
                found.append(Moved(case.name, limit, *map(float, counts)))
    return found


def _people(result: SocietalRisk) -> Array:
    return result.population.people[result.places.owner] * result.places.share


def _is_above(result: SocietalRisk, limit: Limit) -> Array:
    """Tell for each place whether its location risk, or its individual risk, exceeds a limit."""
    population, owner, risk = result.population, result.places.owner, result.totals.risk["death"]
    if limit.measure == "individual":
        risk = risk * population.presence[:, owner]
    is_concerned = limit.concerns(population.groups)[owner]
    return is_concerned & limit.is_exceeded(risk.sum(axis=0) / limit.frequency)
