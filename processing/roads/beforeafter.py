"""The algorithm isorisk:beforeafter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...ui.answers import treatment_verdict
from .. import parameters as p
from ..algorithm import Algorithm
from . import _crashes

if TYPE_CHECKING:
    from ..run import Run


class BeforeAfter(Algorithm):
    """Finds a treatment's crash modification factor, free of regression to the mean.

    Roads are treated because they had many crashes, and would have had fewer afterwards anyway.
    The Empirical Bayes method estimates how many, from the untreated roads and the trend of the
    years, and compares the crashes after the works with that.

    Give the whole network, with the year of the works in the field treated and that field empty
    on the other roads. The year of the works is left out. Where the works changed the traffic,
    give the new count in aadt_after.

    Example: 75 crashes where 90.9 were to be expected, with a variance of 65, give a factor of
    0.82 with a standard error of 0.12.
    """

    title = "Before and after a treatment"

    def parameters(self) -> list[p.Definition]:
        return [
            *_crashes.layer_parameters(),
            p.field("TREATED_FIELD", "Field: Year of the works", "ROADS", "treated"),
            *_crashes.advanced_parameters(),
            p.layer_output("OUTPUT", "Treated sites", "line"),
            *_crashes.shared_outputs(),
            p.number_output("CMF", "Crash modification factor"),
            p.number_output("CMF_ERROR", "Standard error of the factor"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.roads.crashes.before_after import evaluate
        from ...ui.styles import crash_styles

        study = _crashes.read_study(run, treated=run.field("TREATED_FIELD"))
        result = evaluate(study.history, study.form, run.progress.stage(0.4, 0.9))
        run.write_rows(
            "OUTPUT",
            study.roads,
            result.columns,
            rows=study.history.sites.rows[result.treated].tolist(),
            style=crash_styles.TREATED,
        )
        _crashes.write_unmatched(run, study)
        run.write_table("MODEL", result.prediction.columns())
        run.answer(treatment_verdict(result.effect))
        if run.wants("REPORT"):
            from ...ui.reports.crash_reports import before_after_report

            run.write_report(before_after_report(result))
        return {
            "CMF": result.effect.cmf,
            "CMF_ERROR": result.effect.error,
            "MATCHED": study.history.matched,
        }
