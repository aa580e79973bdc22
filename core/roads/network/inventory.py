"""What is known of each road: its own fields first, then its OpenStreetMap tags."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...progress import Progress
from ...tables import Row, Table, matching_choice
from ...tables.columns import field_name, filled, flags, mapped, numbers, texts
from . import osm_tags
from .osm import Tags

JUNCTIONS = ("", "at_grade", "roundabout", "grade_separated")
_ONE_WAY = ("motorway", "motorway_link")
_EXCEPTIONS = ("conditional", "forward", "backward")

# The numeric fields, with limits that catch a wrong unit or a code for "no data".
FIELDS: dict[str, dict[str, float]] = {
    "aadt": {"minimum": 0, "maximum": 1e6},
    "lanes": {"minimum": 1, "maximum": 30},
    "width_m": {"above": 0, "maximum": 100},
    "shoulder_m": {"minimum": 0, "maximum": 50},
    "grade_pct": {"minimum": -100, "maximum": 100},
    "radius_m": {"above": 0},
    "sight_m": {"minimum": 0},
    "crest_m": {"minimum": 0},
    "bridge_m": {"minimum": -20, "maximum": 100},
    "tangent_km": {"minimum": 0, "maximum": 500},
    "side_pct": {"minimum": 0, "maximum": 100},
    "j_sight_m": {"minimum": 0},
    "building_m": {"minimum": 0},
    "town_km": {"minimum": 0, "maximum": 200},
    "approach_m": {"minimum": 0},
    "friction": {"above": 0, "maximum": 1.5},
    "median_m": {"minimum": 0},
    "drop_m": {"minimum": 0},
    "rec_kmh": {"above": 0, "maximum": 250},
}


@dataclass(frozen=True)
class Inventory:
    """Hold the attributes of the roads, as arrays with an entry for each feature.

    ``values`` has the numeric `FIELDS`, with NaN for no data.
    """

    table: Table
    values: dict[str, Array]
    route: Array  # a number for each name; 0 for none
    flow: Array  # 1 or -1 on a one-way road, and else 0
    level: Array  # 1 on a bridge, -1 in a tunnel, and else 0
    junction: Array  # a place in JUNCTIONS
    ban: Array  # a place in osm.BANS
    closed: Array
    motorway: Array
    marked: Array
    soft_edge: Array
    guardrail: Array
    knows_bridges: bool


def read_inventory(tags: Tags) -> Inventory:
    """Read the roads. A bad value in one of our fields is an error; an odd tag is only counted."""
    table = tags.table
    shared = {"lanes"} if tags.is_osm else set()  # A field of ours and a tag have this one name.
    values = {
        name: np.full(len(table), np.nan) if name in shared else numbers(table, name, **limits)
        for name, limits in FIELDS.items()
    }
    values["aadt"] = read_traffic(table, "aadt")
    limit_keys = ("maxspeed", "maxspeed:forward", "maxspeed:backward")
    from_tags = {
        "lanes": tags.numbers(osm_tags.lanes, "lanes"),
        "width_m": tags.numbers(osm_tags.width_m, "width:carriageway", "width"),
        "shoulder_m": filled(
            tags.numbers(osm_tags.width_m, "shoulder:width"),
            tags.numbers(osm_tags.shoulder_m, "shoulder"),
        ),
        "grade_pct": tags.numbers(osm_tags.incline_pct, "incline"),
        "friction": tags.numbers(osm_tags.friction, "surface"),
        "rec_kmh": filled(
            np.fmin.reduce([tags.numbers(osm_tags.speed_kmh, key) for key in limit_keys]),
            tags.numbers(_zone_kmh, "maxspeed:type"),
        ),
    }
    values.update({name: filled(values[name], tagged) for name, tagged in from_tags.items()})

    motorway = np.isin(tags.highway, ["motorway"])
    junction = np.where(tags.is_roundabout(), JUNCTIONS.index("roundabout"), 0)
    declared = mapped(table, "junction", lambda row: _junction(row, tags.is_osm), int)
    return Inventory(
        table,
        values,
        route=route_numbers(texts(table, "route").astype(str)),
        flow=filled(read_flow(tags), implied_flow(tags)).astype(int),
        level=read_level(tags),
        junction=np.maximum(junction, declared),
        ban=tags.ban(),
        closed=read_closed(tags),
        motorway=motorway,
        marked=flags(table, "marked") | (tags.numbers(osm_tags.is_yes, "lane_markings") > 0),
        soft_edge=flags(table, "soft_edge"),
        guardrail=flags(table, "guardrail"),
        knows_bridges=tags.is_osm or tags.has("bridge") or table.has("bridge_m"),
    )


def route_numbers(names: Array) -> Array:
    """Number the distinct names of routes from 1, with 0 for an empty name."""
    return np.where(names == "", 0, 1 + np.unique(names, return_inverse=True)[1])


def read_traffic(table: Table, name: str) -> Array:
    """Read a field of vehicles a day, with NaN for no count: an empty cell, or 0."""
    aadt = numbers(table, name, **FIELDS["aadt"])
    return np.where(aadt == 0, np.nan, aadt)


def warn_of_zero_traffic(table: Table, name: str, progress: Progress) -> None:
    """Name the roads on which 0 vehicles a day are taken as no count."""
    rows = np.flatnonzero(numbers(table, name, **FIELDS["aadt"]) == 0).tolist()
    if rows:
        progress.warn(
            f"{table.name}: '{field_name(table, name)}' is 0 on {len(rows):,} of {len(table):,} "
            f"roads, which is taken as no count: {listed(table[row].label for row in rows)}."
        )


def read_level(tags: Tags) -> Array:
    """Return 1 for each feature on a bridge, -1 in a tunnel, and 0 on the ground."""
    measured = ~np.isnan(numbers(tags.table, "bridge_m"))
    bridge = (tags.numbers(osm_tags.is_structure, "bridge") > 0) | measured
    return np.where(tags.numbers(osm_tags.is_structure, "tunnel") > 0, -1, bridge.astype(int))


def read_closed(tags: Tags) -> Array:
    """Mark the features that ``closed`` or an access tag closes to cars and trucks alike."""
    general = ("motor_vehicle", "vehicle", "access")
    shut = tags.numbers(osm_tags.is_shut, "motorcar", *general) > 0
    shut &= ~(tags.numbers(osm_tags.is_shut, "hgv", "hgv_articulated") == 0)
    for key in (*general, "motorcar", "hgv"):  # With an exception, it depends on the trip.
        for exception in filter(tags.has, (f"{key}:{ending}" for ending in _EXCEPTIONS)):
            shut &= np.array(tags.words(exception), object) == ""
    return np.asarray(shut | flags(tags.table, "closed"))


def read_flow(tags: Tags) -> Array:
    """Read ``oneway``: 1 for one way as drawn, -1 against, 0 for both ways, NaN if not given."""
    if tags.is_osm or tags.table.has("other_tags"):
        return tags.numbers(_letter_flow if tags.table.has("fclass") else osm_tags.flow, "oneway")
    return mapped(tags.table, "oneway", _own_flow, float)


def implied_flow(tags: Tags) -> Array:
    """Return 1 on the roads that are one-way unless a tag says otherwise, and else 0."""
    if not tags.is_osm:
        return np.zeros(len(tags.table))
    return np.asarray(tags.is_roundabout() | np.isin(tags.highway, _ONE_WAY), float)


def _letter_flow(word: str) -> float:
    """Read Geofabrik's ``oneway``: F is forward, T toward the start, and B both ways."""
    return osm_tags.flow({"f": "yes", "t": "-1", "b": "no"}.get(word, word))


def _own_flow(row: Row) -> float | None:
    try:
        return osm_tags.flow(row.key("oneway")) if row.key("oneway") else None
    except ValueError:
        return float(row.flag("oneway"))


def _zone_kmh(word: str) -> float | None:
    return osm_tags.speed_kmh(word) if ":" in word else None


def _junction(row: Row, is_osm: bool) -> int:
    if is_osm and not matching_choice(row.text("junction"), JUNCTIONS):
        return 0
    return JUNCTIONS.index(row.choice("junction", JUNCTIONS[1:], ""))
