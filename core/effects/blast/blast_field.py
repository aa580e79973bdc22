"""The overpressure and the impulse of one explosion, at points round its centre."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from .blast_wave import BlastWave


@dataclass(frozen=True)
class BlastField:
    """A blast wave that spreads from a point `centre_m` above the ground.

    Places are in metres from the ground under that point, with z upward. `notes` says what was
    assumed, and which model was outside its range.
    """

    wave: BlastWave
    centre_m: float = 0.0
    notes: tuple[str, ...] = ()

    def overpressure_pa(self, x_m: Any, y_m: Any, z_m: Any = 0.0) -> Array:
        """Return the peak side-on overpressure at arrays of points."""
        return np.exp(self.wave.log_overpressure(self._log_scaled(x_m, y_m, z_m)))

    def impulse_pa_s(self, x_m: Any, y_m: Any, z_m: Any = 0.0) -> Array:
        """Return the positive side-on impulse at arrays of points."""
        return np.exp(self.wave.log_impulse(self._log_scaled(x_m, y_m, z_m)))

    def reach_m(self, overpressure_pa: float, height_m: float = 0.0) -> float:
        """Return the level distance at which an overpressure is last met, or else 0."""
        return self._level_m(self.wave.overpressure_reach_m(overpressure_pa), height_m)

    def impulse_reach_m(self, impulse_pa_s: float, height_m: float = 0.0) -> float:
        """Return the level distance at which an impulse is last met, or else 0."""
        return self._level_m(self.wave.impulse_reach_m(impulse_pa_s), height_m)

    def _log_scaled(self, x_m: Any, y_m: Any, z_m: Any) -> Array:
        squared_m2 = np.square(x_m) + np.square(y_m) + np.square(z_m - self.centre_m)
        return self.wave.log_scaled(np.sqrt(squared_m2))

    def _level_m(self, slant_m: float, height_m: float) -> float:
        return math.sqrt(max(slant_m**2 - (height_m - self.centre_m) ** 2, 0.0))
