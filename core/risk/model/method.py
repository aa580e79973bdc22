"""The named methods, each of which picks one published model for every kind of effect."""

from __future__ import annotations

from dataclasses import dataclass

from ...effects.substances import PHYSICS
from ...errors import InputError, suggestion
from ...tables.csv_files import builtin_table


@dataclass(frozen=True)
class Method:
    """The published model that a method takes for each effect: a row of its built-in table."""

    name: str
    cloud_blast: str
    blast_death: str
    fireball: str
    pool_fire: str
    flash_fire: str
    heat_probit: str
    heat_rule: bool  # whether the Purple Book's lethal heat and longest exposure apply
    physics: str
    detailed_models: tuple[str, ...]  # those that leave the closed forms for the detailed physics

    def __hash__(self) -> int:
        return hash(self.name)  # Every effect's hash takes it, and all the fields would be slow.


_ROWS = {row.text("method"): row for row in builtin_table("methods")}
METHODS = tuple(_ROWS)


def method_named(name: str, physics: str = PHYSICS[0]) -> Method:
    """Return one of the `METHODS`, under one of the `PHYSICS`.

    >>> method_named("gost").heat_probit
    'eisenberg'
    """
    if name not in _ROWS:
        raise InputError(f"The method '{name}' is not known. {suggestion(name, METHODS)}")
    if physics not in PHYSICS:
        raise InputError(f"The physics '{physics}' is not known. {suggestion(physics, PHYSICS)}")
    row = _ROWS[name]
    models = ("cloud_blast", "blast_death", "fireball", "pool_fire", "flash_fire", "heat_probit")
    return Method(
        name,
        **{key: row.text(key) for key in models},
        heat_rule=row.flag("heat_rule"),
        physics=physics,
        detailed_models=tuple(row.text("detailed").split()) if physics == "detailed" else (),
    )
