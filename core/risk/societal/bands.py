"""The 5th and 95th percentiles of the F-N curves and of the risk at places."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...geo.sampling import SamplePoints
from ...progress import Progress
from ...receptors.population import Population
from .curves import Curve
from .stretch_tally import ONE_DEATH
from .totals import RiskTotals
from .worst_km import Kilometre


class Bands(NamedTuple):
    """Each band is the lower percentile and then the upper, taken at each N or place by itself.

    Attributes:
        curve, sites_curve: Of all accidents, and of those that are not on lines.
        km_curve: Of the kilometre that is the worst in the mean.
        location, highest: The (2, features) highest location risk and individual risk.
    """

    curve: tuple[Curve, Curve]
    sites_curve: tuple[Curve, Curve]
    km_curve: tuple[Curve, Curve]
    location: Array
    highest: Array


def bands_of(
    totals: RiskTotals,
    kilometre: Kilometre | None,
    population: Population,
    places: SamplePoints,
    progress: Progress,
) -> Bands:
    """Reweight the totals of each group of accidents, which must have been summed with `bands`."""
    percentiles, apart = totals.scenario_set.errors.percentiles, totals.apart

    def of_curve(mean: Curve, by_class: Array | None) -> tuple[Curve, Curve]:
        """Take the (groups, classes) frequency of exactly each N, or None for a single group."""
        falling = mean.frequency[None, ::-1]
        if by_class is not None:
            falling = by_class[:, by_class.any(axis=0)][:, ::-1].cumsum(axis=1)
        # The draws leave a ripple, and no true percentile of a curve rises with N.
        band = np.maximum.accumulate(percentiles.of(falling, progress.check), axis=1)
        return Curve(mean.n, band[0, ::-1]), Curve(mean.n, band[1, ::-1])

    def of_features(presence: Array | float) -> Array:
        risks = (totals.risk["death"] * presence).sum(axis=0, keepdims=True)
        band = percentiles.of(apart.at_places(presence) if apart else risks, progress.check)
        return np.array([places.highest(own, len(population.people)) for own in band])

    every, sites, nothing = totals.sites + totals.routes, totals.sites, Curve(*np.zeros((2, 0)))
    km_curve = nothing, nothing
    if kilometre:
        classes = totals.routes.classes[totals.routes.classes >= ONE_DEATH]
        own = apart.on_stretches(kilometre.shares, classes, totals.stretches) if apart else None
        km_curve = of_curve(kilometre.curve, own)
    return Bands(
        of_curve(every.curve(), apart.by_class(every.classes, True) if apart else None),
        of_curve(sites.curve(), apart.by_class(sites.classes, False) if apart else None),
        km_curve,
        of_features(1.0),
        of_features(population.presence[:, places.owner]),
    )
