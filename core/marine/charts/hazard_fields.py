"""The fields in which a layer of hazards records the ship and the charts that it was made for.

They stand on every row, so that they survive any format, filter or merge.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...tables import Row, Table
from .depths import OUTSIDE_CHARTS, OUTSIDE_GRID, UNCHARTED, ChartHazard, Coverage, Needs

# The attribute of `Needs` behind each field.
_SHIP_FIELDS = {
    "draught_m": "draught_m",
    "ukc_m": "under_keel_m",
    "tide_m": "tide_m",
    "squat_m": "squat_m",
    "speed_kn": "speed_kn",
    "block": "block_coefficient",
    "waves_m": "wave_height_m",
    "air_m": "air_draught_m",
    "datum_m": "clearance_datum_m",
}
_CHART_FIELDS = ("source", "scale", "edition", "updates", "issued", "unchecked", "lanes", "bridges")


class Chart(NamedTuple):
    """Names a chart or a grid that hazards came from. `unchecked` is what they leave out."""

    source: str
    scale: str
    edition: str
    update: str
    issued: str
    unchecked: str
    lanes: str
    bridges: str


@dataclass(frozen=True)
class MadeFor:
    """Holds the ship and the charts that a layer of hazards was made for, if it records them.

    Of several ships in a merged layer, `ship` is the one that needs the least water, since the
    hazards are complete only for her.
    """

    ship: Needs | None = None
    charts: Sequence[Chart] = ()

    @property
    def has_lanes(self) -> bool:
        """Tell whether any of the charts has a one-way traffic lane."""
        return any(chart.lanes not in ("", "0") for chart in self.charts)

    @property
    def bridged(self) -> set[str]:
        """Return the names of the charts that have a bridge or anything else overhead."""
        return {chart.source for chart in self.charts if chart.bridges not in ("", "0")}


def hazard_columns(
    hazards: Sequence[ChartHazard], coverage: Sequence[Coverage], needs: Needs
) -> dict[str, Any]:
    """Return the columns of a layer of hazards."""
    _, classes, depths_m, sigmas_m, reasons, sources, errors_m, _ = zip(*hazards)
    charts = {chart.source: chart[2:] for chart in coverage}
    facts = zip(*(charts.get(source, (None,) * 7) for source in sources))
    ship = {field: getattr(needs, name) for field, name in _SHIP_FIELDS.items()}
    ship["needed_m"] = needs.depth_m()
    return {
        "class": classes,
        "depth_m": np.array(depths_m, float),
        "sigma_m": np.array(sigmas_m, float),
        "reason": reasons,
        "source": sources,
        "dep_err_m": np.array(errors_m, float),
        **dict(zip(_CHART_FIELDS[1:], facts)),
        **{field: np.array([value] * len(hazards), float) for field, value in ship.items()},
        "channel": np.full(len(hazards), needs.in_channel),
    }


def read_made_for(table: Table) -> MadeFor:
    """Read the ship and the charts from a layer of hazards."""
    if not is_from_chart(table):
        return MadeFor()
    ships = [_ship(row) for row in _distinct(table, list(_SHIP_FIELDS)) if row.text("draught_m")]
    charts = {Chart(*map(row.text, _CHART_FIELDS)) for row in _distinct(table, _CHART_FIELDS)}
    ship = min(ships, key=lambda needs: float(needs.depth_m()), default=None)
    return MadeFor(ship, sorted(chart for chart in charts if chart.source))


def is_from_chart(table: Table) -> bool:
    """Tell whether a layer has the fields of hazards that were read from a chart or a grid."""
    return all(map(table.has, ("class", "depth_m", "sigma_m", "reason", "source")))


def outside_rows(table: Table) -> list[int]:
    """Return the rows that form the belt of uncharted water round the charts."""
    pairs = enumerate(zip(table.column("class"), table.column("reason")))
    return [k for k, (c, why) in pairs if c == UNCHARTED and why in (OUTSIDE_CHARTS, OUTSIDE_GRID)]


def least_depths_m(table: Table) -> Array:
    """Return each hazard's depth less its error, or minus infinity if no tide can cover it."""
    depths_m = [(row.optional_number("depth_m"), row.optional_number("dep_err_m")) for row in table]
    depth_m, error_m = np.array(depths_m, float).reshape(-1, 2).T
    return np.where(np.isnan(depth_m - error_m), -np.inf, (depth_m - error_m).round(4))


def hazard_names(table: Table) -> list[str]:
    """Name each hazard for messages: a charted one in words, any other by its name and row."""
    charted = is_from_chart(table)
    return [
        f"{row.text('reason')} ({row.text('class')})"
        if charted and row.text("reason") and not row.text("name")
        else f"{row.text('name') or row.text('class') or 'hazard'}, {row.label}"
        for row in table
    ]


def _distinct(table: Table, fields: Sequence[str]) -> list[Row]:
    """Return one row for each combination of values in some fields."""
    rows = {values: k for k, values in enumerate(zip(*map(table.column, fields)))}
    return [table[k] for k in rows.values()]


def _ship(row: Row) -> Needs:
    figures: dict[str, Any] = {
        name: row.optional_number(field) for field, name in _SHIP_FIELDS.items()
    }
    given = {name: value for name, value in figures.items() if value is not None}
    return Needs(**given, in_channel=row.flag("channel"))
