"""How the site-bound accidents see one compact block of points, and the winds that matter to it.

The compass is divided anew for each block: finely where a plume can be blown toward the block,
and into one wide sector wherever none can. At each point, a plume is read only in the sectors
that blow it there.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...arrays import Array
from .accidents import HEADINGS
from .plain_site import PlainSite, Source, Sources

_STEPS_PER_DEG = 4  # the finest division of the compass
_STEPS = 360 * _STEPS_PER_DEG
_SECTORS_PER_HALF_ANGLE, _WIDEST_DEG = 12, 5
_AIM_EDGES_DEG = np.array([-0.25, 0.25])
_JET_SECTORS = 72
_JET_SECTOR = np.arange(HEADINGS) * _JET_SECTORS // HEADINGS  # of each heading
_JET_EDGES_DEG = np.linspace(0, 360, _JET_SECTORS + 1) - 0.5
_EDGES_AT_A_TIME = 12_000  # so many stay in the processor's cache


class Sightings(NamedTuple):
    """Pairs of an accident that points downwind and a point within its reach, by rising accident.

    Attributes:
        bearing_deg: That of the point, from true north. It lies from 180° to 540°.
        first_step, last_step: The steps of the compass between which the wedge of its harm
            meets the point. They count on through three turns.
    """

    source: Array
    point: Array
    ring: Array
    outward: Array
    bearing_deg: Array
    first_step: Array
    last_step: Array

    def only(self, rows: Array | slice) -> Sightings:
        """Select some of the pairs."""
        return Sightings(*(column[rows] for column in self))

    def between(self, first: int, last: int) -> Sightings:
        """Select the pairs of a run of accidents, including the last."""
        return self.only(slice(*self.source.searchsorted((first, last + 1))))


class Compass:
    """The winds of a site in some sectors, each of which begins at one of the steps `starts`.

    Attributes:
        rose: The (classes, sectors) probability of each wind.
        by_wind: For each period, the probabilities from the (class, band) of `Strikes` to each
            (class, sector).
    """

    def __init__(self, site: PlainSite, starts: Array) -> None:
        self._site, widths = site, np.diff(starts, append=_STEPS)
        self._sector = np.arange(len(starts)).repeat(widths)
        self._heading = np.arange(_STEPS) * HEADINGS // _STEPS
        # A plume may be seen across north, so the edges go on through three turns.
        self._edge_before = np.arange(3 * len(starts)).repeat(np.tile(widths, 3))
        edges = np.append((starts + _STEPS * np.arange(3)[:, None]).ravel(), 3 * _STEPS)
        self._edges_deg = (edges / _STEPS_PER_DEG - 0.5).astype(np.float32)
        self._sector_after = np.arange(len(edges)) % len(starts)
        self._per_deg = (_STEPS_PER_DEG / widths).astype(np.float32)

        by_step = site.roses[..., self._heading] * (HEADINGS / _STEPS)
        self.roses = np.add.reduceat(by_step, starts, axis=2)
        self.rose = self.roses.sum(axis=0)
        band = site.strikes.band[self._heading]
        cuts = np.union1d(starts, np.flatnonzero(np.diff(band)) + 1)
        weather, bands = np.arange(len(self.rose))[:, None], band[-1] + 2
        row = np.append(band[cuts], np.full(len(starts), bands - 1)) + weather * bands
        column = np.append(self._sector[cuts], np.arange(len(starts))) + weather * len(starts)
        chances = np.concatenate([np.add.reduceat(by_step, cuts, axis=2), self.roses], axis=2)
        cells, shape = (row.ravel(), column.ravel()), (len(self.rose) * bands, self.rose.size)
        self.by_wind = [sparse.csr_matrix((own.ravel(), cells), shape) for own in chances]

    def mean_by_sector(self, by_heading: Array) -> Array:
        """Return the mean of a (classes, headings) value over the winds of each sector."""
        weighted = (by_heading * self._site.roses.sum(axis=0))[:, self._heading]
        starts = np.flatnonzero(np.diff(self._sector, prepend=-1))
        summed = np.add.reduceat(weighted, starts, axis=1) * (HEADINGS / _STEPS)
        return np.asarray(summed / self.rose.clip(1e-30))

    def read(self, seen: Sightings) -> Iterator[tuple[Sightings, Array, Array, Array]]:
        """Yield a few pairs at a time, with the mean harm that their wedges add in each sector.

        The pair and the sector of each reading come with the (classes, readings) harm. A pair may
        be read twice in one sector, and those harms add up.
        """
        seen = seen.only(np.flatnonzero(self._site.tables.wedge_deg[seen.ring]))
        first = self._edge_before[seen.first_step]
        counts = self._edge_before[seen.last_step] + 2 - first
        bounds = np.flatnonzero(np.diff(counts.cumsum() // _EDGES_AT_A_TIME, prepend=-1)).tolist()
        for rows in map(slice, bounds, [*bounds[1:], None]):
            some, own = seen.only(rows), counts[rows]
            ends, pair = own.cumsum(), np.arange(len(own)).repeat(own)
            edge = np.arange(len(pair)) + (first[rows] + own - ends).take(pair)
            angle_deg = self._edges_deg.take(edge) - some.bearing_deg.take(pair)
            # Only the outer edges can lie behind the accident, where the integral ends.
            angle_deg[ends - own] = np.maximum(angle_deg[ends - own], -180)
            angle_deg[ends - 1] = np.minimum(angle_deg[ends - 1], 180)
            at = some.ring.take(pair), some.outward.take(pair), angle_deg
            harm, sector = self._site.tables.integral(*at), self._sector_after.take(edge)
            per_deg = self._per_deg.take(sector)
            per_deg[ends - 1] = 0.0  # No sector follows the last edge of a pair.
            harm[:, :-1] = harm[:, 1:] - harm[:, :-1]
            harm *= per_deg
            yield some, pair, sector, harm


class BlockView:
    """The harm of accidents at a block of points. Each is read only where it reaches."""

    def __init__(self, site: PlainSite, xy: Array) -> None:
        self._site, self._xy, self._tree = site, xy, cKDTree(xy)
        self._box = xy.min(axis=0), xy.max(axis=0)

    def __len__(self) -> int:
        return len(self._xy)

    def reached_by(self, sources: Sources) -> Array:
        """Return the indices of the accidents that reach any of the points."""
        reach_m = sources.circles[:, 2]
        near = np.flatnonzero(np.hypot(*(sources.xy - sources.xy.clip(*self._box)).T) <= reach_m)
        return near[self._tree.query(sources.xy[near])[0] <= reach_m[near]]

    def sightings(self, sources: Sources, near: Array) -> Sightings:
        """Pair those of some accidents that point downwind with the points that they reach."""
        blown = near[sources.stacked[near] >= 0]
        east_m, north_m = (self._xy[:, n] - sources.xy[blown, n, None] for n in (0, 1))
        distance_m = np.sqrt(east_m * east_m + north_m * north_m) / sources.scale[blown, None]
        pairs = np.flatnonzero(distance_m <= sources.reach_m[blown, None])
        row = pairs // len(self._xy)
        source, tables = blown[row], self._site.tables
        ring, outward = tables.locate(sources.stacked[source], distance_m.take(pairs))
        bearing_deg = np.arctan2(east_m.take(pairs), north_m.take(pairs)) * (180 / math.pi)
        bearing_deg -= sources.north_deg[source]
        bearing_deg -= 360 * (np.rint(bearing_deg / 360) - 1)
        # The table blurs an edge by one of its columns.
        half_deg = np.minimum(1.1 * tables.wedge_deg[ring] + 1, 180)
        steps = (((bearing_deg + 0.5 + n * half_deg) * _STEPS_PER_DEG).astype(int) for n in (-1, 1))
        point = pairs - row * len(self._xy)
        return Sightings(source, point, ring, outward, bearing_deg.astype(np.float32), *steps)

    def compass(self, seen: Sequence[Sightings], most: int, is_all_round: bool) -> Compass:
        """Divide the compass: into about `most` sectors at most where any plume meets the block.

        With `is_all_round`, it is divided where none does as well.
        """
        plumes, step_deg = np.zeros(3 * _STEPS, int), float(_WIDEST_DEG)
        for each in seen:
            plumes += np.bincount(each.first_step, minlength=len(plumes))
            plumes -= np.bincount(each.last_step + 1, minlength=len(plumes))
            is_all_round |= bool((self._site.tables.widest_deg[each.ring] == 180).any())
            narrowest_deg = self._site.tables.narrowest_deg[each.ring].min(initial=180.0)
            step_deg = min(step_deg, narrowest_deg / _SECTORS_PER_HALF_ANGLE)
        is_active = plumes.cumsum().reshape(3, _STEPS).any(axis=0) | is_all_round
        stride = max(1, int(step_deg * _STEPS_PER_DEG), math.ceil(is_active.sum() / most))
        if stride > _STEPS_PER_DEG:  # Sectors then hold whole headings.
            stride = round(stride / _STEPS_PER_DEG) * _STEPS_PER_DEG
        starts = np.arange(0, _STEPS, stride)
        at_jumps = self._site.rose_jumps * _STEPS_PER_DEG
        if (is_active.sum() // stride + is_active[at_jumps].sum()) <= 1.5 * most:
            starts = np.union1d(starts, at_jumps)
        is_active = np.logical_or.reduceat(is_active, starts)
        return Compass(self._site, starts[np.append(True, is_active[1:] | is_active[:-1])])

    def steady(self, source: Source) -> Array:
        """Return the (classes or 1, points) harm of an accident that no wind turns."""
        distance_m, bearing_deg = self._polar(source)
        if source.table is None:
            return np.zeros((1, len(distance_m)), np.float32)
        if isinstance(source.heading, str):
            return source.table.mean(distance_m)
        edges_deg = source.heading + _AIM_EDGES_DEG
        return source.table.by_sector(distance_m, bearing_deg, edges_deg)[:, 0]

    def of_jet(self, source: Source, labels: Array, within_m: float) -> tuple[Array, Array]:
        """Return the points within a distance of an accident that points at random, and f P there.

        That is by label, class and point, summed over the headings that strike each set.
        """
        distance_m, bearing_deg = self._polar(source)
        near = np.flatnonzero(distance_m <= within_m)
        frequency = source.by_heading(labels, _JET_SECTOR).astype(np.float32) / _JET_SECTORS
        if source.table is None or not len(near):
            return near, np.zeros((*frequency.shape[:2], len(near)), np.float32)
        harm = source.table.by_sector(distance_m[near], bearing_deg[near], _JET_EDGES_DEG)
        label, weather, sector = cells = np.nonzero(frequency)
        (count, classes, _), column = frequency.shape, weather % len(harm) * _JET_SECTORS + sector
        entries = frequency[cells], (label * classes + weather, column)
        summing = sparse.csr_matrix(entries, (count * classes, len(harm) * _JET_SECTORS))
        summed = summing @ harm.reshape(summing.shape[1], len(near))
        return near, summed.reshape(count, classes, len(near))

    def _polar(self, source: Source) -> tuple[Array, Array]:
        """Return the ground distance and the true bearing in degrees of each point."""
        east_m, north_m = (self._xy - source.xy).T
        distance_m = np.sqrt(east_m * east_m + north_m * north_m) / source.scale
        return distance_m, np.degrees(np.arctan2(east_m, north_m)) - source.north_deg
