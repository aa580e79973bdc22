"""Groundings and allisions against OMRAT 0.13.1, closed forms and rays cast by Shapely."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import Proj
from scipy import stats
from shapely.geometry import LineString, Point, Polygon, box

from isorisk.core.marine.position_errors.error_distributions import LAPLACE
from isorisk.core.marine.traffic.accidents import ShipHandling
from isorisk.core.marine.traffic.drifting import Drift
from isorisk.core.progress import Progress
from isorisk.core.weather.classes import WeatherClass, Wind
from traffic_support import KNOT, QUICK, YEAR_S, accidents_of, flow, totals

LEG = (0, 0), (10_000, 0)
UTM_33 = Proj("+proj=utm +zone=33 +ellps=WGS84")


def hazard(geometry, depth_m=None, **fields):
    return {"geometry": geometry, "depth_m": depth_m, **fields}


def wind(from_deg, probability=1.0):
    return (Wind(from_deg, 0.01, WeatherClass(5, "D"), probability),)


def northward(**drift):
    return ShipHandling(drift=Drift(wind(180), paths=20_000, **drift))


def powered(accidents):
    return accidents.struck[:, :2].sum(axis=1)


def test_a_missed_turn_matches_omrat():
    ships = {"speed_kn": 10, "beam_m": 0}
    rows = [flow(*LEG, **ships), flow(LEG[1], (10_000, 9000), **ships)]
    wall = [hazard(box(12_000, -150, 12_100, 150), 2)]
    assert powered(accidents_of(rows, wall)) == pytest.approx([0.1259917650541894], rel=1e-9)
    assert powered(accidents_of(rows[:1], wall)) == 0
    at_open_end = accidents_of(rows[:1], wall, replace(QUICK, turns_at_open_ends=True))
    assert powered(at_open_end) == pytest.approx([0.1259917650541894], rel=1e-9)


def test_drifting_matches_omrat_with_and_without_anchoring():
    leg = [UTM_33(14.24187, 55.16728), UTM_33(14.59271, 55.39937)]
    lon = [14.20417, 14.203, 14.20417, 14.202, 14.2, 14.2, 14.2025, 14.20417, 14.20417]
    lat = [55.30833, 55.3065, 55.30417, 55.30417, 55.302, 55.3, 55.3005, 55.3, 55.30833]
    shoal = Polygon(zip(*UTM_33(lon, lat))).buffer(0)
    rows = [flow(*leg, ships_yr=610, speed_kn=12.5, draught_m=14.27, sd_m=500)]
    handling = ShipHandling(drift=Drift(wind(135, 0.125), speed_kn=1.94))
    found = totals(accidents_of(rows, [hazard(shoal, 12)], handling))
    assert found["drifting_grounding"] == pytest.approx(3.7955e-5, rel=0.01)
    anchorage = hazard(shoal.buffer(2000).difference(shoal), 50)
    found = totals(accidents_of(rows, [hazard(shoal, 12), anchorage], handling))
    assert found["drifting_grounding"] == pytest.approx(1.1268e-5, rel=0.015)


def test_a_pier_takes_the_ships_whose_hulls_reach_it():
    found = accidents_of([flow(*LEG, mean_m=50)], [hazard(Point(4000, -200))])
    share = np.diff(stats.norm(50, 150).cdf([200 - 16.5, 200 + 16.5]))
    assert found.struck[0, :2] == pytest.approx([0, 1e4 * 1.6e-4 * share[0]])


def test_a_quay_alongside_is_touched_though_its_corners_lie_beyond_the_leg():
    found = accidents_of([flow(*LEG)], [hazard(box(-500, 300, 11_000, 5000))])
    assert powered(found) == pytest.approx([1.6 * stats.norm.sf(284 / 150)])


def test_heavy_tails_reach_a_bank_that_a_normal_law_does_not():
    rows, bank = [flow(*LEG, beam_m=0, width_m=4000)], [hazard(box(2000, 900, 3000, 5000))]
    assert powered(accidents_of(rows, bank)) == pytest.approx([1.6 * stats.norm.sf(6)], rel=1e-5)
    laplace = stats.laplace.sf(6 / (2 / np.pi) ** 0.5)
    found = accidents_of(rows, bank, shape=LAPLACE, uniform_share=0.02)
    assert powered(found) == pytest.approx([1.6 * (0.98 * laplace + 0.02 * 1100 / 4000)])


def test_a_hazard_behind_another_gets_nothing_unless_ships_float_over_the_first():
    ahead = [hazard(box(3000, 100, 3100, 400), 8), hazard(box(7000, 150, 7100, 400))]
    split = [flow(LEG[0], (5000, 0)), flow((5000, 0), LEG[1])]
    for rows in ([flow(*LEG)], split):
        first, second = powered(accidents_of(rows, ahead))
        assert first > 0.4 and second == 0
    first, second = powered(accidents_of([flow(*LEG, draught_m=7)], ahead))
    assert first == 0 and second > 0.2
    downwind = [hazard(box(3000, 2000, 4000, 2300)), hazard(box(3200, 2500, 3220, 2520))]
    first, second = accidents_of([flow(*LEG)], downwind, northward()).struck.sum(axis=1)
    assert first > 0 and second == 0


def test_a_drifting_hull_strikes_a_pile_with_its_beam_and_the_wind_says_where():
    piles = [hazard(Point(4000, 1852)), hazard(Point(4000, -1852))]
    found = accidents_of([flow(*LEG, sd_m=1)], piles, northward()).struck[:, 3]
    assert found == pytest.approx([1e4 * 33 / (14 * KNOT * YEAR_S) / 2, 0], rel=0.02)


def random_waters(random):
    centres, radii = (
        random.uniform((0, -1500), (12_000, 1500), (14, 2)),
        random.uniform(150, 500, 14),
    )
    shapes = [Point(centre).buffer(radius, 2) for centre, radius in zip(centres, radii)]
    shapes[0] = shapes[0].buffer(400, 2).difference(shapes[0])
    return [hazard(shape, [None, 6, 9][k % 3]) for k, shape in enumerate(shapes)]


def first_hit(ray, hazards, draught_m):
    start = Point(ray.coords[0])
    met = [
        (start.distance(ray.intersection(each["geometry"])), k)
        for k, each in enumerate(hazards)
        if (each["depth_m"] or 0) <= draught_m and ray.intersects(each["geometry"])
    ]
    return min(met, default=(np.inf, 0))


def test_random_waters_agree_with_rays_cast_one_by_one():
    random, count = np.random.default_rng(5), 2048
    hazards, law = random_waters(random), stats.norm(100, 400)
    rows = [flow(*LEG, beam_m=0, mean_m=100, sd_m=400, draught_m=d) for d in (7, 10)]
    handling = ShipHandling(turns_at_open_ends=True, drift=Drift(anchor_holds=0, paths=50_000))
    found, expected = accidents_of(rows, hazards, handling), np.zeros((2, len(hazards)))
    blackouts = 1e4 * 1e4 / (14 * KNOT * YEAR_S)
    qmc = pytest.importorskip("scipy.stats.qmc")  # from SciPy 1.7
    for k, (along, across, turn) in enumerate(qmc.Sobol(3, seed=1).random(count)):
        draught_m, y_m = (7, 10)[k >= count // 2], -law.ppf(across)
        distance_m, hit = first_hit(LineString([(0, y_m), (5e4, y_m)]), hazards, draught_m)
        expected[0, hit] += 1.6 * np.exp(-max(distance_m - 1e4, 0) / (14 * KNOT * 180))
        start, way = np.array([1e4 * along, y_m]), np.exp(2j * np.pi * turn)
        ray = LineString([start, start + 5e4 * np.array([way.real, way.imag])])
        distance_m, hit = first_hit(ray, hazards, draught_m)
        expected[1, hit] += blackouts * stats.lognorm.sf(distance_m / 1852, 1)
    for ours, theirs in zip(found.struck.reshape(-1, 2, 2).sum(axis=2).T, expected * 2 / count):
        assert ours.sum() == pytest.approx(theirs.sum(), rel=0.03)
        assert ours == pytest.approx(theirs, abs=0.025 * theirs.sum())


def network(random):
    """A bend, a crossing and a junction, each leg with three classes."""
    lines = [(*LEG, (14_000, 3000)), ((4000, -3000), (6000, 3000)), ((2000, 2500), (2000, 0))]
    return [
        flow(
            *line,
            direction=way,
            ship_type=["tanker", "cargo", "passenger"][k],
            **dict(zip(("ships_yr", "speed_kn"), random.uniform((500, 8), (3000, 20)))),
            **dict(zip(("beam_m", "draught_m", "sd_m"), random.uniform((9, 5, 80), (40, 12, 300)))),
            mean_m=way * 150,
        )
        for line in lines
        for k, way in enumerate((1, 1, -1))
    ]


def reversed_row(row):
    line = LineString(row["geometry"].coords[::-1])
    return {**row, "geometry": line, "direction": -row["direction"], "mean_m": -row["mean_m"]}


def split_row(row):
    first, second, *rest = np.array(row["geometry"].coords)
    cut = first + 0.37 * (second - first)
    return [{**row, "geometry": LineString(part)} for part in ([first, cut], [cut, second, *rest])]


def test_doubling_splitting_and_reversing():
    random = np.random.default_rng(1)
    rows, hazards = network(random), [*random_waters(random), hazard(Point(900, 100))]
    base = accidents_of(rows, hazards)
    assert sum(value > 0 for value in totals(base).values()) >= 8
    doubled = list(totals(accidents_of(rows, hazards, scale=2)).values())
    assert doubled == pytest.approx(np.repeat([4, 2], [5, 4]) * list(totals(base).values()))
    pieces = [piece for row in rows for piece in split_row(row)]
    mixed = [reversed_row(row) if random.random() < 0.5 else row for row in pieces][::-1]
    for changed in (list(map(reversed_row, rows)), mixed):
        found = accidents_of(changed, hazards)
        assert totals(found) == pytest.approx(totals(base), rel=1e-6)
        assert found.struck == pytest.approx(base.struck, rel=1e-6)
    assert base.struck.sum() == pytest.approx(base.by_leg()[:, 5:].sum())
    tankers = base.by_type()["tanker"]
    releases_yr = 0.1 * (2 * tankers[:5].sum() + tankers[5:].sum())
    assert base.releases.gathered()[2].sum() == pytest.approx(releases_yr)


def test_many_classes_in_one_lane_strike_as_each_would_alone():
    random = np.random.default_rng(6)
    hazards = [*random_waters(random), hazard(Point(900, 100)), hazard(box(0, -900, 1e4, 900), 40)]
    sizes = [(5, 10), (7, 40), (10, 25)]
    rows = [flow(*LEG, draught_m=d, beam_m=b, ships_yr=100) for d, b in sizes]
    alone = [accidents_of([row], hazards) for row in rows]
    together = accidents_of(rows * 25, hazards)
    assert together.struck == pytest.approx(25 * sum(each.struck for each in alone))
    assert together.by_row(75)[-3:] == pytest.approx(np.vstack([each.by_row(1) for each in alone]))


def test_a_release_lies_where_the_tanker_strikes():
    found = accidents_of([flow(*LEG, ship_type="tanker")], [hazard(Point(4020, -210))])
    _, points, releases_yr = found.releases.gathered()
    assert abs(points - (4020 - 210j)).max() < 20
    assert releases_yr.sum() == pytest.approx(0.1 * found.struck.sum())


def test_a_band_of_depth_stops_ships_unless_their_lane_runs_in_it():
    def band(south_m, north_m, least_m, most_m):
        reason = f"not proven deep: from {least_m} m to {most_m} m; 9.50 m needed"
        return hazard(
            box(-1e3, south_m, 11e3, north_m), least_m, reason=reason, **{"class": "DEPARE"}
        )

    chart, progress = [band(-300, 300, 9.1, 182.8), band(300, 5000, 5.4, 10.9)], Progress()
    found = accidents_of([flow(*LEG, beam_m=0)], chart, progress=progress)
    assert powered(found) == pytest.approx([0, 1.6 * stats.norm.sf(2)])
    assert "9.1 to 182.8 m (up to 10.0 m)" in " ".join(progress.warnings)
    assert "shallower than 9.5 m, but ships draw up to 10.0 m" in " ".join(progress.warnings)
    found = accidents_of([flow(*LEG)], chart, replace(QUICK, trusts_sailed_bands=False), progress)
    assert powered(found).sum() == pytest.approx(1.6 * stats.norm.sf(-316 / 150))
    assert "Over 25% of the ships of a lane head for a hazard" in " ".join(progress.warnings)


def test_the_edge_of_the_chart_is_no_ground_but_is_warned_of():
    progress, beyond = Progress(), hazard(box(-1e4, 2000, 2e4, 9000), **{"class": "UNCHARTED"})
    found = accidents_of([flow(*LEG)], [beyond], northward(), progress)
    assert not found.struck.any() and not found.by_leg().any()
    assert found.off_chart == pytest.approx(1e8 / (14 * KNOT * YEAR_S) * 0.47, rel=0.02)
    assert "off the chart" in " ".join(progress.warnings)


def test_what_is_not_solid_stops_nobody_and_the_class_tells_a_structure_from_ground():
    kinds = "RESARE", "COALNE", "WRECKS", "LNDARE", "SLCONS"
    rows = [
        hazard(box(900, 60 * k, 2000, 60 * k + 20), **{"class": c}) for k, c in enumerate(kinds)
    ]
    rows.append(hazard(box(900, -90, 2000, -70), reason="military area, entry prohibited"))
    is_struck = accidents_of([flow(*LEG)], rows).struck[:, :2] > 0
    assert is_struck.tolist() == [[0, 0], [0, 0], [1, 0], [1, 0], [0, 1], [0, 0]]


def test_uncharted_water_hides_no_hazard_from_ships_that_start_in_it():
    progress, shoal = Progress(), hazard(box(7000, 100, 7500, 2000))
    beyond = hazard(box(-9e4, -9e4, 5000, 9e4), **{"class": "UNCHARTED"})
    found = accidents_of([flow(*LEG)], [shoal, beyond], progress=progress)
    assert found.struck[0] == pytest.approx(accidents_of([flow(*LEG)], [shoal]).struck[0])
    assert "These legs run off the chart" in " ".join(progress.warnings)


@pytest.mark.parametrize(("north_m", "is_off"), [(0, False), (30_000, True), (200_000, True)])
def test_a_leg_is_off_the_chart_however_far(north_m, is_off):
    belt = box(-7e4, -7e4, 7e4, 7e4).difference(box(-2e4, -2e4, 2e4, 2e4))
    chart, progress = [hazard(belt, **{"class": "UNCHARTED"}), hazard(Point(9, 99))], Progress()
    accidents_of([flow((0, north_m), (10_000, north_m))], chart, progress=progress)
    assert ("These legs run off the chart" in " ".join(progress.warnings)) == is_off
    if north_m != 30_000:
        assert ("No ship reaches any hazard" in " ".join(progress.warnings)) == is_off


@pytest.mark.parametrize("depth_m", [3, None])
def test_hazards_made_for_a_lesser_draught_are_warned_of_whatever_their_reasons(depth_m):
    shoal, progress = hazard(box(900, 300, 2000, 900), depth_m, needed_m=5), Progress()
    accidents_of([flow(*LEG)], [shoal], progress=progress)
    assert "shallower than 5 m, but ships draw up to 10.0 m" in " ".join(progress.warnings)


@pytest.mark.parametrize("fields", [{"depth_m": 4}, {"structure": True}, {"class": "OFSPLF"}])
def test_a_ban_on_entry_makes_nothing_less_solid(fields):
    solid = hazard(box(900, 60, 950, 90), **fields)
    barred = accidents_of([flow(*LEG)], [{**solid, "reason": "entry prohibited"}])
    assert powered(barred) == powered(accidents_of([flow(*LEG)], [solid])) > 0


def test_a_charted_hazard_is_named_in_words():
    wreck = hazard(Point(900, 60), 4, reason="wreck at 4 m; 10.00 m needed", **{"class": "WRECKS"})
    (name,) = accidents_of([flow(*LEG)], [wreck]).obstacles.names
    assert name.startswith("wreck at 4 m (WRECKS), ")
