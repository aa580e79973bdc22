"""What the map leaves out below its floor of risk, against the same map with no floor."""

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString, Point

from exposure_support import WINDS
from isorisk.core.geo.rasters import Raster
from isorisk.core.progress import Progress
from isorisk.core.risk.individual.raster import floor
from isorisk.core.risk.individual.risk_raster import risk_array, write_risk_raster
from study_support import study_of

PLUME = [
    {"model": "toxic_plume", "probability": 0.9, "rate_kg_s": 1, "duration_s": 600},
    {"model": "toxic_plume", "probability": 1e-7, "rate_kg_s": 8, "duration_s": 600},
]


def plumes(shapes, frequency, weather=WINDS):
    rows = [{"geometry": each, "substance": "chlorine", "frequency": frequency} for each in shapes]
    return study_of(rows, PLUME, weather=weather)[0]


@pytest.mark.parametrize(
    "shapes",
    [
        [Point(0, 0)],
        [Point(0, 0)] * 150,  # All that is lost falls on the same cells.
        [Point(n, -n) for n in range(250)],
        [LineString([(0, 0), (300, 100)])],
    ],
)
def test_no_cell_loses_more_than_the_bound_that_is_said(shapes, tmp_path, monkeypatch):
    study, progress = plumes(shapes, 1e-5 / len(shapes)), Progress()
    write_risk_raster(study, tmp_path / "risk.tif", 25, progress=progress)
    raster = Raster(tmp_path / "risk.tif")
    said, risk = raster.tags["RISK_DROPPED_AT_MOST"], raster.read()
    assert any(f"at most {said} a year" in text for text in progress.infos)
    monkeypatch.setattr(floor, "FLOOR", 0.0)
    whole = risk_array(study, 25)[1]
    assert np.count_nonzero(risk) < 0.7 * np.count_nonzero(whole)
    assert (np.abs(whole - risk) <= float(said) + 1e-5 * whole).all()
    assert float(said) / 3 < whole[risk == 0].max() <= float(said) <= 1e-13


def test_a_study_of_tiny_frequencies_keeps_six_decades_of_its_risk():
    usual, tiny = (risk_array(plumes([Point(0, 0)], f), 25)[1] for f in (1.0, 1e-20))
    shown = usual > 1.1e-6
    assert tiny[shown] * 1e20 == approx(usual[shown], rel=1e-5)


def test_a_map_that_loses_nothing_says_so(tmp_path):
    study = study_of([{"frequency": 1e-5}], [{"model": "tnt", "probability": 1, "tnt_kg": 500}])[0]
    write_risk_raster(study, tmp_path / "risk.tif", 5)
    assert Raster(tmp_path / "risk.tif").tags["RISK_DROPPED_AT_MOST"] == "0"
