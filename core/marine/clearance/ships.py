"""Ships from the rows of a table, which may be a log of AIS messages."""

from __future__ import annotations

from collections.abc import Mapping

from ...progress import Progress
from ...tables import Row, Table
from .figures import Ship

NO_HEADING = 511  # What AIS sends when the heading is unknown.
LONGEST_M = 1000.0

# The names under which AIS logs give what we call otherwise.
_AIS_FIELDS = {"length_m": "length", "beam_m": "width"}


def read_ships(table: Table, usual: Mapping[str, float | None], progress: Progress) -> list[Ship]:
    """Read a ship from each row. `usual` gives, by field, the value for rows that have none."""
    for ours, theirs in _AIS_FIELDS.items():
        if not table.has(ours) and table.has(theirs):
            table = table.picking(ours, theirs)
            progress.info(f"{table.name}: the field '{theirs}' is taken as '{ours}'.")
    if usual["heading"] is None and not table.has("heading"):
        raise table.error("there is no field 'heading'. Pick one, or give HEADING.")
    return [_ship(row, usual, progress) for row in table]


def _ship(row: Row, usual: Mapping[str, float | None], progress: Progress) -> Ship:
    length_m = _size_m(row, "length_m", "LENGTH", usual, progress)
    beam_m = _size_m(row, "beam_m", "BEAM", usual, progress)
    offsets_m = []
    for name, whole_m in (("to_bow_m", length_m), ("to_port_m", beam_m)):
        offset_m = row.optional_number(name, minimum=0)
        offset_m = usual[name] if offset_m is None else offset_m
        if offset_m is None:
            progress.info(
                f"Ships with no '{name}' have their position taken as amidships.",
                assumed="positions amidships",
            )
        elif offset_m > whole_m:
            raise row.error(f"{offset_m:g} m lies outside a hull of {whole_m:g} m. Mend it.", name)
        offsets_m.append(whole_m / 2 if offset_m is None else offset_m)
    heading_deg = None
    if row.optional_number("heading") != NO_HEADING:
        heading_deg = row.optional_number("heading", minimum=0, maximum=360)
        heading_deg = usual["heading"] if heading_deg is None else heading_deg
    return Ship(heading_deg, length_m, beam_m, *offsets_m)


def _size_m(
    row: Row, name: str, parameter: str, usual: Mapping[str, float | None], progress: Progress
) -> float:
    """Read a length or a beam. AIS sends 0 for one that is unknown."""
    own_m, usual_m = row.optional_number(name, minimum=0, maximum=LONGEST_M), usual[name]
    if own_m:
        return own_m
    if usual_m is None:
        raise row.error(f"the ship's size is empty or 0. Fill it in, or give {parameter}.", name)
    if row.table.has(name):
        progress.info(
            f"Ships whose '{name}' is empty or 0 are given {usual_m:g} m.",
            assumed=f"a '{name}' of {usual_m:g} m",
        )
    return usual_m
