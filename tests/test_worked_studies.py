"""The worked studies give the distances that the manual states, and meet the published ones."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from shapely.affinity import translate
from shapely.geometry import shape

from isorisk.core.geo.frames import GroundFrame
from isorisk.core.progress import Progress
from isorisk.core.risk.consequences.footprints import footprint
from isorisk.core.risk.individual.point_risk import risk_at_points
from isorisk.core.risk.inputs.study_tables import StudyTables, make_study
from isorisk.core.tables import Table
from isorisk.core.tables.csv_files import read_csv

ROOT = Path(__file__).resolve().parent.parent
STUDIES = ROOT / "resources" / "sample" / "studies"
ORIGIN = 155_000, 463_000
DISTANCES_M = np.geomspace(5, 1000, 200)
FARM = {"bunds": "bunds", "boundary": "site", "ignition": "ignition", "congestion": "congestion"}


def layer(name, ids=()):
    features = json.loads((STUDIES / f"{name}.geojson").read_text())["features"]
    features = [each for each in features if not ids or each["properties"]["id"] in ids]
    shapes = [translate(shape(each["geometry"]), -ORIGIN[0], -ORIGIN[1]) for each in features]
    return Table.from_dicts(name, [each["properties"] for each in features]), shapes


@cache
def study(name, ids=(), layers=()):
    more = {key: layer(f"{name}_{FARM[key]}") for key in layers}
    weather = read_csv(STUDIES / "weather.csv")
    tables = StudyTables(*layer(name, ids), GroundFrame(5.39, 52.16), weather=weather, **more)
    progress = Progress()
    made = make_study(tables, progress)
    assert not [text for text in progress.warnings if "does not use" in text]
    return made


@cache
def transect(*which):
    """The risk east of a study's first emitter."""
    x_m, y_m = study(*which).emitters[0].geometry.centroid.coords[0]
    xy = np.column_stack([x_m + DISTANCES_M, np.full(len(DISTANCES_M), y_m)])
    return risk_at_points(study(*which), xy, "death", Progress()).totals


def contour_m(level, *which):
    return DISTANCES_M[transect(*which) >= level].max(initial=0)


def lethal_m(line, share=0.01):
    """How far downwind a rupture's fire kills a share of people, in the worst weather."""
    made = study("gas_pipeline", (line,))
    (rupture,) = [each for each in made.emitters[0].scenarios if each.release == "rupture"]
    fires = [footprint(rupture.effects, "death", wind.air) for wind in made.weather]
    return max(DISTANCES_M[fire.harm(DISTANCES_M, 0.0) >= share].max() for fire in fires)


# By the first cell of the page's row: our distance, and the band in which it must lie, if any.
ROWS = {
    "LPG fill point": (lambda: contour_m(1e-6, "lpg_station", ("fill point",)), (17.5, 70)),
    "LPG tank, buried, with its pump": (
        lambda: contour_m(1e-6, "lpg_station", ("tank", "canned pump")),
        None,
    ),
    "LPG tank above ground": (lambda: contour_m(1e-6, "lpg_tank"), (60, 240)),
    "Petrol station": (lambda: contour_m(1e-6, "petrol_station"), None),
    "Hydrogen station": (lambda: contour_m(1e-6, "hydrogen_station"), (17.5, 70)),
    "Tank farm, every cloud lit": (lambda: contour_m(1e-6, "tank_farm", (), ("bunds",)), None),
    "Tank farm, with its site": (lambda: contour_m(1e-6, "tank_farm", (), tuple(FARM)), None),
    "Ammonia, all indoors": (
        lambda: contour_m(1e-6, "ammonia_plant_room", ("separator", "pump")),
        (0, 190),
    ),
    "Ammonia, with a line on the roof": (lambda: contour_m(1e-6, "ammonia_plant_room"), (0, 190)),
    "Gas line, 12 inch at 40 bar": (lambda: lethal_m("12 inch"), (70, 280)),
    "Gas line, 30 inch at 69 bar": (lambda: lethal_m("30 inch"), (160, 440)),
    "Gas line, 36 inch at 66 bar": (lambda: lethal_m("36 inch"), (215, 860)),
    "LPG by road, to 10⁻⁶": (lambda: contour_m(1e-6, "lpg_road"), (0, 0)),
    "LPG by road, to 10⁻⁷": (lambda: contour_m(1e-7, "lpg_road"), None),
    "LPG by rail, to 10⁻⁷": (lambda: contour_m(1e-7, "lpg_rail"), None),
}


@pytest.mark.parametrize("row", ROWS)
def test_a_study_gives_the_distance_in_the_manual(row):
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    compute, band_m = ROWS[row]
    ours_m = compute()
    (stated_m,) = re.findall(rf"^\| {re.escape(row)} \|[^|]*\| (\d+) \|", page, re.M) or [-1]
    assert ours_m == pytest.approx(float(stated_m), rel=0.08)
    assert band_m is None or band_m[0] <= ours_m <= band_m[1]


def test_a_30_inch_line_kills_nobody_at_a_kilometre():
    assert 200 < lethal_m("30 inch", share=1e-300) < 1000


def test_a_buried_tank_makes_no_fireball_and_one_above_ground_does():
    def models(*which):
        return {one.model for each in study(*which).emitters[0].scenarios for one in each.effects}

    assert "fireball" in models("lpg_tank") - models("lpg_station", ("tank",))
