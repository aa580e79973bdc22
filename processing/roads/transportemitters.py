"""The algorithm isorisk:transportemitters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.risk.scenarios.releases import DEFAULT_ROAD_TYPE, ROAD_TYPES
from ...ui.answers import a_year
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run


class TransportEmitters(Algorithm):
    """Turns the segments of a tanker route into line emitters for 'Potential risk'.

    A segment's frequency, for a km and year, is the loaded trips × the release rate of a tanker ×
    a factor. With 'Crash risk', that is the segment's crash rate over the network's mean. Without,
    it is the square root of k_accident, where that is above 1. The release rates are unconfirmed,
    and go by the type of road, which comes from the field road_type or from OpenStreetMap's tags.
    From the output of 'Safest route', only the safest route is taken.

    The result of 'Vehicle risk' may be added, for accidents that the vehicle itself causes.

    Example: 500 trips of LPG a year on a rural road (1.2e-8) with k_accident 4 give 1.2e-5.
    """

    title = "Emitters from a tanker route"

    def parameters(self) -> list[p.Definition]:
        hidden: dict[str, Any] = {"advanced": True}
        share: dict[str, Any] = {"minimum": 0, "maximum": 1, "decimals": 12, **hidden}
        return [
            p.layer(
                "SEGMENTS",
                "Rated segments of the route",
                "line",
                help="The output of 'Safest route' or 'Road safety index'.",
            ),
            p.number("TRIPS", "Loaded trips a year", above=0),
            p.text(
                "SUBSTANCE",
                "Substance",
                help="A name, a formula or a CAS number, such as petrol, lpg, Cl2 or 7664-41-7.",
            ),
            p.number("MASS_KG", "Load of one tanker (kg)", above=0),
            p.text("ROUTE", "Take only the route named", optional=True),
            p.choice(
                "ROAD_TYPE",
                "Type of road, where a segment has none",
                ROAD_TYPES,
                DEFAULT_ROAD_TYPE,
                help="It stands in for the field road_type and OpenStreetMap's tags.",
                **hidden,
            ),
            p.flag(
                "USE_K_ACCIDENT",
                "Raise the rate on dangerous segments",
                True,
                help="By the square root of the accident coefficient, k_accident.",
                **hidden,
            ),
            p.flag(
                "USE_CRASH_RATE",
                "Go by the crash rate, if segments have one",
                True,
                optional=True,
                **hidden,
            ),
            p.number("VEHICLE_RISK", "Vehicle's own risk of an accident (a trip)", 0, **share),
            p.number(
                "TRIP_KM",
                "Length of that trip (km; default: the route's)",
                above=0,
                optional=True,
                **hidden,
            ),
            p.number("RELEASE_SHARE", "Share of those accidents that release the load", 1, **share),
            p.table("SUBSTANCES", "Your own substances", optional=True, **hidden),
            p.layer_output("OUTPUT", "Tanker route emitters", "line"),
            p.number_output("RELEASES", "Releases a year on the whole route"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.effects.substance_table import is_pressurised, read_substances
        from ...core.roads.routing.transport import Transport, route_releases
        from ...ui.styles import road_styles
        from ._lines import read_lines

        substances = read_substances(run.optional_table("SUBSTANCES"), run.progress, "detailed")
        substance = substances.find(run.text("SUBSTANCE"))
        segments = run.source("SEGMENTS")
        transport = Transport(
            run.number("TRIPS"),
            is_pressurised(substance),
            road_type=run.choice("ROAD_TYPE"),
            follow_accident=run.flag("USE_K_ACCIDENT"),
            vehicle_risk=run.number("VEHICLE_RISK"),
            trip_km=run.optional_number("TRIP_KM"),
            release_share=run.number("RELEASE_SHARE"),
            route=run.text("ROUTE"),
            use_crash_rate=run.flag("USE_CRASH_RATE"),
        )
        releases = route_releases(
            read_lines(run, segments), segments.table, transport, run.progress
        )
        count = len(releases.rows)
        columns = {
            "id": [f"segment {number}" for number in range(1, count + 1)],
            "kind": ["road_tanker"] * count,
            "substance": [substance.name] * count,
            "mass_kg": [run.number("MASS_KG")] * count,
            "trips": releases.trips,
            "frequency": releases.frequency,
        }
        run.write_rows(
            "OUTPUT",
            segments,
            columns,
            rows=releases.rows.tolist(),
            superseding=("trips",),
            style=road_styles.EMITTERS,
        )
        run.answer(f"Releases of {substance.name} on the route come to {a_year(releases.a_year)}.")
        return {"RELEASES": releases.a_year}
