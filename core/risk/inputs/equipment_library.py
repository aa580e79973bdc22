"""The equipment library: a table of the releases of each kind, which the user may extend."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

from ...effects.atmosphere import AIR_DENSITY_KG_M3
from ...effects.release.flow import source_constant
from ...effects.substance_table import Substances, is_pressurised
from ...effects.substances import STATES
from ...errors import suggestion
from ...progress import Progress
from ...tables import Row, Table, joined
from ...tables.csv_files import builtin_table
from ..model.error_factors import error_fac_in
from ..model.release import OPENINGS, WHOLE_OPENINGS
from ..model.study import MAX_HOLE_MM
from ..scenarios.ignition import burns, crater_ignition, is_volatile
from ..scenarios.releases import HOURS_A_YEAR

if TYPE_CHECKING:
    from .equipment import Equipment

CONTAINMENTS = ("single", "shell", "double", "full")
BLOCKINGS = {row.text("blocking"): row for row in builtin_table("blocking")}
_COATED = 0.05  # how much less often a coated vessel bursts in a fire (Bevi manual, unconfirmed)
# Digging causes about half the failures of a buried line (our choice), and falls off with the
# cover beyond 1 m by e^(−2.4 a metre) (unconfirmed).
_DUG_SHARE, _USUAL_COVER_M, _DIGGING_PER_M = 0.5, 1.0, 2.4
_BORE = re.compile(r"bore (?:under (\d+)|(\d+) to (\d+)|over (\d+))")
_DEEPEST = 5


@dataclass(frozen=True)
class LossOfContainment:
    """One release of one piece of equipment, with its safeguards taken into account.

    Attributes:
        frequency: A year; for a line, a km and year; on a railway, a trip and km.
        is_share: Whether `frequency` is a share of the emitter's own, the rest being harmless.
        fields: Those of SCENARIOS that say how the contents get out.
        spill_m3: The most that is lost, if that is less than the contents.
        bund: "tank" for a pool as wide as the tank, or else a factor on the emitter's bund.
        ignition: The probabilities that replace those of the ignition table, by name. A built-in
            row's `late` only caps the table's, and goes by the name `late_at_most`.
        error_fac: The error factor of `frequency`, if the library gives one.
        unblocked_s: For a release that is shut off, how long it would last otherwise; or else 0.
    """

    name: str
    frequency: float
    is_share: bool
    fields: dict[str, Any]
    spill_m3: float | None
    bund: str | float
    is_heated: bool
    ignition: dict[str, float]
    on_domino: bool
    error_fac: float | None
    source: str
    unblocked_s: float = 0.0


@dataclass(frozen=True)
class _Part:
    """The equipment as a whole, or one part of an assembly with the rows that led to it."""

    equipment: Equipment
    kind: str
    through: tuple[Row, ...] = ()

    def has(self, word: str) -> bool:
        """Tell whether the assembly gives this part a property."""
        return any(word in _phrases(row, "with") for row in self.through)

    def setting(self, own: Row, name: str) -> Row:
        """Return the row that sets a field: the outermost assembly that does, or else `own`."""
        return next((row for row in self.through if row.text(name)), own)

    @property
    def bore_mm(self) -> float:
        """The bore of the part's pipe or hose."""
        usual_mm = [row.number("pipe_mm", above=0) for row in self.through if row.text("pipe_mm")]
        return self.equipment.bore_mm(self.kind, *usual_mm[:1])


def _is_light_gas(part: _Part) -> bool:
    substance = part.equipment.substance
    is_light = substance.vapour_density_kg_m3() < AIR_DENSITY_KG_M3
    return substance.state == "gas" and is_light and burns(substance) and not substance.probit


def _is_unloading(part: _Part) -> bool:
    return part.has("unloading") or part.equipment.number("unload_h") is not None


_CONDITIONS: dict[str, Callable[[_Part], bool]] = {
    "line": lambda part: part.equipment.is_line and not part.through,
    "pressurised": lambda part: is_pressurised(part.equipment.substance),
    "atmospheric": lambda part: not is_pressurised(part.equipment.substance),
    "flammable": lambda part: burns(part.equipment.substance),
    "volatile": lambda part: is_volatile(part.equipment.substance, part.equipment.spill_k),
    "light gas": _is_light_gas,
    "buried": lambda part: part.equipment.flag("buried"),
    "pipe": lambda part: part.equipment.number("pipe_mm") is not None,
    "berth": lambda part: part.equipment.number("ships_yr") is not None,
    "unloading": _is_unloading,
    "improved": lambda part: part.has("improved"),
}


def _cover_factor(part: _Part) -> float:
    cover_m = part.equipment.number("cover_m")
    deeper_m = 0.0 if cover_m is None else cover_m - _USUAL_COVER_M
    return 1 - _DUG_SHARE + _DUG_SHARE * math.exp(-_DIGGING_PER_M * deeper_m)


# What a frequency is counted for, and how many of those there are in a year.
_EXPOSURES: dict[str, Callable[[_Part], float]] = {
    "year": lambda part: 1.0,
    "km and year": lambda part: 1.0,
    "buried km and year": _cover_factor,
    "trip and km": lambda part: 1.0,
    "release": lambda part: 1.0,
    "hour of unloading": lambda part: part.equipment.unloading_h,
    "year of presence": lambda part: (
        part.equipment.unloading_h / HOURS_A_YEAR if _is_unloading(part) else 1.0
    ),
    "passing ship and hour": lambda part: (
        (part.equipment.number("ships_yr") or 0.0) * part.equipment.unloading_h
    ),
}


class EquipmentLibrary:
    """The built-in kinds, and the user's own. A user's rows replace all those of their kind."""

    def __init__(self, own: Table | None, substances: Substances, progress: Progress) -> None:
        own_rows = _by_kind(own) if own is not None else {}
        self._rows, self._substances = {**_builtin_rows(), **own_rows}, substances
        self.kinds, self.own_kinds = tuple(self._rows), tuple(own_rows)
        self.has_own_blocking = any(row.text("blocking") for row in own or ())
        for kind in own_rows:
            verb = "replaces" if kind in _builtin_rows() else "adds"
            progress.info(f"{own_rows[kind][0].table.name} {verb} the kind '{kind}'.")

    def is_along_a_line(self, kind: str) -> bool:
        """Tell whether a kind's frequencies are for a km."""
        return any(row.key("per").endswith("km and year") for row in self._rows[kind])

    def losses_of(self, equipment: Equipment) -> tuple[LossOfContainment, ...]:
        """Return the releases of a piece of equipment, with both branches of any blocking."""
        losses = tuple(self._losses(_Part(equipment, equipment.kind)))
        if not any(loss.frequency for loss in losses):
            raise equipment.row.error(
                f"the kind {equipment.kind} has no release for {equipment.substance.name} in "
                "this shape and state. Use another kind, or add its rows in EQUIPMENT.",
                "kind",
            )
        return losses

    def _losses(self, part: _Part) -> Iterator[LossOfContainment]:
        for row in self._rows[part.kind]:
            if not all(self._holds(phrase, part, row) for phrase in _phrases(row, "when")):
                continue
            if not row.text("part"):
                yield from _blocked(_loss(row, part), row, part)
            elif len(part.through) >= _DEEPEST:
                raise row.error("the parts of this kind contain each other. Mend that.", "part")
            else:
                inner = _Part(part.equipment, row.choice("part", self.kinds), (*part.through, row))
                yield from self._losses(inner)

    def _holds(self, phrase: str, part: _Part, row: Row) -> bool:
        """Tell whether one condition of a row's `when` is true of a part."""
        if phrase.startswith("not "):
            return not self._holds(phrase.removeprefix("not "), part, row)
        if phrase in _CONDITIONS:
            return _CONDITIONS[phrase](part)
        if phrase in STATES:
            return part.equipment.substance.state == phrase
        if phrase in CONTAINMENTS:
            return part.equipment.word("containment", CONTAINMENTS, "single") == phrase
        if bore := _BORE.fullmatch(phrase):
            under, least, most, over = (float(end) if end else None for end in bore.groups())
            is_above = part.bore_mm > over if over else part.bore_mm >= (least or 0)
            return (
                is_above
                and part.bore_mm <= (most or math.inf)
                and part.bore_mm < (under or math.inf)
            )
        if named := self._substances.get(phrase):
            return named.name == part.equipment.substance.name
        offer = suggestion(phrase, [*_CONDITIONS, *STATES, *CONTAINMENTS])
        raise row.error(f"'{phrase}' is no condition and no substance. {offer}", "when")


@cache
def _builtin_rows() -> dict[str, list[Row]]:
    return _by_kind(builtin_table("equipment"))


def _by_kind(table: Table) -> dict[str, list[Row]]:
    table.require("kind")
    rows: dict[str, list[Row]] = {}
    for row in table:
        if not row.text("kind"):
            raise row.missing("kind")
        rows.setdefault(joined(row.text("kind")), []).append(row)
    return rows


def _phrases(row: Row, name: str) -> list[str]:
    return [phrase.strip() for phrase in row.key(name).split(",") if phrase.strip()]


def _loss(row: Row, part: _Part) -> LossOfContainment:
    """Return the release in one row of the library, before any blocking system acts on it."""
    equipment, per = part.equipment, row.choice("per", _EXPOSURES, "year")
    frequency = row.number("frequency", minimum=0) * _EXPOSURES[per](part)
    frequency *= math.prod(
        assembly.number("frequency", 1.0, minimum=0) for assembly in part.through
    )
    if per != "release":
        frequency *= equipment.number("count") or 1.0
    is_heated = row.flag("heated")
    if is_heated and equipment.flag("coated", part.has("coated")):
        frequency *= _COATED
    fields, bund = _opening(row, part), part.setting(row, "bund")
    name = row.text("release") or row.text("opening", "leak")
    is_connection = part.through and part.kind == "connection"  # The hole is its vessel's.
    if row.text("hole_mm") and not is_connection and (own_mm := equipment.number("hole_mm")):
        fields["hole_mm"], name = own_mm, re.sub(r"^[\d.]+ mm", f"{own_mm:g} mm", name)
    if bund.key("bund")[:1].isdigit() and not equipment.row.optional_number("bund_m2"):
        drawn_m2 = equipment.number("bund_m2")  # A wider wall round it makes no pool wider.
        fields["bund_m2"] = min(bund.number("bund", above=0), drawn_m2 or math.inf)
    is_named_part = part.through and part.kind != "buried_pipeline"
    return LossOfContainment(
        f"{part.kind.replace('_', ' ')} {name}" if is_named_part else name,
        frequency,
        per == "release",
        fields,
        row.optional_number("spill_m3", above=0),
        _bund_rule(bund),
        is_heated,
        _ignition(row, part, fields),
        row.flag("on_domino"),
        error_fac_in(part.setting(row, "error_fac")),
        row.text("source", row.table.name),
    )


def _bund_rule(row: Row) -> str | float:
    """Read `bund` as "tank", or as a factor such as x1.5. A plain area leaves the bund as it is."""
    typed = row.key("bund")
    if typed == "tank" or not typed or typed[0].isdigit():
        return "tank" if typed == "tank" else 1.0
    if not re.fullmatch(r"x\d+(\.\d+)?", typed):
        raise row.error(f"'{typed}' is no area, no factor such as x1.5, and not 'tank'.", "bund")
    return float(typed[1:])


def _opening(row: Row, part: _Part) -> dict[str, Any]:
    """Return the fields of SCENARIOS that say how the contents get out."""
    fields: dict[str, Any] = {
        "opening": row.choice("opening", OPENINGS, "") or None,
        "hole_mm": row.optional_number("hole_mm", above=0, maximum=MAX_HOLE_MM),
        "path_m": row.optional_number("path_m", minimum=0),
        "duration_s": row.optional_number("duration_s", above=0),
        "rise_deg": row.optional_number("rise_deg", minimum=-90, maximum=90),
    }
    share = row.optional_number("bore_frac", above=0, maximum=1)
    if share or fields["opening"] == "both_ends":
        fields["pipe_mm"] = part.bore_mm
    if share:
        fields["hole_mm"] = min(round(share * part.bore_mm, 6), fields["hole_mm"] or math.inf)
    elif fields["hole_mm"] and part.equipment.own_pipe_mm and part.equipment.is_line:
        fields["hole_mm"] = min(fields["hole_mm"], part.equipment.own_pipe_mm)
    if not (fields["opening"] or fields["hole_mm"]):
        raise row.error("the release needs an 'opening', a 'hole_mm' or a 'bore_frac'.", "opening")
    if fields["opening"] in WHOLE_OPENINGS and fields["hole_mm"]:
        raise row.error(f"'{fields['opening']}' has no hole. Give one of the two.", "opening")
    return {name: value for name, value in fields.items() if value is not None}


def _ignition(row: Row, part: _Part, fields: dict[str, Any]) -> dict[str, float]:
    """Return the probabilities of ignition that a row, or the emitter, sets for itself."""
    equipment, found = part.equipment, {}
    for name in ("direct", "late", "bleve"):
        setter = part.setting(row, name)
        if setter.key(name) == "crater":
            opening_m = fields.get("hole_mm", part.bore_mm) / 1000
            found[name] = crater_ignition(equipment.own_or_usual("gauge_bar"), opening_m)
        elif setter.text(name):
            is_cap = name == "late" and setter.table is builtin_table("equipment")
            found["late_at_most" if is_cap else name] = setter.number(name, minimum=0, maximum=1)
    if burns(equipment.substance) and found.get("direct") != 1:
        own = equipment.number("ign_direct")
        found |= {} if own is None else {"direct": own}
    return found


def _blocked(loss: LossOfContainment, row: Row, part: _Part) -> list[LossOfContainment]:
    """Split a release that a blocking system can stop into its stopped and its failed branch."""
    if not row.flag("can_block"):
        return [loss]
    usual = part.setting(row, "blocking").choice("blocking", ("none", *BLOCKINGS), "none")
    system = BLOCKINGS.get(part.equipment.word("blocking", ("none", *BLOCKINGS), usual))
    is_full_bore = loss.fields.get("hole_mm", math.inf) >= loss.fields.get("pipe_mm", math.inf)
    if system is None or not (is_full_bore or system.flag("stops_leaks")):
        return [loss]
    fails, shuts_s = system.number("fails"), system.number("shuts_s")
    unblocked_s = loss.fields.get("duration_s", source_constant("longest_s"))
    blocked = replace(loss, source=f"{loss.source}. Blocking: {system.text('source')}")
    return [
        replace(
            blocked,
            name=f"{loss.name}, shut off",
            frequency=loss.frequency * (1 - fails),
            fields=loss.fields | {"duration_s": min(shuts_s, unblocked_s)},
            unblocked_s=unblocked_s,
            on_domino=False,  # What wrecks the equipment is taken to wreck its valves too.
        ),
        replace(blocked, name=f"{loss.name}, not shut off", frequency=loss.frequency * fails),
    ]
