"""The algorithm effectzones, in QGIS."""

import math

import pytest
from pyproj import Geod
from qgis.core import QgsApplication

from support import SAMPLE, Refused, make_layer, rows_of

TNT = {"name": "blast", "model": "tnt", "probability": 1, "tnt_kg": 1000}
PLUME = {"name": "leak", "model": "toxic_plume", "probability": 1, "rate_kg_s": 5, "duration_s": 60}


def study(scenario, place="POINT (500000 5000000)", crs="EPSG:32631"):
    emitter = {"geometry": place, "id": "T1", "substance": "chlorine", "frequency": 1e-5}
    return {"EMITTERS": make_layer([emitter], crs), "SCENARIOS": make_layer([scenario])}


def test_the_example_of_the_help(run):
    result = run("effectzones", **study(TNT), OVERPRESSURE_KPA="30, 10", LETHALITY="none")
    far, near = result.rows()
    assert [(row["threshold"], round(row["distance_m"])) for row in (near, far)] == [
        (30, 62),
        (10, 135),
    ]
    assert far["area_ha"] == pytest.approx(math.pi * far["distance_m"] ** 2 / 1e4, rel=1e-3)
    assert (far["emitter"], far["unit"], far["freq_yr"], far["stability"]) == (
        "T1",
        "kPa",
        1e-5,
        None,
    )
    assert (result["ZONES"], result["MAX_DISTANCE_M"]) == (2, far["distance_m"])
    labels = [rule.label() for rule in result.layer().renderer().rootRule().children()]
    assert labels == ["Overpressure ≥ 30 kPa", "Overpressure ≥ 10 kPa"]


@pytest.mark.parametrize(
    ("place", "crs"),
    [
        ("POINT (2000000 0)", "EPSG:3413"),
        ("POINT (10 60)", "EPSG:4326"),
        ("POINT (0 9e6)", "EPSG:3857"),
    ],
)
def test_a_west_wind_puts_the_zone_to_the_true_east(run, place, crs):
    inputs = study(PLUME, place, crs)
    wind = {"WIND_FROM_DEG": 270, "WIND_SPEED_M_S": 5, "STABILITY": "D"}
    (zone,) = run("effectzones", **inputs, **wind, LETHALITY="0,5;", CONCENTRATION="none").rows(
        crs="EPSG:4326"
    )
    source = rows_of(inputs["EMITTERS"], "EPSG:4326")[0]["geometry"]
    earth, shape = Geod(ellps="WGS84"), zone["geometry"]
    assert earth.inv(*source.coords[0], *shape.centroid.coords[0])[0] == pytest.approx(90, abs=0.05)
    farthest_m = max(
        earth.inv(*source.coords[0], *xy)[2] for xy in shape.convex_hull.exterior.coords
    )
    assert farthest_m == pytest.approx(zone["distance_m"], rel=1e-3)


def test_every_outcome_of_the_sample_site_has_valid_zones(run):
    result = run("effectzones", EMITTERS=SAMPLE / "site" / "emitters.geojson", CONCENTRATION=60)
    rows = result.rows()
    assert all(row["geometry"].is_valid and row["area_ha"] > 0 for row in rows)
    assert {row["quantity"] for row in rows} == {
        "overpressure",
        "heat",
        "concentration",
        "lethality",
    }
    assert "have no zone" not in result.warnings and "Unconfirmed" in result.log


def test_no_zone_gives_an_empty_layer_and_a_warning(run):
    result = run("effectzones", **study(TNT), OVERPRESSURE_KPA="none", LETHALITY="none")
    assert (result.rows(), result["MAX_DISTANCE_M"]) == ([], 0)
    assert "have no zone" in result.warnings


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"HEAT_KW_M2": "10; hot"}, "HEAT_KW_M2.*'hot' is not a number"),
        ({"OVERPRESSURE_KPA": "-3"}, "OVERPRESSURE_KPA.*'-3'"),
        ({"LETHALITY": "50"}, "LETHALITY.*'50'"),
        ({"LETHALITY": "0,5"}, "'0,5' may be one number or several"),
        (dict.fromkeys(("OVERPRESSURE_KPA", "HEAT_KW_M2", "LETHALITY"), "none"), "no threshold"),
        ({"WIND_SPEED_M_S": 0}, "above 0"),
        ({"STABILITY": "F"}, "needs a speed"),
        ({"WIND_SECTOR_DEG": 30}, "needs a direction"),
    ],
)
def test_bad_input(run, given, words):
    with pytest.raises(Refused, match=words):
        run("effectzones", **study(TNT), **given)


def test_toxic_zones_are_the_aegls_of_the_substance_by_default(run):
    leak = {"model": "toxic_plume", "substance": "chlorine", "rate_kg_s": 0.01, "duration_s": 600}
    zones = run(
        "effectzones", **study({**leak, "probability": 1}), LETHALITY="none", WIND_SPEED_M_S=5
    ).rows()
    levels = [(zone["guideline"], zone["threshold"], zone["unit"]) for zone in zones]
    assert levels == [
        (f"AEGL-{n} of chlorine", ppm, "ppm") for n, ppm in enumerate((0.5, 2, 20), 1)
    ]


def test_the_zone_of_an_aimed_jet_lies_where_it_points(run):
    jet = {"model": "jet_fire", "substance": "methane", "rate_kg_s": 20, "heading_deg": 90}
    inputs = study({**jet, "probability": 1})
    (zone,) = run("effectzones", **inputs, HEAT_KW_M2="35", LETHALITY="none").rows()
    (emitter,) = inputs["EMITTERS"].getFeatures()
    start = emitter.geometry().asPoint()
    east, north = zone["geometry"].centroid.x - start.x(), zone["geometry"].centroid.y - start.y()
    assert east > 0 and abs(north) < 0.05 * east


def worst(run, inputs, **given):
    result = run("effectzones", **inputs, WORST_ONLY=True, DISTANCES="memory:", **given)
    return result, {row["zone"]: row for row in result.rows()}


def test_the_worst_zones_of_a_blast_are_those_of_30_10_and_3_kpa(run):
    result, zones = worst(run, study(TNT), HEAT_KW_M2="5")
    by_kpa = run("effectzones", **study(TNT), LETHALITY="none").column("distance_m")
    assert list(zones) == ["People are injured", "Some people die", "Most people die"]
    assert [zone["distance_m"] for zone in zones.values()] == pytest.approx(by_kpa, rel=1e-6)
    (row,) = result.rows("DISTANCES")
    assert [row[name] for name in ("injury_m", "some_m", "most_m")] == list(map(math.ceil, by_kpa))
    assert "Most people die as far as 62 m from 'T1' (blast)." in result.log
    assert "HEAT_KW_M2 is not used" in result.warnings and "KPA" not in result.warnings


@pytest.mark.parametrize("physics", ["detailed", "screening"])
def test_the_worst_zones_hold_every_outcome_and_one_another(run, physics):
    """The flame kills farthest and the poison injures farthest, each on ground of its own."""
    jet = {"model": "jet_fire", "substance": "methane", "rate_kg_s": 200, "heading_deg": 0}
    outcomes = [{**TNT, "tnt_kg": 100}, {**PLUME, "rate_kg_s": 0.05}, {**jet, "name": "jet"}]
    outcomes = [{**each, "probability": 0.3} for each in outcomes]
    fields = dict.fromkeys(name for each in outcomes for name in each)
    inputs = {**study(TNT), "SCENARIOS": make_layer([{**fields, **each} for each in outcomes])}
    inputs.update(PHYSICS=physics, WIND_FROM_DEG=270, WIND_SPEED_M_S=5, STABILITY="D")
    _, zones = worst(run, inputs)
    injury, some, most = zones.values()
    assert (most["outcome"], injury["outcome"]) == ("jet", "leak")
    every = run("effectzones", **inputs, CONCENTRATION=2, CONCENTRATION_UNIT="ppm").rows()
    holders = {("lethality", 0.5): most, ("lethality", 0.01): some, ("overpressure", 10): some}
    pairs = [(holders.get((row["quantity"], row["threshold"]), injury), row) for row in every]
    for outer, inner in [*pairs, (some, most), (injury, some)]:
        assert outer["geometry"].buffer(0.01).contains(inner["geometry"])
    assert injury["distance_m"] == pytest.approx(max(row["distance_m"] for row in every))


def test_a_profile_has_worst_zones_and_owns_that_it_knows_no_injuries(run):
    curve = [{"profile": "own", "distance_m": m, "harm": p} for m, p in ((0, 1.0), (200, 0.0))]
    inputs = study({"model": "profile", "profile": "own", "probability": 1})
    result, zones = worst(run, inputs, PROFILES=make_layer(curve))
    assert [zone["distance_m"] for zone in zones.values()] == pytest.approx([200, 198, 100], 1e-4)
    assert "Injuries reach farther" in result.warnings


def test_a_dialog_starts_with_the_worst_zones_and_a_script_with_all(run):
    algorithm = QgsApplication.processingRegistry().algorithmById("isorisk:effectzones")
    assert algorithm.parameterDefinition("WORST_ONLY").defaultValueForGui() is True
    result = run("effectzones", **study(TNT), DISTANCES="memory:")
    assert result["ZONES"] == 5
    assert result.rows("DISTANCES")[0]["most_m"] in (62, 63)
