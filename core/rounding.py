"""Figures as a person would say them. Logs and reports both round here, and so agree."""

from __future__ import annotations

import math


def figure(value: float, digits: int = 2) -> str:
    """A value to so many significant digits, with a power of ten only if it is tiny or huge.

    >>> [figure(value) for value in (403.6, 1234, 0.0234, 3.456e-4, 1e-6, 2.0, 0)]
    ['400', '1,200', '0.023', '3.5e-4', '1e-6', '2', '0']
    """
    if value == 0 or not math.isfinite(value):
        return f"{abs(value) if value == 0 else value:g}"
    rounded = f"{value:.{digits - 1}e}"
    mantissa, _, exponent = rounded.partition("e")
    power = int(exponent)
    if -3 <= power < 9:
        return _trimmed(f"{float(rounded):,.{max(digits - 1 - power, 0)}f}")
    return f"{_trimmed(mantissa)}e{power}"


def counted(value: float) -> str:
    """A number of people or deaths: whole, and to two significant digits from 100 up.

    >>> [counted(value) for value in (0, 0.2, 0.5, 12.4, 403.6)]
    ['0', 'less than 1', '1', '12', '400']
    """
    if 0 < value < 0.5:
        return "less than 1"
    return str(math.floor(value + 0.5)) if abs(value) < 100 else figure(value)


def percent(share: float, digits: int = 2) -> str:
    """A share of 1 as a percentage. Only the whole is 100%.

    >>> [percent(share) for share in (0.4567, 0.00123, 0.9996, 1)]
    ['46%', '0.12%', '99.96%', '100%']
    """
    while share < 1 - 1e-9 and figure(100 * share, digits) == "100":
        digits += 1
    return f"{figure(100 * share, digits)}%"


def several(count: int, noun: str, plural: str = "") -> str:
    """An exact count with its noun.

    >>> several(1, "route"), several(1200, "route"), several(0, "index", "indices")
    ('1 route', '1,200 routes', '0 indices')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _trimmed(number: str) -> str:
    """Without the zeros that end its decimals."""
    return number.rstrip("0").rstrip(".") if "." in number else number
