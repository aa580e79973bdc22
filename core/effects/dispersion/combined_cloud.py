"""The whole cloud of an emission: its puff, its jet and its pool, each part in its turn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from ...arrays import Array
from .air import Air
from .combined_plan import ORIGINS, CombinedPlan
from .dispersed_cloud import DispersedCloud
from .emission import PARTS, Emission, Stretch, stretches
from .flammable_mass import FlammableMass
from .ground_plan import CloudPlan, Heights, Plan
from .integral import FARTHEST_M, disperse, for_each
from .readings import LONGEST_EXPOSURE_S, CloudReadings


def disperse_emissions(
    emissions: Sequence[Emission],
    airs: Air | Sequence[Air],
    floor_fraction: float | Sequence[float] = 1e-7,
    farthest_m: float | Sequence[float] = FARTHEST_M,
    parts: int = PARTS,
) -> list[CombinedCloud]:
    """Follow the clouds of many source terms in one batch, and return one result for each.

    `airs`, `floor_fraction` and `farthest_m` hold for all, or give a value for each emission. An
    emission that puts nothing into the air gives a cloud that is 0 everywhere.
    """
    cut = {emission: stretches(emission, parts) for emission in set(emissions)}
    pieces = [cut[emission] for emission in emissions]
    weathers, floors, ends_m = (
        for_each(value, len(emissions)) for value in (airs, floor_fraction, farthest_m)
    )
    rows = [(number, one.source) for number, own in enumerate(pieces) for one in own]
    own_airs, own_floors, own_ends_m = (
        [values[number] for number, _ in rows] for values in (weathers, floors, ends_m)
    )
    clouds = iter(disperse([source for _, source in rows], own_airs, own_floors, own_ends_m))
    return [
        CombinedCloud(emission, air, own, tuple(islice(clouds, len(own))))
        for emission, air, own in zip(emissions, weathers, pieces)
    ]


@dataclass(frozen=True, eq=False)
class CombinedCloud(CloudReadings):
    """The clouds of one emission, read as one. There is a cloud for each stretch."""

    emission: Emission
    air: Air
    stretches: tuple[Stretch, ...]
    clouds: tuple[DispersedCloud, ...]

    @property
    def pure_kg_m3(self) -> float:
        """The concentration that a volume fraction of 1 stands for, at the air's temperature."""
        return self.emission.substance.vapour_density_kg_m3(self.air.temperature_k)

    @property
    def end_m(self) -> float:
        """How far from the source the cloud was followed."""
        return max((cloud.end_m for cloud in self.clouds), default=0.0)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The limits that any part has passed, as keys of `limits.WARNINGS`."""
        return tuple(dict.fromkeys(name for cloud in self.clouds for name in cloud.warnings))

    def averaged_over(self, averaging_s: float) -> CombinedCloud:
        """Return the same cloud for another averaging time, which needs no new integration."""
        clouds = tuple(cloud.averaged_over(averaging_s) for cloud in self.clouds)
        return replace(self, air=replace(self.air, averaging_s=averaging_s), clouds=clouds)

    def concentration_plan(self, height_m: Heights = 1.0) -> Plan:
        """Return the peak volume fraction at a height, or at the worst of several or of all."""
        plans = [cloud.concentration_plan(height_m) for cloud in self.clouds]
        return self._as_one(plans, [1.0] * len(plans), None)

    def load_plan(
        self,
        power: float,
        height_m: float | None = 1.0,
        longest_s: float = LONGEST_EXPOSURE_S,
        air_changes_h: float | None = None,
        unit: str = "mg/m3",
    ) -> Plan:
        """Return the toxic load ∫Cⁿ dt at one height, with C in mg/m3 or ppm and t in minutes.

        Each part counts for its own time, and the strongest parts take up `longest_s` first.
        """
        if self.emission.peak_only:
            raise ValueError("An emission that is followed for its peak only has no toxic load.")
        plans = [
            cloud.load_plan(power, height_m, longest_s, air_changes_h, unit)
            for cloud in self.clouds
        ]
        return self._as_one(plans, self._weights(longest_s), power)

    def arrival_s(self, downwind_m: Any, crosswind_m: Any = 0.0) -> Array:
        """Return when the first of the cloud is as far as each place; 0 if there is no cloud."""
        times_s = [
            stretch.start_s + cloud.arrival_s(downwind_m, crosswind_m)
            for stretch, cloud in zip(self.stretches, self.clouds)
        ]
        return np.min(times_s or [0.0 * np.hypot(downwind_m, crosswind_m)], axis=0)

    def passage_s(self, downwind_m: Any, crosswind_m: Any = 0.0) -> Array:
        """Return how long the cloud takes to pass each place: ∫C dt over the peak, on the axis."""
        radius_m = np.hypot(downwind_m, crosswind_m)
        dose_min = self.load_plan(1.0, None, 1e9, unit="ppm").at(radius_m, 0.0) / 1e6
        briefest = self.averaged_over(min([self.air.averaging_s, self.emission.term.duration_s]))
        return 60 * dose_min / (briefest.concentration_plan(None).at(radius_m, 0.0) + 1e-300)

    def history(self, place_m: tuple[float, float, float], times_s: Array) -> Array:
        """Return the volume fraction at one place, downwind, across and up, at each time."""
        total = np.zeros(len(times_s))
        for one, cloud in zip(self.stretches, self.clouds):
            share = one.duration_s / one.source.duration_s if one.duration_s else 1.0
            total += cloud.history(place_m, times_s - one.start_s, share)
        return np.minimum(total, 1.0)

    def flammable_mass(self, lfl: float, time_s: float | None = None) -> FlammableMass:
        """Return the mass above a volume fraction, at a time or when each origin's is largest.

        The puff, the jet and the pool each give their greatest part, and these are added. The
        place and the time are their means by mass.
        """
        masses = [cloud.flammable_mass(lfl, time_s) for cloud in self.clouds]
        table = np.array([max(own) for own in self._by_origin(masses) if own]).reshape(-1, 4)
        mass_kg = float(table[:, 0].sum())
        if not mass_kg:
            return FlammableMass(0.0, 0.0, self.emission.height_m, time_s or 0.0)
        return FlammableMass(mass_kg, *(table[:, 0] @ table[:, 1:] / mass_kg).tolist())

    def side_views(self, fraction: float) -> list[tuple[Array, Array]]:
        """Return an outline, downwind and up, for each origin that reaches a volume fraction."""
        views = [cloud.side_view(fraction) for cloud in self.clouds]
        drawn = ([view for view in own if len(view[0])] for own in self._by_origin(views))
        return [max(own, key=lambda view: np.hypot(*view).max()) for own in drawn if own]

    def _as_one(self, plans: list[CloudPlan], weights: list[float], power: float | None) -> Plan:
        origins = [ORIGINS.index(one.origin) for one in self.stretches]
        return plans[0] if len(plans) == 1 else CombinedPlan(plans, origins, weights, power)

    def _by_origin(self, values: Sequence[Any]) -> list[list[Any]]:
        """Sort a value for each stretch by origin."""
        named = list(zip(self.stretches, values))
        return [[value for one, value in named if one.origin == origin] for origin in ORIGINS]

    def _weights(self, longest_s: float) -> list[float]:
        """Return each stretch's own time within `longest_s`, as a share of its cloud's."""
        weights, left_s = [1.0] * len(self.stretches), dict.fromkeys(ORIGINS, longest_s)
        for number, one in sorted(enumerate(self.stretches), key=lambda pair: pair[1].duration_s):
            if one.duration_s:
                own_s = min(one.duration_s, left_s[one.origin])
                left_s[one.origin] -= own_s
                weights[number] = own_s / min(one.source.duration_s, longest_s)
        return weights
