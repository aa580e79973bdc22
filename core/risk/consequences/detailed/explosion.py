"""The model `vce`, on the flammable mass of the dispersed cloud."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ....arrays import Array
from ....effects.blast import baker_strehlow_tang, multi_energy
from ....effects.blast.blast_wave import BlastWave
from ....effects.blast.cloud_energy import (
    UNKNOWN_LAYOUT_SHARE,
    burning_velocity_m_s,
    cloud_energy_j,
    cloud_radius_m,
)
from ....effects.dispersion.dispersed_cloud import DispersedCloud, weigh_ahead
from ....effects.dispersion.flammable_mass import FlammableMass
from ....errors import InputError
from ...model.effect import Effects
from ...model.fields import column
from ..blast import Blast
from ..consequence import RULES, ProbitEffect, Readings
from ..shapes import Footprint, displaced, nowhere
from .flash_fire import BurningCloud, FlammableCloud, FlashFire

_LEAST_J = 1e-6


@dataclass(frozen=True)
class CloudExplosion(ProbitEffect, FlammableCloud):
    """A vapour cloud explosion, centred on the flammable part of the cloud.

    With a `congestion`, it follows Baker, Strehlow and Tang, and so does a free jet of hydrogen.
    Otherwise it follows TNO's multi-energy curve of its `strength`, or of the strength that the
    GAME rule gives for its `blockage` and `obstacle_m`.
    """

    model: ClassVar[str] = "vce"
    together: ClassVar[tuple[tuple[str, ...], ...]] = (
        *ProbitEffect.together,
        ("blockage", "obstacle_m"),
    )

    strength: float = column("multi-energy blast strength", 10.0, low=1, high=10, above=False)
    congestion: str | None = column(
        "congestion, for Baker-Strehlow-Tang", choices=baker_strehlow_tang.CONGESTIONS
    )
    expansion: str = column(
        "dimensions in which the flame can spread", "3d", choices=("2d", "2.5d", "3d")
    )
    blockage: float | None = column("share of the congested volume that obstacles fill", high=0.9)
    obstacle_m: float | None = column("usual width of those obstacles, m", high=100)
    blast_frac: float = column("share of the flammable mass that explodes", high=1)

    @property
    def is_free_hydrogen_jet(self) -> bool:
        """Whether it is hydrogen from a hole, with nothing said of its surroundings."""
        is_jet = self.is_from_equipment and self.opening != "rupture" and not self.room_m3
        is_open = not (self.congestion or self.blockage or "strength" in self.given)
        return is_jet and is_open and self.released.name == "hydrogen"

    @property
    def companions(self) -> Effects:
        """The flame of the cloud, in which everyone dies wherever the blast is centred."""
        shared = self.given & {"substance", *FlashFire.fields()}
        return (FlashFire.of(self.method, **{name: getattr(self, name) for name in shared}),)

    def defaults(self) -> dict[str, float]:
        share = 1.0 if self.is_free_hydrogen_jet else UNKNOWN_LAYOUT_SHARE
        return super().defaults() | {"blast_frac": share}

    def unused(self) -> dict[str, str]:
        unused = super().unused()
        if self.congestion or self.is_free_hydrogen_jet:
            unused["strength"] = "the blast follows Baker-Strehlow-Tang"
        if self.blockage:
            unused["strength"] = "'blockage' sets it"
        elif not self.congestion:
            unused["expansion"] = "there is no 'congestion' or 'blockage'"
        return unused

    def check(self) -> None:
        super().check()
        if self.congestion and self.blockage:
            raise InputError("'congestion' and 'blockage' belong to two methods. Keep one of them.")


class CloudBlast(Blast[CloudExplosion], BurningCloud[CloudExplosion]):
    """The blast of the cloud when its flammable part is largest."""

    effect_class = CloudExplosion

    def read_ahead(self, clouds: Sequence[DispersedCloud]) -> None:
        super().read_ahead(clouds)
        weigh_ahead(clouds, self.least_fraction())

    @cached_property
    def flammable(self) -> FlammableMass:
        """The mass that is above its lower flammable limit, and where its centre is."""
        return self.flammable_mass()

    def wave(self) -> BlastWave:
        effect, substance = self.effect, self.effect.released
        mass_kg = effect.blast_frac * self.flammable.mass_kg
        energy_j = max(cloud_energy_j(substance, mass_kg), _LEAST_J)
        if effect.congestion:
            dimensions = float(effect.expansion.removesuffix("d"))
            mach = baker_strehlow_tang.flame_mach(substance, effect.congestion, dimensions)
        elif effect.is_free_hydrogen_jet:
            # A liquid that does not flash has no jet, and feeds its cloud from a pool.
            rates_kg_s = effect.outflow.airborne.rate_kg_s
            rates_kg_s = rates_kg_s or effect.source_term(self.weather).rate_kg_s
            mach = baker_strehlow_tang.hydrogen_jet_mach(max(rates_kg_s))
        else:
            return multi_energy.blast(energy_j, self._strength(energy_j)).wave
        field = baker_strehlow_tang.blast(energy_j, mach)
        for note in field.notes:
            self.warn(note)
        return field.wave

    def _strength(self, energy_j: float) -> float:
        """Return the row's strength, or GAME's for a flame that starts in the cloud's middle."""
        effect = self.effect
        if not (effect.blockage and effect.obstacle_m):
            return effect.strength
        self.assume(f"The burning velocity of {effect.released.name} is unconfirmed.")
        pressure_pa = multi_energy.game_pressure_pa(
            effect.blockage,
            cloud_radius_m(energy_j),
            effect.obstacle_m,
            burning_velocity_m_s(effect.released),
            between_decks=effect.expansion != "3d",
        )
        return multi_energy.strength_of(pressure_pa)

    def placed(self, footprint: Footprint) -> Footprint:
        if not self.flammable.mass_kg:
            return nowhere(footprint.notes)
        above_m = max(self.flammable.height_m - RULES["breathing_height_m"], 0.0)
        return displaced(footprint, self.flammable.downwind_m, above_m)

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        centre = self.flammable
        aside_m = np.hypot(across_m, height_m - centre.height_m)
        blast = super().readings(along_m - centre.downwind_m, aside_m, height_m, averaging_s)
        return BurningCloud.readings(self, along_m, across_m, height_m, averaging_s) | blast
