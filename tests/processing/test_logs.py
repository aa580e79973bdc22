"""A log gives the answer, every warning and a summary, and speaks only of what the run has."""

import re

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingModelAlgorithm

from awkward_support.cases import CASES
from awkward_support.settings import Setting, definitions
from isorisk.core.geo.rasters import Raster
from isorisk.core.tables.csv_files import read_csv
from isorisk.processing.wording import Wording
from support import ROOT, SAMPLE, Log, Refused, make_layer, run_algorithm

pytestmark = pytest.mark.usefixtures("qgis_app")
SUMMARY = ("Left at the default: ", "Assumed: ", "Unconfirmed: ", "The full list of ")
TANK = {"id": "T", "kind": "pressure_vessel", "substance": "propane", "mass_kg": 500}
SEA = {"START": "-30.0533,45.0027 [EPSG:4326]", "END": "-29.9467,45.0027 [EPSG:4326]"}
ROAD = {"START": "416000,5330000 [EPSG:32631]", "END": "424000,5330000 [EPSG:32631]"}
LOAD = {"SUBSTANCE": "petrol", "MASS_KG": 2000, "PHYSICS": "screening", "CELL_SIZE": 200}
MODELS = {
    "site_assessment": {
        "EMITTERS": SAMPLE / "studies/lpg_tank.geojson",
        "POPULATION": SAMPLE / "site/population.geojson",
        "PHYSICS": "screening",
        "CELL_SIZE": 50,
    },
    "dangerous_goods_route": {"ROADS": SAMPLE / "roads/roads.geojson", "TRIPS": 5, **ROAD, **LOAD},
    "passage_plan": {
        "DEPTHS": SAMPLE / "strait/depths.tif",
        "DRAUGHT": 7,
        "POSITION_ERROR": 10,
        "BEAM": 20,
        **SEA,
    },
    "ship_traffic_risk": {
        "AIS": SAMPLE / "traffic/ais.csv",
        "LEGS": SAMPLE / "strait/route.geojson",
        "DEPTHS": SAMPLE / "strait/depths.tif",
        "POPULATION": SAMPLE / "traffic/population.geojson",
        **LOAD,
    },
}


def tank(**fields):
    return make_layer([{**TANK, **fields, "geometry": "POINT (500000 5300000)"}])


def gate():
    return make_layer([{"name": "gate", "geometry": "POINT (500030 5300000)"}])


def with_least_outputs(model, folder):
    """A model's case, with only the outputs that it insists on."""
    outputs = {
        each.name(): folder / f"{number}.{each.defaultFileExtension()}"
        for number, each in enumerate(definitions(model).destinationParameterDefinitions())
        if not each.flags() & each.Flag.FlagOptional
    }
    return {**MODELS[model], **outputs}


def lacking_names(algorithm, text):
    """The parameters of IsoRisk that a text names, though this algorithm or model has none such."""
    provider = QgsApplication.processingRegistry().providerById("isorisk")
    known = {each.name() for one in provider.algorithms() for each in one.parameterDefinitions()}
    own = {each.name() for each in definitions(algorithm).parameterDefinitions()}
    return set(re.findall(r"(?<![:\w])[A-Z][A-Z0-9_]+\b", text)) & known - own - {"AIS"}


def check_log(algorithm, result):
    warnings = result.warnings.splitlines()
    kinds = "".join(
        "w" if line in warnings else "s" if line.startswith(SUMMARY) else "t"
        for line in result.shown
    )
    assert re.fullmatch("t+w*[st]*", kinds), result.shown
    assert not lacking_names(algorithm, result.log)
    assert not re.search(r"\bvce\b", "\n".join(result.shown))


@pytest.mark.parametrize("algorithm", CASES)
def test_every_algorithm_leads_with_an_answer_and_names_its_own_parameters(algorithm, tmp_path):
    result = Setting().run(algorithm, tmp_path)
    check_log(algorithm, result)
    if result.layer():
        assert result.shown[0] not in result.abstract(), "A note is no answer."


def test_every_model_has_a_case():
    assert {path.stem for path in ROOT.glob("resources/models/*")} == MODELS.keys()


@pytest.mark.parametrize("model", MODELS)
def test_a_model_has_one_log_that_names_its_own_parameters(model, tmp_path):
    result = run_algorithm(model, with_least_outputs(model, tmp_path))
    check_log(model, result)
    assert len(result.shown) == len(set(result.shown))
    assert sum(line.startswith("The full list") for line in result.shown) == 1


@pytest.mark.parametrize("is_file", [False, True], ids=["from the toolbox", "from its file"])
def test_the_error_of_a_step_names_no_parameter_that_the_model_lacks(is_file, tmp_path):
    name, feedback = "dangerous_goods_route", Log()
    model = QgsProcessingModelAlgorithm() if is_file else name
    assert not is_file or model.fromFile(str(ROOT / f"resources/models/{name}.model3"))
    parameters = {**with_least_outputs(name, tmp_path), "END": ROAD["START"]}
    with pytest.raises(Refused, match=r"Move them apart\. 'Safest route', run on its own") as error:
        run_algorithm(model, parameters, feedback)
    assert not lacking_names(name, "\n".join([str(error.value), *feedback.lines]))
    assert any("km of road" in line for line in feedback.lines)  # a note of the step before


@pytest.mark.parametrize(
    ("message", "fitted"),
    [
        ("It is cut. Give both the same EXTENT.", "It is cut."),
        ("It is 0. Fill the field, or set HAZARD_ERROR.", "It is 0. Fill the field."),
        ("It is 0. Set BEAM, or give TOP.", "It is 0. Give TOP."),
        ("It is low. It is lit outside SITE.", "It is low. It is lit outside site."),
        ("INPUT 'SITE' of /maps/SITE/BEAM.csv is not AIS. Set DEMANDS.", None),
    ],
)
def test_advice_that_cannot_be_followed_is_left_out_and_no_fact_is(message, fitted):
    wording = Wording(definitions("faulttree"), QgsProcessingContext())
    assert wording.fitted(message) == (fitted or message)


def test_the_summary_says_what_was_assumed_and_what_is_unconfirmed(run):
    result = run("riskatpoints", EMITTERS=tank(kind="process_vessel"), POINTS=gate())
    answer, *summary = (line for line in result.shown if line not in result.warnings)
    assert answer.startswith(f"The risk is highest at 'gate': {result['MAX_RISK']:.1e}"[:-4])
    assert len(summary) <= 4 and all(line.startswith(SUMMARY) for line in summary)
    assert re.search("Assumed: .*wind from every side alike", "\n".join(summary))
    assert re.search("Unconfirmed: .*frequency of the process vessel", "\n".join(summary))
    assert summary[-1].endswith("is in the metadata of OUTPUT.")


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".xlsx", ".kml"])
def test_a_file_holds_every_note_that_the_log_of_a_bare_csv_lists(suffix, run, tmp_path):
    study = {"EMITTERS": tank(), "POINTS": gate(), "PHYSICS": "screening"}
    bare = run("riskatpoints", **study, OUTPUT=tmp_path / "bare.csv")
    notes = [line for line in bare.shown[1:] if not line.startswith(SUMMARY)]
    assert len(notes) > 3 and "The full list" not in bare.log
    assert len(read_csv(tmp_path / "bare.csv", "bare")) == 1
    result = run("riskatpoints", **study, OUTPUT=tmp_path / f"kept{suffix}")
    abstract = result.abstract()
    assert [note for note in notes if note not in abstract] == []


def test_a_geopackage_and_a_geotiff_hold_the_notes_without_their_companions(run, tmp_path):
    study = {"EMITTERS": tank(), "PHYSICS": "screening"}
    mapped = run("potentialrisk", **study, CELL_SIZE=20, OUTPUT=tmp_path / "risk.tif")
    assert "With no WEATHER" in mapped.abstract()
    assert "With no WEATHER" in Raster(str(tmp_path / "risk.tif")).tags["ISORISK_NOTES"]
    assets = make_layer([{"value": 5, "geometry": "POINT (590000 5300000)"}])
    result = run("expectedloss", **study, ASSETS=assets, OUTPUT=tmp_path / "loss.gpkg")
    (tmp_path / "loss.qml").unlink()
    abstract = result.abstract()
    assert result.warnings and all(text in abstract for text in result.warnings.splitlines())


def test_a_failed_run_shows_its_warnings_and_all_its_notes():
    feedback, points = Log(), make_layer([{"geometry": "POLYGON ((0 0, 1 0, 1 1, 0 0))"}])
    with pytest.raises(Refused):
        run_algorithm("riskatpoints", {"EMITTERS": tank(), "POINTS": points, "TOP": 1}, feedback)
    assert feedback.warnings[0].startswith("TOP is no parameter")
    assert any(line.startswith("With no WEATHER") for line in feedback.infos)
    assert not any(line.startswith(SUMMARY) for line in feedback.infos)


@pytest.mark.parametrize("is_route", [False, True])
def test_the_criterion_for_routes_is_warned_of_only_with_a_route(is_route, run):
    shape = "LINESTRING (500000 5300000, 500000 5300100)" if is_route else "POINT (500000 5300000)"
    kind = "road_tanker" if is_route else "pressure_vessel"
    emitters = make_layer([{**TANK, "kind": kind, "frequency": 1e-5, "geometry": shape}])
    people = make_layer([{"population": 50, "geometry": "POINT (500010 5300000)"}])
    study = {"EMITTERS": emitters, "POPULATION": people, "PHYSICS": "screening"}
    result = run("societalrisk", **study, CRITERIA="netherlands")
    assert ("Guide line for a km of route" in result.warnings) == is_route


def test_a_run_that_uses_no_frequency_or_hazard_speaks_of_none(run):
    effects = run("effectsatpoints", EMITTERS=tank(), POINTS=gate(), PHYSICS="screening")
    assert "frequenc" not in effects.log
    figures = run("safetyfigure", SHIPS=SAMPLE / "strait/ships.geojson", POSITION_ERROR=10)
    assert not figures.warnings
