"""Segments of a dangerous-goods route as line emitters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import listed, suggestion
from ...geo.lines import Lines
from ...progress import Progress
from ...risk.scenarios.releases import ROAD_TYPES, tanker_rate_per_km
from ...tables import Table, folded
from ...tables.columns import filled, numbers
from ..network.osm import Tags
from ..network.road_classes import road_types
from ..rating.rated import rating, route_names
from .crash_rates import MEAN_RATE, RATE, accident_factor, mean_rates, recorded_rates


@dataclass(frozen=True)
class Transport:
    """Describe the loaded trips of a year.

    ``vehicle_risk`` is the chance that the vehicle itself causes an accident on a trip of
    ``trip_km`` (by default the route's length), and ``release_share`` of those spill the load.
    """

    trips: float
    pressurised: bool
    road_type: str = "rural"
    follow_accident: bool = True
    vehicle_risk: float = 0.0
    trip_km: float | None = None
    release_share: float = 1.0
    route: str = ""
    use_crash_rate: bool = True


@dataclass(frozen=True)
class Releases:
    """Hold the rows that become emitters, with their trips and their releases a km and year."""

    rows: Array
    trips: Array
    frequency: Array
    a_year: float


def route_releases(
    lines: Lines, table: Table, transport: Transport, progress: Progress
) -> Releases:
    """Compute each segment's releases for a km and year.

    f = trips × (rate × factor + vehicle risk × release share ÷ trip length). The rate is a tanker's
    for a vehicle-km on that type of road. The factor is the segment's crash rate over the network's
    mean for that type, or without records √A, and then at least 1.
    """
    length_km = np.bincount(lines.feature, lines.length_m, len(table)) / 1000
    names = route_names(table)
    rows = _chosen(table, names, transport.route, progress)
    if not length_km[rows].all():
        raise table[int(rows[np.argmin(length_km[rows])])].error("it has no length. Delete it.")
    all_types = road_types(Tags(table), ROAD_TYPES, transport.road_type)
    road_type = all_types[rows]
    rates = {
        kind: tanker_rate_per_km(kind, transport.pressurised) for kind in sorted(set(road_type))
    }
    stated = ", ".join(
        f"{rate:g} on {length_km[rows][road_type == kind].sum():,.1f} km of {kind} roads"
        for kind, rate in rates.items()
    )
    progress.info(
        f"Releases for each km that a loaded tanker drives (unconfirmed): {stated}.",
        unconfirmed="the release rate of tankers",
    )
    rate = np.array([rates[kind] for kind in road_type])
    rate *= _factors(table, length_km, all_types, transport, progress)[rows]
    if transport.vehicle_risk:
        route = np.unique(names[rows].astype(str), return_inverse=True)[1]
        trip_km = transport.trip_km or np.bincount(route, length_km[rows])[route]
        rate += transport.vehicle_risk * transport.release_share / trip_km
        progress.info(
            f"The vehicle's own risk is spread over a trip of {np.max(trip_km):,.1f} km, and "
            f"{transport.release_share:.0%} of its accidents are taken to release the load."
        )
    own_trips = numbers(table, "trips", minimum=0)[rows]
    if not np.isnan(own_trips).all():
        progress.warn(f"{table.name}: the field 'trips', where it is filled in, overrides TRIPS.")
    trips = filled(own_trips, transport.trips)
    return Releases(rows, trips, trips * rate, float(trips * rate @ length_km[rows]))


def _factors(
    table: Table, length_km: Array, road_type: Array, transport: Transport, progress: Progress
) -> Array:
    """Return how many times the mean rate of releases each row has."""
    crash_rates = recorded_rates(table) if transport.use_crash_rate else None
    factor = np.full(len(table), np.nan)
    if crash_rates is not None:
        # A route cut from a network brings that network's mean, which its own may be far from.
        own_mean = mean_rates(table, crash_rates, length_km, road_type)
        mean = filled(numbers(table, MEAN_RATE, minimum=0), own_mean)
        factor = crash_rates / np.where(mean > 0, mean, np.nan)
        whole = "the network that the route was found in" if table.has(MEAN_RATE) else "this layer"
        progress.info(
            f"The rate is multiplied by '{RATE}' over its mean on that type of road in {whole}."
        )
        if not np.isnan(factor).any():
            return factor
        lacking_km = length_km[np.isnan(factor)].sum()
        progress.warn(f"{table.name}: {lacking_km:,.1f} km have no '{RATE}' to scale the rate by.")
    if not transport.follow_accident or (crash_rates is not None and not table.has("k_accident")):
        return filled(factor, 1)
    progress.info(
        "Without crash records, the rate is multiplied by the square root of 'k_accident', where "
        "that is above 1.",
        assumed="more releases where 'k_accident' is high",
    )
    return filled(factor, accident_factor(rating(table, "k_accident", minimum=0)))


def _chosen(table: Table, names: Array, route: str, progress: Progress) -> Array:
    """Select the rows of the route asked for. A load does not take both routes of a journey."""
    known = {folded(name): name for name in dict.fromkeys(names)}
    if not route and known.keys() == {"safest", "shortest"}:
        route = "safest"
        progress.info(
            "Only the safest route becomes emitters. For the other, set ROUTE=shortest.",
            assumed="tankers on the safest route",
        )
    if not route:
        if len(known) > 1:
            progress.warn(
                f"{table.name} has several routes ({listed(filter(None, known.values()))}), and "
                "each carries all the trips. To take one, name it in ROUTE."
            )
        return np.arange(len(table))
    table.require("route")
    if folded(route) not in known:
        raise table.error(f"no 'route' is named '{route}'. {suggestion(route, known.values())}")
    return np.flatnonzero(names == known[folded(route)])
