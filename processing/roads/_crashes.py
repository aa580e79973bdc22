"""The inputs and outputs that the algorithms on crash records share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from .. import parameters as p

if TYPE_CHECKING:
    from ...core.roads.crashes.history import History
    from ...core.roads.crashes.models import ModelOptions
    from ...core.tables import Table
    from ..read.reading import Source
    from ..run import Run

_HIDDEN: dict[str, Any] = {"advanced": True}
_YEAR: dict[str, Any] = {"minimum": 1900, "maximum": 2100, "whole": True, "optional": True}
# For each picker: its layer, the name of the field that it stands for, and its label.
_PICKERS = {
    "AADT_FIELD": ("ROADS", "aadt", "Field: Vehicles a day"),
    "CLASS_FIELD": ("ROADS", "road_class", "Field: Class of the road"),
    "ROUTE_FIELD": ("ROADS", "route", "Field: Name of the route"),
    "YEAR_FIELD": ("CRASHES", "year", "Field: Year or date of the crash"),
    "CRASH_ROUTE_FIELD": ("CRASHES", "route", "Field: Route of the crash"),
}


def layer_parameters() -> list[p.Definition]:
    """Declare the roads, the crashes and the period."""
    return [
        p.layer(
            "ROADS", "Roads", "line", help="Any lines, or the segments of 'Road safety index'."
        ),
        p.layer(
            "CRASHES",
            "Crashes (points, or a table with coordinates)",
            "point",
            "none",
            help="Each with a year or a date, and if you know it a severity.",
        ),
        p.number("FIRST_YEAR", "First year (default: that of the first crash)", **_YEAR),
        p.number("LAST_YEAR", "Last year (default: that of the last crash)", **_YEAR),
        p.number(
            "TOLERANCE",
            "Greatest distance of a crash from its road (m)",
            50,
            above=0,
            maximum=1000,
            help="50 m suits the country, and 20 m a town.",
        ),
        p.field("COVARIATES", "Further fields for the model", "ROADS", "", True, advanced=True),
    ]


def advanced_parameters() -> list[p.Definition]:
    """Declare the form of the model, and the fields that the user may name."""
    return [
        p.choice(
            "METHOD",
            "Crash model",
            ["auto", "fitted", "hsm"],
            "auto",
            help="Automatic fits a model, or with few crashes calibrates the Highway "
            "Safety Manual's.",
            words={"fitted": "Fitted to these crashes"},
            **_HIDDEN,
        ),
        p.flag("CURVATURE", "Fit the model on curvature too", True, **_HIDDEN),
        p.flag("MINOR_ROADS", "Take in OpenStreetMap service roads and tracks", **_HIDDEN),
        *(
            p.field(name, label, layer, usual, **_HIDDEN)
            for name, (layer, usual, label) in _PICKERS.items()
        ),
        p.field("X_FIELD", "Field: Easting or longitude of the crash", "CRASHES", **_HIDDEN),
        p.field("Y_FIELD", "Field: Northing or latitude of the crash", "CRASHES", **_HIDDEN),
        p.crs("CRASH_CRS", "CRS of the crashes' coordinates", optional=True, **_HIDDEN),
    ]


def shared_outputs() -> list[p.Definition]:
    """Declare the account of the crashes, the model and the report."""
    return [
        p.layer_output("UNMATCHED", "Crashes that were not used", "point"),
        p.table_output("MODEL", "Coefficients of the crash model"),
        p.report_output(),
        p.number_output("MATCHED", "Crashes put on the roads"),
    ]


@dataclass(frozen=True)
class CrashStudy:
    """Both layers as they stand, the crashes' table under our field names, and what they hold."""

    roads: Source
    crashes: Source
    crash_table: Table
    history: History
    form: ModelOptions


def read_study(run: Run, **road_fields: str | None) -> CrashStudy:
    """Read both layers and put the crashes on the roads. ``road_fields`` are further pickers."""
    from ...core.roads.crashes.history import read_history
    from ...core.roads.crashes.models import ModelOptions
    from ...core.roads.crashes.sites import read_sites
    from ._crash_points import as_points, readings_of
    from ._lines import read_lines, read_roads

    roads = read_roads(run, "ROADS")
    lines, crashes = read_lines(run, roads), run.source("CRASHES")
    tables = {"ROADS": roads.table, "CRASHES": crashes.table}
    for name, (layer, usual, _) in _PICKERS.items():
        tables[layer] = tables[layer].picking(usual, run.field(name))
    for usual, picked in road_fields.items():
        tables["ROADS"] = tables["ROADS"].picking(usual, picked)
    run.progress.report(0.2)

    sites = read_sites(
        lines, tables["ROADS"], run.flag("MINOR_ROADS"), run.progress.stage(0.2, 0.3)
    )
    covariates = sites.covariates(run.fields("COVARIATES"))
    form = ModelOptions(run.choice("METHOD"), run.flag("CURVATURE"), covariates)
    first, last = (run.integer(n) if run.given(n) else None for n in ("FIRST_YEAR", "LAST_YEAR"))
    readings = readings_of(run, crashes)
    history = read_history(
        sites,
        tables["CRASHES"],
        [reading for reading, _ in readings],
        run.number("TOLERANCE"),
        (first, last),
        run.progress.stage(0.3, 0.4),
    )
    if run.wants("UNMATCHED"):
        crs = next(crs for reading, crs in readings if reading is history.positions.reading)
        crashes = replace(crashes, shapes=as_points(history.positions), crs=crs)
    return CrashStudy(roads, crashes, tables["CRASHES"], history, form)


def write_unmatched(run: Run, study: CrashStudy) -> None:
    """Write UNMATCHED: every row of the crash file that was not used, with the reason."""
    from ...ui.styles import crash_styles

    if run.wants("UNMATCHED"):
        reason = study.history.reason
        rows = reason.nonzero()[0].tolist()
        columns = {"reason": reason[rows]}
        run.write_rows("UNMATCHED", study.crashes, columns, rows=rows, style=crash_styles.UNMATCHED)
