"""The risk map as users run it, in any CRS."""

import math

import numpy as np
import pytest
from pyproj import Geod
from qgis.core import QgsCoordinateTransformContext, QgsRasterLayer

from core.effects import published as book
from isorisk.core.geo.rasters import Raster
from isorisk.processing.read.placing import Crs, Reprojection, wgs84
from support import SAMPLE, Log, Refused, make_layer, qgis_process, run_algorithm

WGS84 = Geod(ellps="WGS84")
SITE = SAMPLE / "site"


def moved(source, target, x, y):
    return Reprojection(Crs(source), Crs(target), QgsCoordinateTransformContext())(x, y)


def cells(result):
    """The longitude, latitude and risk of every cell."""
    raster = result.raster()
    to_degrees = Reprojection(result.layer().crs(), wgs84(), QgsCoordinateTransformContext())
    return *to_degrees(*raster.grid.centres(raster.grid.whole)), raster.read()


def from_place(lon, lat, cell_lon, cell_lat):
    """The bearing and the distance of cells from a place."""
    start = np.full(cell_lon.shape, lon), np.full(cell_lon.shape, lat)
    return WGS84.inv(*start, cell_lon, cell_lat)[::2]


def cone(reach_m):
    """Harm that falls evenly from 1 to 0, so that a risk tells its distance."""
    rows = [{"profile": "cone", "distance_m": reach_m * n, "harm": 1 - n} for n in (0, 1)]
    scenarios = [{"model": "profile", "profile": "cone", "probability": 1}]
    return {"PROFILES": make_layer(rows), "SCENARIOS": make_layer(scenarios), "FREQUENCY": 1e-4}


def table(**row):
    return make_layer([row])


PLACES = [
    ("EPSG:32618", None, -74.0, 40.7),
    ("EPSG:4326", None, -74.0, 40.7),
    ("EPSG:3857", None, -74.0, 40.7),
    ("EPSG:2263", None, -74.0, 40.7),  # feet
    ("EPSG:3857", None, 25.0, 68.0),
    ("EPSG:4326", "EPSG:4326", 25.0, 68.0),
    ("EPSG:4326", "EPSG:3035", -21.9, 64.1),  # equal areas, and unequal angles
    ("EPSG:4326", None, 179.999, -16.8),
    ("EPSG:4326", "EPSG:4326", 179.999, -16.8),
    ("EPSG:3857", None, 179.999, 51.5),
    ("EPSG:4326", None, 15.0, 89.995),
]


@pytest.mark.parametrize(("crs", "target", "lon", "lat"), PLACES)
def test_distances_are_true_on_the_ground_in_any_crs(run, crs, target, lon, lat):
    x, y = moved("EPSG:4326", crs, np.array(lon), np.array(lat))
    emitters = make_layer([{"geometry": f"POINT({x} {y})"}], crs)
    result = run("potentialrisk", EMITTERS=emitters, TARGET_CRS=target, CELL_SIZE=20, **cone(1000))
    cell_lon, cell_lat, risk = cells(result)
    distance_m = from_place(lon, lat, cell_lon, cell_lat)[1]
    np.testing.assert_allclose(1000 * (1 - risk / 1e-4), distance_m.clip(0, 1000), atol=0.05)
    assert risk.sum() * 20**2 == pytest.approx(1e-4 * math.pi * 1000**2 / 3, rel=0.015)
    assert result["MAX_RISK"] == pytest.approx(risk.max())


@pytest.mark.parametrize(("crs", "target", "lon", "lat"), PLACES[:-1])
def test_beside_a_line_the_risk_is_the_same_in_any_crs(run, crs, target, lon, lat):
    ends = [WGS84.fwd(lon, lat, 60, distance_m)[:2] for distance_m in range(-1500, 1501, 100)]
    x, y = moved("EPSG:4326", crs, *np.array(ends).T)
    wkt = f"LINESTRING({', '.join(f'{a} {b}' for a, b in zip(x, y))})"
    emitters = make_layer([{"geometry": wkt}], crs)
    result = run("potentialrisk", EMITTERS=emitters, TARGET_CRS=target, CELL_SIZE=15, **cone(400))
    cell_lon, cell_lat, risk = cells(result)
    bearing_deg, distance_m = from_place(lon, lat, cell_lon, cell_lat)
    offset = distance_m * np.exp(1j * np.radians(bearing_deg - 60))
    beside = (np.abs(offset.real) < 1000) & (np.abs(offset.imag) < 340)
    off_m = np.abs(offset.imag[beside])
    half_m = np.sqrt(400**2 - off_m**2)
    integral_m = half_m - off_m**2 / 400 * np.arcsinh(half_m / off_m)
    np.testing.assert_allclose(risk[beside], 1e-7 * integral_m, rtol=0.01)
    assert not risk[np.abs(offset.imag) > 403].any()


@pytest.mark.parametrize("wkt", ["POINT(100 72)", "LINESTRING(100 72, 100.0001 72)"])
@pytest.mark.parametrize("target", ["EPSG:32647", "EPSG:3413"])  # The second has north at 145°.
def test_a_west_wind_puts_the_risk_to_the_true_east(run, wkt, target):
    result = run(
        "potentialrisk",
        EMITTERS=make_layer([{"geometry": wkt, "substance": "Cl2", "frequency": 1}], "EPSG:4326"),
        SCENARIOS=table(model="toxic_plume", probability=1, rate_kg_s=3, duration_s=600),
        WEATHER=table(from_deg="W", sector_deg=30, speed_m_s=5, stability="D", probability=1),
        TARGET_CRS=target,
        CELL_SIZE=5,
    )
    cell_lon, cell_lat, risk = cells(result)
    bearing_deg, distance_m = from_place(100, 72, cell_lon, cell_lat)
    far = distance_m > 100
    assert np.average(bearing_deg[far], weights=risk[far]) == pytest.approx(90, abs=0.2)
    assert not risk[far & (bearing_deg < 0)].any()


def test_purple_book_example_6b_from_the_raster_of_qgis_process(qgis_app, tmp_path):
    for name, rows in (("s", [{**book.SCENARIO_6B, "probability": 1}]), ("w", book.WEATHER_6B)):
        lines = [rows[0].keys(), *(row.values() for row in rows)]
        (tmp_path / f"{name}.csv").write_text("\n".join(",".join(map(str, x)) for x in lines))
    (tmp_path / "e.csv").write_text("lon,lat\n3,52\n")
    results = qgis_process(
        "isorisk:potentialrisk",
        EMITTERS=tmp_path / "e.csv",
        SCENARIOS=tmp_path / "s.csv",
        WEATHER=tmp_path / "w.csv",
        SUBSTANCE=book.SUBSTANCE_6B,
        FREQUENCY=book.FREQUENCY_6B,
        CELL_SIZE=10,
        OUTPUT=tmp_path / "risk.tif",
    )
    x, y = moved("EPSG:4326", "EPSG:32631", np.array([3.0]), np.array([52.0]))
    risk = Raster(results["OUTPUT"]).sample(x + book.POINT_6B_M[0], y + book.POINT_6B_M[1])
    assert risk[0] == pytest.approx(7.0e-9, rel=0.03)


def test_built_scenarios_fed_back_give_the_same_map(run, tmp_path):
    study = {"EMITTERS": SITE / "emitters.geojson", "WEATHER": SITE / "weather.csv"}
    scenarios = run("buildscenarios", OUTPUT=tmp_path / "scenarios.csv", **study)["OUTPUT"]
    built_in = run("potentialrisk", CELL_SIZE=20, **study).raster().read()
    fed_back = run("potentialrisk", CELL_SIZE=20, SCENARIOS=scenarios, **study).raster().read()
    assert built_in.max() > 1e-5
    np.testing.assert_allclose(fed_back, built_in, rtol=1e-6)


@pytest.fixture
def bare(qgis_app):
    layer = make_layer([{"geometry": "POINT(500000 5000000)"}])
    return {"EMITTERS": layer, "KIND": "pressure_vessel", "SUBSTANCE": "lpg", "MASS_KG": 20_000}


def test_a_bare_layer_gives_a_styled_map_that_records_its_origin(run, bare, tmp_path):
    result = run("potentialrisk", METHOD="gost", OUTPUT=tmp_path / "risk.tif", **bare)
    raster = result.raster()
    risk = raster.read()
    assert 500 < max(risk.shape) < 4000
    assert 0 < result["MAX_RISK"] <= 1.1e-5
    assert not np.r_[risk[0, :50], risk[:50, 0]].any()
    assert {"METHOD": "gost", "MASS_KG": "20000", "HARM": "death"}.items() <= raster.tags.items()
    layer = QgsRasterLayer(result["OUTPUT"])
    shade = layer.renderer().shader().shade
    assert shade(0.0)[4] == 0
    assert shade(float(np.float32(1e-6))) == shade(9e-6) != shade(0.99e-6)
    assert len({shade(3 * 10.0**power) for power in range(-10, -2)}) == 8


@pytest.mark.parametrize("harm", ["damage", "collapse", "vehicles", "environment"])
def test_each_harm_has_its_own_map(run, bare, harm):
    maps = [
        run("potentialrisk", CELL_SIZE=10, HARM=h, **bare).raster().read() for h in (harm, "death")
    ]
    assert 0 < maps[0].sum() != maps[1].sum()


def test_an_extent_is_kept_exactly_or_reprojected(run, bare):
    grid = (
        run("potentialrisk", EXTENT="499903,500103,4999950,5000050", CELL_SIZE=4, **bare)
        .raster()
        .grid
    )
    assert (grid.west, grid.north, grid.columns, grid.rows) == (499903, 5000050, 50, 25)
    far = run("potentialrisk", EXTENT="4,4.01,45,45.01 [EPSG:4326]", CELL_SIZE=50, **bare)
    assert far["MAX_RISK"] == 0
    assert "0 in every cell" in far.warnings
    assert cells(far)[0].mean() == pytest.approx(4.005, abs=1e-3)


def test_threads_do_not_change_the_map(run, bare):
    one, many = (
        run("potentialrisk", CELL_SIZE=1, THREADS=n, **bare).raster().read() for n in (1, 4)
    )
    assert np.array_equal(one, many)


def test_domino_links_are_written(run):
    emitters = SITE / "emitters.geojson"
    result = run(
        "potentialrisk", EMITTERS=emitters, CELL_SIZE=50, DOMINO=True, DOMINO_LINKS="memory:"
    )
    links = {
        (row["source"], row["target"], round(row["distance_m"]))
        for row in result.rows("DOMINO_LINKS")
    }
    assert {("LPG 1", "LPG 2", 50), ("LPG 2", "LPG 1", 50)} <= links


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"CELL_SIZE": 0.001}, "The limit is 4,000,000,000 cells"),
        ({"CELL_SIZE": -1}, "CELL_SIZE.*above 0"),
        ({"EXTENT": "1,1,2,2"}, "is not an extent"),
        ({"TARGET_CRS": "EPSG:1"}, "is not a known CRS"),
        ({"SUBSTANCE": "propan e"}, "Did you mean 'propane'"),
        ({"MASS_KG": None}, "mass_kg"),
    ],
)
def test_bad_input_leaves_no_output(run, bare, tmp_path, parameters, message):
    with pytest.raises(Refused, match=message):
        run("potentialrisk", OUTPUT=tmp_path / "risk.tif", **{**bare, **parameters})
    assert not list(tmp_path.iterdir())


def test_a_cancel_leaves_no_output(bare, tmp_path):
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 40 and log.cancel())
    with pytest.raises(Refused, match="Cancelled"):
        run_algorithm(
            "potentialrisk", {**bare, "CELL_SIZE": 0.5, "OUTPUT": tmp_path / "r.tif"}, log
        )
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("crs", "is_warned"), [("EPSG:32631", False), ("EPSG:3857", True)])
def test_only_a_distorted_crs_is_warned_of_even_if_the_last_tile_is_one_cell(run, crs, is_warned):
    """At 80° north, the scale of Web Mercator changes by 0.09% in a kilometre."""
    lat_deg, cell_m, reach_m = (80, 20, 4000) if is_warned else (48, 0.5, 130)
    x, y = (float(axis[0]) for axis in moved("EPSG:4326", crs, np.ones(1), np.full(1, lat_deg)))
    side = 513 * cell_m / (math.cos(math.radians(lat_deg)) if is_warned else 1)
    line = {"frequency": 1e-5, "geometry": f"LINESTRING ({x} {y}, {x + side} {y - side})"}
    disc = [{"profile": "p", "distance_m": distance, "harm": 1} for distance in (0, reach_m)]
    result = run(
        "potentialrisk",
        EMITTERS=make_layer([line], crs),
        SCENARIOS=make_layer([{"name": "a", "model": "profile", "probability": 1, "profile": "p"}]),
        PROFILES=make_layer(disc),
        CELL_SIZE=cell_m,
        EXTENT=f"{x},{x + side},{y - side},{y} [{crs}]",
    )
    assert ("Choose a local TARGET_CRS" in result.warnings) == is_warned
