"""Contours and comparisons of risk maps, against areas known in closed form."""

import math

import numpy as np
import pytest
from shapely.geometry import Point, box

from isorisk.core.geo.geometry import contains_xy
from isorisk.core.geo.grids import Grid
from isorisk.core.geo.rasters import TILE, write_raster
from isorisk.processing.read.placing import Crs, wkt_of
from support import Refused, make_layer

X, Y = 500_000, 5_000_000


@pytest.fixture
def risk_map(run, tmp_path):
    """A map of one emitter with a curve of (distance, harm) and a frequency of 1e-4."""

    def make(name, curve, east_m=0, **more):
        rows = [{"profile": "p", "distance_m": r, "harm": float(harm)} for r, harm in curve]
        return run(
            "potentialrisk",
            EMITTERS=make_layer([{"geometry": Point(X + east_m, Y)}]),
            SCENARIOS=make_layer([{"model": "profile", "profile": "p", "probability": 1}]),
            PROFILES=make_layer(rows),
            OUTPUT=tmp_path / f"{name}.tif",
            **{"FREQUENCY": 1e-4, "CELL_SIZE": 2, **more},
        )["OUTPUT"]

    return make


@pytest.fixture
def raster_of(qgis_app, tmp_path):
    def make(values, name="made"):
        grid = Grid(X, Y, 10, 10, *values.shape[::-1], wkt_of(Crs("EPSG:32631")))
        tiles = ((w, values[w.row :, w.column :][: w.rows, : w.columns]) for w in grid.tiles(TILE))
        write_raster(tmp_path / f"{name}.tif", grid, tiles, {})
        return tmp_path / f"{name}.tif"

    return make


@pytest.mark.parametrize("crs", ["EPSG:32631", "EPSG:3857", "EPSG:4326"])
def test_the_contours_of_a_cone_are_circles_across_tiles(run, risk_map, crs):
    path = risk_map("cone", [(0, 1), (800, 0)], TARGET_CRS=crs)
    result = run("riskcontours", INPUT=path, LEVELS="5e-5, 1e-5, 1e-3")
    rows = result.rows(crs="EPSG:32631")
    assert [row["level"] for row in rows] == [1e-5, 5e-5]
    for row, radius_m in zip(rows, (720, 400)):
        assert row["area_ha"] == pytest.approx(math.pi * radius_m**2 / 1e4, rel=1e-3)
        (polygon,) = row["geometry"].geoms
        assert polygon.is_valid and not polygon.interiors
        assert polygon.centroid.distance(Point(X, Y)) < 0.1
    assert "below 1e-3 everywhere" in result.log
    assert result.layer().crs().authid() == crs


def test_a_plateau_exactly_at_a_level_is_inside_it(run, risk_map):
    path = risk_map("disc", [(0, 1), (100, 1)], FREQUENCY=1e-6)
    result = run("riskcontours", INPUT=path, CRITERIA="netherlands")
    (row,) = result.rows()
    assert (row["level"], row["criterion"]) == (1e-6, "Limit at vulnerable buildings")
    assert row["area_ha"] == pytest.approx(math.pi, rel=5e-3)
    assert not result.warnings


def test_a_contour_holds_just_the_cells_at_or_above_it(run, raster_of):
    rng = np.random.default_rng(5)
    values = np.zeros((20, 540))
    values[:, 490:] = 10 ** rng.uniform(-9, -4, (20, 50)) * (rng.random((20, 50)) > 0.2)
    result = run("riskcontours", INPUT=raster_of(values))
    x, y = np.meshgrid(X + 5 + 10 * np.arange(540), Y - 5 - 10 * np.arange(20))
    assert len(result.rows()) == 4
    for row in result.rows():
        assert row["geometry"].is_valid
        assert np.array_equal(contains_xy(row["geometry"], x, y), values >= row["level"])
    assert "meets the edge" in result.warnings


def test_gaps_are_said_and_negative_risk_is_refused(run, raster_of):
    assert (
        "unknown, not 0"
        in run("riskcontours", INPUT=raster_of(np.array([[1e-5, np.nan]]))).warnings
    )
    with pytest.raises(Refused, match="'-9999', and a risk is never negative"):
        run("riskcontours", INPUT=raster_of(np.array([[1e-5, -9999]]), "bad"))


@pytest.mark.parametrize("other", [{}, {"CELL_SIZE": 1}, {"TARGET_CRS": "EPSG:3857"}])
def test_moving_a_disc_moves_the_people_of_two_crescents(run, risk_map, other):
    disc = [(0, 1), (200, 1)]
    town = box(X - 500, Y - 500, X + 500, Y + 500)
    result = run(
        "comparerisk",
        BEFORE=risk_map("before", disc),
        AFTER=risk_map("after", disc, east_m=200, FREQUENCY=1e-5, **other),
        POPULATION=make_layer([{"geometry": town, "population": 10_000}]),
        LEVELS="1e-4; 1e-6",
        MOVED="memory:",
    )
    whole, lens = math.pi * 200**2 / 100, (2 * math.pi / 3 - math.sqrt(3) / 2) * 200**2 / 100
    counts = [
        [row[k] for k in ("before", "after", "moved_in", "moved_out")]
        for row in result.rows("MOVED")
    ]
    by_hand = [[whole, 0, 0, whole], [whole, whole, whole - lens, whole - lens]]
    np.testing.assert_allclose(counts, by_hand, rtol=0.01)
    change = result.raster().sample(
        X + np.array([-100.0, 100, 300, 390]), Y + np.array([0.0, 0, 0, 190])
    )
    np.testing.assert_allclose(change, [-1e-4, -9e-5, 1e-5, 0], rtol=1e-5)
    assert (result["MAX_FALL"], result["MAX_RISE"]) == pytest.approx((1e-4, 1e-5))
    assert not result.warnings


def test_a_map_that_is_cut_short_is_not_silently_safe(run, risk_map):
    cone = [(0, 1), (300, 0)]
    cut = risk_map("cut", cone, EXTENT=f"{X - 300},{X + 280},{Y - 300},{Y + 300}")
    assert "still risk" in run("comparerisk", BEFORE=risk_map("whole", cone), AFTER=cut).warnings


def test_maps_of_different_harms_are_refused(run, tmp_path):
    site = {"EMITTERS": make_layer([{"geometry": Point(X, Y)}]), "CELL_SIZE": 20, "FREQUENCY": 1}
    site["SCENARIOS"] = make_layer([{"model": "tnt", "tnt_kg": 100, "probability": 1}])
    before, after = (run("potentialrisk", HARM=h, **site)["OUTPUT"] for h in ("death", "damage"))
    with pytest.raises(Refused, match="two maps of one harm"):
        run("comparerisk", BEFORE=before, AFTER=after)


@pytest.fixture
def wide_cells(qgis_app, tmp_path):
    """A hundred cells of population, each 1 km wide with 1,000 people, round the emitter."""
    grid = Grid(X - 5000, Y + 5000, 1000, 1000, 10, 10, wkt_of(Crs("EPSG:32631")))
    write_raster(tmp_path / "people.tif", grid, [(grid.whole, np.full((10, 10), 1e3))], {})
    return {"POPULATION_RASTER": tmp_path / "people.tif", "MOVED": "memory:"}


STEPS = [(0, 1), (3, 0.3), (150, 0.2), (151, 0.02), (400, 0.001)]  # a spike, slopes and two cliffs


@pytest.mark.parametrize(
    "other", [{"CELL_SIZE": 6}, {"CELL_SIZE": 30}, {"CELL_SIZE": 11, "TARGET_CRS": "EPSG:3857"}]
)
def test_one_study_on_unlike_cells_shows_no_change(run, risk_map, wide_cells, other):
    maps = risk_map("one", STEPS, 15, CELL_SIZE=5), risk_map("other", STEPS, 15, **other)
    for before, after in (maps, maps[::-1]):
        result = run("comparerisk", BEFORE=before, AFTER=after, **wide_cells)
        assert not result.raster().read().any()
        assert (result["MOVED_IN"], result["MOVED_OUT"]) == (0, 0)
        assert all(row["before"] == row["after"] for row in result.rows("MOVED"))
        assert "show no change" in result.log and "cannot be resolved" in result.log


@pytest.mark.parametrize("cells_m", [(1, 4), (4, 2.5)])
def test_a_halved_risk_shows_in_full_on_unlike_cells(run, risk_map, wide_cells, cells_m):
    """The cone is at 4e-5 out to 180 m before, and out to 60 m after."""
    cone = [(0, 1), (300, 0)]
    before = risk_map("before", cone, CELL_SIZE=cells_m[0])
    after = risk_map("after", cone, CELL_SIZE=cells_m[1], FREQUENCY=5e-5)
    result = run("comparerisk", BEFORE=before, AFTER=after, LEVELS="4e-5", **wide_cells)
    assert result["MOVED_OUT"] == pytest.approx(math.pi * (180**2 - 60**2) / 1e3, rel=0.01)
    assert (result["MOVED_IN"], result["MAX_RISE"], result.warnings) == (0, 0, "")
    change = result.raster()
    volume = change.read().sum() * change.grid.cell_width**2
    assert volume == pytest.approx(-5e-5 * math.pi * 300**2 / 3, rel=0.005)


def test_the_last_digits_of_two_maps_are_no_change_but_a_small_rise_is(run, raster_of):
    risk = np.tile(1e-5 * 0.97 ** np.arange(200), (40, 1))
    noisy = risk * np.random.default_rng(3).uniform(0.99, 1.01, risk.shape)
    noisy[:10, :10] /= 2
    before = raster_of(risk, "before")
    change = run("comparerisk", BEFORE=before, AFTER=raster_of(noisy)).raster().read()
    np.testing.assert_allclose(change[:10, :10], (noisy - risk)[:10, :10], rtol=1e-5)
    assert change.max() == 0 and not change[12:].any() and not change[:, 12:].any()
    change = run("comparerisk", BEFORE=before, AFTER=raster_of(1.005 * risk, "up")).raster().read()
    np.testing.assert_allclose(change, 0.005 * risk, rtol=1e-4)


def test_people_whom_a_small_shift_may_move_are_warned_of(run, risk_map):
    disc, town = [(0, 1), (200, 1)], box(X - 500, Y - 500, X + 500, Y + 500)
    result = run(
        "comparerisk",
        BEFORE=risk_map("before", disc, CELL_SIZE=5),
        AFTER=risk_map("after", disc, east_m=4, CELL_SIZE=8),
        POPULATION=make_layer([{"geometry": town, "population": 10_000}]),
        LEVELS="1e-6",
        MOVED="memory:",
    )
    (row,) = result.rows("MOVED")
    assert row["moved_in"] + row["moved_out"] + row["unresolved"] >= 0.95 * 2 * 400 * 4 / 100
    assert "cannot tell whether they cross" in result.warnings
