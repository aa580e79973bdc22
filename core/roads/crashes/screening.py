"""Network screening: the crashes to expect at each site, and the hot spots."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Array
from ...progress import Progress
from .empirical_bayes import Estimate
from .history import History
from .models import FEWEST_CRASHES, FEWEST_SITES, ModelOptions, Prediction, predict
from .negative_binomial import Counts
from .severity import Level, levels, weighted_sum
from .smoothing import smoothed
from .windows import Windows

_SIGNIFICANT = 1.353  # The gain in log-likelihood that shows k > 0 at the 5% level, one-sided.


@dataclass(frozen=True)
class Options:
    """How to screen. A ``smoothing_m`` of None is chosen from the crashes.

    ``weights`` has the weight of each row of the crash file. ``rank_by`` is "excess" or "expected".
    """

    form: ModelOptions = field(default_factory=ModelOptions)
    smoothing_m: float | None = None
    weights: Array | None = None
    window_m: float = 500.0
    rank_by: str = "excess"
    most_hot_spots: int = 50


@dataclass(frozen=True)
class Screening:
    """The models of a history, their ``predicted`` crashes over its period, and the estimates."""

    history: History
    prediction: Prediction
    predicted: Array
    estimate: Estimate
    smoothing_m: float

    @property
    def dispersion(self) -> float:
        """Return the k of the model that serves the most crashes."""
        crashes = np.nan_to_num(self.estimate.crashes)
        return max(self.prediction.models, key=lambda m: crashes[m.serves].sum()).terms["k"][0]


@dataclass(frozen=True)
class CrashRisk:
    """A screening as columns: of the sites, and of the hot spots from the worst down."""

    screening: Screening
    columns: dict[str, Array]
    hot_spots: Windows
    hot_spot_columns: dict[str, Array]


def screen(history: History, options: Options, progress: Progress) -> Screening:
    """Fit the models to a history, and estimate each site's long-run crashes."""
    crashes, years = history.crashes, len(history.period)
    prediction = predict(history.sites, crashes, years, options.form, progress)
    progress.report(0.3)
    plain, groups = prediction.estimate(crashes, years), _groups(prediction, crashes)
    estimate, reach_m = smoothed(
        history, plain, groups, options.smoothing_m, progress.stage(0.3, 1)
    )
    return Screening(history, prediction, plain.predicted, estimate, reach_m)


def assess(history: History, options: Options, progress: Progress) -> CrashRisk:
    """Screen a network, weight it by severity if there are weights, and rank its hot spots."""
    sites, years = history.sites, len(history.period)
    whole = screen(history, options, progress.stage(0, 0.7))
    if whole.smoothing_m:
        progress.info(
            f"The estimates are smoothed over {whole.smoothing_m:,.0f} m of road.",
            assumed=f"smoothing over {whole.smoothing_m:,.0f} m",
        )
    elif options.smoothing_m is None:
        progress.info(
            "The estimates are not smoothed: the sites are long, or the crashes give no ground "
            "for it. Set SMOOTHING to have it."
        )
    km_years = years * sites.length_km
    columns = _columns(whole.estimate, whole.predicted, km_years, years * sites.mvkm_yr)

    steps, screenings = [1.0], [whole]
    if options.weights is not None:
        graded = levels(history, options.weights)
        steps = [level.step for level in graded]
        screenings += [_at_level(level, whole, options, progress) for level in graded[1:]]
        weighted = weighted_sum(steps, (each.estimate.expected for each in screenings))
        columns["weighted"] = weighted / km_years
    progress.report(0.8)
    hot_spots, hot_spot_columns = _hot_spots(screenings, steps, options)
    if not len(hot_spots):
        progress.info("There is no hot spot: no stretch has more crashes than chance explains.")
    return CrashRisk(whole, columns, hot_spots, hot_spot_columns)


def _hot_spots(
    screenings: list[Screening], steps: list[float], options: Options
) -> tuple[Windows, dict[str, Array]]:
    """Rank the windows. The first screening is of all crashes, and the rest of ever graver ones."""
    history = screenings[0].history
    sites, years = history.sites, len(history.period)
    windows = Windows.along(sites, options.window_m)
    windows = windows.where(windows.share_of(history.covered * sites.length_km) > 1e-6)
    whole = _in_windows(windows, screenings[0])
    estimates = [whole, *(_in_windows(windows, each, whole) for each in screenings[1:])]
    expected = score = weighted_sum(steps, (each.expected for each in estimates))
    if options.rank_by == "excess":
        score = expected - weighted_sum(steps, (each.predicted for each in estimates))
    best = windows.best(score, options.most_hot_spots)

    km_years = years * windows.share_of(history.covered * sites.length_km)
    mvkm = years * windows.share_of(history.covered * np.nan_to_num(sites.mvkm_yr))
    mvkm[windows.share_of(np.isnan(sites.aadt) * sites.length_km) > 1e-6] = np.nan
    columns = {"length_m": 1000 * windows.length_km, "score": score / years}
    columns |= _columns(whole, whole.predicted, km_years, mvkm)
    if options.weights is not None:
        columns["weighted"] = expected / km_years
        columns["p_worse"] = np.max([e.chance_above(e.predicted) for e in estimates], axis=0)
    names = np.array([sites.name(site) for site in windows.site[best]], object)
    listing = {"rank": np.arange(1, len(best) + 1), "road": names}
    return windows.where(best), listing | {name: each[best] for name, each in columns.items()}


def _groups(prediction: Prediction, crashes: Array) -> Array:
    """Return each site's model, or −1 where its own sites have too few crashes to fit a k."""
    enough = [
        model.is_fitted and np.nansum(crashes[model.serves]) > FEWEST_CRASHES - 0.5
        for model in prediction.models
    ]
    return np.where(np.array(enough)[prediction.model], prediction.model, -1)


def _at_level(level: Level, whole: Screening, options: Options, progress: Progress) -> Screening:
    """Screen the graver crashes. If they are few, they take their share of the model of all."""
    crashes = level.history.crashes
    if np.nansum(crashes) >= FEWEST_CRASHES and all(m.is_fitted for m in whole.prediction.models):
        quiet = progress.stage(0, 0).unheard()
        return screen(level.history, replace(options, smoothing_m=whole.smoothing_m), quiet)
    share = np.nansum(crashes) / np.nansum(whole.estimate.crashes)
    estimate = _borrowing(whole.estimate, share * whole.estimate.predicted, crashes)
    return Screening(level.history, whole.prediction, share * whole.predicted, estimate, 0.0)


def _borrowing(whole: Estimate, predicted: Array, crashes: Array) -> Estimate:
    """Estimate rare crashes with the k of all crashes, unless they clearly cluster more."""
    known = ~np.isnan(crashes)
    counts, mean = Counts(crashes[known]), predicted[known]
    own = counts.dispersion(mean)
    is_clear = counts.log_likelihood(mean, own) > counts.log_likelihood(mean, 0) + _SIGNIFICANT
    return Estimate(predicted, np.maximum(whole.dispersion, own * is_clear), crashes)


def _in_windows(windows: Windows, screening: Screening, whole: Estimate | None = None) -> Estimate:
    """Estimate the crashes in each window, with k fitted at that length.

    Where the crashes are too few for that, the sites' k is scaled as 1 / length.
    """
    history, prediction = screening.history, screening.prediction
    predicted = np.maximum(windows.share_of(history.covered * screening.predicted), 1e-12)
    crashes = windows.count(history)
    if whole is not None:
        return _borrowing(whole, predicted, crashes)
    k_km = prediction.dispersion * history.sites.length_km
    dispersion = windows.share_of(k_km * history.sites.length_km) / windows.length_km**2
    groups = _groups(prediction, history.crashes)[windows.site]
    for group in np.unique(groups):
        members = groups == group
        own = Counts(crashes[members]).dispersion(predicted[members])
        is_enough = group >= 0 and members.sum() >= FEWEST_SITES
        dispersion[members] = own if is_enough else np.maximum(own, dispersion[members])
    return Estimate(predicted, dispersion, crashes)


def _columns(
    estimate: Estimate, predicted: Array, km_years: Array, mvkm: Array
) -> dict[str, Array]:
    expected = estimate.expected
    return {
        "crashes": estimate.crashes,
        "predicted": predicted,
        "expected": expected,
        "exp_low": estimate.quantile(0.025),
        "exp_high": estimate.quantile(0.975),
        "excess": (expected - predicted) / km_years,
        "p_worse": estimate.chance_above(predicted),
        "per_km_yr": expected / km_years,
        "per_mvkm": expected / mvkm,
    }
