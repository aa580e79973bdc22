"""How sure a study's risk is: which frequencies share an error, and what the band leaves out."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...progress import Progress
from ...rounding import several
from ...tables import folded
from ..model.error_factors import EXACT, default_error
from ..model.study import Emitter, Study
from .percentiles import Percentiles

LEFT_OUT = (
    "The band holds only the error of the accident frequencies. It leaves out that of ignition, "
    "weather, the numbers of people, the harm that a dose does and the physics, and any accident "
    "that the study lacks. In field trials, the detailed physics is typically off by a factor of "
    "1.5 for a passive plume's concentration, 2.4 for an LNG cloud's, 1.6 for the heat of an LNG "
    "pool fire, 1.9 for that of a propane pool fire, 1.3 for a fireball's dose, and 3.9 for a "
    "hydrogen jet's blast."
)
_MANY_GROUPS, _ROUNDING_STEP = 64, math.log(1.01)


class ErrorGroup(NamedTuple):
    """The frequencies of one kind of equipment that have one error factor.

    Attributes:
        kind: Empty for the emitters that have none.
        error_fac: 1 if they are taken as exact.
        is_default: Whether the factor is the built-in one.
        source: That of a default, and otherwise empty.
        emitters: The ids of those that have any such frequency.
    """

    kind: str
    error_fac: float
    is_default: bool
    source: str
    emitters: tuple[str, ...]


def error_groups(study: Study) -> list[ErrorGroup]:
    """List the error factors of a study's accidents, by kind and then by rising factor."""
    ids: dict[tuple[str, float, bool], list[str]] = defaultdict(list)
    of_rows: dict[int, set[float | None]] = {}
    for emitter in (each for each in study.emitters if each.frequency):
        if id(emitter.scenarios) not in of_rows:
            of_rows[id(emitter.scenarios)] = {
                s.error_fac for s in emitter.scenarios if s.probability
            }
        errors = {
            (own or emitter.error_fac, not own and emitter.has_default_error)
            for own in of_rows[id(emitter.scenarios)]
        }
        for error in errors:
            ids[(folded(emitter.kind), *error)].append(emitter.id)
    return [
        ErrorGroup(kind, factor, is_default, default_error(kind)[1] * is_default, tuple(own))
        for (kind, factor, is_default), own in sorted(ids.items())
    ]


def note_errors(study: Study, progress: Progress) -> None:
    """Say which error factors are defaults, which frequencies are exact, and what is left out."""
    groups, defaults = error_groups(study), defaultdict(list)
    for group in (each for each in groups if each.is_default):
        defaults[group.error_fac].append(group.kind or "emitters with no kind")
    if defaults:
        factors = "; ".join(f"{factor:g} for {listed(own)}" for factor, own in defaults.items())
        progress.info(
            f"Built-in frequencies have default error factors (unconfirmed): {factors}. The field "
            "'error_fac' overrides them.",
            unconfirmed="the error factors of built-in frequencies",
        )
    exact = [name for group in groups if group.error_fac == EXACT for name in group.emitters]
    if exact:
        progress.info(
            f"Frequencies of {several(len(exact), 'emitter')} ({listed(exact)}) are taken as "
            "exact, since you gave them with no 'error_fac' above 1.",
            assumed="no error in your own frequencies",
        )
    progress.info(LEFT_OUT)


class ErrorLabels:
    """Numbers the groups of accidents whose risks are stored apart, to be reweighted by draws.

    All that are exact form one group. Where the groups would be many, factors are rounded to 1%.

    Attributes:
        percentiles: Turns the risks of the groups into a band.
    """

    def __init__(self, study: Study) -> None:
        self._emitters = study.emitters
        errors = {(group.kind, group.error_fac) for group in error_groups(study)}
        is_many = len(errors) > _MANY_GROUPS
        keys = {error: _stored_as(*error, is_many) for error in errors}
        distinct = sorted(set(keys.values())) or [("", EXACT)]
        numbers = {key: number for number, key in enumerate(distinct)}
        self._numbers = {error: numbers[key] for error, key in keys.items()}
        self._count = len(distinct)
        self.percentiles = Percentiles(*zip(*distinct))

    def __len__(self) -> int:
        return self._count

    def of(self, emitter: Emitter, error_fac: float | None) -> int:
        """Return the group of an emitter's scenarios that have this factor of their own, or none.

        Those that never start by themselves carry no risk, and go into the first.
        """
        return self._numbers.get((folded(emitter.kind), error_fac or emitter.error_fac), 0)

    @cached_property
    def by_scenario(self) -> Array:
        """Return the group of each scenario index."""
        known: dict[tuple[int, str, float], list[int]] = {}
        found = []
        for emitter in self._emitters:
            key = id(emitter.scenarios), emitter.kind, emitter.error_fac
            if key not in known:
                known[key] = [self.of(emitter, each.error_fac) for each in emitter.scenarios]
            found += known[key]
        return np.array(found, np.intp)


def _stored_as(kind: str, error_fac: float, is_rounded: bool) -> tuple[str, float]:
    if is_rounded:
        error_fac = math.exp(_ROUNDING_STEP * round(math.log(error_fac) / _ROUNDING_STEP))
    return ("" if error_fac == EXACT else kind), error_fac
