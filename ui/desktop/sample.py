"""Computes the sample project in a new folder of the user's profile, and opens it."""

from __future__ import annotations

import itertools
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsBookmark,
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QPushButton

from ...core import RESOURCES
from .. import styles
from ..translation import tr
from .background import Job
from .sample_contents import FAMILIES, Shown

_CRS = "EPSG:3857"  # The samples lie far apart, and this keeps the shape of each.


class Sample:
    """The sample's runs, one after another, and then its project."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._job: Job | None = None
        self._folder = Path()
        self._waiting: list[tuple[str, Any]] = []
        self._message: Any = None
        QgsProject.instance().cleared.connect(self._close_message)

    @property
    def is_busy(self) -> bool:
        """Whether the results are being computed."""
        return self._job is not None

    def open(self) -> None:
        """Start. The open project stays as it is until the results are ready."""
        if self.is_busy:
            return
        try:
            self._folder = _copy_of_inputs()
        except OSError as error:
            self._say_failure(str(error))
            return
        self._iface.messageBar().pushInfo("IsoRisk", tr("Computing the sample project…"))
        self._waiting = [run for family in FAMILIES for run in family.runs.items()]
        self._run_next()

    def close(self) -> None:
        """Stop computing, and take the sample's bar away."""
        QgsProject.instance().cleared.disconnect(self._close_message)
        self._close_message()
        if self._job is not None:
            self._job.abandon()
            self._job = None

    def _run_next(self) -> None:
        name, values = self._waiting.pop(0)
        parameters = {
            key: str(self._folder / value) if isinstance(value, Path) else value
            for key, value in values.items()
        }
        self._job = Job(f"isorisk:{name}", parameters, self._ran)

    def _ran(self, job: Job) -> None:
        if job.results is not None and self._waiting:
            self._run_next()
            return
        if job.results is None and job.error:
            self._say_failure(job.error)
        # QGIS asks whether to save a project that has changes, and the user may cancel.
        if job.results is not None and self._iface.newProject(True):
            self._show()
        else:
            shutil.rmtree(self._folder, ignore_errors=True)
        self._job = None

    def _show(self) -> None:
        project, bar = QgsProject(), self._iface.messageBar()
        views = _fill(project, self._folder)
        if not project.write(str(self._folder / "sample.qgz")):
            self._say_failure(project.error())
            return
        self._iface.addProject(project.fileName())
        message = bar.createMessage("IsoRisk", tr("The sample has three places. Go to:"))
        for title, view in views.items():
            button = QPushButton(tr(title))
            button.clicked.connect(partial(self._zoom, view))
            message.layout().addWidget(button)
        bar.clearWidgets()
        bar.pushWidget(message, Qgis.MessageLevel.Success, 0)
        self._message = message

    def _close_message(self) -> None:
        if self._message is not None and not sip.isdeleted(self._message):
            self._iface.messageBar().popWidget(self._message)
        self._message = None

    def _zoom(self, view: QgsReferencedRectangle, _checked: bool = False) -> None:
        self._iface.mapCanvas().setReferencedExtent(view)
        self._iface.mapCanvas().refresh()

    def _say_failure(self, cause: str) -> None:
        self._iface.messageBar().pushCritical(tr("The sample project could not be made"), cause)


def _copy_of_inputs() -> Path:
    """A folder of its own, so that what the user changed in an earlier sample stays."""
    parent = Path(QgsApplication.qgisSettingsDirPath()) / "isorisk"
    folders = (parent / f"sample-{number}" for number in itertools.count(1))
    folder = next(folder for folder in folders if not folder.exists())
    return Path(shutil.copytree(RESOURCES / "sample", folder, copy_function=shutil.copyfile))


def _fill(project: QgsProject, folder: Path) -> dict[str, QgsReferencedRectangle]:
    """Add a group and a bookmark for each family, and give the bookmarks' views by title."""
    views = {}
    for family in FAMILIES:
        group = project.layerTreeRoot().addGroup(tr(family.title))
        group.setExpanded(family is FAMILIES[0])
        for shown in family.layers:
            layer = project.addMapLayer(_opened(folder, shown), False)
            group.addLayer(layer).setItemVisibilityChecked(shown.visible)
            if shown.path == family.view:
                views[family.title] = QgsReferencedRectangle(
                    layer.extent().scaled(1.15), layer.crs()
                )
        bookmark = QgsBookmark()
        bookmark.setName(tr(family.title))
        bookmark.setExtent(views[family.title])
        project.bookmarkManager().addBookmark(bookmark)
    styles.caption_legends(project.layerTreeRoot())
    project.setCrs(QgsCoordinateReferenceSystem(_CRS), True)
    project.viewSettings().setDefaultViewExtent(views[FAMILIES[0].title])
    project.setTitle(tr("IsoRisk sample"))
    return views


def _opened(folder: Path, shown: Shown) -> QgsMapLayer:
    kind = QgsRasterLayer if shown.path.suffix == ".tif" else QgsVectorLayer
    layer = kind(str(folder / shown.path), tr(shown.title))
    if shown.style:
        shown.style(layer)
    return layer
