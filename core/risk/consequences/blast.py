"""The models `tnt` and `vce`: harm by a blast wave."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from ...arrays import Array
from ...effects.blast import gost_blast, kingery_bulmash, mchs_blast
from ...effects.blast.blast_wave import TNT_ENERGY_J_KG, BlastWave
from ...effects.probits import BlastProbit, blast_probit
from ..model.fields import column
from .consequence import RULES, Consequence, ProbitEffect, Readings, mass_column
from .shapes import NEGLIGIBLE, Footprint, disc, distance_from_source, ring

E = TypeVar("E", bound=ProbitEffect)


@dataclass(frozen=True)
class TntCharge(ProbitEffect):
    """A charge of TNT on the ground."""

    model: ClassVar[str] = "tnt"
    takes_substance: ClassVar[bool] = False

    tnt_kg: float = column("mass of TNT, kg", required=True)


@dataclass(frozen=True)
class CloudExplosion(ProbitEffect):
    """A vapour cloud explosion, centred on the emitter and sized by a share of the fuel's heat."""

    model: ClassVar[str] = "vce"

    mass_kg: float = mass_column()
    tnt_yield: float = column("share of the cloud's energy in the blast", 0.1, high=1)
    regime: str = column(
        "how the cloud burns", "deflagration", choices=("deflagration", "detonation")
    )
    flame_m_s: float = column("flame speed, m/s", 300.0, high=500)
    ground_fac: float = column(
        "energy factor for a cloud on the ground", 2.0, low=1, high=2, above=False
    )

    def unused(self) -> dict[str, str]:
        if self.method.cloud_blast != "mchs":
            names = ("regime", "flame_m_s", "ground_fac")
            return dict.fromkeys(names, "only the method mchs404 reads it")
        return {"flame_m_s": "a detonation has its own"} if self.regime == "detonation" else {}

    def check(self) -> None:
        super().check()
        self.check_flammable()


class Blast(Consequence[E]):
    """The harm of any blast wave. The dose of a user's probit is the overpressure in Pa."""

    @abstractmethod
    def wave(self) -> BlastWave:
        """Return the explosion's overpressure and impulse against distance."""

    def death(self) -> Footprint:
        probit = self.effect.own_probit
        if probit is not None:
            wave = self.wave()
            reach_m = self._checked(wave, wave.overpressure_reach_m(probit.level(NEGLIGIBLE)))
            return ring(
                reach_m,
                lambda at_m: probit.probability(wave.log_overpressure(wave.log_scaled(at_m))),
                self.notes,
            )
        if self.effect.method.blast_death == "probit":
            return self._by_probit(blast_probit("damage"))
        return self._within(RULES["lethal_kpa"])

    def sheltered(self, indoors: bool) -> Footprint:
        outdoors = self.unprotected
        if not indoors:
            return outdoors
        shaken_m = self._within(RULES["indoor_kpa"]).reach_m

        def curve(distance_m: Array) -> Array:
            by_building = RULES["indoor_blast_share"] * (distance_m <= shaken_m)
            return np.maximum(outdoors.harm(distance_m, 0.0), by_building)

        reach_m = max(outdoors.reach_m, shaken_m)
        return ring(reach_m, curve, self.notes, (*outdoors.steps_m, shaken_m))

    def asset(self, harm: str) -> Footprint:
        if harm == "vehicles":
            return self._within(RULES["wrecking_kpa"])
        return self._by_probit(blast_probit(harm))

    def above(self, quantity: str, threshold: float) -> Footprint | None:
        return self._within(threshold) if quantity == "overpressure" else None

    def readings(
        self, along_m: Array, across_m: Array, height_m: Array, averaging_s: float | None
    ) -> Readings:
        wave = self.wave()
        scaled = wave.log_scaled(distance_from_source(along_m, across_m))
        return {"kpa": np.exp(wave.log_overpressure(scaled)) / 1e3}

    def _within(self, overpressure_kpa: float) -> Footprint:
        wave = self.wave()
        radius_m = self._checked(wave, wave.overpressure_reach_m(1e3 * overpressure_kpa))
        return disc(radius_m, self.notes)

    def _by_probit(self, probit: BlastProbit) -> Footprint:
        wave = self.wave()
        overpressure_pa, impulse_pa_s = probit.asymptotes(NEGLIGIBLE)
        reach_m = min(
            wave.overpressure_reach_m(overpressure_pa), wave.impulse_reach_m(impulse_pa_s)
        )

        def curve(distance_m: Array) -> Array:
            scaled = wave.log_scaled(distance_m)
            return probit.probability(wave.log_overpressure(scaled), wave.log_impulse(scaled))

        return ring(self._checked(wave, reach_m), curve, self.notes)

    def _checked(self, wave: BlastWave, reach_m: float) -> float:
        curves = wave.curves
        if reach_m > curves.fitted_to * wave.scale:
            self.warn(
                f"The {curves.name} curves are used beyond their range, which ends at a scaled "
                f"distance of {curves.fitted_to:g}. They are continued as a power law."
            )
        return reach_m


class TntBlast(Blast[TntCharge]):
    """The Kingery-Bulmash wave, under every method."""

    effect_class = TntCharge

    def wave(self) -> BlastWave:
        return kingery_bulmash.wave(self.effect.tnt_kg)


class CloudBlast(Blast[CloudExplosion]):
    """The wave that the method prescribes for a cloud: a TNT equivalent, GOST's or MChS's."""

    effect_class = CloudExplosion

    def wave(self) -> BlastWave:
        share = self.effect.tnt_yield
        energy_j = share * self.effect.mass_kg * self.substance_figure("heat_of_combustion_j_kg")
        if self.effect.method.cloud_blast == "mchs":
            return mchs_blast.wave(self.effect.ground_fac * energy_j, self._flame_m_s())
        if not 0.02 <= share <= 0.2:
            self.warn("A 'tnt_yield' lies outside the usual range of 0.02 to 0.2.")
        model = gost_blast if self.effect.method.cloud_blast == "gost" else kingery_bulmash
        return model.wave(energy_j / TNT_ENERGY_J_KG)

    def _flame_m_s(self) -> float | None:
        if self.effect.regime == "detonation":
            return None
        flame_m_s = self.effect.flame_m_s
        if flame_m_s < mchs_blast.SLOWEST_FLAME_M_S:
            self.warn("A 'flame_m_s' lies below the MChS deflagration's range of 150 to 500 m/s.")
        return flame_m_s
