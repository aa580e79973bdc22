"""Groups the sites of a before-after study into stretches, and estimates their crashes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ...arrays import Array
from ...progress import Progress
from ..network.links import connected_labels
from .empirical_bayes import Estimate
from .history import History
from .models import FEWEST_CRASHES, Prediction
from .negative_binomial import fit_negative_binomial

_SITES_IN_STRETCH = 2  # Treated stretches of fewer sites, on average, leave each site a unit.
_FEWEST_STRETCHES = 10  # Fewer give no k.


@dataclass(frozen=True)
class SiteStretches:
    """The number of each site's stretch.

    Neighbouring segments of one treated road share their risk. Taken one by one, each would be
    drawn too far toward the model, and the works would get too little credit.
    """

    number: Array

    @classmethod
    def of(cls, history: History, works: Array, progress: Progress) -> SiteStretches:
        """Join treated sites that touch and share a year, and cut the rest to a like length."""
        sites, treated = history.sites, ~np.isnan(works)
        kind = np.unique(np.where(history.covered, np.nan_to_num(works), -1), return_inverse=True)[
            1
        ]
        site, node = sites.network.feature, sites.network.node
        meeting = np.unique(node * (kind.max() + 1) + kind[site], return_inverse=True)[1]
        joined = connected_labels(len(sites) + len(meeting), site, len(sites) + meeting)[
            : len(sites)
        ]
        count = len(np.unique(joined[treated]))
        if treated.sum() < _SITES_IN_STRETCH * count:
            return cls(np.arange(len(sites)))

        length_m = 1000 * sites.length_km[treated].sum() / count
        progress.info(
            f"Treated sites that touch are judged together, as stretches of {length_m:,.0f} m on "
            "average, against untreated stretches of that length."
        )
        roads, link = sites.chains.lines, np.unique(sites.link_site, return_index=True)[1]
        middle_m = (sites.chains.low_m + sites.chains.high_m)[link] / 2
        start_m = roads.along_m[roads.first]
        road = np.searchsorted(start_m, middle_m) - 1
        place = np.where(treated, 0, (middle_m - start_m[road]) // length_m).astype(int)
        keys = np.column_stack([kind, np.where(treated, joined, road), place])
        return cls(np.unique(keys, axis=0, return_inverse=True)[1].ravel())

    def scatter(self, counts: Array, is_untreated: Array, factors: Array) -> float:
        """Return φ: Pearson's χ² of the yearly counts about the trend, per degree of freedom.

        The first two arrays have a row for each site and a column for each year. φ is 1 unless it
        is greater at the 5% level.
        """
        counts = np.column_stack([np.bincount(self.number, y) for y in (counts * is_untreated).T])
        factors = factors * is_untreated[np.unique(self.number, return_index=True)[1]]
        telling = counts.sum(axis=1) > 1
        counts, factors = counts[telling], factors[telling]
        mean = factors * (counts.sum(axis=1) / factors.sum(axis=1))[:, None]
        freedom = np.count_nonzero(factors) - len(factors)
        chi_squared = ((counts - mean)[factors > 0] ** 2 / mean[factors > 0]).sum()
        is_clear = freedom and chdtrc(freedom, chi_squared) < 0.05
        return float(chi_squared / freedom) if is_clear else 1.0

    def estimate(
        self, prediction: Prediction, crashes: Array, years: Array, scatter: float = 1.0
    ) -> Estimate:
        """Estimate each stretch's crashes, and share them among its sites as their predictions are.

        If Var y = φ μ + k μ², then y / φ is negative-binomial with that k, and w = φ / (φ + k μ).
        That k, and the level of μ, are fitted on the stretches where there are enough.
        """
        crashes, predicted = np.nan_to_num(crashes), prediction.crashes_yr * years
        pooled, dispersion = crashes.copy(), prediction.dispersion
        for model in prediction.models:
            own = model.serves & (years > 0)
            number = np.unique(self.number[own], return_inverse=True)[1]
            y, mean = np.bincount(number, crashes[own]), np.bincount(number, predicted[own])
            is_joined = len(y) < own.sum() and y.sum() > 0
            can_fit = len(y) >= _FEWEST_STRETCHES and (is_joined or y.sum() >= FEWEST_CRASHES)
            if can_fit and not model.is_calibrated:  # The manual's k goes by length already.
                share = predicted[own] / mean[number]
                pooled[own] = y[number] * share
                fit = fit_negative_binomial(
                    y / scatter, np.ones((len(y), 1)), np.log(mean / scatter)
                )
                predicted[own] *= np.exp(fit.coefficients[0])
                dispersion[own] = fit.dispersion / share
        return Estimate(predicted, dispersion / scatter, pooled)
