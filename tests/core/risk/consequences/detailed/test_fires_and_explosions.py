"""The footprints of the detailed fires and explosions, against plain formulas."""

import math
import random

import numpy as np
import pytest
from scipy.stats import norm

from effect_support import Inputs
from isorisk.core.effects.blast import multi_energy
from isorisk.core.effects.fire.chamberlain_jet_fire import jet_flame
from isorisk.core.effects.fire.crater_fire import crater_fire_kw
from isorisk.core.effects.fire.solid_flame import SolidFlame
from isorisk.core.effects.fire.solid_pool_fire import pool_flame
from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.errors import InputError
from isorisk.core.risk.consequences import footprints
from isorisk.core.risk.consequences.detailed.flame_drawing import Blaze, HeatHarm, flame_footprint
from isorisk.core.risk.consequences.models import CONSEQUENCE_OF
from isorisk.core.risk.consequences.shapes import Assumption
from isorisk.core.risk.integration.sectors import mean_over_headings
from isorisk.core.weather.classes import WeatherClass

find = builtin_substances().find
D5 = WeatherClass(5, "D")
JET = Inputs("jet_fire", find("methane"), hole_mm=50, hole_bar=60, height_m=3, water_pa=1200)
CLOUD = Inputs("vce", find("propane"), 20_000, opening="rupture")


def death(inputs, weather=D5):
    return footprints.footprint(inputs.under(physics="detailed"), "death", weather)


def consequence(inputs):
    (effect,) = inputs.under(physics="detailed")
    return CONSEQUENCE_OF[type(effect)](effect, D5)


def tsao_perry(flux_kw_m2, seconds):
    burnt = norm.cdf(-12.8 + 2.56 * np.log(seconds * flux_kw_m2 ** (4 / 3)) - 5)
    return np.where(flux_kw_m2 >= 35, 1.0, burnt)


@pytest.mark.parametrize(
    ("change", "seconds"),
    [({}, 20), ({"duration_s": 5}, 5), ({"duration_s": 5, "exposure_s": 9}, 9)],
)
def test_a_jet_burns_people_for_as_long_as_it_lasts(change, seconds):
    # CoolProp gives 11,354 kg/m²/s and 669 m/s for this gas, which expands to 1.3 kg/m³.
    flame = jet_flame(find("methane"), 0.85 * 11_354 * math.pi * 0.025**2, 669, 1.3, 5, height_m=3)
    across = np.linspace(0, 45, 46)
    flux = flame.flux_kw_m2(25.0, across, 1.0)
    clear = np.abs(flux / 35 - 1) > 0.03  # The harm jumps at 35 kW/m².
    across, expected = across[clear], tsao_perry(flux[clear], seconds)
    assert death(JET.but(**change)).harm(25.0, across) == pytest.approx(expected, abs=0.035)


def test_the_tail_of_a_quick_blowdown_does_not_shrink_its_flame():
    steady, quick = consequence(JET), consequence(JET.but(mass_kg=20))
    assert quick.burning_s == pytest.approx(
        1.3, abs=0.15
    )  # A little over the mass ÷ the first rate
    assert quick.flame().length_m > 0.9 * steady.flame().length_m


@pytest.mark.parametrize("fuel", ["methanol", "petrol", "lng"])
def test_a_pool_kills_all_within_it_and_by_its_heat_outside(fuel):
    found = death(Inputs("pool_fire", find(fuel), pool_m2=314.16, water_pa=1200))
    assert (found.harm(np.linspace(-9.9, 9.9, 9), 0.0) == 1).all()
    along, across = np.linspace(-60, 90, 31), 14.0
    flux = pool_flame(find(fuel), 314.16, 5.0).flux_kw_m2(along, across, 1.0)
    assert found.harm(along, across) == pytest.approx(tsao_perry(flux, 20), abs=0.05)


def test_a_fireball_follows_the_yellow_book_at_half_a_diameter():
    ball = Inputs("fireball", find("propane"), 10_000, burst_pa=16e5, water_pa=1200)
    radius, seconds = 3.24 * 1e4**0.325, 0.852 * 1e4**0.26
    emissive = 0.00325 * 16e5**0.32 * 1e4 * 46_340 / (4 * math.pi * radius**2 * seconds)
    distances = np.array([170.0, 200.0, 240.0])
    slant = np.hypot(distances, radius)
    flux = emissive * (radius / slant) ** 2 * 2.02 * (1200 * (slant - radius)) ** -0.09
    assert death(ball).harm(distances, 0.0) == pytest.approx(tsao_perry(flux, seconds), rel=1e-3)


def test_a_bursting_vessel_brings_its_blast():
    (effect,) = Inputs("fireball", find("propane"), 1000, opening="rupture").under(
        physics="detailed"
    )
    (charge,) = effect.companions
    assert charge.tnt_kg == pytest.approx(effect.burst.energy_j / 4.52e6)


def test_an_explosion_is_centred_on_its_cloud_and_reaches_as_its_energy_says():
    cloud = consequence(CLOUD).flammable
    scale_m = (0.125 * cloud.mass_kg * 46.34e6 / 101_325) ** (1 / 3)
    radius_m = scale_m * (0.467 * 101_325 / 30e3) ** (1 / 1.58)
    along = cloud.downwind_m + radius_m * np.array([-1.03, -0.97, 0.97, 1.03])
    blast = consequence(CLOUD)
    assert blast.placed(blast.death()).harm(along, 0.0).tolist() == [0, 1, 1, 0]


def test_obstacles_set_the_strength_by_the_game_rule():
    blast = consequence(CLOUD.but(blockage=0.02, obstacle_m=0.5))
    energy_j = 0.125 * blast.flammable.mass_kg * 46.34e6
    path_m = (3 * energy_j / 3.5e6 / (2 * math.pi)) ** (1 / 3)
    expected_pa = 0.84e5 * (0.02 * path_m / 0.5) ** 2.75 * 0.46**2.7 * 0.5**0.7
    assert 1 < multi_energy.strength_of(expected_pa) < 10
    assert math.exp(blast.wave().log_overpressure(-3.0)) == pytest.approx(expected_pa, rel=0.01)
    for wrong in ({"blockage": 0.1}, {"blockage": 0.1, "obstacle_m": 1, "congestion": "low"}):
        with pytest.raises(InputError, match="blockage"):
            consequence(CLOUD.but(**wrong))


@pytest.mark.parametrize("seed", range(30))
def test_a_larger_hole_more_mass_or_more_time_never_shortens_a_fire(seed):
    rng = random.Random(seed)
    model, name, bar = rng.choice(
        [("jet_fire", "hydrogen", 300), ("jet_fire", "lpg", None), ("pool_fire", "petrol", 1)]
    )
    sizes = {"mass_kg": 10 ** rng.uniform(1, 5), "hole_mm": 10 ** rng.uniform(0.5, 2)}
    sizes["duration_s"] = 10 ** rng.uniform(0.5, 3)
    base, weather = (
        Inputs(model, find(name), hole_bar=bar, **sizes),
        WeatherClass(rng.uniform(1, 9), "D"),
    )
    for field, value in sizes.items():
        ratio = (
            death(base.but(**{field: 1.5 * value}), weather).reach_m / death(base, weather).reach_m
        )
        assert 0.99 < ratio < 1.7, field


@pytest.mark.parametrize(("inches", "psig"), [(30, 1000), (12, 580)])
def test_a_crater_fire_gives_the_impact_radius_of_asme_b31_8s(inches, psig):
    power_kw = crater_fire_kw(find("methane"), 0.0254 * inches, 6894.76 * psig)
    radius_m = math.sqrt(power_kw / (4 * math.pi * 15.8))
    assert radius_m == pytest.approx(0.3048 * 0.69 * inches * math.sqrt(psig), rel=0.03)


@pytest.mark.parametrize("gas", ["methane", "hydrogen"])
def test_nobody_lives_beside_the_crater_of_a_broken_line(gas):
    line = Inputs("jet_fire", find(gas), opening="both_ends", pipe_mm=762, hole_bar=69, rise_deg=90)
    assert death(line).harm(np.array([-100.0, -20.0, 5.0, 50.0, 100.0]), 0.0).tolist() == [1] * 5


def test_all_die_in_a_cloud_that_explodes():
    flame = death(Inputs("flash_fire", find("propane"), 20_000, opening="rupture"))
    along_m = np.linspace(-flame.reach_m, flame.reach_m, 99)
    assert (death(CLOUD).harm(along_m, 0.0) >= flame.harm(along_m, 0.0)).all()


def test_the_usual_burst_pressure_is_an_assumption_and_no_warning():
    notes = death(Inputs("fireball", find("propane"), 9000, opening="rupture", heated="yes")).notes
    assert [isinstance(note, Assumption) for note in notes if "no relief" in note] == [True]


def test_a_room_does_not_shrink_a_pool_that_is_lit_late():
    spill = Inputs("pool_fire", find("petrol"), 50_000, hole_mm=25, head_m=5)
    indoors = spill.but(room_m3=500, air_ch_h=5)
    assert (
        death(indoors).reach_m == death(spill).reach_m > death(spill.but(pool_lit="early")).reach_m
    )


def test_liquid_hydrogen_that_does_not_flash_explodes_over_its_pool():
    leak = Inputs("vce", find("hydrogen"), 3000, hole_mm=25, hole_bar=2, temp_c=-253)
    assert consequence(leak).effect.outflow.airborne_share == 0
    assert consequence(leak).death().reach_m > 10


def test_an_effect_that_was_used_releases_its_new_mass():
    (effect,) = CLOUD.under(physics="detailed")
    assert effect.outflow.mass_kg == pytest.approx(20_000)
    assert effect.with_mass(50_000).outflow.mass_kg == pytest.approx(50_000)


def test_a_dim_flame_harms_what_is_in_it_however_its_logarithm_is_rounded():
    # NumPy and `math` may round a logarithm differently, as often as one time in four.
    for emissive_kw_m2 in np.linspace(10.0, 34.0, 150).tolist():
        flame = SolidFlame((5, 0, 1), (40, 0, 1), (1, 0, 0), 4.0, 8.0, 1.0, emissive_kw_m2)
        blaze = Blaze(emissive_kw_m2, 0.0, 0.0)
        assert flame_footprint(flame, blaze, HeatHarm(35.0), ("any", 0.0), ()).harm(30.0, 0.0) == 1


def test_people_indoors_die_in_the_dim_flame_of_a_methanol_jet():
    jet = Inputs("jet_fire", find("methanol"), 675, hole_mm=19, hole_bar=5.02)
    indoors = footprints.footprint(jet.under(physics="detailed"), "indoors", WeatherClass(2, "A"))
    assert indoors.harm(30.0, 0.0) == 1


@pytest.mark.parametrize(("harm", "is_told"), [("death", True), ("collapse", False)])
def test_a_batch_warns_of_a_flame_only_where_its_heat_counts(harm, is_told):
    effects = JET.but(rise_deg=-30).under(physics="detailed")
    memo = footprints.FootprintMemo([harm])
    memo.expect({effects: 0.0}, [D5])
    notes = memo.by_harm(effects, D5)[harm].notes
    assert any("points downward" in note for note in notes) == is_told
    assert notes == footprints.footprint(effects, harm, D5).notes


@pytest.mark.parametrize("seed", range(6))
def test_all_the_ground_in_a_dim_flame_is_harmed_right_to_its_outline(seed):
    rng = np.random.default_rng(seed)
    flame = jet_flame(find("methanol"), rng.uniform(1, 30), 30.0, 1.3, 3.0, rise_deg=5 * seed)
    if seed % 2:
        flame = pool_flame(find("diesel"), rng.uniform(50, 5000), rng.uniform(3, 12))
    blaze = Blaze(flame.emissive_kw_m2, 0.0, 0.0)
    shape = flame_footprint(flame, blaze, HeatHarm(1000.0), ("wind", 0.0), ())
    radii_m = np.linspace(0.0, 1.1 * shape.reach_m, 200)[:, None]
    angles_rad = math.pi * (np.arange(2000) + 0.5) / 2000
    x_m, y_m = radii_m * np.cos(angles_rad), radii_m * np.sin(angles_rad)
    inside = flame.contains(x_m, y_m, 1.0)
    assert inside.any() and shape.harm(x_m, y_m)[inside].min() == 1
    assert shape.reach_m == pytest.approx(radii_m[inside.any(axis=1)].max(), rel=0.05)
    mean = mean_over_headings(shape, radii_m[:, 0], 64)
    assert mean @ radii_m == pytest.approx(inside.mean(axis=1) @ radii_m, rel=0.03)
