"""The yearly accidents of a network of lanes: each kind's candidates times its causation factor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...progress import Progress
from .alongside import warn_of_lanes_alongside
from .causation import ACCIDENTS, COLLISIONS, CROSSING, HEAD_ON, OVERTAKING, POWERED, STRIKES
from .collisions import crossing_candidates, head_on_candidates, overtaking_candidates
from .drifting import Drift, drifting_strikes
from .lanes import Lane, spread_over_lane
from .obstacles import Obstacles
from .outlines import Outlines
from .powered import powered_strikes
from .releases import Releases
from .streams import Strikes, streams_of
from .waypoints import Movement, conflicts, movements_at_waypoints

_MOST_AGROUND = 0.25  # of a lane's ships, before its line or its draughts are doubted
_POINTS_PER_SQUARE = 8


@dataclass(frozen=True)
class ShipHandling:
    """How ships are handled, and how far they are followed."""

    check_s: float = 180.0  # the mean time between position checks
    fails_to_turn: float = 0.01  # the share that holds on into the oncoming lane
    turns_at_open_ends: bool = False
    trusts_sailed_bands: bool = True
    reach_m: float = 50_000.0
    drift: Drift = field(default_factory=Drift)


@dataclass
class Waypoint:
    """A place where legs meet, with its crossing, merging and bend collisions a year."""

    point: complex
    legs: list[str]
    frequency: Array = field(default_factory=lambda: np.zeros(len(COLLISIONS) - CROSSING))


class Accidents:
    """Accidents a year. A collision is shared equally between the flows of its two ships.

    `frequency` and `candidates` hold an array (flows, ACCIDENTS) for each lane, and `struck` is
    (obstacles, STRIKES). `off_chart` counts the ships that would drift into uncharted water.
    """

    def __init__(
        self, lanes: Sequence[Lane], obstacles: Obstacles | None, releases: Releases | None
    ) -> None:
        self.lanes, self.obstacles, self.releases = lanes, obstacles, releases
        shapes = [(len(lane.flows), len(ACCIDENTS)) for lane in lanes]
        self.frequency = [np.zeros(shape) for shape in shapes]
        self.candidates = [np.zeros(shape) for shape in shapes]
        self.struck = np.zeros((len(obstacles.wkb) if obstacles else 0, len(STRIKES)))
        self.waypoints: list[Waypoint] = []
        self.off_chart = 0.0
        self._causation = [
            np.reshape([flow.causation for flow in lane.flows], shape)
            for lane, shape in zip(lanes, shapes)
        ]

    def by_leg(self) -> Array:
        """Return the frequencies as an array (legs, ACCIDENTS)."""
        by_lane = np.array([each.sum(axis=0) for each in self.frequency])
        return np.asarray(by_lane[::2] + by_lane[1::2])

    def by_type(self) -> dict[str, Array]:
        """Return the frequencies of each type of ship."""
        found: dict[str, Array] = {}
        for lane, frequency in zip(self.lanes, self.frequency):
            for flow, own in zip(lane.flows, frequency):
                found[flow.ship_type] = found.get(flow.ship_type, 0) + own
        return found

    def by_row(self, count: int) -> Array:
        """Return the frequencies of each of the traffic's rows."""
        found = np.zeros((count, len(ACCIDENTS)))
        for lane, frequency in zip(self.lanes, self.frequency):
            np.add.at(found, np.array([flow.row.index for flow in lane.flows], int), frequency)
        return found

    def add_collisions(
        self, kind: int, one: Lane, other: Lane, candidates: Array, point: complex | None = None
    ) -> float:
        """Count the candidates of two lanes, at a point or all along them, and return their sum.

        A pair's causation factor is the geometric mean of its ships'.
        """
        factors = (self._causation[lane.number][:, kind] for lane in (one, other))
        frequency = candidates * np.sqrt(np.outer(*factors))
        for lane, axis in ((one, 1), (other, 0)):
            involved = frequency.sum(axis)
            self.frequency[lane.number][:, kind] += involved / 2
            self.candidates[lane.number][:, kind] += candidates.sum(axis) / 2
            if self.releases:
                _release_in_lane(self.releases, lane, involved, point)
        return float(frequency.sum())

    def add_strikes(self, strikes: Strikes, obstacles: Obstacles) -> None:
        """Count the groundings and allisions of a stream."""
        stream, kind, obstacle = strikes.stream, strikes.kind, strikes.obstacle
        causation = self._causation[stream.lanes[0].number][stream.flows, kind : kind + 2]
        is_built, is_charted = obstacles.is_structure[obstacle], ~obstacles.is_uncharted[obstacle]
        mix, mixes, weight = strikes.mix, strikes.mixes, strikes.weight
        frequency = weight * (causation.T @ mixes)[is_built.astype(int), mix]
        self.off_chart += float(frequency[~is_charted].sum())
        for side, is_meant in enumerate((~is_built & is_charted, is_built)):
            struck = np.bincount(obstacle[is_meant], frequency[is_meant], len(self.struck))
            self.struck[:, kind - POWERED + side] += struck
            for index, lane in enumerate(stream.lanes):
                own = np.flatnonzero(is_meant & (strikes.lane == index))
                candidates = mixes @ np.bincount(mix[own], weight[own], mixes.shape[1])
                self.candidates[lane.number][stream.flows, kind + side] += candidates
                self.frequency[lane.number][stream.flows, kind + side] += (
                    candidates * causation[:, side]
                )
                if self.releases:
                    by_mix = self.releases.chances(lane, stream.flows) * causation[:, side] @ mixes
                    self.releases.add(strikes.point[own], by_mix[:, mix[own]] * weight[own])


def ship_accidents(
    lanes: Sequence[Lane],
    obstacles: Obstacles | None,
    handling: ShipHandling,
    releases: Releases | None,
    progress: Progress,
) -> Accidents:
    """Work out every kind of accident, and hand those of tankers to `releases`."""
    accidents = Accidents(lanes, obstacles, releases)
    for lane in progress.stage(0, 0.05).each([lane for lane in lanes if lane.flows]):
        accidents.add_collisions(OVERTAKING, lane, lane, overtaking_candidates(lane))
        if lane.number % 2 and (oncoming := lanes[lane.number - 1]).flows:
            accidents.add_collisions(HEAD_ON, lane, oncoming, head_on_candidates(lane, oncoming))
    warn_of_lanes_alongside(lanes, progress)
    movements = movements_at_waypoints(lanes, progress)
    for number, own in progress.checking(movements.items()):
        leaving = [lane for lane in lanes if lane.waypoints[0] == number]
        waypoint = Waypoint(leaving[0].start, [lane.leg.name for lane in leaving])
        for conflict in conflicts(own, lanes, handling.fails_to_turn):
            pair = conflict.one, conflict.other
            candidates = conflict.share * crossing_candidates(*pair, conflict.angle_deg)
            frequency = accidents.add_collisions(conflict.kind, *pair, candidates, waypoint.point)
            waypoint.frequency[conflict.kind - CROSSING] += frequency
        accidents.waypoints.append(waypoint)
    if obstacles is None:
        progress.warn("With no HAZARDS, no grounding or allision is counted.")
    elif any(lane.flows for lane in lanes):
        every = [movement for own in movements.values() for movement in own]
        _add_strikes(accidents, obstacles, every, handling, progress.stage(0.05, 1))
    return accidents


def _add_strikes(
    accidents: Accidents,
    obstacles: Obstacles,
    movements: Sequence[Movement],
    handling: ShipHandling,
    progress: Progress,
) -> None:
    has_depths = bool(np.isfinite([*obstacles.depth_m, obstacles.charted_to_m]).any())
    streams = list(streams_of(accidents.lanes, movements, has_depths, handling.turns_at_open_ends))
    draught_m = max(stream.draught_m.max() for stream in streams)
    obstacles.warn_if_deeper(draught_m, progress)
    if handling.trusts_sailed_bands:
        sailed = [(lane.middle_line(), each.draught_m) for each in streams for lane in each.lanes]
        obstacles = obstacles.sailed_over(sailed, progress)
    is_anchorage = obstacles.deepest_m <= handling.drift.anchor_draughts * draught_m
    can_stop = obstacles.depth_m <= draught_m
    outlines = Outlines.of(obstacles.wkb, np.flatnonzero(can_stop & ~obstacles.is_uncharted))
    doubted = []
    for stream in progress.stage(0, 0.3).each(streams):
        strikes, share = powered_strikes(
            stream, obstacles, outlines, handling.check_s, handling.reach_m
        )
        accidents.add_strikes(strikes, obstacles)
        doubted += [lane.leg.name for lane in stream.lanes if share > _MOST_AGROUND]
    _warn_if_aground(doubted, progress)
    _warn_if_off_chart(accidents.lanes, obstacles, progress)
    outlines = Outlines.of(obstacles.wkb, np.flatnonzero(can_stop | is_anchorage))
    stage = progress.stage(0.3, 1)
    for strikes in drifting_strikes(
        streams, obstacles, outlines, handling.drift, handling.reach_m, stage
    ):
        accidents.add_strikes(strikes, obstacles)
    if not accidents.struck.any():
        progress.warn(
            "No ship reaches any hazard, so no grounding or allision is counted. Check that "
            "HAZARDS covers these waters, and its CRS and depths."
        )
    if not handling.turns_at_open_ends:
        progress.info(
            "No turn is missed where a leg ends and no other goes on. See OPEN_ENDS.",
            assumed="no missed turn at an open end",
        )
    if accidents.off_chart:
        say = (
            progress.warn if accidents.off_chart > 0.01 * accidents.struck.sum() else progress.info
        )
        say(
            f"A further {accidents.off_chart:.2g} ships a year would drift off the chart. They "
            "are in no total: add the neighbouring charts."
        )


def _warn_if_off_chart(lanes: Sequence[Lane], obstacles: Obstacles, progress: Progress) -> None:
    legs = [lane.leg for lane in lanes[::2]]
    are_off = obstacles.are_off_chart([leg.line for leg in legs])
    if names := [leg.name for leg, is_off in zip(legs, are_off) if is_off]:
        progress.warn(
            f"These legs run off the chart, where no grounding can be counted: {listed(names)}. "
            "Add the neighbouring charts, or shorten the legs."
        )


def _warn_if_aground(doubted: list[str], progress: Progress) -> None:
    if doubted:
        progress.warn(
            f"Over {_MOST_AGROUND:.0%} of the ships of a lane head for a hazard, on legs "
            f"{listed(dict.fromkeys(doubted))}. Real lanes seldom do: check the lines, the "
            "draughts, TIDE and the hazards that are struck most."
        )


def _release_in_lane(
    releases: Releases, lane: Lane, involved: Array, point: complex | None
) -> None:
    """Place the collisions that each flow has at a point, or else wherever its ships sail."""
    for law, flows in lane.by_law().items():
        points = np.array([point])
        if point is None:
            count = math.ceil(_POINTS_PER_SQUARE * lane.leg.length_m / releases.spacing_m)
            points = lane.place(*spread_over_lane(lane.leg.length_m, law, count))
        shares = np.full(len(points), 1 / len(points))
        releases.add(points, np.outer(releases.chances(lane, flows) @ involved[flows], shares))
