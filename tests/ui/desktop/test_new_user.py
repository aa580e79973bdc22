"""A new user's first minutes, in the real desktop with the zip freshly installed."""

import json
import shutil
from pathlib import Path

import pytest
from profiles import ON_A_SCREEN, Profile, make_zip

from support import SAMPLE


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="the desktop needs xvfb")
def test_from_the_zip_to_a_risk_map(tmp_path, run):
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

    assert seen["after cancelling"] == ["My own"]
    assert {"Potential risk a year", "Manoeuvring corridor", "Road safety"} < set(seen["sample"])
    assert "My own" not in seen["sample"] and seen["invalid"] == []

    headline, note, greatest = seen["panel"]
    assert headline.endswith("e-5 a year") and (note, greatest) == ("", "Chlorine")

    scripted = run("potentialrisk", EMITTERS=SAMPLE / "site" / "emitters.geojson")
    assert float(seen["map results"]["MAX_RISK"]) == scripted["MAX_RISK"]
    name, legend = seen["new map"]
    assert name == "Potential risk a year" and "1e-6 – 1e-5" in legend
    assert seen["reports"] == [True]
    assert seen["drawing"] == ["Emitters (points)", True]
    assert seen["left behind"] == []
