"""Choices and required numbers in QGIS's own dialogs: standard, batch and the model designer's."""

import json
import shutil
from pathlib import Path

import pytest
from profiles import ON_A_SCREEN, Profile, make_zip


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="the desktop needs xvfb")
def test_a_dialog_shows_words_and_gives_codes(tmp_path):
    make_zip(tmp_path)
    script = Path(__file__).with_name("dialog_user.py")
    done = Profile(tmp_path).start(
        *ON_A_SCREEN, "qgis", "--nologo", "--noversioncheck", "--code", script
    )
    assert done.returncode == 0, done.stdout + done.stderr
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert not seen["errors"], "".join(seen["errors"])

    for kind in ("standard", "batch", "designer"):
        assert seen[kind] == ["Laplace", "Not set", "laplace", None, "gauss", 0], kind
    assert seen["label"] == "Ship's position error (m)"
    assert seen["beam"] == ["Not counted", 0]
    assert seen["from the history"] == "M law (between normal and Laplace)"
    assert seen["model"] == ["Not set", ["[Not selected]", "Detailed", "Screening"]]
    assert seen["tunnel codes"][-3:] == ["B1000C", "C5000D", "No restriction"]
    assert seen["code not offered"] == "(D/E)"
