#!/usr/bin/env -S sh -c 'exec "$(dirname "$0")/qgis_python.sh" "$0" "$@"'
"""Draws layers to a PNG map with a legend, scale and north, in the styles saved beside them.

Usage: render_map.py map.png top.gpkg below.tif ... [--title TEXT] [--extent W,E,S,N]
       [--emitters FILE] [--basemap FILE ...]
"""

from __future__ import annotations

import argparse
import importlib.util
import os
import sys
from pathlib import Path
from typing import Any

from qgis import core as qgs
from qgis.PyQt.QtGui import QColor

_ROOT = Path(__file__).resolve().parent.parent


def opened(address: str) -> Any:
    """A layer from a file, named by its title. One with no saved style is drawn in grey."""
    path = Path(address.split("|")[0])
    is_raster = path.suffix.lower() in (".tif", ".tiff")
    layer = (qgs.QgsRasterLayer if is_raster else qgs.QgsVectorLayer)(address, path.stem)
    if not layer.isValid():
        raise SystemExit(f"'{address}' cannot be opened.")
    layer.setName(layer.metadata().title() or address.partition("layername=")[2] or path.stem)
    if not is_raster and layer.renderer() and not layer.loadDefaultStyle()[1]:
        layer.renderer().symbol().setColor(QColor("#999999"))
    return layer


def render(
    png: str,
    addresses: list[str],
    title: str,
    extent: str | None,
    emitters: str | None,
    basemap: list[str],
) -> None:
    """Draw the layers, the first on top, in the first projected CRS among them."""
    project, layers = qgs.QgsProject.instance(), [opened(address) for address in addresses]
    if emitters:
        layers.insert(0, opened(emitters))
        layers[0].setName("Emitters")
        _of_plugin("ui.styles.risk_styles").emitters()(layers[0])
    below = [opened(address) for address in basemap]
    project.addMapLayers(layers + below)
    projected = [layer.crs() for layer in layers if not layer.crs().isGeographic()]
    crs = projected[0] if projected else qgs.QgsCoordinateReferenceSystem("EPSG:3857")
    project.setCrs(crs)
    project.setEllipsoid("EPSG:7030")

    def in_map_crs(box: Any, layer: Any) -> Any:
        return qgs.QgsCoordinateTransform(layer.crs(), crs, project).transformBoundingBox(box)

    view = in_map_crs(layers[0].extent(), layers[0])
    for layer in layers[1:]:
        view.combineExtentWith(in_map_crs(layer.extent(), layer))
    if extent:
        west, east, south, north = map(float, extent.split(","))
        view = in_map_crs(qgs.QgsRectangle(west, south, east, north), layers[0])

    layout = _of_plugin("ui.layouts").map_layout(project, title, layers + below, view, layers)
    image = qgs.QgsLayoutExporter(layout).renderPageToImage(0, dpi=120)
    if not image.save(png):
        raise SystemExit(f"'{png}' cannot be written.")


def _of_plugin(module: str) -> Any:
    """Import a module of the checkout, whatever its folder is called."""
    spec: Any = importlib.util.spec_from_file_location("isorisk", _ROOT / "__init__.py")
    sys.modules["isorisk"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["isorisk"])
    return importlib.import_module(f"isorisk.{module}")


def main() -> None:
    """Read the command line and draw."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("png")
    parser.add_argument("layers", nargs="+")
    parser.add_argument("--title", default="")
    parser.add_argument("--extent", help="west,east,south,north in the CRS of the first layer")
    parser.add_argument("--emitters", help="a layer to draw on top, with the names in its field id")
    parser.add_argument("--basemap", nargs="+", default=[], help="layers below, with no legend")
    given = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = qgs.QgsApplication([], True)
    application.initQgis()
    render(given.png, given.layers, given.title, given.extent, given.emitters, given.basemap)
    os._exit(0)  # QGIS may crash when Python tears it down.


if __name__ == "__main__":
    main()
