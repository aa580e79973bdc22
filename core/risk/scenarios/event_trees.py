"""The built-in event trees: what follows a release, by whether and when it ignites."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from ...progress import Progress
from ...tables import Table
from ...tables.csv_files import builtin_table
from ...trees.event_tree import solve_paths
from .ignition import Ignition

HARMLESS = "none"  # the model of an end that harms nobody


class TreeEnd(NamedTuple):
    """A harmful end of a built-in event tree, with its probability given the release."""

    name: str
    models: tuple[str, ...]  # of the effects that happen together
    is_lit_late: bool
    probability: float
    source: str


@cache
def tree_ends(
    tree: str, state: str, is_instantaneous: bool, ignition: Ignition
) -> tuple[TreeEnd, ...]:
    """Return what can follow the release of a substance that is stored in this state.

    The `tree` is "screening", or "library" for the releases of the equipment library.

    >>> ends = tree_ends("screening", "liquefied", True, Ignition(0.5, 1.0, 0.0, "an example"))
    >>> [(end.name, end.probability) for end in ends]
    [('fireball', 0.5), ('flash fire', 0.3), ('explosion', 0.2)]
    """
    branches = _branches(tree, state, "instantaneous" if is_instantaneous else "continuous")
    named = {name: value for name, value in ignition._asdict().items() if name != "source"}
    return tuple(
        TreeEnd(
            end.text("name"),
            tuple(end.text("model").split()),
            any(branch.text("id") == "late ignition" for branch in before),
            probability,
            f"Ignition: {ignition.source}. Outcome: {end.text('source')}",
        )
        for (*before, end), probability in solve_paths(branches, Progress(), named)
        if probability and end.text("model") != HARMLESS
    )


@cache
def _branches(tree: str, state: str, release: str) -> Table:
    table = builtin_table("event_trees")
    rows = [
        row.index
        for row in table
        if row.text("tree", tree) == tree
        and state in row.text("states", state).split()
        and row.text("release", release) == release
    ]
    return table.only(rows)
