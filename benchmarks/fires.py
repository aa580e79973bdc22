"""What source terms and solid flames cost, against the closed-form pool fire's heat map."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

from ..core.effects.fire import mchs_pool_fire
from ..core.effects.fire.chamberlain_jet_fire import jet_flame
from ..core.effects.fire.pool_flame import HeatMap
from ..core.effects.fire.solid_flame import heat_maps
from ..core.effects.release.contents import Contents
from ..core.effects.release.openings import Hole
from ..core.effects.release.outflow import outflow, source_terms
from ..core.effects.release.pool import Ground
from ..core.effects.substance_table import builtin_substances
from .harness import Job, call, compare

COUNT = 200


def repeated(function: Callable[[], object]) -> Job:
    """Return a job that calls a function many times."""
    return call(lambda: [function() for _ in range(COUNT)])


if __name__ == "__main__":
    find = builtin_substances().find
    gas = Contents(find("methane"), 500.0, pressure_pa=200e5)
    spill = outflow(Contents(find("petrol"), 1e5, head_m=5.0), Hole(0.05))
    pools = [(spill, Ground(), 1 + 9 * number / COUNT, 288.15, 0.0) for number in range(COUNT)]
    jets = [jet_flame(gas.substance, 10 + number, 600, 1.2, 5) for number in range(COUNT)]
    diameters_m = count(20.0, 0.01)  # A flame that came before would be found in a cache.
    closed_form = repeated(
        lambda: HeatMap(mchs_pool_fire.flame(next(diameters_m), "petrol", 3.0, 5.0))
    )
    cases: dict[str, tuple[Job, float]] = {
        "blowdowns of a real gas": (repeated(lambda: outflow(gas, Hole(0.01))), 0.2),
        "evaporating pools in one batch": (call(lambda: source_terms(pools)), 0.2),
        "jet flames' heat maps in one batch": (call(lambda: heat_maps(jets, 1.0)), 0.4),
    }
    for name, (job, at_most) in cases.items():
        title = f"{COUNT} {name}, against as many heat maps of a closed-form pool fire"
        compare(title, job, closed_form, at_most)
