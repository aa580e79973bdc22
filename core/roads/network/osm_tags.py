"""The values of OpenStreetMap tags, as mappers really write them.

Each reader takes a trimmed value in lower case. It gives None for one that is valid but tells
nothing, and raises ValueError for one that it cannot read.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache

from ...tables.csv_files import builtin_table
from ...tables.units import FOOT_M, MILE_KM

_PAIR = re.compile(r'\s*,?\s*"((?:[^"\\]|\\.)*)"\s*=>\s*(?:"((?:[^"\\]|\\.)*)"|NULL)', re.DOTALL)
_QUANTITY = re.compile(r"([+-]?\d{1,6}(?:[.,]\d{1,9})?)\s*(\D*)", re.ASCII)
_FEET = re.compile(r"(\d{1,3})'\s*(\d{1,2})\"", re.ASCII)
_ZONE = re.compile(r"[a-z]{2}:(?:zone:?)?(\d{1,3})", re.ASCII)
_KM_H = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": MILE_KM, "knots": 1.852}
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": FOOT_M, "'": FOOT_M}
_NO = frozenset({"no", "false", "f", "0", "n"})
_YES = frozenset({"yes", "true", "t", "1", "y"})
_STRUCTURES = _YES | {
    *("viaduct", "aqueduct", "boardwalk", "cantilever", "covered", "movable", "trestle"),
    *("low_water_crossing", "avalanche_protector", "culvert", "flooded"),
}
# The values of an access tag that admit anybody, those who stop there, and only others.
THROUGH = _YES | {"designated", "permissive", "official", "discouraged", "public"}
LOCAL = frozenset({"destination", "delivery", "customers", "local"})
SHUT = _NO | {
    *("private", "permit", "agricultural", "forestry", "military", "emergency", "restricted"),
    *("psv", "bus", "taxi", "foot", "bicycle", "residents", "employees", "disabled"),
}
TUNNEL_CATEGORIES = "abcde"


def split_tags(other_tags: str) -> dict[str, str]:
    """Parse GDAL's ``other_tags`` field, up to the first tag that is cut short.

    >>> split_tags('"lanes"=>"2","maxspeed"=>"50 mph","surf')
    {'lanes': '2', 'maxspeed': '50 mph'}
    """
    tags, position = {}, 0
    while pair := _PAIR.match(other_tags, position):
        value, position = pair[2] or "", pair.end()
        tags[pair[1]] = re.sub(r"\\(.)", r"\1", value) if "\\" in value else value
    return tags


def speed_kmh(value: str) -> float | None:
    """Read a speed limit in km/h, taking the lowest of several.

    >>> [speed_kmh(value) for value in ("70|100", "90;30", "ru:urban", "de:zone30", "none")]
    [70.0, 30.0, 60.0, 30.0, None]
    """
    return _least(value, _one_speed_kmh)


def width_m(value: str) -> float | None:
    """Read a width given in metres or feet as metres, taking the least of several.

    >>> width_m("5,5 m"), round(width_m("20'6\\""), 3)
    (5.5, 6.248)
    """
    return _least(value, _one_width_m)


def lanes(value: str) -> float | None:
    """Read a number of lanes, taking the least of several."""
    return _least(value, lambda part: _quantity(part, {"": 1.0}, 1, 30))


def shoulder_m(value: str) -> float | None:
    """Return 0 if the ``shoulder`` tag says that there is none. Its width is another tag."""
    return 0.0 if _either(value, _NO | {"none"}, _YES | {"both", "left", "right"}) else None


def incline_pct(value: str) -> float | None:
    """Read a grade in per cent. "up" and "down" give None."""
    if value in ("up", "down", "yes", "no", "up/down"):
        return None
    return _quantity(value, {"%": 1.0, "": 1.0}, -100, 100)


def friction(value: str) -> float | None:
    """Look up the coefficient of friction of a surface, taking the least of several."""
    return _least(value, lambda part: _look_up("road_surfaces", part))


def flow(value: str) -> float:
    """Read ``oneway``: 1 for one way as the line is drawn, -1 against it, and 0 for both ways."""
    if value in ("-1", "reverse"):
        return -1.0
    return float(_either(value, _YES, _NO | {"reversible", "alternating"}))


def is_structure(value: str) -> float:
    """Return 1 if a ``bridge`` or ``tunnel`` tag takes the road off the ground, else 0."""
    return float(_either(value, _STRUCTURES, _NO | {"building_passage"}))


def is_yes(value: str) -> float:
    """Return 1 for yes and 0 for no."""
    return float(_either(value, _YES, _NO))


def is_shut(value: str) -> float:
    """Return 1 if an access tag keeps ordinary traffic out, else 0."""
    return float(all(_either(part.strip(), SHUT, THROUGH | LOCAL) for part in value.split(";")))


def is_ban(value: str) -> float:
    """Return 1 if a ``hazmat`` tag keeps through traffic with dangerous goods out, else 0."""
    return 1.0 if value in ("destination", "delivery") else is_shut(value)


def tunnel_category(value: str) -> float:
    """Read an ADR tunnel category as a number: 0 for A, which bans nothing, to 4 for E."""
    if len(value) != 1:
        raise ValueError(value)
    return float(TUNNEL_CATEGORIES.index(value))


def _either(value: str, these: frozenset[str], those: frozenset[str]) -> bool:
    if value not in these and value not in those:
        raise ValueError(value)
    return value in these


def _least(value: str, read: Callable[[str], float | None]) -> float | None:
    parts = [part.strip() for part in re.split("[;|]", value) if part.strip()]
    if not parts:
        raise ValueError(value)
    return min((number for number in map(read, parts) if number is not None), default=None)


def _one_speed_kmh(value: str) -> float | None:
    if value in ("none", "signals", "variable", "walk", "0", "de:motorway"):
        return None
    zone = _ZONE.fullmatch(value)
    if zone or not re.match("[a-z]{2}:", value):
        return _quantity(zone[1] if zone else value, _KM_H, 1, 250)
    return _look_up("road_speed_zones", value if value in _pairs("road_speed_zones") else value[3:])


def _one_width_m(value: str) -> float:
    feet = _FEET.fullmatch(value)
    return _quantity(
        f"{int(feet[1]) + int(feet[2]) / 12:.6f}ft" if feet else value, _METRES, 0, 100
    )


def _quantity(value: str, units: dict[str, float], low: float, high: float) -> float:
    match = _QUANTITY.fullmatch(value)
    if not match or match[2] not in units:
        raise ValueError(value)
    number = float(match[1].replace(",", ".")) * units[match[2]]
    if not low <= number <= high:
        raise ValueError(value)
    return number


def _look_up(table: str, key: str) -> float:
    if key not in _pairs(table):
        raise ValueError(key)
    return _pairs(table)[key]


@cache
def _pairs(name: str) -> dict[str, float]:
    table = builtin_table(name)
    return {row.key(table.fields[0]): row.number(table.fields[1]) for row in table}
