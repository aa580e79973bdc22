"""The 5% and 95% maps, against closed forms and plain draws over separate maps."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import Point, box
from site_reference import site_study

from band_support import closed_form, mixed_study, monte_carlo, parts_of, with_errors
from exposure_support import disc_study
from isorisk.core.geo.rasters import Raster
from isorisk.core.risk.individual.risk_raster import risk_array, write_risk_raster
from isorisk.core.risk.model.site import CongestedRegion

EXTENT = (-400, -400, 400, 400)


def maps_of(study, folder, cell_m=10):
    paths = [folder / f"{name}.tif" for name in ("mean", "lower", "upper")]
    made = write_risk_raster(study, paths[0], cell_m, extent=EXTENT, lower=paths[1], upper=paths[2])
    maps = np.array([np.nan_to_num(Raster(path, "map").read()) for path in paths])
    assert [made.max_risk, *made.max_band] == approx(maps.max(axis=(1, 2)))
    return maps.reshape(3, -1)


@pytest.mark.parametrize("error_fac", [1, 10])
def test_like_equipment_has_the_band_of_one_lognormal_law(error_fac, tmp_path):
    study = with_errors(disc_study(100, Point(0, 0), Point(150, 0)), *[("tank", error_fac)] * 2)
    mean, *band = maps_of(study, tmp_path)
    assert mean.max() == approx(2e-4)
    np.testing.assert_allclose(band, np.outer(closed_form(error_fac), mean), rtol=1e-5)


def check_against_separate_maps(study, folder, mean_within):
    parts, (mean, *band) = parts_of(study), maps_of(study, folder)
    plain = risk_array(study, 10, extent=EXTENT)[1].ravel()
    cells = np.random.default_rng(3).choice(np.flatnonzero(plain > 1e-9), 25)
    np.testing.assert_allclose(mean[cells], plain[cells], rtol=mean_within)
    risks = [risk_array(own, 10, extent=EXTENT)[1].ravel()[cells] for own in parts.values()]
    np.testing.assert_allclose(np.array(band)[:, cells], monte_carlo(parts, risks), rtol=0.03)


@pytest.mark.parametrize(("lines", "steps"), [(False, 0), (False, 1), (True, 1)])
def test_several_groups_have_the_bands_of_plain_draws(lines, steps, tmp_path):
    # A row with its own factor gets its own table, and each of the two maps is good to 1%.
    check_against_separate_maps(mixed_study(lines, steps), tmp_path, 0.02)


def test_a_blast_in_congestion_has_the_error_of_its_cloud(tmp_path):
    study = site_study(congested_regions=(CongestedRegion(box(50, -10, 80, 10), 8.0, 10.0),))[0]
    other = replace(study.emitters[0], id="other", geometry=Point(110, 0))
    study = with_errors(replace(study, emitters=(*study.emitters, other)), ("a", 10), ("b", 2))
    check_against_separate_maps(study, tmp_path, 1e-5)


def test_congestion_that_adds_no_deaths_leaves_the_bands_of_a_domino_map_alone(tmp_path):
    study = replace(site_study()[0], domino_steps=1)
    other = replace(study.emitters[0], id="other", geometry=Point(30, 0))
    study = with_errors(replace(study, emitters=(*study.emitters, other)), ("a", 10), ("b", 2))
    weak = CongestedRegion(box(50, -10, 80, 10), 8.0, 1.0)
    congested = replace(study, site=replace(study.site, congested_regions=(weak,)))
    assert maps_of(congested, tmp_path) == approx(maps_of(study, tmp_path), rel=0.01, abs=1e-10)
