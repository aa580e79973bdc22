"""The scenarios of a study in one numbered list, and the one cache of their footprints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from ...arrays import Array
from ...collector import search_paused
from ...progress import Progress
from ...weather.classes import WeatherClass
from ..consequences.footprints import Footprint, FootprintMemo, clouds_in, needs_weather, prepare
from ..consequences.mass_ladder import FEWEST_ALIKE, MassLadders
from ..consequences.shapes import Assumption
from ..model.effect import Effects
from ..model.study import Study
from ..scenarios.escalation import EscalationZone, EscalationZones
from .release_points import Pieces
from .uncertainty import ErrorLabels
from .winds import Winds

# A study with more sets of effects that depend on the weather does not keep all its footprints.
LARGE_STUDY = 600
UNSHELTERED = "unsheltered"  # the harm "death" under a second name, which is summed apart
_EFFECTS_AT_A_TIME = 150
_CLOUDS_AHEAD = 5000  # in one batch, each part and weather class counted. It takes under a second.
# By weather class, which is None where the weather does not matter, and then by harm.
Footprints = dict["WeatherClass | None", dict[str, Footprint]]
_Key = tuple["WeatherClass | None", str]  # a weather class and a harm


class ScenarioSet:
    """Every scenario of every emitter, with footprints for some harms.

    The physics runs once for each distinct set of effects, however many scenarios share it.

    Attributes:
        scenarios: Those of all emitters, end to end. A *scenario index* counts along this list.
        emitter: The index of each scenario's emitter.
        first_scenario: The scenario index at which each emitter's scenarios begin.
    """

    def __init__(self, study: Study, harms: Sequence[str], progress: Progress) -> None:
        self.study, self.harms, self._progress = study, tuple(harms), progress
        self.emitters = study.emitters
        self.winds = Winds(study.weather)
        self.scenarios = [scenario for each in self.emitters for scenario in each.scenarios]
        counts = [len(each.scenarios) for each in self.emitters]
        self.emitter = np.repeat(np.arange(len(counts)), counts)
        self.first_scenario = np.cumsum(counts) - counts
        self._footprints: dict[Effects, Footprints] = {}
        self._notes: dict[Effects, tuple[str, ...]] = {}
        self._physical_harms = ["death" if harm == UNSHELTERED else harm for harm in harms]
        self._zones: dict[Effects, list[list[EscalationZone]]] = {}
        self._zones_of = EscalationZones(study).of
        self._dispersed: set[Effects] = set()

    @cached_property
    def pieces(self) -> Pieces:
        """Return the points, areas and stretches of line on which accidents are placed."""
        return Pieces(self.emitters, self.study.frame, self._progress)

    @cached_property
    def probability(self) -> Array:
        """Return each scenario's probability, given that its emitter fails by itself."""
        return np.array([scenario.probability for scenario in self.scenarios])

    @cached_property
    def is_on_line(self) -> Array:
        """Tell for each scenario whether its emitter is a line."""
        return np.isin(self.emitter, self.pieces.owner[self.pieces.is_line])

    @cached_property
    def errors(self) -> ErrorLabels:
        """Return the groups of scenarios that share the error of their frequencies."""
        return ErrorLabels(self.study)

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[tuple[Effects, Array]]:
        """Yield the effects and indices of scenarios alike in effects, period and ignition."""
        return ((effects, np.array(own)) for (effects, *_), own in self._indices.items())

    @cached_property
    def is_large(self) -> bool:
        """Tell whether footprints should be let go as soon as they have been summed."""
        if self.is_site_bound or len(self.scenarios) <= LARGE_STUDY:
            return False
        return len(self._by_weather) > LARGE_STUDY

    @property
    def is_site_bound(self) -> bool:
        """Tell whether what an accident does can depend on its surroundings."""
        site = self.study.site
        return bool(self.study.domino_steps or site.decides_ignition or site.congested_regions)

    def names(self, index: int) -> tuple[str, str]:
        """Return the id of a scenario's emitter, and the scenario's name."""
        return self.emitters[self.emitter[index]].id, self.scenarios[index].name

    def weather_classes(self, effects: Effects) -> Sequence[WeatherClass | None]:
        """Return the study's weather classes, or only None if these effects ignore the weather."""
        return self.winds.classes if needs_weather(effects) else (None,)

    def prepare(
        self,
        wanted: Iterable[Effects],
        progress: Progress,
        read_from_m: Mapping[Effects, float] | None = None,
    ) -> None:
        """Compute the footprints of many sets of effects, with their clouds in large batches.

        Those with a `read_from_m` may lack harm that ends nearer in, so `forget` them after use.
        """
        missing = [each for each in dict.fromkeys(wanted) if each not in self._footprints]
        if any(each in self._ladders for each in missing):
            self._ladders.climb(missing, progress.stage(0, 0.5))
            progress = progress.stage(0.5, 1)
        for start in range(0, len(missing), _EFFECTS_AT_A_TIME):
            batch, memo = missing[start : start + _EFFECTS_AT_A_TIME], self._new_memo()
            with search_paused():
                in_full = [each for each in batch if each not in self._ladders]
                self._disperse(in_full, progress)
                # One that falls off its ladder may need what another's distance would leave out.
                from_m = read_from_m if read_from_m and len(in_full) == len(batch) else {}
                memo.expect({each: from_m.get(each, 0.0) for each in in_full}, self.winds.classes)
                for done, effects in enumerate(batch, start):
                    progress.report(done / len(missing))
                    self._compute(effects, memo)
                    if self.study.domino_steps:
                        self.escalation_zones(effects)

    def in_turn(
        self, groups: Sequence[tuple[Effects, Array]], progress: Progress
    ) -> Iterator[tuple[Effects, Array, Progress]]:
        """Yield groups of like scenarios with their footprints ready, each with its own stage.

        In a large study, the footprints of a batch of groups are let go when the next one begins.
        """
        for start in range(0, len(groups), _EFFECTS_AT_A_TIME):
            batch = groups[start : start + _EFFECTS_AT_A_TIME]
            stage = progress.stage(start / len(groups), (start + len(batch)) / len(groups))
            wanted = [effects for effects, _ in batch if needs_weather(effects)]
            share = 0.7 if any(effects not in self._footprints for effects in wanted) else 0.0
            self.prepare(wanted, stage.stage(0, share))
            stage = stage.stage(share, 1)
            for done, (effects, indices) in enumerate(batch):
                stage.report(done / len(batch))
                yield effects, indices, stage.stage(done / len(batch), (done + 1) / len(batch))
            if self.is_large:
                self.forget(wanted)

    def forget(self, done: Iterable[Effects]) -> None:
        """Let go of the footprints of some effects. They are computed again if they are needed."""
        for effects in done:
            self._footprints.pop(effects, None)
            self._notes.pop(effects, None)

    def notes(self, emitter: int) -> list[str]:
        """Return what the user was told of an emitter's footprints, which must be known."""
        scenarios = self.emitters[emitter].scenarios
        return [note for each in scenarios for note in self._notes.get(each.effects, ())]

    def prepare_all(self, progress: Progress) -> None:
        """Compute the footprints of every scenario that can occur."""
        self.prepare(self._by_weather, progress)

    def by_weather(self, effects: Effects) -> Footprints:
        """Return the non-empty footprints of some effects, by weather class and harm."""
        found = self._footprints.get(effects)
        return self._compute(effects, self._new_memo()) if found is None else found

    def by_harm(self, effects: Effects, weather_class: WeatherClass) -> dict[str, Footprint]:
        """Return the non-empty footprints in one weather class, whether or not it matters."""
        by_weather = self.by_weather(effects)
        return by_weather[None if None in by_weather else weather_class]

    def footprints(self, effects: Effects) -> list[Footprint]:
        """Return the non-empty footprints of some effects for every weather class and harm."""
        return [each for by_harm in self.by_weather(effects).values() for each in by_harm.values()]

    def reach_m(self, effects: Effects) -> float:
        """Return how far some effects do any harm, which is 0 if they do none."""
        return max((each.reach_m for each in self.footprints(effects)), default=0.0)

    def escalation_zones(self, effects: Effects) -> list[list[EscalationZone]]:
        """Return where some effects make other equipment fail, in each of their weather classes."""
        found = self._zones.get(effects)
        if found is None:
            self._progress.check()
            classes = self.weather_classes(effects)
            found = [self._zones_of(effects, each) for each in classes]
            self._zones[effects] = found
            for zones in found:
                for zone in zones:
                    zone.footprint.tell(self._progress)
        return found

    @cached_property
    def _indices(self) -> dict[tuple[Effects, str, bool], list[int]]:
        indices: dict[tuple[Effects, str, bool], list[int]] = {}
        for index, scenario in enumerate(self.scenarios):
            if scenario.probability > 0:
                indices.setdefault(
                    (scenario.effects, scenario.period, scenario.is_lit_late), []
                ).append(index)
        return indices

    @cached_property
    def possible(self) -> list[Effects]:
        """Return the sets of effects that can occur, by themselves or when struck, in order."""
        distinct = {id(each.scenarios): each.scenarios for each in self.emitters}.values()
        is_struck = bool(self.study.domino_steps)
        possible = (
            each.effects
            for own in distinct
            for each in own
            if each.probability > 0 or (is_struck and each.probability_if_struck > 0)
        )
        return list(dict.fromkeys(possible))

    @cached_property
    def _by_weather(self) -> dict[Effects, int]:
        """Return the sets of effects that depend on the weather, with their places in order."""
        return {each: place for place, each in enumerate(filter(needs_weather, self.possible))}

    @cached_property
    def _ladders(self) -> MassLadders[_Key]:
        # Escalation and ignition on the site read each accident's own cloud anyway.
        has_crowd = len(self.scenarios) >= FEWEST_ALIKE and not self.is_site_bound
        return MassLadders(self.possible if has_crowd else (), self._rungs)

    def _rungs(self, accidents: list[Effects]) -> list[dict[_Key, Footprint]]:
        self._progress.awaiting(prepare, accidents, self.winds.classes)
        memo = self._new_memo()
        memo.expect(dict.fromkeys(accidents, 0.0), self.winds.classes)
        return [self._in_full(each, memo) for each in self._progress.checking(accidents)]

    def _disperse(self, batch: list[Effects], progress: Progress) -> None:
        """Compute the clouds of a batch. A large one takes along those that are likely next."""
        if self._dispersed.issuperset(batch):
            return
        if len(batch) >= _EFFECTS_AT_A_TIME // 2:
            batch = batch + self._likely_after(batch)
        progress.awaiting(prepare, batch, self.winds.classes)
        self._dispersed = set(batch)

    def _likely_after(self, batch: list[Effects]) -> list[Effects]:
        """Return the sets of effects that come next, as far as one batch has room for them."""
        clouds = {key: parts for each in batch for key, parts in clouds_in(each).items()}
        most = _CLOUDS_AHEAD // len(self.winds.classes)
        room, found = most - sum(clouds.values()), []
        last = self._by_weather.get(batch[-1], len(self._by_weather))
        for each in islice(self._by_weather, last + 1, last + 1 + most):
            if room <= 0:
                break
            if not (each in self._footprints or each in self._ladders):
                own = clouds_in(each)
                room -= sum(parts for key, parts in own.items() if key not in clouds)
                clouds.update(own)
                found.append(each)
        return found

    def _new_memo(self) -> FootprintMemo:
        return FootprintMemo(self._physical_harms)

    def _in_full(self, effects: Effects, memo: FootprintMemo) -> dict[_Key, Footprint]:
        return {
            (weather, harm): each
            for weather in self.weather_classes(effects)
            for harm, each in memo.by_harm(effects, weather).items()
        }

    def _compute(self, effects: Effects, memo: FootprintMemo) -> Footprints:
        self._progress.check()
        made = self._ladders.footprints(effects, self._progress.is_cancelled) or self._in_full(
            effects, memo
        )
        notes = dict.fromkeys(note for each in made.values() for note in each.notes)
        found: Footprints = {}
        for weather in self.weather_classes(effects):
            named = zip(self.harms, (made[weather, harm] for harm in self._physical_harms))
            found[weather] = {harm: each for harm, each in named if each.reach_m > 0}
        tell(self._progress, notes)
        self._footprints[effects] = found
        if notes:
            self._notes[effects] = tuple(notes)
        return found


def tell(progress: Progress, notes: Iterable[str]) -> None:
    """Put the notes of footprints in the log, as assumptions or as warnings."""
    for note in notes:
        (progress.info if isinstance(note, Assumption) else progress.warn)(note)
