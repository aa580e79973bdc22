"""Each field of an emitter changes its outcomes as an engineer expects, or the run says why not."""

from dataclasses import replace

import pytest
from shapely.geometry import LineString, box

from isorisk.core.errors import InputError
from isorisk.core.progress import Progress
from isorisk.core.risk.inputs.study_tables import build_scenarios, make_study
from isorisk.core.tables import Table
from study_support import tables_of

LINE = LineString([(0, 0), (1000, 0)])
LONG = LineString([(0, 0), (6000, 0)])
VESSEL = {"id": "V", "kind": "pressure_vessel", "substance": "propane", "mass_kg": 20_000}
TANK = {"id": "T", "kind": "atmospheric_tank", "substance": "petrol", "mass_kg": 5e6}
STATION = {**VESSEL, "kind": "filling_station"}
MAIN = {"id": "M", "kind": "buried_pipeline", "substance": "methane", "geometry": LINE}
JET = {"model": "jet_fire", "probability": 1, "hole_mm": 50}
BALL = {"model": "fireball", "frequency": 1e-6}
YARD = Table.from_dicts("BUNDS", [{"id": "yard"}]), [box(-20, -20, 20, 20)]


def run(fields, scenarios=None, method="purple_book", bunds=None, **constants):
    tables, progress = replace(tables_of([fields], scenarios, **constants), bunds=bunds), Progress()
    return make_study(tables, progress, method).emitters[0], progress


def outcomes(fields, **more):
    return {scenario.name: scenario for scenario in run(fields, **more)[0].scenarios}


@pytest.mark.parametrize(
    ("substance", "warm", "air"),
    [
        ("diesel", {"temp_c": 120}, {}),
        ("xylene", {"temp_c": 40}, {}),
        ("xylene", {}, {"air_c": 35}),
    ],
)
def test_a_liquid_above_its_flash_point_ignites_as_a_volatile_one(substance, warm, air):
    tank = {**TANK, "substance": substance}
    assert sum(one.probability for one in outcomes(tank).values()) == pytest.approx(0.01)
    found = outcomes(tank | warm, **air)
    assert found["rupture: pool fire"].probability == pytest.approx(5 / 110 * 0.065)
    assert found["rupture: flash fire"].probability == pytest.approx(5 / 110 * 0.935 * 0.6)


def test_a_liquid_above_its_boiling_point_burns_as_a_liquefied_gas():
    reactor = {**VESSEL, "kind": "process_vessel", "substance": "hexane"}  # It boils at 69 °C.
    assert not any("fireball" in name for name in outcomes({**reactor, "temp_c": 60}))
    assert outcomes({**reactor, "temp_c": 80})["rupture: fireball"].model == "fireball + pool_fire"


@pytest.mark.parametrize(("gas", "temp_c"), [("methane", -160), ("hydrogen", -253)])
def test_a_gas_that_is_kept_as_a_liquid_spills_into_its_bund(gas, temp_c):
    tank = {**TANK, "substance": gas, "mass_kg": 5e4, "temp_c": temp_c, "bund_m2": 400}
    *_, pool = outcomes(tank)["10 min release: flash fire"].effects
    assert (pool.model, pool.bund_m2) == ("pool_fire", 400)
    assert "pool_fire" not in outcomes({**tank, "temp_c": -50})["rupture: flash fire"].model


def test_a_gas_fills_its_vessel_whatever_the_fill():
    bank = {"kind": "cylinder", "substance": "hydrogen", "volume_m3": 2, "gauge_bar": 200}
    emitter, progress = run({**bank, "fill": 0.5})
    assert emitter == run(bank)[0] and "'fill'" in progress.warnings[0]


def test_a_volume_with_no_substance_stops_no_study_that_needs_no_mass():
    blast = {"model": "tnt", "tnt_kg": 100, "probability": 1}
    assert (
        "'volume_m3' is not used"
        in run({"volume_m3": 9, "frequency": 1e-5}, [blast])[1].warnings[0]
    )


@pytest.mark.parametrize("main", [MAIN, {**MAIN, "kind": "pipeline", "buried": "yes"}])
def test_the_mass_meant_for_the_tanks_does_not_empty_a_buried_line(main):
    assert run(main, mass_kg=5000.0)[0] == run(main)[0]


def test_a_vessels_own_hole_is_not_that_of_its_connection():
    found = outcomes({**VESSEL, "hole_mm": 80, "pipe_mm": 50})
    names = "80 mm leak: jet fire", "connection leak: jet fire"
    assert [found[name].effects[0].hole_mm for name in names] == [80, 5]


def test_a_wide_drawn_bund_does_not_widen_a_forecourts_pool():
    found = outcomes({**STATION, "substance": "petrol"}, bunds=YARD)
    assert found["loading hose rupture, shut off: pool fire"].effects[0].bund_m2 == 100
    assert found["road tanker rupture: pool fire"].effects[0].bund_m2 == pytest.approx(1600)


@pytest.mark.parametrize(
    ("fields", "release"),
    [
        (STATION, "road tanker rupture"),
        ({**STATION, "blocking": "none"}, "road tanker rupture"),
        ({**VESSEL, "kind": "ship_tanker", "ships_yr": 100}, "large spill"),
        (
            {**VESSEL, "kind": "pipeline", "frequency": 1e-4, "blocking": "remote"},
            "rupture, not shut off",
        ),
        ({**VESSEL, "kind": "pump", "blocking": "remote"}, "rupture, not shut off"),
        ({**VESSEL, "pipe_mm": 50}, "rupture"),
    ],
)
def test_struck_equipment_fails_by_its_largest_release(fields, release):
    found = outcomes(fields).values()
    assert {one.release for one in found if one.probability_if_struck} == {release}


@pytest.mark.parametrize(
    ("fields", "more", "words"),
    [
        ({**VESSEL, "frequency": 1e-5, "count": 9}, {}, "is not changed by 'count'"),
        ({**VESSEL, "pipe_mm": 50}, {"frequency": 1e-5}, "is not changed by 'pipe_mm'"),
        ({**VESSEL, "temp_c": 40}, {"method": "mchs404"}, "'temp_c' in the closed forms"),
        ({**VESSEL, "temp_c": 40}, {"method": "gost"}, "which do not take its 'temp_c'"),
        ({**VESSEL, "room_m3": 900, "air_ch_h": 4}, {}, "An explosion inside it is left out"),
        ({**TANK, "bund_m2": 500}, {}, "contents of T would stand more than 5 m deep"),
        ({**MAIN, "kind": "pipeline", "geometry": LONG}, {}, "M is taken to lie above ground"),
        ({**MAIN, "mass_kg": 500}, {}, "mass of M is less than the drawn line holds"),
        ({**VESSEL, "substance": "methane"}, {"bunds": YARD}, "bund limits no outcome of V"),
        ({**VESSEL, "ign_direct": 0.9}, {"scenarios": [JET]}, "'ign_direct' goes unused"),
        ({**VESSEL, "frequency": 1e-3}, {"scenarios": [BALL]}, "'frequency' of V is not used"),
        ({**VESSEL, "frequency": 0}, {"scenarios": [BALL]}, "'frequency' of V is not used"),
        (VESSEL, {"scenarios": [{**BALL, "frequency": 5}]}, "Is an exponent missing?"),
    ],
)
def test_a_value_that_changes_nothing_or_looks_too_safe_gets_one_warning(fields, more, words):
    (warning,) = run(fields, **more)[1].warnings
    assert words in warning


def test_a_well_described_site_gets_no_warning_and_nor_does_its_own_table():
    tables = tables_of(
        [
            {**TANK, "bund_m2": 4000, "temp_c": 25, "containment": "double", "pipe_mm": 200},
            {**VESSEL, "coated": "yes", "relief_bar": 17, "count": 2, "height_m": 1, "hole_mm": 20},
            {**STATION, "id": "S", "blocking": "remote", "unload_h": 40, "ign_direct": 0.3},
            {**MAIN, "id": "P", "kind": "pipeline", "buried": "no", "geometry": LONG},
            {**MAIN, "cover_m": 1.5, "pipe_mm": 400, "gauge_bar": 40},
        ]
    )
    progress = Progress()
    again = replace(tables, scenarios=build_scenarios(tables, progress))
    assert make_study(again, progress) == make_study(tables, progress)
    assert not progress.warnings


@pytest.mark.parametrize("opening", ["rupture", "emptied", "both_ends"])
@pytest.mark.parametrize("size", ["hole_mm", "rate_kg_s"])
def test_a_whole_opening_with_a_second_size_is_refused(opening, size):
    row = {"model": "flash_fire", "probability": 1, "opening": opening, size: 5}
    with pytest.raises(InputError, match=f"field '{size}': the 'opening' {opening} sets the size"):
        run(VESSEL, [row])


def test_one_accident_cannot_be_by_day_and_by_night():
    rows = [{**BALL, "accident": "a", "period": period} for period in ("day", "night")]
    with pytest.raises(InputError, match="row 2, field 'period'"):
        run(VESSEL, rows)


def test_a_rows_own_liquefied_gas_leaks_at_its_vapour_pressure():
    row = {**JET, "substance": "butane"}
    (jet,) = run({**VESSEL, "gauge_bar": 30}, [row])[0].scenarios[0].effects
    assert jet.contents.state.pressure_pa == pytest.approx(1.76e5, rel=0.02)  # NIST, at 15 °C
    with pytest.raises(InputError, match="field 'hole_bar'"):
        run(VESSEL, [row], method="mchs404")


def test_a_row_s_own_head_of_liquid_drives_its_hole():
    drum = {"id": "D", "substance": "methanol", "mass_kg": 5000, "frequency": 1e-4}
    fire = {"model": "pool_fire", "probability": 1, "hole_mm": 20}
    with pytest.raises(InputError, match="no pressure drives"):
        run(drum, [fire])
    (of_row,), (of_emitter,) = (
        run(*given)[0].scenarios[0].effects
        for given in ((drum, [fire | {"head_m": 3}]), (drum | {"head_m": 3}, [fire]))
    )
    assert of_row.outflow == of_emitter.outflow
