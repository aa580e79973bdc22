"""A new user's first minutes, in the real desktop with the zip freshly installed."""

import json
import shutil
from pathlib import Path

import pytest
from profiles import ON_A_SCREEN, Profile, make_zip

from support import SAMPLE

INPUTS = ["Equipment", "Routes and pipelines", "Equipment over an area"]
IN_ORDER = [*INPUTS, "Risk contours", "Places of interest", "Population", "Risk map"]


def check_the_first_study(seen, folder):
    assert len(seen["walk"]) <= 15, seen["walk"]
    assert seen["emitters"] == [
        ["LPG tank", "pressure_vessel", "lpg", 10000],
        ["Petrol tank", "atmospheric_tank", "petrol", 30000],
        ["Tanker route", "road_tanker", "petrol", 20000],
    ]
    report = folder / "Mill_Lane_depot_report.html"
    assert seen["opened"] == [str(report.resolve())] and report.with_suffix(".pdf").is_file()
    assert all(text in report.read_text() for text in ("Mill Lane depot", "Planning office"))
    given, shown = seen["conclusion"]
    assert given and shown.startswith(given)
    [study] = seen["study tree"]
    *in_view, _site, more = study["Mill Lane depot"]
    assert in_view == IN_ORDER and "-Risk to the population" in more["More results"]
    assert all(name.startswith("-") for name in more["More results"])
    assert not [text for text in seen["legend"] if "Band 1" in text]


def check_the_later_run(seen):
    assert seen["panel shown"] == [False, True]
    [study] = seen["second tree"]
    *in_view, _site, more = study["Mill Lane depot"]
    results = more["More results"]
    assert in_view == IN_ORDER and len(set(results)) == len(results)
    assert "-Risk to the population" not in results and "-Risk at the places" in results
    assert "pipe_mm" in seen["second conclusion"].partition("Warnings")[2]
    assert seen["layouts"] == [["Mill Lane depot", [INPUTS[1], *IN_ORDER[3:5], "Risk map"]]]
    assert seen["kept"] == ["Mill Lane depot", "uk_hse", 20]


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="the desktop needs xvfb")
def test_from_the_zip_to_a_study_and_the_sample(tmp_path, run):
    profile = Profile(tmp_path)
    make_zip(tmp_path)
    script = Path(__file__).with_name("new_user.py")
    done = profile.start(*ON_A_SCREEN, "qgis", "--nologo", "--noversioncheck", "--code", script)
    assert done.returncode == 0, done.stdout + done.stderr
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert not seen["errors"], "".join(seen["errors"])

    assert "IsoRisk" in seen["menus"]
    heavy = {"numpy", "scipy", "shapely", "pyproj", "matplotlib", "rasterio"}
    assert not heavy & set(seen["imported"])
    assert [name for name in seen["imported"] if ".desktop." in name] == ["isorisk.ui.desktop.menu"]
    check_the_first_study(seen, tmp_path)
    check_the_later_run(seen)

    assert seen["after cancelling"] == ["My own"]
    assert {"Potential risk a year", "Manoeuvring corridor", "Road safety"} < set(seen["sample"])
    assert "My own" not in seen["sample"] and seen["invalid"] == []

    headline, note, greatest = seen["panel"]
    assert headline.endswith("e-5 a year") and (note, greatest) == ("", "Chlorine")

    scripted = run("potentialrisk", EMITTERS=SAMPLE / "site" / "emitters.geojson")
    assert float(seen["map results"]["MAX_RISK"]) == scripted["MAX_RISK"]
    name, legend = seen["new map"]
    assert name == "Potential risk a year" and "1e-6 – 1e-5" in legend
    assert seen["reports"] == [True] * 3  # two of the study, and one of the routes
    assert seen["drawing"] == ["my_roads.gpkg|layername=roads", True]
    assert seen["bars"] == [["The sample has three places. Go to:"], []]
    assert seen["left behind"] == []
