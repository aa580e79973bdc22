"""The algorithm isorisk:charthazards."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import several
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ...core.marine.charts.cautions import Caution
    from ...core.marine.charts.depths import ChartHazard, Coverage, Needs
    from ..run import Run


class ChartHazards(Algorithm):
    """Finds all that is a hazard to one ship on S-57 charts or on a grid of depths.

    Give a cell, a folder of cells, or a grid. Updates beside a cell are applied, and where cells
    overlap the largest scale wins. Water outside the charts is a hazard too. A grid that is given
    with cells clears the deep parts of their coarse depth bands.

    The cautions are what a navigator must know and need not avoid: buoys, traffic lanes, bridges
    and special areas with their restrictions. Give both layers to 'Check a route'.

    The depth needed is draught + under-keel clearance + squat + a third of the wave height + the
    survey's depth error - tide. Each hazard gets its own position error, sigma_m, from the chart's
    zones of confidence. Points and lines become areas 1 m wide.

    Example: with a draught of 9 m and a clearance of 1 m, a wreck charted at 11 m in zone B is a
    hazard, because that depth may be wrong by 1.22 m.

    This is a planning aid. It does not replace an approved ECDIS or official charts.
    """

    title = "Hazards from a chart"

    def parameters(self) -> list[p.Definition]:
        rare: dict[str, Any] = {"minimum": 0, "advanced": True}
        unset = {**rare, "optional": True}
        # A stored model is valid only if the parameters that it lacks are optional.
        added: dict[str, Any] = {"advanced": True, "optional": True}
        return [
            p.file(
                "CHART",
                "Chart (an S-57 cell)",
                "S-57 cells (*.000)",
                optional=True,
                help="An electronic navigational chart: a file that ends in .000.",
            ),
            p.folder("CHART_FOLDER", "Or a folder of S-57 cells", optional=True),
            p.raster(
                "DEPTHS", "Grid of depths, alone or with the cells (GeoTIFF, BAG)", optional=True
            ),
            p.number("DRAUGHT", "Draught (m)", above=0, maximum=100),
            p.number(
                "UKC",
                "Under-keel clearance (m)",
                0,
                minimum=0,
                help="The water that must stay under the keel.",
            ),
            p.number("TIDE", "Height of tide above chart datum (m)", 0, minimum=-20, maximum=20),
            p.number(
                "SPEED",
                "Speed, for squat (knots)",
                0,
                minimum=0,
                maximum=100,
                help="A ship under way sinks deeper.",
            ),
            p.flag("DEPTH_ERROR", "Allow for the survey's depth error", True, advanced=True),
            p.number(
                "AIR_DRAUGHT",
                "Air draught, to check bridges and cables (m)",
                minimum=0,
                optional=True,
                help="The ship's height above the water.",
            ),
            p.number("WAVE_HEIGHT", "Wave height (m)", 0, **rare),
            p.number("BLOCK_COEFFICIENT", "Block coefficient (0 to 1)", 0.8, maximum=1, **rare),
            p.flag("CHANNEL", "In a confined channel, where squat doubles", advanced=True),
            p.number(
                "CLEARANCE_DATUM",
                "Datum of overhead clearances, above chart datum (m)",
                0,
                maximum=20,
                help="Only the tide above this level counts against a charted clearance.",
                **unset,
            ),
            p.flag("AVOID_BEACONS", "Fixed beacons are hazards", True, **added),
            p.flag("AVOID_MARKS", "Buoys and beacons are hazards", advanced=True),
            p.flag(
                "AVOID_PROHIBITED",
                "Prohibited areas and areas to be avoided are hazards",
                True,
                **added,
            ),
            p.flag("AVOID_RESTRICTED", "Restricted areas are hazards", advanced=True),
            p.flag(
                "REFINE_BY_SOUNDINGS",
                "Refine coarse depth bands by the soundings",
                **added,
                help="Takes the water between deep soundings as deep, which no chart promises.",
            ),
            p.number(
                "DOUBTFUL_POSITION",
                "Approximate or doubtful positions: error at 95% (m)",
                help="Left empty, it is 10 mm at the chart's scale, and at most 500 m.",
                **unset,
            ),
            p.number(
                "UNASSESSED_POSITION", "Zones D and U: position error at 95% (m)", 500, **rare
            ),
            p.number("UNASSESSED_DEPTH", "Zones D and U: depth error, besides 5% (m)", 2, **rare),
            p.choice(
                "POSITIVE",
                "Grid: its values are",
                ("auto", "down", "up"),
                "auto",
                advanced=True,
                words={"down": "Depths (positive down)", "up": "Elevations (positive up)"},
            ),
            p.number("GRID_POSITION_ERROR", "Grid: standard error of position (m)", **unset),
            p.number("GRID_DEPTH_ERROR", "Grid: depth error where it states none (m)", **unset),
            p.layer_output("OUTPUT", "Chart hazards", "area"),
            p.layer_output("CAUTIONS", "Chart cautions", "area", by_default=True),
            p.layer_output("COVERAGE", "Chart coverage", "area"),
            p.number_output("NEEDED_DEPTH", "Depth needed, before the survey's error (m)"),
            p.number_output("HAZARD_COUNT", "Number of hazards"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np

        from ...core.marine.charts.hazard_fields import hazard_columns
        from ...ui.styles import marine_styles

        needs = _needs(run)
        run.progress.info(str(needs))
        hazards, coverage, cautions = _find(run, needs)
        areas, columns = [h.area for h in hazards], hazard_columns(hazards, coverage, needs)
        run.write_layer("OUTPUT", areas, columns, style=marine_styles.hazards, in_frame=False)
        areas, *facts = map(list, zip(*coverage))
        columns = dict(zip(("source", "scale", "edition", "updates", "issued"), facts))
        run.write_layer("COVERAGE", areas, columns, style=marine_styles.COVERAGE, in_frame=False)
        columns = {
            "class": [caution.s57_class for caution in cautions],
            "reason": [caution.reason for caution in cautions],
            "source": [caution.source for caution in cautions],
            "flow_deg": np.array([caution.flow_deg for caution in cautions], float),
            "height_m": np.array([caution.clearance_m for caution in cautions], float),
        }
        areas = [caution.area for caution in cautions]
        run.write_layer("CAUTIONS", areas, columns, style=marine_styles.cautions, in_frame=False)
        run.answer(
            f"Found: {several(len(hazards), 'hazard')} for a ship that needs "
            f"{needs.depth_m():.2f} m of water."
        )
        return {"NEEDED_DEPTH": needs.depth_m(), "HAZARD_COUNT": len(hazards)}


def _needs(run: Run) -> Needs:
    from ...core.marine.charts.depths import Needs, squat_m

    way = run.number("SPEED"), run.number("BLOCK_COEFFICIENT"), run.flag("CHANNEL")
    return Needs(
        run.number("DRAUGHT"),
        run.number("UKC"),
        run.number("TIDE"),
        squat_m(*way),
        run.number("WAVE_HEIGHT"),
        run.flag("DEPTH_ERROR"),
        run.optional_number("AIR_DRAUGHT"),
        run.flag("AVOID_MARKS"),
        run.flag("AVOID_RESTRICTED"),
        run.flag("AVOID_BEACONS"),
        run.flag("AVOID_PROHIBITED"),
        *way,
        run.number("CLEARANCE_DATUM"),
    )


def _find(run: Run, needs: Needs) -> tuple[list[ChartHazard], list[Coverage], list[Caution]]:
    from ...core.marine.charts.cautions import chart_cautions
    from ...core.marine.charts.chart_hazards import ChartOptions, chart_hazards, read_cells
    from ...core.marine.charts.depth_grids import Survey, grid_hazards
    from ...core.marine.charts.depths import unassessed_accuracy
    from ...core.marine.charts.refinement import refined_by_grid
    from ..read.placing import wgs84

    unassessed = unassessed_accuracy(
        run.number("UNASSESSED_POSITION"), run.number("UNASSESSED_DEPTH")
    )
    errors_m = map(run.optional_number, ("GRID_POSITION_ERROR", "GRID_DEPTH_ERROR"))
    survey, stage = Survey(unassessed, run.choice("POSITIVE"), *errors_m), run.progress.stage
    chart, folder = run.path("CHART"), run.path("CHART_FOLDER")
    grid = run.raster("DEPTHS") if run.given("DEPTHS") else None
    if not (chart or folder):
        if grid is None:
            raise run.error("CHART", "give either charts (CHART, CHART_FOLDER) or a grid (DEPTHS).")
        if needs.air_draught_m is not None or needs.avoid_marks or needs.avoid_restricted:
            run.progress.warn(
                "A grid shows no bridges, marks or restricted areas, so none was checked."
            )
        return (*grid_hazards(grid, survey, needs, stage(0, 0.95)), [])
    cells = read_cells(chart, folder, stage(0, 0.2))
    options = ChartOptions(
        run.optional_number("DOUBTFUL_POSITION"), run.flag("REFINE_BY_SOUNDINGS")
    )
    hazards, coverage = chart_hazards(cells, needs, unassessed, stage(0.2, 0.8), options)
    if grid is not None:
        surveyed = grid_hazards(grid, survey, needs, stage(0.8, 0.9))
        hazards, surveyed_area = refined_by_grid(hazards, surveyed, grid, stage(0.9, 0.95))
        coverage.append(surveyed_area)
        run.crs = wgs84()
    wanted = cells if run.wants("CAUTIONS") else []
    return hazards, coverage, chart_cautions(wanted, needs, unassessed, run.progress)
