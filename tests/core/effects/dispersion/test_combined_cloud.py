"""A source term's parts add up to its whole cloud."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from isorisk.core.effects.dispersion.air import Air
from isorisk.core.effects.dispersion.cloud_source import CloudSource
from isorisk.core.effects.dispersion.combined_cloud import disperse_emissions
from isorisk.core.effects.dispersion.dispersed_cloud import Reading, draw_ahead, weigh_ahead
from isorisk.core.effects.dispersion.emission import Emission, stretches
from isorisk.core.effects.dispersion.integral import disperse
from isorisk.core.effects.release.contents import Contents
from isorisk.core.effects.release.openings import Hole, Instantaneous
from isorisk.core.effects.release.outflow import outflow
from isorisk.core.effects.release.pool import Ground
from isorisk.core.effects.release.source_term import SourceTerm, steady_source
from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.effects.substances import Substance

find = builtin_substances().find
TRACER = Substance("tracer", "gas", 0.028964, 80.0, 1.4)
D5, F15 = Air(5.0, humidity=0.0, averaging_s=1.0), Air(1.5, "F")


def leak(substance, opening, air, mass_kg=20_000.0, rise_deg=0.0, **state):
    if substance.state == "gas":
        state["pressure_pa"] = 5e6
    flow = outflow(Contents(substance, mass_kg, head_m=3.0, **state), opening)
    return Emission(substance, flow.source_term(Ground(), air.wind_m_s), 1.0, rise_deg)


def test_a_steady_source_is_one_cloud():
    (whole,) = disperse_emissions([Emission(TRACER, steady_source(TRACER, 2.0, 300.0))], D5)
    (plain,) = disperse([CloudSource(TRACER, 600.0, 300.0)], D5)
    assert whole.toxic_load(900, 9, power=2) == pytest.approx(plain.toxic_load(900, 9, power=2))
    assert whole.flammable_mass(0.05) == pytest.approx(plain.flammable_mass(0.05))
    assert whole.passage_s(900.0) == pytest.approx(plain.passage_s(900.0), rel=0.01)


@pytest.mark.parametrize("decay_s", [10.0, 100.0, 1500.0])
@pytest.mark.parametrize("x_m", [100.0, 1000.0, 8000.0])
def test_a_falling_rate_is_near_the_sum_of_its_seconds(decay_s, x_m):
    # A passive gas is linear: its history at a place is that of the source, blurred by σx.
    ends = np.linspace(0, 5 * decay_s, 201)
    rates = 1e-3 * np.exp(-ends[:-1] / decay_s)
    term = SourceTerm.from_arrays(ends, rates, temperature_k=288.15, density_kg_m3=1.2)
    (whole,) = disperse_emissions([Emission(TRACER, term)], D5, 0.0, 1e4)
    (plume,) = disperse([CloudSource(TRACER, 1e3, 1e6)], D5, 0.0, 1e4)
    t = np.arange(-1000.0, 9000.0)
    blur_s = np.interp(x_m, plume.stations.distance_m, plume.stations.sigma_t_s)
    released = np.interp(t, ends, np.append(0, np.cumsum(1e3 * rates * np.diff(ends))))
    shape = gaussian_filter1d(np.diff(released), blur_s)
    ppm = 1e6 * plume.volume_fraction(x_m, 0.0) * shape
    assert 0.85 < 1e6 * whole.volume_fraction(x_m, 0.0) / ppm.max() < 1.4
    for power in (1.0, 2.75):
        expected = np.sum(np.sort(ppm)[-1800:] ** power) / 60
        found = whole.toxic_load(x_m, 0.0, power=power, unit="ppm")
        assert 0.85 < (found / expected) ** (1 / power) < 1.15


def test_the_stretches_hold_all_the_mass_and_a_pool_stays_on_the_ground():
    emission = leak(find("butane"), Hole(0.05), D5, rise_deg=90.0)
    cut = stretches(emission)
    rates = [one.source.mass_kg / one.source.duration_s for one in cut]
    assert np.dot(rates, [one.duration_s for one in cut]) == pytest.approx(emission.term.mass_kg)
    starts = {(one.origin, one.source.height_m, one.source.speed_m_s > 0) for one in cut}
    assert starts == {("jet", 1.0, True), ("pool", 0.0, False)}


def test_a_pool_is_never_richer_than_its_saturated_vapour():
    (diesel,) = disperse_emissions([leak(find("diesel"), Instantaneous(), F15)], F15)
    assert 0 < diesel.volume_fraction(0.0, 0.0, 0.0) < 2e-4
    assert diesel.flammable_mass(0.007).mass_kg == 0 and diesel.side_views(0.007) == []


def test_an_empty_source_term_gives_nothing():
    (cloud,) = disperse_emissions([Emission(TRACER, SourceTerm())], D5)
    x = np.array([0.0, 10.0])
    assert not cloud.volume_fraction(x, 0).any() and not cloud.toxic_load(x, 0, power=2).any()
    assert cloud.reach_m(1e-9) == cloud.half_width_m(1e-9) == cloud.end_m == 0
    assert disperse_emissions([], D5) == []


@pytest.mark.parametrize("air", [D5, F15], ids=["D5", "F1.5"])
@pytest.mark.parametrize("name", ["chlorine", "ammonia", "propane", "petrol", "methane", "lng"])
def test_a_larger_hole_or_vessel_never_shortens_the_reach(name, air):
    substance = find(name)
    holes = [leak(substance, Hole(mm / 1000), air, 1e6) for mm in (5, 10, 20, 40, 80)]
    vessels = [leak(substance, Instantaneous(), air, kg) for kg in (1e2, 1e3, 1e4, 1e5)]
    for emissions in holes, vessels:
        clouds = disperse_emissions(emissions, air, 1e-5)
        for level in 0.02, 1e-3:
            assert np.all(np.diff([cloud.reach_m(level, None) for cloud in clouds]) >= 0)


def test_every_substance_gives_a_finite_cloud_from_a_hole_and_from_a_rupture():
    substances = builtin_substances().by_name.values()
    emissions = [leak(one, way, F15) for one in substances for way in (Hole(0.03), Instantaneous())]
    x = np.array([-50.0, 0.0, 30.0, 500.0])
    for cloud in disperse_emissions(emissions, F15, 1e-7):
        values = [cloud.volume_fraction(x, 3.0), cloud.toxic_load(x, 3.0, power=2, air_changes_h=1)]
        values += [cloud.arrival_s(x), cloud.passage_s(x), np.array(cloud.flammable_mass(0.02))]
        assert all(np.all(np.isfinite(one) & (one >= 0)) for one in values)
        assert cloud.reach_m(1e-6, None) > 0


def test_the_history_at_a_place_holds_its_dose_and_starts_at_its_arrival():
    emission = leak(find("carbon monoxide"), Hole(0.05), D5, 500.0)
    (cloud,) = disperse_emissions([emission], D5)
    t = np.arange(2000.0)
    history = cloud.history((500.0, 10.0, 1.0), t)
    dose = cloud.toxic_load(500.0, 10.0, power=1.0, unit="ppm")
    assert 1e6 * history.sum() / 60 == pytest.approx(dose, rel=0.02)
    assert history[t < cloud.arrival_s(500.0, 10.0)].max() < 0.05 * history.max()


@pytest.mark.parametrize("air", [D5, F15], ids=["D5", "F1.5"])
@pytest.mark.parametrize("opening", [Hole(0.05), Instantaneous()], ids=["hole", "rupture"])
@pytest.mark.parametrize(
    "name", ["butane", "propane", "petrol", "methane", "lng", "hydrogen", "methanol"]
)
def test_the_strongest_parts_give_the_flame_and_no_harm_lies_outside_the_bound(name, opening, air):
    emission, lfl = leak(find(name), opening, air), find(name).lfl
    whole, peak = disperse_emissions([emission, replace(emission, peak_only=True)], air, 1e-4)
    assert peak.reach_m(lfl, None) == pytest.approx(whole.reach_m(lfl, None), rel=0.05)
    radii_m = np.geomspace(0.1, 3000, 500)
    for plan, level in (whole.concentration_plan(), lfl), (whole.load_plan(2.0, unit="ppm"), 1e8):
        bound_rad = np.interp(radii_m, plan.radii_m, plan.widest_rad(level))
        assert np.all((plan.on_arcs(radii_m, bound_rad) < 1.001 * level) | (bound_rad > 3.14))


@pytest.mark.parametrize(
    "reading", [Reading((0.0, 1.0)), Reading(None), Reading(1.0, 2.75), Reading(1.0, 2.0, 900, 1.0)]
)
def test_plans_drawn_together_are_those_drawn_one_by_one(reading):
    sources = [
        CloudSource(find(name), 500.0, duration_s, speed_m_s, height_m=2.0, rise_deg=rise_deg)
        for name in ("chlorine", "hydrogen")
        for duration_s, speed_m_s, rise_deg in ((0, 0, 0), (60, 100, 90), (900, 30, -60))
    ]
    clouds = disperse(sources, [D5, F15] * 3, np.geomspace(1e-6, 1e-2, 6))
    draw_ahead(clouds, reading)
    for cloud in clouds:
        alone = replace(cloud)
        assert not alone.drawn
        plan = alone.load_plan if reading.power else alone.concentration_plan
        plain = plan(reading.power, 1.0, *reading[2:]) if reading.power else plan(reading.height_m)
        for name in ("radii_m", "log_axis", "core_rad", "sigma_rad"):
            assert getattr(cloud.drawn[reading], name) == pytest.approx(getattr(plain, name), 1e-12)


def test_clouds_weighed_together_are_those_weighed_one_by_one():
    sources = [
        CloudSource(find(name), 500.0, duration_s, speed_m_s, volume_fraction=fraction)
        for name in ("propane", "hydrogen")
        for duration_s, speed_m_s, fraction in ((0, 0, 1.0), (60, 100, 1.0), (900, 0, 0.01))
    ]
    clouds = disperse(sources, [D5, F15] * 3, np.geomspace(1e-6, 1e-2, 6))
    weigh_ahead(clouds, 0.02)
    assert [bool(cloud.weighed) for cloud in clouds] == [True, True, False] * 2
    for cloud in clouds:
        assert cloud.flammable_mass(0.02) == pytest.approx(
            replace(cloud).flammable_mass(0.02), 1e-9
        )
