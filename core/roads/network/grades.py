"""Grades along roads, from the heights of the ground."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, ranks_within
from ...errors import InputError
from ...geo.lines import SLACK_M
from ...geo.rasters import GroundRaster
from .chains import Chains
from .links import Network
from .segments import Stretches

STEEPEST_TUNNEL_PCT = 10.0  # More than this is the hillside at a portal, not the road.
_STATIONS_IN_WINDOW = 10
_LOWEST_M, _HIGHEST_M = -500.0, 9000.0
_LONGEST_VOID_M = 2000.0
_SHORT_LINK_M = 300.0
_LENDING_ROUNDS = 4


@dataclass(frozen=True)
class Terrain:
    """Give heights in metres at (n, 2) points, NaN in a void, on a grid of ``cell_m`` metres."""

    heights_m: Callable[[Array], Array]
    cell_m: float

    @classmethod
    def of(cls, dem: GroundRaster) -> Terrain:
        """Read heights from a DEM. A height that no land has counts as a void, declared or not."""

        def heights_m(xy: Array) -> Array:
            x, y = dem.from_frame(*xy.T)
            height_m = dem.raster.sample(x, y)
            for east, north in itertools.product((-0.5, 0.5), repeat=2):
                corner = x + east * grid.cell_width, y + north * grid.cell_height
                cell_m = dem.raster.sample(*corner, smooth=False)
                height_m[(cell_m < _LOWEST_M) | (cell_m > _HIGHEST_M)] = np.nan
            return height_m

        grid = dem.raster.grid
        area_m2 = dem.cell_areas_m2(*grid.position(*dem.from_frame(np.zeros(1), np.zeros(1))))[0]
        if not area_m2 > 0:
            raise InputError(f"{dem.raster.name}: its CRS does not reach the roads. Check it.")
        return cls(heights_m, float(np.sqrt(area_m2)))

    @property
    def window_m(self) -> float:
        """Return the length over which a grade is taken, so that the grid's errors average out."""
        return max(50.0, 3 * self.cell_m)


def find_grades(network: Network, chains: Chains, level: Array, terrain: Terrain) -> Stretches:
    """Measure grades in per cent on short stretches: positive uphill, NaN where not known.

    Heights run straight through tunnels, over bridges and across voids. ``level`` is, for each
    feature, 1 on a bridge, -1 in a tunnel and else 0.
    """
    roads, window_m = chains.lines, terrain.window_m
    counts = np.ceil((roads.length_m - SLACK_M) * _STATIONS_IN_WINDOW / window_m).astype(int)
    counts = np.maximum(counts, 1) + 1
    road = np.repeat(np.arange(len(roads)), counts)
    share = ranks_within(counts) / (counts[road] - 1)
    along_m = roads.along_m[roads.first][road] + share * roads.length_m[road]

    # The ends of bridges and tunnels are stations too. They lie on the ground, unless they only
    # lead to more of the same bridge or tunnel.
    end_level = level[network.feature]
    arms = np.bincount(network.node)
    on_ground = (np.abs(np.bincount(network.node, end_level)) < arms) | (arms == 1)
    portal_m = chains.end_m[(end_level != 0) & on_ground[network.node]]
    along_m = np.unique(np.concatenate([along_m, portal_m]))
    road = np.searchsorted(roads.along_m[roads.first], along_m, "right") - 1
    link_level = level[network.links.feature]
    grounded = (link_level[chains.link_at(along_m)] == 0) | np.isin(along_m, portal_m)
    height_m = terrain.heights_m(roads.at(along_m))
    known = np.flatnonzero(grounded & np.isfinite(height_m))

    middle_m = (along_m[1:] + along_m[:-1]) / 2
    steps = Stretches(along_m[:-1], along_m[1:], np.full(len(middle_m), np.nan))
    if len(known) < 2:
        return steps
    after = np.clip(np.searchsorted(along_m[known], middle_m), 1, len(known) - 1)
    from_m, to_m = along_m[known[after - 1]], along_m[known[after]]
    step_level = link_level[chains.link_at(middle_m)]
    spanned = (
        (from_m < middle_m) & (middle_m < to_m) & (road[known[after - 1]] == road[known[after]])
    )
    spanned &= (step_level != 0) | (to_m - from_m <= _LONGEST_VOID_M)

    # A window keeps its length by sliding inside the part of the road that has heights. In a
    # tunnel it reaches from portal to portal at the least.
    first_m = along_m[known[np.minimum(np.searchsorted(road[known], road[1:]), len(known) - 1)]]
    last_m = along_m[known[np.searchsorted(road[known], road[1:], "right") - 1]]
    tunnel = step_level < 0
    centre_m = np.where(tunnel, (from_m + to_m) / 2, middle_m)
    span_m = np.where(tunnel, np.maximum(window_m, to_m - from_m), window_m)
    low_m = np.maximum(first_m, np.minimum(centre_m - span_m / 2, last_m - span_m))
    high_m = np.minimum(last_m, low_m + span_m)
    rise_m = np.diff(np.interp([low_m, high_m], along_m[known], height_m[known]), axis=0)[0]
    grade_pct = 100 * rise_m / np.maximum(high_m - low_m, SLACK_M)
    spanned &= high_m - low_m >= terrain.cell_m
    spanned &= ~tunnel | (np.abs(grade_pct) <= STEEPEST_TUNNEL_PCT)
    return steps.valued(np.where(spanned, grade_pct, np.nan))


def borrowed_grades(network: Network, chains: Chains, level: Array, grades: Stretches) -> Stretches:
    """Give each short link or tunnel that has no grade the mean of the links that it meets.

    A roundabout on a hillside is too small for the grid, but as level it would seem too safe.
    """
    known = grades.where(~np.isnan(grades.value))
    link, node = chains.link_at((known.low_m + known.high_m) / 2), network.node
    counts = np.bincount(link, minlength=len(network.links))
    grade_pct = np.bincount(link, np.abs(known.value), len(counts)) / np.where(
        counts, counts, np.nan
    )
    short = network.links.length_m < _SHORT_LINK_M
    borrows = (counts == 0) & (short | (level[network.links.feature] < 0))
    for _ in range(_LENDING_ROUNDS):
        at_ends = np.repeat(grade_pct, 2)
        total, count = (
            np.bincount(node, part)[node].reshape(-1, 2).sum(axis=1)
            for part in (np.nan_to_num(at_ends), ~np.isnan(at_ends))
        )
        takes = borrows & np.isnan(grade_pct) & (count > 0)
        grade_pct[takes] = total[takes] / count[takes]
    return Stretches(chains.low_m, chains.high_m, grade_pct).where(borrows)
