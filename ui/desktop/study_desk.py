"""New study and Run the study: joins a study's file, its layers, its run and its panel."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ...core.errors import IsoRiskError
from ..translation import tr
from .drawing import drawing_crs, start_drawing
from .input_layers import EQUIPMENT
from .menu import HAS_STUDY
from .new_study import NewStudy
from .study_file import RESULTS, StudyFile, studies_in
from .study_layers import StudyLayers
from .study_panel import StudyPanel
from .study_run import Attempt, StudyRun


class StudyDesk:
    """Works on one study of the open project at a time."""

    def __init__(self, iface: Any, attempt: Attempt) -> None:
        self._iface, self._attempt, self._project = iface, attempt, QgsProject.instance()
        self.layers: StudyLayers | None = None
        self.run: StudyRun | None = None
        self._said: tuple[str, list[str]] | None = None
        self._watched: set[str] = set()
        self.panel = panel = StudyPanel(iface.mainWindow())
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, panel)
        panel.hide()
        acts: dict[Any, Callable[[], Any]] = {
            **{button: partial(self._draw, table) for table, button in panel.draw.items()},
            panel.run: lambda: self._run(self._study()),
            panel.report: partial(self._open, "REPORT"),
            panel.pdf: partial(self._open, "PDF"),
            panel.print_layout: self._open_layout,
            panel.log: self._show_dialog,
        }
        for button, act in acts.items():
            button.clicked.connect(lambda _checked, act=act: attempt(act))
        self._project.cleared.connect(self._leave)

    def close(self) -> None:
        """Take the panel out of QGIS."""
        self._project.cleared.disconnect(self._leave)
        self._leave()
        self._iface.removeDockWidget(self.panel)
        self.panel.deleteLater()

    def new_study(self) -> None:
        """Ask where to save a study, make it, and start drawing its equipment."""
        window = NewStudy(self._iface.mainWindow())
        if window.exec():
            crs = drawing_crs(self._iface.mapCanvas())
            window.study.create(crs, window.site.text().strip(), window.author.text().strip())
            self._take_up(window.study)
            self._draw(EQUIPMENT.table)
        window.deleteLater()

    def run_study(self) -> None:
        """Open the dialog of the project's study: of several, that of the active layer."""
        studies, active = studies_in(self._project), self._iface.activeLayer()
        if not studies:
            advice = tr("This project has no study. Choose New study, or add a layer of one.")
            raise IsoRiskError(advice)
        if len(studies) > 1:
            layers = [StudyLayers(study, self._project) for study in studies]
            studies = [each.study for each in layers if active is not None and each.holds(active)]
        if not studies:
            raise IsoRiskError(
                tr("This project has several studies. Click a layer of the one to run.")
            )
        self._run(self._take_up(studies[0]))

    def resume(self) -> None:
        """Show the panel for the study of a project that was just opened."""
        for study in studies_in(self._project)[:1]:
            self._take_up(study)

    def _take_up(self, study: StudyFile) -> StudyLayers:
        if self.layers is None or self.layers.study != study:
            self._leave()
            self.layers = StudyLayers(study, self._project)
        if not self._project.readBoolEntry(*HAS_STUDY, False)[0]:
            self._project.writeEntry(*HAS_STUDY, True)
        self._renew_panel()
        self.panel.show()
        return self.layers

    def _study(self) -> StudyLayers:
        if self.layers is None or not self.layers.study.is_study:
            raise IsoRiskError(
                tr("This project has no study. Choose New study, or add a layer of one.")
            )
        return self.layers

    def _leave(self) -> None:
        if self.run is not None:
            self.run.abandon()
        self.layers = self.run = self._said = None
        self._watched.clear()
        self.panel.say("")
        self.panel.hide()

    def _draw(self, table: str) -> None:
        layer = self._study().inputs().get(table)
        if layer is None:
            raise IsoRiskError(
                tr("The table '{table}' was deleted from the study.").format(table=table)
            )
        start_drawing(self._iface, layer)
        self._study().reopen()

    def _run(self, layers: StudyLayers) -> None:
        if self.run is not None and self.run.is_busy:
            self._show_dialog()
            return
        if self.run is not None:
            self.run.abandon()
        layers.show_results()
        self.run = StudyRun(layers, self._attempt, self._conclude)

    def _conclude(self, conclusion: str, warnings: list[str]) -> None:
        layers, canvas = self._study(), self._iface.mapCanvas()
        self._said = conclusion, warnings
        self.panel.say(conclusion, warnings)
        self._renew_panel()
        self.panel.show()
        canvas.setExtent(layers.extent())
        canvas.refresh()
        QTimer.singleShot(0, self._fold_legends)
        for layer in layers.inputs().values():
            if layer.id() not in self._watched:
                self._watched.add(layer.id())
                layer.layerModified.connect(partial(self._outdate, layers.study))

    def _fold_legends(self) -> None:
        """Have the Layers panel fold new layers as they ask. By itself it may not."""
        for node in self._project.layerTreeRoot().findLayers():
            for _ in range(2):
                node.setExpanded(not node.isExpanded())

    def _outdate(self, study: StudyFile) -> None:
        if self._said is not None and self.layers is not None and self.layers.study == study:
            note = tr("The study was edited after this run. Run it again.")
            self.panel.say(*self._said, note)

    def _renew_panel(self) -> None:
        layers, panel = self._study(), self.panel
        panel.setWindowTitle(f"{tr('Study')}: {layers.title}")
        panel.report.setEnabled(layers.study.has(RESULTS["REPORT"]))
        panel.pdf.setEnabled(layers.study.has(RESULTS["PDF"]))
        panel.print_layout.setEnabled(layers.study.has(RESULTS["OUTPUT"]))
        panel.log.setEnabled(self.run is not None and self.run.is_open)

    def _open(self, output: str) -> None:
        path = self._study().study.file_of(RESULTS[output])
        if not (path.exists() and QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))):
            raise IsoRiskError(tr("'{name}' cannot be opened.").format(name=path))

    def _open_layout(self) -> None:
        layers = self._study()
        if layers.layout() is None:
            layers.show_results()
            layers.refresh_layout()
        self._iface.openLayoutDesigner(layers.layout())

    def _show_dialog(self) -> None:
        if self.run is not None and self.run.is_open:
            self.run.dialog.show()
            self.run.dialog.raise_()
        self._renew_panel()
