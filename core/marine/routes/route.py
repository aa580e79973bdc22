"""A route as a chain of legs, and the legs that drawn lines stand for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError, listed
from ...progress import Progress
from .particulars import ROUTE_XML_FIELD, WAYPOINT_XML_FIELD, Particulars
from .sailings import (
    GREAT_CIRCLE,
    HIGHEST_LATITUDE_DEG,
    RHUMB,
    SAILINGS,
    WGS84,
    Position,
    along,
    course_and_length,
    offset_m,
    wrapped_deg,
)

SAME_PLACE_M = 0.01
JOINED_M = 1.0
STRAYING_M = 5.0


@dataclass(frozen=True)
class Leg:
    """Joins two waypoints. `turn_m` is the radius of the turn at its end."""

    number: int
    start: Position
    end: Position
    sailing: str = RHUMB
    xtd_port_m: float | None = None
    xtd_stbd_m: float | None = None
    turn_m: float | None = None
    start_name: str = ""
    end_name: str = ""
    particulars: Particulars = field(default_factory=dict, compare=False)

    @property
    def length_m(self) -> float:
        """Return the length along the leg's rhumb line or great circle, in metres."""
        return course_and_length(self.start, self.end, self.sailing)[1]


class Route(NamedTuple):
    """Names a chain of legs, each of which starts where the one before ends."""

    name: str
    legs: Sequence[Leg]


def without_empty_legs(route: Route, progress: Progress) -> Route:
    """Merge consecutive waypoints that lie at one place, and keep the widest of their turns."""
    legs: list[Leg] = []
    empty = []
    for leg in progress.checking(route.legs):
        if leg.length_m >= SAME_PLACE_M:
            legs.append(leg)
            continue
        empty.append(leg.number)
        if legs and (leg.turn_m or 0) > (legs[-1].turn_m or 0):
            legs[-1] = replace(legs[-1], turn_m=leg.turn_m)
    if empty and legs:
        kept = {k: v for k, v in route.legs[0].particulars.items() if k == ROUTE_XML_FIELD}
        legs[0] = replace(legs[0], particulars={**legs[0].particulars, **kept})
        progress.warn(f"Route '{route.name}': legs of zero length are left out: {listed(empty)}.")
    return Route(route.name, legs)


class DrawnLine(NamedTuple):
    """Holds a feature of a route layer, in degrees.

    Each path holds the vertices of one part, and between each two the middle of the edge as it is
    drawn. `route` and `sailing` are empty where the layer does not give them.
    """

    label: str
    paths: Sequence[Array]
    route: str = ""
    number: float | None = None
    sailing: str = ""
    xtd_port_m: float | None = None
    xtd_stbd_m: float | None = None
    turn_m: float | None = None
    start_name: str = ""
    end_name: str = ""
    particulars: Particulars = MappingProxyType({})


def routes_from_lines(lines: Iterable[DrawnLine], name: str, progress: Progress) -> list[Route]:
    """Chain lines into routes. Those that name none are called `name`, and part at each gap."""
    by_route: dict[str, list[DrawnLine]] = {}
    for line in lines:
        by_route.setdefault(line.route, []).append(line)
    routes = []
    for own_name, members in by_route.items():
        if all(line.number is not None for line in members):
            members.sort(key=lambda line: line.number or 0)
        chains: list[list[Leg]] = []
        for line in progress.checking(members):
            legs = _legs_of(line, progress)
            gap_m = _apart_m(chains[-1][-1].end, legs[0].start) if chains else np.inf
            if gap_m <= JOINED_M:
                chains[-1] += legs
            elif chains and (own_name or line.number is not None):
                raise InputError(
                    f"{line.label}: it starts {gap_m:,.0f} m from the end of the leg before it. "
                    "Join the legs, check their order and direction, or give it its own 'route'."
                )
            else:
                chains.append(legs)
        for chain in chains:
            numbered = [
                replace(leg, number=number)
                for number, leg in enumerate(progress.checking(chain), 1)
            ]
            routes.append(Route(own_name or name, numbered))
    return distinctly_named(routes)


def distinctly_named(routes: Iterable[Route]) -> list[Route]:
    """Make the names of routes unique, by adding a number to each repeated one.

    >>> [route.name for route in distinctly_named([Route("A", []), Route("a", [])])]
    ['A', 'a (2)']
    """
    uses: dict[str, int] = {}
    named = []
    for route in routes:
        name, key = route.name, route.name.casefold()
        while name.casefold() in uses:
            uses[key] += 1
            name = f"{route.name} ({uses[key]})"
        uses[name.casefold()] = 1
        named.append(Route(name, route.legs))
    return named


def _legs_of(line: DrawnLine, progress: Progress) -> list[Leg]:
    """Make a leg of each edge, or a single leg if the line follows the sailing that it names."""
    vertices, middles = _edges(line, progress)
    sailing = line.sailing or RHUMB
    closed = _apart_m(vertices[0], vertices[-1]) < SAME_PLACE_M
    if line.sailing and not closed and offset_m(np.array(vertices), sailing) <= JOINED_M:
        vertices = [vertices[0], vertices[-1]]
    else:
        _warn_of_straying(line.label, vertices, middles, sailing, progress)
    limits = sailing, line.xtd_port_m, line.xtd_stbd_m
    # A numbered line is one leg to a route check, which rounds no corner within it.
    turns_m = [*[line.turn_m if line.number is None else None] * (len(vertices) - 2), line.turn_m]
    names = [line.start_name, *[""] * (len(vertices) - 2), line.end_name]
    # A waypoint that the user added to an imported leg has none of the XML of that leg's end.
    inner = {name: value for name, value in line.particulars.items() if name != WAYPOINT_XML_FIELD}
    stated = [*[inner] * (len(vertices) - 2), line.particulars]
    return [
        Leg(at + 1, start, end, *limits, turns_m[at], names[at], names[at + 1], stated[at])
        for at, (start, end) in enumerate(zip(vertices, vertices[1:]))
    ]


def _edges(line: DrawnLine, progress: Progress) -> tuple[list[Position], list[Position]]:
    """Return the distinct vertices of a line's joined parts, and the middle of each edge."""
    vertices: list[Position] = []
    middles: list[Position] = []
    for path in line.paths:
        if not np.all(np.abs(path[:, 1]) <= HIGHEST_LATITUDE_DEG):
            raise InputError(
                f"{line.label}: it goes beyond latitude {HIGHEST_LATITUDE_DEG:g}. Check the CRS."
            )
        places = [(wrapped_deg(lon), lat) for lon, lat in path.tolist()]
        if vertices and _apart_m(vertices[-1], places[0]) > JOINED_M:
            raise InputError(f"{line.label}: its parts do not join. Make it one unbroken line.")
        vertices = vertices or places[:1]
        for middle, end in zip(progress.checking(places[1::2]), places[2::2]):
            if _apart_m(vertices[-1], end) >= SAME_PLACE_M:
                vertices.append(end)
                middles.append(middle)
    if len(vertices) < 2:
        raise InputError(f"{line.label}: the route has one point. It needs two different ones.")
    return vertices, middles


def _warn_of_straying(
    label: str, vertices: list[Position], middles: list[Position], sailing: str, progress: Progress
) -> None:
    worst_m = 0.0
    for start, middle, end in zip(vertices, progress.checking(middles), vertices[1:]):
        if abs(end[0] - start[0]) <= 180:  # An edge across 180 is drawn round the world.
            worst_m = max(worst_m, offset_m(np.array([start, middle, end]), sailing))
    if worst_m > STRAYING_M:
        progress.warn(
            f"{label}: sailed as a {SAILINGS[sailing]}, a leg lies up to {worst_m:,.0f} m from the "
            "line as drawn. Add vertices, or import the file and check the route again."
        )


def as_rhumb_lines(leg: Leg) -> list[Position]:
    """Return waypoints, after a leg's start, whose rhumb lines keep within 5 m of the leg."""
    done, ahead = [leg.start], [leg.end]
    while ahead and leg.sailing == GREAT_CIRCLE:
        quarters = along(done[-1], ahead[-1], RHUMB, np.linspace(0, 1, 5))
        if offset_m(quarters, GREAT_CIRCLE) <= STRAYING_M:
            done.append(ahead.pop())
        else:
            lon, lat = along(done[-1], ahead[-1], GREAT_CIRCLE, np.array([0.5]))[0].tolist()
            if abs(lat) > HIGHEST_LATITUDE_DEG:
                raise InputError(f"Leg {leg.number} runs over a pole. Write it as RTZ.")
            ahead.append((wrapped_deg(lon), lat))
    return done[1:] + ahead


def _apart_m(one: Position, other: Position) -> float:
    return float(WGS84.inv(*one, *other)[2])
