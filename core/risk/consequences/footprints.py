"""The one door to the physics: the footprint of an accident's effects.

Maps, rankings, F-N curves, losses, escalation and effect zones all read these footprints, so they
cannot disagree. Where `needs_weather` is false, the weather class is not read and may be None.

>>> from ..model.method import method_named
>>> from .blast import TntCharge
>>> charge = TntCharge.of(method_named("purple_book"), tnt_kg=1000.0)
>>> blast = footprint((charge,), "death", None)
>>> round(blast.reach_m), blast.harm([50.0, 100.0], 0.0).tolist()
(62, [1.0, 0.0])
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...arrays import Array
from ...effects.dispersion.emission import PARTS
from ...errors import InputError, suggestion
from ...weather.classes import WeatherClass
from ..model.effect import HARMS, SHELTERS, Effect, Effects
from .consequence import Consequence, Readings
from .detailed.cloud import CloudConsequence
from .detailed.pool_fire import PoolFireHeat
from .detailed.release_effect import DriftingEffect
from .detailed.solid_fire import SolidFire
from .detailed.toxic import ToxicRelease
from .models import CONSEQUENCE_OF
from .shapes import Footprint, combined, nowhere

__all__ = [
    "QUANTITIES",
    "Footprint",
    "FootprintMemo",
    "clouds_in",
    "exceedance",
    "footprint",
    "needs_weather",
    "prepare",
    "readings",
]

QUANTITIES = {
    "overpressure": "kPa",
    "heat": "kW/m²",
    "concentration": "mg/m³",
    "flammability": "LFL",
}


_JOIN: dict[str, Callable[[Array, Array], Array]] = {
    "kw_m2": np.add,
    "tdu": np.add,
    "arrival_s": np.minimum,
    "lethality": lambda one, other: one + other - one * other,
}


def needs_weather(effects: Effects) -> bool:
    """Tell whether the footprints of these effects depend on the weather class."""
    return any(effect.needs_weather for effect in effects)


def prepare(accidents: Iterable[Effects], weathers: Sequence[WeatherClass]) -> None:
    """Compute in one batch the pools and clouds that the footprints of these accidents will need.

    It changes no result. Some thousands of clouds are kept, so prepare a few hundred accidents,
    take their footprints, and go on to the next.
    """
    effects = _by_weather(accidents)
    batch = [CONSEQUENCE_OF[type(each)](each, weather) for each in effects for weather in weathers]
    CloudConsequence.prepare(batch)
    PoolFireHeat.prepare(batch)


def clouds_in(effects: Effects) -> dict[Hashable, int]:
    """Return the clouds that `prepare` follows for an accident, each with its likely parts.

    Accidents that share a cloud name it alike.
    """
    clouds = [
        (e.release, isinstance(e, ToxicRelease)) for e in effects if isinstance(e, DriftingEffect)
    ]
    return {(release, is_toxic): PARTS if is_toxic else 2 for release, is_toxic in clouds}


def footprint(effects: Effects, harm: str, weather: WeatherClass | None) -> Footprint:
    """Return the probability of a harm round an accident with these effects.

    The harm is one of `HARMS`, with no shelter, or one of `SHELTERS`: the share of people who die
    "indoors" or "outdoors", by the Purple Book's rules.
    """
    return FootprintMemo([harm]).by_harm(effects, weather)[harm]


class FootprintMemo:
    """Gives `footprint` for many accidents, and computes an effect that they share only once."""

    def __init__(self, harms: Sequence[str]) -> None:
        for harm in harms:
            _check("harm", harm, (*HARMS, *SHELTERS))
        self._harms = tuple(dict.fromkeys(harms))
        self._of_effect: dict[tuple[Effect, WeatherClass | None], list[Footprint]] = {}
        self._waiting: dict[tuple[Effect, WeatherClass | None], Consequence[Any]] = {}
        self._combined: dict[tuple[int, ...], Footprint] = {}

    def expect(self, accidents: Mapping[Effects, float], weathers: Sequence[WeatherClass]) -> None:
        """Compute in one batch the flames of some accidents, which `prepare` has been given.

        Each comes with its `Consequence.read_from_m`.
        """
        from_m: dict[Effect, float] = {}
        for effects, own_m in accidents.items():
            from_m.update({each: min(own_m, from_m.get(each, own_m)) for each in effects})
        self._waiting = {
            (each, weather): CONSEQUENCE_OF[type(each)](each, weather, *self._harms)
            for each in _by_weather(accidents)
            for weather in weathers
        }
        for (effect, _), consequence in self._waiting.items():
            consequence.read_from_m = from_m[effect]
        if self._harms != ("collapse",):  # No flame bears on that, and its warnings would mislead.
            SolidFire.map_heat(self._waiting.values())

    def by_harm(self, effects: Effects, weather: WeatherClass | None) -> dict[str, Footprint]:
        """Return the footprint of each harm. Those made of the same parts are one object."""
        found = {}
        by_effect = [self._alone(effect, weather) for effect in _all(effects)]
        for harm, parts in zip(self._harms, zip(*by_effect)):
            key = tuple(map(id, parts))
            if key not in self._combined:
                self._combined[key] = combined(parts)
            found[harm] = self._combined[key]
        return found

    def _alone(self, effect: Effect, weather: WeatherClass | None) -> list[Footprint]:
        key = effect, weather if effect.needs_weather else None
        if key not in self._of_effect:
            own = self._waiting.pop(key, None)
            self._of_effect[key] = (
                own.footprints(self._harms) if own else _harms_of(*key, self._harms)
            )
        return self._of_effect[key]


def exceedance(
    effects: Effects,
    weather: WeatherClass | None,
    quantity: str,
    threshold: float,
    in_ppm: bool = False,
) -> Footprint | None:
    """Return harm 1 where a quantity reaches a threshold, or None if no effect has the quantity.

    The `QUANTITIES` are the peak "overpressure" in kPa, the "heat" flux in kW/m² (the flame
    itself passes any threshold), a toxic cloud's peak "concentration" in mg/m³ or `in_ppm`, and a
    flammable cloud's "flammability" as a share of its lower flammable limit.
    """
    _check("quantity", quantity, QUANTITIES)
    if not threshold > 0:
        raise InputError(f"The threshold of {quantity}, '{threshold:g}', must be above 0.")
    zones = []
    for effect in _all(effects):
        unit = effect.substance.vapour_density_kg_m3() if in_ppm and effect.substance else 1.0
        if not effect.is_empty:
            consequence = CONSEQUENCE_OF[type(effect)](effect, weather)
            if zone := consequence.above(quantity, threshold * unit):
                zones.append(consequence.placed(zone))
    return combined(zones) if zones else None


def readings(
    effects: Effects,
    weather: WeatherClass | None,
    along_m: Array,
    across_m: Array,
    height_m: Array,
    averaging_s: float | None = None,
) -> Readings:
    """Return the peak values that an accident gives at places along its heading, across and up.

    Heat adds up over the effects, lethality combines as 1 − Π(1 − P), arrival is the earliest, and
    any other value is the highest. `averaging_s` is by default that which the effect's harm takes.
    """
    found: Readings = {}
    for effect in _all(effects):
        consequence = CONSEQUENCE_OF[type(effect)](effect, weather)
        own = (
            {}
            if effect.is_empty
            else consequence.readings(along_m, across_m, height_m, averaging_s)
        )
        if "lethality" not in own:
            own["lethality"] = _harms_of(effect, weather, ["death"])[0].harm(along_m, across_m)
        for name, values in own.items():
            found[name] = (
                _JOIN.get(name, np.maximum)(found[name], values) if name in found else values
            )
    return found


def _by_weather(accidents: Iterable[Effects]) -> list[Effect]:
    """Return the distinct effects of some accidents that depend on the weather."""
    effects = dict.fromkeys(each for own in accidents for each in own)
    return [each for each in effects if each.needs_weather and not each.is_empty]


@lru_cache(maxsize=64)  # Every weather class asks again.
def _all(effects: Effects) -> Effects:
    return (*effects, *(each for one in effects for each in one.companions if each not in effects))


def _harms_of(
    effect: Effect, weather: WeatherClass | None, harms: Sequence[str]
) -> list[Footprint]:
    if effect.is_empty:
        return [nowhere()] * len(harms)
    return CONSEQUENCE_OF[type(effect)](effect, weather, *harms).footprints(harms)


def _check(what: str, word: str, choices: Collection[str]) -> None:
    if word not in choices:
        raise InputError(f"The {what} '{word}' is not known. {suggestion(word, choices)}")
