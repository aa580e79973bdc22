"""What a blocking system or a fire-proof coating on the main contributors would gain."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...progress import Progress
from ...tables import Table
from ..inputs.study_tables import StudyTables
from ..model.study import Emitter, Study
from .contributors import Contribution, RiskMeasure

SAFEGUARDS = {"blocking": "automatic", "coated": "yes"}  # a field of EMITTERS, and its best value
_MOST_EMITTERS, _LEAST_SHARE = 5, 0.01
StudyMaker = Callable[[StudyTables, Progress], Study]


@dataclass(frozen=True)
class Gain:
    """The share by which each safeguard on one emitter lowers the risk of the whole study.

    `by_safeguard` has None for a safeguard that the emitter has already, or cannot use.
    """

    emitter: Emitter
    share: float
    by_safeguard: dict[str, float | None]


def safeguard_gains(
    study: Study,
    tables: StudyTables,
    make_study: StudyMaker,
    ranking: Sequence[Contribution],
    measure: RiskMeasure,
    progress: Progress,
) -> list[Gain]:
    """Try each safeguard on the emitters that make the most risk.

    The gain is in the emitter's own accidents, without what they set off. A study with SCENARIOS
    or under screening has none, since the safeguards' fields do not change its outcomes.
    """
    main = _main_emitters(ranking)
    if tables.scenarios is not None or study.physics == "screening" or not main:
        return []
    quiet = progress.unheard()
    tried = {
        (number, name): guarded
        for number, (emitter, _) in enumerate(main)
        for name in SAFEGUARDS
        if (guarded := _with_safeguard(emitter, name, tables, make_study, quiet.stage(0, 0)))
    }
    gains: dict[tuple[int, str], float] = {}
    if tried:
        # The emitters as they are and as they might be make one study, and so one sum.
        emitters = (*(emitter for emitter, _ in main), *tried.values())
        values = measure.by_scenario(replace(study, emitters=emitters, domino_steps=0), quiet)
        owner = np.repeat(np.arange(len(emitters)), [len(each.scenarios) for each in emitters])
        sums, total = np.bincount(owner, values), sum(each.value for each in ranking)
        gains = {key: (sums[key[0]] - now) / total for key, now in zip(tried, sums[len(main) :])}
    return [
        Gain(emitter, share, {name: gains.get((number, name)) for name in SAFEGUARDS})
        for number, (emitter, share) in enumerate(main)
    ]


def _main_emitters(ranking: Sequence[Contribution]) -> list[tuple[Emitter, float]]:
    """Return the emitters with the greatest shares of the risk, and those shares."""
    emitters = {id(each.emitter): each.emitter for each in ranking}
    shares = dict.fromkeys(emitters, 0.0)
    for each in ranking:
        shares[id(each.emitter)] += each.share
    greatest = sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_EMITTERS]
    return [(emitters[key], shares[key]) for key in greatest if shares[key] >= _LEAST_SHARE]


def _with_safeguard(
    emitter: Emitter, name: str, tables: StudyTables, make_study: StudyMaker, progress: Progress
) -> Emitter | None:
    """Return the emitter with a safeguard, or None if that changes none of its accidents."""
    table = _with_cells(tables.layers[emitter.layer][0], emitter.row, **{name: SAFEGUARDS[name]})
    alone = replace(
        tables, emitters=table, geometries=[emitter.geometry], more_emitters=(), variant=""
    )
    (guarded,) = make_study(alone, progress).emitters
    if (guarded.frequency, guarded.scenarios) == (emitter.frequency, emitter.scenarios):
        return None
    return _no_more_frequent(guarded, emitter) if name == "coated" else guarded


def _no_more_frequent(guarded: Emitter, emitter: Emitter) -> Emitter:
    """Lower an emitter's frequency until no outcome is more frequent than it was.

    A typed frequency is shared out among the releases, so if a coating makes one of them rarer,
    the others would take its place.
    """
    before = {each.name: emitter.frequency * each.probability for each in emitter.scenarios}
    shared = (each for each in guarded.scenarios if each.probability and before.get(each.name))
    most = (before[each.name] / each.probability for each in shared)
    return replace(guarded, frequency=min([guarded.frequency, *most]))


def _with_cells(table: Table, row: int, **values: str) -> Table:
    """Return one row as a table of its own, in no variant, and with some cells set."""
    fields, record = list(table.fields), list(table.records[row])
    for name, value in {"variant": "", **values}.items():
        place = table.column_index(name)
        if place is None:
            fields, record = [*fields, name], [*record, value]
        else:
            record[place] = value
    return replace(table.only([row]), fields=fields, records=[record], asked={})
