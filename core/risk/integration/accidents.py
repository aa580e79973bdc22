"""The one list of site-bound accidents, which the map, the points and the F-N curve all sum.

Most accidents are *movable*: they do the same at every position and heading, so tables and
convolutions sum them. An accident is *site-bound* if what follows depends on its surroundings. It
is listed here with its position, and with the equipment that it strikes in each weather class and
at each heading.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, groups
from ...geo.geometry import AREA, LINE
from ...geo.sampling import Spacing
from ...progress import Progress
from ..consequences.footprints import Footprint
from ..model.effect import Effects
from ..scenarios.escalation import Targets
from .release_points import STRETCH_M, ReleasePoints
from .rings import breadth_m
from .scenario_set import ScenarioSet
from .surroundings import Surroundings
from .winds import Heading, common_heading

HEADINGS = 360
# Among so much equipment nearly every degree strikes another set, so fewer headings are tried.
_MANY_TARGETS, _HEADINGS_IN_PLANT = 100, {"none": 1, "wind": 24, "any": 72}
# Release points in the reach of an escalation zone, along a line and across an area.
_PER_REACH = {LINE: 50, AREA: 16}
# The same for the cells within which release points are merged into one accident.
_CELLS_PER_REACH = {LINE: 8, AREA: 4}
_PER_BREADTH = {LINE: 16, AREA: 6}  # release points in the breadth of a footprint
_USUAL_ON_AREA, _MOST_ON_AREA, _USUAL_IF_STRUCK = 900, 1_000_000, 150


def sector_of_heading(sectors: int) -> Array:
    """Return the sector, of equal ones from that about true north, in which each heading lies."""
    return np.asarray((np.arange(HEADINGS) * sectors + HEADINGS // 2) // HEADINGS % sectors)


@dataclass(frozen=True, eq=False)
class Accident:
    """One scenario at one place, in every weather class and at every heading.

    On a line or an area it holds a few neighbouring release points, each of which strikes its own
    targets.

    Attributes:
        points: Their frequency is yearly for a first accident. For the failure of equipment that
            was struck, it is the probability given the strike.
        period: "day" or "night" if it starts only then. Equipment that is struck fails at any time.
        struck: (points, weather classes, headings) indices into `SiteAccidents.struck_sets`, with
            0 where nothing is struck. The headings are `HEADINGS` equal sectors clockwise from
            true north, or a single one if the accident is round.
        group, rows: For a first accident, where its points stand in `release_points`.
    """

    effects: Effects
    points: ReleasePoints
    heading: Heading
    period: str
    struck: Array
    group: int
    rows: Array

    @property
    def scenario(self) -> int:
        """Return its scenario index."""
        return int(self.points.scenario[0])

    @property
    def piece(self) -> int:
        """Return the piece of an emitter on which it lies."""
        return int(self.points.piece[0])

    @property
    def xy(self) -> Array:
        """Return its mean position in the frame."""
        return np.asarray(self.points.xy.mean(axis=0))

    def labels(self) -> Array:
        """Return the distinct values of `struck`, in rising order."""
        flat = self.struck.ravel()
        return np.unique(flat[np.append(True, flat[1:] != flat[:-1])])


class SiteAccidents:
    """Finds the site-bound accidents of a study.

    Attributes:
        first: The accidents that start by themselves and strike other equipment.
        struck_sets: Each distinct set of emitters that one accident strikes. The first is empty.
        release_points: For a group of like scenarios, every position on the pieces from which they
            strike anything. A sum that takes these must not sample those pieces again. The key is
            the group's first scenario index.
        causes: What strikes, by scenario index and target: "heat", "overpressure" or both.
    """

    def __init__(
        self,
        scenario_set: ScenarioSet,
        surroundings: Surroundings,
        progress: Progress,
        spacing_m: float | None = None,
    ) -> None:
        self.scenario_set, self._progress, self._spacing_m = scenario_set, progress, spacing_m
        self.surroundings = surroundings
        self.first: list[Accident] = []
        self.struck_sets: list[frozenset[int]] = [frozenset()]
        self.release_points: dict[int, ReleasePoints] = {}
        self.causes: dict[tuple[int, int], set[str]] = defaultdict(set)
        self._labels = {self.struck_sets[0]: 0}
        self._if_struck: dict[int, list[Accident]] = {}
        if not scenario_set.study.domino_steps:
            return
        self._targets = Targets(scenario_set.emitters)
        for effects, indices in progress.each(surroundings.groups() if len(self._targets) else []):
            self._add_first(effects, indices)
        count = len({accident.scenario for accident in self.first})
        progress.info(
            f"Domino: {count:,} outcome(s) set off other equipment, in up to "
            f"{scenario_set.study.domino_steps} step(s)."
        )
        if len(self._targets) > _MANY_TARGETS:
            progress.info(
                f"Domino: among more than {_MANY_TARGETS} emitters, what an accident sets off is "
                "judged every 15° of the wind, and every 5° for a jet."
            )
        if scenario_set.pieces.is_line.any():
            progress.info("Domino: line emitters set off others, but are not set off.")

    def if_struck(self, emitter: int) -> list[Accident]:
        """Return the ways in which an emitter fails when it is struck, one for each position.

        They exclude each other. What their probabilities leave short of 1 is harmless.
        """
        if emitter not in self._if_struck:
            scenario_set = self.scenario_set
            first = int(scenario_set.first_scenario[emitter])
            self._if_struck[emitter] = [
                accident
                for index, scenario in enumerate(scenario_set.emitters[emitter].scenarios, first)
                if scenario.probability_if_struck > 0
                for accident in self._failures(index)
            ]
        return self._if_struck[emitter]

    def chance_lit(self, accident: Accident, among_people: bool = False) -> Array | None:
        """Return the (classes, periods, headings) chance that a first accident's cloud is lit.

        It is None if that is certain, as it always is for equipment that was struck.
        """
        if accident.group < 0 or not self.surroundings.decides_ignition(accident.group):
            return None
        scenario_set, piece = self.scenario_set, accident.points.piece[:1]
        occurs = accident.struck.shape[2], accident.heading, among_people
        classes = scenario_set.weather_classes(accident.effects)
        if self.surroundings.has_blasts(accident.group):
            classes = scenario_set.winds.classes
        chances = [
            self.surroundings.chance_lit(accident.group, piece, each, *occurs)[0]
            for each in classes
        ]
        return np.broadcast_to(chances, (len(scenario_set.winds.classes), *chances[0].shape))

    @property
    def struck_emitters(self) -> list[int]:
        """Return the emitters that a first accident strikes."""
        labels = {label for accident in self.first for label in accident.labels().tolist()}
        return sorted(frozenset().union(*(self.struck_sets[label] for label in labels)))

    def _add_first(self, effects: Effects, indices: Array) -> None:
        scenario_set, pieces = self.scenario_set, self.scenario_set.pieces
        zones = self._zone_footprints(effects)
        if not zones:
            return
        reach_m = 1.001 * max(zone.reach_m for zone in zones) * pieces.scale.max()
        found, count = [], 0
        for index in self._progress.checking(indices.tolist()):
            emitter = int(scenario_set.emitter[index])
            own = pieces.of(np.array([emitter]))[0]
            is_near = self._targets.are_near(
                emitter, pieces.xy[own], reach_m + pieces.radius_m[own]
            )
            own = own[is_near & (pieces.frequency[own] > 0)]
            if not len(own):
                continue
            dimension = pieces.dimension[own[0]]
            spacing_m = self._first_spacing_m(effects, own, reach_m)
            frequency = scenario_set.emitters[emitter].frequency * scenario_set.probability[index]
            points = self._sample(index, own, spacing_m, frequency)
            near = np.arange(len(points.xy))
            if spacing_m:  # A point has been found near already.
                near = near[self._targets.are_near(emitter, points.xy, reach_m)]
            cell_m = reach_m / _CELLS_PER_REACH[dimension] if spacing_m else 1e-3
            cells = points.xy[near] // cell_m
            if self.surroundings.decides_ignition(index):  # Each piece has its own chance.
                cells = np.column_stack([cells, points.piece[near]])
            cell = (
                np.unique(cells, axis=0, return_inverse=True)[1].ravel() if len(near) > 1 else near
            )
            accidents = [
                self._accident(
                    effects, points.only(near[rows]), reach_m, int(indices[0]), count + near[rows]
                )
                for _, rows in groups(cell)
            ]
            accidents = [accident for accident in accidents if accident.struck.any()]
            if accidents:
                self.first += accidents
                found.append(points)
                count += len(points.xy)
        if found:
            self.release_points[int(indices[0])] = ReleasePoints.joined(found)

    def _failures(self, index: int) -> list[Accident]:
        """Return the accidents of one scenario of equipment that was struck."""
        scenario_set, pieces = self.scenario_set, self.scenario_set.pieces
        scenario = scenario_set.scenarios[index]
        zones = self._zone_footprints(scenario.effects) if self._goes_on else []
        footprints = scenario_set.footprints(scenario.effects) + zones
        if not footprints:
            return []
        own, spacing_m = pieces.of(scenario_set.emitter[index : index + 1])[0], 0.0
        if pieces.dimension[own[0]] == AREA:
            narrowest_m, side_m = min(map(breadth_m, footprints)), self._side_m(own)
            spacing_m = max(narrowest_m / _PER_BREADTH[AREA], side_m / math.sqrt(_USUAL_IF_STRUCK))
            spacing_m = min(spacing_m, max(narrowest_m / 2, side_m / 100), side_m / 3)
        points = self._sample(index, own, spacing_m, scenario.probability_if_struck)
        reach_m = 1.001 * max((zone.reach_m for zone in zones), default=0.0) * pieces.scale.max()
        return [
            self._accident(scenario.effects, points.only(rows), reach_m, -1, rows)
            for rows in self._progress.checking(np.arange(len(points.xy))[:, None])
        ]

    @property
    def _goes_on(self) -> bool:
        return self.scenario_set.study.domino_steps > 1

    def _zone_footprints(self, effects: Effects) -> list[Footprint]:
        by_class = self.scenario_set.escalation_zones(effects)
        return [zone.footprint for zones in by_class for zone in zones]

    def _side_m(self, areas: Array) -> float:
        """Return the side of a square as large as some pieces together."""
        return math.sqrt(sum(self.scenario_set.pieces.geometry(n).area for n in areas.tolist()))

    def _first_spacing_m(self, effects: Effects, own: Array, reach_m: float) -> float:
        """Return a spacing that resolves both the harm and the escalation zone; 0 for points."""
        dimension = self.scenario_set.pieces.dimension[own[0]]
        if dimension not in (LINE, AREA):
            return 0.0
        if self._spacing_m:
            return self._spacing_m
        narrowest_m = min(map(breadth_m, self.scenario_set.footprints(effects)), default=math.inf)
        for_harm_m = narrowest_m / _PER_BREADTH[dimension]
        for_zone_m = reach_m / _PER_REACH[dimension]
        if dimension == LINE:
            return min(for_harm_m, for_zone_m, STRETCH_M)
        side_m = self._side_m(own)
        for_zone_m = min(
            max(for_zone_m, side_m / math.sqrt(_USUAL_ON_AREA)), reach_m / 3, side_m / 4
        )
        return max(min(for_harm_m, for_zone_m), side_m / math.sqrt(_MOST_ON_AREA))

    def _sample(self, index: int, own: Array, spacing_m: float, frequency: float) -> ReleasePoints:
        pieces = self.scenario_set.pieces
        xy, owner, share = pieces.positions(own, Spacing(spacing_m), self._progress)
        piece = own[owner]
        frequencies = frequency * pieces.share[piece] * share
        return ReleasePoints(np.full(len(xy), index), piece, xy, frequencies)

    def _accident(
        self, effects: Effects, points: ReleasePoints, reach_m: float, group: int, rows: Array
    ) -> Accident:
        """Make an accident, and find what it strikes within `reach_m`."""
        self._progress.check()
        scenario_set, zones = self.scenario_set, self._zone_footprints(effects) if reach_m else []
        heading = common_heading(scenario_set.footprints(effects) + zones)
        if group >= 0 and self.surroundings.has_blasts(group):
            heading = "wind"
        struck = np.zeros((1, 1, 1), np.int32)
        if zones:
            struck = self._struck(effects, points, reach_m, zones)
        shape = len(rows), len(scenario_set.winds.classes), 1 if heading == "none" else HEADINGS
        period = scenario_set.scenarios[points.scenario[0]].period
        return Accident(
            effects, points, heading, period, np.broadcast_to(struck, shape), group, rows
        )

    def _struck(
        self, effects: Effects, points: ReleasePoints, reach_m: float, zones: Sequence[Footprint]
    ) -> Array:
        """Return `Accident.struck`, with an axis of length 1 where nothing varies along it."""
        scenario_set, pieces = self.scenario_set, self.scenario_set.pieces
        index, piece = int(points.scenario[0]), points.piece[0]
        emitter, scale = int(scenario_set.emitter[index]), pieces.scale[piece]
        exposure = self._targets.exposure(emitter, points.xy, reach_m, scale)
        if exposure is None:
            return np.zeros((1, 1, 1), np.int32)
        heading = common_heading(zones)
        headings = 1 if heading == "none" else HEADINGS
        if len(self._targets) > _MANY_TARGETS and isinstance(heading, str):
            headings = _HEADINGS_IN_PLANT[heading]
        toward_rad = np.arange(headings) * (math.tau / headings) + pieces.north_rad[piece]
        by_class = scenario_set.escalation_zones(effects)
        targets, column = np.unique(exposure.target, return_inverse=True)
        hit = np.zeros((len(points.xy), len(by_class), headings, len(targets)), bool)
        for weather, own in enumerate(by_class):
            for zone in own:
                lines, inside = exposure.inside(zone, toward_rad)
                line, turn = np.nonzero(inside)
                line, turns = lines[line], turn if inside.shape[1] > 1 else slice(None)
                hit[exposure.position[line], weather, turns, column[line]] = True
                for target in exposure.target[lines[inside.any(axis=1)]].tolist():
                    self.causes[index, target].add(zone.cause)
        # Neighbouring headings mostly strike the same, so a set is made only where that changes.
        flat = hit.reshape(-1, hit.shape[3])
        changes = np.append(True, (flat[1:] != flat[:-1]).any(axis=1))
        labels = [self._label(frozenset(targets[row].tolist())) for row in flat[changes]]
        struck = np.array(labels, np.int32)[changes.cumsum() - 1].reshape(hit.shape[:3])
        return struck if headings == 1 else struck[:, :, sector_of_heading(headings)]

    def _label(self, struck: frozenset[int]) -> int:
        if struck not in self._labels:
            self._labels[struck] = len(self.struck_sets)
            self.struck_sets.append(struck)
        return self._labels[struck]
