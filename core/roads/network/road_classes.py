"""What a road's class says where nothing else does: its likely size, and whom it is meant for."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...progress import Progress
from ...tables import Table
from ...tables.columns import filled, mapped
from ...tables.csv_files import builtin_table
from . import osm_tags
from .inventory import FIELDS, Inventory
from .osm import Tags

# The measures that every road has, with the coefficient that each sets.
MEASURES = {"width_m": "width", "shoulder_m": "shoulder", "friction": "friction"}
_COLUMNS = {**{name: FIELDS[name] for name in MEASURES}, "truck_cost": {"above": 0.0}}
_TOWN_KMH = 50.0
# All that `road_types` reads.
TYPE_FIELDS = (
    *("road_type", "highway", "fclass", "other_tags", "maxspeed", "lit", "sidewalk"),
    *("maxspeed:type", "maxspeed_type", "source:maxspeed", "zone:traffic"),
)


@dataclass(frozen=True)
class RoadClasses:
    """Hold the typical values of each class of road, by the value of ``highway``."""

    values: dict[str, dict[str, float]]

    def column(self, name: str, kinds: list[str]) -> Array:
        """Look up one value for each road. A slip road takes that of its class; NaN if unknown."""
        known = self.values[name]
        found = {
            kind: known.get(kind, known.get(kind.partition("_")[0], np.nan)) for kind in set(kinds)
        }
        return np.array([found[kind] for kind in kinds], float)


def read_road_classes(table: Table | None = None) -> RoadClasses:
    """Read the built-in classes, and replace the values that a user's table gives."""
    values: dict[str, dict[str, float]] = {name: {} for name in _COLUMNS}
    for source in (builtin_table("road_classes"), *([] if table is None else [table])):
        source.require("highway")
        if not any(map(source.has, _COLUMNS)):
            raise source.error(f"it has none of the fields {', '.join(_COLUMNS)}. Add one.")
        for row in source:
            if not row.key("highway"):
                raise row.missing("highway")
            for name, limits in _COLUMNS.items():
                if (value := row.optional_number(name, **limits)) is not None:
                    values[name][row.key("highway")] = value
    return RoadClasses(values)


def with_typical_values(
    inventory: Inventory, kinds: list[str], classes: RoadClasses, progress: Progress
) -> Inventory:
    """Fill in the widths, shoulders and friction that are missing.

    A road takes the value of its class. One without a class takes the median of the roads that
    have a value, so that it is not rated better than they are for its lack of data.
    """
    values = dict(inventory.values)
    for name in MEASURES:
        given = values[name]
        by_class = filled(given, classes.column(name, kinds))
        values[name] = (
            by_class if np.isnan(given).all() else filled(by_class, float(np.nanmedian(given)))
        )
        for source, before, after in (
            ("their class", given, by_class),
            ("the median of the others", by_class, values[name]),
        ):
            if count := int((np.isnan(before) & ~np.isnan(after)).sum()):
                progress.info(
                    f"{count:,} roads have no '{name}', and take that of {source}.",
                    assumed=f"a usual '{name}' where there is none",
                )
    return replace(inventory, values=values)


def road_types(tags: Tags, choices: tuple[str, ...], default: str) -> Array:
    """Tell motorways, urban and rural roads apart: by ``road_type``, else by tags, else by default.

    A low speed limit alone does not make a road urban, since mountain roads have one too, and
    urban roads have the lower rate of releases.
    """
    zone_keys = ("maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
    zones = [tags.words(key) for key in zone_keys if tags.has(key)]

    def zoned(ending: str) -> Array:
        marks = [[word.endswith(ending) for word in words] for words in zones]
        return np.asarray(np.array(marks, bool).reshape(len(zones), len(tags.table)).any(axis=0))

    limit_kmh = tags.numbers(osm_tags.speed_kmh, "maxspeed")
    is_street = np.isin(tags.words("lit"), ["yes"]) | np.isin(
        tags.words("sidewalk"), ["yes", "both", "left", "right", "separate"]
    )
    tagged = np.select(
        [
            np.isin(tags.highway, ["motorway", "motorway_link"]),
            zoned(":rural") | (limit_kmh >= 80),
            np.isin(tags.highway, ["residential", "living_street"])
            | zoned(":urban")
            | (is_street & (limit_kmh <= _TOWN_KMH)),
        ],
        ["motorway", "rural", "urban"],
        default,
    )
    own = mapped(tags.table, "road_type", lambda row: row.choice("road_type", choices, ""))
    return np.where(own == "", tagged.astype(object), own)
