"""A ship's hazards on a set of S-57 cells, each piece with the accuracy of its own survey.

The overlays are made in degrees, as charted. There the objects and the zones of a cell share their
edges exactly, so a shoal that only borders a poor zone takes no sliver of its error.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from shapely.geometry import LineString, MultiPolygon
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ...errors import listed
from ...geo.geometry import AREA, SpatialIndex, dimension_of, parts, union
from ...progress import Progress
from ..clearance.safe_distance import charted_error_m
from .cautions import one_way_flow_deg
from .cell_files import cell_files
from .cells import Cell, ChartObject, read_cell
from .chart_rules import Finding, Judge, classes_under, code_words, object_rules
from .coverage import (
    as_output_area,
    covered_by,
    exact_error_m,
    outside,
    superseded_in,
    uncharted_around,
)
from .depths import (
    ERRORS_IN_95_PERCENT,
    NO_AIR_DRAUGHT,
    UNCHARTED,
    Accuracy,
    ChartHazard,
    Coverage,
    Needs,
)
from .position_quality import DoubtfulPosition
from .refinement import Soundings
from .zones import edges_of, zones_of

# The classes that between them cover the whole of a cell: the "skin of the earth".
_SKIN = ("DEPARE", "DRGARE", "LNDARE", "UNSARE", "FLODOC", "HULKES", "PONTON")
# The S-57 class of the line that bounds each kind of area.
_OUTLINES = {"DEPARE": "DEPCNT", "DRGARE": "DEPCNT", "UNSARE": "DEPCNT", "LNDARE": "COALNE"}
_ROUNDING_DEG2 = 1e-14  # About a square centimetre.
_SLIVER_DEG = 5e-12
# The error at 95% of a doubtful position, at the chart's scale. No standard gives a figure.
_DOUBTFUL_OBJECT_MM, _DOUBTFUL_OUTLINE_MM = 10.0, 2.0
_MOST_DOUBTFUL_M = 500.0


@dataclass(frozen=True)
class ChartOptions:
    """Holds the user's choices of how to read a chart.

    `doubtful_position_m` is the error at 95% of an object whose position is approximate or
    doubtful; None takes it from the scale. `by_soundings` lets soundings refine a coarse band.
    """

    doubtful_position_m: float | None = None
    by_soundings: bool = False


def read_cells(chart: Path | None, folder: Path | None, progress: Progress) -> list[Cell]:
    """Read one cell and all those under a folder, with the objects that bear on a passage."""
    classes = [*object_rules(), "M_COVR", "M_QUAL", "M_CSCL"]
    chains = cell_files(chart, folder, progress)
    return [read_cell(files, classes, stage) for files, stage in progress.shared(chains)]


def chart_hazards(
    cells: Sequence[Cell],
    needs: Needs,
    unassessed: Accuracy,
    progress: Progress,
    options: ChartOptions | None = None,
) -> tuple[list[ChartHazard], list[Coverage]]:
    """Return the hazards, and the area for which each cell is used. The largest scale wins."""
    covered, options = [covered_by(cell) for cell in cells], options or ChartOptions()
    hazards, coverage = [], []
    for k, (cell, area, finer) in enumerate(zip(cells, covered, superseded_in(cells, covered))):
        stage = progress.stage(k / len(cells), (k + 1) / len(cells))
        hazards += _cell_hazards(cell, area, finer, needs, unassessed, options, stage)
        hazards += _undescribed(cell, area, finer, stage)
        used = MultiPolygon(parts(area.difference(finer), AREA))
        if not used.is_empty:
            facts = cell.name, cell.scale, cell.edition, cell.update, cell.issued
            lanes = cell.of(*classes_under("lane"))
            one_way = sum(one_way_flow_deg(lane) is not None for lane in lanes)
            unchecked = _unchecked(cell, needs, options)
            spans = (parts(found.geometry) for found in cell.of(*classes_under("overhead")))
            bridges = sum(any(outside(part, finer) for part in span) for span in spans)
            coverage.append(Coverage(as_output_area(used), *facts, unchecked, one_way, bridges))
    overhead = [found for cell in cells for found in cell.of(*classes_under("overhead"))]
    if overhead and needs.air_draught_m is None:
        progress.warn(
            f"{len(overhead):,} bridges and overhead cables, pipes or conveyors were not checked. "
            "Give AIR_DRAUGHT to check them."
        )
    if options.by_soundings:
        progress.warn(
            "Water between soundings that are deep enough is taken to be deep enough. The chart "
            "does not promise that."
        )
    return [*hazards, *uncharted_around(cells, covered)], coverage


def _unchecked(cell: Cell, needs: Needs, options: ChartOptions) -> str:
    """Say what a cell's hazards leave out, in phrases that are parted by semicolons."""
    is_overhead = needs.air_draught_m is None and cell.of(*classes_under("overhead"))
    gaps = {
        NO_AIR_DRAUGHT: is_overhead,
        "The error of charted depths: DEPTH_ERROR was off": not needs.allow_for_depth_error,
        "Shoals between soundings: REFINE_BY_SOUNDINGS was on": options.by_soundings,
        "Prohibited areas: AVOID_PROHIBITED was off": not needs.avoid_prohibited,
        "Beacons: AVOID_BEACONS was off": not (needs.avoid_beacons or needs.avoid_marks),
    }
    return "; ".join(words for words, is_so in gaps.items() if is_so)


def _cell_hazards(
    cell: Cell,
    covered: BaseGeometry,
    finer: BaseGeometry,
    needs: Needs,
    unassessed: Accuracy,
    options: ChartOptions,
    progress: Progress,
) -> list[ChartHazard]:
    """Judge each object in each zone of confidence that it meets, outside the `finer` cells."""
    zones, judge = zones_of(cell, covered, unassessed), Judge(cell, needs, unassessed)
    index, superseded = SpatialIndex([zone.area for zone in zones]), prep(finer)
    soundings = Soundings(cell, judge)
    hazards, presumed = [], set()
    # No zone is worse than an unassessed one, so what is safe there is safe everywhere.
    suspects = [found for found in cell.of(*object_rules()) if judge.finding(found, unassessed)]
    for found, shape, s57_class, doubt in progress.each(list(_shapes(suspects))):
        overlaps = superseded.intersects(shape)
        if overlaps and superseded.contains_properly(shape):
            continue
        near = [zones[at] for at in index.near(shape)]
        # An outline often runs between two zones. It then counts once, in the worse.
        whole = [z for z in near if s57_class != found.s57_class and z.holds(shape)]
        for zone in [max(whole, key=lambda zone: zone.sigma_m(0.0))] if whole else near:
            finding = zone.prepared.intersects(shape) and judge.finding(found, zone.accuracy)
            if not finding:
                continue
            pieces = [shape] if whole else zone.pieces_of(shape)
            if overlaps:
                pieces = [rest for piece in pieces for rest in outside(piece, finer)]
            if finding.unproven and options.by_soundings:
                deep = soundings.deep_water(found, zone.accuracy)
                pieces = _without_slivers([r for piece in pieces for r in outside(piece, deep)])
            sigma_m = exact_error_m(cell) if finding.legal else zone.sigma_m(finding.depth_m)
            if doubt:
                is_outline = s57_class != found.s57_class or s57_class == "SLCONS"
                sigma_m = math.hypot(sigma_m, _doubt_sigma_m(doubt, is_outline, cell, options))
            facts = s57_class, finding.depth_m, sigma_m, _reason(finding, doubt), cell.name
            hazards += [
                ChartHazard(as_output_area(piece), *facts, finding.depth_error_m, finding.unproven)
                for piece in pieces
            ]
            if pieces and zone.accuracy is unassessed and not finding.legal:
                presumed.add("none" if zone.scale else "D or U")
    _tell_of_presumed(cell, presumed, unassessed, progress)
    return hazards


def _shapes(
    objects: Sequence[ChartObject],
) -> Iterator[tuple[ChartObject, BaseGeometry, str, DoubtfulPosition | None]]:
    """Yield each single shape of some objects, with its class and any doubt of its position.

    A doubtful edge of land or of a depth area is a shape of its own, so that it does not widen
    the error of the whole area. Where two areas share it, it goes with the shallower.
    """
    edges: dict[int, tuple[ChartObject, DoubtfulPosition]] = {}
    for found in sorted(objects, key=lambda found: found.numbers.get("DRVAL1", -math.inf)):
        if found.doubts and _has_outline(found):
            for doubt in found.doubts:
                edges.setdefault(id(doubt), (found, doubt))
    for found in objects:
        worst = max(found.doubts, key=lambda doubt: doubt.accuracy_m or math.inf, default=None)
        for shape in parts(found.geometry):
            yield found, shape, found.s57_class, None if worst and _has_outline(found) else worst
    for found, doubt in edges.values():
        if (line := LineString(doubt.path_deg)).length:
            yield found, line, _OUTLINES[found.s57_class], doubt


def _has_outline(found: ChartObject) -> bool:
    return found.s57_class in _OUTLINES and dimension_of(found.geometry) == AREA


def _doubt_sigma_m(
    doubt: DoubtfulPosition, is_outline: bool, cell: Cell, options: ChartOptions
) -> float:
    """Return the standard error that a doubtful position adds: its own (POSACC), or a default."""
    at_scale_mm = _DOUBTFUL_OUTLINE_MM if is_outline else _DOUBTFUL_OBJECT_MM
    error_m = min(at_scale_mm * cell.scale / 1000, _MOST_DOUBTFUL_M)
    if options.doubtful_position_m is not None and not is_outline:
        error_m = options.doubtful_position_m
    return (doubt.accuracy_m or error_m) / ERRORS_IN_95_PERCENT


def _reason(finding: Finding, doubt: DoubtfulPosition | None) -> str:
    return f"{finding.reason}; {code_words()['QUAPOS', doubt.quality]}" if doubt else finding.reason


def _without_slivers(pieces: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    """Drop the areas under a micrometre wide, which rounding leaves along a shared edge."""
    return [p for p in pieces if dimension_of(p) != AREA or p.area > _SLIVER_DEG * p.length]


def _tell_of_presumed(cell: Cell, zones: set[str], figures: Accuracy, progress: Progress) -> None:
    depth = f"{figures.depth_m:g} m + {figures.depth_per_depth:.0%} in depth"
    if "D or U" in zones:
        progress.warn(
            f"Cell {cell.name} has hazards in zones of confidence D or U, which state no accuracy. "
            f"They were given {figures.position_m:g} m in position and {depth}, and may be worse."
        )
    if "none" in zones:
        progress.info(
            f"Cell {cell.name} has hazards outside every zone of confidence. They were given a "
            f"standard error of 1 mm at the chart's scale, and {depth}."
        )


def _undescribed(
    cell: Cell, covered: BaseGeometry, finer: BaseGeometry, progress: Progress
) -> list[ChartHazard]:
    """Return the holes in the coverage, where the chart shows neither land nor a depth."""
    skin = [area for found in cell.of(*_SKIN) for area in parts(found.geometry, AREA)]
    if _edges_pair_off([covered, *skin]):
        return []
    holes = parts(covered.difference(union(skin)).difference(finer), AREA)
    holes = [hole for hole in holes if hole.area > _ROUNDING_DEG2]
    if holes:
        places = (hole.representative_point() for hole in holes)
        progress.warn(
            f"Cell {cell.name} shows neither land nor a depth in places, which are hazards: "
            f"{listed(f'({place.x:.4f}, {place.y:.4f})' for place in places)}."
        )
    facts = UNCHARTED, None, charted_error_m(cell.scale), "no depth is charted", cell.name
    return [ChartHazard(as_output_area(hole), *facts) for hole in holes]


def _edges_pair_off(areas: Sequence[BaseGeometry]) -> bool:
    """Tell whether each edge occurs an even number of times, so that the areas leave no hole."""
    edges = edges_of(areas)
    edges = edges[:, np.lexsort(edges)]
    return np.array_equal(edges[:, ::2], edges[:, 1::2])
