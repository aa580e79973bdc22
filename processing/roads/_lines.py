"""Carries whole layers of lines to and from the core's arrays, in one transformation each way."""

from __future__ import annotations

import struct
import zlib
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsGeometry, QgsProcessingUtils, QgsVectorLayer

from ...core.geo.lines import Lines, offsets
from ...core.roads.network.osm_files import damaged, is_osm_file, opened
from ..read.reading import Source, off_the_earth

if TYPE_CHECKING:
    from ..run import Run

_HEADER = struct.Struct("<BII")  # byte order, type, and the number of vertices or of parts
_LINE, _MULTI_LINE = 2, 5
_FLAT_LINE = _HEADER.pack(1, _LINE, 0)[:5]
_VERTEX_BYTES = 16
_CHUNK_BYTES = 1 << 22
_LAYERS_OF_LINES = {".pbf": ("lines",), ".osm": ("lines",), ".gpx": ("tracks", "routes")}


def read_roads(run: Run, name: str) -> Source:
    """Read a layer of roads. Of a whole OpenStreetMap or GPX file, QGIS would take the points."""
    _unpack(run, name)
    path = Path(run.text(name))
    layers = _LAYERS_OF_LINES.get(path.suffix.lower(), ()) if run.file_behind(name) == path else ()
    if len(layers) > 1:
        filled = (n for n in layers if QgsVectorLayer(f"{path}|layername={n}").featureCount())
        layers = tuple(filled)
    if layers:
        run.parameters = {**run.parameters, name: f"{path}|layername={layers[0]}"}
        run.progress.info(f"{name} '{path.name}': its layer '{layers[0]}' is read.")
    if len(layers) > 1:
        run.progress.warn(
            f"{name} '{path.name}' has {layers[1]} too, which are left out. To rate those, write "
            f"{path.name}|layername={layers[1]}"
        )
    source = run.source(name, may_be_empty=is_osm_file(path))
    if not len(source.table):
        raise source.table.error(
            "no way was found. The file must list its nodes before its ways: in Overpass, end the "
            "query with (._;>;);out;"
        )
    return source


def _unpack(run: Run, name: str) -> None:
    """Put a plain temporary copy in the place of an .osm.gz or .osm.bz2 file."""
    typed, bar, layer = run.text(name).partition("|")
    path = Path(typed)
    if path.suffix.lower() not in (".gz", ".bz2") or not is_osm_file(path) or not path.is_file():
        return
    plain = Path(QgsProcessingUtils.generateTempFilename(path.stem))
    with opened(path) as packed, plain.open("wb") as copy:
        while True:
            run.progress.check()
            try:
                chunk = packed.read(_CHUNK_BYTES)
            except (EOFError, OSError, zlib.error) as fault:
                raise damaged(path, fault) from None
            if not copy.write(chunk):
                break
    run.parameters = {**run.parameters, name: f"{plain}{bar}{layer}"}


def read_lines(run: Run, source: Source) -> Lines:
    """Read every part of every line of a source, flat and in the ground frame."""
    source = run.framed(source, "line")
    paths, feature = [], []
    for row, shape in enumerate(run.progress.checking(source.shapes)):
        wkb = shape.asWkb().data()
        for part in [wkb] if wkb.startswith(_FLAT_LINE) else _flat_parts(shape):
            paths.append(part[_HEADER.size :])
            feature.append(row)
    counts = np.array([len(path) for path in paths]) // _VERTEX_BYTES
    x, y = np.frombuffer(b"".join(paths), "<f8").reshape(-1, 2).T
    xy = np.column_stack(run.placement(source.crs).to_frame(x, y))
    lines = Lines(xy, offsets(counts), np.array(feature), run.frame)
    if np.isnan(xy).any():
        raise off_the_earth(source, lines.feature[lines.line[np.isnan(xy).any(axis=1)][0]])
    lines = lines if counts.min() > 1 else lines.keeping(np.ones(len(xy), bool))
    if not len(lines):
        raise source.table.error("there is no line that has a length. Draw or select some roads.")
    return lines


def as_wkb(run: Run, lines: Lines) -> list[bytes]:
    """Encode each line as WKB in the CRS of the output."""
    xy = np.column_stack(run.placement(run.crs).from_frame(*lines.xy.T))
    data, starts = xy.astype("<f8").tobytes(), lines.starts.tolist()
    return [
        _HEADER.pack(1, _LINE, stop - start) + data[start * _VERTEX_BYTES : stop * _VERTEX_BYTES]
        for start, stop in zip(starts, run.progress.checking(starts[1:]))
    ]


def as_one(parts: list[bytes]) -> bytes:
    """Join the WKB of several lines into one geometry."""
    return _HEADER.pack(1, _MULTI_LINE, len(parts)) + b"".join(parts)


def _flat_parts(shape: QgsGeometry) -> list[bytes]:
    parts = []
    for member in shape.asGeometryCollection():
        if member.isMultipart():
            parts += _flat_parts(member)
        elif not member.isEmpty():
            line = member.constGet().curveToLine()
            line.dropZValue()
            line.dropMValue()
            parts.append(line.asWkb().data())
    return parts
