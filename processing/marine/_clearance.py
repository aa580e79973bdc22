"""The parameters that say which hazards a ship keeps clear of, and by how much."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...ui.translation import tr
from .. import parameters as p

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ...core.marine.charts.findings import Cautions
    from ...core.marine.charts.passage_check import Waters
    from ...core.marine.clearance.hazard_set import Hazards
    from ...core.marine.clearance.safe_distance import Clearance
    from ..read.reading import Layer
    from ..run import Run

# An edge of this length bends by a centimetre at most between one CRS and another.
DENSIFY_M = 250.0

_LAWS = ("laplace", "m", "gauss", "uniform", "harmonic", "kurtosis")


def clearance_parameters() -> list[p.Definition]:
    """Declare the hazards, the ship's error and her margin."""
    return [
        p.layer("HAZARDS", "Hazards", help="Points, lines or areas, such as a chart's hazards."),
        p.number(
            "POSITION_ERROR",
            "Ship's position error (m)",
            minimum=0,
            help="The standard error on the worst axis, or else the radial error.",
        ),
        p.number(
            "HAZARD_ERROR",
            "Hazards' position error (m)",
            0,
            minimum=0,
            help="The standard error of the hazards that have no value in the field sigma_m.",
        ),
        probability_parameter(
            help="The chance that the ship keeps her margin from a hazard, despite the "
            "errors of position.",
        ),
        _length(
            "MARGIN",
            "Margin (m)",
            None,
            help="Left empty, it is 1.5 beams and the track-keeping error, and at least half the "
            "error of the distance.",
        ),
        _length(
            "BEAM",
            "Ship's beam (m)",
            advanced=False,
            help="The margin that is kept from hazards grows with it.",
        ),
        _length("TRACK_KEEPING", "Track-keeping error (m)"),
        p.choice("LAW", "Law of the errors", _LAWS, "laplace", advanced=True),
        p.number("KURTOSIS", "Excess kurtosis, for that law", optional=True, advanced=True),
        p.number(
            "MEASUREMENTS",
            "Independent measurements behind the position error",
            minimum=1,
            optional=True,
            advanced=True,
        ),
        p.flag("LEAST_SQUARES", "Fix by least squares from four lines or fewer", advanced=True),
        p.flag("INERTIAL", "Inertial reckoning", advanced=True),
        p.field(
            "SIGMA_M_FIELD",
            "Field of a hazard's own error (m)",
            "HAZARDS",
            "sigma_m",
            advanced=True,
        ),
        *_chart_parameters(),
    ]


def _chart_parameters() -> list[p.Definition]:
    return [
        _length(
            "CHART_SCALE",
            "Scale of the hazards' chart (1 to this)",
            help="This and the figures of the bottom add, in squares, to the hazards' "
            "position error. With 0, the scale adds nothing.",
        ),
        p.choice(
            "PLOTTING",
            "Hazards plotted on",
            ("none", "paper", "screen"),
            "none",
            advanced=True,
            words={"none": "Not plotted", "paper": "A paper chart", "screen": "A screen"},
        ),
        p.flag("EXACT_COORDINATES", "Hazards plotted from exact coordinates", advanced=True),
        _length("CONTOUR_SPACING", "Distance between two depth contours (m)"),
        p.number(
            "CONTOUR_INTERVAL", "Depth between those contours (m)", 10, above=0, advanced=True
        ),
        _length("SOUNDING_ERROR", "Standard error of a sounding (m)"),
        _length("SEA_LEVEL_RANGE", "Range of the sea level (m)"),
        _length("DRAUGHT_CHANGE", "Possible change of draught (m)"),
    ]


def mode_parameters() -> list[p.Definition]:
    """Declare whether a hazard is passed by itself, or the ship has hazards all round."""
    return [
        p.choice(
            "MODE",
            "Hazards lie",
            ("single", "group"),
            "single",
            help="Hazards all round need more room.",
            advanced=True,
            words={"single": "On one side at a time", "group": "All round the ship"},
        ),
        _length("MINOR_ERROR", "Position error on the best axis, for a group (m)", None),
    ]


def area_parameter(advanced: bool = False) -> p.Definition:
    """Declare the water that the ship must not leave."""
    return p.layer(
        "AREA",
        "Fairway or chart coverage",
        "area",
        optional=True,
        advanced=advanced,
        help="The ship must stay within it, and its edge counts as a hazard.",
    )


def cautions_parameter() -> p.Definition:
    """Declare the layer of what a ship must know and need not avoid."""
    return p.layer(
        "CAUTIONS",
        "Cautions",
        optional=True,
        help="The cautions of 'Hazards from a chart': traffic lanes, buoys and special areas.",
    )


def probability_parameter(**options: Any) -> p.Definition:
    """Return the probability with which a ship must clear a hazard."""
    label = "Probability of safety"
    return p.number("PROBABILITY", label, 0.997, above=0.5, maximum=1, decimals=9, **options)


def _length(
    name: str, label: str, default: float | None = 0, advanced: bool = True, help: str = ""
) -> p.Definition:
    optional = default is None
    definition = p.number(
        name, label, default, minimum=0, optional=optional, advanced=advanced, help=help
    )
    if default == 0:
        p.show_words(definition, {"0": tr("Not counted")})
    return definition


def read_clearance(run: Run) -> Clearance:
    """Read the ship's side of the safe distance."""
    from ...core.marine.clearance.safe_distance import Clearance
    from ...core.marine.position_errors.error_distributions import error_law

    all_round = run.definition("MODE") is not None and run.choice("MODE") == "group"
    law, kurtosis = run.choice("LAW"), run.optional_number("KURTOSIS")
    if kurtosis is not None and law != "kurtosis":
        run.progress.info(f"KURTOSIS is not used, since LAW is '{law}'.")
    if run.given("MARGIN") and (run.number("BEAM") or run.number("TRACK_KEEPING")):
        run.progress.info("MARGIN is used as given: BEAM and TRACK_KEEPING do not add to it.")
    if not run.given("MARGIN") and not run.number("BEAM"):
        run.progress.info(
            "Neither MARGIN nor BEAM is given, so no room is left for the hull.",
            assumed="no room for the hull",
        )
    return Clearance(
        run.number("POSITION_ERROR"),
        run.number("PROBABILITY"),
        error_law(law, kurtosis),
        run.optional_number("MEASUREMENTS"),
        margin_m=run.optional_number("MARGIN"),
        beam_m=run.number("BEAM"),
        track_keeping_m=run.number("TRACK_KEEPING"),
        all_round=all_round,
        minor_error_m=run.optional_number("MINOR_ERROR") if all_round else None,
        least_squares=run.flag("LEAST_SQUARES"),
        inertial=run.flag("INERTIAL"),
    )


def read_hazards(run: Run, layer: Layer, *clearances: Clearance) -> Hazards:
    """Read the hazards of a layer with their errors, and warn of what narrows a safe distance."""
    import numpy as np

    from ...core.marine.charts.hazard_fields import hazard_names
    from ...core.marine.clearance.hazard_set import Hazards

    table, usual_m = layer.table.picking("sigma_m", run.field("SIGMA_M_FIELD")), usual_error_m(run)
    own_m = np.array([row.optional_number("sigma_m", minimum=0) for row in table], float)
    if usual_m and np.isnan(own_m).any():
        run.progress.info(
            f"{np.isnan(own_m).sum():,} of {len(table):,} hazards have no sigma_m, and get a "
            f"standard error of {usual_m:.1f} m.",
            assumed=f"hazards placed to {usual_m:.1f} m",
        )
    error_m = np.where(np.isnan(own_m), usual_m, own_m)
    for clearance in clearances:
        for warning in clearance.warnings(error_m):
            run.progress.warn(warning)
    return Hazards(layer.wkb, error_m, hazard_names(table), run.frame or layer.frame)


def read_charted_hazards(run: Run, layer: Layer, *clearances: Clearance) -> Hazards:
    """Read the hazards of a layer. If they came from a chart, all beyond it is a hazard too."""
    from ...core.marine.charts.hazard_fields import is_from_chart, outside_rows

    hazards = read_hazards(run, layer, *clearances)
    is_charted = len(hazards) and is_from_chart(layer.table)
    return hazards.from_chart(outside_rows(layer.table)) if is_charted else hazards


def read_waters(run: Run, *clearances: Clearance, routes: Sequence[Array] = ()) -> Waters:
    """Read HAZARDS, any CAUTIONS, and the edge of AREA, which is open at the routes' ends."""
    from ...core.marine.charts.passage_check import Waters

    layer = run.layer("HAZARDS", densify_m=DENSIFY_M, may_be_empty=run.given("AREA"))
    hazards = read_charted_hazards(run, layer, *clearances)
    if run.given("AREA"):
        hazards = _within_area(run, hazards, clearances, routes)
    has_cautions = run.definition("CAUTIONS") is not None and run.given("CAUTIONS")
    return Waters(hazards, layer.table, _read_cautions(run, hazards) if has_cautions else None)


def _read_cautions(run: Run, hazards: Hazards) -> Cautions:
    import numpy as np

    from ...core.marine.charts.findings import Cautions
    from ...core.marine.clearance.hazard_set import Hazards

    layer = run.layer("CAUTIONS", densify_m=DENSIFY_M, may_be_empty=True)
    names = [
        row.text("reason") or row.text("name") or f"{row.text('class', 'caution')}, {row.label}"
        for row in layer.table
    ]
    return Cautions(layer.table, Hazards(layer.wkb, np.zeros(len(names)), names, hazards.frame))


def _within_area(
    run: Run, hazards: Hazards, clearances: Sequence[Clearance], routes: Sequence[Array]
) -> Hazards:
    from ...core.geo.geometry import AREA, parts, union
    from ...core.marine.clearance.hazard_set import gates_of

    areas = run.layer("AREA", "area", densify_m=DENSIFY_M)
    area = union(part for geometry in areas.geometries for part in parts(geometry, AREA))
    if area.is_empty:
        raise areas.table.error("the areas have no extent. Draw them again.")
    error_m = usual_error_m(run)
    gates = gates_of(area, routes, max(float(one.safe_distance_m(error_m)) for one in clearances))
    if gates:
        run.progress.warn(
            "The route starts or ends at the edge of AREA. The side that lies across it there is "
            "taken to be open, and the water beyond is not checked."
        )
    return hazards.within(area, error_m, gates)


def usual_error_m(run: Run) -> float:
    """Return the standard error of a hazard that has none of its own."""
    from ...core.marine.clearance.safe_distance import charted_error_m

    charted_m = charted_error_m(
        run.number("CHART_SCALE"),
        contour_spacing_m=run.number("CONTOUR_SPACING"),
        contour_interval_m=run.number("CONTOUR_INTERVAL"),
        sounding_error_m=run.number("SOUNDING_ERROR"),
        sea_level_range_m=run.number("SEA_LEVEL_RANGE"),
        draught_change_m=run.number("DRAUGHT_CHANGE"),
        plotting=run.choice("PLOTTING"),
        exact_coordinates=run.flag("EXACT_COORDINATES"),
    )
    return math.hypot(run.number("HAZARD_ERROR"), charted_m)
