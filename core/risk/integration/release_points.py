"""Cuts emitters into pieces, and samples the positions at which their accidents happen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry

from ...arrays import Array, ranks_within
from ...errors import InputError
from ...geo.frames import GroundFrame
from ...geo.geometry import (
    AREA,
    LINE,
    POINT,
    coordinates,
    densified_path,
    dimension_of,
    parts,
    paths,
)
from ...geo.lines import Lines
from ...geo.sampling import SamplePoints, Shapes, Spacing, check_count
from ...progress import Progress
from ..model.study import Emitter

STRETCH_M = 25.0
MAX_STRETCHES = 2_000_000
_OUTLINE_POINTS_ACROSS = 100


class ReleasePoints(NamedTuple):
    """Sampled positions of accidents.

    Attributes:
        scenario: The scenario index of each.
        piece: The piece of an emitter on which it lies.
        xy: (n, 2) positions in the frame, in metres.
        frequency: The accidents a year that it stands for.
    """

    scenario: Array
    piece: Array
    xy: Array
    frequency: Array

    @classmethod
    def joined(cls, some: Sequence[ReleasePoints]) -> ReleasePoints:
        """Return several sets of release points as one, which may be empty."""
        none = cls(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 2)), np.zeros(0))
        return cls(*map(np.concatenate, zip(none, *some)))

    def only(self, rows: Array | slice) -> ReleasePoints:
        """Select some of the release points."""
        return ReleasePoints(*(column[rows] for column in self))


class Pieces:
    """The emitters' points, polygons and stretches of line of at most 25 m, in emitter order.

    Attributes:
        owner: The index of each piece's emitter.
        dimension: POINT, LINE or AREA.
        share: Its share of the emitter's frequency; for a stretch, its length in km.
        frequency: Its accidents a year.
        xy, radius_m: The centre and radius of a circle of the frame that holds it.
        length_m: The ground length of a stretch, or else 0.
        scale, north_rad: The frame's scale and true north at its centre.
    """

    def __init__(self, emitters: Sequence[Emitter], frame: GroundFrame, progress: Progress) -> None:
        found = [
            (index, dimension, part)
            for index, emitter in enumerate(progress.checking(emitters))
            for dimension in [dimension_of(emitter.geometry)]
            for part in parts(emitter.geometry, dimension)
        ]
        owner, dimension = np.array([row[:2] for row in found]).T
        circles = np.array([_circle_and_size(part, kind) for _, kind, part in found])
        counts = np.ones(len(found), int)
        line_paths = [coordinates(p) for _, d, p in found if d == LINE]
        self._lines = Lines.from_paths(line_paths or [[(0, 0), (0, 0)]])
        if line_paths:
            counts[dimension == LINE] = _stretch_counts(self._lines.length_m)
            circles[dimension == LINE, 3] = self._lines.length_m / counts[dimension == LINE]
        part = np.repeat(np.arange(len(found)), counts)
        self.owner, self.dimension, size = owner[part], dimension[part], circles[part, 3]
        self.is_line = is_line = self.dimension == LINE
        self._areas = {
            n: found[part[n]][2] for n in np.flatnonzero(self.dimension == AREA).tolist()
        }

        line = (np.cumsum(dimension == LINE) - 1)[part]
        self._start_m = self._lines.along_m[self._lines.first][line] + ranks_within(counts) * size
        self.xy, self.radius_m = circles[part, :2], np.where(is_line, size / 2, circles[part, 2])
        self.xy[is_line] = self._lines.at((self._start_m + self.radius_m)[is_line])
        self.scale = frame.scale(*self.xy.T)
        self.north_rad = np.radians(frame.north_deg(*self.xy.T))
        self.length_m = np.where(is_line, size / self.scale, 0.0)
        whole = np.bincount(self.owner, size)[self.owner]
        self.share = np.where(is_line, self.length_m / 1000, size / whole.clip(1e-300))
        self.frequency = np.array([each.frequency for each in emitters])[self.owner] * self.share
        self._counts = np.bincount(self.owner, minlength=len(emitters))
        self._firsts = np.cumsum(self._counts) - self._counts

    def __len__(self) -> int:
        return len(self.owner)

    def of(self, emitters: Array) -> tuple[Array, Array]:
        """Return the pieces of some emitters, and for each its emitter's index in `emitters`."""
        counts = self._counts[emitters]
        which = np.repeat(np.arange(len(emitters)), counts)
        return self._firsts[emitters][which] + ranks_within(counts), which

    def positions(self, chosen: Array, spacing: Spacing, progress: Progress) -> SamplePoints:
        """Sample pieces of one dimension evenly. Each point's owner is an index into `chosen`."""
        dimension = self.dimension[chosen[0]]
        if dimension == POINT:
            return SamplePoints(self.xy[chosen], np.arange(len(chosen)), np.ones(len(chosen)))
        if dimension == AREA:
            return Shapes.of([self._areas[piece] for piece in chosen]).spread(spacing, progress)
        lengths_m = 2 * self.radius_m[chosen]
        counts = np.ceil(lengths_m / spacing.finest_m).astype(int).clip(1)
        check_count(counts.sum())
        owner = np.repeat(np.arange(len(chosen)), counts)
        gone_m = (ranks_within(counts) + 0.5) * (lengths_m / counts)[owner]
        xy = self._lines.at(self._start_m[chosen][owner] + gone_m)
        return SamplePoints(xy, owner, 1 / counts[owner])

    def spacing_round(
        self, finest_m: float, share: float, reach_m: float, progress: Progress
    ) -> Spacing:
        """Return a spacing for receptors that is a `share` of their distance from the emitters."""
        from scipy.spatial import cKDTree  # Slow to load, and most maps do without it.

        plain = self.dimension != AREA
        xy, slack_m = [self.xy[plain]], self.radius_m[plain].max(initial=0.0)
        for piece, area in self._areas.items():
            step_m = max(STRETCH_M / 2, 2 * self.radius_m[piece] / _OUTLINE_POINTS_ACROSS)
            xy.append(self.positions(np.array([piece]), Spacing(step_m), progress).xy)
            xy += [densified_path(ring, step_m) for ring in paths(area)]
            slack_m = max(slack_m, step_m)
        near = cKDTree(np.vstack(xy))
        return Spacing(finest_m, near, reach_m * self.scale.max(), share, float(slack_m))

    def geometry(self, piece: int) -> BaseGeometry:
        """Return the point, stretch of line or polygon of a piece."""
        if not self.is_line[piece]:
            return self._areas[piece] if piece in self._areas else Point(self.xy[piece])
        start_m = self._start_m[piece : piece + 1]
        return LineString(self._lines.cut(start_m, start_m + 2 * self.radius_m[piece]).xy)


def _circle_and_size(part: BaseGeometry, dimension: int) -> tuple[float, ...]:
    """Return the x, y and radius of a circle round a point or polygon, and its weight."""
    if dimension == POINT:
        return (*part.coords[0][:2], 0.0, 1.0)
    if dimension == LINE:  # Its stretches get their own.
        return (0.0,) * 4
    corners = np.reshape(part.bounds, (2, 2))
    return (*corners.mean(axis=0), math.dist(*corners) / 2, part.area)


def _stretch_counts(lengths_m: Array) -> Array:
    """Return into how many equal stretches of at most 25 m each line is cut."""
    counts = np.ceil(lengths_m / STRETCH_M - 1e-7).clip(1)
    if counts.sum() > MAX_STRETCHES:
        raise InputError(
            f"EMITTERS: the lines are longer than {MAX_STRETCHES * STRETCH_M / 1000:,.0f} km, "
            "which is the limit. Assess them in parts."
        )
    return np.asarray(counts, int)
