"""Folds the footprints of a batch of emitters into tables, here or on a worker."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from shapely.geometry.base import BaseGeometry

from ....progress import Progress
from ...consequences.footprints import needs_weather
from ...integration.scenario_set import ScenarioSet
from ...model.study import Emitter, Study
from .folding import Fineness, Folder
from .mixtures import parts_of
from .tables import HarmTable

if TYPE_CHECKING:
    from ...integration.surroundings import Surroundings


class Recipe(NamedTuple):
    """How tables are made. `by_error` gives scenarios of unlike error factors their own."""

    harm: str
    fineness: Fineness
    by_error: bool


class Folded(NamedTuple):
    """The tables of one emitter, each after its part's geometry, share and error factor."""

    parts: list[tuple[BaseGeometry | None, float, float | None, HarmTable]]
    notes: list[str]


def fold_afresh(
    study: Study, recipe: Recipe, emitters: list[Emitter], progress: Progress
) -> list[Folded]:
    """Fold some emitters on a worker, from nothing but a study's settings."""
    scenario_set = ScenarioSet(replace(study, emitters=tuple(emitters)), [recipe.harm], progress)
    return fold_batch(scenario_set, None, range(len(emitters)), recipe, progress)


def fold_batch(
    scenario_set: ScenarioSet,
    surroundings: Surroundings | None,
    emitters: Sequence[int],
    recipe: Recipe,
    progress: Progress,
) -> list[Folded]:
    """Compute the footprints of some of a set's emitters, and fold them into tables."""
    scenarios = (each for index in emitters for each in scenario_set.emitters[index].scenarios)
    effects = (each.effects for each in scenarios if each.probability > 0)
    scenario_set.prepare(filter(needs_weather, effects), progress.stage(0, 0.7))
    indices = progress.stage(0.7, 0.8).each(emitters)
    parts = [parts_of(scenario_set, surroundings, index, recipe.harm) for index in indices]
    if recipe.by_error:
        parts = [[each for part in own for each in part.by_error()] for own in parts]
    mixtures = [part.mixture for own in parts for part in own]
    folder, found = Folder(mixtures, scenario_set.winds, recipe.fineness, progress), []
    for index, own in zip(emitters, progress.stage(0.8, 1).each(parts)):
        tables = [(p.geometry, p.share, p.error_fac, folder.fold(p.mixture)) for p in own]
        found.append(Folded(tables, scenario_set.notes(index)))
    return found
