"""Which fields of a table of weather observations hold what, and in which units."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ..tables import Table, folded
from ..tables.headers import stated_unit
from ..tables.units import KNOT_M_S

SPEED_UNITS_M_S = {"m_s": 1.0, "knots": KNOT_M_S, "km_h": 1 / 3.6, "mph": 0.44704}
CLOUD_UNITS = {"fraction": 1.0, "oktas": 8.0, "tenths": 10.0, "percent": 100.0}

# Ours comes first, and the rest in order of preference. Thin cloud lets the ground cool at
# night, so opaque cloud is preferred to total cloud.
NAMES = {
    "from_deg": "from_deg from wind_from wind_direction wind_direction_10m winddirection_10m "
    "winddirection wind_dir winddir direction dir wdir drct wd dd",
    "speed": "speed wind_speed wind_speed_10m windspeed_10m windspeed wind_spd wspd sknt "
    "ws ff wind",
    "cloud": "cloud opqcld opaque_cloud totcld cloud_cover total_cloud_cover cloudcover clouds "
    "total_cloud_amount sky_cover",
    "sun_w_m2": "sun_w_m2 ghi solar_w_m2 solar radiation solar_radiation shortwave_radiation "
    "global_radiation sun",
    "stability": "stability stability_class pasquill",
    "period": "period",
    "time": "time datetime date_time timestamp valid hour",
    "date": "date",
    "air_c": "air_c air_temperature temperature_2m temperature air_temp temp_air temp dry_bulb",
    "humidity": "humidity relative_humidity relative_humidity_2m relativehumidity_2m "
    "rel_hum rhum rh",
    "dew_c": "dew_point dew_point_2m dew_point_temp dewpoint dwpt",
    "lat": "lat latitude",
    "lon": "lon longitude",
    "station": "station stn stations_id station_id",
    **{part: part for part in ("year", "month", "day", "minute")},
}
_UNIT_WORDS = {
    "m_s": "m_s ms mps",
    "knots": "knots knot kn kt kts sknt",
    "km_h": "km_h kmh kph",
    "mph": "mph",
    "fraction": "fraction frac",
    "oktas": "oktas okta octas eighths",
    "tenths": "tenths",
    "percent": "percent pct",
    "": "deg degrees w_m2 utc",
}
_UNIT_OF_WORD = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_UNIT_AT_END = re.compile(f"(?:^|_)({'|'.join(_UNIT_OF_WORD)})$")


def observation_fields(table: Table, picked: Mapping[str, str]) -> dict[str, str]:
    """The table's field for each of `NAMES` that it holds. ``picked`` fields come first."""
    found = named_fields(table.fields)
    for ours, field in picked.items():
        if field:
            table.require(field)
            found[ours] = table.asked[field]
    return found


def named_fields(headers: Sequence[str]) -> dict[str, str]:
    """Return the header for each of `NAMES` that goes by a usual name, with or without a unit.

    >>> named_fields(["Wind Dir (10s deg)", "wind_speed_kmh", "Cloud Type"])
    {'from_deg': 'Wind Dir (10s deg)', 'speed': 'wind_speed_kmh'}
    """
    by_name: dict[str, str] = {}
    for header in headers:
        bare = _snake(re.split(r"[(\[]", header)[0])
        by_name.setdefault(bare, header)
        by_name.setdefault(_UNIT_AT_END.sub("", bare), header)
    for header in headers:
        # A length or a time at the end, as in wind_speed_min, makes another quantity of it.
        stated = stated_unit(header)
        if stated.unit and {base for base, _ in stated.unit.dimension} not in ({"m"}, {"s"}):
            by_name.setdefault(_snake(header).removesuffix(f"_{_snake(stated.text)}"), header)
    found = {
        ours: next((by_name[name] for name in names.split() if name in by_name), "")
        for ours, names in NAMES.items()
    }
    return {ours: header for ours, header in found.items() if header}


def unit_in_name(field: str) -> str:
    """The unit that a field's name ends with, or "".

    >>> [unit_in_name(name) for name in ("Wspd (m/s)", "speed_kn", "cloud [%]", "speed")]
    ['m_s', 'knots', 'percent', '']
    """
    found = _UNIT_AT_END.search(_snake(field))
    return _UNIT_OF_WORD[found[1]] if found else ""


def _snake(text: str) -> str:
    return re.sub(r"[\W_]+", "_", folded(text).replace("%", " pct")).strip("_")
