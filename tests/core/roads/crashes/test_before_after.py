"""A treatment's factor on made-up networks, where the worst sites are the ones treated."""

import numpy as np
import pytest

from crash_support import history_of, scattered, sites_of, straight_road
from isorisk.core.errors import InputError
from isorisk.core.progress import Progress
from isorisk.core.roads.crashes.before_after import Effect, evaluate
from isorisk.core.roads.crashes.models import ModelOptions

TREND = np.array([1.2, 1.1, 1.1, 1.0, 0.9, 0.7, 0.8])  # 2015 to 2021


def study(cmf, seed, count=1500, growth=1.0, scatter=1):
    """The tenth with the worst rate in 2015-17 is treated, half in 2018 and half in 2019."""
    rng, paths = np.random.default_rng(seed), straight_road(count, 1000)
    aadt = rng.lognormal(8, 0.5, count)
    mean = np.outer(2e-4 * aadt * rng.gamma(3, 1 / 3, count), TREND)
    counts = scatter * rng.poisson(mean / scatter)
    worst = np.argsort(-counts[:, :3].sum(axis=1) / aadt)[: count // 10]
    treated = np.zeros(count, int)
    treated[worst] = 2018 + np.arange(len(worst)) % 2
    since = np.where(treated > 0, np.arange(2015, 2022)[:, None] - treated, -1).T
    after = scatter * rng.poisson(cmf * growth * mean / scatter)
    counts = np.where(since > 0, after, counts) + 3 * (since == 0)
    year = np.repeat(np.tile(np.arange(2015, 2022), count), counts.ravel())
    sites = sites_of(paths, aadt=aadt, treated=treated, aadt_after=aadt * growth)
    history = history_of(sites, scattered(paths, counts.sum(axis=1), rng), year=year)
    return evaluate(history, ModelOptions(), Progress())


@pytest.mark.parametrize(("cmf", "growth"), [(1, 1), (0.6, 1), (1.3, 1), (0.6, 1.5)])
def test_the_true_factor_is_found_where_counts_alone_claim_too_much(cmf, growth):
    results = [study(cmf, seed, growth=growth) for seed in range(3)]
    error = np.mean([result.effect.error for result in results]) / 3**0.5
    assert np.mean([result.effect.cmf for result in results]) == pytest.approx(cmf, abs=2.5 * error)
    assert np.mean([result.naive.cmf for result in results]) < 0.8 * cmf
    assert results[0].yearly_factors == pytest.approx(TREND / TREND.mean(), rel=0.1)


def test_crashes_that_come_in_pairs_show_no_false_effect():
    effects = [study(1, seed, scatter=2).effect for seed in range(4)]
    assert [effect.scatter for effect in effects] == pytest.approx([2] * 4, rel=0.1)
    error = np.mean([effect.error for effect in effects]) / 2
    assert np.mean([effect.cmf for effect in effects]) == pytest.approx(1, abs=2 * error)


def test_a_road_that_is_cut_into_segments_gives_the_factor_of_the_whole():
    rng, count, effects = np.random.default_rng(7), 600, []
    counts = rng.poisson(np.outer(rng.gamma(2, 1.5, count), np.ones(5)))
    treated = np.where(counts[:, :2].sum(axis=1) >= 12, 2017, 0)
    roads = [straight_road(1, 2000, 1e6 + 200 * road)[0] for road in range(count)]
    xy = scattered(roads, counts.sum(axis=1), rng)
    year = np.repeat(np.tile(np.arange(2015, 2020), count), counts.ravel())
    for parts in 1, 20:
        paths = [path for road in roads for path in straight_road(parts, 2000 / parts, road[0][1])]
        sites = sites_of(paths, aadt=2000, treated=np.repeat(treated, parts))
        effects.append(
            evaluate(history_of(sites, xy, year=year), ModelOptions(), Progress()).effect
        )
    whole, cut = effects
    assert whole.cmf == pytest.approx(1, abs=2 * whole.error)
    assert (cut.cmf, cut.error) == pytest.approx((whole.cmf, whole.error), rel=0.01)


def test_with_no_crash_after_there_is_no_standard_error():
    assert Effect(0, 5, 2).cmf == 0 and np.isnan(Effect(0, 5, 2).error)


@pytest.mark.parametrize(
    ("treated", "cause"),
    [
        ([None, 0], "no road has a year in 'treated'"),
        ([2021, None], "no treated road has records of a whole year both before and after"),
        ([2020, 2020], "no untreated road has a crash"),
        ([1, 0], "row 1, field 'treated': '1' is no year"),
    ],
)
def test_a_study_that_can_show_nothing_is_refused(treated, cause):
    sites = sites_of(straight_road(2, 1000), aadt=900, treated=treated)
    history = history_of(sites, [(5, 1e6), (1500, 1e6)], year=[2019, 2021])
    with pytest.raises(InputError, match=cause):
        evaluate(history, ModelOptions(), Progress())


def test_traffic_after_the_works_needs_the_traffic_before():
    paths, progress = straight_road(2, 1000), Progress()
    sites = sites_of(paths, treated=[2020, None], aadt_after=[500, None])
    xy = scattered(paths, [6, 6], np.random.default_rng(0))
    evaluate(history_of(sites, xy, year=[2019, 2020, 2021] * 4), ModelOptions(), progress)
    assert any("'aadt_after' is not used" in each for each in progress.warnings)
