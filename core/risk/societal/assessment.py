"""What societal risk and expected loss share: sampling people and assets round the emitters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, groups
from ...errors import InputError
from ...geo.sampling import Cells, SamplePoints, Shapes, Spacing, refined
from ...progress import Progress
from ...receptors.population import Population
from ..integration.rings import breadth_m
from ..integration.scenario_set import UNSHELTERED, ScenarioSet
from ..integration.surroundings import Surroundings
from ..model.study import Study

_PLACES, _MOST_REFINED = 60_000, 36.0
_PER_BREADTH, _PER_DISTANCE = 4, 8  # the widest spacings, near an emitter and far from it
_SMALLEST_BREADTH_M = 8.0
_BOX_M = 2000.0


@dataclass(frozen=True)
class Settings:
    """Shelter, spacings that replace those chosen from the footprints, and a Dask scheduler.

    With `bands`, the F-N curves and the risks at places get their 5th and 95th percentiles too.
    """

    shelter: bool = True
    place_spacing_m: float | None = None
    accident_spacing_m: float | None = None
    scheduler: str = ""
    bands: bool = False

    @property
    def deaths(self) -> tuple[str, ...]:
        """Return the harms by which people die."""
        return ("outdoors", "indoors") if self.shelter else ("death",)


class Assessment:
    """A study with its footprints for some harms, and the spacing for sampling receptors."""

    def __init__(
        self, study: Study, harms: Sequence[str], settings: Settings, progress: Progress
    ) -> None:
        self.settings, self._progress = settings, progress
        # People light clouds, so there the deaths are counted apart from the location risk.
        self._unsheltered = UNSHELTERED if study.site.decides_ignition else "death"
        if not settings.shelter and "death" in harms:
            harms = [*harms, self._unsheltered]
        self.scenario_set = scenario_set = ScenarioSet(study, list(dict.fromkeys(harms)), progress)
        if not len(scenario_set):
            raise InputError("SCENARIOS: no outcome has a probability above 0.")
        self._narrowest_m = _SMALLEST_BREADTH_M
        if not scenario_set.is_large:
            scenario_set.prepare_all(progress)
            footprints = [f for own in scenario_set.possible for f in scenario_set.footprints(own)]
            smallest = sorted(footprints, key=lambda footprint: footprint.reach_m)[:100]
            self._narrowest_m = max(min(map(breadth_m, smallest), default=0), _SMALLEST_BREADTH_M)

    @cached_property
    def reach_m(self) -> float:
        """Return how far any accident does harm. In a large study, that takes all its physics."""
        scenario_set, quiet = self.scenario_set, Progress(is_cancelled=self._progress.is_cancelled)
        possible = [(effects, np.zeros(0, int)) for effects in scenario_set.possible]
        ready = scenario_set.in_turn(possible, self._progress.stage(1, 1))
        reaches_m = [scenario_set.reach_m(effects) for effects, _, _ in ready]
        if scenario_set.study.site.congested_regions:
            blasts = Surroundings(scenario_set, quiet).blasts
            reaches_m += map(blasts.reach_m, blasts.indices)
        return max(reaches_m, default=0.0)

    @cached_property
    def _spacing(self) -> Spacing:
        """Return the spacing of receptors. A large study does without its reach, if not known."""
        is_unknown = self.scenario_set.is_large and "reach_m" not in vars(self)
        return self.scenario_set.pieces.spacing_round(
            self._narrowest_m / _PER_BREADTH,
            1 / _PER_DISTANCE,
            math.inf if is_unknown else self.reach_m,
            self._progress,
        )

    @property
    def boxes(self) -> Array:
        """Return boxes of the frame that hold all that may be harmed, one to 2 km of emitters.

        Each row is a west, south, east and north.
        """
        pieces = self.scenario_set.pieces
        margin_m = (pieces.radius_m + self.reach_m * pieces.scale)[:, None]
        low, high = pieces.xy - margin_m, pieces.xy + margin_m
        square = np.unique(pieces.xy // _BOX_M @ (1, 1j), return_inverse=True)[1]
        return np.array(
            [[*low[own].min(axis=0), *high[own].max(axis=0)] for _, own in groups(square)]
        )

    @property
    def box(self) -> Array:
        """Return the west, south, east and north in the frame of all that may be harmed."""
        boxes = self.boxes
        return np.r_[boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)]

    def spread(self, ground: Shapes | Cells, name: str) -> SamplePoints:
        """Sample features as receptors, the more closely the nearer they are to an emitter.

        `name` begins the note in the log, such as "People are".
        """
        progress, chosen_m = self._progress, self.settings.place_spacing_m
        if chosen_m:
            return ground.spread(replace(self._spacing, finest_m=chosen_m, share=0.0), progress)
        places, spacing = refined(ground.spread, self._spacing, _PLACES, _MOST_REFINED, progress)
        if len(places.xy) > len(ground.xy):
            progress.info(
                f"{name} spread evenly over {len(places.xy):,} places. These are at most "
                f"{spacing.finest_m:.2g} m apart, or {spacing.share:.1%} of their distance from "
                "the nearest emitter if that is more."
            )
        return places

    def people_at(self, population: Population, places: SamplePoints) -> dict[str, Array]:
        """Return the (periods, receptors) number of people exposed to each harm that kills."""
        day = self.scenario_set.winds.rose(None, 1, "none")[0, 0]
        self._progress.info(f"Day is {day:.0%} of the time, and night the rest.")
        present = (population.people * population.presence)[:, places.owner] * places.share
        if not self.settings.shelter:
            self._progress.info("Nobody is sheltered, by buildings or by clothes.")
            return {self._unsheltered: present}
        self._progress.info(
            "Deaths are counted with the Purple Book's shelter. Heat below 35 kW/m² kills nobody "
            "indoors and 0.14 times as many outdoors; 10 to 30 kPa kills 2.5% indoors; a toxic "
            "cloud kills 'indoor_fac' times as many indoors. A profile with no 'effect' gets none.",
            assumed="the Purple Book's shelter",
        )
        indoors = population.indoors[:, places.owner]
        return {"outdoors": present * (1 - indoors), "indoors": present * indoors}
