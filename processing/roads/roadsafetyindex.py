"""The algorithm isorisk:roadsafetyindex."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.roads.rating.conditions import CONDITIONS, Scales
from ...core.rounding import figure
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run

_IN_VIEW = ("temperature", "rain", "snow", "visibility")
_SCALES = {
    "accident_ref": "Accident coefficient at which the road index is 1",
    "accident_range": "Rise in it that brings the road index to 0",
    "visibility_ref_km": "Visibility that is enough (km)",
    "temperature_range_c": "Distance from 20-25 °C that brings the weather index to 0 (°C)",
    "pressure_range_mmhg": "Distance from 760 mmHg that brings it to 0 (mmHg)",
    "speed_range_kmh": "Distance from the recommended speed that brings traffic to 0 (km/h)",
}
_SECURITY = {
    "THREAT_WEIGHT": "Weight of the threat in the security index",
    "EXPOSURE_WEIGHT": "Weight of the lack of protection",
    "EXTERNAL_WEIGHT": "Weight of outside factors",
}


class RoadSafetyIndex(Algorithm):
    """Cuts roads into segments, and rates each from 0 (unsafe) to 1 (safe).

    Any line layer will do. Curves, straights and junctions come from the geometry, grades from
    the DEM, and lanes, width, speed limit, surface, bridges and tunnels from OpenStreetMap tags.
    Fields such as aadt, lanes, width_m, shoulder_m, grade_pct, radius_m, sight_m and friction go
    before those. Weather and crew values may be constants or fields of the same name.

    k_accident is the product of Babkov's accident coefficients, which are meant for flat and hilly
    country, and gives the class. k_total is the weighted mean of the partial indices that have
    data. Each segment names its weakest index, the coefficient that is the main cause, and what
    was assumed.

    A missing width, shoulder or friction is taken from the road's class, and data_pct says how much
    of a rating rests on data. Limits and bans go into the segments for 'Safest route'. Turn
    restrictions and barriers do too, if the roads are an OpenStreetMap file itself.

    Example: a bend of 100 m radius (5.4) on a 5% grade (2.5) has k_accident 13.5, is slightly
    dangerous, and has a road index of 0.68.
    """

    title = "Road safety index"

    def parameters(self) -> list[p.Definition]:
        hidden: dict[str, Any] = {"advanced": True}
        return [
            p.layer(
                "ROADS",
                "Roads",
                "line",
                help="Any lines. OpenStreetMap's tags, and fields such as aadt and width_m, "
                "are used if they are there.",
            ),
            p.number("SEGMENT_LENGTH", "Longest segment (m)", 100, minimum=1),
            p.raster("DEM", "Elevation model (heights in m)", optional=True),
            *(
                p.number(name.upper(), each.label, optional=True, advanced=name not in _IN_VIEW)
                for name, each in CONDITIONS.items()
            ),
            p.table("WEIGHTS", "Weights of the partial indices (default: equal)", optional=True),
            p.table("COEFFICIENTS", "Own table of accident coefficients", optional=True, **hidden),
            p.table("ROAD_CLASSES", "Own table of road classes", optional=True, **hidden),
            p.field("EXTRA_INDICES", "Own partial indices (0 to 1)", "ROADS", "", True, **hidden),
            p.field("EXTRA_COEFFICIENTS", "Own accident coefficients", "ROADS", "", True, **hidden),
            p.flag("MINOR_ROADS", "Take in OpenStreetMap service roads and tracks", **hidden),
            p.number("JOIN", "Widest gap to close (m)", 0.5, minimum=0, maximum=20, **hidden),
            p.number(
                "CURVE_OFFSET",
                "Least offset from a chord that shows a curve (m)",
                3,
                minimum=0.1,
                maximum=50,
                help="About five times the jitter of the lines. Raise it for a rough GPS track.",
                **hidden,
            ),
            *(
                p.number(name.upper(), label, getattr(Scales, name), above=0, **hidden)
                for name, label in _SCALES.items()
            ),
            *(p.number(name, label, 1, above=0, **hidden) for name, label in _SECURITY.items()),
            *(
                p.field(f"{name.upper()}_FIELD", f"Field: {label}", "ROADS", name, **hidden)
                for name, label in _pickers().items()
            ),
            p.layer_output("OUTPUT", "Road safety", "line"),
            p.number_output("LENGTH_KM", "Length of the roads (km)"),
            p.number_output("K_MEAN", "Mean index, by length"),
            p.number_output("K_MIN", "Index of the worst segment"),
            p.number_output("DATA_PCT", "Coefficients that rest on data (%)"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.roads.network.grades import Terrain
        from ...core.roads.network.osm_files import is_osm_file, read_osm_rules
        from ...core.roads.rating.safety import Options, assess
        from ...ui.styles import road_styles
        from ._lines import as_wkb, read_lines, read_roads

        roads = read_roads(run, "ROADS")
        lines, table = read_lines(run, roads), roads.table
        for name in _pickers():
            table = table.picking(name, run.field(f"{name.upper()}_FIELD"))
        path = run.file_behind("ROADS")
        is_osm = path is not None and is_osm_file(path) and table.has("osm_id")
        constants = {name: run.optional_number(name.upper()) for name in CONDITIONS}
        options = Options(
            segment_m=run.number("SEGMENT_LENGTH"),
            constants={name: value for name, value in constants.items() if value is not None},
            scales=Scales(
                **{name: run.number(name.upper()) for name in _SCALES},
                security_weights=tuple(map(run.number, _SECURITY)),
            ),
            terrain=Terrain.of(run.raster("DEM")) if run.given("DEM") else None,
            weights=run.optional_table("WEIGHTS"),
            coefficients=run.optional_table("COEFFICIENTS"),
            extra_indices=run.fields("EXTRA_INDICES"),
            extra_coefficients=run.fields("EXTRA_COEFFICIENTS"),
            minor_roads=run.flag("MINOR_ROADS"),
            join_m=run.number("JOIN"),
            curve_offset_m=run.number("CURVE_OFFSET"),
            road_classes=run.optional_table("ROAD_CLASSES"),
            osm=read_osm_rules(path, run.progress) if path and is_osm else None,
        )
        rated = assess(lines, table, options, run.progress.stage(0, 0.5))
        run.progress.report(0.55)
        is_own_output = table.has("k_total") and table.has("k_accident")
        run.write_layer(
            "OUTPUT",
            as_wkb(run, rated.lines),
            rated.columns,
            source=roads,
            rows=rated.lines.feature.tolist(),
            superseding=rated.columns if is_own_output else ("radius_m", "grade_pct", "closed"),
            style=road_styles.SEGMENTS,
            in_frame=False,
        )
        length_m, k_total = rated.columns["length_m"], rated.columns["k_total"]
        figures = {
            "LENGTH_KM": length_m.sum() / 1000,
            "K_MEAN": length_m @ k_total / length_m.sum(),
            "K_MIN": k_total.min(),
            "DATA_PCT": length_m @ rated.columns["data_pct"] / length_m.sum(),
        }
        run.answer(
            f"On {figure(figures['LENGTH_KM'], 3)} km of road the safety index is "
            f"{figure(figures['K_MEAN'], 3)} out of 1 on average, and {figure(k_total.min(), 3)} "
            f"at the worst. {figures['DATA_PCT']:.0f}% of its coefficients rest on data."
        )
        return figures


def _pickers() -> dict[str, str]:
    """The fields for which the user may name another, with their labels."""
    return {
        "route": "Name of the route",
        "aadt": "Vehicles a day",
        "lanes": "Number of lanes",
        "width_m": "Width of the carriageway (m)",
        "shoulder_m": "Width of the shoulder (m)",
        "rec_kmh": "Recommended speed (km/h)",
        "maxheight": "Height limit (m)",
        "maxwidth": "Width limit (m)",
        "maxlength": "Length limit (m)",
        "maxweight": "Weight limit (t)",
        "maxaxleload": "Axle load limit (t)",
        **{name: condition.label for name, condition in CONDITIONS.items()},
    }
