"""The part of a trip's accident risk that comes from faults of the vehicle.

A fault with rate λ occurs on a trip of length t with probability q = 1 − exp(−λt), and ends in
an accident with probability s. The risk is Q = Σ q·s. This is our reading of "Ensuring the
safety of transport processes as determined by the reliability of trucks".
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array
from ..errors import listed
from ..progress import Progress
from ..tables import Row, Table
from .weights import equal_weights, normalised

DRAWS = 200_000
MAX_FAULTS = 5_000
_MOST_COUNTED = 1e12


@dataclass(frozen=True)
class CountedFault:
    """A fault seen in service: so many times with an accident, and so many without."""

    accidents: float
    harmless: float
    exposure_km: float

    def risk(self, trip_km: float) -> float:
        """Return the risk q·s at the observed rate and severity."""
        seen = self.accidents + self.harmless
        if not seen:
            return 0.0
        return -math.expm1(-seen / self.exposure_km * trip_km) * self.accidents / seen

    def upper_risk(self, trip_km: float, confidence: float) -> float:
        """Return q·s at the exact one-sided bounds: Poisson for λ, Clopper-Pearson for s.

        >>> round(CountedFault(0, 0, exposure_km=1e6).upper_risk(1, 0.95) * 1e6, 2)
        3.0
        """
        seen = special.gammaincinv(self.accidents + self.harmless + 1, confidence)
        severity = 1.0
        if self.harmless:
            severity = special.betaincinv(self.accidents + 1, self.harmless, confidence)
        return float(-math.expm1(-seen / self.exposure_km * trip_km) * severity)

    def drawn_risks(self, trip_km: float, random: np.random.Generator) -> Array:
        """Return random draws of q·s, from the distributions behind `upper_risk`."""
        accidents = random.standard_gamma(self.accidents + 1, DRAWS)
        seen = accidents + random.standard_gamma(self.harmless, DRAWS)
        return -np.expm1(-seen / self.exposure_km * trip_km) * accidents / seen


@dataclass(frozen=True)
class RatedFault:
    """A fault whose rate and severity are given, and taken as certain."""

    rate_per_km: float
    severity: float

    def risk(self, trip_km: float) -> float:
        """Return the risk q·s of an accident from this fault on one trip."""
        return -math.expm1(-self.rate_per_km * trip_km) * self.severity

    def upper_risk(self, trip_km: float, confidence: float) -> float:
        """Return the risk itself, since the rate and the severity are certain."""
        return self.risk(trip_km)

    def drawn_risks(self, trip_km: float, random: np.random.Generator) -> Array:
        """Return the same risk for every draw."""
        return np.full(DRAWS, self.risk(trip_km))


@dataclass(frozen=True)
class Risk:
    """Probability of an accident on the trip: the estimate, and two upper bounds."""

    estimate: float
    upper: float  # from the bounds of each λ and s
    simulated: float  # the quantile of a Monte Carlo run

    def meets(self, target: float) -> bool:
        """Whether neither bound is above the target. The first is almost always the higher."""
        return max(self.upper, self.simulated) <= target * (1 + 1e-12)


@dataclass(frozen=True)
class System:
    """One system's risk, and its share of the vehicle's target."""

    name: str
    risk: Risk
    target_share: float


def vehicle_risk(
    faults: Table,
    trip_km: float,
    progress: Progress,
    *,
    confidence: float = 0.95,
    exposure_km: float | None = None,
    allocation: str = "accidents",
    seed: int = 1,
) -> tuple[Risk, list[System]]:
    """The risk of the whole vehicle and of each `system` in a table of faults.

    ``exposure_km`` serves rows that have none of their own.
    """
    systems = _rows_by_system(faults)
    shares = _target_shares(systems, allocation, progress)
    random = np.random.default_rng(seed)
    results, all_draws, certain = [], np.zeros(DRAWS), []
    for name, stage in progress.shared(systems):
        estimate, upper, draws = 0.0, 0.0, np.zeros(DRAWS)
        for row in stage.each(systems[name]):
            fault = _fault(row, exposure_km)
            estimate += fault.risk(trip_km)
            upper += fault.upper_risk(trip_km, confidence)
            draws += fault.drawn_risks(trip_km, random)
            if isinstance(fault, RatedFault):
                certain.append(row.text("fault", row.label))
        all_draws += draws
        risk = Risk(estimate, upper, float(np.quantile(draws, confidence)))
        results.append(System(name, risk, shares[name]))
    whole = Risk(
        math.fsum(system.risk.estimate for system in results),
        math.fsum(system.risk.upper for system in results),
        float(np.quantile(all_draws, confidence)),
    )
    if certain:
        progress.warn(
            f"These faults have no counts, so the upper bounds take their rates as certain: "
            f"{listed(certain)}."
        )
    if whole.upper > 0.1:
        progress.warn(
            f"The upper risk is {whole.upper:.3g}. The method adds probabilities, which overstates "
            "a risk above about 0.1. Check that the trip and the exposure are both in km."
        )
    return whole, results


def _rows_by_system(faults: Table) -> dict[str, list[Row]]:
    faults.require("system")
    if not 0 < len(faults) <= MAX_FAULTS:
        raise faults.error(f"there are {len(faults):,} rows. List 1 to {MAX_FAULTS:,} faults.")
    systems: dict[str, list[Row]] = {}
    for row in faults:
        if not row.key("system"):
            raise row.missing("system")
        systems.setdefault(row.key("system"), []).append(row)
    return {rows[0].text("system"): rows for rows in systems.values()}


def _fault(row: Row, exposure_km: float | None) -> CountedFault | RatedFault:
    if row.value("rate_per_km") is None and row.value("severity") is None:
        accidents, harmless = (
            row.number(name, minimum=0, maximum=_MOST_COUNTED) for name in ("accidents", "harmless")
        )
        return CountedFault(accidents, harmless, row.number("exposure_km", exposure_km, minimum=1))
    if row.value("harmless") is not None:
        raise row.error(
            "the fault has both counts and a 'rate_per_km' or 'severity'. Keep one or the other."
        )
    return RatedFault(
        row.number("rate_per_km", minimum=0, maximum=1),
        row.number("severity", minimum=0, maximum=1),
    )


def _target_shares(
    systems: dict[str, list[Row]], allocation: str, progress: Progress
) -> dict[str, float]:
    """Shares by ``accidents``, ``equal``, or at the least ``cost``.

    With costs a + b/Q, Lagrange's method makes each system's Q proportional to √b.
    """
    if allocation == "cost":
        return normalised({name: math.sqrt(_cost_b(rows)) for name, rows in systems.items()})
    if allocation == "equal":
        return equal_weights(systems)
    rows = [row for rows in systems.values() for row in rows]
    if any(row.value("accidents") is None for row in rows):
        progress.info("Not every fault has 'accidents', so the systems share the target equally.")
        return equal_weights(systems)
    accidents = {
        name: sum(row.number("accidents", minimum=0, maximum=_MOST_COUNTED) for row in rows)
        for name, rows in systems.items()
    }
    spared = [name for name, count in accidents.items() if not count]
    if len(spared) == len(systems):
        progress.info("No system has had an accident, so they share the target equally.")
        return equal_weights(systems)
    if spared:
        progress.warn(
            f"A system without accidents gets no share of a target, and cannot meet it: "
            f"{listed(spared)}. Another ALLOCATION gives each a share."
        )
    return normalised(accidents)


def _cost_b(rows: Sequence[Row]) -> float:
    """Read the constant b of a system's cost a + b/Q, which one or more of its rows give."""
    filled = [row for row in rows if row.value("cost_b") is not None] or rows[:1]
    cost = filled[0].number("cost_b", above=0)
    for row in filled[1:]:
        if row.number("cost_b") != cost:
            raise row.error(
                f"'{row.text('cost_b')}' differs from {cost:g} in {filled[0].label}. A system has "
                "one cost: write it once.",
                "cost_b",
            )
    return cost
