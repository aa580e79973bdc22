"""The size, the law and the independent number of the errors in a log of fixes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...progress import Progress
from ...tables import Row, Table
from .correlation import (
    Correlation,
    either_channel,
    fitted_correlation,
    independent_count,
    time_without_excursion,
    trial_rejects,
)
from .error_distributions import GAUSS, LAPLACE, M_LAW, ErrorLaw

FEWEST_FIXES = 3
FEWEST_FOR_A_LAW = 100

_TAIL = np.array([0.9, 0.95, 0.99, 0.997, 0.999])
_BEARING_STEP_DEG = 10
_FEWEST_BEYOND = 10  # A level is judged only if so many independent errors should lie past it.
_QUANTILE_SLACK = 1.05
_KURTOSIS_SLACK = 0.5
_FLAT = 1e-6  # A minor axis this much shorter than the major one is rounding.
_DATE = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d:\d\d(?::\d\d)?)([.,]\d+)? ?(.*)")


@dataclass(frozen=True)
class Axis:
    """Holds a log's errors along one principal axis, with their size and autocorrelation."""

    errors_m: Array
    standard_m: float
    correlation: Correlation


@dataclass(frozen=True)
class FixStatistics:
    """Summarises a log of fixes. `axes` are the major axis and, if it has any spread, the minor."""

    axes: tuple[Axis, ...]
    times: Array
    bearing_deg: float
    bias_m: float
    measurements: int
    excess_kurtosis: float
    law: ErrorLaw

    @property
    def major_m(self) -> float:
        """Return the standard error on the major axis, in metres."""
        return self.axes[0].standard_m

    @property
    def minor_m(self) -> float:
        """Return the standard error on the minor axis, in metres."""
        return self.axes[1].standard_m if self.axes[1:] else 0.0

    @property
    def correlation(self) -> Correlation:
        """Return the autocorrelation of the axis with the longer correlation time."""
        return max((axis.correlation for axis in self.axes), key=lambda found: found.time)


def fix_statistics(
    errors_m: Array, times: Array, about_mean: bool, progress: Progress
) -> FixStatistics:
    """Compute the statistics of an (n, 2) array of errors east and north, in metres.

    Against a true reference the standard errors are root mean squares, so they include any bias.
    `about_mean` says that the reference is the log's own mean, which costs a degree of freedom.
    """
    if len(errors_m) < FEWEST_FIXES or len(np.unique(times)) < FEWEST_FIXES:
        raise InputError(f"A log needs at least {FEWEST_FIXES} fixes at different times.")
    order = np.argsort(times, kind="stable")
    errors_m, times = errors_m[order], times[order]
    variances, directions = np.linalg.eigh(errors_m.T @ errors_m / (len(errors_m) - about_mean))
    sizes_m = np.sqrt(np.maximum(variances, 0))
    if not sizes_m[1] > _FLAT:
        raise InputError("All the fixes lie on the reference, so they show no error to measure.")
    axes = []
    for at in progress.stage(0, 0.5).each((1, 0) if sizes_m[0] > _FLAT * sizes_m[1] else (1,)):
        along_m = errors_m @ directions[:, at]
        axes.append(Axis(along_m, float(sizes_m[at]), fitted_correlation(times, along_m)))
    count = int(min(independent_count(times, axis.correlation.time) for axis in axes))
    all_round = _sizes_all_round(axes, progress.stage(0.5, 0.75))
    kurtosis = max(float(np.mean(sizes**4)) - 3 for sizes in all_round)  # [4.1.7]
    return FixStatistics(
        tuple(axes),
        times,
        math.degrees(math.atan2(*directions[:, 1])) % 180,
        float(np.hypot(*errors_m.mean(axis=0))),
        count,
        kurtosis,
        _covering_law(axes, kurtosis, count, progress.stage(0.75, 1)),
    )


def _sizes_all_round(axes: list[Axis], progress: Progress) -> Iterator[Array]:
    """Yield the standardised sizes of the errors along every tenth degree of bearing.

    Tails that are heavy along one bearing look lighter along another.
    """
    scores = np.column_stack([axis.errors_m / axis.standard_m for axis in axes])
    for angle in progress.each(np.radians(range(0, 180, _BEARING_STEP_DEG) if axes[1:] else [0])):
        yield np.abs(scores @ [math.cos(angle), math.sin(angle)][: len(axes)])


def _covering_law(
    axes: list[Axis], kurtosis: float, measurements: int, progress: Progress
) -> ErrorLaw:
    """Choose the narrowest distribution that covers the kurtosis and the tails past 0.9 [4.1.8]."""
    if measurements < FEWEST_FOR_A_LAW:
        progress.warn(
            f"The log holds {measurements} independent measurements, and {FEWEST_FOR_A_LAW} are "
            "needed to tell a law, so 'laplace' is given. Log for longer."
        )
        return LAPLACE
    levels = _TAIL[: max(np.count_nonzero(measurements * (1 - _TAIL) >= _FEWEST_BEYOND), 1)]
    seen = np.max(
        [np.quantile(sizes, levels) for sizes in _sizes_all_round(axes, progress)], axis=0
    )
    for law in (GAUSS, M_LAW, LAPLACE):
        ratio = np.max(seen / [law.quantile(level) for level in levels])
        if ratio <= _QUANTILE_SLACK and kurtosis <= law.excess_kurtosis + _KURTOSIS_SLACK:
            return law
    if ratio > _QUANTILE_SLACK or kurtosis > 2 * LAPLACE.excess_kurtosis:
        progress.warn(
            f"The tails are heavier than even 'laplace' allows: the excess kurtosis is "
            f"{kurtosis:.1f}, and the errors reach {ratio:.2f} times its quantiles. Look for gross "
            "errors, or use the law 'kurtosis' where it gives the wider distance."
        )
    return LAPLACE


def headline_figures(
    found: FixStatistics, probability: float, duration_s: float | None
) -> dict[str, float | str]:
    """Return a log's figures under their output names. Those about time need `duration_s`."""
    figures: dict[str, float | str] = {
        "POSITION_ERROR": found.major_m,
        "LAW": found.law.name,
        "MEASUREMENTS": found.measurements,
        "KURTOSIS": found.excess_kurtosis,
        "MINOR_ERROR": found.minor_m,
        "ERROR_BEARING": found.bearing_deg,
        "RADIAL_ERROR": math.hypot(found.major_m, found.minor_m),
        "BIAS": found.bias_m,
        "TRIAL_REJECTS": trial_rejects(probability, found.measurements),
    }
    if duration_s is None:
        return figures
    worst = found.axes[0]
    # A bias is constant too. A wave that has turned over holds nothing constant.
    lasting = max(float(worst.correlation.at(duration_s)), 0.0)
    varying_m2 = max(found.major_m**2 - float(worst.errors_m.mean()) ** 2, 0.0)
    fluctuating_m = math.sqrt(varying_m2 * (1 - lasting))
    each_s = (axis.correlation.time_between_excursions(probability) for axis in found.axes)
    between_h = either_channel(*each_s) / 3600
    return figures | {
        "CORRELATION_TIME": found.correlation.time,
        "CONSTANT_ERROR": math.sqrt(max(found.major_m**2 - fluctuating_m**2, 0.0)),
        "FLUCTUATING_ERROR": fluctuating_m,
        "EXCURSION_HOURS": between_h,
        "CLEAR_HOURS": time_without_excursion(between_h, probability),
    }


def times_s(table: Table, name: str) -> Array:
    """Read a field of ISO dates with times, or of seconds, as an array of seconds."""
    return np.array([_time_s(row, name) for row in table])


def _time_s(row: Row, name: str) -> float:
    typed = row.text(name)
    if ":" not in typed:
        return row.number(name)
    date = _DATE.fullmatch(typed)
    try:
        if date is None:
            raise ValueError
        zone = re.sub(r"^([+-]\d\d)$", r"\1:00", date[6].replace("Z", "").replace("UTC", ""))
        moment = datetime.fromisoformat(f"{date[1]}-{date[2]}-{date[3]}T{date[4]}{zone}")
    except ValueError:
        raise row.error(
            f"'{typed}' is not a time. Write it as 2024-05-31T14:20:05, or in seconds.", name
        ) from None
    fraction = float(date[5].replace(",", ".")) if date[5] else 0.0
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp() + fraction
