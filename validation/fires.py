"""Scores jet flames, pool fires and fireballs against field trials."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from ..core.effects.fire.ball_flame import ball_flame
from ..core.effects.fire.chamberlain_jet_fire import burning_jet, jet_flame
from ..core.effects.fire.solid_flame import USUAL_WATER_PA, SolidFlame
from ..core.effects.fire.solid_pool_fire import pool_flame
from ..core.effects.fire.transmissivity import water_pressure_pa
from ..core.effects.probits import HEAT_DOSE_POWER
from ..core.effects.release.contents import Contents
from ..core.effects.release.openings import GivenRate, Hole, circle_m2
from ..core.effects.release.outflow import outflow
from ..core.effects.substance_table import builtin_substances
from .scores import PeerScore, Series, Target, read_trials

Trial = dict[str, str]
_RELEASE = "IsoRisk 1.0.0"
_AIR_J_KG_K = 287.05


def series(data: Path) -> list[Series]:
    """Score every trial of a fire in the folder of real data."""
    return [*jet_series(data), *pool_series(data), fireball_series(data)]


def jet_series(data: Path) -> list[Series]:
    """Score the length of jet flames and the heat beside them."""
    lengths, gauges = read_trials(data, "jet_fire_length"), read_trials(data, "jet_fire_flux")
    methane = [row for row in gauges if row["substance"] == "methane"]
    hydrogen = [row for row in gauges if row["substance"] == "hydrogen"]
    return [
        Series(
            "Jet flame length",
            "m",
            _column(lengths, "observed_length_m"),
            tuple(_jet(row).length_m for row in lengths),
            Target(0.85, 1.15, 1.05),
            (PeerScore(_RELEASE, 0.92, 1.04), PeerScore("HyRAM+ 6.1", 0.91, 1.03)),
            "A trial with no recorded wind is run in still air.",
        ),
        Series(
            "Natural gas jet, flux",
            "kW/m²",
            _column(methane, "observed_w_m2", 1e-3),
            tuple(map(_jet_flux_kw_m2, methane)),
            Target(0.7, 1.1, 1.2),
            (PeerScore(_RELEASE, 0.66, 1.90), PeerScore("HyRAM+ 6.1", 0.53, 1.66)),
        ),
        Series(
            "Hydrogen jet, flux",
            "kW/m²",
            _column(hydrogen, "observed_w_m2", 1e-3),
            tuple(map(_jet_flux_kw_m2, hydrogen)),
            note="Two gauges on the axis, just beyond the flame's tip.",
        ),
    ]


def pool_series(data: Path) -> list[Series]:
    """Score the heat round pool fires, at the burning rates that the product takes."""
    rows = read_trials(data, "pool_fires")
    lng, doubtful = Target(0.65, 1.15, 1.3), "The measured fluxes may be up to twice too high."
    bright = f"{doubtful} The emissive power of a thick flame is that measured on this pool."
    fitted = "The burning rate of LNG is the middle of those measured at Montoir and Phoenix."
    cases = [
        ("Montoir", "LNG pool, Montoir", lng, (PeerScore(_RELEASE, 1.06, 1.13),), fitted),
        ("Phoenix", "LNG pool, Phoenix", lng, (PeerScore(_RELEASE, 1.61, 1.35),), fitted),
        (
            "Sandia propane",
            "Propane pool",
            Target(0, 2.3, 1.9),
            (PeerScore(_RELEASE, 9.6, 170),),
            bright,
        ),
        ("Sandia ethylene", "Ethylene pool", None, (), doubtful),
        ("Sandia isopentane", "Isopentane pool, as petrol", None, (), doubtful),
        ("CERTEC diesel", "Diesel pool", None, (), "One gauge."),
    ]
    found = []
    for key, name, target, peers, note in cases:
        own = [row for row in rows if row["series"] == key]
        observed, predicted = _column(own, "observed_w_m2", 1e-3), tuple(map(_pool_flux_kw_m2, own))
        if own:
            found.append(Series(f"{name}, flux", "kW/m²", observed, predicted, target, peers, note))
    return found


def fireball_series(data: Path) -> Series:
    """Score the thermal dose of fireballs, each of all the mass in its vessel."""
    rows, doses = read_trials(data, "fireballs"), []
    for row in rows:
        fuel = builtin_substances().find(row["substance"])
        ball = ball_flame(fuel, float(row["mass_kg"]), float(row["burst_pa"]))
        flux_kw_m2 = float(ball.flux_kw_m2(float(row["distance_m"])))
        doses.append(ball.duration_s * flux_kw_m2**HEAT_DOSE_POWER)
    return Series(
        "Fireball dose",
        "(kW/m²)^(4/3)·s",
        _column(rows, "observed_dose_tdu"),
        tuple(doses),
        Target(0.75, 1.1, 1.15),
        (PeerScore(_RELEASE, 1.39, 1.39),),
        "The ball's height of half a diameter was chosen with these trials in view.",
    )


def _jet(row: Trial) -> SolidFlame:
    """Return a trial's level flame, at its measured rate or else at that of its nozzle."""
    fuel = builtin_substances().find(row["substance"])
    kelvin = float(row["storage_k"]) if row["storage_k"] else None
    contents = Contents(fuel, 1e6, kelvin, float(row["storage_pa"]), pressure_held=True)
    opening = GivenRate(float(row["rate_kg_s"])) if row["rate_kg_s"] else Hole(float(row["hole_m"]))
    jet = burning_jet(outflow(contents, opening))
    if jet is None:
        raise ValueError(f"Trial {row['trial']} gives no jet.")
    return jet_flame(
        fuel,
        *jet,
        float(row["wind_m_s"] or 0),
        height_m=float(row["source_height_m"] or 1),
        wind_off_deg=float(row["wind_off_axis_deg"] or 0),
        water_pa=_water_pa(row),
    )


def _jet_flux_kw_m2(row: Trial) -> float:
    place = (float(row[name]) for name in ("along_m", "across_m", "sensor_height_m"))
    return float(_jet(row).flux_kw_m2(*place))


def _pool_flux_kw_m2(row: Trial) -> float:
    flame = pool_flame(
        builtin_substances().find(row["substance"]),
        circle_m2(float(row["pool_diameter_m"])),
        float(row["wind_m_s"]),
        water_pa=_water_pa(row),
        air_kg_m3=float(row["air_pa"] or 101_325) / (_AIR_J_KG_K * float(row["air_k"])),
    )
    distance_m, bearing = float(row["distance_m"]), math.radians(float(row["from_downwind_deg"]))
    return float(flame.flux_kw_m2(distance_m * math.cos(bearing), distance_m * math.sin(bearing)))


def _water_pa(row: Trial) -> float:
    if not row["humidity_frac"]:
        return USUAL_WATER_PA
    return water_pressure_pa(float(row["air_k"]), float(row["humidity_frac"]))


def _column(rows: Sequence[Trial], name: str, factor: float = 1.0) -> tuple[float, ...]:
    return tuple(factor * float(row[name]) for row in rows)
