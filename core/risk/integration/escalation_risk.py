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

from ...arrays import Array, groups
from ...progress import Progress
from .accidents import HEADINGS, Accident, SiteAccidents
from .chains import Chains
from .joint_harm import JointHarm
from .plain_site import PlainSite, Strikes
from .site_tables import SiteTables

_FEWEST_POINTS, _MOST_POINTS, _POINTS_TIMES_SOURCES = 256, 4096, 200_000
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
        chains: Chains | None,
        harm: str,
        progress: Progress,
        by_period: bool = False,
        step_m: float = 0.0,
        only_at: Array | None = None,
        is_ranked: bool = False,
    ) -> None:
        """Tabulate the footprints, given the `deep_chains`.

        With `by_period`, day and night are kept apart. The tables of a large site tell distances
        apart no more finely than `step_m`. If the risk is wanted `only_at` some points, they leave
        out whatever lies nearer than all of those. Unless the scenarios are to be ranked, those of
        one emitter and one error group that strike alike are summed as one.
        """
        scenario_set, winds = accidents.scenario_set, accidents.scenario_set.winds
        struck = chains.emitters if chains else accidents.struck_emitters
        failures = [each for emitter in struck for each in accidents.if_struck(emitter)]
        tables = SiteTables(accidents, [*accidents.first, *failures], harm, step_m, only_at)
        # Where the chain ends with a failure, nothing but its harm matters.
        failing = tables.alike(failures, (each if chains else each.piece for each in failures))
        told_apart = scenario_set.errors.by_scenario
        if is_ranked:
            told_apart = np.arange(len(told_apart))
        kinds = (
            (told_apart[each.scenario], each.piece, each.period, each.struck.tobytes())
            for each in progress.checking(accidents.first)
        )
        starting = tables.alike(accidents.first, kinds)
        sources, stack = tables.sources([*starting, *failing], progress.stage(0, 0.95))
        first = [own[0] for own in starting]
        if chains:
            root_of = dict(zip(accidents.first, chains.roots))
            roots = [root_of[each] for each in first]
        else:
            roots = [(own[own > 0],) * 2 for own in map(Accident.labels, first)]

        roses = winds.roses(HEADINGS, "wind").transpose(1, 0, 2)
        factors = np.array([winds.period_factors(each.period) for each in first])
        if not by_period and not any(each.period for each in first):
            roses, factors = roses.sum(axis=0, keepdims=True), factors[:, :1]
        sources, failed = sources[: len(first)], sources[len(first) :]
        strikes = Strikes(sources, roots, factors, progress.stage(0.95, 1))
        sequels = chains.nodes if chains else accidents.struck_sets
        owner = scenario_set.emitter[[own[0].scenario for own in failing]]
        self._site = site = PlainSite(sequels, failed, owner, sources, strikes, stack, roses)
        self._scenarios = np.array([accident.scenario for accident in first], int)
        self._periods, self._scenario_count = len(roses), len(scenario_set.scenarios)
        self.circles = site.failures.circles[site.failures.reach_m > 0]
        self.positions = np.vstack([site.first.xy, self.circles[:, :2]])
        self.groups: list[int] = []
        self._group = np.zeros(len(first), int)

    def keep_apart(self, by_scenario: Array) -> None:
        """Prepare `by_group`, given each scenario's error group. A chain is in its start's."""
        distinct, self._group = np.unique(by_scenario[self._scenarios], return_inverse=True)
        self.groups = distinct.tolist()

    def by_group(
        self, xy: Array, check: Callable[[], None], on_done: Callable[[float], object] = bool
    ) -> Array:
        """Return the (layers, periods, points) risk: of all accidents, then of each of `groups`.

        `on_done` is told, as the work goes on, how many more of the points are done.
        """
        added = np.zeros((1 + len(self.groups), self._periods, len(xy)))
        for rows, joint in self._blocks(xy, self._group, check):
            whole, twice = joint.following(), joint.counted_twice()
            rest = whole.copy()
            for group, own in groups(self._group[joint.near_first]):
                rest[group] -= twice[own].sum(axis=0)
            if self.groups:
                whole, rest = (np.concatenate([[own.sum(axis=0)], own]) for own in (whole, rest))
            added[:, :, rows] = np.where(rest > _NOISE * whole, rest, 0.0)
            on_done(len(rows))
        return added

    def by_scenario(self, xy: Array, progress: Progress) -> sparse.spmatrix:
        """Return the risk by scenario index and point, if it was prepared with `is_ranked`."""
        found = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]
        done = 0
        for rows, joint in self._blocks(xy, np.arange(len(self._scenarios)), progress.check):
            progress.report(done / len(xy))
            done += len(rows)
            whole = joint.following()
            rest = whole.copy()
            rest[joint.near_first] -= joint.counted_twice()
            added = np.where(rest > _NOISE * whole, rest, 0.0).sum(axis=1)
            accident, point = np.nonzero(added)
            shape = self._scenario_count, len(rows)
            own = sparse.csr_matrix(
                (added[accident, point], (self._scenarios[accident], point)), shape
            ).tocoo()
            found.append((own.data, own.row, rows[own.col]))
        risk, scenario, point = map(np.concatenate, zip(*found))
        return sparse.csr_matrix((risk, (scenario, point)), (self._scenario_count, len(xy)))

    def _blocks(
        self, xy: Array, group: Array, check: Callable[[], None]
    ) -> Iterator[tuple[Array, JointHarm]]:
        """Split the points into compact blocks, and yield those that any failure reaches."""
        most = np.clip(_POINTS_TIMES_SOURCES // len(self.positions), _FEWEST_POINTS, _MOST_POINTS)
        waiting = [np.arange(len(xy))] if len(xy) and len(self.circles) else []
        while waiting:
            check()
            rows = waiting.pop()
            if len(rows) <= most:
                joint = JointHarm(self._site, xy[rows], group, check)
                if joint.is_harmless:
                    continue
                if joint.fits_in_memory:
                    yield rows, joint
                    continue
            along = xy[rows, int(np.ptp(xy[rows], axis=0).argmax())]
            rows = rows[np.argpartition(along, len(rows) // 2)]
            waiting += [rows[: len(rows) // 2], rows[len(rows) // 2 :]]
