"""The report of a wind rose."""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...core.effects.atmosphere import STABILITY_CLASSES
from ...core.weather.classes import Weather, Wind
from ...core.weather.wind_rose import SPEED_LIMITS_M_S, WindRose
from ..charts import chart
from ..colours import BLUE, GREY, ORANGE, RAMP, RED, SKY, YELLOW
from .report import Report
from .rounded_report import RoundedReport

_STABILITY_COLOURS = dict(zip(STABILITY_CLASSES, (RED, ORANGE, YELLOW, GREY, SKY, BLUE)))


def wind_rose_report(rose: WindRose) -> Report:
    """Roses by speed and by stability, and the share of each weather class."""
    report = RoundedReport("Wind rose")
    report.facts(
        {
            "Hours": rose.hours,
            "Calm, %": 100 * rose.calm_share,
            "Mean wind, m/s": rose.mean_speed_m_s,
        }
    )
    light, strong = SPEED_LIMITS_M_S
    bands = [f"under {light:g} m/s", f"{light:g} to {strong:g} m/s", f"{strong:g} m/s or more"]

    def band(wind: Wind) -> str:
        return bands[bisect.bisect_right(SPEED_LIMITS_M_S, wind.air.speed_m_s)]

    report.chart(
        rose_chart(rose.weather, band, dict(zip(bands, RAMP[1::2]))),
        "Where the wind blows from, by the speed of its class. Calms are spread evenly.",
    )
    report.chart(
        rose_chart(rose.weather, lambda wind: wind.air.stability, _STABILITY_COLOURS),
        "The same by stability, from A (sunny, well mixed) to F (still, clear nights).",
    )
    report.heading("Weather classes")
    percent: dict[tuple[str, float], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for wind in rose.weather:
        percent[wind.air.stability, wind.air.speed_m_s][wind.period] += 100 * wind.probability
    report.table(
        ["Stability", "Speed, m/s", "Day, %", "Night, %", "All, %"],
        [
            (*air, shares.get("day"), shares.get("night"), sum(shares.values()))
            for air, shares in sorted(percent.items())
        ],
    )
    return report


def rose_chart(
    weather: Weather, group_of: Callable[[Wind], str], colours: Mapping[str, str]
) -> Figure:
    """Stacked petals that point into the wind, with a colour for each group."""
    figure, axes = chart(height_in=4.6, polar=True)
    axes.set(theta_offset=math.pi / 2, theta_direction=-1)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    width_deg = weather[0].sector_deg
    stacked = np.zeros(round(360 / width_deg))
    angles = np.radians(np.arange(len(stacked)) * width_deg)
    for group, colour in colours.items():
        shares = np.zeros_like(stacked)
        for wind in weather:
            if group_of(wind) == group:
                shares[round(wind.from_deg / width_deg)] += wind.probability
        if shares.any():
            axes.bar(
                angles, shares, math.radians(0.9 * width_deg), stacked, color=colour, label=group
            )
        stacked = stacked + shares
    axes.set_rlabel_position(stacked.argmin() * width_deg)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(loc="center left", bbox_to_anchor=(1.12, 0.5), frameon=False)
    return figure
