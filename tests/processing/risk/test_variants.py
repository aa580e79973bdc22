"""Rows with a `variant` replace, add or remove emitters, in every algorithm that takes a study.

Every emitter here kills all who are within 100 m, so the risk at a point is a sum of frequencies.
"""

import pytest
from pytest import approx
from shapely.geometry import Point

from support import Refused, make_layer

X, Y = 500_000, 5_000_000
BASE = [("A", 0, 1e-5, None), ("B", 1000, 2e-5, None)]
VARIED = [
    ("A", 2000, 4e-5, "moved"),
    ("C", 0, 8e-5, "more"),
    ("b", 1000, 0, "Less"),
    ("C", 2000, 16e-5, "less"),
]


def emitters(rows):
    names = "id", "x", "frequency", "variant"
    return make_layer([{**dict(zip(names, row)), "geometry": Point(X + row[1], Y)} for row in rows])


@pytest.fixture
def risks(run):
    def at_three_points(rows, named=(None,), **more):
        scenarios = [
            {"emitter": name, "name": "all", "model": "profile", "probability": 1, "profile": "p"}
            for name in named
        ]
        result = run(
            "riskatpoints",
            EMITTERS=emitters(rows),
            SCENARIOS=make_layer(scenarios),
            PROFILES=make_layer([{"profile": "p", "distance_m": d, "harm": 1} for d in (0, 100)]),
            POINTS=make_layer([{"geometry": Point(X + x, Y + 10)} for x in (0, 1000, 2000)]),
            **more,
        )
        return [1e5 * risk for risk in result.column("risk")], result.warnings

    return at_three_points


@pytest.mark.parametrize(
    ("variant", "expected"),
    [("base", [1, 2, 0]), ("MOVED", [0, 2, 4]), ("more", [9, 2, 0]), ("less", [1, 0, 16])],
)
@pytest.mark.parametrize("named", [(None,), ("A", "B", "C")])
def test_a_variant_replaces_adds_or_removes(risks, variant, expected, named):
    assert risks(BASE + VARIED, named, VARIANT=variant) == (approx(expected), "")


def test_a_row_in_a_further_layer_replaces_one_in_the_first(risks):
    found, _ = risks(BASE, MORE_EMITTERS=[emitters(VARIED)], VARIANT="moved")
    assert found == approx([0, 2, 4])


def test_rows_are_never_left_out_in_silence(risks):
    found, warnings = risks(BASE + VARIED)
    assert found == approx([1, 2, 0])
    assert "'moved', 'more', 'Less' are left out" in warnings


def test_a_field_of_that_name_in_every_row_drops_nothing(risks):
    found, warnings = risks([("A", 0, 1e-5, "steel"), ("B", 1000, 2e-5, "concrete")])
    assert found == approx([1, 2, 0])
    assert "every row has a 'variant'" in warnings


@pytest.mark.parametrize(
    ("rows", "variant", "message"),
    [
        (BASE + VARIED, "movd", "Did you mean 'moved'"),
        ([*BASE, ("AA", 0, 0, "less")], "less", r"field 'id'.* none with this id.*mean 'A'"),
        ([BASE[0], ("A", 0, 0, "closed")], "closed", "leaves no emitter"),
    ],
)
def test_a_variant_that_cannot_be_made_is_refused(risks, rows, variant, message):
    with pytest.raises(Refused, match=message):
        risks(rows, VARIANT=variant)


def test_an_output_copies_the_attributes_of_the_variants_own_rows(run):
    rows = [("A", 0, 1e-5, None), ("A", 2000, 4e-5, "moved")]
    blast = make_layer([{"name": "blast", "model": "tnt", "probability": 1, "tnt_kg": 100}])
    result = run("effectzones", EMITTERS=emitters(rows), SCENARIOS=blast, VARIANT="moved")
    assert set(result.column("x")) == {2000}
