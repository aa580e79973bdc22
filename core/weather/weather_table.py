"""The WEATHER table, checked and turned into winds whose probabilities sum to 1."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

from ..effects.atmosphere import STABILITY_CLASSES
from ..progress import Progress
from ..tables import Row, Table
from .classes import DAY_FRACTION, DEFAULT_WEATHER, Weather, WeatherClass, Wind
from .typed_roses import in_long_form, sectors_deg

MAX_SPEED_M_S = 60.0
AIR_RANGE_C = -90.0, 60.0
_ROUNDING = 0.02  # How far the sum of a table of rounded figures may be from the whole.
_CALM = ("calm", "calms", "штиль")
_PERIODS = {
    **dict.fromkeys(("day", "d", "день"), "day"),
    **dict.fromkeys(("night", "n", "ніч", "ночь"), "night"),
    **dict.fromkeys(("", "all", "both"), ""),
}
_POINTS = (
    *("n", "nne", "ne", "ene", "e", "ese", "se", "sse"),
    *("s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"),
)
# English words, then Ukrainian and Russian abbreviations. Longer ones come first.
_QUARTERS = {"north": "n", "east": "e", "south": "s", "west": "w"}
_QUARTERS |= {"пн": "n", "сх": "e", "пд": "s", "зх": "w", "с": "n", "в": "e", "ю": "s", "з": "w"}
_CYRILLIC_CLASSES = {"а": "A", "в": "B", "с": "C", "е": "E"}


def compass_deg(typed: str) -> float | None:
    """The bearing of a point of the compass in English, Ukrainian or Russian, if it is one.

    >>> [compass_deg(point) for point in ("NNE", "south-west", "ПнЗх", "ЮВ", "up")]
    [22.5, 225.0, 315.0, 135.0, None]
    """
    letters = re.sub(r"[\s.\-]", "", typed.casefold())
    letters = re.sub("|".join(_QUARTERS), lambda found: _QUARTERS[found[0]], letters)
    return 22.5 * _POINTS.index(letters) if letters in _POINTS else None


def read_weather(table: Table | None, progress: Progress) -> Weather:
    """The winds of a table, or with none the default weather."""
    if table is None:
        progress.info(
            "With no WEATHER, the wind blows from every side alike: class D at 5 m/s for 70% of "
            "the time, and F at 1.5 m/s for 30%.",
            assumed="wind from every side alike",
        )
        return DEFAULT_WEATHER
    table = in_long_form(table, progress)
    table.require("from_deg", "speed_m_s", "stability", "probability")
    if not len(table):
        raise table.error("the table has no rows. Fill it in, or leave WEATHER out.")
    table = _without_signs(table)
    rows = [row for row in table if row.key("from_deg") not in _CALM]
    if not rows:
        raise table.error("every row is a calm. Add rows with a wind.")
    sectors = sectors_deg(rows)
    directions = [
        sector[0] if sector else _direction_deg(row) for row, sector in zip(rows, sectors)
    ]
    width_deg = 360 / len(set(directions))
    if any(row.value("sector_deg") is None and not each for row, each in zip(rows, sectors)):
        _note_default_sectors(table, sorted(set(directions)), progress)
    winds = [
        Wind(
            from_deg,
            row.number("sector_deg", sector[1] if sector else width_deg, above=0, maximum=360),
            _with_air(WeatherClass(_speed_m_s(row), _stability(row)), row),
            row.number("probability", minimum=0),
            _period(row),
        )
        for row, from_deg, sector in zip(rows, directions, sectors)
    ]
    calms = [_calm(row, winds, progress) for row in table if row.key("from_deg") in _CALM]
    return _summing_to_one(table, winds + calms, progress)


def _direction_deg(row: Row) -> float:
    if row.value("from_deg") is None and row.optional_number("sector_deg") == 360:
        return 0.0
    if not row.text("from_deg"):
        raise row.error(
            "the value is empty (NULL). Give the direction, or write 'calm'.", "from_deg"
        )
    point_deg = compass_deg(row.text("from_deg"))
    if point_deg is None and row.text("from_deg").isalpha():
        raise row.error(
            f"'{row.text('from_deg')}' is not a direction. Write degrees, a point of the compass "
            "such as NNE, or 'calm'.",
            "from_deg",
        )
    return row.number("from_deg", minimum=0, maximum=360) % 360 if point_deg is None else point_deg


def _note_default_sectors(table: Table, directions: list[float], progress: Progress) -> None:
    width_deg = 360 / len(directions)
    gaps = [later - earlier for earlier, later in zip(directions, directions[1:])]
    if not gaps:
        progress.warn(
            f"{table.name} has one direction and no 'sector_deg', so its sector is the whole "
            f"circle. For a wind from {directions[0]:g}° alone, give the sector's width."
        )
    elif any(abs(gap - width_deg) > 1.01 for gap in gaps):
        progress.warn(
            f"{table.name} has no 'sector_deg', so each of its {len(directions)} sectors is "
            f"{width_deg:g}° wide, though they are not evenly spaced. Give their widths."
        )


def _speed_m_s(row: Row) -> float:
    if row.number("speed_m_s", minimum=0, maximum=MAX_SPEED_M_S) == 0:
        raise row.error(
            "a wind of '0' carries no cloud. Give a speed above 0, or write 'calm' in 'from_deg' "
            "to spread this row over all directions at the lowest speed.",
            "speed_m_s",
        )
    return row.number("speed_m_s")


def _stability(row: Row) -> str:
    return _CYRILLIC_CLASSES.get(row.key("stability")) or row.choice("stability", STABILITY_CLASSES)


def _with_air(air: WeatherClass, row: Row) -> WeatherClass:
    """Add the temperature, the humidity and the Obukhov length that a row gives."""
    given = {
        "air_c": row.optional_number("air_c", minimum=AIR_RANGE_C[0], maximum=AIR_RANGE_C[1]),
        "humidity": row.optional_number("humidity", minimum=0, maximum=100),
        "obukhov_m": row.optional_number("obukhov_m"),
    }
    if given["obukhov_m"] == 0:
        raise row.error("'0' is no Obukhov length. For neutral air, leave it empty.", "obukhov_m")
    if 0 < (given["humidity"] or 0) <= 1:
        row.table.warn(f"{row.table.name}: 'humidity' is in %, yet a value is 1 or less. Check it.")
    own: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    return replace(air, **own)


def _without_signs(table: Table) -> Table:
    """The table with "12.5%" as "12.5" in its probabilities, and "90°" as "90" in its angles."""
    signs = {"probability": "%", "from_deg": "°", "sector_deg": "°"}
    by_column = {table.column_index(name): sign for name, sign in signs.items()}
    records = [
        [
            cell.strip().rstrip(by_column.get(index, "")) if isinstance(cell, str) else cell
            for index, cell in enumerate(record)
        ]
        for record in table.records
    ]
    return replace(table, records=records)


def _period(row: Row) -> str:
    if row.key("period") in _PERIODS:
        return _PERIODS[row.key("period")]
    return row.choice("period", ("day", "night"))


def _calm(row: Row, winds: list[Wind], progress: Progress) -> Wind:
    """A calm has no direction, so it goes to every side, at the lowest speed in the table."""
    speed_m_s = min(wind.air.speed_m_s for wind in winds)
    slowest = (wind.air for wind in winds if wind.air.speed_m_s == speed_m_s)
    air = max(slowest, key=lambda each: each.stability)
    progress.info(
        f"Calms are spread over all directions, at {speed_m_s:g} m/s.",
        assumed="calms spread over all directions",
    )
    if row.text("stability") and _stability(row) != air.stability:
        air = replace(air, stability=_stability(row), obukhov_m=None)
    return Wind(0.0, 360.0, _with_air(air, row), row.number("probability", minimum=0), _period(row))


def _summing_to_one(table: Table, winds: list[Wind], progress: Progress) -> Weather:
    """Probabilities are shares or percentages: of the year, or of day and of night each."""
    total = math.fsum(wind.probability for wind in winds)
    day, night = (
        math.fsum(wind.probability for wind in winds if wind.period == period)
        for period in ("day", "night")
    )
    if _whole(total):
        whole, factors = _whole(total), dict.fromkeys(("", "day", "night"), 1 / total)
        off = abs(total / whole - 1)
    elif _whole(day) and _whole(day) == _whole(night) and math.isclose(day + night, total):
        whole = _whole(day)
        factors = {"": 0.0, "day": DAY_FRACTION / day, "night": (1 - DAY_FRACTION) / night}
        off = max(abs(day / whole - 1), abs(night / whole - 1))
        progress.info(
            f"In {table.name}, day and night each sum to {whole:g}. Day is taken to be "
            f"{DAY_FRACTION:.0%} of the time."
        )
    else:
        raise table.error(
            f"the field 'probability' sums to {total:.6g}. It must sum to 1, or to 100 as "
            "percentages, over the whole table or over day and night each."
        )
    for period, own in (("day", day), ("night", night)):
        if own == total:
            progress.warn(f"{table.name} has winds by {period} only. They serve the whole year.")
    if whole == 100:
        progress.info(f"The probabilities of {table.name} are read as percentages.")
    if off > 1e-4:
        progress.warn(f"The probabilities of {table.name} miss {whole:g} by {off:.2%}: scaled.")
    return tuple(
        replace(wind, probability=wind.probability * factors[wind.period])
        for wind in winds
        if wind.probability
    )


def _whole(total: float) -> float:
    """The 1 or 100 that a sum stands for, or 0 if it is neither."""
    return next((whole for whole in (1.0, 100.0) if abs(total / whole - 1) <= _ROUNDING), 0.0)
