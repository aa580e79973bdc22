"""The released names of the risk engine work as they did."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point

from exposure_support import assess, at, disc_study
from isorisk.core.progress import Progress
from study_support import study_of


def test_results_keep_their_released_attributes():
    from isorisk.core.risk.exposure.point_risk import Ranking, risk_at_points, stations
    from isorisk.core.risk.exposure.societal import SocietalRisk

    study = disc_study(100, Point(0, 0))
    xy = stations([LineString([(0, 0), (150, 0)])], 75, study.frame)[0]
    ranking = risk_at_points(study, xy, "death", Progress())
    assert isinstance(ranking, Ranking) and ranking.totals == pytest.approx([1e-4, 1e-4, 0])
    assert ranking.catalogue.branches[ranking.entry[0]].outcome.model == "profile"
    result = assess(study, [at(10, 0, 7)], shelter=False)
    assert isinstance(result, SocietalRisk)
    assert (result.ledger.most_by_entry[0], result.ledger.worst.toll) == pytest.approx((7, 7))


def test_a_ledger_gives_the_frequency_of_deaths_on_each_stretch():
    from isorisk.core.risk.exposure.curves import class_of
    from isorisk.core.risk.exposure.societal import SocietalRisk

    study = disc_study(100, LineString([(0, 0), (1000, 0)]))
    result = assess(study, [at(500, 0, 7)], shelter=False)
    assert isinstance(result, SocietalRisk)
    ledger = result.ledger
    by_stretch = ledger.by_stretch()
    assert by_stretch.shape[0] == len(ledger.catalogue.pieces)
    assert set(by_stretch.indices) == set(class_of(np.array([7.0])))
    assert by_stretch.sum() == pytest.approx(1e-4 * 200 / 1000, rel=0.05)  # 200 m are in reach.


def test_a_catalogue_and_a_ledger_take_their_released_arguments():
    from isorisk.core.risk.exposure.catalogue import Catalogue
    from isorisk.core.risk.exposure.curves import class_of
    from isorisk.core.risk.exposure.ledger import Ledger, Stakes, circumstances

    catalogue = Catalogue(disc_study(100, Point(0, 0)), ["death"], Progress())
    [(outcome, entries)] = catalogue
    assert (outcome.model, entries.tolist()) == ("profile", [0])
    assert catalogue.footprints(outcome=outcome)[0].reach_m == 100
    ledger = Ledger(catalogue=catalogue, stakes=Stakes(np.zeros((1, 2)), {"environment": None}))
    ledger.add_to_environment(frequency=np.array([1e-5]), tolls=np.array([3.0]))
    assert ledger.environment.curve().at(3) == 1e-5
    assert circumstances(0, air=None, toward_turns=None) == "by day"
    assert np.diff(class_of(tolls=np.array([10.0, 10.1]))) == 1


def test_a_written_raster_says_what_sets_off_what(tmp_path):
    from isorisk.core.risk.domino import SetOff
    from isorisk.core.risk.risk_raster import write_risk_raster

    tanks = [{"frequency": 1e-4, "geometry": Point(x, 0)} for x in (0, 50)]
    study = study_of(tanks, [{"model": "tnt", "tnt_kg": 1000, "probability": 1}])[0]
    link = write_risk_raster(replace(study, domino_steps=1), tmp_path / "risk.tif", 10).set_off[0]
    assert isinstance(link, SetOff) and link.branch.outcome.tnt_kg == 1000
