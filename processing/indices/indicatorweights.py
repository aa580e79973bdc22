"""Weights of indicators from comparisons, a ranking or experts' scores."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import listed
from ...core.indices.weights import METHODS
from ...core.rounding import figure
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run


class IndicatorWeights(Algorithm):
    """Turns judgements of what matters more into weights that sum to 1.

    The table has a row for each 'indicator'. The result serves as the weights in the risk index and
    the road safety index.

    For a comparison in pairs, add a field for each indicator. A cell is 1.5 (or >) if its row
    matters more than its column, 1 (=) if as much and 0.5 (<) if less. One half of the table is
    enough.

    For a ranking, add a field 'rank', in which 1 matters most. Ranks may be tied.

    For experts' scores, add a field for each expert. A row named 'competence' weights the experts.

    Example: a > b > c gives 4/9, 3/9 and 2/9 by pairs, and 3/6, 2/6 and 1/6 by rank.
    """

    title = "Indicator weights"

    def parameters(self) -> list[p.Definition]:
        return [
            p.table(
                "INPUT",
                "Judgements",
                help="A row for each indicator, named in the field indicator.",
            ),
            p.choice(
                "METHOD",
                "Method",
                list(METHODS),
                "pairwise",
                words={
                    "pairwise": "Comparison in pairs",
                    "experts": "Experts' scores",
                    "equal": "Equal weights",
                },
            ),
            p.table_output("OUTPUT", "Weights"),
            p.report_output(),
        ]

    def compute(self, run: Run) -> None:
        weights = METHODS[run.choice("METHOD")](run.table("INPUT"), run.progress)
        run.write_table("OUTPUT", {"indicator": list(weights), "weight": list(weights.values())})
        ranked = sorted(weights, key=lambda name: -weights[name])
        shares = (f"'{name}' {figure(weights[name])}" for name in ranked)
        run.answer(f"The weights, from the largest down, are {listed(shares)}.")
        if run.wants("REPORT"):
            from ...ui.reports.index_reports import weights_report

            run.write_report(weights_report(weights))
