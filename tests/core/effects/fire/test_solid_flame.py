import math
import random

import numpy as np
import pytest

from isorisk.core.effects.fire.chamberlain_jet_fire import jet_flame
from isorisk.core.effects.fire.flame_view import view_factors
from isorisk.core.effects.fire.solid_flame import SolidFlame, heat_maps
from isorisk.core.effects.fire.solid_pool_fire import pool_flame
from isorisk.core.effects.substance_table import builtin_substances

find = builtin_substances().find
DRY = 1e-9  # Pa of water vapour, with which the air absorbs nothing


def view_by_panels(start, axis, length, radii, point):
    """Sum cos β·dA/(π·r²) as vectors, over small panels of a round frustum."""
    u = np.cross(axis, [0.3, 0.5, 0.7])
    u /= np.linalg.norm(u)
    s, turn = (grid.reshape(-1, 1) for grid in np.mgrid[0.005:1:0.01, 0:1:0.01])
    out = np.cos(2 * np.pi * turn) * u + np.sin(2 * np.pi * turn) * np.cross(axis, u)
    radius, growth = radii[0] + s * (radii[1] - radii[0]), radii[1] - radii[0]
    places = [
        s * length * axis + radius * out,
        s * radii[0] * out,
        length * axis + s * radii[1] * out,
    ]
    areas = [
        radius * (length * out - growth * axis),
        -axis * s * radii[0] ** 2,
        axis * s * radii[1] ** 2,
    ]
    rays = point - start - np.vstack(places)
    facing = np.maximum((np.vstack(areas) * rays).sum(axis=1), 0) * 2e-4
    return np.linalg.norm((facing / (rays**2).sum(axis=1) ** 2) @ rays)


@pytest.mark.parametrize("seed", range(6))
def test_the_view_factor_is_that_of_many_small_panels(seed):
    rng = np.random.default_rng(seed)
    start, axis = rng.normal(size=3), rng.normal(size=3)
    axis /= np.linalg.norm(axis)
    flame = SolidFlame(
        tuple(start), tuple(start + 20 * axis), tuple(axis), 1.0, 6.0, 20.0, 1.0, DRY
    )
    for point in rng.normal(size=(6, 3)) * 25:
        expected = view_by_panels(start, axis, 20, (0.5, 3.0), point)
        assert flame.flux_kw_m2(*point) == pytest.approx(expected, rel=0.02)


def test_a_leaning_cylinder_is_seen_as_the_closed_outline_says():
    tilt, distances, bearings = 0.8, np.array([[1.5], [4.0], [30.0]]), np.array([0.0, 1.0, 3.0])
    tip = (5 * math.sin(tilt), 0.0, 5 * math.cos(tilt))
    flame = SolidFlame((0, 0, 0), tip, (0, 0, 1), 2.0, 2.0, 5.0, 1.0, DRY)
    found = flame.flux_kw_m2(distances * np.cos(bearings), distances * np.sin(bearings))
    assert found == pytest.approx(np.hypot(*view_factors(distances, bearings, 5.0, tilt)), rel=0.02)


def test_the_flux_rises_to_the_emissive_power_at_the_surface_and_stays_there():
    flame = SolidFlame((0, 0, 0), (0, 0, 10), (0, 0, 1), 4.0, 4.0, 10.0, 150.0)
    assert flame.flux_kw_m2([2.02, 1.9, 0.0], 0.0, 5.0) == pytest.approx(150, rel=0.03)
    assert flame.contains([2.02, 1.9, 0.0], 0.0, [5.0, 0.0, 10.1]).tolist() == [False, True, False]
    assert flame.flux_kw_m2(np.zeros((0, 2)), 0.0).shape == (0, 2)


@pytest.mark.parametrize("seed", range(16))
def test_the_heat_map_and_the_reach_agree_with_the_flame_itself(seed):
    rng = random.Random(seed)
    wind, size = rng.uniform(0, 12), 10 ** rng.uniform(-1, 3)
    if seed % 2:
        flame = pool_flame(find(rng.choice(["lng", "petrol"])), 10 * size, wind)
    else:
        aim = {"rise_deg": rng.choice([0, 30, 90]), "wind_off_deg": rng.choice([0, 70, -140])}
        flame = jet_flame(find("methane"), size, 600.0, 1.2, wind, **aim)
    heat, bearings = flame.heat_map(1.0), np.linspace(-math.pi, math.pi, 181)
    distances = flame.length_m * np.geomspace(0.05, 60, 50)[:, None]
    exact = flame.flux_kw_m2(distances * np.cos(bearings), distances * np.sin(bearings), 1.0)
    errors = np.abs(np.log(heat.flux_kw_m2(distances, bearings) / exact))
    assert np.quantile(errors, 0.95) < 0.05
    for level in exact.max() * np.array([0.3, 0.03, 0.003]):
        reaches = heat.reach_m(level, bearings)
        assert flame.reach_m(level, 1.0) == pytest.approx(reaches.max(), rel=0.01)
        ring = reaches.max() * np.array([[0.96], [1.04]])
        inner, outer = flame.flux_kw_m2(ring * np.cos(bearings), ring * np.sin(bearings), 1.0)
        assert inner.max() > level > outer.max()
        assert reaches.max() < flame.reach_at_most_m(level)
    assert flame.reach_m(2 * flame.emissive_kw_m2) == 0


def test_flames_mapped_together_are_those_mapped_one_by_one():
    flames = [pool_flame(find("petrol"), 10.0 * 2**n, 1.0 + n % 5) for n in range(18)]
    flames[3:3] = [
        jet_flame(find("methane"), 5.0, 600.0, 1.2, 4.0, rise_deg=60, wind_off_deg=off_deg)
        for off_deg in (0, 70)
    ]
    distances_m, bearings_rad = np.geomspace(1, 3000, 12)[:, None], np.linspace(-3, 3, 7)
    for flame, heat in zip(flames, heat_maps(flames, 1.0)):
        alone = flame.heat_map(1.0).flux_kw_m2(distances_m, bearings_rad)
        assert heat.flux_kw_m2(distances_m, bearings_rad) == pytest.approx(alone, rel=1e-9)
