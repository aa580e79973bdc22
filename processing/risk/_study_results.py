"""Writes the layers and tables of a whole study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.risk.model.levels import level_text
from ...core.risk.study.people_above import crossings
from ...core.risk.study.safeguards import SAFEGUARDS
from ...core.risk.study.whole_study import Case, StudyResult
from ...ui.styles import people_styles, risk_styles
from ..read.reading import Source
from ..run import Run
from ._societal import curve_columns, write_people


def write_results(
    run: Run, result: StudyResult, homes: Source | None, points: Source | None
) -> None:
    """Write all that was asked for, but for the rasters, the zones and the report."""
    first = result.cases[0]
    _write_contours(run, result)
    _write_variants(run, result.cases)
    _write_curves(run, result.cases)
    _write_ranking(run, result)
    moved = crossings(result.cases, result.criteria, result.levels)
    columns = {
        "variant": [each.variant for each in moved],
        "level": _numbers([each.limit.frequency for each in moved]),
        "criterion": [each.limit.label for each in moved],
    }
    for name in ("before", "after", "moved_in", "moved_out"):
        columns[name] = _numbers([getattr(each, name) for each in moved])
    run.write_table("MOVED", columns)
    if first.societal:
        write_people(run, "PLACES", first.societal, homes)
    if first.at_points and points:
        risk = {"risk": first.at_points.totals}
        run.write_rows("POINT_RISKS", points, risk, style=people_styles.by_risk("risk"))
    for name, needs, found in (
        ("PLACES", "people", first.societal),
        ("POINT_RISKS", "places of interest", first.at_points),
    ):
        if run.wants(name) and found is None:
            run.progress.info(f"{name} is not written, since no {needs} are given.")


def _numbers(values: Sequence[float | None]) -> Any:
    """Return a column of real numbers, which is one even if it is empty. None becomes NULL."""
    return np.array(values, float)


def _write_contours(run: Run, result: StudyResult) -> None:
    labels = {**dict.fromkeys(result.levels, ""), **dict(result.criteria.levels())}
    found = [(case.name, contour) for case in result.cases for contour in case.map.contours]
    if not found:
        run.progress.warn(f"The risk is below {level_text(min(labels))}, so there are no contours.")
    columns = {
        "variant": [name for name, _ in found],
        "level": _numbers([contour.level for _, contour in found]),
        "area_ha": _numbers([contour.area_ha for _, contour in found]),
        "criterion": [labels[contour.level] or None for _, contour in found],
    }
    style = risk_styles.contour_lines(labels, [case.name for case in result.cases[1:]])
    run.write_layer("OUTPUT", [contour.area.boundary for _, contour in found], columns, style=style)
    first = result.cases[0].map
    band = [(end, one) for end, own in ((5, first.lower), (95, first.upper)) for one in own or ()]
    columns = {
        "percentile": np.array([end for end, _ in band], int),
        "level": _numbers([contour.level for _, contour in band]),
        "area_ha": _numbers([contour.area_ha for _, contour in band]),
    }
    lines = [contour.area.boundary for _, contour in band]
    run.write_layer("BAND_CONTOURS", lines, columns, style=risk_styles.band_lines(labels))


def _write_variants(run: Run, cases: Sequence[Case]) -> None:
    people = [case.societal for case in cases]
    columns = {
        "variant": [case.name for case in cases],
        "pll": _numbers([case.pll for case in cases]),
        "pll_lower": _numbers([each.pll_band[0] if each else None for each in people]),
        "pll_upper": _numbers([each.pll_band[1] if each else None for each in people]),
        "area_ha": _numbers([case.area_ha() for case in cases]),
        "verdict": [case.verdict for case in cases],
        "in_band": np.ma.masked_array(
            [bool(each and each.limits_in_band) for each in people],
            mask=[not case.verdict for case in cases],
        ),
    }
    run.write_table("VARIANTS", columns)


def _write_curves(run: Run, cases: Sequence[Case]) -> None:
    names, parts = [], [np.zeros((4, 0))]
    for case in cases:
        if case.societal:
            own = curve_columns(case.societal.curve, case.societal.curve_band)
            names += [case.name] * len(own["n"])
            parts.append(np.array(list(own.values())))
    columns = zip(("n", "frequency", "lower", "upper"), np.hstack(parts))
    run.write_table("FN_TABLE", {"variant": names, **dict(columns)})


def _write_ranking(run: Run, result: StudyResult) -> None:
    ranking, gains = result.ranking, {id(gain.emitter): gain.by_safeguard for gain in result.gains}
    columns = {
        "rank": np.arange(1, len(ranking) + 1),
        "emitter": [each.emitter.id for each in ranking],
        "release": [each.release for each in ranking],
        "share": _numbers([each.share for each in ranking]),
        "pll": _numbers([each.value if result.cases[0].pll else None for each in ranking]),
    }
    for name, field in zip(SAFEGUARDS, ("if_blocked", "if_coated")):
        own = [gains.get(id(each.emitter), {}).get(name) for each in ranking]
        columns[field] = _numbers(own)
    run.write_table("RANKING", columns)
