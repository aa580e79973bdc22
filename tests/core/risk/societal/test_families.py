"""Outcomes that share the rings round a point, against each outcome summed by itself."""

from pytest import approx
from shapely.geometry import MultiPoint, Point

from exposure_support import CHLORINE, LPG, WINDS, assess, at, crowd
from isorisk.core.progress import Progress
from isorisk.core.risk.consequences.detailed.flame_drawing import HEAT_MAPS
from isorisk.core.risk.integration import scenario_set
from isorisk.core.risk.societal import families
from study_support import study_of


def test_sharing_rings_changes_no_measure(monkeypatch):
    emitters = [
        {**LPG, "geometry": Point(0, 0)},
        {**LPG, "geometry": MultiPoint([(-90, 30), (200, -100)])},
        {**CHLORINE, "geometry": Point(150, 40)},
    ]
    study, people = study_of(emitters, None, None, WINDS, physics="detailed")[0], crowd(1, 900, 600)
    shared = assess(study, people)
    monkeypatch.setattr(families, "_MOST_FOOTPRINTS", 0)
    apart = assess(study, people)
    assert shared.pll.sum() != apart.pll.sum()
    assert shared.curve.area == approx(shared.pll.sum(), rel=1e-8)
    assert shared.location_risk == approx(
        apart.location_risk, rel=0.01, abs=1e-4 * apart.location_risk.max()
    )
    for name in ("by_scenario", "most_by_scenario", "by_piece", "most_by_piece"):
        assert getattr(shared.totals, name) == approx(getattr(apart.totals, name), rel=0.005)
    assert shared.totals.worst.scenario == shared.totals.most_by_scenario.argmax()
    for n in (1, 10, 30, 100, 300):
        assert shared.curve.at(n) == approx(apart.curve.at(n), rel=0.01)


def test_a_large_study_maps_no_flame_that_reaches_nobody_and_loses_no_death(monkeypatch):
    tank = {"kind": "atmospheric_tank", "substance": "petrol", "bund_m2": 777.0}
    emitters = [
        {**tank, "mass_kg": 1e6, "geometry": Point(0, 0)},
        {**tank, "mass_kg": 1e6, "period": "day", "geometry": Point(0, 2000)},
        {**tank, "mass_kg": 2e6, "geometry": Point(2000, 0)},
        {**LPG, "mass_kg": 7777, "geometry": Point(-3000, 0)},
    ]
    study = study_of(emitters, None, None, WINDS, physics="detailed")[0]
    people, told, all_told = [at(30, 0, 10), at(0, -45, 10)], Progress(), Progress()
    with monkeypatch.context() as large:
        large.setattr(scenario_set, "LARGE_STUDY", 1)
        found = assess(study, people, progress=told)
    mapped = set(HEAT_MAPS._kept)
    whole = assess(study, people, progress=all_told)
    assert set(HEAT_MAPS._kept) - mapped
    assert found.pll.all() and found.pll == approx(whole.pll, rel=1e-9)
    assert set(told.warnings) == set(all_told.warnings)
