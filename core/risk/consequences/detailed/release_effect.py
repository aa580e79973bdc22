"""What the detailed effect models share: a release, and the air that it meets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

from ....effects.dispersion.air import Air
from ....weather.classes import WeatherClass
from ...model.effect import Effect
from ...model.fields import column
from ...model.method import Method
from ...model.release import Release

E = TypeVar("E", bound="ReleaseEffect")
ROUGHNESS_M = {"rural": 0.1, "urban": 1.0}  # low crops and suburbs
OF_A_FLOW = ("rate_kg_s", "duration_s", "hole_mm", "hole_cd", "pipe_mm", "path_m", "pool_m2")
_air = lru_cache(maxsize=256)(Air)
_OF_A_JET = ("rise_deg", "duration_s", "hole_cd", "pipe_mm", "path_m")
_OF_EQUIPMENT = ("hole_bar", "hole_cd", "pipe_mm", "path_m", "head_m", "spill_on", "bund_m2")


@dataclass(frozen=True)
class ReleaseEffect(Release, Effect):
    """An effect that follows from a release."""

    humidity: float = column("relative humidity of the air, %", 70.0, high=100, above=False)

    @classmethod
    def serves(cls, method: Method, values: Mapping[str, Any]) -> bool:
        return cls.model in method.detailed_models and values.get("dispersion", "auto") == "auto"

    @property
    def needs_weather(self) -> bool:
        return True

    def unused(self) -> dict[str, str]:
        if self.is_from_equipment:
            unused = dict.fromkeys(("release_k", "pool_m2"), "the hole or the opening sets it")
            if self.opening == "rupture":
                unused |= dict.fromkeys(_OF_A_JET, "a sudden release has no jet")
            return unused
        return dict.fromkeys((*_OF_EQUIPMENT, "rise_deg"), "the row has no 'hole_mm' or 'opening'")

    def check(self) -> None:
        super().check()
        self.check_release()

    def with_mass(self: E, mass_kg: float) -> E:
        resized = super().with_mass(mass_kg)
        vars(resized).pop("release", None)  # The cached release has the old mass.
        return resized

    def humidity_in(self, weather: WeatherClass | None) -> float:
        """Return the relative humidity, from 0 to 1: the weather class's own, or the study's."""
        own = weather.humidity if weather else None
        return (self.humidity if own is None else own) / 100


@dataclass(frozen=True)
class DriftingEffect(ReleaseEffect):
    """An effect of a cloud that the wind carries away from its release."""

    dispersion: str = column(
        "kind of cloud", "auto", choices=("auto", "passive", "dense", "still_air")
    )
    terrain: str = column("terrain", "rural", choices=tuple(ROUGHNESS_M))
    roughness_m: float = column("roughness length of the ground, m", low=1e-5, high=3, above=False)

    def defaults(self) -> dict[str, Any]:
        return {"roughness_m": ROUGHNESS_M[self.terrain]}

    def air(self, weather: WeatherClass, averaging_s: float) -> Air:
        """Return the air that the cloud drifts in."""
        return _air(
            weather.speed_m_s,
            weather.stability,
            weather.obukhov_m,
            self.roughness_m,
            self.air_k(weather),
            self.humidity_in(weather),
            averaging_s,
        )
