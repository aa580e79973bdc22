"""Finds the fatalities of some sets of effects at every heading, for many positions at once.

The people round a position are gathered by ring and bearing. The fatalities at all headings are
then one circular convolution with the footprint, so the work grows with the pairs of position and
receptor, and not with those times the headings.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import cast

import numpy as np
from scipy import sparse

from ...arrays import Array, renumbered
from ...weather.classes import WeatherClass
from ..integration import sectors
from ..integration.accidents import HEADINGS
from ..integration.pairs import Batch, SourceReceptorPairs
from ..integration.scenario_set import ScenarioSet
from ..integration.surroundings import Surroundings
from ..integration.winds import PERIODS, Heading, common_heading
from .patterns import Patterns
from .polar_grids import finest_grid
from .wind_tables import BatchResult, WeatherCase, WindTables, product, spectra_of

CELLS_AT_A_TIME = 600_000
_Pair = tuple[Array, Array]


class WindConvolution:
    """Some groups of like scenarios, with the pairs that they share.

    `indices` has one scenario of each group, and the pairs hold the frequencies of the first. A
    group that the site changes comes alone. Site-bound accidents give their `bound_heading`, and
    get the headings of their list.
    """

    def __init__(
        self,
        scenario_set: ScenarioSet,
        surroundings: Surroundings,
        indices: Sequence[int],
        pairs: SourceReceptorPairs,
        patterns: Patterns,
        bound_heading: Heading | None = None,
    ) -> None:
        self._pairs, self._index, index = pairs, indices[0], indices[0]
        self._lit_by = surroundings if surroundings.decides_ignition(index) else None
        has_blasts, is_bound = surroundings.has_blasts(index), bound_heading is not None
        members = [scenario_set.footprints(scenario_set.scenarios[own].effects) for own in indices]
        headings = [common_heading(footprints) for footprints in members]
        if has_blasts or is_bound:
            headings = ["wind" if has_blasts or bound_heading is None else bound_heading]
        self._heading = headings[0]
        bearings = HEADINGS if is_bound and self._heading != "none" else None
        grid = finest_grid(members, headings, pairs, len(scenario_set), bearings)
        self._rings, self._bearings = grid.rings, grid.bearings
        self.tables = WindTables(
            scenario_set,
            list(zip(indices, headings)),
            grid,
            patterns,
            is_whole=has_blasts or is_bound,
            in_each_weather=has_blasts,
        )

    def results(self, offsets: Array | None) -> Iterator[BatchResult]:
        """Yield the risk and the fatalities of each batch of the pairs.

        `offsets`, by scenario index, are added to the receptors' indices, and so keep risks apart.
        """
        pairs, tables, rings = self._pairs, self.tables, len(self._rings.radii_m)
        if not tables.columns:
            return iter(())
        risk = None if self._lit_by else tables.risk()
        rows_each = min(rings, 8 * pairs.count // len(pairs)) + len(tables.columns)
        most_points = 1 + CELLS_AT_A_TIME // max(rows_each * self._bearings, rings)
        return pairs.map(partial(self._apply, risk, offsets), most_points)

    def _apply(self, table: Array | None, offsets: Array | None, batch: Batch) -> BatchResult:
        """Compute a batch, on any thread. Clouds that the site lights have no `table` of risk."""
        (inner, outward), bearings = self._rings.locate(batch.distance_m), self._bearings
        bearing, aside = np.zeros(len(inner), np.intp), np.zeros(len(inner))
        if bearings > 1:
            exact = self._pairs.turns(batch) * bearings
            nearest = np.rint(exact)
            bearing = np.arange(bearings).take(nearest.astype(np.intp), mode="wrap")
            aside = exact - nearest
        row, roses = inner, self.tables.roses
        if table is None:
            table, row, roses = self._when_lit(batch, inner)
        moved = batch
        if offsets is not None:
            offset = offsets[batch.points.scenario].take(batch.point)
            moved = batch._replace(receptor=batch.receptor + offset)
        receptors, risk = self._risk_at(moved, table, (row, bearing), outward, aside)
        count = len(batch.points.xy)
        is_dense = count == 1 or 8 * len(inner) >= count * len(self._rings.radii_m)

        def convolve(pattern: Array, kernels: Array) -> Array:
            amount = pattern.take(batch.receptor)
            outer = amount * outward
            way = self._convolve_dense if is_dense else self._convolve_sparse
            return way(batch, inner, bearing, (amount - outer, outer), kernels)

        fatalities = self.tables.fatalities(count, convolve)
        return BatchResult(batch.points, batch.rows, receptors, risk, roses, fatalities)

    def _when_lit(self, batch: Batch, inner: Array) -> tuple[Array, Array, Array]:
        """Return a table of risk, each pair's row in it, and the roses, for clouds to be lit."""
        tables, bearings, site = self.tables, self._bearings, self._lit_by
        pieces, source = np.unique(batch.points.piece, return_inverse=True)
        own, ring, row = self._rings.rows(source[batch.point], inner)

        @cache
        def chance(weather_class: WeatherClass | None, among_people: bool) -> Array:
            """Return the (pieces, periods, headings) chance, which a mapped harm has apart."""
            occurs = weather_class, bearings, self._heading, among_people
            found = cast("Surroundings", site).chance_lit(self._index, pieces, *occurs)
            return np.broadcast_to(found, (len(pieces), len(PERIODS), bearings))

        def rose(case: WeatherCase, period: int, among_people: bool = True) -> Array:
            return case.rose[period] * chance(case.weather_class, among_people)[:, period]

        table = [
            sectors.over_own_roses(
                (
                    (tables.spectra[case.by_harm[harm]], rose(case, period, bool(factors)))
                    for case in tables.cases
                    if harm in case.by_harm
                ),
                own,
                ring,
                bearings,
            )
            for harm, factors in tables.patterns.factors.items()
            for period in range(len(PERIODS))
        ]
        roses = np.stack([rose(*column) for column in tables.columns], axis=1)
        return np.array(table), row, roses[source]

    def _risk_at(
        self, batch: Batch, table: Array, place: _Pair, outward: Array, aside: Array
    ) -> tuple[Array, Array]:
        """Return the receptors in reach, and their risk as each pair reads it from the table.

        `place` is each pair's inner row and nearest bearing, from which it lies `aside`, in
        bearings. Deaths and losses are read at the nearest, where they are counted too. A harm that
        is only mapped is interpolated between the two on either side.
        """
        (row, bearing), bearings = place, self._bearings
        frequency = batch.points.frequency.take(batch.point)
        receptors, receptor = renumbered(batch.receptor)
        table = table.reshape(-1, len(PERIODS), table[0].size)
        shape = len(receptors), table.shape[2] - bearings
        cells = sparse.coo_matrix((frequency, (receptor, row * bearings + bearing)), shape)

        def read(by_period: Array, weight: Array) -> Array:
            outer = weight * outward
            cells.data = weight - outer
            found = np.array([cells @ own[: shape[1]] for own in by_period])
            cells.data = outer
            return np.asarray(found + [cells @ own[bearings:] for own in by_period])

        harms = self.tables.patterns.factors.values()
        mapped = [number for number, own in enumerate(harms) if bearings > 1 and not own]
        onward = frequency * np.abs(aside)
        risk = np.array(
            [
                read(own, frequency - onward if number in mapped else frequency)
                for number, own in enumerate(table)
            ]
        )
        if mapped:
            other = np.arange(bearings).take(bearing + 2 * (aside > 0) - 1, mode="wrap")
            cells = sparse.coo_matrix((frequency, (receptor, row * bearings + other)), shape)
            risk[mapped] += [read(table[number], onward) for number in mapped]
        return receptors, risk

    def _convolve_sparse(
        self, batch: Batch, inner: Array, bearing: Array, amounts: _Pair, kernels: Array
    ) -> Array:
        """Return the (points, kernels, harmonics) losses, from the rings that hold anything.

        `amounts` are each pair's shares for the ring inside it and for the one outside.
        """
        count, (point, ring, row) = len(batch.points.xy), self._rings.rows(batch.point, inner)
        people = self._gathered((row, row + 1), len(ring), bearing, amounts)
        by_row = np.ascontiguousarray(people.T)
        by_kernel = (by_row * kernel.T[ring] for kernel in kernels.transpose(1, 0, 2))
        return np.stack([_summed_by(point, count, own) for own in by_kernel], axis=1)

    def _convolve_dense(
        self, batch: Batch, inner: Array, bearing: Array, amounts: _Pair, kernels: Array
    ) -> Array:
        """Return the losses of `_convolve_sparse` by one matrix product for each harmonic."""
        count, rings = len(batch.points.xy), len(self._rings.radii_m)
        row = inner * count + batch.point
        people = self._gathered((row, row + count), rings * count, bearing, amounts)
        return product(kernels, people.reshape(-1, rings, count))

    def _gathered(self, rows: _Pair, count: int, bearing: Array, amounts: _Pair) -> Array:
        """Return the (harmonics, rows) spectra of amounts that lie in two of `count` rows each."""
        cells = np.concatenate([row * self._bearings + bearing for row in rows])
        gathered = np.bincount(cells, np.concatenate(amounts), count * self._bearings)
        return spectra_of(gathered.reshape(count, -1))


def _summed_by(rising: Array, count: int, rows: Array) -> Array:
    """Sum complex rows by their rising labels, which run up to `count`."""
    starts = np.searchsorted(rising, np.arange(count + 1))
    cells = np.ones(len(rows)), np.arange(len(rows)), starts
    summing = sparse.csr_matrix(cells, (count, len(rows)))
    return np.asarray((summing @ rows.view(float)).view(complex))
