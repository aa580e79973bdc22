"""Applies a cell's update files to its base file, record by record (S-57 part 3, section 8.4).

GDAL can apply updates itself, but in silence it drops the vertices added to a straight edge and
every change to a position's quality. So it is handed one file with the updates already in it.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...progress import Progress
from .cell_files import CellFile
from .records import END_OF_UNIT, Record, attributes, read_records

FEATURE, EDGE = 100, 130  # RCNM

_INSERT, _DELETE, _MODIFY = 1, 2, 3
_DELETED_VALUE = b"\x7f"
_KEY_TAGS = (b"VRID", b"FRID")
# Each field that lists items: the field that controls its update, and the bytes of one item.
_LISTS = {
    b"FSPT": (b"FSPC", 8),
    b"VRPT": (b"VRPC", 9),
    b"SG2D": (b"SGCC", 8),
    b"SG3D": (b"SGCC", 12),
}


@dataclass
class Dataset:
    """Holds a cell's records. Those of features and geometry go by their 5-byte name."""

    description: Record
    headers: list[Record]
    records: dict[bytes, Record]

    def encoded(self) -> bytes:
        """Return the cell as one base file."""
        records = self.description, *self.headers, *self.records.values()
        return b"".join(record.encoded() for record in records)


def updated_dataset(files: Sequence[CellFile], progress: Progress) -> Dataset:
    """Read a base file and apply its updates in order. Refuse an update that does not fit."""
    for file in files:
        try:
            description, *records = progress.checking(read_records(file.path.read_bytes()))
            if file is files[0]:
                dataset = Dataset(description, [r for r in records if not _key(r)], {})
            for tag, data in description.fields:
                if not dataset.description.get(tag):
                    dataset.description = dataset.description.replacing(tag, data)
            for record in progress.checking(records):
                if _key(record):
                    _apply(dataset.records, record, is_base=file is files[0])
        except (ValueError, EOFError, struct.error) as fault:
            raise InputError(
                f"Cell {files[0].path.stem.upper()} is damaged: '{file.path.name}' cannot be "
                f"applied ({fault or 'it is cut short'}). Get the cell and its updates again."
            ) from None
    return dataset


def _key(record: Record) -> tuple[bytes, bytes] | None:
    """Return the field that names a feature or a geometry, and ends in its version and action."""
    return next((field for field in record.fields[:2] if field[0] in _KEY_TAGS), None)


def _apply(records: dict[bytes, Record], update: Record, is_base: bool) -> None:
    tag, key = update.fields[1]
    name, (version, action) = key[:5], struct.unpack("<HB", key[-3:])
    target = records.get(name)
    label = "record {}/{}".format(*struct.unpack("<BI", name))
    if is_base or action == _INSERT:
        if target is not None:
            raise ValueError(f"{label} is there already")
        records[name] = update
    elif target is None or struct.unpack("<H", target.get(tag)[-3:-1])[0] != version - 1:
        raise ValueError(f"there is no version {version - 1} of {label}")
    elif action == _DELETE:
        del records[name]
    elif action == _MODIFY:
        target = target.replacing(tag, target.get(tag)[:-3] + struct.pack("<HB", version, _INSERT))
        records[name] = _modified(target, update, name[0] == EDGE)
    else:
        raise ValueError(f"{label} has the unknown instruction {action}")


def _modified(target: Record, update: Record, is_edge: bool) -> Record:
    """Return a record with the attributes, pointers and coordinates that an update gives it."""
    for tag in (b"ATTF", b"ATTV"):
        if changes := attributes(update.get(tag)):
            merged = {**attributes(target.get(tag)), **changes}
            kept = (item for item in merged.items() if item[1] != _DELETED_VALUE)
            data = b"".join(struct.pack("<H", code) + text + END_OF_UNIT for code, text in kept)
            target = target.replacing(tag, data)
    unused = b"SG2D" if target.get(b"SG3D") or update.get(b"SG3D") else b"SG3D"
    for tag, (control_tag, size) in _LISTS.items():
        old, new, control = target.get(tag), update.get(tag), update.get(control_tag)
        if control and tag != unused:
            target = target.replacing(tag, _spliced(old, new, control, size))
        elif new and new != old:
            # With no control field, a straight edge gains its first vertices, or a node moves.
            if tag != b"SG2D" or (is_edge and old):
                raise ValueError(f"it does not say where its {tag.decode()} belongs")
            target = target.replacing(tag, new)
    return target


def _spliced(old: bytes, new: bytes, control: bytes, size: int) -> bytes:
    """Insert, delete or replace items of `size` bytes, as a control field says."""
    action, index, count = struct.unpack("<BHH", control)
    start = (index - 1) * size
    stop = start if action == _INSERT else start + count * size
    new = b"" if action == _DELETE else new
    is_whole = action == _DELETE or (action in (_INSERT, _MODIFY) and len(new) == count * size)
    if not (is_whole and 0 <= start <= stop <= len(old)):
        raise ValueError("it changes vertices or pointers that are not there")
    return old[:start] + new + old[stop:]
