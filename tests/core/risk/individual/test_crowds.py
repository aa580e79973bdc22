"""Emitters of nearly equal mass that share tables, against each with its own."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Point

from isorisk.core.progress import Progress
from isorisk.core.risk.individual.raster import crowds
from isorisk.core.risk.individual.raster.batches import Folded
from isorisk.core.risk.individual.raster.cache import KernelCache
from isorisk.core.risk.individual.raster.content import MapContent, forget_tables
from isorisk.core.risk.individual.raster.crowds import NOTE, fold_with_sharing, is_match, spans_of
from isorisk.core.risk.individual.raster.tables import HarmTable
from isorisk.core.risk.individual.raster.tiles import ALIKE, ONE_BY_ONE
from isorisk.core.risk.individual.risk_raster import planned, risk_array
from risk_reference import reference_risk
from study_support import study_of

FIRES = [
    {"model": "fireball", "probability": 0.3},
    {"model": "vce", "probability": 0.2, "mass_frac": 0.4},
]
CLOUD = [{"model": "flash_fire", "probability": 1}]
ROSE = [
    {"from_deg": 270, "sector_deg": 30, "speed_m_s": 5, "stability": "D", "probability": 0.7},
    {"from_deg": 0, "sector_deg": 90, "speed_m_s": 5, "stability": "D", "probability": 0.3},
]
MASSES_KG = np.geomspace(20_000, 22_000, 600).tolist()


def crowd(masses_kg, outcomes, apart_m=0, **tables):
    tanks = [
        {"substance": "propane", "mass_kg": kg, "frequency": 1e-4}
        | {"geometry": Point(apart_m * (n % 25) + 0.37 * n, apart_m * (n // 25) + 0.61 * n)}
        for n, kg in enumerate(masses_kg)
    ]
    return study_of(tanks, outcomes, **tables)[0]


def test_each_emitter_of_a_crowd_has_its_own_risk_on_the_map():
    """They stand apart, so that no neighbour's risk hides an error at a rim."""
    study, progress = crowd(MASSES_KG, FIRES, 1100), Progress()
    grid, risk = risk_array(study, 10, progress=progress)
    assert NOTE in progress.infos
    around = np.r_[0, np.exp(2j * np.pi * np.arange(12) / 12)] * 10 / 3
    for emitter in study.emitters[5::37]:
        column, row = np.rint(grid.position(emitter.geometry.x, emitter.geometry.y)).astype(int)
        rows, columns = (axis.ravel() for axis in np.mgrid[row - 35 : row, column - 35 : column])
        x_m, y_m = grid.xy(columns, rows)
        places = (x_m + 1j * y_m)[:, None] + around
        own = reference_risk(replace(study, emitters=(emitter,)), places.real, places.imag)
        assert (risk[rows, columns] <= 1.01 * own.max(axis=1) + 1e-12).all()
        assert (risk[rows, columns] >= 0.99 * own.min(axis=1) - 1e-12).all()


@pytest.mark.parametrize(("outcomes", "tables"), [(FIRES, {}), (CLOUD, {"weather": ROSE})])
def test_a_shared_table_matches_the_emitters_own(outcomes, tables, monkeypatch):
    def tabulated():
        forget_tables()
        return MapContent(study, "death", Progress()).tabulated(10, Progress())

    study = crowd(MASSES_KG[:500], outcomes, **tables)
    shared = tabulated()
    monkeypatch.setattr(crowds, "FEWEST_ALIKE", 1000)
    own = tabulated()
    assert len(shared.tables) < 250 and len(own.tables) == 500
    for number in range(0, 500, 7):
        assert is_match(shared.tables[shared.table[number]], own.tables[own.table[number]])


def test_a_crowds_default_grid_holds_all_its_harm(monkeypatch):
    study = crowd(MASSES_KG[:300], FIRES, 30)
    shared_m = MapContent(study, "death", Progress()).reaches_m(None, Progress())
    monkeypatch.setattr(crowds, "FEWEST_ALIKE", 1000)
    own_m = MapContent(study, "death", Progress()).reaches_m(None, Progress())
    assert len({*shared_m}) < 30 and (own_m <= shared_m).all() and (shared_m < 1.01 * own_m).all()


def disc(radius_m, harm=1.0, reach_m=None):
    reach_m = reach_m or radius_m
    by_distance = harm * (np.arange(int(reach_m) + 2) <= radius_m)
    return HarmTable("disc", reach_m, reach_m, 1.0, by_distance.astype(np.float32))


def test_tables_match_only_to_a_step_and_a_fifth_of_a_percent():
    assert is_match(disc(50.5), disc(51.4, 0.999))
    assert not is_match(disc(50.5), disc(51.6)) and not is_match(disc(50.5), disc(50.5, 0.997))
    assert not is_match(disc(20, reach_m=50), disc(22, reach_m=50))


def test_tables_that_differ_at_a_few_bearings_do_not_match():
    by_bearing = np.zeros((4, 361), np.float32)
    by_bearing[:2] = 0.5
    rings = np.linspace(0, 2, 402, dtype=np.float32)
    one = replace(disc(400, 0.0), by_bearing=by_bearing, rings=rings)
    other = replace(one, by_bearing=by_bearing * np.where(np.arange(361) // 2 == 40, 0.9, 1))
    assert is_match(one, one) and not is_match(one, other)


def served(study, folded_of):
    """Return what serves each emitter, if `folded_of` stands for the physics of a mass."""
    scenarios = dict(enumerate(each.scenarios for each in study.emitters))

    def fold(numbers, _):
        return {number: folded_of(scenarios[number][0].effects[0].mass_kg) for number in numbers}

    folded, places = fold_with_sharing(
        len(scenarios), spans_of(scenarios, False, Progress()), fold, Progress()
    )
    return [folded[place] for place in places], len(folded)


@pytest.mark.parametrize(
    ("table", "notes"), [(disc(60), []), (disc(50, 0.99), []), (disc(50), ["A warning."])]
)
def test_no_table_is_shared_across_a_sudden_change(table, notes):
    def folded_of(mass_kg):
        return heavy if mass_kg > 21_050 else light

    light, heavy = (
        Folded([(None, 1.0, None, disc(50))], []),
        Folded([(None, 1.0, None, table)], notes),
    )
    found, count = served(crowd(MASSES_KG, FIRES), folded_of)
    assert count < 30 and all(each is folded_of(kg) for each, kg in zip(found, MASSES_KG))


def test_only_emitters_that_differ_in_nothing_but_a_rising_mass_share():
    same = Folded([(None, 1.0, None, disc(50))], [])
    assert served(crowd(MASSES_KG[:99], FIRES), lambda _: same)[1] == 99
    assert served(crowd(np.geomspace(100, 1e4, 200).tolist(), FIRES), lambda _: same)[1] == 200
    study = crowd(MASSES_KG[:200], FIRES)
    crossed = [
        replace(one, scenarios=(one.scenarios[0], other.scenarios[1]))
        for one, other in zip(study.emitters, study.emitters[::-1])
    ]
    rarer = [
        replace(one, scenarios=(replace(one.scenarios[0], probability=0.3 - n / 1e6),))
        for n, one in enumerate(study.emitters)
    ]
    for emitters in (crossed, rarer):
        assert served(replace(study, emitters=tuple(emitters)), lambda _: same)[1] == 200


def test_tables_get_kernels_of_their_own_only_while_the_cache_has_room(monkeypatch):
    study = crowd([20_000] * 300 + [9000, 9500] * 250, FIRES, 1100)
    ways = []
    for most_mib in (400, 2):
        monkeypatch.setattr(KernelCache, "MOST_BYTES", most_mib * 2**20)
        plan = planned(study, 10, "death", None, Progress())[0]
        ways.append({each for tile in plan for each in tile.ways})
    assert ways == [{ALIKE}, {ALIKE, ONE_BY_ONE}]
