"""Why there is no route, or why a stop could not be reached."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import listed
from ...tables import Row, Table
from ..network.links import connected_labels
from ..network.osm_tags import split_tags
from .findings import CLOSES
from .restrictions import Restrictions
from .route_search import Search, Stop
from .states import Permissions

_PENALTY_M = 1e6  # for each rule broken, so that a message names as few as it can


def road_number(row: Row) -> str:
    """Read a segment's ``ref``, from its column or from ``other_tags``."""
    return row.text("ref") or split_tags(row.text("other_tags")).get("ref", "")


def road_name(row: Row) -> str:
    """Name a segment's road by its number and name, or else by its id."""
    name, number = row.text("name"), road_number(row)
    way = row.text("osm_id") and f"way {row.text('osm_id')}"
    return (name if number in name else f"{number} {name}".strip()) or way or row.label


def obstacles(restrictions: Restrictions, stops: Sequence[Stop], table: Table) -> str:
    """Say, as the end of a sentence, what keeps a vehicle from a route through some stops."""
    roads, permissions = restrictions.roads, restrictions.permissions
    anywhere = np.ones(len(roads.lines), bool)
    breaks = restrictions.is_closed | permissions.dead_end | (permissions.local > 0)
    relaxed = Permissions.unrestricted(roads.with_the_flow)
    lawful_turns = replace(relaxed, banned=restrictions.banned_turns)
    route = Search(roads.links, lawful_turns, stops, anywhere, _PENALTY_M * breaks).shortest
    if route is None:
        breaks[[turn[-1] for turn in lawful_turns.banned]] = True
        route = Search(roads.links, relaxed, stops, anywhere, _PENALTY_M * breaks).shortest
    if route is not None and route.length_m.sum() > 0:
        found: dict[str, None] = {}
        for finding, stretch, _ in restrictions.met_by(route):
            if finding.effect == CLOSES:
                row = table[int(roads.lines.feature[route.link[stretch] // 2])]
                found[f"{road_name(row)}: {finding.reason}"] = None
        if not found:
            return "the vehicle would have to turn round where it cannot."
        mend = " A stop on such a road admits it." * any("but for access" in f for f in found)
        return f"the way with the fewest obstacles meets {listed(found)}.{mend}"
    both_ways = Permissions.unrestricted(np.repeat(anywhere, 2))
    route = Search(roads.links, both_ways, stops, anywhere).shortest
    if route is not None and route.length_m.sum() > 0:
        return "every route goes the wrong way along a one-way road."
    if ferries := _ferries(restrictions, stops, table):
        return (
            f"they lie on separate parts of the network, served by the ferry {listed(ferries)}. "
            "No route takes a ferry: ask its operator about the load, and plan to and from it."
        )
    return (
        "they lie on separate parts of the network. Roads meet only where they share a vertex or "
        "one ends on another. Close the gap, or raise SNAP."
        + " No route takes a ferry: the field 'ferry' shows where they land."
        * table.has("ferry")
    )


def _ferries(restrictions: Restrictions, stops: Sequence[Stop], table: Table) -> list[str]:
    """Name the ferries between the stops' parts of the network, in one crossing or more."""
    links = restrictions.roads.links
    part = connected_labels(len(links.arms), links.node[::2], links.node[1::2])[links.node[::2]]
    own = {part[stop.nearest().link[0]] for stop in stops}
    link_of = dict(zip(links.row.tolist(), np.repeat(part, np.diff(links.first)).tolist()))
    served: dict[str, set[int]] = {}
    for row, cell in enumerate(table.column("ferry")):
        for name in str(cell).split("; ") if cell and link_of.get(row) in own else ():
            served.setdefault(name, set()).add(link_of[row])
    direct = [name for name, parts in served.items() if len(parts) > 1]
    return direct or (list(served) if own == set().union(*served.values()) else [])
