"""Probit constants from dose-response data: Pr = a + b ln(dose), and P = Φ(Pr − 5).

With concentrations and times the dose is Cⁿ·t, so Pr = a + b·n ln C + b ln t gives n too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from ..arrays import Array
from ..errors import InputError
from ..progress import Progress
from ..tables import Row, Table


@dataclass(frozen=True)
class Trials:
    """Groups of subjects. `minutes` is None where `levels` are doses, not concentrations."""

    source: str
    levels: Array
    minutes: Array | None
    responses: Array  # the share affected, 0 to 1
    exposed: Array | None


@dataclass(frozen=True)
class ProbitFit:
    """The constants with their standard errors, which need more rows than constants."""

    method: str
    a: float
    b: float
    n: float | None
    a_error: float | None
    b_error: float | None
    n_error: float | None
    r_squared: float | None  # least squares only
    deviance: float | None  # likelihood only
    log_doses: Array
    responses: Array

    def dose_at(self, response: float) -> float:
        """Return the dose that affects this share of the subjects: exp((5 + Φ⁻¹(P) − a)/b)."""
        return math.exp(min(700.0, (5 + special.ndtri(response) - self.a) / self.b))

    def response_at(self, log_doses: Array) -> Array:
        """Return the share of the subjects that is affected at each ln(dose)."""
        return special.ndtr(self.a + self.b * log_doses - 5)


def read_trials(table: Table) -> Trials:
    """Read the trials from a table of `dose`, or `concentration` and `minutes`, and results.

    The result is `exposed` and `affected`, or else `response` (0 to 1) or `response_pct`.
    """
    timed = not table.has("dose") and table.has("concentration")
    level = "concentration" if timed else "dose"
    table.require(level, *["minutes"] * timed)
    levels = np.array([row.number(level, above=0) for row in table])
    minutes = np.array([row.number("minutes", above=0) for row in table]) if timed else None
    if table.has("exposed") and table.has("affected"):
        exposed, affected = np.array([_counts(row) for row in table]).reshape(-1, 2).T
        return Trials(table.name, levels, minutes, affected / exposed, exposed)
    for field, whole in (("response", 1), ("response_pct", 100)):
        if table.has(field):
            shares = [row.number(field, minimum=0, maximum=whole) / whole for row in table]
            return Trials(table.name, levels, minutes, np.array(shares), None)
    raise table.error(
        "there is no result. Add the counts 'exposed' and 'affected', or 'response' (0 to 1), "
        "or 'response_pct'."
    )


def _counts(row: Row) -> tuple[float, float]:
    exposed = row.number("exposed", minimum=1, maximum=1e9)
    affected = row.number("affected", minimum=0, maximum=exposed)
    for name, count in (("exposed", exposed), ("affected", affected)):
        if not count.is_integer():
            raise row.error(f"'{row.text(name)}' is not a count. Write a whole number.", name)
    return exposed, affected


def fit_probit(
    trials: Trials, progress: Progress, method: str = "auto", exponent: float | None = None
) -> ProbitFit:
    """Fit by ``least_squares`` or ``likelihood``; ``auto`` takes the second if there are counts.

    ``exponent`` fixes n, for trials with concentrations and times.
    """
    if method == "auto":
        method = "least_squares" if trials.exposed is None else "likelihood"
    design = _design(trials, exponent, progress)
    r_squared = deviance = None
    if method == "least_squares":
        constants, covariance, r_squared = _least_squares(trials, design, progress)
    else:
        constants, covariance, deviance = _likelihood(trials, design, progress)
    if (constants[1:] <= 1e-9).any():
        raise InputError(
            f"{trials.source}: the response does not rise with the dose, so no probit fits. "
            "Check that the table counts those affected, not those spared."
        )
    a, b = float(constants[0]) + 5, float(constants[1])
    errors = [None] * 2 if covariance is None else np.sqrt(covariance.diagonal()).tolist()
    n, n_error, log_doses = None if trials.minutes is None else exponent, None, design[:, 1]
    if len(constants) == 3:
        n = float(constants[2]) / b
        log_doses = design[:, 1] + n * design[:, 2]
        slopes = np.array([0, -n / b, 1 / b])
        n_error = None if covariance is None else math.sqrt(abs(slopes @ covariance @ slopes))
    if errors[1] is not None and b < 2 * errors[1]:
        progress.warn(f"The slope b is {b:.3g} ± {errors[1]:.2g}. The data barely show a trend.")
    return ProbitFit(
        method, a, b, n, errors[0], errors[1], n_error, r_squared, deviance, log_doses,
        trials.responses,
    )  # fmt: skip


def _design(trials: Trials, exponent: float | None, progress: Progress) -> Array:
    """Return the regression's columns: 1 and ln(dose) or, to fit n, 1, ln t and ln C."""
    logs = np.log(trials.levels)
    if trials.minutes is None:
        if exponent is not None:
            progress.warn("The exponent n is not used, because the table gives whole doses.")
        columns = [logs]
    elif exponent is None:
        columns = [np.log(trials.minutes), logs]
    else:
        columns = [exponent * logs + np.log(trials.minutes)]
    return np.column_stack([np.ones_like(logs), *columns])


def _check_spread(trials: Trials, design: Array, rows: str) -> None:
    count = design.shape[1]
    if len(design) >= count and np.linalg.matrix_rank(design, tol=1e-6) == count:
        return
    if count == 2:
        raise InputError(f"{trials.source}: a fit needs {rows} at two or more different doses.")
    raise InputError(
        f"{trials.source}: to fit n, it takes three or more {rows}, in which concentration and "
        "time vary apart from each other. Add some, or give n in EXPONENT."
    )


def _least_squares(
    trials: Trials, design: Array, progress: Progress
) -> tuple[Array, Array | None, float]:
    partial = (trials.responses > 0) & (trials.responses < 1)
    if not partial.all():
        progress.warn(
            f"Rows with a response of 0 or 100% have no probit, so least squares leaves out "
            f"{(~partial).sum()} of {len(partial)}. Maximum likelihood on counts uses them all."
        )
    design, deviates = design[partial], special.ndtri(trials.responses[partial])
    _check_spread(trials, design, "responses between 0 and 100%")
    inverse = np.linalg.pinv(design)
    constants = inverse @ deviates
    squares = float(np.sum((deviates - design @ constants) ** 2))
    spread = float(np.sum((deviates - deviates.mean()) ** 2))
    r_squared = 1 - squares / spread if spread else 0.0
    spare_rows = len(design) - len(constants)
    if not spare_rows:
        progress.warn("There are no more rows than constants, so the fit's error is unknown.")
        return constants, None, r_squared
    return constants, squares / spare_rows * inverse @ inverse.T, r_squared


def _likelihood(trials: Trials, design: Array, progress: Progress) -> tuple[Array, Array, float]:
    """Return the constants of greatest binomial likelihood, their covariance and the deviance.

    The covariance is the inverse of Fisher's information.
    """
    if trials.exposed is None:
        raise InputError(
            f"{trials.source}: maximum likelihood needs the counts 'exposed' and 'affected'. "
            "Add them, or use least squares."
        )
    _check_spread(trials, design, "rows")
    # In an orthogonal basis the search is as easy for doses of 1e12 as for doses of 1.
    basis, triangle = np.linalg.qr(design)
    _check_overlap(trials, basis)
    hit, spared = trials.responses * trials.exposed, (1 - trials.responses) * trials.exposed

    def score(point: Array) -> tuple[Array, Array]:
        z = basis @ point
        up, down = _mills(z), _mills(-z)
        curvature = hit * up * (up + z) + spared * down * (down - z)
        return basis.T @ (spared * down - hit * up), (basis.T * curvature) @ basis

    found = optimize.root(score, np.zeros(basis.shape[1]), jac=True, method="lm")
    if not np.abs(found.fun).max() <= 1e-6 * trials.exposed.max():
        raise InputError(f"{trials.source}: the fit does not settle. Try least squares.")
    z = basis @ found.x
    information = (basis.T * trials.exposed * _mills(z) * _mills(-z)) @ basis
    back = np.linalg.inv(triangle)
    perfect = special.xlogy(hit, trials.responses) + special.xlogy(spared, 1 - trials.responses)
    fitted = hit * special.log_ndtr(z) + spared * special.log_ndtr(-z)
    deviance = max(0.0, 2 * float(np.sum(perfect - fitted)))
    spare_rows = len(design) - design.shape[1]
    is_grouped = np.median(trials.exposed) >= 5
    if is_grouped and spare_rows and stats.chi2.sf(deviance, spare_rows) < 0.05:
        progress.warn(
            f"The counts scatter more than a probit explains (deviance {deviance:.3g} on "
            f"{spare_rows} degrees of freedom), so the standard errors are too small."
        )
    return back @ found.x, back @ np.linalg.pinv(information) @ back.T, deviance


def _mills(z: Array) -> Array:
    """Return the inverse Mills ratio φ(z)/Φ(z), in a form that stays finite in both tails."""
    return math.sqrt(2 / math.pi) / special.erfcx(-z / math.sqrt(2))


def _check_overlap(trials: Trials, basis: Array) -> None:
    """Refuse data that a step fits best, since their likelihood rises for ever with the slope."""
    groups = basis[trials.responses > 0], -basis[trials.responses < 1]
    sides = np.vstack(groups)
    gain = sides.sum(axis=0)
    if basis.shape[1] == 2:  # With one variable, only the least and greatest of each side bind.
        sides = np.vstack([g[[g[:, 1].argmin(), g[:, 1].argmax()]] for g in groups if len(g)])
    step = optimize.linprog(-gain, -sides, np.zeros(len(sides)), bounds=(-1, 1))
    if step.success and step.fun < -1e-6:
        raise InputError(
            f"{trials.source}: the response never rises, or jumps from none to all, so the slope "
            "cannot be told. Add trials at two doses that affect only some of the subjects."
        )
