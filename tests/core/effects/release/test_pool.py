import math

import numpy as np
import pytest

from isorisk.core.effects.properties import fluid_of
from isorisk.core.effects.release import evaporation as closed
from isorisk.core.effects.release.pool import Ground, Pool, Spill, evaporations
from isorisk.core.effects.substance_table import builtin_substances

find = builtin_substances().find


def evaporation(*case, **options):
    return evaporations([Pool(*case)], **options)[0]


def spill(name, mass_kg, seconds=0.0):
    kelvin = min(288.15, fluid_of(find(name)).boiling.temperature_k)
    if seconds:
        return Spill(find(name), (0.0, seconds), (0.0, mass_kg), kelvin)
    return Spill(find(name), (0.0,), (mass_kg,), kelvin)


def test_a_deep_pool_of_low_vapour_pressure_evaporates_as_mackay_and_matsugu_say():
    term = evaporation(spill("toluene", 1e5), Ground("paving", 100.0), 3.0)
    flux = closed.wind_flux_kg_m2_s(100.0, 3.0, 2227.0, 0.09214, 288.15)
    assert term.mass_kg == pytest.approx(flux * 100 * 1800, rel=0.03)


def test_a_cold_pool_in_a_bund_boils_as_the_ground_conducts():
    term = evaporation(spill("lng", 1e5), Ground("paving", 100.0), 1.0)
    in_a_second_kg = 100 * closed.boil_off_kg_m2(111.7, 510_800.0, 1.21, 5.72e-7)
    assert 1.0 < term.first(100).mass_kg / (in_a_second_kg * math.sqrt(100)) < 1.1


def test_lng_on_water_settles_at_the_published_boiling_rate():
    term = evaporation(spill("lng", 6e4, 600.0), Ground("water"), 5.0)
    assert term.rate_kg_s[-1] == pytest.approx(100, rel=0.01)
    assert term.rate_kg_s[-1] / term.pool_m2[-1] == pytest.approx(0.167, rel=0.05)
    assert term.mass_kg == pytest.approx(6e4)


def test_a_pool_spreads_as_small_steps_of_its_equation_say_and_stops_at_its_least_depth():
    term = evaporation(spill("diesel", 8400.0), Ground("paving"), 1.0)
    radius_m, step_s = 0.1, term.times_s[9] / 20_000
    for _ in range(20_000):
        radius_m += step_s * math.sqrt(2 * 9.80665 * (10 / (math.pi * radius_m**2) - 0.005))
    assert term.pool_m2[8] == pytest.approx(math.pi * radius_m**2, rel=0.01)
    assert term.pool_m2[-1] == pytest.approx(10 / 0.005, rel=0.005)


def test_a_cooling_pool_pays_for_its_vapour_with_its_own_heat():
    # The pool is deep and the floor insulates, so nearly all the heat is the liquid's own.
    term = evaporation(spill("petrol", 2e5), Ground("insulating_concrete", 100.0), 5.0)
    own_j = 2e5 * 2270 * (288.15 - term.temperature_k[-1])
    assert own_j / (term.mass_kg * 374e3) == pytest.approx(1, abs=0.03)


def test_wind_warmth_and_sun_each_raise_the_evaporation():
    weathers = [(2.0, 280.0, 0.0), (5.0, 280.0, 0.0), (5.0, 300.0, 0.0), (5.0, 300.0, 500.0)]
    masses = [evaporation(spill("benzene", 1e4), Ground(), *air).mass_kg for air in weathers]
    assert (np.diff(masses) > 0).all()


@pytest.mark.parametrize("surface", ["soil", "water"])
@pytest.mark.parametrize("seconds", [0.0, 170.0])
@pytest.mark.parametrize("name", ["lng", "chlorine", "petrol"])
def test_ten_times_the_steps_change_little(name, seconds, surface):
    case = spill(name, 17_000.0, seconds), Ground(surface), 5.0
    usual, fine = evaporation(*case), evaporation(*case, steps=400)
    assert usual.mass_kg == pytest.approx(fine.mass_kg, rel=0.02)
    assert usual.strongest(20).mass_kg == pytest.approx(fine.strongest(20).mass_kg, rel=0.07)


def test_a_pool_in_a_batch_is_the_same_as_alone():
    rng, names = np.random.default_rng(5), ["lng", "chlorine", "petrol", "diesel", "propane"]
    pools = [
        Pool(
            spill(name, 10 ** rng.uniform(0, 6), rng.choice([0.0, 40.0, 4000.0])),
            Ground(rng.choice(["soil", "water", "paving"]), rng.choice([None, 300.0])),
            *rng.uniform([0, 260, 0], [12, 310, 700]),
        )
        for name in names * 3
    ]
    assert evaporations(pools) == [evaporations([pool])[0] for pool in pools]
    assert evaporations([]) == []
