"""Coarse risk maps in the study's frame, for the pictures in reports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import MultiPolygon, Polygon

from ...arrays import Array
from ...progress import Progress
from ...versions import filled_contours
from ..integration.scenario_set import ScenarioSet
from ..model.levels import AT_LEVEL, CUSTOMARY_LEVELS
from .contours import Contour
from .raster.content import MapContent
from .raster.layout import MapCrs
from .raster.plan import TilePlan
from .risk_raster import computed

_CELLS, _FIRST_CELLS = 500, 150  # across the picture, and across the search for its extent
_CLOSE_UP_M = (-1100, -750, 1100, 750)


@dataclass(frozen=True)
class Overview:
    """The yearly `risk` of a harm at the cell centres `x_m` and `y_m` of a box.

    The box is the west, south, east and north in the frame, in which north is up.
    """

    harm: str
    box: Array
    x_m: Array
    y_m: Array
    risk: Array

    def contours(self, limits: Sequence[float] = ()) -> list[Contour]:
        """Trace the customary levels and some limits, the lowest first.

        A risk that reaches fewer than two customary levels gets its own three highest decades.
        """
        highest = float(self.risk.max())
        levels = {level for level in CUSTOMARY_LEVELS if AT_LEVEL * level <= highest}
        if highest and len(levels) < 2:
            levels = {10.0 ** (math.floor(math.log10(highest)) - lower) for lower in (2, 1, 0)}
        found, risk = [], self.risk[::-1].astype(float)
        for level in sorted(levels.union(limits)):
            excess = np.log10(risk / (AT_LEVEL * level) + 1e-30).clip(-1, 1)
            traced = filled_contours(self.x_m[0], self.y_m[::-1, 0], excess, 0.0, 10.0)
            area = MultiPolygon([Polygon(outer, holes) for outer, *holes in traced])
            found += [Contour(level, area, area.area / 1e4)] if traced else []
        return found


class Overviews:
    """Maps one harm of a study over any box, from physics that runs once."""

    def __init__(self, scenario_set: ScenarioSet, harm: str, progress: Progress) -> None:
        # A picture's own notes, such as that its cells are coarse, are not the run's.
        self._stages = progress.unheard().rounds()
        self._pieces, self._harm = scenario_set.pieces, harm
        known = scenario_set if harm in scenario_set.harms else None
        self._content = MapContent(scenario_set.study, harm, next(self._stages), scenario_set=known)

    def of_box(self, box: Array, cells: int = _CELLS) -> Overview:
        """Map a box of the frame, with `cells` cells across it."""
        crs, cell_m = MapCrs.of_frame(self._content.study.frame), float(box[2] - box[0]) / cells
        stage = next(self._stages)
        plan = TilePlan(self._content, crs, cell_m, tuple(box.tolist()), stage.stage(0, 0.5))
        x_m, y_m = plan.grid.centres(plan.grid.whole)
        return Overview(self._harm, box, x_m, y_m, computed(plan, stage.stage(0.5, 1)))

    def whole(self) -> Overview:
        """Map the emitters and all the ground within the lowest customary contour."""
        reach_m = float(self._content.reaches_m(None, next(self._stages)).max()) or 100.0
        radius_m = self._pieces.radius_m[:, None]
        corners = np.vstack([self._pieces.xy - radius_m, self._pieces.xy + radius_m])
        reach_m = max(reach_m, self._content.added_circles[:, 2].max(initial=0.0))
        rough = self.of_box(page_box(corners, reach_m), _FIRST_CELLS)
        inside = rough.risk >= min(min(CUSTOMARY_LEVELS), rough.risk.max() / 100)
        corners = np.vstack([corners, np.column_stack([rough.x_m[inside], rough.y_m[inside]])])
        return self.of_box(
            page_box(corners, max(0.1 * np.ptp(corners, axis=0).max(), reach_m / 10))
        )


def close_up(middle: Array, whole: Array) -> Array | None:
    """Return the box round a kilometre of route, unless the map of the `whole` shows it well."""
    is_far = whole[2] - whole[0] > 8 * _CLOSE_UP_M[2]
    return np.asarray(middle[[0, 1, 0, 1]] + _CLOSE_UP_M) if is_far else None


def page_box(xy: Array, margin_m: float) -> Array:
    """Return a box round some points, shaped to fit a page."""
    middle, (width_m, height_m) = (xy.min(axis=0) + xy.max(axis=0)) / 2, np.ptp(xy, axis=0)
    width_m, height_m = width_m + 2 * margin_m, height_m + 2 * margin_m
    half_m = np.array([max(width_m, 1.65 * height_m), max(height_m, 0.4 * width_m)]) / 2
    return np.r_[middle - half_m, middle + half_m]
