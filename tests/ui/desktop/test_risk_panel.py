"""The map tool's panel, on maps whose inputs stay, change, move or go."""

import shutil
import time

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from isorisk.core.errors import InputError
from isorisk.ui.desktop import risk_cells
from isorisk.ui.desktop.risk_panel import RiskPanel
from isorisk.ui.provenance import TAG
from support import SAMPLE, make_layer

X, Y = 500_000, 5_000_000
NEAR = QgsPointXY(X + 33, Y + 12)


@pytest.fixture
def project(qgis_app):
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def study(tmp_path, project):
    """Two emitters that kill everyone within 100 m, 3e-5 and 1e-5 times a year."""
    folder = tmp_path / "study"
    folder.mkdir()
    (folder / "profiles.csv").write_text("profile,distance_m,harm\nflat,0,1\nflat,100,1\n")
    (folder / "scenarios.csv").write_text(
        "name,model,probability,profile\nsmall,profile,0.2,flat\nlarge,profile,0.8,flat\n"
    )
    rows = [
        {"geometry": f"POINT ({X} {Y})", "id": "B", "frequency": 1e-5},
        {"geometry": f"POINT ({X + 20} {Y})", "id": "A", "frequency": 3e-5},
    ]
    return {
        "EMITTERS": project.addMapLayer(make_layer(rows, name="Tanks")),
        "SCENARIOS": folder / "scenarios.csv",
        "PROFILES": folder / "profiles.csv",
        "CELL_SIZE": 10,
        "OUTPUT": folder / "maps" / "risk.tif",
    }


def explained(path, point=NEAR):
    layer, panel, ended = QgsRasterLayer(str(path), "Risk"), RiskPanel(), []
    cell = risk_cells.cell_at([layer], point, layer.crs())
    panel.show_cell(cell)
    risk_cells.start_explaining(cell, ended.append)
    while not ended:
        QgsApplication.processEvents()
        time.sleep(0.01)
    assert ended[0].results, ended[0].error
    panel.show_parts(cell.risk, risk_cells.parts_of(ended[0]))
    return panel


def rows(item):
    children = map(item.child, range(item.childCount()))
    return [(child.text(0), child.text(1), child.text(2), *rows(child)) for child in children]


def test_the_causes_are_those_worked_by_hand(run, study):
    panel = explained(run("potentialrisk", **study)["OUTPUT"])
    assert (panel.headline.text(), panel.note.text()) == ("4.00e-5 a year", "")
    assert rows(panel.tree.invisibleRootItem()) == [
        ("A", "3.00e-5", "75.0%", ("large", "2.40e-5", "60.0%"), ("small", "6.00e-6", "15.0%")),
        ("B", "1.00e-5", "25.0%", ("large", "8.00e-6", "20.0%"), ("small", "2.00e-6", "5.0%")),
    ]


def test_changed_inputs_are_told(run, study):
    path = run("potentialrisk", **study)["OUTPUT"]
    study["EMITTERS"].dataProvider().deleteFeatures([1])
    panel = explained(path)
    assert panel.headline.text() == "4.00e-5 a year"
    assert "now give 3.00e-5 a year, which is not what the map says" in panel.note.text()


def test_a_layer_or_a_file_that_is_gone_is_named(run, study, project):
    path = run("potentialrisk", **study)["OUTPUT"]
    study["PROFILES"].rename(study["PROFILES"].with_name("elsewhere.csv"))
    with pytest.raises(InputError, match=r"'profiles.*' is gone"):
        explained(path)
    project.clear()
    with pytest.raises(InputError, match="'Tanks' is gone"):
        explained(path)


def test_a_folder_may_be_moved_whole(run, study, tmp_path):
    run("potentialrisk", **study)
    shutil.move(tmp_path / "study", tmp_path / "moved")
    assert explained(tmp_path / "moved" / "maps" / "risk.tif").note.text() == ""


def test_a_map_of_the_selection_is_explained_by_the_selection(run, study):
    study["EMITTERS"].selectByIds([1])
    study["EMITTERS"] = QgsProcessingFeatureSourceDefinition(study["EMITTERS"].id(), True)
    panel = explained(run("potentialrisk", **study)["OUTPUT"])
    assert (panel.headline.text(), panel.note.text()) == ("1.00e-5 a year", "")


@pytest.mark.parametrize("is_open", [True, False])
def test_no_password_is_recorded(run, study, project, is_open):
    table = study["SCENARIOS"].as_uri() + "?type=csv&geomType=none&password=sesame"
    layer = project.addMapLayer(QgsVectorLayer(table, "Outcomes", "delimitedtext"))
    study["SCENARIOS"] = layer if is_open else f"delimitedtext://{table}&is=closed"
    tags = run("potentialrisk", **study).raster().tags
    assert TAG in tags and "sesame" not in str(dict(tags))


def test_other_rasters_and_places_off_the_map_have_no_cell(run, study):
    layer = QgsRasterLayer(run("potentialrisk", **study)["OUTPUT"])
    depths = QgsRasterLayer(str(SAMPLE / "strait" / "depths.tif"))
    assert risk_cells.cell_at([layer], QgsPointXY(X + 5000, Y), layer.crs()) is None
    assert risk_cells.cell_at([depths], depths.extent().center(), depths.crs()) is None
    assert risk_cells.cell_at([study["EMITTERS"], depths, layer], NEAR, layer.crs()).layer is layer


@pytest.mark.parametrize("emitters", ["emitters.geojson", "tanker_route.geojson"])
def test_unchanged_inputs_seldom_raise_the_warning(run, emitters):
    study = {"EMITTERS": SAMPLE / "site" / emitters, "WEATHER": SAMPLE / "site" / "weather.csv"}
    layer = QgsRasterLayer(run("potentialrisk", **study, CELL_SIZE=10)["OUTPUT"])
    places = np.random.default_rng(1).normal((412_000, 5_337_700), 400, (500, 2))
    cells = [risk_cells.cell_at([layer], QgsPointXY(*place), layer.crs()) for place in places]
    cells = list(filter(None, cells))
    points = make_layer([{"geometry": cell.centre.asWkt()} for cell in cells])
    summed = run("riskatpoints", **study, POINTS=points).column("risk")
    assert sum(cell.risk > 1e-9 for cell in cells) > 50
    warned = [c.risk for c, risk in zip(cells, summed) if not risk_cells.agree(c.risk, risk)]
    assert len(warned) < 0.02 * len(cells)  # those on the edges of footprints


def test_a_map_of_several_layers_is_explained_by_all_of_them(run, study, project):
    pump = {"geometry": f"POINT ({X} {Y + 20})", "id": "C", "frequency": 6e-5}
    more = project.addMapLayer(make_layer([pump], name="More"))
    panel = explained(run("potentialrisk", **study, MORE_EMITTERS=[more])["OUTPUT"])
    assert [row[0] for row in rows(panel.tree.invisibleRootItem())] == ["C", "A", "B"]


def test_the_map_of_a_whole_study_is_explained_too(run, study):
    study["RISK"] = study.pop("OUTPUT")
    panel = explained(run("riskstudy", **study)["RISK"])
    assert (panel.headline.text(), panel.note.text()) == ("4.00e-5 a year", "")
    assert [row[0] for row in rows(panel.tree.invisibleRootItem())] == ["A", "B"]
