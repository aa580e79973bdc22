"""The algorithm isorisk:riskcontours."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.errors import listed
from ...core.risk.model.levels import level_text
from ...core.rounding import figure
from .. import parameters as p
from ..algorithm import Algorithm
from ._criteria import level_parameters, read_levels

if TYPE_CHECKING:
    from ..run import Run


class RiskContours(Algorithm):
    """Outlines the areas of a risk map in which the risk is at or above each level.

    Each area holds those of the higher levels. The levels are your own, those of a set of
    acceptance criteria, or else 1e-4, 1e-5, 1e-6, 1e-7 and 1e-8 a year.

    Example: the criteria netherlands give the 1e-6 contour, within which no vulnerable building
    may stand, with its area in hectares.
    """

    title = "Risk contours"

    def parameters(self) -> list[p.Definition]:
        return [
            p.raster("INPUT", "Risk map", help="The raster that 'Potential risk map' makes."),
            *level_parameters(),
            p.layer_output("OUTPUT", "Risk contours", "area"),
            p.number_output("AREA_HA", "Area within the lowest level (ha)"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        import numpy as np

        from ...core.risk.individual.contours import contours
        from ...ui.styles import risk_styles

        labels = read_levels(run)
        found = contours(run.raster("INPUT"), list(labels), run.progress)
        if not found:
            run.progress.warn("The risk is below every level, so there are no contours.")
        columns = {
            "level": np.array([contour.level for contour in found]),
            "area_ha": np.array([contour.area_ha for contour in found]),
            "criterion": [labels[contour.level] or None for contour in found],
        }
        areas = [contour.area for contour in found]
        run.write_layer(
            "OUTPUT", areas, columns, style=risk_styles.contour_lines(labels), in_frame=False
        )
        covered = [
            f"{level_text(each.level)} a year on {figure(each.area_ha)} ha" for each in found
        ]
        run.answer(
            f"The risk reaches {listed(covered, 8)}."
            if found
            else f"The risk stays below {level_text(min(labels))} a year."
        )
        return {"AREA_HA": found[0].area_ha if found else 0.0}
