"""The rules and overlays of chart hazards, on made-up cells in tenths of a degree."""

import numpy as np
import pytest
from pyproj import Geod
from shapely.geometry import LineString, Point, box

from isorisk.core.errors import InputError
from isorisk.core.geo.geometry import densified, union
from isorisk.core.marine.charts.cautions import chart_cautions
from isorisk.core.marine.charts.cells import Cell, ChartObject
from isorisk.core.marine.charts.chart_hazards import ChartOptions, chart_hazards
from isorisk.core.marine.charts.depths import (
    Needs,
    squat_m,
    unassessed_accuracy,
    zones_of_confidence,
)
from isorisk.core.marine.charts.position_quality import DoubtfulPosition
from isorisk.core.progress import Progress

GEOD = Geod(ellps="WGS84")
SEA = box(0, 0, 0.1, 0.1)
HERE = Point(0.05, 0.05)


def charted(s57_class, geometry=HERE, **numbers):
    return ChartObject(s57_class, geometry, numbers)


def cell(*objects, area=SEA, scale=20_000, catzoc=3, depth=30.0, name="TEST"):
    base = [charted("M_COVR", area, CATCOV=1)]
    base += [charted("M_QUAL", area, CATZOC=catzoc)] if catzoc else []
    base += [charted("DEPARE", area, DRVAL1=depth, DRVAL2=50.0)] if depth is not None else []
    return Cell(name, scale, [*base, *objects])


def find(*cells, draught=10.0, error=False, progress=None, unassessed=(), **needs):
    needs = Needs(draught, allow_for_depth_error=error, **needs)
    return chart_hazards(cells, needs, unassessed_accuracy(*unassessed), progress or Progress())


def inside(*cells, **options):
    return [h for h in find(*cells, **options)[0] if h.reason != "outside the charts"]


def test_needed_depth():
    squat = squat_m(12, 0.75, in_channel=True)
    assert squat == pytest.approx(2 * 0.75 * 144 / 100)
    assert Needs(9, 0.5, 1.2, squat, 1.5).depth_m(1.1) == pytest.approx(12.06)
    assert Needs(9, allow_for_depth_error=False).depth_m(1.1) == 9


@pytest.mark.parametrize(
    ("catzoc", "position_m", "depth_m"), [(1, 6, 0.7), (2, 20, 1.4), (3, 50, 1.4), (4, 500, 3)]
)
def test_zones_of_confidence_at_20_m(catzoc, position_m, depth_m):
    assert zones_of_confidence()[catzoc].depth_error_m(20) == pytest.approx(depth_m)
    chart = cell(charted("WRECKS", VALSOU=20.0), catzoc=catzoc)
    (wreck,) = inside(chart, draught=20 - depth_m, error=True)
    assert wreck.sigma_m == pytest.approx(position_m / 2.45)
    assert not inside(chart, draught=19.99 - depth_m, error=True)


@pytest.mark.parametrize("catzoc", [5, 6])
def test_unassessed_zones_take_the_users_figures(catzoc):
    chart, progress = cell(charted("WRECKS", VALSOU=14.0), catzoc=catzoc), Progress()
    assert not inside(chart, error=True)
    (wreck,) = inside(chart, error=True, unassessed=(980, 3.5), progress=progress)
    assert wreck.sigma_m == pytest.approx(400)
    assert "D or U" in progress.warnings[0]
    with pytest.raises(InputError, match="no better than zone C"):
        unassessed_accuracy(499)


def test_without_zones_the_scale_gives_the_error():
    patch = charted("M_CSCL", box(0, 0, 0.02, 0.02), CSCALE=90_000)
    piles = charted("PILPNT", Point(0.01, 0.01)), charted("PILPNT")
    assert [h.sigma_m for h in inside(cell(patch, *piles, catzoc=None))] == [90, 20]


@pytest.mark.parametrize(
    ("numbers", "reason"),
    [
        ({"DRVAL1": 5.4, "DRVAL2": 10.0}, "too shallow"),
        ({"DRVAL1": 9.1, "DRVAL2": 182.8}, "not proven deep"),
        ({"DRVAL2": 40.0}, "not proven deep"),
        ({}, "not proven deep"),
        ({"DRVAL1": 10.0, "DRVAL2": 20.0}, None),
    ],
)
@pytest.mark.parametrize("s57_class", ["DEPARE", "DRGARE"])
def test_depth_areas(s57_class, numbers, reason):
    found = inside(cell(charted(s57_class, SEA, **numbers), depth=None))
    assert [h.reason.partition(":")[0] for h in found] == ([reason] if reason else [])


@pytest.mark.parametrize(
    ("s57_class", "numbers", "depth_m"),
    [
        ("WRECKS", {"VALSOU": 11.9, "CATWRK": 1}, 11.9),
        ("SOUNDG", {"DEPTH": 0.0}, 0.0),
        ("OBSTRN", {"WATLEV": 3, "EXPSOU": 1}, 30.0),
        ("WRECKS", {"WATLEV": 3, "EXPSOU": 3, "CATWRK": 1}, 30.0),
        ("WRECKS", {"WATLEV": 3, "EXPSOU": 2, "CATWRK": 1}, 20.1),
        ("WRECKS", {"WATLEV": 3, "CATWRK": 2}, 0.0),
        ("UWTROC", {"WATLEV": 5}, 0.0),
        ("OBSTRN", {"CATOBS": 6}, 0.0),
        ("UWTROC", {"WATLEV": 4}, -15.0),
        ("OBSTRN", {}, -15.0),
    ],
)
def test_least_depths_known_and_unknown(s57_class, numbers, depth_m):
    chart = cell(charted(s57_class, **numbers))
    assert [h.depth_m for h in inside(chart, draught=20, tide_m=20 - depth_m)] == [depth_m]
    assert not inside(chart, draught=20, tide_m=20.01 - depth_m)


def test_structures_are_always_hazards_and_marks_by_choice():
    always = "LNDARE UNSARE SLCONS PONTON HULKES FLODOC OFSPLF PYLONS PILPNT MORFAC FSHFAC ICEARE"
    always = [*always.split(), "LOGPON", "OILBAR"]
    chart = cell(*map(charted, [*always, "BOYLAT", "BCNSPP", "RESARE"]))
    assert [h.s57_class for h in inside(chart, draught=0.1, tide_m=9)] == [*always, "BCNSPP"]
    assert [h.s57_class for h in inside(chart, avoid_beacons=False)] == always
    assert [h.s57_class for h in inside(chart, avoid_marks=True)][-2:] == ["BOYLAT", "BCNSPP"]
    assert inside(chart, avoid_restricted=True)[-1].s57_class == "RESARE"


def test_overhead_clearance():
    chart = cell(
        charted("BRIDGE", VERCLR=30.0),
        charted("BRIDGE", VERCCL=4.5),
        charted("CBLOHD", VERCLR=25.0, VERCSA=19.0),
        charted("PIPOHD"),
    )
    progress = Progress()
    assert not inside(chart, progress=progress)
    assert "4 bridges" in progress.warnings[0]
    assert [h.s57_class for h in inside(chart, air_draught_m=20)] == ["BRIDGE", "CBLOHD", "PIPOHD"]


def test_a_shoal_is_cut_at_zones_and_takes_nothing_from_one_it_borders():
    zones = [
        charted("M_QUAL", box(west, 0, east, 0.1), CATZOC=catzoc)
        for west, east, catzoc in ((0, 0.03, 2), (0.03, 0.06, 3), (0.06, 0.1, 4))
    ]
    shoal = charted("DEPARE", box(0.01, 0.04, 0.06, 0.05), DRVAL1=2.0)
    found = inside(cell(*zones, shoal, charted("PILPNT", Point(0.06, 0.09)), catzoc=None))
    assert [(h.area.bounds[::2], round(h.sigma_m * 2.45)) for h in found[:2]] == [
        ((0.01, 0.03), 20),
        ((0.03, 0.06), 50),
    ]
    assert [(h.s57_class, round(h.sigma_m * 2.45)) for h in found[2:]] == [
        ("PILPNT", 50),
        ("PILPNT", 500),
    ]


def test_the_largest_scale_wins_within_its_coverage():
    harbour = box(0.04, 0.04, 0.06, 0.06)
    coarse = cell(charted("PILPNT"), depth=5.0, scale=80_000, name="COARSE")
    for cells in ([coarse, cell(area=harbour)], [cell(area=harbour), coarse]):
        (shoal,) = inside(*cells)
        assert shoal.area.symmetric_difference(SEA.difference(harbour)).area < 1e-15
        areas = {each.source: each.area.area for each in find(*cells)[1]}
        assert areas == pytest.approx({"COARSE": 0.0096, "TEST": 0.0004})


def test_cells_of_one_scale_both_count():
    assert len(inside(cell(charted("PILPNT")), cell(charted("PYLONS")))) == 2


def test_water_with_no_charted_depth_is_a_hazard():
    (hole,) = inside(cell(charted("DEPARE", box(0, 0, 0.1, 0.08), DRVAL1=30.0), depth=None))
    assert (hole.s57_class, hole.area.bounds) == ("UNCHARTED", (0, 0.08, 0.1, 0.1))


@pytest.mark.parametrize(("lon", "lat"), [(5, 0), (15, 78), (179.95, -17), (-180, 52)])
def test_uncharted_water_and_widths_anywhere(lon, lat):
    pier = LineString([(lon + 0.02, lat + 0.02), (lon + 0.02, lat + 0.03)])
    objects = charted("PILPNT", Point(lon + 0.07, lat + 0.05)), charted("SLCONS", pier)
    hazards, (coverage,) = find(cell(*objects, area=box(lon, lat, lon + 0.1, lat + 0.1)))
    pile, strip = (abs(GEOD.geometry_area_perimeter(h.area)[0]) for h in hazards[:2])
    assert 1 <= pile < 1.03
    assert 1 <= strip / GEOD.geometry_length(pier) < 1.02
    uncharted = union(h.area for h in hazards if h.s57_class == "UNCHARTED")
    assert uncharted.intersection(coverage.area).area < 1e-12
    assert all(h.area.is_valid and max(map(abs, h.area.bounds[::2])) <= 180 for h in hazards)
    for corner, bearings in (((lon, lat), (180, 225, 270)), ((lon + 0.1, lat + 0.1), (0, 45, 90))):
        for bearing in bearings:
            assert uncharted.intersects(Point(GEOD.fwd(*corner, bearing, 49_990)[:2]))


def test_a_finer_cell_wins_across_180():
    coarse = cell(area=box(179.9, 0, 180.1, 0.1), depth=5.0, scale=80_000)
    shoal = union(h.area for h in inside(coarse, cell(area=box(-180, 0, -179.9, 0.1))))
    assert shoal.intersection(box(-180, 0, 0, 1)).area < 1e-12
    assert shoal.area == pytest.approx(0.01)


def test_a_cell_with_no_coverage_is_refused():
    with pytest.raises(InputError, match="BARE does not say what it covers"):
        find(Cell("BARE", 10_000, [charted("LNDARE", SEA)]))


def cautions(chart, **needs):
    return chart_cautions([chart], Needs(10, **needs), unassessed_accuracy(), Progress())


@pytest.mark.parametrize("s57_class", ["RESARE", "MIPARE", "CTNARE", "ISTZNE"])
@pytest.mark.parametrize(("codes", "is_barred"), [([7], True), ([1, 14], True), ([3, 8], False)])
def test_only_an_area_that_bars_entry_is_a_hazard(s57_class, codes, is_barred):
    area = ChartObject(s57_class, box(0.01, 0.01, 0.02, 0.02), {}, {"RESTRN": codes, "CATREA": [5]})
    chart = cell(area, catzoc=4)
    assert (len(inside(chart)), len(cautions(chart))) == (is_barred, not is_barred)
    assert "bird sanctuary" in [*inside(chart), *cautions(chart)][0].reason
    assert all(h.sigma_m == pytest.approx(20_000 / 1500) for h in inside(chart))
    assert not inside(chart, avoid_prohibited=False)


def test_all_that_an_ecdis_lists_is_a_caution():
    listed = "BOYLAT TSEZNE ISTZNE RESARE CTNARE OSPARE MIPARE SPLARE SUBTLN ACHARE MARCUL"
    found = cautions(cell(*map(charted, listed.split()), charted("BCNLAT")))
    assert [caution.s57_class for caution in found] == listed.split()


def test_only_a_one_way_route_has_a_direction():
    routes = [charted("DWRTPT", SEA, ORIENT=10.0, TRAFIC=way) for way in (3, 4)]
    chart = cell(*routes, charted("TSSLPT", SEA, ORIENT=0.0), charted("TSSLPT", SEA))
    assert [caution.flow_deg for caution in cautions(chart)] == [10, None, 0, None]


@pytest.mark.parametrize(
    ("tide_m", "datum_m", "is_hazard"), [(1.9, 0, False), (2, 0, True), (3, 1.5, False)]
)
def test_the_tide_counts_against_overhead_clearance(tide_m, datum_m, is_hazard):
    chart, needs = cell(charted("BRIDGE", VERCLR=22.0)), {"clearance_datum_m": datum_m}
    assert bool(inside(chart, air_draught_m=20, tide_m=tide_m, **needs)) == is_hazard
    assert inside(chart, air_draught_m=22, tide_m=-1)  # A low tide gives no credit.


@pytest.mark.parametrize(("stated_m", "added_m"), [(None, 200), (900, 900)])
def test_a_doubtful_position_widens_the_error(stated_m, added_m):
    (wreck,) = inside(cell(charted("WRECKS")._replace(doubts=[DoubtfulPosition(4, stated_m)])))
    assert wreck.sigma_m == pytest.approx(np.hypot(50, added_m) / 2.45)
    assert "position approximate" in wreck.reason


def test_an_approximate_contour_widens_only_its_own_stretch():
    doubt = DoubtfulPosition(4, None, np.array([(0.01, 0.01), (0.02, 0.01)]))
    shoal = charted("DEPARE", box(0.01, 0.01, 0.02, 0.02), DRVAL1=2.0)._replace(doubts=[doubt])
    area, contour = inside(cell(shoal))
    assert (contour.s57_class, contour.depth_m) == ("DEPCNT", 2)
    assert [area.sigma_m, contour.sigma_m] == pytest.approx([50 / 2.45, np.hypot(50, 40) / 2.45])


@pytest.mark.parametrize("error", [False, True])
def test_a_doubtful_depth_widens_the_error(error):
    sound = charted("SOUNDG", DEPTH=12.0)
    assert not inside(cell(sound._replace(codes={"QUASOU": [6]})), error=error)
    (reported,) = inside(cell(sound._replace(codes={"QUASOU": [9]})), error=error)
    assert reported.depth_error_m == pytest.approx(np.hypot(1.24 * error, 2.6), abs=1e-4)


def test_soundings_clear_the_deep_part_of_a_coarse_band_at_the_users_choice():
    shore = box(0, 0, 0.01, 0.1)
    bands = [charted("DEPARE", shore, DRVAL1=0.0, DRVAL2=9.1)]
    bands += [charted("DEPARE", densified(SEA - shore, 0.1), DRVAL1=9.1, DRVAL2=182.8)]
    grid = [(x, y) for x in np.arange(0.014, 0.07, 0.004) for y in np.arange(0.002, 0.1, 0.004)]
    shoal = grid[160]
    spots = [charted("SOUNDG", Point(at), DEPTH=9.5 if at == shoal else 172.0) for at in grid]
    chart = cell(*bands, *spots, depth=None)

    def unproven(by_soundings):
        options = ChartOptions(by_soundings=by_soundings)
        found, _ = chart_hazards([chart], Needs(10), unassessed_accuracy(), Progress(), options)
        return union(hazard.area for hazard in found if hazard.unproven)

    assert unproven(False).area == pytest.approx(0.009)
    left = unproven(True)
    assert left.distance(Point(0.055, 0.08)) > 0.005
    # What stays: the slope from the contour, all round the shoal sounding, and unsounded water.
    assert left.contains(box(0.0101, 0.01, 0.0135, 0.09))
    assert left.contains(Point(shoal).buffer(0.0027))
    assert left.contains(box(0.075, 0.01, 0.099, 0.09))


@pytest.mark.parametrize(("s57_class", "key"), [("DRGARE", "DRVAL1"), ("MARCUL", "VALSOU")])
@pytest.mark.parametrize(("charted_m", "kept_m"), [(4.0, 4.0), (20.0, None)])
def test_a_shoal_that_bars_entry_keeps_its_depth(s57_class, key, charted_m, kept_m):
    area = ChartObject(s57_class, box(0.01, 0.01, 0.02, 0.02), {key: charted_m}, {"RESTRN": [7]})
    (found,) = inside(cell(area))
    assert (found.depth_m, found.depth_error_m) == (kept_m, None)
    assert "entry prohibited" in found.reason
