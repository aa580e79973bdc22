"""Sentences with which both a log and a report open, and names as a reader would say them."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

from ..core.rounding import figure, percent

if TYPE_CHECKING:
    from ..core.indices.reliability import Risk
    from ..core.roads.crashes.before_after import Effect

Z_95 = 1.96
_LABEL = re.compile(r"(?:([^,:;.]+), )?\b(?:feature|row) (\d+)(?: \(id '([^']*)'\))?")


def by_name(text: str) -> str:
    """A text in which a row that has a name goes by it, and any other by its id or its number.

    >>> by_name("Needle Rock, feature 4"), by_name("wreck, feature 61 (id '60')")
    ('Needle Rock', 'wreck 60')
    """

    def named(found: re.Match[str]) -> str:
        name, number, own_id = found[1] or "no.", found[2], found[3]
        is_proper = name.strip()[:1].isupper() and not name.isupper()
        return name if is_proper else f"{name} {own_id or number}"

    return _LABEL.sub(named, text)


def a_year(frequency: float) -> str:
    """A yearly frequency, with its return period if it is rare.

    >>> a_year(0.00347), a_year(2.44)
    ('0.0035 a year, or once in 290 years', '2.4 a year')
    """
    period = f", or once in {figure(1 / frequency)} years" if 1e-12 < frequency < 0.5 else ""
    return f"{figure(frequency)} a year{period}"


def treatment_verdict(effect: Effect) -> str:
    """Whether road works changed the number of crashes."""
    if math.isnan(effect.error):
        return (
            f"No crash was counted after the works, where {figure(effect.expected)} were to be "
            "expected. The factor of 0 has no standard error, and should not be used elsewhere."
        )
    low, high = max(0.0, effect.cmf - Z_95 * effect.error), effect.cmf + Z_95 * effect.error
    finding = "The interval holds 1, so no effect is shown."
    if high < 1 or low > 1:
        finding = f"Crashes {'fell' if high < 1 else 'rose'} by {percent(abs(1 - effect.cmf))}."
    return (
        f"The crash modification factor is {figure(effect.cmf)}, with a 95% interval of "
        f"{figure(low)} to {figure(high)}. {finding}"
    )


def vehicle_verdict(whole: Risk, target: float | None) -> str:
    """The risk of a trip, and whether it meets the target."""
    # A bound just beyond its target must not read as equal to it.
    digits = next((n for n in range(2, 7) if figure(whole.upper, n) != figure(target or 0, n)), 2)
    risk = (
        f"Faults cause {figure(whole.estimate)} accidents a trip, with an upper bound of "
        f"{figure(whole.upper, digits)}."
    )
    if target is None:
        return risk
    verdict = "meets" if whole.meets(target) else "does not meet"
    return f"The vehicle {verdict} the target of {figure(target, digits)} a trip. {risk}"
