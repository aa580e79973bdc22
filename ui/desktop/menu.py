"""The IsoRisk menu and toolbar. What an entry opens is imported when it is first used."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsAttributeForm
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QApplication, QMenu, QToolButton

from ...core.errors import IsoRiskError, what_to_install
from ..icons import icon
from ..translation import tr

if TYPE_CHECKING:
    from .manual import Manual
    from .risk_probe import RiskProbe
    from .sample import Sample
    from .study_desk import StudyDesk

# The first algorithm of each family has a button, and heads the family's menu.
_MAIN = ("potentialrisk", "manoeuvringcorridor", "roadsafetyindex")
_GROUPS = ("risk", "marine", "roads", "indices", "models")
HAS_STUDY = ("IsoRisk", "has_study")  # an entry of a project


class Menu:
    """Adds the menu and the toolbar to QGIS, and keeps the windows that they open."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.sample: Sample | None = None
        self.probe: RiskProbe | None = None
        self.manual: Manual | None = None
        self.desk: StudyDesk | None = None
        self.menu = QMenu("IsoRisk", iface.mainWindow())
        self.toolbar = iface.addToolBar("IsoRisk")
        self.toolbar.setObjectName("IsoRiskToolbar")

        self._add_to_both(icon("study"), tr("New study…"), lambda: self._desk().new_study())
        self._add_to_both(icon("run"), tr("Run the study…"), lambda: self._desk().run_study())
        self._add_separators()
        self._add_to_both(icon("sample"), tr("Open the sample project"), self.open_sample)
        self._add_layers_menu()
        self._add_separators()
        self._add_algorithms()
        self._add_separators()
        self.probe_action = self._add_to_both(
            icon("probe"), tr("Explain the risk at a point"), self.start_probe
        )
        self.probe_action.setCheckable(True)
        self._add_to_both(icon("manual"), tr("Manual"), self.open_manual)
        last_menu = iface.firstRightStandardMenu().menuAction()
        iface.mainWindow().menuBar().insertMenu(last_menu, self.menu)
        iface.projectRead.connect(self._resume_study)
        QApplication.instance().focusChanged.connect(self._aid_form)

    def remove(self) -> None:
        """Take everything out of QGIS again."""
        self._iface.projectRead.disconnect(self._resume_study)
        QApplication.instance().focusChanged.disconnect(self._aid_form)
        for part in (self.sample, self.probe, self.manual, self.desk):
            if part is not None:
                part.close()
        self._iface.mainWindow().menuBar().removeAction(self.menu.menuAction())
        self._iface.mainWindow().removeToolBar(self.toolbar)
        self.menu.deleteLater()
        self.toolbar.deleteLater()

    def open_sample(self) -> None:
        """Compute the sample project in the background, and open it."""
        from .sample import Sample

        self.sample = self.sample or Sample(self._iface)
        self.sample.open()

    def start_probe(self) -> None:
        """Make the next clicks on the map explain the risk."""
        from .risk_probe import RiskProbe

        self.probe = self.probe or RiskProbe(self._iface, self.probe_action)
        self.probe.start()

    def open_manual(self) -> None:
        """Show the manual in a window of its own."""
        from .manual import Manual

        self.manual = self.manual or Manual(self._iface.mainWindow())
        self.manual.show()
        self.manual.raise_()

    def open_dialog(self, algorithm_id: str) -> None:
        """Show an algorithm's dialog, as the toolbox does."""
        try:
            from qgis.processing import execAlgorithmDialog
        except ImportError:
            advice = tr("Turn on the plugin 'Processing' under Plugins, and try again.")
            self._iface.messageBar().pushWarning("IsoRisk", advice)
        else:
            execAlgorithmDialog(algorithm_id)

    def _desk(self) -> StudyDesk:
        from .study_desk import StudyDesk

        self.desk = self.desk or StudyDesk(self._iface, self._attempt)
        return self.desk

    def _resume_study(self) -> None:
        if QgsProject.instance().readBoolEntry(*HAS_STUDY, False)[0]:
            self._attempt(lambda: self._desk().resume())

    def _aid_form(self, _left: Any, widget: Any) -> None:
        while widget is not None and not widget.inherits("QgsAttributeForm"):
            widget = widget.parentWidget()
        if widget is not None:
            from .form_aids import aid

            aid(sip.cast(widget, QgsAttributeForm))

    def _add_to_both(self, picture: QIcon, title: str, act: Callable[[], None]) -> Any:
        action = self._add(self.menu, picture, title, act)
        self.toolbar.addAction(action)
        return action

    def _add_separators(self) -> None:
        self.menu.addSeparator()
        self.toolbar.addSeparator()

    def _add_algorithms(self) -> None:
        provider = QgsApplication.processingRegistry().providerById("isorisk")
        menus: dict[str, QMenu] = {}
        for algorithm in in_menu_order(provider.algorithms()):
            group, picture = algorithm.group(), algorithm.icon()
            if group not in menus:
                menus[group] = self.menu.addMenu(picture, group)
            act = partial(self.open_dialog, algorithm.id())
            action = self._add(menus[group], picture, f"{algorithm.displayName()}…", act)
            if algorithm.name() in _MAIN:
                menus[group].addSeparator()
                self.toolbar.addAction(action)

    def _add_layers_menu(self) -> None:
        menu = self.menu.addMenu(icon("layers"), tr("Create input layers"))
        menu.aboutToShow.connect(partial(self._attempt, partial(self._fill_layers_menu, menu)))
        self.toolbar.addAction(menu.menuAction())
        button = self.toolbar.widgetForAction(menu.menuAction())
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _fill_layers_menu(self, menu: QMenu) -> None:
        from .input_layers import TEMPLATES, create_layer

        for template in TEMPLATES if menu.isEmpty() else ():
            act = partial(create_layer, self._iface, template)
            self._add(menu, icon(template.family), f"{tr(template.title)}…", act)

    def _add(self, menu: QMenu, picture: QIcon, title: str, act: Callable[[], Any]) -> Any:
        action = menu.addAction(picture, title)
        action.triggered.connect(lambda _checked: self._attempt(act))
        return action

    def _attempt(self, act: Callable[[], Any]) -> None:
        try:
            act()
        except ImportError as error:
            self._iface.messageBar().pushCritical("IsoRisk", what_to_install(error))
        except (IsoRiskError, OSError) as error:
            self._iface.messageBar().pushCritical("IsoRisk", html.escape(str(error)))


def in_menu_order(algorithms: Iterable[Any]) -> list[Any]:
    """Algorithms by family, each headed by its main one, and the models last."""
    return sorted(
        algorithms,
        key=lambda a: (_GROUPS.index(a.groupId()), a.name() not in _MAIN, a.displayName()),
    )
