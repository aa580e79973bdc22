"""The mass of a cloud that is above its lower flammable limit."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from ...arrays import Array
from .stations import Stations, roundness, vertical_power

_AGES = np.linspace(0.0, 1.0, 200) ** 2  # as shares of the time for which a parcel is flammable
_STEPS = np.diff(_AGES)


class FlammableMass(NamedTuple):
    """The flammable part of a cloud at one time, and where its centre of mass is."""

    mass_kg: float
    downwind_m: float
    height_m: float
    time_s: float


def flammable_masses(
    stations: Stations, mass_kg: Array, duration_s: Array, lfl: float, time_s: float | None
) -> list[FlammableMass]:
    """Return the mass above the volume fraction `lfl`, at a time or when its volume is greatest.

    Every array has a row for each cloud, and each cloud starts above that fraction.

    With λ = ln(C_peak/LFL), a parcel has the share P(ν, λ) of its mass above the limit, in a
    volume that goes as λ^ν/(Γ(ν + 1)·C_peak). P is the regularised incomplete gamma function, and
    ν sums 1/power over the three profiles: 1 for a Gaussian plume and 1.5 for a Gaussian puff.
    At the time t the cloud holds the parcels with ages from t - duration to t. Gas that is too
    rich to burn is counted, since it burns as it mixes.
    """
    excess = np.log(stations.fraction / lfl)
    life_s = _between(*_located(np.zeros_like(mass_kg), -excess), stations.time_s) + 1e-30
    ages_s, window_s = life_s * _AGES, np.maximum(duration_s, 1e-6 * life_s)
    half_s = np.hypot(duration_s, stations.crossing_s) / 2
    order = roundness(stations.core_m, stations.sigma_y_m) + roundness(half_s, stations.sigma_t_s)
    order = order / 2 + 1 / vertical_power(stations)
    at_ages = partial(_between, *_located(ages_s, stations.time_s))
    excess, order = np.maximum(at_ages(excess), 0.0), at_ages(order)
    volumes = excess**order / gamma(order + 1) * np.exp(-excess)
    if time_s is None:
        times_s = life_s * _fullest_age(volumes, window_s / life_s)
    else:
        times_s = np.full(life_s.shape, time_s)
    at_s = np.where(duration_s == 0, np.maximum(times_s, window_s), times_s)
    held_s = np.minimum(ages_s[:, 1:], at_s) - np.maximum(ages_s[:, :-1], at_s - window_s)
    is_held, parcels = np.zeros(ages_s.shape, bool), np.zeros(ages_s.shape)
    is_held[:, 1:] = held_s > 0  # A puff has only a few.
    is_held[:, :-1] |= held_s > 0
    parcels[is_held] = volumes[is_held] * _series(order[is_held], excess[is_held])
    shares = np.maximum(held_s, 0.0) * _middles(parcels) / window_s
    share = shares.sum(axis=1)
    shares[share <= 0, -1] = 1.0  # A cloud that has thinned out is placed where it last burned.
    x_m, z_m = (
        (shares * _middles(at_ages(place))).sum(axis=1) / shares.sum(axis=1)
        for place in (stations.centre_m, stations.height_m)
    )
    rows = np.array([mass_kg[:, 0] * np.minimum(share, 1.0), x_m, z_m, times_s[:, 0]])
    return [FlammableMass(*row) for row in rows.T.tolist()]


def _series(order: Array, excess: Array) -> Array:
    """Return Σ λⁿ/((ν + 1)…(ν + n)), which turns a parcel's volume into P(ν, λ).

    That is several times quicker than `scipy.special.gammainc`, and good to 1e-10.
    """
    total, step = np.ones(len(order)), np.empty(len(order))
    for term in range(10 + math.ceil(3 * excess.max(initial=0.0)), 0, -1):
        total *= np.divide(excess, np.add(order, term, out=step), out=step)
        total += 1
    return total


def _fullest_age(volumes: Array, window: Array) -> Array:
    """Return the one of `_AGES` at which the parcels of the last `window` fill the most room."""
    sums = np.zeros(volumes.shape)
    np.cumsum(_middles(volumes) * _STEPS, axis=1, out=sums[:, 1:])
    youngest = np.maximum(_AGES - window, 0.0)
    before = np.minimum((np.sqrt(youngest) * len(_STEPS)).astype(np.intp), len(_STEPS) - 1)
    onward = (youngest - _AGES[before]) / _STEPS[before]
    before += len(_AGES) * np.arange(len(sums))[:, None]
    return np.asarray(_AGES[(sums - _between(before, onward, sums)).argmax(axis=1), None])


def _located(values: Array, rising: Array) -> tuple[Array, Array]:
    """Find each row of values in its row of nodes: the flat index before, and the share onward."""
    rows, count = rising.shape
    low, row = rising[:, :1], np.arange(rows)[:, None]
    span = 2 * (np.maximum(rising[:, -1:], values[:, -1:]) - low)
    before = (
        ((rising - low) / span + row).ravel().searchsorted((values - low) / span + row, "right")
    )
    before = np.minimum(before - 1, row * count + count - 2)
    start, width = rising.take(before), np.diff(rising.ravel()).take(before)
    return before, np.minimum((values - start) / np.maximum(width, 1e-30), 1.0)


def _between(before: Array, onward: Array, table: Array) -> Array:
    return np.asarray(table.take(before) + onward * np.diff(table.ravel()).take(before))


def _middles(rows: Array) -> Array:
    return (rows[:, 1:] + rows[:, :-1]) / 2
