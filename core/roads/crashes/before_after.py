"""The effect of a treatment on crashes, by the Empirical Bayes before-after method."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...progress import Progress
from ...tables.columns import filled, mapped
from ..network.inventory import read_traffic, warn_of_zero_traffic
from .history import History
from .models import ModelOptions, Prediction, predict
from .records import year_in
from .stretches import SiteStretches

_MOST_ROUNDS = 200
_FEW_CRASHES = 30


@dataclass(frozen=True)
class Effect:
    """λ crashes ``counted`` after a treatment, against π ``expected`` without it, of variance V.

    With q = V / π², the crash modification factor is θ = (λ / π) / (1 + q), and after Hauer
    Var θ = θ² (φ / λ + q) / (1 + q)². The ``scatter`` φ is the variance of a site's yearly count
    divided by its mean, which is 1 if crashes are independent.

    >>> effect = Effect(75, 90.9, 65.05)
    >>> round(effect.cmf, 3), round(effect.error, 3)
    (0.819, 0.118)
    """

    counted: float
    expected: float
    variance: float
    scatter: float = 1.0

    @property
    def cmf(self) -> float:
        """Return θ. Under 1, the treatment prevents crashes."""
        return self.counted / self.expected / (1 + self.variance / self.expected**2)

    @property
    def error(self) -> float:
        """Return the standard error of θ, or NaN if no crash was counted."""
        q = self.variance / self.expected**2
        if not self.counted:
            return np.nan
        return float(self.cmf * (self.scatter / self.counted + q) ** 0.5 / (1 + q))


@dataclass(frozen=True)
class BeforeAfter:
    """The effect at the ``treated`` sites, of which ``columns`` has the figures.

    ``naive`` is what the counts alone would claim, corrected only for the trend.
    """

    history: History
    prediction: Prediction
    yearly_factors: Array
    treated: Array
    columns: dict[str, Array]
    effect: Effect
    naive: Effect | None


def evaluate(history: History, form: ModelOptions, progress: Progress) -> BeforeAfter:
    """Compare the crashes after the year in ``treated`` with those to expect without the works.

    For each site, E and w are those of the years before, and ρ is the ratio of the predictions
    after and before. Then π = Σ ρ E and V = φ Σ ρ² (1 − w) E, to which the error of the trend is
    added. The year of the works is left out.
    """
    sites, period = history.sites, np.array(history.period)
    works, counts = _years_of_works(history), _counts_by_year(history)
    is_before = ~(period >= works[:, None]) & history.covered[:, None]
    is_after = (period > works[:, None]) & history.covered[:, None]
    treated = np.flatnonzero(~np.isnan(works))
    comparison = counts[~(works <= period[-1])].sum(axis=0)  # by year, on the untreated roads
    is_before[:, (counts * is_before).sum(axis=0) == 0] = False  # Such a year has no trend.
    is_after &= is_before.any(axis=0)
    used = _usable(history, treated, is_before, is_after, comparison, progress)

    stretches = SiteStretches.of(history, works, progress)
    prediction, factors = _fit_with_trend(history, stretches, counts, is_before, form, progress)
    before, after = (counts * is_before).sum(axis=1), (counts * is_after).sum(axis=1)
    scatter = stretches.scatter(counts, is_before, factors)
    estimate = stretches.estimate(prediction, before, is_before @ factors, scatter)
    ratio = np.full(len(sites), np.nan)
    ratio[used] = (is_after[used] @ factors) / (is_before[used] @ factors)
    ratio *= _growth(history, prediction, progress)
    expected = ratio * estimate.expected
    trend_error = np.sqrt(1 / (is_before[used] @ comparison) + 1 / (is_after[used] @ comparison))

    def effect_of(crashes: Array, variance: Array) -> Effect:
        carried = (ratio * crashes)[used]
        total = (ratio**2 * variance)[used].sum() + (carried @ trend_error) ** 2
        return Effect(after[used].sum(), carried.sum(), scatter * total, scatter)

    effect, naive = effect_of(estimate.expected, estimate.variance), effect_of(before, before)
    if effect.expected < _FEW_CRASHES or not effect.counted:
        progress.warn(
            f"Only {effect.counted:,.0f} crashes were counted after the works, and "
            f"{effect.expected:,.1f} expected. That is too few for a firm factor."
        )
    if scatter > 1:
        progress.info(
            f"A road's yearly count varies {scatter:.2f} times as much as by chance, so its "
            "history gets less weight, and the standard error is wider."
        )
    columns = {
        "yrs_before": is_before.sum(axis=1),
        "yrs_after": is_after.sum(axis=1),
        "before": np.where(history.covered, before, np.nan),
        "after": np.where(history.covered, after, np.nan),
        "predicted": np.where(np.isnan(ratio), np.nan, estimate.predicted),
        "exp_before": np.where(np.isnan(ratio), np.nan, estimate.expected),
        "exp_after": expected,
        "prevented": expected - after,
    }
    columns = {name: column[treated] for name, column in columns.items()}
    naive_or_none = naive if naive.expected else None
    return BeforeAfter(history, prediction, factors, treated, columns, effect, naive_or_none)


def _years_of_works(history: History) -> Array:
    """Read ``treated``, with NaN for a site that is not: one whose cell is empty or 0."""
    table = history.sites.table
    table.require("treated")
    works = mapped(
        table,
        "treated",
        lambda r: None if r.text("treated") == "0" else year_in(r, "treated"),
        float,
    )
    if np.isnan(works).all():
        raise table.error("no road has a year in 'treated'. Write the year of the works there.")
    return works


def _counts_by_year(history: History) -> Array:
    """Count the crashes in an array with a row for each site and a column for each year."""
    year = history.year[history.matches.point]
    if np.isnan(year).any():
        raise history.sites.table.error(
            "crashes with no year are neither before nor after the works. Pick the field of "
            "CRASHES that holds it in YEAR_FIELD."
        )
    counts = np.zeros((len(history.sites), len(history.period)))
    site = history.sites.link_site[history.matches.link]
    np.add.at(counts, (site, year.astype(int) - history.period[0]), history.matches.share)
    return counts


def _usable(
    history: History,
    treated: Array,
    is_before: Array,
    is_after: Array,
    comparison: Array,
    progress: Progress,
) -> Array:
    """Return the treated sites that have years on both sides of the works, with a known trend."""
    table, period = history.sites.table, history.period
    if not comparison.any():
        raise table.error(
            "no untreated road has a crash, so neither the trend nor the usual number of crashes "
            "is known. Add similar roads, with 'treated' empty."
        )
    usable = (is_before[treated] @ comparison > 0) & (is_after[treated] @ comparison > 0)
    need = (
        f"records of a whole year both before and after the works, in {period[0]} to "
        f"{period[-1]}, in which untreated roads have crashes"
    )
    if not usable.any():
        raise table.error(f"no treated road has {need}. Check 'treated', or add roads or years.")
    if not usable.all():
        names = listed(table[site].label for site in treated[~usable].tolist())
        progress.warn(f"{table.name}: the factor leaves out {names}. It needs {need}.")
    if empty := [year for year, kept in zip(period, is_before.any(axis=0)) if not kept]:
        progress.warn(
            f"These years are left out, as no untreated road has a crash: {listed(empty)}."
        )
    return treated[usable]


def _growth(history: History, prediction: Prediction, progress: Progress) -> Array:
    """Return the factor by which the change from ``aadt`` to ``aadt_after`` raises crashes."""
    sites = history.sites
    if not sites.table.has("aadt_after"):
        progress.info(
            "Traffic at the treated sites is taken to have followed that of the others.",
            assumed="the same trend of traffic at the treated sites",
        )
    powers = np.array([model.traffic_power for model in prediction.models])[prediction.model]
    after = read_traffic(sites.table, "aadt_after")
    warn_of_zero_traffic(sites.table, "aadt_after", progress)
    if (lone := np.flatnonzero(~np.isnan(after) & np.isnan(sites.aadt))).size:
        progress.warn(
            f"{sites.table.name}: 'aadt_after' is not used where there is no 'aadt' to compare it "
            f"with: {listed(sites.table[site].label for site in lone.tolist())}."
        )
    return np.asarray(filled(after / sites.aadt, 1.0) ** powers)


def _fit_with_trend(
    history: History,
    stretches: SiteStretches,
    counts: Array,
    is_untreated: Array,
    form: ModelOptions,
    progress: Progress,
) -> tuple[Prediction, Array]:
    """Fit the models, and a factor for each year, on every year of a site that was untreated.

    The treated sites' earlier years belong in the fit. If they were chosen for their many crashes,
    the other sites alone would show too few, too little spread, and a false rise afterwards.
    """
    untreated = counts * is_untreated
    crashes, by_year = untreated.sum(axis=1), untreated.sum(axis=0)
    factors, quiet = (by_year > 0) * 1.0, progress.stage(0, 0).unheard()
    known = np.where(is_untreated.any(axis=1), crashes, np.nan)
    for _ in range(_MOST_ROUNDS):
        years = is_untreated @ factors
        estimate = stretches.estimate(
            predict(history.sites, known, years, form, quiet), known, years
        )
        crashes_yr = estimate.expected / np.where(years > 0, years, 1)
        earlier, factors = factors, by_year / (crashes_yr @ is_untreated).clip(1e-300)
        factors /= factors[by_year > 0].mean()
        if np.abs(factors - earlier).max() < 1e-5:
            break
    return predict(history.sites, known, is_untreated @ factors, form, progress), factors
