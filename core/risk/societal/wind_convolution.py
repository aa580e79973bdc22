"""Finds the fatalities of some sets of effects at every heading, for many positions at once.

The people round a position are gathered by ring and bearing. The fatalities at all headings are
then one circular convolution with the footprint, so the work grows with the pairs of position and
receptor, and not with those times the headings. The risk at each receptor is read from the same
tables, so that the expected fatalities are the same by receptor as by accident.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import fft, sparse

from ...arrays import Array, renumbered
from ...weather.classes import WeatherClass
from ..consequences.footprints import Footprint
from ..integration import sectors
from ..integration.accidents import HEADINGS
from ..integration.pairs import Batch, SourceReceptorPairs
from ..integration.scenario_set import ScenarioSet
from ..integration.surroundings import Surroundings
from ..integration.winds import PERIODS, Heading, common_heading
from .patterns import Patterns
from .totals import circumstances

# The rings, the fewest bearings, and how often those that the narrowest footprint asks for may be
# halved. The finest whose transforms stay within the budget serves.
_FINENESS = ((320, 720, 0), (200, 360, 0), (128, 180, 0), (96, 120, 0), (64, 72, 0), (48, 72, 2))
_BUDGET, _BUDGET_FOR_ALL = 15_000_000, 150_000_000  # for one set of effects, and for a study
_CELLS_FOR_ANY, _CELLS_FOR_ALL = 100_000, 20_000_000  # the same for the cells of the tables
_CELLS_AT_A_TIME, _ROUND_RINGS, _AIMED_BEARINGS = 600_000, 1024, 1440
_MAPPED_RINGS = 96
_Pair = tuple[Array, Array]


def fewest_bearings(footprints: Sequence[Footprint]) -> int:
    """Return the bearings that some footprints get where the work is greatest; 1 if round."""
    return _bearings(footprints, common_heading(footprints))[-1]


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


class WeatherCase(NamedTuple):
    """A set of effects in one weather class.

    Attributes:
        scenario: The scenario index of one of the scenarios with these effects.
        is_blown: Whether the accident points downwind.
        rose: The (periods, headings) probability of this class with each period and heading.
        spectra: The `harm_spectrum` of each harm that reaches any receptor.
    """

    scenario: int
    weather_class: WeatherClass | None
    is_blown: bool
    rose: Array
    spectra: dict[str, Array]

    def words(self, column: int) -> str:
        """Describe the period and heading at an index into the flattened rose."""
        period, heading = divmod(column, self.rose.shape[1])
        turns = heading / self.rose.shape[1] if self.is_blown else None
        return circumstances(period, self.weather_class, turns)


class BatchResult(NamedTuple):
    """What the accidents of one batch do.

    Attributes:
        receptors: The indices of those in reach.
        risk: The yearly risk by harm, period and each of these receptors.
        roses: For each weather case, the probability by release point (or for all alike), period
            and heading, with the chance that the cloud is lit.
        fatalities: By release point, weather case, measure (all harms, or the environment alone),
            period and heading.
    """

    batch: Batch
    receptors: Array
    risk: Array
    roses: list[Array]
    fatalities: Array


class WindConvolution:
    """The tables of some groups of like scenarios, for the pairs that they share.

    `indices` has one scenario of each group, and the pairs hold the frequencies of the first. A
    group that the site changes comes alone. Site-bound accidents give their `bound_heading`, and
    get the headings of their list. Unless it `is_counted`, a result has no fatalities.

    Attributes:
        cases: For each group, one for each weather class, or one if the weather does not matter.
        most_points: How many release points a batch may have.
    """

    def __init__(
        self,
        scenario_set: ScenarioSet,
        surroundings: Surroundings,
        indices: Sequence[int],
        pairs: SourceReceptorPairs,
        patterns: Patterns,
        bound_heading: Heading | None = None,
        is_counted: bool = True,
    ) -> None:
        self._scenario_set, self._pairs, self._patterns = scenario_set, pairs, patterns
        self._index, index, self._is_counted = indices[0], indices[0], is_counted
        self._lit_by = surroundings if surroundings.decides_ignition(index) else None
        self._has_blasts = surroundings.has_blasts(index)
        members = [scenario_set.footprints(scenario_set.scenarios[own].effects) for own in indices]
        headings = [common_heading(footprints) for footprints in members]
        if self._has_blasts or bound_heading is not None:
            headings = ["wind" if self._has_blasts or bound_heading is None else bound_heading]
        self._heading, self._is_bound = headings[0], bound_heading is not None
        self._lay_out(members, headings)
        self.cases = [case for own in zip(indices, headings) for case in self._cases_of(*own)]
        self._measures = 1 + ("environment" in patterns.factors)
        self._kernels = [self._kernels_of(number) for number in range(len(patterns.patterns))]
        rings, bearings = len(self._rings.radii_m), self._bearings
        if self._lit_by is None:
            probability = scenario_set.probability
            roses = [
                probability[case.scenario] / probability[index] * case.rose for case in self.cases
            ]
            self._risk = self._by_harm_and_period(
                lambda _: roses, partial(sectors.over_roses, rings=rings, bearings=bearings)
            )
        rows_each = min(rings, 8 * pairs.count // len(pairs)) + 2 * len(self.cases)
        cells_each = max(rows_each * bearings, rings) if is_counted else 1
        self.most_points = 1 + _CELLS_AT_A_TIME // cells_each

    def _lay_out(self, members: Sequence[list[Footprint]], headings: Sequence[Heading]) -> None:
        """Choose the finest rings and bearings that the work allows."""
        pairs, budget = self._pairs, min(_BUDGET, _BUDGET_FOR_ALL // len(self._scenario_set))
        choices = np.max([_bearings(*own) for own in zip(members, headings)], axis=0)
        if self._is_bound and headings[0] != "none":
            choices[:] = HEADINGS
        most_cells = max(_CELLS_FOR_ALL // len(self._scenario_set), _CELLS_FOR_ANY)
        for (rings, _, _), bearings in zip(_FINENESS, choices.tolist()):
            rows = min(2 * pairs.count, len(pairs) * rings) + 10 * len(pairs)
            if not self._is_counted and rings <= _MAPPED_RINGS:  # Nothing is gathered.
                break
            if rows * bearings <= budget and min(rings, pairs.count) * bearings <= most_cells:
                break
        rings = _ROUND_RINGS if bearings == 1 else rings
        if len(members) > 1:  # The shortest of them keeps about as many rings as it had alone.
            reaches_m = [max(each.reach_m for each in own) for own in members]
            rings = round(rings * (max(reaches_m) / min(reaches_m)) ** 0.6)
        self._bearings = bearings
        self._rings = pairs.rings([each for own in members for each in own], rings)

    def _cases_of(self, index: int, heading: Heading) -> list[WeatherCase]:
        scenario_set, radii_m = self._scenario_set, self._rings.radii_m
        scenario, winds = scenario_set.scenarios[index], scenario_set.winds
        by_weather = scenario_set.by_weather(scenario.effects)
        if self._has_blasts and None in by_weather:
            by_weather = dict.fromkeys(winds.classes, by_weather[None])
        angles = sectors.angles_for(len(scenario_set) * len(by_weather))
        by_weather = {
            weather_class: {
                harm: each
                for harm, each in by_harm.items()
                if harm in self._patterns.factors and each.reach_m >= radii_m[0]
            }
            for weather_class, by_harm in by_weather.items()
        }
        distinct = {id(each): each for own in by_weather.values() for each in own.values()}
        spectra = {
            key: sectors.harm_spectrum([(1.0, footprint)], radii_m, self._bearings, angles)
            for key, footprint in distinct.items()
        }
        return [
            WeatherCase(
                index,
                weather_class,
                heading == "wind",
                winds.rose(weather_class, self._bearings, heading, scenario.period),
                {harm: spectra[id(each)] for harm, each in by_harm.items()},
            )
            for weather_class, by_harm in by_weather.items()
        ]

    def _kernels_of(self, pattern: int) -> tuple[Array, Array]:
        """Return what one pattern loses, with the spectra of all its harms summed.

        The first array counts along the cases, measures and periods in which it loses anything.
        The second holds their spectra, by harmonic, the same count and ring.
        """
        terms: dict[int, list[tuple[float, Array]]] = {}
        for number, case in enumerate(self.cases):
            for harm, spectrum in case.spectra.items():
                for period, factor in enumerate(self._patterns.factors[harm].get(pattern, ())):
                    if not factor or not (self._is_bound or case.rose[period].any()):
                        continue
                    for measure in range(1 + (harm == "environment")):
                        column = (number * self._measures + measure) * len(PERIODS) + period
                        terms.setdefault(column, []).append((factor, spectrum))
        kernels = np.zeros((len(terms), len(self._rings.radii_m), self._bearings // 2 + 1))
        columns = sorted(terms)
        for kernel, column in zip(kernels, columns):
            for factor, spectrum in terms[column]:
                kernel[: len(spectrum)] += factor * spectrum
        return np.array(columns, int), np.ascontiguousarray(kernels.transpose(2, 0, 1))

    def apply(self, batch: Batch, offsets: Array | None = None) -> BatchResult:
        """Compute the risk and the fatalities of a batch. Any thread may call it.

        `offsets`, by scenario index, are added to the receptors' indices, and so keep risks apart.
        """
        (inner, outward), bearings = self._rings.locate(batch.distance_m), self._bearings
        bearing = np.zeros(len(inner), np.intp)
        if bearings > 1:
            bearing = np.rint(self._pairs.turns(batch) * bearings).astype(np.intp)
            bearing = np.arange(bearings).take(bearing, mode="wrap")
        if self._lit_by is None:
            table, row, roses = self._risk, inner, [case.rose for case in self.cases]
        else:
            pieces, source = np.unique(batch.points.piece, return_inverse=True)
            lit_roses = cache(partial(self._lit_roses, self._lit_by, pieces))
            own, ring, row = self._rings.rows(source[batch.point], inner)
            convolve = partial(sectors.over_own_roses, source=own, ring=ring, bearings=bearings)
            table = self._by_harm_and_period(lit_roses, convolve)
            roses = [each[source] for each in lit_roses(True)]
        moved = batch
        if offsets is not None:
            offset = offsets[batch.points.scenario].take(batch.point)
            moved = batch._replace(receptor=batch.receptor + offset)
        receptors, risk = self._risk_at(moved, table, row * bearings + bearing, outward)
        fatalities = np.zeros(0)
        if self._is_counted:
            fatalities = self._fatalities(batch, inner, outward, bearing)
        return BatchResult(batch, receptors, risk, roses, fatalities)

    def _lit_roses(self, site: Surroundings, pieces: Array, among_people: bool) -> list[Array]:
        """Return each case's (pieces, periods, headings) rose, times the chance of ignition."""
        occurs = self._bearings, self._heading, among_people
        return [
            case.rose * site.chance_lit(self._index, pieces, case.weather_class, *occurs)
            for case in self.cases
        ]

    def _by_harm_and_period(
        self,
        roses: Callable[[bool], list[Array]],
        convolve: Callable[[Iterable[tuple[Array, Array]]], Array],
    ) -> Array:
        """Tabulate the risk of one accident a year, with a row for each harm and period.

        `roses` gives those of the cases: among people, or for a harm that is only mapped.
        """
        rows = [
            convolve(
                (case.spectra[harm], rose[..., period, :])
                for case, rose in zip(self.cases, roses(bool(factors)))
                if harm in case.spectra
            ).ravel()
            for harm, factors in self._patterns.factors.items()
            for period in range(len(PERIODS))
        ]
        return np.array(rows)

    def _risk_at(
        self, batch: Batch, table: Array, cell: Array, outward: Array
    ) -> tuple[Array, Array]:
        """Return the receptors in reach, and their risk as each pair reads it from the table."""
        frequency = batch.points.frequency.take(batch.point)
        receptors, row = renumbered(batch.receptor)
        outer, shape = frequency * outward, (len(receptors), table.shape[1] - self._bearings)
        reading = sparse.coo_matrix((frequency - outer, (row, cell)), shape)
        risk = np.array([reading @ own[: shape[1]] for own in table])
        reading.data = outer
        risk += [reading @ own[self._bearings :] for own in table]
        return receptors, risk.reshape(-1, len(PERIODS), len(receptors))

    def _fatalities(self, batch: Batch, inner: Array, outward: Array, bearing: Array) -> Array:
        count, bearings = len(batch.points.xy), self._bearings
        is_dense = count > 1 and 8 * len(inner) >= count * len(self._rings.radii_m)
        convolve = self._convolve_dense if is_dense else self._convolve_sparse
        shape = count, len(self.cases), self._measures, len(PERIODS), bearings
        found = np.zeros(shape).reshape(count, -1, bearings)
        for pattern, (columns, kernels) in zip(self._patterns.patterns, self._kernels):
            if len(columns):
                amount = pattern.take(batch.receptor)
                outer = amount * outward
                spectra = convolve(batch, inner, bearing, (amount - outer, outer), kernels)
                own = fft.irfft(spectra, bearings) if bearings > 1 else spectra.real
                own = sectors.without_noise(own, 10 * own.max(axis=2, keepdims=True))
                found[:, columns if len(columns) < found.shape[1] else slice(None)] += own
        return found.reshape(shape)

    def _convolve_sparse(
        self, batch: Batch, inner: Array, bearing: Array, amounts: _Pair, kernels: Array
    ) -> Array:
        """Return the (points, kernels, harmonics) losses, from the rings that hold anything.

        `amounts` are each pair's shares for the ring inside it and for the one outside.
        """
        count, (point, ring, row) = len(batch.points.xy), self._rings.rows(batch.point, inner)
        people = self._gathered((row, row + 1), len(ring), bearing, amounts)
        if count == 1:
            return _product(kernels[:, :, ring], people.reshape(*people.shape, 1))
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
        return _product(kernels, people.reshape(-1, rings, count))

    def _gathered(self, rows: _Pair, count: int, bearing: Array, amounts: _Pair) -> Array:
        """Return the (harmonics, rows) spectra of amounts that lie in two of `count` rows each."""
        cells = np.concatenate([row * self._bearings + bearing for row in rows])
        gathered = np.bincount(cells, np.concatenate(amounts), count * self._bearings)
        return np.ascontiguousarray(fft.rfft(gathered.reshape(count, -1).T, axis=0))


def _product(kernels: Array, people: Array) -> Array:
    """Sum the kernels over the rings, weighted by the (harmonics, rings, points) `people`."""
    return np.asarray(np.matmul(kernels, people.view(float)).view(complex).T)


def _summed_by(rising: Array, count: int, rows: Array) -> Array:
    """Sum complex rows by their rising labels, which run up to `count`."""
    starts = np.searchsorted(rising, np.arange(count + 1))
    cells = np.ones(len(rows)), np.arange(len(rows)), starts
    summing = sparse.csr_matrix(cells, (count, len(rows)))
    return np.asarray((summing @ rows.view(float)).view(complex))
