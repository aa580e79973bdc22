"""The map, the points and societal risk sum one list of accidents, in which all meet one wind."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString, Point, box

from exposure_support import CHLORINE, LPG, TANKER, WINDS, assess, at, three_measures
from isorisk.core.progress import Progress
from isorisk.core.risk.consequences.footprints import exceedance, footprint
from isorisk.core.risk.individual.point_risk import risk_at_points
from isorisk.core.risk.societal.assessment import Settings
from isorisk.core.risk.societal.societal_risk import assessment_of_people
from study_support import study_of

PETROL = {"kind": "atmospheric_tank", "substance": "petrol", "mass_kg": 3e5, "bund_m2": 400}
AMMONIA = {"kind": "pressure_vessel", "substance": "ammonia", "mass_kg": 5000}


def in_each_wind(study, xy, harm_in):
    """The mean over the winds of `harm_in(harm)`, where `harm(emitter, effects)` is in one wind."""
    total = np.zeros(len(xy))
    for wind in study.weather:
        steps = (np.arange(2000)[:, None] + 0.5) / 2000 - 0.5
        toward = np.exp(1j * np.radians(90 - wind.from_deg - 180 - wind.sector_deg * steps))

        def harm(emitter, shape, points=xy, toward=toward):
            turned = (points - emitter.geometry.coords[0]) @ (1, 1j) / toward
            return shape.harm(turned.real, turned.imag)

        total += wind.probability * harm_in(harm, wind.air).mean(axis=0)
    return total


@pytest.mark.parametrize("weather", [None, WINDS])
def test_a_charge_that_sets_off_four_chlorine_puffs(weather):
    drums = [
        {"id": n, "substance": "chlorine", "mass_kg": 1000, "frequency": 0, "geometry": Point(xy)}
        for n, xy in enumerate([(20, 0), (0, 20), (-20, 0), (0, -20)])
    ]
    scenarios = [{"emitter": n, "probability": 1, "model": "toxic_puff"} for n in range(4)]
    scenarios += [{"emitter": "charge", "probability": 1, "model": "tnt", "tnt_kg": 1000}]
    emitters = [*drums, {"id": "charge", "frequency": 1e-3}]
    study = replace(study_of(emitters, scenarios, weather=weather)[0], domino_steps=1)
    xy = np.array([(500.0, 0), (100, 100), (-200, 30), (100, 400)])

    def joint(harm, weather_class):
        puff = footprint(study.emitters[0].scenarios[0].effects, "death", weather_class)
        return 1 - np.prod([1 - harm(drum, puff) for drum in study.emitters[:4]], axis=0)

    plain = 1e-3 * in_each_wind(study, xy, joint)
    assert plain.min() > 1e-7
    for measure in three_measures(study, xy):
        assert measure == approx(plain, rel=0.03)


def test_a_leaning_flame_sets_off_a_cloud_in_its_own_wind_only():
    emitters = [
        {"id": "fire", "substance": "petrol", "frequency": 1e-3},
        {"id": "gas", "kind": "atmospheric_tank", "substance": "chlorine", "mass_kg": 1000},
    ]
    emitters[1] |= {"frequency": 0, "geometry": Point(24, 0)}
    scenarios = [
        {"emitter": "fire", "probability": 1, "model": "pool_fire", "pool_m2": 300},
        {"emitter": "gas", "probability": 1, "model": "toxic_puff"},
    ]
    study = replace(study_of(emitters, scenarios)[0], domino_steps=1)
    fire, gas = study.emitters
    xy = np.array([(250.0, 0), (200, 80), (-200, 0), (0, 200)])

    def joint(harm, weather_class):
        zone = exceedance(fire.scenarios[0].effects, weather_class, "heat", 15)
        puff = footprint(gas.scenarios[0].effects, "death", weather_class)
        return harm(fire, zone, np.array([(24.0, 0)])) * harm(gas, puff)

    plain = 1e-3 * in_each_wind(study, xy, joint)
    assert plain[0] > 1e-6 and plain[2] < plain[0] / 100
    for measure in three_measures(study, xy):
        assert measure == approx(plain, rel=0.03, abs=1e-3 * plain[0])


@pytest.mark.parametrize("steps", [1, 2])
def test_a_round_failure_adds_in_full_where_the_flame_that_set_it_off_leans_away(steps):
    emitters = [
        {"id": "fire", "substance": "petrol", "frequency": 1e-3},
        {"id": "tank", "kind": "atmospheric_tank", "frequency": 0, "geometry": Point(24, 0)},
    ]
    scenarios = [
        {"emitter": "fire", "probability": 1, "model": "pool_fire", "pool_m2": 300},
        {"emitter": "tank", "probability": 1, "model": "profile", "profile": "wide"},
    ]
    profile = [{"profile": "wide", "distance_m": r, "harm": 1} for r in (0, 400)]
    study = replace(study_of(emitters, scenarios, profile)[0], domino_steps=steps)
    fire, xy = study.emitters[0], np.array([(-16.0, 0), (-20, 0), (0, 20), (20, 0)])

    def joint(harm, weather_class):
        effects = fire.scenarios[0].effects
        zone = exceedance(effects, weather_class, "heat", 15)
        own = harm(fire, footprint(effects, "death", weather_class))
        return own + (1 - own) * harm(fire, zone, np.array([(24.0, 0)]))

    plain = 1e-3 * in_each_wind(study, xy, joint)
    for measure in three_measures(study, xy, cell_m=4):
        assert measure == approx(plain, rel=0.02)


@pytest.fixture
def only_if_struck():
    """B has an outcome that reaches 400 m, but only when the much shorter blast of A strikes it."""
    emitters = [
        {"id": "A", "frequency": 1e-4},
        {"id": "B", "frequency": 0, "geometry": Point(50, 0)},
    ]
    scenarios = [
        {"emitter": "A", "probability": 1, "model": "tnt", "tnt_kg": 1000},
        {"emitter": "B", "probability": 1, "model": "tnt", "tnt_kg": 1},
        {
            "emitter": "B",
            "probability": 0,
            "model": "profile",
            "profile": "wide",
            "on_domino": True,
        },
    ]
    profile = [{"profile": "wide", "distance_m": r, "harm": 0.5} for r in (0, 400)]
    return replace(study_of(emitters, scenarios, profile)[0], domino_steps=1)


def test_struck_equipment_fails_by_the_rows_marked_for_it(only_if_struck):
    for measure in three_measures(only_if_struck, np.array([(300.0, 0)])):
        assert measure == approx([0.5e-4], rel=1e-5)


def test_people_are_read_and_spread_as_far_as_struck_equipment_reaches(only_if_struck):
    assessment = assessment_of_people(only_if_struck, Settings(), Progress())
    assert assessment.box == approx([-400, -400, 450, 400], rel=1e-3)
    # The centre of this strip is out of reach, and its first 50 m are within it.
    strip = {"geometry": box(400, -1, 600, 1), "population": 200}
    assert assess(only_if_struck, [strip], shelter=False).pll == approx([50 * 0.5e-4], rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_the_three_measures_agree_on_random_sites(seed):
    rng = np.random.default_rng(seed)
    kinds = [{**LPG, "mass_kg": 5000, "frequency": 1e-3}, CHLORINE, PETROL, AMMONIA]
    emitters = [
        {**kind, "mass_kg": kind["mass_kg"] * rng.uniform(0.5, 1), "geometry": Point(xy)}
        for kind, xy in zip(kinds, rng.uniform(-35, 35, (4, 2)))
    ]
    if seed == 2:
        emitters[2] = {**TANKER, "mass_kg": 5000, "geometry": LineString([(-40, 45), (40, 50)])}
    if seed == 3:
        emitters[1]["geometry"] = box(20, 20, 40, 35)
    direct = study_of(emitters, None, None, WINDS)[0]
    study, xy = replace(direct, domino_steps=1 + seed % 2), 10.0 * rng.integers(-35, 35, (12, 2))
    mapped, at_points, from_deaths = three_measures(study, xy)
    before = risk_at_points(direct, xy, "death", Progress()).totals
    assert at_points.sum() > 1.2 * before.sum() and (at_points >= before).all()
    assert mapped == approx(at_points, rel=0.03, abs=1e-10)
    assert from_deaths == approx(at_points, rel=0.03, abs=1e-10)
    sheltered = assess(study, [at(x, y, 1) for x, y in xy])
    assert sheltered.location_risk == approx(at_points, rel=0.03, abs=1e-10)


def test_outcomes_that_strike_alike_are_summed_as_one_and_still_ranked_apart():
    """Two outcomes of one emitter share a blast, and release unlike clouds with it."""
    emitters = [
        {"id": "A", "substance": "chlorine", "frequency": 1e-3},
        {"id": "B", "substance": "ammonia", "frequency": 0, "geometry": Point(40, 0)},
    ]
    scenarios = [
        {"emitter": "A", "probability": 0.8, "model": "toxic_puff", "mass_kg": 100},
        {"emitter": "A", "probability": 0.1, "model": "toxic_puff", "mass_kg": 3000},
        {"emitter": "A", "probability": 0.1, "model": "tnt", "tnt_kg": 1000},
        {"emitter": "B", "probability": 1, "model": "toxic_puff", "mass_kg": 20_000},
    ]
    study = study_of(emitters, scenarios, weather=WINDS)[0]
    source, target = study.emitters
    *clouds, blast = source.scenarios
    both = tuple(replace(each, effects=each.effects + blast.effects) for each in clouds)
    study = replace(study, emitters=(replace(source, scenarios=both), target), domino_steps=1)
    xy = np.array([(150.0, 0), (100, 100), (-120, 30), (60, 250), (30, 0)])

    def risk_of(scenario):
        def joint(harm, weather_class):
            own = harm(source, footprint(scenario.effects, "death", weather_class))
            cloud = footprint(target.scenarios[0].effects, "death", weather_class)
            return own + (1 - own) * harm(target, cloud)

        return 1e-3 * scenario.probability * in_each_wind(study, xy, joint)

    plain = np.array([risk_of(each) for each in both])
    for measure in three_measures(study, xy):
        assert measure == approx(plain.sum(axis=0), rel=0.03)
    ranking, ranked = risk_at_points(study, xy, "death", Progress()), np.zeros(plain.shape)
    np.add.at(ranked, (ranking.scenario, ranking.point), ranking.risk)
    assert ranked == approx(plain, rel=0.03)


def test_nothing_is_added_where_nobody_is_in_reach(only_if_struck):
    assert not assess(only_if_struck, [at(5000, 0, 10)]).pll.any()
    far = risk_at_points(only_if_struck, np.array([(5000.0, 0)]), "death", Progress())
    assert not far.totals.any()


def test_a_plant_of_many_emitters_sets_off_as_often_with_fewer_headings():
    ring = [Point(40 * np.sin(turn), 40 * np.cos(turn)) for turn in np.arange(120) * np.pi / 60]
    emitters = [{"kind": "pressure_vessel", "frequency": 0, "geometry": each} for each in ring]
    emitters += [{"id": "jet", "substance": "propane", "frequency": 1e-3}]
    scenarios = [
        {"emitter": "jet", "probability": 1, "model": "jet_fire", "rate_kg_s": 20},
        {"emitter": "pressure_vessel", "probability": 0.1, "model": "profile", "profile": "wide"},
    ]
    profile = [{"profile": "wide", "distance_m": r, "harm": 0.5} for r in (0, 400)]
    study = replace(study_of(emitters, scenarios, profile)[0], domino_steps=1)
    zone = exceedance(study.emitters[-1].scenarios[0].effects, None, "heat", 45)
    off_rad = np.arange(120)[:, None] * np.pi / 60 - np.linspace(0, 2 * np.pi, 3001)
    struck = zone.harm(40 * np.cos(off_rad), 40 * np.sin(off_rad)).sum(axis=0)
    for measure in three_measures(study, np.array([(300.0, 0)])):
        assert measure == approx([1e-3 * (1 - 0.95**struck).mean()], rel=0.03)


def test_deaths_agree_with_the_points_round_a_plant_of_120_items():
    rng = np.random.default_rng(0)
    kinds = [LPG, PETROL, AMMONIA, PETROL, CHLORINE]
    emitters = [
        {**kinds[n % 5], "geometry": Point(n // 30 * 200 + n % 4 * 30, n % 30 // 4 * 30)}
        for n in range(120)
    ]
    study = replace(study_of(emitters, None, None, WINDS)[0], domino_steps=1)
    xy = rng.uniform(-700, 1200, (100, 2))
    at_points = risk_at_points(study, xy, "death", Progress()).totals
    people = assess(study, [at(x, y, 1) for x, y in xy], shelter=False)
    matters = at_points > 1e-7
    assert matters.sum() > 50
    assert people.pll.sum() == approx(at_points.sum(), rel=0.01)
    ratios = people.pll[matters] / at_points[matters]
    assert ratios.min() > 0.95 and ratios.max() < 1.1
