"""The whole study, against a case that is worked by hand and against the single algorithms.

Tank A (1e-5 a year, error factor 3) kills all within 100 m. It stands at x = 0, and at x = 200 in
the variant "moved". Ten people live at x = 50, and a hundred at x = 250.
"""

import base64
import html
import io
import math
import re

import matplotlib.image
import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsFillSymbol, QgsProject, QgsRasterLayer, QgsVectorLayer
from shapely.geometry import LineString, Point, box

from support import SAMPLE, Refused, make_layer, qgis_process, rows_of

X, Y = 500_000, 5_000_000
SIGMA = math.log(3) / 1.6449
LOW, HIGH = (math.exp(-(SIGMA**2) / 2) * factor for factor in (1 / 3, 3))
TABLES = "VARIANTS", "FN_TABLE", "MOVED", "RANKING", "DISTANCES", "BAND_CONTOURS", "PLACES"
HOSTILE = "<b>$x^$ & \\frac</b>"


def layer(*rows):
    return make_layer([{"geometry": Point(X + row.get("x", 0), Y), **row} for row in rows])


def temporary(*names):
    return dict.fromkeys(names, "TEMPORARY_OUTPUT")


def text_of(path):
    page = re.sub(r"<style>.*</style>", "", path.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


@pytest.fixture
def study(qgis_app):
    tank = {"id": "A", "frequency": 1e-5, "error_fac": 3}
    disc = [{"profile": "p", "distance_m": distance, "harm": 1} for distance in (0, 100)]
    scenario = {"name": "burst", "model": "profile", "probability": 1, "profile": "p"}
    return {
        "EMITTERS": layer(
            tank,
            {**tank, "x": 200, "variant": "moved"},
            {**tank, "frequency": 0, "variant": "closed"},
        ),
        "SCENARIOS": make_layer([scenario]),
        "PROFILES": make_layer(disc),
        "POPULATION": layer({"x": 50, "population": 10}, {"x": 250, "population": 100}),
        "CRITERIA": "netherlands",
        "CELL_SIZE": 2,
    }


def test_the_variants_stand_side_by_side(run, study):
    result = run("riskstudy", **study, **temporary(*TABLES))

    assert [
        (row["variant"], row["pll"], row["area_ha"], row["verdict"])
        for row in result.rows("VARIANTS")
    ] == [
        ("base", approx(1e-4), approx(math.pi, rel=0.01), "unacceptable"),
        ("moved", approx(1e-3), approx(math.pi, rel=0.01), "unacceptable"),
        ("closed", 0, 0, "within limits"),
    ]
    lines = {(row["variant"], row["level"]): row["geometry"] for row in result.rows()}
    assert {name for name, _ in lines} == {"base", "moved"}
    assert lines["moved", 1e-6].bounds == approx((X + 100, Y - 100, X + 300, Y + 100), abs=2)
    assert "LineString" in lines["base", 1e-6].geom_type
    assert [
        [row[name] for name in ("variant", "before", "after", "moved_in", "moved_out")]
        for row in result.rows("MOVED")
    ] == [["moved", 10, 100, 100, 10], ["closed", 10, 0, 0, 10]]
    assert [(row["variant"], row["n"], row["frequency"]) for row in result.rows("FN_TABLE")] == [
        ("base", 10, approx(1e-5)),
        ("moved", 100, approx(1e-5)),
    ]


def test_the_band_is_that_of_the_lognormal(run, study):
    result = run("riskstudy", **study, **temporary("LOWER", "UPPER", "RISK", *TABLES))

    assert (result["PLL_LOWER"], result["PLL_UPPER"]) == approx((LOW * 1e-4, HIGH * 1e-4), rel=0.01)
    peaks = [result.raster(name).read().max() for name in ("LOWER", "RISK", "UPPER")]
    assert peaks == approx([LOW * 1e-5, 1e-5, HIGH * 1e-5], rel=0.01)
    highest = {row["percentile"]: row["level"] for row in result.rows("BAND_CONTOURS")}
    assert highest == {5: 1e-6, 95: 1e-5}


def test_every_case_has_the_same_grid(run, study):
    del study["CELL_SIZE"]
    grid = run("riskstudy", **study, **temporary("RISK")).raster("RISK").grid
    assert grid.west < X - 100 and grid.west + grid.columns * grid.cell_width > X + 300


def test_a_chosen_variant_is_the_whole_study(run, study):
    result = run("riskstudy", **study, VARIANT="moved", **temporary("VARIANTS"))
    assert (result.column("variant", "VARIANTS"), result["PLL"]) == (["moved"], approx(1e-3))
    assert "those of the variant 'moved'" in result["CONCLUSION"]


def test_the_conclusion_does_not_pass_over_the_worst_of_many_variants(run, study):
    tank = {"id": "A", "frequency": 1e-7}
    better = [{**tank, "frequency": 1e-8, "variant": name} for name in "abcd"]
    study["EMITTERS"] = layer(tank, *better, {**tank, "frequency": 1e-4, "variant": "worse"})
    conclusion = run("riskstudy", **study | {"CELL_SIZE": 20})["CONCLUSION"]
    assert (
        "Of the 5 variants, these 4 have the highest risk. The variant 'worse' raises the expected "
        "deaths to 0.001 a year, and its risk is unacceptable."
    ) in conclusion


def test_an_accident_that_only_injures_is_not_named_as_killing(run, study, tmp_path):
    faint = [{"profile": "p", "distance_m": distance, "harm": 0.001} for distance in (0, 100)]
    given = {"EMITTERS": layer({"id": "A", "frequency": 1e-5}), "PROFILES": make_layer(faint)}
    run("riskstudy", **given, SCENARIOS=study["SCENARIOS"], REPORT=tmp_path / "report.html")
    assert "kills farthest A – – 100 m – " in text_of(tmp_path / "report.html")


@pytest.mark.parametrize("algorithm", ["riskstudy", "societalrisk"])
def test_no_deaths_are_said_to_rest_on_shelter(run, study, algorithm):
    """Below 35 kW/m², a fireball kills only those who are outdoors."""
    fire = {"model": "fireball", "probability": 1, "mass_kg": 20_000, "substance": "propane"}
    people = layer({"x": 260, "population": 10, "indoor": 1})
    given = {"EMITTERS": layer({"frequency": 1e-4}), "SCENARIOS": make_layer([fire])}
    result = run(algorithm, **given, POPULATION=people)
    assert result["PLL"] == 0 and "That rests on the shelter" in result.log


def test_the_report_opens_with_the_conclusion_and_keeps_text_as_text(run, study, tmp_path):
    study["EMITTERS"] = layer(
        {"id": 60, "frequency": 1e-5}, {"id": HOSTILE, "frequency": 1e-6, "variant": HOSTILE}
    )
    paths = {"REPORT": tmp_path / "report.html", "PDF": tmp_path / "report.pdf"}
    points = layer({"name": HOSTILE, "x": 20})
    result = run("riskstudy", **study, TITLE=HOSTILE, AUTHOR=HOSTILE, POINTS=points, **paths)

    text, page = text_of(paths["REPORT"]), paths["REPORT"].read_text(encoding="utf-8")
    order = [
        f"Author: {HOSTILE}",
        "the risk is unacceptable. About 10 people bear a risk above the limit of 1 in a million",
        "one death in 10,000 years",
        f"The variant '{HOSTILE}' raises the expected deaths by 10%",
        "Risk contours",
        "F-N curve",
        "A place 50 m east of Emitter 60",
        "Main contributors",
        "Effect distances",
        "Annex",
        "Defaults and constants",
    ]
    at = 0
    for words in order:
        at = text.index(words, at)
    assert result.log.startswith(result["CONCLUSION"][:60])
    assert "feature" not in text.split("Annex")[0]
    assert not any(tag in page for tag in ("<b>", "<script", "http"))
    pdf = paths["PDF"].read_bytes()
    assert pdf.startswith(b"%PDF") and len(re.findall(rb"/Type /Page\b", pdf)) >= 5
    assert pdf.count(b"/Subtype /Image") >= page.count("<img")


def green_under_the_map(path):
    """Whether each pixel of the picture under the report's first map is green."""
    address = re.search(r'base64,([^"]+)', path.read_text(encoding="utf-8"))[1]
    found = re.search(r'image/png;base64,([^"]+)', base64.b64decode(address).decode())
    picture = matplotlib.image.imread(io.BytesIO(base64.b64decode(found[1])))
    return np.abs(picture - (0, 1, 0, 1)).max(axis=2) < 0.05


def green_field(*corners):
    field = make_layer([{"geometry": box(*corners)}], name="Field")
    field.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "#00ff00"}))
    return field


@pytest.mark.parametrize("is_in_project", [False, True])
def test_the_map_lies_over_the_users_layers(run, study, tmp_path, is_in_project):
    east = green_field(X, Y - 900, X + 900, Y + 900)
    project = QgsProject.instance()
    listed = {"BASEMAP": [east]}
    if is_in_project:
        earlier = QgsRasterLayer(run("riskstudy", **study, RISK=tmp_path / "earlier.tif")["RISK"])
        project.addMapLayers([*listed.pop("BASEMAP"), earlier, study["EMITTERS"]])
    try:
        run("riskstudy", **study, **listed, VARIANT="base", REPORT=tmp_path / "report.html")
    finally:
        project.removeAllMapLayers()

    is_green = green_under_the_map(tmp_path / "report.html")
    middle = is_green.shape[1] // 2
    assert is_green[5:-5, middle + 9 : -5].all() and not is_green[:, : middle - 9].any()
    assert re.search(r"BASEMAP Field(?!;)", text_of(tmp_path / "report.html"))


def test_a_layer_of_the_basemap_that_cannot_be_opened_is_refused(run, study, tmp_path):
    with pytest.raises(Refused, match=r"BASEMAP.*streets.gpkg.*cannot be opened"):
        run("riskstudy", **study, BASEMAP=[str(tmp_path / "streets.gpkg")], PDF=tmp_path / "a.pdf")


def test_without_people_the_releases_are_ranked_on_the_contour(run, study):
    study["EMITTERS"] = layer({"id": "A", "frequency": 1e-5}, {"id": "B", "frequency": 3e-5})
    del study["POPULATION"]
    result = run("riskstudy", **study, **temporary("RANKING", "VARIANTS"))

    assert result.column("in_band", "VARIANTS") == [None]
    shares = {row["emitter"]: row["share"] for row in result.rows("RANKING")}
    assert shares == approx({"B": 0.75, "A": 0.25})
    assert (result["PLL"], result["VERDICT"]) == (None, "")
    assert "No people were given" in result["CONCLUSION"]


@pytest.mark.parametrize("frequency", [None, 1e-4])
def test_a_safeguards_gain_is_that_of_a_study_which_has_it(run, frequency):
    vessel = {"id": "V", "kind": "pressure_vessel", "substance": "propane", "mass_kg": 20_000}
    hose = {"id": "H", "kind": "loading_hose", "substance": "propane", "mass_kg": 20_000, "x": 10}
    hose |= {"unload_h": 2}
    people = {"POPULATION": layer({"x": 40, "population": 20})}

    def pll(*emitters):
        return run("societalrisk", EMITTERS=layer(*emitters), **people)["PLL"]

    emitters = layer({**vessel, "frequency": frequency}, hose)
    result = run("riskstudy", EMITTERS=emitters, **people, CELL_SIZE=20, **temporary("RANKING"))

    gains = {row["emitter"]: row for row in result.rows("RANKING")}
    coated = (pll(vessel) - pll({**vessel, "coated": "yes"})) * (frequency or 1.2e-5) / 1.2e-5
    blocked = pll(hose) - pll({**hose, "blocking": "automatic"})
    assert coated > 0 and gains["V"]["if_coated"] == approx(coated / result["PLL"], rel=0.01)
    assert gains["H"]["if_blocked"] == approx(blocked / result["PLL"], rel=0.01, abs=1e-4)
    assert (gains["V"]["if_blocked"], gains["H"]["if_coated"]) == (None, None)


def test_a_route_among_the_cells_of_a_raster(run, study, tmp_path):
    path = str(tmp_path / "people.tif")
    raster = gdal.GetDriverByName("GTiff").Create(path, 2, 1, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((X, 50, 0, Y + 25, 0, -50))
    raster.SetProjection("EPSG:32631")
    raster.GetRasterBand(1).WriteArray(np.array([[20.0, 30.0]]))
    del raster, study["POPULATION"]
    ends = X - 9e3, X + 9e3
    road = [{"frequency": 1e-4, "geometry": LineString([(X, Y), (end, Y)])} for end in ends]
    study |= {"EMITTERS": make_layer(road), "POPULATION_RASTER": path, "CELL_SIZE": 20}
    result = run("riskstudy", **study, REPORT=tmp_path / "report.html", **temporary("PLACES"))

    chord_km = np.mean(2 * np.sqrt(100**2 - np.linspace(-25, 25, 99) ** 2)) / 1000
    assert result["PLL"] == approx(50 * 1e-4 * chord_km, rel=0.01)
    assert result.column("population", "PLACES") == [20, 30]
    assert "main cause is Line, all stretches (burst), with 100%" in result["CONCLUSION"]
    assert "Round the worst kilometre" in text_of(tmp_path / "report.html")


def test_qgis_process_gives_what_the_single_algorithms_give(run, tmp_path):
    site = SAMPLE / "site"
    study = {"EMITTERS": site / "emitters.geojson", "WEATHER": site / "weather.csv"}
    people = {"POPULATION": site / "population.geojson", "CRITERIA": "netherlands"}
    outputs = {"OUTPUT": tmp_path / "contours.gpkg", "PDF": tmp_path / "study.pdf"}
    field = green_field(400_000, 5_330_000, 420_000, 5_350_000)
    run("native:savefeatures", INPUT=field, OUTPUT=tmp_path / "field.geojson")
    field.saveNamedStyle(str(tmp_path / "field.qml"))
    outputs |= {"BASEMAP": tmp_path / "field.geojson", "REPORT": tmp_path / "study.html"}
    whole = qgis_process("isorisk:riskstudy", **study, **people, CELL_SIZE=10, **outputs)

    alone = run("societalrisk", **study, **people)
    for name in ("PLL", "PLL_LOWER", "PLL_UPPER", "VERDICT"):
        assert whole[name] == approx(alone[name])
    contours = run("riskcontours", INPUT=run("potentialrisk", **study, CELL_SIZE=10)["OUTPUT"])
    areas = [row["area_ha"] for row in rows_of(outputs["OUTPUT"])]
    assert areas == approx(contours.column("area_ha"), rel=0.005)
    assert outputs["PDF"].stat().st_size > 100_000
    assert green_under_the_map(outputs["REPORT"]).mean() > 0.95


def test_a_run_does_not_touch_the_earlier_result_that_the_project_has_open(run, study, tmp_path):
    """From the run's thread, that would crash QGIS."""
    table = f"ogr:dbname='{tmp_path / 'study.gpkg'}' table=\"contours\" (geom)"
    earlier = QgsVectorLayer(run("riskstudy", **study, OUTPUT=table)["OUTPUT"])
    restyled = []
    earlier.rendererChanged.connect(lambda: restyled.append(True))
    QgsProject.instance().addMapLayer(earlier)
    try:
        run("riskstudy", **study, OUTPUT=table)
    finally:
        QgsProject.instance().removeAllMapLayers()
    assert not restyled
