"""Binary decision diagrams of AND/OR logic: exact probabilities and minimal cut sets.

A diagram asks about each variable at most once on any path, so its paths exclude each other
and their probabilities add, however often a variable occurs in the logic. Nodes are integers,
and a node's children always have lower numbers than the node.
"""

from __future__ import annotations

import heapq
import math
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

FALSE = 0
TRUE = 1
_MOST_LISTING_STEPS = 500_000

# A recursive function written as a generator: it yields a call and is sent that call's result.
_Call = Generator["_Call", int, int]


class Node(NamedTuple):
    """A test of one variable, with the nodes that follow if it is false and if it is true."""

    variable: int
    low: int
    high: int


class _Nodes:
    """A store in which equal nodes have one number."""

    def __init__(self, on_step: Callable[[], None]) -> None:
        """`on_step` is called for each unit of work, and may raise to stop it."""
        self.nodes = [Node(sys.maxsize, FALSE, FALSE), Node(sys.maxsize, TRUE, TRUE)]
        self._numbers: dict[Node, int] = {}
        self._on_step = on_step

    def below(self, root: int) -> list[int]:
        """Return the decision nodes that can be reached from `root`, children before parents."""
        reached = {root}
        for number in range(root, TRUE, -1):
            if number in reached:
                reached.update(self.nodes[number][1:])
        return sorted(reached - {FALSE, TRUE})

    def _number(self, node: Node) -> int:
        if node not in self._numbers:
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node]


class Diagram(_Nodes):
    """Reduced, ordered diagrams of functions that are built from AND, OR and k-of-n."""

    def __init__(self, on_step: Callable[[], None]) -> None:
        super().__init__(on_step)
        self._combined: dict[tuple[int, int, int], int] = {}

    def variable(self, index: int) -> int:
        """The function that is true when variable `index` is. Low indices are asked first."""
        return self._number(Node(index, FALSE, TRUE))

    def at_least(self, needed: int, inputs: Sequence[int]) -> int:
        """The function that is true when `needed` of the inputs are: 1 is OR, all is AND."""
        # enough[k] is "k or more of the inputs seen so far". Starting with the inputs that are
        # asked last lets each new one sit on top of the result, not be threaded through it.
        enough = [TRUE] + [FALSE] * needed
        last_first = sorted(inputs, key=lambda number: -self.nodes[number].variable)
        for seen, number in enumerate(last_first, start=1):
            fewest_of_use = max(1, needed - (len(inputs) - seen))
            for k in range(min(seen, needed), fewest_of_use - 1, -1):
                self._on_step()
                with_this = _run(self._combine(FALSE, number, enough[k - 1]))
                enough[k] = _run(self._combine(TRUE, with_this, enough[k]))
        return enough[needed]

    def probability(self, root: int, chances: Sequence[float]) -> tuple[float, list[float]]:
        """Probability that `root` is true, and its derivative by each variable's chance."""
        order = self.below(root)
        value: dict[int, float] = {FALSE: 0.0, TRUE: 1.0}
        for number in order:
            variable, low, high = self.nodes[number]
            value[number] = chances[variable] * value[high] + (1 - chances[variable]) * value[low]

        slopes: list[float] = [0.0] * len(chances)
        reach: dict[int, float] = dict.fromkeys(value, 0.0)
        reach[root] = 1.0
        for number in reversed(order):
            variable, low, high = self.nodes[number]
            slopes[variable] += reach[number] * (value[high] - value[low])
            reach[high] += reach[number] * chances[variable]
            reach[low] += reach[number] * (1 - chances[variable])
        return value[root], slopes

    def _combine(self, decisive: int, first: int, second: int) -> _Call:
        """OR where `decisive` is TRUE, AND where it is FALSE."""
        first, second = sorted((first, second))
        if first <= TRUE or first == second:
            return decisive if first == decisive else second
        key = (decisive, first, second)
        if key not in self._combined:
            self._on_step()
            variable = min(self.nodes[first].variable, self.nodes[second].variable)
            first_low, first_high = self._answers(first, variable)
            second_low, second_high = self._answers(second, variable)
            low = yield self._combine(decisive, first_low, second_low)
            high = yield self._combine(decisive, first_high, second_high)
            self._combined[key] = low if low == high else self._number(Node(variable, low, high))
        return self._combined[key]

    def _answers(self, number: int, variable: int) -> tuple[int, int]:
        node = self.nodes[number]
        return (node.low, node.high) if node.variable == variable else (number, number)


class MinimalSets(_Nodes):
    """The minimal sets of variables that make a function true, without listing them.

    Each path from `root` to TRUE is one set: the variables at which it takes the high branch.
    """

    def __init__(self, diagram: Diagram, function: int, on_step: Callable[[], None]) -> None:
        super().__init__(on_step)
        self._differences: dict[tuple[int, int], int] = {}
        sets = {FALSE: FALSE, TRUE: TRUE}
        for number in diagram.below(function):
            # A set needs the variable only if it is not already enough without it.
            variable, low, high = diagram.nodes[number]
            needing_it = _run(self._difference(sets[high], sets[low]))
            sets[number] = self._family(variable, sets[low], needing_it)
        self.root = sets[function]

    def count(self) -> int:
        """How many sets there are."""
        counts = {FALSE: 0, TRUE: 1}
        for number in self.below(self.root):
            counts[number] = counts[self.nodes[number].low] + counts[self.nodes[number].high]
        return counts[self.root]

    def heaviest_first(self, weights: Sequence[float]) -> Iterator[list[int]]:
        """The sets, in falling order of the sum of their variables' weights.

        The list ends early, after at least one set, once it has taken `_MOST_LISTING_STEPS`.
        """
        best = {FALSE: -math.inf, TRUE: 0.0}
        for number in self.below(self.root):
            variable, low, high = self.nodes[number]
            best[number] = max(best[low], best[high] + weights[variable])
        # Sets share their beginnings: a link is a variable and the place of the link before it.
        links = [(0, 0)]
        # Each entry is a turning not yet taken. From it the best path is followed to its end.
        turnings = [(0.0, self.root, 0.0, 0)]
        listed = 0
        while turnings and len(links) + listed < _MOST_LISTING_STEPS:
            _, number, weight, link = heapq.heappop(turnings)
            while number > TRUE:
                variable, low, high = self.nodes[number]
                links.append((variable, link))
                ways = [(high, weight + weights[variable], len(links) - 1)]
                if low != FALSE:
                    ways.append((low, weight, link))
                    ways.sort(key=lambda way: -way[1] - best[way[0]])
                    heapq.heappush(turnings, (-ways[1][1] - best[ways[1][0]], *ways[1]))
                number, weight, link = ways[0]
            members = []
            while link:
                variable, link = links[link]
                members.append(variable)
            listed += len(members)
            yield members[::-1]

    def _family(self, variable: int, without_it: int, with_it: int) -> int:
        if with_it == FALSE:
            return without_it
        return self._number(Node(variable, without_it, with_it))

    def _difference(self, kept: int, removed: int) -> _Call:
        if kept in (FALSE, removed):
            return FALSE
        if removed == FALSE:
            return kept
        if (kept, removed) not in self._differences:
            self._on_step()
            ours, theirs = self.nodes[kept], self.nodes[removed]
            if ours.variable > theirs.variable:
                result = yield self._difference(kept, theirs.low)
            elif ours.variable < theirs.variable:
                low = yield self._difference(ours.low, removed)
                result = self._family(ours.variable, low, ours.high)
            else:
                low = yield self._difference(ours.low, theirs.low)
                high = yield self._difference(ours.high, theirs.high)
                result = self._family(ours.variable, low, high)
            self._differences[kept, removed] = result
        return self._differences[kept, removed]


def _run(call: _Call) -> int:
    """Run a recursion on a list, for a diagram can be deeper than Python's stack."""
    stack = [call]
    result: int | None = None
    while True:
        try:
            stack.append(next(stack[-1]) if result is None else stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            if not stack:
                return int(finished.value)
            result = finished.value
