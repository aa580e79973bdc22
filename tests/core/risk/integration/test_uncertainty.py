"""Which error factor each frequency gets, and the percentiles of sums against plain draws."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from shapely.geometry import LineString

from band_support import closed_form, monte_carlo
from exposure_support import LPG, TANKER
from isorisk.core.errors import InputError
from isorisk.core.progress import Progress
from isorisk.core.risk.inputs.study_tables import build_scenarios, make_study
from isorisk.core.risk.integration.percentiles import Percentiles
from isorisk.core.risk.integration.uncertainty import (
    LEFT_OUT,
    ErrorLabels,
    error_groups,
    note_errors,
)
from isorisk.core.tables import Table
from study_support import study_of, tables_of

DOCS = Path(__file__).resolve().parents[4] / "docs"
BLAST = {"model": "tnt", "tnt_kg": 100}


def errors_of(study):
    return [(group.error_fac, group.is_default) for group in error_groups(study)]


@pytest.mark.parametrize(
    ("emitter", "rows", "errors"),
    [
        (LPG, None, [(10, True)]),
        (TANKER | {"geometry": LineString([(0, 0), (99, 0)])}, None, [(10, True)]),
        (LPG | {"error_fac": 3}, None, [(3, False)]),
        (LPG | {"error_fac": 1}, None, [(1, False)]),
        (LPG | {"frequency": 1e-5}, None, [(1, False)]),
        (
            LPG,
            [{"probability": 0.5}, {"probability": 0.5, "error_fac": 2}],
            [(2, False), (10, True)],
        ),
        (LPG, [{"probability": 1}, {"frequency": 1e-6}], [(1, False), (10, True)]),
        ({"error_fac": 4}, [{"frequency": 1e-6}], [(4, False)]),
        ({"error_fac": 4}, [{"frequency": 1e-6, "error_fac": 1}], [(1, False)]),
    ],
)
def test_only_a_builtin_frequency_has_a_default(emitter, rows, errors):
    study, progress = study_of([emitter], rows and [BLAST | row for row in rows])
    assert errors_of(study) == errors
    note_errors(study, progress)
    log = "\n".join(progress.infos)
    assert ("default error factors" in log) == any(is_default for _, is_default in errors)
    assert ("taken as exact" in log) == ((1, False) in errors)


def test_emitters_that_share_rows_keep_their_own_factors():
    study = study_of([{"error_fac": 2}, {"error_fac": 5}, {}], [BLAST | {"frequency": 1e-6}])[0]
    assert errors_of(study) == [(1, False), (2, False), (5, False)]


def test_a_factor_of_the_library_comes_back_from_the_built_table():
    rows = [
        {"kind": "drum", "frequency": 1e-5, "opening": "rupture", "error_fac": 5},
        {"kind": "drum", "frequency": 3e-5, "hole_mm": 5},
    ]
    tables = replace(tables_of([LPG | {"kind": "drum"}]), equipment=Table.from_dicts("Own", rows))
    again = replace(tables, scenarios=build_scenarios(tables, Progress()))
    study = make_study(tables, Progress())
    assert errors_of(study) == [(1, False), (5, False)]
    assert make_study(again, Progress()) == study


@pytest.mark.parametrize(
    ("emitter", "factors", "message"),
    [(0.5, [None], "0.5"), (None, [0], "0"), ("wide", [None], "wide"), (None, [2, 3], "2 and 3")],
)
def test_a_bad_factor_is_refused(emitter, factors, message):
    rows = [BLAST | {"accident": "a", "frequency": 1e-6, "error_fac": own} for own in factors]
    with pytest.raises(InputError, match=f"error_fac.*{message}"):
        study_of([{"error_fac": emitter}], rows)


@pytest.mark.parametrize(
    ("kinds", "factors"),
    [
        ("abc", [10] * 3),
        ("abcdef", [100, 30, 10, 3, 2, 1]),
        ("aabb", [2, 30] * 2),
        ("abcdefghijkl", [10] * 12),
    ],
)
def test_the_percentiles_of_many_places_are_those_of_plain_draws(kinds, factors):
    errors = list(zip(kinds, factors))
    risks = 1e-6 * np.exp(3 * np.random.default_rng(1).standard_normal((len(factors), 500)))
    risks[1:, 0], risks[:, 1] = 0, 0
    found = Percentiles(*zip(*errors)).of(risks)
    assert found[:, 0] == approx(risks[0, 0] * closed_form(factors[0]), rel=1e-6, abs=0)
    assert found[:, 1].tolist() == [0, 0]
    np.testing.assert_allclose(found[:, :12], monte_carlo(errors, risks[:, :12], 400_000), 0.03)


def test_many_factors_are_rounded_without_moving_the_band():
    factors = np.linspace(9, 10, 200)
    study = study_of([{"error_fac": own} for own in factors], [BLAST | {"frequency": 1e-6}])[0]
    labels = ErrorLabels(study)
    found = labels.percentiles.of(np.bincount(labels.by_scenario)[:, None] * 1.0)
    assert len(labels) < 20
    assert found[:, 0] == approx(sum(map(closed_form, factors)), rel=0.01)


def test_the_scatter_that_is_left_out_is_that_of_the_trials():
    page = (DOCS / "validation.md").read_text(encoding="utf-8")
    series = {
        "Prairie Grass": "a passive plume",
        "LNG, concentration": "an LNG cloud",
        "LNG pool, Montoir, flux": "the heat of an LNG pool",
        "Propane pool, flux": "that of a propane pool",
        "Fireball dose": "a fireball",
        "Hydrogen jet blast": "a hydrogen jet",
    }
    for name, words in series.items():
        vg = float(re.search(rf"^\| {name} \| \d+ \| [\d.]+ \| ([\d.]+) \|", page, re.M)[1])
        assert f" {math.exp(math.sqrt(math.log(vg))):.1f} for {words}" in LEFT_OUT
    assert LEFT_OUT in " ".join((DOCS / "methods/uncertainty.md").read_text("utf-8").split())
