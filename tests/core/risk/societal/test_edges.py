"""The risk at places where it changes fast: at the edge of a wind sector, and at a cloud's tip."""

import numpy as np
from pytest import approx
from shapely.geometry import Point

from exposure_support import WINDS, assess, at
from isorisk.core.progress import Progress
from isorisk.core.risk.individual.point_risk import risk_at_points
from study_support import study_of


def test_the_risk_across_the_edge_of_a_wind_sector_is_the_risk_at_each_point():
    plume = {"model": "toxic_plume", "rate_kg_s": 30, "duration_s": 600, "dispersion": "passive"}
    emitters = [{"substance": "chlorine", "frequency": 1e-4}]
    study = study_of(emitters, [{"probability": 1, **plume}], None, WINDS)[0]
    bearings_rad = np.radians(np.linspace(-50, -30, 150))  # The night wind blows to 320° and on.
    xy = 900 * np.column_stack([np.sin(bearings_rad), np.cos(bearings_rad)])
    exact = risk_at_points(study, xy, "death", Progress()).totals
    assert exact.min() < 0.1 * exact.max()
    found = assess(study, [at(x, y, 1) for x, y in xy]).location_risk
    assert found == approx(exact, abs=0.004 * exact.max())


def test_many_places_round_the_tip_of_a_cloud_get_the_risk_of_a_few():
    # The pool fire of the same accident reaches beyond the cloud.
    tank = {"kind": "atmospheric_tank", "substance": "petrol", "mass_kg": 5e5}
    study = study_of([{**tank, "geometry": Point(0, 0)}], None, None, WINDS, physics="detailed")[0]
    xy = np.column_stack([np.zeros(800), -np.linspace(400, 450, 800)])
    few = slice(None, None, 10)  # Each of so few has a ring of its own.
    exact = risk_at_points(study, xy[few], "death", Progress()).totals
    assert exact.min() < 0.01 * exact.max()
    at_points = risk_at_points(study, xy, "death", Progress()).totals
    among_people = assess(study, [at(x, y, 1) for x, y in xy]).location_risk
    for found in (at_points, among_people):
        assert found[few] == approx(exact, abs=0.04 * exact.max())
