"""Runs inside the QGIS desktop: fills in each kind of dialog, and writes down what it sees."""

import json
import os
import sys
import traceback
from pathlib import Path

import pyplugin_installer
from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox

SEEN = {}


def made(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"isorisk:{name}")


def plain(value):
    return value if isinstance(value, (str, float)) else None


def fill_in(choice, number, values):
    """What a list and a required number show and give: untouched, then "Normal" and 0."""
    seen = [choice.currentText(), number.text(), *map(plain, values())]
    choice.setCurrentText("Normal (Gauss)")
    number.setValue(0)
    return [*seen, *map(plain, values())]


def in_wrappers(wrappers):
    own = [wrappers["LAW"], wrappers["POSITION_ERROR"]]
    widgets = [wrapper.wrappedWidget() for wrapper in own]
    return fill_in(*widgets, lambda: [wrapper.parameterValue() for wrapper in own])


def in_a_batch():
    dialog = BatchAlgorithmDialog(made("safetybuffers"))
    row = filter(None, dialog.mainWidget().wrappers[0])
    return in_wrappers({wrapper.parameterDefinition().name(): wrapper for wrapper in row})


def in_the_designer():
    model, algorithm = QgsProcessingModelAlgorithm("Mine"), made("safetybuffers")
    dialog = ModelerParametersDialog(algorithm, model)
    widgets = dialog.widget.widget.wrappers

    def stored():
        sources = dialog.createAlgorithm().parameterSources()
        names = ("LAW", "POSITION_ERROR")
        return [sources[name][0].staticValue() if name in sources else None for name in names]

    [choice] = [one for one in widgets["LAW"].findChildren(QComboBox) if one.findData("m") >= 0]
    return fill_in(choice, widgets["POSITION_ERROR"].findChild(QAbstractSpinBox), stored)


def offered(dialog, name):
    box = dialog.mainWidget().wrappers[name].wrappedWidget()
    return [box.itemText(row) for row in range(box.count()) if not box.view().isRowHidden(row)]


def steps():
    pyplugin_installer.instance().installFromZipFile(str(next(Path().glob("*.zip"))))
    dialog = AlgorithmDialog(made("safetybuffers"))
    wrappers = dialog.mainWidget().wrappers
    SEEN["label"] = wrappers["POSITION_ERROR"].wrappedLabel().text()
    SEEN["beam"] = [wrappers["BEAM"].wrappedWidget().text(), wrappers["BEAM"].parameterValue()]
    SEEN["standard"] = in_wrappers(wrappers)
    dialog.setParameters({"LAW": "m"})
    SEEN["from the history"] = wrappers["LAW"].wrappedWidget().currentText()
    SEEN["batch"], SEEN["designer"] = in_a_batch(), in_the_designer()

    dialog = AlgorithmDialog(made("dangerous_goods_route"))
    wrappers = dialog.mainWidget().wrappers
    SEEN["model"] = [wrappers["MASS_KG"].wrappedWidget().text(), offered(dialog, "PHYSICS")]
    SEEN["tunnel codes"] = offered(dialog, "TUNNEL_CODE")
    dialog.setParameters({"TUNNEL_CODE": "(D/E)"})
    SEEN["code not offered"] = wrappers["TUNNEL_CODE"].parameterValue()
    finish()


def finish(*error):
    SEEN["errors"] = traceback.format_exception(*error) if error else []
    Path("seen.json").write_text(json.dumps(SEEN))
    os._exit(0)


sys.excepthook = finish
QTimer.singleShot(0, steps)
