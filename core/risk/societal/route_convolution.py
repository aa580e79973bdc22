"""The wind convolution along a long route, among people who are spread evenly over cells.

Neighbouring positions have nearly the same receptors in reach. So a run of them is paired with all
those as one dense block, and each pair reads the mean harm in one cell of `Belts`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array, groups, renumbered
from ..integration.pairs import SourceReceptorPairs
from ..integration.release_points import ReleasePoints
from ..integration.scenario_set import ScenarioSet
from ..integration.winds import PERIODS, common_heading
from .families import Family
from .patterns import Patterns
from .polar_grids import Belts
from .wind_convolution import CELLS_AT_A_TIME
from .wind_tables import BatchResult, WindTables, product, spectra_of

# Belts in the spacing of the positions, and the share of their radius by which they widen.
_FINENESS = {"counted": (4, 1 / 30), "mapped": (5, 1 / 100)}
_PAIRS_IN_A_BLOCK = 16_000  # Runs are made longer up to this, though more pairs are out of reach.
_SHORTEST_RUN, _LONGEST_RUN = 0.75, 2.0  # as shares of the reach


class _Block(NamedTuple):
    """A run of the positions of a batch, the receptors near it, and the cell of each pair."""

    run: slice
    receptors: Array
    cells: Array

    def read(self, table: Array, frequency: Array) -> Array:
        """Return the rows of a table summed for each receptor, by the batch's frequencies."""
        each = table.take(self.cells, axis=0).reshape(len(self.cells), -1)
        summed = np.einsum("p,pr->r", frequency[self.run], each)
        return np.asarray(summed.reshape(len(self.receptors), -1))


class RouteConvolution:
    """A family that is only "mapped" or only "counted", with the positions that it shares."""

    def __init__(
        self,
        scenario_set: ScenarioSet,
        family: Family,
        pairs: SourceReceptorPairs,
        receptors: cKDTree,
        patterns: Patterns,
    ) -> None:
        self._pieces, self._pairs, self._receptors = scenario_set.pieces, pairs, receptors
        reach_m, indices = family.reach_m, family.firsts
        self._frame_m = reach_m * self._pieces.scale.max()
        members = [scenario_set.footprints(scenario_set.scenarios[own].effects) for own in indices]
        in_spacing, growth = _FINENESS[family.task]
        self._belts = Belts(members, family.bearings, pairs.spacing_m / in_spacing, growth)
        headings = map(common_heading, members)
        self.tables = WindTables(scenario_set, list(zip(indices, headings)), self._belts, patterns)
        worth_m = _PAIRS_IN_A_BLOCK * pairs.spacing_m * len(pairs) / pairs.count
        self._run_m = np.clip(worth_m, _SHORTEST_RUN * reach_m, _LONGEST_RUN * reach_m)

    def results(self, offsets: Array | None) -> Iterator[BatchResult]:
        """Yield the result of each batch, as `WindConvolution.results` does."""
        tables, belts = self.tables, self._belts
        if not tables.columns:
            return iter(())
        risk = tables.risk()
        work = partial(self._apply, risk.reshape(len(risk), -1).T.copy(), offsets)
        if not tables.patterns.patterns:
            return self._pairs.map_points(work)
        cells_each = (belts.ring_count + len(tables.columns)) * belts.bearings
        return self._pairs.map_points(work, 1 + CELLS_AT_A_TIME // cells_each)

    def _apply(
        self, table: Array, offsets: Array | None, points: ReleasePoints, rows: Array
    ) -> BatchResult:
        """Compute a batch, on any thread. `table` has the risks of each cell as a row."""
        offset = np.zeros_like(points.scenario) if offsets is None else offsets[points.scenario]
        blocks = list(self._blocks(points, offset))
        near = np.concatenate([own.receptors + offset[own.run.start] for own in blocks])
        read = np.concatenate([own.read(table, points.frequency) for own in blocks])
        receptors, row = renumbered(near)
        risk = np.array([np.bincount(row, own) for own in read.T])
        risk, fatalities = risk.reshape(-1, len(PERIODS), len(receptors)), None
        if self.tables.patterns.patterns:
            fatalities = self.tables.fatalities(
                len(rows), partial(self._convolve, len(rows), blocks)
            )
        return BatchResult(points, rows, receptors, risk, self.tables.roses, fatalities)

    def _blocks(self, points: ReleasePoints, offset: Array) -> Iterator[_Block]:
        """Cut some positions into runs that each have one `offset`, and pair them."""
        gone_m = np.append(0, np.hypot(*np.diff(points.xy, axis=0).T).cumsum())
        run_m = gone_m[-1] / (1 + gone_m[-1] // self._run_m) + 1e-6  # They are all equally long.
        cuts = 1 + np.flatnonzero((np.diff(gone_m // run_m) != 0) | (np.diff(offset) != 0))
        starts, stops = np.append(0, cuts), np.append(cuts, len(offset))
        middles = (points.xy[starts] + points.xy[stops - 1]) / 2
        ours_m = _single(points.xy - middles.repeat(stops - starts, axis=0))
        radius_m = (np.hypot(*ours_m).max() + self._frame_m) * (1 + 1e-6)
        tree, pieces = cKDTree(middles), self._pieces
        pairs = tree.sparse_distance_matrix(self._receptors, radius_m, output_type="ndarray")
        for number, rows in groups(pairs["i"]):
            run, near = slice(starts[number], stops[number]), pairs["j"].take(rows)
            theirs_m = _single(self._receptors.data.take(near, axis=0) - middles[number])
            east_m, north_m = theirs_m[:, None] - ours_m[:, run, None]
            piece = points.piece[run, None]
            cells = self._belts.cells(east_m, north_m, pieces.scale[piece], pieces.north_rad[piece])
            yield _Block(run, near, cells)

    def _convolve(self, points: int, blocks: list[_Block], pattern: Array, kernels: Array) -> Array:
        """Return the (points, kernels, harmonics) losses of a pattern."""
        belts, bearings = self._belts.ring_count, self._belts.bearings
        people = np.zeros((bearings // 2 + 1, belts, points), complex)
        for run, near, cells in blocks:
            count, size = len(cells), belts * bearings
            cells = cells + size * np.arange(count)[:, None]
            gathered = np.bincount(cells.ravel(), np.tile(pattern.take(near), count), count * size)
            people[..., run] = spectra_of(gathered.reshape(count, belts, bearings).swapaxes(0, 1))
        return product(kernels, people)


def _single(xy: Array) -> Array:
    """Return (n, 2) offsets as a row of x and one of y, in single precision."""
    return xy.T.astype(np.float32, "C")
