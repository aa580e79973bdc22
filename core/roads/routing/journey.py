"""From a layer of rated segments to the two routes of a journey, with their output fields."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...geo.lines import SLACK_M, Lines
from ...progress import Progress
from ...risk.scenarios.releases import DEFAULT_ROAD_TYPE, ROAD_TYPES
from ...tables import Table
from ...tables.columns import filled, numbers
from ..network.inventory import implied_flow, read_flow, read_level
from ..network.links import JOIN_M, build_network
from ..network.node_rules import read_entries, way_ids
from ..network.osm import Tags
from ..network.road_classes import TYPE_FIELDS, read_road_classes, road_types
from ..network.rules import BARRIER_KEYS, rule_key
from ..rating.rated import is_partial_index, partial_indices, rating
from . import remarks
from .conditional import Passage
from .costs import Costs, class_factors, read_costs
from .crash_rates import MEAN_RATE, RATE, mean_rates, recorded_rates
from .obstacles import obstacles
from .opening_hours import Window
from .remarks import Remark
from .restrictions import Restrictions, Roads, Rules, read_rules
from .road_links import RoadLinks, Route, join_segments
from .route_search import Point, Search, Stop, snapped
from .turns import Layout
from .vehicle import CAR, Vehicle

# What routing always reads of the index's own output. `is_needed` adds the rest.
FIELDS = (
    *("id", "danger", "flow", "oneway", "closed", "hazmat", "hazmat_ban", "from_cut", "to_cut"),
    *("highway", "fclass", "link_ratio", "rules", "barriers", "turns", "ferry", "osm_id", "name"),
    *BARRIER_KEYS,
)
_FAST = ("motorway", "motorway_link", "trunk", "trunk_link")
_MAIN = (*_FAST, "primary", "primary_link", "secondary", "secondary_link", "tertiary")
_SHORTEST_TRIP_H = 0.25


@dataclass(frozen=True)
class Journey:
    """Describe a trip. ``people_beside`` counts the people beside each of some lines.

    Without a ``vehicle``, it is a truck if there is a ``tunnel_code``, and else a car.
    """

    start: Point
    end: Point
    detour: float = 2.0
    snap_m: float = 500.0
    tunnel_code: str = ""  # the load's ADR code; "" for no dangerous goods
    least_index: float = 0.0
    people_beside: Callable[[Lines], Array] | None = None
    doubling_people: float = 10.0
    vehicle: Vehicle | None = None
    via: Sequence[Point] = ()
    departure: datetime | None = None  # in local time
    slowest_kmh: float = 30.0  # with stops; it sets how long a timed ban must stay lifted
    road_classes: Table | None = None
    use_crash_rate: bool = True
    lists_avoided: bool = False  # whether to find what turned the route aside


@dataclass(frozen=True)
class Plan:
    """Hold the segments of both routes in the order of travel, and all that is said of them."""

    lines: Lines
    columns: dict[str, Array]
    figures: dict[str, float]
    vehicle: Vehicle = CAR
    remarks: list[remarks.Remark] = field(default_factory=list)
    via: list[Remark] = field(default_factory=list)
    window: Window | None = None  # the time for which timed bans were judged


def is_networked(table: Table) -> bool:
    """Tell whether the index cut these segments at every junction."""
    return table.has("from_cut") and table.has("to_cut")


def is_needed(name: str, header: Table, least_index: float) -> bool:
    """Tell whether routing reads a field of a layer, given a table that has the layer's fields."""
    if not is_networked(header) or name in FIELDS or rule_key(name):
        return True
    if header.has(RATE) and name in (RATE, "aadt", "k_accident", *TYPE_FIELDS):
        return True
    if name in ("other_tags", "k_total"):
        return not header.has("rules" if name == "other_tags" else "danger")
    return least_index > 0 and is_partial_index(name)


def plan_journey(lines: Lines, table: Table, journey: Journey, progress: Progress) -> Plan:
    """Find the safest and the shortest legal route. ``lines.feature`` holds rows of the table."""
    code = journey.tunnel_code
    vehicle = journey.vehicle or (Vehicle(tunnel_code=code) if code else CAR)
    progress.info(f"The route is for {vehicle}.")
    tags = Tags(table)
    lines, cut = progress.awaiting(_segments, lines, tags)
    length_km = np.bincount(lines.feature, lines.length_m, len(table)) / 1000
    costs = read_costs(tags, length_km, journey.use_crash_rate, progress)
    progress.check()
    rules = read_rules(tags)
    classes = read_road_classes(journey.road_classes)
    per_m = costs.per_m * class_factors(tags, rules, classes, vehicle)
    roads = _roads(lines, cut, tags, rules, per_m, journey.least_index)
    tags.warn_of_odd_values(progress)
    progress.report(0.2)

    links, places = roads.links, [journey.start, *journey.via, journey.end]
    names = ["START", *(f"VIA point {n}" for n in range(1, len(places) - 1)), "END"]
    stops = [snapped(links, *each, journey.snap_m) for each in zip(places, names)]
    cost_per_m = per_m[links.lines.feature]
    if journey.people_beside:
        cost_per_m = cost_per_m * (1 + journey.people_beside(links.lines) / journey.doubling_people)
    restrictions, routes, found = _routes(
        roads, stops, cost_per_m, journey, vehicle, table, progress
    )
    progress.report(0.8)

    found += remarks.on_route(restrictions, routes["safest"], table)
    if journey.lists_avoided:
        found += remarks.avoided(restrictions, stops, cost_per_m, journey.detour, table)
    found = remarks.on_the_data(restrictions, routes["safest"], vehicle, table, progress) + found
    remarks.warn_of_unchecked(found, progress)
    plan = _plan(links, routes, costs, cost_per_m, progress)
    pieces, columns = plan.lines, plan.columns
    segment, backward = columns.pop("segment"), columns.pop("backward")
    columns["flow"] = np.abs(np.repeat(roads.flow, np.diff(links.first))[segment]).astype(int)
    columns["from_cut"], columns["to_cut"] = cut[segment, backward], cut[segment, 1 - backward]
    if journey.people_beside:
        columns["people"] = journey.people_beside(pieces)
    if (rates := recorded_rates(table)) is not None:
        kind = road_types(tags, ROAD_TYPES, DEFAULT_ROAD_TYPE)
        means = filled(numbers(table, MEAN_RATE), mean_rates(table, rates, length_km, kind))
        columns[MEAN_RATE] = means[pieces.feature]
    via = [remark for remark in found if remark.status == remarks.VIA]
    found = [remark for remark in found if remark.status != remarks.VIA]
    return replace(plan, vehicle=vehicle, remarks=found, via=via, window=restrictions.window)


def _routes(
    roads: Roads,
    stops: list[Stop],
    cost_per_m: Array,
    journey: Journey,
    vehicle: Vehicle,
    table: Table,
    progress: Progress,
) -> tuple[Restrictions, dict[str, Route], list[remarks.Remark]]:
    """Search with the bans of a window of time, and lengthen that until the trip fits in it."""
    hours = max(
        _SHORTEST_TRIP_H, math.dist(journey.start, journey.end) / 1000 / journey.slowest_kmh
    )
    while True:
        leaves = journey.departure
        window = (leaves, leaves + timedelta(hours=hours)) if leaves else None
        restrictions = progress.awaiting(
            Restrictions, roads, Passage(vehicle, window), journey.least_index
        )
        permissions, may_turn = restrictions.permissions, ~roads.layout.fast
        search = progress.awaiting(Search, roads.links, permissions, stops, may_turn)
        shortest = search.shortest
        if shortest is None or shortest.length_m.sum() < SLACK_M:
            raise _refusal(restrictions, search, stops, journey.snap_m, table)
        safest = search.safest(cost_per_m, journey.detour, progress)
        needed_h = safest.length_m.sum() / 1000 / journey.slowest_kmh
        if not window or needed_h <= hours:
            break
        hours = 1.05 * needed_h

    if window:
        progress.info(
            f"A timed ban holds if it does at any time from {window[0]:%a %Y-%m-%d %H:%M} to "
            f"{window[1]:%a %H:%M}, which allows for {journey.slowest_kmh:g} km/h.",
            assumed=f"a speed of {journey.slowest_kmh:g} km/h or more",
        )
    if closed := restrictions.closures():
        kilometres = ", ".join(f"{kind} {km:,.1f}" for kind, km in closed.items())
        progress.info(f"Closed to this vehicle, in km by the kind of rule: {kilometres}.")
    at_stops = remarks.on_the_stops(restrictions, search, stops, safest, table, progress)
    return restrictions, {"safest": safest, "shortest": shortest}, at_stops


def _refusal(
    restrictions: Restrictions, search: Search, stops: list[Stop], snap_m: float, table: Table
) -> InputError:
    nearest_m = np.array([stop.distance_m.min() for stop in stops])
    if search.shortest is not None and (search.moved_m <= nearest_m + 1).all():
        return InputError(
            "START and END come to the same point of a road, so no road joins them. Move them "
            "apart, or lower SNAP."
        )
    through = " through VIA" * (len(stops) > 2)
    tried = stops if search.shortest is None else [stop.nearest() for stop in stops]
    return InputError(
        f"No road joins START and END{through}, within a SNAP of {snap_m:g} m of each: "
        + obstacles(restrictions, tried, table)
    )


def _plan(
    links: RoadLinks, routes: dict[str, Route], costs: Costs, cost_per_m: Array, progress: Progress
) -> Plan:
    """Cut the routes into segments, and add up their lengths, dangers and crashes."""
    figures, parts = {}, []
    for name, route in routes.items():
        segment, pieces = links.segments_of(route)
        row, length_km = links.row[segment], pieces.length_m / 1000
        said = [f"The {name} route: {length_km.sum():,.2f} km"]
        figures[f"{name.upper()}_KM"] = length_km.sum()
        for figure, per_km, words in (
            ("DANGER", costs.danger, "Σ km × danger = {:,.1f}"),
            ("CRASHES", costs.crash_rate, "{:,.2f} expected crashes in a million trips"),
        ):
            total = np.nan if per_km is None else length_km @ per_km[row]
            figures[f"{name.upper()}_{figure}"] = total
            said += [words.format(total)] * (per_km is not None)
        figures[f"{name.upper()}_COST"] = cost = length_km @ cost_per_m[pieces.link // 2]
        progress.info(f"{', '.join(said)}, and a cost of {cost:,.1f}.")
        names, order = np.full(len(row), name, object), 1 + np.arange(len(row))
        parts.append((names, order, segment, pieces.link, pieces.from_m, pieces.to_m))
    names, order, segment, link, from_m, to_m = map(np.concatenate, zip(*parts))
    columns = {
        "route": names,
        "seq": order,
        "length_m": np.abs(to_m - from_m),
        "route_cost": cost_per_m[link // 2],
        "segment": segment,
        "backward": link % 2,
    }
    return Plan(links.lines.cut(from_m, to_m).owned_by(links.row[segment]), columns, figures)


def _roads(
    lines: Lines, cut: Array, tags: Tags, rules: Rules, per_m: Array, least_index: float
) -> Roads:
    """Join the segments into links, and gather what the restrictions need to know of each."""
    table = tags.table
    flow = filled(numbers(table, "flow", minimum=-1, maximum=1), implied_flow(tags))
    flow = np.sign(filled(read_flow(tags), flow))
    is_weak = np.zeros(len(table), bool)
    if least_index:
        indices = list(partial_indices(table).values()) or [rating(table, "k_road")]
        is_weak = np.fmin.reduce(indices) < least_index
    alike = [each[lines.feature] for each in (per_m, flow, rules.number, rules.closed, is_weak)]
    links = join_segments(lines, cut, alike)
    row = links.lines.feature
    highway = np.array(tags.highway, object)[row].astype(str)
    on_ring = np.array(["junction" in each for each in rules.tags])[rules.number[row]]
    barriers, turns = (
        [(entry, links.link_ends(ends)) for entry, ends in read_entries(lines, table, name)]
        for name in ("barriers", "turns")
    )
    if turns:
        table.require("osm_id")
    layout = Layout(flow[row] != 0, on_ring, np.isin(highway, _FAST))
    way, is_side_road = way_ids(table)[row], ~np.isin(highway, _MAIN)
    return Roads(links, rules, flow[row], way, layout, is_side_road, is_weak[row], barriers, turns)


def _segments(lines: Lines, tags: Tags) -> tuple[Lines, Array]:
    """Return lines that meet only at their ends, and the numbers that keep two levels apart."""
    table = tags.table
    if is_networked(table):
        cuts = [filled(numbers(table, name), 0) for name in ("from_cut", "to_cut")]
        return lines, np.column_stack(cuts)[lines.feature].astype(np.int64)
    level = read_level(tags)
    network = build_network(lines, level, 0.0 if table.has("osm_id") else JOIN_M)
    return network.links, network.storeys(level).reshape(-1, 2)
