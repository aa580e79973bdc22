"""A layer of roads as the sites of a crash study: one for each feature that has a length."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...geo.lines import Lines
from ...progress import Progress
from ...risk.scenarios.releases import ROAD_TYPES
from ...tables import Table
from ...tables.columns import filled, mapped, numbers, texts
from ...tables.numbers import is_number
from ..network.chains import Chains, build_chains
from ..network.curves import find_curves
from ..network.inventory import (
    FIELDS,
    read_flow,
    read_level,
    read_traffic,
    route_numbers,
    warn_of_zero_traffic,
)
from ..network.links import JOIN_M, Network, build_network, lines_of_rows
from ..network.osm import Tags, roads_only
from ..network.segments import Segments, cut_links
from ..rating.rated import is_rated

_PIECE_M = 100.0  # Curvature is taken piece by piece, as the road safety index rates it.
_LEAST_RADIUS_M = 30.0
_DAYS = 365


@dataclass(frozen=True)
class Sites:
    """Roads as a network. Site i is row i of ``table``, and row ``rows[i]`` of the user's layer.

    ``road_rows`` are all the rows of that layer that are roads, with a length or without.
    """

    tags: Tags
    rows: Array
    road_rows: Array
    network: Network
    chains: Chains

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def table(self) -> Table:
        """Return the attributes."""
        return self.tags.table

    def name(self, site: int) -> str:
        """Return what the user knows a site by."""
        row = self.table[int(site)]
        return row.text("name") or row.text("ref") or row.text("route") or row.label

    @property
    def link_site(self) -> Array:
        """Return the site of each link."""
        return self.network.links.feature

    @cached_property
    def link_km(self) -> Array:
        """Return the length of each link on the ground."""
        return (self.chains.high_m - self.chains.low_m) / 1000

    @cached_property
    def length_km(self) -> Array:
        """Return the length of each site on the ground."""
        return np.bincount(self.link_site, self.link_km, len(self))

    def on_links(self, amount: Array) -> Array:
        """Spread an amount for each site over its links, by their lengths."""
        return np.asarray((amount / self.length_km)[self.link_site] * self.link_km)

    @cached_property
    def aadt(self) -> Array:
        """Return the vehicles a day, with NaN where there is no count."""
        return read_traffic(self.table, "aadt")

    @property
    def mvkm_yr(self) -> Array:
        """Return the millions of vehicle-km a year, with NaN where there is no traffic count."""
        return np.asarray(_DAYS * self.aadt * self.length_km / 1e6)

    @cached_property
    def road_type(self) -> Array:
        """Return "motorway", "rural", "urban" or "", from ``road_type`` or else the highway tag."""
        given = mapped(self.table, "road_type", lambda row: row.choice("road_type", ROAD_TYPES, ""))
        is_motorway = np.isin(self.tags.highway, ["motorway", "motorway_link"])
        return np.where((given == "") & is_motorway, "motorway", given).astype(str)

    @cached_property
    def road_class(self) -> Array:
        """Return the class of each road: ``road_class``, else its highway tag, else its type."""
        if self.table.has("road_class"):
            return categories(self.table, "road_class")
        return np.array(self.tags.highway, str) if self.tags.is_osm else self.road_type

    @cached_property
    def junction_ends(self) -> Array:
        """Count the ends of each site's links that lie where three or more roads meet."""
        at_junction = self.network.arms()[self.network.node] > 2
        return np.bincount(self.network.feature, at_junction, len(self))

    @cached_property
    def pieces(self) -> Segments:
        """Cut the links into pieces of at most 100 m."""
        return cut_links(self.chains, _PIECE_M)

    @cached_property
    def piece_radius_m(self) -> Array:
        """Return each piece's least radius, or infinity: ``radius_m`` goes before the geometry."""
        given_m = numbers(self.table, "radius_m", **FIELDS["radius_m"])
        given_m = given_m[self.link_site[self.pieces.link]]
        if self.table.has("radius_m") and is_rated(self.table):
            return filled(given_m, np.inf)
        curves = find_curves(self.chains.lines)
        drawn_m = -self.pieces.greatest(curves.valued(-curves.value))
        return filled(given_m, filled(drawn_m, np.inf))

    def mean_of_pieces(self, values: Array) -> Array:
        """Average a value of the pieces over each site, by length."""
        piece_km = (self.pieces.high_m - self.pieces.low_m) / 1000
        total = np.bincount(self.link_site[self.pieces.link], values * piece_km, len(self))
        return np.asarray(total / self.length_km)

    @cached_property
    def curvature_per_km(self) -> Array:
        """Return the mean of 1000 / radius, with radii held at 30 m or more and straights as 0."""
        return self.mean_of_pieces(1000 / np.maximum(self.piece_radius_m, _LEAST_RADIUS_M))

    def covariates(self, names: Sequence[str]) -> dict[str, Array]:
        """Read fields for a model: as numbers if most of their values are, and else as words."""
        self.table.require(*names)
        read = {}
        for name in names:
            cells = texts(self.table, name)
            words = set(cells.tolist()) - {""}
            if 2 * sum(map(is_number, words)) <= len(words):
                read[name] = categories(self.table, name)
                continue
            read[name] = numbers(self.table, name, minimum=-1e15, maximum=1e15)
            if np.isnan(read[name]).any():
                raise self.table[int(np.argmax(np.isnan(read[name])))].missing(name)
        return read


def read_sites(lines: Lines, table: Table, minor_roads: bool, progress: Progress) -> Sites:
    """Lay out a layer's lines as a network. Of OpenStreetMap's lines, only the roads are taken."""
    road_rows, tags = roads_only(table, minor_roads or is_rated(table), progress)
    lines = lines_of_rows(lines, road_rows, table)
    # In OpenStreetMap only shared nodes join, and the gaps between rated segments are closed.
    join_m = 0.0 if table.has("osm_id") or is_rated(table) else JOIN_M
    network = build_network(lines, read_level(tags), join_m)
    progress.report(0.6)

    kept, site = np.unique(network.links.feature, return_inverse=True)
    if len(kept) < len(road_rows):
        empty = listed(table[row].label for row in np.delete(road_rows, kept).tolist())
        progress.warn(f"{table.name}: these have no length, and get no estimate: {empty}.")
        tags = Tags(tags.table.only(kept.tolist()))
        network = Network(network.links.owned_by(site), network.node)
    warn_of_zero_traffic(tags.table, "aadt", progress)
    route = route_numbers(categories(tags.table, "route"))
    flow = filled(read_flow(tags), 0).astype(int)
    chains = build_chains(network, flow, tags.is_roundabout(), route)
    return Sites(tags, road_rows[kept], road_rows, network, chains)


def categories(table: Table, name: str) -> Array:
    """Read a field's words in the form in which they are compared, with "" where it is empty."""
    return mapped(table, name, lambda row: row.key(name)).astype(str)
