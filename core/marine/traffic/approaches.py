"""How near real ships came to each hazard, and which positions lie on land."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array, ranks_within
from ...geo.geometry import contains_xy
from ...geo.wkb import wkb_paths
from ...progress import Progress
from ..clearance.proximity import EdgeIndex
from ..clearance.safe_distance import Clearance
from ..clearance.steps import Edges, Steps
from .obstacles import Obstacles
from .outlines import Outlines
from .tracks import Tracks

LONGEST_STRAIGHT_S = 360  # between two reports, for the line between them to be trusted
_PIECE_M = 50.0  # the longest piece of a step or of an outline, and the side of a cell
# A piece lies within this of its cell's centre and an outline within this of a piece's middle.
_SLACK_M = _PIECE_M * (0.5**0.5 + 0.5 + 0.5)
_SHORE_M = 5.0  # how finely a position is told to be on land
_MOST_SHORE_LINES = 100_000


class Approaches:
    """The closest approach so far to each hazard, by the ships under way that it could stop.

    Distances are from the AIS antenna. One beyond `search_m` is infinite.
    """

    def __init__(
        self, obstacles: Obstacles, error_m: Array, clearance: Clearance, search_m: float
    ) -> None:
        self.obstacles, self._error_m = obstacles, error_m
        self._clearance, self._search_m = clearance, search_m
        count = len(error_m)
        self.nearest_m = np.full(count, np.inf)
        self.safe_m = clearance.safe_distance_m(error_m)  # for the beam of the nearest ship
        self.mmsi, self.time_s = np.zeros(count, int), np.full(count, np.nan)
        self.tracks_within = np.zeros(count, int)  # of their own safe distance
        self.on_land = 0
        self._bounds = np.array([area.bounds for area in obstacles.areas])
        self._indexes: dict[int, tuple[EdgeIndex, cKDTree]] = {}
        self._safe_by_beam: dict[float, Array] = {}

    def add(self, tracks: Tracks, points: Array, step: Array, progress: Progress) -> None:
        """Take in some tracks, with their positions in the frame and their steps under way."""
        self.on_land += self._count_on_land(points)
        xy = np.column_stack([points.real, points.imag])
        low, high = self._bounds[:, :2].min(0), self._bounds[:, 2:].max(0)
        # Over a long gap a ship may have rounded a headland, so only the two ends count.
        is_long = tracks.time_s[step + 1] - tracks.time_s[step] > LONGEST_STRAIGHT_S
        short, long = step[~is_long], step[is_long]
        first, last = (np.concatenate([short + k, long, long + 1]) for k in (0, 1))
        steps = Edges(xy[first], xy[last], np.concatenate([short, long, long]))
        is_near = np.maximum(steps.start, steps.end) > low - self._search_m
        is_near &= np.minimum(steps.start, steps.end) < high + self._search_m
        pieces = steps[is_near.all(axis=1)].cut(_PIECE_M)
        if not len(pieces):
            return
        cells = _Cells(pieces, np.nan_to_num(tracks.draught_m[pieces.owner], nan=np.inf))
        widest_m = float(np.nan_to_num(tracks.ships.beam_m).max())
        widest_safe_m = replace(self._clearance, beam_m=widest_m).safe_distance_m(self._error_m)
        can_be_struck = (self.obstacles.depth_m < np.inf) & ~self.obstacles.is_uncharted
        for hazard in progress.each(np.flatnonzero(can_be_struck).tolist()):
            near = self._near(hazard, cells, widest_safe_m[hazard])
            if len(near):
                self._measure(hazard, pieces[near], tracks, xy, progress)

    def _near(self, hazard: int, cells: _Cells, safe_m: float) -> Array:
        """Return the pieces that may be the nearest yet, or within the safe distance."""
        depth_m, box = self.obstacles.depth_m[hazard], self._bounds[hazard]
        reach_m = max(safe_m, min(self._search_m, self.nearest_m[hazard]))
        cell = cells.within(box[:2] - reach_m - _SLACK_M, box[2:] + reach_m + _SLACK_M, depth_m)
        if not len(cell):
            return cell
        centres = cells.centres[cell]
        gap_m = self._index(hazard)[1].query(centres, distance_upper_bound=reach_m + _SLACK_M)[0]
        reach_m = max(safe_m, min(reach_m, gap_m.min() + _SLACK_M))
        is_near = gap_m <= reach_m + _SLACK_M
        if (box[2:] - box[:2]).min() > _PIECE_M:
            is_near[~is_near] = contains_xy(self.obstacles.areas[hazard], *centres[~is_near].T)
        return cells.pieces_in(cell[is_near], depth_m)

    def _measure(
        self, hazard: int, pieces: Edges, tracks: Tracks, xy: Array, progress: Progress
    ) -> None:
        steps = Steps.between(pieces.start, pieces.end)
        found = self._index(hazard)[0].governing(steps, progress)
        is_inside = contains_xy(self.obstacles.areas[hazard], *pieces.start.T)
        distance_m, step = np.where(is_inside, 0.0, found.distance_m), pieces.owner
        beams_m, beam = np.unique(
            np.nan_to_num(tracks.ships.beam_m[tracks.ship[step]]), return_inverse=True
        )
        safe_m = np.array([self._safe_m(beam_m)[hazard] for beam_m in beams_m])[beam]
        self.tracks_within[hazard] += len(np.unique(tracks.track[step[distance_m < safe_m]]))
        best = distance_m.argmin()
        if distance_m[best] < self.nearest_m[hazard] and distance_m[best] <= max(
            self._search_m, safe_m[best]
        ):
            at = step[best]
            place = steps.nearest(found.point)[best]
            share = np.hypot(*(place - xy[at])) / np.hypot(*(xy[at + 1] - xy[at]))
            self.nearest_m[hazard], self.safe_m[hazard] = distance_m[best], safe_m[best]
            self.mmsi[hazard] = tracks.ships.mmsi[tracks.ship[at]]
            self.time_s[hazard] = np.interp(share, (0, 1), tracks.time_s[at : at + 2])

    def _safe_m(self, beam_m: float) -> Array:
        if beam_m not in self._safe_by_beam:
            clearance = replace(self._clearance, beam_m=beam_m)
            self._safe_by_beam[beam_m] = clearance.safe_distance_m(self._error_m)
        return self._safe_by_beam[beam_m]

    def _index(self, hazard: int) -> tuple[EdgeIndex, cKDTree]:
        if hazard not in self._indexes:
            edges = Edges.of(wkb_paths(self.obstacles.wkb[hazard])).cut(_PIECE_M)
            self._indexes[hazard] = EdgeIndex(edges), cKDTree(edges.middle)
        return self._indexes[hazard]

    @cached_property
    def _land(self) -> Outlines:
        return Outlines.of(self.obstacles.wkb, np.flatnonzero(self.obstacles.is_land))

    def _count_on_land(self, points: Array) -> int:
        view = self._land.seen_from(0, 1j)
        if not len(view.along_m):
            return 0
        west_m, east_m = view.starboard_m.min(), view.starboard_m.max()
        spacing_m = max(_SHORE_M, (east_m - west_m) / _MOST_SHORE_LINES)
        points = points[(points.real > west_m) & (points.real < east_m) & (abs(points.imag) < 2e7)]
        strips, line = np.unique((points.real - west_m) // spacing_m, return_inverse=True)
        spans = view.inside(west_m + (strips + 0.5) * spacing_m).in_order(self.obstacles.is_land)
        at = spans.first_ahead(line, points.imag)
        is_on_line = np.append(spans.line, -1)[at] == line
        return int(np.count_nonzero(is_on_line & (np.append(spans.enter_m, 0)[at] <= points.imag)))


class _Cells:
    """Pieces of track by the squares in which their middles lie, sorted from west to east."""

    def __init__(self, pieces: Edges, draught_m: Array) -> None:
        column, row = np.floor(pieces.middle / _PIECE_M).astype(np.int64).T
        key = (column << 32) + row
        self._order, self._draught_m = np.argsort(key, kind="stable"), draught_m
        _, self._first, self._counts = np.unique(key[self._order], True, False, True)
        self.centres = (np.column_stack([column, row])[self._order[self._first]] + 0.5) * _PIECE_M
        self._x_m, self._y_m = self.centres.T.copy()
        self._deepest_m = np.maximum.reduceat(draught_m[self._order], self._first)

    def within(self, low: Array, high: Array, depth_m: float) -> Array:
        """Return the cells in a box that hold a ship of at least some draught."""
        first, last = np.searchsorted(self._x_m, (low[0], high[0]))
        y_m, is_deep = self._y_m[first:last], self._deepest_m[first:last] >= depth_m
        return np.asarray(first + np.flatnonzero((y_m >= low[1]) & (y_m <= high[1]) & is_deep))

    def pieces_in(self, cell: Array, depth_m: float) -> Array:
        """Return the pieces in some cells, of ships of at least some draught."""
        counts = self._counts[cell]
        piece = self._order[np.repeat(self._first[cell], counts) + ranks_within(counts)]
        return np.asarray(piece[self._draught_m[piece] >= depth_m])
