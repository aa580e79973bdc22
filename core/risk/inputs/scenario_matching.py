"""Which rows of SCENARIOS serve which emitters, and the table that names them so."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from ...errors import InputError, listed, suggestion
from ...tables import Table, as_text, folded
from ..scenarios.releases import KINDS
from .emitter_table import EmitterRow
from .scenario_table import ALL_FIELDS, HEAD, ScenarioRow

# Scripts and models count on these and on 'dispersion', so a table has them even if they are empty.
SIZE_FIELDS = ("mass_kg", "mass_frac", "pool_m2", "rate_kg_s", "duration_s")


def matched_scenarios(
    table: Table,
    scenarios: Sequence[ScenarioRow],
    emitters: Sequence[EmitterRow],
    others: Iterable[str],
) -> list[tuple[ScenarioRow, ...]]:
    """Return each emitter's rows in table order: those for all, its kind, its id or its number.

    Emitters with the same rows share one tuple. Rows may also name the `others`, which are the
    emitters of other variants.
    """
    lines: dict[str, list[int]] = defaultdict(list)
    for index, cell in enumerate(table.column("emitter")):
        lines[_key(as_text(cell))].append(index)
    kinds = {kind: _key(kind) for kind in {emitter.equipment.kind for emitter in emitters}}
    shared: dict[tuple[str, ...], tuple[ScenarioRow, ...]] = {}
    alike: dict[tuple[int, ...], tuple[ScenarioRow, ...]] = {}
    matched = []
    for emitter in emitters:
        names = ("", kinds[emitter.equipment.kind], _key(emitter.id), emitter.number)
        keys = tuple([key for key in dict.fromkeys(names) if key in lines])
        if keys not in shared:
            own = tuple(scenarios[index] for index in sorted(i for key in keys for i in lines[key]))
            shared[keys] = alike.setdefault(tuple(map(id, own)), own)
        matched.append(shared[keys])
    used = {key for keys in shared for key in keys}.union(map(_key, others))
    for key, indices in lines.items():
        if key not in used:
            raise _unmatched(table, indices[0], emitters)
    if () in shared:
        left = [emitter for emitter, own in zip(emitters, matched) if not own]
        others = f" Nor have {listed(emitter.id for emitter in left[1:])}." if left[1:] else ""
        raise left[0].row.error(
            f"the emitter has no outcome in {table.name}.{others} Add a row whose 'emitter' is "
            f"'{left[0].id}', its kind, or empty for all."
        )
    return matched


def scenarios_as_table(
    emitters: Sequence[EmitterRow], scenarios: Sequence[tuple[ScenarioRow, ...]]
) -> Table:
    """Return a SCENARIOS table that gives each emitter these scenarios again.

    Emitters go by their ids. Those that have none go by their kind if all of it are alike, and
    otherwise by their numbers, as do those that share an id but not their outcomes.
    """
    claims: dict[str, list[int]] = defaultdict(list)
    for index, emitter in enumerate(emitters):
        for key in {_key(emitter.id), _key(emitter.equipment.kind), emitter.number}:
            claims[key].append(index)

    @cache
    def is_safe(key: str, as_kind: bool) -> bool:
        """Tell whether all the emitters that answer to a name go by it, with the same rows."""
        first = scenarios[claims[key][0]]
        return bool(key) and all(
            scenarios[index] == first and _key(_usual_name(emitters[index], as_kind)) == key
            for index in claims[key]
        )

    named: dict[str, tuple[str, tuple[ScenarioRow, ...]]] = {}
    for emitter, own in zip(emitters, scenarios):
        as_kind = not emitter.row.text("id")
        name = _usual_name(emitter, as_kind)
        if not is_safe(_key(name), as_kind):
            name = emitter.number
        named.setdefault(_key(name), (name, own))
    rows = [_row(name, scenario) for name, own in named.values() for scenario in own]
    used = {*SIZE_FIELDS, "dispersion", *(name for row in rows for name in row)}
    order = ["emitter", *HEAD, *ALL_FIELDS, "source"]
    fields = [name for name in order if name in used]
    return Table("SCENARIOS", fields, [[row.get(name) for name in fields] for row in rows])


def _usual_name(emitter: EmitterRow, as_kind: bool) -> str:
    """Return an emitter's id or, with `as_kind`, the kind of one that has no id; or else ""."""
    own_id = emitter.row.text("id")
    return own_id if not as_kind else "" if own_id else emitter.equipment.kind


def _row(emitter: str, scenario: ScenarioRow) -> dict[str, Any]:
    # A profile and a substance are written by name.
    values = {name: getattr(value, "name", value) for name, value in scenario.values}
    head = {name: getattr(scenario, name) for name in HEAD}
    head = {
        name: value
        for name, value in head.items()
        if value not in ("", None) and value is not False
    }
    return {"emitter": emitter, **head, **values, "source": scenario.source or None}


def _key(name: str) -> str:
    """Return an id or a kind in the form in which they are compared."""
    key = folded(name)
    kind = key.replace(" ", "_").replace("-", "_")
    return kind if kind in KINDS else key


def _unmatched(table: Table, index: int, emitters: Sequence[EmitterRow]) -> InputError:
    row = table[index]
    kinds = [emitter.equipment.kind for emitter in emitters if emitter.equipment.kind]
    names = dict.fromkeys([*kinds, *(emitter.id for emitter in emitters)])
    typed = row.text("emitter")
    return row.error(
        f"'{typed}' matches no emitter's id or kind. {suggestion(typed, names)}", "emitter"
    )
