"""An accident's frequency from a fault tree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...core.rounding import figure
from ...ui.answers import a_year
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run


class FaultTree(Algorithm):
    """Finds an accident's frequency from a fault tree, with cut sets and importances.

    The table has a row for each gate and each basic event, named in 'id'. A gate has a 'gate'
    (and, or, or a vote such as 2 of 3) and the ids of its 'inputs', parted by semicolons. A basic
    event has either a 'frequency' a year or a 'probability'.

    The result is exact, also when an event feeds several gates. In a model, the output FREQUENCY
    feeds the frequency of a risk study.

    Example: 'overfill' is the AND of 'filling', 50 times a year, and 'trip fails', with a
    probability of 0.001. Its frequency is 0.05 a year.
    """

    title = "Fault tree"

    def parameters(self) -> list[p.Definition]:
        return [
            p.table(
                "INPUT",
                "Gates and basic events",
                help="A row for each, with an id. A gate has gate and inputs, and a basic "
                "event a frequency or a probability.",
            ),
            p.text("TOP", "Top event (default: the one root)", optional=True, advanced=True),
            p.number(
                "DEMANDS", "Demands a year, for a tree of probabilities", 1, above=0, advanced=True
            ),
            p.number(
                "MAX_CUT_SETS",
                "Most cut sets to list",
                1000,
                minimum=1,
                maximum=10_000,
                whole=True,
                advanced=True,
            ),
            p.table_output("OUTPUT", "Minimal cut sets"),
            p.table_output("IMPORTANCE", "Importance of basic events"),
            p.report_output(),
            p.number_output("FREQUENCY", "Frequency of the top event (a year)"),
            p.number_output("PROBABILITY", "Probability of the top event"),
            p.number_output("CUT_SET_COUNT", "Number of minimal cut sets"),
        ]

    def compute(self, run: Run) -> Mapping[str, Any]:
        from ...core.trees.fault_tree import read_fault_tree
        from ...core.trees.top_event import solve

        tree = read_fault_tree(run.table("INPUT"), run.progress, run.text("TOP"))
        top = solve(tree, run.progress, run.integer("MAX_CUT_SETS"))
        demands = run.number("DEMANDS")
        if not top.is_frequency:
            run.progress.info(
                f"The tree has no frequencies, so FREQUENCY is for {demands:g} DEMANDS a year."
            )
        elif demands != 1:
            run.progress.warn("DEMANDS is not used, because the tree has its own frequencies.")
        cuts, ranked = top.cut_sets, top.importances
        run.write_table(
            "OUTPUT",
            {
                "events": ["; ".join(cut.events) for cut in cuts],
                "order": [len(cut.events) for cut in cuts],
                "frequency" if top.is_frequency else "probability": [cut.value for cut in cuts],
                "share": [cut.value / top.value if top.value else None for cut in cuts],
            },
        )
        run.write_table(
            "IMPORTANCE",
            {
                "event": [each.event.name for each in ranked],
                "value": [each.event.value for each in ranked],
                "importance": [each.fussell_vesely for each in ranked],
                "birnbaum": [each.birnbaum for each in ranked],
                "raw": [each.achievement_worth for each in ranked],
            },
        )
        run.answer(
            f"The frequency of '{top.name}' is {a_year(top.frequency(demands))}."
            if top.is_frequency
            else f"The probability of '{top.name}' is {figure(top.probability)} on each demand."
        )
        if ranked and top.value:
            run.answer(f"The event that matters most is '{ranked[0].event.name}'.")
        if run.wants("REPORT"):
            from ...ui.reports.tree_reports import fault_tree_report

            run.write_report(fault_tree_report(top, top.frequency(demands)))
        return {
            "FREQUENCY": top.frequency(demands),
            "PROBABILITY": top.probability,
            "CUT_SET_COUNT": float(min(top.cut_set_count, 1e308)),
        }
