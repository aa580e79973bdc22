"""What a navigator must know of a chart and need not avoid: marks, lanes and special areas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from ...geo.geometry import parts
from ...progress import Progress
from .cells import Cell, ChartObject
from .chart_rules import Judge, described, object_rules, overhead_clearance_m
from .coverage import as_output_area, covered_by, outside, superseded_in
from .depths import Accuracy, Needs

_CAUTION_RULES = ("mark", "beacon", "restricted", "caution", "lane", "overhead")
_ONE_WAY = (1, 2, 3)  # TRAFIC: inbound, outbound and one-way


class Caution(NamedTuple):
    """Describes an area to know of.

    `flow_deg` is the true direction of traffic in a one-way lane, and `clearance_m` the charted
    height under a bridge or a cable.
    """

    area: BaseGeometry
    s57_class: str
    reason: str
    source: str
    flow_deg: float | None = None
    clearance_m: float | None = None


def chart_cautions(
    cells: Sequence[Cell], needs: Needs, unassessed: Accuracy, progress: Progress
) -> list[Caution]:
    """Return the cautions of some cells, in degrees. The largest scale wins where they overlap.

    An object that is a hazard to this ship is no caution, except a marine farm, which is both. So
    is a low bridge, since the cautions may be used with hazards that were made for a lower ship.
    """
    cautions = []
    covered = [covered_by(cell) for cell in cells]
    for cell, finer in zip(cells, superseded_in(cells, covered)):
        judge = Judge(cell, needs, unassessed)
        for found in progress.checking(cell.of(*object_rules())):
            rule = object_rules()[found.s57_class][0]
            is_caution = rule in _CAUTION_RULES and not judge.finding(found, unassessed)
            if is_caution or rule == "overhead" or found.s57_class == "MARCUL":
                flow_deg = one_way_flow_deg(found)
                clearance_m = overhead_clearance_m(found) if rule == "overhead" else None
                facts = found.s57_class, _reason(found, rule), cell.name, flow_deg, clearance_m
                pieces = (rest for part in parts(found.geometry) for rest in outside(part, finer))
                cautions += [Caution(as_output_area(piece), *facts) for piece in pieces]
    return cautions


def one_way_flow_deg(found: ChartObject) -> float | None:
    """Return the true direction of traffic if the object is a one-way lane that states it."""
    is_one_way = found.s57_class == "TSSLPT" or found.numbers.get("TRAFIC") in _ONE_WAY
    is_lane = object_rules()[found.s57_class][0] == "lane"
    return found.numbers.get("ORIENT") if is_lane and is_one_way else None


def _reason(found: ChartObject, rule: str) -> str:
    words = described(found)
    if rule == "overhead":
        clearance_m = overhead_clearance_m(found)
        return f"{words}, clearance {'unknown' if clearance_m is None else f'{clearance_m:g} m'}"
    if (flow_deg := one_way_flow_deg(found)) is not None:
        return f"{words}, for traffic towards {flow_deg:03.0f}°"
    if found.s57_class == "TSSLPT":
        return f"{words}, whose direction is not charted and not checked"
    return words
