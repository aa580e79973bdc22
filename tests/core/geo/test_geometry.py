"""The geometry helpers, on one catalogue of shapes and against plain versions."""

import numpy as np
import pytest
from shapely.geometry import Point, box
from shapely.wkt import loads

from isorisk.core.geo import geometry as g

FRAMED = "POLYGON ((0 0, 9 0, 9 7, 0 7, 0 0), (2 2, 4 2, 4 5, 2 5, 2 2))"
# The well-known text, the number of parts and of paths, and the dimension.
SHAPES = [
    ("POINT (1 2)", 1, 1, g.POINT),
    ("MULTIPOINT (1 2, 3 4)", 2, 2, g.POINT),
    ("LINESTRING Z (0 0 5, 3 4 9, 3 4 9)", 1, 1, g.LINE),
    ("MULTILINESTRING ((0 0, 3 4), (5 5, 5 9))", 2, 2, g.LINE),
    (FRAMED, 1, 2, g.AREA),
    ("MULTIPOLYGON (((0 0, 3 0, 0 3, 0 0)), ((5 5, 8 5, 5 8, 5 5)))", 2, 2, g.AREA),
    (
        f"GEOMETRYCOLLECTION (POINT EMPTY, POINT (20 1), GEOMETRYCOLLECTION ({FRAMED}))",
        2,
        3,
        g.AREA,
    ),
]
each_shape = pytest.mark.parametrize("wkt", [shape[0] for shape in SHAPES])


@pytest.mark.parametrize(("wkt", "part_count", "path_count", "dimension"), SHAPES)
def test_parts_and_paths(wkt, part_count, path_count, dimension):
    shape = loads(wkt)
    assert (len(g.parts(shape)), g.dimension_of(shape)) == (part_count, dimension)
    assert sum(len(g.parts(shape, each)) for each in (g.POINT, g.LINE, g.AREA)) == part_count
    assert [path.shape[1] for path in g.paths(shape)] == [2] * path_count


@each_shape
def test_densifying_keeps_the_shape(wkt):
    shape = loads(wkt)
    dense = g.densified(shape, 0.7)
    assert (dense.length, dense.area) == pytest.approx((shape.length, shape.area))
    assert dense.bounds == pytest.approx(shape.bounds)
    assert all(np.hypot(*np.diff(path, axis=0).T).max(initial=0) < 0.701 for path in g.paths(dense))


@each_shape
def test_transforming_moves_every_vertex(wkt):
    moved = g.transformed(loads(wkt), lambda x, y: (2 * x + 1, -y))
    expected = np.vstack(g.paths(loads(wkt))) * (2, -1) + (1, 0)
    assert np.array_equal(np.vstack(g.paths(moved)), expected)
    assert not moved.has_z


def test_an_empty_geometry_has_no_parts():
    empty = loads("POLYGON EMPTY")
    assert g.parts(empty) == g.paths(empty) == []
    assert g.densified(empty, 1).is_empty


def test_repair_keeps_both_halves_of_a_bow_tie_and_a_collapsed_area():
    assert g.repaired(loads("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))")).area == 2
    assert g.repaired(loads("POLYGON ((0 0, 2 0, 1 0, 0 0))")).length == 2
    assert g.union([box(0, 0, 2, 1), box(1, 0, 3, 1)]).area == 3


def test_hatching_fills_an_area_with_a_hole():
    area = loads(FRAMED)
    ends, areas = g.hatched(area, 0.1, 1, 2)
    middles = (ends[:, :2] + ends[:, 2:]) / 2
    assert areas.sum() == pytest.approx(57)
    assert areas @ middles / 57 == pytest.approx(area.centroid.coords[0])
    assert (ends[:, 2] - ends[:, 0]).max() <= 2 + 1e-9
    assert g.contains_xy(area, *middles.T).all()


def test_points_inside_an_area():
    x, y = np.random.default_rng(8).uniform(-1, 10, (2, 300))
    expected = [loads(FRAMED).contains(Point(place)) for place in zip(x, y)]
    assert g.contains_xy(loads(FRAMED), x, y).tolist() == expected


def test_the_index_finds_what_a_search_of_all_finds():
    random = np.random.default_rng(8)
    boxes = [box(x, y, x + 3, y + 1) for x, y in random.uniform(0, 100, (200, 2))]
    index = g.SpatialIndex(boxes)
    for x, y in random.uniform(0, 100, (20, 2)):
        square = box(x - 5, y - 5, x + 5, y + 5)
        assert index.near(Point(x, y), 5) == [
            k for k, b in enumerate(boxes) if b.intersects(square)
        ]
        distances = [each.distance(Point(x, y)) for each in boxes]
        assert distances[index.nearest(Point(x, y))] == min(distances)
    assert g.SpatialIndex([]).near(Point(0, 0)) == []


def test_areas_are_hatched_together_as_each_alone():
    areas = [Point(0, 0).buffer(5).difference(box(-1, -2, 2, 1)), box(-3, -3, 9, 0.5)]
    spacings = np.array([0.3, 0.7])
    ends, sizes, owner = g.all_hatched(areas, spacings, 2, 2 * spacings)
    for number, (area, spacing) in enumerate(zip(areas, spacings)):
        alone = np.column_stack(g.hatched(area, spacing, 2, 2 * spacing))
        assert np.column_stack([ends, sizes])[owner == number] == pytest.approx(alone)
