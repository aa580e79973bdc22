"""Reads where a risk raster lies: its CRS and its extent."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsUnitTypes

from ...core.geo.frames import utm_crs
from ...core.risk.individual.raster.layout import Box, MapCrs
from ..read.placing import Crs, is_on_earth, wkt_of
from ..read.reading import Layer
from ..run import Run


def read_map(run: Run, emitters: Layer) -> tuple[MapCrs, Box | None]:
    """TARGET_CRS or its default, and EXTENT in that CRS if it is given."""
    crs = emitters.crs
    if run.given("TARGET_CRS"):
        crs = run.algorithm.parameterAsCrs(run.parameters, "TARGET_CRS", run.context)
        if not is_on_earth(crs):
            raise run.unreadable("TARGET_CRS")
    elif crs.isGeographic():
        crs = Crs(utm_crs(emitters.frame.lon_deg, emitters.frame.lat_deg))
        run.progress.info(f"The map is in {crs.authid()}, {crs.description()}.")
    placement = run.placement(crs)
    metres = QgsUnitTypes.DistanceUnit.DistanceMeters
    unit_m = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), metres)
    map_crs = MapCrs(wkt_of(crs), placement.to_frame, placement.from_frame, unit_m)
    return map_crs, _extent(run, emitters.crs, crs) if run.given("EXTENT") else None


def _extent(run: Run, emitters_crs: Crs, crs: Crs) -> Box:
    arguments = run.parameters, "EXTENT", run.context
    box = run.algorithm.parameterAsExtent(*arguments)
    own = run.algorithm.parameterAsExtentCrs(*arguments)
    typed = run.raw("EXTENT") if isinstance(run.raw("EXTENT"), str) else ""
    if box.isEmpty() or not box.isFinite() or ("[" in typed and not own.isValid()):
        raise run.unreadable("EXTENT")
    if not own.isValid() or (typed.count(",") == 3 and "[" not in typed):
        in_degrees = max(-box.xMinimum(), box.xMaximum()) <= 360 and box.height() <= 180
        own = emitters_crs if emitters_crs.isGeographic() and in_degrees else crs
        run.progress.info(f"EXTENT names no CRS, and is taken to be in {own.authid()}.")
    corners = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    if own == crs:
        return corners
    mesh = np.meshgrid(np.linspace(*corners[::2], 21), np.linspace(*corners[1::2], 21))
    x, y = run.placement(crs).from_frame(*run.placement(own).to_frame(*mesh))
    if not np.isfinite(x + y).all():
        raise run.error("EXTENT", f"'{run.shown('EXTENT')}' lies outside {crs.authid()}.")
    return x.min(), y.min(), x.max(), y.max()
