"""What enters the air, step by step in time: the input of dispersion and of jet flames."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from operator import mul, sub
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ..atmosphere import AIR_TEMPERATURE_K
from ..caching import HashedOnce
from ..checks import require_not_negative, require_positive
from ..substances import Substance

JET_FIRE_S = 20.0  # A jet fire is given the mean of this first stretch of its release.
_STATE = ("pool_m2", "pool_share", "temperature_k", "liquid_fraction", "speed_m_s", "density_kg_m3")


class Part(NamedTuple):
    """A steady stretch of a release or, with no duration, a puff.

    The state is that of the pure substance at the pressure of the air, before any air mixes in.
    A fast jet is cold because its heat has become motion: ½·speed² for each kg turns back into
    heat as it slows.

    Attributes:
        pool_m2: The area of the pool that gives off vapour; 0 if there is none.
        pool_share: The share of the mass that comes off the pool, and not through the opening.
        liquid_fraction: The share of the mass that is drops which stay in the air.
        speed_m_s: The level momentum of one kg. Vapour from a pool adds mass and no momentum.
        density_kg_m3: That of the vapour and its drops together.
    """

    start_s: float
    duration_s: float
    mass_kg: float
    pool_m2: float
    pool_share: float
    temperature_k: float
    liquid_fraction: float
    speed_m_s: float
    density_kg_m3: float

    @property
    def rate_kg_s(self) -> float:
        """Return the mean rate, which is infinite for a puff."""
        return self.mass_kg / self.duration_s if self.duration_s else float("inf")


@dataclass(frozen=True)
class SourceTerm(HashedOnce):
    """The mass that enters the air over time, and its state. It is hashable.

    `times_s` has the n + 1 ends of n steps, from 0. The other tuples hold one value for each
    step, as `Part` describes them. `puff` is what enters the air all at once, at the start.
    `notes` says what was assumed, and which model was outside its range.

    >>> from ..substance_table import builtin_substances
    >>> term = steady_source(builtin_substances().find("chlorine"), 2.0, 600.0)
    >>> [(part.start_s, part.mass_kg) for part in term.parts(3)]
    [(0.0, 400.0), (200.0, 400.0), (400.0, 400.0)]
    """

    times_s: tuple[float, ...] = (0.0,)
    rate_kg_s: tuple[float, ...] = ()
    pool_m2: tuple[float, ...] = ()
    pool_share: tuple[float, ...] = ()
    temperature_k: tuple[float, ...] = ()
    liquid_fraction: tuple[float, ...] = ()
    speed_m_s: tuple[float, ...] = ()
    density_kg_m3: tuple[float, ...] = ()
    puff: Part | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_arrays(
        cls, times_s: Any, rate_kg_s: Any, notes: Sequence[str] = (), **state: Any
    ) -> SourceTerm:
        """Make a source term from arrays, or numbers that hold throughout. The rest is 0."""
        table = np.zeros((1 + len(_STATE), len(times_s) - 1))
        table[0] = rate_kg_s
        for name, values in state.items():
            table[1 + _STATE.index(name)] = values
        columns: list[Any] = [tuple(column) for column in table.tolist()]
        fields: list[Any] = [
            tuple(np.asarray(times_s, float).tolist()),
            *columns,
            None,
            tuple(notes),
        ]
        return cls(*fields)

    @property
    def duration_s(self) -> float:
        """Return the time at which the last step ends."""
        return self.times_s[-1]

    @property
    def mass_kg(self) -> float:
        """Return all the mass that enters the air, the puff's included."""
        return sum(self._steps_kg()) + (self.puff.mass_kg if self.puff else 0.0)

    def first(self, seconds: float = JET_FIRE_S) -> Part | None:
        """Return the mean of the first seconds, or of all if that is shorter, without the puff.

        The result is None if nothing flows in that time.
        """
        return next(iter(self._between(np.array([0.0, min(seconds, self.duration_s)]))), None)

    def strongest(self, seconds: float) -> Part | None:
        """Return the stretch of so many seconds that holds the most mass, without the puff.

        A pool gives off most once it has spread, so this need not be the first stretch.
        """
        times_s, sums_kg = np.array(self.times_s), self._sums_kg()
        seconds = min(seconds, self.duration_s)
        starts_s = np.clip(np.append(times_s, times_s - seconds), 0, self.duration_s - seconds)
        held_kg = np.diff(np.interp([starts_s, starts_s + seconds], times_s, sums_kg), axis=0)[0]
        start_s = starts_s[held_kg >= held_kg.max() * (1 - 1e-9)].min()
        return next(iter(self._between(np.array([start_s, start_s + seconds]))), None)

    def parts(self, count: int = 10) -> tuple[Part, ...]:
        """Return the puff, if there is one, and then the flow in `count` parts of equal mass."""
        flow = self._between(self.time_of_s(np.arange(count + 1) / count))
        return (self.puff, *flow) if self.puff else flow

    def time_of_s(self, share: Any) -> Any:
        """Return the time by which a share of the flow's mass has left, or an array of them."""
        sums_kg = self._sums_kg()
        last = int(sums_kg.argmax()) + 1
        return np.interp(share * sums_kg[-1], sums_kg[:last], self.times_s[:last])

    def with_pool(self, pool: SourceTerm) -> SourceTerm:
        """Add the vapour of a pool, and mix the two states by mass."""
        notes = tuple(dict.fromkeys(self.notes + pool.notes))
        if not any(self.rate_kg_s):
            return replace(pool, puff=self.puff, notes=notes)
        times_s = np.union1d(self.times_s, pool.times_s)
        own, added = self._totals(times_s), pool._totals(times_s)
        mass_kg, *state = _means(own + added)
        state[0] = _means(added)[1]
        rate_kg_s = mass_kg / np.diff(times_s)
        mixed = SourceTerm.from_arrays(times_s, rate_kg_s, notes, **dict(zip(_STATE, state)))
        return replace(mixed, puff=self.puff)

    def _sums_kg(self) -> Array:
        return np.array([0.0, *accumulate(self._steps_kg())])

    def _steps_kg(self) -> Iterator[float]:
        return map(mul, self.rate_kg_s, map(sub, self.times_s[1:], self.times_s))

    def _totals(self, ends_s: Array) -> Array:
        """Return the mass between these times, and mass × each state. Density gives volume."""
        if not self.rate_kg_s:
            return np.zeros((1 + len(_STATE), len(ends_s) - 1))
        times_s = np.array(self.times_s)
        table = np.array([self.rate_kg_s, *(getattr(self, name) for name in _STATE)])
        table[-1] = 1 / table[-1]
        table[1:] *= table[0]
        overlap_s = np.minimum(times_s[1:, None], ends_s[1:]) - np.maximum(
            times_s[:-1, None], ends_s[:-1]
        )
        return table @ np.maximum(overlap_s, 0.0)

    def _between(self, ends_s: Array) -> tuple[Part, ...]:
        times_s, means = ends_s.tolist(), _means(self._totals(ends_s)).T.tolist()
        rows = zip(times_s, times_s[1:], means)
        return tuple(Part(start, end - start, *own) for start, end, own in rows if own[0] > 0)


def _means(totals: Array) -> Array:
    """Turn mass and mass × state into mass and state. With no mass the density is set to 1."""
    flows = totals[0] > 0
    means = totals / np.where(flows, totals[0], 1.0)
    means[0] = totals[0]
    means[-1] = 1 / np.where(flows, means[-1], 1.0)
    return means


def steady_source(
    substance: Substance,
    rate_kg_s: float,
    duration_s: float,
    temperature_k: float = AIR_TEMPERATURE_K,
    pool_m2: float = 0.0,
) -> SourceTerm:
    """Return a constant flow of vapour with no momentum, from a point or from a pool."""
    require_positive(rate_kg_s=rate_kg_s, duration_s=duration_s, temperature_k=temperature_k)
    require_not_negative(pool_m2=pool_m2)
    return SourceTerm.from_arrays(
        [0.0, duration_s],
        rate_kg_s,
        pool_m2=pool_m2,
        pool_share=float(pool_m2 > 0),
        temperature_k=temperature_k,
        density_kg_m3=substance.vapour_density_kg_m3(temperature_k),
    )
