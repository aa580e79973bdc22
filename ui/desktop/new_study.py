"""The small window that asks for a new study's name and place."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLabel, QLineEdit

from ...core.errors import IsoRiskError
from .. import colours
from ..translation import tr
from . import geopackage
from .drawing import usual_folder
from .study_file import StudyFile


class NewStudy(QDialog):
    """It closes with OK only on a place where nothing would be replaced."""

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("New study"))
        self.setMinimumWidth(480)
        self.site = QLineEdit()
        self.author = QLineEdit(QgsProject.instance().metadata().author())
        self.file = QgsFileWidget()
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setFilter("GeoPackage (*.gpkg)")
        self.file.setConfirmOverwrite(False)
        self.fault = QLabel()
        self.fault.setTextFormat(Qt.TextFormat.PlainText)
        self.fault.setWordWrap(True)
        self.fault.setStyleSheet(f"color: {colours.RED}")
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        rows = QFormLayout(self)
        rows.addRow(tr("Site"), self.site)
        rows.addRow(tr("Author"), self.author)
        rows.addRow(tr("Save as"), self.file)
        rows.addRow(self.fault)
        rows.addRow(buttons)
        self._offered = ""
        self._offer_file("")
        self.site.textChanged.connect(self._offer_file)

    @property
    def study(self) -> StudyFile:
        """The study at the chosen place. A bare name lies in the usual folder."""
        if not self.file.filePath().strip():
            raise IsoRiskError(tr("Choose where to save the study."))
        return StudyFile(geopackage.named(usual_folder() / Path(self.file.filePath()).expanduser()))

    def accept(self) -> None:
        try:
            self.study.check_free()
        except (IsoRiskError, OSError) as error:
            self.fault.setText(str(error))
        else:
            super().accept()

    def _offer_file(self, site: str) -> None:
        """Name the file after the site, until the user names it."""
        if self.file.filePath() == self._offered:
            stem = re.sub(r"\W+", "_", site).strip("_") or "study"
            self.file.setFilePath(str(usual_folder() / f"{stem}.gpkg"))
            self._offered = self.file.filePath()
