"""The blasts in the congested regions that a flammable cloud covers.

A region's blast has the energy of a stoichiometric mixture that fills its covered part to its
height, and no more than that of the cloud's whole flammable mass (TNO's multi-energy method). It is
centred on the covered part. Regions that lie close together make one blast.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...arrays import Array
from ...effects.blast import baker_strehlow_tang, multi_energy
from ...effects.blast.blast_wave import BlastWave
from ...effects.blast.cloud_energy import cloud_energy_j
from ...effects.substances import Substance
from ...geo.geometry import SpatialIndex
from ..consequences.blast import Blast
from ..consequences.consequence import RULES, ProbitEffect
from ..consequences.shapes import Footprint
from ..model.site import CongestedRegion
from .cloud_cover import CloudCover
from .swept_features import Places, SweptFeatures

HEADINGS = 120
SEPARATION_M = 25.0  # A flame keeps its speed across a narrower gap (Yellow Book; unconfirmed).
_LEAST_J, _PLENTY_KG = 1e3, 1e3


class Curve(NamedTuple):
    """A blast curve: multi-energy of a `strength`, or else Baker-Strehlow-Tang of a `mach`."""

    strength: float | None
    mach: float

    def wave(self, energy_j: float) -> BlastWave:
        """Return the wave of an explosion on the ground."""
        if self.strength:
            return multi_energy.blast(energy_j, self.strength).wave
        return baker_strehlow_tang.blast(energy_j, self.mach).wave


class Blasts(NamedTuple):
    """The blasts of the cloud from one place, with a row for each group of regions that it covers.

    The columns are `HEADINGS` equal sectors, clockwise from the one about true north.

    Attributes:
        energy_j: 0 where the cloud misses the group.
        xy: The (rows, headings, 2) centres in the frame.
        region: The index of the region whose curve the blast follows.
    """

    energy_j: Array
    xy: Array
    region: Array


class CongestionMap:
    """The congested regions of a site. Any thread may ask it.

    Attributes:
        group: For each region, a number that it shares with those that explode with it.
    """

    def __init__(self, regions: Sequence[CongestedRegion]) -> None:
        self.regions = regions
        areas = [each.geometry for each in regions]
        self._features, index = SweptFeatures.of_geometries(areas), SpatialIndex(areas)
        self._height_m = np.array([each.height_m for each in regions])
        self._boxes = np.array([area.bounds for area in areas])
        # With room for the frame's scale.
        self._most_m3 = 1.1 * sum(each.geometry.area * each.height_m for each in regions)
        is_close = np.zeros((len(areas), len(areas)), bool)
        for one, area in enumerate(areas):
            for other in index.near(area, SEPARATION_M):
                is_close[one, other] = area.distance(areas[other]) < SEPARATION_M
        self.group = connected_components(is_close, directed=False)[1]

    def curves(self, substance: Substance) -> list[Curve]:
        """Return the blast curve of each region for a fuel."""
        return [
            _curve(each.strength, each.congestion, each.is_confined, substance)
            for each in self.regions
        ]

    def most_j(self, cover: CloudCover, substance: Substance) -> float:
        """Return the greatest energy that a blast of this cloud can have."""
        return cloud_energy_j(substance, cover.flammable_kg, self._most_m3)

    def gap_m(self, xy: Array) -> Array:
        """Return no more than the distance from each of (n, 2) points to the nearest region."""
        low, high = self._boxes[:, :2], self._boxes[:, 2:]
        outside_m = np.maximum(np.maximum(low - xy[:, None], xy[:, None] - high), 0.0)
        return np.asarray(np.linalg.norm(outside_m, axis=2).min(axis=1))

    def blasts(self, cover: CloudCover, substance: Substance, places: Places) -> dict[int, Blasts]:
        """Return the blasts by the index of the place, for those whose cloud covers any region.

        A group's blast follows the curve of the most violent of its regions that is covered.
        """
        found, count = {}, len(self.regions)
        most_j = self.most_j(cover, substance)
        mixture_j_m3 = cloud_energy_j(substance, _PLENTY_KG, congested_m3=1.0)
        for pairs in self._features.covered(cover, places) if most_j > _LEAST_J else ():
            violence = np.array([_violence(curve) for curve in self.curves(substance)])
            owner, offset_m = pairs.parts.owner, pairs.parts.xy - places.xy[pairs.place]
            m3 = pairs.parts.size * self._height_m[owner] / places.scale[pairs.place] ** 2
            weights = [m3, *(m3 * offset_m.T)]
            rows, sums = pairs.by_heading(pairs.place * count + owner, weights, HEADINGS)
            sums *= mixture_j_m3 * sums[0] > _LEAST_J
            place, region = np.divmod(rows, count)
            for own in np.unique(place).tolist():
                by_group = []
                for group in np.unique(self.group[region[place == own]]):
                    members = np.flatnonzero((place == own) & (self.group[region] == group))
                    volume_m3, *moments = sums[:, members].sum(axis=1)
                    ranks = np.where(sums[0, members] > 0, violence[region[members], None], -1)
                    by_group.append(
                        (
                            np.minimum(mixture_j_m3 * volume_m3, most_j),
                            places.xy[own] + (moments / np.maximum(volume_m3, 1e-30)).T,
                            region[members][ranks.argmax(axis=0)],
                        )
                    )
                found[own] = Blasts(*map(np.array, zip(*by_group)))
        return found


class _RegionBlast(Blast[ProbitEffect]):
    """The harm of a given wave, by the method and the probit of a `vce` effect."""

    def __init__(self, explosion: ProbitEffect, wave: BlastWave) -> None:
        super().__init__(explosion, None)
        self._wave, self.notes = wave, ()

    def wave(self) -> BlastWave:
        return self._wave


def blast_footprint(explosion: ProbitEffect, wave: BlastWave, harm: str) -> Footprint:
    """Return the harm round a blast, judged as that of the open-air `explosion` is."""
    return _RegionBlast(explosion, wave).footprint("death" if harm == "unsheltered" else harm)


@cache
def _curve(strength: float | None, congestion: str, is_confined: bool, fuel: Substance) -> Curve:
    if strength:
        return Curve(strength, 0.0)
    return Curve(None, baker_strehlow_tang.flame_mach(fuel, congestion, 2 if is_confined else 3))


@cache
def _violence(curve: Curve) -> float:
    """Rank a curve by how far it kills, and then by how far it shakes buildings."""
    wave = curve.wave(1e9)
    lethal_m, shaking_m = (
        wave.overpressure_reach_m(1e3 * kpa) for kpa in (RULES["lethal_kpa"], RULES["indoor_kpa"])
    )
    return 1e6 * lethal_m + 1e3 * shaking_m + wave.overpressure_reach_m(100.0) / 1e3
