"""Where the integral model leaves the range in which it was tested."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ...arrays import Array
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
    sources: Sequence[CloudSource], airs: Sequence[Air], tables: Sequence[Array], floors: Array
) -> list[tuple[str, ...]]:
    """Return for each cloud the names, among `WARNINGS`, of the limits that it has passed.

    It has a table of its `Stations`, and was to be followed down to its floor of volume fraction.
    """
    stations, counts = Stations(*np.hstack(tables)), np.array([each.shape[1] for each in tables])
    roughness_m, ends = np.repeat([air.roughness_m for air in airs], counts), counts.cumsum()
    shallow = (stations.depth_m < roughness_m) & (stations.density_ratio > 1.01)
    shallow &= stations.core_m > 10 * roughness_m + 10
    passed = {
        "light_wind": [air.wind_m_s < 1.0 for air in airs],
        "extreme_stability": [abs(air.obukhov_m or math.inf) < 3.0 for air in airs],
        "among_obstacles": np.logical_or.reduceat(shallow, ends - counts).tolist(),
        "hydrogen_fluoride": [forms_rings(source.substance) for source in sources],
        "far_field": (stations.distance_m[ends - 2] > TESTED_TO_M).tolist(),
        "cut_short": (stations.fraction[ends - 1] > floors * (1 + 1e-6)).tolist(),
    }
    return [tuple(compress(passed, own)) for own in zip(*passed.values())]
