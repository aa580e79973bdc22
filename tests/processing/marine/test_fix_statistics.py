"""positionerrors and accidentrate in QGIS, and in a model."""

import math
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

from support import SAMPLE, Refused, make_layer, rows_of, run_algorithm

FIXES = {"INPUT": str(SAMPLE / "strait" / "fixes.csv"), "REFERENCE": "-30.04,44.984 [EPSG:4326]"}


def test_points_at_high_latitude_give_what_their_errors_give(run):
    east, north = np.random.default_rng(1).normal(size=(2, 400)) * [[6], [2]]
    start = np.full(400, 179.99999), np.full(400, 78.0)
    bearings = np.degrees(np.arctan2(east, north))
    lon, lat, _ = Geod(ellps="WGS84").fwd(*start, bearings, np.hypot(east, north))
    points = make_layer([{"geometry": f"POINT ({x} {y})"} for x, y in zip(lon, lat)], "EPSG:4326")
    placed = run("positionerrors", INPUT=points, REFERENCE="179.99999,78 [EPSG:4326]")
    table = make_layer([{"east_m": x, "north_m": y} for x, y in zip(east, north)])
    plain = run("positionerrors", INPUT=table)
    for name in ("POSITION_ERROR", "MINOR_ERROR", "ERROR_BEARING", "MEASUREMENTS"):
        assert placed[name] == pytest.approx(plain[name], rel=1e-3)
    assert plain["POSITION_ERROR"] == pytest.approx(math.sqrt(np.mean(east**2)), rel=2e-3)
    assert plain.rows()[0]["correlation_time"] is None
    assert "hides any constant error" in run("positionerrors", INPUT=points).warnings


def test_the_statistics_feed_a_buffer_in_a_model(run, tmp_path):
    given = QgsProcessingModelChildParameterSource
    rock, path = make_layer([{"geometry": "POINT (500000 0)"}]), str(tmp_path / "buffer.gpkg")
    steps = {
        "positionerrors": FIXES,
        "safetybuffers": {"HAZARDS": rock, "MARGIN": 0},
    }
    model = QgsProcessingModelAlgorithm("errors to buffers")
    for name, values in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"isorisk:{name}")
        child.setChildId(name)
        for key, value in values.items():
            child.addParameterSources(key, [given.fromStaticValue(value)])
        if name == "safetybuffers":
            for key in ("POSITION_ERROR", "LAW", "MEASUREMENTS"):
                child.addParameterSources(key, [given.fromChildOutput("positionerrors", key)])
            output = QgsProcessingModelOutput("buffers")
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"buffers": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    run_algorithm(model, {"safetybuffers:buffers": path})
    log = run("positionerrors", **FIXES)
    assert log["LAW"] == "laplace" and 20 < log["MEASUREMENTS"] < 40
    k_h = np.interp(log["MEASUREMENTS"], (20, 40), (1.24, 1.11))
    assert rows_of(path)[0]["safe_m"] == pytest.approx(4.635 * k_h * log["POSITION_ERROR"], 1e-3)


def test_the_reports(run):
    fixes = run("positionerrors", **FIXES, REPORT="TEMPORARY_OUTPUT")
    assert Path(fixes["REPORT"]).read_text().count("<img") == 3
    rate = run("accidentrate", ACCIDENTS=0, SHIP_YEARS=50, REPORT="TEMPORARY_OUTPUT")
    assert "does not prove a rate of 0" in Path(rate["REPORT"]).read_text()
    assert (rate["RATE_UPPER"], rate["MEAN_YEARS"]) == (pytest.approx(math.log(10) / 50), None)


def test_a_clean_record_is_not_said_to_promise_no_accident(run):
    log = run("accidentrate", ACCIDENTS=0, SHIP_YEARS=50, YEARS=50).log
    assert "at most 0.046, each with a confidence of 90%" in log
    assert "is 0%. At the upper bound it is 90%." in log


def test_an_accident_rate_from_numbers_or_a_table(run):
    table = make_layer([{"accidents": 4, "ship_years": 200}, {"accidents": 6, "ship_years": 300}])
    for record in ({"ACCIDENTS": 10, "SHIP_YEARS": 500}, {"INPUT": table}):
        result = run("accidentrate", YEARS=5, SHIPS=2, **record)
        names = ("RATE", "RATE_UPPER", "MEAN_YEARS", "P_NONE")
        assert [round(result[name], 3) for name in names] == [0.02, 0.031, 50, 0.819]
        assert result.column("p_exactly")[1] == pytest.approx(0.2 * math.exp(-0.2))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "give either"),
        ({"ACCIDENTS": 3}, "SHIP_YEARS.*a number is needed"),
        ({"ACCIDENTS": 1.5, "SHIP_YEARS": 3}, "whole number"),
        ({"ACCIDENTS": 1, "SHIP_YEARS": 0}, "above 0"),
        ({"ACCIDENTS": 1, "SHIP_YEARS": 1e-9}, "the limit is"),
    ],
)
def test_bad_records(run, given, words):
    with pytest.raises(Refused, match=words):
        run("accidentrate", **given)
