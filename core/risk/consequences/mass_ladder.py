"""Footprints for a crowd of accidents that differ only in their mass.

A few of the accidents, the *rungs*, are computed in full. Each of the others takes the footprints
of a rung, stretched to the reach that is interpolated for its mass. A span of masses shares its
middle rung only if that rung, so stretched, matches the rungs at both ends. If not, the span is
halved, and one that has grown too short is computed in full.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from functools import cache
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ...progress import Progress
from ..model.effect import Effect, Effects
from .detailed.release_effect import ReleaseEffect
from .shapes import NEGLIGIBLE, Assumption, Footprint, stretched

K = TypeVar("K", bound=Hashable)
FEWEST_ALIKE = 100  # Fewer accidents are quicker to compute one by one.
SHIFT = 5e-4  # of the reach: how far off a stretched footprint may find the true harm
MISFIT = 2e-3  # the share by which it may miss that harm
NOTE = Assumption(
    f"{FEWEST_ALIKE} or more outcomes differ only in mass, so their harm is interpolated between "
    f"masses. That was checked to {MISFIT:.1%}, at a place within {SHIFT:.2%} of the reach."
)
_FEWEST_IN_A_SPAN, _WORTH_A_CHECK = 8, 64
_WIDEST_SPAN = 1.25  # the greatest mass over the least
_SPANS_AT_A_TIME = 50
_RADII = (np.arange(384)[:, None] + 0.5) / 384
_ROUND_RADII = (np.arange(4096)[:, None] + 0.5) / 4096
# The angles are staggered from ring to ring, so that no edge slips between them.
_ANGLES = (np.arange(24) + np.arange(len(_RADII))[:, None] * (math.sqrt(5) - 1) / 2 % 1) / 24
_AROUND = np.append(0.0, np.exp(1j * np.arange(8) * math.tau / 8))


class _Span(NamedTuple):
    """Accidents that differ only in mass, from the least to the greatest."""

    accidents: list[Effects]
    log_masses: list[float]

    @property
    def middle(self) -> int:
        """The index of the accident that comes first after the geometric mean of the masses."""
        logs = self.log_masses
        return bisect_left(logs, (logs[0] + logs[-1]) / 2, 1, len(logs) - 2)

    @property
    def rungs(self) -> list[int]:
        """The indices of the accidents that are computed in full."""
        return [0, self.middle, len(self.accidents) - 1]

    @property
    def is_dense(self) -> bool:
        """Whether its masses lie so close that checking spans is quicker than computing all."""
        spans = (self.log_masses[-1] - self.log_masses[0]) / math.log(_WIDEST_SPAN)
        return len(self.accidents) >= _WORTH_A_CHECK * spans

    def halves(self) -> list[_Span]:
        """Return the spans on both sides of the middle, if they are worth a ladder."""
        sides = slice(self.middle + 1), slice(self.middle, None)
        halves = [_Span(self.accidents[side], self.log_masses[side]) for side in sides]
        return [half for half in halves if len(half.accidents) >= _FEWEST_IN_A_SPAN]


class MassLadders(Generic[K]):
    """Finds the crowds among a study's accidents, and gives the footprints that it has checked.

    `in_full` computes some accidents, and returns for each its footprints under the same keys.
    """

    def __init__(
        self,
        accidents: Iterable[Effects],
        in_full: Callable[[list[Effects]], Sequence[Mapping[K, Footprint]]],
    ) -> None:
        self._in_full = in_full
        self._waiting = {each: span for span in _crowds(accidents) for each in span.accidents}
        self._found: dict[Effects, tuple[Mapping[K, Footprint], list[float]]] = {}

    def __contains__(self, accident: Effects) -> bool:
        """Tell whether an accident is on a ladder, or in a crowd that has not been climbed yet."""
        return accident in self._found or accident in self._waiting

    def footprints(
        self, accident: Effects, is_cancelled: Callable[[], bool]
    ) -> dict[K, Footprint] | None:
        """Return an accident's stretched footprints, or None if it must be computed in full."""
        if self._waiting and accident in self._waiting:
            self.climb([accident], Progress(is_cancelled=is_cancelled))
        found = self._found.get(accident) if self._found else None
        if found is None:
            return None
        rung, factors = found
        return {key: stretched(each, by, NOTE) for (key, each), by in zip(rung.items(), factors)}

    def climb(self, wanted: Iterable[Effects], progress: Progress) -> None:
        """Compute and check the rungs of the crowds to which these accidents belong."""
        crowds = map(self._waiting.get, wanted)
        spans = list({id(span): span for span in crowds if span}.values())
        for span in spans:
            for accident in span.accidents:
                del self._waiting[accident]
        count = sum(len(span.accidents) for span in spans)
        known: dict[Effects, Mapping[K, Footprint]] = {}
        while spans:
            progress.report(max(1 - sum(len(span.accidents) for span in spans) / count, 0.0))
            spans, batch = spans[:-_SPANS_AT_A_TIME], _narrow(spans[-_SPANS_AT_A_TIME:])
            rungs = dict.fromkeys(span.accidents[at] for span in batch for at in span.rungs)
            known = {each: known[each] for each in rungs if each in known}
            missing = [each for each in rungs if each not in known]
            known.update(zip(missing, self._in_full(missing)))
            for span in progress.checking(batch):
                if not self._settle(span, [known[span.accidents[at]] for at in span.rungs]):
                    spans += span.halves()

    def _settle(self, span: _Span, rungs: Sequence[Mapping[K, Footprint]]) -> bool:
        """Put a span's accidents on its middle rung, if that passes the check."""
        logs, factors = [span.log_masses[at] for at in span.rungs], []
        for key in rungs[1]:
            low, middle, high = (rung[key] for rung in rungs)
            if not low.notes == middle.notes == high.notes:
                return False
            if not (low.reach_m or middle.reach_m or high.reach_m):
                factors.append(np.ones(len(span.accidents)))
                continue
            if not (low.reach_m and middle.reach_m and high.reach_m):
                return False
            growth = np.log([low.reach_m, middle.reach_m, high.reach_m]) - math.log(middle.reach_m)
            if abs(np.interp(logs[1], logs[::2], growth[::2])) > SHIFT:
                return False
            for end in (low, high):
                if not is_match(stretched(middle, end.reach_m / middle.reach_m), end):
                    return False
            factors.append(np.exp(np.interp(span.log_masses, logs, growth)))
        for accident, own in zip(span.accidents, np.transpose(factors).tolist()):
            self._found[accident] = rungs[1], own
        return True


def is_match(guess: Footprint, true: Footprint) -> bool:
    """Tell whether a guess has everywhere a harm that the true footprint has close by.

    >>> from .shapes import disc
    >>> is_match(disc(100.01, ()), disc(100.0, ())), is_match(disc(100.2, ()), disc(100.0, ()))
    (True, False)
    """
    shift_m = SHIFT * true.reach_m
    if (guess.heading, len(guess.steps_m)) != (true.heading, len(true.steps_m)):
        return False
    if any(abs(one - other) > shift_m for one, other in zip(guess.steps_m, true.steps_m)):
        return False
    if true.heading == "none":
        radius_m, angle_rad = true.reach_m * _ROUND_RADII, np.zeros(_ROUND_RADII.shape)
    else:
        radius_m = true.reach_m * _RADII
        angle_rad = _ANGLES * np.maximum(*(each.half_angle_rad(radius_m) for each in (guess, true)))
    guessed, harm = (each.on_rings(radius_m, angle_rad) for each in (guess, true))
    ring, column = (np.abs(guessed - harm) > MISFIT * harm + MISFIT * NEGLIGIBLE).nonzero()
    places_m = radius_m[ring] * np.exp(1j * angle_rad[ring, column, None]) + shift_m * _AROUND
    near, guessed = true.harm(places_m.real, places_m.imag), guessed[ring, column]
    least, most = (1 - MISFIT) * near.min(axis=1), (1 + MISFIT) * near.max(axis=1)
    return bool((np.abs(guessed - guessed.clip(least, most)) <= MISFIT * NEGLIGIBLE).all())


def _narrow(spans: Iterable[_Span]) -> list[_Span]:
    """Halve the spans whose masses are too far apart for three rungs to vouch for them."""
    narrow, left = [], list(spans)
    while left:
        span = left.pop()
        if span.log_masses[-1] - span.log_masses[0] <= math.log(_WIDEST_SPAN):
            narrow.append(span)
        else:
            left += span.halves()
    return narrow


def apart_from_mass(
    effects: Iterable[Effect], sized: type[Effect] = Effect
) -> tuple[Hashable, list[float]]:
    """Return all of some effects but the masses of those of the class `sized`, and those masses."""
    rest, masses_kg = list[Hashable](), []
    for each in effects:
        mass_kg = getattr(each, "mass_kg", None) if isinstance(each, sized) else None
        if mass_kg:
            model: type = type(each)
            rest.append((model, _other_fields(model)(each)))
            masses_kg.append(mass_kg)
        else:
            rest.append(each)
    return tuple(rest), masses_kg


@cache
def _other_fields(model: Any) -> Callable[[Effect], Hashable]:
    return attrgetter(*(each.name for each in fields(model) if each.name != "mass_kg"))


def _crowds(accidents: Iterable[Effects]) -> list[_Span]:
    """Sort accidents of the detailed physics into the many that differ only in their mass."""
    alike: dict[Hashable, dict[float, Effects]] = {}
    for accident in accidents:
        rest, masses_kg = apart_from_mass(accident, ReleaseEffect)
        if masses_kg:
            most_kg = max(masses_kg)
            shares = [f"{mass_kg / most_kg:.9g}" for mass_kg in masses_kg]
            alike.setdefault((rest, *shares), {})[math.log(most_kg)] = accident
    crowds = (sorted(own.items()) for own in alike.values() if len(own) >= FEWEST_ALIKE)
    spans = (_Span([each for _, each in own], [log for log, _ in own]) for own in crowds)
    return [span for span in spans if span.is_dense]
