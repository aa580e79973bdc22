"""Lengths and weights as OpenStreetMap's limits write them.

Each reader takes a value in lower case, and raises ValueError if it cannot read it.
"""

from __future__ import annotations

import re

from ...tables.units import FOOT_M

_POUND_T = 0.45359237e-3
_METRES = {
    **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("'", "ft", "foot", "feet"), FOOT_M),
    **dict.fromkeys(('"', "in", "inch", "inches"), FOOT_M / 12),
    "cm": 0.01,
    "mm": 0.001,
}
_TONNES = {
    **dict.fromkeys(("", "t", "tonne", "tonnes"), 1.0),
    **dict.fromkeys(("st", "ton", "tons"), 2000 * _POUND_T),  # the lightest that a ton may be
    **dict.fromkeys(("lb", "lbs"), _POUND_T),
    "kg": 0.001,
    "lt": 2240 * _POUND_T,
    "cwt": 112 * _POUND_T,
}
_MARKS = str.maketrans({"′": "'", "’": "'", "´": "'", "″": '"', "”": '"', "м": "m", "т": "t"})
_AMOUNT = re.compile(r"(\d{1,6}(?:[.,]\d{1,20})?)\s*([a-z'\"]*)\.?", re.ASCII)
_FEET_AND_INCHES = re.compile(
    r"(\d{1,3})\s*(?:'|ft|feet)[\s-]*(\d{1,2}(?:\.\d+)?)\s*(?:\"|in|inches)?", re.ASCII
)
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3}\s*(?:kg|lb|mm))")


def metres(value: str, most_m: float = 200.0) -> float:
    """Read a length in metres. One above ``most_m`` has lost its unit, and is refused.

    >>> [round(metres(value), 3) for value in ("3,5", "380 cm", "12'6\\"", "13 ft")]
    [3.5, 3.8, 3.81, 3.962]
    """
    value = value.translate(_MARKS).replace("''", '"')
    both = _FEET_AND_INCHES.fullmatch(value)
    return _amount(f"{12 * int(both[1]) + float(both[2])}in" if both else value, _METRES, most_m)


def tonnes(value: str, most_t: float = 1000.0) -> float:
    """Read a weight in tonnes. One above ``most_t`` has lost its unit, and is refused.

    >>> [round(tonnes(value), 3) for value in ("7.5", "3500 kg", "10 st", "10,000 lbs")]
    [7.5, 3.5, 9.072, 4.536]
    """
    return _amount(value.translate(_MARKS), _TONNES, most_t)


def _amount(value: str, units: dict[str, float], most: float) -> float:
    match = _AMOUNT.fullmatch(_THOUSANDS.sub("", value))
    if not match or match[2] not in units:
        raise ValueError(value)
    amount = round(float(match[1].replace(",", ".")) * units[match[2]], 6)
    if not 0 < amount <= most:
        raise ValueError(value)
    return amount
