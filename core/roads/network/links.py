"""Where roads meet: lines become links that run from node to node."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...arrays import Array, least_in_groups
from ...geo.lines import Lines, foot_on_edge, place_numbers
from ...geo.vectors import turn_rad
from ...tables import Table

JOIN_M = 0.5  # The widest gap between roads that is closed, unless the user says otherwise.
SAME_PLACE_M = 0.02  # OpenStreetMap rounds its places to about a centimetre.
_HEADING_M = 15.0  # A link's direction is taken over this length, to be clear of jitter.


@dataclass(frozen=True)
class Network:
    """Hold the links of a road network, and the node at each link end.

    A link is a stretch of one feature between junctions. The ends of link i are 2i and 2i + 1.
    """

    links: Lines
    node: Array

    @property
    def feature(self) -> Array:
        """Return the feature that each link end belongs to."""
        return np.repeat(self.links.feature, 2)

    @property
    def inward(self) -> Array:
        """Return 1 for each link end at which the drawn line starts, and -1 where it stops."""
        return np.tile([1, -1], len(self.links))

    def storeys(self, level: Array) -> Array:
        """Number the link ends, so that a bridge or tunnel is not joined to the road it crosses.

        The number is negative at such a crossing, and 0 for every other end.
        """
        place = place_numbers(self.links.xy[self.links.ends])
        nodes_there = np.bincount(place[np.unique(self.node, return_index=True)[1]])
        return np.where(nodes_there[place] > 1, -(level[self.feature] % 3), 0)

    def headings(self) -> tuple[Array, Array]:
        """Return a vector from each link end into its link, and the link's next turn in radians.

        The turn is NaN where the link is too short to show one.
        """
        links, step_m = self.links, self.inward * _HEADING_M
        near = links.vertex_beyond(links.ends, step_m)
        far = links.vertex_beyond(near, step_m)
        heading = links.xy[near] - links.xy[links.ends]
        bend = turn_rad(heading, links.xy[far] - links.xy[near])
        short = (far == near) & (np.hypot(*heading.T) < 100)
        return heading, np.where(short, np.nan, bend)

    def arms(self) -> Array:
        """Count the roads that leave each node. Links drawn over each other count once."""
        links = self.links
        step = links.xy[links.ends + self.inward] - links.xy[links.ends]
        bearing = np.arctan2(*step.T)
        order = np.lexsort((bearing, self.node))
        node, bearing = self.node[order], bearing[order]
        opens = np.flatnonzero(np.diff(node, prepend=-1))
        gap = np.diff(bearing, prepend=0.0)
        gap[opens] = bearing[opens] + 2 * np.pi - bearing[np.append(opens[1:], len(node)) - 1]
        return np.bincount(node, gap > np.radians(1)).astype(int)


def build_network(
    lines: Lines, level: Array, join_m: float, cut_xy: Array | None = None
) -> Network:
    """Cut lines wherever they meet, and at any vertices among the (n, 2) places ``cut_xy``.

    Lines meet at a shared vertex, and where an end lies within ``join_m`` of another line. Lines
    that merely cross do not meet, nor do roads that pass a shared vertex on different levels.
    ``level`` is, for each feature, 1 on a bridge, -1 in a tunnel and else 0.
    """
    lines = without_repeats(lines)
    if join_m > 0:
        lines = without_repeats(_with_ends_joined(lines, level, join_m))
    place = place_numbers(lines.xy)
    vertex_level = level[lines.feature[lines.line]]
    apart = _passes_over(lines, place, vertex_level)[place] & (vertex_level != 0)
    node = place_numbers(lines.xy, vertex_level * apart) if apart.any() else place

    count = node.max() + 1
    has_end = np.bincount(node[lines.ends], minlength=count) > 0
    if cut_xy is not None and len(cut_xy):
        from scipy.spatial import cKDTree

        gap_m = cKDTree(cut_xy).query(lines.xy, distance_upper_bound=SAME_PLACE_M)[0]
        has_end[node[np.isfinite(gap_m)]] = True
    tail, head = node[lines.edges], node[lines.edges + 1]
    neighbours = np.unique(np.concatenate([tail * count + head, head * count + tail])) // count
    stops = np.flatnonzero((np.bincount(neighbours)[node] > 2) | has_end[node])
    same_line = lines.line[stops[1:]] == lines.line[stops[:-1]]
    first, last = stops[:-1][same_line], stops[1:][same_line]
    ends = np.column_stack([node[first], node[last]]).ravel()
    return Network(lines.between(first, last), np.unique(ends, return_inverse=True)[1])


def lines_of_rows(lines: Lines, rows: Array, roads: Table) -> Lines:
    """Select the lines of some rows, and renumber their features as the rows of ``roads``."""
    lines = without_repeats(lines.keeping(np.isin(lines.feature, rows)[lines.line]))
    if not len(lines):
        raise roads.error("there is no line that has a length. Draw or select some roads.")
    return lines.owned_by(np.searchsorted(rows, lines.feature))


def without_repeats(lines: Lines) -> Lines:
    """Drop repeated vertices, and the lines that are then a single point."""
    moved = np.ones(len(lines.xy), bool)
    moved[1:] = np.diff(np.rint(lines.xy * 1000), axis=0).any(axis=1)
    moved[lines.first] = True
    return lines.keeping(moved)


def connected_labels(count: int, one: Array, other: Array) -> Array:
    """Label ``count`` items by connected component, given the pairs that are joined."""
    ties = coo_matrix((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return np.asarray(connected_components(ties, directed=False)[1])


def _passes_over(lines: Lines, place: Array, level: Array) -> Array:
    """Mark the places where a bridge or tunnel crosses a road on another level.

    Either may be cut there, as in a network that was split wherever its lines cross. A road runs on
    if its arms point opposite ways. Those of a ramp, or of two carriageways, pull to one side.
    """
    count, edges = place.max() + 1, lines.edges
    if not level.any():
        return np.zeros(count, bool)
    vertex, toward = np.append(edges, edges + 1), np.append(edges + 1, edges)
    step = lines.xy[toward] - lines.xy[vertex]
    step /= np.hypot(*step.T)[:, None]
    has_end = np.bincount(place[lines.ends], minlength=count) > 0

    def runs_on(chosen: Array) -> Array:
        at = place[vertex[chosen]]
        arms = np.bincount(at, minlength=count)
        pull = np.hypot(*(np.bincount(at, axis, count) for axis in step[chosen].T))
        return np.asarray((arms >= 2) & ((pull < arms / 2) | ~has_end))

    passes = np.zeros(count, bool)
    for structure in set(np.unique(level)) - {0}:
        own = level[vertex] == structure
        passes |= runs_on(own) & runs_on(~own)
    return passes


def _with_ends_joined(lines: Lines, level: Array, join_m: float) -> Lines:
    """Move each end that nearly touches another line onto it, and give that line a vertex there."""
    place = place_numbers(lines.xy)
    end, edge = _ends_beside_edges(lines, join_m)
    share, distance = foot_on_edge(lines.xy[end], lines.xy[edge], lines.xy[edge + 1])
    own, other, corner = lines.line[end], lines.line[edge], edge + (share > 0.5)
    at_corner = np.hypot(*(lines.xy[end] - lines.xy[corner]).T) <= join_m
    end_to_end = at_corner & np.isin(corner, lines.ends)
    loose = np.bincount(place)[place[end]] == 1
    joins = np.flatnonzero(
        (distance <= join_m)
        & (lines.length_m[own] > 2 * join_m)
        & (loose | ~end_to_end)
        & (end_to_end | (level[lines.feature[own]] == level[lines.feature[other]]))
        & ~np.isin(place[end] * len(lines) + other, place * len(lines) + lines.line)
    )
    joins = joins[least_in_groups(end[joins] * len(lines) + other[joins], distance[joins])]
    new = joins[~at_corner[joins]]
    new = new[np.lexsort((share[new], edge[new]))]
    feet = lines.xy[edge[new]] + share[new, None] * (lines.xy[edge[new] + 1] - lines.xy[edge[new]])

    # The new vertices are numbered after the old places. A group moves to one of its points,
    # and to one inside a line if it can, so that the through road stays as it was drawn.
    target = place[corner]
    target[new] = place.max() + 1 + np.arange(len(new))
    group = connected_labels(place.max() + 1 + len(new), place[end[joins]], target[joins])
    group = group[np.insert(place, edge[new] + 1, target[new])]
    starts = lines.starts + np.searchsorted(edge[new], lines.starts)
    joined = replace(lines, xy=np.insert(lines.xy, edge[new] + 1, feet, axis=0), starts=starts)
    is_end = np.bincount(joined.ends, minlength=len(group))
    return replace(joined, xy=joined.xy[least_in_groups(group, is_end)[group]])


def _ends_beside_edges(lines: Lines, distance_m: float) -> tuple[Array, Array]:
    """Return candidate pairs of an end vertex and an edge, including all within a distance."""
    from scipy.spatial import cKDTree  # Slow to load, and of no use in finding a route.

    start, stop = lines.xy[lines.edges], lines.xy[lines.edges + 1]
    middle, reach = (start + stop) / 2, np.hypot(*(stop - start).T) / 2 + distance_m
    tree = cKDTree(lines.xy[lines.ends])
    near = np.flatnonzero(tree.query(middle)[0] <= reach)
    found = tree.query_ball_point(middle[near], reach[near])
    edge = np.repeat(lines.edges[near], [len(ends) for ends in found])
    return lines.ends[np.concatenate(found).astype(int)], edge
