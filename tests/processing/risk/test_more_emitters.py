"""Several layers of emitters make one study."""

import pytest
from qgis.core import QgsProject

from support import SAMPLE, Refused, make_layer, qgis_process

X, Y = 500_000, 5_000_000
SITE = SAMPLE / "site"


@pytest.fixture
def layers(qgis_app):
    """A tank in UTM, and a road past it in degrees."""
    tank = {"geometry": f"POINT ({X} {Y})", "id": "T", "frequency": 1e-5, "owner": "us"}
    road = {"geometry": "LINESTRING (2.995 45.154, 3.005 45.154)", "frequency": 1e-4}
    yield {
        "tank": make_layer([tank]),
        "road": QgsProject.instance().addMapLayer(make_layer([road], "EPSG:4326", "Road")),
        "SCENARIOS": make_layer([{"model": "tnt", "probability": 1, "tnt_kg": 5000}]),
    }
    QgsProject.instance().clear()


def test_the_risks_of_the_layers_add_up(run, layers):
    people = make_layer([{"geometry": f"POINT ({X + 10} {Y + 20})", "population": 10}])

    def pll(**emitters):
        result = run("societalrisk", SCENARIOS=layers["SCENARIOS"], POPULATION=people, **emitters)
        return result["PLL"]

    tank, road = pll(EMITTERS=layers["tank"]), pll(EMITTERS=layers["road"])
    assert tank == pytest.approx(1e-4) and road > 1e-4
    both = pll(EMITTERS=layers["tank"], MORE_EMITTERS=[layers["road"]], SOURCES="memory:")
    assert both == pytest.approx(tank + road, rel=0.01)


def test_an_emitter_of_a_further_layer_takes_no_attributes_of_the_first(run, layers):
    zones = run(
        "effectzones",
        EMITTERS=layers["tank"],
        MORE_EMITTERS=[layers["road"]],
        SCENARIOS=layers["SCENARIOS"],
    ).rows()
    owners = {(row["emitter"], row["owner"]) for row in zones}
    assert owners == {("T", "us"), ("feature 1 of layer 2", None)}


def test_a_fault_names_its_layer_and_no_layer_counts_twice(run, layers):
    given = {"EMITTERS": layers["tank"], "SCENARIOS": layers["SCENARIOS"]}
    bad = make_layer([{"geometry": f"POINT ({X} {Y})", "frequency": -1}], name="Pumps")
    with pytest.raises(Refused, match="MORE_EMITTERS 'Pumps', feature 1, field 'frequency'"):
        run("buildscenarios", **given, MORE_EMITTERS=[layers["road"], bad])
    with pytest.raises(Refused, match="'Road' is given twice"):
        run("buildscenarios", **given, MORE_EMITTERS=[layers["road"], layers["road"]])


def test_the_site_model_takes_a_route_from_the_command_line(tmp_path):
    qgis_process(
        "isorisk:site_assessment",
        EMITTERS=SITE / "emitters.geojson",
        MORE_EMITTERS=SITE / "tanker_route.geojson",
        POPULATION=SITE / "population.geojson",
        CELL_SIZE=20,
        **{"contours:Contours": tmp_path / "lines.gpkg", "people:People": tmp_path / "people.gpkg"},
        **{"map:Risk": tmp_path / "risk.tif", "people:Report": tmp_path / "report.html"},
    )
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "(a km)" in report and "tanker_route" in report


@pytest.mark.parametrize("name", ["MORE_EMITTERS", "BASEMAP"])
@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_no_output_replaces_a_layer_of_a_list(run, layers, tmp_path, name, suffix):
    path = tmp_path / f"road.{suffix}"
    run("native:savefeatures", INPUT=layers["road"], OUTPUT=str(path))
    before = path.read_bytes()
    study = {"EMITTERS": layers["tank"], "SCENARIOS": layers["SCENARIOS"], name: [str(path)]}
    with pytest.raises(Refused, match=f"OUTPUT .* is also the input {name}"):
        run("riskstudy", **study, CELL_SIZE=50, OUTPUT=str(path))
    assert path.read_bytes() == before
