"""A run that is stopped, or cannot write, leaves the earlier files as they were."""

import itertools
import os
import re
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QLocale

from awkward_support.cases import CASES, Features, RouteFile, Rows, Surface, with_input
from awkward_support.settings import Setting, definitions, each_input, saved
from support import ROOT, Log, Refused, Result, rows_of, run_algorithm

pytestmark = pytest.mark.usefixtures("qgis_app")
TO_FILES = Setting(suffix=".geojson")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def with_earlier_files(setting, algorithm, folder):
    """The parameters of a case, with a file at each output; and all that is in their folder."""
    parameters = setting.parameters(algorithm, folder)
    (folder / "out").mkdir(exist_ok=True)
    for value in parameters.values():
        if isinstance(value, str) and Path(value).parent == folder / "out":
            Path(value).write_text("An earlier result")
    return parameters, contents(folder / "out")


@pytest.mark.parametrize("algorithm", CASES)
def test_a_cancel_leaves_the_earlier_files(algorithm, tmp_path):
    parameters, before = with_earlier_files(TO_FILES, algorithm, tmp_path)
    feedback = Log()
    feedback.cancel()
    with pytest.raises(Refused, match="Cancelled"):
        run_algorithm(algorithm, parameters, feedback)
    assert contents(tmp_path / "out") == before


class Watcher(Log):
    """Keeps the values of the bar, and cancels from a certain look at the flag."""

    def __init__(self, cancel_at):
        super().__init__()
        self.percents, self.looks, self._cancel_at = [], 0, cancel_at

    def setProgress(self, percent):
        self.percents.append(percent)

    def isCanceled(self):
        self.looks += 1
        return self.looks >= self._cancel_at


@pytest.mark.parametrize("algorithm", CASES)
def test_the_bar_only_rises_and_a_cancel_under_way_leaves_the_earlier_files(algorithm, tmp_path):
    parameters, before = with_earlier_files(TO_FILES, algorithm, tmp_path)
    # Each run goes further. The last gets through, since it looks less often than it may.
    for look in (4**power for power in itertools.count(1)):
        feedback = Watcher(look)
        try:
            run_algorithm(algorithm, parameters, feedback)
            break
        except Refused as refusal:
            message = str(refusal)
        assert "Cancelled" in message
        assert contents(tmp_path / "out") == before
    assert feedback.looks < look, "A cancel was seen and passed over."
    assert feedback.percents == sorted(feedback.percents)
    assert feedback.percents[0] >= 0
    assert feedback.percents[-1] == 100


@contextmanager
def disk_with_room_for(size_bytes):
    """No file can grow beyond a size, so a write fails as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def check_full_disk(algorithm, parameters, before, folder, size_bytes):
    with pytest.raises(Refused, match="disk"), disk_with_room_for(size_bytes):
        run_algorithm(algorithm, parameters)
    assert contents(folder / "out") == before


@pytest.mark.parametrize("algorithm", CASES)
def test_a_full_disk_leaves_the_earlier_files(algorithm, tmp_path):
    parameters, before = with_earlier_files(TO_FILES, algorithm, tmp_path)
    check_full_disk(algorithm, parameters, before, tmp_path, 200)


@pytest.mark.parametrize("share", [0.1, 0.6, 0.995])
@pytest.mark.parametrize(
    ("algorithm", "suffix"),
    [
        *(("positionerrors", ".csv"), ("potentialrisk", ".csv"), ("comparerisk", ".csv")),
        *(("effectzones", f".{end}") for end in ("gpkg", "shp", "geojson", "kml", "csv")),
        *(("buildscenarios", f".{end}") for end in ("xlsx", "ods", "dbf")),
    ],
)
def test_a_disk_that_fills_up_at_any_point_is_noticed(algorithm, suffix, share, tmp_path):
    setting = Setting(suffix=suffix, reports=algorithm == "positionerrors")
    parameters = setting.parameters(algorithm, tmp_path)
    run_algorithm(algorithm, parameters).context = None
    before = contents(tmp_path / "out")
    largest = max(len(content) for path, content in before.items() if path.suffix != ".qml")
    check_full_disk(algorithm, parameters, before, tmp_path, int(share * largest))


@pytest.mark.parametrize("algorithm", CASES)
def test_a_folder_that_cannot_be_written_is_refused(algorithm, tmp_path):
    parameters = TO_FILES.parameters(algorithm, tmp_path)
    (tmp_path / "out").write_text("A file, so that not even root can write below it")
    with pytest.raises(Refused, match=r"OUTPUT .*the folder .* cannot be written"):
        run_algorithm(algorithm, parameters)


def test_outputs_are_put_in_place_all_or_none(tmp_path):
    setting = Setting(suffix=".shp")
    parameters = setting.parameters("manoeuvringcorridor", tmp_path)
    run_algorithm("manoeuvringcorridor", parameters).context = None
    style = tmp_path / "out" / "sections.qml"
    style.unlink()
    style.mkdir()  # This stands for a file that another program holds open.
    before = contents(tmp_path / "out")
    with pytest.raises(Refused, match="could not be read or written"):
        run_algorithm("manoeuvringcorridor", {**parameters, "POSITION_ERROR": 15})
    assert contents(tmp_path / "out") == before


KILLED_RUN = """
import os, signal, sys
from pathlib import Path
import conftest
from qgis.core import QgsApplication
from awkward_support.settings import Setting
from isorisk.plugin import IsoRiskPlugin
from support import Log, run_algorithm

app = QgsApplication([], False, sys.argv[1] + "/profile")
app.initQgis()
plugin = IsoRiskPlugin(None)
plugin.initProcessing()
folder, feedback = Path(sys.argv[1]), Log()

def kill_once_begun(percent):
    if list(folder.glob("out/*/*.tif*")):
        os.kill(os.getpid(), signal.SIGKILL)

feedback.progressChanged.connect(kill_once_begun)
parameters = {**Setting().parameters("potentialrisk", folder), "CELL_SIZE": 0.5}
run_algorithm("potentialrisk", parameters, feedback)
"""


def test_a_kill_leaves_the_earlier_raster_and_none_that_looks_finished(tmp_path):
    _, before = with_earlier_files(Setting(), "potentialrisk", tmp_path)
    command = [sys.executable, "-c", KILLED_RUN, tmp_path]
    done = subprocess.run(command, cwd=ROOT / "tests", capture_output=True, text=True)
    assert done.returncode == -signal.SIGKILL, done.stderr
    after = contents(tmp_path / "out")
    assert {path: after.pop(path) for path in before} == before
    assert after and all(".unfinished" in path.name for path in after)


def in_geopackage(rows, crs, path):
    return saved(rows, crs, path.with_suffix(".gpkg"))


IN_FILES = Setting(table=in_geopackage, layer=in_geopackage)


@each_input(Rows, Features, Surface, RouteFile)
def test_an_output_may_not_be_an_input(algorithm, name, tmp_path):
    parameters = IN_FILES.parameters(algorithm, tmp_path)
    path, before = Path(parameters[name]), Path(parameters[name]).read_bytes()
    link = path.with_name("link" + (Path(parameters["OUTPUT"]).suffix or ".gpkg"))
    os.link(path, link)
    with pytest.raises(Refused, match=f"OUTPUT .* is also the input {name}"):
        run_algorithm(algorithm, {**parameters, "OUTPUT": link})
    assert path.read_bytes() == before


def table_in(path, table):
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


@pytest.mark.parametrize("given", ["{}", "{}|layername=hazards", QgsVectorLayer])
def test_a_table_in_a_geopackage_may_not_be_an_input_but_may_lie_beside_it(given, tmp_path):
    parameters = IN_FILES.parameters("safetybuffers", tmp_path)
    path = parameters["HAZARDS"]
    parameters["HAZARDS"] = given(path) if callable(given) else given.format(path)
    with pytest.raises(Refused, match="'hazards' is also the input HAZARDS"):
        run_algorithm("safetybuffers", {**parameters, "OUTPUT": table_in(path, "Hazards")})
    result = run_algorithm("safetybuffers", {**parameters, "OUTPUT": table_in(path, "zones")})
    IN_FILES.compare("safetybuffers", result)
    assert [row["sigma_m"] for row in rows_of(f"{path}|layername=hazards")] == [4.5, 10, None]


def test_a_run_that_fails_late_leaves_an_earlier_table_in_a_geopackage(tmp_path):
    path = saved([{"name": "earlier"}], None, tmp_path / "study.gpkg")
    parameters = Setting().parameters("faulttree", tmp_path)
    parameters |= {"OUTPUT": table_in(path, "study"), "IMPORTANCE": tmp_path / "a.csv"}
    with pytest.raises(Refused, match="disk"), disk_with_room_for(20):
        run_algorithm("faulttree", parameters)
    assert [row["name"] for row in rows_of(path)] == ["earlier"]


def test_an_output_does_not_restyle_an_input_of_the_same_name(tmp_path):
    risk = run_algorithm("potentialrisk", Setting().parameters("potentialrisk", tmp_path))["OUTPUT"]
    style = Path(risk).with_suffix(".qml").read_bytes()
    contours = Path(risk).with_suffix(".gpkg")
    run_algorithm("riskcontours", {"INPUT": risk, "OUTPUT": contours})
    assert Path(risk).with_suffix(".qml").read_bytes() == style
    assert QgsVectorLayer(str(contours)).renderer().type() != "singleSymbol"


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("a.dxf", "'.dxf' is not a format that IsoRisk writes"),
        ("a.gpkg|layername=b", "To add a table to a GeoPackage"),
        ("pipe.csv", "is a folder or a device"),
        ("x" * 300 + ".csv", "name too long"),
    ],
    ids=["unknown format", "layer of a file", "device", "long name"],
)
def test_a_place_that_cannot_hold_a_result_is_refused(output, cause, tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    parameters = Setting().parameters("eventtree", tmp_path)
    with pytest.raises(Refused, match=cause):
        run_algorithm("eventtree", {**parameters, "OUTPUT": tmp_path / output})


def in_background(algorithm, parameters):
    context, feedback, loop, outputs = QgsProcessingContext(), Log(), QEventLoop(), {}
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(definitions(algorithm), parameters, context, feedback)
    task.executed.connect(lambda succeeded, results: (outputs.update(results), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outputs and not feedback.errors, feedback.errors
    return Result(outputs, context, feedback)


@pytest.mark.parametrize("algorithm", CASES)
def test_an_algorithm_runs_twice_as_a_background_task(algorithm, tmp_path):
    for setting in Setting(crses=("EPSG:4326",)), Setting(reports=True, suffix=".gpkg"):
        result = in_background(algorithm, setting.parameters(algorithm, tmp_path))
        setting.compare(algorithm, result)


@pytest.fixture
def decimal_comma_locale():
    before = QLocale()
    QLocale.setDefault(QLocale("uk_UA"))
    assert QLocale().toString(1.5) == "1,5"
    yield
    QLocale.setDefault(before)


@pytest.mark.parametrize("algorithm", with_input(Rows, Features, Surface, RouteFile))
def test_a_locale_with_a_decimal_comma_changes_nothing(algorithm, tmp_path, decimal_comma_locale):
    TO_FILES.check(algorithm, tmp_path)
    for path in tmp_path.glob("out/*.qml"):
        assert not re.findall(
            r'<(?:range|item) [^>]*(?:value|lower|upper)="-?\d+,', path.read_text()
        )
