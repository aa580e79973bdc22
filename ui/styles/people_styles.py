"""How risk to people and property looks on the map."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import QgsMapLayer, QgsSingleSymbolRenderer, QgsWkbTypes

from ...core.risk.model.levels import level_text
from ...core.risk.societal.criteria import VERDICTS
from .. import colours, styles
from ..translation import tr
from . import labelling
from .risk_styles import DECADES

_NONE, _PEOPLE = "#bbbbbb", "#2b5f7a"
_MOST_NAMED = 200
_VERDICT_LOOKS = (
    (VERDICTS[0], "Within limits", colours.SKY),
    (VERDICTS[1], "Tolerable", colours.YELLOW),
    (VERDICTS[2], "Above the guide line", colours.ORANGE),
    (VERDICTS[3], "Unacceptable", colours.RED),
)


def population(label_field: str = "name") -> styles.Style:
    """Draw people's areas as named outlines, which hide nothing, and their points as dots."""

    def apply(layer: QgsMapLayer) -> None:
        if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            drawn = styles.outline(layer, _PEOPLE, 0.25, "dash")
        else:
            drawn = styles.symbol(layer, _PEOPLE, 0.5)
        layer.setRenderer(QgsSingleSymbolRenderer(drawn))
        labelling.beside(layer, label_field, _PEOPLE)

    return apply


def by_risk(field: str) -> styles.Style:
    """Style features in the colours of the risk map."""
    return _by_levels(field, DECADES, colours.RISK, "a year")


def by_size(field: str, highest: float, unit: str, **look: float) -> styles.Style:
    """Style features in round steps of 1, 2 and 5, up to the highest value."""
    power = math.floor(math.log10(highest)) if highest > 0 else 0
    steps = [float(f"{digit}e{power - lower}") for lower in (3, 2, 1, 0) for digit in (1, 2, 5)]
    levels = [step for step in steps if step <= highest or not highest]
    return _by_levels(field, levels[-len(colours.RAMP) :], colours.RAMP, unit, **look)


def by_verdict() -> styles.Style:
    """Style features with a colour for each verdict."""
    classes = [(f"\"verdict\" = '{name}'", label, colour) for name, label, colour in _VERDICT_LOOKS]
    return _see_through([*classes, ("ELSE", "No limit applies", "#bbbbbb")])


def _by_levels(
    field: str, levels: Sequence[float], shades: Sequence[str], unit: str, **look: float
) -> styles.Style:
    """Style features grey for 0, and in the next shade from each level on."""
    names = [f"{level:,.10g}" if level >= 0.01 else level_text(level) for level in levels]
    column, unit = f'"{field}"', tr(unit)
    classes = [
        (f"{column} = 0", "0", _NONE),
        (f"{column} > 0 AND {column} < {levels[0]!r}", f"< {names[0]} {unit}", "#e4e4d8"),
    ]
    for low, high, first, last, colour in zip(levels, levels[1:], names, names[1:], shades):
        classes.append(
            (f"{column} >= {low!r} AND {column} < {high!r}", f"{first} – {last}", colour)
        )
    classes.append((f"{column} >= {levels[-1]!r}", f"≥ {names[-1]} {unit}", shades[-1]))
    return _see_through(classes, **look)


def _see_through(classes: Sequence[tuple[str, str, str]], **look: float) -> styles.Style:
    """Style features so that they hide nothing, and name them if they are few."""

    def apply(layer: QgsMapLayer) -> None:
        styles.tinted_rules(classes, **look)(layer)
        if layer.featureCount() <= _MOST_NAMED:
            labelling.beside(layer, "name", _PEOPLE)

    return apply
