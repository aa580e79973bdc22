"""The rows of EMITTERS: each one's id, equipment, mass and frequency."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ...errors import listed
from ...geo.geometry import AREA, LINE, POINT, dimension_of, parts
from ...progress import Progress
from ...tables import Row, Table, as_text, folded, joined
from ..model.error_factors import EXACT, default_error, error_fac_in
from ..model.study import MAX_MASS_KG, MIN_MASS_KG
from .equipment import FIELDS, Constants, Equipment, StudyContext
from .scenario_table import ALL_FIELDS
from .site_layers import Bunds

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


class EmitterRow(NamedTuple):
    """One feature. With no id of its own, it goes by its `number`, such as "feature 7"."""

    row: Row
    id: str
    number: str
    equipment: Equipment
    mass_kg: float | None
    frequency: float
    geometry: BaseGeometry
    layer: int
    own_error_fac: float | None
    has_builtin_frequency: bool

    @property
    def error(self) -> tuple[float, bool]:
        """Its error factor, and whether that is a default. A typed frequency has no default."""
        if self.own_error_fac is None and self.has_builtin_frequency:
            return default_error(self.equipment.kind)[0], True
        return self.own_error_fac or EXACT, False


def read_emitters(
    layers: Sequence[tuple[Table, Sequence[BaseGeometry]]],
    chosen: Collection[tuple[int, int]],
    bunds: Bunds,
    context: StudyContext,
    needs_kind: bool,
    needs_frequency: bool,
    progress: Progress,
) -> list[EmitterRow]:
    """Read features, with the constants and their kinds' defaults filled in.

    Each of the `chosen` is the number of a layer and of a row in it. Without `needs_frequency`, a
    frequency that nothing gives is NaN.
    """
    if not any(len(table) for table, _ in layers):
        raise layers[0][0].error("there are no features. A study needs at least one emitter.")
    emitters, constants = [], context.constants
    for layer, (table, geometries) in enumerate(layers):
        if not len(table):
            progress.warn(f"{table.name} has no features, and adds no risk.")
        _note_unread_fields(table, progress)
        stage = progress.stage(layer / len(layers), (layer + 1) / len(layers))
        known: dict[tuple[Any, ...], Equipment] = {}
        columns = [map(repr, table.column(name)) for name in FIELDS if table.has(name)]
        cells = zip(*columns) if columns else [()] * len(table)
        rows = []
        for geometry, row, (own_id, number), alike in zip(
            stage.each(geometries), table, _ids_and_numbers(table, layer), cells
        ):
            if (layer, row.index) not in chosen:
                continue
            is_line = _dimension(row, geometry) == LINE
            may_drain = is_line and (row.text("blocking") or context.library.has_own_blocking)
            length_m = round(geometry.length) if may_drain else 0
            key = (is_line, alike, bunds.area_round(geometry), length_m)
            equipment = known.get(key)
            if equipment is None:
                equipment = known[key] = Equipment(row, is_line, context, progress, *key[2:])
                if needs_kind:
                    equipment.check_kind()
            mass_kg = _mass_kg(row, equipment, constants, progress)
            frequency, is_builtin = _frequency(row, equipment, constants, needs_frequency)
            name, error = own_id or number, (error_fac_in(row), is_builtin)
            rows.append(
                EmitterRow(
                    row, name, number, equipment, mass_kg, frequency, geometry, layer, *error
                )
            )
        _note_frequencies(table, rows, constants, progress)
        emitters += rows
    bunds.warn_of_empty(progress)
    return emitters


def names_of_others(tables: Sequence[Table], chosen: Collection[tuple[int, int]]) -> set[str]:
    """Return the ids, kinds and numbers of the features that are not among the chosen."""
    if len(chosen) == sum(map(len, tables)):
        return set()
    return {
        name
        for layer, table in enumerate(tables)
        for index, names in enumerate(_ids_and_numbers(table, layer))
        if (layer, index) not in chosen
        for name in (*names, table[index].text("kind"))
    }


def _mass_kg(
    row: Row, equipment: Equipment, constants: Constants, progress: Progress
) -> float | None:
    """Return a feature's own mass, or else that in its volume, or else the constant."""
    mass_kg = row.optional_number("mass_kg", above=0, minimum=MIN_MASS_KG, maximum=MAX_MASS_KG)
    volume_m3 = row.optional_number("volume_m3", above=0, maximum=1e6)
    if volume_m3 and mass_kg:
        progress.info(f"{row.table.name}: 'volume_m3' is not used where 'mass_kg' is given.")
    elif volume_m3 and not equipment.has_substance:
        progress.warn(f"{row.table.name}: 'volume_m3' is not used where there is no 'substance'.")
    elif volume_m3:
        if constants.mass_kg:
            progress.info(f"{row.table.name}: MASS_KG is not used where 'volume_m3' is given.")
        mass_kg = min(equipment.seen_in(row).mass_in_kg(volume_m3, equipment.air_c), MAX_MASS_KG)
    if not mass_kg and constants.mass_kg and equipment.is_buried_line:
        progress.info("MASS_KG does not limit a buried pipeline. Only its own 'mass_kg' does.")
        return None
    return mass_kg or constants.mass_kg


def _ids_and_numbers(table: Table, layer: int) -> list[tuple[str, str]]:
    """Return each feature's own id, and a name from its number that is no feature's id."""
    ids = list(map(as_text, table.column("id")))
    taken = {folded(own_id) for own_id in ids if own_id[:7].lower() == "feature"}
    names = []
    for own_id, number in zip(ids, table.numbers or range(1, len(ids) + 1)):
        name = f"feature {number}" + f" of layer {layer + 1}" * (layer > 0)
        while name in taken:
            name += "*"
        names.append((own_id, name))
    return names


def _note_unread_fields(table: Table, progress: Progress) -> None:
    """Warn of a field that belongs in SCENARIOS, or that looks like one of ours."""
    for name in ("id", "mass_kg", "volume_m3", "frequency", "error_fac", "trips", *FIELDS):
        table.has(name)
    for header in table.unread_fields():
        if joined(header) in ALL_FIELDS:
            progress.warn(
                f"{table.name}: the field '{header}' is read in SCENARIOS only, not here."
            )
    table.warn_of_unread(progress.warn)


def _dimension(row: Row, geometry: BaseGeometry | None) -> int:
    if geometry is None or geometry.is_empty:
        raise row.error("there is no geometry. Draw it, or take the feature out of the layer.")
    shape = geometry.geom_type
    if shape == "Point":
        return POINT
    if shape == "GeometryCollection" and len(set(map(dimension_of, parts(geometry)))) > 1:
        raise row.error(
            "the geometry mixes points, lines or areas, whose frequencies have different units. "
            "Split it into one feature for each, or mend it if it has collapsed in part."
        )
    dimension = dimension_of(geometry)
    if dimension != POINT and not (geometry.area if dimension == AREA else geometry.length):
        size = "area" if dimension == AREA else "length"
        raise row.error(f"the geometry has no {size} to spread the frequency over. Redraw it.")
    return dimension


def _frequency(
    row: Row, equipment: Equipment, constants: Constants, needed: bool
) -> tuple[float, bool]:
    """Return a feature's own frequency, or else the constant, or else its kind's default.

    With it comes whether it rests on a built-in figure.
    """
    frequency = row.optional_number("frequency", minimum=0)
    if frequency is not None:
        return frequency, False
    if equipment.may_have_trips:
        trips = row.optional_number("trips", minimum=0)
        if trips is None and constants.frequency is None:
            trips = constants.trips
        if trips is not None:
            is_own_rate = equipment.kind == "rail_tanker" and equipment.is_own_kind
            return trips * equipment.releases_per_vehicle_km, not is_own_rate
    if constants.frequency is not None:
        return constants.frequency, False
    if not (needed or equipment.has_default_frequency):
        return math.nan, False
    return equipment.seen_in(row).default_frequency, not equipment.is_own_kind


def _note_frequencies(
    table: Table, rows: Sequence[EmitterRow], constants: Constants, progress: Progress
) -> None:
    lacking = [row for row in rows if row.row.value("frequency") is None]
    defaulted = [row for row in lacking if not _has_trips(row) and not math.isnan(row.frequency)]
    if defaulted and len(lacking) < len(rows) and constants.frequency is None:
        progress.warn(
            f"{table.name}: the field 'frequency' is empty for "
            f"{listed(row.id for row in defaulted)}, so the kind's default serves."
        )
    if constants.frequency is not None and len({row.equipment.is_line for row in defaulted}) > 1:
        progress.warn(
            f"{table.name} has lines among its other features. FREQUENCY is read as for a km and "
            "year on the lines, and as for a year on the rest."
        )
    if table.has("trips"):
        unused = [row.id for row in lacking if row.row.text("trips") and not _has_trips(row)]
        if unused:
            progress.warn(
                f"{table.name}: 'trips' is not used for {listed(unused)}. It serves only lines of "
                "the kind road_tanker or rail_tanker."
            )


def _has_trips(row: EmitterRow) -> bool:
    return row.equipment.may_have_trips and row.row.value("trips") is not None
