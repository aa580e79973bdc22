"""Units as engineers write them, and conversion between those of one dimension.

The symbols are in the table ``units``. They may be multiplied, divided and raised to a power, and
a power of ten may scale them: ``kg/m²/s``, ``km⁻¹ yr⁻¹``, ``10⁻⁶/yr``, ``0.1 m/s``.
"""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from .. import RESOURCES
from .numbers import is_number, parse_number, with_carets
from .text import folded

ATMOSPHERE_PA = 101_325.0
FOOT_M, MILE_KM, NAUTICAL_MILE_M = 0.3048, 1.609344, 1852.0
KNOT_M_S = NAUTICAL_MILE_M / 3600
GAUGE, ABSOLUTE = "gauge", "absolute"
Dimension = frozenset[tuple[str, int]]

_PRESSURE: Dimension = frozenset({("kg", 1), ("m", -1), ("s", -2)})
_LONGEST = 40
_REFERENCES = {
    GAUGE: re.compile(r"(.+?)[ ,_-]*\(?(?:g|gauge|gage|и|изб|надл)\.?\)?"),
    ABSOLUTE: re.compile(r"(.+?)[ ,_-]*\(?(?:a|abs|absolute|а|абс)\.?\)?"),
}
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^p\.a\.?$|^annual(ly)?$", "/yr"),
        # This word is an hour in Ukrainian and a year in Russian. What it divides tells which.
        (r"^((?:1|10\S*)? ?/ ?|в )год$|^год(?=\^?-1$)", r"\1yr"),
        (r"\bper\b|\b(?:an?|в|на) (?=year|day|hour|km|yr|рік|добу|сутки)", "/"),
        (r"\band\b|\bof\b|\bdecimal\b", " "),
        (r"\b(?:sq|square|кв)[. ]+([^\W\d]+)", r"\g<1>2"),
        (r"\b(?:cu|cubic|куб)[. ]+([^\W\d]+)", r"\g<1>3"),
        (r"(?:°|\bdeg(?:rees?)?\b\.?) ?(c|с|f|celsius|fahrenheit|true)\b", r"°\1"),
        (r"(?:°|\bdeg(?:rees?)?\b) ?k\b", "k"),
    )
]
_SCALE = re.compile(r"[x×*]? ?(10 ?\^? ?-\d+|10\^\d+|\d+(?:\.\d+)?(?:e[+-]?\d+)?)(?![\d']|s\b)")
_FACTOR = re.compile(r"[ ·⋅*.()-]*(10'?s|°?[^\W\d_]+|[%‰°])(?:\^?(-?[1-4]))?[ .()]*")
_QUANTITY = re.compile(
    r"([+\-−–]?[\d.,](?:[\d.,]|[ \u00a0\u202f'](?=\d{3}))*"
    r"(?:[eEеЕ][+\-−–]?\d+|\^[+-]?\d+|\s*[xXх×·⋅*]\s*10\s*\^?\(?[+\-−–]?\d+\)?)?)\s*(\D.*|1/.*)"
)
_INCH_FRACTION = re.compile(r"(?:(\d{1,2})[ -])?(\d{1,2})/(2|4|8|16|32)\s*(in|inch|\"|”|″)")


@dataclass(frozen=True)
class Unit:
    """A unit, in which x stands for ``zero + x * size`` in SI.

    ``reference`` is `GAUGE` or `ABSOLUTE` for a pressure that says which it is.
    """

    size: float
    dimension: Dimension
    zero: float = 0.0
    reference: str = ""
    text: str = field(default="", compare=False)

    @property
    def is_pressure(self) -> bool:
        """Whether this is a unit of pressure."""
        return self.dimension == _PRESSURE

    def convert(self, value: float, target: Unit) -> float:
        """Return a value of this unit in another one of the same dimension.

        A pressure that is not called gauge or absolute is taken to be what the target is.

        >>> parse_unit("bara").convert(9.01325, parse_unit("barg"))
        8.0
        """
        si = self.zero + value * self.size
        if self.reference and target.reference and self.reference != target.reference:
            si += ATMOSPHERE_PA if self.reference == GAUGE else -ATMOSPHERE_PA
        # The rounding takes off the noise of binary fractions, which would trip a limit.
        result = (si - target.zero) / target.size
        return float(f"{result if si == value * self.size else round(result, 11):.14g}")

    def equals(self, target: Unit) -> bool:
        """Tell whether a conversion to the target would change no number."""
        return self.dimension == target.dimension and all(
            self.convert(value, target) == value for value in (0.0, 1.0)
        )


@lru_cache(maxsize=4096)
def parse_unit(typed: str) -> Unit | None:
    """Return the unit that a text stands for, or None if it is not known.

    >>> parse_unit("10⁻⁶ per year").convert(3, parse_unit("1/yr")), parse_unit("furlong")
    (3e-06, None)
    """
    typed = typed.strip()
    if len(typed) > _LONGEST:
        return None
    text = folded(with_carets(re.sub(r"\bMg\b", "t", typed).replace("º", "°")))
    for reference, pattern in _REFERENCES.items():
        found = pattern.fullmatch(text)
        unit = _compound(found[1]) if found else None
        if unit and unit.is_pressure:
            return replace(unit, reference=reference, text=typed)
    unit = _compound(text)
    return replace(unit, text=typed) if unit and 0 < unit.size < math.inf else None


def known_unit(text: str) -> Unit:
    """Return a unit that the code or a built-in table names."""
    unit = parse_unit(text)
    if unit is None:
        raise KeyError(text)
    return unit


def split_quantity(typed: str) -> tuple[str, str] | None:
    """Split a cell into its number and the text after it, or return None if it has no such form.

    >>> [split_quantity(cell) for cell in ("20 t", "1·10⁻³/yr", '1 1/2"', "tank")]
    [('20', 't'), ('1·10^-3', '/yr'), ('1.50000', 'in'), None]
    """
    text = with_carets(typed.strip())
    if len(text) > 2 * _LONGEST or is_number(text):
        return None
    if inches := _INCH_FRACTION.fullmatch(text):
        return f"{int(inches[1] or 0) + int(inches[2]) / int(inches[3]):.5f}", "in"
    found = _QUANTITY.fullmatch(text)
    if found is None or not is_number(found[1]) or re.match(r"[\sxX×*]*[\d.,+-](?!/)", found[2]):
        return None
    return found[1], found[2]


def cell_unit(cell: object) -> Unit | None:
    """Return the unit that follows the number in a cell, if there is one that is known."""
    parts = split_quantity(cell) if isinstance(cell, str) else None
    return parse_unit(parts[1]) if parts else None


def is_quantity(cell: object) -> bool:
    """Tell whether a cell holds a number, with or without a known unit."""
    return is_number(cell) or cell_unit(cell) is not None


@cache
def _symbols() -> dict[str, Unit]:
    symbols = {}
    with (RESOURCES / "tables" / "units.csv").open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            powers = re.findall(r"([A-Za-z]+)(-?\d)?", row["si"])
            dimension = frozenset((base, int(power or 1)) for base, power in powers)
            unit = Unit(float(row["size"]), dimension, float(row["zero"] or 0))
            symbols.update(dict.fromkeys(row["symbols"].split("|"), unit))
    return symbols


def _compound(text: str) -> Unit | None:
    """Read a product of symbols, in which all that follows a slash divides."""
    if whole := _symbols().get(text.replace("^", "")):
        return whole
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text).strip()
    size, powers, factors = 1.0, Counter[str](), []
    for place, part in enumerate(text.split("/")):
        sign, part = -1 if place else 1, part.strip(" (")
        if scale := _SCALE.match(part):
            number = re.sub(r"^10 ?\^? ?(?=-)", "10^", scale[1])
            if not is_number(number) or not 1e-30 < parse_number(number, ".") < 1e30:
                return None
            if math.log10(parse_number(number, ".")) % 1:
                return None
            size, part = size * parse_number(number, ".") ** sign, part[scale.end() :]
        elif place and not part:
            return None
        while part:
            found = _FACTOR.match(part)
            if found is None or found[1] not in _symbols():
                return None
            unit, power = _symbols()[found[1]], sign * int(found[2] or 1)
            size, part = size * unit.size**power, part[found.end() :]
            powers.update({base: own * power for base, own in unit.dimension})
            factors.append(unit)
    if not factors:
        return None
    dimension = frozenset((base, power) for base, power in powers.items() if power)
    is_alone = len(factors) == 1 and dimension == factors[0].dimension
    return Unit(size, dimension, factors[0].zero if is_alone else 0.0)
