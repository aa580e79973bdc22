"""The panel of a study: what to draw, the run, and its conclusion."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QGridLayout,
    QLabel,
    QPushButton,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ..icons import icon
from ..translation import tr
from . import input_layers


class StudyPanel(QDockWidget):
    """Only the widgets. `draw` has a button for each main input, by its table."""

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setObjectName("IsoRiskStudy")
        self.draw = {
            input_layers.EQUIPMENT.table: _button(tr("Equipment"), "mActionCapturePoint"),
            input_layers.ROUTES.table: _button(tr("Route or pipeline"), "mActionCaptureLine"),
            input_layers.POPULATION.table: _button(tr("People"), "mActionCapturePolygon"),
            input_layers.PLACES.table: _button(tr("Place of interest"), "mActionCapturePoint"),
        }
        self.run = QPushButton(icon("run"), tr("Run the study…"))
        self.conclusion = QTextBrowser()
        self.report = _button(tr("Open the report"), "mIconHtml")
        self.pdf = _button(tr("Open the PDF"), "mActionSaveAsPDF")
        self.print_layout = _button(tr("Print layout"), "mIconLayout")
        self.log = _button(tr("Show the log"), "mMessageLogRead")
        advice = QLabel(
            tr("Choose what to draw, and click on the map. A right click ends a line or an area.")
        )
        advice.setWordWrap(True)

        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.addWidget(advice)
        column.addLayout(_in_pairs(list(self.draw.values())))
        column.addWidget(self.run)
        column.addWidget(self.conclusion)
        column.addLayout(_in_pairs([self.report, self.pdf, self.print_layout, self.log]))

    def say(self, conclusion: str, warnings: Sequence[str] = (), note: str = "") -> None:
        """Show a note, a conclusion and its warnings, all as plain text."""
        parts = [f"<p><b>{html.escape(note)}</b></p>"] if note else []
        parts += [f"<p>{html.escape(line)}</p>" for line in conclusion.splitlines()]
        if warnings:
            parts.append(f"<p><b>{tr('Warnings')}</b></p>")
            parts += [f"<p>{html.escape(warning)}</p>" for warning in warnings]
        self.conclusion.setHtml("".join(parts))


def _button(title: str, picture: str) -> QPushButton:
    return QPushButton(QgsApplication.getThemeIcon(f"/{picture}.svg"), title)


def _in_pairs(buttons: Sequence[QPushButton]) -> QGridLayout:
    grid = QGridLayout()
    for place, button in enumerate(buttons):
        grid.addWidget(button, *divmod(place, 2))
    return grid
