"""Safety performance functions: the crashes that roads of a site's kind have."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...progress import Progress
from ...tables.units import MILE_KM
from . import hsm
from .empirical_bayes import Estimate
from .negative_binomial import fit_negative_binomial
from .sites import Sites
from .terms import Classes, independent

FEWEST_CRASHES, FEWEST_SITES = 100, 30  # With fewer, no coefficients are fitted.
TRAFFIC, LENGTH, CURVATURE = "ln aadt", "ln length_km", "ln (1 + curvature)"
_LEAST_SPREAD = 0.02  # A logarithm that varies less among the sites shows only rounding.
_RELIABLE_KM, _RELIABLE_CRASHES_YR = 160.9, 300  # as in SPF-R (github.com/irkgreen/SPF-R)
_WIDEST_CALIBRATION = 0.15


@dataclass(frozen=True)
class ModelOptions:
    """What a model may use. ``method`` is "auto", "fitted" or "hsm"."""

    method: str = "auto"
    curvature: bool = True
    covariates: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Model:
    """One function, for the sites that it ``serves``. The arrays have an entry for every site.

    ``terms`` holds each estimate with its standard error. A model that is not ``is_fitted`` was
    calibrated, or rests on too few crashes for more than a mean.
    """

    name: str
    serves: Array
    terms: dict[str, tuple[float, float]]
    crashes_yr: Array
    dispersion: Array
    is_fitted: bool

    @property
    def is_calibrated(self) -> bool:
        """Tell whether this is the Highway Safety Manual's model."""
        return "calibration" in self.terms

    @property
    def traffic_power(self) -> float:
        """Return the power of the traffic with which crashes rise."""
        return self.terms.get(TRAFFIC, (1.0, 0.0))[0]


@dataclass(frozen=True)
class Prediction:
    """The models of a network, of which each site has one."""

    models: list[Model]

    @property
    def model(self) -> Array:
        """Return the place of each site's model in ``models``."""
        return np.asarray(np.argmax([model.serves for model in self.models], axis=0))

    @property
    def crashes_yr(self) -> Array:
        """Return the crashes a year that each site is predicted to have."""
        return np.choose(self.model, [model.crashes_yr for model in self.models])

    @property
    def dispersion(self) -> Array:
        """Return each site's overdispersion k."""
        return np.choose(self.model, [model.dispersion for model in self.models])

    def estimate(self, crashes: Array, years: Array | float) -> Estimate:
        """Weigh the predictions for a period against the crashes counted in it."""
        return Estimate(self.crashes_yr * years, self.dispersion, crashes)

    def columns(self) -> dict[str, list[str] | list[float]]:
        """Return the terms of all the models as a table."""
        rows = [(m.name, term, *pair) for m in self.models for term, pair in m.terms.items()]
        return dict(zip(("model", "term", "estimate", "std_error"), map(list, zip(*rows))))


def predict(
    sites: Sites, crashes: Array, years: Array | float, form: ModelOptions, progress: Progress
) -> Prediction:
    """Model the ``crashes`` of ``years`` at each site, which are NaN where there are no records.

    Roads with a traffic count are fitted on it, and the others on their class. Motorways, rural
    roads and streets are fitted apart where each has crashes enough. With too few for any fit,
    the Highway Safety Manual's model is calibrated.
    """
    fitter = _Fitter(sites, crashes, np.broadcast_to(years, len(sites)), form, progress)
    counted, every = ~np.isnan(sites.aadt), np.ones(len(sites), bool)
    can_count = np.nansum(crashes[counted]) > 0
    if form.method == "hsm" and not can_count:
        raise sites.table.error(
            "no road with a crash has an 'aadt', which the Highway Safety Manual's model needs. "
            "Pick the field in AADT_FIELD, or set METHOD to auto."
        )
    models: list[Model] = []
    if (
        form.method != "hsm"
        and (fitter.is_enough(counted) or form.method == "fitted")
        and can_count
    ):
        models += fitter.by_road_type(counted, on_traffic=True)
    elif can_count and (form.method == "hsm" or not fitter.is_enough(every)):
        models.append(fitter.calibrated(counted))
    rest = ~counted if models else every
    if rest.any():
        progress.warn(
            f"{sites.table.name}: {(~counted).sum():,} of {len(sites):,} roads have no 'aadt', so "
            f"{'they' if models else 'all'} are modelled on road class, length and junctions. "
            "That gives a density of crashes, not the risk to one vehicle: 'per_mvkm' is empty "
            "where there is no count."
        )
        if fitter.is_enough(rest):
            models += fitter.by_road_type(rest, on_traffic=False)
        else:
            models.append(fitter.fitted("roads without traffic", every, rest, on_traffic=False))
    return Prediction(models)


@dataclass(frozen=True)
class _Fitter:
    """Makes models from the crashes of some of the sites."""

    sites: Sites
    crashes: Array
    years: Array
    form: ModelOptions
    progress: Progress

    def is_enough(self, chosen: Array) -> bool:
        crashes = self.crashes[chosen & ~np.isnan(self.crashes)]
        return bool(crashes.sum() > FEWEST_CRASHES - 0.5 and len(crashes) >= FEWEST_SITES)

    def by_road_type(self, chosen: Array, on_traffic: bool) -> Iterator[Model]:
        """Fit each type of road that has crashes enough, and the other types on all together."""
        road_type, ending = self.sites.road_type, f"with{'' if on_traffic else 'out'} traffic"
        kinds, rest = np.unique(road_type[chosen]), chosen.copy()
        for kind in kinds if len(kinds) > 1 else ():
            own = chosen & (road_type == kind)
            if self.is_enough(own):
                yield self.fitted(f"{kind or 'untyped'} roads {ending}", own, own, on_traffic)
                rest &= ~own
        if rest.any():
            name = "roads" if (rest == chosen).all() else "other roads"
            yield self.fitted(f"{name} {ending}", chosen, rest, on_traffic)

    def fitted(self, name: str, sample: Array, serves: Array, on_traffic: bool) -> Model:
        """Fit ln μ = ln(years · km) + Σ b x on the ``sample``."""
        self.progress.check()
        is_enough, sample = self.is_enough(sample), sample & ~np.isnan(self.crashes)
        in_full = is_enough or self.form.method == "fitted"
        columns, crashes = self._columns(name, sample, on_traffic, in_full)
        exposure = self.sites.length_km
        if on_traffic and TRAFFIC not in columns:
            exposure = exposure * self.sites.aadt
        design = np.column_stack([np.ones(len(sample)), *columns.values()])
        offset = np.log(exposure * self.years, where=sample, out=np.zeros(len(sample)))
        fit = fit_negative_binomial(crashes[sample], design[sample], offset[sample])
        terms = dict(zip(["constant", *columns], zip(fit.coefficients, fit.errors)))
        if on_traffic:
            terms.setdefault(TRAFFIC, (1.0, np.nan))
        terms["k"] = fit.dispersion, fit.dispersion_error
        self._warn_if_weak(name, sample, fit.dispersion)
        crashes_yr = exposure * np.exp(design @ fit.coefficients)
        dispersion = np.full(len(sample), fit.dispersion)
        return Model(name, serves, terms, crashes_yr, dispersion, is_enough)

    def calibrated(self, serves: Array) -> Model:
        """Scale the Highway Safety Manual's model by C = Σ y / Σ μ."""
        sample = serves & ~np.isnan(self.crashes)
        crashes_yr = hsm.predict_yr(self.sites, self.progress)
        dispersion = hsm.dispersion(self.sites.length_km / MILE_KM)
        y, total = self.crashes[sample], (crashes_yr * self.years)[sample].sum()
        factor, error = y.sum() / total, np.sqrt((y + dispersion[sample] * y**2).sum()) / total
        why = "As asked" if self.form.method == "hsm" else "That is too few to fit a model, so"
        self.progress.info(
            f"There are {y.sum():,.0f} crashes on {len(y):,} roads with traffic. {why} the Highway "
            f"Safety Manual's rural two-lane model was calibrated, by a factor of {factor:.3g}."
        )
        if error > _WIDEST_CALIBRATION * factor:
            self.progress.warn(
                f"The calibration of the Highway Safety Manual's model is uncertain by "
                f"{error / factor:.0%}, and so is every prediction. Add roads or years."
            )
        if self.form.covariates:
            self.progress.warn("COVARIATES play no part in the Highway Safety Manual's model.")
        k = float(hsm.dispersion(self.sites.length_km[sample].mean() / MILE_KM))
        terms = {"calibration": (factor, error), "k": (k, np.nan)}
        name = "Highway Safety Manual, rural two-lane"
        return Model(name, serves, terms, factor * crashes_yr, dispersion, False)

    def _columns(
        self, name: str, sample: Array, on_traffic: bool, in_full: bool
    ) -> tuple[dict[str, Array], Array]:
        """Return the terms and the counts to fit. Unless ``in_full``, most are left out."""
        sites, counted = self.sites, np.where(sample, self.crashes, 0.0)
        exposure = np.where(sample, sites.mvkm_yr if on_traffic else sites.length_km, 0.0)
        columns = {TRAFFIC: np.log(sites.aadt)} if on_traffic else {}
        if in_full and not on_traffic:
            columns[LENGTH] = np.log(sites.length_km)
            columns["ln (1 + ends at junctions)"] = np.log1p(sites.junction_ends)
        if in_full and self.form.curvature:
            columns[CURVATURE] = np.log1p(sites.curvature_per_km)
        columns = {term: x for term, x in columns.items() if x[counted > 0].std() > _LEAST_SPREAD}
        if self.form.covariates and not in_full:
            self.progress.warn(f"The {name} have too few crashes for COVARIATES to be used.")

        fields = [("class", sites.road_type if on_traffic else sites.road_class)]
        fields += self.form.covariates.items() if in_full else ()
        crashes, terms_of = counted, []
        for title, values in fields:
            own = {f"field {title}": values}
            if values.dtype.kind == "U":
                classes = Classes(title, values, counted, exposure)
                own, added = classes.indicators(), classes.half_crashes()
                crashes = crashes + added
                self._warn_of_no_crashes(title, values[added > 0])
            terms_of.append(own)
            columns |= own
        kept = independent(columns, crashes > 0)
        for (title, _), own in zip(fields[1:], terms_of[1:]):
            if not own.keys() & set(kept):
                self.progress.warn(
                    f"COVARIATES: '{title}' was left out of the model of {name}. Where there are "
                    "crashes, it is constant or collinear with the other terms."
                )
        for term in set(kept) - {TRAFFIC, LENGTH}:  # No site goes beyond those that were fitted.
            fitted = columns[term][sample]
            columns[term] = np.clip(columns[term], fitted.min(), fitted.max())
        return {term: columns[term] for term in kept}, crashes

    def _warn_of_no_crashes(self, title: str, words: Array) -> None:
        if len(words):
            self.progress.warn(
                f"{self.sites.table.name}: there is no crash at all where {title} is "
                f"{listed(map(repr, np.unique(words).tolist()))}, so those roads come out very "
                "safe. If the crash file does not cover them, leave them out."
            )

    def _warn_if_weak(self, name: str, sample: Array, dispersion: float) -> None:
        length_km = self.sites.length_km[sample].sum()
        crashes_yr = (self.crashes[sample] / self.years[sample]).sum()
        if length_km < _RELIABLE_KM or crashes_yr < _RELIABLE_CRASHES_YR:
            self.progress.warn(
                f"The model of {name} rests on {length_km:,.1f} km and {crashes_yr:,.0f} crashes "
                f"a year. A reliable one needs some {_RELIABLE_KM:.0f} km and "
                f"{_RELIABLE_CRASHES_YR} a year, so mind the standard errors."
            )
        if not dispersion:
            self.progress.warn(
                f"On the {name}, crashes vary no more than by chance (k is 0). The model is "
                "Poisson's, and a site's own history gets no weight."
            )
