"""What is just over a stated limit is refused under a cap on memory and time.

Some limits show only after much work. Those cases run if ISORISK_SLOW is set.
"""

import gzip
import os
import resource
import signal
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

from awkward_support.settings import Setting
from isorisk.core.geo.frames import GroundFrame
from isorisk.core.geo.grids import Grid
from isorisk.core.geo.rasters import TILE, write_raster
from support import ROOT, Refused, make_layer, run_algorithm

pytestmark = pytest.mark.usefixtures("qgis_app", "capped")
CAP_BYTES, CAP_CPU_S = 2_000_000_000, 60
SITE = GroundFrame(3, 48).wkt


@pytest.fixture
def capped(qgis_app):
    def stop(*_):
        raise TimeoutError("The cap on time was reached.")

    used_bytes = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    caps = {
        resource.RLIMIT_AS: used_bytes + CAP_BYTES,
        resource.RLIMIT_CPU: int(time.process_time()) + CAP_CPU_S,
    }
    before = {kind: resource.getrlimit(kind) for kind in caps}
    handler = signal.signal(signal.SIGXCPU, stop)
    for kind, cap in caps.items():
        resource.setrlimit(kind, (cap, before[kind][1]))
    yield
    for kind, limits in before.items():
        resource.setrlimit(kind, limits)
    signal.signal(signal.SIGXCPU, handler)


def text_file(name, lines):
    def write(folder):
        (folder / name).write_text("\n".join(lines()))
        return folder / name

    return write


def zipped(name, member, megabytes):
    def write(folder):
        archive = zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        with archive, archive.open(member, "w") as stream:
            for _ in range(megabytes):
                stream.write(b" " * 1_000_000)
        return folder / name

    return write


def sparse_file(name, size_bytes):
    def write(folder):
        with (folder / name).open("wb") as stream:
            stream.truncate(size_bytes)
        return folder / name

    return write


def packed(folder):
    (folder / "a.gz").write_bytes(gzip.compress(b" " * 1_000_000) * 301)
    return folder / "a.gz"


def many_members(folder):
    with zipfile.ZipFile(folder / "a.rtzp", "w") as archive:
        for number in range(1001):
            archive.writestr(f"{number}.rtz", "")
    return folder / "a.rtzp"


def wide_sheet(folder):
    row = '<row><c r="XFD1"><v>1</v></c></row>'
    with zipfile.ZipFile(folder / "a.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", '<w><sheet name="a" r:id="1"/></w>')
        book.writestr("xl/_rels/workbook.xml.rels", '<r><a Id="1" Target="a.xml"/></r>')
        book.writestr("xl/a.xml", f"<sheetData>{row * 3052}</sheetData>")
    return folder / "a.xlsx"


def many_charts(folder):
    for number in range(201):
        (folder / f"GB5{number:05}.000").touch()
    return folder


def raster(columns, rows, tile=None, cell_m=1):
    def write(folder):
        grid = Grid(-columns * cell_m / 2, rows * cell_m / 2, cell_m, cell_m, columns, rows, SITE)
        tiles = () if tile is None else ((w, tile[: w.rows, : w.columns]) for w in grid.tiles(TILE))
        write_raster(folder / "a.tif", grid, tiles, {})
        return folder / "a.tif"

    return write


def layer(rows, crs="EPSG:32631"):
    return lambda _: make_layer(list(rows()), crs)


def lines(length_m, count=1, **fields):
    """Lines that run north from the site, whose ground length is 0.04% more."""
    wkts = (f"LINESTRING ({5e5 + n} 5316000, {5e5 + n} {5316000 + length_m})" for n in range(count))
    rows = [{**fields, "geometry": wkt} for wkt in wkts]
    return layer(lambda: rows)


def tanks(count, apart_m, **fields):
    side = int(count**0.5) + 1
    return layer(
        lambda: (
            {
                "kind": "pressure_vessel",
                "substance": "propane",
                "mass_kg": 20_000,
                **{name: value(n) for name, value in fields.items()},
                "geometry": f"POINT ({5e5 + n % side * apart_m} {5316300 + n // side * apart_m})",
            }
            for n in range(count)
        )
    )


def table(*rows):
    return layer(lambda: rows)


def chain(count):
    return lambda: ["id,parent,probability", "0,,1", *(f"{k + 1},{k},1" for k in range(count - 1))]


def gates(inputs):
    """A fault tree whose top is any of these gates, each of all its inputs."""
    events = sorted({event for each in inputs for event in each})
    return lambda: [
        "id,gate,inputs,probability",
        f"top,or,{';'.join(f'g{n}' for n in range(len(inputs)))},",
        *(f"g{n},and,{';'.join(f'e{e}' for e in each)}," for n, each in enumerate(inputs)),
        *(f"e{event},,,0.01" for event in events),
    ]


def gpx(legs):
    ends = (f'<rtept lat="0" lon="{90 * (n % 2)}"/>' for n in range(legs + 1))
    return lambda: ["<gpx><rte>", *ends, "</rte></gpx>"]


def extent(width_m, height_m):
    return f"500000,{5e5 + width_m},5316000,{5316000 + height_m} [EPSG:32631]"


ROCKS = np.tile([[-1.0, -50], [-50, -50]], (TILE // 2, TILE // 2))
BLAST = {"SCENARIOS": table({"model": "tnt", "tnt_kg": 1000, "probability": 1}), "PROFILES": None}
DOMINO = {
    "SCENARIOS": table(*({"model": "tnt", "tnt_kg": kg, "probability": 0.5} for kg in (30, 300))),
    "PROFILES": None,
    "DOMINO": True,
    "DOMINO_STEPS": 10,
}
REACH = table(*({"profile": "tank", "distance_m": m, "harm": 1} for m in (0, 1001)))
SQUARE = (
    "POLYGON ((499840 5316140, 500160 5316140, 500160 5316460, 499840 5316460, 499840 5316140))"
)
TALL = "POLYGON ((3 -42, 3.1 -42, 3.1 48.5, 3 48.5, 3 -42))"
OVER = {
    "CSV size": ("windrose", {"INPUT": sparse_file("a.csv", 300_000_001)}, "300 MB"),
    "gzip expansion": ("windrose", {"INPUT": packed}, "300 MB"),
    "workbook expansion": (
        "windrose",
        {"INPUT": zipped("a.xlsx", "xl/worksheets/sheet1.xml", 301)},
        "300 MB",
    ),
    "sheet cells": ("eventtree", {"INPUT": wide_sheet}, "50,000,000"),
    "tall area": (
        "safetybuffers",
        {"HAZARDS": layer(lambda: [{"geometry": TALL}], "EPSG:4326")},
        "10,000 km",
    ),
    "cells": ("potentialrisk", {"CELL_SIZE": 1, "EXTENT": extent(63_300, 63_300)}, "4,000,000,000"),
    "side": ("potentialrisk", {"CELL_SIZE": 0.01, "EXTENT": extent(20_010, 1)}, "2,000,000"),
    "reach": (
        "potentialrisk",
        {"CELL_SIZE": 0.001, "EXTENT": extent(1, 1), "PROFILES": REACH},
        "1,000,000",
    ),
    "pieces": (
        "potentialrisk",
        {
            **BLAST,
            "EMITTERS": lines(641_000, frequency=1e-6),
            "CELL_SIZE": 0.001,
            "EXTENT": extent(1, 1),
        },
        "20,000,000",
    ),
    "domino steps": ("potentialrisk", {"DOMINO": True, "DOMINO_STEPS": 11}, "10"),
    "transect": ("riskatpoints", {"POINTS": lines(20_000), "STEP": 0.01}, "2,000,000"),
    "tree rows": ("eventtree", {"INPUT": text_file("a.csv", chain(10_001))}, "10,000"),
    "tree depth": ("eventtree", {"INPUT": text_file("a.csv", chain(101))}, "100"),
    "gate inputs": (
        "faulttree",
        {"INPUT": text_file("a.csv", gates([range(1000)] * 100))},
        "100,000",
    ),
    "charts": ("charthazards", {"DEPTHS": None, "CHART_FOLDER": many_charts}, "200"),
    "chart size": (
        "charthazards",
        {"DEPTHS": None, "CHART": sparse_file("GB500001.000", 100_000_001)},
        "100 MB",
    ),
    "depth cells": ("charthazards", {"DEPTHS": raster(31_623, 31_623)}, "1,000,000,000"),
    "sections": ("manoeuvringcorridor", {"ROUTE": lines(20_000), "SPACING": 1}, "20,000"),
    "corridor length": ("manoeuvringcorridor", {"ROUTE": lines(2_001_000)}, "2,000 km"),
    "XML size": ("importroute", {"INPUT": sparse_file("a.rtz", 50_000_001)}, "50 MB"),
    "XML nesting": (
        "importroute",
        {"INPUT": text_file("a.gpx", lambda: ["<gpx>", "<a>" * 100])},
        "1,000,000",
    ),
    "zip expansion": ("importroute", {"INPUT": zipped("a.rtzp", "a.rtz", 51)}, "50 MB"),
    "zip members": ("importroute", {"INPUT": many_members}, "1,000"),
    "miles": ("importroute", {"INPUT": text_file("a.gpx", gpx(185))}, "1,000,000"),
    "legs": ("shiptraffic", {"LEGS": lines(1000, 1001, width_m=100)}, "1,000"),
    "density": ("shiptraffic", {"CELL_SIZE": 1, "EXTENT": extent(4010, 4010)}, "16,000,000"),
    "AIS size": ("shiptraffic", {"AIS": sparse_file("a.csv", 32 * 2**30 + 1)}, "32 GiB"),
    "segments": ("roadsafetyindex", {"ROADS": lines(1_002_000), "SEGMENT_LENGTH": 1}, "1,000,000"),
    "pairs": (
        "indicatorweights",
        {
            "METHOD": "pairwise",
            "INPUT": table(*({"indicator": f"i{n}", "a": 1} for n in range(201))),
        },
        "200",
    ),
    "faults": (
        "vehiclerisk",
        {"FAULTS": table(*[{"system": "a", "rate_per_km": 1e-9, "severity": 1}] * 5001)},
        "5,000",
    ),
}
SLOW = {
    "tiles": (
        "potentialrisk",
        {
            "EMITTERS": tanks(3600, 1),
            "SCENARIOS": table({"model": "profile", "profile": "tank", "probability": 1}),
            "PROFILES": REACH,
            "CELL_SIZE": 0.033,
        },
        "50,000,000",
    ),
    "unlike emitters": (
        "potentialrisk",
        {
            "EMITTERS": tanks(
                10_001, 50, mass_kg=lambda n: 100 + n, substance=lambda n: "chlorine"
            ),
            "SCENARIOS": table({"model": "toxic_puff", "dispersion": "passive", "probability": 1}),
            "PROFILES": None,
            "PHYSICS": "screening",
            "WEATHER": table(
                {
                    "from_deg": 0,
                    "sector_deg": 90,
                    "speed_m_s": 5,
                    "stability": "D",
                    "probability": 1,
                }
            ),
            "CELL_SIZE": 100,
        },
        "10,000",
    ),
    "zones": (
        "effectzones",
        {**BLAST, "EMITTERS": tanks(20_001, 50), "OVERPRESSURE_KPA": "1;2;3;4;5;6;7;8;9;10"},
        "200,000",
    ),
    "domino states": ("potentialrisk", {**DOMINO, "EMITTERS": tanks(400, 20)}, "200,000"),
    "domino states for people": ("societalrisk", {**DOMINO, "EMITTERS": tanks(100, 20)}, "200,000"),
    "domino emitters": (
        "societalrisk",
        {**DOMINO, **BLAST, "EMITTERS": tanks(252, 1)},
        "250",
    ),
    "inhabited cells": (
        "societalrisk",
        {"POPULATION": None, "POPULATION_RASTER": raster(2237, 2237, np.ones((TILE, TILE)), 0.1)},
        "5,000,000",
    ),
    "places": (
        "societalrisk",
        {
            "POPULATION": layer(lambda: [{"population": 9, "geometry": SQUARE}]),
            "PLACE_SPACING": 0.1,
        },
        "10,000,000",
    ),
    "line emitters": (
        "societalrisk",
        {**BLAST, "EMITTERS": lines(100_000, 500, frequency=1e-6)},
        "50,000 km",
    ),
    "fault tree steps": (
        "faulttree",
        {"INPUT": text_file("a.csv", gates([{n, n * n % 251, n**3 % 251} for n in range(251)]))},
        "500,000",
    ),
    "grid hazards": ("charthazards", {"DEPTHS": raster(1416, 1416, ROCKS, 5)}, "500,000"),
    "XML elements": (
        "importroute",
        {"INPUT": text_file("a.gpx", lambda: ["<gpx>", "<a/>" * 1_000_000, "</gpx>"])},
        "1,000,000",
    ),
}


@pytest.mark.parametrize("limit", [*OVER, *SLOW])
def test_what_is_over_a_limit_is_refused(limit, tmp_path):
    if limit in SLOW and not os.environ.get("ISORISK_SLOW"):
        pytest.skip("ISORISK_SLOW is not set")
    algorithm, changes, figure = {**OVER, **SLOW}[limit]
    parameters = Setting().parameters(algorithm, tmp_path)
    parameters |= {key: v(tmp_path) if callable(v) else v for key, v in changes.items()}
    with pytest.raises(Refused, match=rf"\b{figure}\b(?!,\d)"):
        run_algorithm(algorithm, parameters)
    assert f" {figure}" in (ROOT / "docs" / "inputs-and-outputs.md").read_text()
