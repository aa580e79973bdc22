"""The algorithm isorisk:shipaccidents."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...ui.answers import a_year
from .. import parameters as p
from ..algorithm import Algorithm
from ._traffic import hazard_parameters, join_parameter, read_hazards

if TYPE_CHECKING:
    from ...core.arrays import Array
    from ...core.marine.traffic.accidents import Accidents, ShipHandling
    from ...core.marine.traffic.lanes import TrafficOptions
    from ...core.marine.traffic.releases import ReleaseDefaults, Releases
    from ..read.reading import Layer
    from ..run import Run

_LAWS = ("gauss", "m", "laplace", "kurtosis")
_AT_WAYPOINTS = ("crossing", "merging", "bend")
_STRIKES = ("pow_ground", "pow_allis", "dft_ground", "dft_allis")
_ACCIDENTS = ("head_on", "overtaking", *_AT_WAYPOINTS, *_STRIKES)


class ShipAccidents(Algorithm):
    """Finds how often ships will collide, run aground or strike a structure, by leg and hazard.

    The traffic comes from 'Ship traffic from AIS', or is typed: lines with the fields direction,
    ship_type, ships_yr, speed_kn, length_m, beam_m, draught_m, mean_m and sd_m. Each frequency is
    the number of accidents if nobody reacted, times a causation factor.

    Groundings hang on the few ships that stray far from their lane. Under Advanced, try Laplace's
    law and an even share of 0.02 to see by how much.

    The accidents of tankers become emitters for 'Potential risk map' and 'Societal risk'. The
    default cargo, mass and chance of a release are unconfirmed: set your own.

    Example: 10,000 ships a year each way on 10 km, at 14 knots and 32 m wide, in lanes 200 m apart
    with a standard deviation of 150 m, have 679 head-on candidates and 0.034 collisions a year.
    """

    title = "Collisions and groundings"

    def parameters(self) -> list[p.Definition]:
        return [
            p.layer(
                "TRAFFIC",
                "Traffic on the legs",
                "line",
                help="The lines that 'Ship traffic from AIS' makes, or your own with the same "
                "fields.",
            ),
            *hazard_parameters(),
            p.table(
                "WEATHER",
                "Weather",
                optional=True,
                help="Ships adrift go with the wind. Without it, they go every way alike.",
            ),
            p.table(
                "CAUSATION",
                "Causation factors",
                optional=True,
                help="The fields accident, factor and ship_type. A row replaces the built-in one.",
                advanced=True,
            ),
            p.number("SCALE", "Traffic in a forecast (times that given)", 1, above=0, maximum=1e6),
            p.choice(
                "LAW", "Law of the ships' spread across a leg", _LAWS, _LAWS[0], advanced=True
            ),
            p.number("KURTOSIS", "Excess kurtosis, for that law", optional=True, advanced=True),
            p.number(
                "UNIFORM_SHARE",
                "Share of ships spread evenly over the leg's width",
                0,
                minimum=0,
                maximum=1,
                advanced=True,
            ),
            p.text("SUBSTANCE", "Tankers' cargo", "petrol"),
            p.number(
                "MASS_KG", "Mass of one release (kg; unconfirmed)", 55_000, minimum=1, maximum=1e9
            ),
            p.number(
                "RELEASE_PROBABILITY",
                "Chance of a release in a tanker's accident (unconfirmed)",
                0.1,
                minimum=0,
                maximum=1,
            ),
            *_advanced_parameters(),
            p.layer_output("OUTPUT", "Accidents by leg", "line"),
            p.layer_output("STRUCK", "Accidents by hazard", "any"),
            p.layer_output("WAYPOINTS", "Collisions at waypoints", "point"),
            p.layer_output("CLASSES", "Accidents by class of ship", "line"),
            p.layer_output("EMITTERS", "Releases from tankers", "point"),
            p.report_output(),
            p.number_output("HEAD_ON", "Head-on collisions a year"),
            p.number_output("OVERTAKING", "Overtaking collisions a year"),
            p.number_output("CROSSING", "Crossing, merging and bend collisions a year"),
            p.number_output("POWERED", "Powered groundings and allisions a year"),
            p.number_output("DRIFTING", "Drifting groundings and allisions a year"),
            p.number_output("TOTAL", "Accidents a year"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.marine.traffic.accidents import ship_accidents
        from ...core.marine.traffic.causation import read_causation
        from ...core.marine.traffic.lanes import read_lanes
        from ...core.marine.traffic.legs import legs_of
        from ...core.marine.traffic.releases import Releases

        traffic, hazards = run.layer("TRAFFIC", "line"), read_hazards(run)
        if run.wants("STRUCK") and not hazards:
            run.progress.warn("STRUCK is not written, since there are no HAZARDS.")
        causation = read_causation(run.optional_table("CAUSATION"), run.number("PASSENGER_DIVISOR"))
        legs = legs_of(traffic.table, traffic.geometries, run.number("JOIN"), run.progress)
        lanes = read_lanes(traffic.table, legs, causation, _traffic_options(run), run.progress)
        releases = Releases(lanes, _spill(run)) if run.wants("EMITTERS") else None
        obstacles, handling = hazards[1] if hazards else None, _handling(run)
        accidents = ship_accidents(
            lanes, obstacles, handling, releases, run.progress.stage(0.1, 0.9)
        )
        _write(run, accidents, traffic, hazards[0] if hazards else None)
        if releases:
            _write_emitters(run, releases)
        run.answer(_answer(accidents))
        if run.wants("REPORT"):
            from ...ui.reports.ship_accident_report import ship_accident_report

            run.write_report(ship_accident_report(accidents, causation))
        total = _columns(accidents.by_leg().sum(axis=0), _ACCIDENTS)
        figures = {
            name.upper(): total[name] for name in (*_ACCIDENTS[:2], "powered", "drifting", "total")
        }
        return {**figures, "CROSSING": sum(total[name] for name in _AT_WAYPOINTS)}


def _advanced_parameters() -> list[p.Definition]:
    positive: dict[str, Any] = {"above": 0, "advanced": True}
    rate: dict[str, Any] = {"minimum": 0, "advanced": True}
    share: dict[str, Any] = {**rate, "maximum": 1}
    return [
        p.number(
            "PASSENGER_DIVISOR",
            "Care of passenger and fast ships (divides their causation)",
            20,
            **positive,
        ),
        p.number("CHECK_S", "Mean time between position checks (s)", 180, **positive),
        p.number("FAILS_TO_TURN", "Share of ships that hold on at a bend", 0.01, **share),
        p.flag("OPEN_ENDS", "Ships can miss a turn where no other leg goes on", advanced=True),
        p.choice(
            "DEPTH_BANDS",
            "Depth of a charted band",
            ("sailed", "least"),
            "sailed",
            advanced=True,
            words={
                "sailed": "Its least depth, unless deeper ships sail in it",
                "least": "Always its least depth",
            },
        ),
        p.number("BLACKOUTS", "Blackouts of a ship (a year at sea)", 1, **rate),
        p.number(
            "PASSENGER_BLACKOUTS", "Blackouts of a passenger ship (a year at sea)", 0.1, **rate
        ),
        p.number("DRIFT_KN", "Speed of drift (knots)", 1, **positive),
        p.number("REPAIR_H", "Median time of repair (h)", 1, **positive),
        p.number(
            "REPAIR_SIGMA",
            "Spread of the time of repair (standard deviation of its logarithm)",
            1,
            **positive,
        ),
        p.number("ANCHOR_HOLDS", "Probability that an anchor holds", 0.7, **share),
        p.number("ANCHOR_DRAUGHTS", "Deepest water to anchor in (draughts)", 7, **rate),
        p.number("REACH", "Farthest that a ship is followed (m)", 50_000, maximum=1e6, **positive),
        p.number(
            "DRIFT_PATHS",
            "Number of paths of drift from each lane",
            100_000,
            minimum=100,
            maximum=2e6,
            whole=True,
            advanced=True,
        ),
        join_parameter(),
        p.number("EMITTER_SPACING", "Distance between emitters (m)", 100, minimum=5, advanced=True),
        p.table("SUBSTANCES", "Your own substances", optional=True, advanced=True),
    ]


def _answer(accidents: Accidents) -> str:
    by_leg = accidents.by_leg().sum(axis=1)
    kinds = "Collisions and groundings" if accidents.obstacles else "Collisions"
    worst = accidents.lanes[2 * int(by_leg.argmax())].leg.name
    where = f" Leg '{worst}' has the most." if len(by_leg) > 1 and by_leg.any() else ""
    return f"{kinds} come to {a_year(by_leg.sum())}.{where}"


def _traffic_options(run: Run) -> TrafficOptions:
    from ...core.marine.position_errors.error_distributions import error_law
    from ...core.marine.traffic.lanes import TrafficOptions

    law, kurtosis = run.choice("LAW"), run.optional_number("KURTOSIS")
    if kurtosis is not None and law != "kurtosis":
        run.progress.warn(f"KURTOSIS is not used, since LAW is '{law}'.")
    return TrafficOptions(
        run.number("SCALE"), error_law(law, kurtosis), run.number("UNIFORM_SHARE")
    )


def _handling(run: Run) -> ShipHandling:
    from ...core.marine.traffic.accidents import ShipHandling
    from ...core.marine.traffic.drifting import Drift
    from ...core.weather.weather_table import read_weather

    winds = run.optional_table("WEATHER")
    if winds is None and run.given("HAZARDS"):
        run.progress.info("With no WEATHER, ships drift every way alike.", "drift every way alike")
    drift = Drift(
        read_weather(winds, run.progress) if winds else (),
        blackouts_yr=run.number("BLACKOUTS"),
        passenger_blackouts_yr=run.number("PASSENGER_BLACKOUTS"),
        speed_kn=run.number("DRIFT_KN"),
        repair_median_h=run.number("REPAIR_H"),
        repair_sigma=run.number("REPAIR_SIGMA"),
        anchor_holds=run.number("ANCHOR_HOLDS"),
        anchor_draughts=run.number("ANCHOR_DRAUGHTS"),
        paths=run.integer("DRIFT_PATHS"),
    )
    return ShipHandling(
        run.number("CHECK_S"),
        run.number("FAILS_TO_TURN"),
        run.flag("OPEN_ENDS"),
        run.choice("DEPTH_BANDS") == "sailed",
        run.number("REACH"),
        drift,
    )


def _spill(run: Run) -> ReleaseDefaults:
    from ...core.effects.substance_table import read_substances
    from ...core.marine.traffic.releases import Cargo, ReleaseDefaults

    substances = read_substances(run.optional_table("SUBSTANCES"), run.progress, "detailed")
    cargo = Cargo(substances.find(run.text("SUBSTANCE"), "SUBSTANCE").name, run.number("MASS_KG"))
    chance = run.number("RELEASE_PROBABILITY")
    names = ("SUBSTANCE", "MASS_KG", "RELEASE_PROBABILITY")
    run.progress.info(
        f"Where its row says nothing else, a tanker's accident releases {cargo.mass_kg:,.0f} kg of "
        f"{cargo.substance} at once, with a chance of {chance:g}.",
        assumed=f"a tanker releases {cargo.mass_kg:,.0f} kg of {cargo.substance}",
    )
    if usual := [name for name in names if run.raw(name) == run.definition(name).defaultValue()]:
        run.progress.warn(
            f"EMITTERS rest on unconfirmed defaults of {', '.join(usual)}. AIS tells nothing of "
            "these, and the risk ashore hangs on them. Set your own."
        )
    return ReleaseDefaults(cargo, chance, substances, run.number("EMITTER_SPACING"))


def _columns(frequency: Array, names: tuple[str, ...]) -> dict[str, Any]:
    """Name the last axis of some frequencies, and add their sums and the return period."""
    import numpy as np

    columns = dict(zip(names, frequency.T))
    if _STRIKES[0] in columns:
        columns["powered"] = columns["pow_ground"] + columns["pow_allis"]
        columns["drifting"] = columns["dft_ground"] + columns["dft_allis"]
    total = frequency.sum(axis=-1)
    return {**columns, "total": total, "return_yr": 1 / np.where(total > 1e-300, total, np.nan)}


def _write(run: Run, accidents: Accidents, traffic: Layer, hazards: Layer | None) -> None:
    import numpy as np
    from shapely.geometry import Point

    from ...ui.styles import traffic_styles

    lanes, by_leg = accidents.lanes, accidents.by_leg()
    legs = [lane.leg for lane in lanes[::2]]
    length_km = np.array([leg.length_m / 1000 for leg in legs])
    columns = {
        "leg": [leg.name for leg in legs],
        "length_km": length_km,
        "ships_yr": np.array([lane.ships_yr for lane in lanes], float).reshape(-1, 2).sum(axis=1),
        **_columns(by_leg, _ACCIDENTS),
        "per_km": by_leg.sum(axis=1) / length_km,
    }
    style = traffic_styles.frequencies("per_km", float(columns["per_km"].max()), True, width_mm=1.6)
    run.write_layer("OUTPUT", [leg.line for leg in legs], columns, style=style)

    columns = _columns(accidents.by_row(len(traffic.table)), _ACCIDENTS)
    style = traffic_styles.frequencies("total", float(columns["total"].max()))
    run.write_rows("CLASSES", traffic, columns, style=style)

    waypoints = accidents.waypoints
    frequency = np.reshape([each.frequency for each in waypoints], (-1, len(_AT_WAYPOINTS)))
    columns = {
        "legs": [", ".join(each.legs) for each in waypoints],
        **_columns(frequency, _AT_WAYPOINTS),
    }
    points = [Point(each.point.real, each.point.imag) for each in waypoints]
    style = traffic_styles.frequencies(
        "total", float(columns["total"].max(initial=0)), width_mm=1.2
    )
    run.write_layer("WAYPOINTS", points, columns, style=style)

    if hazards:
        columns = _columns(accidents.struck, _STRIKES)
        run.write_rows(
            "STRUCK", hazards, columns, style=traffic_styles.struck(float(columns["total"].max()))
        )


def _write_emitters(run: Run, releases: Releases) -> None:
    import numpy as np
    from shapely.geometry import Point

    from ...core.marine.traffic.releases import EMITTER_KIND
    from ...ui.styles import traffic_styles

    cargo, points, frequency = releases.gathered()
    run.progress.info(
        f"EMITTERS has {len(points):,} points, with {frequency.sum():.3g} releases a year."
    )
    if not releases.cargoes:
        run.progress.warn(
            "EMITTERS is empty: no row of TRAFFIC has the ship_type tanker, or a substance."
        )
    columns = {
        "id": [f"ships {number}" for number in range(1, len(points) + 1)],
        "kind": [EMITTER_KIND] * len(points),
        "substance": [releases.cargoes[k].substance for k in cargo],
        "mass_kg": np.array([releases.cargoes[k].mass_kg for k in cargo], float),
        "frequency": frequency,
    }
    style = traffic_styles.frequencies("frequency", float(frequency.max(initial=0)), width_mm=0.5)
    run.write_layer("EMITTERS", [Point(z.real, z.imag) for z in points], columns, style=style)
