"""The Yellow Book's fireball, resting on the ground, with its radiated share capped."""

from __future__ import annotations

from dataclasses import replace

from ..checks import heat_of_combustion_j_kg, require_positive
from ..substances import Substance
from . import yellow_book_fireball
from .fireball import Fireball
from .solid_flame import USUAL_WATER_PA

LIFT = 0.5  # The height of the centre in diameters, chosen with Shell's LNG trials in view.
_LEAST_KG = 100.0
_MOST_RADIATED = 0.4


def ball_flame(
    substance: Substance, mass_kg: float, burst_pa: float, water_pa: float = USUAL_WATER_PA
) -> Fireball:
    """Return the fireball of a mass of fuel from a vessel that bursts at an absolute pressure.

    D = 6.48·m^0.325 metres, for 0.852·m^0.26 seconds, and the share 0.00325·p^0.32 of the heat
    radiates (TNO Yellow Book, chapter 6). We hold that share at 0.4, which it reaches at 34 bar.
    The centre is half a diameter up: a real ball gives off much of its heat before it has risen.

    >>> from ..substance_table import builtin_substances
    >>> ball = ball_flame(builtin_substances().find("propane"), 10_000.0, 16e5)
    >>> round(ball.diameter_m), round(ball.emissive_kw_m2)
    (129, 297)
    """
    require_positive(mass_kg=mass_kg, burst_pa=burst_pa, water_pa=water_pa)
    highest_pa = (_MOST_RADIATED / 0.00325) ** (1 / 0.32)
    ball = yellow_book_fireball.fireball(
        mass_kg, heat_of_combustion_j_kg(substance), min(burst_pa, highest_pa), water_pa, LIFT
    )
    faults = {
        "the fuel is under 100 kg, and the trials are of about a tonne": mass_kg < _LEAST_KG,
        "above 34 bar the radiated share is held at 0.4": burst_pa > highest_pa,
    }
    notes = tuple(f"Fireball: {fault}." for fault, holds in faults.items() if holds)
    return replace(ball, notes=notes)
