import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from isorisk.core.effects.fire import mchs_pool_fire, yellow_book_fireball
from isorisk.core.effects.fire.ball_flame import ball_flame
from isorisk.core.effects.fire.chamberlain_jet_fire import burning_jet, jet_flame
from isorisk.core.effects.fire.solid_pool_fire import (
    burning_area_m2,
    burning_rate_kg_m2_s,
    pool_flame,
)
from isorisk.core.effects.release.contents import Contents
from isorisk.core.effects.release.openings import GivenRate, Hole, Instantaneous
from isorisk.core.effects.release.outflow import outflow
from isorisk.core.effects.release.pool import Ground
from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.errors import InputError

find = builtin_substances().find
FUELS = [fuel for fuel in builtin_substances().by_name.values() if fuel.flammable]
METHANE = find("methane")


@pytest.mark.parametrize(("rate", "speed"), [(1e-4, 2000.0), (10.0, 400.0), (5000.0, 3.0)])
def test_the_length_in_still_air_solves_kalghatgis_equation(rate, speed):
    source = math.sqrt(4 * rate / (math.pi * 1.225 * speed))
    buoyant = 0.024 * (9.80665 * source / speed**2) ** (1 / 3)
    goal = (2.85 / (0.01604 / (15.816 * 0.01604 + 0.0395))) ** (2 / 3)
    root = brentq(lambda y: buoyant * y ** (5 / 3) + 0.2 * y ** (2 / 3) - goal, 0, 1e4)
    assert jet_flame(METHANE, rate, speed, 1.0, 0.0).length_m == pytest.approx(root * source)


@pytest.mark.parametrize("height_m", [0.0, 30.0])
def test_a_jet_radiates_its_share_of_the_heat_however_low_it_is(height_m):
    flame = jet_flame(METHANE, 10.0, 600.0, 1.2, 5.0, height_m=height_m, water_pa=1e-9)
    rays = np.random.default_rng(1).normal(size=(3, 4000))
    power_kw = flame.flux_kw_m2(*(1e4 * rays / np.linalg.norm(rays, axis=0))).mean() * 4e8 * math.pi
    assert power_kw == pytest.approx((0.21 * math.exp(-1.938) + 0.11) * 10 * 50_030, rel=0.03)
    assert flame.corners_m[:, 2].min() > -0.01 * flame.tip_width_m


def test_an_upright_flame_leans_downwind_and_a_level_one_bends_with_a_cross_wind():
    def tip(**aim):
        return jet_flame(METHANE, 10.0, 600.0, 1.2, 8.0, height_m=20.0, **aim).tip_m

    ahead, aside = tip(rise_deg=90), tip(rise_deg=90, wind_off_deg=90)
    assert ahead[0] > 2 and aside == pytest.approx((0, ahead[0], ahead[2]), abs=1e-6)
    assert tip()[1:] == (0, 20)
    assert tip(wind_off_deg=-90)[1] < -2
    assert tip(wind_off_deg=179.9) == pytest.approx(tip(wind_off_deg=-179.9), abs=0.2)


def test_a_flashing_jet_burns_whole_and_a_cold_liquid_or_a_puff_has_no_jet():
    butane = Contents(find("butane"), 1e4)
    assert burning_jet(outflow(butane, GivenRate(5.0)))[0] == pytest.approx(5.0)
    assert burning_jet(outflow(butane, Instantaneous())) is None
    assert burning_jet(outflow(Contents(find("petrol"), 1e4, head_m=2), Hole(0.1))) is None


def test_a_fed_pool_burns_as_fast_as_it_is_fed_unless_a_bund_holds_it():
    spill = outflow(Contents(find("petrol"), 1e5), GivenRate(11.0)).spill
    assert burning_area_m2(spill, Ground()) == pytest.approx(11 / 0.055)
    assert burning_area_m2(spill, Ground(bund_m2=50)) == 50
    sudden = outflow(Contents(find("petrol"), 7400.0), Instantaneous()).spill
    assert burning_area_m2(sudden, Ground()) == pytest.approx(1000, rel=0.003)


def test_lng_burns_at_its_measured_rate_unless_the_user_gives_another():
    assert burning_rate_kg_m2_s(find("lng"), 35) == pytest.approx(0.14)
    own = replace(find("lng"), burning_rate_kg_m2_s=0.1)
    assert burning_rate_kg_m2_s(own, 35) == pytest.approx(0.1)


def test_a_ball_gives_the_yellow_books_flux_at_half_a_diameter():
    ball = ball_flame(find("propane"), 1e4, 16e5)
    book = yellow_book_fireball.fireball(1e4, 46.34e6, 16e5, 1200.0, 0.5)
    distances = np.array([10.0, 100.0, 1000.0])
    assert ball.flux_kw_m2(distances) == pytest.approx(book.flux_kw_m2(distances))
    assert ball.reach_m(10.0) == pytest.approx(book.reach_m(10.0), rel=1e-5)
    assert ball.flux_kw_m2(ball.reach_m(35.0)) == pytest.approx(35)
    assert ball.reach_m(1000.0) == 0


@pytest.mark.parametrize(
    ("flame", "words"),
    [
        (lambda: jet_flame(METHANE, 500.0, 600.0, 1.2, 5.0), "above 100 kg/s"),
        (lambda: jet_flame(METHANE, 1.0, 0.0, 1.2, 5.0), "slower than the wind"),
        (lambda: jet_flame(METHANE, 1.0, 600.0, 1.2, 5.0, rise_deg=-30), "taken as level"),
        (lambda: pool_flame(METHANE, 1e5, 5.0), "1 to 100 m"),
        (lambda: ball_flame(METHANE, 1e3, 200e5), "held at 0.4"),
    ],
)
def test_a_model_outside_its_range_says_so(flame, words):
    (note,) = flame().notes
    assert words in note


@pytest.mark.parametrize(
    "flame",
    [
        lambda: jet_flame(find("chlorine"), 1.0, 100.0, 3.0, 5.0),
        lambda: jet_flame(METHANE, 1.0, 100.0, 1.0, 5.0, rise_deg=120),
        lambda: jet_flame(METHANE, 1.0, 100.0, 1.0, math.nan),
        lambda: pool_flame(find("carbon monoxide"), 10.0, 5.0),
        lambda: pool_flame(METHANE, 0.0, 5.0),
        lambda: ball_flame(METHANE, -1.0, 1e6),
    ],
)
def test_an_impossible_flame_is_refused(flame):
    with pytest.raises(InputError):
        flame()


@pytest.mark.parametrize("fuel", FUELS, ids=lambda fuel: fuel.name)
def test_a_little_more_fuel_reaches_a_little_farther(fuel):
    rng = random.Random(fuel.name)
    for _ in range(2):
        size, wind = 10 ** rng.uniform(-1, 3), rng.choice([0.0, rng.uniform(0, 20)])
        jet = rng.uniform(20, 2000), fuel.vapour_density_kg_m3(), wind
        aim = {"height_m": rng.uniform(0, 1), "rise_deg": rng.choice([0, 0, 20])}
        pairs = [[jet_flame(fuel, size * more, *jet, **aim) for more in (1, 1.1)]]
        small, large = (ball_flame(fuel, 100 * size * more, 1e6) for more in (1, 1.1))
        level = min(3.0, small.emissive_kw_m2 / 5)
        assert 1 <= large.reach_m(level) / small.reach_m(level) < 1.1
        if fuel.burning_rate_kg_m2_s:
            pairs += [[pool_flame(fuel, 30 * size * more, wind) for more in (1, 1.1)]]
        for small, large in pairs:
            level = min(3.0, small.emissive_kw_m2 / 5)
            assert 1 <= large.reach_m(level, 1.0) / small.reach_m(level, 1.0) < 1.1
            flux = small.flux_kw_m2(*np.random.default_rng(0).uniform(0, 30, (3, 50)))
            assert (flux > 0).all() and (flux <= small.emissive_kw_m2).all()


def test_no_wind_speed_makes_a_jump():
    winds = np.arange(0, 12, 0.02)
    for make in (
        lambda wind: jet_flame(METHANE, 5.0, 120.0, 1.0, wind),
        lambda wind: jet_flame(METHANE, 5.0, 120.0, 1.0, wind, rise_deg=90),
        lambda wind: pool_flame(find("petrol"), 300.0, wind),
    ):
        fluxes = [float(make(wind).flux_kw_m2(40.0, 30.0)) for wind in winds]
        assert np.abs(np.diff(np.log(fluxes))).max() < 0.06


def test_hydrogen_has_its_own_row_of_the_mchs_table():
    fuel = mchs_pool_fire.fuel_of(find("hydrogen"))
    assert mchs_pool_fire.flame(20.0, fuel, 1.2, 0.0).emissive_kw_m2 == 120
    assert mchs_pool_fire.fuel_of(replace(find("hydrogen"), unconfirmed=())) == "lng"
