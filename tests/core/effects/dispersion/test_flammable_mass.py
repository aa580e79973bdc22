import numpy as np
import pytest
from scipy.special import gamma, gammainc

from isorisk.core.effects.dispersion.flammable_mass import _series


@pytest.mark.parametrize("excess", [1e-6, 0.3, 1.0, 2.0, 4.0, 8.0, 28.0])
def test_the_series_gives_the_incomplete_gamma_function(excess):
    order = np.linspace(0.5, 1.7, 13)
    volume = excess**order / gamma(order + 1) * np.exp(-excess)
    found = volume * _series(order, np.full(len(order), excess))
    assert found == pytest.approx(gammainc(order, excess), rel=1e-10)
