"""Cuts across a corridor: the width, the safest point and its probability [4.3.2]."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import LineString
from shapely.prepared import prep

from ...arrays import Array
from ...geo.vectors import cross
from ...progress import Progress
from .channel import Channel
from .hazard_set import HazardSearch
from .proximity import Approach, EdgeIndex, abreast_of
from .safe_distance import ClearanceScale, largest_error_m
from .steps import Edges, Steps, to_port, unit
from .tracks import distances_along, path_between, point_along

NEGLIGIBLE_RISK = 1e-9

_FIRST_SAMPLES, _LATER_SAMPLES = 17, 5
_PRECISION_M = 0.1
_POINTS_AT_ONCE, _EDGES_AT_ONCE = 4000, 20_000
_HOPS = 4
_STEPS_IN_BLOCK = 200
_SIDE_STEP_M = 25.0
_LONGEST_EDGE_M = 50.0
_FAR_M = 1e9


@dataclass(frozen=True)
class Section:
    """Describes a cut across the corridor, from port to starboard through `station`.

    Where the channel is blocked it has no width, and its best point is the station.
    """

    station: Array
    ends: Array
    best: Array
    width_m: float
    p_safe: float
    port_hazard: str
    starboard_hazard: str
    blocked_by: str


def lies_to_port(path: Array, edges: Edges) -> Array:
    """Tell whether each edge is on the port side of a path that does not turn back."""
    _, local = abreast_of(Steps.along(path, _SIDE_STEP_M), edges.middle, slack=0.01)
    return np.asarray(local[:, 1] > 0)


class Banks:
    """Holds a channel's hazards to port and to starboard, each side with its own margin."""

    def __init__(
        self, channel: Channel, water: Edges, searches: Sequence[HazardSearch], progress: Progress
    ) -> None:
        """Sort hazards and the outline of safe `water` by side. `searches` has port first."""
        self._channel, self._progress = channel, progress
        self._hazards, self._searches = searches[0].hazards, searches
        edges = self._hazards.edges
        parts = np.array_split(np.arange(len(edges)), 1 + len(edges) // _EDGES_AT_ONCE)
        stage = progress.stage(0, 0.1)
        is_port = np.concatenate([lies_to_port(channel.path, edges[p]) for p in stage.each(parts)])
        self._sides = searches[0].index.only(is_port), searches[1].index.only(~is_port)
        self._water = water.cut(_LONGEST_EDGE_M)
        is_port = lies_to_port(channel.path, self._water)
        self._shores = EdgeIndex(self._water[is_port]), EdgeIndex(self._water[~is_port])

    def sections(self, corridor: Edges, spacing_m: float, half_width_m: float) -> list[Section]:
        """Cut sections at equal steps, at the narrowest place and at the worst of each block.

        They span the safe water, which runs on past the route's ends, and their best points lie
        within the outline of the `corridor`.
        """
        along_m, port = self._stations(spacing_m)
        station = point_along(self._channel.path, along_m)
        blocked = self._channel.is_blocked(along_m)
        span_m, range_m = (
            np.where(blocked[:, None], 0.0, _spans_m(station, port, shore, stage))
            for shore, stage in self._progress.stage(0.1, 0.2).shared((self._water, corridor))
        )
        best = station + self._safest_m(station, port, range_m)[:, None] * port
        found = self._approaches(best)
        worst = self._searches[0].governing(Steps.at(best), self._progress)
        p_safe = np.where(worst.distance_m > 0, np.maximum(1 - self._risk(found), 0.0), 0.0)
        width_m = (span_m[:, 1] - span_m[:, 0]) / self._hazards.frame.scale(*station.T)
        span_m[blocked] = -half_width_m, half_width_m
        ends = station[:, None] + span_m[:, ::-1, None] * port[:, None]
        names = np.array([*self._hazards.names, ""], dtype=object)
        blocking = np.where(blocked, worst.hazard, -1)
        texts = names[np.array([found[0].hazard, found[1].hazard, blocking])].T
        rows = zip(station, ends, best, width_m.tolist(), p_safe.tolist())
        return [Section(*row, *text) for row, text in zip(rows, texts)]

    def largest_error_m(self, sections: Sequence[Section]) -> float:
        """Return the position error at which the two sides' buffers meet across the channel.

        Other hazards govern at a larger error, so the search is made again at each error found.
        """
        if not all(len(side.edges) for side in self._sides):
            return math.inf
        best = np.array([section.best for section in sections])
        steps = Steps.along(self._channel.path, distances_along(self._channel.path)[-1] / len(best))
        steps = Steps.joined(steps, Steps.at(best))
        limit_m, error_m = math.inf, self._searches[0].clearance.position_error_m
        trials = self._progress.stage(0.8, 1).rounds()
        while (
            error_m := self._closing_error_m(steps, error_m, next(trials))
        ) < limit_m - _PRECISION_M:
            limit_m = error_m
        return min(limit_m, error_m)

    def _closing_error_m(self, steps: Steps, trial_m: float, progress: Progress) -> float:
        """Return the least error that closes one of the gaps narrowest at a trial error.

        The gaps are found by going from a buffer to the nearest opposite one, a few times over.
        """
        sides = []
        for side, search in zip(self._sides, self._searches):
            scale = search.clearance.clearance_scale(self._hazards.error_m, trial_m)
            safe_m = scale.distance_m(search.clearance.safe_score)[side.edges.owner]
            sides.append(EdgeIndex(side.edges, ClearanceScale(safe_m, np.ones(len(safe_m)))))
        port, starboard = (side.governing(steps, self._progress) for side in sides)
        pairs = [(port, starboard)]
        for _ in progress.each(range(_HOPS)):
            next_port = sides[0].governing(Steps.at(starboard.point), self._progress)
            next_starboard = sides[1].governing(Steps.at(port.point), self._progress)
            pairs += [(port, next_starboard), (next_port, starboard)]
            port, starboard = next_port, next_starboard
        ends = np.concatenate([np.stack([one.point, other.point], 1) for one, other in pairs])
        errors_m = self._hazards.error_m[np.hstack([[a.hazard, b.hazard] for a, b in pairs])]
        gap_m = np.hypot(*(ends[:, 1] - ends[:, 0]).T) / self._hazards.frame.scale(*ends.mean(1).T)
        limit_m = largest_error_m(gap_m, *zip((one.clearance for one in self._searches), errors_m))
        first = self._first_across(ends, limit_m)
        return math.inf if first is None else float(limit_m[first])

    def _stations(self, spacing_m: float) -> tuple[Array, Array]:
        """Return each section's chainage along the channel, and its unit vector to port."""
        path = self._channel.path
        length_m = distances_along(path)[-1]
        along_m = np.linspace(0, length_m, math.ceil(length_m / spacing_m) + 1)
        along_m = np.append(along_m, [self._worst_m(*span) for span in self._channel.blocked_m])
        # The course is taken over a stretch, so that sections swing smoothly round a corner.
        stretch_m = np.clip(np.minimum(along_m, length_m - along_m), _PRECISION_M, 2 * spacing_m)
        course = point_along(path, along_m + stretch_m) - point_along(path, along_m - stretch_m)
        port = to_port(unit(course))
        ends = _gaps(self._shores[0].edges, self._shores[1], self._progress)
        narrowest = self._first_across(ends, np.hypot(*(ends[:, 1] - ends[:, 0]).T))
        if narrowest is not None and not self._channel.blocked_m:
            line = LineString(path)
            crossing = line.intersection(LineString(ends[narrowest])).representative_point()
            along_m = np.append(along_m, line.project(crossing))
            port = np.vstack([port, unit(ends[narrowest, 0] - ends[narrowest, 1])])
        order = np.argsort(along_m, kind="stable")
        return along_m[order], port[order]

    def _worst_m(self, start_m: float, end_m: float) -> float:
        """Return the chainage of the highest risk between two chainages of the channel."""
        stretch = path_between(self._channel.path, start_m, end_m)
        steps = Steps.along(stretch, max(end_m - start_m, _PRECISION_M) / _STEPS_IN_BLOCK)
        found = self._searches[0].governing(steps, self._progress)
        worst = np.flatnonzero(found.score == found.score.min())
        step = worst[len(worst) // 2]
        ahead_m = math.dist(steps.origin[step], steps.nearest(found.point)[step])
        return float(start_m + steps.length_m[:step].sum() + ahead_m)

    def _first_across(self, ends: Array, value: Array) -> int | None:
        """Return the gap with the lowest value among those that the channel passes through."""
        line = prep(LineString(self._channel.path))
        return next((k for k in np.argsort(value) if line.intersects(LineString(ends[k]))), None)

    def _approaches(self, points: Array) -> list[Approach]:
        steps = Steps.at(points)
        return [side.governing(steps, self._progress) for side in self._sides]

    def _risk(self, found: list[Approach]) -> Array:
        return np.asarray(sum(self._searches[0].clearance.risk(side.score) for side in found))

    def _safest_m(self, station: Array, port: Array, range_m: Array) -> Array:
        """Find how far to port of each station the risk is least, on ever finer samples.

        The search takes the local minimum nearest the middle of the corridor. Another may lie
        between two hazards of the same side, and lead nowhere.
        """
        low_m, high_m = first_m, last_m = range_m.T[:, :, None]
        best_m, rounds = None, self._progress.stage(0.2, 0.8).rounds(0.2)
        while True:
            samples = _FIRST_SAMPLES if best_m is None else _LATER_SAMPLES
            offset_m = low_m + (high_m - low_m) * np.linspace(0, 1, samples)
            points = (station[:, None] + offset_m[:, :, None] * port[:, None]).reshape(-1, 2)
            batches = np.array_split(points, 1 + len(points) // _POINTS_AT_ONCE)
            judged = np.hstack([self._judge(batch) for batch in next(rounds).each(batches)])
            risk, off_middle_m = judged.reshape(2, *offset_m.shape)
            if best_m is None:
                best_m = _at_lowest_key(offset_m, off_middle_m)
            cost = np.where(risk > NEGLIGIBLE_RISK, risk, -1 / (1 + off_middle_m))
            around = np.pad(cost, ((0, 0), (1, 1)), constant_values=np.inf)
            is_low = cost <= np.minimum(around[:, :-2], around[:, 2:])
            best_m = _at_lowest_key(offset_m, np.where(is_low, np.abs(offset_m - best_m), np.inf))
            step_m = (high_m - low_m) / (samples - 1)
            if step_m.max() < _PRECISION_M:
                return np.asarray(best_m[:, 0])
            low_m, high_m = (np.clip(best_m + k * step_m, first_m, last_m) for k in (-1, 1))

    def _judge(self, points: Array) -> tuple[Array, Array]:
        """Return the risk at each point, and its distance from midway between the shores.

        A shore counts as a buffer even where only HALF_WIDTH makes it, so that the best line does
        not run along it.
        """
        ship = self._searches[0].clearance
        unit_m = ship.clearance_scale(
            self._hazards.error_m if self._hazards.names else 0.0
        ).unit_m.min()
        found = (shore.governing(Steps.at(points), self._progress) for shore in self._shores)
        room_m = np.minimum([side.distance_m for side in found], _FAR_M)
        at_shore = ship.risk(ship.safe_score + room_m.min(axis=0) / unit_m)
        risk = np.maximum(self._risk(self._approaches(points)), at_shore)
        return risk, np.abs(room_m[0] - room_m[1]) / 2


def _at_lowest_key(values: Array, keys: Array) -> Array:
    """Return, as a column, each row's value at its least key."""
    return np.take_along_axis(values, keys.argmin(axis=1)[:, None], axis=1)


def _spans_m(station: Array, port: Array, shore: Edges, progress: Progress) -> Array:
    """Return (n, 2) offsets to port at which each section meets a shore: starboard, then port."""
    spans_m = np.zeros((len(station), 2))
    for k, (point, way) in enumerate(zip(progress.each(station), port)):
        before, after = cross(way, shore.start - point), cross(way, shore.end - point)
        cut = (before > 0) != (after > 0)
        share = (before[cut] / (before[cut] - after[cut]))[:, None]
        met_m = (shore.start[cut] + share * (shore.end[cut] - shore.start[cut]) - point) @ way
        if (met_m < 0).any() and (met_m > 0).any():
            spans_m[k] = met_m[met_m < 0].max(), met_m[met_m > 0].min()
    return spans_m


def _gaps(port: Edges, starboard: EdgeIndex, progress: Progress) -> Array:
    """Return, for each port edge, the ends of the shortest line to a starboard edge."""
    if not (len(port) and len(starboard.edges)):
        return np.empty((0, 2, 2))
    steps = Steps.between(port.start, port.end)
    facing = starboard.governing(steps, progress).point
    return np.stack([steps.nearest(facing), facing], axis=1)
