"""Runs inside the QGIS desktop: does what a new user would, and writes down what it sees."""

import json
import os
import sys
import traceback
from functools import partial
from pathlib import Path

import pyplugin_installer
from qgis.core import (
    QgsApplication,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsEditorWidgetWrapper
from qgis.PyQt.QtCore import QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialogButtonBox,
    QDockWidget,
    QLineEdit,
    QMessageBox,
    QTabWidget,
    QTextEdit,
    QToolBar,
)
from qgis.utils import iface, plugins, unloadPlugin

SEEN = {"errors": [], "steps": []}
PROJECT = QgsProject.instance()


def menus():
    return [action.text() for action in iface.mainWindow().menuBar().actions()]


def names():
    return [node.name() for node in PROJECT.layerTreeRoot().findLayers()]


def shoot(name):
    """Save the screen, if ISORISK_SHOTS names a folder for that."""
    if folder := os.environ.get("ISORISK_SHOTS"):
        yield from [None] * 8
        while iface.mapCanvas().isDrawing():
            yield
        QApplication.primaryScreen().grabWindow(0).save(f"{folder}/{name}.png")


def soon(act):
    """Do what may open a modal window, which would hold up this script."""
    QTimer.singleShot(0, act)
    yield


def window(kind):
    """Wait for a window of a class, by its name."""
    for _ in range(200):
        for each in QApplication.topLevelWidgets():
            if each.isVisible() and each.metaObject().className() == kind:
                each.activateWindow()
                yield
                return each
        yield
    raise AssertionError(f"No {kind} opens. {[m.text() for m in iface.messageBar().items()]}")


def click(point, button=Qt.MouseButton.LeftButton):
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(point).toQPointF().toPoint()
    QTest.mouseClick(canvas.viewport(), button, pos=pixel)


def press(dialog):
    [box] = [each for each in dialog.findChildren(QDialogButtonBox) if each.isVisible()]
    box.button(QDialogButtonBox.StandardButton.Ok).click()


def step(what, actions=1):
    """Count one command, one drawn shape or one filled window, and its clicks and typed values."""
    SEEN["steps"].append([what, actions])


def draw(*corners_m):
    """Click at metres from the middle of the map. A right click ends a line or an area."""
    middle = iface.mapCanvas().center()
    points = [QgsPointXY(middle.x() + x, middle.y() + y) for x, y in corners_m]
    for point in points:
        yield from soon(partial(click, point))
    if len(points) > 1:
        yield from soon(partial(click, points[-1], Qt.MouseButton.RightButton))
    step("draw", len(points) + (len(points) > 1))


def fill_form(picture, **typed):
    dialog = yield from window("QgsAttributeDialog")
    boxes = {w.field().name(): w.widget() for w in dialog.findChildren(QgsEditorWidgetWrapper)}
    for name, text in typed.items():
        boxes[name].setFocus(Qt.FocusReason.TabFocusReason)
        yield
        QTest.keyClicks(boxes[name], text)
        if name == "substance":
            yield from shoot(f"{picture}-search")
            offers = boxes[name].completer().popup()
            QTest.keyClick(offers, Qt.Key.Key_Down)
            QTest.keyClick(offers, Qt.Key.Key_Return)
    yield from shoot(picture)
    pages = dialog.findChild(QTabWidget)
    for page in range(1, pages.count()) if "ISORISK_SHOTS" in os.environ else ():
        pages.setCurrentIndex(page)
        yield from shoot(f"{picture}-page{page + 1}")
    press(dialog)
    step("fill in the form", len(typed) + 1)
    yield


def tree(group):
    """The layers of a group as the Layers panel shows them, with a mark on those not ticked."""
    return [
        {node.name(): tree(node)} if node.children() else "-" * (not node.isVisible()) + node.name()
        for node in group.children()
    ]


def legend_texts():
    model = iface.layerTreeView().layerTreeModel()
    nodes = PROJECT.layerTreeRoot().findLayers()
    return [entry.data(0) for node in nodes for entry in model.layerLegendNodes(node)]


def run_study(menu, picture, meanwhile=None, **parameters):
    menu.toolbar.actions()[1].trigger()
    step("Run the study")
    dialog = menu.desk.run.dialog
    dialog.setParameters(parameters)
    if meanwhile:
        meanwhile()
    yield from shoot(f"{picture}-dialog")
    ends = []
    dialog.algorithmFinished.connect(lambda succeeded, results: ends.append(results))
    yield from soon(dialog.runButton().click)
    step("Run")
    while not ends:
        if isinstance(refusal := QApplication.activeModalWidget(), QMessageBox):
            raise AssertionError(refusal.text())
        yield
    yield
    assert not dialog.isVisible(), [dialog.findChild(QTextEdit, "txtLog").toPlainText(), messages()]
    yield from shoot(f"{picture}-results")
    return ends[0]


def messages():
    return [item.text() for item in iface.messageBar().items() if item.title() == "IsoRisk"]


def first_study(menu):
    """From a blank project to the report of two tanks, a route and a village."""
    yield from soon(menu.toolbar.actions()[0].trigger)
    step("New study")
    dialog = yield from window("NewStudy")
    QTest.keyClicks(dialog.site, "Mill Lane depot")
    dialog.author.selectAll()
    QTest.keyClicks(dialog.author, "Planning office")
    yield from shoot("01-new-study")
    press(dialog)
    step("name the site", 3)
    yield
    assert not messages(), messages()
    panel = menu.desk.panel
    yield from shoot("02-empty-study")

    yield from draw((-60, 20))
    vessel = {"kind": "Pressure", "substance": "lpg", "mass_kg": "10000"}
    yield from fill_form("03-tank", id="LPG tank", **vessel)
    yield from draw((10, -30))
    tank = {"kind": "Atmos", "substance": "gasol", "mass_kg": "30000"}
    yield from fill_form("04-tank", id="Petrol tank", **tank)
    panel.draw["routes"].click()
    step("choose Route or pipeline")
    yield from draw((-300, -200), (-20, -90), (300, -150))
    tanker = {"kind": "Road", "substance": "petrol", "mass_kg": "20000", "trips": "300"}
    yield from fill_form("05-route", id="Tanker route", **tanker)
    panel.draw["population"].click()
    step("choose People")
    yield from draw((100, 40), (280, 40), (280, 180), (100, 180))
    yield from fill_form("06-people", name="Mill Lane", population="120")
    results = yield from run_study(menu, "07")
    opened = Browser()
    QDesktopServices.setUrlHandler("file", opened.open)
    panel.report.click()
    step("Open the report")
    QDesktopServices.unsetUrlHandler("file")
    SEEN["walk"] = SEEN["steps"][:]
    SEEN["opened"] = opened.files
    SEEN["conclusion"] = [results["CONCLUSION"], panel.conclusion.toPlainText()]
    SEEN["study tree"] = tree(PROJECT.layerTreeRoot())
    SEEN["legend"] = legend_texts()
    SEEN["emitters"] = [
        [row["id"], row["kind"], row["substance"], row["mass_kg"]]
        for name in ("Equipment", "Routes and pipelines")
        for row in QgsVectorLayer(PROJECT.mapLayersByName(name)[0].source()).getFeatures()
    ]
    if "ISORISK_SHOTS" in os.environ:
        panel.print_layout.click()
        designer = yield from window("QgsLayoutDesignerDialog")
        designer.showMaximized()
        yield from [None] * 5
        designer.findChild(QAction, "mActionZoomAll").trigger()
        yield from [None] * 30
        yield from shoot("08-layout")
        designer.close()


def later_runs(menu):
    """Reopen the project, leave only the route, and run again with a choice that must be kept."""
    PROJECT.write(str(Path("depot.qgz").resolve()))
    iface.newProject(False)
    SEEN["panel shown"] = [menu.desk.panel.isVisible()]
    iface.addProject(str(Path("depot.qgz").resolve()))
    SEEN["panel shown"].append(menu.desk.panel.isVisible())
    yield from shoot("09-reopened")
    for name in ("Equipment", "Population"):
        [layer] = PROJECT.mapLayersByName(name)
        layer.startEditing()
        layer.deleteFeatures(layer.allFeatureIds())
    [routes] = PROJECT.mapLayersByName("Routes and pipelines")
    routes.startEditing()
    routes.changeAttributeValue(1, routes.fields().indexOf("pipe_mm"), 80)

    def add_a_place():
        [places] = PROJECT.mapLayersByName("Places of interest")
        place = QgsFeature(places.fields())
        place.setGeometry(QgsGeometry.fromWkt("POINT (0 -50)"))
        places.startEditing()
        places.addFeature(place)

    yield from run_study(menu, "10", add_a_place, CRITERIA="uk_hse", CELL_SIZE=20)
    SEEN["second tree"] = tree(PROJECT.layerTreeRoot())
    SEEN["second conclusion"] = menu.desk.panel.conclusion.toPlainText()
    SEEN["layouts"] = [
        [each.name(), [layer.name() for layer in each.itemById("map").layers()]]
        for each in PROJECT.layoutManager().layouts()
    ]
    menu.toolbar.actions()[1].trigger()
    kept = menu.desk.run.dialog.createProcessingParameters()
    SEEN["kept"] = [kept[name] for name in ("TITLE", "CRITERIA", "CELL_SIZE")]
    menu.desk.run.dialog.close()
    iface.newProject(False)


class Browser(QObject):
    """Stands where the user's browser would be started."""

    def __init__(self):
        super().__init__()
        self.files = []

    @pyqtSlot(QUrl)
    def open(self, address):
        self.files.append(address.toLocalFile())


def open_sample(menu, answer):
    menu.toolbar.actions()[3].trigger()
    while menu.sample.is_busy:
        question = QApplication.activeModalWidget()
        if isinstance(question, QMessageBox):
            question.button(answer).click()
        yield


def run_dialog(menu, algorithm_id):
    QTimer.singleShot(0, lambda: menu.open_dialog(algorithm_id))
    dialogs = []
    while not dialogs:
        yield
        dialogs = [w for w in QApplication.topLevelWidgets() if hasattr(w, "runAlgorithm")]
        dialogs = [w for w in dialogs if w.isVisible()]
    dialogs[0].runButton().click()
    while not dialogs[0].wasExecuted():
        yield
    SEEN["results"] = {name: str(value) for name, value in dialogs[0].results().items()}
    dialogs[0].close()


def steps():
    before = set(sys.modules)
    pyplugin_installer.instance().installFromZipFile(str(next(Path().glob("*.zip"))))
    SEEN["imported"] = sorted(set(sys.modules) - before)
    SEEN["menus"] = menus()
    menu = plugins["isorisk"].menu
    iface.mainWindow().resize(1390, 840)
    iface.mainWindow().showMaximized()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    yield from first_study(menu)
    yield from later_runs(menu)

    PROJECT.addMapLayer(QgsVectorLayer("Point?crs=EPSG:4326", "My own", "memory"))
    yield from open_sample(menu, QMessageBox.StandardButton.Cancel)
    SEEN["after cancelling"] = names()
    yield from open_sample(menu, QMessageBox.StandardButton.Discard)
    SEEN["sample"] = names()
    yield from shoot("11-sample")
    SEEN["invalid"] = [one.name() for one in PROJECT.mapLayers().values() if not one.isValid()]

    emitters = PROJECT.mapLayersByName("Emitters")[0]
    to_map = QgsCoordinateTransform(emitters.crs(), PROJECT.crs(), PROJECT)
    menu.probe_action.trigger()
    yield
    click(to_map.transform(412450, 5337940))
    while menu.probe.is_busy:
        yield
    panel = menu.probe.panel
    SEEN["panel"] = [panel.headline.text(), panel.note.text(), panel.tree.topLevelItem(0).text(0)]

    iface.setActiveLayer(emitters)
    yield from run_dialog(menu, "isorisk:potentialrisk")
    SEEN["map results"] = SEEN["results"]
    [new] = [
        one for one in PROJECT.mapLayers().values() if one.source() == SEEN["results"]["OUTPUT"]
    ]
    SEEN["new map"] = [new.name(), [label for label, _ in new.renderer().legendSymbologyItems()]]

    from processing.core.ProcessingResults import resultsList

    iface.setActiveLayer(PROJECT.mapLayersByName("Road safety")[0])
    yield from run_dialog(menu, "isorisk:compareroutes")
    SEEN["reports"] = [Path(one.filename).is_file() for one in resultsList.getResults()]

    layers_menu = menu.toolbar.actions()[4].menu()
    layers_menu.aboutToShow.emit()
    yield from soon(layers_menu.actions()[-1].trigger)
    chooser = yield from window("QFileDialog")
    yield from shoot("12-new-layer")
    chooser.findChild(QLineEdit, "fileNameEdit").setText("my_roads")
    QTest.keyClick(chooser, Qt.Key.Key_Return)
    yield
    layer = iface.activeLayer()
    SEEN["drawing"] = [Path(layer.source()).name, iface.actionAddFeature().isChecked()]
    layer.rollBack()

    SEEN["bars"] = [messages()]
    iface.newProject(False)
    SEEN["bars"].append(messages())

    unloadPlugin("isorisk")
    yield
    main = iface.mainWindow()
    parts = [*main.findChildren(QToolBar), *main.findChildren(QDockWidget)]
    SEEN["left behind"] = [
        *(text for text in menus() if text == "IsoRisk"),
        *(p.objectName() for p in parts if "IsoRisk" in p.objectName() and p.isVisible()),
        *filter(None, [QgsApplication.processingRegistry().providerById("isorisk")]),
    ]


def advance(script):
    try:
        next(script)
    except StopIteration:
        finish()
    QTimer.singleShot(100, lambda: advance(script))


def finish(*error):
    SEEN["errors"] += traceback.format_exception(*error) if error else []
    if error and "ISORISK_SHOTS" in os.environ:
        QApplication.primaryScreen().grabWindow(0).save(f"{os.environ['ISORISK_SHOTS']}/error.png")
    Path("seen.json").write_text(json.dumps(SEEN))
    os._exit(0)


sys.excepthook = finish
QTimer.singleShot(0, lambda: advance(steps()))
