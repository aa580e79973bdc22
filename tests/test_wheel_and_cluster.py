"""The core as it installs without QGIS, and a real Dask cluster of such installations."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from isorisk.core import VERSION
from isorisk.core.geo.rasters import Raster
from isorisk.core.risk.individual.raster.content import forget_tables
from support import ROOT, SAMPLE, Log, Refused, run_algorithm

pytestmark = pytest.mark.xdist_group("cluster")
SITE = {
    "EMITTERS": SAMPLE / "site" / "emitters.geojson",
    "CELL_SIZE": 3,
    "DOMINO": True,
    "PHYSICS": "screening",
}


def pip_install(what, target):
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", target]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, what], check=True)
    # Python takes a module that is None here for one that is not installed.
    (target / "sitecustomize.py").write_text(
        "import sys\nsys.modules.update(qgis=None, osgeo=None)"
    )
    return target


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The sources in a git repository of their own."""
    folder = tmp_path_factory.mktemp("repository") / "project"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "out", "build")
    )
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        subprocess.run([*git, *command], cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "-w", folder]
    subprocess.run([sys.executable, "-m", "pip", "wheel", *options, repository], check=True)
    return pip_install(folder / f"isorisk-{VERSION}-py3-none-any.whl", folder / "site")


@pytest.fixture
def from_git(repository, tmp_path):
    return pip_install(f"git+{repository.as_uri()}", tmp_path / "site")


@pytest.mark.parametrize("installation", ["from_wheel", "from_git"])
def test_the_manuals_example_runs_without_qgis(request, installation, tmp_path):
    site = request.getfixturevalue(installation)
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1]
    environment = {**os.environ, "PYTHONPATH": str(site)}
    said = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, env=environment)
    risk = Raster(tmp_path / "risk.tif").read()
    assert f"The highest risk is {risk.max():.1e} a year." in said.decode()
    assert 1e-6 < risk.max() < 1.1e-5


def test_the_wheel_holds_the_whole_core(from_wheel):
    def modules(root):
        return {path.relative_to(root) for path in (root / "core").rglob("*.py")}

    assert modules(from_wheel / "isorisk") == modules(ROOT)


@contextmanager
def dask(folder, site, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(site)}
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", folder / "scheduler.json"]
    process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def cluster(from_wheel, tmp_path_factory):
    """The address of a scheduler, and a way to give it a worker for each installation."""
    from distributed import Client

    folder = tmp_path_factory.mktemp("cluster")

    def wait_for(count):
        for _ in range(1200):
            if len(client.nthreads()) == count:
                return
            time.sleep(0.1)
        raise AssertionError(f"The cluster never had {count} workers.")

    @contextmanager
    def workers(first, second):
        options = "worker", "--nthreads", "1", "--no-nanny"
        with dask(folder, first, *options) as one, dask(folder, second, *options):
            wait_for(2)
            yield one
        wait_for(0)

    with dask(folder, from_wheel, "scheduler", "--port", "0"):
        client = Client(scheduler_file=str(folder / "scheduler.json"), set_as_default=False)
        yield client.scheduler.address, workers
        client.close()


def test_a_cluster_gives_the_threaded_raster_even_if_a_worker_dies(run, cluster, from_wheel):
    address, workers = cluster
    threaded = run("potentialrisk", **SITE).raster().read()
    with workers(from_wheel, from_wheel) as doomed:
        result = run("potentialrisk", SCHEDULER=address, **SITE)
        assert "2 Dask worker(s)" in result.log
        assert np.array_equal(result.raster().read(), threaded)

        log = Log()
        log.progressChanged.connect(lambda percent: percent > 35 and doomed.kill())
        survived = run_algorithm("potentialrisk", {**SITE, "SCHEDULER": address}, log)
        assert doomed.poll() is not None
        assert np.array_equal(survived.raster().read(), threaded)


@pytest.mark.parametrize("name", ["potentialrisk", "societalrisk"])
def test_the_workers_compute_the_footprints_and_the_sums(run, cluster, from_wheel, name):
    (address, workers), site = cluster, SAMPLE / "site"
    study = {"EMITTERS": SITE["EMITTERS"], "MORE_EMITTERS": [str(site / "tanker_route.geojson")]}
    study |= {"PHYSICS": "screening", "CELL_SIZE": 13, "UPPER": "TEMPORARY_OUTPUT"}
    if name == "societalrisk":
        del study["CELL_SIZE"], study["UPPER"]
        study |= {"POPULATION": site / "population.geojson", "PLACE_SPACING": 40}
        study |= {"ACCIDENT_SPACING": 25, "FN_TABLE": "TEMPORARY_OUTPUT"}
    with workers(from_wheel, from_wheel) as doomed:
        log = Log()
        log.progressChanged.connect(lambda percent: percent > 35 and doomed.kill())
        spread = run_algorithm(name, {**study, "SCHEDULER": address}, log)
        assert doomed.poll() is not None and "2 Dask worker(s)" in spread.log
    forget_tables()
    local = run(name, **study)
    # The count of notes differs, since one of them names the cluster.
    said = {line for line in local.log.splitlines() if not line.startswith("The full list")}
    assert said - set(spread.log.splitlines()) == set()
    if name == "potentialrisk":
        for output in ("OUTPUT", "UPPER"):
            assert np.array_equal(spread.raster(output).read(), local.raster(output).read())
    else:
        for output in ("PLL", "MAX_RISK", "MAX_DEATHS"):
            assert spread[output] == pytest.approx(local[output], rel=1e-9)
        for field, rel in {"n": 1e-9, "frequency": 1e-9, "lower": 1e-4, "upper": 1e-4}.items():
            curves = ([row[field] for row in each.rows("FN_TABLE")] for each in (spread, local))
            assert next(curves) == pytest.approx(next(curves), rel=rel)


def test_workers_with_another_version_or_none_are_named(run, cluster, from_wheel, tmp_path):
    address, workers = cluster
    old = shutil.copytree(from_wheel, tmp_path / "old")
    version_file = old / "isorisk/core/__init__.py"
    version_file.write_text(version_file.read_text().replace(VERSION, "0.1"))
    with workers(old, tmp_path / "nothing"), pytest.raises(Refused) as refusal:
        run("potentialrisk", SCHEDULER=address, OUTPUT=tmp_path / "risk.tif", **SITE)
    assert "has 0.1" in str(refusal.value)
    assert "has none" in str(refusal.value)
    assert not (tmp_path / "risk.tif").exists()


def test_a_scheduler_without_workers_is_refused(run, cluster):
    with pytest.raises(Refused, match="has no workers"):
        run("potentialrisk", SCHEDULER=cluster[0], **SITE)


def test_an_unreachable_scheduler_is_refused(run):
    with socket.socket() as ours:  # A port that we hold, and on which nothing listens.
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(Refused, match="no Dask scheduler answers"):
            run("potentialrisk", SCHEDULER=f"tcp://127.0.0.1:{ours.getsockname()[1]}", **SITE)
