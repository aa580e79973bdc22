"""Folds each mixture of footprints, with its wind rose, into one table."""

from __future__ import annotations

import math
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ....arrays import Array
from ....progress import Progress
from ...consequences.footprints import Footprint
from ...integration import sectors
from ...integration.late_ignition import in_sectors
from ...integration.rings import graded_radii_m, on_steps_m
from ...integration.winds import Winds
from .layout import check_reach
from .mixtures import Mixture, Share, reach_m
from .tables import HarmTable

STEPS_PER_CELL = 8  # the coarsest that a table gets
_CROWD = 500  # From this many tables on, each is the coarsest.
_MOST_STEPS, _STEPS_FOR_ALL = 65_536, 4_000_000
_FEW_FOOTPRINTS = 200  # A study with more that depend on the weather has fewer rings.
_FINE_GROWTH, _COARSE_GROWTH, _COARSE_RINGS_PER_CELL = 0.015, 0.025, 4
_FEWER_BEARINGS = (120, 180, 240, 360, 480)
_BEARINGS = ((4, 2880), (16, 1440), (2000, 720), (math.inf, 360))  # for up to so many tables


@dataclass(frozen=True)
class Fineness:
    """How finely the tables of a map are made: as finely as their number allows.

    Attributes:
        steps: A table has at least so many steps of distance, and at least 8 to a cell.
        bearings: The columns of a table that depends on the bearing.
        angles: The samples across half of a footprint.
        has_fine_rings: Whether rings follow the table's steps. If not, they are 4 to a cell.
    """

    cell_m: float
    steps: int
    bearings: int
    angles: int
    has_fine_rings: bool

    @classmethod
    def of(cls, cell_m: float, tables: int, by_bearing: int, footprints: int) -> Fineness:
        """Choose by the number of tables, of those by bearing, and of footprints by weather."""
        is_fine = footprints <= _FEW_FOOTPRINTS
        steps = min(_MOST_STEPS, _STEPS_FOR_ALL // tables) if is_fine and tables < _CROWD else 1
        bearings = next(count for most, count in _BEARINGS if by_bearing <= most)
        # In powers of two, so that a small change to a study leaves its other tables valid.
        angles = sectors.angles_for(2 ** max(footprints - 1, 0).bit_length())
        return cls(cell_m, 2 ** (steps.bit_length() - 1), bearings, angles, is_fine)


class Folder:
    """Makes the tables of some mixtures, and integrates what they share only once."""

    def __init__(
        self, mixtures: Sequence[Mixture], winds: Winds, fineness: Fineness, progress: Progress
    ) -> None:
        self._winds, self._fineness, self._progress = winds, fineness, progress
        self._run, self._count = uuid.uuid4().hex, 0
        self._uses = Counter(id(share.footprint) for mixture in mixtures for share in mixture)
        self._curves: dict[tuple[int, float], Array] = {}
        self._by_bearing: dict[object, tuple[Array, Array, bool]] = {}
        self._summaries: dict[object, tuple[float, bool]] = {}

    def fold(self, mixture: Mixture) -> HarmTable:
        """Make the table of one mixture."""
        reach, fineness = reach_m(mixture), self._fineness
        check_reach(reach, fineness.cell_m)
        step_m = fineness.cell_m / STEPS_PER_CELL
        if fineness.steps > 1 and mixture:
            step_m = min(step_m, reach / fineness.steps)
        distances_m = np.arange(int(reach / step_m) + 2) * step_m
        by_distance, sharp_m, even, uneven = np.zeros(len(distances_m)), 0.0, [], []
        for share in mixture:
            footprint, (weight, is_even) = share.footprint, self._summary(share)
            jumps_m = footprint.steps_m if footprint.heading == "wind" else (footprint.reach_m,)
            sharp_m = max((sharp_m, *jumps_m))
            if is_even:
                even.append((share.probability * weight, footprint))
            else:
                uneven.append(share)
        curves = self._curves_of([footprint for _, footprint in even], distances_m, step_m)
        for (weight, _), curve in zip(even, curves):
            by_distance[: len(curve)] += weight * curve
        by_bearing = rings = None
        if uneven:
            key = tuple((s.probability, id(s.footprint), s.period, id(s.lit)) for s in uneven)
            if key not in self._by_bearing:
                self._by_bearing[key] = self._convolved(uneven, step_m)
            radii_m, by_bearing, has_gaps = self._by_bearing[key]
            rings = np.interp(distances_m, radii_m, np.arange(len(radii_m))).astype(np.float32)
            # Every farther cell reads the last step, which rounding may have left on the rim.
            rings[-1] = len(radii_m) - 1
            if has_gaps:
                sharp_m = reach  # The harm has edges along the side that no wind blows to.
        self._count += 1
        name, plain = f"{self._run}-{self._count}", by_distance.astype(np.float32)
        return HarmTable(name, reach, sharp_m, step_m, plain, by_bearing, rings)

    def _summary(self, share: Share) -> tuple[float, bool]:
        """Return the sum of a share's rose, and whether all its headings are equally likely."""
        key = _rose_key(share)
        if key not in self._summaries:
            rose = self._rose(share, 3600)
            self._summaries[key] = rose.sum(), np.ptp(rose) <= 1e-9 * rose.max()
        return self._summaries[key]

    def _rose(self, share: Share, bearings: int) -> Array:
        """Return the probability of each heading, together with the weather class and ignition."""
        rose = self._winds.rose(share.weather_class, bearings, share.heading, share.period)
        if share.lit is not None:
            rose = rose * in_sectors(share.lit.astype(float), bearings)
        return np.asarray(rose.sum(axis=0))

    def _radii_m(self, footprints: Sequence[Footprint], step_m: float) -> Array:
        closest_m, growth = step_m, _FINE_GROWTH
        if not self._fineness.has_fine_rings:
            closest_m, growth = self._fineness.cell_m / _COARSE_RINGS_PER_CELL, _COARSE_GROWTH
        return on_steps_m(graded_radii_m(footprints, closest_m, growth), footprints, step_m)

    def _curves_of(
        self, footprints: Sequence[Footprint], distances_m: Array, step_m: float
    ) -> list[Array]:
        """Return the harm of each footprint out to its reach, as the mean over all headings."""
        self._progress.check()
        found = {id(each): self._curves.get((id(each), step_m)) for each in footprints}
        missing = {id(each): each for each in footprints if found[id(each)] is None}.values()
        pointed = [e for e in missing if e.heading != "none" and not e.stretched_from]
        if pointed:
            radii_m = self._radii_m(pointed, step_m)
            rows = sectors.means_over_headings(pointed, radii_m, self._fineness.angles)
            means = dict(zip(map(id, pointed), rows))
        for each in missing:
            within_m = distances_m[: int(each.reach_m / step_m) + 1]
            if each.stretched_from:
                curve = sectors.mean_over_headings(each, within_m, self._fineness.angles)
            elif each.heading == "none":
                curve = each.harm(within_m, 0.0)
            else:
                curve = np.interp(within_m, radii_m, means[id(each)])
            found[id(each)] = curve
            if self._uses[id(each)] > 1:
                self._curves[id(each), step_m] = curve
        return [cast("Array", found[id(each)]) for each in footprints]

    def _convolved(self, shares: Sequence[Share], step_m: float) -> tuple[Array, Array, bool]:
        """Return the radii, `HarmTable.by_bearing`, and whether some heading never occurs."""
        fineness, radii_m = self._fineness, self._radii_m([s.footprint for s in shares], step_m)
        bearings = fineness.bearings
        if not fineness.has_fine_rings:  # Bearings need be no closer on the rim than rings are.
            wanted = math.tau * radii_m[-1] * _COARSE_RINGS_PER_CELL / fineness.cell_m
            bearings = min(
                (n for n in _FEWER_BEARINGS if wanted <= n <= bearings), default=bearings
            )
        alike: dict[object, list[Share]] = {}
        for share in shares:
            alike.setdefault(_rose_key(share), []).append(share)
        by_rose: dict[bytes, tuple[Array, list[tuple[float, Footprint]]]] = {}
        for own in alike.values():
            rose = self._rose(own[0], bearings)
            by_rose.setdefault(rose.tobytes(), (rose, []))[1].extend(
                (each.probability, each.footprint) for each in own
            )
        self._progress.check()
        roses, sums = zip(*by_rose.values())
        spectra = sectors.harm_spectra(sums, radii_m, bearings, fineness.angles)
        harm = sectors.over_roses(zip(spectra, roses), len(radii_m), bearings)
        padded = np.zeros((len(harm) + 1, bearings + 1), np.float32)
        padded[:-1, :-1], padded[:-1, -1] = harm, harm[:, 0]
        return radii_m, padded, not np.all(sum(roses))


def _rose_key(share: Share) -> object:
    """Return all that a share's rose depends on."""
    return share.weather_class, share.heading, share.period, id(share.lit)
