"""A layer of roads laid out as a network and cut into segments."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...geo.lines import Lines
from ...progress import Progress
from .chains import Chains, build_chains, forks
from .curves import find_curves
from .inventory import JUNCTIONS, Inventory
from .links import Network, build_network
from .segments import Segments, Stretches, cut_links

_FLARE_M = 40.0  # How far from a fork the two carriageways take to part.


@dataclass(frozen=True)
class Survey:
    """Hold a layer's attributes, links, continuous roads and segments together."""

    inventory: Inventory
    network: Network
    chains: Chains
    segments: Segments

    @cached_property
    def feature(self) -> Array:
        """Return the feature that each segment was cut from."""
        return self.network.links.feature[self.segments.link]

    def along_links(self, by_feature: Array) -> Stretches:
        """Turn a value for each feature into a stretch for each link."""
        value = by_feature[self.network.links.feature]
        return Stretches(self.chains.low_m, self.chains.high_m, value)

    def feature_at(self, stretches: Stretches) -> Array:
        """Return the feature at the middle of each stretch."""
        link = self.chains.link_at((stretches.low_m + stretches.high_m) / 2)
        return self.network.links.feature[link]

    def curves(self, offset_m: float) -> Stretches:
        """Find the curves, leaving out roundabouts and the flares where a carriageway splits."""
        network, roads, flow = self.network, self.chains.lines, self.inventory.flow
        fork_m = self.chains.end_m[
            forks(network, flow)[network.node] & (flow[network.feature] != 0)
        ]
        fork_m = np.concatenate([[-np.inf], np.sort(fork_m), [np.inf]])
        after = np.searchsorted(fork_m, roads.along_m)
        clear_m = np.minimum(fork_m[after] - roads.along_m, roads.along_m - fork_m[after - 1])
        curves = find_curves(roads.trimmed(clear_m > _FLARE_M), offset_m)
        roundabout = self.inventory.junction == JUNCTIONS.index("roundabout")
        return curves.where(~roundabout[self.feature_at(curves)])

    def geometry(self) -> Lines:
        """Return the segments as lines, each running the way its feature was drawn."""
        from_m, to_m = self._drawn(self.segments.low_m, self.segments.high_m)
        return self.chains.lines.cut(from_m, to_m).owned_by(self.feature)

    def cuts(self) -> tuple[Array, Array]:
        """Number each segment's start and end: 0 at a node, and else the number of its link.

        Two roads may be cut at the very place where one passes over the other. These numbers
        keep them apart, and are below 0 where such a bridge or tunnel has a node there.
        """
        segments, link = self.segments, self.segments.link
        at_start, at_end = self._drawn(
            segments.low_m == self.chains.low_m[link], segments.high_m == self.chains.high_m[link]
        )
        storey = self.network.storeys(self.inventory.level)
        return (
            np.where(at_start, storey[2 * link], link + 1),
            np.where(at_end, storey[2 * link + 1], link + 1),
        )

    def _drawn(self, low: Array, high: Array) -> tuple[Array, Array]:
        backward = self.chains.is_reversed[self.segments.link]
        return np.where(backward, high, low), np.where(backward, low, high)


def lay_out(
    lines: Lines,
    inventory: Inventory,
    segment_m: float,
    join_m: float,
    progress: Progress,
    cut_xy: Array | None = None,
) -> Survey:
    """Find the junctions, string the links into roads, and cut them, also at ``cut_xy``."""
    network = build_network(lines, inventory.level, join_m, cut_xy)
    progress.report(0.5)
    roundabout = inventory.junction == JUNCTIONS.index("roundabout")
    chains = build_chains(network, inventory.flow, roundabout, inventory.route)
    progress.report(0.9)
    return Survey(inventory, network, chains, cut_links(chains, segment_m))
