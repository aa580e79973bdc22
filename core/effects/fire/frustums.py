"""The geometry of solid flames, many at a time: their faces, and how large they look."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array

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


class Frustums:
    """Frustums of cones, each as a solid of 16 sides. Arrays run by x, y and z, then by solid.

    The arguments are those of `SolidFlame`.

    Attributes:
        corners_m: The (3, solids, 32) corners of the polygons that stand for the base and the tip.
    """

    def __init__(
        self, base_m: Array, tip_m: Array, normal: Array, widths_m: Array, stretch: Array
    ) -> None:
        x, y, _ = normal
        level = np.hypot(x, y)
        across = np.where(level > 1e-9, [-y, x, 0 * x] / (level + 1e-300), [[0.0], [1.0], [0.0]])
        ring = np.stack([stretch * _cross(across, normal), across], axis=-1) @ _RING.T / 2
        base, tip = (
            width_m[:, None] * ring + centre_m[:, :, None]
            for width_m, centre_m in zip(widths_m, (base_m, tip_m))
        )
        self.corners_m = np.concatenate([base, tip], axis=-1)
        sides = _cross(base[..., _NEXT] - base, tip - base)
        sides /= np.sqrt((sides * sides).sum(axis=0))
        normals = np.dstack([sides, -normal, normal])
        offsets_m = (normals * np.dstack([base, base_m, tip_m])).sum(axis=0) + 1e-9
        self._planes = np.stack([*normals, -offsets_m], axis=-1)  # They turn (p, 1) into gaps.
        # An edge e has the start s and the length L, and a runs from a point p to s.
        starts = self.corners_m[..., _FROM]
        edges = self.corners_m[..., _TO] - starts
        per_m2 = 1 / ((edges * edges).sum(axis=0) + 1e-30)
        along = [*-edges, (starts * edges).sum(axis=0), np.zeros(per_m2.shape)]
        squared = [*-2 * starts, (starts * starts).sum(axis=0), np.ones(per_m2.shape)]
        # They turn (p, 1, p²) into a·e/L² and a²/L². As one product, it would wake idle threads.
        self._terms = (np.array([along, squared]) * per_m2).transpose(2, 0, 3, 1).copy()
        self._vectors = (np.vstack([_cross(starts, edges), edges]) * per_m2).swapaxes(0, 1).copy()

    def sections(self, height_m: float) -> tuple[Array, Array]:
        """Return where each solid meets a level plane, and how far that is from the z axis.

        The first array is (solids, faces, 3). It turns (x, y, 1) into gaps, as `within` reads them.
        """
        lines = self._planes[..., [0, 1, 3]]
        lines[..., 2] += height_m * self._planes[..., 2]
        starts, ends = self.corners_m[..., _FROM], self.corners_m[..., _TO]
        below_m, above_m = height_m - starts[2], ends[2] - height_m
        rise_m = np.where(ends[2] == starts[2], math.inf, ends[2] - starts[2])
        crossings_m = np.hypot(*(starts + below_m / rise_m * (ends - starts))[:2])
        return lines, (crossings_m * (below_m * above_m >= 0)).max(axis=1)

    def seen_from(self, points_m: Array) -> tuple[Array, Array]:
        """Return the view factor of each solid from its own (3, solids, n) points, and their gaps.

        The view factor is that of a surface which faces the solid: the length of Lambert's sum over
        the edges of its outline, so it is exact at any distance. The gap is how far a point lies
        outside the plane of any face. It is 0 or less inside, where the view factor has no meaning.
        """
        powers = np.ones((points_m.shape[1], 5, points_m.shape[2]))
        powers[:, :3], powers[:, 4] = points_m.swapaxes(0, 1), (points_m * points_m).sum(axis=0)
        sums, gaps_m = np.empty((6, *points_m.shape[1:])), np.empty(points_m.shape[1:])
        for solid, own in enumerate(powers):
            by_face_m = self._planes[solid] @ own[:4]
            gaps_m[solid] = by_face_m.max(axis=0)
            sums[:, solid] = self._vectors[solid] @ _weights(
                by_face_m > 0, self._terms[solid] @ own
            )
        # Σ w·(a × e) = Σ w·(s × e) − p × Σ w·e, so the sums are products of matrices.
        view = sums[:3] - _cross(points_m, sums[3:])
        return np.sqrt((view * view).sum(axis=0)) / (2 * math.pi), gaps_m


def within(lines: Array, distance_m: Array, bearing_rad: Array) -> Array:
    """Tell which of some (rows, n) places lie in a section, given for each row or one for all."""
    bearing_rad = bearing_rad.astype(np.float32)  # Its sines are far quicker, and good to 1e-7.
    places = np.ones((len(bearing_rad), 3, bearing_rad.shape[1]))
    places[:, 0], places[:, 1] = distance_m * np.cos(bearing_rad), distance_m * np.sin(bearing_rad)
    return np.asarray((lines @ places).max(axis=1) <= 0)


def _weights(is_seen: Array, terms: Array) -> Array:
    """Return by edge and point the angle that the edge subtends, over |a × e|/L².

    It is 0 but on the outline, where only one of the edge's two faces `is_seen`.
    """
    sides = is_seen.view(np.int8)
    signs = sides[_LEFT] - sides[_RIGHT]
    outline = (signs.ravel() != 0).nonzero()[0]
    along, squared = terms.reshape(2, signs.size).take(outline, axis=1)
    sine = np.sqrt(np.maximum(squared - along * along, 1e-30))
    weights = np.zeros(signs.size)
    weights[outline] = np.arctan2(sine, squared + along) / sine * signs.take(outline)
    return weights.reshape(signs.shape)


def _cross(a: Array, b: Array) -> Array:
    """Return the cross products of vectors along the first axis, far quicker than `numpy.cross`."""
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )
