"""How effect zones look on the map."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsExpression, QgsMapLayer

from ...core.risk.consequences.worst_zones import INJURY, MOST_DIE, SOME_DIE
from ...core.risk.consequences.zones import Threshold
from .. import colours, styles
from ..translation import tr
from . import labelling

_LOOKS = {
    "lethality": ("Lethality", colours.RED),
    "overpressure": ("Overpressure", colours.BLUE),
    "heat": ("Heat", colours.ORANGE),
    "concentration": ("Concentration", colours.GREEN),
    "flammability": ("Flammable cloud", colours.PINK),
}
_FAINTEST, _STRONGEST = 0x18, 0x70
WORST_ZONES = (
    (MOST_DIE, "Most people die", "#b2182b"),
    (SOME_DIE, "Some people die", "#e66101"),
    (INJURY, "People are injured", "#b8960c"),
)


def worst_zones(layer: QgsMapLayer) -> None:
    """Outline the three zones of each emitter, and write on each whose it is and what it means."""
    classes, meanings, shades = [], "", ""
    words = tr("most die"), tr("some die"), tr("injuries")
    looks = (0.7, "solid"), (0.4, "solid"), (0.4, "dash")
    for (name, label, colour), meaning, look in zip(WORST_ZONES, words, looks):
        is_zone = f"\"zone\" = '{name}'"
        classes.append((is_zone, tr(label), styles.outline(layer, colour, *look)))
        meanings += f" WHEN {is_zone} THEN {QgsExpression.quotedString(meaning)}"
        shades += f" WHEN {is_zone} THEN '{colour}'"
    styles.set_rules(layer, classes)
    text = f"concat(emitter, ': ', CASE{meanings} END)"
    labelling.along(layer, text, f"CASE{shades} END", is_on_line=False)


def zones(thresholds: Iterable[Threshold]) -> styles.Style:
    """A colour for each quantity, which is the stronger the higher the threshold."""
    drawn, classes = set(thresholds), []
    for quantity, (title, colour) in _LOOKS.items():
        own = sorted((each for each in drawn if each.quantity == quantity), key=lambda t: -t.value)
        for rank, threshold in enumerate(own):
            alpha = _FAINTEST + (_STRONGEST - _FAINTEST) * (len(own) - rank - 1) // len(own)
            value = threshold.value
            shown = f"{value:g} {threshold.unit}" if threshold.unit else f"{100 * value:g}%"
            classes.append(
                (
                    f'"quantity" = \'{quantity}\' AND abs("threshold" / {value!r} - 1) < 1e-9',
                    f"{threshold.name or tr(title)} ≥ {shown}",
                    f"#{alpha:02x}{colour[1:]}",
                )
            )
    return styles.rules(classes)


def by_lethality() -> styles.Style:
    """Colour points by their probability of death, with the worst outcome on top."""
    classes = styles.rules(
        [
            ('"lethality" >= 0.5', "Lethality ≥ 50%", colours.RAMP[5]),
            ('"lethality" >= 0.01 AND "lethality" < 0.5', "Lethality 1 to 50%", colours.RAMP[3]),
            ("ELSE", "Lethality < 1%", colours.RAMP[0]),
        ]
    )
    return styles.in_order(classes, "lethality")
