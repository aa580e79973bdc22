"""The risk that escalation adds at any point, summed over the site-bound accidents and the winds.

A first accident of frequency f, which harms a point with the probability P, adds

    f Σ_winds p(wind) (1 − P) H

where H is the joint harm of the equipment that then fails (see `chains`). P and H are taken in the
same wind, so clouds that are released together drift together. Everything here is plain arrays,
which a Dask worker can be sent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...progress import Progress
from .accidents import HEADINGS, Accident, SiteAccidents
from .chains import Chains
from .joint_harm import Compasses, JointHarm
from .plain_site import PlainSite, Source, Starts, merged
from .polar_table import PolarTable
from .sectors import angles_for

_FEWEST_POINTS, _MOST_POINTS, _POINTS_TIMES_SOURCES = 256, 4096, 200_000
_FINE_TABLES = 200  # In a study with more, the tables have fewer rings.
_NOISE = 1e-4  # What float32 leaves of a sum from which it has been taken in full.


class EscalationRisk:
    """The yearly risk of one harm that escalation adds.

    Attributes:
        circles: The x, y and reach in metres of the frame of each failure that does any harm.
        positions: The x and y of every accident that the added risk depends on.
        groups: The groups of first accidents that are kept apart, if any.
    """

    def __init__(
        self,
        accidents: SiteAccidents,
        harm: str,
        progress: Progress,
        by_period: bool = False,
        step_m: float = 0.0,
    ) -> None:
        """Tabulate the footprints. With `by_period`, day and night are kept apart.

        The tables of a large site tell distances apart no more finely than `step_m`.
        """
        scenario_set, first = accidents.scenario_set, accidents.first
        pieces, winds = scenario_set.pieces, scenario_set.winds
        chains = Chains(accidents, progress) if scenario_set.study.domino_steps > 1 else None
        struck = chains.emitters if chains else accidents.struck_emitters
        failures = {emitter: accidents.if_struck(emitter) for emitter in struck}
        distinct = dict.fromkeys(
            each.effects for own in (first, *failures.values()) for each in own
        )
        angles = angles_for(len(distinct) * len(winds.classes))
        rings = (0.015, 0.0) if len(distinct) <= _FINE_TABLES else (0.04, step_m)
        tables = {}
        for effects in progress.each(distinct):
            footprints = [own.get(harm) for own in scenario_set.by_weather(effects).values()]
            tables[effects] = PolarTable(footprints, angles, *rings) if any(footprints) else None

        def source(accident: Accident) -> Source:
            north_deg = float(np.degrees(pieces.north_rad[accident.piece]))
            table, scale = tables[accident.effects], pieces.scale[accident.piece]
            lit = accidents.chance_lit(accident)
            varies = accident.heading, accident.struck, accident.points.frequency
            return Source(
                accident.xy,
                scale,
                north_deg,
                table,
                *varies,
                None if lit is None else lit.max(axis=1),
            )

        roses = winds.roses(HEADINGS, "wind").transpose(1, 0, 2)
        factors = np.array([winds.period_factors(each.period) for each in first])
        if not by_period and not any(each.period for each in first):
            roses, factors = roses.sum(axis=0, keepdims=True), factors[:, :1]
        failing = {emitter: list(map(source, own)) for emitter, own in failures.items()}
        if not chains:
            sums: dict[object, PolarTable] = {}
            failing = {n: merged(own, sums) for n, own in progress.checking(failing.items())}
        self._factors, sequels = factors, chains.nodes if chains else accidents.struck_sets
        self._roots = (
            chains.roots if chains else [(own[own > 0],) * 2 for own in map(Accident.labels, first)]
        )
        self._site = site = PlainSite(sequels, failing, list(map(source, first)), roses)
        site.starts = site.count_starts(self._roots, factors, progress.check)
        self._compasses = Compasses(site)
        self._scenarios = np.array([accident.scenario for accident in first], int)
        self._scenario_count, self.circles = len(scenario_set.scenarios), site.circles
        self.positions = np.vstack([site.first_circles, site.circles])[:, :2]
        self.groups: list[int] = []
        self._layer = np.zeros(len(first), int)
        self._group_starts: list[Starts] = []

    def keep_apart(self, by_scenario: Array, check: Callable[[], None]) -> None:
        """Prepare `by_group`, given each scenario's group. A chain is in that of its start."""
        distinct, number = np.unique(by_scenario[self._scenarios], return_inverse=True)
        self.groups, self._layer = distinct.tolist(), number + 1
        self._group_starts = [
            self._site.count_starts(self._roots, self._factors * (number == own)[:, None], check)
            for own in range(len(distinct))
        ]

    def by_group(
        self, xy: Array, check: Callable[[], None], on_done: Callable[[float], object] = bool
    ) -> Array:
        """Return the (layers, periods, points) risk: of all accidents, then of each of `groups`.

        `on_done` is told, as the work goes on, how many more of the points are done.
        """
        added = np.zeros((1 + len(self.groups), self._factors.shape[1], len(xy)))
        for rows, joint in self._blocks(xy, check):
            whole = joint.summed(self._group_starts)
            rest = whole.copy()
            for n in joint.near_first.tolist():
                twice = joint.counted_twice(self._site.first[n], *self._roots[n])
                for layer in {0, self._layer[n]}:
                    rest[layer] -= self._factors[n, :, None] * twice
            added[:, :, rows] = np.where(rest > _NOISE * whole, rest, 0.0)
            on_done(len(rows))
        return added

    def by_scenario(self, xy: Array, progress: Progress) -> sparse.spmatrix:
        """Return the added risk with a row for each scenario index and a column for each point."""
        found = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]
        done = 0
        first = self._site.first
        for rows, joint in self._blocks(xy, progress.check):
            progress.report(done / len(xy))
            done += len(rows)
            near, added = set(joint.near_first.tolist()), np.zeros((len(first), len(rows)))
            for n, (each, root) in enumerate(progress.checking(zip(first, self._roots))):
                whole = joint.following(each, *root)
                rest = whole - joint.counted_twice(each, *root) if n in near else whole
                added[n] = self._factors[n] @ np.where(rest > _NOISE * whole, rest, 0.0)
            accident, point = np.nonzero(added)
            shape = self._scenario_count, len(rows)
            own = sparse.csr_matrix(
                (added[accident, point], (self._scenarios[accident], point)), shape
            ).tocoo()
            found.append((own.data, own.row, rows[own.col]))
        risk, scenario, point = map(np.concatenate, zip(*found))
        return sparse.csr_matrix((risk, (scenario, point)), (self._scenario_count, len(xy)))

    def _blocks(self, xy: Array, check: Callable[[], None]) -> Iterator[tuple[Array, JointHarm]]:
        """Split the points into compact blocks, and yield those that any failure reaches."""
        most = np.clip(_POINTS_TIMES_SOURCES // len(self.positions), _FEWEST_POINTS, _MOST_POINTS)
        waiting = [np.arange(len(xy))] if len(xy) and len(self.circles) else []
        while waiting:
            check()
            rows = waiting.pop()
            if len(rows) <= most:
                joint = JointHarm(self._site, self._compasses, xy[rows], check)
                if joint.is_harmless:
                    continue
                if joint.fits_in_memory or len(rows) == 1:
                    yield rows, joint
                    continue
            along = xy[rows, int(np.ptp(xy[rows], axis=0).argmax())]
            rows = rows[np.argpartition(along, len(rows) // 2)]
            waiting += [rows[: len(rows) // 2], rows[len(rows) // 2 :]]
