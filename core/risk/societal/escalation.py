"""Counts the accidents that strike other equipment, each together with what then fails.

To the fatalities of the first accident, the equipment adds Σ people × (1 − P) × H over the
receptors. P is the first accident's harm, and H the joint harm of one outcome in the same wind.
"""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...progress import Progress
from ...receptors.amounts import Receptors
from ..integration.accidents import Accident, SiteAccidents
from ..integration.chains import Chains, Node, deep_chains, pruned
from ..integration.escalation_risk import EscalationRisk
from ..integration.winds import Heading
from .clusters import Clusters
from .escalation_counter import EscalationCounter
from .escalation_outcomes import MOST_OWN, ChainOutcomes
from .escalation_starts import ChainStarts
from .totals import RiskTotals

_DIRECTIONS = (360, 180, 120, 72)
_MOST_OUTCOMES = (64, 32, 16)  # in one wind, the fewer in a study of many chains
_FEWEST_CLUSTERS, _MOST_CLUSTERS, _MOST_MAPPED_CLUSTERS = 200, 3000, 3000
# Bounds on the work and the memory, counted in harms of one outcome at one column.
_WORK, _FOOTPRINT_WORK, _VALUES_AT_A_TIME = 4e8, 6, 20_000_000
_Failures = dict[int, list[Accident]]  # by the emitter that is struck


class Escalation:
    """Collects accidents that cause escalation, so that each is counted once, with its sequel."""

    def __init__(self, accidents: SiteAccidents, receptors: Receptors, progress: Progress) -> None:
        self._accidents, self._receptors, self._progress = accidents, receptors, progress
        self._scenario_set = accidents.scenario_set
        self._of_row: dict[int, dict[int, tuple[Accident, int]]] = defaultdict(dict)
        for accident in accidents.first:
            own = self._of_row[accident.group]
            own.update({row: (accident, n) for n, row in enumerate(accident.rows.tolist())})
        # Those of the first accident alone, by point, weather class, heading, measure and period.
        self._fatalities: dict[Accident, Array] = {}

    def heading(self, group: int) -> Heading:
        """Return how the site-bound accidents of a group of like scenarios are oriented."""
        return next(iter(self._of_row[group].values()))[0].heading

    def take(
        self, group: int, rows: Array, case: tuple[int, int], frequency: Array, fatalities: Array
    ) -> None:
        """Set aside the accidents that strike anything, and zero their `frequency` in place.

        Args:
            group, rows: Some of the `SiteAccidents.release_points`.
            case: The number of the weather class, and how many there are: 1 if it does not matter.
            frequency: By row, period and heading.
            fatalities: By row, measure, period and heading.
        """
        of_row, (weather, classes) = self._of_row[group], case
        for index, row in enumerate(rows.tolist()):
            if row in of_row:
                accident, point = of_row[row]
                frequency[index] *= accident.struck[point, weather] == 0
                if fatalities[index].any():
                    own = fatalities[index].transpose(2, 0, 1)
                    if accident not in self._fatalities:
                        shape = len(accident.rows), classes, *own.shape
                        self._fatalities[accident] = np.zeros(shape)
                    self._fatalities[accident][point, weather] = own

    def count(self, totals: RiskTotals, progress: Progress) -> None:
        """Add the accidents that were set aside, with every outcome of what they strike."""
        amounts, accidents = self._receptors.amounts, self._accidents
        chains = deep_chains(accidents, progress)
        struck = progress.checking(chains.emitters if chains else accidents.struck_emitters)
        failures = {emitter: accidents.if_struck(emitter) for emitter in struck}
        mapped = [harm for harm, amount in amounts.items() if not amount.any()]
        for harm in mapped:
            self._add_risk(harm, chains, failures, totals, progress.stage(0, 0.3))
        counted = [harm for harm in amounts if harm not in mapped]
        if counted:
            self._add_accidents(counted, chains, failures, totals, progress.stage(0.3, 1))

    def _add_risk(
        self,
        harm: str,
        chains: Chains | None,
        failures: _Failures,
        totals: RiskTotals,
        progress: Progress,
    ) -> None:
        """Add to the risk of a harm that is only mapped, which needs no single outcomes."""
        every = (each for own in failures.values() for each in own)
        harmful = [each for each in every if self._reach_m(each, harm)]
        if not harmful:
            return
        near = cKDTree([each.xy for each in harmful])
        reach_m = max(self._reach_m(each, harm) for each in harmful)
        clusters = Clusters(self._receptors, [harm], near, reach_m, _MOST_MAPPED_CLUSTERS)
        if not len(clusters.xy):
            return
        added = EscalationRisk(
            self._accidents, chains, harm, progress, by_period=True, only_at=clusters.xy
        )
        if totals.group is not None:
            added.keep_apart(totals.group)
        whole, *apart = added.by_group(clusters.xy, progress.check)
        clusters.hand_out(whole, totals.add_risk)
        for group, own in zip(added.groups, apart):
            clusters.hand_out(own, partial(totals.add_to_group, group))

    def _add_accidents(
        self,
        harms: list[str],
        chains: Chains | None,
        failures: _Failures,
        totals: RiskTotals,
        progress: Progress,
    ) -> None:
        accidents, tree = self._accidents, cKDTree(self._receptors.xy)
        reaching = {
            emitter: [each for each in own if self._hits(each, tree)]
            for emitter, own in progress.checking(failures.items())
        }
        harmful = {emitter for emitter, own in reaching.items() if own}
        chains = chains or Chains(accidents, progress, harmful)
        nodes, slot = pruned(chains.nodes, harmful)
        clusters, directions, most = self._resolution(nodes, reaching, harms)
        progress.info(
            f"Domino: equipment that is set off is assessed at {len(clusters.xy):,} place(s)"
            + (f" in {directions} wind directions." if directions > 1 else ".")
        )
        roots = [(labels, slot[own]) for labels, own in chains.roots]
        starts = ChainStarts(
            accidents, roots, clusters, directions, self._fatalities, progress.stage(0, 0.2)
        )
        counter = EscalationCounter(accidents, starts, clusters, directions, totals)
        is_needed = counter.winds_started(len(nodes))
        outcomes = ChainOutcomes(accidents, clusters, directions, most)
        winds = np.flatnonzero(counter.rose.any(axis=1))
        parts = 1 + len(winds) * most * 4 * clusters.amounts.shape[2] // _VALUES_AT_A_TIME
        in_parts = np.array_split(winds, min(parts, len(winds)))
        for some, stage in progress.stage(0.2, 1).shared(in_parts):
            counter.count(outcomes.of(nodes, some, is_needed, stage), stage)
        for group, own in counter.risk.items():
            clusters.hand_out(own, partial(totals.add_risk, group=group))

    def _reach_m(self, accident: Accident, harm: str | None = None) -> float:
        """Return how far an accident does one harm or any, in metres of the frame."""
        by_harm = self._scenario_set.by_weather(accident.effects).values()
        reaches_m = (own[n].reach_m for own in by_harm for n in own if harm in (None, n))
        return float(self._scenario_set.pieces.scale[accident.piece] * max(reaches_m, default=0.0))

    def _hits(self, accident: Accident, receptors: cKDTree) -> bool:
        gap_m = receptors.query(accident.xy, distance_upper_bound=1.001 * self._reach_m(accident))
        return bool(np.isfinite(gap_m[0]))

    def _resolution(
        self, nodes: list[Node], reaching: _Failures, harms: list[str]
    ) -> tuple[Clusters, int, int]:
        """Choose the clusters, the wind directions and the most outcomes that the work allows."""
        failures = [each for own in reaching.values() for each in own]
        is_blown = any(each.heading == "wind" for each in failures)
        is_blown |= any(len(node.links) > 1 for node in nodes)
        per_wind = len(harms) * len(self._scenario_set.winds.classes)
        wanted = _DIRECTIONS[2] if is_blown else 1
        for most in _MOST_OUTCOMES:
            work = per_wind * (
                _outcomes_made(nodes, reaching, most) + _FOOTPRINT_WORK * len(failures)
            )
            if work * wanted * _FEWEST_CLUSTERS <= _WORK:
                break
        count = int(np.clip(_WORK / max(work * wanted, 1), _FEWEST_CLUSTERS, _MOST_CLUSTERS))
        places = failures or self._accidents.first
        reach_m = max(map(self._reach_m, failures), default=0.0)
        clusters = Clusters(self._receptors, harms, cKDTree([a.xy for a in places]), reach_m, count)
        affordable = (n for n in _DIRECTIONS if n * work * len(clusters.xy) <= _WORK)
        return clusters, next(affordable, _DIRECTIONS[-1]) if is_blown else 1, most


def _outcomes_made(nodes: list[Node], reaching: _Failures, most: int) -> int:
    """Estimate how many outcomes all the nodes make in one wind, before they are merged."""
    counts, made = [1], 0
    for emitter, links in nodes[1:]:
        own = reaching[emitter]
        ways = sum(MOST_OWN if each.heading == "any" else 1 for each in own)
        ways += sum(each.points.frequency[0] for each in own) < 1 - 1e-9
        count = sum(counts[link.then] for link in links) * min(ways, MOST_OWN)
        made += count
        counts.append(min(count, most * 3 // 4))
    return made
