"""The footprints of the detailed physics make sense, for random releases in any weather."""

import math
import random

import numpy as np
import pytest
from shapely.geometry import LineString

from effect_support import Inputs
from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.risk.consequences.detailed.cloud import CloudConsequence
from isorisk.core.risk.consequences.footprints import exceedance, footprint, prepare
from isorisk.core.risk.consequences.models import CONSEQUENCE_OF
from isorisk.core.risk.consequences.shapes import combined, ring, stretched
from isorisk.core.risk.integration.staircases import steps_of
from isorisk.core.weather.classes import WeatherClass
from study_support import study_of

find = builtin_substances().find
D5, F15 = WeatherClass(5.0, "D"), WeatherClass(1.5, "F")
FUELS = ("propane", "butane", "ethylene", "lng", "methane", "hydrogen", "petrol", "methanol")
POISONS = ("chlorine", "ammonia", "hydrogen fluoride", "carbon monoxide", "acrylonitrile")
MODELS = ("toxic_plume", "toxic_puff", "flash_fire", "vce", "jet_fire", "pool_fire", "fireball")


def cases(model, count=10):
    """Releases from equipment, each with its weather."""
    draw, found = random.Random(model), []
    names = POISONS if model.startswith("toxic") else FUELS
    names = [
        name
        for name in names
        if model != "pool_fire" or name not in ("methane", "hydrogen", "propane")
    ]
    for number in range(count):
        substance = find(names[number % len(names)])
        fields = {"hole_mm": 10 ** draw.uniform(0.7, 1.9), "duration_s": 10 ** draw.uniform(1, 2.9)}
        fields |= {"height_m": draw.choice([0.0, 1.0])}
        if model in ("toxic_puff", "fireball"):
            fields = {"opening": "rupture"}
        elif substance.state != "gas":
            fields["head_m"] = 3.0
        if substance.state == "gas":
            fields["hole_bar"] = draw.uniform(5, 200)
        weather = WeatherClass(draw.uniform(1, 10), draw.choice("ABCDEF"), draw.uniform(0, 30))
        found.append((Inputs(model, substance, 10 ** draw.uniform(2.5, 5), **fields), weather))
    return found


def deaths(own_cases):
    made = [(inputs.under(physics="detailed"), air) for inputs, air in own_cases]
    CloudConsequence.prepare([CONSEQUENCE_OF[type(one)](one, air) for (one,), air in made])
    return [footprint(effects, "death", air) for effects, air in made]


def blasts(own_cases):
    made = [(inputs.under(physics="detailed")[0], air) for inputs, air in own_cases]
    each = [CONSEQUENCE_OF[type(effect)](effect, air) for effect, air in made]
    return [one.placed(one.death()) for one in each]


@pytest.fixture(scope="module", params=MODELS)
def sample(request):
    own = cases(request.param)
    return own, deaths(own)


def scaled(own_cases, name, factor):
    return [
        (
            inputs.but(**{name: factor * inputs.values[name]}) if name in inputs.values else inputs,
            air,
        )
        for inputs, air in own_cases
    ]


def test_a_footprint_read_by_rings_is_that_read_by_offsets(sample):
    rng = np.random.default_rng(4)
    for own in sample[1]:
        for shape in (own, combined([own, ring(own.reach_m / 2, lambda _: 0.3, ())])):
            radius_m = shape.reach_m * rng.uniform(0, 1.1, (60, 1))
            angle_rad = math.pi * rng.random((60, 30)) ** 3
            plain = shape.harm(radius_m * np.cos(angle_rad), radius_m * np.sin(angle_rad))
            assert np.allclose(shape.on_rings(radius_m, angle_rad), plain, 1e-4, 1e-9)


def test_footprints_sampled_together_have_the_mean_harm_of_many_angles(sample):
    shapes = [each for each in sample[1] if each.reach_m]
    shapes += [stretched(each, 1.3) for each in shapes[:3]]
    radii_m = np.sort(np.outer([each.reach_m for each in shapes], [0.02, 0.4, 0.9, 0.999]).ravel())
    steps = steps_of(shapes, radii_m, 64)
    for number, shape in enumerate(shapes):
        own = steps.footprint == number
        found = np.bincount(steps.ring[own], (steps.end_rad * steps.drop)[own], len(radii_m))
        half_rad = shape.half_angle_rad(radii_m[:, None])
        angle_rad = half_rad * (np.arange(1500) + 0.5) / 1500
        harm = shape.harm(
            radii_m[:, None] * np.cos(angle_rad), radii_m[:, None] * np.sin(angle_rad)
        )
        plain = (half_rad * harm).mean(axis=1)
        assert np.all(
            np.abs(found - plain) <= 0.01 * plain + half_rad[:, 0] * harm.max(axis=1) / 1500
        )


def test_a_footprint_keeps_its_promises(sample):
    assert sum(harm.reach_m > 0 for harm in sample[1]) >= 4
    angles = np.linspace(0, math.pi, 91)
    for (inputs, air), outdoors in zip(*sample):
        indoors = footprint(inputs.under(physics="detailed"), "indoors", air)
        for harm in outdoors, indoors:
            radii_m = np.append(0, np.geomspace(1e-3, 1.5, 60))[:, None] * (harm.reach_m or 1.0)
            x, y = radii_m * np.cos(angles), radii_m * np.sin(angles)
            values = harm.harm(x, y)
            assert np.all((values >= 0) & (values <= 1)), inputs
            assert np.array_equal(values, harm.harm(x, -y)), inputs
            outside = (radii_m > harm.reach_m) | (angles > harm.half_angle_rad(radii_m) + 1e-9)
            assert not values[outside & (radii_m > 0)].any(), inputs


@pytest.mark.parametrize("name", ["mass_kg", "hole_mm", "duration_s"])
def test_more_never_shortens_the_reach(sample, name):
    own, before = sample
    larger = scaled(own, name, 1.5)
    after = deaths(larger)
    if own[0][0].model == "vce":  # Its flame is the model flash_fire, which has cases of its own.
        before, after = blasts(own), blasts(larger)
    for (inputs, air), small, large in zip(own, before, after):
        assert large.reach_m >= 0.98 * small.reach_m, (inputs, air)


@pytest.mark.parametrize("name", ["mass_kg", "hole_mm"])
def test_a_small_change_makes_a_small_change(sample, name):
    own, before = sample
    for (inputs, air), old, new in zip(own, before, deaths(scaled(own, name, 1.01))):
        assert new.reach_m == pytest.approx(old.reach_m, rel=0.04), (inputs, air)


def test_a_batch_changes_no_footprint():
    leaks = [Inputs("flash_fire", find("propane"), 1e4, hole_mm=mm) for mm in (11.0, 11.000001)]
    batched, alone = (one.under(physics="detailed") for one in leaks)
    prepare([batched], [D5, F15])
    assert footprint(batched, "death", F15).reach_m == pytest.approx(
        footprint(alone, "death", F15).reach_m, rel=1e-4
    )


def test_spills_that_fill_one_bund_share_their_fire_unless_people_are_exposed_otherwise():
    def fire(hole_mm, **fields):
        fields |= {"hole_mm": hole_mm, "head_m": 5.0, "bund_m2": 80.0}
        effects = Inputs("pool_fire", find("petrol"), 1e5, **fields).under(physics="detailed")
        return footprint(effects, "death", D5)

    assert fire(50.0) is fire(80.0)
    assert fire(50.0, exposure_s=5.0).reach_m < fire(50.0).reach_m
    assert fire(50.0, probit_a=-5.0, probit_b=2.56).reach_m > fire(50.0).reach_m


def test_a_second_of_release_reaches_as_far_as_its_puff_and_not_as_far_as_ten_minutes():
    def reach_m(model, mass_kg=None, **fields):
        effects = Inputs(model, find("chlorine"), mass_kg, **fields).under(physics="detailed")
        return exceedance(effects, F15, "concentration", 3.0, in_ppm=True).reach_m

    second, ten, long = (reach_m("toxic_plume", rate_kg_s=1.5, duration_s=s) for s in (1, 10, 600))
    assert 0.9 < second / reach_m("toxic_puff", 1.5) < 1.05
    assert 0.9 < ten / reach_m("toxic_puff", 15.0) < 1.05
    assert long > 8 * second


def test_a_gas_pipeline_burns_people_within_hundreds_of_metres():
    line = {"kind": "pipeline", "substance": "natural gas", "pipe_mm": 914, "gauge_bar": 66}
    study, _ = study_of([{**line, "geometry": LineString([(0, 0), (0, 6000)])}], physics="detailed")
    scenarios = study.emitters[0].scenarios
    reaches_m = [
        footprint(one.effects, "death", air).reach_m for one in scenarios for air in (D5, F15)
    ]
    assert 200 < max(reaches_m) < 2000


def test_harms_that_share_a_cloud_share_its_footprint_and_others_do_not():
    flame = Inputs("flash_fire", find("propane"), 1e4, hole_mm=25.0).under(physics="detailed")
    assert footprint(flame, "death", D5) is footprint(flame, "indoors", D5)
    poison = Inputs("toxic_plume", find("chlorine"), 1e4, hole_mm=25.0).under(physics="detailed")
    harms = [footprint(poison, harm, D5).harm(50.0, 0.0) for harm in ("death", "indoors")]
    assert harms[1] == pytest.approx(0.1 * harms[0])
