"""The harm of some sets of effects by ring and bearing, ready to be turned to every heading.

The fatalities at all headings are one circular convolution of a footprint with the people, and the
risk at all bearings is one with the wind rose. Both come from the same spectra, so the expected
fatalities are the same by receptor as by accident.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, sparse

from ...arrays import Array
from ...weather.classes import WeatherClass
from ..integration import sectors
from ..integration.release_points import ReleasePoints
from ..integration.scenario_set import ScenarioSet
from ..integration.winds import PERIODS, Heading
from .patterns import Patterns
from .polar_grids import PolarGrid
from .totals import circumstances

_ON_ONE_THREAD = 2**18  # OpenBLAS shares a larger product among threads, which then spin idly.


class WeatherCase(NamedTuple):
    """A set of effects in one weather class.

    Attributes:
        member: The number of its group of scenarios within the family.
        is_blown: Whether the accident points downwind.
        rose: The (periods, headings) probability of this class with each period and heading. It
            is weighted by how likely the member is beside the first.
        by_harm: The index into the `spectra` of each harm that reaches any receptor.
    """

    member: int
    weather_class: WeatherClass | None
    is_blown: bool
    rose: Array
    by_harm: dict[str, int]


class BatchResult(NamedTuple):
    """What the accidents at some release points do.

    Attributes:
        rows: Where the `points` stand among those that the pairs were made from.
        receptors: The rising indices of those in reach.
        risk: The yearly risk by harm, period and each of these receptors.
        roses: The probability by release point (or for all alike), column and heading, with the
            chance that the cloud is lit.
        fatalities: By release point, measure (all harms, or the environment alone), column and
            heading. It is None if nobody is counted.
    """

    points: ReleasePoints
    rows: Array
    receptors: Array
    risk: Array
    roses: Array
    fatalities: Array | None


class WindTables:
    """The spectra of some groups of like scenarios, which `members` give by an index and heading.

    Attributes:
        cases: For each group, one for each weather class, or one if the weather does not matter.
        spectra: The `harm_spectrum` of each distinct footprint, on the rings of the `grid`.
        columns: The case and the period of the accidents that are counted. If `is_whole`, these
            are all, and otherwise those that can happen and do harm.
        roses: The (columns, headings) probability of each.
    """

    def __init__(
        self,
        scenario_set: ScenarioSet,
        members: Sequence[tuple[int, Heading]],
        grid: PolarGrid,
        patterns: Patterns,
        is_whole: bool = False,
        in_each_weather: bool = False,
    ) -> None:
        self.grid, self.patterns, self.cases = grid, patterns, []
        probability, winds = scenario_set.probability, scenario_set.winds
        distinct: dict[int, tuple[int, sectors.Weighted]] = {}
        most_classes = 1
        for member, (index, heading) in enumerate(members):
            scenario = scenario_set.scenarios[index]
            by_weather = scenario_set.by_weather(scenario.effects)
            if in_each_weather and None in by_weather:
                by_weather = dict.fromkeys(winds.classes, by_weather[None])
            most_classes = max(most_classes, len(by_weather))
            for weather_class, footprints in by_weather.items():
                by_harm = {
                    harm: distinct.setdefault(id(each), (len(distinct), [(1.0, each)]))[0]
                    for harm, each in footprints.items()
                    if harm in patterns.factors and each.reach_m >= grid.sampled_m[0]
                }
                rose = winds.rose(weather_class, grid.bearings, heading, scenario.period)
                rose = rose * (probability[index] / probability[members[0][0]])
                case = WeatherCase(member, weather_class, heading == "wind", rose, by_harm)
                self.cases.append(case)
        angles = sectors.angles_for(len(scenario_set) * most_classes)
        self.spectra = grid.spectra([own for _, own in distinct.values()], angles)
        self.columns = [
            (case, period)
            for case in self.cases
            for period in range(len(PERIODS))
            if is_whole or (case.by_harm and case.rose[period].any())
        ]
        self.roses = np.array([case.rose[period] for case, period in self.columns])
        self.measures = 1 + ("environment" in patterns.factors)

    def words(self, accident: int) -> str:
        """Describe the weather, period and heading at an index into the flattened `roses`."""
        column, heading = divmod(accident, self.grid.bearings)
        case, period = self.columns[column]
        turns = heading / self.grid.bearings if case.is_blown else None
        return circumstances(period, case.weather_class, turns)

    def risk(self) -> Array:
        """Tabulate the risk of one accident a year, by harm and period, ring, and bearing."""
        harms, bearings = list(self.patterns.factors), self.grid.bearings
        roses = np.zeros((len(self.spectra), len(harms), len(PERIODS), bearings))
        for case in self.cases:
            for harm, number in case.by_harm.items():
                roses[number, harms.index(harm)] += case.rose
        turning = spectra_of(roses.reshape(len(roses), len(harms) * len(PERIODS), bearings))
        spectra = product(self._stacked.transpose(1, 2, 0), turning)
        return _from_spectra(spectra, bearings)

    def fatalities(self, count: int, convolve: Callable[[Array, Array], Array]) -> Array:
        """Return the `BatchResult.fatalities` of `count` release points.

        `convolve` takes a pattern and its (harmonics, kernels, rings) losses. It returns their
        (points, kernels, harmonics) sums over the rings, weighted by the spectra of the pattern.
        """
        bearings, found = self.grid.bearings, []
        for pattern, (rows, kernels) in zip(self.patterns.patterns, self.kernels):
            if len(rows):
                found.append((rows, _from_spectra(convolve(pattern, kernels), bearings)))
        shape = count, self.measures, len(self.columns), bearings
        if len(found) == 1 and len(found[0][0]) == shape[1] * shape[2]:
            return found[0][1].reshape(shape)
        summed = np.zeros((count, shape[1] * shape[2], bearings))
        for rows, own in found:
            summed[:, rows] += own
        return summed.reshape(shape)

    @cached_property
    def kernels(self) -> list[tuple[Array, Array]]:
        """Return what each pattern loses, with the spectra of all its harms summed.

        The first array counts along the measures and columns in which it loses anything. The
        second holds their spectra, by harmonic, the same count and ring.
        """
        patterns, stacked, found = self.patterns, self._stacked, []
        by_footprint = stacked.reshape(len(stacked), math.prod(stacked.shape[1:]))
        for pattern in range(len(patterns.patterns)):
            mix = np.zeros((self.measures, len(self.columns), len(self.spectra)))
            for column, (case, period) in enumerate(self.columns):
                for harm, number in case.by_harm.items():
                    if pattern in patterns.factors[harm]:
                        factor = patterns.factors[harm][pattern][period]
                        mix[: 1 + (harm == "environment"), column, number] += factor
            mix = mix.reshape(self.measures * len(self.columns), len(self.spectra))
            rows = np.flatnonzero(mix.any(axis=1))
            summed = sparse.csr_matrix(mix[rows]) @ by_footprint
            found.append((rows, summed.reshape(len(rows), *stacked.shape[1:]).swapaxes(0, 1)))
        return found

    @cached_property
    def _stacked(self) -> Array:
        """Return the `spectra` by footprint, harmonic and ring."""
        stacked = np.zeros((len(self.spectra), self.grid.bearings // 2 + 1, self.grid.ring_count))
        for number, spectrum in enumerate(self.spectra):
            stacked[number, :, : len(spectrum)] = spectrum.T
        return stacked


def spectra_of(by_bearing: Array) -> Array:
    """Return the Fourier coefficients along the last axis, which becomes the first."""
    return np.ascontiguousarray(fft.rfft(np.moveaxis(by_bearing, -1, 0), axis=0))


def product(kernels: Array, spectra: Array) -> Array:
    """Multiply real (harmonics, k, n) and complex (harmonics, n, m) into (m, k, harmonics)."""
    (harmonics, rows, terms), parts = kernels.shape, spectra.view(float)
    found = np.empty((harmonics, rows, parts.shape[2]))
    step = max(_ON_ONE_THREAD // (rows * terms + 1), 8)
    for own in (slice(start, start + step) for start in range(0, parts.shape[2], step)):
        np.matmul(kernels, parts[:, :, own], out=found[:, :, own])
    return found.view(complex).T


def _from_spectra(spectra: Array, bearings: int) -> Array:
    values = fft.irfft(spectra, bearings) if bearings > 1 else spectra.real.copy()
    return sectors.without_noise(values, 10 * values.max(axis=2, keepdims=True))
