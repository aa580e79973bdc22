"""What a risk map shows, whatever its grid: a table of harm for each emitter, and added risks.

The physics is by far the slowest part of a plant's map. So it runs for a batch of emitters at a
time, here or on a cluster, and only the tables are kept. They outlast the run, and the next map in
the same process computes only the emitters that have changed.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ....arrays import Array
from ....effects.caching import HashedOnce
from ....errors import InputError
from ....progress import Progress
from ...consequences.footprints import needs_weather
from ...integration.cluster import Cluster
from ...integration.percentiles import Percentiles
from ...integration.scenario_set import LARGE_STUDY, ScenarioSet, tell
from ...model.effect import Effects
from ...model.study import Emitter, Study
from ...scenarios.escalation import EscalationLink
from .batches import Folded, Recipe, fold_afresh, fold_batch
from .cache import SizedCache
from .crowds import ends_of, fold_with_sharing, spans_of
from .folding import STEPS_PER_CELL, Fineness
from .mixtures import parts_of, reach_m
from .tables import HarmTable

MAX_BY_BEARING = 10_000  # tables of about 0.3 MiB each
_EFFECTS_IN_A_BATCH = 120  # that depend on the weather
_PROVISIONAL_CELL_M = 1.0  # The tables of a large study are made for it until its grid is chosen.
_KEPT = SizedCache(256 * 2**20)


def forget_tables() -> None:
    """Let go of the tables that earlier maps have left for the next."""
    _KEPT.clear()


class AddedRisk(Protocol):
    """Risk that site-bound accidents add to that of the tables, such as `EscalationRisk`."""

    circles: Array
    positions: Array
    groups: list[int]

    def keep_apart(self, by_scenario: Array) -> None:
        """Set the `groups`, given that of each scenario index."""

    def by_group(
        self, xy: Array, check: Callable[[], None], on_done: Callable[[float], object]
    ) -> Array:
        """Return the risk at (n, 2) points, of all and then of each group, in rows to be summed."""


class Tabulated(NamedTuple):
    """Emitters, or parts of them, with the number of each one's table, and its error group."""

    emitters: Sequence[Emitter]
    table: Array
    tables: list[HarmTable]
    group: Array

    @property
    def reaches_m(self) -> Array:
        """Return how far each emitter does harm, which is 0 if it never fails."""
        reaches_m = np.array([table.reach_m for table in self.tables])[self.table]
        return np.asarray(reaches_m * np.array([each.frequency > 0 for each in self.emitters]))


class MapContent:
    """The risk of one harm in a study, ready for any grid.

    Attributes:
        added: The risk of escalation and of blasts in congested regions, as far as there is any.
        is_site_bound: Whether there may be any. If so, the physics has run when this is made.
        links: Which scenario strikes which equipment.
        percentiles: Turns the risks of the groups into a band, if the map has `bands`.
    """

    def __init__(
        self,
        study: Study,
        harm: str,
        progress: Progress,
        cluster: Cluster | None = None,
        scenario_set: ScenarioSet | None = None,
        cell_m: float | None = None,
        bands: bool = False,
    ) -> None:
        """A `scenario_set` of the study that has this harm saves computing its footprints again.

        With a `cell_m`, the added risks are good only for cells of that size or larger.
        """
        self.study, self._harm, self._cluster = study, harm, cluster
        self._set = ScenarioSet(study, [harm], progress) if scenario_set is None else scenario_set
        self.percentiles: Percentiles | None = self._set.errors.percentiles if bands else None
        self._is_apart = bands and len(self._set.errors) > 1
        self._first_of_kind, self._kind = _kinds_of(study, self._is_apart)
        self._kinds = [study.emitters[index] for index in self._first_of_kind]
        self._by_weather = [
            [
                each.effects
                for each in kind.scenarios
                if each.probability and needs_weather(each.effects)
            ]
            for kind in self._kinds
        ]
        self._by_bearing = self._count_by_bearing()
        movable = {
            number: kind.scenarios
            for number, kind in enumerate(self._kinds)
            if not _depends_on_its_place(study, kind)
        }
        self._spans = spans_of(movable, self._is_apart, progress)
        self._by_cell: dict[float, tuple[list[Folded], Array]] = {}
        self._surroundings = None
        self.added: list[AddedRisk] = []
        self.links: Sequence[EscalationLink] = ()
        self.is_site_bound = self._set.is_site_bound
        if self.is_site_bound:  # These modules are slow to load, and most maps do without them.
            from ...integration.added_risks import added_risks
            from ...integration.surroundings import Surroundings

            self._set.prepare_all(progress.stage(0, 0.6))
            self._surroundings = Surroundings(self._set, progress)
            stage, step_m = progress.stage(0.6, 1), (cell_m or 0.0) / STEPS_PER_CELL
            found = added_risks(self._set, self._surroundings, harm, stage, step_m)
            self.links = found.links
            both = found.escalation, found.congestion
            self.added = [each for each in both if each is not None and len(each.circles)]
        for added in self.added if self._is_apart else ():
            added.keep_apart(self._set.errors.by_scenario)

    @property
    def added_circles(self) -> Array:
        """Return the x, y and radius in the frame of circles that hold all the added risk."""
        return np.vstack([np.zeros((0, 3)), *(each.circles for each in self.added)])

    def reaches_m(self, cell_m: float | None, progress: Progress) -> Array:
        """Return how far each emitter does harm. With a cell size, its tables are made as well."""
        ends = ends_of(len(self._kinds), self._spans)
        needed = np.unique(ends).tolist()
        effects = dict.fromkeys(each for number in needed for each in self._by_weather[number])
        if cell_m is None and (len(effects) <= LARGE_STUDY or not self._set.is_large):
            self._set.prepare(effects, progress)
            found = np.zeros(len(ends))
            for number in progress.checking(needed):
                (part,) = parts_of(self._set, None, self._first_of_kind[number], self._harm)
                found[number] = reach_m(part.mixture)
            found = found[ends].max(axis=1)[self._kind]
        else:
            table_cell_m = self._table_cell_m(cell_m) if cell_m else _PROVISIONAL_CELL_M
            folded, numbers = self._folded(table_cell_m, progress)
            found = np.array([max(t.reach_m for *_, t in each.parts) for each in folded])[numbers]
        is_used = np.array([each.frequency > 0 for each in self.study.emitters])
        return np.asarray(found * is_used)

    def tabulated(self, cell_m: float, progress: Progress) -> Tabulated:
        """Return the tables for cells of this size. Those of a large study may be finer."""
        folded, numbers = self._folded(self._table_cell_m(cell_m), progress)
        tables = [table for each in folded for *_, table in each.parts]
        emitters = self.study.emitters
        if len(tables) > len(folded):
            emitters, numbers = _in_parts(emitters, numbers, folded)
        group = np.zeros(len(emitters), int)
        if self._is_apart:
            error_facs = [error_fac for each in folded for *_, error_fac, _ in each.parts]
            group[:] = [self._set.errors.of(e, error_facs[n]) for e, n in zip(emitters, numbers)]
        return Tabulated(emitters, numbers, tables, group)

    def _table_cell_m(self, cell_m: float) -> float:
        """Return the cell size of the tables to use. A large study reuses finer ones it has."""
        if not self._set.is_large:
            return cell_m
        return max((own for own in self._by_cell if own <= cell_m), default=cell_m)

    def _count_by_bearing(self) -> int:
        """Return how many tables will depend on the bearing, and refuse too many at once."""
        roses = self._set.winds.roses(3600, "wind").sum(axis=1)
        is_even = (np.ptp(roses, axis=1) <= 1e-9 * roses.max(axis=1)).all()
        count = len(
            {
                number if _depends_on_its_place(self.study, kind) else tuple(own)
                for number, (kind, own) in enumerate(zip(self._kinds, self._by_weather))
                if (own and not is_even) or _depends_on_its_place(self.study, kind)
            }
        )
        if count > MAX_BY_BEARING:
            raise InputError(
                f"{count:,} emitters differ in outcomes that follow the wind, and the limit is "
                f"{MAX_BY_BEARING:,}. Round their masses, so that more of them are alike."
            )
        return count

    def _folded(self, cell_m: float, progress: Progress) -> tuple[list[Folded], Array]:
        """Return the tables of all kinds of emitter, and the number of those that each reads."""
        if cell_m in self._by_cell:
            return self._by_cell[cell_m]
        effects = {each for own in self._by_weather for each in own}
        footprints = len(effects) * len(self._set.winds.classes)
        fineness = Fineness.of(cell_m, len(self._kinds), self._by_bearing, footprints)
        known: list[int] = []
        fold = partial(self._kept_or_new, fineness, known)
        folded, numbers = fold_with_sharing(len(self._kinds), self._spans, fold, progress)
        if known:
            progress.info(f"The harm of {len(known):,} emitter(s) is known from an earlier map.")
        self._by_cell[cell_m] = folded, numbers[self._kind]
        return self._by_cell[cell_m]

    def _kept_or_new(
        self, fineness: Fineness, known: list[int], numbers: list[int], progress: Progress
    ) -> dict[int, Folded]:
        """Return the tables of some kinds. Those that were kept are added to the `known`."""
        shared = _Hashed((self.study.weather, self._harm, fineness))
        keys = {
            number: _Hashed((shared, kind.scenarios, self._is_apart and _has_unlike_errors(kind)))
            for number, kind in ((number, self._kinds[number]) for number in numbers)
            if self._by_weather[number] and not _depends_on_its_place(self.study, kind)
        }
        found = {number: kept for number, key in keys.items() if (kept := _KEPT.find(key))}
        known += found
        tell(progress, dict.fromkeys(note for each in found.values() for note in each.notes))
        batches = list(self._batches([number for number in numbers if number not in found]))
        for done, (batch, own) in enumerate(zip(batches, self._fold(batches, fineness, progress))):
            progress.report((done + 1) / len(batches))
            found.update(zip(batch, own))
            for number in (number for number in batch if number in keys):
                size = sum(table.nbytes for *_, table in found[number].parts)
                _KEPT.put(keys[number], found[number], size)
        return found

    def _batches(self, numbers: list[int]) -> Iterator[list[int]]:
        batch: list[int] = []
        effects: set[Effects] = set()
        for number in numbers:
            batch.append(number)
            effects.update(self._by_weather[number])
            if len(effects) >= _EFFECTS_IN_A_BATCH or number == numbers[-1]:
                yield batch
                batch, effects = [], set()

    def _fold(
        self, batches: list[list[int]], fineness: Fineness, progress: Progress
    ) -> Iterator[list[Folded]]:
        recipe = Recipe(self._harm, fineness, self._is_apart)
        if self._cluster and not self._set.is_site_bound:
            work = partial(fold_afresh, replace(self.study, emitters=()), recipe)
            yield from self._cluster.map(work, ([self._kinds[n] for n in own] for own in batches))
            return
        last_use = {e: n for n, own in enumerate(batches) for k in own for e in self._by_weather[k]}
        for done, batch in enumerate(batches):
            stage = progress.stage(done / len(batches), (done + 1) / len(batches))
            indices = [self._first_of_kind[number] for number in batch]
            yield fold_batch(self._set, self._surroundings, indices, recipe, stage)
            if self._set.is_large:
                used = (each for number in batch for each in self._by_weather[number])
                self._set.forget(each for each in used if last_use[each] == done)


@dataclass(frozen=True)
class _Hashed(HashedOnce):
    """A key whose hash is slow to compute."""

    value: Hashable


def _in_parts(
    emitters: Sequence[Emitter], kinds: Array, folded: list[Folded]
) -> tuple[tuple[Emitter, ...], Array]:
    """Return an emitter for each part of each, and the number of its table."""
    firsts = np.cumsum([0, *(len(each.parts) for each in folded)]).tolist()
    parts, numbers = [], []
    for emitter, kind in zip(emitters, kinds.tolist()):
        for number, (geometry, share, *_) in enumerate(folded[kind].parts, firsts[kind]):
            own = emitter.geometry if geometry is None else geometry
            parts.append(replace(emitter, geometry=own, frequency=emitter.frequency * share))
            numbers.append(number)
    return tuple(parts), np.array(numbers)


def _has_unlike_errors(emitter: Emitter) -> bool:
    return len({each.error_fac for each in emitter.scenarios}) > 1


def _kinds_of(study: Study, by_error: bool) -> tuple[list[int], Array]:
    """Sort emitters into kinds that share their tables. Return the first of each, and all kinds."""
    kinds: list[int] = []
    by_identity: dict[int, int] = {}
    by_content: dict[Hashable, int] = {}
    numbers = []
    for index, emitter in enumerate(study.emitters):
        number = by_identity.get(id(emitter.scenarios))
        if number is None:
            number = len(kinds)
            if not _depends_on_its_place(study, emitter):
                content = tuple(
                    (s.probability, s.effects, s.period, by_error and s.error_fac)
                    for s in emitter.scenarios
                )
                number = by_identity[id(emitter.scenarios)] = by_content.setdefault(content, number)
            if number == len(kinds):
                kinds.append(index)
        numbers.append(number)
    return kinds, np.array(numbers)


def _depends_on_its_place(study: Study, emitter: Emitter) -> bool:
    return study.site.decides_ignition and any(each.is_lit_late for each in emitter.scenarios)
