"""The bands as users ask for them."""

import numpy as np
import pytest
from pytest import approx

from band_support import closed_form
from support import make_layer

SPOT, NEAR = "POINT (500000 5500000)", "POINT (500030 5500000)"


@pytest.fixture
def study(qgis_app):
    return {
        "EMITTERS": make_layer([{"geometry": SPOT, "frequency": 1e-4, "error_fac": 3}]),
        "SCENARIOS": make_layer([{"model": "tnt", "tnt_kg": 1000, "probability": 1}]),
    }


def test_one_band_map_may_be_asked_for_alone(run, study):
    result = run("potentialrisk", UPPER="TEMPORARY_OUTPUT", **study)
    mean, upper = result.raster(), result.raster("UPPER")
    assert upper.grid == mean.grid
    np.testing.assert_allclose(upper.read(), closed_form(3)[1] * mean.read(), 1e-5, 1e-30)
    assert "is 1e-4 a year (5% to 95%: 2.7e-5 to 2.4e-4)" in result.log


def test_a_verdict_stays_and_says_that_its_limit_is_in_the_band(run, study):
    people = make_layer([{"geometry": NEAR, "population": 60, "group": "staff", "presence": 1}])
    settings = {"POPULATION": people, "CRITERIA": "uk_hse", "SHELTER": False}
    result = run("societalrisk", FN_TABLE="TEMPORARY_OUTPUT", **settings, **study)
    assert [result["PLL_LOWER"], result["PLL_UPPER"]] == approx(6e-3 * closed_form(3))
    [row] = result.rows("FN_TABLE")
    assert [row["lower"], row["upper"]] == approx(1e-4 * closed_form(3))
    assert (result["FN_VERDICT"], result["FN_IN_BAND"]) == ("within limits", True)
    assert (result["IN_BAND"], result.column("in_band")) == (True, [False])
    assert "lies inside the 5% to 95% band" in result.log
