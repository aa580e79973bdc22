"""An output in a GeoPackage replaces its own layer and no other, whatever happens on the way."""

import os
import resource
import signal
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing

import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProject, QgsVectorLayer

from awkward_support.settings import saved
from support import ROOT, Refused, make_layer, rows_of, run_algorithm

pytestmark = pytest.mark.usefixtures("qgis_app")
ROCK = {"name": "rock", "geometry": "POINT (500000 0)"}
ADDRESSES = ["{}", "ogr:dbname='{}' table=\"study\" (geom)"]


def buffers(output, count=1, hazards=None):
    hazards = hazards or make_layer([ROCK] * count)
    given = {"HAZARDS": hazards, "POSITION_ERROR": 5, "OUTPUT": output}
    return run_algorithm("safetybuffers", given)


def counts(path):
    with closing(sqlite3.connect(path)) as file:
        assert file.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        names = [name for (name,) in file.execute("SELECT table_name FROM gpkg_contents")]
        found = {n: file.execute(f'SELECT COUNT(*) FROM "{n}"').fetchone()[0] for n in names}
    return {name: count for name, count in found.items() if name != "layer_styles"}


@pytest.fixture(params=[False, True], ids=["closed", "in the project"])
def study(request, tmp_path):
    """A GeoPackage with the user's layer 'rocks' and an earlier result 'study'."""
    path = saved([ROCK] * 2, "EPSG:32631", tmp_path / "rocks.gpkg").rename(tmp_path / "study.gpkg")
    buffers(path).context = None
    if request.param:
        QgsProject.instance().addMapLayer(QgsVectorLayer(f"{path}|layername=rocks"))
    yield path
    QgsProject.instance().clear()


def test_a_layer_that_is_written_in_parts_is_whole_and_indexed(study, monkeypatch):
    rocks = [{"name": f"rock {k}", "geometry": f"POINT ({500_000 + 999 * k} 0)"} for k in range(5)]
    monkeypatch.setattr("isorisk.processing.write.sinks._INDEXED_AT_ONCE", 2)
    for path in (study, study.with_name("new.gpkg")):
        result = buffers(path, hazards=make_layer(rocks))
        assert result.column("name") == [rock["name"] for rock in rocks]
        assert counts(path)[path.stem] == 5
        with closing(sqlite3.connect(path)) as file:
            boxes = file.execute(f"SELECT id FROM rtree_{path.stem}_geom ORDER BY minx").fetchall()
        assert boxes == [(1,), (2,), (3,), (4,), (5,)]
        assert result.layer().extent().width() > 4 * 999


@pytest.mark.parametrize("address", ADDRESSES)
def test_only_our_own_layer_is_replaced(study, address):
    result = buffers(address.format(study), 3)
    assert len(result.rows()) == 3
    assert counts(study) == {"rocks": 2, "study": 3}
    layer = QgsVectorLayer(result["OUTPUT"])
    assert "ISORISK_VERSION" in layer.metadata().abstract()
    assert len(list(layer.getFeatures(layer.extent()))) == 3
    assert {path.name.partition("-")[0] for path in study.parent.iterdir()} == {"study.gpkg"}


def test_an_input_may_be_another_layer_of_the_file(study):
    assert len(buffers(study, hazards=f"{study}|layername=rocks").rows()) == 2
    with pytest.raises(Refused, match="is also the input"):
        buffers(study, hazards=f"{study}|layername=study")


def test_a_user_s_layer_of_the_file_s_name_and_a_raster_are_kept(tmp_path):
    path = saved([ROCK] * 2, "EPSG:32631", tmp_path / "study.gpkg")
    cells = gdal.GetDriverByName("MEM").Create("", 2, 2)
    cells.SetGeoTransform((0, 1, 0, 0, 0, -1))
    options = ["APPEND_SUBDATASET=YES", "RASTER_TABLE=photo"]
    gdal.GetDriverByName("GPKG").CreateCopy(str(path), cells, options=options)
    for _ in range(2):
        assert "layer 'study_isorisk'" in buffers(path).warnings
    assert counts(path).keys() == {"study", "photo", "study_isorisk"}
    assert counts(path)["study"] == 2


@pytest.mark.parametrize("room_bytes", [-50_000, 0, 20_000])
@pytest.mark.parametrize("address", ADDRESSES)
def test_a_full_disk_loses_nothing(study, address, room_bytes):
    hazards, limits = make_layer([ROCK] * 100), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (study.stat().st_size + room_bytes, limits[1]))
    try:
        with pytest.raises(Refused, match="disk"):
            buffers(address.format(study), hazards=hazards)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert counts(study).items() >= {"rocks": 2, "study": 1}.items()
    buffers(address.format(study), 3)
    assert counts(study) == {"rocks": 2, "study": 3}


KILLED_RUN = """
import os, signal, sys
import conftest
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from isorisk.plugin import IsoRiskPlugin
from isorisk.processing.write.features import Features
from support import make_layer, run_algorithm

path, is_open = sys.argv[1], sys.argv[2] == "1"
app = QgsApplication([], False, path + ".profile")
app.initQgis()
plugin = IsoRiskPlugin(None)
plugin.initProcessing()
if is_open:
    QgsProject.instance().addMapLayer(QgsVectorLayer(path + "|layername=rocks"))
pour = Features.pour
Features.pour = lambda *given: (pour(*given), os.kill(os.getpid(), signal.SIGKILL))
rocks = make_layer([{"geometry": "POINT (500000 0)"}] * 50)
run_algorithm("safetybuffers", {"HAZARDS": rocks, "POSITION_ERROR": 5, "OUTPUT": path})
"""


def test_a_kill_loses_nothing_and_leaves_no_lock(study):
    is_open = len(QgsProject.instance().mapLayers())
    QgsProject.instance().clear()
    command = [sys.executable, "-c", KILLED_RUN, study, str(is_open)]
    done = subprocess.run(command, cwd=ROOT / "tests", capture_output=True, text=True)
    assert done.returncode == -signal.SIGKILL, done.stderr
    assert counts(study).items() >= {"rocks": 2, "study": 1}.items()
    assert ogr.Open(str(study)).GetLayerByName("study") is not None
    buffers(study, 3)
    assert counts(study) == {"rocks": 2, "study": 3}


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "a.gpkg", "a.shp"])
def test_points_and_areas_together_all_reach_the_next_step(output, tmp_path):
    village = "POLYGON ((500050 0, 500090 0, 500090 40, 500050 0))"
    people = [{"population": 9, "geometry": each} for each in ("POINT (500030 0)", village)]
    tank = {"kind": "pressure_vessel", "substance": "lpg", "mass_kg": 2e4, **ROCK}
    given = {
        "EMITTERS": make_layer([tank]),
        "POPULATION": saved(people, "EPSG:32631", tmp_path / "people.geojson"),
        "OUTPUT": tmp_path / output if "." in output else output,
    }
    result = run_algorithm("societalrisk", given)
    step = {"INPUT": result.layer(), "FIELD_NAME": "twice", "FORMULA": "2 * population"}
    rows = run_algorithm("native:fieldcalculator", step).rows()
    assert [row["twice"] for row in rows] == [18, 18]
    assert rows[0]["geometry"].bounds == pytest.approx((500029.5, -0.5, 500030.5, 0.5), abs=0.01)


def test_the_staging_folder_takes_the_rights_of_its_parent(tmp_path):
    from isorisk.processing.write.staging import StagedFile

    (tmp_path / "usual").mkdir()
    folder = StagedFile(tmp_path / "a.tif").path.parent
    assert stat.S_IMODE(folder.stat().st_mode) == stat.S_IMODE((tmp_path / "usual").stat().st_mode)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_a_file_that_windows_holds_open_is_named_with_the_mend(suffix, tmp_path, monkeypatch):
    path, replace = tmp_path / f"a{suffix}", os.replace
    buffers(path).context = None

    def as_on_windows(start, end):
        if end == path:
            raise PermissionError(13, "Access is denied")
        replace(start, end)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(
        Refused, match=r"cannot be replaced.* remove its layer from the QGIS project"
    ):
        buffers(path, 3)
    assert len(rows_of(path)) == 1
