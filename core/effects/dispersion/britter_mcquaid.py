"""Dense clouds on the ground: Britter and McQuaid's workbook (1988), as fitted in CCPS 1999.

The curves hold for a release at the ground with no momentum, on level open land, for C/C₀ from
0.1 down to 0.002 (0.001 for a puff) and α up to 1. The wind u is that at 10 m.

The workbook gives the distance to each concentration, and the cloud's outline. Within that
outline we take the concentration to depend on the distance from the source alone, so that in a
light wind no concentration reaches farther sideways than downwind.

Where the curves end, the cloud goes on as a passive one with the same concentration, width and
mass. Each of its sigmas grows from a virtual source, and its sharp edges blur as it does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...arrays import Array
from ...tables.csv_files import builtin_table
from .cloud import STATIONS_M, Cloud, SourceGas
from .sigmas import Sigma
from .stations import ROOT_TWO_PI

LARGEST_ALPHA = 1.0
_PUFF_DRIFT = 0.4  # the speed of a slumped puff, in wind speeds
_HALF_WIDTH = ROOT_TWO_PI / 2  # of the top hat that has a Gaussian's peak and area, in sigmas


@dataclass(frozen=True)
class Decay:
    """C/C₀ against distance, for one release. Distances are x = `scale_m` × 10^β."""

    scale_m: float
    betas: tuple[float, ...]
    ratios: tuple[float, ...]
    near: float  # near the source, C/C₀ = near/(near + (x/scale)²)
    near_end: float  # the x/scale at which that formula gives way to the curves

    @property
    def end_m(self) -> float:
        """Return the distance in metres at which the last curve is reached."""
        return self.scale_m * 10 ** self.betas[-1]

    def ratio(self, distance_m: Array) -> Array:
        """Return C/C₀ at each distance, with β linear in the concentration between the curves."""
        scaled = distance_m / self.scale_m
        betas = (math.log10(self.near_end), *self.betas)
        ratios = (self.near / (self.near + self.near_end**2), *self.ratios)
        by_curves = np.interp(np.log10(scaled), betas, ratios)
        return np.where(scaled < self.near_end, self.near / (self.near + scaled**2), by_curves)


@dataclass(frozen=True)
class DensePlume:
    """A steady release of a gas that is heavier than air."""

    rate_kg_s: float
    gas: SourceGas
    wind_m_s: float

    @property
    def flow_m3_s(self) -> float:
        """Return the volume flow V = Q/C₀ of the source gas."""
        return self.rate_kg_s / self.gas.substance_kg_m3

    @property
    def alpha(self) -> float:
        """Return the chart's abscissa, α = 0.2 log₁₀(g₀² V/u⁵), which has no unit."""
        return 0.2 * math.log10(self.gas.buoyancy_m_s2**2 * self.flow_m3_s / self.wind_m_s**5)

    @property
    def density_number(self) -> float:
        """Return (g₀ V/(u³ D))^(1/3), with D = √(V/u). A small one marks a passive cloud."""
        return 10 ** (self.alpha * 5 / 6)

    def decay(self) -> Decay:
        """Return C/C₀ on the axis, with distances scaled by D = √(V/u).

        Within 30 D of the source, C/C₀ = 306/(306 + (x/D)²).
        """
        betas, ratios = _curves("plume", self.alpha)
        scale_m = math.sqrt(self.flow_m3_s / self.wind_m_s)
        return Decay(scale_m, betas, ratios, 306.0, min(30.0, 0.9 * 10 ** betas[0]))

    def half_angle_rad(self, distance_m: Array) -> Array:
        """Return the angle from downwind at which the outline crosses each distance.

        With l = g₀V/u³, the half-width is D + 8l + 2.5 (l x²)^(1/3). Half an ellipse closes the
        outline D/2 + 2l upwind.
        """
        scale_m = math.sqrt(self.flow_m3_s / self.wind_m_s)
        slump_m = self.gas.buoyancy_m_s2 * self.flow_m3_s / self.wind_m_s**3
        abreast_m = scale_m + 8 * slump_m
        turn = np.linspace(0.0, math.pi / 2, 64)
        downwind_m = scale_m * np.geomspace(1e-3, 1e3, 256)
        x = np.concatenate([-(scale_m / 2 + 2 * slump_m) * np.cos(turn), downwind_m])
        widening_m = 2.5 * np.cbrt(slump_m * downwind_m**2)
        y = np.concatenate([abreast_m * np.sin(turn), abreast_m + widening_m])
        return np.interp(np.log(distance_m), np.log(np.hypot(x, y)), np.arctan2(y, x))

    def cloud(self, sigmas: tuple[Sigma, Sigma]) -> Cloud:
        """Return the plume at the ground, in kg/m³. Past the curves it grows by the sigmas."""
        load_kg_m = self.rate_kg_s / self.wind_m_s
        return Cloud(*_handed_over(self, sigmas, load_kg_m, load_kg_m), None, fanned=True)


@dataclass(frozen=True)
class DensePuff:
    """A sudden release. It drifts at 0.4 u while its radius grows: R² = R₀² + 1.2 √(g₀V) t."""

    mass_kg: float
    gas: SourceGas
    wind_m_s: float

    @property
    def volume_m3(self) -> float:
        """Return the volume V = m/C₀ of the source gas."""
        return self.mass_kg / self.gas.substance_kg_m3

    @property
    def density_number(self) -> float:
        """Return √(g₀ V^(1/3))/u. A small one marks a passive cloud."""
        return math.sqrt(self.gas.buoyancy_m_s2 * self.volume_m3 ** (1 / 3)) / self.wind_m_s

    @property
    def alpha(self) -> float:
        """Return the chart's abscissa, α = 0.5 log₁₀(g₀ V^(1/3)/u²), which has no unit."""
        return math.log10(self.density_number)

    def decay(self) -> Decay:
        """Return the highest C/C₀ that each distance sees, with distances scaled by V^(1/3).

        Near the source, C/C₀ = 3.24/(3.24 + (x/V^(1/3))²).
        """
        betas, ratios = _curves("puff", self.alpha)
        return Decay(self.volume_m3 ** (1 / 3), betas, ratios, 3.24, 0.5 * 10 ** betas[0])

    def half_angle_rad(self, distance_m: Array) -> Array:
        """Return the angle from downwind out to which the growing, drifting circle sweeps."""
        start_m2, growth_m = self._spreading()
        drift_m = np.sqrt(np.maximum(distance_m**2 - start_m2, 0.0))
        cosine = np.maximum((drift_m - growth_m / 2) / distance_m, -1.0)
        return np.where(drift_m > 0, np.arccos(cosine), math.pi)

    def cloud(self, sigmas: tuple[Sigma, Sigma]) -> Cloud:
        """Return the puff at the ground, in kg/m³. Past the curves it grows by the sigmas."""
        end_m = self.decay().end_m
        start_m2, growth_m = self._spreading()
        # How far the centre drifts between the arrival of the cloud's front and of its back.
        length_m = np.sqrt(
            growth_m**2 + 4 * growth_m * np.minimum(STATIONS_M, end_m) + 4 * start_m2
        )
        end_length_m = math.sqrt(growth_m**2 + 4 * growth_m * end_m + 4 * start_m2)
        passive_m = np.maximum(STATIONS_M - end_m, 0.0)
        length_m *= sigmas[0].grown_from(end_length_m / ROOT_TWO_PI, passive_m)
        length_m /= end_length_m / ROOT_TWO_PI
        shape = _handed_over(self, sigmas, self.mass_kg / end_length_m, self.mass_kg / length_m)
        return Cloud(*shape, length_m / (_PUFF_DRIFT * self.wind_m_s), fanned=True)

    def _spreading(self) -> tuple[float, float]:
        """Return R₀² in m², and the growth of R² for each metre of drift."""
        growth_m2_s = 1.2 * math.sqrt(self.gas.buoyancy_m_s2 * self.volume_m3)
        start_m2 = (3 * self.volume_m3 / (4 * math.pi)) ** (2 / 3)
        return start_m2, growth_m2_s / (_PUFF_DRIFT * self.wind_m_s)


def _handed_over(
    release: DensePlume | DensePuff,
    sigmas: tuple[Sigma, Sigma],
    end_load_kg_m: float,
    load_kg_m: Array | float,
) -> tuple[Array, Array, Array]:
    """Return the peak, core and edge at each station. A load is kg in a metre of the length."""
    decay, source_kg_m3 = release.decay(), release.gas.substance_kg_m3
    end_m = decay.end_m
    end_across_m = end_m * float(release.half_angle_rad(np.array(end_m))) / _HALF_WIDTH
    end_up_m = end_load_kg_m / (math.pi * end_across_m * source_kg_m3 * decay.ratios[-1])
    passive_m = np.maximum(STATIONS_M - end_m, 0.0)
    across_m = sigmas[0].grown_from(end_across_m, passive_m)
    up_m = sigmas[1].grown_from(end_up_m, passive_m)
    edge_m = np.sqrt(np.maximum(across_m**2 - end_across_m**2, 0.0))
    dense = passive_m == 0
    dense_core_m = STATIONS_M * release.half_angle_rad(STATIONS_M)
    passive_kg_m3 = load_kg_m / (math.pi * across_m * up_m)
    return (
        np.where(dense, source_kg_m3 * decay.ratio(STATIONS_M), passive_kg_m3),
        np.where(dense, dense_core_m, _HALF_WIDTH * (across_m - edge_m)),
        np.where(dense, 0.0, edge_m),
    )


def _curves(release: str, alpha: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return β = slope·α + intercept on each curve, and its C/C₀. Past the chart, α is held."""
    alpha = min(alpha, LARGEST_ALPHA)
    betas: dict[float, float] = {}
    for ratio, alpha_to, slope, intercept in _pieces(release):
        if alpha <= alpha_to:
            betas.setdefault(ratio, slope * alpha + intercept)
    return tuple(betas.values()), tuple(betas)


@cache
def _pieces(release: str) -> list[list[float]]:
    return [
        [row.number(name) for name in ("ratio", "alpha_to", "slope", "intercept")]
        for row in builtin_table("britter_mcquaid")
        if row.text("release") == release
    ]
