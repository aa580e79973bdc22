"""Made-up roads and crashes, on a plane in metres."""

import numpy as np

from isorisk.core.geo.lines import Lines
from isorisk.core.progress import Progress
from isorisk.core.roads.crashes.history import read_history
from isorisk.core.roads.crashes.positions import Coordinates
from isorisk.core.roads.crashes.sites import read_sites
from isorisk.core.tables import Table


def table_of(name, count, **fields):
    columns = {key: np.broadcast_to(np.array(v, object), count) for key, v in fields.items()}
    return Table(name, list(columns), [[c[i] for c in columns.values()] for i in range(count)])


def sites_of(paths, **fields):
    table = table_of("ROADS", len(paths), **fields)
    return read_sites(Lines.from_paths(paths), table, False, Progress())


def history_of(sites, xy, progress=None, years=(None, None), tolerance_m=50, **fields):
    xy = np.array(xy, float)
    table = table_of("CRASHES", len(xy), **{"year": 2020, **fields})
    reading = Coordinates("the points", xy, xy, xy[:, ::-1])
    return read_history(sites, table, [reading], tolerance_m, years, progress or Progress())


def straight_road(count, length_m, y_m=1e6):
    """Paths that follow each other eastward."""
    return [[(i * length_m, y_m), ((i + 1) * length_m, y_m)] for i in range(count)]


def scattered(paths, counts, rng):
    """So many points on each straight path."""
    ends = np.repeat(np.array(paths, float), counts, axis=0)
    return ends[:, 0] + rng.uniform(0.02, 0.98, (len(ends), 1)) * (ends[:, 1] - ends[:, 0])
