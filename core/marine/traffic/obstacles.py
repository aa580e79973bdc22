"""Hazards as the traffic meets them: ground or a structure, with the depth of water over it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from shapely.geometry import LineString
from shapely.geometry.base import BaseGeometry

from ...arrays import Array
from ...errors import listed
from ...geo.geometry import AREA, SpatialIndex, parts, union
from ...progress import Progress
from ...tables import Row, Table
from ..charts.chart_rules import classes_under, object_rules
from ..clearance.hazard_set import uncharted_belt

LAND_M2 = 10_000.0  # A nameless area with no depth is land from this size on, and else a structure.
_THINNEST_M = 0.5  # on each side of a point or a line
_WATER = frozenset({"depare", "drgare"})
_SEABED = _WATER | {"uncharted", "unsare", "uwtroc", "soundg", "wrecks", "obstrn", "iceare"}
_GROUND = _SEABED | {"lndare", "land"}
_NOT_SOLID = frozenset({"resare", "depcnt", "coalne"})
_RULE = re.compile("entry prohibited|area to be avoided")
_BAND = re.compile(r"from -?[\d.]+ m to (-?[\d.]+) m")
_NEEDED = re.compile(r"(-?[\d.]+) m needed")


@dataclass(frozen=True)
class Obstacles:
    """Areas in a ground frame, one for each row of a layer. A ship strikes one at `depth_m`.

    That depth is minus infinity for land and structures, and infinity for what cannot be struck.
    `deepest_m` is the other limit of an area of water, and infinity for all else.
    """

    areas: Sequence[BaseGeometry]
    wkb: Sequence[bytes]
    names: Sequence[str]
    depth_m: Array
    deepest_m: Array
    is_structure: Array
    is_land: Array
    is_uncharted: Array
    charted_to_m: float  # the depth down to which a chart was searched, if it says so

    def sailed_over(
        self, lanes: Sequence[tuple[LineString, Array]], progress: Progress
    ) -> Obstacles:
        """Treat a band of depth as passable if a lane, given with its draughts, runs through it.

        A band from 9.1 to 18.2 m may or may not stop a ship of 12 m. It is taken to, unless the
        middle of a lane of such ships runs in a band with the same limits.
        """
        bands = np.flatnonzero(np.isfinite(self.deepest_m) & (self.deepest_m > self.depth_m))
        index, depth_m = SpatialIndex([self.areas[k] for k in bands]), self.depth_m.copy()
        said = {}
        for line, draughts_m in lanes if len(bands) else ():
            for k in bands[index.near(line)]:
                draught_m = draughts_m[draughts_m < self.deepest_m[k]].max(initial=-np.inf)
                if draught_m >= depth_m[k] and self.areas[k].intersects(line):
                    alike = (self.depth_m == self.depth_m[k]) & (
                        self.deepest_m == self.deepest_m[k]
                    )
                    depth_m[alike] = draught_m + 1e-6
                    said[self.depth_m[k], self.deepest_m[k]] = draught_m
        if said:
            words = (f"{a:g} to {b:g} m (up to {d:.1f} m)" for (a, b), d in sorted(said.items()))
            progress.warn(
                "Lanes run in water that the chart does not prove deep enough for their draughts. "
                f"Those bands are taken to be passable, but for their soundings: {listed(words)}. "
                "Set DEPTH_BANDS to 'least' to count them as ground."
            )
        return replace(self, depth_m=depth_m)

    def are_off_chart(self, lines: Sequence[LineString]) -> list[bool]:
        """Tell whether each line runs in uncharted water, or beyond its belt round a chart."""
        unknown, belts = uncharted_belt(self.areas[k] for k in np.flatnonzero(self.is_uncharted))
        return [
            unknown.intersects(line) or bool(belts and not any(map(line.intersects, belts)))
            for line in lines
        ]

    def warn_if_deeper(self, draught_m: float, progress: Progress) -> None:
        """Say so if the chart was searched for a lesser draught than the traffic has."""
        if draught_m > self.charted_to_m + 0.01:
            progress.warn(
                f"HAZARDS holds only what is shallower than {self.charted_to_m:g} m, but ships "
                f"draw up to {draught_m:.1f} m. Their groundings are understated. Run 'Hazards "
                "from a chart' with that draught."
            )


def read_obstacles(
    table: Table, shapes: Sequence[BaseGeometry], tide_m: float, progress: Progress
) -> Obstacles:
    """Read the fields `depth_m`, `deepest_m`, `structure` and `class`, and a chart's `reason`."""
    areas = [_as_area(shape) for shape in progress.checking(shapes)]
    classes = [row.key("class") for row in table]
    facts = [_facts(row, kind, area.area) for row, kind, area in zip(table, classes, areas)]
    depth_m, deepest_m, is_structure, is_land = map(np.array, zip(*facts))
    if not np.isfinite(depth_m).any():
        progress.info(
            f"{table.name} has no depth_m, so each hazard stops ships of any draught.",
            assumed="hazards that stop any draught",
        )
    if count := np.count_nonzero(depth_m == np.inf):
        progress.info(
            f"{table.name}: {count:,} restricted areas, depth contours and coastlines are not "
            "counted. The first cannot be struck, and the others repeat the edges of areas."
        )
    if {name.lower() for name in classes_under("overhead")}.intersection(classes):
        progress.warn("Bridge decks and overhead lines in HAZARDS stop every ship, however low.")
    return Obstacles(
        areas,
        [area.wkb for area in areas],
        [f"{_in_words(row)}, {row.label}" for row in table],
        depth_m + tide_m,
        deepest_m + tide_m,
        is_structure,
        is_land,
        np.array(classes) == "uncharted",
        _searched_to_m(table, depth_m) + tide_m,
    )


def _in_words(row: Row) -> str:
    """Return a hazard's name, or else what a chart says of it, without the depth needed."""
    reason, kind = row.text("reason").partition(";")[0], row.text("class")
    return row.text("name") or (f"{reason} ({kind})" if reason and kind else kind) or "hazard"


def _as_area(shape: BaseGeometry) -> BaseGeometry:
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    thin = (part.buffer(_THINNEST_M, 1, cap_style=3) for part in parts(shape) if not part.area)
    return union([*parts(shape, AREA), *thin])


@cache
def _charted_structures() -> frozenset[str]:
    return frozenset(name.lower() for name in object_rules()) - _GROUND


@cache
def _solid_classes() -> frozenset[str]:
    return frozenset((*classes_under("always"), *classes_under("beacon")))


def _searched_to_m(table: Table, depth_m: Array) -> float:
    """Return the depth for which hazards were made: `needed_m`, or else what their reasons say."""
    stated_m = (row.optional_number("needed_m") for row in table)
    said = (_NEEDED.search(row.text("reason")) for row, m in zip(table, depth_m) if np.isfinite(m))
    needed_m = [m for m in stated_m if m is not None] or [float(m[1]) for m in said if m]
    return min(needed_m, default=np.inf)


def _facts(row: Row, kind: str, area_m2: float) -> tuple[float, float, bool, bool]:
    """Return a hazard's two depths, whether it is a structure and whether it is land."""
    depth_m = row.optional_number("depth_m", minimum=-100, maximum=12_000)
    is_solid = depth_m is not None or kind.upper() in _solid_classes() or row.flag("structure")
    if kind in _NOT_SOLID or (_RULE.search(row.text("reason")) and not is_solid):
        return np.inf, np.inf, False, False
    is_large = area_m2 >= LAND_M2
    if depth_m is None:
        is_built = kind in _charted_structures() or not (kind in _GROUND or is_large)
        is_structure = row.flag("structure", is_built)
        return -np.inf, np.inf, is_structure, not is_structure and kind not in _SEABED
    deepest_m = row.optional_number("deepest_m", minimum=depth_m)
    if deepest_m is None and (band := _BAND.search(row.text("reason"))):
        deepest_m = float(band[1])
    if deepest_m is None:
        deepest_m = depth_m if kind in _WATER or (is_large and not kind) else np.inf
    return depth_m, deepest_m, row.flag("structure"), False
