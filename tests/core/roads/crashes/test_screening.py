"""Models, smoothing and hot spots on made-up networks whose truth is known."""

import numpy as np
import pytest

from crash_support import history_of, scattered, sites_of, straight_road
from isorisk.core.progress import Progress
from isorisk.core.roads.crashes.models import ModelOptions, predict
from isorisk.core.roads.crashes.screening import Options, assess
from isorisk.core.roads.crashes.smoothing import Neighbours
from isorisk.core.roads.crashes.windows import Windows

Y = 1e6


def counts_of(mean, rng, k=0.3):
    return rng.poisson(mean * rng.gamma(1 / k, k, len(mean)))


def test_known_coefficients_come_back_for_each_type_of_road():
    rng, count = np.random.default_rng(2), 3000
    aadt, width = rng.lognormal(8, 1, count), rng.uniform(5, 8, count)
    is_urban, lit = rng.random((2, count)) < 0.5
    sites = sites_of(
        straight_road(count, 500),
        aadt=aadt,
        width=width,
        lit=np.where(lit, "Lit", "dark"),
        road_type=np.where(is_urban, "urban", "rural"),
    )
    mean = np.where(is_urban, 0.5 * aadt**0.5, 0.004 * aadt) * np.exp(-0.2 * width + 0.4 * lit)
    form = ModelOptions(covariates=sites.covariates(["width", "lit"]))
    rural, urban = predict(sites, counts_of(mean, rng) * 1.0, 2, form, Progress()).models
    for model, factor, power in (rural, 0.004, 1), (urban, 0.5, 0.5):
        truth = {"constant": np.log(factor) + 0.4, "ln aadt": power, "field width": -0.2}
        truth |= {"lit: dark": -0.4, "k": 0.3}
        assert model.terms.keys() == truth.keys()
        assert all(abs(b - truth[term]) < 3 * error for term, (b, error) in model.terms.items())


@pytest.mark.parametrize("counted", [0, 10, 200, 395])
def test_roads_without_traffic_are_modelled_on_their_class(counted):
    rng, paths = np.random.default_rng(3), straight_road(400, 200)
    highway = np.array(["primary", "residential", "residential", "living_street"] * 100)
    mean = np.select([highway == "primary", highway == "residential"], [8, 1], 0)
    aadt = [1000.0 * max(float(m), 0.1) if i < counted else None for i, m in enumerate(mean)]
    history = history_of(
        sites_of(paths, highway=highway, aadt=aadt), scattered(paths, counts_of(mean, rng), rng)
    )
    columns = assess(history, Options(), Progress()).columns
    assert np.isnan(columns["per_mvkm"]).tolist() == [i >= counted for i in range(400)]
    assert columns["predicted"][highway == "primary"].mean() == pytest.approx(8, rel=0.15)
    assert columns["predicted"].min() > 0
    if counted < 100:  # A class with no crashes does not make its neighbour look safer.
        assert columns["predicted"][highway == "residential"].mean() == pytest.approx(1, rel=0.15)
    assert columns["expected"].sum() == pytest.approx(history.matched, rel=0.02)


def test_a_field_that_repeats_another_or_has_no_crashes_is_left_out_by_name():
    rng, progress = np.random.default_rng(4), Progress()
    x, quiet = rng.random(200), np.arange(200) < 5
    sites = sites_of(straight_road(200, 500), aadt=2000, x=x, twice=2 * x, quiet=quiet * 1)
    form = ModelOptions(covariates=sites.covariates(["x", "twice", "quiet"]))
    crashes = counts_of(np.full(200, 3.0), rng) * ~quiet * 1.0
    (model,) = predict(sites, crashes, 1, form, progress).models
    assert set(model.terms) == {"constant", "ln aadt", "field x", "k"}
    assert sum("was left out" in warning for warning in progress.warnings) == 2


def test_with_few_crashes_the_manuals_model_is_calibrated():
    sites = sites_of(straight_road(2, 1609.344), aadt=[1000, 3000])
    prediction = predict(sites, np.array([5.0, 3]), 4, ModelOptions(), Progress())
    factor = 8 / (4 * 4000 * 365e-6 * np.exp(-0.312))
    assert prediction.models[0].terms["calibration"][0] == pytest.approx(factor)
    expected = prediction.estimate(np.array([5.0, 3]), 4).expected
    assert expected == pytest.approx([2 * 2.18 / 1.472, 6 * 1.708 / 2.416])


def test_no_traffic_at_all_is_no_count():
    assert sites_of(straight_road(2, 99), aadt=[5, 0]).aadt == pytest.approx(
        [5, np.nan], nan_ok=True
    )


def test_a_neighbours_weight_falls_along_the_roads_and_is_divided_at_a_junction():
    arms = [(1, 0), (0, 1), (-1, 0), (0, -1)]
    paths = [[(a * x, a * y), (b * x, b * y)] for x, y in arms for a, b in ((0, 200), (200, 300))]
    sites = sites_of([*paths, [(200, 20), (300, 20)]])  # The last is near, but not connected.
    found = Neighbours(sites).sums((sites.link_site == 1)[:, None] * 1.0, 900)[:, 0]
    steps = (np.arange(400) + 0.5) / 400
    outer, inner = 200 + 100 * steps, 200 * steps

    def mean_weight(distances_m):
        return np.exp(-3 * distances_m / 900).mean()

    across = [mean_weight(outer[:, None] + along) / 3 for along in (inner, outer)]
    truth = [mean_weight(outer[:, None] - inner), 0, *across * 3, 0]
    assert found == pytest.approx(truth, rel=1e-5)


@pytest.fixture(scope="module")
def corridor():
    """100 km whose risk drifts, in segments of 100 m. The one at 40 km is a lone hot spot."""
    rng, paths = np.random.default_rng(5), straight_road(1000, 100)
    truth = 0.6 * np.exp(np.sin(np.arange(1000) / 15))
    truth[400] = 25
    return history_of(sites_of(paths, aadt=3000), scattered(paths, rng.poisson(truth), rng)), truth


def test_smoothing_comes_nearer_to_the_truth_and_keeps_a_lone_hot_spot(corridor):
    history, truth = corridor
    plain, smooth = (assess(history, Options(smoothing_m=m), Progress()) for m in (0, None))
    errors = [np.median(np.abs(each.columns["expected"] - truth)) for each in (plain, smooth)]
    assert errors[1] < 0.7 * errors[0]
    for risk in plain, smooth:
        assert risk.columns["expected"].sum() == pytest.approx(history.matched)
        assert risk.columns["expected"].argmax() == 400
        assert risk.hot_spots.low_m[0] <= 40_000 < 40_100 <= risk.hot_spots.high_m[0]


def test_hot_spots_are_the_best_windows_that_do_not_overlap(corridor):
    history = corridor[0]
    risk = assess(history, Options(most_hot_spots=30), Progress())
    counts, listed = np.convolve(history.crashes, np.ones(5), "valid"), []
    for start in np.argsort(-counts, kind="stable"):
        if all(abs(start - other) >= 5 for other in listed):
            listed.append(start)
    assert risk.hot_spots.low_m == pytest.approx(100 * np.array(listed[:30]))
    assert risk.hot_spot_columns["crashes"].tolist() == counts[listed[:30]].tolist()


def test_the_last_window_is_flush_and_a_short_road_is_one_window():
    sites = sites_of([[(0, Y), (300, Y)], [(650, Y), (300, Y)], [(0, Y + 500), (120, Y + 500)]])
    windows = Windows.along(sites, 500)
    assert windows.length_km.tolist() == [0.5, 0.5, 0.5, 0.12]
    assert windows.share_of(np.array([3.0, 7, 1])) == pytest.approx([7, 8, 8.5, 1])
    assert windows.count(history_of(sites, [(650, Y), (500, Y), (0, Y)])).tolist() == [1, 1, 2, 0]


@pytest.mark.parametrize("background", [0.05, 2])
def test_severity_puts_the_grave_cluster_first_and_leaves_the_counts_be(background):
    rng, paths = np.random.default_rng(6), straight_road(300, 500)
    counts = rng.poisson(background, 300)
    counts[[50, 200]] = 24, 15
    xy = scattered(paths, counts, rng)
    site = np.repeat(np.arange(300), counts)
    is_grave = (site == 200) | ((site != 50) & (rng.random(len(site)) < 0.2))
    history = history_of(sites_of(paths, aadt=3000), xy)
    plain = assess(history, Options(), Progress())
    weighted = assess(history, Options(weights=np.where(is_grave, 11.0, 1)), Progress())
    assert (plain.hot_spots.site[0], weighted.hot_spots.site[0]) == (50, 200)
    assert weighted.columns["weighted"].argmax() == 200
    assert weighted.columns["expected"].tolist() == plain.columns["expected"].tolist()
    even = assess(history, Options(weights=np.full(len(site), 2.0)), Progress())
    assert even.columns["weighted"] == pytest.approx(2 * plain.columns["per_km_yr"])
