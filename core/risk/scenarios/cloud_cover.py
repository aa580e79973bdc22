"""The ground over which a flammable cloud passes, and for how long it lies over each place."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Array
from ...effects.dispersion.cloud import STATIONS_M
from ...effects.dispersion.combined_cloud import CombinedCloud
from ...weather.classes import WeatherClass
from ..consequences import flash_fire
from ..consequences.consequence import RULES
from ..consequences.detailed.cloud_drawing import CloudHarm
from ..consequences.detailed.flash_fire import BurningCloud, FlammableCloud
from ..consequences.models import CONSEQUENCE_OF
from ..consequences.shapes import Footprint, either
from ..model.effect import Effect
from ..model.study import Scenario

LONGEST_S = 1800.0  # A release with no known end lasts this long.
# Shares of the reach. They crowd at both ends, where the cloud's width changes fastest.
_RADII = np.sin(np.linspace(0.02, math.pi / 2 - 1e-3, 40)) ** 2
_ANGLES = np.linspace(0.0, 1.0, 33)


@dataclass(frozen=True, eq=False)
class CloudCover:
    """A cloud above its lower flammable limit, as seen from above, on circles round its source.

    Attributes:
        radii_m: Rising distances from the source. The last is the cloud's reach.
        half_angle_rad: How far to either side of downwind the cloud lies on each circle.
        time_s: How long it stays flammable over a place on each circle.
        flammable_kg: The greatest mass that is flammable at one time.
    """

    radii_m: Array
    half_angle_rad: Array
    time_s: Array
    flammable_kg: float

    @property
    def reach_m(self) -> float:
        """The farthest distance at which the cloud is flammable."""
        return float(self.radii_m[-1])


def cloud_effect(scenario: Scenario, siblings: Sequence[Scenario]) -> Effect | None:
    """Return the effect that describes a scenario's flammable cloud, or None if none does.

    A closed-form explosion or a late pool fire has no cloud of its own. It takes that of the flash
    fire which follows from the same release, among the emitter's scenarios, if there is just one.
    """
    own = [each for each in scenario.effects if _is_cloud(each)]
    if own:
        return next((each for each in own if each.model == "flash_fire"), own[0])
    related = (other for other in siblings if other.release == scenario.release)
    found = {each for other in related for each in other.effects if each.model == "flash_fire"}
    return found.pop() if len(found) == 1 else None


def cloud_cover(effect: Effect, weather: WeatherClass) -> CloudCover | None:
    """Return what the cloud of a `cloud_effect` covers, or None if it is nowhere flammable.

    A cloud counts at whatever height it is richest, so one that passes overhead covers the ground
    under it. The time over a place is the release's duration, plus the time for which its last
    parcel, a Gaussian pulse of deviation σt, is above the limit there: 2σt·√(2 ln(C/LFL)), and no
    less than the pulse's effective length √(2π)·σt. It is that of the axis, all along each circle.
    """
    if effect.is_empty:
        return None
    consequence = CONSEQUENCE_OF[type(effect)](effect, weather)
    if isinstance(consequence, BurningCloud):
        lfl = consequence.least_fraction()
        return consequence.once("cover", lfl, partial(_dispersed, consequence))
    return _closed_form(consequence) if isinstance(consequence, flash_fire.FlashFireFlame) else None


def _is_cloud(effect: Effect) -> bool:
    return isinstance(effect, (FlammableCloud, flash_fire.FlashFire))


def _dispersed(burning: BurningCloud[Any], cloud: CombinedCloud) -> CloudCover | None:
    lfl = burning.least_fraction()
    # A steep jet is wider than its path is long.
    heights_m = (None, RULES["breathing_height_m"]) if burning.effect.rise_deg else (None,)
    plans = map(cloud.concentration_plan, heights_m)
    flame = either([burning.drawn(plan, CloudHarm(lfl)) for plan in plans], ())
    if not flame.reach_m:
        return None
    radii_m, time_s = flame.reach_m * _RADII, np.zeros(len(_RADII))
    for part in cloud.clouds:
        stations = part.stations
        pulse_s = math.sqrt(2 * math.pi) * stations.sigma_t_s
        passing_s = stations.crossing_s + pulse_s * _lengthening(stations.fraction / lfl)
        own_s = part.source.duration_s + np.interp(radii_m, stations.distance_m, passing_s)
        time_s = np.maximum(time_s, own_s)
    return CloudCover(radii_m, _half_angles_rad(flame), time_s, burning.flammable_mass().mass_kg)


def _closed_form(burning: flash_fire.FlashFireFlame) -> CloudCover | None:
    fire, flame = burning.effect, burning.above_lfl(1.0)
    if not flame.reach_m:
        return None
    radii_m = flame.reach_m * _RADII
    time_s = np.full(len(radii_m), fire.duration_s or LONGEST_S)
    if fire.needs_weather and not fire.is_steady:
        cloud, gas = burning.cloud(fire.height_m), burning.gas()
        lfl_kg_m3 = gas.substance_kg_m3 * gas.ratio_at(burning.substance_figure("lfl"))
        passing_s = cloud.exposure_s(1.0, LONGEST_S) * _lengthening(cloud.peak_kg_m3 / lfl_kg_m3)
        time_s = np.interp(radii_m, STATIONS_M, passing_s)
    elif not fire.needs_weather:  # Nothing carries away a cloud in still air.
        time_s = np.maximum(time_s, LONGEST_S)
    mass_kg = fire.cloud_kg or LONGEST_S * fire.amount
    return CloudCover(radii_m, _half_angles_rad(flame), time_s, mass_kg)


def _lengthening(peak_over_lfl: Array) -> Array:
    """Return a Gaussian pulse's time above the limit ÷ its effective length, and at least 1."""
    return np.sqrt(np.maximum(4 / math.pi * np.log(np.maximum(peak_over_lfl, 1.0)), 1.0))


def _half_angles_rad(flame: Footprint) -> Array:
    """Return the angle off downwind at which the flame ends on each circle, rounded up."""
    radii_m = flame.reach_m * _RADII[:, None]
    angles_rad = flame.half_angle_rad(radii_m) * _ANGLES
    burns = flame.harm(radii_m * np.cos(angles_rad), radii_m * np.sin(angles_rad)) > 0
    beyond = np.minimum((burns * np.arange(1, len(_ANGLES) + 1)).max(axis=1), len(_ANGLES) - 1)
    return np.asarray(angles_rad[np.arange(len(_RADII)), np.maximum(beyond, 1)])
