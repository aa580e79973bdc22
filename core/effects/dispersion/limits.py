"""Where the integral model leaves the range in which it was tested."""

from __future__ import annotations

from .air import LIGHTEST_WIND_M_S, Air
from .cloud_source import CloudSource
from .mixture import forms_rings
from .stations import Stations

TESTED_TO_M = 11_000.0

WARNINGS = {
    "light_wind": (
        "The dispersion model is untested in winds under 1 m/s, and takes a wind under "
        f"{LIGHTEST_WIND_M_S} m/s as {LIGHTEST_WIND_M_S} m/s."
    ),
    "extreme_stability": (
        "The dispersion model is untested for Obukhov lengths under 3 m, and takes one under "
        "1 m as 1 m."
    ),
    "among_obstacles": (
        "A dense cloud is shallower than the roughness length of the ground. The dispersion model "
        "does not see single buildings, which may trap or channel it."
    ),
    "hydrogen_fluoride": (
        "The dispersion model leaves out the reaction of hydrogen fluoride with the air's water, "
        "and was not tested on this substance."
    ),
    "far_field": (
        "A cloud was followed beyond 11 km, the farthest that the dispersion model was tested. "
        "The weather is unlikely to hold over such a distance."
    ),
    "cut_short": (
        "A cloud was still above its lowest concentration of interest at the farthest distance "
        "that was computed. Its effects beyond that distance are left out."
    ),
}


def range_warnings(
    source: CloudSource, air: Air, stations: Stations, floor_fraction: float
) -> tuple[str, ...]:
    """Return the names, among `WARNINGS`, of the limits that a cloud has passed."""
    shallow = (stations.depth_m < air.roughness_m) & (stations.density_ratio > 1.01)
    passed = {
        "light_wind": air.wind_m_s < 1.0,
        "extreme_stability": air.obukhov_m is not None and abs(air.obukhov_m) < 3.0,
        "among_obstacles": (shallow & (stations.core_m > 10 * air.roughness_m + 10)).any(),
        "hydrogen_fluoride": forms_rings(source.substance),
        "far_field": stations.distance_m[-2] > TESTED_TO_M,
        "cut_short": stations.fraction[-1] > floor_fraction * (1 + 1e-6),
    }
    return tuple(name for name, holds in passed.items() if holds)
