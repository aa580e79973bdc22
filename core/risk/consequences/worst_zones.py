"""The worst that each emitter can do, as three zones that mean the same for any kind of accident.

A zone holds all the ground on which any outcome of the emitter, however unlikely, passes any of
the zone's thresholds in any of the winds. Its **worst accident** is the outcome that reaches
farthest. That may differ between the zones: a fireball may kill farthest, and an explosion break
windows farthest. Each zone holds the one before it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...errors import listed
from ...progress import Progress
from ...rounding import figure
from ..model.effect import Effects
from ..model.study import Emitter, Scenario, Study
from .consequence import RULES
from .profile import ProfileEffect
from .toxic import ToxicEffect
from .zone_shapes import PlacedEmitter, merged
from .zones import Reach, Threshold, Winds, Zone, distinct_accidents, placed_zone, reaches_of

NAMES = MOST_DIE, SOME_DIE, INJURY = "Most people die", "Some people die", "People are injured"
_TRUSTED_M = 10_000.0
_AEGL_2 = Threshold("concentration", 2, "AEGL")
# What each zone adds to the one before it. Lethality is that of a person with no protection.
THRESHOLDS = {
    MOST_DIE: (Threshold("lethality", 0.5, ""),),
    SOME_DIE: (
        Threshold("lethality", 0.01, ""),
        Threshold("overpressure", RULES["indoor_kpa"], "kPa"),
    ),
    INJURY: (
        Threshold("overpressure", RULES["injury_kpa"], "kPa"),
        Threshold("heat", RULES["safe_kw_m2"], "kW/m²"),
        Threshold("flammability", RULES["injury_lfl"], "LFL"),
        _AEGL_2,
        Threshold("lethality", 1e-6, ""),
    ),
}

_Worst = tuple[str, Scenario, Reach]  # the name of a zone, its worst accident, and its whole shape


def worst_zones(study: Study, winds: Winds, progress: Progress) -> list[Zone]:
    """Return up to three zones for each emitter, largest first, each named by one of `NAMES`.

    A zone's scenario, threshold and air are those that give its distance.
    """
    found = {
        effects: _by_zone(effects, winds, stage)
        for effects, _, stage in distinct_accidents(study, winds, progress.stage(0, 0.8))
    }
    worst: dict[int, list[_Worst]] = {}  # Like emitters share one tuple of scenarios.
    zones = []
    for emitter, stage in progress.stage(0.8, 1).shared(study.emitters):
        if id(emitter.scenarios) not in worst:
            worst[id(emitter.scenarios)] = _worst(emitter.scenarios, found)
        placed = PlacedEmitter(emitter.geometry, study.frame)
        zones += [
            replace(placed_zone(placed, emitter, scenario, reach, stage), name=name)
            for name, scenario, reach in worst[id(emitter.scenarios)]
        ]
    if bare := [f"'{each.id}'" for each in study.emitters if not worst[id(each.scenarios)]]:
        progress.warn(f"These emitters harm nobody, and have no zone: {listed(bare)}.")
    return sorted(zones, key=lambda zone: -zone.area_ha)


def by_emitter(zones: Sequence[Zone]) -> list[tuple[Emitter, dict[str, Zone]]]:
    """Return each emitter that has zones, in the order of its layer, with its zones by name."""
    found: dict[int, tuple[Emitter, dict[str, Zone]]] = {}
    for zone in sorted(zones, key=lambda zone: (zone.emitter.layer, zone.emitter.row)):
        found.setdefault(id(zone.emitter), (zone.emitter, {}))[1][zone.name] = zone
    return list(found.values())


def distance_text(distance_m: float) -> str:
    """Say a zone's distance, with no figure where a cloud has gone beyond any model's range.

    >>> distance_text(403.6), distance_text(13_700)
    ('400 m', 'more than 10 km')
    """
    return f"{figure(distance_m)} m" if distance_m <= _TRUSTED_M else "more than 10 km"


def _by_zone(effects: Effects, winds: Winds, progress: Progress) -> dict[str, list[Reach]]:
    """Return, for each zone, the shapes of those of its own thresholds that an accident reaches."""
    poisons = [each.released for each in effects if isinstance(each, ToxicEffect)]
    unknown = [f"{each.name}, which has no AEGL-2" for each in poisons if not each.aegl2_ppm]
    unknown += [
        f"the profile '{each.profile.name}'" for each in effects if isinstance(each, ProfileEffect)
    ]
    for source in unknown:
        progress.warn(
            f"Only deaths are known for {source}, so its zone of injury ends where they do. "
            "Injuries reach farther."
        )
    has_aegl = any(each.aegl2_ppm for each in poisons)
    return {
        name: reaches_of(
            effects, [each for each in THRESHOLDS[name] if each != _AEGL_2 or has_aegl], winds, part
        )
        for name, part in progress.shared(NAMES)
    }


def _worst(
    scenarios: Sequence[Scenario], found: dict[Effects, dict[str, list[Reach]]]
) -> list[_Worst]:
    """Join the shapes of all outcomes. Of those that reach as far, the deadliest is named."""
    deadly_m = {
        effects: max((reach.shape.distance_m for reach in found[effects][SOME_DIE]), default=0.0)
        for effects in (one.effects for one in scenarios)
    }
    worst: list[_Worst] = []
    for name in NAMES:
        reached = [(one, reach) for one in scenarios for reach in found[one.effects][name]]
        reached += [(scenario, reach) for _, scenario, reach in worst[-1:]]
        if reached:
            scenario, farthest = max(
                reached,
                key=lambda pair: (round(pair[1].shape.distance_m, 2), deadly_m[pair[0].effects]),
            )
            whole = merged([reach.shape for _, reach in reached])
            worst.append((name, scenario, farthest._replace(shape=whole)))
    return worst
