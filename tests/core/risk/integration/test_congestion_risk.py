"""Blasts in congested regions, against closed forms and a sum heading by heading."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree
from shapely.geometry import Point, box
from site_reference import location_risk, site_study

from isorisk.core.risk.integration.congestion_risk import CongestionRisk, add_among_receptors
from isorisk.core.risk.integration.late_ignition import LateIgnition
from isorisk.core.risk.integration.region_blasts import RegionBlasts
from isorisk.core.risk.integration.release_points import ReleasePoints
from isorisk.core.risk.integration.scenario_set import ScenarioSet
from isorisk.core.risk.model.site import CongestedRegion, IgnitionSource

RACK = CongestedRegion(box(50, -10, 80, 10), 8.0, 10.0)
UNIT = CongestedRegion(box(-10, 40, 10, 55), 10.0, 7.0)
POINTS = np.array([(x, y) for x in (-30, 20, 70, 110, 135) for y in (-45, 5, 60, 85)], float)


def blasts_of(*regions, **layers):
    study, progress = site_study(congested_regions=regions, **layers)
    scenario_set = ScenarioSet(study, ["death"], progress)
    return RegionBlasts(scenario_set, LateIgnition(scenario_set, progress), progress), progress


def added_by(*regions, xy=POINTS):
    blasts, progress = blasts_of(*regions)
    return CongestionRisk(blasts, "death", progress).by_group(xy, progress.check)[0, 0]


@pytest.mark.parametrize("sources", [(), (IgnitionSource(Point(60, 20), 0.45),)])
def test_the_added_risk_is_that_of_a_sum_heading_by_heading(sources):
    blasts, progress = blasts_of(RACK, UNIT, ignition_sources=sources)
    study = blasts.scenario_set.study
    bare = replace(study, site=replace(study.site, congested_regions=()))
    expected = location_risk(study, POINTS) - location_risk(bare, POINTS)
    risk = pickle.loads(pickle.dumps(CongestionRisk(blasts, "death", progress)))
    found = risk.by_group(POINTS, progress.check)[0, 0]
    assert found == pytest.approx(expected, rel=0.15, abs=0.04 * expected.max())
    assert 0.98 < found.sum() / expected.sum() < 1.15
    assert risk.by_scenario(POINTS, progress).toarray()[1] == pytest.approx(found)


def test_a_covered_region_kills_as_far_as_the_multi_energy_curve_says():
    # 500 m³ hold 1.75 GJ, so the length scale is 25.85 m. Strength 10 has 30 kPa at 1.3 of it.
    region = CongestedRegion(box(65, -5, 75, 5), 5.0, 10.0)
    inside, outside = added_by(region, xy=np.array([(70, 1.25 * 25.85), (70, 1.45 * 25.85)]))
    assert inside > 0 == outside


def test_a_region_drawn_in_two_halves_is_no_safer():
    halves = [replace(RACK, geometry=box(x, -10, x + 15, 10)) for x in (50, 65)]
    assert added_by(*halves).sum() == pytest.approx(added_by(RACK).sum(), rel=0.05)


def test_a_region_of_little_congestion_adds_no_deaths_and_one_between_decks_does():
    region = replace(RACK, strength=None, congestion="low")
    assert not added_by(region).any()
    assert added_by(replace(region, congestion="high", is_confined=True)).any()


def test_a_region_out_of_reach_is_said_to_change_nothing():
    blasts, progress = blasts_of(replace(RACK, geometry=box(5000, 0, 5050, 50)))
    assert not blasts and not blasts.reach_m(1)
    assert any("CONGESTION changes nothing" in text for text in progress.warnings)


def test_the_added_fatalities_agree_with_the_added_risk_and_lie_within_the_reach():
    blasts, _ = blasts_of(RACK, UNIT)
    points = ReleasePoints(np.array([1]), np.array([0]), np.zeros((1, 2)), np.array([4e-5]))
    receptors = cKDTree(POINTS), {"death": np.ones((2, len(POINTS)))}
    winds, by_accident, by_receptor = blasts.scenario_set.winds, 0.0, np.zeros(len(POINTS))
    for air in winds.classes:
        risks, more = add_among_receptors(blasts, points, air, 360, receptors)
        by_accident += 4e-5 * (winds.rose(air, 360, "wind") * more[0, 0]).sum()
        for _, rows, risk in risks:
            by_receptor[rows] += risk.sum(axis=0)
    assert by_receptor == pytest.approx(added_by(RACK, UNIT))
    assert by_accident == pytest.approx(by_receptor.sum(), rel=0.01)
    ring = blasts.reach_m(1) * np.array([[1.0, 0.0], [0.0, 1.0]])
    assert not added_by(RACK, UNIT, xy=ring).any()
