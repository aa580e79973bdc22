"""From AIS to accidents and to the risk ashore, as a user runs it."""

import csv
import shutil

import numpy as np
import pytest
from pyproj import Geod
from scipy import stats
from shapely.geometry import LineString, Point

from support import SAMPLE, Refused, make_layer, rows_of
from traffic_support import FRAME, flow

AIS, STRAIT = SAMPLE / "traffic" / "ais.csv", SAMPLE / "strait"
PLANE = f"PROJ:{FRAME.proj_string}"
LEG = (-5000, 0), (5000, 0)
BRIDGE = (-122.2549, 37.5851), (-122.2369, 37.5755)
NEW = "TEMPORARY_OUTPUT"


def test_with_no_legs_there_are_tracks_and_a_density_map(run, tmp_path):
    for day in ("a", "b"):
        shutil.copy(AIS, tmp_path / f"{day}.csv")
    result = run("shiptraffic", AIS_FOLDER=tmp_path, TRACKS=NEW, DENSITY=NEW, CELL_SIZE=50)
    assert (result["ROWS"], result["POSITIONS"], result.rows()) == (2 * 1777, 1777, [])
    assert sum(result.column("positions", "TRACKS")) == 1777
    sailed_km = result.raster("DENSITY").read().sum() * 0.05**2 * result["DAYS_OBSERVED"] / 365.25
    assert sailed_km == pytest.approx(sum(result.column("sailed_km", "TRACKS")), rel=0.005)
    with pytest.raises(Refused, match="no file to read"):
        run("shiptraffic")


def test_legs_that_no_ship_sails_are_refused(run):
    legs = make_layer([{"geometry": "LINESTRING (-30 45.02, -30 45.03)"}], "EPSG:4326")
    with pytest.raises(Refused, match=r"LEGS .*no ship passed"):
        run("shiptraffic", AIS=AIS, LEGS=legs)


def test_the_example_of_the_help_and_its_forecast(run, tmp_path):
    rows = [flow(*LEG, mean_m=100), flow(*LEG, direction=-1, mean_m=-100)]
    given = {"TRAFFIC": make_layer(rows, PLANE), "CLASSES": NEW, "EMITTERS": NEW, "WAYPOINTS": NEW}
    result = run("shipaccidents", **given, REPORT=tmp_path / "a.html")
    assert result["HEAD_ON"] == pytest.approx(678.7933756 * 0.5e-4, rel=1e-6)
    assert result.column("head_on") == pytest.approx([result["TOTAL"]])
    assert result.column("total", "CLASSES") == pytest.approx([result["TOTAL"] / 2] * 2)
    assert ">680</td>" in (tmp_path / "a.html").read_text()
    assert "no grounding or allision" in result.warnings and "EMITTERS is empty" in result.warnings
    assert run("shipaccidents", **given, SCALE=2)["HEAD_ON"] == pytest.approx(4 * result["HEAD_ON"])


def test_no_ships_have_no_accidents(run, tmp_path):
    traffic = make_layer([flow(*LEG, ships_yr=0)], PLANE)
    pier = make_layer([{"geometry": Point(0, 0)}], PLANE)
    result = run(
        "shipaccidents", TRAFFIC=traffic, HAZARDS=pier, STRUCK=NEW, REPORT=tmp_path / "a.html"
    )
    assert (result["TOTAL"], result.column("return_yr", "STRUCK")) == (0, [None])


def test_the_risk_beside_a_pier_is_that_of_the_tankers_that_strike_it(run):
    rows = [flow(*LEG, ship_type="tanker", substance="propane"), flow(*LEG)]
    found = run(
        "shipaccidents",
        TRAFFIC=make_layer(rows, PLANE),
        HAZARDS=make_layer([{"geometry": Point(0, 300)}], PLANE),
        BLACKOUTS=0,
        MASS_KG=20_000,
        RELEASE_PROBABILITY=0.25,
        EMITTERS=NEW,
    )
    releases_yr = 0.25 * 1.6 * np.diff(stats.norm(0, 150).cdf([283.5, 316.5]))[0]
    emitters = found.rows("EMITTERS")
    assert {(row["substance"], row["mass_kg"]) for row in emitters} == {("propane", 20_000)}
    assert sum(row["frequency"] for row in emitters) == pytest.approx(releases_yr, rel=1e-4)
    deadly = [{"profile": "p", "distance_m": d, "harm": 1} for d in (0, 100)]
    study = {
        "EMITTERS": found.layer("EMITTERS"),
        "SCENARIOS": make_layer([{"model": "profile", "profile": "p", "probability": 1}]),
        "PROFILES": make_layer(deadly),
    }
    assert run("potentialrisk", **study)["MAX_RISK"] == pytest.approx(releases_yr, rel=1e-3)
    people = make_layer([{"population": 10, "geometry": Point(0, 350)}], PLANE)
    societal = run("societalrisk", **study, POPULATION=people)
    assert societal["PLL"] == pytest.approx(10 * releases_yr, rel=1e-3)
    assert "unconfirmed defaults of SUBSTANCE." in found.warnings


def test_the_model_goes_from_ais_to_the_people_ashore(run, tmp_path):
    names = "traffic:Traffic", "accidents:Legs", "accidents:Emitters", "people:People"
    outputs = {name: tmp_path / f"{name.split(':')[1]}.gpkg" for name in names}
    result = run(
        "isorisk:ship_traffic_risk",
        AIS=AIS,
        LEGS=STRAIT / "route.geojson",
        WIDTH_M=1000,
        DEPTHS=STRAIT / "depths.tif",
        POPULATION=make_layer([{"population": 5, "geometry": Point(-30.028, 45.001)}], "EPSG:4326"),
        CELL_SIZE=50,
        **outputs,
        **{"accidents:Struck": NEW, "map:Risk": NEW},
    )
    steps = result["CHILD_RESULTS"]
    assert steps["traffic"]["PASSAGES"] == 4 * 150
    assert steps["chart"]["NEEDED_DEPTH"] == 7.5
    assert sum(row["total"] for row in rows_of(outputs["accidents:Legs"])) == pytest.approx(
        steps["accidents"]["TOTAL"]
    )
    releases_yr = sum(row["frequency"] for row in rows_of(outputs["accidents:Emitters"]))
    assert 0 < steps["map"]["MAX_RISK"] < releases_yr < 0.1 * steps["accidents"]["TOTAL"]
    assert 0 < steps["people"]["PLL"] < 5 * releases_yr


def offsets_at_the_bridge(path):
    """The offsets by direction, from the two rows of each passage, by Shapely and geodesics."""
    geod, found = Geod(ellps="WGS84"), {1: [], -1: []}
    [middle] = geod.npts(*BRIDGE[0], *BRIDGE[1], 1)
    course_deg = geod.inv(*middle, *BRIDGE[1])[0]
    with path.open() as file:
        rows = list(csv.DictReader(file))
    for pair in zip(rows[::2], rows[1::2]):
        polar = np.array([geod.inv(*middle, float(r["LON"]), float(r["LAT"]))[::2] for r in pair])
        ends = polar[:, 1] * np.exp(1j * np.radians(polar[:, 0] - course_deg))
        gap_s = np.ptp(np.array([r["BaseDateTime"] for r in pair], "datetime64[s]").astype(int))
        cut = LineString(zip(ends.real, ends.imag)).intersection(LineString([(0, -300), (0, 300)]))
        way = ends[1] - ends[0]
        if cut and gap_s <= 1800 and abs(way) < 31 * gap_s and abs(way.imag) < 0.5 * abs(way):
            found[int(np.sign(way.real))].append(cut.y)
    return found


def test_the_san_mateo_bridge(run, data, tmp_path):
    path = data / "ais" / "san_mateo_bridge_crossings.csv"
    chart = data / "charts" / "US5CA16M" / "US5CA16M.000"
    hazards = run("charthazards", CHART=chart, DRAUGHT=14.5, DEPTH_ERROR=False)
    legs = make_layer([{"width_m": 600, "geometry": LineString(BRIDGE)}], "EPSG:4326")
    traffic = run("shiptraffic", AIS=path, LEGS=legs, REPORT=tmp_path / "a.html")
    assert (traffic["ROWS"], round(traffic["DAYS_OBSERVED"])) == (2576, 3651)
    assert "data:image/svg" in (tmp_path / "a.html").read_text()
    for direction, offsets_m in offsets_at_the_bridge(path).items():
        own = [row for row in traffic.rows() if row["direction"] == direction]
        assert sum(row["passages"] for row in own) == len(offsets_m) > 500
        assert own[0]["mean_m"] == pytest.approx(np.mean(offsets_m), abs=1)
        assert own[0]["sd_m"] == pytest.approx(np.std(offsets_m), rel=0.1)
    given = {"TRAFFIC": traffic.layer(), "HAZARDS": hazards.layer(), "DRIFT_PATHS": 20_000}
    result = run("shipaccidents", **given, STRUCK=NEW)
    assert "9.1 to 18.2 m" in result.warnings and "understated" not in result.warnings
    struck = result.rows("STRUCK")
    assert sum(row["powered"] for row in struck) == pytest.approx(result["POWERED"])
    assert max(struck, key=lambda row: row["total"])["class"] == "OBSTRN"
    assert 1e-5 < sum(row["pow_allis"] for row in struck if row["class"] == "PYLONS") < 3e-5
