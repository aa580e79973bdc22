"""The risk maps of a study's variants on one grid, with their contours."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...geo.geometry import transformed
from ...geo.rasters import GroundRaster, Raster
from ...progress import Progress
from ..individual.contours import Contour, contours
from ..individual.raster.layout import Box, MapCrs
from ..individual.risk_raster import planned, write_risk_raster
from ..model.study import Study

MEAN, LOWER, UPPER = "mean", "lower", "upper"


@dataclass(frozen=True)
class MapSettings:
    """How a study is mapped.

    Attributes:
        levels: The yearly risks at which contours are traced.
        paths: Where to keep the first case's "mean", "lower" and "upper" maps, if anywhere.
        tags: Texts to record in those files.
    """

    crs: MapCrs
    levels: Sequence[float]
    cell_m: float | None = None
    extent: Box | None = None
    paths: Mapping[str, Path] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)
    scheduler: str = ""


@dataclass(frozen=True)
class MappedRisk:
    """The contours of a map in the study's frame, the lowest first.

    `lower` and `upper` are those of the 5th and 95th percentile, or None if there is no band.
    """

    contours: Sequence[Contour]
    max_risk: float
    lower: Sequence[Contour] | None = None
    upper: Sequence[Contour] | None = None


def on_one_grid(studies: Sequence[Study], settings: MapSettings, progress: Progress) -> MapSettings:
    """Return settings whose grid covers the risk of every study, in the finest of their cells."""
    if len(studies) == 1:
        return settings
    plans = (
        planned(study, settings.cell_m, "death", None, stage.unheard(), settings.crs)[0]
        for study, stage in progress.shared(studies)
    )
    grids, sizes_m = zip(*((plan.grid, plan.cell_m) for plan in plans))
    extent = (
        min(grid.west for grid in grids),
        min(grid.north - grid.rows * grid.cell_height for grid in grids),
        max(grid.west + grid.columns * grid.cell_width for grid in grids),
        max(grid.north for grid in grids),
    )
    return replace(settings, cell_m=min(sizes_m), extent=extent)


def risk_map(study: Study, settings: MapSettings, is_first: bool, progress: Progress) -> MappedRisk:
    """Map a study and trace its contours. The first case gets a band, and keeps its rasters."""
    crs, names = settings.crs, (MEAN, LOWER, UPPER) if is_first else (MEAN,)
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{name}.tif") for name in names}
        paths.update(settings.paths if is_first else {})
        written = write_risk_raster(
            study,
            paths[MEAN],
            settings.cell_m,
            crs=crs,
            extent=settings.extent,
            scheduler=settings.scheduler,
            tags=settings.tags,
            lower=paths.get(LOWER),
            upper=paths.get(UPPER),
            progress=progress.stage(0, 0.85),
        )
        mean, *band = (
            _traced(paths[name], study, settings, stage if name == MEAN else stage.unheard())
            for name, stage in progress.stage(0.85, 1).shared(names)
        )
    return MappedRisk(mean, written.max_risk, *band)


def _traced(path: Path, study: Study, settings: MapSettings, progress: Progress) -> list[Contour]:
    crs = settings.crs
    ground = GroundRaster(
        Raster(path, progress=progress), study.frame, crs.to_frame, crs.from_frame
    )
    return [
        replace(contour, area=transformed(contour.area, crs.to_frame))
        for contour in contours(ground, settings.levels, progress)
    ]
