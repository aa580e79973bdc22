"""The F-N curve with ignition, people as sources and congestion, against a plain sum."""

import numpy as np
import pytest
from shapely.geometry import LineString, box
from site_reference import TANK, accidents, location_risk, site_study

from exposure_support import assess, at
from isorisk.core.progress import Progress
from isorisk.core.risk.model.site import CongestedRegion, IgnitionSource
from isorisk.core.risk.societal.assessment import Settings
from isorisk.core.risk.societal.societal_risk import assessment_of_people

ROAD = IgnitionSource(LineString([(-300, 45), (300, 70)]), 0.4, 0.5)
RACK = CongestedRegion(box(50, -10, 80, 10), 8.0, 10.0)


@pytest.mark.parametrize(
    ("fence", "by_boundary"), [(box(-60, -60, 40, 30), False), (box(-400, -400, 400, 90), True)]
)
def test_the_curve_is_that_of_a_sum_heading_by_heading(fence, by_boundary):
    random = np.random.default_rng(2)
    xy, counts = random.uniform((-60, -120), (180, 120), (60, 2)), random.integers(1, 6, 60)
    study = site_study(ignition_sources=(ROAD,), boundary=fence, congested_regions=(RACK,))[0]
    rows = [at(*place, int(count), pres_day=1, pres_night=1) for place, count in zip(xy, counts)]
    found = assess(study, rows, shelter=False)
    plain = [
        (frequency * cloud.lit(study.site, (xy, counts), by_boundary), dies @ counts)
        for frequency, cloud, dies in accidents(study, xy, step_deg=1.0)
    ]
    frequency, deaths = map(np.concatenate, zip(*plain))
    assert found.pll.sum() == pytest.approx(frequency @ deaths, rel=0.05)
    for least in (0.5, 5.5, 15.5, 30.5):
        ours = found.curve.frequency[found.curve.n >= least].max()
        assert ours == pytest.approx(frequency[deaths >= least].sum(), rel=0.12)


def test_an_area_has_the_deaths_of_its_points():
    xy = np.random.default_rng(3).uniform((20, -70), (150, 70), (30, 2))
    yard = TANK | {"geometry": box(-20, -20, 20, 20)}
    origins = [(x, y) for x in (-15, -5, 5, 15) for y in (-15, -5, 5, 15)]
    study = site_study(yard, congested_regions=(RACK,))[0]
    found = assess(study, [at(*place, 1, pres_day=1, pres_night=1) for place in xy], shelter=False)
    plain = location_risk(study, xy, origins=origins, step_deg=4.0)
    assert found.pll.sum() == pytest.approx(plain.sum(), rel=0.05)
    assert found.curve.area == pytest.approx(found.pll.sum(), rel=0.01)


def test_a_blast_kills_where_its_cloud_does_not_reach():
    unit = CongestedRegion(box(20, -60, 140, 60), 30.0, 10.0)
    study = site_study(congested_regions=(unit,))[0]
    reach_m = assessment_of_people(site_study()[0], Settings(), Progress()).reach_m
    xy = np.array([(reach_m + 5, 0.0)])
    found, plain = assess(study, [at(*xy[0], 1)], shelter=False), location_risk(study, xy)
    assert 0 < plain[0] <= 1.05 * found.pll[0] < 1.3 * plain[0]
