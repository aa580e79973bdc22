"""How hazards, buffers, corridors, routes and safety figures look on the map."""

from __future__ import annotations

from qgis.core import (
    QgsGeometryGeneratorSymbolLayer,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtGui import QPainter

from .. import colours, styles

# A point becomes a square about 0.00001 degrees wide.
_CHARTED_AS_POINT = (
    "if(bounds_height($geometry) < 2e-5 AND num_points($geometry) = 5, centroid($geometry), NULL)"
)
_DOTS_MM = {colours.RED: 1.8, colours.GREY: 1.0, colours.BLUE: 0.6, colours.ORANGE: 1.6}
_MARKS = ("BOY", "BCN", "LIT")
_OVERHEAD = ("BRIDGE", "CBLOHD", "PIPOHD", "CONVYR")
_BARRED = (
    "\"class\" IN ('RESARE', 'MARCUL') OR regexp_match(\"reason\", 'entry prohibited|be avoided')"
)

_HAZARD_FILLS = styles.rules(
    [
        ("\"class\" = 'LNDARE'", "Land", "#e8d9a8"),
        ("\"class\" IN ('UNCHARTED', 'UNSARE')", "Uncharted or unsurveyed", "#60999999"),
        ("\"reason\" LIKE 'too shallow%'", "Too shallow", colours.SKY),
        ("\"reason\" LIKE 'not proven%'", "Not proven deep", "#c5e4f6"),
        ("\"class\" = 'SOUNDG'", "Shoal sounding", colours.BLUE),
        ("\"class\" IN ('WRECKS', 'UWTROC', 'OBSTRN')", "Wreck, rock or obstruction", colours.RED),
        (_BARRED, "Restricted area or farm", "#80cc79a7"),
        ("ELSE", "Structure or mark", colours.GREY),
    ]
)


_CAUTION_FILLS = styles.rules(
    [
        ('"flow_deg" IS NOT NULL', "Traffic lane", "#300072b2"),
        ("\"class\" IN ('TSEZNE', 'TSELNE')", "Separation zone", "#70cc79a7"),
        (f'left("class", 3) IN {_MARKS}', "Buoy or beacon", colours.ORANGE),
        (f'"class" IN {_OVERHEAD}', "Bridge or overhead cable", colours.BLACK),
        ("ELSE", "Special area", "#18cc79a7"),
    ]
)


def hazards(layer: QgsMapLayer) -> None:
    """Style a chart's hazards by their kind."""
    _HAZARD_FILLS(layer)
    _add_dots(layer)


def cautions(layer: QgsMapLayer) -> None:
    """Style a chart's cautions by their kind."""
    _CAUTION_FILLS(layer)
    _add_dots(layer)


def buffers(layer: QgsMapLayer) -> None:
    """Draw one magenta line round all the buffers, as a chart limits a danger, and tint them.

    Every fill is drawn over every edge, so that only the outer edge stays where buffers overlap.
    The layer then darkens what lies below it like a filter, and hides nothing.
    """
    drawn = styles.outline(layer, "#c2188f", 0.7, fill="#fdeaf6")
    drawn.symbolLayer(0).setRenderingPass(1)
    layer.setRenderer(QgsSingleSymbolRenderer(drawn))
    layer.renderer().setUsingSymbolLevels(True)
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)


def _add_dots(layer: QgsMapLayer) -> None:
    """Put a dot on each object that was charted as a point, which 1 m would not show."""
    for rule in layer.renderer().rootRule().children():
        colour = rule.symbol().color()
        if colour.name() in _DOTS_MM and colour.alpha() == 255:
            size = str(_DOTS_MM[colour.name()])
            dot = {"color": colour.name(), "size": size, "outline_style": "no"}
            marker = QgsGeometryGeneratorSymbolLayer.create(
                {"geometryModifier": _CHARTED_AS_POINT, "SymbolType": "Marker"}
            )
            marker.setSubSymbol(QgsMarkerSymbol.createSimple(dot))
            rule.symbol().appendSymbolLayer(marker)


FINDINGS = styles.categories(
    "level", [("danger", "Danger", colours.RED), ("caution", "Caution", colours.YELLOW)]
)
SAFE_WATER = styles.single(colours.GREEN, opacity=0.3)
COVERAGE = styles.single("#20009e73")
IMPORTED_LEGS = styles.categories(
    "sailing",
    [("rhumb", "Rhumb line", colours.BLUE), ("great_circle", "Great circle", colours.PINK)],
)
FIGURES = styles.rules(
    [
        ('"alarm"', "Alarm: touches a hazard", colours.RED),
        ("ELSE", "Clear of the hazards", colours.GREEN),
    ],
    opacity=0.6,
)
UNCHECKED_FIGURES = styles.single(colours.GREY, opacity=0.6)
CORRIDOR = styles.single(colours.GREEN, opacity=0.2)
BEST_LINE = styles.single(colours.BLACK, width_mm=0.4)
PASSAGE = styles.single(colours.BLUE)
CHECKED_LEGS = styles.rules([('"safe"', "Safe", colours.BLUE), ("ELSE", "Not safe", colours.RED)])
SECTIONS = styles.rules(
    [
        ('"width_m" = 0', "Blocked", colours.RED),
        ('"width_m" > 0 AND "narrowest"', "Narrowest", colours.PINK),
        ("ELSE", "Open", "#30009e73"),
    ],
    width_mm=0.4,
)
