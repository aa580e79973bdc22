"""Crowds that differ only in mass, against the same accidents computed one by one."""

import numpy as np
import pytest
from pytest import approx

from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.progress import Progress
from isorisk.core.risk.consequences import mass_ladder
from isorisk.core.risk.consequences.detailed.flash_fire import FlashFire
from isorisk.core.risk.consequences.footprints import footprint, prepare
from isorisk.core.risk.consequences.mass_ladder import NOTE, SHIFT, MassLadders, is_match
from isorisk.core.risk.consequences.shapes import combined, disc, displaced, nowhere, ring
from isorisk.core.risk.individual.point_risk import risk_at_points
from isorisk.core.risk.individual.raster.content import forget_tables
from isorisk.core.risk.individual.risk_raster import risk_array
from isorisk.core.risk.integration.scenario_set import ScenarioSet
from isorisk.core.risk.model.method import method_named
from study_support import study_of

WEATHER = [{"from_deg": 0, "stability": "F", "speed_m_s": 1.5, "probability": 1}]
PROPANE = builtin_substances().find("propane")
CLOUD = FlashFire.of(method_named("purple_book"), substance=PROPANE, mass_kg=1.0)


def crowd_study(substance, rows, count=300, **more):
    masses_kg = np.random.default_rng(3).uniform(20_000, 23_000, count).tolist()
    tanks = [{"substance": substance, "mass_kg": kg, "frequency": 1e-5} for kg in masses_kg]
    scenarios = [{"probability": 1 / len(rows), **row} for row in rows]
    return study_of(tanks, scenarios, physics="detailed", **more)[0]


@pytest.mark.parametrize(
    ("substance", "row"),
    [
        ("propane", {"model": "vce"}),
        ("propane", {"model": "fireball", "mass_frac": 0.4}),
        ("propane", {"model": "flash_fire", "opening": "rupture"}),
        ("petrol", {"model": "pool_fire", "opening": "rupture"}),
        ("chlorine", {"model": "toxic_puff"}),
    ],
)
def test_a_stretched_footprint_has_the_true_harm_of_a_place_close_by(substance, row):
    progress = Progress()
    study = crowd_study(substance, [row], weather=WEATHER)
    crowd = ScenarioSet(study, ["death", "indoors"], progress)
    accidents = [each.effects for each in crowd.scenarios]
    found = {each: crowd.by_weather(each) for each in accidents}
    shared = [each for each in accidents if crowd.footprints(each)[0].stretched_from]
    assert len(shared) > len(accidents) / 2 and NOTE in progress.infos
    prepare(shared[:12], crowd.winds.classes)
    rng, around = np.random.default_rng(5), np.exp(1j * np.linspace(0, 2 * np.pi, 17))
    for accident in shared[:12]:
        ((weather, by_harm),) = found[accident].items()
        for harm, guess in by_harm.items():
            true = footprint(accident, harm, weather)
            assert guess.reach_m == approx(true.reach_m, rel=2 * SHIFT)
            assert set(guess.notes) == {*true.notes, NOTE}
            radius_m = true.reach_m * rng.uniform(0, 1.02, (500, 1))
            at = radius_m * np.exp(1j * true.half_angle_rad(radius_m) * rng.random((500, 1)))
            near = at + 1e-3 * true.reach_m * np.append(0, around)
            harms, guessed = true.harm(near.real, near.imag), guess.harm(at.real, at.imag)[:, 0]
            assert (guessed >= 0.995 * harms.min(axis=1) - 1e-8).all()
            assert (guessed <= 1.005 * harms.max(axis=1) + 1e-8).all()


def test_the_map_of_a_crowd_is_the_risk_of_its_accidents_in_full(monkeypatch):
    study = crowd_study("propane", [{"model": "vce"}, {"model": "fireball"}], 120)
    forget_tables()
    progress, plain = Progress(), Progress()
    grid, risk = risk_array(study, 5, progress=progress)
    cells = np.random.default_rng(2).choice(np.flatnonzero(risk > 1e-10), 50)
    x, y = grid.xy(*np.divmod(cells, grid.columns)[::-1])
    around = (x + 1j * y)[:, None] + np.r_[0, 1j ** (np.arange(8) / 2)] * 5 / 3
    monkeypatch.setattr(mass_ladder, "FEWEST_ALIKE", 1000)
    xy = np.column_stack([around.real.ravel(), around.imag.ravel()])
    exact = risk_at_points(study, xy, "death", plain).totals.reshape(around.shape)
    assert NOTE in progress.infos and NOTE not in plain.infos
    assert (risk.ravel()[cells] <= 1.01 * exact.max(axis=1)).all()
    assert (risk.ravel()[cells] >= 0.99 * exact.min(axis=1)).all()


def climbed(shape_of, masses_kg):
    """Return each mass's footprint on a ladder or None, and how many were computed in full."""
    accidents, computed = [(CLOUD.with_mass(kg),) for kg in masses_kg], []

    def in_full(rungs):
        computed.extend(rungs)
        return [{"harm": shape_of(effect.mass_kg)} for (effect,) in rungs]

    ladders = MassLadders(accidents, in_full)
    found = [ladders.footprints(each, bool) for each in accidents]
    return [own and own["harm"] for own in found], len(computed)


MASSES_KG = np.geomspace(1000, 2000, 1000).tolist()


def test_a_shape_that_only_grows_takes_a_few_rungs():
    found, computed = climbed(lambda kg: disc(kg ** (1 / 3), ()), MASSES_KG)
    assert computed < 15
    assert [each.reach_m for each in found] == approx(np.cbrt(MASSES_KG), rel=1e-9)


@pytest.mark.parametrize(
    "beyond",
    [
        disc(101.0, ()),
        disc(100.0, ("A warning.",)),
        nowhere(),
        ring(100.0, lambda _: 0.99, (), (100.0,)),
    ],
)
def test_the_masses_round_a_sudden_change_are_computed_in_full(beyond):
    def shape_of(mass_kg):
        return beyond if mass_kg > 1500 else disc(100.0, ())

    found, _ = climbed(shape_of, MASSES_KG)
    assert sum(each is None for each in found) < 16
    for mass_kg, guess in zip(MASSES_KG, found):
        if guess:
            true = shape_of(mass_kg)
            assert guess.reach_m == approx(true.reach_m) and guess.notes[:-1] == true.notes
            assert guess.harm(50.0, 0.0) == true.harm(50.0, 0.0)


def test_a_few_accidents_are_all_computed_in_full():
    found, computed = climbed(lambda kg: disc(100.0, ()), MASSES_KG[:99])
    assert not any(found) and not computed


def test_an_edge_inside_the_reach_is_checked_too():
    def blast(radius_m):
        return combined([displaced(disc(radius_m, ()), 50.0, 0.0), ring(100, lambda _: 0.1, ())])

    assert is_match(blast(30.02), blast(30.0))
    assert not is_match(blast(30.1), blast(30.0)) and not is_match(blast(29.9), blast(30.0))
