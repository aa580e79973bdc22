"""The bands of the PLL, the F-N curves and the places, against closed forms and plain draws."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString, Point, box
from site_reference import site_study

from band_support import closed_form, mixed_study, monte_carlo, parts_of, with_errors
from exposure_support import assess, at, crowd, disc_study
from isorisk.core.risk.model.site import CongestedRegion


@pytest.mark.parametrize("error_fac", [1, 3, 10, 100])
def test_like_equipment_has_the_band_of_one_lognormal_law(error_fac):
    study = with_errors(disc_study(100, Point(0, 0), Point(150, 0)), *[("tank", error_fac)] * 2)
    found, ends = assess(study, [at(75, 0, 20)], shelter=False, bands=True), closed_form(error_fac)
    assert found.pll_band == approx(4e-3 * ends)
    assert [own.at(20) for own in found.curve_band] == approx(2e-4 * ends)
    assert found.bands.location[:, 0] == approx(2e-4 * ends)


def test_the_band_of_the_pll_comes_unasked_and_the_others_do_not():
    study, people = mixed_study(), crowd(1, 10, 200)
    plain, banded = assess(study, people), assess(study, people, bands=True)
    assert (plain.curve_band, plain.bands) == (None, None)
    assert plain.pll_band == approx(banded.pll_band, rel=1e-6)
    assert plain.pll == approx(banded.pll, rel=1e-9)
    assert plain.curve.frequency == approx(banded.curve.frequency, rel=1e-9)


def check_against_separate_runs(study, people, shelter):
    settings = {"shelter": shelter, "accident_spacing_m": 20.0}
    found, parts = assess(study, people, bands=True, **settings), parts_of(study)
    runs, deaths = [assess(own, people, **settings) for own in parts.values()], (1, 10, 30)
    risks = [
        [own.pll.sum(), *map(own.curve.at, deaths), *own.location_risk[:4], *own.highest_risk[:4]]
        for own in runs
    ]
    curves = [[own.at(n) for n in deaths] for own in found.curve_band]
    bands = [found.pll_band, curves, found.bands.location[:, :4], found.bands.highest[:, :4]]
    assert np.column_stack(bands) == approx(monte_carlo(parts, risks), rel=0.03)
    assert all((np.diff(own.frequency) <= 0).all() for own in found.curve_band)


@pytest.mark.parametrize(
    ("lines", "steps", "shelter"),
    [(False, 0, True), (False, 1, True), (False, 2, False), (True, 1, True)],
)
def test_several_groups_have_the_bands_of_plain_draws(lines, steps, shelter):
    check_against_separate_runs(mixed_study(lines, steps), crowd(2, 12, 170), shelter)


def test_a_blast_in_congestion_has_the_error_of_its_cloud():
    rack = CongestedRegion(box(50, -10, 80, 10), 8.0, 10.0)
    study = site_study(congested_regions=(rack,))[0]
    other = replace(study.emitters[0], id="other", geometry=Point(110, 0))
    study = with_errors(replace(study, emitters=(*study.emitters, other)), ("a", 10), ("b", 2))
    people = [at(x, y, 20) for x in (40, 90) for y in (-25, 30)]
    check_against_separate_runs(study, people, False)


@pytest.mark.parametrize("kinds", [("road", "road"), ("road", "rail")])
def test_the_worst_kilometre_has_the_band_of_its_own_lines(kinds):
    lines = [LineString([(-2000, y), (2000, y)]) for y in (-10, 10)]
    errors = [(kind, 5) for kind in kinds]
    study = with_errors(disc_study(100, *lines, Point(0, 50)), *errors, ("tank", 30))
    found = assess(study, [at(0, 0, 40)], shelter=False, bands=True)
    each = np.full((2, 1), 1e-4 * 2 * np.sqrt(100**2 - 10**2) / 1000)
    expected = monte_carlo(errors, each)[:, 0]
    assert [own.at(40) for own in found.km_curve_band] == approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("frequency", "error_fac", "verdict", "is_in_band"),
    [
        (5e-5, 1, "tolerable", False),
        (5e-5, 3, "tolerable", True),
        (2e-4, 3, "unacceptable", True),
        (5e-4, 3, "unacceptable", False),
    ],
)
def test_a_limit_at_places_is_said_to_lie_in_the_band(frequency, error_fac, verdict, is_in_band):
    study = with_errors(disc_study(100, Point(0, 0), frequency=frequency), ("", error_fac))
    people = [at(50, 0, 1, pres_day=1, pres_night=1), at(500, 0, 1)]
    found = assess(study, people, "uk_hse", bands=True)
    assert found.verdict == verdict
    assert [limit.frequency for limit in found.limits_in_band] == [1e-4] * is_in_band
    assert found.in_band.tolist() == [is_in_band, False]


def test_a_limit_on_the_curve_is_said_to_lie_in_the_band():
    study = with_errors(disc_study(100, Point(0, 0)), ("", 3))
    found = assess(study, [at(50, 0, 60)], "uk_hse", shelter=False, bands=True)
    [judged] = found.judged  # 2e-4 a year for 50 deaths
    assert judged.ratio_band == approx(0.5 * closed_form(3))
    assert judged.is_in_band
    assert judged.limit in found.limits_in_band
    assert found.curve_verdict == "within limits"
