"""Variants of a study: rows of emitters that replace, add to or remove those of the base case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import InputError, listed, suggestion
from ...progress import Progress
from ...tables import Row, Table, as_text, folded

BASE = "base"
Place = tuple[int, int]  # the number of a layer, and of a row in it


@dataclass
class Variant:
    """How a variant differs from the base case, by the names of the emitters concerned."""

    name: str
    changed: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    rows: set[Place] = field(default_factory=set)


class Variants:
    """The base case and the variants in some layers of emitters.

    A row with a `variant` replaces, in that variant, the base rows of the same `id`. It is added
    if there is none, and with a `frequency` of 0 it removes them.

    >>> tanks = Table("Tanks", ["id", "variant"], [["A", None], ["B", None], ["A", "moved"]])
    >>> variants = Variants([tanks], Progress())
    >>> variants.names, sorted(variants.named("Moved").rows), variants.named("moved").changed
    (['base', 'moved'], [(0, 1), (0, 2)], ['A'])
    """

    def __init__(self, tables: Sequence[Table], progress: Progress) -> None:
        self._tables = tables
        places: dict[str, list[Place]] = {BASE: []}
        names = {BASE: BASE}
        for layer, table in enumerate(tables):
            for row, name in enumerate(map(as_text, table.column("variant"))):
                key = folded(name) or BASE
                names.setdefault(key, name)
                places.setdefault(key, []).append((layer, row))
        if not places[BASE] and len(places) > 1:
            progress.warn(
                f"{tables[0].name}: every row has a 'variant', so there is no base case to vary, "
                "and all the rows count together. Empty that field in the rows of the base case."
            )
            places = {BASE: [place for own in places.values() for place in own]}
        base = Variant(BASE, rows=set(places.pop(BASE)))
        by_id: dict[str, set[Place]] = {}
        for place in base.rows if places else ():
            by_id.setdefault(self._row(place).key("id"), set()).add(place)
        by_id.pop("", None)
        self._variants = {BASE: base}
        for key, own in places.items():
            self._variants[key] = self._varied(Variant(names[key], rows=set(base.rows)), own, by_id)

    @property
    def names(self) -> list[str]:
        """Return "base", and then the variants in the order of their first rows."""
        return [variant.name for variant in self._variants.values()]

    def named(self, name: str) -> Variant:
        """Return a variant by its name in any letter case, or the base case for ""."""
        found = self._variants.get(folded(name) or BASE)
        if found is None:
            raise InputError(
                f"VARIANT: no emitter has '{name}' in its field 'variant'. "
                f"{suggestion(name, self.names)}"
            )
        return found

    def rows_of(self, name: str, progress: Progress) -> set[Place]:
        """Return the rows that make a variant. With no name, warn of the variants left out."""
        variant = self.named(name)
        if not name and self.names[1:]:
            progress.warn(
                f"This is the base case: the emitters whose 'variant' is "
                f"{listed(map(repr, self.names[1:]))} are left out. VARIANT chooses the case."
            )
        if not variant.rows and variant.removed:
            raise InputError(f"The variant '{variant.name}' leaves no emitter, and so no risk.")
        return variant.rows

    def _row(self, place: Place) -> Row:
        return self._tables[place[0]][place[1]]

    def _varied(self, variant: Variant, own: list[Place], by_id: dict[str, set[Place]]) -> Variant:
        for place in own:
            row = self._row(place)
            replaced = by_id.get(row.key("id"), set())
            variant.rows -= replaced
            name = row.text("id") or row.label
            if row.optional_number("frequency", minimum=0) != 0:
                variant.rows.add(place)
                (variant.changed if replaced else variant.added).append(name)
            elif replaced:
                variant.removed.append(name)
            else:
                ids = [self._row(min(places)).text("id") for places in by_id.values()]
                mend = suggestion(row.text("id"), ids) if ids else "Give the base row an 'id' too."
                raise row.error(
                    "a frequency of 0 removes an emitter from a variant, but the base case has "
                    f"none with this id. {mend}",
                    "id",
                )
        return variant
