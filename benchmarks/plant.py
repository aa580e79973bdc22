"""Whole plants and long routes, as whole runs beside release 1.0.0, in CPU seconds.

Arguments name the cases to run, by their functions. Without any, all run. The release is taken
from the git history.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from . import plant_inputs
from .harness import ROOT, Cost, Job, compare, launcher, metered, print_ratio

RELEASE = "d29eb8b"
_MAP, _SOCIETAL = "potentialrisk", "societalrisk"


@cache
def _release(folder: Path) -> Path:
    (folder / "release").mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", str(folder / "release")], input=archive, check=True)
    return folder / "release"


def _run(
    folder: Path,
    algorithm: str,
    size: int,
    *more: str,
    is_release: bool = False,
    has_curve: bool = True,
) -> Job:
    """A whole run on a plant of `size` items or, if it is negative, on a route of so many km."""
    inputs = plant_inputs.plant(folder, size) if size > 0 else plant_inputs.route(folder, -size)
    outputs = {"OUTPUT": folder / "people.gpkg", "FN_TABLE": folder / "fn.csv"}
    if not has_curve:  # An F-N table brings its bands.
        del outputs["FN_TABLE"]
    if algorithm == _MAP:
        inputs = {name: path for name, path in inputs.items() if name != "POPULATION"}
        outputs, more = {"OUTPUT": folder / "risk.tif"}, (*more, "CELL_SIZE=10")
    script = launcher(_release(folder) if is_release else ROOT)
    command = ["env", f"ISORISK_PROFILE={folder}/profile-{is_release}", script]
    metered([*command, "--version"])  # The first call makes the profile.
    command += ["run", f"isorisk:{algorithm}", "--", *more]
    command += [f"{name}={path}" for name, path in {**inputs, **outputs}.items()]
    return lambda: metered(command, in_cpu_seconds=True)


def _beside_release(folder: Path, items: int, at_most: float) -> None:
    for algorithm in (_MAP, _SOCIETAL):
        ours, release = (_run(folder, algorithm, items, is_release=own) for own in (False, True))
        compare(f"{algorithm}, {items} items, against the release", ours, release, at_most)


def unit(folder: Path) -> None:
    _beside_release(folder, 30, 0.3)


def plant(folder: Path) -> None:
    _beside_release(folder, 300, 0.15)


def works(folder: Path) -> None:
    for algorithm in (_MAP, _SOCIETAL):
        large, usual = _run(folder, algorithm, 3000), _run(folder, algorithm, 300)
        compare(f"{algorithm}, 3,000 items against 300", large, usual, 11)


def domino(folder: Path) -> None:
    for algorithm in (_MAP, _SOCIETAL):
        ours, usual = _run(folder, algorithm, 300, "DOMINO=true"), _run(folder, algorithm, 300)
        compare(f"{algorithm}, 300 items, with domino against without", ours, usual, 3)


def ignition(folder: Path) -> None:
    layers = [f"{name}={path}" for name, path in plant_inputs.surroundings(folder, 300).items()]
    for algorithm in (_MAP, _SOCIETAL):
        ours, usual = _run(folder, algorithm, 300, *layers), _run(folder, algorithm, 300)
        compare(
            f"{algorithm}, 300 items, with ignition and congestion against without", ours, usual, 3
        )


def bands(folder: Path) -> None:
    """The 5% and 95% maps and curves, against runs that ask for neither."""
    maps = [f"{name}={folder / name}.tif" for name in ("LOWER", "UPPER")]
    cases: dict[str, tuple[int, list[str]]] = {
        "30 items": (30, []),
        "300 items": (300, []),
        "300 items with domino": (300, ["DOMINO=true"]),
    }
    for case, (size, more) in cases.items():
        ours, usual = _run(folder, _MAP, size, *more, *maps), _run(folder, _MAP, size, *more)
        compare(f"{_MAP}, {case}, with bands against without", ours, usual, 2)
        ours = _run(folder, _SOCIETAL, size, *more)
        usual = _run(folder, _SOCIETAL, size, *more, has_curve=False)
        compare(f"{_SOCIETAL}, {case}, with bands against without", ours, usual, 2)


def route(folder: Path) -> None:
    usual = _run(folder, _SOCIETAL, -100)
    release = _run(folder, _SOCIETAL, -100, is_release=True)
    compare("societalrisk, 100 km of route, against the release", usual, release, 0.3)
    compare("societalrisk, 500 km against 100 km", _run(folder, _SOCIETAL, -500), usual, 6)


def second_map(folder: Path) -> None:
    from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

    from ..processing.provider import Provider

    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application, provider = QgsApplication([], False), Provider()
    application.initQgis()
    application.processingRegistry().addProvider(provider)
    costs = []
    for is_changed in (False, True):
        inputs = {n: str(path) for n, path in plant_inputs.plant(folder, 300, is_changed).items()}
        parameters = {**inputs, "CELL_SIZE": 10, "OUTPUT": str(folder / "risk.tif")}
        start = time.process_time()
        algorithm = provider.algorithm(_MAP).create()
        if not algorithm.run(parameters, QgsProcessingContext(), QgsProcessingFeedback())[1]:
            raise SystemExit("potentialrisk failed.")
        costs.append(Cost(time.process_time() - start))
    print_ratio("A second map, with one of 300 items moved and changed", costs[1], costs[0], 0.25)


CASES = {
    case.__name__: case for case in (unit, plant, domino, ignition, bands, route, works, second_map)
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or CASES:
            CASES[name](Path(scratch))
