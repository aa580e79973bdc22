"""The algorithm isorisk:checkroute."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import several
from ...ui.answers import by_name
from .. import parameters as p
from ..algorithm import Algorithm
from ._clearance import (
    DENSIFY_M,
    area_parameter,
    cautions_parameter,
    clearance_parameters,
    mode_parameters,
    read_clearance,
    read_waters,
)
from ._legs import read_route

if TYPE_CHECKING:
    from ...core.marine.charts.passage_check import PassageCheck
    from ...core.marine.clearance.legs import RouteLayer
    from ...core.tables import Row
    from ..read.reading import Layer
    from ..run import Run

_FIELDS = {
    "sailed_m": float,
    "hazard": object,
    "clear_m": float,
    "safe_m": float,
    "p_safe": float,
    "safe": bool,
    "fault": object,
}


class CheckRoute(Algorithm):
    """Tells for each leg of a route how near it comes to its worst hazard, the probability of
    passing that safely, and whether it keeps the safe distance.

    Where the route has the fields xtd_port_m and xtd_stbd_m, the clearance is counted from those
    cross-track limits. Where it has turn_m, the check follows the arc of the turn at the leg's
    end. A leg may have its own draught_m, ukc_m, contour_m, speed_kn, squat_m, tide_m and air_m.

    A leg is never safe if it crosses a hazard, leaves the charts or the area, sails against a
    traffic lane, or needs more water than the hazards were made for. The findings list all that
    each leg meets, and the report says what was not checked. This is a planning aid, and no
    replacement for an approved ECDIS.

    Example: with a position error of 10 m and no margin, a leg 40 m off a rock has a probability
    of 0.9967. It is not safe at 0.997, which asks for 46.4 m.
    """

    title = "Check a route"

    def parameters(self) -> list[p.Definition]:
        return [
            p.layer("ROUTE", "Route", "line"),
            *clearance_parameters(),
            *mode_parameters(),
            cautions_parameter(),
            area_parameter(),
            p.flag("CROSS_TRACK", "Count from the cross-track limits", True, advanced=True),
            p.layer_output("OUTPUT", "Checked legs", "line"),
            p.layer_output("TRACK", "Track with the arcs of its turns", "line"),
            p.layer_output("FINDINGS", "Dangers and cautions", "point", by_default=True),
            p.report_output(),
            p.number_output("P_WORST", "Probability of the worst passing"),
            p.number_output("P_PRODUCT", "Probability of all passings"),
            p.number_output("MITS", "Failures in 1,000 voyages, over all passings"),
            p.number_output("UNSAFE_LEGS", "Number of legs that are not safe"),
            p.number_output("DANGER_COUNT", "Number of dangers"),
            p.number_output("CAUTION_COUNT", "Number of cautions"),
            p.text_output("NOT_CHECKED", "What was not checked"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from dataclasses import replace

        from ...core.errors import listed
        from ...core.marine.charts.leg_needs import LegNeeds
        from ...core.marine.charts.passage_check import check_passage
        from ...core.marine.clearance.tracks import sailed_paths

        clearance = read_clearance(run)
        layer, route = read_route(run)
        legs, rows = route.legs, [layer.table[row] for row in route.rows]
        if not run.flag("CROSS_TRACK"):
            legs = [replace(leg, xtd_port_m=0.0, xtd_starboard_m=0.0) for leg in legs]
        elif any(leg.xtd_port_m or leg.xtd_starboard_m for leg in legs):
            run.progress.info("Clearances are counted from the route's cross-track limits.")
        stated = [LegNeeds.read(row) for row in rows]
        waters = read_waters(run, clearance, routes=sailed_paths(legs))
        check = check_passage(legs, stated, waters, clearance, run.progress)
        if route.gaps:
            check.unchecked.insert(0, f"The water in the gaps between legs: {listed(route.gaps)}")
        numbers = [row.text("leg") or str(number) for row, number in zip(rows, route.numbers)]
        unsafe = [(n, why) for n, why in zip(numbers, check.reasons()) if why]
        if unsafe:
            first = by_name("Leg {}: {}".format(*unsafe[0]))
            run.progress.warn(f"{len(unsafe):,} of {len(legs):,} legs are not safe. {first}.")
        unchecked = f"{'. '.join(check.unchecked)}."
        levels = [finding.level for finding in check.findings]
        run.answer(
            f"The route is not safe, on {len(unsafe):,} of its {several(len(legs), 'leg')}."
            if unsafe
            else f"Every leg is safe at a probability of {clearance.probability:.12g}, in what was "
            "checked."
        )
        dangers, cautions = (several(levels.count(each), each) for each in ("danger", "caution"))
        run.answer(f"It meets {dangers} and {cautions}. Not checked: {unchecked}")

        _write_legs(run, layer, route, check)
        _write_findings(run, route, numbers, check)
        if run.wants("REPORT"):
            from ...ui.reports.passage_report import PlannedLeg, passage_report

            plan = [
                PlannedLeg(leg, number, *_waypoints_and_sailing(row), own.speed_kn)
                for leg, number, row, own in zip(legs, numbers, rows, stated)
            ]
            run.write_report(passage_report(check, plan, waters, clearance))
        return {
            "P_WORST": min(found.p_worst for found in check.routes),
            "P_PRODUCT": min(found.p_product for found in check.routes),
            "MITS": max(found.failures_per_1000_voyages for found in check.routes),
            "UNSAFE_LEGS": len(unsafe),
            "DANGER_COUNT": levels.count("danger"),
            "CAUTION_COUNT": levels.count("caution"),
            "NOT_CHECKED": unchecked,
        }


def _waypoints_and_sailing(row: Row) -> tuple[str, str, str]:
    from ...core.marine.routes.sailings import GREAT_CIRCLE, RHUMB

    names = (row.text("from_name"), row.text("to_name")) if row.text("leg") else ("", "")
    return (*names, GREAT_CIRCLE if row.key("sailing") == GREAT_CIRCLE else RHUMB)


def _write_legs(run: Run, layer: Layer, route: RouteLayer, check: PassageCheck) -> None:
    import numpy as np
    from shapely.geometry import LineString

    from ...ui.styles import marine_styles

    columns = {
        **({} if layer.table.has("leg") else {"leg": route.numbers}),
        **{
            name: np.array([getattr(verdict, name) for verdict in check.legs], kind)
            for name, kind in _FIELDS.items()
        },
        "why": check.reasons(),
    }
    options: dict[str, Any] = {
        "source": layer,
        "rows": route.rows,
        "style": marine_styles.CHECKED_LEGS,
    }
    if layer.table.has("p_safe"):  # The verdicts of an earlier check must not stay beside ours.
        options["superseding"] = [*_FIELDS, "why"]
    run.write_layer("OUTPUT", list(map(LineString, route.vertices)), columns, **options)
    sailed = [LineString(verdict.path) for verdict in check.legs]
    run.write_layer("TRACK", sailed, columns, densify_m=DENSIFY_M, **options)


def _write_findings(run: Run, route: RouteLayer, numbers: list[str], check: PassageCheck) -> None:
    import numpy as np
    from shapely.geometry import Point

    from ...core.marine.routes.sailings import degrees_and_minutes
    from ...ui.styles import marine_styles

    if not run.wants("FINDINGS") or run.frame is None:
        return
    found = check.findings
    points = np.reshape([finding.point for finding in found], (-1, 2))
    places = np.column_stack(run.frame.to_lonlat(*points.T)).tolist()
    legs = np.array([finding.leg for finding in found], int)
    is_counted = all(number.isdecimal() for number in numbers)
    columns = {
        "route": [route.legs[k].route for k in legs],
        "leg": np.array(numbers, int if is_counted else object)[legs],
        "level": [finding.level for finding in found],
        "class": [finding.s57_class for finding in found],
        "reason": [finding.reason for finding in found],
        "along_m": np.array(check.start_m)[legs] + [finding.along_m for finding in found],
        "clear_m": np.array([finding.clear_m for finding in found], float),
        "depth_m": np.array([finding.depth_m for finding in found], float),
        "place": [degrees_and_minutes(place) for place in places],
        "source": [finding.source for finding in found],
    }
    run.write_layer("FINDINGS", list(map(Point, points)), columns, style=marine_styles.FINDINGS)
