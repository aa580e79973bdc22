"""Studies with error factors, and their bands by a plain Monte Carlo over separate runs."""

from dataclasses import replace

import numpy as np
from shapely.geometry import LineString, Point

from exposure_support import WINDS
from study_support import study_of

Z_95 = 1.6448536269514722
_PROFILES = [
    {"profile": name, "distance_m": at_m, "harm": harm}
    for name, radius_m in (("near", 120), ("far", 330))
    for at_m, harm in ((0, 1), (radius_m / 3, 0.6), (radius_m, 0))
]
# The tank and the pump are alike but for their errors, as are the two lines.
_EMITTERS = [
    {"id": "A", "kind": "tank", "frequency": 1e-4, "error_fac": 10},
    {"id": "B", "kind": "pump", "frequency": 2e-4, "error_fac": 3, "geometry": Point(60, 0)},
    {"id": "C", "kind": "tank", "frequency": 1e-4, "error_fac": 5, "geometry": Point(-50, 40)},
    {"id": "D", "frequency": 1e-5, "geometry": Point(0, -150)},
]
_LINES = [
    {"id": name, "kind": name, "frequency": 3e-4, "error_fac": factor, "geometry": LineString(ends)}
    for name, factor, ends in (
        ("road", 10, [(-700, 70), (700, 70)]),
        ("rail", 4, [(-700, 90), (700, 90)]),
    )
]
_SCENARIOS = [
    {"model": "tnt", "tnt_kg": 1000, "probability": 0.3},
    {"model": "profile", "profile": "near", "probability": 0.4},
    {"model": "profile", "profile": "far", "probability": 0.1, "error_fac": 20},
    {"model": "toxic_plume", "substance": "chlorine", "rate_kg_s": 1, "duration_s": 600}
    | {"probability": 0.2},
]


def closed_form(error_fac):
    """The 5th and 95th percentiles of a lognormal law whose mean is 1."""
    median = np.exp(-((np.log(error_fac) / Z_95) ** 2) / 2)
    return np.array([median / error_fac, median * error_fac])


def with_errors(study, *errors):
    """Give each emitter a kind and a factor."""
    emitters = (replace(e, kind=k, error_fac=f) for e, (k, f) in zip(study.emitters, errors))
    return replace(study, emitters=tuple(emitters))


def mixed_study(lines=False, domino_steps=0):
    """Several kinds, two factors in one kind, an exact emitter, and a row with its own factor."""
    emitters = [_EMITTERS[0], *_LINES] if lines else _EMITTERS
    return replace(study_of(emitters, _SCENARIOS, _PROFILES, WINDS)[0], domino_steps=domino_steps)


def parts_of(study):
    """Return each kind and factor, with a study in which only those accidents start."""

    def error(emitter, scenario):
        return emitter.kind, scenario.error_fac or emitter.error_fac

    def only(wanted, emitter):
        own = [
            replace(each, probability=each.probability * (error(emitter, each) == wanted))
            for each in emitter.scenarios
        ]
        return replace(emitter, scenarios=tuple(own))

    errors = sorted(
        {error(emitter, each) for emitter in study.emitters for each in emitter.scenarios}
    )
    return {
        wanted: replace(study, emitters=tuple(only(wanted, each) for each in study.emitters))
        for wanted in errors
    }


def monte_carlo(errors, risks, draws=200_000):
    """Return the (2, places) percentiles of (groups, places) risks, from plain random draws."""
    random = np.random.default_rng(7)
    z = {kind: random.standard_normal(draws) for kind in dict(list(errors))}
    sigma = [np.log(factor) / Z_95 for _, factor in errors]
    drawn = np.array([np.exp(s * z[kind] - s * s / 2) for (kind, _), s in zip(errors, sigma)])
    return np.array([np.percentile(own @ drawn, [5, 95]) for own in np.transpose(risks)]).T
