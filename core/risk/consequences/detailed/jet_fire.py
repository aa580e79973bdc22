"""The model `jet_fire`, as Chamberlain's solid flame."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import ClassVar

from ....effects.atmosphere import AIR_PRESSURE_PA, GRAVITY_M_S2
from ....effects.fire.chamberlain_jet_fire import burning_jet, jet_flame
from ....effects.fire.crater_fire import crater_fire_kw
from ....effects.fire.solid_flame import SolidFlame
from ....errors import InputError
from ...model.fields import column
from ...model.release import Release
from ..heat import Exposure
from .solid_fire import ReleaseFire, SolidFire

_UPRIGHT_DEG = 45.0  # From this angle on, the wind decides which way a flame leans.


@dataclass(frozen=True)
class JetFire(ReleaseFire):
    """A jet that burns. It points `heading_deg` from true north, or else any way."""

    model: ClassVar[str] = "jet_fire"
    without: ClassVar[tuple[str, ...]] = ("pool_m2",)

    heading_deg: float | None = column(
        "where the jet points, degrees clockwise from true north", high=360, above=False
    )

    @property
    def is_from_equipment(self) -> bool:
        return True  # Even a given rate leaves at the speed that the contents give it.

    def unused(self) -> dict[str, str]:
        unused = super().unused() | dict.fromkeys(("spill_on", "bund_m2"), "a jet leaves no pool")
        unused.pop("rise_deg", None)
        return unused

    def check(self) -> None:
        super().check()
        if self.opening == "rupture":
            raise InputError("A 'rupture' has no jet. Use the model fireball, or another opening.")


@lru_cache(maxsize=64)  # Every weather class asks again.
def _unchecked_jet(release: Release) -> tuple[float, float, float] | None:
    if release.opening != "emptied":  # There the duration sets the rate.
        release = replace(release, duration_s=None)
    return burning_jet(release.outflow)


class JetFireHeat(SolidFire[JetFire]):
    """The flame has the wind behind it, in which it is longest."""

    effect_class = JetFire

    @property
    def heading(self) -> tuple[str, float]:
        jet = self.effect
        if jet.heading_deg is not None and jet.rise_deg < 90:
            return "fixed", jet.heading_deg
        return "wind" if jet.rise_deg >= _UPRIGHT_DEG else "any", 0.0

    @cached_property
    def burning_s(self) -> float:
        """How long the mass that gets out would feed the flame, if none of it rained out."""
        return self.effect.outflow.mass_kg / self.jet[0]

    @cached_property
    def jet(self) -> tuple[float, float, float]:
        """The rate, speed and density that feed the flame.

        They are taken as if no valve shut. Otherwise an earlier shut-off would raise the mean of
        a falling rate, and so lengthen the flame.
        """
        jet = _unchecked_jet(self.effect.release)
        if jet is None:
            self.assume(f"A jet of liquid {self.effect.released.name} is taken to burn as a spray.")
        return jet or self._spray()

    def exposure(self) -> Exposure:
        """Return the usual time of exposure, but no longer than the jet burns, or the user's."""
        usual = super().exposure()
        if self.effect.exposure_s:
            return usual
        return usual._replace(most_s=min(usual.most_s, self.burning_s))

    def engulfed_m(self, flame: SolidFlame) -> float:
        # An upright jet from the ground has a dark foot, in which nobody lives all the same.
        return flame.base_width_m / 2 if self._is_from_ground else 0.0

    def ground_fire_kw(self) -> float:
        # Two ends that meet in a crater lose the momentum that lifts a flare's flame clear.
        jet = self.effect
        is_crater = self._is_from_ground and jet.opening == "both_ends"
        if not (is_crater and jet.pipe_mm and jet.released.state == "gas"):
            return 0.0
        gauge_pa = jet.contents.state.pressure_pa - AIR_PRESSURE_PA
        return crater_fire_kw(jet.released, jet.pipe_mm / 1000, gauge_pa)

    @property
    def _is_from_ground(self) -> bool:
        return self.effect.rise_deg >= _UPRIGHT_DEG and self.effect.height_m <= 2

    def flame(self) -> SolidFlame | None:
        effect, outflow = self.effect, self.effect.outflow
        for note in outflow.airborne.notes:
            self.warn(note)
        return jet_flame(
            effect.released,
            *self.jet,
            self.weather.speed_m_s,
            height_m=effect.height_m,
            rise_deg=effect.rise_deg,
            water_pa=effect.water_in(self.weather),
        )

    def _spray(self) -> tuple[float, float, float]:
        """Return the rate, speed and vapour density of a liquid that burns whole as it leaves."""
        contents, spill = self.effect.contents, self.effect.outflow.spill
        rate_kg_s = spill.first_rate_kg_s if spill else 0.0
        state = contents.state
        driving_pa = state.pressure_pa - AIR_PRESSURE_PA
        speed_m_s = (
            2 * driving_pa / state.density_kg_m3 + 2 * GRAVITY_M_S2 * contents.head_m
        ) ** 0.5
        boiling_k = state.fluid.boiling.temperature_k
        return rate_kg_s, speed_m_s, contents.substance.vapour_density_kg_m3(boiling_k)
