"""Barriers, turn restrictions and ferry landings, as fields of the segments that end at them.

Each entry holds its place in degrees, so it stays right when a segment is reversed or cut again.
"""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...geo.frames import GroundFrame
from ...geo.lines import Lines, place_numbers
from ...progress import Progress
from ...tables import Table, as_text
from .links import SAME_PLACE_M, connected_labels
from .osm import Tags
from .osm_files import LonLat, OsmRules, TurnRestriction
from .rules import as_json, read_json, unreadable

_LANDING_M = 1000.0  # A ferry's ramp is often a service road, which the index leaves out.


@dataclass(frozen=True)
class NodeRule:
    """Hold one entry of the field ``barriers`` or ``turns``, and the ways that it is for."""

    field: str
    entry: dict[str, Any]
    ways: tuple[int, ...] = ()  # none: every road that has a vertex there


def node_rules(lines: Lines, table: Table, osm: OsmRules) -> list[NodeRule]:
    """List a file's barriers and turn restrictions, given all its lines and their ``osm_id``."""
    rules = [NodeRule("barriers", {"at": _rounded(at), "tags": tags}) for at, tags in osm.nodes]
    ids = way_ids(table)[lines.feature]
    line_of = dict(zip(ids.tolist(), range(len(lines))))
    frame = _frame(lines)

    def vertices(ways: list[int]) -> set[tuple[float, ...]]:
        own = [line_of[way] for way in ways if way in line_of]
        spans = (lines.xy[lines.starts[line] : lines.starts[line + 1]] for line in own)
        return {tuple(xy) for span in spans for xy in span.tolist()}

    def shared(way: int, others: list[int]) -> list[LonLat]:
        found = (frame.to_lonlat(*xy) for xy in sorted(vertices([way]) & vertices(others)))
        return [(float(x), float(y)) for x, y in found]

    def is_on(place: LonLat, ways: list[int]) -> bool:
        xy = frame.to_plane(*place)
        return any(math.dist(xy, vertex) <= SAME_PLACE_M for vertex in vertices(ways))

    def entries(turn: TurnRestriction, way: int) -> Iterator[dict[str, Any]]:
        entry = {"tags": turn.tags, "to": turn.to_ways}
        via = {"via": turn.via_ways} if turn.via_ways else {}
        node = turn.via_node if turn.via_node and is_on(turn.via_node, [way]) else None
        places = [node] if node else shared(way, turn.via_ways)
        yield from ({"at": _rounded(at), **entry, **via} for at in places)
        # If the via is of no use, the turn is taken to be where the two ways meet.
        is_placed = places and (not node or via or is_on(node, turn.to_ways))
        if not is_placed and len(meeting := shared(way, turn.to_ways)) == 1:
            yield {"at": _rounded(meeting[0]), **entry}

    for turn in osm.restrictions:
        if turn.to_ways and any(key.startswith("restriction") for key in turn.tags):
            for way in filter(line_of.__contains__, turn.from_ways):
                rules += [NodeRule("turns", entry, (way,)) for entry in entries(turn, way)]
    return rules


def with_faults(texts: list[str], roads: Table, osm: OsmRules, progress: Progress) -> list[str]:
    """Warn of a file's faults, and add them to the cells of ``rules`` of the roads they touch."""
    ways, faults = way_ids(roads).tolist(), osm.faults.rules()
    osm.faults.warn(roads.name, set(ways), progress)
    return [
        as_json(json.loads(text or "{}") | faults[way]) if way in faults else text
        for way, text in zip(ways, texts)
    ]


def places_xy(entries: list[dict[str, Any]], lines: Lines) -> Array:
    """Return the (n, 2) places of entries, in the frame of some lines."""
    lon_lat = np.array([entry["at"] for entry in entries], float).reshape(-1, 2)
    return np.column_stack(_frame(lines).to_plane(*lon_lat.T))


def rule_columns(
    rules: list[NodeRule], segments: Lines, table: Table, progress: Progress
) -> dict[str, Array]:
    """Write the fields ``barriers`` and ``turns``. ``segments.feature`` holds rows of the table."""
    from scipy.spatial import cKDTree  # Slow to load, and of no use in finding a route.

    way = way_ids(table)[segments.feature]
    xy = places_xy([rule.entry for rule in rules], segments)
    near = cKDTree(segments.xy[segments.ends]).query_ball_point(xy, SAME_PLACE_M) if rules else []
    entries: dict[tuple[str, int], list[Any]] = defaultdict(list)
    counts = {"barriers": 0, "turns": 0}
    for rule, ends in zip(rules, near):
        own = {end // 2 for end in ends if not rule.ways or way[end // 2] in rule.ways}
        counts[rule.field] += bool(own)
        for segment in own:
            entries[rule.field, segment].append(rule.entry)
    columns = {name: np.full(len(segments), "", object) for name in counts}
    for (name, segment), listed in entries.items():
        columns[name][segment] = as_json(listed)
    progress.info(
        f"The roads have {counts['turns']:,} turn restrictions, and {counts['barriers']:,} "
        "barriers or limits on nodes."
    )
    return columns


def read_entries(lines: Lines, table: Table, name: str) -> Iterator[tuple[dict[str, Any], Array]]:
    """Read ``barriers`` or ``turns``. Yield each entry with the line ends (2i, 2i + 1) at it."""
    filled = np.array([bool(cell) for cell in table.column(name)], bool)
    ends: dict[str, list[int]] = defaultdict(list)
    entries = {}
    for line in np.flatnonzero(filled[lines.feature]).tolist():
        row = table[int(lines.feature[line])]
        for entry in read_json(row, name, list):
            if not _is_entry(entry):
                raise unreadable(row, name)
            entries[as_json(entry)] = entry
            ends[as_json(entry)] += [2 * line, 2 * line + 1]
    end_xy = lines.xy[lines.ends]
    for (key, entry), xy in zip(entries.items(), places_xy(list(entries.values()), lines)):
        own = np.array(ends[key])
        gap_m = np.hypot(*(end_xy[own] - xy).T)
        yield entry, own[gap_m <= gap_m.min() + SAME_PLACE_M / 10]


def ferry_column(lines: Lines, tags: Tags, segments: Lines, progress: Progress) -> dict[str, Array]:
    """Name, on the nearest segment, each ferry that lands there. ``lines`` are the whole layer."""
    is_ferry = np.array(tags.words("route"), object) == "ferry"
    ferries = np.flatnonzero(is_ferry[lines.feature])
    if not tags.is_osm or not len(ferries):
        return {}
    from scipy.spatial import cKDTree

    xy = lines.xy[lines.ends.reshape(-1, 2)[ferries].ravel()]
    place = place_numbers(xy)
    service = connected_labels(place.max() + 1, place[::2], place[1::2])[
        place
    ]  # Several ways may be one.
    names: dict[int, str] = {}
    landings: dict[int, set[str]] = defaultdict(set)
    for end, (gap_m, nearest) in enumerate(zip(*cKDTree(segments.xy[segments.ends]).query(xy))):
        row = tags.table[int(lines.feature[ferries[end // 2]])]
        way = f"way {row.text('osm_id')}" if row.text("osm_id") else row.label
        name = f"{row.text('name').replace(';', ',')} ({way})" if row.text("name") else way
        names.setdefault(service[end], name)
        if gap_m <= _LANDING_M:
            landings[nearest // 2].add(names[service[end]])
    column = np.full(len(segments), "", object)
    for segment, landing in landings.items():
        column[segment] = "; ".join(sorted(landing))
    progress.info(f"No route takes a ferry. The field 'ferry' shows where the {len(names)} land.")
    return {"ferry": column}


def way_ids(table: Table) -> Array:
    """Read each row's ``osm_id`` as a number, with 0 for none."""
    cells = table.column("osm_id")
    words = {cell: as_text(cell) for cell in set(cells)}
    ids = {cell: int(word) if word.lstrip("-").isdecimal() else 0 for cell, word in words.items()}
    return np.array([ids[cell] for cell in cells], np.int64)


def _is_entry(entry: Any) -> bool:
    def holds(values: Any, *kinds: type) -> bool:
        return isinstance(values, list) and all(isinstance(value, kinds) for value in values)

    return (
        isinstance(entry, dict)
        and holds(entry.get("at"), int, float)
        and len(entry["at"]) == 2
        and isinstance(entry.get("tags"), dict)
        and holds(list(entry["tags"].values()), str)
        and all(holds(entry.get(role, []), int) for role in ("via", "to"))
    )


def _frame(lines: Lines) -> GroundFrame:
    return lines.frame or GroundFrame(0.0, 0.0)


def _rounded(lon_lat: Any) -> list[float]:
    return [round(float(degrees), 7) for degrees in lon_lat]
