"""The weather of a study: how often the wind blows from where, how hard and how steadily."""

from __future__ import annotations

from dataclasses import dataclass

from ..effects.caching import HashedOnce

DAY_FRACTION = 0.44  # Purple Book


@dataclass(frozen=True)
class WeatherClass(HashedOnce):
    """The wind speed at 10 m and the Pasquill stability class, A to F, with the state of the air.

    Where the WEATHER table leaves one of the further values empty, the study's own stands in.
    """

    speed_m_s: float
    stability: str
    air_c: float | None = None
    humidity: float | None = None  # relative, in per cent
    obukhov_m: float | None = None  # a measured Obukhov length, in place of the class's


@dataclass(frozen=True)
class Wind:
    """One weather class in one sector, within which every direction is equally likely."""

    from_deg: float  # the sector's centre, clockwise from true north
    sector_deg: float  # 360 for an even rose
    air: WeatherClass
    probability: float  # of the whole year
    period: str = ""  # "day", "night", or "" for both


Weather = tuple[Wind, ...]

DEFAULT_WEATHER: Weather = (
    Wind(0.0, 360.0, WeatherClass(5.0, "D"), 0.7),
    Wind(0.0, 360.0, WeatherClass(1.5, "F"), 0.3),
)
