"""The dangers and cautions that each leg meets, in words."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...arrays import Array
from ...geo.geometry import AREA, parts, union
from ...progress import Progress
from ...tables import Table
from ..clearance.encounters import Encounter, encounters
from ..clearance.hazard_set import AREA_EDGE, Hazards, HazardSearch
from ..clearance.lanes import AGAINST_DEG, FOLLOWING_DEG, Lanes, LaneUse
from ..clearance.safe_distance import Clearance
from ..clearance.tracks import Track
from .chart_rules import classes_under
from .depths import UNCHARTED
from .hazard_fields import is_from_chart

DANGER, CAUTION = "danger", "caution"
AGAINST_LANE, NO_HEADROOM = "against a traffic lane", "no headroom"

_ON_TRACK_M = 0.5
_CROSSING_DEG = 60.0


class LegFinding(NamedTuple):
    """Describes one thing that a leg meets, at a point of the plane.

    `along_m` is the chainage within the leg, and `clear_m` the distance from its cross-track
    limits. `fault` is set for a danger that the search for hazards does not show.
    """

    leg: int
    level: str
    s57_class: str
    reason: str
    point: Array
    along_m: float
    clear_m: float | None = None
    depth_m: float | None = None
    source: str = ""
    fault: str = ""


@dataclass(frozen=True)
class Cautions:
    """Holds a layer of cautions: its table, and its geometries in the plane as `shapes`."""

    table: Table
    shapes: Hazards

    @cached_property
    def lane_rows(self) -> list[int]:
        """Return the rows that are one-way lanes: areas with a direction in `flow_deg`."""
        flows = (row.optional_number("flow_deg", minimum=0, maximum=360) for row in self.table)
        directed = (k for k, flow_deg in enumerate(flows) if flow_deg is not None)
        return [k for k in directed if self.shapes.geometry(k).area]

    def has_bridges_of(self, charts: set[str]) -> bool:
        """Tell whether the layer holds overhead objects from each of some charts."""
        overhead = classes_under("overhead")
        return charts <= {
            r.text("source") for r in self.table if r.text("class").upper() in overhead
        }

    def lanes(self, margin_m: float = 0.0) -> Lanes:
        """Return the traffic lanes, with the separation zones and inshore zones."""

        def areas(rows: Sequence[int]) -> list[BaseGeometry]:
            found = (union(parts(self.shapes.geometry(k), AREA)) for k in rows)
            return [area for area in found if not area.is_empty]

        separation, inshore = (
            areas([row.index for row in self.table if row.key("class") == name])
            for name in ("tsezne", "istzne")
        )
        flows_deg = [self.table[k].number("flow_deg") for k in self.lane_rows]
        frame = self.shapes.frame
        return Lanes(areas(self.lane_rows), flows_deg, frame, separation, inshore, margin_m)


def hazard_findings(
    track: Track, search: HazardSearch, table: Table, progress: Progress
) -> Iterator[LegFinding]:
    """Yield a danger for each hazard within the safe distance of a leg's cross-track limits.

    `table` has a row for each hazard but the limits that were added after them.
    """
    hazards, charted = search.hazards, is_from_chart(table)
    safe_m = search.clearance.safe_distance_m(hazards.error_m)
    for met in encounters(track, search, progress):
        what, depth_m, source = hazards.names[met.hazard], None, ""
        s57_class = "" if what == AREA_EDGE else UNCHARTED
        if met.hazard < len(table):
            row = table[met.hazard]
            s57_class, source = row.text("class"), row.text("source")
            what = row.text("name") or row.text("reason") or what
            depth_m = row.optional_number("depth_m") if charted else None
        where = _where(met)
        if met.clear_m:
            where += f", where {safe_m[met.hazard]:,.0f} m must be kept"
        facts = met.point, met.along_m, met.clear_m, depth_m, source
        yield LegFinding(met.leg, DANGER, s57_class, f"{what}; {where}", *facts)


def caution_findings(
    track: Track,
    paths: Sequence[Array],
    headroom_m: Sequence[float | None],
    cautions: Cautions,
    clearance: Clearance,
    progress: Progress,
) -> Iterator[LegFinding]:
    """Yield each caution within the ship's own safe distance of a leg's cross-track limits.

    A lane that a leg sails against is a danger, and so is a bridge too low for its headroom.
    `paths` are the legs as sailed.
    """
    lanes, overhead = cautions.lanes(), classes_under("overhead")
    uses = {
        (leg, cautions.lane_rows[use.lane]): use
        for leg, path in enumerate(progress.checking(paths))
        for use in lanes.uses(path)
    }
    for met in encounters(track, HazardSearch(cautions.shapes, clearance), progress):
        row, needed_m = cautions.table[met.hazard], headroom_m[met.leg]
        s57_class, fault, where = row.text("class"), "", _where(met)
        if use := uses.get((met.leg, met.hazard)):
            met = met._replace(point=use.point, along_m=use.along_m)
            fault, where = AGAINST_LANE * bool(use.angle_deg > AGAINST_DEG), _lane_words(use)
        elif s57_class.upper() in overhead and needed_m is None:
            where += "; not checked, since no air draught is given"
        elif s57_class.upper() in overhead and needed_m is not None:
            fault = NO_HEADROOM * (row.number("height_m", -np.inf) <= needed_m)
            where = f"{needed_m:g} m needed; {where}"
        reason = f"{cautions.shapes.names[met.hazard]}; {where}"
        facts = met.point, met.along_m, met.clear_m, None, row.text("source"), fault
        yield LegFinding(met.leg, DANGER if fault else CAUTION, s57_class, reason, *facts)


def without_repeated_bridges(
    cautions: Iterable[LegFinding], dangers: Sequence[LegFinding]
) -> Iterator[LegFinding]:
    """Leave out each bridge among the cautions that its leg meets at that place as a hazard."""
    overhead, met_at = classes_under("overhead"), defaultdict(list)
    for danger in dangers:
        met_at[danger.leg, danger.s57_class].append(danger.point)
    for found in cautions:
        points = met_at[found.leg, found.s57_class] if found.s57_class in overhead else ()
        if all(math.dist(found.point, point) > _ON_TRACK_M for point in points):
            yield found


def _where(met: Encounter) -> str:
    side = "port" if met.port_m > 0 else "starboard"
    if not met.clear_m:
        return "on the track" if abs(met.port_m) < _ON_TRACK_M else "within the cross-track limits"
    if abs(met.port_m) < met.clear_m - _ON_TRACK_M:
        return f"{met.clear_m:,.0f} m from the leg"
    if abs(met.port_m) > met.clear_m + _ON_TRACK_M:
        return f"{met.clear_m:,.0f} m outside the {side} limit"
    return f"{met.clear_m:,.0f} m to {side}"


def _lane_words(use: LaneUse) -> str:
    if use.angle_deg <= FOLLOWING_DEG:
        return f"followed for {use.length_m:,.0f} m"
    how = "crossed" if use.angle_deg > _CROSSING_DEG else "sailed in"
    how = "sailed against" if use.angle_deg > AGAINST_DEG else how
    return f"{how} for {use.length_m:,.0f} m, at {use.angle_deg:.0f}° to its direction"
