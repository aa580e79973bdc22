"""Outcomes that share the positions of a long route, against each outcome summed by itself."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString, box

from exposure_support import TANKER, WINDS, assess
from isorisk.core.geo.frames import GroundFrame
from isorisk.core.geo.sampling import Cells
from isorisk.core.progress import Progress
from isorisk.core.receptors.population import Population
from isorisk.core.risk.individual.point_risk import risk_at_points
from isorisk.core.risk.societal import families, fatalities
from isorisk.core.risk.societal.assessment import Settings
from isorisk.core.risk.societal.criteria import Criteria
from isorisk.core.risk.societal.curves import CLASSES, class_of
from isorisk.core.risk.societal.societal_risk import assessment_of_people, societal_risk
from isorisk.core.risk.societal.stretch_tally import ONE_DEATH, StretchTally
from study_support import study_of

ROADS = LineString([(-900, -100), (0, 60)]), LineString([(0, 60), (900, 0)])
TOWN = [
    {"geometry": box(-700, 40, -100, 500), "population": 2000},
    {"geometry": box(-200, -400, 600, -20), "population": 900, "pres_day": 0.3, "indoor": 0.5},
]


@pytest.fixture(scope="module")
def study():
    emitters = [{**TANKER, "trips": 500 * n, "geometry": road} for n, road in enumerate(ROADS, 1)]
    return study_of(emitters, None, None, WINDS)[0]


@pytest.fixture(scope="module")
def shared(study):
    return assess(study, TOWN, place_spacing_m=3)


def test_sharing_positions_changes_no_measure(study, shared, monkeypatch):
    monkeypatch.setattr(families, "_MANY_PAIRS", math.inf)
    apart = assess(study, TOWN, place_spacing_m=3)
    assert shared.pll.sum() != apart.pll.sum()
    assert shared.curve.area == approx(shared.pll.sum(), rel=1e-8)
    assert shared.pll == approx(apart.pll, rel=0.003)
    assert shared.totals.by_scenario == approx(apart.totals.by_scenario, rel=0.01)
    assert shared.totals.most_by_scenario == approx(apart.totals.most_by_scenario, rel=0.02)
    for n in (1, 10, 30, 100, 300):
        assert shared.curve.at(n) == approx(apart.curve.at(n), rel=0.01)
        assert shared.km_curve.at(n) == approx(apart.km_curve.at(n), rel=0.02)


def test_a_single_place_keeps_its_risk_within_a_few_per_cent(study, shared):
    risk = shared.totals.risk["death"].sum(axis=0)
    some = np.random.default_rng(1).choice(np.flatnonzero(risk > 0.01 * risk.max()), 60)
    exact = risk_at_points(study, shared.places.xy[some], "death", Progress()).totals
    assert risk[some] == approx(exact, rel=0.04)


def among_cells(study, monkeypatch, **settings):
    """The results from the few positions of a long route, and from each outcome by itself."""
    random, progress = np.random.default_rng(3), Progress()
    xy = np.mgrid[-550:600:100, -350:400:100].reshape(2, -1).T.astype(float)
    people = random.exponential(10, len(xy)) * (random.random(len(xy)) < 0.5)
    people[52] = 1000  # a school beside the road
    cells = Cells(xy, np.tile((100.0, 0), (len(xy), 1)), np.tile((0, -100.0), (len(xy), 1)))
    habits = np.ones((2, len(xy))), np.full((2, len(xy)), 0.9)
    population = Population(cells, people, [""] * len(xy), *habits)
    for many in (0, math.inf):
        monkeypatch.setattr(families, "_MANY_PAIRS", many)
        assessment = assessment_of_people(
            study, Settings(place_spacing_m=12.5, **settings), progress
        )
        yield societal_risk(assessment, population, Criteria(), progress)


def test_people_in_cells_are_counted_as_well_from_fewer_positions(study, monkeypatch):
    few, apart = among_cells(study, monkeypatch)
    assert few.totals.spacing_m > apart.totals.spacing_m
    assert few.curve.area == approx(few.pll.sum(), rel=1e-8)
    assert few.pll.sum() == approx(apart.pll.sum(), rel=0.003)
    assert few.pll == approx(apart.pll, rel=0.04, abs=1e-4 * apart.pll.max())
    assert few.highest_risk == approx(apart.highest_risk, rel=0.04, abs=1e-10)
    assert few.curve.n[-1] == approx(apart.curve.n[-1], rel=0.01)
    for n in (1, 10, 30, 100, 300, 900):
        assert few.curve.at(n) == approx(apart.curve.at(n), rel=0.02)


def test_scattered_roads_with_their_own_errors_and_another_north_are_counted_as_well(monkeypatch):
    starts = np.random.default_rng(5).uniform(-300, 300, (6, 2))
    emitters = [
        {**TANKER, "error_fac": 3 + 7 * (n % 2), "geometry": LineString([xy, np.add(xy, (90, 40))])}
        for n, xy in enumerate(starts)
    ]
    study = replace(study_of(emitters, None, None, WINDS)[0], frame=GroundFrame(36.2, 89.98))
    for module in (families, fatalities):  # On so short a road, each position counts for much.
        monkeypatch.setattr(module, "PER_BREADTH", 80)
    few, apart = among_cells(study, monkeypatch, bands=True)
    assert np.ptp(few.totals.scenario_set.pieces.north_rad) > 0.1
    assert few.totals.by_piece == approx(apart.totals.by_piece, rel=0.04)
    assert few.pll == approx(apart.pll, rel=0.04, abs=1e-4 * apart.pll.max())
    assert few.pll_band == approx(apart.pll_band, rel=0.003)
    assert few.bands.location == approx(apart.bands.location, rel=0.04, abs=1e-10)


@pytest.mark.parametrize("circumstances", [4, 400])  # Few classes occur, or most of them.
def test_the_stretches_keep_every_accident_in_whatever_order(circumstances):
    random, tallies = np.random.default_rng(2), [StretchTally(), StretchTally()]
    plain = np.zeros((500, ONE_DEATH + 3000))
    for turn in range(12):
        piece = random.integers(0, 500, 40) // (1 + turn % 3)
        classes = class_of(10 ** random.uniform(-2, turn / 4 - 0.5, (40, circumstances)))
        frequency = random.random(classes.shape)
        tallies[turn % 2].add(piece, frequency, classes)
        np.add.at(plain, (piece[:, None], classes), frequency)
    tallies[0].merge(tallies[1])
    found = tallies[0].of(np.arange(500), np.arange(ONE_DEATH, plain.shape[1]))
    np.testing.assert_allclose(found, plain[:, ONE_DEATH:], rtol=1e-12)


def test_a_class_is_the_first_three_digits():
    losses = 10 ** np.random.default_rng(4).uniform(-9, 19, 20_000)
    losses = np.r_[losses, np.arange(1, 1000), np.arange(1, 1000) * (1 - 1e-12)]
    digits = [f"{loss * (1 + 1e-9):.15e}".split("e") for loss in losses]
    plain = [(int(power) + 9) * 900 + int(own[0] + own[2:4]) - 100 for own, power in digits]
    assert class_of(losses).tolist() == plain
    assert class_of(np.array([0.0, 1e-300, 1e300])).tolist() == [0, 0, CLASSES - 1]
