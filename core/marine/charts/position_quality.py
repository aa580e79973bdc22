"""The positions that a chart marks as approximate or doubtful.

S-57 puts that mark (QUAPOS) on a node or an edge, and not on the feature that uses it, so GDAL's
features do not show it.
"""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .records import Record, attributes
from .updates import EDGE, FEATURE, Dataset

_POSACC, _QUAPOS = 401, 402
_DOUBTFUL = {b"%d" % code for code in range(2, 10)}  # from "unsurveyed" to "estimated"
_NAME_BYTES, _FEATURE_POINTER_BYTES, _NODE_POINTER_BYTES = 5, 8, 9


class DoubtfulPosition(NamedTuple):
    """Describes a doubtful node or edge: its QUAPOS, any stated accuracy, and an edge's path."""

    quality: int
    accuracy_m: float | None = None
    path_deg: Array | None = None


def doubts_by_feature(
    dataset: Dataset, units_per_degree: float
) -> dict[int, list[DoubtfulPosition]]:
    """Return the doubtful nodes and edges of each feature that has any, by its number (RCID)."""
    doubts = {}
    for name, record in dataset.records.items():
        values = attributes(record.get(b"ATTV"))
        if (quality := values.get(_QUAPOS, b"").strip()) in _DOUBTFUL:
            stated = values.get(_POSACC, b"").strip()
            path = _path(dataset, record) / units_per_degree if name[0] == EDGE else None
            doubts[name] = DoubtfulPosition(int(quality), float(stated) if stated else None, path)
    found = {}
    for name, record in dataset.records.items():
        used = _names(record.get(b"FSPT"), _FEATURE_POINTER_BYTES) if name[0] == FEATURE else []
        if own := [doubts[part] for part in used if part in doubts]:
            found[struct.unpack("<BI", name)[1]] = own
    return found


def _names(pointers: bytes, size: int) -> list[bytes]:
    return [pointers[at : at + _NAME_BYTES] for at in range(0, len(pointers), size)]


def _path(dataset: Dataset, edge: Record) -> Array:
    """Return an edge's longitudes and latitudes in the file's units, with its two end nodes."""
    first, last = (dataset.records[n] for n in _names(edge.get(b"VRPT"), _NODE_POINTER_BYTES))
    data = b"".join(record.get(b"SG2D") for record in (first, edge, last))
    return np.frombuffer(data, "<i4").reshape(-1, 2)[:, ::-1]
