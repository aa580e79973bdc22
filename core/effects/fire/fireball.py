"""What the fireball models share: a radiating sphere above the ground."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...arrays import Array
from .transmissivity import Transmissivity

_MOST_STEPS = 300  # About five are taken. More serve only the faint fluxes of an odd probit.


def sphere_view_factor(distance: Array, height: float) -> Array:
    """Return the view factor of a ball from a surface that faces it: F = 1/(4·(H² + r²)).

    The centre's height H and the level distance r are in diameters. It holds outside the ball.
    """
    return 0.25 / (height * height + distance * distance)


@dataclass(frozen=True)
class Fireball:
    """A ball whose centre is `lift` diameters above the ground, with notes on its range."""

    diameter_m: float
    duration_s: float
    lift: float
    emissive_kw_m2: float
    transmissivity: Transmissivity
    view_factor: Callable[[Array, float], Array] = sphere_view_factor
    notes: tuple[str, ...] = ()

    def flux_kw_m2(self, distance_m: Any) -> Array:
        """Return the heat flux in kW/m², at distances along the ground from under the centre.

        q = emissive power × view factor × transmissivity from the ball's surface.
        """
        distance = distance_m / self.diameter_m
        path_m = ((self.lift**2 + distance * distance) ** 0.5 - 0.5) * self.diameter_m
        seen = self.view_factor(distance, self.lift)
        return self.emissive_kw_m2 * seen * self.transmissivity(path_m)

    def reach_m(self, flux_kw_m2: float) -> float:
        """Return how far along the ground a heat flux reaches, or 0 if it is never met.

        The flux is almost a power of the slant range, so a few secant steps on their logarithms
        find it.
        """
        before, excess_before = 0.0, math.log(self.flux_kw_m2(0.0) / flux_kw_m2)
        if excess_before <= 0:
            return 0.0
        log_slant = min(excess_before / 2, 3.0)  # in heights of the centre
        for _ in range(_MOST_STEPS):
            flux = float(self.flux_kw_m2(self._ground_m(log_slant))) + 1e-300
            excess = math.log(flux / flux_kw_m2)
            if excess == excess_before:
                break
            step = excess * (log_slant - before) / (excess_before - excess)
            before, excess_before = log_slant, excess
            log_slant += min(max(step, -0.9 * log_slant), 1.0)
            if abs(step) < 1e-6 * log_slant:
                break
        return self._ground_m(log_slant)

    def _ground_m(self, log_slant: float) -> float:
        return self.lift * self.diameter_m * math.sqrt(math.expm1(2 * log_slant))
