"""Andorra's mountain roads from end to end, and Montana's crash records."""

import numpy as np
import pytest
from pyproj import Geod
from shapely.geometry import Point

from isorisk.core.geo.frames import GroundFrame
from isorisk.core.geo.lines import Lines
from isorisk.core.geo.rasters import Raster
from isorisk.core.progress import Progress
from isorisk.core.roads.rating.safety import Options, assess
from isorisk.core.tables import Table
from support import ROOT, qgis_process, rows_of


def test_the_dangerous_goods_model_on_andorra(qgis_app, data, tmp_path):
    outputs = {
        "index:Segments": tmp_path / "segments.gpkg",
        "route:Routes": tmp_path / "routes.gpkg",
        "emitters:Emitters": tmp_path / "emitters.gpkg",
        "risk:Risk": tmp_path / "risk.tif",
        "route:Sheet": tmp_path / "sheet.html",
    }
    qgis_process(
        str(ROOT / "resources" / "models" / "dangerous_goods_route.model3"),
        ROADS=data / "andorra" / "andorra-latest.osm.pbf",
        DEM=data / "andorra" / "N42E001.hgt.zip",
        START="1.4915,42.4640 [EPSG:4326]",
        END="1.7335,42.5425 [EPSG:4326]",
        SUBSTANCE="petrol",
        MASS_KG=25_000,
        TRIPS=500,
        HEIGHT_M=4.2,
        **outputs,
    )
    segments = rows_of(outputs["index:Segments"])
    assert len({row["osm_id"] for row in segments}) == 2272
    tunnels = [row for row in segments if '"tunnel"=>"yes"' in (row["other_tags"] or "")]
    # A grade over 10% is dropped, so what counts is how few tunnels are left without one.
    length_m, grade_pct = np.array([[t["length_m"], t["grade_pct"]] for t in tunnels], float).T
    kinds = grade_pct < 3, grade_pct > 8, np.isnan(grade_pct)
    assert [round(100 * np.average(kind, weights=length_m)) for kind in kinds] == [77, 4, 6]
    assert all("c_grade" in row["assumed"] for row in tunnels if row["grade_pct"] is None)
    under_the_pass = [row["grade_pct"] for row in tunnels if row["name"] == "Túnel d'Envalira"]
    assert len(under_the_pass) > 25
    assert max(under_the_pass) < 2

    routes, emitters = (rows_of(outputs[name], "EPSG:32631") for name in list(outputs)[1:3])
    safest = [row["geometry"] for row in routes if row["route"] == "safest"]
    assert [row["geometry"] for row in emitters] == safest
    assert all(
        Point(a.coords[-1]).distance(Point(b.coords[0])) < 0.01 for a, b in zip(safest, safest[1:])
    )
    assert "a truck 4.2 m high" in outputs["route:Sheet"].read_text("utf-8")
    risk = Raster(outputs["risk:Risk"])
    middles = np.array([row["geometry"].centroid.coords[0] for row in routes])
    at_middles, is_safest = risk.sample(*middles.T), np.arange(len(routes)) < len(safest)
    assert (at_middles[is_safest] > 0).all()
    # The two routes part by some 300 m at most, which is still within the reach of a release.
    assert at_middles[~is_safest].min() < at_middles[is_safest].min() / 2


def test_crash_rates_in_montana_rise_with_the_curve_coefficient(qgis_app, data):
    """The figures of docs/validation.md: crashes per million vehicle-miles, in fifths."""
    roads = rows_of(data / "montana" / "montana_rural_two_lane.gpkg", "EPSG:4326")
    paths = [np.array(row.pop("geometry").coords) for row in roads]
    frame = GroundFrame.around(*np.vstack(paths).T)
    flat = Lines.from_paths([np.column_stack(frame.to_plane(*path.T)) for path in paths])
    lines = Lines(flat.xy, flat.starts, flat.feature, frame)
    rated = assess(lines, Table.from_dicts("Montana", roads), Options(), Progress())

    row, length_m = rated.lines.feature, rated.columns["length_m"]
    geodesic_m = [Geod(ellps="WGS84").line_length(*path.T) for path in paths]
    assert np.bincount(row, length_m) == pytest.approx(geodesic_m, abs=1)
    crashes = np.array([road["crashes_5y"] for road in roads])
    exposure = np.array([road["aadt"] * road["len_mi"] * 365 * 5 / 1e6 for road in roads])

    def rates(values):
        means = np.bincount(row, values * length_m) / np.bincount(row, length_m)
        fifths = np.array_split(np.argsort(means.round(9), kind="stable"), 5)
        return [crashes[fifth].sum() / exposure[fifth].sum() for fifth in fifths]

    by_curve = rates(rated.columns["c_curve"])
    assert by_curve == sorted(by_curve)
    assert by_curve[-1] >= 1.6 * by_curve[0]
    manual = (ROOT / "docs" / "validation.md").read_text()
    for field, sign in (("c_curve", 1), ("c_traffic", 1), ("k_accident", 1), ("k_total", -1)):
        fifths = rates(sign * rated.columns[field])
        cells = " | ".join(f"{rate:.2f}" for rate in (*fifths, fifths[-1] / fifths[0]))
        assert f"| `{field}` | {cells} |" in manual
