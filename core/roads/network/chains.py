"""Links strung into roads, so that curves, grades and zones run on across their joins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, ranks_within
from ...geo.lines import Lines, offsets
from ...geo.vectors import turn_rad
from .links import Network, connected_labels

# The sharpest turn with which a road goes on:
_AT_JOIN = np.radians(135)  # from one feature to the next, with no junction;
_TO_OTHER_ROUTE = np.radians(30)  # likewise, where the route's name changes;
_AT_JUNCTION = np.radians(8)  # through a junction;
_ON_BEND = np.radians(45)  # through a junction that lies on a bend.
_FORK = np.radians(75)  # The widest angle between the two halves of a carriageway that splits.
_MOST_PARTNERS = 16  # tried for one end, where very many routes are drawn over each other


@dataclass(frozen=True)
class Chains:
    """Hold continuous roads as lines, with the chainage of each link's ends (2i and 2i + 1)."""

    lines: Lines
    end_m: Array

    @property
    def low_m(self) -> Array:
        """Return the chainage at which each link begins on its road."""
        return np.asarray(np.minimum(self.end_m[::2], self.end_m[1::2]))

    @property
    def high_m(self) -> Array:
        """Return the chainage at which each link ends on its road."""
        return np.asarray(np.maximum(self.end_m[::2], self.end_m[1::2]))

    @property
    def is_reversed(self) -> Array:
        """Mark the links that were drawn against the chainage of their road."""
        return np.asarray(self.end_m[::2] > self.end_m[1::2])

    def link_at(self, along_m: Array) -> Array:
        """Return the index of the link that holds each chainage."""
        order = np.argsort(self.low_m)
        return order[np.searchsorted(self.low_m[order], along_m, "right") - 1]


def build_chains(network: Network, flow: Array, roundabout: Array, route: Array) -> Chains:
    """String links together wherever a driver would simply follow the road.

    The arrays hold, for each feature, its one-way direction (1, -1 or 0), whether it is part
    of a roundabout, and a number for its route (0 for none).
    """
    links = network.links
    link, backward, chain = in_sequence(_partners(network, flow, roundabout, route))
    first, last = links.first[link], links.last[link]
    laid = links.between(np.where(backward, last, first), np.where(backward, first, last))
    kept = np.ones(len(laid.xy), bool)
    kept[laid.first[1:][np.diff(chain) == 0]] = False
    counts = np.bincount(chain[laid.line[kept]])
    lines = Lines(laid.xy[kept], offsets(counts), np.arange(len(counts)), links.frame)
    ends_m = lines.along_m[np.cumsum(kept)[laid.ends] - 1].reshape(-1, 2)
    end_m = np.empty((len(links), 2))
    end_m[link] = np.where(backward[:, None], ends_m[:, ::-1], ends_m)
    return Chains(lines, end_m.ravel())


def in_sequence(partner: Array) -> tuple[Array, Array, Array]:
    """Order lines end to end. Return their indices, which are reversed, and their chain numbers.

    ``partner`` gives for each end (2i and 2i + 1 for line i) the end that it is tied to, or -1.
    Each chain runs the way of its lowest line, and a ring opens at the start of that line.

    >>> [part.tolist() for part in in_sequence(np.array([2, -1, 0, -1]))]
    [[1, 0], [True, False], [0, 0]]
    """
    count = len(partner) // 2
    tied = np.flatnonzero(partner >= 0)
    chain = connected_labels(count, tied // 2, partner[tied] // 2)
    lowest = np.unique(chain, return_index=True)[1]
    ring = np.bincount(chain[tied // 2], minlength=len(lowest)) == 2 * np.bincount(chain)
    partner = partner.copy()
    partner[partner[2 * lowest[ring]]] = -1
    partner[2 * lowest[ring]] = -1

    # From each end, walk away from its line to the end of the chain, doubling the stride.
    goal = np.where(partner >= 0, partner ^ 1, np.arange(2 * count))
    steps = (partner >= 0).astype(int)
    for _ in range(count.bit_length()):
        steps, goal = steps + steps[goal], goal[goal]
    backward = goal[::2] != goal[2 * lowest[chain]]
    order = np.lexsort((steps[2 * np.arange(count) + backward], chain))
    return order, backward[order], chain[order]


def forks(network: Network, flow: Array) -> Array:
    """Mark the nodes at which a two-way road splits into two one-way carriageways."""
    leaving = flow[network.feature] * network.inward
    heading = network.headings()[0]
    unit = heading / np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    one_each = [np.bincount(network.node, leaving == way) == 1 for way in (-1, 0, 1)]
    spread = np.hypot(*(np.bincount(network.node, axis * (leaving != 0)) for axis in unit.T))
    return np.asarray(np.all(one_each, axis=0) & (spread > 2 * np.cos(_FORK / 2)))


def _partners(network: Network, flow: Array, roundabout: Array, route: Array) -> Array:
    """Return, for each link end, the link end on which its road continues, or -1."""
    one, other = _pairs_of_ends(network.node)
    heading, bend = network.headings()
    turn = turn_rad(-heading[one], heading[other])
    feature, node = network.feature, network.node[one]
    route_one, route_other = route[feature[one]], route[feature[other]]

    # A bend explains the turn if an arm goes on turning that way, or is too short to say.
    bends = np.stack([-bend[one], bend[other]]) * np.sign(turn)
    on_bend = (np.isnan(bends) | (bends > np.abs(turn) / 4)).any(axis=0)
    other_route = (route_one != route_other) & (route_one > 0) & (route_other > 0)
    same_line = (feature[one] == feature[other]) & (other == one + 1) & (one % 2 == 1)
    limit = np.where(
        network.arms()[node] > 2,
        np.where(on_bend, _ON_BEND, _AT_JUNCTION),
        np.where(same_line, np.pi, np.where(other_route, _TO_OTHER_ROUTE, _AT_JOIN)),
    )
    allowed = (
        (np.abs(turn) <= limit)
        & (roundabout[feature[one]] == roundabout[feature[other]])
        & ~forks(network, flow)[node]
    )
    cost = np.round(np.abs(turn), 4) + ~same_line + other_route
    best_first = np.flatnonzero(allowed)[np.argsort(cost[allowed], kind="stable")]
    one, other = one[best_first], other[best_first]

    partner = np.full(len(network.node), -1)
    while len(one):  # Each round ties the pairs that are the best left for both their ends.
        firsts = np.unique(np.column_stack([one, other]), return_index=True)[1]
        best = np.bincount(firsts // 2, minlength=len(one)) == 2
        partner[one[best]], partner[other[best]] = other[best], one[best]
        free = (partner[one] < 0) & (partner[other] < 0)
        one, other = one[free], other[free]
    return partner


def _pairs_of_ends(node: Array) -> tuple[Array, Array]:
    """List the pairs of link ends that share a node, with the lower index first."""
    order = np.argsort(node, kind="stable")
    counts = np.bincount(node)
    later = np.minimum(np.repeat(counts, counts) - ranks_within(counts) - 1, _MOST_PARTNERS)
    one = np.repeat(np.arange(len(node)), later)
    return order[one], order[one + 1 + ranks_within(later)]
