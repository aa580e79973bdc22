"""Flow through a hole into the open air, at the first moment, when it is greatest.

Source: CCPS, Guidelines for Consequence Analysis of Chemical Releases (1999).
"""

from __future__ import annotations

import math

from ..atmosphere import AIR_PRESSURE_PA
from .openings import circle_m2


def liquid_rate_kg_s(hole_m: float, gauge_pa: float, density_kg_m3: float, cd: float) -> float:
    """Return the initial liquid flow through a hole, in kg/s: Cd·A·√(2ρΔp) (CCPS 1999).

    `hole_m` is the diameter, and `gauge_pa` includes the liquid head. Flashing inside the hole is
    ignored, which overstates the flow of a liquefied gas through a pipe.

    >>> round(liquid_rate_kg_s(0.01, 19_610.0, 490.0, cd=0.63), 4)
    0.2169
    """
    return cd * circle_m2(hole_m) * math.sqrt(2 * density_kg_m3 * gauge_pa)


def gas_rate_kg_s(
    hole_m: float, gauge_pa: float, density_kg_m3: float, heat_capacity_ratio: float, cd: float
) -> float:
    """Return the initial flow of an ideal gas through a hole, in kg/s (CCPS 1999).

    Q = Cd·A·√(2ρp·k/(k − 1)·(r^(2/k) − r^((k + 1)/k))), for the density ρ and the absolute pressure
    p inside. r is the air's pressure ÷ p, and at least the choking ratio (2/(k + 1))^(k/(k − 1)).
    `hole_m` is the diameter.

    >>> round(gas_rate_kg_s(0.01, 399_675.0, 8.9, 1.15, cd=0.85), 4)
    0.09
    """
    k, inside_pa = heat_capacity_ratio, gauge_pa + AIR_PRESSURE_PA
    ratio = max(AIR_PRESSURE_PA / inside_pa, (2 / (k + 1)) ** (k / (k - 1)))
    expansion = k / (k - 1) * (ratio ** (2 / k) - ratio ** ((k + 1) / k))
    return cd * circle_m2(hole_m) * math.sqrt(2 * density_kg_m3 * inside_pa * expansion)
