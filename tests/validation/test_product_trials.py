"""The product keeps its scores on the field trials, and the validation page shows them."""

import re

import pytest

from isorisk.validation import page
from trial_support import check_scores

# The series that have no target, or miss it: the least and the most MG, and the most VG.
HELD = {
    "Desert Tortoise 4": (0.7, 1.1, 1.15),
    "Jack Rabbit II, width": (0.6, 1.0, 1.25),
    "Hydrogen jet, flux": (0.5, 1.0, 1.5),
    "Ethylene pool, flux": (1.0, 1.6, 1.35),
    "Isopentane pool, as petrol, flux": (1.0, 1.6, 1.35),
    "Diesel pool, flux": (0.25, 1.0, 5.5),
    "Vessel blowdown": (0.9, 1.32, 1.2),
}


@pytest.fixture(scope="module")
def scored(data):
    return page.all_series(data)


def test_every_series_meets_its_target_or_holds_its_score(scored):
    assert len(scored) == 22
    check_scores(scored, HELD)


def test_the_page_has_the_scores_of_today(scored):
    text = page.PAGE.read_text(encoding="utf-8")
    for series in scored:
        row = re.search(rf"^\| {re.escape(series.name)} \| (.*)", text, re.M)
        shown = [float(cell) for cell in row[1].split(" | ")[:3]]
        today = [len(series.observed), series.mg, series.vg]
        assert shown == pytest.approx(today, abs=0.011), "Run `make validate`."
