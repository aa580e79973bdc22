"""The algorithm isorisk:comparerisk."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..algorithm import Algorithm
from ._criteria import level_parameters, read_levels
from ._people import has_population, population_parameters, read_people

if TYPE_CHECKING:
    from ...core.risk.individual.comparison import Crossing
    from ..run import Run


class CompareRisk(Algorithm):
    """Maps how a measure changes the risk, and counts the people whom it moves across each level.

    The change is the risk after minus the risk before, so a fall is negative. The two maps may
    differ in extent, cell size and CRS; outside a map, its risk is taken as 0. A difference that
    the cells or the accuracy of the maps alone could cause counts as none. With a population, a
    table gives the people at or above each level before and after, and those who cross it.

    Example: map a depot, move its chlorine tank 300 m from the village, map it again, and compare
    the two under the criteria netherlands to see how many people leave the 1e-6 contour.
    """

    title = "Compare risk maps"

    def parameters(self) -> list[p.Definition]:
        return [
            p.raster("BEFORE", "Risk map before"),
            p.raster("AFTER", "Risk map after"),
            *population_parameters(habits=False),
            *level_parameters(),
            p.raster_output("OUTPUT", "Change in risk a year"),
            p.table_output("MOVED", "People moved across each level", by_default=True),
            p.number_output("MAX_RISE", "Greatest rise (a year)"),
            p.number_output("MAX_FALL", "Greatest fall (a year)"),
            p.number_output("MOVED_IN", "Most people moved above one level"),
            p.number_output("MOVED_OUT", "Most people moved below one level"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np

        from ...core.risk.individual.comparison import Comparison
        from ...ui.styles import risk_styles

        comparison = Comparison(run.raster("BEFORE"), run.raster("AFTER"), run.progress)
        labels, crossings = read_levels(run), []
        if has_population(run):
            population = read_people(run, comparison.bounds_m)[0]
            xy, owner, share = comparison.places(population.ground.spread, list(labels))
            people = population.people[owner] * share
            crossings = comparison.crossings(list(labels), xy[:, 0], xy[:, 1], people)
        elif run.wants("MOVED"):
            run.progress.info("No population is given, so the table of people moved is empty.")
        path = run.output_path("OUTPUT", risk_styles.change_raster())
        rise, fall = comparison.write_change(path, run.provenance)
        _answer(run, rise, fall, crossings, comparison.blind_m)
        names = "level", "before", "after", "moved_in", "moved_out", "unresolved"
        columns = {name: np.array([getattr(each, name) for each in crossings]) for name in names}
        criteria = [labels[each.level] or None for each in crossings]
        run.write_table("MOVED", {**columns, "criterion": criteria})
        return {
            "MAX_RISE": rise,
            "MAX_FALL": fall,
            "MOVED_IN": max(columns["moved_in"], default=None),
            "MOVED_OUT": max(columns["moved_out"], default=None),
        }


def _answer(
    run: Run, rise: float, fall: float, crossings: Sequence[Crossing], blind_m: float
) -> None:
    from ...core.risk.model.levels import level_text
    from ...core.rounding import counted, figure

    rises, falls = (
        f"by up to {figure(most)} a year" if most else "nowhere" for most in (rise, fall)
    )
    if rise or fall:
        run.answer(f"The risk falls {falls}, and rises {rises}.")
    elif blind_m:
        run.answer(f"The maps show no change, as far as their cells tell: to {figure(blind_m)} m.")
    else:
        run.answer("The maps show no change.")
    moved = [each for each in crossings if each.moved_in or each.moved_out]
    for each in moved:
        run.answer(
            f"People at or above {level_text(each.level)} a year: {counted(each.before)} before "
            f"and {counted(each.after)} after, with {counted(each.moved_out)} moved out and "
            f"{counted(each.moved_in)} in."
        )
    if crossings and not moved:
        run.answer("Nobody moves across any level.")
    doubts = [
        f"{counted(each.unresolved)} at {level_text(each.level)}"
        for each in crossings
        if each.unresolved >= 0.5
    ]
    if doubts:
        run.progress.warn(
            "Some people are so near a contour that the maps cannot tell whether they cross it: "
            f"{', '.join(doubts)}. They count as not moved. Two maps of one fine cell size tell "
            "more."
        )
