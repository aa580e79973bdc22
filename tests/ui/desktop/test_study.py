"""A study's file, its layers in a project, and the parameters of its run."""

import shutil

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas

from isorisk.core.errors import IsoRiskError
from isorisk.ui.desktop import geopackage
from isorisk.ui.desktop.drawing import drawing_crs
from isorisk.ui.desktop.input_layers import EQUIPMENT, empty_layer
from isorisk.ui.desktop.study_file import INPUTS, RESULTS, StudyFile, studies_in
from isorisk.ui.desktop.study_layers import StudyLayers
from isorisk.ui.desktop.study_parameters import ALGORITHM, filled_in, to_remember
from support import SAMPLE

UTM = "EPSG:32631"
TANK = {"id": "Tank", "kind": "atmospheric_tank", "substance": "diesel", "mass_kg": 1000}
SPOT, PLOT = (
    "POINT (500000 5000000)",
    "POLYGON ((500010 5000000, 500030 5000000, 500030 5000020, 500010 5000000))",
)


@pytest.fixture
def project(qgis_app):
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="module")
def blank(qgis_app, tmp_path_factory):
    study = StudyFile(tmp_path_factory.mktemp("blank") / "depot.gpkg")
    study.create(QgsCoordinateReferenceSystem(UTM), "Depot", "Office")
    return study


@pytest.fixture
def layers(project, blank, tmp_path):
    """A study that was moved to a folder with an awkward name, in a project of its own."""
    folder = shutil.copytree(blank.path.parent, tmp_path / "O'Neil's склад")
    project.setCrs(QgsCoordinateReferenceSystem(UTM))
    return StudyLayers(StudyFile(folder / blank.path.name), project)


def draw(layer, shape, **values):
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromWkt(shape))
    for name, value in values.items():
        feature[name] = value
    assert (layer.isEditable() or layer.startEditing()) and layer.addFeature(feature)


@pytest.mark.parametrize("name", ["new.gpkg", "new_report.pdf", "new_risk.tif"])
def test_a_new_study_replaces_no_file(qgis_app, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(IsoRiskError, match=f"'{name}' exists already"):
        StudyFile(tmp_path / "new.gpkg").create(QgsCoordinateReferenceSystem(UTM), "", "")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_one_layer_brings_the_whole_study_into_another_project(project, layers):
    project.addMapLayer(QgsVectorLayer(f"{layers.study.path}|layername=population", "People"))
    assert studies_in(project) == [layers.study]
    inputs = layers.inputs()
    [group] = project.layerTreeRoot().children()
    assert group.name() == "Depot" and len(group.findLayers()) == len(project.mapLayers()) == 9
    for template in INPUTS:
        layer = inputs[template.table]
        assert layer.crs().authid() == UTM
        assert [field.alias() for field in layer.fields()][1:] == [
            f.label for f in template.fields()
        ]
    assert inputs["equipment"].labelsEnabled() and inputs["population"].labelsEnabled()


def test_no_emitter_is_left_out_because_its_layer_was_removed_or_added_later(project, layers):
    with pytest.raises(IsoRiskError, match="Draw some equipment"):
        filled_in(layers, pytest.fail)
    draw(layers.inputs()["equipment_areas"], PLOT, **TANK)
    later = project.addMapLayer(empty_layer(EQUIPMENT, layers.study.path, project.crs()))
    draw(later, SPOT, **TANK)
    layers.save_edits()
    project.removeMapLayer(layers.inputs()["equipment_areas"])
    given = filled_in(layers, pytest.fail)
    emitters = map(project.mapLayer, [given["EMITTERS"], *given["MORE_EMITTERS"]])
    assert [geopackage.place_of(each)[1] for each in emitters] == ["equipment_2", "equipment_areas"]
    assert given["POPULATION"] is None and given["TITLE"] == "Depot"


def test_a_saved_layer_is_still_read_after_another_one_is_edited(project, layers):
    draw(layers.inputs()["equipment"], SPOT, **TANK)
    layers.save_edits()
    project.clear()
    inputs = layers.inputs()
    assert len(list(inputs["equipment"].getFeatures())) == 1
    draw(inputs["population"], PLOT, population=20)
    layers.save_edits()
    for name in ("EMITTERS", "POPULATION"):
        layer = project.mapLayer(filled_in(layers, pytest.fail)[name])
        assert layer.featureCount() == len(list(layer.getFeatures())) == 1


def test_the_next_run_has_the_last_choices_and_is_told_of_a_lost_layer(qgis_app, project, layers):
    draw(layers.inputs()["equipment"], SPOT, **TANK)
    layers.save_edits()
    weather = layers.study.path.with_name("weather.csv")
    shutil.copy(SAMPLE / "site" / "weather.csv", weather)
    given = filled_in(layers, pytest.fail) | {
        "WEATHER": str(weather),
        "DOMINO": True,
        "AIR_C": 15.0,
    }
    settings = to_remember(given, qgis_app.processingRegistry().algorithmById(ALGORITHM), layers)
    assert settings.keys() == {"TITLE", "AUTHOR", "WEATHER", "DOMINO"}
    layers.study.remember(settings | {"REPORT": "elsewhere.html"})
    again = filled_in(layers, pytest.fail)
    assert again == {name: given[name] for name in given.keys() - {"AIR_C"}}
    weather.unlink()
    warnings = []
    assert "WEATHER" not in filled_in(layers, warnings.append)
    assert len(warnings) == 1 and "'Weather' is gone" in warnings[0]


def test_every_layer_of_a_study_is_taken_and_every_output_is_kept(qgis_app, run, project, layers):
    inputs, study = layers.inputs(), layers.study
    draw(inputs["equipment"], SPOT, **TANK)
    draw(inputs["equipment"], SPOT, **TANK, variant="rarer", frequency=5e-7, error_fac=3)
    draw(inputs["population"], PLOT, name="Houses", population=20, group="public")
    draw(inputs["places"], SPOT, name="Gate")
    draw(inputs["ignition"], SPOT, kind="boiler")
    draw(inputs["congestion"], PLOT, height_m=4, congestion="low", confined="no")
    for table in ("boundary", "bunds"):
        draw(inputs[table], QgsGeometry.fromWkt(SPOT).buffer(8, 2).asWkt())
    layers.save_edits()
    algorithm = qgis_app.processingRegistry().algorithmById(ALGORITHM)
    assert RESULTS.keys() == {each.name() for each in algorithm.destinationParameterDefinitions()}
    given = filled_in(layers, pytest.fail)
    given = {name: project.mapLayer(str(value)) or value for name, value in given.items() if value}
    run("riskstudy", **{**given, "REPORT": None, "PDF": None})
    assert [name for name, result in RESULTS.items() if not study.has(result)] == ["REPORT", "PDF"]

    layers.show_results()
    layers.refresh_layout()
    layout = layers.layout()
    assert layout.itemById("title").text() == "Depot"
    assert layout.itemById("map").extent().contains(inputs["population"].extent())
    assert all(layout.itemById(name).linkedMap() for name in ("legend", "scale", "north"))
    legend = layout.itemById("legend").model()
    entries = [
        e.data(0) for n in legend.rootGroup().findLayers() for e in legend.layerLegendNodes(n)
    ]
    assert "rarer" in entries and not any("Band" in entry for entry in entries)


@pytest.mark.parametrize(
    ("crs", "view", "chosen", "kept"),
    [
        ("EPSG:4326", None, "EPSG:3857", "EPSG:3857"),
        ("", None, "EPSG:3857", "EPSG:3857"),
        ("EPSG:27700", None, "EPSG:27700", "EPSG:27700"),
        ("EPSG:4326", (36.2, 50.0, 36.3, 50.1), "EPSG:32637", "EPSG:4326"),
        ("EPSG:3857", (-7.87e6, -3.96e6, -7.86e6, -3.95e6), "EPSG:32719", "EPSG:3857"),
        ("EPSG:4326", (-20, 30, 40, 70), "EPSG:3857", "EPSG:4326"),
    ],
)
def test_new_layers_get_a_crs_for_the_place_in_view(project, crs, view, chosen, kept):
    project.setCrs(QgsCoordinateReferenceSystem(crs))
    canvas = QgsMapCanvas()
    if view:
        project.addMapLayer(QgsVectorLayer(f"Point?crs={crs}", "Own", "memory"))
        canvas.setExtent(QgsRectangle(*view))
    assert (drawing_crs(canvas).authid(), project.crs().authid()) == (chosen, kept)
