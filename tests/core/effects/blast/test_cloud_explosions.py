import numpy as np
import pytest

from isorisk.core.effects.blast import baker_strehlow_tang as bst
from isorisk.core.effects.blast import multi_energy
from isorisk.core.effects.blast.cloud_energy import cloud_energy_j
from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.errors import InputError

find = builtin_substances().find
AIR_PA = 101_325.0
ENERGY_J = AIR_PA * 100**3  # A scaled distance of 1 is 100 m.
DISTANCES_M = np.append(0.0, np.geomspace(1, 1e5, 300))


def test_strength_ten_gives_the_purple_books_distances():
    # The book rounds them to 1.5 and 3 scaled distances, for 0.3 and 0.1 bar.
    blast = multi_energy.blast(ENERGY_J, 10)
    assert [blast.reach_m(30e3), blast.reach_m(10e3)] == pytest.approx([150, 300], rel=0.12)


@pytest.mark.parametrize(("strength", "plateau"), [(1, 0.01), (4, 0.1), (7, 1.0), (9, 5.0)])
def test_a_strength_is_named_by_its_plateau(strength, plateau):
    blast = multi_energy.blast(ENERGY_J, strength)
    assert blast.overpressure_pa(5.0, 0.0) == pytest.approx(plateau * AIR_PA)
    assert multi_energy.strength_of(plateau * AIR_PA) == pytest.approx(strength)
    assert blast.reach_m(1.01 * plateau * AIR_PA) == 0


def test_the_two_methods_agree_on_a_detonation():
    one, other = multi_energy.blast(ENERGY_J, 10), bst.blast(ENERGY_J, 5.2)
    far_m = np.array([100.0, 300.0, 1000.0])
    assert one.overpressure_pa(far_m, 0) == pytest.approx(other.overpressure_pa(far_m, 0), rel=0.35)
    assert one.impulse_pa_s(far_m, 0) == pytest.approx(other.impulse_pa_s(far_m, 0), rel=0.2)


def test_a_cloud_on_the_ground_has_twice_the_energy_of_the_curves():
    blast = bst.blast(ENERGY_J / 2, 0.35)
    assert blast.overpressure_pa(0.0, 200.0) == pytest.approx(0.046 * AIR_PA, rel=0.002)
    assert blast.impulse_pa_s(100.0, 0.0) == pytest.approx(0.027 * AIR_PA * 100 / 340, rel=0.002)
    assert blast.overpressure_pa(2000.0, 0.0) == pytest.approx(0.005 * AIR_PA, rel=0.002)


@pytest.mark.parametrize(
    ("model", "steps"),
    [(multi_energy.blast, np.linspace(1, 10, 46)), (bst.blast, np.geomspace(0.02, 5.2, 80))],
)
def test_a_blast_falls_with_distance_and_grows_smoothly_with_its_strength(model, steps):
    blasts = [model(ENERGY_J, float(step)) for step in steps]
    for quantity in ("overpressure_pa", "impulse_pa_s"):
        logs = np.log([getattr(blast, quantity)(DISTANCES_M, 0.0) for blast in blasts])
        assert np.diff(logs, axis=1).max() < 1e-9
        assert -1e-9 < np.diff(logs, axis=0).min() <= np.diff(logs, axis=0).max() < 0.25


def test_the_reach_of_a_raised_blast_is_where_its_level_is_met():
    blast = multi_energy.blast(ENERGY_J, 6.5, centre_m=40.0)
    assert blast.overpressure_pa(blast.reach_m(2e4, 2.0), 0.0, 2.0) == pytest.approx(2e4)
    assert blast.impulse_pa_s(0.0, blast.impulse_reach_m(500.0)) == pytest.approx(500)


def test_a_congested_volume_limits_the_energy():
    assert cloud_energy_j(find("propane"), 100.0) == pytest.approx(4.634e9)
    assert cloud_energy_j(find("propane"), 100.0, congested_m3=200.0) == pytest.approx(7e8)


def test_the_flame_speed_follows_the_fuel_and_ethylene_is_highly_reactive():
    found = [bst.flame_mach(find(name), "medium") for name in ("methane", "propane", "ethylene")]
    assert found == [0.23, 0.44, 5.2]
    assert [bst.hydrogen_jet_mach(rate) for rate in (0.1, 0.5, 1.0)] == [0.2, 0.35, 0.7]


@pytest.mark.parametrize(
    "make",
    [
        lambda: multi_energy.blast(ENERGY_J, 11),
        lambda: multi_energy.blast(0.0, 5),
        lambda: multi_energy.game_pressure_pa(10.0, 10.0, 0.3, 0.45, False),
        lambda: bst.blast(ENERGY_J, 6.0),
        lambda: bst.flame_mach(find("propane"), "dense"),
        lambda: cloud_energy_j(find("chlorine"), 1.0),
    ],
)
def test_an_impossible_explosion_is_refused(make):
    with pytest.raises(InputError):
        make()
