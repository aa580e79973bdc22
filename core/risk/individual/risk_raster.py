"""Potential territorial risk on a grid: PR(x, y) = Σ f λ P(x, y) over emitters and scenarios."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ... import VERSION
from ...arrays import Array
from ...geo.grids import Grid
from ...geo.rasters import raster_writer
from ...progress import Progress
from ..integration.cluster import Cluster, connected
from ..integration.percentiles import PERCENTILES
from ..integration.threads import all_cores
from ..integration.uncertainty import note_errors
from ..model.study import Study
from ..scenarios.escalation import EscalationLink
from .raster.content import MapContent
from .raster.floor import rounded_up
from .raster.layout import Box, MapCrs
from .raster.plan import TilePlan
from .raster.tiles import on_cluster, on_threads

_PLANNING = 0.5  # its share of the progress bar
_LAYER_TAGS = (
    {"BAND_NAME": "risk a year"},
    *({"BAND_NAME": f"risk a year, {n}th percentile", "PERCENTILE": str(n)} for n in PERCENTILES),
)


@dataclass(frozen=True)
class RiskRaster:
    """A risk map that was written: its grid, its highest risk, and what strikes what.

    `max_band` holds the highest values of its 5% and 95% maps, if either was asked for.
    """

    grid: Grid
    cell_m: float
    max_risk: float
    links: Sequence[EscalationLink]
    max_band: tuple[float, float] | None = None


def write_risk_raster(
    study: Study,
    path: str | Path,
    cell_m: float | None = None,
    *,
    harm: str = "death",
    crs: MapCrs | None = None,
    extent: Box | None = None,
    threads: int | None = None,
    scheduler: str = "",
    tags: Mapping[str, str] | None = None,
    progress: Progress | None = None,
    lower: str | Path | None = None,
    upper: str | Path | None = None,
) -> RiskRaster:
    """Write the yearly risk at the centre of each cell to a float32 GeoTIFF.

    Args:
        cell_m: The side of a cell on the ground. By default, one that suits the footprints.
        crs: That of the raster. By default, the study's frame.
        extent: West, south, east and north in that CRS. By default, all that the harm reaches.
        threads: By default, one for each core.
        scheduler: The address of a Dask scheduler, to compute there and not on threads.
        tags: Texts to record in the file.
        lower, upper: Files for the 5th and 95th percentile of each cell, on the same grid.
    """
    progress, threads = progress or Progress(), threads or all_cores()
    crs, peaks = crs or MapCrs.of_frame(study.frame), np.zeros(3)
    bands = lower is not None or upper is not None
    recorded = {"ISORISK_VERSION": VERSION, "METHOD": study.method, "HARM": harm, **(tags or {})}
    with connected(scheduler, progress) as cluster:
        plan, content = planned(
            study, cell_m, harm, extent, progress.stage(0, _PLANNING), crs, cluster, bands
        )
        grid, report = plan.grid, _tile_bar(plan, progress.stage(_PLANNING, 1))
        progress.info(f"The grid has {grid.columns:,} × {grid.rows:,} cells of {plan.cell_m:g} m.")
        recorded["RISK_DROPPED_AT_MOST"] = rounded_up(plan.dropped_yr)
        tiles = (
            on_cluster(plan, content.added, cluster)
            if cluster
            else on_threads(plan, threads, progress, report)
        )
        with ExitStack() as files, closing(tiles):
            writers = {
                layer: files.enter_context(raster_writer(own, grid, recorded | named, threads))
                for layer, (own, named) in enumerate(zip((path, lower, upper), _LAYER_TAGS))
                if own is not None
            }
            for done, (window, risk) in enumerate(tiles, 1):
                report(done)
                layers = risk if bands else risk[None]
                peaks = np.maximum(peaks, layers.max(axis=(1, 2)))
                for layer, write in writers.items() if layers[0].any() else ():
                    write(window, layers[layer])
    if bands:
        note_errors(study, progress)
    if peaks[0] == 0:
        progress.warn(
            f"The risk of the harm '{harm}' is 0 in every cell. Check the extent, the cell size, "
            "the frequencies and the outcomes."
        )
    highest, *ends = peaks.tolist()
    return RiskRaster(
        grid, plan.cell_m, highest, content.links, (ends[0], ends[1]) if bands else None
    )


def risk_array(
    study: Study,
    cell_m: float | None = None,
    *,
    harm: str = "death",
    extent: Box | None = None,
    progress: Progress | None = None,
) -> tuple[Grid, Array]:
    """Return a grid in the study's frame, and the yearly risk at the centre of each cell.

    The arguments are those of `write_risk_raster`.
    """
    progress = progress or Progress()
    plan = planned(study, cell_m, harm, extent, progress.stage(0, _PLANNING))[0]
    return plan.grid, computed(plan, progress.stage(_PLANNING, 1))


def planned(
    study: Study,
    cell_m: float | None,
    harm: str,
    extent: Box | None,
    progress: Progress,
    crs: MapCrs | None = None,
    cluster: Cluster | None = None,
    bands: bool = False,
) -> tuple[TilePlan, MapContent]:
    """Compute a map's tables and lay them out on a grid, by default in the study's frame."""
    content = MapContent(study, harm, progress.stage(0, 0.8), cluster, cell_m=cell_m, bands=bands)
    stage = progress.stage(0.8 if content.is_site_bound else 0, 1)
    return TilePlan(content, crs or MapCrs.of_frame(study.frame), cell_m, extent, stage), content


def computed(plan: TilePlan, progress: Progress) -> Array:
    """Compute all the tiles of a plan into one float32 array."""
    risk = np.zeros((plan.grid.rows, plan.grid.columns), np.float32)
    report = _tile_bar(plan, progress)
    tiles = on_threads(plan, all_cores(), progress, report)
    for done, ((column, row, columns, rows), tile) in enumerate(tiles, 1):
        report(done)
        risk[row : row + rows, column : column + columns] = tile
    return risk


def _tile_bar(plan: TilePlan, progress: Progress) -> Callable[[float], None]:
    """Return a function that reports how many of a plan's tiles are done."""
    return lambda done: progress.report(done / len(plan))
