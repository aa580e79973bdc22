import itertools
import math
from dataclasses import replace

import pytest
from shapely.geometry import LineString

from isorisk.core.errors import InputError
from isorisk.core.progress import Progress
from isorisk.core.risk.consequences.footprints import exceedance, footprint
from isorisk.core.risk.inputs.study_tables import build_scenarios, make_study
from isorisk.core.risk.model.method import METHODS
from isorisk.core.risk.scenarios.releases import SCREENING_KINDS
from isorisk.core.tables.csv_files import builtin_table, read_csv, write_csv
from isorisk.core.weather.classes import WeatherClass
from study_support import study_of, tables_of

LINE = LineString([(0, 0), (500, 0)])
SHAPES = [{"kind": kind} for kind in SCREENING_KINDS if kind != "pipeline"]
SHAPES += [
    {"kind": "pipeline", "geometry": LINE},
    {"kind": "road_tanker", "geometry": LINE, "trips": 9},
]
EVERY = [
    {**shape, "substance": name, "mass_kg": 12_345.6}
    for shape, name in itertools.product(SHAPES, builtin_table("substances").column("name"))
]


def yearly(**fields):
    """The frequency and the outcome of each branch, by its name."""
    emitter = study_of([fields])[0].emitters[0]
    return {b.name: (emitter.frequency * b.probability, *b.effects) for b in emitter.scenarios}


def test_an_lpg_vessel_worked_by_hand():
    tree = yearly(kind="pressure_vessel", substance="lpg", mass_kg=20_000)
    assert {name: frequency for name, (frequency, _) in tree.items()} == pytest.approx(
        {
            "rupture: fireball": 5e-7 * 0.7,
            "rupture: flash fire": 5e-7 * 0.3 * 0.6,
            "rupture: explosion": 5e-7 * 0.3 * 0.4,
            "10 min release: jet fire": 5e-7 * 0.5,
            "10 min release: flash fire": 5e-7 * 0.5 * 0.6,
            "10 min release: explosion": 5e-7 * 0.5 * 0.4,
            "10 mm leak: jet fire": 1e-5 * 0.2,
            "10 mm leak: flash fire": 1e-5 * 0.8 * 0.6,
            "10 mm leak: explosion": 1e-5 * 0.8 * 0.4,
        },
        rel=1e-9,
        abs=0,
    )
    gauge_pa = 732_400 - 101_325 + 506.6 * 9.80665 * 2
    leak_kg_s = 0.63 * math.pi / 4 * 1e-4 * math.sqrt(2 * 506.6 * gauge_pa)
    assert tree["rupture: fireball"][1].mass_kg == 20_000
    assert tree["10 min release: jet fire"][1].rate_kg_s == 33.33
    assert tree["10 mm leak: jet fire"][1].rate_kg_s == pytest.approx(leak_kg_s, rel=5e-4)
    assert tree["10 mm leak: explosion"][1].mass_kg == pytest.approx(60 * leak_kg_s, rel=5e-4)


@pytest.mark.parametrize(
    ("substance", "mass_kg", "direct"),
    [
        ("lpg", 999, 0.2),
        ("lpg", 1000, 0.5),
        ("lpg", 10_000, 0.5),
        ("lpg", 10_001, 0.7),
        ("CH4", 5000, 0.04),
    ],
)
def test_direct_ignition_follows_size_and_reactivity(substance, mass_kg, direct):
    tree = yearly(kind="process_vessel", substance=substance, mass_kg=mass_kg)
    assert tree["rupture: fireball"][0] / 5e-6 == pytest.approx(direct)


def test_a_pool_spreads_by_its_ground_and_stops_at_the_bund():
    def area_m2(**fields):
        tree = yearly(kind="atmospheric_tank", substance="diesel", mass_kg=8400, **fields)
        assert {outcome.model for _, outcome in tree.values()} == {"pool_fire"}
        assert tree["rupture: pool fire"][0] / 5e-6 == pytest.approx(0.065)
        return tree["rupture: pool fire"][1].pool_m2

    assert [area_m2(), area_m2(spill_on="paving"), area_m2(bund_m2=50)] == [200, 1500, 50]


def test_a_bund_keeps_most_of_the_chlorine_that_does_not_flash():
    tree = yearly(kind="pressure_vessel", substance="chlorine", mass_kg=100_000, bund_m2=1)
    flashed = 927.1 * (288.15 - 239.2) / 287_800
    assert tree["rupture: toxic cloud"][1].mass_kg == pytest.approx(3e5 * flashed, rel=0.005)


def test_a_toxic_gas_that_burns_does_both_unless_it_is_hard_to_light():
    def models(name):
        tree = yearly(kind="pressure_vessel", substance=name, mass_kg=5000)
        assert sum(frequency for frequency, _ in tree.values()) / 1.1e-5 == pytest.approx(1)
        return {outcome.model for _, outcome in tree.values()}

    assert models("ammonia") == {"toxic_puff", "toxic_plume"}
    assert models("H2S") == {"toxic_puff", "toxic_plume", "fireball", "jet_fire"}


def test_a_substance_that_does_no_harm_or_lacks_a_property_is_refused():
    own = {"name": "x", "state": "liquefied", "molar_mass_kg_mol": 0.04, "boiling_point_k": 200}
    own["heat_capacity_ratio"] = 1.3
    vessel = [{"kind": "pressure_vessel", "substance": "x", "mass_kg": 5}]
    with pytest.raises(InputError, match="neither burns nor has a toxic probit"):
        study_of(vessel, substances=[own])
    with pytest.raises(InputError, match=r"'x' needs its '\w+' in SUBSTANCES"):
        study_of(vessel, substances=[{**own, "heat_of_combustion_j_kg": 4e7, "lfl": 0.02}])


def test_no_outcome_releases_more_than_there_is():
    for emitter in study_of(EVERY)[0].emitters:
        assert 0 < sum(branch.probability for branch in emitter.scenarios) <= 1 + 1e-9
        for outcome in (branch.effects[0].inputs() for branch in emitter.scenarios):
            flowed_kg = outcome.get("rate_kg_s", 0) * outcome.get("duration_s", 0)
            assert max(outcome.get("mass_kg", 0), flowed_kg) <= 12_345.6 * 1.001


def plausible_reach_m(effect):
    """The least and the most lethal reach, from scaling laws that the code does not use."""
    if effect.model == "fireball":  # From the ball's own radius (CCPS) to five diameters.
        return 2.6 * effect.mass_kg ** (1 / 3), 29 * effect.mass_kg ** (1 / 3)
    if effect.model == "vce":  # 30 kPa lies near Hopkinson's scaled distance of 6.
        tnt_kg = 0.1 * effect.mass_kg * effect.substance.heat_of_combustion_j_kg / 4.52e6
        return 5 * tnt_kg ** (1 / 3), 10 * tnt_kg ** (1 / 3)
    if effect.model == "jet_fire":  # Around Considine and Grint's flame, 9.1 √rate.
        return 9.1 * effect.rate_kg_s**0.5, 3.5 * 9.1 * effect.rate_kg_s**0.5
    if effect.model == "pool_fire":
        radius_m = math.sqrt(effect.pool_m2 / math.pi)
        return radius_m, 12 * radius_m
    if effect.model == "flash_fire" and not effect.is_steady:
        # It is no smaller than half the hemisphere that the gas fills at its flammable limit.
        volume_m3 = effect.mass_kg / effect.substance.vapour_density_kg_m3() / effect.substance.lfl
        radius_m = (1.5 * volume_m3 / math.pi) ** (1 / 3)
        return radius_m / 2, 15 * radius_m
    return 0, None


@pytest.mark.parametrize("method", METHODS)
def test_every_substance_s_scenarios_reach_as_far_as_scaling_laws_say(method):
    chosen = [row for row in EVERY if row["kind"] in ("pressure_vessel", "atmospheric_tank")]
    study = make_study(tables_of(chosen), Progress(), method, physics="screening")
    effects = [one.effects[0] for emitter in study.emitters for one in emitter.scenarios]
    for effect in {(one.substance, one.model): one for one in reversed(effects)}.values():
        least_m, most_m = plausible_reach_m(effect)
        reach_m = footprint((effect,), "death", WeatherClass(5, "D")).reach_m
        if effect.model == "vce":
            reach_m = exceedance((effect,), None, "overpressure", 30).reach_m
        if most_m is None:  # A cloud reaches farther than one of a tenth of its size.
            size = "rate_kg_s" if effect.is_steady else "mass_kg"
            smaller = replace(effect, **{size: effect.amount / 10})
            least_m = 1.2 * footprint((smaller,), "death", WeatherClass(5, "D")).reach_m
            most_m = 20_000
        assert least_m < reach_m < most_m, effect


@pytest.mark.parametrize(
    "ids",
    [
        lambda index: None,
        lambda index: index,
        lambda index: "same",
        lambda index: [None, f"-{index}", "T", "t", "pipeline", f"feature {index}", "1.0", 1][
            index % 8
        ],
    ],
)
def test_built_scenarios_give_the_same_study_through_csv(ids, tmp_path):
    physics = "screening"
    tables = tables_of([{**row, "id": ids(index)} for index, row in enumerate(EVERY)])
    built = build_scenarios(tables, Progress(), physics=physics)
    write_csv(tmp_path / "s.csv", built.fields, built.records)
    progress = Progress()
    again = make_study(
        replace(tables, scenarios=read_csv(tmp_path / "s.csv")), progress, physics=physics
    )
    assert again == make_study(tables, Progress(), physics=physics)
    assert not [text for text in progress.warnings if "with PROBITS" not in text]
    assert all(built.column("source"))


def test_many_alike_emitters_with_no_id_are_built_once():
    tables = tables_of([{}] * 50, kind="pressure_vessel", substance="chlorine", mass_kg=900)
    assert build_scenarios(tables, Progress()).column("emitter") == ["pressure_vessel"] * 3


@pytest.mark.parametrize(
    "name",
    [
        "grounds",
        "ignition",
        "releases",
        "source_constants",
        "storage",
        "tanker_rates",
    ],
)
def test_every_row_has_a_source(name):
    assert all(builtin_table(name).column("source"))


def test_every_harmful_end_of_the_event_trees_has_a_source():
    ends = [row for row in builtin_table("event_trees") if row.text("model") not in ("", "none")]
    assert ends and all(row.text("source") for row in ends)


def test_equipment_that_is_struck_ruptures():
    (vessel,) = study_of([{"kind": "pressure_vessel", "substance": "lpg", "mass_kg": 2e4}])[
        0
    ].emitters
    if_struck = {one.name: one.probability_if_struck for one in vessel.scenarios}
    ruptures = {"rupture: fireball": 0.7, "rupture: flash fire": 0.18, "rupture: explosion": 0.12}
    assert if_struck == pytest.approx(dict.fromkeys(if_struck, 0) | ruptures)
