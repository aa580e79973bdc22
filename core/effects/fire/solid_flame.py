"""A flame as a solid that radiates evenly from its surface, and the heat that it sends out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ..caching import HashedOnce
from .frustums import Frustums
from .transmissivity import humid_air

USUAL_WATER_PA = 1200.0  # about 70% humidity at 15 °C
Point = tuple[float, float, float]

_POINTS_AT_A_TIME, _FLAMES_AT_A_TIME = 800, 16
_CORNERS_OUT = 1.01  # The corners of its solid stand a little outside a flame.
# The nodes of a map: along the flame, beyond it, and by the root of the bearing
_INSIDE = np.arange(18) / 18
_OUTSIDE = np.linspace(0.0, 1.0, 20) ** 1.3
_ROOTS = np.linspace(0.0, 1.0, 21)
_HALF_TURN_RAD = math.pi * _ROOTS**2
_WHOLE_TURN_RAD = np.append(-_HALF_TURN_RAD[:0:-1], _HALF_TURN_RAD)
_COLUMNS = np.arange(2 * len(_ROOTS))


@dataclass(frozen=True)
class SolidFlame(HashedOnce):
    """A cone's frustum, which may be sheared. It is hashable.

    Places are (x, y, z) in metres from the ground under the release: x along the jet's heading
    or downwind of a pool, y to the left of that, and z upward.

    Attributes:
        base_m, tip_m: The centres of its two parallel ends.
        normal: The unit vector at right angles to both ends, toward the tip.
        base_width_m, tip_width_m: The widths of the ends, along y.
        stretch: The ratio of an end's other width to that along y.
        length_m: The flame's length as trials report it, from the opening or the pool.
        water_pa: The pressure of the water vapour that absorbs radiation on its way.
        notes: What was assumed, and which model was outside its range.
    """

    base_m: Point
    tip_m: Point
    normal: Point
    base_width_m: float
    tip_width_m: float
    length_m: float
    emissive_kw_m2: float
    water_pa: float = USUAL_WATER_PA
    stretch: float = 1.0
    notes: tuple[str, ...] = ()

    @property
    def corners_m(self) -> Array:
        """Return the (32, 3) corners of the polygons that stand for the base and the tip."""
        return _frustums([self]).corners_m[:, 0].T

    def contains(self, x_m: Any, y_m: Any, z_m: Any = 0.0) -> Array:
        """Tell which points are in the flame."""
        points_m, shape = _stacked(x_m, y_m, z_m)
        return (_frustums([self]).seen_from(points_m)[1] <= 0).reshape(shape)

    def flux_kw_m2(self, x_m: Any, y_m: Any, z_m: Any = 0.0) -> Array:
        """Return the heat flux on a surface that faces the flame, at arrays of points.

        q = emissive power × view factor × transmissivity. The view factor is exact at any distance.
        The transmissivity is taken over the gap to the nearest face, which overstates it a little.
        In the flame, q is the emissive power.

        >>> disc = SolidFlame((0, 0, 1), (0, 0, 2), (0, 0, 1), 2.0, 2.0, 1.0, 100.0)
        >>> round(float(disc.flux_kw_m2(0.0, 0.0)))
        50
        """
        (points_m, shape), solid = _stacked(x_m, y_m, z_m), _frustums([self])
        starts = range(0, max(points_m.shape[2], 1), _POINTS_AT_A_TIME)
        parts = (points_m[:, :, start : start + _POINTS_AT_A_TIME] for start in starts)
        return np.hstack([_flux_kw_m2([self], solid, part) for part in parts]).reshape(shape)

    def heat_map(self, height_m: float = 0.0) -> FluxMap:
        """Tabulate the flux at one height, to read it and its reach quickly."""
        return heat_maps([self], height_m)[0]

    def reach_m(self, flux_kw_m2: float, height_m: float = 0.0) -> float:
        """Return the greatest distance from the release at which a flux is met, or else 0."""
        return float(self.heat_map(height_m).reach_m(flux_kw_m2))

    def reach_at_most_m(self, flux_kw_m2: float) -> float:
        """Return a distance from the release beyond which a flux is not met, with no map of heat.

        The flame lies in a ball of radius R, whose view factor is (R/d)² at d from its centre.
        """
        widest_m = max(self.base_width_m, self.tip_width_m) * max(self.stretch, 1.0)
        radius_m = _CORNERS_OUT * (math.dist(self.base_m, self.tip_m) + widest_m) / 2
        centre_m = math.hypot(self.base_m[0] + self.tip_m[0], self.base_m[1] + self.tip_m[1]) / 2
        return centre_m + radius_m * math.sqrt(max(self.emissive_kw_m2 / flux_kw_m2, 1.0))

    @property
    def is_mirrored(self) -> bool:
        """Whether it is the same on both sides of the x axis."""
        return not (self.base_m[1] or self.tip_m[1] or self.normal[1])


def heat_maps(flames: Sequence[SolidFlame], height_m: float) -> list[FluxMap]:
    """Return the `heat_map` of each flame, in half the time that they take one by one."""
    found: dict[SolidFlame, FluxMap] = {}
    for is_mirrored in (True, False):
        alike = [each for each in flames if each.is_mirrored == is_mirrored]
        for start in range(0, len(alike), _FLAMES_AT_A_TIME):
            batch = alike[start : start + _FLAMES_AT_A_TIME]
            found.update(zip(batch, _maps_of_alike(batch, height_m)))
    return [found[each] for each in flames]


def _maps_of_alike(flames: Sequence[SolidFlame], height_m: float) -> Iterator[FluxMap]:
    solids, is_mirrored = _frustums(flames), flames[0].is_mirrored
    x_m, y_m, z_m = solids.corners_m
    extent_m = np.hypot(x_m, y_m).max(axis=1, keepdims=True)
    far_m = 30 * np.maximum(extent_m, z_m.max(axis=1, keepdims=True, initial=height_m))
    outside = 0.9 + 0.1 * (10 * far_m / extent_m) ** _OUTSIDE
    distances_m = np.hstack([extent_m * _INSIDE, extent_m * outside])
    headings_rad = [0.0 if is_mirrored else math.atan2(*each.tip_m[1::-1]) for each in flames]
    turned = np.add.outer(headings_rad, _HALF_TURN_RAD if is_mirrored else _WHOLE_TURN_RAD)
    x_m, y_m = (distances_m[:, :, None] * part(turned)[:, None] for part in (np.cos, np.sin))
    points_m, shape = _stacked(x_m, y_m, height_m)
    flux_kw_m2 = _flux_kw_m2(flames, solids, points_m.reshape(3, len(flames), -1))
    logs = np.log(flux_kw_m2 + 1e-300).reshape(shape)
    return map(FluxMap, distances_m, headings_rad, logs, *solids.sections(height_m))


def _frustums(flames: Sequence[SolidFlame]) -> Frustums:
    rows = [
        (*each.base_m, *each.tip_m, *each.normal, each.base_width_m, each.tip_width_m, each.stretch)
        for each in flames
    ]
    table = np.array(rows, float).T
    return Frustums(table[:3], table[3:6], table[6:9], table[9:11], table[11])


def _flux_kw_m2(flames: Sequence[SolidFlame], solids: Frustums, points_m: Array) -> Array:
    view, gaps_m = solids.seen_from(points_m)
    through = [humid_air(flame.water_pa)(own_m) for flame, own_m in zip(flames, gaps_m)]
    return np.where(gaps_m > 0, view * through, 1.0) * [[each.emissive_kw_m2] for each in flames]


def _stacked(x_m: Any, y_m: Any, z_m: Any) -> tuple[Array, tuple[int, ...]]:
    """Return (3, 1, n) points, and the shape that they had."""
    points_m = np.empty((3, *np.broadcast(x_m, y_m, z_m).shape))
    points_m[0], points_m[1], points_m[2] = x_m, y_m, z_m
    return points_m.reshape(3, 1, -1), points_m.shape[1:]


class FluxMap:
    """A flame's heat flux at one height, by distance from the release and by bearing.

    Bearings are in radians from the x axis toward the y axis. The grid is closest along the
    flame, which points at `heading_rad`, since the flux changes fastest there.

    Attributes:
        section, flame_m: The flame's outline at that height, and its reach, which the grid is too
            coarse to show. They are as `Frustums.sections` gives them.
    """

    def __init__(
        self, distances_m: Array, heading_rad: float, logs: Array, section: Array, flame_m: float
    ) -> None:
        self.section, self.flame_m = section, float(flame_m)
        self._inset_m, self._heading_rad, self._logs = float(distances_m[1]), heading_rad, logs
        self._log_distances = np.log(distances_m + self._inset_m)
        self._mirrored = logs.shape[1] == len(_HALF_TURN_RAD)
        self._bearings_rad = _HALF_TURN_RAD if self._mirrored else _WHOLE_TURN_RAD
        self._reaches_m: dict[float, Array] = {}

    def flux_kw_m2(self, distance_m: Any, bearing_rad: Any) -> Array:
        """Return the flux, between the grid's nodes. Beyond them it falls as a power."""
        row, outward = _cell(np.log(distance_m + self._inset_m), self._log_distances)
        width, logs = len(self._bearings_rad), self._logs.ravel()
        place = np.interp(self._own_bearing_rad(bearing_rad), self._bearings_rad, _COLUMNS[:width])
        column = np.minimum(place.astype(np.intp), width - 2)
        corner, onward = row * width + column, place - column
        inner, outer = logs.take(corner), logs[width:].take(corner)
        inner = inner + (logs[1:].take(corner) - inner) * onward
        outer = outer + (logs[width + 1 :].take(corner) - outer) * onward
        return np.exp(inner + (outer - inner) * outward)

    def log_rows(self, distance_m: Array) -> Array:
        """Return for each distance a row of ln(flux) at the grid's bearings, for `across_rows`."""
        row, outward = _cell(np.log(distance_m + self._inset_m), self._log_distances)
        inner = self._logs[row]
        return np.asarray(inner + (self._logs[row + 1] - inner) * outward[:, None])

    def reach_row_m(self, flux_kw_m2: float) -> Array:
        """Return how far a flux reaches at each of the grid's bearings."""
        if flux_kw_m2 not in self._reaches_m:
            self._reaches_m[flux_kw_m2] = self._by_column_m(flux_kw_m2)
        return self._reaches_m[flux_kw_m2]

    def reach_m(self, flux_kw_m2: float, bearing_rad: Any = None) -> Array:
        """Return how far a flux reaches at these bearings, or at the bearing where that is most.

        It is 0 where the flux is never met. Under a raised flame the flux may be less nearer in.
        """
        reaches_m = self.reach_row_m(flux_kw_m2)
        if bearing_rad is None:
            return reaches_m.max()
        return np.interp(self._own_bearing_rad(bearing_rad), self._bearings_rad, reaches_m)

    def _by_column_m(self, flux_kw_m2: float) -> Array:
        """Return the reach of a flux at each bearing of the grid."""
        excess, logs = self._logs - math.log(flux_kw_m2), self._log_distances
        reached, columns = excess >= 0, _COLUMNS[: excess.shape[1]]
        last = np.minimum(len(logs) - 1 - reached[::-1].argmax(axis=0), len(logs) - 2)
        inner, outer = excess[last, columns], excess[last + 1, columns]
        outward = np.minimum(np.maximum(inner / np.maximum(inner - outer, 1e-12), 0.0), 200.0)
        found_m = np.exp(logs[last] + outward * (logs[last + 1] - logs[last])) - self._inset_m
        return reached.any(axis=0) * np.maximum(found_m, 0.0)

    def _own_bearing_rad(self, bearing_rad: Any) -> Array:
        turned = bearing_rad - self._heading_rad
        turned = turned - math.tau * np.rint(turned * (1 / math.tau))
        return np.abs(turned) if self._mirrored else turned


def across_rows(rows: Array, bearing_rad: Array) -> Array:
    """Read each row of the map of a flame that points along x, at its own bearings from 0 to π."""
    last = len(_ROOTS) - 1
    place = bearing_rad * (last**2 / math.pi)  # Column n is at n².
    column = np.minimum(np.floor(np.sqrt(place)), last - 1)
    onward = (place - column * column) / (2 * column + 1)
    cell, flat = column.astype(np.intp) + len(_ROOTS) * np.arange(len(rows))[:, None], rows.ravel()
    before = flat.take(cell)
    return np.asarray(before + (flat[1:].take(cell) - before) * onward)


def _cell(values: Array, nodes: Array) -> tuple[Array, Array]:
    """Return between which nodes each value lies, and how far along."""
    index = nodes[1:-1].searchsorted(values)
    return index, (values - nodes[index]) / (nodes[index + 1] - nodes[index])
