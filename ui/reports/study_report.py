"""The report of a whole study, from its conclusion to its annex."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...core.arrays import Array
from ...core.geo.geometry import union
from ...core.geo.sampling import Shapes
from ...core.risk.consequences.worst_zones import NAMES
from ...core.risk.consequences.zones import Zone
from ...core.risk.individual.overview import close_up, page_box
from ...core.risk.model.levels import MAIN_LEVEL, level_text
from ...core.risk.study.whole_study import Case, StudyResult
from ...core.tables import Table
from .. import colours
from ..charts.study_map import Maps
from ..styles.zone_styles import WORST_ZONES
from . import people_sections, study_sections
from .conclusion import study_conclusion
from .front_page import MAP_CAPTION, Cover, draw_site, opened
from .names import place_name
from .report import Report
from .study_record import add_study

_MOST_POINTS, _MAPS_ON_A_PAGE = 30, 4


def study_report(
    result: StudyResult,
    zones: Sequence[Zone],
    cover: Cover,
    population: Table | None,
    points: tuple[Table, Shapes] | None,
) -> Report:
    """Write the report. The tables hold the attributes of the people and the places of interest."""
    first, people = result.cases[0], result.cases[0].societal
    report = opened(cover, first.study, study_conclusion(result), first.verdict)
    names, xy = [], np.zeros((0, 2))
    if points:
        table, shapes = points
        rows = range(min(len(table), _MOST_POINTS))
        names, xy = (
            [place_name(table, row, shapes, first.study.emitters) for row in rows],
            shapes.middles,
        )
    near, far = _box([first], MAIN_LEVEL), _box([first], 0.0)
    is_wide = far[2] - far[0] > 1.5 * (near[2] - near[0])
    report.chart(_site_map(first, near if is_wide else far, cover, xy, names).figure(), MAP_CAPTION)

    report.heading("Risk contours")
    study_sections.add_contours(report, result)
    _add_band_map(report, first, cover)
    if is_wide:
        report.chart(_site_map(first, far, cover).figure(), "All the contours, from farther away.")
    if people and people.kilometre and (box := close_up(people.kilometre.middle, near)) is not None:
        report.chart(_site_map(first, box, cover).figure(), "Round the worst kilometre of route.")
    study_sections.add_points(report, result.cases, names)
    if people:
        people_sections.add_curve(report, people)
        people_sections.add_verdicts(report, people)
        people_sections.add_people(report, people, population)
    if result.ranking:
        study_sections.add_contributors(report, result.ranking, study_sections.measure_of(result))
        study_sections.add_gains(report, result)
    if result.cases[1:]:
        _add_variants(report, result, cover)
    if zones:
        _add_zones(report, first, zones, cover)
    people_sections.add_how_sure(report)
    add_study(report, first.study, variants=[(each.name, each.study) for each in result.cases[1:]])
    return report


def _box(cases: Sequence[Case], level: float) -> Array:
    """Return a box round the emitters and each case's highest contour at or below a level.

    Where there is no such contour, the lowest serves.
    """
    shapes = [emitter.geometry for case in cases for emitter in case.study.emitters]
    for case in cases:
        below = [each for each in case.map.contours if each.level <= level]
        shapes += [each.area for each in below[-1:] or case.map.contours[:1]]
    return _box_round(shapes, 0.15 if level else 0.05)


def _box_round(shapes: Iterable[BaseGeometry], margin: float) -> Array:
    corners = np.reshape([shape.bounds for shape in shapes], (-1, 2))
    return page_box(corners, max(margin * np.ptp(corners, axis=0).max(), 20.0))


def _site_map(
    case: Case, box: Array, cover: Cover, xy: Array | None = None, names: Sequence[str] = ()
) -> Maps:
    maps = Maps(box, cover.basemap)
    people = case.societal.population.ground if case.societal else None
    draw_site(maps.panels[0], case.study, case.map.contours, people)
    if xy is not None and len(xy):
        maps.panels[0].places(xy, names)
    return maps


def _add_band_map(report: Report, case: Case, cover: Cover) -> None:
    """Show how far the main contour may move with the frequencies, if it may."""
    lower, upper = (
        [each for each in own or () if each.level == MAIN_LEVEL]
        for own in (case.map.lower, case.map.upper)
    )
    if not upper or upper[0].area_ha < 1.02 * sum(each.area_ha for each in lower):
        return
    shapes = [upper[0].area, *(each.geometry for each in case.study.emitters)]
    maps = Maps(_box_round(shapes, 0.05), cover.basemap)
    panel = maps.panels[0]
    draw_site(panel, case.study, [c for c in case.map.contours if c.level == MAIN_LEVEL], None)
    for found, name, dashes in (
        (lower, "At its smallest (5%)", ":"),
        (upper, "At its largest (95%)", "--"),
    ):
        for contour in found:
            panel.outline(contour.area, colours.BLACK, name, dashes=dashes)
    report.chart(maps.figure(), f"The {level_text(MAIN_LEVEL)} contour, with its band.")


def _add_variants(report: Report, result: StudyResult, cover: Cover) -> None:
    report.heading("Variants side by side")
    base, box = result.cases[0], _box(result.cases, MAIN_LEVEL)
    study_sections.add_changes(report, [case.variant for case in result.cases[1:]])
    before = [contour.area for contour in base.map.contours if contour.level == MAIN_LEVEL]
    for start in range(0, len(result.cases), _MAPS_ON_A_PAGE):
        cases = result.cases[start : start + _MAPS_ON_A_PAGE]
        maps = Maps(box, cover.basemap, list(map(study_sections.title_of, cases)))
        for case, panel in zip(cases, maps.panels):
            people = case.societal.population.ground if case.societal else None
            draw_site(panel, case.study, case.map.contours, people)
            for area in before if case is not base else ():
                panel.outline(area, colours.BLACK, f"Base {level_text(MAIN_LEVEL)}", dashes="--")
        report.chart(maps.figure(), "The contours of each case, computed on one grid.")
    study_sections.add_comparison(report, result)


def _add_zones(report: Report, case: Case, zones: Sequence[Zone], cover: Cover) -> None:
    report.heading("Effect distances")
    report.paragraph(
        "These are the farthest distances that any accident of each emitter reaches, in the worst "
        "weather, however unlikely. They serve to plan for an emergency. One accident covers only "
        "a part of its zone, since a cloud goes with the wind."
    )
    study_sections.add_distances(report, zones)
    lethal = [zone.geometry for zone in zones if zone.name != NAMES[-1]]
    maps = Maps(_box_round(lethal or [zone.geometry for zone in zones], 0.1), cover.basemap)
    draw_site(
        maps.panels[0], case.study, (), case.societal.population.ground if case.societal else None
    )
    joined = {
        name: (union(areas), colour)
        for name, _, colour in WORST_ZONES
        if (areas := [zone.geometry for zone in zones if zone.name == name])
    }
    maps.panels[0].tint(list(joined.values()))
    for name, (area, colour) in joined.items():
        maps.panels[0].outline(area, colour, name)
    report.chart(
        maps.figure(), "The zones of all the emitters together. That of injuries may go on beyond."
    )
