"""The mass of a cloud that is above its lower flammable limit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import gamma, gammainc

from .stations import Stations, roundness, vertical_power

_AGES = np.linspace(0.0, 1.0, 200) ** 2  # as shares of the time for which a parcel is flammable
_STEPS = np.diff(_AGES)


class FlammableMass(NamedTuple):
    """The flammable part of a cloud at one time, and where its centre of mass is."""

    mass_kg: float
    downwind_m: float
    height_m: float
    time_s: float


def flammable_mass(
    stations: Stations, mass_kg: float, duration_s: float, lfl: float, time_s: float | None
) -> FlammableMass:
    """Return the mass above the volume fraction `lfl`, at a time or when its volume is greatest.

    With λ = ln(C_peak/LFL), a parcel has the share P(ν, λ) of its mass above the limit, in a
    volume that goes as λ^ν/(Γ(ν + 1)·C_peak). P is the regularised incomplete gamma function, and
    ν sums 1/power over the three profiles: 1 for a Gaussian plume and 1.5 for a Gaussian puff.
    At the time t the cloud holds the parcels with ages from t - duration to t. Gas that is too
    rich to burn is counted, since it burns as it mixes.
    """
    excess = np.log(stations.fraction / lfl)
    if excess[0] <= 0:
        return FlammableMass(0.0, 0.0, float(stations.height_m[0]), time_s or 0.0)
    life_s = float(np.interp(0.0, -excess, stations.time_s))
    ages_s, window_s = life_s * _AGES, max(duration_s, 1e-6 * life_s)
    half_s = np.hypot(duration_s, stations.crossing_s) / 2
    order = roundness(stations.core_m, stations.sigma_y_m) + roundness(half_s, stations.sigma_t_s)
    order = order / 2 + 1 / vertical_power(stations)
    excess, order, downwind_m, height_m = (
        np.interp(ages_s, stations.time_s, column)
        for column in (excess, order, stations.centre_m, stations.height_m)
    )
    excess = np.maximum(excess, 0.0)
    if time_s is None:
        volumes = excess**order / gamma(order + 1) * np.exp(-excess)
        sums = np.zeros(len(ages_s))
        np.cumsum((volumes[1:] + volumes[:-1]) * _STEPS, out=sums[1:])
        time_s = float(ages_s[(sums - np.interp(ages_s - window_s, ages_s, sums)).argmax()])
    at_s = max(time_s, window_s) if duration_s == 0 else time_s
    held_s = np.minimum(ages_s[1:], at_s) - np.maximum(ages_s[:-1], at_s - window_s)
    is_held, parcels = held_s > 0, np.zeros(len(ages_s))
    ends = slice(is_held.argmax(), len(ages_s) - is_held[::-1].argmax())  # A puff has only a few.
    parcels[ends] = gammainc(order[ends], excess[ends])
    shares = np.maximum(held_s, 0.0) * (parcels[1:] + parcels[:-1]) / (2 * window_s)
    share = float(shares.sum())
    if share <= 0:
        return FlammableMass(0.0, float(downwind_m[-1]), float(height_m[-1]), time_s)
    x_m, z_m = (
        float(shares @ (place[1:] + place[:-1])) / (2 * share) for place in (downwind_m, height_m)
    )
    return FlammableMass(mass_kg * min(share, 1.0), x_m, z_m, time_s)
