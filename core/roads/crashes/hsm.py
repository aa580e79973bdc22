"""The Highway Safety Manual's model of rural two-lane segments (AASHTO 2010, chapter 10).

It works in miles and feet. Its figures were read in two public implementations, cpm
(github.com/tariqshihadah/cpm) and hsmpy3 (github.com/mahdirajabi96/hsmpy3), not in the manual.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...arrays import Array
from ...progress import Progress
from ...tables.columns import filled, flags, mapped, numbers
from ...tables.csv_files import builtin_table
from ...tables.units import FOOT_M, MILE_KM
from ..network import osm_tags
from ..network.curves import STRAIGHT_FROM_M
from ..network.inventory import FIELDS
from .sites import Sites

MOST_AADT = 17_800
SHOULDER_TYPES = ("paved", "gravel", "composite", "turf")
# The road for which every crash modification factor is 1.
BASE = {
    "lane_ft": 12.0,
    "shoulder_ft": 6.0,
    "shoulder_type": 0,
    "grade_pct": 0.0,
    "driveways_mi": 5.0,
    "roadside": 3.0,
    "rumble": 0,
    "passing": 0,
    "lighting": 0,
}
_RELATED = 0.574  # The share of crashes on which lanes and shoulders bear (cpm only).
_LIGHTING = 1 - 0.370 * (1 - 0.72 * 0.382 - 0.83 * 0.618)


def base_crashes_yr(aadt: Array, length_mi: Array) -> Array:
    """Return the crashes a year on a base road, without those at junctions.

    N = AADT · L · 365·10⁻⁶ · exp(−0.312), for up to 17,800 vehicles a day.

    >>> round(float(base_crashes_yr(np.array(10_000), np.array(1.5))), 3)
    4.008
    """
    return np.asarray(aadt * length_mi * 365e-6 * np.exp(-0.312))


def dispersion(length_mi: Array) -> Array:
    """Return the overdispersion k = 0.236 / L."""
    return 0.236 / length_mi


def road_factor(aadt: Array, road: Mapping[str, Array]) -> Array:
    """Multiply the crash modification factors of a straight road, described as `BASE` is.

    ``shoulder_type`` is a place in `SHOULDER_TYPES`, ``roadside`` the hazard rating from 1 to 7,
    and ``passing`` the number of directions that have a passing lane.
    """
    types = builtin_table("hsm_shoulder_types")
    by_type = [
        np.interp(road["shoulder_ft"], numbers(types, "width_ft"), numbers(types, name))
        for name in SHOULDER_TYPES
    ]
    shoulder = _width_factor("shoulder", road["shoulder_ft"], aadt)
    shoulder = shoulder * np.choose(np.asarray(road["shoulder_type"], int), by_type)
    grade_pct, per_driveway = np.abs(road["grade_pct"]), np.maximum(0.05 - 0.005 * np.log(aadt), 0)
    return np.asarray(
        (1 + _RELATED * (_width_factor("lane", road["lane_ft"], aadt) - 1))
        * (1 + _RELATED * (shoulder - 1))
        * np.select([grade_pct <= 3, grade_pct <= 6], [1.0, 1.10], 1.16)
        * (0.322 + np.maximum(road["driveways_mi"], 5) * per_driveway)
        / (0.322 + 5 * per_driveway)
        * np.exp(0.0668 * (road["roadside"] - 3))
        * np.where(road["rumble"], 0.94, 1.0)
        * np.interp(road["passing"], [0, 1, 2], [1.0, 0.75, 0.65])
        * np.where(road["lighting"], _LIGHTING, 1.0)
    )


def curve_factor(radius_ft: Array, length_mi: Array, spirals: Array, shortfall: Array) -> Array:
    """Return the factor of a curve: 1 + (80.2 / R − 0.012 S) / (1.55 L), and at least 1.

    L is the length of the whole curve. R and L count as at least 100 ft, and an infinite R is a
    straight. S is 0, 0.5 or 1 for spirals at no, one or both ends. A ``shortfall`` v of
    superelevation multiplies it by 1 + 6 (v − 0.01) from 0.01, and 1.06 + 3 (v − 0.02) from 0.02.
    """
    excess = 80.2 / np.maximum(radius_ft, 100) - 0.012 * spirals
    factor = np.maximum(1 + excess / (1.55 * np.maximum(length_mi, 100 / 5280)), 1)
    banking = np.clip(1 + 6 * (shortfall - 0.01), 1, 1.06) + 3 * np.maximum(shortfall - 0.02, 0)
    return np.where(np.isinf(radius_ft), 1.0, factor * banking)


def predict_yr(sites: Sites, progress: Progress) -> Array:
    """Return each site's crashes a year before calibration, or NaN where it has no ``aadt``."""
    table = sites.table
    lanes = filled(
        sites.tags.numbers(osm_tags.lanes, "lanes")
        if sites.tags.is_osm
        else numbers(table, "lanes", **FIELDS["lanes"]),
        2,
    )
    given = {
        "lane_ft": numbers(table, "width_m", **FIELDS["width_m"]) / lanes / FOOT_M,
        "shoulder_ft": numbers(table, "shoulder_m", **FIELDS["shoulder_m"]) / FOOT_M,
        "shoulder_type": mapped(
            table,
            "verge",
            lambda row: SHOULDER_TYPES.index(row.choice("verge", SHOULDER_TYPES, "paved")),
            float,
        ),
        "grade_pct": numbers(table, "grade_pct", **FIELDS["grade_pct"]),
        "driveways_mi": numbers(table, "drives_km", minimum=0, maximum=200) * MILE_KM,
        "roadside": numbers(table, "roadside", minimum=1, maximum=7),
        "rumble": flags(table, "rumble"),
        "passing": numbers(table, "pass_lanes", minimum=0, maximum=2),
        "lighting": flags(table, "lighting"),
    }
    road = {name: filled(values, BASE[name]) for name, values in given.items()}
    progress.info(
        "Where the roads do not say otherwise, the Highway Safety Manual's base road is assumed: "
        "level, with lanes of 3.66 m and paved shoulders of 1.83 m.",
        assumed="the Highway Safety Manual's base road",
    )
    is_other = np.isin(sites.road_type, ["motorway", "urban"]) | (lanes != 2)
    if (unfit := (is_other | (sites.aadt > MOST_AADT)) & ~np.isnan(sites.aadt)).any():
        progress.warn(
            "The Highway Safety Manual's model is for rural two-lane roads with up to "
            f"{MOST_AADT:,} vehicles a day. It was also used on {unfit.sum():,} other roads, such "
            f"as {table[int(np.argmax(unfit))].label}."
        )
    base_yr = base_crashes_yr(sites.aadt, sites.length_km / MILE_KM)
    return np.asarray(base_yr * road_factor(sites.aadt, road) * _curve_factors(sites))


def _curve_factors(sites: Sites) -> Array:
    """Average the factor of the curves over each site. Curved pieces that touch are one curve."""
    pieces, table = sites.pieces, sites.table
    site = sites.link_site[pieces.link]
    curved = sites.piece_radius_m <= STRAIGHT_FROM_M
    goes_on = curved[1:] & curved[:-1] & (pieces.low_m[1:] - pieces.high_m[:-1] < 1)
    curve = np.cumsum(np.append(True, ~goes_on))
    given_m = numbers(table, "curve_m", above=0)[site]
    length_m = filled(given_m, np.bincount(curve, pieces.high_m - pieces.low_m)[curve])
    factor = curve_factor(
        np.where(curved | ~np.isnan(given_m), sites.piece_radius_m / FOOT_M, np.inf),
        length_m / 1000 / MILE_KM,
        filled(numbers(table, "spirals", minimum=0, maximum=2), 0)[site] / 2,
        filled(numbers(table, "bank_lack", minimum=0, maximum=0.2), 0)[site],
    )
    return sites.mean_of_pieces(factor)


def _width_factor(part: str, width_ft: Array, aadt: Array) -> Array:
    """Interpolate the factor of a lane or a shoulder between the tabulated widths."""
    rows = [row for row in builtin_table("hsm_widths") if row.text("part") == part]
    low, slope, high = (
        np.interp(
            width_ft, [row.number("width_ft") for row in rows], [r.number(name) for r in rows]
        )
        for name in ("low", "slope", "high")
    )
    return np.where(aadt > 2000, high, low + slope * np.maximum(aadt - 400, 0))
