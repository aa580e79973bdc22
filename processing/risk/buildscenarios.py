"""The algorithm isorisk:buildscenarios."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import several
from .. import parameters as p
from ..algorithm import Algorithm
from ._study import read_study_tables
from ._study_parameters import study_parameters

if TYPE_CHECKING:
    from ..run import Run


class BuildScenarios(Algorithm):
    """Writes the built-in outcomes of the emitters as a table of scenarios, to read and to edit.

    Each row is one effect of an outcome, with its probability given the accident, its model, its
    release and its source. Rows that share an accident happen together. Given back as the
    scenarios, with the other parameters unchanged, the table yields the same risk. Emitters with no
    id are named by their kind, or by their number in the layer where they differ.

    Example: a pressure vessel with 20,000 kg of lpg gets 12 outcomes, among them 'rupture:
    fireball' with a probability of 0.0193. Change a probability, or add a field such as height_m,
    and give the table to 'Potential risk'.
    """

    title = "Build scenarios"

    def parameters(self) -> list[p.Definition]:
        return [
            *study_parameters(),
            p.table_output("OUTPUT", "Scenarios"),
            p.number_output("OUTCOMES", "Number of outcomes"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np

        from ...core.risk.inputs.scenario_matching import SIZE_FIELDS
        from ...core.risk.inputs.study_tables import build_scenarios

        choices = map(run.choice, ("METHOD", "PHYSICS", "PROBITS"))
        table = build_scenarios(read_study_tables(run)[0], run.progress, *choices)
        columns: dict[str, Any] = {name: table.column(name) for name in table.fields}
        columns |= {name: np.array(columns[name], float) for name in SIZE_FIELDS}
        run.write_table("OUTPUT", columns)
        accidents = zip(table.column("emitter"), table.column("accident"), range(len(table)))
        outcomes = {(emitter, name or row) for emitter, name, row in accidents}
        emitters = several(len({emitter for emitter, _ in outcomes}), "emitter")
        run.answer(f"The table lists {several(len(outcomes), 'outcome')} of {emitters}.")
        return {"OUTCOMES": len(outcomes)}
