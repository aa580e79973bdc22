"""How the outputs of road safety look on the map."""

from __future__ import annotations

from qgis.core import QgsMapLayer

from ...core.roads.rating.conditions import ENOUGH_DATA_PCT
from .. import colours, styles

# In the order of the classes, from safe to very dangerous.
CLASS_COLOURS = (colours.SKY, colours.ORANGE, colours.RED, colours.RAMP[-1])

_SAFE = """"class" = 'safe' AND "data_pct" """
SEGMENTS = styles.rules(
    [
        (f"{_SAFE}< {ENOUGH_DATA_PCT}", "Too little data to call safe", colours.GREY),
        (f"{_SAFE}>= {ENOUGH_DATA_PCT}", "Safe", CLASS_COLOURS[0]),
        ("\"class\" = 'slightly dangerous'", "Slightly dangerous", CLASS_COLOURS[1]),
        ("\"class\" = 'dangerous'", "Dangerous", CLASS_COLOURS[2]),
        ("\"class\" = 'very dangerous'", "Very dangerous", CLASS_COLOURS[3]),
    ],
    width_mm=0.7,
)
RANKS = styles.rules(
    [('"rank" = 1', "Best route", colours.GREEN), ("ELSE", "Other routes", colours.GREY)],
    width_mm=1.0,
)
RESTRICTIONS = styles.categories(
    "status",
    [
        ("unchecked", "Could not be checked", colours.ORANGE),
        ("avoided", "Turned the route aside", colours.RED),
        ("passed", "On the route, and allowed", colours.BLUE),
    ],
    width_mm=1.0,
)
EMITTERS = styles.rules(
    [
        ('"frequency" < 1e-5', "Under 1e-5 a km and year", colours.RAMP[2]),
        ('"frequency" >= 1e-5 AND "frequency" < 1e-4', "1e-5 to 1e-4", colours.RAMP[3]),
        ('"frequency" >= 1e-4 AND "frequency" < 1e-3', "1e-4 to 1e-3", colours.RAMP[4]),
        ('"frequency" >= 1e-3', "1e-3 and over", colours.RAMP[6]),
    ],
    width_mm=1.0,
)


def routes(layer: QgsMapLayer) -> None:
    """Draw the safest route as a wide band, and the shortest as a narrower one on top of it.

    Both are wider than a rated road and let it show through, so they may lie above it or below.
    """
    classes = [("safest", "Safest", colours.GREEN), ("shortest", "Shortest", colours.BLACK)]
    styles.categories("route", classes, width_mm=3.6)(layer)
    shortest = styles.symbol(layer, colours.BLACK, width_mm=1.8)
    shortest.symbolLayer(0).setRenderingPass(1)
    layer.renderer().updateCategorySymbol(1, shortest)
    layer.renderer().setUsingSymbolLevels(True)
    layer.setOpacity(0.65)
