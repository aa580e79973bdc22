"""The panel that shows the risk in a cell, and the emitters and outcomes that make it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QHeaderView,
    QLabel,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..translation import tr
from ..words import in_words
from .risk_cells import Cell, Part, agree

_WARNING_LOOK = "background: #ffe2b0; color: black; padding: 6px"
_OPEN_FROM_SHARE = 0.1  # An emitter with this much of the risk shows its outcomes at once.


class RiskPanel(QDockWidget):
    """A headline, where it is from, a note, and a tree of emitters and their outcomes."""

    def __init__(self, parent: Any = None) -> None:
        super().__init__(tr("Risk at a point"), parent)
        self.setObjectName("IsoRiskPanel")
        self.headline, self.place, self.note = QLabel(), QLabel(), QLabel()
        self.headline.setStyleSheet("font-size: 15pt; font-weight: bold")
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels([tr("Emitter and outcome"), tr("A year"), tr("Share")])
        header = self.tree.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        body = QWidget()
        body.setMinimumWidth(380)
        layout = QVBoxLayout(body)
        for label in (self.headline, self.place, self.note):
            label.setTextFormat(Qt.TextFormat.PlainText)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            label.setWordWrap(True)
            layout.addWidget(label)
        layout.addWidget(self.tree, 1)
        self.setWidget(body)
        self.show_nothing(tr("Click on a potential risk map."))

    def show_nothing(self, why: str) -> None:
        """Empty the panel."""
        self.headline.clear()
        self.place.clear()
        self.tree.clear()
        self._say(why)

    def show_cell(self, cell: Cell) -> None:
        """Show what the map says, while its causes are sought."""
        self.show_nothing(tr("Finding the causes…"))
        self.headline.setText(f"{_figure(cell.risk)} {tr('a year')}")
        decimals = 5 if cell.layer.crs().isGeographic() else 1
        self.place.setText(
            f"{cell.layer.name()} ({tr('Harm')}: {tr(in_words(cell.tags.get('HARM', '')))})\n"
            f"{tr('Centre of the cell')}: {cell.centre.toString(decimals)}"
        )

    def show_parts(self, mapped: float, parts: Sequence[Part]) -> None:
        """Show the causes, with a warning if they do not add up to the risk on the map."""
        total = sum(part.risk for part in parts)
        by_emitter: dict[str, list[Part]] = {}
        for part in parts if total else ():
            by_emitter.setdefault(part.emitter, []).append(part)
        sums = {name: sum(part.risk for part in own) for name, own in by_emitter.items()}
        for name in sorted(sums, key=lambda name: -sums[name]):
            item = _row(self.tree, name, sums[name], total)
            for part in by_emitter[name]:
                _row(item, part.outcome, part.risk, total)
            item.setExpanded(sums[name] >= _OPEN_FROM_SHARE * total)
        if agree(mapped, total):
            self._say("" if total else tr("No emitter reaches this place."))
        else:
            differs = tr(
                "The inputs now give {risk} a year, which is not what the map says. If they have "
                "changed, make the map again. If not, the cell is on the edge of an effect."
            )
            self.warn(differs.format(risk=_figure(total)))

    def warn(self, text: str) -> None:
        """Say why the causes are missing or cannot be trusted."""
        self._say(text, _WARNING_LOOK)

    def _say(self, text: str, look: str = "") -> None:
        self.note.setText(text)
        self.note.setStyleSheet(look)
        self.note.setVisible(bool(text))


def _row(parent: Any, name: str, risk: float, total: float) -> QTreeWidgetItem:
    item = QTreeWidgetItem(parent, [name, _figure(risk), f"{risk / total:.1%}"])
    item.setToolTip(0, name)
    return item


def _figure(risk: float) -> str:
    return f"{risk:.2e}".replace("e-0", "e-") if risk else "0"
