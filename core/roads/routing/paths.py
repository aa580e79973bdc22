"""The cheapest path through a directed graph that is no longer than a limit."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...arrays import Array, least_in_groups
from ...progress import Progress

MAX_LABELS = 1_000_000  # Partial paths tried before the best one so far is given, with a warning.
_CLOSE = 1 + 1e-9


@dataclass(frozen=True)
class Graph:
    """Hold arcs from ``tail`` to ``head`` among ``size`` nodes. Several may join the same two."""

    size: int
    tail: Array
    head: Array

    def toward(self, goal: int, weight: Array) -> tuple[Array, Array]:
        """Return each node's least weight to the goal (Dijkstra), and the arc to leave it by."""
        order, first = self._pairs
        arc = order[first]
        if len(first) < len(order):  # Of the arcs that join the same two nodes, take the lightest.
            pair = np.repeat(np.arange(len(first)), np.diff(first, append=len(order)))
            shared = np.flatnonzero(np.bincount(pair)[pair] > 1)
            best = shared[least_in_groups(pair[shared], weight[order[shared]])]
            arc[pair[best]] = order[best]
        arc = arc[np.isfinite(weight[arc])]
        tail, head = self.tail[arc].astype(np.int32), self.head[arc]
        starts = np.append(0, np.cumsum(np.bincount(head, minlength=self.size))).astype(np.int32)
        # SciPy may take an arc of no weight for no arc.
        backward = csr_matrix((weight[arc] + 1e-12, tail, starts), shape=(self.size, self.size))
        remaining, next_node = dijkstra(backward, indices=goal, return_predecessors=True)
        taken = arc[next_node[tail] == head]
        first_arc = np.full(self.size, -1)
        first_arc[self.tail[taken]] = taken
        return remaining, first_arc

    @cached_property
    def _pairs(self) -> tuple[Array, Array]:
        """Sort the arcs by head and tail. Return that order, and where each pair begins in it."""
        key = self.head.astype(np.int64) * self.size + self.tail
        order = np.argsort(key, kind="stable")
        return order, np.flatnonzero(np.diff(key[order], prepend=-1))

    def follow(self, start: int, first_arc: Array) -> Array:
        """List the arcs from a node to the goal, given the arc by which to leave each node."""
        arcs, node = [], start
        while first_arc[node] >= 0:
            arcs.append(first_arc[node])
            node = self.head[arcs[-1]]
        return np.array(arcs, int)


def cheapest_within(
    graph: Graph,
    ends: tuple[int, int],
    cost: Array,
    length: Array,
    limit: float,
    progress: Progress,
) -> Array:
    """Find the arcs of the cheapest path within a limit on length, which the shortest must meet.

    If the cheapest of all is too long, a price λ is put on length and raised until the path fits
    (Lagrangian relaxation). That misses paths which are best at no price, so a search then tries
    all those that its bounds cannot rule out. An arc of infinite cost and length is closed.
    """
    start, goal = ends
    limit *= _CLOSE
    cost_left, arcs = graph.toward(goal, cost)
    too_long = graph.follow(start, arcs)
    if length[too_long].sum() <= limit:
        return too_long
    length_left, arcs = graph.toward(goal, length)
    best = graph.follow(start, arcs)
    while True:
        progress.check()
        saved = cost[best].sum() - cost[too_long].sum()
        price = max(0.0, saved / (length[too_long].sum() - length[best].sum()))
        priced = cost + price * np.where(np.isfinite(length), length, 0)
        priced_left, arcs = graph.toward(goal, priced)
        path = graph.follow(start, arcs)
        if priced[path].sum() * _CLOSE >= priced[best].sum():
            break
        best, too_long = (path, too_long) if length[path].sum() <= limit else (best, path)

    order = np.argsort(graph.tail, kind="stable")
    order = order[np.isfinite(length[order])]
    first = np.searchsorted(graph.tail[order], np.arange(graph.size + 1))
    heads = graph.head[order]
    bounds = cost_left[heads], length_left[heads], priced_left[heads] - price * limit
    steps = np.column_stack([heads, order, cost[order], length[order], *bounds])
    to_beat = cost[best].sum() / _CLOSE
    shortest_to = [np.inf] * graph.size
    labels = [(-1, -1)]  # for each partial path, its last arc and the path before that
    queue = [(0.0, 0.0, 0.0, start, 0)]
    while queue:
        _, gone, spent, node, label = heapq.heappop(queue)
        if node == goal:
            found = []
            while label:
                arc, label = labels[label]
                found.append(arc)
            return np.array(found[::-1])
        if gone >= shortest_to[node]:
            continue  # A cheaper path came here first, and was no longer.
        shortest_to[node] = gone
        progress.check()
        if len(labels) > MAX_LABELS:
            progress.warn(
                "The route keeps to the limit of the detour, but too many routes come close to "
                "prove it the safest of them. Try a slightly higher or lower DETOUR."
            )
            break
        for step in steps[first[node] : first[node + 1]].tolist():
            head, arc, arc_cost, arc_length, least_cost, least_length, least_priced = step
            now_spent, now_gone = spent + arc_cost, gone + arc_length
            lower_bound = now_spent + max(least_cost, price * now_gone + least_priced)
            if now_gone + least_length <= limit and lower_bound < to_beat:
                labels.append((int(arc), label))
                entry = now_spent + least_cost, now_gone, now_spent, int(head), len(labels) - 1
                heapq.heappush(queue, entry)
    return best
