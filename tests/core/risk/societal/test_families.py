"""Outcomes that share the rings round a point, against each outcome summed by itself."""

from pytest import approx
from shapely.geometry import MultiPoint, Point

from exposure_support import CHLORINE, LPG, WINDS, assess, crowd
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
