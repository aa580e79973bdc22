"""Hazards in the plane with their errors, the limits of a fairway, and a search among them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
import shapely.wkb
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry

from ...arrays import Array
from ...geo.frames import GroundFrame
from ...geo.geometry import AREA, contains_xy, parts, paths, union
from ...geo.vectors import cross
from ...geo.wkb import wkb_paths
from ...progress import Progress
from ..routes.sailings import WGS84
from .proximity import Approach, EdgeIndex
from .safe_distance import Clearance
from .steps import Edges, Steps, unit

AREA_EDGE = "the edge of the area"
BEYOND_HAZARDS = "the end of the charted hazards"

_LONGEST_EDGE_M = 100.0
_MOST_EDGES = 1_000_000
_SNAP_M = 0.05
# Charts this far out in the plane lie near the antipodes, where an area may turn inside out.
_ANTIPODES_M = 5e7
_SEAM_M = 1.0  # Closes the seams between areas that were projected one by one.
_STRAIGHT_M = 0.5
_LEAST_GATE_SINE = math.sin(math.radians(60))


@dataclass(frozen=True)
class Hazards:
    """Holds valid geometries in a frame's plane, each with a standard error and a name.

    They are held as well-known binary, since most are only ever needed as edges. If there is an
    `area`, the ship must keep within it, and the last hazard is its edge. If there is a `charted`
    area, all that lies beyond it belongs to the first of the hazards `uncharted`. `least_m` is
    the depth over each hazard, less its error.
    """

    wkb: Sequence[bytes]
    error_m: Array
    names: Sequence[str]
    frame: GroundFrame
    area: BaseGeometry | None = None
    charted: BaseGeometry | None = None
    uncharted: Sequence[int] = ()
    least_m: Array | None = None

    def __len__(self) -> int:
        return len(self.wkb)

    def geometry(self, number: int) -> BaseGeometry:
        """Return one hazard's point, line or area."""
        return shapely.wkb.loads(self.wkb[number])

    @cached_property
    def edges(self) -> Edges:
        """Return all outlines as short edges, each with the number of its hazard."""
        found = [(path, k) for k, wkb in enumerate(self.wkb) for path in wkb_paths(wkb)]
        whole = Edges.of([path for path, _ in found], [k for _, k in found])
        return whole.cut(max(_LONGEST_EDGE_M, whole.length_m.sum() / _MOST_EDGES))

    @cached_property
    def edge_scale(self) -> Array:
        """Return the metres of the plane in a ground metre, at each edge."""
        return self.frame.scale(*self.edges.middle.T)

    @cached_property
    def bounds(self) -> Array:
        """Return (n, 4) west, south, east and north. An empty hazard's are infinite."""
        low, high = (np.full((len(self), 2), limit) for limit in (np.inf, -np.inf))
        np.minimum.at(low, self.edges.owner, np.minimum(self.edges.start, self.edges.end))
        np.maximum.at(high, self.edges.owner, np.maximum(self.edges.start, self.edges.end))
        return np.hstack([low, high])

    def within(
        self, area: BaseGeometry, error_m: float, gates: Sequence[BaseGeometry] = ()
    ) -> Hazards:
        """Add the edge of an area as a hazard, leaving open the sides that are `gates`."""
        edge = area.boundary
        if gates:
            edge = edge.difference(union(g.buffer(2 * _STRAIGHT_M, cap_style=2) for g in gates))
        return replace(self._adding(edge, error_m, AREA_EDGE), area=area)

    def from_chart(self, belt: Sequence[int]) -> Hazards:
        """Mark all beyond the charts as uncharted, given the hazards that form a belt round them.

        If the belt was cut away, the charts end at the convex hull of the hazards that are left.
        """
        if belt and np.hypot(*self.edges.start.T).min() > _ANTIPODES_M:
            return replace(self, charted=Point(0, 0).buffer(_SNAP_M, 1), uncharted=belt)
        if rings := uncharted_belt(map(self.geometry, belt))[1]:
            return replace(self, charted=union(rings), uncharted=belt)
        hull = LineString(np.vstack([self.edges.start, self.edges.end])).convex_hull.buffer(_SEAM_M)
        marked = self._adding(hull.boundary, 0.0, BEYOND_HAZARDS)
        return replace(marked, charted=hull, uncharted=[len(self), *belt])

    def _adding(self, geometry: BaseGeometry, error_m: float, name: str) -> Hazards:
        return replace(
            self,
            wkb=[*self.wkb, geometry.wkb],
            error_m=np.append(self.error_m, error_m),
            names=[*self.names, name],
            least_m=None if self.least_m is None else np.append(self.least_m, -np.inf),
        )

    def covering(self, points: Array, needed_m: float | Array = np.inf) -> Array:
        """Return, for each point, a hazard that it lies inside, or -1."""
        found = np.full(len(points), -1)
        for hazard, inside in self.containing(points, needed_m):
            found[inside] = hazard
        return found

    def containing(
        self, points: Array, needed_m: float | Array = np.inf
    ) -> Iterator[tuple[int, Array]]:
        """Yield hazards with the indices of the points inside them that need their depth."""
        if self.area is not None:
            yield len(self) - 1, np.flatnonzero(~contains_xy(self.snapped_area, *points.T))
        if self.charted is not None:
            yield self.uncharted[0], np.flatnonzero(~contains_xy(self.charted, *points.T))
        low, high = self.bounds[:, :2], self.bounds[:, 2:]
        wide = np.flatnonzero((high > low).all(axis=1))
        centre, reach_m = (low[wide] + high[wide]) / 2, (high[wide] - low[wide]).max(axis=1) / 2
        near = wide[cKDTree(points).query(centre, p=np.inf, eps=1)[0] <= 2 * reach_m]
        order, needed_m = np.argsort(points[:, 0]), np.broadcast_to(needed_m, len(points))
        x, y = points[order].T
        firsts, lasts = np.searchsorted(x, low[near, 0]), np.searchsorted(x, high[near, 0], "right")
        for hazard, first, last in zip(near.tolist(), firsts, lasts):
            is_boxed = (y[first:last] >= low[hazard, 1]) & (y[first:last] <= high[hazard, 1])
            boxed = order[first:last][is_boxed]
            if self.least_m is not None:
                boxed = boxed[needed_m[boxed] >= self.least_m[hazard]]
            for polygon in parts(self.geometry(hazard), AREA) if len(boxed) else ():
                yield hazard, boxed[contains_xy(polygon, *points[boxed].T)]

    @cached_property
    def snapped_area(self) -> BaseGeometry:
        """Return the area widened by 5 cm, so that a route that ends on its edge is inside."""
        return None if self.area is None else self.area.buffer(_SNAP_M, 1)

    def beyond(self, points: Array) -> Array:
        """Tell whether each point lies outside the bounding box of all the hazards."""
        low = self.bounds[:, :2].min(axis=0, initial=np.inf)
        high = self.bounds[:, 2:].max(axis=0, initial=-np.inf)
        return np.asarray(((points < low - 1.0) | (points > high + 1.0)).any(axis=1))

    def may_be_incomplete(self, points: Array) -> bool:
        """Tell whether any point lies where nothing shows that the hazards are known."""
        return self.area is None and self.charted is None and bool(self.beyond(points).any())

    def warn_if_beyond(self, points: Array, progress: Progress) -> None:
        """Warn if a route runs where nothing shows that the hazards are known."""
        if self.may_be_incomplete(points):
            progress.warn(
                "The route runs outside the extent of the hazards, and unknown water is not safe "
                "water. Give the water for which the hazards are complete as AREA."
            )

    def place(self, point: Array) -> str:
        """Format a point of the plane as latitude and longitude, for a message."""
        lon, lat = map(float, self.frame.to_lonlat(*point))
        return f"{abs(lat):.5f}° {'NS'[lat < 0]}, {abs(lon):.5f}° {'EW'[lon < 0]}"


class HazardSearch:
    """Finds the governing hazard, the one that a ship is least likely to clear."""

    def __init__(self, hazards: Hazards, clearance: Clearance) -> None:
        self.hazards, self.clearance = hazards, clearance
        edges = hazards.edges
        scale = clearance.clearance_scale(hazards.error_m)[edges.owner]
        least_m = None if hazards.least_m is None else hazards.least_m[edges.owner]
        self.index = EdgeIndex(edges, scale.scaled(hazards.edge_scale), least_m)

    def governing(
        self, steps: Steps, progress: Progress, below: float | Array = np.inf
    ) -> Approach:
        """Return each step's governing hazard, with its geodesic distance in metres.

        A step whose score is not `below` the given one may get a hazard that scores higher.
        """
        found = self.index.governing(steps, progress, below)
        points, needed_m = np.vstack([steps.origin, steps.end]), np.tile(steps.needed_m, 2)
        inside = self.hazards.covering(points, needed_m).reshape(2, -1).max(0)
        struck = np.flatnonzero(inside >= 0)
        contact = np.zeros(len(struck))
        found.put(struck, Approach(inside[struck], steps.origin[struck], contact, contact - np.inf))
        ends = (
            self.hazards.frame.to_lonlat(*end.T)
            for end in (steps.nearest(found.point), found.point)
        )
        ground_m = WGS84.inv(*chain(*ends))[2]
        is_apart = (found.distance_m > 0) & (found.hazard >= 0)
        return replace(found, distance_m=np.where(is_apart, ground_m, found.distance_m))

    def worst(self, path: Array, progress: Progress) -> Approach:
        """Return the governing hazard of a point or a whole path, in arrays of one element."""
        found = self.governing(Steps.along(path, _LONGEST_EDGE_M), progress)
        return found[np.array([found.score.argmin()])]


def uncharted_belt(pieces: Iterable[BaseGeometry]) -> tuple[BaseGeometry, list[Polygon]]:
    """Merge areas of uncharted water. Also return the outer outline of each ring round a chart."""
    belt = union(piece.buffer(_SEAM_M, 1) for piece in pieces)
    return belt, [Polygon(ring.exterior) for ring in parts(belt, AREA) if ring.interiors]


def gates_of(area: BaseGeometry, routes: Sequence[Array], reach_m: float) -> list[BaseGeometry]:
    """Return the sides of an area by which routes enter and leave it. They are no hazard.

    Such a side lies across an end of a route, within `reach_m`, and nowhere else so near it.
    """
    sides = Edges.of(paths(area.simplify(_STRAIGHT_M)))
    lines = [LineString(side) for side in np.stack([sides.start, sides.end], axis=1)]
    gates = []
    for route in routes:
        track = LineString(route)
        for end, inward_m in ((route[0], reach_m), (route[-1], -reach_m)):
            course = np.asarray(track.interpolate(inward_m).coords[0]) - end
            across = np.abs(cross(unit(sides.end - sides.start), course))
            for k in np.flatnonzero(across > _LEAST_GATE_SINE * np.hypot(*course)):
                if lines[k].distance(Point(end)) <= reach_m:
                    beside = parts(track.intersection(lines[k].buffer(reach_m)))
                    if sum(piece.length for piece in beside) < 3 * reach_m:
                        gates.append(lines[k])
    return gates
