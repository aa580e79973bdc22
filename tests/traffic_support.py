"""Made-up traffic for the tests, in the metres of a plane."""

from datetime import datetime, timedelta

import numpy as np
from shapely.geometry import LineString

from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.geo.frames import GroundFrame
from isorisk.core.marine.traffic.accidents import ShipHandling, ship_accidents
from isorisk.core.marine.traffic.ais.store import read_ais
from isorisk.core.marine.traffic.causation import ACCIDENTS, read_causation
from isorisk.core.marine.traffic.drifting import Drift
from isorisk.core.marine.traffic.lanes import TrafficOptions, read_lanes
from isorisk.core.marine.traffic.legs import legs_of
from isorisk.core.marine.traffic.obstacles import read_obstacles
from isorisk.core.marine.traffic.releases import Cargo, ReleaseDefaults, Releases
from isorisk.core.marine.traffic.survey import survey_traffic
from isorisk.core.progress import Progress
from isorisk.core.tables import Table

FRAME = GroundFrame(11.0, 56.0)
KNOT = 1852 / 3600
YEAR_S = 31_557_600
QUICK = ShipHandling(drift=Drift(paths=1500))
HEADER = "MMSI,BaseDateTime,LAT,LON,SOG,VesselType,Length,Width,Draft"


def flow(*points, **fields):
    usual = {"direction": 1, "ship_type": "cargo", "ships_yr": 10_000, "speed_kn": 14}
    usual |= {"length_m": 200, "beam_m": 32, "draught_m": 10, "mean_m": 0, "sd_m": 150}
    return {**usual, **fields, "geometry": LineString(points)}


def table_of(name, rows):
    cells = [{key: value for key, value in row.items() if key != "geometry"} for row in rows]
    return Table.from_dicts(name, cells), [row["geometry"] for row in rows]


def accidents_of(traffic, hazards=(), handling=QUICK, progress=None, causation=None, **options):
    progress, (table, lines) = progress or Progress(), table_of("TRAFFIC", traffic)
    legs = legs_of(table, lines, 10, progress)
    lanes = read_lanes(
        table, legs, read_causation(causation, 20), TrafficOptions(**options), progress
    )
    obstacles = read_obstacles(*table_of("HAZARDS", hazards), 0, progress) if hazards else None
    releases = Releases(
        lanes, ReleaseDefaults(Cargo("petrol", 5e4), 0.1, builtin_substances(), 100)
    )
    return ship_accidents(lanes, obstacles, handling, releases, progress)


def totals(accidents, of="frequency"):
    return dict(zip(ACCIDENTS, sum(each.sum(axis=0) for each in getattr(accidents, of))))


def ais_lines(mmsi, start_s, points, every_s=60, facts="10,70,120,20,7"):
    """The rows of a ship that reports at each of some points of `FRAME`."""
    lon, lat = FRAME.to_lonlat(*np.transpose(points))
    times = (
        datetime(2024, 5, 1) + timedelta(seconds=start_s + k * every_s) for k in range(len(lon))
    )
    return [f"{mmsi},{t.isoformat()},{y:.7f},{x:.7f},{facts}" for t, x, y in zip(times, lon, lat)]


def survey_of(path, lines=None, progress=None, **counters):
    if lines is not None:
        path.write_text("\n".join([HEADER, *lines]))
    progress = progress or Progress()
    with read_ais([path], progress) as store:
        return survey_traffic(store, FRAME, progress, **counters)
