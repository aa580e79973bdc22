"""How long a passing cloud counts towards a toxic load, outdoors and indoors."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from .stations import Stations, roundness, top_hat_peak

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def exposure_s(
    stations: Stations,
    duration_s: Array | float,
    power: float,
    longest_s: float,
    air_changes_h: float | None,
) -> Array:
    """Return ∫(C/C_peak)ⁿ dt at each station, over `longest_s` seconds at most.

    The cloud passes as a top hat blurred by σx, of the effective length T = ∫C dt/C_peak. The
    integral is T for a sharp pulse and T/√n for a Gaussian one, and is interpolated between.
    With `air_changes_h`, C is that indoors.
    """
    half_s = np.hypot(duration_s, stations.crossing_s) / 2
    passage_s = 2 * half_s / top_hat_peak(half_s, stations.sigma_t_s)
    shortening = (1 - power**-0.5) * roundness(half_s, stations.sigma_t_s)
    outdoors_s = np.minimum(passage_s * (1 - shortening), longest_s)
    if air_changes_h is None:
        return outdoors_s
    return np.minimum(indoor_exposure_s(passage_s, power, longest_s, air_changes_h), outdoors_s)


def indoor_exposure_s(
    passage_s: Array, power: float, longest_s: float, air_changes_h: float
) -> Array:
    """Return ∫(C_in/C_out)ⁿ dt in a well-mixed room, for a steady cloud that lasts `passage_s`.

    dC_in/dt = λ·(C_out - C_in), with λ the air changes a second. People stay inside for
    `longest_s` from the cloud's arrival, so they also breathe what lingers after it has passed.
    """
    rate_per_s = max(air_changes_h / 3600, 1e-15)
    filling_s = np.minimum(passage_s, longest_s)
    rising_s = np.minimum(filling_s, 12 / rate_per_s)  # after that the room is full
    levels = -np.expm1(-rate_per_s * rising_s[..., None] * (_NODES + 1) / 2)
    during_s = levels**power @ _WEIGHTS * rising_s / 2 + filling_s - rising_s
    lingering_s = -np.expm1(-power * rate_per_s * (longest_s - filling_s)) / (power * rate_per_s)
    return during_s + (-np.expm1(-rate_per_s * filling_s)) ** power * lingering_s
