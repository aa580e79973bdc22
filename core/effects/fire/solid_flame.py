"""A flame as a solid that radiates evenly from its surface, and the heat that it sends out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array
from ..caching import HashedOnce
from .transmissivity import humid_air

USUAL_WATER_PA = 1200.0  # about 70% humidity at 15 °C
Point = tuple[float, float, float]

_SIDES = 16
_TURN = np.arange(_SIDES) * (2 * math.pi / _SIDES)
# The polygon has the perimeter of the circle, and so the same mean width.
_RING = np.column_stack([np.cos(_TURN), np.sin(_TURN)]) / np.sinc(1 / _SIDES)
_HERE, _NEXT = np.arange(_SIDES), np.roll(np.arange(_SIDES), -1)
# Corners: the base's, then the tip's. Faces: the sides, then the base, then the tip.
# An edge runs from a corner to a corner, with one face on its left and one on its right.
_FROM = np.concatenate([_HERE, _NEXT + _SIDES, _NEXT])
_TO = np.concatenate([_NEXT, _HERE + _SIDES, _NEXT + _SIDES])
_LEFT = np.tile(_HERE, 3)
_RIGHT = np.concatenate([np.full(_SIDES, _SIDES), np.full(_SIDES, _SIDES + 1), _NEXT])
_BATCH = 1024
# The nodes of a map: along the flame, beyond it, and by the root of the bearing
_INSIDE = np.arange(18) / 18
_OUTSIDE = np.linspace(0.0, 1.0, 20) ** 1.3
_ROOTS = np.linspace(0.0, 1.0, 21)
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

    @cached_property
    def corners_m(self) -> Array:
        """Return the (32, 3) corners of the polygons that stand for the base and the tip."""
        x, y, z = self.normal
        level = math.hypot(x, y)
        across = np.array([-y / level, x / level, 0.0] if level > 1e-9 else [0.0, 1.0, 0.0])
        other = np.array([across[1] * z, -across[0] * z, across[0] * y - across[1] * x])
        ring = _RING @ np.array([self.stretch * other, across]) / 2
        return np.vstack(
            [self.base_width_m * ring + self.base_m, self.tip_width_m * ring + self.tip_m]
        )

    def contains(self, x_m: Any, y_m: Any, z_m: Any = 0.0) -> Array:
        """Tell which points are in the flame."""
        points, shape = _stacked(x_m, y_m, z_m)
        return (self._gaps_m(points).max(axis=0) <= 0).reshape(shape)

    def flux_kw_m2(self, x_m: Any, y_m: Any, z_m: Any = 0.0) -> Array:
        """Return the heat flux on a surface that faces the flame, at arrays of points.

        q = emissive power × view factor × transmissivity. The view factor is the length of
        Lambert's sum over the edges of the flame's outline, so it is exact at any distance. The
        transmissivity is taken over the gap to the nearest face, which overstates it a little.
        In the flame, q is the emissive power.

        >>> disc = SolidFlame((0, 0, 1), (0, 0, 2), (0, 0, 1), 2.0, 2.0, 1.0, 100.0)
        >>> round(float(disc.flux_kw_m2(0.0, 0.0)))
        50
        """
        points, shape = _stacked(x_m, y_m, z_m)
        starts = range(0, max(points.shape[1], 1), _BATCH)
        shares = np.concatenate([self._share(points[:, i : i + _BATCH]) for i in starts])
        return self.emissive_kw_m2 * shares.reshape(shape)

    def heat_map(self, height_m: float = 0.0) -> FluxMap:
        """Tabulate the flux at one height, to read it and its reach quickly."""
        return FluxMap(self, height_m)

    def reach_m(self, flux_kw_m2: float, height_m: float = 0.0) -> float:
        """Return the greatest distance from the release at which a flux is met, or else 0."""
        return float(self.heat_map(height_m).reach_m(flux_kw_m2))

    @cached_property
    def _planes(self) -> tuple[Array, Array]:
        """Return each face's outward unit normal, and its distance from the origin."""
        corners = self.corners_m
        base = corners[:_SIDES]
        sides = _cross((base[_NEXT] - base).T, (corners[_SIDES:] - base).T).T
        sides /= np.sqrt((sides * sides).sum(axis=1))[:, None]
        normals = np.vstack([sides, np.negative(self.normal), self.normal])
        return normals, (normals * np.vstack([base, self.base_m, self.tip_m])).sum(axis=1)

    def _gaps_m(self, points: Array) -> Array:
        """Return how far each point lies outside the plane of each face."""
        normals, offsets_m = self._planes
        return normals @ points - (offsets_m[:, None] + 1e-9)

    @cached_property
    def _edges(self) -> tuple[Array, Array]:
        """Return what is needed of each edge, which has the start s, direction u and length L.

        With a from a point p to s, the first array turns (p, 1, p²) into a·u, a² and a²/L + a·u.
        The second holds s × u and u.
        """
        corners = self.corners_m.T
        starts = corners[:, _FROM]
        edges = corners[:, _TO] - starts
        per_m = 1 / np.sqrt((edges * edges).sum(axis=0) + 1e-30)
        edges *= per_m
        terms = np.zeros((3, 5, len(_FROM)))
        terms[0, :3], terms[0, 3] = -edges, (starts * edges).sum(axis=0)
        terms[1, :3], terms[1, 3], terms[1, 4] = -2 * starts, (starts * starts).sum(axis=0), 1.0
        terms[2] = terms[1] * per_m + terms[0]
        return terms.transpose(0, 2, 1).reshape(-1, 5), np.vstack([_cross(starts, edges), edges])

    def _share(self, points: Array) -> Array:
        gaps_m, (terms, vectors) = self._gaps_m(points), self._edges
        sides = (gaps_m > 0).view(np.int8)
        signs = (sides[_LEFT] - sides[_RIGHT]).ravel()
        outline = (signs != 0).nonzero()[0]  # of pairs of an edge and a point
        powers = np.ones((5, points.shape[1]))
        powers[:3], powers[4] = points, (points * points).sum(axis=0)
        along, squared, cosine = (terms @ powers).reshape(3, -1).take(outline, axis=1)
        # The edge subtends the angle whose sine goes as |a × u| and whose cosine as a²/L + a·u.
        sine = np.sqrt(np.maximum(squared - along * along, 1e-30))
        weights = np.zeros(len(signs))
        weights[outline] = np.arctan2(sine, cosine) / sine * signs.take(outline)
        # Σ w·(a × u) = Σ w·(s × u) − p × Σ w·u, so the sums are products of matrices.
        sums = vectors @ weights.reshape(len(_FROM), points.shape[1])
        x, y, z = sums[:3] - _cross(points, sums[3:])
        view = np.sqrt(x * x + y * y + z * z) / (2 * math.pi)
        gap_m = gaps_m.max(axis=0)
        return np.where(gap_m > 0, view * humid_air(self.water_pa)(gap_m), 1.0)


def _cross(a: Array, b: Array) -> Array:
    """Return the cross products of (3, n) vectors, far quicker than `numpy.cross`."""
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def _stacked(x_m: Any, y_m: Any, z_m: Any) -> tuple[Array, tuple[int, ...]]:
    points = np.empty((3, *np.broadcast(x_m, y_m, z_m).shape))
    points[0], points[1], points[2] = x_m, y_m, z_m
    return points.reshape(3, -1), points.shape[1:]


class FluxMap:
    """A flame's heat flux at one height, by distance from the release and by bearing.

    Bearings are in radians from the x axis toward the y axis. The grid is closest along the
    flame, where the flux changes fastest.
    """

    def __init__(self, flame: SolidFlame, height_m: float) -> None:
        x_m, y_m, z_m = flame.corners_m.T
        extent_m = float(np.hypot(x_m, y_m).max())
        far_m = 30 * max(extent_m, float(z_m.max()), height_m)
        outside_m = extent_m * (0.9 + 0.1 * (10 * far_m / extent_m) ** _OUTSIDE)
        self._distances_m = np.append(extent_m * _INSIDE, outside_m)
        self._inset_m = extent_m / len(_INSIDE)
        self._log_distances = np.log(self._distances_m + self._inset_m)
        self._mirrored = not (flame.base_m[1] or flame.tip_m[1] or flame.normal[1])
        self._heading_rad = 0.0 if self._mirrored else math.atan2(flame.tip_m[1], flame.tip_m[0])
        roots = _ROOTS if self._mirrored else np.append(-_ROOTS[:0:-1], _ROOTS)
        self._bearings_rad = math.pi * roots * np.abs(roots)
        turned, distances_m = self._bearings_rad + self._heading_rad, self._distances_m[:, None]
        flux = flame.flux_kw_m2(
            distances_m * np.cos(turned), distances_m * np.sin(turned), height_m
        )
        self._logs = np.log(flux + 1e-300)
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
