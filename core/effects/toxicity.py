"""Which toxic probit a substance has, and what the user should know of it."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

from ..tables.csv_files import builtin_table
from .probits import Probit, probit_of
from .substances import Substance, ToxicProbit

_ORDER = {"method": ("purple_book", "rivm", "other"), "rivm": ("rivm", "purple_book", "other")}
_FROM_AEGL = "its AEGL-3"
_MINUTES = 30.0
_MUCH = 1.5


def with_probits(substance: Substance, probits: str, estimate: bool) -> Substance:
    """Return a built-in substance with the probit that `probits` prefers, and the runner-up.

    With `estimate`, one that has no published probit gets `probit_from_aegl`, so that a poison
    does not pass as harmless.
    """
    published = dict(_published().get(substance.name, {}))
    if substance.probit:
        published["purple_book"] = replace(substance.probit, source="the Purple Book")
    ranked = (published[name] for name in _ORDER[probits] if name in published)
    first, second = next(ranked, None), next(ranked, None)
    if first is None and estimate and substance.aegl3_ppm:
        unconfirmed = (*substance.unconfirmed, "probit")
        return replace(
            substance, probit=probit_from_aegl(substance.aegl3_ppm), unconfirmed=unconfirmed
        )
    return replace(substance, probit=first, other_probit=second)


def probit_from_aegl(aegl3_ppm: float) -> ToxicProbit:
    """Return a cautious probit by which 1% die in 60 minutes at the AEGL-3.

    It has b = 1 and n = 2, as most of RIVM's do. The rule is our own. An AEGL-3 is set below the
    level that kills, so the rule mostly overstates deaths.
    """
    return ToxicProbit(probit_of(0.01) - math.log(60 * aegl3_ppm**2), 1.0, 2.0, "ppm", _FROM_AEGL)


def lethal_mg_m3(substance: Substance, probit: ToxicProbit, share: float, minutes: float) -> float:
    """Return the steady concentration that kills this share of people in so many minutes."""
    level = Probit(probit.a, probit.b).level(share, probit.n, minutes)
    return level * substance.vapour_density_kg_m3() if probit.unit == "ppm" else level


def probit_note(substance: Substance) -> str | None:
    """Return a warning if a substance's probit is estimated, or far from the other published one.

    Two probits are far apart if the concentrations that kill 50% or 1% in 30 minutes differ by
    half or more.

    >>> from .substance_table import builtin_substances
    >>> probit_note(builtin_substances().find("chlorine"))[-91:-34]
    '1,116 mg/m³ by the first, and at 422 mg/m³ by the second.'
    """
    used, other = substance.probit, substance.other_probit
    if used is not None and used.source == _FROM_AEGL:
        return (
            f"'{substance.name}' has no published probit. One is made from {_FROM_AEGL} "
            "(unconfirmed), which likely overstates deaths. Give your own in SUBSTANCES."
        )
    if used is None or other is None:
        return None
    for share in (0.5, 0.01):
        ours, theirs = (lethal_mg_m3(substance, one, share, _MINUTES) for one in (used, other))
        if max(ours / theirs, theirs / ours) >= _MUCH:
            return (
                f"'{substance.name}' has the probit of {used.source}, which is "
                f"{'less' if ours > theirs else 'more'} cautious than that of {other.source}. "
                f"In 30 minutes {share:.0%} die at {ours:,.0f} mg/m³ by the first, and at "
                f"{theirs:,.0f} mg/m³ by the second. Choose between them with PROBITS."
            )
    return None


@cache
def _published() -> dict[str, dict[str, ToxicProbit]]:
    found: dict[str, dict[str, ToxicProbit]] = {}
    for row in builtin_table("toxic_probits"):
        a, b, n = (row.number(f"probit_{letter}") for letter in "abn")
        probit = ToxicProbit(a, b, n, row.text("conc_unit"), row.text("source"))
        found.setdefault(row.text("name"), {})[row.text("set")] = probit
    return found
