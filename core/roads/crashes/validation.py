"""Checks a crash model: its cumulative residuals, and its score on years that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...progress import Progress
from .history import History
from .screening import Options, Screening, screen

_HELD_OUT = 0.4  # The share of the years that is kept for the score.


@dataclass(frozen=True)
class Cure:
    """Cumulative residuals (CURE) at each distinct value of a variable, with their 95% limits."""

    values: Array
    cumulative: Array
    limit: Array

    @property
    def share_outside(self) -> float:
        """Return the share of the points beyond the limits. A good model has under 5%."""
        return float(np.mean(np.abs(self.cumulative) > self.limit + 1e-6))


def cumulative_residuals(variable: Array, residuals: Array) -> Cure:
    """Sum residuals e in the order of a variable. Sites with equal values are merged.

    With V the running sum of e², the limits are ±1.96 √(V (1 − V / V_last)). They close at the
    end, so the predictions should first be scaled to the observed total.

    >>> cumulative_residuals(np.array([2, 1, 2]), np.array([1.0, -3, 2])).cumulative.tolist()
    [-3.0, 0.0]
    """
    values, place = np.unique(variable, return_inverse=True)
    squares = np.cumsum(np.bincount(place, residuals**2))
    limit = 1.96 * np.sqrt(squares * (1 - squares / max(squares[-1], 1e-300)))
    return Cure(values, np.cumsum(np.bincount(place, residuals)), limit)


def residual_checks(screening: Screening) -> dict[str, Cure]:
    """Return the cumulative residuals of the models against each variable that varies."""
    sites, known = screening.history.sites, screening.history.covered
    crashes, predicted = screening.estimate.crashes, screening.predicted
    variables = {
        "Vehicles a day": sites.aadt,
        "Length (km)": sites.length_km,
        "Curvature (1/km)": sites.curvature_per_km,
        "Predicted crashes": predicted,
    }
    cures = {}
    for name, variable in variables.items():
        chosen = known & ~np.isnan(variable)
        low, high = np.percentile(variable[chosen], [5, 95]) if chosen.any() else (0, 0)
        if high > 1.2 * low:
            scaled = predicted[chosen] * crashes[chosen].sum() / predicted[chosen].sum()
            values = variable[chosen].astype(np.float32)  # Rounding must break no ties.
            cures[name] = cumulative_residuals(values, crashes[chosen] - scaled)
    return cures


def share_in_top(density: Array, size: Array, crashes: Array, top: float) -> float:
    """Return the share of the crashes in the ``top`` share of the size, ranked by density.

    Sites that tie are taken together, and the last ones in proportion.

    >>> share_in_top(np.array([1, 5]), np.array([8.0, 2.0]), np.array([4.0, 6.0]), 0.1)
    0.3
    """
    place = np.unique(-density, return_inverse=True)[1]
    sizes, counts = (np.append(0, np.cumsum(np.bincount(place, each))) for each in (size, crashes))
    return float(np.interp(top * sizes[-1], sizes, counts) / counts[-1])


def rates_by_fifth(rate: Array, exposure: Array, crashes: Array) -> Array:
    """Return crashes ÷ exposure in each fifth of the sites, from the lowest ``rate`` up."""
    fifths = np.array_split(np.argsort(rate, kind="stable"), 5)
    return np.array([crashes[fifth].sum() / exposure[fifth].sum() for fifth in fifths])


@dataclass(frozen=True)
class Score:
    """The shares of later crashes in the top 5% and 10% of length, and 10% of vehicle-km."""

    top_5: float
    top_10: float
    top_10_by_rate: float


@dataclass(frozen=True)
class HoldOut:
    """How rankings from the ``early`` years foretold the ``crashes`` of the ``late`` ones.

    ``fifths`` are the late crashes a million vehicle-km, by fifths of the estimated rate.
    """

    early: range
    late: range
    crashes: float
    scores: dict[str, Score]
    fifths: Array | None


def hold_out(history: History, options: Options, progress: Progress) -> HoldOut | None:
    """Repeat the screening on the early years alone, and score it on the last two in five.

    Return None if either part of the period has no crashes.
    """
    count = max(1, round(_HELD_OUT * len(history.period)))
    early, late = history.during(history.period[:-count]), history.during(history.period[-count:])
    sites, known = history.sites, history.covered
    counted = known & ~np.isnan(sites.aadt)
    needed = counted if options.form.method == "hsm" else known
    if not (early.crashes[needed].sum() and late.crashes[known].sum()):
        return None
    screening = screen(early, options, progress.unheard())
    rankings = {
        "Empirical Bayes": screening.estimate.expected,
        "The model alone": screening.predicted,
        "Raw counts": early.crashes,
    }
    if counted.any():
        rankings["Traffic alone"] = np.nan_to_num(sites.mvkm_yr)
    crashes, has_rates = late.crashes, counted.sum() >= 5 and late.crashes[counted].sum() > 0

    def share(amount: Array, size: Array, chosen: Array, top: float) -> float:
        density = (amount / size)[chosen].astype(np.float32)  # Rounding must break no ties.
        return share_in_top(density, size[chosen], crashes[chosen], top)

    scores = {
        name: Score(
            share(amount, sites.length_km, known, 0.05),
            share(amount, sites.length_km, known, 0.1),
            share(amount, sites.mvkm_yr, counted, 0.1) if has_rates else np.nan,
        )
        for name, amount in rankings.items()
    }
    fifths = None
    if has_rates:
        rate = (screening.estimate.expected / sites.mvkm_yr)[counted]
        fifths = rates_by_fifth(rate, count * sites.mvkm_yr[counted], crashes[counted])
    return HoldOut(early.period, late.period, float(crashes[known].sum()), scores, fifths)
