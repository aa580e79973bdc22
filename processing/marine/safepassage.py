"""The algorithm isorisk:safepassage."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import figure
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

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ...core.marine.charts.passage_check import Waters
    from ...core.marine.clearance.safe_distance import Clearance
    from ..run import Run

_LIMIT_FIELDS = {
    "xtd_port_m": "CROSS_TRACK_LIMIT",
    "xtd_stbd_m": "CROSS_TRACK_LIMIT",
    "turn_m": "TURN_RADIUS",
}
_LEAST_SHOWN_M = 3000.0


class SafePassage(Algorithm):
    """Finds a short route with few waypoints that keeps the safe distance from every hazard.

    Each leg is checked against the hazards themselves, out to its cross-track limits and along the
    arcs of its turns. With the chart's cautions, the route keeps to the traffic lanes. If there is
    no passage, the run says where the way is closed, and draws the safe water. It is a planning
    aid, and no replacement for an approved ECDIS.

    Example: with an islet on the direct line, the result has three waypoints, and passes the islet
    just outside its safety buffer.
    """

    title = "Find a safe passage"

    def parameters(self) -> list[p.Definition]:
        limits: dict[str, Any] = {"minimum": 0, "maximum": 18_000, "optional": True}
        return [
            p.point("START", "Start"),
            p.point("END", "End"),
            *clearance_parameters(),
            *mode_parameters(),
            p.number("TURN_RADIUS", "Radius of turns (m)", 0, advanced=True, **limits),
            p.number(
                "CROSS_TRACK_LIMIT",
                "Cross-track limit on each side (m)",
                0,
                advanced=True,
                **limits,
            ),
            cautions_parameter(),
            area_parameter(advanced=True),
            p.layer_output("OUTPUT", "Safe passage", "line"),
            p.layer_output("SAFE_WATER", "Safe water", "area", by_default=True),
            p.number_output("LENGTH", "Length (m)"),
            p.number_output("WAYPOINTS", "Number of waypoints"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np
        from shapely.geometry import LineString

        from ...core.marine.clearance.passage import NoPassage, UnsafeEnd
        from ...core.marine.routes.sailings import WGS84
        from ...ui.styles import marine_styles

        clearance = read_clearance(run)
        waters = read_waters(run, clearance)
        ends = np.array([run.point("START"), run.point("END")])
        _write_safe_water(run, ends, waters, clearance)
        try:
            waypoints = _find(run, ends, waters, clearance)
        except (NoPassage, UnsafeEnd) as refusal:
            return _refuse(run, refusal)
        length_m = WGS84.line_length(*waters.hazards.frame.to_lonlat(*waypoints.T))
        columns: dict[str, Any] = {
            "route": ["passage"],
            "length_m": [length_m],
            "waypoints": [len(waypoints)],
        }
        for name, parameter in _LIMIT_FIELDS.items():
            columns[name] = np.array([run.number(parameter) or None], float)
        run.write_layer("OUTPUT", [LineString(waypoints)], columns, style=marine_styles.PASSAGE)
        run.answer(
            f"There is a safe passage of {figure(length_m / 1000, 3)} km, with "
            f"{len(waypoints):,} waypoints."
        )
        return {"LENGTH": length_m, "WAYPOINTS": len(waypoints)}


def _find(run: Run, ends: Array, waters: Waters, clearance: Clearance) -> Array:
    import numpy as np

    from ...core.marine.charts.hazard_fields import read_made_for
    from ...core.marine.clearance.passage import safe_passage

    placement, cross_track_m = run.placement(run.crs), run.number("CROSS_TRACK_LIMIT")

    def as_mapped(one: Array, other: Array, shares: Array) -> Array:
        mapped = placement.from_frame(*np.transpose([one, other]))
        return np.column_stack(placement.to_frame(*(np.interp(shares, (0, 1), e) for e in mapped)))

    lanes = None
    if waters.cautions is not None:
        lanes = waters.cautions.lanes(cross_track_m + float(clearance.safe_distance_m()))
    elif read_made_for(waters.table).has_lanes:
        run.progress.warn("The charts have traffic lanes. Give CAUTIONS, to keep to them.")
    return safe_passage(
        *(ends[0], ends[1], waters.hazards, clearance, run.progress.stage(0.4, 1), [as_mapped]),
        turn_m=run.number("TURN_RADIUS"),
        cross_track_m=cross_track_m,
        lanes=lanes,
    )


def _write_safe_water(run: Run, ends: Array, waters: Waters, clearance: Clearance) -> None:
    from shapely.geometry import LineString

    from ...core.marine.clearance.passage import safe_water, with_cross_track
    from ...ui.styles import marine_styles

    if run.wants("SAFE_WATER"):
        direct = LineString(ends)
        ship = with_cross_track(clearance, run.number("CROSS_TRACK_LIMIT"))
        region = direct.buffer(max(direct.length / 2, _LEAST_SHOWN_M))
        pools = safe_water(region, waters.hazards, ship, run.progress.stage(0, 0.4))
        columns = {"pool": list(range(1, len(pools) + 1))}
        style = marine_styles.SAFE_WATER
        run.write_layer("SAFE_WATER", pools, columns, style=style, densify_m=DENSIFY_M)


def _refuse(run: Run, refusal: Exception) -> dict[str, Any]:
    """Stop the run, and leave the safe water for the user to see.

    QGIS opens no layer of a failed run. So a run whose safe water is to be opened, or is in no
    file, ends with a warning and no passage, unless it is a step of a model.
    """
    if not run.wants("SAFE_WATER"):
        raise type(refusal)(f"{refusal} The output SAFE_WATER draws the safe water.") from None
    is_opened = getattr(run.parameters["SAFE_WATER"], "destinationProject", None) is not None
    is_step = run.context.expressionContext().hasVariable("model_name")
    if is_step and not run.output_suffix("SAFE_WATER"):
        raise type(refusal)(f"{refusal} Give SAFE_WATER a file, to see the safe water.") from None
    if run.output_suffix("SAFE_WATER") and (is_step or not is_opened):
        drawn = run.finish({})["SAFE_WATER"]
        raise type(refusal)(f"{refusal} The safe water is drawn in '{drawn}'.") from None
    run.answer("There is no safe passage.")
    run.progress.warn(f"{refusal} No passage was found; the safe water is drawn.")
    run.write_layer("OUTPUT", [], {"route": []})
    return {"LENGTH": None, "WAYPOINTS": 0}
