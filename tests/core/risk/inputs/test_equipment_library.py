"""The equipment library, its safeguards, and the user's own kinds, against sums done by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

from isorisk.core.errors import InputError
from isorisk.core.progress import Progress
from isorisk.core.risk.consequences.footprints import footprint
from isorisk.core.risk.inputs.study_tables import build_scenarios, make_study
from isorisk.core.risk.scenarios.releases import KINDS
from isorisk.core.tables import Table
from isorisk.core.tables.csv_files import builtin_table, read_csv, write_csv
from isorisk.core.weather.classes import WeatherClass
from study_support import study_of, tables_of

LINE = LineString([(0, 0), (500, 0)])
LPG = {"substance": "lpg", "mass_kg": 20_000}
VESSEL = {"kind": "pressure_vessel", **LPG}
HOSE = {
    "kind": "loading_hose",
    "substance": "chlorine",
    "mass_kg": 2e4,
    "unload_h": 50,
    "pipe_mm": 50,
}
OF_GAS = ("valve", "flange", "joint", "filter", "instrument", "dispenser_hose")
D5 = WeatherClass(5.0, "D")


def emitter_of(fields, scenarios=None, method="purple_book", **more):
    tables = replace(tables_of([fields], scenarios), **more)
    return make_study(tables, Progress(), method).emitters[0]


def yearly(fields, by="release", **more):
    """The yearly frequency of each release, or of each scenario by name."""
    emitter, found = emitter_of(fields, **more), {}
    for scenario in emitter.scenarios:
        key = getattr(scenario, by)
        found[key] = found.get(key, 0) + emitter.frequency * scenario.probability
    return found


def effect(fields, name, **more):
    return next(s for s in emitter_of(fields, **more).scenarios if s.name == name).effects[0]


def near(expected):
    return pytest.approx(expected, rel=1e-6, abs=0)


def test_an_lpg_vessel_bursts_by_itself_or_in_a_fire():
    found = yearly({**VESSEL, "mass_kg": 1e5}, "name")
    assert found["rupture: fireball"] == near(5e-7 * 0.7 * 0.7)
    assert found["rupture: early explosion"] == near(5e-7 * 0.7 * 0.3 * 0.4)
    assert found["rupture: flash fire"] == near(5e-7 * 0.3 * 0.6)
    assert found["fire: fireball"] == near(1e-6)
    hot, cold = (effect(VESSEL, f"{cause}: fireball").burst for cause in ("fire", "rupture"))
    assert cold.pressure_pa == pytest.approx(7.3e5, rel=0.01) and hot.pressure_pa == 16e5
    own = effect({**VESSEL, "relief_bar": 17}, "fire: fireball").burst
    assert own.pressure_pa == pytest.approx(1.21 * 18.013e5, rel=1e-3)


def test_a_coating_and_a_mound_keep_the_fire_off():
    assert yearly({**VESSEL, "coated": "yes"})["fire"] == near(5e-8)
    assert "fire" not in yearly({**VESSEL, "buried": True})


def test_a_vessel_takes_its_own_hole_and_a_connection():
    found = yearly({**VESSEL, "hole_mm": 25, "pipe_mm": 100})
    assert found["connection rupture"] == near(10 * 3e-7)
    assert effect({**VESSEL, "hole_mm": 25}, "25 mm leak: jet fire").hole_mm == 25


@pytest.mark.parametrize(
    ("blocking", "shuts_s", "fails"),
    [("automatic", 120, 0.001), ("remote", 600, 0.01), ("excess flow", 5, 0.12)],
)
def test_a_blocking_system_keeps_its_failed_branch(blocking, shuts_s, fails):
    hose = {**HOSE, "blocking": blocking}
    found = yearly(hose)
    assert found["rupture, shut off"] == near(50 * 4e-6 * (1 - fails))
    assert found["rupture, not shut off"] == near(50 * 4e-6 * fails)
    assert sum(found.values()) == near(sum(yearly(HOSE).values()))
    assert ("leak" in found) == (shuts_s == 5)  # A small leak does not trip an excess-flow valve.
    short, long = (
        effect(hose, f"rupture, {how}: toxic cloud") for how in ("shut off", "not shut off")
    )
    assert short.outflow.airborne.duration_s == pytest.approx(shuts_s)
    assert footprint((short,), "death", D5).reach_m < footprint((long,), "death", D5).reach_m


def test_a_line_that_is_shut_off_still_drains():
    line = {"kind": "pipeline", "substance": "petrol", "mass_kg": 1e6, "geometry": LINE}
    fire = effect({**line, "pipe_mm": 100, "blocking": "automatic"}, "leak, shut off: pool fire")
    rate_kg_s = fire.outflow.mass_kg / fire.duration_s
    held_kg = 500 * math.pi / 4 * 0.1**2 * 740
    assert fire.duration_s == pytest.approx(120 + held_kg / rate_kg_s, rel=0.05)


def test_containment_lowers_the_frequency_and_keeps_a_spill_in_the_shell():
    tank = {"kind": "atmospheric_tank", "substance": "petrol", "mass_kg": 740_000, "bund_m2": 400}
    ruptures = [
        emitter_of({**tank, "containment": how}).frequency for how in ("single", "double", "full")
    ]
    assert ruptures == near([1.1e-4, 1e-4 + 2.5e-8 + 1e-7, 1e-8])
    assert effect(tank, "rupture: pool fire").bund_m2 == 600  # A wave tops the bund.
    inside = effect({**tank, "containment": "double"}, "rupture into the shell: pool fire")
    assert inside.bund_m2 == pytest.approx(1000 / 10)


@pytest.mark.parametrize("physics", ["detailed", "screening"])
def test_a_drawn_bund_is_the_field_and_an_empty_one_is_named(physics):
    tank = {"kind": "atmospheric_tank", "substance": "petrol", "mass_kg": 5e5}
    bunds = (
        Table.from_dicts("BUNDS", [{"id": "A"}, {"id": "B"}]),
        [box(-10, -15, 10, 15), box(90, 0, 99, 9)],
    )
    progress = Progress()
    drawn = make_study(replace(tables_of([tank]), bunds=bunds), progress, physics=physics)
    typed = study_of([{**tank, "bund_m2": 600}], physics=physics)[0]
    assert drawn.emitters[0].scenarios == typed.emitters[0].scenarios
    assert progress.warnings == ["BUNDS: no emitter lies in row 2 (id 'B')."]


def test_a_room_holds_a_leak_back():
    outdoors = {"kind": "process_vessel", "substance": "ammonia", "mass_kg": 3000}
    indoors = {**outdoors, "room_m3": 1500, "air_ch_h": 10, "height_m": 8}
    reaches_m = [
        footprint((effect(fields, "10 mm leak: toxic cloud"),), "death", D5).reach_m
        for fields in (indoors, outdoors)
    ]
    assert reaches_m[0] < reaches_m[1] / 2


def test_a_volume_gives_the_mass():
    full = {"kind": "pressure_vessel", "volume_m3": 20}
    propane = effect({**full, "substance": "propane", "fill": 0.5}, "rupture: fireball")
    assert propane.mass_kg == pytest.approx(10 * 507.5, rel=0.01)  # NIST, at 15 °C
    hydrogen = effect({**full, "substance": "H2", "gauge_bar": 349}, "rupture: fireball")
    assert hydrogen.mass_kg == pytest.approx(20 * 24.0, rel=0.02)


def test_a_buried_gas_line_burns_upright_and_its_cover_protects_it():
    line = {"kind": "buried_pipeline", "substance": "methane", "geometry": LINE}
    line |= {"pipe_mm": 762, "gauge_bar": 69}
    assert {one.model for one in emitter_of(line).scenarios} == {"jet_fire"}
    found = yearly(line)["rupture"]
    assert found == pytest.approx(1.3e-5 * (0.0555 + 0.0137 * 69 * 0.762**2), rel=1e-3)
    assert found / 2 < yearly({**line, "cover_m": 2})["rupture"] < found
    assert yearly({**line, "kind": "pipeline", "buried": "yes"}) == yearly(line)


def test_tankers_on_the_road_on_rails_and_at_a_berth():
    route = {**LPG, "geometry": LINE, "trips": 1000}
    road = yearly({"kind": "road_tanker", "road_type": "motorway", **route})
    assert road == near({"rupture": 4.3e-6 * 0.105, "50 mm leak": 4.3e-6 * 0.195})
    rail = yearly({"kind": "rail_tanker", **route})
    assert rail["rupture"] == pytest.approx(1000 * 2.2e-8 * 1.26 * 2.8e-3 * 0.4, rel=1e-3)
    berth = {"kind": "ship_tanker", "substance": "bromine", "ships_yr": 5000, "unload_h": 200}
    assert yearly(berth)["large spill"] == near(6.7e-11 * 5000 * 200 * 0.1)
    assert effect(berth, "large spill: toxic cloud").spill_on == "water"


def test_a_station_is_its_tanker_and_its_hose():
    found = yearly({"kind": "filling_station", "unload_h": 35, **LPG})
    assert found["road tanker rupture"] == near(5e-7 * 35 / 8760)
    assert found["road tanker fire while unloading"] == near(5.8e-10 * 35 * 0.05)
    assert found["loading hose rupture, not shut off"] == near(4e-7 * 35 * 0.12)


def test_more_inventory_gives_no_sudden_drop():
    masses_kg = np.geomspace(200, 2e5, 140)
    late = [
        yearly({**VESSEL, "mass_kg": float(kg)}, "name")["rupture: flash fire"] for kg in masses_kg
    ]
    assert np.abs(np.diff(np.log(late))).max() < 0.02


def test_mchs_takes_its_own_ignition():
    found = yearly(VESSEL, "name", method="mchs404")
    assert found["rupture: fireball"] == near(5e-7 * 0.2)
    assert found["rupture: explosion"] == near(5e-7 * 0.8 * 0.24 * 0.6)
    assert found["10 min release: flash fire"] == near(5e-7 * 0.965 * 0.036 * 0.76)


def test_an_emitter_sets_its_own_ignition_and_period():
    fields = {**VESSEL, "ign_direct": 0.05, "period": "Night", "count": 3}
    assert yearly(fields, "name")["10 mm leak: jet fire"] == near(3 * 1e-5 * 0.05)
    scenarios = emitter_of(fields).scenarios
    assert {one.period for one in scenarios} == {"night"}
    assert {one.name.split(": ")[1] for one in scenarios if one.is_lit_late} == {
        "flash fire",
        "explosion",
    }


def test_a_row_may_have_a_frequency_of_its_own():
    blast = {"model": "tnt", "tnt_kg": 100}
    rows = [{**blast, "name": "a", "frequency": 2e-6}, {**blast, "name": "b", "frequency": 6e-6}]
    assert yearly({}, "name", scenarios=rows) == near({"a": 2e-6, "b": 6e-6})
    rows.append({**blast, "name": "c", "probability": 0.5})
    assert yearly({"frequency": 1e-4}, "name", scenarios=rows) == near(
        {"a": 2e-6, "b": 6e-6, "c": 5e-5}
    )
    with pytest.raises(InputError, match="field 'frequency'"):
        yearly({}, scenarios=rows)


def test_the_user_adds_a_kind_with_no_code():
    rows = [
        {"kind": "Drum", "release": "burst", "frequency": 1e-5, "opening": "rupture"},
        {"kind": "Drum", "release": "hole", "frequency": 3e-5, "hole_mm": 5, "when": "not gas"},
        {"kind": "pallet", "part": "drum", "frequency": 4},
    ]
    own = Table.from_dicts("EQUIPMENT", rows)
    pallet = {"kind": "pallet", "substance": "chlorine", "mass_kg": 60}
    assert yearly(pallet, equipment=own) == near({"drum burst": 4e-5, "drum hole": 12e-5})
    wrong = Table.from_dicts("EQUIPMENT", [{**rows[0], "kind": "pallet", "when": "burried"}])
    with pytest.raises(InputError, match=r"EQUIPMENT, row 1, field 'when'.*Did you mean 'buried'"):
        yearly(pallet, equipment=wrong)


@pytest.mark.parametrize(
    ("fields", "physics", "name"),
    [
        ({**VESSEL, "unload_h": 10}, "detailed", "unload_h"),
        ({**VESSEL, "blocking": "automatic"}, "detailed", "blocking"),
        ({**VESSEL, "hole_mm": 20}, "screening", "hole_mm"),
        ({**HOSE, "coated": "yes"}, "detailed", "coated"),
    ],
)
def test_a_field_that_a_kind_does_not_use_is_named(fields, physics, name):
    warnings = study_of([fields], physics=physics)[1].warnings
    assert [text for text in warnings if "does not use" in text and name in text]


@pytest.mark.parametrize("physics", ["detailed", "screening"])
def test_every_kind_is_written_out_and_read_back(physics, tmp_path):
    along = {"geometry": LINE, "trips": 10}
    shapes = {"pipeline": {"geometry": LINE}, "buried_pipeline": {"geometry": LINE}}
    shapes |= {"rail_tanker": along, "ship_tanker": {"ships_yr": 100}}
    emitters = [
        {
            "kind": kind,
            "substance": substance,
            "mass_kg": 900,
            **shapes.get(kind, {"geometry": Point(0, 0)}),
        }
        for kind in KINDS
        for substance in ("hydrogen", "lpg", "petrol", "ammonia")
        if (kind != "ship_tanker" if substance == "hydrogen" else kind not in OF_GAS)
    ]
    tables = tables_of(emitters)
    built = build_scenarios(tables, Progress(), physics=physics)
    write_csv(tmp_path / "s.csv", built.fields, built.records)
    again = replace(tables, scenarios=read_csv(tmp_path / "s.csv"))
    assert make_study(again, Progress(), physics=physics) == make_study(
        tables, Progress(), physics=physics
    )
    assert all(builtin_table("equipment").column("source"))


@pytest.mark.parametrize("size", [{"bore_frac": 0.1}, {"hole_mm": 10}], ids=str)
@pytest.mark.parametrize("is_of_the_kind", [False, True])
def test_a_line_of_the_users_own_kind_drains_wherever_its_blocking_is_given(size, is_of_the_kind):
    line = {"kind": "main", "substance": "propane", "pipe_mm": 100, "geometry": LINE}
    leak = {"kind": "main", "frequency": 1e-4, "per": "km and year", "can_block": "yes", **size}
    (leak if is_of_the_kind else line)["blocking"] = "automatic"
    own = Table.from_dicts("EQUIPMENT", [leak])
    jet = effect(line, "leak, shut off: jet fire", equipment=own)
    held_kg = 500 * math.pi / 4 * 0.1**2 * 507
    rate_kg_s = jet.outflow.mass_kg / jet.duration_s
    assert jet.duration_s == pytest.approx(120 + held_kg / rate_kg_s, rel=0.02)


@pytest.mark.parametrize("method", ["purple_book", "mchs404"])
@pytest.mark.parametrize("substance", ["propane", "diesel"])
def test_the_users_own_late_ignition_holds_for_every_method_and_fuel(method, substance):
    leak = {"kind": "tote", "frequency": 1e-4, "hole_mm": 10, "direct": 0, "late": 0.9}
    tote = {"kind": "tote", "substance": substance, "mass_kg": 1000, "head_m": 1}
    own = Table.from_dicts("EQUIPMENT", [leak])
    assert yearly(tote, method=method, equipment=own) == {"leak": pytest.approx(0.9e-4)}
