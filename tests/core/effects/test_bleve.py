import random

import pytest

from isorisk.core.effects.bleve import cold_burst, hot_burst
from isorisk.core.effects.release.contents import Contents
from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.errors import InputError

find = builtin_substances().find


# The saturated state, and the fall of internal energy along the isentrope, by CoolProp 8.1.0.
@pytest.mark.parametrize(
    ("name", "relief_pa", "kelvin", "work_j_kg"),
    [
        ("propane", 18e5, 334.54, 69_623),
        ("butane", 10e5, 361.60, 50_293),
        ("ammonia", 18e5, 325.83, 87_522),
        ("lng", 10e5, 153.42, 37_481),
    ],
)
def test_a_hot_vessel_bursts_in_the_reference_state(name, relief_pa, kelvin, work_j_kg):
    burst = hot_burst(Contents(find(name), 1000.0), relief_pa)
    assert burst.temperature_k == pytest.approx(kelvin, abs=0.1)
    assert burst.energy_j == pytest.approx(1000 * work_j_kg, rel=0.02)
    assert not [note for note in burst.notes if "BLEVE" in note]


def test_the_vapour_space_adds_the_work_of_an_ideal_gas():
    tank = Contents(find("propane"), 507.5)
    work_j = 731_500 * 9 * (1 - (101_325 / 731_500) ** (0.131 / 1.131)) / 0.131
    assert cold_burst(tank, 10.0).energy_j - cold_burst(tank).energy_j == pytest.approx(
        work_j, 0.01
    )


def test_the_ball_takes_three_times_the_flash_and_the_pool_the_rest():
    burst = cold_burst(Contents(find("butane"), 1000.0))
    assert burst.ball_kg == pytest.approx(3000 * 2326 * (288.15 - 272.7) / 385_400, rel=0.02)
    assert burst.ball_kg + burst.pool_kg == pytest.approx(1000)


def test_a_liquid_at_its_boiling_point_gives_no_ball_and_no_blast():
    cold = cold_burst(Contents(find("lng"), 1000.0))
    assert (cold.ball_kg, cold.energy_j) == (0, 0)


def test_an_impossible_vessel_is_refused():
    tank = Contents(find("propane"), 20_000.0)
    with pytest.raises(InputError, match="below the storage pressure"):
        hot_burst(tank, 3e5)
    with pytest.raises(InputError, match="does not fit"):
        cold_burst(tank, 10.0)


@pytest.mark.parametrize("name", builtin_substances().by_name)
def test_a_hotter_burst_is_never_milder(name):
    rng, substance = random.Random(name), find(name)
    tank = Contents(substance, 5000.0, pressure_pa=50e5 if substance.state == "gas" else None)
    reliefs = sorted(tank.state.pressure_pa * rng.uniform(1, 30) for _ in range(6))
    bursts = [cold_burst(tank), *(hot_burst(tank, relief) for relief in reliefs)]
    for milder, hotter in zip(bursts, bursts[1:]):
        assert 0 <= milder.energy_j <= hotter.energy_j < float("inf")
        assert 0 <= milder.ball_kg <= hotter.ball_kg <= 5000
