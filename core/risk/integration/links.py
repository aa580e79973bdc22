"""Lists which scenario strikes which equipment, by what cause and how often."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import LineString, MultiPoint
from shapely.ops import nearest_points

from ...arrays import Array
from ...progress import Progress
from ..scenarios.escalation import EscalationLink
from .accidents import SiteAccidents

_ROWS_EACH = 10  # An accident or a link takes as long as so many rows of a table.


class EscalationLinks(Sequence[EscalationLink]):
    """The links by scenario and target. A plant has thousands, so they are made when first read."""

    def __init__(self, accidents: SiteAccidents, progress: Progress) -> None:
        self._accidents, self._progress = accidents, progress

    def __len__(self) -> int:
        return len(self._links)

    def __getitem__(self, index: Any) -> Any:
        return self._links[index]

    @cached_property
    def _links(self) -> list[EscalationLink]:
        accidents, scenario_set = self._accidents, self._accidents.scenario_set
        frequency: dict[tuple[int, int], float] = defaultdict(float)
        positions: dict[tuple[int, int], list[Array]] = defaultdict(list)
        for accident in self._progress.checking(
            accidents.first, rows=_ROWS_EACH * len(accidents.first)
        ):
            occurs = accident.struck.shape[2], accident.heading, accident.period
            lit = accidents.chance_lit(accident)
            rose = (scenario_set.winds.roses(*occurs) * (1 if lit is None else lit)).sum(axis=1)
            for label in accident.labels().tolist():
                yearly = ((accident.struck == label) * rose).sum(axis=(1, 2))
                yearly *= accident.points.frequency
                for target in accidents.struck_sets[label] if yearly.any() else ():
                    frequency[accident.scenario, target] += yearly.sum()
                    positions[accident.scenario, target].append(accident.points.xy[yearly > 0])
        links = []
        for key in self._progress.checking(sorted(frequency), rows=_ROWS_EACH * len(frequency)):
            source, target = (
                scenario_set.emitters[n] for n in (scenario_set.emitter[key[0]], key[1])
            )
            ends = nearest_points(MultiPoint(np.vstack(positions[key]).tolist()), target.geometry)
            line = LineString([end.coords[0] for end in ends])
            scenario, cause = scenario_set.scenarios[key[0]], sorted(accidents.causes[key])
            links.append(
                EscalationLink(source, scenario, target, " and ".join(cause), frequency[key], line)
            )
        return links
