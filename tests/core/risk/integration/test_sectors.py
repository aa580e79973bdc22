"""Footprints by bearing, against the closed forms of a sector of flame."""

import math

import numpy as np
import pytest
from pytest import approx

from isorisk.core.risk.consequences.shapes import (
    Footprint,
    combined,
    disc,
    displaced,
    ring,
    stretched,
)
from isorisk.core.risk.integration import sectors
from isorisk.core.risk.integration.polar_table import Layout, PolarTable, polar_tables
from isorisk.core.risk.integration.staircases import steps_of

RADII_M = np.array([10.0, 50, 99, 101])


def flame(half_deg, beside=0.0):
    def harm(along_m, across_m):
        inside = np.degrees(np.arctan2(np.abs(across_m), along_m)) <= half_deg
        return np.where(inside, 1.0, beside) * (np.hypot(along_m, across_m) <= 100)

    return Footprint(100.0, harm, "wind")


@pytest.mark.parametrize("half_deg", [9, 15, 47.3, 130])
def test_few_samples_find_the_edge_of_a_flame(half_deg):
    mean = sectors.mean_over_headings(flame(half_deg, 0.1), RADII_M, 16)
    assert mean == approx([0.1 + 0.9 * half_deg / 180] * 3 + [0], abs=0.9 * 0.5 / 180)


@pytest.mark.parametrize("bearings", [1, 72, 360, 1440])
@pytest.mark.parametrize(("half_deg", "beside"), [(15, 0), (15, 0.2), (180, 0)])
def test_a_flame_in_an_even_rose_has_its_mean_at_every_bearing(bearings, half_deg, beside):
    spectrum = sectors.harm_spectrum([(0.5, flame(half_deg, beside))], RADII_M, bearings, 128)
    harm = sectors.over_roses([(spectrum, np.full(bearings, 1 / bearings))], 4, bearings)
    assert harm[:3] == approx(0.5 * (beside + (1 - beside) * half_deg / 180), rel=0.005)
    assert not harm[3].any()


def test_one_heading_gives_the_footprint_back():
    spectrum = sectors.harm_spectrum([(1.0, flame(15.5))], RADII_M, 360, 128)
    harm = sectors.over_roses([(spectrum, np.arange(360) == 90)], 4, 360)[1]
    assert harm == approx(1.0 * (np.abs(np.arange(360) - 90) <= 15), abs=0.06)


@pytest.mark.parametrize("seed", range(3))
def test_a_table_gives_the_share_of_each_sector_that_the_flame_covers(seed):
    rng = np.random.default_rng(seed)
    table, bearing_deg = (
        PolarTable.of([flame(20, 0.1), None], 128, 0.015),
        rng.uniform(-180, 180, 9),
    )
    edges_deg = np.linspace(0, 360, 9) + rng.uniform(-300, 300)
    harm = table.by_sector(np.full(9, 60.0), bearing_deg, edges_deg)
    headings_deg = edges_deg[:-1, None, None] + 45 * (np.arange(900) + 0.5) / 900
    covered = np.cos(np.radians(headings_deg - bearing_deg[:, None])) >= math.cos(math.radians(20))
    assert harm[0] == approx(0.1 + 0.9 * covered.mean(axis=2), abs=0.015)
    assert not harm[1].any()


def test_effects_that_happen_together_are_merged_step_by_step():
    """The offset disc leaves the source unharmed, and the two flames share their edge."""
    effects = [flame(15, 0.2), flame(15), displaced(disc(30.0, ()), 70.0, 0.0), disc(20.0, ())]
    wholes = [combined([effects[n] for n in own]) for own in ([0, 1], [0, 2, 3], [2], [0, 0])]
    steps = steps_of(wholes, RADII_M, 32)
    angles_rad = np.radians([1, 14, 16, 19, 26, 90, 179])
    for number, whole in enumerate(wholes):
        for place, radius_m in enumerate(RADII_M):
            own = (steps.footprint == number) & (steps.ring == place)
            harm = (steps.end_rad[own] > angles_rad[:, None]) @ steps.drop[own]
            plain = whole.harm(radius_m * np.cos(angles_rad), radius_m * np.sin(angles_rad))
            assert harm == approx(plain, abs=1e-9)


def test_a_sum_of_tables_gives_the_sum_of_their_harm():
    rng, edges_deg = np.random.default_rng(0), np.linspace(0, 360, 25)
    shapes = [flame(20, 0.1), None], [displaced(disc(9.0, ()), 5.0, 0.0), flame(4)]
    both = Layout.of(list(zip((0.3, 0.6), shapes)), 16, 0.04)
    layouts = both, *(both._replace(weighted=[(1.0, own)]) for own in shapes)
    at = rng.uniform(0, 110, 300), rng.uniform(-180, 180, 300), edges_deg
    summed, one, other = (next(polar_tables([each], 16)).by_sector(*at) for each in layouts)
    assert summed == approx(0.3 * one + 0.6 * other, abs=1e-5)


def test_tables_that_share_an_effect_and_skip_the_near_rings_give_the_same_harm():
    rng, edges_deg = np.random.default_rng(1), np.linspace(0, 360, 25)
    fire, blast = flame(20, 0.1), displaced(disc(30.0, ()), 90.0, 0.0)
    wanted = [([fire, None], 0.0), ([combined([fire, blast]), fire], 40.0), ([blast, blast], 70.0)]
    layouts = [Layout.of([(1.0, own)], 16, 0.04, nearest_m=at_m) for own, at_m in wanted]
    for (shapes, nearest_m), table in zip(wanted, polar_tables(layouts, 16)):
        at = rng.uniform(nearest_m, 130, 300), rng.uniform(-180, 180, 300), edges_deg
        alone = PolarTable.of(shapes, 16, 0.04).by_sector(*at)
        assert alone.max() > 0.9 and table.by_sector(*at) == approx(alone, abs=1e-5)


def test_beyond_its_strong_reach_a_table_is_below_a_thousandth():
    def harm(along_m, across_m):
        distance_m = np.hypot(along_m, across_m)
        return np.exp((along_m - 2 * distance_m) / 10) * (distance_m <= 138)

    table = PolarTable.of([Footprint(138.0, harm, "wind")], 16, 0.04)
    assert 1 <= table.strong_reach_m / (10 * math.log(1000)) <= 1.05


def test_a_stretched_accident_keeps_the_narrow_part_that_whole_samples_would_miss():
    narrow, faint = displaced(disc(1.0, ()), 80.0, 0.0), ring(100.0, lambda _: 0.01, ())
    steps = steps_of([stretched(combined([narrow, faint]), 2.0)], np.array([160.0]), 16)
    inside_rad = 2 * math.asin(0.5 / 80)
    assert steps.end_rad @ steps.drop == pytest.approx(0.99 * inside_rad + 0.01 * math.pi)
