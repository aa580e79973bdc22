"""Outcome probabilities from an event tree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...core.rounding import figure, several
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run


class EventTree(Algorithm):
    """Finds the probability of each outcome of an accident from an event tree.

    The table has a row for each branch, with its 'id', the 'parent' that it follows and its
    'probability'. One branch of a fork may leave that empty, and takes the rest.

    Give each end a 'model' and that model's fields, or the model 'none' if it is harmless. The
    result then serves as the scenarios of a risk study. A value on a branch serves the ends beyond
    it.

    Example: a release ignites at once (0.2, fireball) or drifts. A drifting cloud explodes (0.4,
    vce) or thins out (none). The fireball gets 0.2 and the explosion 0.32.
    """

    title = "Event tree"

    def parameters(self) -> list[p.Definition]:
        return [
            p.table(
                "INPUT",
                "Branches",
                help="A row for each branch, with the fields id, parent and probability.",
            ),
            p.number(
                "FREQUENCY",
                "Accidents (a year)",
                minimum=0,
                decimals=12,
                optional=True,
                help="How often the tree's first event happens.",
            ),
            p.table_output("OUTPUT", "Scenarios"),
            p.report_output(),
            p.number_output("OUTCOME_COUNT", "Number of outcomes"),
        ]

    def compute(self, run: Run) -> Mapping[str, Any]:
        from ...core.risk.inputs.event_tree_table import solve_event_tree

        table, frequency = run.table("INPUT"), run.optional_number("FREQUENCY")
        ends = solve_event_tree(table, run.progress)
        columns: dict[str, list[Any]] = {
            "emitter": [end.emitter or None for end in ends],
            "name": [end.name for end in ends],
            "model": [end.model or None for end in ends],
            "probability": [end.probability for end in ends],
        }
        if frequency is not None:
            columns["frequency"] = [frequency * end.probability for end in ends]
        for field in table.fields:
            if any(field in end.values for end in ends):
                columns[field] = [end.values.get(field) for end in ends]
        run.write_table("OUTPUT", {**columns, "path": [" > ".join(end.path) for end in ends]})
        likeliest = max(ends, key=lambda end: end.probability)
        run.answer(
            f"The tree has {several(len(ends), 'outcome')}. The likeliest is '{likeliest.name}', "
            f"with a probability of {figure(likeliest.probability)}."
        )
        if run.wants("REPORT"):
            from ...ui.reports.tree_reports import event_tree_report

            run.write_report(event_tree_report(ends, frequency))
        return {"OUTCOME_COUNT": len(ends)}
