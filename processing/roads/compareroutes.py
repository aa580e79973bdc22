"""The algorithm isorisk:compareroutes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import figure
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run


class CompareRoutes(Algorithm):
    """Ranks routes by their mean safety index, and shows the worst places on each.

    Give it the output of 'Road safety index' or 'Safest route', with the name of each route in the
    field route. A mean hides one deadly bend, so each route also gets its lowest index, its length
    in each class, and its sum of km × danger, which counts a longer way against it.

    The report draws each route along its length, and tries whether the ranking survives when
    weight is moved to each partial index in turn.

    Segments from 'Crash risk' are ranked by the expected crashes of a whole trip instead.

    Example: 9 km at 0.9 and 1 km at 0.2 give k_mean 0.83 and k_min 0.2.
    """

    title = "Compare routes"

    def parameters(self) -> list[p.Definition]:
        return [
            p.layer(
                "SEGMENTS",
                "Rated segments",
                "line",
                help="The output of 'Road safety index', 'Crash risk and hot spots' or 'Safest "
                "route'.",
            ),
            p.field("ROUTE_FIELD", "Field of the route's name", "SEGMENTS", "route"),
            p.number(
                "WEIGHT_SHIFT",
                "Share of the weight to move in the trials (0 to 1)",
                0.25,
                above=0,
                maximum=1,
                advanced=True,
            ),
            p.flag(
                "USE_CRASH_RATE",
                "Go by the crash rate, if segments have one",
                True,
                optional=True,
                advanced=True,
            ),
            p.layer_output("OUTPUT", "Routes compared", "line"),
            p.report_output(),
            p.text_output("BEST", "Name of the best route"),
            p.number_output("K_BEST", "Mean index of the best route"),
            p.number_output("BEST_CRASHES", "Crashes in a million trips on the best route"),
            p.flag_output("RANKING_HOLDS", "The ranking survives the change of weights"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.roads.routing.comparison import compare_routes
        from ...ui.styles import road_styles
        from ._lines import as_one, as_wkb, read_lines

        segments = run.source("SEGMENTS")
        lines = read_lines(run, segments)
        table = segments.table.picking("route", run.field("ROUTE_FIELD"))
        comparison = compare_routes(
            lines, table, run.number("WEIGHT_SHIFT"), run.progress, run.flag("USE_CRASH_RATE")
        )
        parts = as_wkb(run, lines)
        shapes = [as_one([parts[line] for line in route.line]) for route in comparison.routes]
        style = road_styles.RANKS
        run.write_layer("OUTPUT", shapes, comparison.columns(), style=style, in_frame=False)
        best = comparison.routes[0]
        run.answer(
            f"'{best.name}' has the best mean safety index: {figure(best.k_mean, 3)} out of 1."
            if best.crash_rate is None
            else f"'{best.name}' has the fewest expected crashes: {figure(best.crashes, 3)} in a "
            "million trips."
        )
        if run.wants("REPORT"):
            from ...ui.reports.road_report import comparison_report

            run.write_report(comparison_report(comparison))
        holds = comparison.firm.all() if comparison.trials else None
        return {
            "BEST": best.name,
            "K_BEST": best.k_mean,
            "BEST_CRASHES": best.crashes,
            "RANKING_HOLDS": holds,
        }
