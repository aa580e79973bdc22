"""Sums what the blasts in congested regions add: to location risk, and to fatalities and losses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...arrays import Array
from ...geo.geometry import AREA
from ...geo.sampling import Spacing
from ...progress import Progress
from ...weather.classes import WeatherClass
from ..scenarios.congestion import HEADINGS
from .late_ignition import in_sectors
from .region_blasts import RegionBlasts, Sweep
from .release_points import ReleasePoints

_POINTS_PER_REACH, _POINTS_PER_REACH_ON_AREA = 12, 5  # release points in the length of a cloud


class CongestionRisk:
    """The yearly location risk of one harm that congested regions add. It is plain data.

    Attributes:
        circles: The x, y and radius, in metres of the frame, of circles that hold all of it.
        positions: The x and y of every accident that it depends on.
        groups: The groups of accidents that are kept apart, if any.
    """

    def __init__(self, blasts: RegionBlasts, harm: str, progress: Progress) -> None:
        scenario_set = blasts.scenario_set
        self._scenario_count = len(scenario_set.scenarios)
        self._sweeps: list[tuple[int, Array, Sweep]] = []
        for index in progress.each(blasts.indices):
            period = scenario_set.scenarios[index].period
            for weather in scenario_set.winds.classes:
                points = _release_points(blasts, index, weather, progress)
                if not len(points.xy):
                    continue
                rose = scenario_set.winds.rose(weather, HEADINGS, "wind", period)
                lit = blasts.lit.factor(points, weather, HEADINGS, "wind")
                frequency = points.frequency[:, None] * (rose * lit).sum(axis=1)
                for row, _, sweep in blasts.sweeps(points, weather, (harm,)):
                    if (own := frequency[row, sweep.headings]).any():
                        self._sweeps.append((index, own, sweep))
        self.circles = np.vstack([np.zeros((0, 3)), *(s.circles for _, _, s in self._sweeps)])
        self.positions = np.vstack([np.zeros((0, 2)), *(s.xy for _, _, s in self._sweeps)])
        self._owner = np.repeat(
            np.arange(len(self._sweeps)), [len(s.circles) for _, _, s in self._sweeps]
        )
        self.groups: list[int] = []
        self._layer: dict[int, int] = {}

    def keep_apart(self, by_scenario: Array) -> None:
        """Prepare `by_group`, given each scenario's group."""
        group_of = {index: int(by_scenario[index]) for index, _, _ in self._sweeps}
        self.groups = sorted(set(group_of.values()))
        self._layer = {index: 1 + self.groups.index(group) for index, group in group_of.items()}

    def by_group(
        self, xy: Array, check: Callable[[], None], on_done: Callable[[float], object] = bool
    ) -> Array:
        """Return the (layers, 1, points) risk: of all accidents, then of each of `groups`.

        `on_done` is told, as the work goes on, how many more points' worth of it is done.
        """
        added = np.zeros((1 + len(self.groups), 1, len(xy)))
        for index, rows, risk in self._shares(xy, check, on_done):
            for layer in {0, self._layer.get(index, 0)}:
                added[layer, 0, rows] += risk
        return added

    def by_scenario(self, xy: Array, progress: Progress) -> sparse.spmatrix:
        """Return the added risk with a row for each scenario index and a column for each point."""
        found = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]
        for index, rows, risk in self._shares(xy, progress.check):
            found.append((risk, np.full(len(rows), index), rows))
        risk, scenario, point = map(np.concatenate, zip(*found))
        return sparse.csr_matrix((risk, (scenario, point)), (self._scenario_count, len(xy)))

    def _shares(
        self, xy: Array, check: Callable[[], None], on_done: Callable[[float], object] = bool
    ) -> Iterator[tuple[int, Array, Array]]:
        if not len(xy) or not self._sweeps:
            return
        points = cKDTree(xy, balanced_tree=False)
        is_near = points.query(self.circles[:, :2])[0] <= self.circles[:, 2]
        near = np.unique(self._owner[is_near]).tolist()
        for number in near:
            check()
            index, frequency, sweep = self._sweeps[number]
            for rows, harm in sweep.added(points):
                yield index, rows, frequency @ harm
            on_done(len(xy) / len(near))


def add_among_receptors(
    blasts: RegionBlasts,
    points: ReleasePoints,
    weather_class: WeatherClass,
    sectors: int,
    receptors: tuple[cKDTree, Mapping[str, Array]],
) -> tuple[list[tuple[str, Array, Array]], Array | None]:
    """Return what the blasts from some release points add, in one weather class.

    `receptors` are their positions, and their (2, n) amounts by harm. The first result lists a
    harm, distinct receptors, and the (2, receptors) yearly risk that is added by day and by night.
    The second is the added fatalities or loss, by release point, measure (all harms, and then the
    environment alone if it is among the harms), period and sector; or None.
    """
    scenario_set, (tree, amounts) = blasts.scenario_set, receptors
    period = scenario_set.scenarios[points.scenario[0]].period
    rose = scenario_set.winds.rose(weather_class, HEADINGS, "wind", period)
    points, merged_into = _merged(blasts, points, weather_class)
    more = np.zeros((len(points.xy), 1 + ("environment" in amounts), 2, HEADINGS))
    risks, lit, harms = [], {}, tuple(harm for harm in amounts if harm != "environment")
    for row, harm, sweep in blasts.sweeps(points, weather_class, harms):
        among = bool(amounts[harm].any())
        if among not in lit:
            lit[among] = blasts.lit.factor(points, weather_class, HEADINGS, "wind", among)
        frequency = points.frequency[row] * (rose * lit[among][row])[:, sweep.headings]
        for rows, added in sweep.added(tree):
            risks.append((harm, rows, frequency @ added))
            more[row, 0][:, sweep.headings] += amounts[harm][:, rows] @ added.T
    if not more.any():
        return risks, None
    return risks, in_sectors(more, sectors)[merged_into]


def _merged(
    blasts: RegionBlasts, points: ReleasePoints, weather: WeatherClass
) -> tuple[ReleasePoints, Array]:
    """Merge the release points of a piece that are close beside the cloud's length.

    Return the merged points, and for each of the given ones the index of that which holds it.
    """
    cell_m = max(blasts.cloud_reach_m(int(points.scenario[0]), weather) / _POINTS_PER_REACH, 1e-3)
    cells = np.column_stack([points.scenario, points.piece, points.xy // cell_m])
    _, first, into = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    into = into.ravel()
    xy = np.column_stack([np.bincount(into, axis) / np.bincount(into) for axis in points.xy.T])
    return points.only(first)._replace(xy=xy, frequency=np.bincount(into, points.frequency)), into


def _release_points(
    blasts: RegionBlasts, index: int, weather: WeatherClass, progress: Progress
) -> ReleasePoints:
    """Sample the places on an emitter from which a scenario's cloud can reach a region."""
    scenario_set, reach_m = blasts.scenario_set, blasts.cloud_reach_m(index, weather)
    pieces, emitter = scenario_set.pieces, scenario_set.emitter[index : index + 1]
    own = pieces.of(emitter)[0]
    own = own[blasts.map.gap_m(pieces.xy[own]) < reach_m * pieces.scale[own] + pieces.radius_m[own]]
    if not reach_m or not len(own):
        return ReleasePoints.joined([])
    per_reach = _POINTS_PER_REACH_ON_AREA if pieces.dimension[own[0]] == AREA else _POINTS_PER_REACH
    spacing_m = max(reach_m / per_reach, pieces.radius_m[own].max() / 25, 1e-3)
    xy, owner, share = pieces.positions(own, Spacing(spacing_m), progress)
    frequency = pieces.frequency[own[owner]] * scenario_set.probability[index] * share
    return ReleasePoints(np.full(len(xy), index), own[owner], xy, frequency)
