"""How ship tracks, their density, and the frequencies of ships' accidents look on the map."""

from __future__ import annotations

import math

from qgis.core import QgsGeometryGeneratorSymbolLayer, QgsMapLayer, QgsMarkerSymbol, QgsWkbTypes

from .. import colours, styles
from ..translation import tr

_SHADES = colours.RAMP[1:]
_UNTOUCHED = "#30999999"
# An area under 100 m² would not show.
_DOT = "if($area < 100, centroid($geometry), NULL)"

TRACKS = styles.categories(
    "ship_type",
    [
        ("tanker", "Tanker", colours.RED),
        ("cargo", "Cargo ship", colours.GREEN),
        ("passenger", "Passenger ship", colours.BLUE),
        ("", "Other ship", colours.GREY),
    ],
    width_mm=0.15,
    opacity=0.5,
)
TRAFFIC = styles.single(colours.BLACK, width_mm=0.6)


def density(highest: float) -> styles.Style:
    """Shade the ships a year through a gate 1 km wide, in steps of about 3 up to the highest."""
    top = math.floor(2 * math.log10(max(highest, 1e-6)))
    steps = [float(f"{10 ** (k / 2):.0e}") for k in range(top - len(_SHADES) + 2, top + 1)]
    names = [f"{step:,.0f}" if step >= 1 else f"{step:g}" for step in steps]
    labels = [f"< {names[0]}", *map(" – ".join, zip(names, names[1:])), f"≥ {names[-1]}"]
    return styles.raster_classes(
        tr("Ships a year through a gate 1 km wide"),
        [(0.0, "0", styles.CLEAR), *zip([*steps, math.inf], labels, _SHADES)],
    )


def frequencies(field: str, highest: float, per_km: bool = False, **look: float) -> styles.Style:
    """Shade a yearly frequency by its decade, from the highest down."""
    top = math.floor(math.log10(highest)) if highest > 0 else -1
    unit = tr("a km and year") if per_km else tr("a year")
    classes = [
        (f'"{field}" >= 1e{k} AND "{field}" < 1e{k + 1}', f"1e{k} – 1e{k + 1} {unit}", colour)
        for k, colour in zip(range(top, -999, -1), _SHADES[:0:-1])
    ]
    least = f"1e{top - len(classes) + 1}"
    classes.append((f'"{field}" > 0 AND "{field}" < {least}', f"< {least} {unit}", _SHADES[0]))
    return styles.tinted_rules([*classes, ("ELSE", "0", _UNTOUCHED)], **look)


def struck(highest: float) -> styles.Style:
    """Shade hazards by how often they are struck."""
    return _with_dots(frequencies("total", highest, opacity=0.8), (2.6, 2.2, 1.6, 1.1, 0.8))


def _with_dots(style: styles.Style, sizes_mm: tuple[float, ...]) -> styles.Style:
    """Add a dot to each tiny area in the first classes of a style, and draw those classes last."""

    def apply(layer: QgsMapLayer) -> None:
        style(layer)
        if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
            return
        rules = layer.renderer().rootRule().children()
        for rank, (rule, size_mm) in enumerate(zip(rules, sizes_mm)):
            look = {"color": rule.symbol().color().name(), "outline_color": "#ffffff"}
            dot = QgsGeometryGeneratorSymbolLayer.create(
                {"geometryModifier": _DOT, "SymbolType": "Marker"}
            )
            dot.setSubSymbol(QgsMarkerSymbol.createSimple({**look, "size": str(size_mm)}))
            dot.setRenderingPass(len(sizes_mm) - rank)
            rule.symbol().appendSymbolLayer(dot)

    return apply


approaches = _with_dots(
    styles.tinted_rules(
        [
            ('"too_near"', "Passed within the safe distance", colours.RED),
            ('NOT "too_near" AND "nearest_m" IS NOT NULL', "Passed safely", colours.GREEN),
            ("ELSE", "No ship came near", _UNTOUCHED),
        ],
        opacity=0.7,
    ),
    (2.2, 1.0),
)
