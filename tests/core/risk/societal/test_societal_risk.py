"""Societal risk against closed forms, a plain count of every accident, and its own identities."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString, MultiPoint, Point, Polygon, box

from exposure_support import CHLORINE, LPG, TANKER, WINDS, assess, at, crowd, disc_study
from isorisk.core.errors import Cancelled
from isorisk.core.progress import Progress
from isorisk.core.risk.consequences.footprints import footprint
from isorisk.core.risk.individual.point_risk import risk_at_points
from isorisk.core.risk.societal import worst_km
from study_support import study_of

ROAD = LineString([(-400, -100), (0, 60), (500, 0)])
STUDIES = {
    "points": [{**LPG, "geometry": Point(0, 0)}, {**CHLORINE, "geometry": Point(150, 40)}],
    "line": [{**TANKER, "geometry": ROAD}],
    "area": [{**LPG, "geometry": box(-60, -30, 60, 30)}],
}


def every_accident(study, people, positions):
    """The deaths and frequency of each accident, one by one. `positions` is (emitter, x, y, f)."""
    x, y = np.array([row["geometry"].coords[0] for row in people]).T
    count, indoor, day, night = (
        np.array([row[key] for row in people])
        for key in ("population", "indoor", "pres_day", "pres_night")
    )
    deaths, frequencies = [], []
    for emitter, x0, y0, frequency in positions:
        for branch, wind in ((b, w) for b in emitter.scenarios for w in study.weather):
            inside, outside = (
                footprint(branch.effects, "indoors" if indoors else "outdoors", wind.air)
                for indoors in (True, False)
            )
            sector = 360 if outside.heading == "any" else wind.sector_deg
            steps = (np.arange(120)[:, None] + 0.5) / 120 - 0.5
            toward = np.radians(wind.from_deg + 180 + sector * steps)
            along = (x - x0) * np.sin(toward) + (y - y0) * np.cos(toward)
            across = (x - x0) * np.cos(toward) - (y - y0) * np.sin(toward)
            harm = indoor * inside.harm(along, across) + (1 - indoor) * outside.harm(along, across)
            deaths.append(harm @ (count * (day if wind.period == "day" else night)))
            frequencies.append(
                np.full(120, frequency * branch.probability * wind.probability / 120)
            )
    return np.concatenate(deaths), np.concatenate(frequencies)


@pytest.mark.parametrize("name", ["points", "line"])
def test_the_curve_is_that_of_a_plain_count(name):
    study, people = study_of(STUDIES[name], None, None, WINDS)[0], crowd(1, 150, 600)
    if name == "points":
        positions = [(e, *e.geometry.coords[0], e.frequency) for e in study.emitters]
    else:
        [road] = study.emitters
        places = [ROAD.interpolate((step + 0.5) / 50, normalized=True) for step in range(50)]
        positions = [(road, p.x, p.y, road.frequency * ROAD.length / 1000 / 50) for p in places]
    deaths, frequency = every_accident(study, people, positions)
    result = assess(study, people)
    assert result.pll.sum() == approx(deaths @ frequency, rel=0.01)
    assert result.curve.n[-1] == approx(deaths.max(), rel=0.03)
    for n in (1, 10, 30, 100):
        assert result.curve.at(n) == approx(frequency[deaths >= n].sum(), rel=0.04)


@pytest.mark.parametrize(("name", "domino_steps"), [("points", 0), ("area", 0), ("line", 1)])
def test_the_measures_agree_with_each_other(name, domino_steps):
    tank = {**LPG, "mass_kg": 2000, "geometry": Point(60, 70)}
    emitters = [*STUDIES[name], tank] if domino_steps else STUDIES[name]
    study = replace(study_of(emitters, None, None, WINDS)[0], domino_steps=domino_steps)
    people = crowd(2, 40, 400)
    sheltered = assess(study, people, accident_spacing_m=25)
    bare = assess(study, people, accident_spacing_m=25, shelter=False)
    for result in (sheltered, bare):
        assert result.curve.area == approx(result.pll.sum(), rel=1e-8)
        assert result.totals.by_scenario.sum() == approx(result.pll.sum(), rel=1e-8)
        assert result.totals.by_piece.sum() == approx(result.pll.sum(), rel=1e-8)
        assert (np.diff(result.curve.frequency) <= 0).all()
        assert (np.diff(result.curve.n) > 0).all()
    assert bare.individual_risk @ bare.population.people == approx(bare.pll.sum(), rel=1e-9)


@pytest.mark.parametrize("name", STUDIES)
def test_location_risk_is_the_risk_at_the_point(name):
    study, people = study_of(STUDIES[name], None, None, WINDS)[0], crowd(3, 30, 300)
    xy = np.array([row["geometry"].coords[0] for row in people])
    exact = risk_at_points(study, xy, "death", Progress()).totals
    assert assess(study, people).location_risk == approx(exact, rel=0.02, abs=1e-4 * exact.max())


@pytest.mark.parametrize("domino_steps", [0, 1])
def test_a_plume_never_kills_both_of_two_villages(domino_steps):
    emitters = [{"id": "gas", "substance": "chlorine", "frequency": 1e-4}]
    plume = {"model": "toxic_plume", "rate_kg_s": 30, "duration_s": 600, "dispersion": "passive"}
    scenarios = [{"emitter": "gas", "probability": 1, **plume}]
    if domino_steps:  # A blast releases two plumes at once, and one wind carries both.
        emitters += [
            {**emitters[0], "id": "more gas", "geometry": Point(0, 5)},
            {"id": "charge", "frequency": 1e-4, "geometry": Point(5, 0)},
        ]
        scenarios += [
            {**scenarios[0], "emitter": "more gas"},
            {"emitter": "charge", "model": "tnt", "tnt_kg": 100, "probability": 1},
        ]
    study = replace(study_of(emitters, scenarios)[0], domino_steps=domino_steps)
    result = assess(study, [at(200, 0, 100), at(-200, 0, 100)], shelter=False)
    assert 95 < result.curve.n[-1] <= 100
    assert result.pll[0] == approx(result.pll[1], rel=0.01)


def test_beside_a_straight_line_the_curve_has_a_closed_form():
    # A disc of 100 m covers a house 60 m from the road along 160 m of it.
    study = disc_study(100, LineString([(-3000, 0), (3000, 0)]))
    result = assess(study, [at(0, 60, 12), at(100, -60, 30), at(2000, 60, 20)], "netherlands")
    assert result.individual_risk == approx([1.6e-5] * 3, rel=0.003)
    assert result.curve.n.tolist() == [12, 20, 30, 42]
    assert result.curve.frequency == approx([4.2e-5, 3.2e-5, 1.6e-5, 0.6e-5], rel=0.005)
    assert result.kilometre.length_m == approx(1000, rel=1e-3)
    assert result.km_curve.n.tolist() == [12, 30, 42]
    assert result.km_curve.frequency == approx([2.6e-5, 1.6e-5, 0.6e-5], rel=0.005)
    [judged] = result.judged
    assert (judged.curve_name, judged.verdict) == ("worst kilometre", "above guide")
    assert judged.ratio == approx(1.6e-5 * 30**2 / 1e-2, rel=0.005)


def test_the_worst_kilometre_runs_along_the_road_however_it_is_cut():
    hairpin = [(-2000, 0), (1500, 0), (1500, 150), (-2000, 150)]
    people = [at(x, 75, 10) for x in range(-1000, 1, 50)]
    whole = assess(disc_study(100, LineString(hairpin)), people)
    cuts = [LineString(hairpin).interpolate(m).coords[0] for m in [*range(0, 3500, 70), 3500]]
    pieces = [*map(LineString, zip(cuts, cuts[1:])), LineString(hairpin[1:])]
    cut = assess(disc_study(100, *pieces), people)
    assert whole.kilometre.length_m == approx(1000, rel=1e-3)
    assert whole.kilometre.pll < whole.pll.sum() / 2
    assert cut.kilometre.pll == approx(whole.kilometre.pll, rel=0.01)
    assert cut.pll.sum() == approx(whole.pll.sum(), rel=0.002)


@pytest.mark.parametrize("scale", [1e-3, 1])
def test_the_worst_kilometre_is_the_worst_of_all(scale, monkeypatch):
    random, study = np.random.default_rng(6), disc_study(100, LineString([(0, 0), (12_000, 0)]))
    places = random.uniform((0, -90), (12_000, 90), (400, 2))
    people = [at(*xy, scale * random.exponential(8)) for xy in places]
    found = assess(study, people).kilometre
    monkeypatch.setattr(worst_km, "_AT_A_TIME", 10**6)  # None is then ruled out by a bound.
    plain = assess(study, people).kilometre
    assert (found.middle.tolist(), found.pll) == (plain.middle.tolist(), approx(plain.pll))
    assert found.curve.frequency == approx(plain.curve.frequency)
    assert found.curve.n.any() == (scale == 1)


def test_two_loads_on_one_road_share_a_kilometre():
    road, people = LineString([(-2000, 0), (2000, 0)]), [at(0, 60, 50)]
    once, twice = assess(disc_study(100, road), people), assess(disc_study(100, road, road), people)
    assert twice.km_curve.at(50) == approx(2 * once.km_curve.at(50), rel=0.005)


@pytest.mark.parametrize(
    "town",
    [
        box(-5000, -5000, 9000, 9000),
        box(-300, -300, 300, 300).difference(box(-400, -40, 0, 40)),
        box(90, -500, 2000, 500),
        Polygon([(-3000, -3000), (3000, 2990), (3000, 3010)]),
    ],
)
def test_a_large_area_keeps_its_people_and_loses_those_under_the_disc(town):
    result = assess(disc_study(100, Point(0, 0)), [{"geometry": town, "population": 1e4}])
    killed = 1e4 * town.intersection(Point(0, 0).buffer(100, 256)).area / town.area
    assert result.places.share.sum() == approx(1, rel=1e-12)
    assert result.curve.n == approx([killed], rel=0.005)
    assert result.exposed == approx([killed], rel=0.005)
    assert result.highest_risk == approx([1e-4])


@pytest.mark.parametrize("name", ["points", "line"])
def test_cutting_a_population_area_in_two_changes_nothing(name):
    study = study_of(STUDIES[name], None, None, WINDS)[0]
    town = Polygon([(60, 90), (900, 120), (800, 900), (30, 700)])
    knife = Polygon([(0, 0), (350, 0), (170, 1000), (0, 1000)])
    halves = [
        {"geometry": half, "population": 3000 * half.area / town.area}
        for half in (town.intersection(knife), town.difference(knife))
    ]
    whole, cut = assess(study, [{"geometry": town, "population": 3000}]), assess(study, halves)
    assert cut.pll.sum() == approx(whole.pll.sum(), rel=0.002)
    assert cut.curve.n[-1] == approx(whole.curve.n[-1], rel=0.01)
    for n in (1, 10, 30, 100):
        assert cut.curve.at(n) == approx(whole.curve.at(n), rel=0.01)


def test_an_emitter_spreads_its_frequency_over_its_area_or_its_points():
    yard = assess(disc_study(50, box(-200, -200, 200, 200)), [at(10, 20, 7)])
    assert yard.curve.at(7) == approx(1e-4 * math.pi * 50**2 / 400**2, rel=0.005)
    tanks = assess(disc_study(50, MultiPoint([(0, 0), (500, 0)])), [at(10, 20, 7)])
    assert tanks.curve.at(7) == approx(0.5e-4)


def test_people_out_of_reach_give_zero_and_a_warning():
    progress = Progress()
    result = assess(disc_study(100, ROAD), [at(0, 5000, 10)], "netherlands", progress)
    assert (result.pll.sum(), result.mean_risk, len(result.curve.n)) == (0, 0, 0)
    assert any("No accident kills anybody" in text for text in progress.warnings)


def test_a_cancel_is_heeded():
    calls = iter(range(10**6))
    progress = Progress(is_cancelled=lambda: next(calls) > 60)
    with pytest.raises(Cancelled):
        assess(study_of(STUDIES["line"])[0], crowd(4, 20, 300), progress=progress)
