"""The algorithm isorisk:accidentrate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import figure, percent
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ...core.marine.position_errors.accidents import AccidentRecord
    from ..run import Run

_FIGURES = {
    "RATE": "Accidents for each ship and year",
    "RATE_LOWER": "Lower bound of the rate",
    "RATE_UPPER": "Upper bound of the rate",
    "MEAN_YEARS": "Mean time between accidents (ship-years)",
    "P_NONE": "Probability of no accident in the time ahead",
    "P_NONE_LOWER": "The same at the upper bound of the rate",
}


class AccidentRate(Algorithm):
    """Gives a fleet's accident rate with its bounds, and the chance of accidents in the time ahead.

    Give the accidents and the ship-years as two numbers, or as a table with the fields accidents
    and ship_years, whose rows are added up. Each bound is one-sided. A record with no accident
    still has an upper bound.

    Example: 10 accidents in 500 ship-years are a rate of 0.02, and at 90% confidence no more than
    0.031. One ship then sails 10 years without an accident with a probability of 0.819.
    """

    title = "Accident rate of a fleet"

    def parameters(self) -> list[p.Definition]:
        return [
            p.number("ACCIDENTS", "Accidents on record", minimum=0, whole=True, optional=True),
            p.number(
                "SHIP_YEARS",
                "Exposure (ship-years)",
                above=0,
                optional=True,
                help="The ships in the record, times the years that they sailed.",
            ),
            p.table(
                "INPUT",
                "Or a table of accidents and ship-years",
                optional=True,
                help="With the fields accidents and ship_years. Its rows are added up.",
            ),
            p.number("YEARS", "Time ahead (years)", 1, above=0),
            p.number("SHIPS", "Ships that sail in that time", 1, minimum=1, whole=True),
            p.number("CONFIDENCE", "Confidence of each bound", 0.9, above=0.5, maximum=1),
            p.table_output("OUTPUT", "Chance of each number of accidents"),
            p.report_output(),
            *(p.number_output(name, label) for name, label in _FIGURES.items()),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.marine.position_errors.accidents import accident_counts, chance_of_none
        from ...ui.reports.fix_reports import accident_report

        record, ahead = _record(run), run.number("YEARS") * run.number("SHIPS")
        lower, upper = record.bounds(run.number("CONFIDENCE"))
        if not record.accidents:
            run.progress.warn("No accident on record does not prove a rate of 0. Use RATE_UPPER.")
        figures = {
            "RATE": record.rate,
            "RATE_LOWER": lower,
            "RATE_UPPER": upper,
            "MEAN_YEARS": 1 / record.rate if record.accidents else None,
            "P_NONE": chance_of_none(record.rate, ahead),
            "P_NONE_LOWER": chance_of_none(upper, ahead),
        }
        counts = accident_counts(record.rate, upper, ahead)
        run.write_table("OUTPUT", counts)
        run.answer(
            f"The rate is {figure(record.rate)} accidents for each ship and year. It is at least "
            f"{figure(lower)} and at most {figure(upper)}, each with a confidence of "
            f"{percent(run.number('CONFIDENCE'), 4)}."
        )
        run.answer(
            f"At that rate, the chance of an accident in {ahead:g} ship-year{'s' * (ahead != 1)} "
            f"is {percent(1 - chance_of_none(record.rate, ahead))}. At the upper bound it is "
            f"{percent(1 - chance_of_none(upper, ahead))}."
        )
        if run.wants("REPORT"):
            facts = {label: figures[name] for name, label in _FIGURES.items()}
            run.write_report(accident_report(record, facts, counts, ahead))
        return figures


def _record(run: Run) -> AccidentRecord:
    from ...core.marine.position_errors.accidents import AccidentRecord

    if run.given("INPUT") == (run.given("ACCIDENTS") or run.given("SHIP_YEARS")):
        raise run.error("ACCIDENTS", "give either ACCIDENTS and SHIP_YEARS, or the table INPUT.")
    if not run.given("INPUT"):
        return AccidentRecord(run.integer("ACCIDENTS"), run.number("SHIP_YEARS"))
    table = run.table("INPUT")
    table.require("accidents", "ship_years")
    for row in table:
        if row.number("accidents", minimum=0) % 1:
            raise row.error(f"'{row.text('accidents')}' must be a whole number.", "accidents")
    return AccidentRecord(
        int(sum(row.number("accidents") for row in table)),
        sum(row.number("ship_years", above=0) for row in table),
    )
