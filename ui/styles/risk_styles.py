"""Styles of risk rasters, their contours, their changes and domino links."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

from qgis.core import (
    QgsExpression,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsWkbTypes,
)

from ...core.risk.model.levels import AT_LEVEL, level_text
from .. import colours, styles
from ..translation import tr
from . import labelling

DECADES = tuple(10.0**power for power in range(-9, -2))  # one for each of `colours.RISK`
_FAINT = 0.2  # the opacity of a raster, through which streets and houses must show
_ALPHAS = ("48", "48", "70", "90", "e0", "ff")  # Low risks cover most ground, and are faintest.
_BLUES, _REDS = ("#d1e5f0", "#67a9cf", "#2166ac"), ("#fddbc7", "#ef8a62", "#b2182b")
_CHANGES = (1e-9, 1e-7, 1e-5)
_VARIANT_DASHES = ("dash", "dash dot", "dash dot dot")


def colour_of(level: float) -> str:
    """Return the colour of a yearly risk's decade."""
    return colours.RISK[max(0, sum(level >= AT_LEVEL * decade for decade in DECADES) - 1)]


def risk_raster() -> styles.Style:
    """Tint each decade of a raster in the colour of its contour, and what is below them grey."""
    names = [level_text(decade) for decade in DECADES]
    classes = [(0.0, "0", styles.CLEAR), (AT_LEVEL * DECADES[0], f"< {names[0]}", "#38999999")]
    tints = [f"#{alpha}{colour[1:]}" for alpha, colour in zip(_ALPHAS, colours.RISK)]
    for upper, low, high, colour in zip(DECADES[1:], names, names[1:], tints):
        classes.append((AT_LEVEL * upper, f"{low} – {high}", colour))
    return styles.raster_classes(
        tr("Risk a year"),
        [*classes, (math.inf, f"≥ {names[-1]}", colours.RISK[-1])],
        opacity=_FAINT,
    )


def contour_lines(labels: Mapping[float, str], variants: Sequence[str] = ()) -> styles.Style:
    """Draw lines, or the edges of areas, in the colour of their "level", and write it on them.

    A level whose label names a criterion is bold. The ``variants``, which the field "variant"
    names, are dashed, and any other is taken to be the base case.
    """
    others = [name for name in variants if name != "base"]
    names = [QgsExpression.quotedString(name) for name in others]
    is_base = f"coalesce(\"variant\", '') NOT IN ({', '.join(names)})" if others else "TRUE"
    colour = _by_level({level: colour_of(level) for level in labels})

    def apply(layer: QgsMapLayer) -> None:
        classes = [
            (
                f"{_is_at(level)} AND {is_base}",
                f"{level_text(level)} {tr('a year')}" + (f": {label}" if label else ""),
                styles.outline(layer, colour_of(level), 0.9 if label else 0.55),
            )
            for level, label in sorted(labels.items(), reverse=True)
        ]
        for name, quoted, dashes in zip(others, names, cycle(_VARIANT_DASHES)):
            line = _dashed(layer, colour, 0.45, dashes)
            classes.append((f'"variant" = {quoted}', name, line))
        styles.set_rules(layer, classes)
        text = _by_level({level: level_text(level) for level in labels})
        labelling.along(layer, f"if({is_base}, {text}, NULL)", colour)

    return apply


def band_lines(levels: Iterable[float]) -> styles.Style:
    """Draw the contours of the 5% and the 95% map thin, in the colour of their "level"."""
    colour = _by_level({level: colour_of(level) for level in levels})

    def apply(layer: QgsMapLayer) -> None:
        classes = []
        for percentile, label, dashes in (
            (5, tr("Contour at its smallest (5%)"), "dot"),
            (95, tr("Contour at its largest (95%)"), "dash"),
        ):
            line = _dashed(layer, colour, 0.25, dashes)
            classes.append((f'"percentile" = {percentile}', label, line))
        styles.set_rules(layer, classes)

    return apply


def emitters(label_field: str = "id") -> styles.Style:
    """Draw emitters in black, with their names above all other labels."""

    def apply(layer: QgsMapLayer) -> None:
        if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
            look = {"color": colours.BLACK, "outline_color": "#ffffff", "outline_width": "0.3"}
            drawn = QgsMarkerSymbol.createSimple({"name": "triangle", "size": "3.2", **look})
        else:
            drawn = styles.outline(layer, colours.BLACK, 0.7, fill="#30000000")
        layer.setRenderer(QgsSingleSymbolRenderer(drawn))
        labelling.beside(layer, label_field, is_foremost=True)

    return apply


def change_raster() -> styles.Style:
    """Show blue where the risk fell, red where it rose, and nothing where it stayed."""
    smallest, steps = 1e-45, [level_text(change) for change in _CHANGES]
    sizes = [
        f"< {steps[0]}",
        f"{steps[0]} – {steps[1]}",
        f"{steps[1]} – {steps[2]}",
        f"≥ {steps[2]}",
    ]
    falls = zip((smallest, *_CHANGES), sizes, ("#a0eaf3f8", *_BLUES))
    rises = zip((*_CHANGES, math.inf), sizes, ("#a0fef0e7", *_REDS))
    return styles.raster_classes(
        tr("After minus before"),
        [
            *reversed([(-bound, f"{tr('Fall')} {size}", colour) for bound, size, colour in falls]),
            (0.0, "No change", styles.CLEAR),
            *((bound, f"{tr('Rise')} {size}", colour) for bound, size, colour in rises),
        ],
        opacity=0.55,
    )


def domino_links() -> styles.Style:
    """Style the links with a colour for each cause."""
    classes = [
        ("overpressure", "By overpressure", colours.BLUE),
        ("heat", "By heat", colours.RED),
        ("heat and overpressure", "By both", colours.BLACK),
    ]
    return styles.categories("cause", classes, width_mm=0.5)


def _dashed(layer: QgsMapLayer, colour: str, width_mm: float, dashes: str) -> QgsSymbol:
    """Return a line whose colour is an expression. The legend shows it in grey."""
    line = styles.outline(layer, colours.GREY, width_mm, dashes)
    line.symbolLayers()[-1].setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertyStrokeColor, QgsProperty.fromExpression(colour)
    )
    return line


def _is_at(level: float) -> str:
    return f'abs("level" / {level!r} - 1) < 1e-6'


def _by_level(texts: Mapping[float, str]) -> str:
    """Return an expression that gives each level's text."""
    cases = " ".join(f"WHEN {_is_at(level)} THEN '{text}'" for level, text in texts.items())
    return f"CASE {cases} END" if texts else "NULL"
