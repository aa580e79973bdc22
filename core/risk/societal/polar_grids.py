"""The rings and bearings round an accident on which its harm is tabulated."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...arrays import Array
from ..consequences.footprints import Footprint
from ..integration import sectors
from ..integration.pairs import SourceReceptorPairs
from ..integration.rings import Rings
from ..integration.winds import Heading, common_heading

# The rings, the fewest bearings, and how often those that the narrowest footprint asks for may be
# halved. The finest whose transforms stay within the budget serves.
_FINENESS = ((320, 720, 0), (200, 360, 0), (128, 180, 0), (96, 120, 0), (64, 72, 0), (48, 72, 2))
_BUDGET, _BUDGET_FOR_ALL = 15_000_000, 150_000_000  # for one set of effects, and for a study
_CELLS_FOR_ANY, _CELLS_FOR_ALL = 100_000, 20_000_000  # the same for the cells of the tables
# Only a small study gets more cells than a footprint asks for, and rings at the tips of clouds.
_PLENTY, _SPARE_FOR_ALL = 128 * 180, 12_000_000
_CELLS_AT_ONCE = 12_000_000  # in the tables of all the footprints that share a grid
_ROUND_RINGS, _AIMED_BEARINGS = 1024, 1440
_SAMPLED_RINGS, _STEPS_IN_A_BELT, _MOST_STEPS = 96, 32, 2**16


class PolarGrid:
    """Equal sectors, and the `rings` between which harm is interpolated."""

    def __init__(self, rings: Rings, bearings: int) -> None:
        self.rings, self.bearings = rings, bearings
        self.sampled_m, self.ring_count = rings.radii_m, len(rings.radii_m)

    def spectra(self, sums: Sequence[sectors.Weighted], angles: int) -> list[Array]:
        """Return the `harm_spectrum` of each sum of footprints."""
        return sectors.harm_spectra(sums, self.sampled_m, self.bearings, angles) if sums else []


class Belts(PolarGrid):
    """Equal sectors of belts that widen outward. Each such cell has the mean of the harm in it.

    That suits people who are spread evenly, or an accident that is. A belt is at most `width_m`
    wide, plus the share `growth` of its radius, and ends where the harm jumps. The last one holds
    all that is out of reach.
    """

    def __init__(
        self, members: Sequence[list[Footprint]], bearings: int, width_m: float, growth: float
    ) -> None:
        footprints = [each for own in members for each in own]
        rings = Rings.for_footprints(footprints, _shared(_SAMPLED_RINGS, members))
        super().__init__(rings, bearings)
        reach_m, knee_m = max(each.reach_m for each in footprints), width_m / growth
        jumps_m = [jump_m for each in footprints for jump_m in (*each.steps_m, each.reach_m)]
        ends = np.log1p(np.unique([0.0, *jumps_m]) / knee_m)
        counts = np.ceil(np.diff(ends) / growth).astype(int)
        places = np.interp(range(counts.sum() + 1), np.append(0, counts.cumsum()), ends)
        # Each edge lies on one of many equal steps, in which a distance is looked up.
        steps = min(math.ceil(_STEPS_IN_A_BELT * reach_m / width_m), _MOST_STEPS)
        self._step_m = reach_m / steps
        edges = np.unique(np.rint(knee_m * np.expm1(places) / self._step_m))
        self._belt, self.ring_count = edges[1:].searchsorted(range(steps + 1), "right"), len(edges)
        self._first_cell = self._belt * bearings

    def spectra(self, sums: Sequence[sectors.Weighted], angles: int) -> list[Array]:
        """Return the spectrum of each sum of footprints, as its mean over each belt."""
        belt = self._belt[:-1]
        middles_m = (np.arange(len(belt)) + 0.5) * self._step_m
        share = middles_m / np.bincount(belt, middles_m)[belt]
        inner, outward = self.rings.locate(middles_m)
        shares, rings = np.r_[share * (1 - outward), share * outward], np.r_[inner, inner + 1]
        shape = self.ring_count, len(self.sampled_m)
        means = sparse.csc_matrix((shares, (np.tile(belt, 2), rings)), shape)
        return [means[:, : len(own)] @ own for own in super().spectra(sums, angles)]

    def cells(self, east_m: Array, north_m: Array, scale: Array, north_rad: Array) -> Array:
        """Return belt × bearings + sector for some offsets in the frame, which are overwritten.

        `scale` and `north_rad` are the frame's. Offsets of single precision are much quicker.
        """
        sector = np.arctan2(east_m, north_m)
        sector -= (north_rad - math.pi / self.bearings).astype(sector.dtype)
        sector /= math.tau
        sector -= np.floor(sector)
        sector *= self.bearings * (1 - 1e-6)  # It may have been rounded up to a whole turn.
        step = np.square(east_m, out=east_m)
        step += np.square(north_m, out=north_m)
        np.sqrt(step, out=step)
        step /= (scale * self._step_m).astype(step.dtype)
        cells = self._first_cell.take(step.astype(np.intp), mode="clip")
        cells += sector.astype(np.intp)
        return np.asarray(cells)


def finest_grid(
    members: Sequence[list[Footprint]],
    headings: Sequence[Heading],
    pairs: SourceReceptorPairs,
    groups: int,
    bearings: int | None = None,
) -> PolarGrid:
    """Choose the finest grid that the work allows, in a study of so many `groups` of scenarios.

    `members` are the footprints of the groups that share it.
    """
    budget = min(_BUDGET, _BUDGET_FOR_ALL // groups)
    most_cells = max(_CELLS_FOR_ALL // groups, _CELLS_FOR_ANY)
    footprints = [each for own in members for each in own]
    most_cells = min(most_cells, _CELLS_AT_ONCE // max(len(footprints), 1))
    most_unasked = max(_SPARE_FOR_ALL // groups, _PLENTY)
    choices = np.max([_bearings(*own) for own in zip(members, headings)], axis=0)
    if bearings:
        choices[:] = bearings
    for (rings, fewest, _), own in zip(_FINENESS, choices.tolist()):
        rows = min(2 * pairs.count, len(pairs) * rings) + 10 * len(pairs)
        used = min(rings, pairs.count)
        if rows * own <= budget and used * own <= most_cells and used * fewest <= most_unasked:
            break
    rings = _shared(_ROUND_RINGS if own == 1 else rings, members)
    return PolarGrid(pairs.rings(footprints, rings, most_unasked > _PLENTY), own)


def fewest_bearings(footprints: Sequence[Footprint]) -> int:
    """Return the bearings that some footprints get where the work is greatest; 1 if round."""
    return _bearings(footprints, common_heading(footprints))[-1]


def mapping_bearings(footprints: Sequence[Footprint]) -> int:
    """Return the bearings that some footprints get for the risk beside a route."""
    return _bearings(footprints, common_heading(footprints))[3]


def _bearings(footprints: Sequence[Footprint], heading: Heading) -> list[int]:
    """Return the bearings for an accident at each `_FINENESS`."""
    if heading == "none":
        return [1] * len(_FINENESS)
    if not isinstance(heading, str):
        return [sectors.bearings_for(footprints, _AIMED_BEARINGS)] * len(_FINENESS)
    needed = sectors.bearings_for(footprints, 1)
    return [
        max(min(needed, max(needed // 2**halvings, 120)), fewest)
        for _, fewest, halvings in _FINENESS
    ]


def _shared(rings: int, members: Sequence[list[Footprint]]) -> int:
    """Return so many rings that the shortest of some members keeps about `rings` of them."""
    reaches_m = [max((each.reach_m for each in own), default=1.0) for own in members]
    return round(rings * math.pow(max(reaches_m) / min(reaches_m), 0.6))
