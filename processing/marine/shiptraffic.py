"""The algorithm isorisk:shiptraffic."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import figure, several
from .. import parameters as p
from ..algorithm import Algorithm
from ._clearance import probability_parameter
from ._traffic import hazard_parameters, join_parameter, read_hazards

if TYPE_CHECKING:
    from ...core.marine.traffic.ais.store import ReportStore
    from ...core.marine.traffic.approaches import Approaches
    from ...core.marine.traffic.density import Density
    from ...core.marine.traffic.obstacles import Obstacles
    from ...core.marine.traffic.passages import Gates
    from ...core.marine.traffic.survey import Survey
    from ..read.reading import Layer
    from ..run import Run

_FILES = "AIS (*.csv *.txt *.nmea *.log *.gz *.zip *.zst *.bz2 *.xz)"
_STRAY = 0.01  # the share of the positions on each side that a density map need not cover


class ShipTraffic(Algorithm):
    """Turns AIS into tracks, a density map, and the yearly traffic on the legs that you draw.

    It reads the CSV of MarineCadastre and of the Danish Maritime Authority, and raw NMEA, plain or
    compressed, up to 32 GiB of text. The log accounts for every row.

    Run it first with no legs, and draw them along the lanes of the density map. Each leg then gets
    a gate across its middle. The passages are counted by direction and class of ship, and a lateral
    law is fitted to their offsets. The result goes into 'Collisions and groundings'.

    With hazards, it finds how near ships came to each, against the safe distance.

    Example: 70 passages in 28 days are 913 ships a year.
    """

    title = "Ship traffic from AIS"

    def parameters(self) -> list[p.Definition]:
        rare: dict[str, Any] = {"minimum": 0, "advanced": True}
        return [
            p.file("AIS", "AIS file", _FILES, optional=True),
            p.folder("AIS_FOLDER", "Or a folder of AIS files", optional=True),
            p.layer(
                "LEGS",
                "Legs",
                "line",
                optional=True,
                help="Lines along the lanes, with the optional fields name and width_m.",
            ),
            p.number(
                "WIDTH_M",
                "Width (m), where a leg has none",
                5000,
                above=0,
                maximum=1e5,
                help="It stands in for the field width_m.",
            ),
            p.number(
                "DAYS",
                "Time observed (days)",
                above=0,
                optional=True,
                help="Without it, from the first report to the last, less outages.",
            ),
            *hazard_parameters(),
            p.number("POSITION_ERROR", "Ship's position error (m)", 10, **rare),
            p.number("HAZARD_ERROR", "Hazards' position error (m)", 0, **rare),
            probability_parameter(advanced=True),
            p.number("SEARCH", "Look for ships this far from a hazard (m)", 2000, **rare),
            join_parameter(),
            p.number("CELL_SIZE", "Cell size (m)", minimum=1, optional=True, advanced=True),
            p.extent(
                "EXTENT",
                "Extent",
                optional=True,
                advanced=True,
                help="Of the density map. Without it, that of the legs, or else of the positions.",
            ),
            p.layer_output("OUTPUT", "Traffic on the legs", "line"),
            p.layer_output("TRACKS", "Ship tracks", "line"),
            p.raster_output("DENSITY", "Traffic density", by_default=True),
            p.layer_output("APPROACHES", "Closest approaches to the hazards", "any"),
            p.report_output(),
            p.number_output("POSITIONS", "Positions used"),
            p.number_output("ROWS", "Rows read"),
            p.number_output("PASSAGES", "Passages counted"),
            p.number_output("DAYS_OBSERVED", "Time observed (days)"),
            p.number_output("DEEPEST", "Deepest draught on the legs (m)"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.geo.frames import GroundFrame
        from ...core.marine.traffic.ais.files import ais_files
        from ...core.marine.traffic.ais.store import read_ais
        from ...core.marine.traffic.survey import survey_traffic
        from ...core.marine.traffic.units import DAY_S

        paths = ais_files(run.path("AIS"), run.path("AIS_FOLDER"), run.progress)
        gates, hazards = _read_gates(run), read_hazards(run)
        approaches = _approaches(run, *hazards) if hazards else None
        if run.wants("APPROACHES") and not hazards:
            raise run.error("APPROACHES", "this output needs HAZARDS. Give them, or leave it out.")
        # A map whose extent is known is laid out, or refused, before the files are read.
        is_laid_out = run.wants("DENSITY") and bool(gates or run.given("EXTENT"))
        density = _density(run, None, gates) if is_laid_out else None
        reading = 0.1 if hazards else 0.55  # Approaches take the longest.
        with read_ais(paths, run.progress.stage(0, reading)) as store:
            run.frame = run.frame or GroundFrame.around(*store.sample_deg())
            if run.wants("DENSITY") and not is_laid_out:
                density = _density(run, store, gates)
            survey = survey_traffic(
                store,
                run.frame,
                run.progress.stage(reading, 1),
                days=run.optional_number("DAYS"),
                gates=gates,
                density=density,
                approaches=approaches,
                draws_tracks=run.wants("TRACKS"),
            )
        if gates and not survey.lanes:
            raise run.error(
                "LEGS",
                "no ship passed the middle of any leg within 30° of its course. Run without LEGS, "
                "and draw them along the lanes of DENSITY.",
            )
        deepest_m = max((lane.passages["draught_m"].max() for lane in survey.lanes), default=0.0)
        if hazards and approaches:
            hazards[1].warn_if_deeper(deepest_m, run.progress)
            _write_approaches(run, hazards[0], approaches)
        _write(run, survey, density)
        _answer(run, survey, approaches)
        if run.wants("REPORT"):
            from ...ui.reports.traffic_report import traffic_report

            run.write_report(traffic_report(survey, gates, approaches))
        return {
            "POSITIONS": survey.account.positions,
            "ROWS": survey.account.rows,
            "PASSAGES": sum(len(lane.passages) for lane in survey.lanes),
            "DAYS_OBSERVED": survey.observed_s / DAY_S,
            "DEEPEST": deepest_m,
        }


def _answer(run: Run, survey: Survey, approaches: Approaches | None) -> None:
    from ...core.marine.traffic.units import DAY_S

    seen = f"AIS shows {several(survey.ships, 'ship')} in {figure(survey.observed_s / DAY_S)} days"
    passages = several(sum(len(lane.passages) for lane in survey.lanes), "passage")
    run.answer(
        f"{seen}, with {passages} along the legs."
        if survey.lanes
        else f"{seen}. With no LEGS, OUTPUT is empty. Draw them along the lanes of DENSITY."
    )
    if approaches:
        near, hazards = (approaches.tracks_within > 0).sum(), len(approaches.safe_m)
        run.answer(f"Ships came too near to {near:,} of {several(hazards, 'hazard')}.")


def _read_gates(run: Run) -> Gates | None:
    from ...core.marine.traffic.legs import legs_of
    from ...core.marine.traffic.passages import Gates

    if not run.given("LEGS"):
        return None
    layer, usual_m = run.layer("LEGS", "line"), run.number("WIDTH_M")
    widths_m = [row.number("width_m", usual_m, above=0, maximum=1e5) for row in layer.table]
    if count := sum(row.value("width_m") is None for row in layer.table):
        run.progress.info(
            f"{count:,} lines of LEGS have no width_m, and are {usual_m:g} m wide.",
            assumed=f"legs {usual_m:g} m wide",
        )
    legs = legs_of(layer.table, layer.geometries, run.number("JOIN"), run.progress)
    return Gates(legs, [max(widths_m[row] for row, _ in leg.rows) for leg in legs])


def _approaches(run: Run, layer: Layer, obstacles: Obstacles) -> Approaches:
    import numpy as np

    from ...core.marine.clearance.safe_distance import Clearance
    from ...core.marine.traffic.approaches import Approaches

    usual_m = run.number("HAZARD_ERROR")
    error_m = np.array([row.number("sigma_m", usual_m, minimum=0) for row in layer.table])
    clearance = Clearance(run.number("POSITION_ERROR"), run.number("PROBABILITY"))
    if not error_m.all():
        run.progress.warn(
            f"{np.count_nonzero(error_m == 0):,} hazards have a position error of 0, which "
            "shortens their safe distances. Fill the field sigma_m, or set HAZARD_ERROR."
        )
    return Approaches(obstacles, error_m, clearance, run.number("SEARCH"))


def _density(run: Run, store: ReportStore | None, gates: Gates | None) -> Density:
    import numpy as np

    from ...core.marine.traffic.density import Density, box_around
    from ..read.placing import wgs84, wkt_of

    if run.given("EXTENT"):
        area = run.algorithm.parameterAsExtent(run.parameters, "EXTENT", run.context, wgs84())
        box = area.xMinimum(), area.yMinimum(), area.xMaximum(), area.yMaximum()
        if area.isEmpty() or not (area.width() <= 360 and box[1] >= -90 and box[3] <= 90):
            raise run.unreadable("EXTENT")
    elif gates and run.frame:
        ends = np.array([(leg.start, leg.end) for leg in gates.legs]).ravel()
        box = box_around(*run.frame.to_lonlat(ends.real, ends.imag), max(gates.widths_m))
    elif store is not None:
        box = box_around(*store.sample_deg(), stray=_STRAY)
    density = Density(box, run.optional_number("CELL_SIZE"), wkt_of(wgs84()))
    run.progress.info(f"The cells of the density map are {density.cell_m:g} m wide.")
    return density


def _write_approaches(run: Run, hazards: Layer, approaches: Approaches) -> None:
    from ...core.marine.traffic.tracks import time_text
    from ...ui.styles import traffic_styles

    was_near = approaches.mmsi > 0
    columns = {
        "nearest_m": approaches.nearest_m,
        "safe_m": approaches.safe_m,
        "too_near": approaches.tracks_within > 0,
        "tracks": approaches.tracks_within,
        "mmsi": [int(mmsi) or None for mmsi in approaches.mmsi],
        "time": [time_text(s) if near else None for s, near in zip(approaches.time_s, was_near)],
    }
    run.write_rows("APPROACHES", hazards, columns, style=traffic_styles.approaches)


def _write(run: Run, survey: Survey, density: Density | None) -> None:
    from ...core.geo.rasters import write_raster
    from ...core.marine.traffic.density import tiles_of
    from ...core.marine.traffic.passages import TRAFFIC_FIELDS
    from ...core.marine.traffic.tracks import TRACK_FIELDS
    from ...ui.styles import traffic_styles
    from ..read.placing import wgs84

    lines, rows = survey.rows()
    run.write_layer("OUTPUT", lines, _columns(rows, TRAFFIC_FIELDS), style=traffic_styles.TRAFFIC)
    if density:
        values = density.ships_per_km_yr(survey.observed_s)
        path = run.output_path("DENSITY", traffic_styles.density(float(values.max())))
        tags = {**run.provenance, "BAND_NAME": "ships a year and km"}
        write_raster(path, density.grid, tiles_of(density.grid, values), tags)
    run.crs = wgs84()  # Tracks may run far outside the CRS of the legs.
    columns = _columns([facts for _, facts in survey.lines], TRACK_FIELDS)
    lines = [line for line, _ in survey.lines]
    run.write_layer("TRACKS", lines, columns, style=traffic_styles.TRACKS, in_frame=False)


def _columns(rows: list[dict[str, object]], fields: dict[str, type]) -> dict[str, Any]:
    """Turn rows into columns, which keep their types even if there are no rows."""
    import numpy as np

    return {name: np.array([row[name] for row in rows], kind) for name, kind in fields.items()}
