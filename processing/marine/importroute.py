"""The algorithm isorisk:importroute."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.rounding import figure, several
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run


class ImportRoute(Algorithm):
    """Reads the routes and tracks in an RTZ, RTZP or GPX file, as a line for each leg.

    Each leg follows its rhumb line or great circle, and carries its cross-track limits and the
    radius of the turn at its end, all in metres, with any safety contour, draught, speed and
    notes. 'Check a route' reads these fields, and 'Export a route' writes them back.

    Example: an RTZ leg with portsideXTD="0.1" gets xtd_port_m = 185.2.
    """

    title = "Import a route (RTZ, GPX)"

    def parameters(self) -> list[p.Definition]:
        return [
            p.file("INPUT", "Route file", "Routes (*.rtz *.rtzp *.gpx)"),
            p.layer_output("OUTPUT", "Route legs", "line"),
            p.number_output("LEG_COUNT", "Number of legs"),
            p.number_output("LENGTH", "Length of all legs (m)"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np
        from shapely.geometry import LineString, MultiLineString

        from ...core.marine.routes.particulars import NUMBERS, TEXTS
        from ...core.marine.routes.route_reading import read_routes
        from ...core.marine.routes.sailings import course_and_length, track
        from ...ui.styles import marine_styles

        routes = read_routes(Path(run.text("INPUT")), run.progress.stage(0, 0.4))
        legs = [leg for route in routes for leg in route.legs]
        ways = [(leg.start, leg.end, leg.sailing) for leg in legs]
        tracks = (track(*way) for way in run.progress.stage(0.4, 0.8).each(ways))
        lines = [LineString(t[0]) if len(t) == 1 else MultiLineString(t) for t in tracks]
        sailed = [course_and_length(*way) for way in run.progress.stage(0.8, 1).each(ways)]
        courses_deg, lengths_m = np.array(sailed).T
        columns = {
            "route": [route.name for route in routes for _ in route.legs],
            "leg": [leg.number for leg in legs],
            "from_name": [leg.start_name for leg in legs],
            "to_name": [leg.end_name for leg in legs],
            "sailing": [leg.sailing for leg in legs],
            "course_deg": courses_deg,
            "length_m": lengths_m,
            "xtd_port_m": np.array([leg.xtd_port_m for leg in legs], float),
            "xtd_stbd_m": np.array([leg.xtd_stbd_m for leg in legs], float),
            "turn_m": np.array([leg.turn_m for leg in legs], float),
        }
        for name in (*NUMBERS, *TEXTS):
            stated = [leg.particulars.get(name) for leg in legs]
            columns[name] = np.array(stated, float if name in NUMBERS else object)
        run.write_layer("OUTPUT", lines, columns, style=marine_styles.IMPORTED_LEGS, in_frame=False)
        run.answer(
            f"The file holds {several(len(routes), 'route')} of {several(len(legs), 'leg')}, "
            f"{figure(lengths_m.sum() / 1000, 3)} km in all."
        )
        return {"LEG_COUNT": len(legs), "LENGTH": lengths_m.sum()}
