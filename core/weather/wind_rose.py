"""A year of hourly observations, summed into the weather of a study."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..progress import Progress
from .classes import Weather, WeatherClass, Wind
from .observations import Hour

SPEED_LIMITS_M_S = (2.5, 6.0)
CALM_M_S = 0.5
# A plume's concentration goes as 1/u, which fails in a calm, so no hour counts as slower.
SLOWEST_M_S = 1.0
_MOST_OF_A_YEAR_H = 8000
_RECORDING_STEPS_DEG = (45.0, 22.5, 10.0)
# The class and the speed band that stand for each stability in a light, medium and strong wind.
_SIX_CLASSES = {
    "A": (("B", 1), ("B", 1), ("B", 1)),
    "B": (("B", 1), ("B", 1), ("B", 1)),
    "C": (("D", 0), ("D", 1), ("D", 2)),
    "D": (("D", 0), ("D", 1), ("D", 2)),
    "E": (("F", 0), ("E", 1), ("D", 2)),
    "F": (("F", 0), ("E", 1), ("D", 2)),
}


@dataclass(frozen=True)
class WindRose:
    """The weather, whose probabilities sum to 1, and figures of the hours behind it."""

    weather: Weather
    hours: int
    calm_share: float
    mean_speed_m_s: float


def wind_rose(
    hours: Sequence[Hour], progress: Progress, sectors: int = 12, classes: str = "all"
) -> WindRose:
    """The share of the hours in each sector, weather class and period.

    A class is a stability in one of three bands of speed (``all``), or one of ``six`` groups of
    those. Its speed is the harmonic mean of its hours, which keeps the mean concentration of a
    plume, and its temperature and humidity are their means. Calm hours and those with no direction
    are spread evenly over the sectors. Each observation counts for the time that it stands for.
    """
    groups: dict[tuple[str, int], list[Hour]] = {}
    for hour in progress.each(hours):
        band = bisect.bisect_right(SPEED_LIMITS_M_S, hour.speed_m_s)
        key = _SIX_CLASSES[hour.stability][band] if classes == "six" else (hour.stability, band)
        groups.setdefault(key, []).append(hour)
    step_deg = _recording_step_deg([hour.from_deg or 0.0 for hour in _directed(hours)])
    width_deg = 360 / sectors
    total_h, winds = math.fsum(hour.duration_h for hour in hours), []
    for (stability, _), members in sorted(groups.items()):
        slowness = _mean(members, [1 / max(SLOWEST_M_S, hour.speed_m_s) for hour in members])
        air_c = _mean(members, [hour.air_c for hour in members])
        humidity = _mean(members, [hour.humidity for hour in members])
        air = WeatherClass(
            round(1 / (slowness or 1.0), 2),
            stability,
            air_c and round(air_c, 1),
            humidity and round(humidity, 1),
        )
        for period in sorted({hour.period for hour in members}):
            progress.check()
            counts = _sector_hours([h for h in members if h.period == period], sectors, step_deg)
            winds += [
                Wind(sector * width_deg, width_deg, air, count / total_h, period)
                for sector, count in enumerate(counts.tolist())
                if count
            ]
    rose = WindRose(
        tuple(sorted(winds, key=lambda wind: wind.from_deg)),
        len(hours),
        _mean(hours, [hour.speed_m_s < CALM_M_S for hour in hours]) or 0.0,
        _mean(hours, [hour.speed_m_s for hour in hours]) or 0.0,
    )
    _comment(rose, hours, total_h, progress)
    return rose


def _mean(hours: Sequence[Hour], values: Sequence[float | None]) -> float | None:
    """Average the values that are known over the time that their observations stand for."""
    known = [(hour.duration_h, value) for hour, value in zip(hours, values) if value is not None]
    total_h = math.fsum(duration_h for duration_h, _ in known)
    return math.fsum(duration_h * value for duration_h, value in known) / total_h if known else None


def _directed(hours: Sequence[Hour]) -> list[Hour]:
    return [h for h in hours if h.from_deg is not None and h.speed_m_s >= CALM_M_S]


def _recording_step_deg(directions: Sequence[float]) -> float:
    """The step to which directions were rounded, or 0 if the record does not show one."""
    seen = {direction % 360 for direction in directions}
    for step in _RECORDING_STEPS_DEG:
        if all(direction % step == 0 for direction in seen) and len(seen) * step >= 270:
            return step
    return 0.0


def _sector_hours(hours: Sequence[Hour], sectors: int, step_deg: float) -> Array:
    """Hours in each sector.

    A rounded direction is shared among the sectors that its step overlaps. Otherwise 36 points
    in 16 sectors would give some sectors three points and others two, and the rose false spokes.
    """
    directed = _directed(hours)
    directions, which = np.unique([hour.from_deg or 0.0 for hour in directed], return_inverse=True)
    repeats = np.bincount(which, [hour.duration_h for hour in directed])
    width = 360 / sectors
    if step_deg:
        apart = np.abs((directions[:, None] - np.arange(sectors) * width + 180) % 360 - 180)
        overlaps = np.clip((width + step_deg) / 2 - apart, 0, min(width, step_deg))
        counts = repeats @ (overlaps / overlaps.sum(axis=1, keepdims=True))
    else:
        counts = np.bincount((directions / width + 0.5).astype(int) % sectors, repeats, sectors)
    undirected_h = math.fsum(h.duration_h for h in hours) - math.fsum(
        h.duration_h for h in directed
    )
    return counts + undirected_h / sectors


def _comment(rose: WindRose, hours: Sequence[Hour], total_h: float, progress: Progress) -> None:
    calms = sum(hour.speed_m_s < CALM_M_S for hour in hours)
    undirected = len(hours) - len(_directed(hours))
    progress.info(
        f"{rose.hours:,} observations, with a mean wind of {rose.mean_speed_m_s:.1f} m/s."
    )
    if calms:
        progress.info(
            f"{calms:,} calms are spread evenly over the sectors, as {SLOWEST_M_S:g} m/s.",
            assumed="calms spread over all directions",
        )
    if undirected > calms:
        say = progress.warn if undirected - calms > rose.hours / 10 else progress.info
        say(
            f"{undirected - calms:,} observations of wind have no direction, and are spread evenly."
        )
    if total_h < _MOST_OF_A_YEAR_H:
        progress.warn(f"{total_h:,.0f} hours are less than a year, so a season may be missing.")
    if rose.mean_speed_m_s > 10:
        progress.warn("Few places have a mean wind above 10 m/s. Check SPEED_UNIT.")
    day = sum(wind.probability for wind in rose.weather if wind.period == "day")
    if not any(wind.period for wind in rose.weather):
        progress.info("Day and night are not told apart, since neither sun nor period is given.")
    elif not 0.3 < day < 0.7:
        progress.warn(
            f"{day:.0%} of the hours are by day. Check that the record goes round the clock, and "
            "that radiation is in W/m²."
        )
