"""The rules of escalation (the domino effect): which equipment an accident makes fail.

Equipment is *struck* when the overpressure or the heat flux at it passes the study's threshold,
and then fails for certain. An area is struck if that happens anywhere on it. A line strikes others
but is never struck, since a tanker is seldom just where an accident is.
"""

from __future__ import annotations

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
from ..model.effect import Effects
from ..model.study import Emitter, Scenario, Study

_MOST_VERTICES = 32
_OUTLINE_STEPS_PER_REACH = 12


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


def escalation_zones(
    study: Study, effects: Effects, weather_class: WeatherClass | None
) -> list[EscalationZone]:
    """Return the non-empty zones in which some effects pass the study's thresholds."""
    thresholds = (
        ("overpressure", None, study.domino_overpressure_kpa),
        ("heat", False, study.domino_atmospheric_kw_m2),
        ("heat", True, study.domino_pressurised_kw_m2),
    )
    return [
        EscalationZone(cause, pressurised, footprint)
        for cause, pressurised, threshold in thresholds
        if (footprint := exceedance(effects, weather_class, cause, threshold))
        and footprint.reach_m > 0
    ]


class Exposure(NamedTuple):
    """The points of nearby equipment at which a threshold may be passed first.

    Attributes:
        target: The index of the emitter that each point belongs to, in rising order.
        pressurised: Whether that emitter is pressurised.
        offset_m: (positions, points, 2) metres of the frame from each accident to each point.
    """

    target: Array
    pressurised: Array
    offset_m: Array

    def inside(self, zone: EscalationZone, scale: float, toward_rad: Array) -> Array:
        """Tell whether each point is in a zone, as a (positions, headings, points) array.

        The headings are clockwise from the frame's y axis, and `scale` is that of the frame.
        """
        footprint, (positions, points, _) = zone.footprint, self.offset_m.shape
        inside = np.zeros((positions, len(toward_rad), points), bool)
        nearest_m = np.sqrt(np.square(self.offset_m).sum(axis=2).min(axis=0)) / scale
        matters = nearest_m <= footprint.reach_m
        if zone.pressurised is not None:
            matters &= self.pressurised == zone.pressurised
        if matters.any():
            x_m, y_m = (self.offset_m[:, None, matters, axis] / scale for axis in (0, 1))
            turned_rad = toward_rad[: 1 if footprint.heading == "none" else None, None]
            sin, cos = np.sin(turned_rad), np.cos(turned_rad)
            inside[..., matters] = (
                footprint.harm(x_m * sin + y_m * cos, x_m * cos - y_m * sin) > 0.5
            )
        return inside


class Targets:
    """The equipment of a study that can be struck: its points and areas."""

    def __init__(self, emitters: Sequence[Emitter]) -> None:
        from scipy.spatial import cKDTree  # Slow to load, and most maps do without it.

        self._emitters = emitters
        dimensions = np.array([dimension_of(emitter.geometry) for emitter in emitters])
        self._is_area, self._indices = dimensions == AREA, np.flatnonzero(dimensions != LINE)
        self._pressurised = np.array([emitter.pressurised for emitter in emitters])
        self._vertices = {n: np.vstack(paths(emitters[n].geometry)) for n in self._indices.tolist()}
        boxes = [(xy.min(axis=0), xy.max(axis=0)) for xy in self._vertices.values()]
        self._boxes = np.reshape(boxes, (-1, 2, 2))
        self._tree = cKDTree(self._boxes.mean(axis=1))
        self._widest_m = np.hypot(*np.ptp(self._boxes, axis=1).T).max(initial=0.0) / 2

    def __len__(self) -> int:
        return len(self._indices)

    def are_near(self, emitter: int, xy: Array, reach_m: Array | float) -> Array:
        """Tell for each position whether the box of another emitter is within `reach_m` of it."""
        is_near = np.zeros(len(xy), bool)
        for box in self._boxes[self._candidates(emitter, xy, float(np.max(reach_m)))]:
            is_near |= np.hypot(*(xy - xy.clip(*box)).T) <= reach_m
        return is_near

    def exposure(self, emitter: int, xy: Array, reach_m: float) -> Exposure | None:
        """Return the exposed points of the other equipment that some positions may reach."""
        near = self._indices[self._candidates(emitter, xy, reach_m)]
        if not len(near):
            return None
        exposed = [self._exposed(target, xy, reach_m) for target in near.tolist()]
        target = np.repeat(near, [own.shape[1] for own in exposed])
        return Exposure(target, self._pressurised[target], np.hstack(exposed) - xy[:, None])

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
