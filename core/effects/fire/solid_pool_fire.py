"""A pool fire as a leaning solid flame, whose emissive power and burning rate follow its fuel."""

from __future__ import annotations

import math
from functools import cache, lru_cache

import numpy as np

from ...errors import InputError
from ...tables import Row
from ...tables.csv_files import builtin_table
from ..atmosphere import AIR_DENSITY_KG_M3, GRAVITY_M_S2
from ..checks import heat_of_combustion_j_kg, require_not_negative, require_positive
from ..properties import fluid_of
from ..release.pool import Ground, Spill
from ..release.source_term import JET_FIRE_S
from ..substance_table import builtin_substances
from ..substances import Substance
from . import yellow_book_pool_fire as yellow_book
from .pool_flame import pool_diameter_m
from .solid_flame import USUAL_WATER_PA, SolidFlame

_RADIATED_SHARE = 0.4
_BRIGHTEST_KW_M2 = 350.0
_DIAMETERS_M = (1.0, 100.0)


def burning_rate_kg_m2_s(substance: Substance, diameter_m: float) -> float:
    """Return m″ = m∞·(1 − e^(−kD)), with the substance's m∞ and k.

    Large pools of LNG burn nearly twice as fast as the Yellow Book's table says, so the rate of
    `pool_flames.csv` takes the place of the built-in one. A user's own rate is always kept.
    """
    large = substance.burning_rate_kg_m2_s
    if not large:
        raise InputError(f"'{substance.name}' has no burning rate. Give one in SUBSTANCES.")
    builtin, row = builtin_substances().by_name.get(substance.name), _flame_row(substance)
    if row is not None and builtin is not None and builtin.burning_rate_kg_m2_s == large:
        large = row.number("burning_rate_kg_m2_s", large)
    return yellow_book.burning_rate_kg_m2_s(large, substance.burning_k_per_m, diameter_m)


@lru_cache(maxsize=1024)
def burning_area_m2(spill: Spill, ground: Ground) -> float:
    """Return the area of a spill that is lit at once.

    A fed pool grows until it burns as fast as it is fed in the first 20 s, A = S/m″. No pool
    outgrows `Spill.widest_m2`, which is also the area of a spill that is lit late.
    """
    widest_m2, seconds = spill.widest_m2(ground), min(JET_FIRE_S, spill.times_s[-1])
    if not seconds:
        return widest_m2
    feed_kg_s = float(np.interp(seconds, spill.times_s, spill.sums_kg)) / seconds
    area_m2 = widest_m2
    for _ in range(12):
        area_m2 = feed_kg_s / burning_rate_kg_m2_s(spill.substance, pool_diameter_m(area_m2))
    return min(area_m2, widest_m2)


@lru_cache(maxsize=1024)  # Most spills fill their bund, and so burn alike.
def pool_flame(
    substance: Substance,
    pool_m2: float,
    wind_m_s: float,
    *,
    rate_kg_m2_s: float | None = None,
    height_m: float = 0.0,
    water_pa: float = USUAL_WATER_PA,
    air_kg_m3: float = AIR_DENSITY_KG_M3,
) -> SolidFlame:
    """Return the flame of a round pool at `height_m`, in a wind along the x axis.

        length   L = 42·D·(m″/(ρ_air·√(gD)))^0.61                            (Thomas)
        tilt     cos θ = u*^(−½), for u* = wind/(g·m″·D/ρ_air)^⅓ above 1     (unconfirmed)
        drag     the base reaches downwind to D′ = 1.5·D·(wind²/gD)^0.069    (unconfirmed)

    Drag moves heat downwind and adds none, so the emissive power falls as the flame's girth grows.
    It is meant for diameters D of 1 to 100 m; the trials are of 5 to 35 m.

    >>> round(pool_flame(builtin_substances().find("lng"), 962.0, 5.0).length_m)
    66
    """
    require_positive(
        pool_m2=pool_m2, rate_kg_m2_s=rate_kg_m2_s, water_pa=water_pa, air_kg_m3=air_kg_m3
    )
    require_not_negative(wind_m_s=wind_m_s, height_m=height_m)
    heat_j_kg, diameter_m = heat_of_combustion_j_kg(substance), pool_diameter_m(pool_m2)
    rate = rate_kg_m2_s or burning_rate_kg_m2_s(substance, diameter_m)
    slender = 42 * (rate / (air_kg_m3 * math.sqrt(GRAVITY_M_S2 * diameter_m))) ** 0.61
    cosine = max(yellow_book.scaled_wind(diameter_m, rate, wind_m_s, air_kg_m3), 1.0) ** -0.5
    drag = max(1.5 * (wind_m_s**2 / (GRAVITY_M_S2 * diameter_m)) ** 0.069, 1.0)
    length_m, centre_m = slender * diameter_m, (drag - 1) * diameter_m / 2
    notes = []
    if not _DIAMETERS_M[0] <= diameter_m <= _DIAMETERS_M[1]:
        notes.append("Pool fire: the pool's diameter is outside the range of 1 to 100 m.")
    return SolidFlame(
        (centre_m, 0.0, height_m),
        (centre_m + length_m * math.sqrt(1 - cosine**2), 0.0, height_m + length_m * cosine),
        (0.0, 0.0, 1.0),
        diameter_m,
        diameter_m,
        length_m,
        _emissive_kw_m2(substance, diameter_m, rate * heat_j_kg, slender) * 2 / (1 + drag),
        water_pa,
        drag,
        tuple(notes),
    )


def _emissive_kw_m2(
    substance: Substance, diameter_m: float, burnt_w_m2: float, slender: float
) -> float:
    """Return the mean emissive power of a fuel's flame, which is `slender` diameters long.

    With E and d from `pool_flames.csv`, a light fuel has E·(1 − e^(−D/d)). A sooty one has
    E·e^(−D/d) + 20·(1 − e^(−D/d)), or the Yellow Book's value if that is more, as it is for a
    large pool. Any other fuel radiates 0.4 of its heat, with no screen of soot.
    """
    row, radiated_w_m2 = _flame_row(substance), _RADIATED_SHARE * burnt_w_m2
    if row is None:
        return min(yellow_book.emissive_kw_m2(radiated_w_m2, slender, 0.0), _BRIGHTEST_KW_M2)
    clear_kw_m2, thin = row.number("clear_kw_m2"), math.exp(-diameter_m / row.number("thick_m"))
    if row.text("flame") != "sooty":
        return clear_kw_m2 * (1 - thin)
    screened_kw_m2 = yellow_book.emissive_kw_m2(radiated_w_m2, slender, yellow_book.SOOTY_SHARE)
    return max(clear_kw_m2 * thin + yellow_book.SOOT_KW_M2 * (1 - thin), screened_kw_m2)


def _flame_row(substance: Substance) -> Row | None:
    return _flame_rows().get(fluid_of(substance).flame)


@cache
def _flame_rows() -> dict[str, Row]:
    return {row.text("flame"): row for row in builtin_table("pool_flames")}
