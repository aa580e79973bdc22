import pytest

from isorisk.validation import blasts, blowdown, fires
from trial_support import check_scores

# The series that have no target, or miss it: the least and the most MG, and the most VG.
HELD = {
    "Hydrogen jet, flux": (0.6, 1.0, 1.25),
    "Ethylene pool, flux": (1.0, 1.55, 1.3),
    "Isopentane pool, as petrol, flux": (1.0, 1.5, 1.3),
    "Diesel pool, flux": (0.25, 1.0, 5.5),
    "Vessel blowdown": (0.9, 1.32, 1.2),
}


@pytest.mark.parametrize(("scorer", "count"), [(fires, 10), (blowdown, 1), (blasts, 1)])
def test_every_series_meets_its_target_or_holds_its_score(data, scorer, count):
    found = scorer.series(data)
    assert len(found) == count
    check_scores(found, HELD)


def test_the_heat_that_kills_beside_a_jet_is_not_understated(data):
    (flux,) = (series for series in fires.jet_series(data) if series.name.startswith("Natural"))
    ratios = [seen / model for seen, model in zip(flux.observed, flux.predicted) if seen >= 10]
    assert len(ratios) >= 5 and max(ratios) < 1.2
