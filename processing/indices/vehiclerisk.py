"""The part of a trip's accident risk that comes from the vehicle's faults."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...ui.answers import vehicle_verdict
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run


class VehicleRisk(Algorithm):
    """Finds the probability that a fault of the vehicle causes an accident on a trip.

    The table has a row for each fault of each 'system', with the number of times that it caused
    'accidents', the number of times that it was 'harmless', and the 'exposure_km' that the fleet
    drove meanwhile. A fault with no counts may give 'rate_per_km' and 'severity'.

    The counts are small, so the risk also comes as an upper bound and as a Monte Carlo bound. The
    vehicle passes if neither is above the target. The target is shared among the systems by their
    accidents, equally, or at the least cost (field 'cost_b').

    Example: 2 accidents and 38 harmless brake faults in 10 million km give 1.0e-4 for 500 km.
    """

    title = "Vehicle risk"

    def parameters(self) -> list[p.Definition]:
        return [
            p.table(
                "FAULTS",
                "Faults",
                help="A row for each fault, with the fields system, accidents, harmless and "
                "exposure_km.",
            ),
            p.number("TRIP_KM", "Length of the trip (km)", above=0, maximum=1e7),
            p.number(
                "TARGET",
                "Target (accidents a trip)",
                above=0,
                maximum=1,
                decimals=12,
                optional=True,
                help="The highest probability of an accident on the trip that you accept.",
            ),
            p.number("CONFIDENCE", "Confidence of the bounds", 0.95, minimum=0.5, maximum=0.9999),
            p.number(
                "EXPOSURE_KM",
                "Distance driven (km), where a fault has none",
                minimum=1,
                optional=True,
                advanced=True,
                help="It stands in for the field exposure_km.",
            ),
            p.choice(
                "ALLOCATION",
                "Share the target among the systems",
                ["accidents", "cost", "equal"],
                "accidents",
                advanced=True,
                words={
                    "accidents": "By their accidents",
                    "cost": "At the least cost",
                    "equal": "In equal parts",
                },
            ),
            p.number(
                "SEED", "Seed of the Monte Carlo run", 1, minimum=0, whole=True, advanced=True
            ),
            p.table_output("OUTPUT", "Risk by system"),
            p.report_output(),
            p.number_output("RISK", "Accidents a trip"),
            p.number_output("RISK_UPPER", "Upper bound of accidents a trip"),
            p.number_output("RISK_SIMULATED", "Monte Carlo bound of accidents a trip"),
            p.number_output("RISK_PER_KM", "Accidents a km"),
            p.flag_output("PASSES", "Whether the vehicle meets the target"),
        ]

    def compute(self, run: Run) -> Mapping[str, Any]:
        from ...core.indices.reliability import vehicle_risk

        target = run.optional_number("TARGET")
        whole, systems = vehicle_risk(
            run.table("FAULTS"),
            run.number("TRIP_KM"),
            run.progress,
            confidence=run.number("CONFIDENCE"),
            exposure_km=run.optional_number("EXPOSURE_KM"),
            allocation=run.choice("ALLOCATION"),
            seed=run.integer("SEED"),
        )
        columns: dict[str, list[Any]] = {
            "system": [system.name for system in systems],
            "risk": [system.risk.estimate for system in systems],
            "risk_upper": [system.risk.upper for system in systems],
            "risk_sim": [system.risk.simulated for system in systems],
            "share": [system.target_share for system in systems],
        }
        if target is not None:
            columns["target"] = [target * system.target_share for system in systems]
            columns["passes"] = [s.risk.meets(own) for s, own in zip(systems, columns["target"])]
        run.write_table("OUTPUT", columns)
        run.answer(vehicle_verdict(whole, target))
        if run.wants("REPORT"):
            from ...ui.reports.index_reports import vehicle_report

            run.write_report(vehicle_report(whole, systems, target))
        return {
            "RISK": whole.estimate,
            "RISK_UPPER": whole.upper,
            "RISK_SIMULATED": whole.simulated,
            "RISK_PER_KM": whole.estimate / run.number("TRIP_KM"),
            "PASSES": None if target is None else whole.meets(target),
        }
