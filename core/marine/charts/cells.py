"""An S-57 cell with its updates applied, read by GDAL into plain objects in degrees."""

from __future__ import annotations

import re
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import shapely.wkb
from osgeo import gdal
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, listed
from ...geo.geometry import repaired, transformed
from ...progress import Progress
from ...versions import gdal_as_it_is
from .cell_files import CellFile
from .position_quality import DoubtfulPosition, doubts_by_feature
from .updates import updated_dataset

_OPTIONS = [
    "UPDATES=IGNORE",
    "SPLIT_MULTIPOINT=ON",
    "ADD_SOUNDG_DEPTH=ON",
    "PRESERVE_EMPTY_NUMBERS=OFF",
]
_NUMBERS = (
    *("DRVAL1", "DRVAL2", "VALSOU", "DEPTH", "WATLEV", "EXPSOU", "CATWRK", "CATOBS"),
    *("VERCLR", "VERCCL", "VERCSA", "CATZOC", "CATCOV", "CSCALE"),
    *("SOUACC", "ORIENT", "TRAFIC"),
)
_LISTS = ("RESTRN", "CATREA", "CATMPA", "QUASOU")
_TEXTS = ("OBJNAM", "INFORM")
_EMPTY_NUMBER = 2_147_483_641  # What GDAL gives for an unknown value, if a setting asks it to.
_METRES, _WGS_84 = 1, 2
# GDAL only warns of geometry that it could not build.
_LOSS = re.compile("n't find|assembly|missing|corrupt|mismatch", re.IGNORECASE)


class ChartObject(NamedTuple):
    """Holds a valid geometry with its S-57 class and those of its attributes that are known.

    `codes` has the attributes that are lists, and `doubts` the nodes and edges of the geometry
    that are marked as approximate or doubtful.
    """

    s57_class: str
    geometry: BaseGeometry
    numbers: Mapping[str, float]
    codes: Mapping[str, Sequence[int]] = MappingProxyType({})
    texts: Mapping[str, str] = MappingProxyType({})
    doubts: Sequence[DoubtfulPosition] = ()


@dataclass(frozen=True)
class Cell:
    """Holds a chart at 1:`scale`. Its longitudes run on past 180 rather than jump."""

    name: str
    scale: int
    objects: Sequence[ChartObject]
    edition: int = 1
    update: int = 0
    issued: str = ""

    def of(self, *classes: str) -> list[ChartObject]:
        """Return the objects of some S-57 classes."""
        return [found for found in self.objects if found.s57_class in classes]


def read_cell(files: Sequence[CellFile], classes: Collection[str], progress: Progress) -> Cell:
    """Read the objects of the given classes from a base cell, after its updates."""
    name, last = files[0].path.stem.upper(), files[-1]
    dataset = updated_dataset(files, progress)
    progress.report(0.4)
    content = dataset.encoded() if files[1:] else last.path.read_bytes()
    with _opened(name, content, progress) as chart:
        header = next(iter(chart.GetLayerByName("DSID") or []), None)
        facts = {} if header is None else header.items()
        try:
            doubts = doubts_by_feature(dataset, facts.get("DSPM_COMF") or 1)
        except (KeyError, ValueError):
            raise RuntimeError("the quality of a position cannot be read") from None
        layers = [layer for layer in map(chart.GetLayerByName, classes) if layer is not None]
        objects = [
            found
            for layer in progress.stage(0.5, 0.9).each(layers)
            for found in _objects(layer, name, doubts, progress)
        ]
    if (facts.get("DSPM_DUNI"), facts.get("DSPM_HDAT")) != (_METRES, _WGS_84):
        raise InputError(f"Cell {name} is not in metres on WGS 84, as an ENC must be. Use an ENC.")
    if not (facts["DSPM_CSCL"] or 0) > 0:
        raise InputError(f"Cell {name} does not state its scale. Get the cell again.")
    objects = _made_valid(name, _unwrapped(objects), progress)
    progress.info(
        f"Cell {name}, 1:{facts['DSPM_CSCL']:,}, edition {last.edition}, is read up to update "
        f"{last.update} of {last.issued}. Check that no later update has been issued.",
        assumed="no later chart updates",
    )
    return Cell(name, facts["DSPM_CSCL"], objects, last.edition, last.update, last.issued)


@contextmanager
def _opened(name: str, content: bytes, progress: Progress) -> Iterator[Any]:
    """Open the bytes of a cell in GDAL, and refuse the cell if GDAL loses any of it."""
    copy = f"/vsimem/{uuid.uuid4().hex}/cell.000"
    faults: list[str] = []

    def heed(level: int, _: int, message: str) -> None:
        if level >= gdal.CE_Failure or (level == gdal.CE_Warning and _LOSS.search(message)):
            faults.append(" ".join(message.split()))
        elif level == gdal.CE_Warning:
            progress.warn(f"Cell {name}: {message}")

    gdal.PushErrorHandler(heed)
    try:
        gdal.FileFromMemBuffer(copy, content)
        with gdal_as_it_is():
            chart = gdal.OpenEx(copy, gdal.OF_VECTOR, ["S57"], _OPTIONS)
        if chart is None:
            raise RuntimeError("GDAL cannot open it")
        yield chart
    except RuntimeError as fault:
        faults.append(str(fault))
    finally:
        if gdal.VSIStatL(copy):
            gdal.Unlink(copy)
        gdal.PopErrorHandler()
        if faults:
            raise InputError(f"Cell {name} is damaged ({faults[0]}). Get it and its updates again.")


def _objects(
    layer: Any, name: str, doubts: Mapping[int, Sequence[DoubtfulPosition]], progress: Progress
) -> Iterator[ChartObject]:
    s57_class, fields = layer.GetName(), layer.GetLayerDefn()
    places = {
        key: at for key in (*_NUMBERS, *_LISTS, *_TEXTS) if (at := fields.GetFieldIndex(key)) >= 0
    }
    for feature in layer:
        progress.check()
        shape = feature.GetGeometryRef()
        if shape is None or shape.IsEmpty():
            raise InputError(
                f"Cell {name} is damaged: {s57_class} {feature.GetField('RCID')} has no position. "
                "Get it and its updates again."
            )
        shape.FlattenTo2D()
        shape.CloseRings()
        values = {key: _value(feature, at) for key, at in places.items() if feature.IsFieldSet(at)}
        numbers = {
            key: round(value, 4)
            for key, value in values.items()
            if key in _NUMBERS and isinstance(value, (int, float)) and value != _EMPTY_NUMBER
        }
        # A list comes as a list of texts or, from an older GDAL, as one text with commas.
        lists = {key: re.findall(r"\d+", str(values[key])) for key in _LISTS if key in values}
        yield ChartObject(
            s57_class,
            shapely.wkb.loads(bytes(shape.ExportToWkb())),
            numbers,
            {key: [int(code) for code in codes] for key, codes in lists.items()},
            {key: " ".join(values[key].split()) for key in _TEXTS if values.get(key)},
            doubts.get(feature.GetField("RCID"), ()),
        )


def _value(feature: Any, index: int) -> Any:
    """Return a field's value. A text that GDAL could not recode is read as Latin-1, as S-57's."""
    value = feature.GetField(index)
    if isinstance(value, str):
        value = value.encode(errors="surrogateescape")
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.decode("latin-1")
    return value


def _unwrapped(objects: list[ChartObject]) -> list[ChartObject]:
    """Move longitudes into 0 to 360 if the cell lies across 180."""
    sides = [
        x for found in objects if found.s57_class != "SOUNDG" for x in found.geometry.bounds[::2]
    ]
    if not sides or max(sides) - min(sides) <= 180 or any(abs(x) < 90 for x in sides):
        return objects
    return [
        found._replace(
            geometry=transformed(found.geometry, lambda x, y: (x % 360, y)),
            doubts=[_unwrapped_doubt(doubt) for doubt in found.doubts],
        )
        for found in objects
    ]


def _unwrapped_doubt(doubt: DoubtfulPosition) -> DoubtfulPosition:
    if doubt.path_deg is None:
        return doubt
    lon, lat = doubt.path_deg.T
    return doubt._replace(path_deg=np.column_stack([lon % 360, lat]))


def _made_valid(name: str, objects: list[ChartObject], progress: Progress) -> list[ChartObject]:
    valid = [found._replace(geometry=repaired(found.geometry)) for found in objects]
    mended = [new.s57_class for old, new in zip(objects, valid) if new.geometry is not old.geometry]
    if mended:
        progress.warn(f"Cell {name}: invalid outlines were repaired: {listed(mended)}.")
    return valid
