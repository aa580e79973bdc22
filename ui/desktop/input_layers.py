"""The layers that a user draws in. Each is a table of a GeoPackage from the start.

A scratch layer would not do: if it is made permanent while it is being edited, QGIS doubles its
rows and shifts their columns.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QFileDialog

from .. import colours, styles
from ..styles import people_styles, risk_styles
from ..styles.saving import save_style_inside
from ..translation import tr
from . import emitter_fields, geopackage, input_fields
from .drawing import drawing_crs, start_drawing, usual_folder
from .fields import Field, Pages
from .forms import set_form


class Template(NamedTuple):
    """A kind of layer, with the name of its table."""

    table: str
    title: str
    geometry: str
    pages: Callable[[], Pages]
    style: styles.Style
    family: str = "risk"

    def fields(self) -> list[Field]:
        """Return the fields of all its pages."""
        return [field for fields in self.pages().values() for field in fields]


def _edge(colour: str) -> styles.Style:
    return lambda layer: layer.setRenderer(
        QgsSingleSymbolRenderer(styles.outline(layer, colour, 0.35))
    )


_EMITTERS, _HAZARDS = risk_styles.emitters(), styles.single(colours.RED, opacity=0.8)
_AT_SITE, _ON_LINE = emitter_fields.site_emitters, emitter_fields.line_emitters

EQUIPMENT = Template("equipment", "Equipment", "Point", _AT_SITE, _EMITTERS)
ROUTES = Template("routes", "Routes and pipelines", "LineString", _ON_LINE, _EMITTERS)
PLANTS = Template("equipment_areas", "Equipment over an area", "Polygon", _AT_SITE, _EMITTERS)
POPULATION = Template(
    "population", "Population", "Polygon", input_fields.population, people_styles.population()
)
PLACES = Template(
    "places", "Places of interest", "Point", input_fields.named, people_styles.population()
)
BOUNDARY = Template(
    "boundary", "Site boundary", "Polygon", input_fields.named, _edge(colours.BLACK)
)
IGNITION = Template(
    "ignition",
    "Sources of ignition",
    "Point",
    input_fields.ignition_sources,
    styles.single(colours.ORANGE, width_mm=0.6),
)
CONGESTION = Template(
    "congestion", "Congested areas", "Polygon", input_fields.congested_areas, _edge(colours.PINK)
)
BUNDS = Template("bunds", "Bunds", "Polygon", input_fields.named, _edge(colours.GREY))

# What the menu offers outside a study.
TEMPLATES = (
    EQUIPMENT,
    ROUTES,
    PLANTS,
    Template(
        "hazard_points",
        "Hazards to ships (points)",
        "Point",
        input_fields.hazards,
        _HAZARDS,
        "marine",
    ),
    Template(
        "hazard_lines",
        "Hazards to ships (lines)",
        "LineString",
        input_fields.hazards,
        _HAZARDS,
        "marine",
    ),
    Template(
        "hazard_areas",
        "Hazards to ships (areas)",
        "Polygon",
        input_fields.hazards,
        _HAZARDS,
        "marine",
    ),
    Template(
        "roads", "Roads", "LineString", input_fields.roads, styles.single(colours.GREY), "roads"
    ),
)


def create_layer(iface: Any, template: Template) -> None:
    """Ask for a GeoPackage, add a layer to it and to the project, and start drawing."""
    chosen, _ = QFileDialog.getSaveFileName(
        iface.mainWindow(),
        tr("Choose a new GeoPackage, or one to add the layer to"),
        str(usual_folder() / f"{template.table}.gpkg"),
        "GeoPackage (*.gpkg)",
        options=QFileDialog.Option.DontConfirmOverwrite,
    )
    if chosen:
        layer = empty_layer(template, geopackage.named(chosen), drawing_crs(iface.mapCanvas()))
        project = QgsProject.instance()
        project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
        start_drawing(iface, layer)


def empty_layer(
    template: Template, path: Path, crs: QgsCoordinateReferenceSystem
) -> QgsVectorLayer:
    """Add a table with its form and style to a GeoPackage, under a name that no other has."""
    taken = geopackage.tables(path)
    names = (f"{template.table}_{count}" for count in itertools.count(2))
    table = next(name for name in itertools.chain([template.table], names) if name not in taken)
    geopackage.add_table(path, table, template.geometry, crs, template.fields())
    layer = geopackage.opened(path, table, tr(template.title))
    template.style(layer)
    set_form(layer, template.pages())
    layer.setDisplayExpression(f'"{template.fields()[0].name}"')
    save_style_inside(layer)
    return layer
