"""Ten million AIS positions against Python's csv.reader, and twenty legs against a whole chart.

Each run is a process of its own, so the start of QGIS counts on our side.
"""

from __future__ import annotations

import csv
import json
import os
import tempfile
from pathlib import Path

import numpy as np

from .harness import call, compare, qgis_process, real_data

POSITIONS = int(os.environ.get("ISORISK_POSITIONS", "10000000"))
_SHIPS = 2000
_HEADER = (
    "MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,IMO,CallSign,VesselType,Status,Length,"
    "Width,Draft,Cargo,TransceiverClass"
)
# The deep channel of Chesapeake Bay, as longitude and latitude, in twenty legs.
_LAT = np.linspace(38.40, 38.98, 21)
_LON = np.interp(
    _LAT,
    (38.40, 38.48, 38.56, 38.66, 38.76, 38.84, 38.92, 38.98),
    (-76.335, -76.39, -76.43, -76.425, -76.43, -76.40, -76.39, -76.375),
) + 0.002 * (np.arange(21) % 2)


def write_ais(path: Path, positions: int = POSITIONS) -> None:
    """Write MarineCadastre's CSV for ships that sail up and down the legs."""
    random = np.random.default_rng(1)
    length = random.uniform(30, 300, _SHIPS).round()
    draught = (length / 25 + random.uniform(1, 2.5, _SHIPS)).round(1)
    kind, speed = random.choice([31, 60, 70, 80], _SHIPS), random.uniform(8, 18, _SHIPS).round(1)
    phase, aside = random.uniform(0, 2, _SHIPS), random.laplace(0.002, 0.0015, _SHIPS)
    facts = [
        f"{v},180.0,181.0,SHIP NUMBER {k},IMO{9000000 + k},WD{k},{t},0,{n},{n // 6.5},{d},{t},A\n"
        for k, (v, t, n, d) in enumerate(zip(speed, kind, length, draught))
    ]
    with path.open("w") as file:
        file.write(_HEADER + "\n")
        for minute in range(positions // _SHIPS):
            way = (phase + minute * speed / 3600 / np.ptp(_LAT)) % 2 - 1
            lat = _LAT[0] + abs(way) * np.ptp(_LAT)
            lon = np.interp(lat, _LAT, _LON) + np.sign(way) * aside
            time = str(np.datetime64("2024-05-01T00:00:00") + 60 * minute)
            rows = enumerate(zip(lat.tolist(), lon.tolist(), facts))
            file.writelines(f"{367000000 + k},{time},{y:.5f},{x:.5f},{f}" for k, (y, x, f) in rows)


def write_legs(path: Path) -> None:
    """Write the twenty legs as one line of GeoJSON."""
    line = {"type": "LineString", "coordinates": np.column_stack([_LON, _LAT]).tolist()}
    path.write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": line}))


def pass_over(path: Path) -> None:
    """Read every row with csv.reader, and do nothing with it."""
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        ais, legs, traffic, hazards = (
            Path(name) / file for file in ("ais.csv", "legs.geojson", "t.gpkg", "hazards.gpkg")
        )
        write_ais(ais)
        write_legs(legs)
        given = {"AIS": ais, "LEGS": legs, "WIDTH_M": 3000, "OUTPUT": traffic}
        maps = {"DENSITY": Path(name) / "density.tif", "TRACKS": Path(name) / "tracks.gpkg"}
        for what, more in (("twenty legs", {}), ("twenty legs, tracks and density", maps)):
            compare(
                f"shiptraffic on {POSITIONS:,} positions, with {what}, against csv.reader",
                qgis_process("isorisk:shiptraffic", **given, **more),
                call(lambda: pass_over(ais)),
                at_most=4,
            )
        if data := real_data():
            chart = data / "charts" / "US4MD81M" / "US4MD81M.000"
            finding = qgis_process(
                "isorisk:charthazards", CHART=chart, DRAUGHT=14.5, DEPTH_ERROR=False, OUTPUT=hazards
            )
            finding()
            outputs = {key: Path(name) / f"{key}.gpkg" for key in ("OUTPUT", "STRUCK")}
            compare(
                "shipaccidents on those legs and Chesapeake Bay, against charthazards",
                qgis_process("isorisk:shipaccidents", TRAFFIC=traffic, HAZARDS=hazards, **outputs),
                finding,
                at_most=3,
            )


if __name__ == "__main__":
    main()
