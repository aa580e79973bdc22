"""What the styles of risk really draw and write."""

import numpy as np
import pytest
from qgis import core as qgs
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor
from shapely.geometry import Point

from isorisk.ui import styles
from isorisk.ui.styles import marine_styles, people_styles, risk_styles, road_styles
from support import SAMPLE, make_layer, rows_of

SQUARE = "((100 100, 900 100, 900 900, 100 900, 100 100))"


def drawn(*layers):
    """The picture of the first kilometre of the CRS at 2 m a pixel, and the words on it."""
    settings = qgs.QgsMapSettings()
    settings.setLayers(list(layers))
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(500, 500))
    settings.setExtent(qgs.QgsRectangle(0, 0, 1000, 1000))
    settings.setBackgroundColor(QColor("white"))
    job = qgs.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    labels = job.takeLabelingResults().labelsWithinRect(settings.extent())
    return job.renderedImage(), {label.labelText for label in labels}


def colours_along(image, row):
    return [image.pixelColor(column, row).name() for column in range(60, 440)]


@pytest.mark.parametrize("shape", [f"POLYGON {SQUARE}", f"MULTILINESTRING {SQUARE}"])
def test_a_contour_is_a_labelled_line_with_nothing_inside(qgis_app, shape):
    layer = make_layer([{"geometry": shape, "level": 1e-6}], "EPSG:32631")
    risk_styles.contour_lines({1e-6: "Homes", 1e-8: ""})(layer)
    image, words = drawn(layer)
    assert words == {"1e-6"}
    assert risk_styles.colour_of(1e-6) in colours_along(image, 50)
    assert set(colours_along(image, 250)) == {"#ffffff"}


def test_a_variant_is_dashed_in_the_colour_of_its_level(qgis_app):
    rows = [
        {"geometry": f"LINESTRING (0 {y}, 1000 {y})", "level": 1e-5, "variant": name}
        for y, name in ((799, "base"), (399, "Jo's wall"))
    ]
    layer = make_layer(rows, "EPSG:32631")
    risk_styles.contour_lines({1e-5: ""}, ["base", "Jo's wall"])(layer)
    layer.setLabelsEnabled(False)
    image, _ = drawn(layer)
    base, variant = (
        np.mean(np.array(colours_along(image, row)) == risk_styles.colour_of(1e-5))
        for row in (100, 300)
    )
    assert base == 1
    assert 0.3 < variant < 0.9


def test_people_hide_nothing_and_emitters_are_named(qgis_app):
    people = make_layer([{"geometry": f"POLYGON {SQUARE}", "risk": 2e-4}], "EPSG:32631")
    people_styles.population()(people)
    assert set(colours_along(drawn(people)[0], 250)) == {"#ffffff"}
    people_styles.by_risk("risk")(people)
    assert 0.75 < drawn(people)[0].pixelColor(250, 250).lightnessF() < 1
    tank = make_layer([{"geometry": "POINT (500 500)", "id": "T1"}], "EPSG:32631")
    risk_styles.emitters()(tank)
    assert drawn(tank, people)[1] == {"T1"}


def test_buffers_that_overlap_have_one_edge_and_leave_the_land_its_colour(qgis_app):
    discs = [{"geometry": Point(x, 500).buffer(300)} for x in (400, 500, 600)]
    buffers = make_layer(discs, "EPSG:32631")
    marine_styles.buffers(buffers)
    assert len(set(colours_along(drawn(buffers)[0], 250))) == 1
    land = make_layer([{"geometry": f"POLYGON {SQUARE}"}], "EPSG:32631")
    styles.single("#e8d9a8")(land)
    seen = drawn(buffers, land)[0].pixelColor(250, 250)
    assert abs(seen.hue() - QColor("#e8d9a8").hue()) < 20


@pytest.mark.parametrize("step", [1, -1])
def test_both_routes_show_on_one_road_above_it_or_below(qgis_app, step):
    line = {"geometry": "LINESTRING (0 499, 1000 499)"}
    routes = make_layer([{**line, "route": name} for name in ("shortest", "safest")], "EPSG:32631")
    road = make_layer([{**line, "class": "safe", "data_pct": 100}], "EPSG:32631")
    road_styles.routes(routes)
    road_styles.SEGMENTS(road)
    image = drawn(*(routes, road)[::step])[0]
    across = [image.pixelColor(250, row) for row in range(240, 260)]
    assert any(each.value() < 120 for each in across)
    assert any(each.green() > each.blue() > each.red() + 50 for each in across)


def test_the_houses_of_the_sample_stand_where_its_people_live(qgis_app):
    town, people = (
        qgs.QgsVectorLayer(str(SAMPLE / "site" / f"{name}.geojson"))
        for name in ("town", "population")
    )
    drawn_classes = {category.value() for category in town.renderer().categories()}
    assert drawn_classes == {row["class"] for row in rows_of(town)}
    built = [row["geometry"] for row in rows_of(town) if row["class"] == "building"]
    for row in rows_of(people):
        share = (
            sum(each.intersection(row["geometry"]).area for each in built) / row["geometry"].area
        )
        assert 0.03 < share < 0.5, row["name"]


def test_a_rasters_legend_says_what_it_shows(run):
    emitters = str(SAMPLE / "studies" / "lpg_tank.geojson")
    path = run("potentialrisk", EMITTERS=emitters, PHYSICS="screening", CELL_SIZE=50)["OUTPUT"]
    layer, tree = qgs.QgsRasterLayer(path), qgs.QgsLayerTree()
    node, model = tree.addLayer(layer), qgs.QgsLayerTreeModel(tree)
    assert "risk a year" in model.layerLegendNodes(node)[0].data(0)  # even with no plugin
    styles.caption_legends(tree)
    assert [line.data(0) for line in model.layerLegendNodes(node)][:2] == ["Risk a year", "0"]
