"""The layers that the menu makes to draw in, and their forms."""

import gc
import itertools

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFieldConstraints,
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeForm, QgsEditorWidgetWrapper, QgsGui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLabel, QShortcut
from shapely.geometry import LineString, Point

from isorisk.core.errors import InputError, IsoRiskError
from isorisk.core.geo.frames import GroundFrame
from isorisk.core.progress import Progress
from isorisk.core.risk.inputs import study_tables
from isorisk.core.risk.inputs.equipment import FIELDS
from isorisk.core.risk.model.method import method_named
from isorisk.core.risk.scenarios.releases import KINDS
from isorisk.core.tables import Table
from isorisk.ui.desktop.form_aids import aid
from isorisk.ui.desktop.input_layers import EQUIPMENT, ROUTES, TEMPLATES, empty_layer

CRS = "EPSG:32631"
CORNERS = "500000 5000000, 500060 5000000, 500060 5000040"
SHAPES = {
    "Point": "POINT (500000 5000000)",
    "LineString": f"LINESTRING ({CORNERS})",
    "Polygon": f"POLYGON (({CORNERS}, 500000 5000000))",
}
USES = {
    "risk": ("buildscenarios", "EMITTERS", {}),
    "marine": ("safetybuffers", "HAZARDS", {"POSITION_ERROR": 10}),
    "roads": ("roadsafetyindex", "ROADS", {}),
}
FOR_GASES = {"valve", "flange", "joint", "filter", "instrument", "dispenser_hose"}
BY_TABLE = {template.table: template for template in TEMPLATES}
# Each state, burning or only toxic, and the two gases that the library names.
SUBSTANCES = (
    "petrol",
    "bromine",
    "lpg",
    "chlorine",
    "lng",
    "methane",
    "hydrogen",
    "carbon monoxide",
)
# The values on which the use of other fields depends.
SWITCHES = (
    {},
    {"pipe_mm": 50, "unload_h": 10, "ships_yr": 100, "containment": "double"},
    {"buried": "yes"},
    {"containment": "full", "mass_kg": None, "volume_m3": 20},
)


@pytest.fixture
def drawn(qgis_app, tmp_path):
    """Draws rows in a new layer, and gives it as another project would open it from its file."""

    def draw(template, rows):
        layer = empty_layer(template, tmp_path / "drawn.gpkg", QgsCoordinateReferenceSystem(CRS))
        layer.startEditing()
        for row in rows:
            feature = QgsFeature(layer.fields())
            feature.setGeometry(QgsGeometry.fromWkt(SHAPES[template.geometry]))
            for name in row.keys() & set(layer.fields().names()):
                feature[name] = row[name]
            assert layer.addFeature(feature)
        assert layer.commitChanges()
        return QgsVectorLayer(layer.source(), layer.name())

    return draw


class Form:
    """The open form of a layer's first feature."""

    def __init__(self, layer):
        if not QgsGui.editorWidgetRegistry().factories():
            QgsGui.editorWidgetRegistry().initEditors()
        self.layer = layer
        layer.startEditing()
        self.form = QgsAttributeForm(layer, next(layer.getFeatures()))
        self.form.show()
        aid(self.form)
        wrappers = self.form.findChildren(QgsEditorWidgetWrapper)
        self.boxes = {wrapper.field().name(): wrapper.widget() for wrapper in wrappers}

    def type(self, name, text):
        box = self.boxes[name]
        edit = box.lineEdit() if hasattr(box, "lineEdit") else box
        edit.selectAll()
        QTest.keyClick(edit, Qt.Key.Key_Delete)
        QTest.keyClicks(edit, text)

    def choose(self, name, words):
        self.boxes[name].setCurrentText(words)

    def hides(self, name):
        return not self.boxes[name].isVisibleTo(self.form)

    def labels(self):
        return [label.text() for label in self.form.findChildren(QLabel)]


@pytest.mark.parametrize("table", BY_TABLE)
def test_every_entry_of_every_list_is_taken_by_the_algorithm(run, drawn, table):
    template = BY_TABLE[table]
    kind = "pipeline" if template.geometry == "LineString" else "pressure_vessel"
    usual = {"kind": kind, "substance": "petrol", "mass_kg": 1000, "frequency": 1e-7, "sigma_m": 5}
    lists = [(field.name, choice) for field in template.fields() for choice in field.choices]
    rows = [usual, *({**usual, name: choice} for name, choice in lists)]
    gas = {"substance": "hydrogen"}
    layer = drawn(template, [row | gas if row["kind"] in FOR_GASES else row for row in rows])
    assert layer.featureCount() == len(rows)
    algorithm, parameter, others = USES[template.family]
    assert len(run(algorithm, **{parameter: layer}, **others).rows()) >= len(rows)


def test_every_kind_is_offered():
    fields = [field for template in TEMPLATES for field in template.fields()]
    assert {kind for f in fields if f.name == "kind" for kind in f.choices} == set(KINDS)


def fields_read(row, shape):
    """The fields that the engine reads of an emitter, or None if it refuses the emitter."""
    tables = study_tables.StudyTables(
        Table("made", list(row), [list(row.values())]), [shape], GroundFrame(3, 45)
    )
    method = method_named("purple_book", "detailed")
    try:
        [emitter] = study_tables._resolved(tables, method, "method", False, Progress())[1]
    except InputError:
        return None
    return emitter.equipment.read | {"kind", "substance"}


@pytest.mark.parametrize(
    ("template", "shape"), [(EQUIPMENT, Point(0, 0)), (ROUTES, LineString([(0, 0), (90, 0)]))]
)
def test_a_form_shows_the_fields_that_the_library_reads_and_no_others(drawn, template, shape):
    layer, fields = drawn(template, []), {field.name: field for field in template.fields()}
    rules = {name: QgsExpression(fields[name].used_if or "TRUE") for name in fields.keys() & FIELDS}
    faults, tried = {}, set()
    for kind, substance, more in itertools.product(fields["kind"].choices, SUBSTANCES, SWITCHES):
        row = {"kind": kind, "substance": substance, "mass_kg": 9000, "trips": 9, **more}
        row = {name: value for name, value in row.items() if name in fields}
        row |= {"room_m3": 500, "air_ch_h": 4}
        if (read := fields_read(row, shape)) is None:
            continue
        feature, context = QgsFeature(layer.fields()), QgsExpressionContext()
        for name, value in row.items():
            feature[name] = value
        context.setFields(layer.fields())
        context.setFeature(feature)
        shown = {name for name, rule in rules.items() if rule.evaluate(context)}
        tried.add(kind)
        if shown != read:
            faults[(kind, substance, *more)] = {"hidden": read - shown, "idle": shown - read}
    assert faults == {} and tried == set(fields["kind"].choices)


def test_a_field_follows_the_kind_but_never_hides_a_value(drawn):
    form = Form(drawn(ROUTES, [{"kind": "road_tanker", "substance": "lpg"}]))
    assert (form.hides("trips"), form.hides("pipe_mm"), form.hides("road_type")) == (
        False,
        True,
        False,
    )
    form.type("trips", "200")
    form.choose("kind", "Pipeline")
    assert (form.hides("trips"), form.hides("pipe_mm"), form.hides("road_type")) == (
        False,
        False,
        True,
    )
    marked = [text for text in form.labels() if "Loaded trips" in text]
    assert marked == ["⚠ Not used here: Loaded trips (a year)"]


@pytest.mark.parametrize(
    ("typed", "offered", "saved"),
    [("chlorine", "Chlorine (Cl2)", "chlorine"), ("gasol", "Petrol (gasoline)", None)],
)
def test_a_substance_is_sought_by_any_part_and_only_a_whole_name_is_kept(
    drawn, typed, offered, saved
):
    layer = drawn(EQUIPMENT, [{"substance": "lpg"}])
    form = Form(layer)
    form.type("substance", typed)
    found = form.boxes["substance"].completer().completionModel()
    assert offered in [found.index(row, 0).data() for row in range(found.rowCount())]
    assert form.form.save()
    assert (next(layer.getFeatures())["substance"] or None) == saved


def test_a_letter_typed_in_a_list_is_no_shortcut_of_qgis(drawn):
    form, fired = Form(drawn(ROUTES, [{}])), []
    QShortcut(QKeySequence("R"), form.form, lambda: fired.append("R"))
    form.form.activateWindow()
    assert QTest.qWaitForWindowActive(form.form)
    gc.collect()
    QTest.keyClicks(form.boxes["kind"], "Road")
    assert (form.boxes["kind"].currentText(), fired) == ("Road tanker", [])


def test_every_field_of_an_emitter_has_a_tooltip(drawn):
    form = Form(drawn(EQUIPMENT, [{}]))
    assert all(form.boxes[field.name].toolTip() == field.hint != "" for field in EQUIPMENT.fields())


@pytest.mark.parametrize(
    ("table", "field", "good", "bad"),
    [
        ("equipment", "mass_kg", 1000, 0),
        ("equipment", "error_fac", 1, 0.5),
        ("routes", "frequency", 1e-12, -1e-12),
        ("hazard_areas", "sigma_m", 0, -1),
        ("roads", "friction", 0.7, 70),
        ("roads", "width_m", 7.5, 0),
    ],
)
def test_the_form_refuses_a_value_out_of_range(drawn, table, field, good, bad):
    layer = drawn(BY_TABLE[table], [{field: good}, {}, {field: bad}])
    index = layer.fields().indexOf(field)
    hard = QgsFieldConstraints.ConstraintStrength.ConstraintStrengthHard
    verdicts = [
        QgsVectorLayerUtils.validateAttribute(layer, feature, index, hard)[0]
        for feature in layer.getFeatures()
    ]
    assert verdicts == [True, True, False]


@pytest.mark.parametrize("typed", ["1.25e-9", "5e-7", "0.0000005", "0.00012345"])
def test_the_form_and_the_file_keep_a_small_frequency_whole(drawn, typed):
    layer = drawn(EQUIPMENT, [{}])
    for name, text in (("frequency", typed), ("id", "opened again")):
        form = Form(layer)
        form.type(name, text)
        assert form.form.save() and layer.commitChanges()
    feature = next(QgsVectorLayer(layer.source()).getFeatures())
    assert (feature["frequency"], feature["id"]) == (float(typed), "opened again")


def test_a_new_layer_replaces_neither_a_table_nor_a_file(drawn, tmp_path):
    first, second = drawn(EQUIPMENT, [{"id": "A"}]), drawn(EQUIPMENT, [{"id": "B"}])
    assert [[row["id"] for row in each.getFeatures()] for each in (first, second)] == [["A"], ["B"]]
    other = tmp_path / "notes.gpkg"
    other.write_text("my notes")
    with pytest.raises(IsoRiskError, match="cannot be read as a GeoPackage"):
        empty_layer(EQUIPMENT, other, QgsCoordinateReferenceSystem(CRS))
    assert other.read_text() == "my notes"
