"""What the road safety index tells the user about its input."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...geo.lines import Lines
from ...progress import Progress
from ...tables import Table, folded
from ..network.curves import jitter_m
from .conditions import ENOUGH_DATA_PCT
from .rated import is_rated

_OFFSETS_IN_JITTER = 5  # A lesser CURVE_OFFSET takes jitter for curves.


def tell_assumed(
    assumed: Mapping[str, Array],
    length_m: Array,
    grade_pct: Array,
    has_dem: bool,
    progress: Progress,
) -> None:
    """Say what had no data, and where the grades leave the table."""

    def shares(prefix: str) -> str:
        marks = {name: mark for name, mark in assumed.items() if name[:2] == prefix and mark.any()}
        return ", ".join(f"{n} {length_m[m].sum() / length_m.sum():.0%}" for n, m in marks.items())

    progress.info(f"{length_m.sum() / 1000:,.1f} km of road make {len(length_m):,} segments.")
    if shares("c_"):
        progress.info(
            f"Coefficients with no data, by share of the length: {shares('c_')}.",
            assumed="no hazard where a coefficient has no data",
        )
    if shares("k_"):
        progress.info(
            "Indices with no data are left out, and the weights are rescaled. By share of the "
            f"length: {shares('k_')}.",
            assumed="no weight for an index with no data",
        )
    patchy = [n for n, mark in assumed.items() if n[:2] == "k_" and mark.any() and not mark.all()]
    if patchy:
        progress.warn(
            f"Only some roads have data for {listed(patchy)}, so their k_total and danger are not "
            "on equal terms with the rest. To compare roads, give it on all or on none."
        )
    without_km = length_m[np.isnan(grade_pct)].sum() / 1000
    if has_dem and without_km:
        tell = progress.warn if without_km > length_m.sum() / 10_000 else progress.info
        tell(
            f"The heights give no grade on {without_km:,.1f} km: off the DEM, in its voids, in "
            "tunnels, or on roads shorter than one of its cells. Short roads and tunnels take the "
            "coefficient of the roads that they meet, and the rest count as level."
        )
    steep_km = length_m[np.abs(grade_pct) > 8].sum() / 1000
    if steep_km >= 0.1:
        progress.warn(
            f"{steep_km:,.1f} km are steeper than 8%, where the table of grades ends. The "
            "coefficients are meant for flat and hilly country: use them here only to compare."
        )


def tell_data_share(data_pct: Array, length_m: Array, progress: Progress) -> None:
    """Say how much of the rating rests on data."""
    thin = length_m[data_pct < ENOUGH_DATA_PCT].sum() / length_m.sum()
    said = f"{np.average(data_pct, weights=length_m):.0f}% of the coefficients rest on data."
    if not thin:
        progress.info(said)
        return
    progress.info(
        f"{said} On {thin:.0%} of the length it is under {ENOUGH_DATA_PCT}%, and there the class "
        "'safe' means only that nothing worse is known.",
        assumed=f"'safe' for want of data on up to {thin:.0%} of the length",
    )


def warn_of_conditions(conditions: Mapping[str, Array], progress: Progress) -> None:
    """Warn of conditions that are valid, but would flatter the road if they were slips."""
    humidity = conditions["humidity"][conditions["humidity"] > 0]
    if len(humidity) and humidity.max() <= 1:
        progress.warn(
            f"The humidity is at most {humidity.max():g}%, which is drier than a desert. If that "
            "is a fraction, multiply it by 100."
        )
    unjudged = ~np.isnan(conditions["speed_kmh"]) & np.isnan(conditions["rec_kmh"])
    if unjudged.any():
        progress.warn(
            f"{unjudged.sum():,} of {len(unjudged):,} roads have a speed but no 'rec_kmh' or speed "
            "limit to judge it by, so their speed does not count. Fill in 'rec_kmh'."
        )


def warn_of_unused(roads: Table, used: Collection[str], progress: Progress) -> None:
    """Warn of fields that are named like an index or a coefficient, and that do not count."""
    if is_rated(roads):
        return  # These roads were rated before, and all such fields are results.
    counted = set(map(folded, used))
    for prefix, parameter in (("k_", "EXTRA_INDICES"), ("c_", "EXTRA_COEFFICIENTS")):
        unused = [n for n in roads.fields if folded(n)[:2] == prefix and folded(n) not in counted]
        if unused:
            progress.warn(
                f"{roads.name}: these fields do not count unless {parameter} names them: "
                f"{listed(unused)}."
            )


def warn_of_jitter(roads: Lines, offset_m: float, progress: Progress) -> None:
    """Warn of lines that zigzag so much that their straights read as curves."""
    rough_m = jitter_m(roads)
    rough = _OFFSETS_IN_JITTER * rough_m > 1.2 * offset_m
    if roads.length_m[rough].sum() > roads.length_m.sum() / 10:
        progress.warn(
            f"{roads.length_m[rough].sum() / 1000:,.1f} km of the lines zigzag by some "
            f"{np.median(rough_m[rough]):.1f} m, as a GPS track does, and that reads as sharp "
            f"curves. Set CURVE_OFFSET to {np.ceil(6 * np.median(rough_m[rough])):g}."
        )
