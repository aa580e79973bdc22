"""Runs a study in its algorithm's own dialog, and puts the results in place of the earlier ones."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QDockWidget

from ...core.errors import IsoRiskError
from ..translation import tr
from .study_file import RESULTS
from .study_layers import StudyLayers
from .study_parameters import ALGORITHM, DRAWN, filled_in, to_remember

Attempt = Callable[[Callable[[], Any]], None]  # It calls a function, and shows its error.
_WARNING = re.compile(r'<span style="color:#b85a20;">(.*?)</span>', re.DOTALL)  # in QGIS's log


class StudyRun:
    """The filled-in dialog. ``done`` gets the conclusion and the warnings of each good run."""

    def __init__(
        self, layers: StudyLayers, attempt: Attempt, done: Callable[[str, list[str]], None]
    ) -> None:
        try:
            from qgis.processing import createAlgorithmDialog
        except ImportError:
            advice = tr("Turn on the plugin 'Processing' under Plugins, and try again.")
            raise IsoRiskError(advice) from None
        self._layers, self._attempt, self._done = layers, attempt, done
        self._is_abandoned = False
        layers.save_edits()
        warnings: list[str] = []
        self._filled = filled_in(layers, warnings.append)
        self.dialog = createAlgorithmDialog(ALGORITHM, self._filled)
        viewers = self.dialog.parent().findChildren(QDockWidget, "ResultsViewer")
        self._closed_viewers = [viewer for viewer in viewers if viewer.isHidden()]
        for warning in warnings:
            self.dialog.messageBar().pushWarning("", warning)
        for name in RESULTS:  # QGIS would stack them on top of the map.
            for box in (
                self.dialog.mainWidget().wrappers[name].wrappedWidget().findChildren(QCheckBox)
            ):
                box.setChecked(False)
        self.dialog.runButton().pressed.connect(lambda: attempt(self._make_way))
        self.dialog.algorithmFinished.connect(self._end)
        self.dialog.rejected.connect(self._put_back)
        self.dialog.show()

    @property
    def is_open(self) -> bool:
        """Whether the dialog still exists. Closing it deletes it, once no run needs it."""
        return not sip.isdeleted(self.dialog)

    @property
    def is_busy(self) -> bool:
        """Whether the algorithm is running."""
        return self.is_open and self.dialog.cancelButton().isEnabled()

    def abandon(self) -> None:
        """Stop any run, close the dialog, and leave the project alone from now on."""
        self._is_abandoned = True
        if self.is_open:
            self.dialog.cancelButton().click()
            self.dialog.close()

    def _make_way(self) -> None:
        """Take in what was drawn meanwhile, and let go of the rasters, which Windows would lock."""
        self._layers.save_edits()
        before, self._filled = self._filled, filled_in(self._layers, lambda _warning: None)
        changed = [name for name in DRAWN if self._filled[name] != before[name]]
        self.dialog.setParameters({name: self._filled[name] for name in changed})
        self._layers.remove_results([result for result in RESULTS.values() if result.is_file])

    def _put_back(self) -> None:
        if not (self._is_abandoned or self.is_busy):
            self._attempt(self._layers.show_results)

    def _end(self, succeeded: bool, results: Mapping[str, Any]) -> None:
        if self._is_abandoned:  # QGIS shows the dialog of a run that was stopped.
            QTimer.singleShot(0, self.abandon)
        elif succeeded:
            self._attempt(lambda: self._take(results))
        else:
            self._put_back()

    def _take(self, results: Mapping[str, Any]) -> None:
        layers, study, dialog = self._layers, self._layers.study, self.dialog
        warnings = [html.unescape(text) for text in _WARNING.findall(dialog.feedback.htmlLog())]
        layers.remove_results()
        for name, result in RESULTS.items():
            # What this run has not renewed would pass for one of its results.
            if Path(str(results.get(name)).partition("|")[0]) != study.file_of(result):
                study.discard(result)
        study.remember(to_remember(dialog.createProcessingParameters(), dialog.algorithm(), layers))
        layers.reopen()
        layers.show_results()
        layers.refresh_layout()
        self._done(str(results["CONCLUSION"]), warnings)
        QTimer.singleShot(0, self._step_aside)  # QGIS would delete a dialog that is hidden now.

    def _step_aside(self) -> None:
        """Hide the dialog, and the Results Viewer if the run opened it: the panel stands in."""
        if self.is_open:
            self.dialog.hide()
        for viewer in self._closed_viewers:
            viewer.hide()
