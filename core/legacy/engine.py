"""The released classes and functions of the risk engine whose arguments have been renamed."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..progress import Progress
from ..risk.consequences.footprints import Footprint
from ..risk.individual import point_risk
from ..risk.integration.scenario_set import Footprints, ScenarioSet
from ..risk.model.study import Emitter, Study
from ..risk.scenarios.escalation import EscalationLink
from ..risk.societal import curves, losses, societal_risk, totals
from ..risk.societal.stretch_tally import ONE_DEATH
from .outcomes import effects_of, outcome_of


def _with_arguments(function: Callable[..., Any], **released: str) -> Callable[..., Any]:
    """Return a function that takes some arguments by their released names, as `new="released"`."""
    signature, new = inspect.signature(function), {old: name for name, old in released.items()}

    @functools.wraps(function)
    def adapter(*arguments: Any, **named: Any) -> Any:
        return function(*arguments, **{new.get(name, name): own for name, own in named.items()})

    renamed = [p.replace(name=released.get(p.name, p.name)) for p in signature.parameters.values()]
    vars(adapter)["__signature__"] = signature.replace(parameters=renamed)
    return adapter


class _StandsForItsBase(type):
    """Lets `isinstance` take the engine's results for objects of the released class."""

    def __instancecheck__(cls, instance: object) -> bool:
        return isinstance(instance, cls.__bases__[0])


def _released(name: str, base: type, methods: Sequence[str] = (), **released: str) -> type:
    """Return a subclass whose constructor and `methods` take the released names of arguments."""
    members = {n: _with_arguments(getattr(base, n), **released) for n in ("__init__", *methods)}
    return _StandsForItsBase(name, (base,), {**members, "__module__": __name__})


class Catalogue(ScenarioSet, metaclass=_StandsForItsBase):
    """A `ScenarioSet` that speaks in released outcomes."""

    def __init__(
        self,
        study: Study,
        harms: Sequence[str],
        progress: Progress,
        emitters: Sequence[Emitter] | None = None,
    ) -> None:
        own = study if emitters is None else replace(study, emitters=tuple(emitters))
        super().__init__(own, harms, progress)

    def __iter__(self) -> Iterator[tuple[Any, Array]]:
        return ((outcome_of(self.scenarios[own[0]]), own) for _, own in super().__iter__())

    def names(self, entry: int) -> tuple[str, str]:
        """Return the id of a scenario's emitter, and the scenario's name."""
        return super().names(entry)

    def shapes(self, outcome: Any) -> Footprints:
        """Return an outcome's non-empty footprints, by weather class and harm."""
        return shapes_of(self)(outcome)

    def footprints(self, outcome: Any) -> list[Footprint]:
        """Return an outcome's non-empty footprints for every weather class and harm."""
        return [each for by_harm in self.shapes(outcome).values() for each in by_harm.values()]


def shapes_of(scenario_set: ScenarioSet) -> Callable[[Any], Footprints]:
    """Return the released method `shapes` of a set, which takes an outcome or effects."""

    def shapes(outcome: Any) -> Footprints:
        method = scenario_set.study.method
        effects = outcome if isinstance(outcome, tuple) else effects_of(outcome, method)
        return scenario_set.by_weather(effects)

    return shapes


def _by_stretch(self: totals.RiskTotals) -> sparse.csr_matrix:
    """Return the frequency of each class of deaths from 1 up, with a row for each piece."""
    classes = self.routes.classes[self.routes.classes >= ONE_DEATH]
    frequency = self.stretches.of(np.arange(len(self.scenario_set.pieces)), classes)
    row, column = np.nonzero(frequency)
    shape = len(frequency), curves.CLASSES
    return sparse.csr_matrix((frequency[row, column], (row, classes[column])), shape)


def by_stretch_of(summed: totals.RiskTotals) -> Callable[[], sparse.csr_matrix]:
    """Return the released method `by_stretch` of the totals that the engine gives."""
    return functools.partial(_by_stretch, summed)


SetOff = _released("SetOff", EscalationLink, scenario="branch")
Ranking = _released("Ranking", point_risk.Ranking, scenario_set="catalogue", scenario="entry")
Losses = _released("Losses", losses.Losses, totals="ledger")
SocietalRisk = _released("SocietalRisk", societal_risk.SocietalRisk, totals="ledger")
Ledger = _released(
    "Ledger",
    totals.RiskTotals,
    ("add", "add_to_environment"),
    scenario_set="catalogue",
    receptors="stakes",
    points="origins",
    losses="tolls",
)
Ledger.by_stretch = _by_stretch  # type: ignore[attr-defined]
circumstances = _with_arguments(totals.circumstances, weather_class="air")
class_of = _with_arguments(curves.class_of, losses="tolls")
