"""Domino chains against cases worked by hand, and against plain enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

from isorisk.core.errors import Cancelled
from isorisk.core.geo.geometry import densified
from isorisk.core.progress import Progress
from isorisk.core.risk.consequences.footprints import exceedance, footprint
from isorisk.core.risk.individual.raster.cache import KernelCache
from isorisk.core.risk.individual.raster.tiles import compute_tile
from isorisk.core.risk.individual.risk_raster import planned, risk_array
from isorisk.core.risk.integration.accidents import SiteAccidents
from isorisk.core.risk.integration.links import EscalationLinks
from isorisk.core.risk.integration.scenario_set import ScenarioSet
from isorisk.core.risk.integration.surroundings import Surroundings
from study_support import study_of

# 1,000 kg of TNT gives 30 kPa, which kills, out to 62 m, and 20 kPa out to 80 m.
BLAST = {"model": "tnt", "tnt_kg": 1000}
FLAT = [
    {"profile": name, "distance_m": distance_m, "harm": harm}
    for name, harm in (("half", 0.5), ("fifth", 0.2))
    for distance_m in (0, 400)
]


def vessels(*shapes, kind="pressure_vessel"):
    return [
        {"id": name, "geometry": shape, "frequency": 1e-4, "kind": kind, "substance": "petrol"}
        for name, shape in zip("ABCDE", shapes)
    ]


def links_of(study, is_cancelled=bool):
    scenario_set = ScenarioSet(replace(study, domino_steps=1), ["death"], Progress())
    return EscalationLinks(
        SiteAccidents(scenario_set, Surroundings(scenario_set, Progress()), Progress()),
        Progress(is_cancelled=is_cancelled),
    )


def risk_at(study, steps, x_m, y_m):
    extent = (x_m - 1, y_m - 1, x_m + 1, y_m + 1)
    return float(risk_array(replace(study, domino_steps=steps), 2, extent=extent)[1][0, 0])


@pytest.fixture
def three():
    """A at 0 sets off B at 70 m, and B sets off A and C. C, at 140 m, sets off nothing."""
    scenarios = [
        {"emitter": "A", "probability": 0.4, **BLAST},
        {"emitter": "B", "probability": 0.3, **BLAST},
        {"emitter": "B", "probability": 0.6, "model": "profile", "profile": "half"},
        {"emitter": "C", "probability": 1.0, "model": "profile", "profile": "fifth"},
    ]
    return study_of(vessels(Point(0, 0), Point(70, 0), Point(140, 0)), scenarios, FLAT)[0]


@pytest.mark.parametrize(
    ("place", "steps", "by_hand"),
    [
        # Out of reach of both blasts: B kills 0.6 × 0.5 and C kills 0.2.
        ((70, 200), 0, 0.3 + 0.2),
        ((70, 200), 1, 0.5 + 0.4 * 0.3 + 0.3 * 0.2),
        ((70, 200), 2, 0.5 + 0.4 * (0.3 + 0.3 * 0.2) + 0.3 * 0.2),
        ((70, 200), 5, 0.5 + 0.4 * (0.3 + 0.3 * 0.2) + 0.3 * 0.2),
        # Within A's blast, which no domino can make worse; B's blast sets off A and C.
        ((-30, 0), 1, 0.4 + 0.5 + 0.3 * (1 - (1 - 0.4) * (1 - 0.2))),
        # Within B's blast.
        ((100, 0), 2, 0.3 + 0.5 + 0.4 * (0.3 + 0.3)),
    ],
)
def test_three_vessels_worked_by_hand(three, place, steps, by_hand):
    assert risk_at(three, steps, *place) == pytest.approx(1e-4 * by_hand, rel=1e-5)


def test_a_tile_tells_of_the_cells_that_it_has_computed_as_it_goes(three):
    study, told = replace(three, domino_steps=1), []
    (tile,) = planned(study, 2, "death", (-430, -500, 570, 500), Progress())[0]
    risk = compute_tile(tile, KernelCache(), bool, told.append)
    assert len(told) > 5 and min(told) > 0
    assert risk.size / 100 < sum(told) < risk.size


def test_the_links_say_what_sets_off_what(three):
    links = links_of(three)
    found = [(link.source.id, link.target.id, link.cause, link.line.length) for link in links]
    assert found == [(*pair, "overpressure", 70) for pair in ("AB", "BA", "BC")]
    assert [link.frequency for link in links] == pytest.approx([4e-5, 3e-5, 3e-5])


def test_listing_the_links_heeds_a_cancel(three):
    links = links_of(three, lambda: True)
    with pytest.raises(Cancelled):
        list(links)


def test_a_route_sets_off_a_vessel_along_the_chord_of_its_blast():
    scenarios = [
        {"emitter": "A", "probability": 1, **BLAST},
        {"emitter": "B", "probability": 1, "model": "profile", "profile": "half"},
    ]
    there_and_back = LineString([(-500, 50), (500, 50), (-500, 50)])
    study = study_of(vessels(there_and_back, Point(0, 0)), scenarios, FLAT)[0]
    outcome = study.emitters[0].scenarios[0].effects
    radius_m = exceedance(outcome, None, "overpressure", 20).reach_m
    chord_km = 2 * np.sqrt(radius_m**2 - 50**2) / 1000
    added = risk_at(study, 1, 0, -200) - risk_at(study, 0, 0, -200)
    assert added == pytest.approx(2 * chord_km * 1e-4 * 0.5, rel=0.015)


def test_an_area_is_set_off_at_its_nearest_edge():
    scenarios = [{"probability": 1, **BLAST}]
    study = study_of(vessels(Point(0, 0), box(75, -300, 600, 300)), scenarios)[0]
    links = links_of(study)
    assert (links[0].target.id, links[0].frequency) == ("B", pytest.approx(1e-4))


@pytest.mark.parametrize("vertex_gap_m", [1000, 1])
def test_a_jet_sets_off_an_area_wherever_it_meets_its_side(vertex_gap_m):
    jet = [{"probability": 1, "model": "jet_fire", "rate_kg_s": 32, "jet_k": 12.5}]
    yard = densified(box(20, -300, 600, 300), vertex_gap_m)
    link = links_of(study_of(vessels(Point(0, 0), yard), jet)[0])[0]
    # The flame is a sector of 30° and 50 m. It meets a side 20 m off within 66° of square on.
    share = (2 * np.degrees(np.arccos(20 / 50)) + 30) / 360
    assert (link.target.id, link.frequency) == ("B", pytest.approx(1e-4 * share, rel=0.03))


@pytest.mark.parametrize(("kind", "count"), [("atmospheric_tank", 2), ("pressure_vessel", 0)])
def test_heat_sets_off_atmospheric_tanks_sooner(kind, count):
    scenarios = [{"probability": 1, "model": "fireball"}]
    constants = {"mass_kg": 10_000}
    outcome = (
        study_of(vessels(Point(0, 0)), scenarios, **constants)[0].emitters[0].scenarios[0].effects
    )
    gap_m = exceedance(outcome, None, "heat", 25).reach_m
    study = study_of(vessels(Point(0, 0), Point(gap_m, 0), kind=kind), scenarios, **constants)[0]
    assert [link.cause for link in links_of(study)] == ["heat"] * count


def enumerated(study, steps, place):
    """The risk as a sum over every way in which every vessel can end."""
    emitters, risk = study.emitters, 0.0
    for first, emitter in enumerate(emitters):
        for endings in itertools.product(*(each.scenarios for each in emitters)):
            failed, failing = {first}, {first}
            for _ in range(steps):
                failing = {
                    other
                    for one in failing
                    for other in range(len(emitters))
                    if emitters[one].geometry.distance(emitters[other].geometry)
                    <= exceedance(endings[one].effects, None, "overpressure", 20).reach_m
                } - failed
                failed |= failing
            harms = [
                footprint(endings[n].effects, "death", None).harm(
                    emitters[n].geometry.distance(Point(place)), 0
                )
                for n in failed
            ]
            weight = emitter.frequency * np.prod([ending.probability for ending in endings])
            risk += weight * (1 - np.prod(1 - np.array(harms)))
    return risk


@pytest.mark.parametrize("seed", range(4))
def test_random_sites_match_enumeration_and_domino_never_lowers_risk(seed):
    rng = np.random.default_rng(seed)
    scenarios = [
        {"emitter": name, "model": "tnt", "probability": share, "tnt_kg": rng.uniform(*masses_kg)}
        for name in "ABCDE"
        for share, masses_kg in ((0.7, (50, 500)), (0.3, (500, 3000)))
    ]
    study = study_of(vessels(*map(Point, rng.uniform(0, 170, (5, 2)))), scenarios)[0]
    study, place = replace(study, method="gost"), rng.uniform(150, 200, 2)
    maps = []
    for steps in range(4):
        by_plain_sum = enumerated(study, steps, place)
        assert risk_at(study, steps, *place) == pytest.approx(by_plain_sum, rel=2e-3)
        maps.append(risk_array(replace(study, domino_steps=steps), 20)[1])
    assert np.all(np.diff(maps, axis=0) >= -1e-3 * np.array(maps[1:]))
    assert np.all(maps[1] >= maps[0])
