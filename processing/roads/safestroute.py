"""The algorithm isorisk:safestroute."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, Any

from ...core.roads.routing.vehicle import (
    DEFAULT_LOAD,
    KINDS,
    LOADS,
    SIZES,
    WRITTEN_CODES,
    Vehicle,
    chosen_vehicle,
)
from ...core.rounding import figure, percent
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ...core.geo.lines import Lines
    from ...core.roads.routing.journey import Plan
    from ..run import Run

_DATE_AND_TIME = re.compile(r"([12]\d{3})-(\d\d?)-(\d\d?)[T ]+(\d\d?):(\d\d)(?::[\d.]+)?")

# A dialog offers each code once, though a script may also write it in brackets.
_TUNNEL_WORDS = {
    **{written: code * (written == code) for written, code in WRITTEN_CODES.items()},
    "none": "No restriction",
}


class SafestRoute(Algorithm):
    """Finds the safest route between two places, and the shortest to set beside it.

    Give it the output of 'Road safety index'. The safest route has the least sum of length ×
    danger among those within the detour. Segments from 'Crash risk' go by their crash rate instead.
    A segment costs more where people are near it, and for a truck on a minor road.

    Both routes obey all that the data record: one-way roads, limits on size and weight, access
    rules, bans on dangerous goods, barriers and turn restrictions. A timed ban holds unless the
    departure shows that it does not. The ends move to the nearest roads that a route joins.

    The restrictions and the report give the driver's sheet: the roads in order, the tightest
    limits, the tunnels, what turned the route aside, and what could not be checked.

    Example: 12 km at a danger of 2 (24) beat 8 km at a danger of 5 (40), unless the detour is
    held below 1.5.
    """

    title = "Safest route"

    def parameters(self) -> list[p.Definition]:
        hidden: dict[str, Any] = {"advanced": True}
        size: dict[str, Any] = {"above": 0, "optional": True}
        rare = size | hidden
        return [
            p.layer(
                "SEGMENTS",
                "Rated segments",
                "line",
                help="The output of 'Road safety index' or 'Crash risk and hot spots'.",
            ),
            p.point("START", "Start"),
            p.point("END", "End"),
            p.number("DETOUR", "Longest route (times the shortest)", 2, minimum=1, advanced=True),
            p.flag("HAZMAT", "The load is dangerous goods"),
            p.choice(
                "LOAD",
                "Kind of dangerous goods",
                LOADS,
                DEFAULT_LOAD,
                optional=True,
                help="Petrol and diesel pollute water. Some roads ban only explosive or "
                "water-polluting loads.",
                words={"general": "Neither explosive nor water-polluting"},
            ),
            p.choice(
                "VEHICLE",
                "Vehicle",
                KINDS,
                "auto",
                optional=True,
                help="Automatic takes a truck for dangerous goods or over 3.5 t, and else a car.",
                advanced=True,
            ),
            p.number("HEIGHT_M", "Height (m; a truck's default: 4)", maximum=10, **size),
            p.number("WIDTH_M", "Width (m; a truck's default: 2.55)", maximum=10, **rare),
            p.number("LENGTH_M", "Length (m; a truck's default: 16.5)", maximum=100, **rare),
            p.number("WEIGHT_T", "Laden weight (t; a truck's default: 40)", maximum=500, **size),
            p.number("AXLE_T", "Axle load (t; a truck's default: 11.5)", maximum=50, **rare),
            p.layer("VIA", "Via points, in order", "point", optional=True, advanced=True),
            p.text(
                "DEPARTURE",
                "Local time of departure (2026-03-02 22:30)",
                optional=True,
                advanced=True,
            ),
            p.layer(
                "POPULATION",
                "Population",
                "point",
                "area",
                optional=True,
                help="Points or areas with the field population. Roads near people count as worse.",
            ),
            p.field(
                "POPULATION_FIELD", "Field of the people", "POPULATION", "population", **hidden
            ),
            p.number("PEOPLE_DISTANCE", "Count people within (m)", 200, minimum=10, **hidden),
            p.number("PEOPLE_DOUBLING", "People who double the cost", 10, above=0, **hidden),
            p.number("SNAP", "Farthest move of an end to a road (m)", 500, minimum=0, **hidden),
            p.choice(
                "TUNNEL_CODE",
                "ADR tunnel code of the load",
                list(WRITTEN_CODES),
                "B",
                words=_TUNNEL_WORDS,
                help="As on the transport papers. Of two letters the first counts, as for a tank.",
                **hidden,
            ),
            p.number(
                "MIN_INDEX",
                "Close segments with a partial index below",
                0,
                minimum=0,
                maximum=1,
                **hidden,
            ),
            p.number(
                "SLOWEST_KMH",
                "Slowest mean speed, with stops (km/h)",
                30,
                optional=True,
                minimum=1,
                **hidden,
            ),
            p.flag(
                "USE_CRASH_RATE",
                "Go by the crash rate, if segments have one",
                True,
                optional=True,
                **hidden,
            ),
            p.table("ROAD_CLASSES", "Own table of road classes", optional=True, **hidden),
            p.layer_output("OUTPUT", "Safest and shortest route", "line"),
            p.layer_output("RESTRICTIONS", "Restrictions", "point", by_default=True),
            p.report_output(),
            p.number_output("SAFEST_KM", "Length of the safest route (km)"),
            p.number_output("SHORTEST_KM", "Length of the shortest route (km)"),
            p.number_output("SAFEST_DANGER", "Sum of km × danger on the safest route"),
            p.number_output("SHORTEST_DANGER", "Sum of km × danger on the shortest route"),
            p.number_output("SAFEST_COST", "Cost of the safest route"),
            p.number_output("SHORTEST_COST", "Cost of the shortest route"),
            p.number_output("SAFEST_CRASHES", "Crashes in a million trips on the safest route"),
            p.number_output("SHORTEST_CRASHES", "Crashes in a million trips on the shortest route"),
            p.number_output("UNCHECKED", "Things on the safest route that could not be checked"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from shapely.geometry import Point

        from ...core.roads.routing.journey import Journey, is_needed, plan_journey
        from ...core.roads.routing.remarks import remark_columns
        from ...core.roads.routing.sheet import Sheet
        from ...ui.styles import road_styles
        from ._lines import as_wkb, read_lines

        # Most of a network is off the routes, so whole rows are read only once these are known.
        least_index = run.number("MIN_INDEX")
        header = run.source("SEGMENTS", may_be_empty=True, ids=()).table
        network = run.source("SEGMENTS", fields=lambda name: is_needed(name, header, least_index))
        lines = read_lines(run, network)
        journey = Journey(
            run.point("START"),
            run.point("END"),
            detour=run.number("DETOUR"),
            snap_m=run.number("SNAP"),
            least_index=least_index,
            people_beside=_people(run) if run.given("POPULATION") else None,
            doubling_people=run.number("PEOPLE_DOUBLING"),
            vehicle=_vehicle(run),
            via=_via(run) if run.given("VIA") else (),
            departure=_departure(run) if run.given("DEPARTURE") else None,
            slowest_kmh=run.number("SLOWEST_KMH"),
            road_classes=run.optional_table("ROAD_CLASSES"),
            use_crash_rate=run.flag("USE_CRASH_RATE"),
            lists_avoided=run.wants("RESTRICTIONS") or run.wants("REPORT"),
        )
        plan = plan_journey(lines, network.table, journey, run.progress)
        ids = [network.table.numbers[row] for row in plan.lines.feature]
        travelled = run.source("SEGMENTS", ids=set(ids))
        row_of = {number: row for row, number in enumerate(travelled.table.numbers)}
        rows = [row_of[number] for number in ids]
        run.write_layer(
            "OUTPUT",
            as_wkb(run, plan.lines),
            plan.columns,
            source=travelled,
            rows=rows,
            superseding=plan.columns.keys() - {"route", "people"},
            style=road_styles.routes,
            in_frame=False,
        )
        places = [Point(remark.xy) for remark in plan.remarks]
        columns = remark_columns(plan.remarks)
        run.write_layer("RESTRICTIONS", places, columns, style=road_styles.RESTRICTIONS)
        run.answer(_answer(plan))
        if run.wants("REPORT"):
            from ...ui.reports.driver_report import driver_report

            run.write_report(driver_report(Sheet(plan, travelled.table, rows)))
        return {**plan.figures, "UNCHECKED": int((columns["status"] == "unchecked").sum())}


def _answer(plan: Plan) -> str:
    figures = plan.figures
    safest = f"The safest route is {figure(figures['SAFEST_KM'], 3)} km long, for {plan.vehicle}."
    if figures["SAFEST_COST"] >= figures["SHORTEST_COST"]:
        return f"{safest} The shortest route is as safe."
    saved = percent(1 - figures["SAFEST_COST"] / figures["SHORTEST_COST"])
    return (
        f"{safest} It scores {saved} less danger than the shortest, of "
        f"{figure(figures['SHORTEST_KM'], 3)} km."
    )


def _vehicle(run: Run) -> Vehicle:
    sizes = {name: run.optional_number(name.upper()) for name in SIZES}
    return chosen_vehicle(
        run.choice("VEHICLE"),
        {name: size for name, size in sizes.items() if size is not None},
        run.choice("TUNNEL_CODE") if run.flag("HAZMAT") else "",
        run.choice("LOAD"),
        run.progress,
    )


def _via(run: Run) -> list[tuple[float, float]]:
    """Read the via points, in the order of a field ``seq`` or ``order`` if there is one."""
    from ...core.geo.geometry import parts

    layer = run.layer("VIA", "point", may_be_empty=True)
    rows = list(layer.table)
    if name := next(filter(layer.table.has, ("seq", "order")), None):
        rows.sort(key=lambda row: row.number(name))
    if len(rows) > 1:
        run.progress.info(f"VIA is visited in the order of its {f'{name!r}' if name else 'rows'}.")
    return [(point.x, point.y) for row in rows for point in parts(layer.geometries[row.index])]


def _departure(run: Run) -> datetime:
    value = run.raw("DEPARTURE")
    typed = str(value.toPyDateTime() if hasattr(value, "toPyDateTime") else value).strip()
    found = _DATE_AND_TIME.fullmatch(typed)
    with suppress(ValueError):
        if found:
            year, month, day, hour, minute = map(int, found.groups())
            return datetime(year, month, day, hour, minute)
    raise run.error(
        "DEPARTURE",
        f"'{typed}' is not a local date and time. Write it as 2026-03-02 22:30, with no zone.",
    )


def _people(run: Run) -> Callable[[Lines], Array]:
    from ...core.roads.routing.people import people_beside

    layer = run.layer("POPULATION", "point", "area")
    table = layer.table.picking("population", run.field("POPULATION_FIELD"))
    distance_m = run.number("PEOPLE_DISTANCE")
    return lambda lines: people_beside(lines, layer.geometries, table, distance_m, run.progress)
