"""The rules of escalation (the domino effect): which equipment an accident makes fail.

Equipment is *struck* when the overpressure or the heat flux at it passes the study's threshold,
and then fails for certain. An area is struck if that happens anywhere on it. A line strikes others
but is never struck, since a tanker is seldom just where an accident is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Point
from shapely.ops import nearest_points

from ...arrays import Array
from ...geo.geometry import AREA, LINE, dimension_of, paths
from ...weather.classes import WeatherClass
from ..consequences.footprints import Footprint, exceedance
from ..consequences.shapes import combined
from ..model.effect import Effect, Effects
from ..model.study import Emitter, Scenario, Study

_MOST_VERTICES = 32
_OUTLINE_STEPS_PER_REACH = 12
_PAIRS_AT_A_TIME = 100_000
_TIE_RAD = 1e-5  # Of two headings that put a target on the very sides of a flame, one counts.


class EscalationZone(NamedTuple):
    """The ground on which an accident passes one threshold.

    Attributes:
        cause: "overpressure" or "heat".
        pressurised: Whether it holds for pressurised or for atmospheric equipment; None for both.
        footprint: 1 inside the zone, and 0 outside.
    """

    cause: str
    pressurised: bool | None
    footprint: Footprint


@dataclass(frozen=True)
class EscalationLink:
    """A scenario that strikes other equipment.

    Attributes:
        cause: "heat", "overpressure" or "heat and overpressure".
        frequency: How often that happens, a year.
        line: From the nearest such accident to the target, in the frame.
    """

    source: Emitter
    scenario: Scenario
    target: Emitter
    cause: str
    frequency: float
    line: LineString


class EscalationZones:
    """Finds where accidents pass a study's thresholds. An effect that they share is drawn once."""

    def __init__(self, study: Study) -> None:
        self._thresholds = (
            ("overpressure", None, study.domino_overpressure_kpa),
            ("heat", False, study.domino_atmospheric_kw_m2),
            ("heat", True, study.domino_pressurised_kw_m2),
        )
        self._of_effect: dict[tuple[Effect, WeatherClass | None], list[Footprint | None]] = {}

    def of(self, effects: Effects, weather_class: WeatherClass | None) -> list[EscalationZone]:
        """Return the non-empty zones of some effects that happen together."""
        by_effect = [self._exceedances(each, weather_class) for each in effects]
        zones = []
        for (cause, pressurised, _), *own in zip(self._thresholds, *by_effect):
            parts = [each for each in own if each]
            if any(each.reach_m > 0 for each in parts):
                zones.append(EscalationZone(cause, pressurised, combined(parts)))
        return zones

    def _exceedances(self, effect: Effect, weather: WeatherClass | None) -> list[Footprint | None]:
        key = effect, weather if effect.needs_weather else None
        if key not in self._of_effect:
            self._of_effect[key] = [
                exceedance((effect,), weather, cause, threshold)
                for cause, _, threshold in self._thresholds
            ]
        return self._of_effect[key]


class Exposure:
    """The points of nearby equipment at which accidents at some positions may pass a threshold.

    A *sight line* leads from one position to one such point. They stand by rising length.

    Attributes:
        position, target: The index of the position and of the emitter that each line joins.
    """

    def __init__(self, target: Array, pressurised: Array, offset_m: Array) -> None:
        """`offset_m` are the (positions, points, 2) ground metres to each target's points."""
        east_m, north_m = offset_m.reshape(-1, 2).T
        distance_m = np.hypot(east_m, north_m)
        order = distance_m.argsort(kind="stable")
        self.position, point = np.divmod(order, len(target))
        self.target, self._pressurised = target[point], pressurised[point]
        self._distance_m, self._bearing_rad = distance_m[order], np.arctan2(east_m, north_m)[order]

    def inside(self, zone: EscalationZone, toward_rad: Array) -> tuple[Array, Array]:
        """Return the lines that may end in a zone, and whether they do at each of some headings.

        The headings are clockwise from the frame's y axis. A round zone has one column for all.
        """
        footprint = zone.footprint
        lines = np.arange(self._distance_m.searchsorted(footprint.reach_m, "right"))
        if zone.pressurised is not None:
            lines = lines[self._pressurised[lines] == zone.pressurised]
        if not len(lines):
            return lines, np.zeros((0, 1), bool)
        distance_m = self._distance_m[lines, None]
        if footprint.heading == "none":
            return lines, footprint.harm(distance_m, 0.0) > 0.5
        off_rad = self._bearing_rad[lines, None] - (toward_rad + _TIE_RAD)
        off_rad -= math.tau * np.rint(off_rad / math.tau)
        return lines, footprint.on_rings(distance_m, np.abs(off_rad)) > 0.5


class Targets:
    """The equipment of a study that can be struck: its points and areas."""

    def __init__(self, emitters: Sequence[Emitter]) -> None:
        from scipy.spatial import cKDTree  # Slow to load, and most maps do without it.

        self._emitters = emitters
        dimensions = np.array([dimension_of(emitter.geometry) for emitter in emitters])
        self._is_area, self._indices = dimensions == AREA, np.flatnonzero(dimensions != LINE)
        self._pressurised = np.array([emitter.pressurised for emitter in emitters])
        self._vertices = {n: np.vstack(paths(emitters[n].geometry)) for n in self._indices.tolist()}
        self._is_point = np.array(
            [len(self._vertices.get(n, ())) == 1 for n in range(len(emitters))]
        )
        boxes = [(xy.min(axis=0), xy.max(axis=0)) for xy in self._vertices.values()]
        self._boxes = np.reshape(boxes, (-1, 2, 2))
        self._tree = cKDTree(self._boxes.mean(axis=1))
        self._widest_m = np.hypot(*np.ptp(self._boxes, axis=1).T).max(initial=0.0) / 2

    def __len__(self) -> int:
        return len(self._indices)

    def are_near(self, emitter: int, xy: Array, reach_m: Array | float) -> Array:
        """Tell for each position whether the box of another emitter is within `reach_m` of it."""
        is_near = np.zeros(len(xy), bool)
        boxes = self._boxes[self._candidates(emitter, xy, float(np.max(reach_m)))]
        for some in np.array_split(boxes, 1 + len(boxes) * len(xy) // _PAIRS_AT_A_TIME):
            gaps_m = np.maximum(np.maximum(some[:, :1] - xy, xy - some[:, 1:]), 0)
            is_near |= (np.hypot(gaps_m[..., 0], gaps_m[..., 1]) <= reach_m).any(axis=0)
        return is_near

    def exposure(self, emitter: int, xy: Array, reach_m: float, scale: float) -> Exposure | None:
        """Return the exposed points of the other equipment that some positions may reach.

        The reach is in metres of the frame, which has this `scale` there.
        """
        rows = self._candidates(emitter, xy, reach_m)
        if not len(rows):
            return None
        near = self._indices[rows]
        is_point = self._is_point[near]
        others = [self._exposed(target, xy, reach_m) for target in near[~is_point].tolist()]
        target = np.append(near[is_point], near[~is_point].repeat([e.shape[1] for e in others]))
        exposed = np.hstack([self._boxes[None, rows[is_point], 0].repeat(len(xy), axis=0), *others])
        return Exposure(target, self._pressurised[target], (exposed - xy[:, None]) / scale)

    def _candidates(self, emitter: int, xy: Array, reach_m: float) -> Array:
        """Return the rows of the other emitters whose boxes are in reach of the positions' box."""
        low, high = xy.min(axis=0), xy.max(axis=0)
        radius_m = np.hypot(*(high - low)) / 2 + reach_m + self._widest_m
        rows = np.array(sorted(self._tree.query_ball_point((low + high) / 2, radius_m)), int)
        gaps_m = np.maximum(self._boxes[rows, 0] - high, low - self._boxes[rows, 1]).clip(0)
        return rows[(np.hypot(*gaps_m.T) <= reach_m) & (self._indices[rows] != emitter)]

    def _exposed(self, target: int, xy: Array, reach_m: float) -> Array:
        """Return a target's vertices and, for an area, its point nearest to each position.

        A jet or a leaning flame may meet an area between those, so points along its sides follow.
        """
        vertices = self._vertices[target]
        if not self._is_area[target]:
            return vertices[None].repeat(len(xy), axis=0)
        area = self._emitters[target].geometry
        nearest = np.array([nearest_points(area, Point(each))[0].coords[0][:2] for each in xy])
        step_m = reach_m / _OUTLINE_STEPS_PER_REACH
        sides = np.vstack([_points_along(ring, step_m) for ring in paths(area)])
        in_reach = np.hypot(*(sides - sides.clip(xy.min(axis=0), xy.max(axis=0))).T) <= reach_m
        outline = np.vstack([vertices[:: 1 + len(vertices) // _MOST_VERTICES], sides[in_reach]])
        return np.hstack([nearest[:, None], outline[None].repeat(len(xy), axis=0)])


def _points_along(path: Array, step_m: float) -> Array:
    """Return the (n, 2) points at each multiple of a step along a path, without its start."""
    chainage_m = np.append(0.0, np.hypot(*np.diff(path, axis=0).T).cumsum())
    at_m = np.arange(step_m, chainage_m[-1], step_m)
    return np.column_stack([np.interp(at_m, chainage_m, axis) for axis in path.T])
