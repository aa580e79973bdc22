"""Emitters, accidents, places and chances as a person would name them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import Point
from shapely.ops import nearest_points

from ...core.geo.geometry import LINE, dimension_of
from ...core.geo.sampling import Cells, Shapes
from ...core.risk.model.study import Emitter, Scenario
from ...core.risk.study.contributors import Contribution
from ...core.rounding import figure
from ...core.tables import Table
from ..words import in_words

_NUMBERED = re.compile(r"(?:feature )?(\d+(?: of layer \d+)?)\**")
_COMPASS = "north north-east east south-east south south-west west north-west"


def emitter_name(emitter: Emitter) -> str:
    """Return an emitter's id or, if that is only a number, its kind and its number."""
    numbered = _NUMBERED.fullmatch(emitter.id)
    return f"{in_words(emitter.kind) or 'Emitter'} {numbered[1]}" if numbered else emitter.id


def whole_name(emitter: Emitter) -> str:
    """Return an emitter's name. The numbered stretches of a route or a pipeline share theirs."""
    if _NUMBERED.fullmatch(emitter.id) and dimension_of(emitter.geometry) == LINE:
        return f"{in_words(emitter.kind) or 'Line'}, all stretches"
    return emitter_name(emitter)


def with_stretches_joined(ranking: Sequence[Contribution]) -> list[Contribution]:
    """Rank the releases again, with those of emitters that share a `whole_name` as one."""
    joined: dict[tuple[str, str], Contribution] = {}
    for each in ranking:
        key = whole_name(each.emitter), each.release
        if first := joined.get(key):
            joined[key] = replace(
                first, value=first.value + each.value, share=first.share + each.share
            )
        else:
            joined[key] = each
    return sorted(joined.values(), key=lambda each: -each.value)


def outcome_name(scenario: Scenario) -> str:
    """Return a scenario's name, in words if it is only the code of its model."""
    return effects_name(scenario) if scenario.name == scenario.model else scenario.name


def effects_name(scenario: Scenario) -> str:
    """Return the effects of a scenario, such as "flash fire and pool fire"."""
    words = [in_words(model) for model in dict.fromkeys(each.model for each in scenario.effects)]
    return in_a_row([word[0].lower() + word[1:] for word in words])


def place_name(
    table: Table | None, row: int, ground: Shapes | Cells, emitters: Sequence[Emitter]
) -> str:
    """Return a feature's name, or else say where it lies from the nearest emitter."""
    own = table[row].text("name") or table[row].text("id") if table else ""
    if own and not own.isdigit():
        return own
    middle = Point((ground.middles if isinstance(ground, Shapes) else ground.xy)[row])
    emitter = min(emitters, key=lambda each: each.geometry.distance(middle))
    east_m, north_m = np.subtract(
        middle.coords[0], nearest_points(emitter.geometry, middle)[0].coords[0]
    )[:2]
    bearing = _COMPASS.split()[round(math.atan2(east_m, north_m) / (math.pi / 4)) % 8]
    distance_m = round(math.hypot(east_m, north_m))
    where = f"{figure(distance_m)} m {bearing} of" if distance_m else "at"
    return f"{f'No. {own},' if own else 'A place'} {where} {emitter_name(emitter)}"


def one_in(chance: float) -> str:
    """Return a chance as people say it.

    >>> one_in(1e-6), one_in(2.9e-5), one_in(1e-8)
    ('1 in a million', '1 in 34,000', '1 in 100 million')
    """
    return f"1 in {large(1 / chance)}"


def large(number: float) -> str:
    """Return a number to two digits, with millions and billions in words."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if float(f"{number:.2g}") >= size:
            count = figure(number / size)
            return f"{'a' if count == '1' else count} {word}"
    return figure(number)


def in_a_row(words: Sequence[str]) -> str:
    """Join words as a sentence lists them.

    >>> in_a_row(["A", "B", "C"])
    'A, B and C'
    """
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
