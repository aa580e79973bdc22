"""A layer's OpenStreetMap tags, whether they stand in columns or in ``other_tags``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ...errors import listed
from ...progress import Progress
from ...tables import Table, as_text
from ...tables.columns import field_name, filled
from . import osm_tags

_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROADS = frozenset(
    {*_MAIN, *(f"{kind}_link" for kind in _MAIN), "unclassified", "residential", "living_street"}
    | {"road"}
)
MINOR_ROADS = frozenset({"service", "track", *(f"track_grade{grade}" for grade in range(1, 6))})
_PATHS = frozenset({"footway", "path", "cycleway", "steps", "pedestrian", "bridleway"})
_OTHER_LINES = ("waterway", "railway", "aerialway", "barrier", "man_made", "power", "boundary")
BANS = ("", "B", "C", "D", "E", "all")  # Tunnel categories by what they ban, then the full ban.
_BAN_KEYS = {
    **{f"hazmat:{category.lower()}": category for category in BANS[1:-1]},
    **dict.fromkeys(("hazmat:explosive", "hazmat:water"), "all"),
    **{
        f"{key}{direction}": "all"
        for key in ("hazmat", "hazmat:a", "tanker")
        for direction in ("", ":forward", ":backward")
    },
}


class Tags:
    """Give the tags of each feature, and count the values that cannot be read."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._odd: Counter[tuple[str, str]] = Counter()
        self.packed: dict[str, dict[int, str]] = {}
        for index, cell in enumerate(table.column("other_tags")):
            for key, value in osm_tags.split_tags(str(cell)).items() if cell else ():
                self.packed.setdefault(key.lower(), {})[index] = value
        self.highway = self.words("fclass" if table.has("fclass") else "highway")
        # A road authority may keep road numbers in a field named "highway".
        kinds = [kind for kind in self.highway if kind]
        known = ROADS | MINOR_ROADS | _PATHS
        self.is_osm = 2 * sum(kind in known for kind in kinds) > len(kinds) or (
            table.has("other_tags") and (table.has("highway") or bool(kinds))
        )

    def words(self, key: str) -> list[str]:
        """Return a tag's value on each feature, trimmed and in lower case; "" if it has none."""
        name = next((n for n in (key, key.replace(":", "_")) if self.table.has(n)), key)
        name = name if ":" in key else field_name(self.table, name)
        words = [""] * len(self.table)
        if self.table.has(name):
            words = ["" if cell is None else as_text(cell) for cell in self.table.column(name)]
        for index, value in self.packed.get(key, {}).items():
            words[index] = words[index] or value.strip()
        return [word.lower() for word in words]

    def has(self, key: str) -> bool:
        """Tell whether the tag occurs in the layer, as a column or in ``other_tags``."""
        names = (key, key.replace(":", "_"), key if ":" in key else key[:10])
        return key in self.packed or any(map(self.table.has, names))

    def numbers(self, read: Callable[[str], float | None], *keys: str) -> Array:
        """Parse, with ``read``, the first of these tags that each feature has; NaN if none."""
        numbers = np.full(len(self.table), np.nan)
        for key in filter(self.has, keys):
            words = self.words(key)
            known: dict[str, float | None] = {}
            for word, count in Counter(words).items():
                try:
                    known[word] = read(word) if word else None
                except ValueError:
                    known[word] = None
                    self._odd[key, word] = count
            numbers = filled(numbers, np.array([known[word] for word in words], float))
        return numbers

    def is_roundabout(self) -> Array:
        """Mark the features that are part of a roundabout."""
        return np.isin(self.words("junction"), ["roundabout", "circular"])

    def ban(self) -> Array:
        """Return each feature's strictest ban on dangerous goods, as an index into `BANS`."""
        ban = self.numbers(osm_tags.tunnel_category, "hazmat:adr_tunnel_cat", "hazmat:tunnel_cat")
        for key, name in _BAN_KEYS.items():
            if self.has(key):
                ban = np.fmax(ban, BANS.index(name) * self.numbers(osm_tags.is_ban, key))
        return filled(ban, 0).astype(int)

    def warn_of_odd_values(self, progress: Progress) -> None:
        """Give one warning that lists the tag values that could not be read."""
        if self._odd:
            odd = (f"{key}='{word[:40]}' ({n:,})" for (key, word), n in self._odd.most_common())
            progress.warn(
                f"{self.table.name}: {sum(self._odd.values()):,} tag values could not be read and "
                f"count as no data: {listed(odd, 10)}. Correct those that matter."
            )


def roads_only(
    table: Table, minor: bool, progress: Progress, tags: Tags | None = None
) -> tuple[Array, Tags]:
    """Return the rows that are roads, and their tags, leaving out paths, rivers and the like."""
    tags = tags or Tags(table)
    if not tags.is_osm:
        return np.arange(len(table)), tags
    kinds = np.array(tags.highway, object)
    for key in filter(tags.has, _OTHER_LINES):
        kinds[(kinds == "") & (np.array(tags.words(key), object) != "")] = key
    kinds[(kinds == "") & (np.array(tags.words("route"), object) == "ferry")] = "ferry"
    wanted = ROADS | MINOR_ROADS if minor else ROADS
    if not any(map(table.has, ("osm_id", "other_tags", *_OTHER_LINES))):
        wanted |= {""}  # In a layer that holds roads alone, a line without a kind is a road.
    kept = np.array([kind in wanted for kind in kinds], bool)
    left_out = Counter(kind or "untagged" for kind in kinds[~kept])
    if left_out:
        counts = listed((f"{kind} {count:,}" for kind, count in left_out.most_common()), 12)
        hint = " MINOR_ROADS takes in service roads and tracks." * bool(MINOR_ROADS & set(left_out))
        message = f"{(~kept).sum():,} lines are not roads and were left out: {counts}.{hint}"
        if not kept.any():
            raise table.error(f"{message} No road is left.")
        progress.info(f"{table.name}: {message}")
    rows = np.flatnonzero(kept)
    return rows, Tags(table.only(rows.tolist()))
