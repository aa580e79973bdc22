"""How the site-bound accidents see one compact block of points, and the winds that matter to it.

The compass is divided anew for each block: finely where a plume can be blown toward the block,
and into one wide sector wherever none can.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...arrays import Array
from .accidents import HEADINGS
from .plain_site import PlainSite, Source

_STEPS_PER_DEG = 4  # the finest division of the compass
_SECTORS_PER_HALF_ANGLE, _WIDEST_DEG = 12, 5
_AIM_EDGES_DEG = np.array([-0.25, 0.25])


class Compass:
    """The winds of a site in the sectors between some `edges_deg`.

    Attributes:
        to_sectors: The share of each of the accidents' headings that lies in each sector.
        roses, rose: The (periods, classes, sectors) probability of each wind, and its sum by day
            and night.
    """

    def __init__(self, site: PlainSite, edges_deg: Array) -> None:
        self.edges_deg, self._by_heading = edges_deg, site.roses
        self.unrolled_deg = np.concatenate([edges_deg[:-1] + 360 * n for n in (-1, 0, 1, 2)])
        passed = (edges_deg * (HEADINGS / 360) + 0.5 - np.arange(HEADINGS)[:, None]).clip(0, 1)
        self.to_sectors = np.diff(passed, axis=1).astype(np.float32)
        is_whole = np.isin(self.to_sectors, (0, 1)).all()
        self._sector_of_heading = self.to_sectors.argmax(axis=1) if is_whole else None
        self.roses = (site.roses @ self.to_sectors).astype(np.float32)
        self.rose = self.roses.sum(axis=0)
        self._strikes: dict[Source, tuple[Array, ...]] = {}

    @cached_property
    def by_wind(self) -> list[sparse.spmatrix]:
        """Return for each period the probabilities from (class, heading) to (class, sector)."""
        of_class = sparse.kron(sparse.identity(len(self.rose)), sparse.csr_matrix(self.to_sectors))
        return [(sparse.diags(rose.ravel()) @ of_class).tocsr() for rose in self._by_heading]

    def strikes(self, first: Source, labels: Array) -> tuple[Array, ...]:
        """Return how often a first accident strikes each of its `labels` in each wind.

        The (periods, cases) frequencies come with the label, class and sector of each case. A jet
        that points at random takes the sector of its own heading, and its frequency is given the
        weather class.
        """
        if first not in self._strikes:
            roses = self._by_heading
            if first.heading != "wind":
                roses = np.full_like(roses[:1], 1 / HEADINGS)
            if self._sector_of_heading is None:
                frequency = (first.by_heading(labels) * roses[:, None]).astype(np.float32)
                frequency = frequency.reshape(-1, HEADINGS) @ self.to_sectors
            else:
                label, weather, heading, own = first.strikes(labels)
                cells = label * self.rose.size + weather * self.rose.shape[1]
                cells += self._sector_of_heading[heading]
                size = len(labels) * self.rose.size
                frequency = np.array(
                    [np.bincount(cells, own * rose[weather, heading], size) for rose in roses]
                )
            frequency = frequency.reshape(len(roses), len(labels), *self.rose.shape)
            label, weather, sector = np.nonzero(frequency.any(axis=0))
            found = frequency[:, label, weather, sector].astype(np.float32)
            self._strikes[first] = found, label, weather, sector
        return self._strikes[first]


class BlockView:
    """The harm of single accidents at a block of points. Each is read only where it reaches."""

    def __init__(self, site: PlainSite, xy: Array) -> None:
        self._site, self._xy, self._tree = site, xy, cKDTree(xy)
        self._box = xy.min(axis=0), xy.max(axis=0)
        self._polars: dict[bytes, tuple[Array, Array]] = {}
        self._arcs: dict[Source, tuple[float, float, float]] = {}

    def reached_by(self, circles: Array) -> Array:
        """Return the indices of the circles (x, y, radius) that hold any of the points."""
        gaps_m = circles[:, :2] - circles[:, :2].clip(*self._box)
        near = np.flatnonzero(np.hypot(*gaps_m.T) <= circles[:, 2])
        return near[self._tree.query(circles[near, :2])[0] <= circles[near, 2]]

    def steady(self, source: Source) -> Array:
        """Return the (classes or 1, points) harm of an accident that no wind turns."""
        distance_m, bearing_deg = self._polar(source)
        if source.table is None:
            return np.zeros((1, len(distance_m)), np.float32)
        if isinstance(source.heading, str):
            return source.table.mean(distance_m)
        edges_deg = source.heading + _AIM_EDGES_DEG
        return source.table.by_sector(distance_m, bearing_deg, edges_deg)[:, 0]

    def turned(self, source: Source, compass: Compass, within_m: float) -> tuple[Array, Array]:
        """Return the points within a distance, and their (classes, sectors, points) harm."""
        distance_m, bearing_deg = self._polar(source)
        near = np.flatnonzero(distance_m <= within_m)
        shape, unrolled_deg = (*compass.rose.shape, len(near)), compass.unrolled_deg
        if source.table is None or not len(near):
            return near, np.zeros(shape, np.float32)
        at = distance_m[near], bearing_deg[near]
        start_deg, end_deg, _ = self._arc_deg(source)
        if end_deg - start_deg >= 300:  # The few sectors that are spared do not repay a copy.
            harm = source.table.by_sector(*at, compass.edges_deg)
            return near, harm if len(harm) == shape[0] else np.broadcast_to(harm, shape)
        first, last = unrolled_deg.searchsorted((start_deg, end_deg)) - (1, 0)
        last, harm = min(last, first + shape[1]), np.zeros(shape, np.float32)
        own = source.table.by_sector(*at, unrolled_deg[first : last + 1])
        harm[:, np.arange(first, last) % shape[1]] = own
        return near, harm

    def sector_edges_deg(self, blown: Iterable[Source], most: int, is_all_round: bool) -> Array:
        """Divide the compass: into about `most` sectors at most where any plume meets the block.

        With `is_all_round`, it is divided where none does as well.
        """
        steps = 360 * _STEPS_PER_DEG
        is_active, step_deg = np.zeros(2 * steps + 8, bool), float(_WIDEST_DEG)
        for start, end, narrowest in map(self._arc_deg, blown):
            is_active[int((start + 0.5) * _STEPS_PER_DEG) : int((end + 1) * _STEPS_PER_DEG)] = True
            step_deg = min(step_deg, narrowest / _SECTORS_PER_HALF_ANGLE)
            if end - start >= 360 and most * _WIDEST_DEG <= 360:
                break  # No other plume can change the division.
        is_active = is_active[:steps] | is_active[steps : 2 * steps] | is_all_round
        stride = max(1, int(step_deg * _STEPS_PER_DEG), math.ceil(is_active.sum() / most))
        if stride > _STEPS_PER_DEG:  # Sectors then hold whole headings.
            stride = round(stride / _STEPS_PER_DEG) * _STEPS_PER_DEG
        starts = np.arange(0, steps, stride)
        at_jumps = self._site.rose_jumps * _STEPS_PER_DEG
        if (is_active.sum() // stride + is_active[at_jumps].sum()) <= 1.5 * most:
            starts = np.union1d(starts, at_jumps)
        is_active = np.logical_or.reduceat(is_active, starts)
        is_edge = np.append(True, is_active[1:] | is_active[:-1])
        return np.append(starts[is_edge], steps) / _STEPS_PER_DEG - 0.5

    def _polar(self, source: Source) -> tuple[Array, Array]:
        """Return the ground distance and the true bearing in degrees of each point."""
        place = source.place
        if place not in self._polars:
            east_m, north_m = (self._xy - source.xy).T
            distance_m = np.sqrt(east_m * east_m + north_m * north_m) / source.scale
            bearing_deg = np.degrees(np.arctan2(east_m, north_m)) - source.north_deg
            self._polars[place] = distance_m, bearing_deg
        return self._polars[place]

    def _arc_deg(self, source: Source) -> tuple[float, float, float]:
        """Return the first and last heading that harms the block, and the least half-width."""
        if source not in self._arcs and source.table:
            distance_m, bearing_deg = self._polar(source)
            narrowest, widest = source.table.half_angles_deg(distance_m.min(), distance_m.max())
            widest = 1.1 * widest + 1  # The table blurs an edge by one of its columns.
            start, span = 0.0, 360.0
            if widest < 180:
                off_deg = (bearing_deg - bearing_deg[0] + 180) % 360 - 180
                start = (bearing_deg[0] + off_deg.min() - widest) % 360
                span = min(np.ptp(off_deg) + 2 * widest, 360)
            self._arcs[source] = start, start + span, narrowest
        return self._arcs[source]
