"""The algorithm isorisk:positionerrors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import figure
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ...core.tables import Table
    from ..read.reading import Source
    from ..run import Run

_FIGURES = {
    "POSITION_ERROR": "Standard error on the worst axis (m)",
    "LAW": "Law that covers the tails",
    "MEASUREMENTS": "Independent measurements",
    "KURTOSIS": "Excess kurtosis",
    "MINOR_ERROR": "Standard error on the best axis (m)",
    "ERROR_BEARING": "Bearing of the worst axis (degrees)",
    "RADIAL_ERROR": "Radial standard error (m)",
    "BIAS": "Distance from the reference to the mean fix (m)",
    "TRIAL_REJECTS": "Chance that a trial of this length rejects good equipment",
    "CORRELATION_TIME": "Correlation time (s)",
    "CONSTANT_ERROR": "Part of the worst axis's error that is constant while passing (m)",
    "FLUCTUATING_ERROR": "Part that fluctuates while passing (m)",
    "EXCURSION_HOURS": "Mean time between excursions on either axis (h)",
    "CLEAR_HOURS": "Time that passes with no excursion, at the probability (h)",
}
_TIME_FIELDS = ("time", "timestamp", "datetime", "basedatetime", "time_s")


class PositionErrors(Algorithm):
    """Finds the size and the law of a receiver's position errors from a log of its fixes.

    The log is points taken at rest, best at a known position. For a ship under way, give the errors
    themselves in the fields east_m and north_m. The field 'time' holds a date and time, or seconds.

    In a model, the outputs POSITION_ERROR, LAW and MEASUREMENTS feed the parameters of those names
    in the other ship safety algorithms.

    Example: an hour of fixes whose errors stay alike for 3 minutes holds 21 independent
    measurements, however many fixes there are. That is too few to tell a law, so it is Laplace's.
    """

    title = "Position errors from a log of fixes"

    def parameters(self) -> list[p.Definition]:
        return [
            p.table(
                "INPUT",
                "Log of fixes",
                help="The positions that a receiver gave while it lay at rest, as points.",
            ),
            p.point("REFERENCE", "True position (default: the mean of the fixes)", optional=True),
            p.field("TIME_FIELD", "Field of the time", "INPUT", "time"),
            p.number(
                "INTERVAL", "Or the time between fixes (s)", above=0, optional=True, advanced=True
            ),
            p.number("PROBABILITY", "Probability of safety", 0.997, above=0.5, maximum=1),
            p.number("DURATION", "Time to pass a hazard (s)", 600, above=0, advanced=True),
            p.table_output("OUTPUT", "Statistics of the position error"),
            p.report_output(),
            *(
                (p.text_output if name == "LAW" else p.number_output)(name, label)
                for name, label in _FIGURES.items()
            ),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.marine.position_errors.error_distributions import check_probability
        from ...core.marine.position_errors.fixes import fix_statistics, headline_figures
        from ...ui.reports.fix_reports import fix_report

        probability, source = check_probability(run.number("PROBABILITY")), run.source("INPUT")
        errors_m, about_mean = _errors_m(run, source)
        times, timed = _times(run, source.table)
        found = fix_statistics(errors_m, times, about_mean, run.progress)
        figures = headline_figures(found, probability, run.number("DURATION") if timed else None)
        run.write_table("OUTPUT", {name.lower(): [figures.get(name)] for name in _FIGURES})
        run.answer(
            f"The standard error of a fix is {figure(found.major_m)} m on the worst axis and "
            f"{figure(found.minor_m)} m on the best. The law to use is '{found.law.name}'."
        )
        if run.wants("REPORT"):
            facts = {label: figures.get(name) for name, label in _FIGURES.items()}
            run.write_report(fix_report(found, facts, errors_m, timed))
        return {name: figures.get(name) for name in _FIGURES}


def _errors_m(run: Run, source: Source) -> tuple[Array, bool]:
    """The errors east and north, and whether they are taken from the log's own mean."""
    import numpy as np

    from ...core.geo.wkb import wkb_paths

    if source.table.has("east_m") and source.table.has("north_m") and not run.given("REFERENCE"):
        run.progress.info("The fields east_m and north_m are taken as the errors of the fixes.")
        return np.array([(r.number("east_m"), r.number("north_m")) for r in source.table]), False
    fixes = run.on_ground(source, "point")
    points = [wkb_paths(wkb) for wkb in run.progress.checking(fixes.wkb)]
    for row, own in zip(source.table, points):
        if len(own) > 1:
            raise row.error("a fix is one point. Split it with 'Multipart to singleparts'.")
    places = np.vstack([own[0] for own in points])
    if run.given("REFERENCE"):
        return places - run.point("REFERENCE"), False
    run.progress.warn(
        "No REFERENCE is given, so the errors are taken from the mean fix. That hides any constant "
        "error, and holds only for a receiver at rest."
    )
    return places - places.mean(axis=0), True


def _times(run: Run, table: Table) -> tuple[Array, bool]:
    """The time of each fix in seconds, or else its place in the log; and which of the two."""
    import numpy as np

    from ...core.marine.position_errors.fixes import times_s

    name = run.field("TIME_FIELD") or next(filter(table.has, _TIME_FIELDS), None)
    interval_s = run.optional_number("INTERVAL")
    if name and interval_s is None:
        table.require(name)
        times = times_s(table, name)
        steps = np.abs(np.diff(times))
        # A spreadsheet counts days from 1900. As seconds, these would be over 100 fixes a second.
        if 20_000 < times.min() <= times.max() < 80_000 and steps.any() and np.median(steps) < 0.01:
            run.progress.warn(f"'{name}' holds a spreadsheet's dates, and is read as days.")
            times = np.round(times * 86_400, 3)
        return times, True
    if interval_s is None:
        run.progress.info(
            "The log has no times, so its rows are taken as evenly spaced and in order, and the "
            "figures in seconds and hours are left empty. Give TIME_FIELD or INTERVAL for those."
        )
    return np.arange(len(table)) * (interval_s or 1.0), interval_s is not None
