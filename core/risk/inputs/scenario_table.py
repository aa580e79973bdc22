"""The SCENARIOS and PROFILES tables, with each cell checked."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from operator import itemgetter
from typing import Any

from ...effects.substance_table import Substances, concentration_unit
from ...errors import InputError, suggestion
from ...progress import Progress
from ...tables import Row, Table, joined
from ..consequences.models import CLOSED_FORMS, FIELDS, MODELS
from ..consequences.profile import Profile
from ..model.error_factors import error_fac_in
from ..model.fields import Field
from ..model.release import WHOLE_OPENINGS
from ..scenarios.event_trees import HARMLESS
from .equipment import PERIODS

# Fields that stand in for the emitter's values, or from which a model's own are worked out.
SOURCE_FIELDS = {
    "substance": Field("substance, in place of the emitter's"),
    "mass_frac": Field("share of the emitter's mass that takes part", high=1, default=1.0),
}
ALL_FIELDS = {**SOURCE_FIELDS, **FIELDS}
HEAD = (
    "name",
    "model",
    "probability",
    "frequency",
    "error_fac",
    "release",
    "accident",
    "on_domino",
    "ignition",
    "period",
)
_REMARKS = ("emitter", "fid", "id", "source", "note", "path")
_SIZES = ("hole_mm", "rate_kg_s", "pool_m2", "mass_kg", "mass_frac")
# A measured rate through a known hole, a hole in a known mass, and the vapour of a known pool.
_COMPATIBLE = {
    ("hole_mm", "rate_kg_s"),
    ("hole_mm", "mass_kg"),
    ("rate_kg_s", "pool_m2"),
    ("mass_kg", "mass_frac"),
}


@dataclass(frozen=True)
class ScenarioRow:
    """One effect of a scenario, before it meets an emitter. `values` are its fields, by name.

    Rows that share an `accident` happen together. One of them must say how often.
    """

    name: str
    probability: float | None
    model: str
    values: tuple[tuple[str, Any], ...]
    release: str = ""
    accident: str = ""
    on_domino: bool = False
    frequency: float | None = None  # a year, in place of a share of the emitter's accidents
    ignition: str = ""  # "late" if it needs a source of ignition to find its cloud
    period: str = ""
    error_fac: float | None = None  # in place of its emitter's
    source: str = field(default="", compare=False)
    row: Row | None = field(default=None, compare=False)

    def error(self, message: str, name: str = "") -> InputError:
        """Return an error that says which row, and which of its fields, is at fault."""
        return (
            self.row.error(message, name) if self.row else InputError(f"'{self.name}': {message}")
        )


@cache
def fields_of(model: str) -> tuple[str, ...]:
    """Return every field that a model reads."""
    if model == HARMLESS:
        return ()
    closed_form = CLOSED_FORMS[model]
    return (
        *dict.fromkeys(name for each in MODELS[model] for name in each.fields()),
        *["substance"] * closed_form.takes_substance,
        *["mass_frac"] * ("mass_kg" in closed_form.fields()),
    )


def closed_form_fields(model: str) -> set[str]:
    """Return the fields that the closed form of a model reads, those of a hole among them."""
    holes = {"hole_mm", "hole_bar", "hole_cd"} if "hole_mm" in fields_of(model) else set()
    return holes | (set(fields_of(model)) & {*CLOSED_FORMS[model].fields(), *SOURCE_FIELDS})


def read_profiles(table: Table | None) -> dict[str, Profile]:
    """Read the curves of PROFILES, by the key of their names. Rows may come in any order."""
    if table is None:
        return {}
    table.require("profile", "distance_m", "harm")
    curves: dict[str, dict[float, float]] = {}
    first_rows: dict[str, Row] = {}
    for row in table:
        key = row.key("profile")
        if not key:
            raise row.missing("profile")
        first_rows.setdefault(key, row)
        distance_m = row.number("distance_m", minimum=0)
        harm = row.number("harm", minimum=0, maximum=1)
        if curves.setdefault(key, {}).setdefault(distance_m, harm) != harm:
            raise row.error(
                f"'{distance_m:g}' has another harm in an earlier row. For a step, give two "
                f"distances, such as {distance_m:g} and {distance_m + 0.01:g}.",
                "distance_m",
            )
    profiles = {}
    for key, curve in curves.items():
        row, distances_m = first_rows[key], tuple(sorted(curve))
        if not distances_m[-1]:
            raise row.error("the profile ends at 0 m. Add a row farther out.", "distance_m")
        profiles[key] = Profile(
            row.text("profile"), distances_m, tuple(curve[one] for one in distances_m)
        )
    return profiles


def read_scenarios(
    table: Table, profiles: Mapping[str, Profile], substances: Substances, progress: Progress
) -> list[ScenarioRow]:
    """Read each row of SCENARIOS. Rows that differ only in `emitter` become one object."""
    table.require("model", *["probability"] * (not table.has("frequency")))
    if not len(table):
        raise table.error("the table has no rows. Fill it in, or leave SCENARIOS out.")
    present = sorted(filter(table.has, ALL_FIELDS))
    _note_unread_fields(table, progress)
    cells = itemgetter(*(table.column_index(name) for name in (*HEAD, *present) if table.has(name)))
    known: dict[str, ScenarioRow] = {}
    scenarios = []
    for index, record in enumerate(progress.each(table.records)):
        key = repr(cells(record))
        if key not in known:
            known[key] = _scenario(table[index], present, profiles, substances, progress)
        scenarios.append(known[key])
    return scenarios


def _note_unread_fields(table: Table, progress: Progress) -> None:
    for name in (*HEAD, *_REMARKS):
        table.has(name)
    for header in table.unread_fields():
        index = list(table.fields).index(header)
        if all(record[index] in (None, "") for record in table.records):
            continue
        if not table.has("emitter") and difflib.get_close_matches(
            joined(header), ["emitter"], 1, 0.75
        ):
            # Without that field, every row would serve every emitter.
            raise table.error(f"the field '{header}' is not known. Did you mean 'emitter'?")
        progress.info(f"{table.name}: the field '{header}' is not read.")
    table.warn_of_unread(progress.warn)


def _scenario(
    row: Row,
    present: list[str],
    profiles: Mapping[str, Profile],
    substances: Substances,
    progress: Progress,
) -> ScenarioRow:
    model = row.choice("model", [*MODELS, HARMLESS])
    probability = row.optional_number("probability", minimum=0, maximum=1)
    frequency = row.optional_number("frequency", minimum=0)
    if probability is not None and frequency is not None:
        progress.info(f"{row.table.name}: 'frequency' is not used where 'probability' is given.")
        frequency = None
    if probability is None and frequency is None and not row.text("accident"):
        raise row.missing("probability" if row.table.has("probability") else "frequency")
    wanted = fields_of(model)
    values: dict[str, Any] = {}
    for name in present:
        if row.value(name) is None:
            continue
        if name not in wanted:
            if model != HARMLESS:
                progress.warn(f"{row.table.name}: model '{model}' does not use the field '{name}'.")
        elif name == "profile":
            values[name] = _profile(row, profiles)
        elif name == "substance":
            values[name] = substances.in_row(row, row.text(name))
        else:
            values[name] = _value(row, name)
    _check_sizes(row, model, values, progress)
    return ScenarioRow(
        row.text("name", model),
        probability,
        model,
        tuple(values.items()),
        release=row.text("release"),
        accident=row.text("accident"),
        on_domino=row.flag("on_domino"),
        frequency=frequency,
        ignition=row.choice("ignition", ("direct", "late"), ""),
        period=row.choice("period", PERIODS, ""),
        error_fac=error_fac_in(row),
        row=row,
    )


def _value(row: Row, name: str) -> float | str:
    limits = ALL_FIELDS[name]
    if name == "conc_unit":
        return concentration_unit(row)
    if limits.choices:
        return row.choice(name, limits.choices)
    high = None if limits.high == float("inf") else limits.high
    if limits.above:
        return row.number(name, above=limits.low, maximum=high)
    return row.number(name, minimum=limits.low, maximum=high)


def _profile(row: Row, profiles: Mapping[str, Profile]) -> Profile:
    if row.key("profile") in profiles:
        return profiles[row.key("profile")]
    typed, names = row.text("profile"), [profile.name for profile in profiles.values()]
    mend = suggestion(typed, names) if names else "Give the table PROFILES, with its rows."
    raise row.error(f"'{typed}' is not in PROFILES. {mend}", "profile")


def _check_sizes(row: Row, model: str, values: dict[str, Any], progress: Progress) -> None:
    """Refuse a row with no size, or with two that contradict each other.

    Of two, one that the model's closed form does not have gives way, with a warning.
    """
    sizes = [name for name in _SIZES if name in values]
    if (opening := values.get("opening")) in WHOLE_OPENINGS:
        for name in ("hole_mm", "rate_kg_s", "pool_m2"):
            if name in values:
                raise row.error(f"the 'opening' {opening} sets the size too. Give only one.", name)
    if values.get("mass_frac") == 1:  # The default, which a sheet may have in every row.
        sizes.remove("mass_frac")
    for pair in combinations(sizes, 2):
        if pair in _COMPATIBLE or not values.keys() >= set(pair):
            continue
        foreign = [name for name in pair if name not in closed_form_fields(model)]
        if not foreign:
            raise row.error(f"'{pair[0]}' sets the size too. Give only one of the two.", pair[1])
        del values[foreign[-1]]
        progress.warn(f"{row.table.name}: model '{model}' does not use the field '{foreign[-1]}'.")
    if "hole_mm" in values or "opening" in values:
        # The emitter's pressure is that of another substance.
        if "substance" in values and "hole_bar" not in values:
            state, is_sized = values["substance"].state, "rate_kg_s" in values or opening
            if state == "gas" or not (is_sized or state == "liquefied" or values.get("head_m")):
                raise row.missing("hole_bar")
        return
    if "hole_bar" in values or "hole_cd" in values:
        raise row.missing("hole_mm")
    for name, declared in CLOSED_FORMS[model].fields().items() if model != HARMLESS else ():
        if declared.required and name != "mass_kg" and name not in values:
            raise row.missing(name)
