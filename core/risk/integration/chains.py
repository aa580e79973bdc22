"""Domino chains, as one graph of the equipment that fails after each first accident.

A node stands for "this emitter fails, and then whatever its links lead to". In a given wind, the
joint harm of all that fails from a node on is

    H = Σ_links [h + (p − h) H_next]

where p is the probability that the emitter fails in a way that takes this link, and h ≤ p is the
harm of those failures. With one step, every node has one link, and H = 1 − Π(1 − h). No term is
negative, so escalation never lowers risk. Sets of equipment that begin alike share their nodes.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...progress import Progress
from .accidents import SiteAccidents

END = 0  # the node after which nothing more fails
MAX_NODES, MAX_FAILING = 200_000, 250
_Emitters = frozenset[int]
_NONE: _Emitters = frozenset()


class Link(NamedTuple):
    """Those failures of an emitter after which the node `then` follows.

    `labels` are their values of `Accident.struck`, or None for all of its failures. The link that
    has the label 0, or None, also takes the case that the emitter fails without harm.
    """

    labels: tuple[int, ...] | None
    then: int


class Node(NamedTuple):
    """An emitter that fails. Its links lead only to nodes that stand before it in the graph."""

    emitter: int
    links: tuple[Link, ...]


_END_NODE = Node(-1, ())


class Chains:
    """The graph of a study's chains, of up to `domino_steps` steps. Nothing fails twice in one.

    Attributes:
        nodes: The graph, which begins with END.
        roots: For each first accident, the labels of what it strikes, and the node of each.
    """

    def __init__(
        self, accidents: SiteAccidents, progress: Progress, harmful: Collection[int] | None = None
    ) -> None:
        """With one step, equipment that is not among the `harmful` is left out from the start."""
        self._accidents, self._progress = accidents, progress
        self.nodes = [_END_NODE]
        self._numbers: dict[Node, int] = {}
        self._states: dict[object, int] = {}
        self._labels: dict[int, list[int]] = {}
        scenario_set, sets = accidents.scenario_set, accidents.struck_sets
        labels = [own[own > 0] for own in (accident.labels() for accident in accidents.first)]
        emitters = [int(scenario_set.emitter[accident.scenario]) for accident in accidents.first]
        if harmful is not None and scenario_set.study.domino_steps == 1:
            sets = [own.intersection(harmful) for own in sets]
        starts = {(label, n) for n, own in zip(emitters, labels) for label in own.tolist()}
        steps, node = scenario_set.study.domino_steps, {}
        # In this order a node is soon followed by all that use it, so its result can be let go.
        for label, emitter in sorted(starts, key=lambda start: (sorted(sets[start[0]]), start[1])):
            node[label, emitter] = self._node(
                sets[label], _NONE, sets[label] | {emitter} if steps > 1 else _NONE, steps
            )
        self.roots = [
            (own, np.array([node[label, emitter] for label in own.tolist()]))
            for emitter, own in zip(emitters, labels)
        ]

    @property
    def emitters(self) -> list[int]:
        """Return the emitters that fail in any chain."""
        return sorted({node.emitter for node in self.nodes[1:]})

    def _node(self, failing: _Emitters, later: _Emitters, failed: _Emitters, steps: int) -> int:
        """Return the node for the equipment that fails in this step, and `later` in the next."""
        if not failing:
            return self._node(later, _NONE, failed, steps - 1) if later else END
        key = failing if steps == 1 else (failing, later, failed, steps)
        if key in self._states:
            return self._states[key]
        self._progress.check()
        if steps == 1:
            node = END
            for emitter in sorted(failing):
                node = self._add(Node(emitter, (Link(None, node),)))
        else:
            if len(failed) > MAX_FAILING or len(self._states) > MAX_NODES:
                raise _too_many()
            emitter = min(failing)
            links = [
                Link(labels, self._node(failing - {emitter}, later | more, failed | more, steps))
                for more, labels in self._further(emitter, failed).items()
            ]
            node = self._add(Node(emitter, _simplified(links)))
        self._states[key] = node
        return node

    def _further(self, emitter: int, failed: _Emitters) -> dict[_Emitters, tuple[int, ...]]:
        """Group the labels of an emitter's failures by the sound equipment that they strike."""
        if emitter not in self._labels:
            failures = self._accidents.if_struck(emitter)
            self._labels[emitter] = sorted({0}.union(*(own.labels().tolist() for own in failures)))
        further: dict[_Emitters, tuple[int, ...]] = {}
        for label in self._labels[emitter]:
            more = self._accidents.struck_sets[label] - failed
            further[more] = (*further.get(more, ()), label)
        return further

    def _add(self, node: Node) -> int:
        if node not in self._numbers:
            if len(self.nodes) >= 5 * MAX_NODES:
                raise _too_many()
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node]


def deep_chains(accidents: SiteAccidents, progress: Progress) -> Chains | None:
    """Return the graph of a study with several steps. With one, the struck sets say it all."""
    return Chains(accidents, progress) if accidents.scenario_set.study.domino_steps > 1 else None


def pruned(nodes: Sequence[Node], harmful: Collection[int]) -> tuple[list[Node], Array]:
    """Simplify a graph for ground on which only the emitters `harmful` do any harm.

    Return the smaller graph, and the node of it that each old node has become.
    """
    kept: dict[Node, int] = {_END_NODE: END}
    new = [END]
    for emitter, links in nodes[1:]:
        if len(links) == 1:
            then = new[links[0].then]
            if emitter not in harmful:
                new.append(then)
                continue
            links = (Link(None, then),)
        else:
            links = _simplified([Link(link.labels, new[link.then]) for link in links])
        if len(links) == 1 and emitter not in harmful:
            new.append(links[0].then)
        else:
            new.append(kept.setdefault(Node(emitter, links), len(kept)))
    return list(kept), np.array(new)


def _simplified(links: Sequence[Link]) -> tuple[Link, ...]:
    """Merge the links that lead to the same node."""
    merged: dict[int, tuple[int, ...]] = {}
    for labels, then in links:
        merged[then] = (*merged.get(then, ()), *(labels or ()))
    if len(merged) == 1:
        return (Link(None, links[0].then),)
    return tuple(Link(tuple(sorted(labels)), then) for then, labels in merged.items())


def _too_many() -> InputError:
    return InputError(
        f"The domino chains set off more than {MAX_FAILING} emitters in several steps, or branch "
        f"into more than {MAX_NODES:,} states, which are the limits. Use fewer DOMINO_STEPS, or "
        "fewer emitters at a time."
    )
