"""The algorithm isorisk:safetyfigure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import several
from .. import parameters as p
from ..algorithm import Algorithm
from ._clearance import DENSIFY_M, clearance_parameters, read_charted_hazards, usual_error_m

if TYPE_CHECKING:
    from ...core.marine.clearance.figures import FigureRule
    from ..run import Run

# Each field of a ship, with the parameter that serves the ships that have no value in it.
_CONSTANTS = {
    "heading": "HEADING",
    "length_m": "LENGTH",
    "beam_m": "BEAM",
    "to_bow_m": "TO_BOW",
    "to_port_m": "TO_PORT",
}
# The clearance parameters that a figure declares in its own way, or has no use for.
_NOT_SHARED = ("HAZARDS", "MARGIN", "BEAM", "INERTIAL")


class SafetyFigure(Algorithm):
    """Draws round each ship the outline that touches a hazard when the safe distance is reached.

    It holds the hull, the errors of the ship and of the hazard, the margin, the allowances abeam
    and the stopping distance ahead. Ships are points with the fields heading, length_m and beam_m;
    a log of AIS positions serves as it is. 'alarm' says which figures touch a hazard, and is
    empty if no hazards are given.

    The radial error suits any place. The pedal curve follows the direction of the error and holds
    for a single hazard, and the ellipse needs the normal law of errors.

    Example: a ship of 100 m by 20 m with a position error of 10 m on each axis keeps 66 m for the
    error and 30 m of margin, so her figure is 211 m wide.

    This is a planning aid. It does not replace an approved ECDIS.
    """

    title = "Safety figure round a ship"

    def parameters(self) -> list[p.Definition]:
        rare: dict[str, Any] = {"minimum": 0, "advanced": True}
        unset = {**rare, "optional": True}
        return [
            p.layer(
                "SHIPS",
                "Ships",
                "point",
                help="Points with the fields heading, length_m and beam_m, such as AIS positions.",
            ),
            p.layer(
                "HAZARDS",
                "Hazards",
                optional=True,
                help="A figure that touches one raises the alarm.",
            ),
            p.number("LENGTH", "Length of ships that give none (m)", above=0, optional=True),
            p.number("BEAM", "Beam of ships that give none (m)", above=0, optional=True),
            p.choice(
                "BASIS",
                "Shape of the figure",
                ("radial", "pedal", "ellipse", "sector"),
                "radial",
                words={
                    "radial": "Radial error: for any place",
                    "pedal": "Pedal curve: for a single hazard",
                    "ellipse": "Error ellipse: for normal errors",
                    "sector": "A plain sector ahead",
                },
            ),
            *(shared for shared in clearance_parameters() if shared.name() not in _NOT_SHARED),
            p.number("MARGIN", "Margin all round (m; default 1.5 beams)", **unset),
            p.number("STOPPING_DISTANCE", "Stopping distance (m; default 10 lengths)", **unset),
            p.number("DRIFT_ANGLE", "Drift angle (degrees)", 0, maximum=90, **rare),
            p.number("TACTICAL_DIAMETER", "Tactical diameter, for the stern's kick (m)", 0, **rare),
            p.number("BANK_EFFECT", "Bank effect (beams; 2 to 6 by a steep bank)", 0, **rare),
            p.number("MINOR_ERROR", "Position error on the best axis (m)", **unset),
            p.number("ERROR_BEARING", "Bearing of the worst axis (degrees)", maximum=360, **unset),
            p.flag("ADD_ERRORS", "Add the two errors simply, not in squares", advanced=True),
            p.number(
                "SECTOR_ANGLE",
                "Sector's width (degrees)",
                90,
                minimum=30,
                maximum=180,
                advanced=True,
            ),
            p.number(
                "SECTOR_RADIUS",
                "Sector's radius (m; default the radial figure's reach ahead)",
                above=0,
                optional=True,
                advanced=True,
            ),
            p.number("HEADING", "Heading of ships that give none (degrees)", maximum=360, **unset),
            p.number("TO_BOW", "From the antenna to the bow (m; default amidships)", **unset),
            p.number("TO_PORT", "From the antenna to port (m; default amidships)", **unset),
            *(
                p.field(f"{name.upper()}_FIELD", label, "SHIPS", name, advanced=True)
                for name, label in (
                    ("heading", "Field of the true heading (degrees)"),
                    ("length_m", "Field of the length (m)"),
                    ("beam_m", "Field of the beam (m)"),
                    ("to_bow_m", "Field of the distance to the bow (m)"),
                    ("to_port_m", "Field of the distance to port (m)"),
                )
            ),
            p.layer_output("OUTPUT", "Safety figures", "area"),
            p.number_output("ALARMS", "Number of alarms"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np

        from ...core.geo.geometry import coordinates, parts
        from ...core.marine.clearance.alarms import safety_figures
        from ...core.marine.clearance.hazard_set import Hazards
        from ...core.marine.clearance.ships import read_ships
        from ...ui.styles import marine_styles

        rule, layer = _rule(run), run.layer("SHIPS", "point")
        table = layer.table
        for name in _CONSTANTS:
            table = table.picking(name, run.field(f"{name.upper()}_FIELD"))
        usual = {name: run.optional_number(constant) for name, constant in _CONSTANTS.items()}
        ships = read_ships(table, usual, run.progress)
        points = [(row, point) for row, at in enumerate(layer.geometries) for point in parts(at)]
        rows = [row for row, _ in points]
        places = np.vstack([coordinates(point) for _, point in points])

        is_checked = run.given("HAZARDS")
        if is_checked:
            hazards = read_charted_hazards(run, run.layer("HAZARDS", densify_m=DENSIFY_M))
        else:
            hazards = Hazards([], np.empty(0), [], layer.frame)
            run.progress.info("No HAZARDS are given, so nothing is checked and 'alarm' is empty.")
        ships = [ships[row] for row in rows]
        figures = safety_figures(ships, places, rule, hazards, usual_error_m(run), run.progress)
        alarms = [figure.hazard is not None for figure in figures]
        columns = {
            "alarm": np.ma.masked_array(alarms, mask=not is_checked),
            "hazard": [None if f.hazard is None else hazards.names[f.hazard] for f in figures],
            "sigma_m": [figure.sigma_m for figure in figures],
        }
        outlines = [figure.outline for figure in figures]
        style = marine_styles.FIGURES if is_checked else marine_styles.UNCHECKED_FIGURES
        options: dict[str, Any] = {"source": layer, "rows": rows, "style": style}
        run.write_layer("OUTPUT", outlines, columns, densify_m=DENSIFY_M, **options)
        ships_drawn = several(len(figures), "ship")
        run.answer(
            f"A hazard lies in the safety figure of {sum(alarms):,} of {ships_drawn}."
            if is_checked
            else f"The safety figure is drawn for {ships_drawn}, and checked against no hazards."
        )
        return {"ALARMS": sum(alarms) if is_checked else None}


def _rule(run: Run) -> FigureRule:
    from ...core.marine.clearance.figures import Allowances, FigureRule
    from ...core.marine.clearance.safe_distance import Clearance
    from ...core.marine.position_errors.error_distributions import error_law

    clearance = Clearance(
        run.number("POSITION_ERROR"),
        run.number("PROBABILITY"),
        error_law(run.choice("LAW"), run.optional_number("KURTOSIS")),
        run.optional_number("MEASUREMENTS"),
        run.optional_number("MARGIN"),
        minor_error_m=run.optional_number("MINOR_ERROR"),
        least_squares=run.flag("LEAST_SQUARES"),
    )
    abeam = ("DRIFT_ANGLE", "TRACK_KEEPING", "TACTICAL_DIAMETER", "BANK_EFFECT")
    drift_deg, keeping_m, diameter_m, beams = map(run.number, abeam)
    return FigureRule(
        clearance,
        Allowances(
            drift_deg, keeping_m, diameter_m, beams, run.optional_number("STOPPING_DISTANCE")
        ),
        run.choice("BASIS"),
        run.optional_number("ERROR_BEARING"),
        run.flag("ADD_ERRORS"),
        run.number("SECTOR_ANGLE"),
        run.optional_number("SECTOR_RADIUS"),
    )
