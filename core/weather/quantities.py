"""Reads each observation's wind, sky and air in our units, and reports what it assumed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Optional

from ..errors import InputError
from ..tables.numbers import is_number, parse_number
from ..tables.units import Unit, cell_unit, known_unit
from .series import UNIT_OF_CHOICE, Column, Series
from .weather_table import AIR_RANGE_C, MAX_SPEED_M_S, compass_deg

Values = list[Optional[float]]  # one for each row, with None for a gap

_WIND_GAPS = frozenset({"999", "999.9"})
_NO_DIRECTION = _WIND_GAPS | {"vrb", "var", "variable", "calm", "990", "штиль"}
_SKY_OBSCURED_OKTAS = 9  # the code for a sky hidden by fog or snow
_SUN_RANGE_W_M2 = -50, 1600  # An instrument reads a little below 0 at night.


def read_directions_deg(series: Series) -> Values:
    """Read where the wind blows from. A variable or unrecorded direction is None."""
    degree = known_unit("deg")

    def unit_of(column: Column) -> Unit:
        unit = series.unit(column, ["deg"]) or degree
        return unit if unit.equals(degree) else _said(series, column, unit)

    return series.numbers(
        "from_deg",
        "deg",
        unit_of,
        lambda unit: _range(0, 360, "deg", unit),
        compass_deg,
        _NO_DIRECTION,
    )


def read_speeds_m_s(series: Series, chosen: str) -> Values:
    """Read the wind's speed. ``chosen`` is the user's choice of unit, or "auto"."""

    def unit_of(column: Column) -> Unit:
        unit = _stated_or_chosen(series, column, chosen, "m/s")
        if unit is None and not any(map(cell_unit, series.table.column(column.header)[:100])):
            series.progress.warn(
                f"'{column.header}' names no unit, and is read as m/s. If it holds knots "
                "or km/h, set SPEED_UNIT, or the risk will come out too low."
            )
        return unit or known_unit("m/s")

    return series.numbers(
        "speed",
        "m/s",
        unit_of,
        lambda unit: (0, int(_range(0, MAX_SPEED_M_S, "m/s", unit)[1])),
        lambda text: 0.0 if text.casefold() == "calm" else None,
        _WIND_GAPS,
    )


def read_cloud(series: Series, chosen: str) -> Values:
    """Read the covered share of the sky. ``chosen`` is the user's choice of unit, or "auto"."""

    def limits(unit: Unit) -> tuple[float, float]:
        is_oktas = unit == known_unit("oktas")
        return (0, _SKY_OBSCURED_OKTAS) if is_oktas else _range(0, 1, "fraction", unit)

    def unit_of(column: Column) -> Unit:
        if unit := _stated_or_chosen(series, column, chosen, "fraction"):
            return unit
        texts = (text for text in series.texts("cloud") if text not in _WIND_GAPS)
        most = max((parse_number(text, ".") for text in texts if is_number(text)), default=0)
        fit = (
            name for name in ("fraction", "oktas", "tenths") if most <= limits(known_unit(name))[1]
        )
        name = next(fit, "percent")
        series.progress.warn(
            f"'{column.header}' names no unit. It reaches {most:g}, so it is read as {name}. If "
            "that is wrong, set CLOUD_UNIT."
        )
        return known_unit(name)

    return series.numbers("cloud", "fraction", unit_of, limits, gaps=_WIND_GAPS)


def read_sun_w_m2(series: Series, step_h: float) -> Values:
    """Read global radiation. An energy is the sum of an hour, or of a shorter step between rows."""
    flux, period_h = known_unit("W/m2"), min(step_h, 1.0)

    def unit_of(column: Column) -> Unit:
        unit = series.unit(column, ["W/m2", "J/m2"]) or flux
        if unit.dimension == flux.dimension:
            return unit if unit.equals(flux) else _said(series, column, unit)
        text = f"{unit.text} in {60 * period_h:g} minutes"
        return _said(series, column, replace(flux, size=unit.size / (3600 * period_h), text=text))

    return series.numbers(
        "sun_w_m2", "W/m2", unit_of, lambda unit: _range(*_SUN_RANGE_W_M2, "W/m2", unit)
    )


def read_air(series: Series) -> tuple[Values, Values]:
    """Read the air's temperature in °C and its relative humidity in %, as far as they are given."""
    air_c = _optional(series, "air_c", "°C", AIR_RANGE_C)
    humidity = _optional(series, "humidity", "%", (0, 105))  # Sensors overshoot in fog.
    if any(humidity) and max(filter(None, humidity)) <= 1:
        series.progress.info(f"'{series.header('humidity')}' is read as a fraction.")
        humidity = [each and 100 * each for each in humidity]
    if not any(humidity) and "dew_c" in series:
        series.progress.info("The humidity is worked out from the dew point.")
        pairs = zip(air_c, _optional(series, "dew_c", "°C", AIR_RANGE_C))
        humidity = [
            None if air is None or dew is None else humidity_pct(air, dew) for air, dew in pairs
        ]
    return air_c, [each and min(each, 100.0) for each in humidity]


def humidity_pct(air_c: float, dew_c: float) -> float:
    """Return the relative humidity over water in %, from the temperature and dew point in °C.

    It is 100·e(dew)/e(air), with e ∝ exp(17.625·t / (243.04 + t)): the Magnus formula with the
    constants of Alduchov and Eskridge (1996), for −40 to 50 °C.

    >>> round(humidity_pct(20.0, 10.0))
    53
    """
    return 100 * math.exp(17.625 * (dew_c / (243.04 + dew_c) - air_c / (243.04 + air_c)))


def read_place_deg(series: Series, quantity: str) -> float | None:
    """Read the station's "lat" or "lon" from its column, if the table has one."""
    limit = 90 if quantity == "lat" else 180
    values = _optional(series, quantity, "deg", (-limit, limit), is_told=False)
    return next((value for value in values if value is not None), None)


def is_mostly_gaps(values: Sequence[float | None]) -> bool:
    """Tell whether more than half of the rows lack a value."""
    return 2 * values.count(None) > len(values)


def _optional(
    series: Series, quantity: str, target: str, limits: tuple[float, float], is_told: bool = True
) -> Values:
    """Read a quantity that the rose can do without. A column that will not do is warned of."""

    def unit_of(column: Column) -> Unit:
        if not (is_told or column.place.unit):
            return known_unit(target)
        unit = series.unit(column, [target])
        if unit is None and target == "°C" and column.header.casefold() != "air_c":
            series.progress.warn(f"'{column.header}' names no unit, and is read as °C.")
        unit = unit or known_unit(target)
        return unit if unit.equals(known_unit(target)) else _said(series, column, unit)

    if quantity in series:
        try:
            return series.numbers(
                quantity,
                target,
                unit_of,
                lambda unit: _range(*limits, target, unit),
                gaps=_WIND_GAPS,
            )
        except InputError as fault:
            series.progress.warn(f"{fault} Until then '{series.header(quantity)}' is not read.")
    return [None] * len(series.table)


def _stated_or_chosen(series: Series, column: Column, chosen: str, target: str) -> Unit | None:
    if chosen == "auto" or column.place.codes:
        unit = series.unit(column, [target])
        return unit and _said(series, column, unit)
    unit = known_unit(UNIT_OF_CHOICE.get(chosen, chosen))
    try:
        stated = series.unit(column, [target])
    except InputError:  # The user's choice is what mends a header that we cannot read.
        stated = None
    if stated and column.place.unit == f"0.1 {unit.text}":
        unit = stated
    elif stated and not stated.equals(unit):
        series.progress.warn(
            f"'{column.header}' is read as {chosen}, against its name, which says {stated.text}."
        )
        return unit
    return _said(series, column, unit)


def _said(series: Series, column: Column, unit: Unit) -> Unit:
    series.progress.info(
        f"'{column.header}' is read as {unit.text}.", assumed=f"'{column.header}' in {unit.text}"
    )
    return unit


def _range(low: float, high: float, target: str, unit: Unit) -> tuple[float, float]:
    """Express limits in the unit in which a value is written."""
    return known_unit(target).convert(low, unit), known_unit(target).convert(high, unit)
