"""The algorithm isorisk:manoeuvringcorridor."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...ui.answers import by_name
from .. import parameters as p
from ..algorithm import Algorithm
from ._clearance import DENSIFY_M, area_parameter, clearance_parameters, read_clearance, read_waters
from ._legs import read_route

if TYPE_CHECKING:
    from ...core.marine.clearance.corridor import Corridor
    from ...core.marine.clearance.safe_distance import Clearance
    from ..run import Run


class ManoeuvringCorridor(Algorithm):
    """Finds the water along a route in which a ship may move freely and still keep the safe
    distance from the hazards on both sides.

    It also gives the best line, on which she is safest; sections with the width and the
    probability; the least width; and the largest position error that leaves the corridor open.
    Where the way is blocked the width is 0, and the sections name the hazard. This is a planning
    aid, and no replacement for an approved ECDIS.

    Example: between shores 300 m apart, a position error of 10 m and a margin of 20 m leave a
    corridor of 167 m, which closes at an error of 28 m.
    """

    title = "Manoeuvring corridor"

    def parameters(self) -> list[p.Definition]:
        side: dict[str, Any] = {"minimum": 0, "optional": True, "advanced": True}
        return [
            p.layer("ROUTE", "Route", "line"),
            *clearance_parameters(),
            p.number(
                "HALF_WIDTH", "How far from the route to look (m)", 1000, minimum=1, maximum=100_000
            ),
            area_parameter(),
            p.number("PORT_MARGIN", "Margin to port, in place of the margin (m)", **side),
            p.number("STARBOARD_MARGIN", "Margin to starboard, in place of the margin (m)", **side),
            p.number("TRAFFIC_MARGIN", "Extra margin to port for meeting traffic (m)", 0, **side),
            p.number(
                "SPACING", "Distance between sections (m)", above=0, optional=True, advanced=True
            ),
            p.layer_output("OUTPUT", "Manoeuvring corridor", "area"),
            p.layer_output("BEST_LINE", "Best line", "line", by_default=True),
            p.layer_output("SECTIONS", "Sections of the corridor", "line"),
            p.report_output(),
            p.number_output("MIN_WIDTH", "Least width (m)"),
            p.number_output("MAX_ERROR", "Largest position error (m)"),
            p.number_output("P_WORST", "Least probability on the best line"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.marine.clearance.corridor import manoeuvring_corridor, section_spacing_m
        from ...core.marine.clearance.tracks import chains, sailed_paths, with_turns

        sides = _read_sides(run)
        layer, route = read_route(run)
        sailed, cramped = with_turns(route.legs, layer.frame)
        if cramped:
            run.progress.warn("Some turns need more room than their legs give, and stay corners.")
        paths = sailed_paths(sailed)
        spacings_m = [section_spacing_m(path, run.optional_number("SPACING")) for path in paths]
        hazards = read_waters(run, *sides, routes=paths).hazards
        corridors = [
            manoeuvring_corridor(path, hazards, sides, run.number("HALF_WIDTH"), stage, spacing_m)
            for (path, stage), spacing_m in zip(run.progress.shared(paths), spacings_m)
        ]
        names = [route.legs[chain[0]].route for chain in chains(route.legs)]
        _write(run, names, corridors)
        run.answer(_answer(corridors))
        if run.wants("REPORT"):
            from ...ui.reports.marine_reports import corridor_report

            run.write_report(corridor_report(names, corridors, hazards))
        return {
            "MIN_WIDTH": min(corridor.narrowest.width_m for corridor in corridors),
            "MAX_ERROR": min(corridor.largest_error_m for corridor in corridors),
            "P_WORST": min(corridor.p_worst for corridor in corridors),
        }


def _answer(corridors: list[Corridor]) -> str:
    if blocked := [each.narrowest for each in corridors if each.best_line is None]:
        return f"There is no corridor: it is blocked by {by_name(blocked[0].blocked_by)}."
    narrowest = min((each.narrowest for each in corridors), key=lambda cut: cut.width_m)
    sides = dict.fromkeys(filter(None, (narrowest.port_hazard, narrowest.starboard_hazard)))
    beside = f". What bounds it there: {'; '.join(map(by_name, sides))}" if sides else ""
    return f"At its narrowest the corridor is {narrowest.width_m:,.0f} m wide{beside}."


def _read_sides(run: Run) -> tuple[Clearance, Clearance]:
    from dataclasses import replace

    ship = read_clearance(run)
    port, starboard = (
        replace(ship, margin_m=run.number(name)) if run.given(name) else ship
        for name in ("PORT_MARGIN", "STARBOARD_MARGIN")
    )
    return replace(port, traffic_margin_m=run.number("TRAFFIC_MARGIN")), starboard


def _write(run: Run, names: list[str], corridors: list[Corridor]) -> None:
    import numpy as np
    from shapely.geometry import LineString

    from ...ui.styles import marine_styles

    columns = {
        "route": np.array(names, object),
        "min_width": np.array([corridor.narrowest.width_m for corridor in corridors]),
        "max_error": np.array([corridor.largest_error_m for corridor in corridors]),
        "p_worst": np.array([corridor.p_worst for corridor in corridors]),
        "blocked": np.array([corridor.best_line is None for corridor in corridors]),
    }
    areas = [None if corridor.area.is_empty else corridor.area for corridor in corridors]
    run.write_layer("OUTPUT", areas, columns, style=marine_styles.CORRIDOR, densify_m=DENSIFY_M)
    run.write_layer(
        "BEST_LINE",
        [LineString(found.best_line) for found in corridors if found.best_line is not None],
        {name: columns[name][~columns["blocked"]] for name in ("route", "p_worst")},
        style=marine_styles.BEST_LINE,
        densify_m=DENSIFY_M,
    )
    cuts = [cut for corridor in corridors for cut in corridor.sections]
    narrowest = {id(corridor.narrowest) for corridor in corridors}
    columns = {
        "route": np.repeat(columns["route"], [len(corridor.sections) for corridor in corridors]),
        "along_m": np.concatenate([corridor.along_m for corridor in corridors]),
        "width_m": np.array([cut.width_m for cut in cuts]),
        "p_safe": np.array([cut.p_safe for cut in cuts]),
        "narrowest": np.array([id(cut) in narrowest for cut in cuts]),
        "port_haz": np.array([cut.port_hazard for cut in cuts], object),
        "stbd_haz": np.array([cut.starboard_hazard for cut in cuts], object),
        "blocked_by": np.array([cut.blocked_by or None for cut in cuts], object),
    }
    lines = [LineString(cut.ends) for cut in cuts]
    run.write_layer("SECTIONS", lines, columns, style=marine_styles.SECTIONS)
