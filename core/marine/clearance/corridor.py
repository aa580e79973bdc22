"""The manoeuvring corridor: the water along a route in which a ship may move freely [4.3.4]."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import LineString, MultiPolygon, Point
from shapely.geometry.base import BaseGeometry

from ...arrays import Array
from ...errors import InputError
from ...geo.geometry import paths, union
from ...geo.lines import Lines
from ...progress import Progress
from .buffers import dissolved_buffer, free_water
from .channel import Channel, Pools, reaches
from .hazard_set import Hazards, HazardSearch
from .proximity import abreast_of
from .safe_distance import Clearance, largest_error_m
from .sections import Banks, Section, lies_to_port
from .steps import Edges, Steps, unit
from .tracks import distances_along, path_between

MOST_SECTIONS = 20_000
LONGEST_ROUTE_M = 2_000_000

_DEFAULT_SECTIONS = 400
_LEAST_SPACING_M = 5.0
_TRACK_STEP_M = 100.0
# The band passes the route's ends by this much, so that they lie inside it.
_OVERHANG_M = 0.01
# A best point that is nearer the channel than this share of its offset lies past a bend.
_OWN_SIDE_OF_BEND = 0.9
# A way round an obstacle keeps this share of the ship's safe distance off its buffer.
_ROOM = 0.25
# The error that closes a corridor is found to this share of itself, or to this length.
_ERROR_SHARE, _LEAST_ERROR_M = 0.02, 0.05
_LARGEST_TRIED_M = 10_000.0


@dataclass(frozen=True)
class Corridor:
    """Holds the corridor of one route. A blocked corridor has no best line.

    `along_m` is each section's distance along the route. `largest_error_m` is infinite if there
    is no hazard at all.
    """

    area: BaseGeometry
    best_line: Array | None
    sections: list[Section]
    along_m: list[float]
    largest_error_m: float

    @property
    def narrowest(self) -> Section:
        return min(self.sections, key=lambda section: (section.width_m, section.p_safe))

    @property
    def p_worst(self) -> float:
        return min(section.p_safe for section in self.sections)


def manoeuvring_corridor(
    route: Array,
    hazards: Hazards,
    sides: tuple[Clearance, Clearance],
    half_width_m: float,
    progress: Progress,
    spacing_m: float | None = None,
) -> Corridor:
    """Find the corridor along a path of the plane. `sides` are the port and starboard clearance."""
    scale, spacing_m = hazards.frame.scale(*route.T), section_spacing_m(route, spacing_m)
    hazards.warn_if_beyond(route, progress)
    half_width_m *= float(scale.mean())
    searches = [HazardSearch(hazards, side) for side in sides]
    water, pools, channels = _safe_water(route, searches, half_width_m, progress.stage(0, 0.2))
    area = MultiPolygon([pools.polygons[k] for k in sorted(pools.used)])
    shores, outline = Edges.of(paths(water)), Edges.of(paths(area))
    sections, along_m, best, largest_m, sailed_m = [], [], [], math.inf, 0.0
    for reach, (channel, stage) in zip(reaches(route), progress.stage(0.2, 0.7).shared(channels)):
        banks = Banks(channel, shores, searches, stage)
        found, line = banks.sections(outline, spacing_m, half_width_m), LineString(reach)
        sections += found
        along_m += [sailed_m + line.project(Point(section.station)) for section in found]
        best += _best_points(channel, found)
        largest_m, sailed_m = min(largest_m, banks.largest_error_m(found)), sailed_m + line.length
    for channel in channels:
        _warn_of_blocks(channel, searches[0], progress)
    is_blocked = any(channel.blocked_m for channel in channels)
    largest_m = _largest_error_m(
        route, searches, half_width_m, largest_m, is_blocked, progress.stage(0.7, 1)
    )
    ground_m = replace(Lines.from_paths([route]), frame=hazards.frame).along_m
    return Corridor(
        area,
        None if is_blocked else pools.joined(best),
        sections,
        np.interp(along_m, distances_along(route), ground_m).tolist(),
        largest_m,
    )


def section_spacing_m(route: Array, spacing_m: float | None) -> float:
    """Return the spacing of sections. Refuse a route that is too long, or too many sections."""
    length_m = distances_along(route)[-1]
    if length_m > LONGEST_ROUTE_M:
        raise InputError(
            f"The route is longer than {LONGEST_ROUTE_M // 1000:,} km, the limit for a corridor. "
            "Select the legs that run near hazards."
        )
    spacing_m = spacing_m or max(length_m / _DEFAULT_SECTIONS, _LEAST_SPACING_M)
    if length_m / spacing_m > MOST_SECTIONS:
        raise InputError(
            f"A SPACING of {spacing_m:g} m gives more than {MOST_SECTIONS:,} sections. "
            f"Make it {math.ceil(length_m / MOST_SECTIONS)} m or more."
        )
    return float(spacing_m)


def _safe_water(
    route: Array, searches: Sequence[HazardSearch], half_width_m: float, progress: Progress
) -> tuple[BaseGeometry, Pools, list[Channel]]:
    """Return the safe water round a route, its pools abreast, and the channel of each reach.

    A hazard's side is known only once the way past it is. So all hazards first get the smaller
    of the two margins, and then those on the other side get theirs, until the way stays as it is.
    """
    hazards = searches[0].hazards
    safe_m = np.array([side.clearance.safe_distance_m(hazards.error_m) for side in searches])
    room_m = max(_ROOM * float(searches[0].clearance.safe_distance_m()), 1.0)
    surround = LineString(route).buffer(half_width_m)
    band = _band(route, half_width_m)
    band = band if hazards.area is None else band.intersection(hazards.snapped_area)
    water = free_water(surround, hazards, safe_m.min(axis=0), progress.stage(0, 0.5))
    edges = hazards.edges
    pending = (safe_m > safe_m.min(axis=0))[:, edges.owner]
    if pending.any():
        reach_m = half_width_m + 1.1 * safe_m.max(axis=0)[edges.owner]
        pending &= _may_reach(edges, route, reach_m, hazards)
    edges, pending = edges[pending.any(axis=0)], pending[:, pending.any(axis=0)]
    rounds = progress.stage(0.5, 1).rounds(0.5)
    while True:
        stage = next(rounds)
        pools = Pools(water.intersection(band), room_m, stage)
        channels = [
            pools.channel(reach, searches, half_width_m) for reach in stage.each(reaches(route))
        ]
        is_port = np.array([lies_to_port(channel.path, edges) for channel in channels])
        widened = pending & np.array([is_port.any(axis=0), (~is_port).any(axis=0)])
        if not widened.any():
            return water, pools, channels
        pending &= ~widened
        for chosen, distance_m in zip(widened, safe_m):
            outlines, owners = _outlines(edges[chosen])
            water = water.difference(
                dissolved_buffer(outlines, distance_m[owners], hazards.frame, progress)
            )


def _largest_error_m(
    route: Array,
    searches: Sequence[HazardSearch],
    half_width_m: float,
    meeting_m: float,
    is_blocked: bool,
    progress: Progress,
) -> float:
    """Return the largest position error that leaves the corridor open, or 0 if none does.

    Mostly it is `meeting_m`, at which the two sides meet. But one side alone may fill the half
    width, and a way may open round a hazard on the route, so the answer is tried.
    """

    trials = progress.rounds(0.2)

    def is_open(error_m: float) -> bool:
        ships = (replace(side.clearance, position_error_m=error_m) for side in searches)
        trial = [HazardSearch(searches[0].hazards, ship) for ship in ships]
        channels = _safe_water(route, trial, half_width_m, next(trials))[2]
        return not any(channel.blocked_m for channel in channels)

    worst = searches[0].worst(route, progress)
    if worst.hazard[0] < 0:
        return math.inf
    room_m, hazard_m = worst.distance_m + half_width_m, searches[0].hazards.error_m[worst.hazard]
    filling_m = max(largest_error_m(room_m, (side.clearance, hazard_m))[0] for side in searches)
    likely_m, own_m = float(min(meeting_m, filling_m)), searches[0].clearance.position_error_m
    # The buffers are a little too wide, so they close the way a little early.
    early_m = (1 - _ERROR_SHARE) * likely_m
    if is_blocked:
        if 0 < likely_m < own_m and is_open(early_m) and not is_open(likely_m):
            return likely_m
        low_m, high_m = 0.0, own_m if is_open(0.0) else 0.0
    else:
        if not own_m < early_m < _LARGEST_TRIED_M or is_open(early_m):
            return max(likely_m, own_m)
        low_m, high_m = own_m, early_m
    while high_m - low_m > max(_ERROR_SHARE * high_m, _LEAST_ERROR_M):
        middle_m = (low_m + high_m) / 2
        low_m, high_m = (middle_m, high_m) if is_open(middle_m) else (low_m, middle_m)
    return low_m


def _band(route: Array, half_width_m: float) -> BaseGeometry:
    """Return the area within `half_width_m` abreast of a route, cut square at its ends."""
    longer = route.copy()
    longer[[0, -1]] += _OVERHANG_M * unit(route[[0, -1]] - route[[1, -2]])
    strips = [LineString(reach).buffer(half_width_m, cap_style=2) for reach in reaches(longer)]
    return union([*strips, *(Point(reach[0]).buffer(half_width_m) for reach in reaches(route)[1:])])


def _may_reach(edges: Edges, route: Array, distance_m: Array, hazards: Hazards) -> Array:
    track = Steps.along(route, _TRACK_STEP_M)
    gap_m = np.hypot(*(edges.middle - track.centre[abreast_of(track, edges.middle)[0]]).T)
    scale = hazards.frame.scale(*route.T).max()
    return np.asarray(gap_m <= scale * distance_m + (edges.length_m + _TRACK_STEP_M) / 2)


def _outlines(edges: Edges) -> tuple[list[bytes], Array]:
    """Join consecutive edges into points and lines. Return their WKB and the hazard of each."""
    apart = np.hypot(*(edges.start[1:] - edges.end[:-1]).T) > 1e-6
    cuts = np.flatnonzero(apart | (np.diff(edges.owner) != 0)) + 1
    groups = [group for group in np.split(np.arange(len(edges)), cuts) if len(group)]
    lines = [LineString(np.vstack([edges.start[group], edges.end[group[-1]]])) for group in groups]
    outlines = [(line if line.length else Point(line.coords[0])).wkb for line in lines]
    return outlines, edges.owner[[group[0] for group in groups]]


def _best_points(channel: Channel, sections: Sequence[Section]) -> list[Array]:
    """Return the sections' safest points, less those that would double back inside a bend."""
    line = LineString(channel.path)
    return [
        section.best
        for k, section in enumerate(sections)
        if k in (0, len(sections) - 1)
        or line.distance(Point(section.best)) + _OVERHANG_M
        >= _OWN_SIDE_OF_BEND * math.dist(section.best, section.station)
    ]


def _warn_of_blocks(channel: Channel, search: HazardSearch, progress: Progress) -> None:
    for span_m in channel.blocked_m:
        stretch = path_between(channel.path, *span_m)
        found, hazards = search.worst(stretch, progress), search.hazards
        progress.warn(
            f"The passage is blocked between {hazards.place(stretch[0])} and "
            f"{hazards.place(stretch[-1])} by {hazards.names[found.hazard[0]]}, with no way round "
            "within HALF_WIDTH of the route."
        )
