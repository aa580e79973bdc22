"""The algorithm isorisk:safetybuffers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.rounding import several
from .. import parameters as p
from ..algorithm import Algorithm
from ._clearance import (
    DENSIFY_M,
    clearance_parameters,
    mode_parameters,
    read_clearance,
    read_hazards,
)

if TYPE_CHECKING:
    from ..run import Run


class SafetyBuffers(Algorithm):
    """Draws round each hazard the water that a ship must stay out of, to clear it with a given
    probability.

    The safe distance, safe_m, follows from the ship's position error, the hazard's own error
    (the field sigma_m) and a margin. An outline is never inside that distance on the ground, and
    at most 1% outside it.

    Example: a position error of 10 m, a hazard's error of 20 m and a beam of 20 m give 133.6 m at
    a probability of 0.997.
    """

    title = "Safety buffers round hazards"

    def parameters(self) -> list[p.Definition]:
        return [
            *clearance_parameters(),
            *mode_parameters(),
            p.flag("DISSOLVE", "Merge the buffers into one area"),
            p.layer_output("OUTPUT", "Safety buffers", "area"),
            p.number_output("MAX_SAFE", "Largest safe distance (m)"),
        ]

    def compute(self, run: Run) -> dict[str, Any]:
        from ...core.marine.clearance.buffers import dissolved_buffer, ground_buffers
        from ...ui.styles import marine_styles

        clearance = read_clearance(run)
        layer = run.layer("HAZARDS", densify_m=DENSIFY_M)
        hazards = read_hazards(run, layer, clearance)
        safe_m = clearance.safe_distance_m(hazards.error_m)
        arguments = hazards.wkb, safe_m, hazards.frame, run.progress
        if run.flag("DISSOLVE"):
            zones, source = [dissolved_buffer(*arguments)], None
            columns = {"safe_m": safe_m.max(keepdims=True), "safe_min_m": safe_m.min(keepdims=True)}
        else:
            zones, source, columns = ground_buffers(*arguments), layer, {"safe_m": safe_m}
        style = marine_styles.buffers
        run.write_layer("OUTPUT", zones, columns, source=source, style=style, densify_m=DENSIFY_M)
        span = " to ".join(dict.fromkeys(f"{each:,.0f}" for each in (safe_m.min(), safe_m.max())))
        run.answer(f"A ship must keep {span} m off the {several(len(safe_m), 'hazard')}.")
        return {"MAX_SAFE": safe_m.max()}
