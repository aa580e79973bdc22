"""One physical effect of an accident, such as a fireball, with every input that sizes it."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, TypeVar

from ...effects.caching import HashedOnce
from ...effects.substances import Substance
from ...errors import InputError
from .fields import Field
from .method import Method, method_named

HARMS = ("death", "damage", "collapse", "vehicles", "environment")
SHELTERS = ("outdoors", "indoors")  # death, among people in their clothes or in a building

E = TypeVar("E", bound="Effect")


@dataclass(frozen=True)
class Effect(HashedOnce):
    """The inputs of one effect model under one method. Equal effects share their footprints.

    Each model is a subclass, which declares its fields with `fields.column`. Make one with `of`.
    Its attributes are then the very values that the physics reads and that reports print.

    Attributes:
        model: The model's name in SCENARIOS.
        takes_substance: Whether the model reads the emitter's substance.
        together: Groups of fields that must be all filled in or all empty.
        without: Inherited fields that are no columns of this model.
        given: The fields that were set, rather than left to their defaults.
    """

    model: ClassVar[str]
    takes_substance: ClassVar[bool] = True
    together: ClassVar[tuple[tuple[str, ...], ...]] = ()
    without: ClassVar[tuple[str, ...]] = ()

    method: Method
    given: frozenset[str] = frozenset()
    substance: Substance | None = None

    @classmethod
    def of(cls: type[E], method: Method, **values: Any) -> E:
        """Make the effect from the fields that are set, with this method's defaults for the rest.

        The range of each single field is the table reader's to check.
        """
        effect = cls(method, frozenset(values), **values)
        if effect.substance is None and cls.needs_substance(method):
            raise InputError(f"Model '{cls.model}' needs the emitter's 'substance'.")
        defaults = {name: value for name, value in effect.defaults().items() if name not in values}
        effect = dataclasses.replace(effect, **defaults) if defaults else effect
        effect.check()
        return effect

    @classmethod
    @cache
    def fields(cls) -> Mapping[str, Field]:
        """Return the SCENARIOS columns of this model, by name."""
        attributes = [each for each in dataclasses.fields(cls) if each.name not in cls.without]
        return {each.name: each.metadata["field"] for each in attributes if each.metadata}

    @classmethod
    def serves(cls, method: Method, values: Mapping[str, Any]) -> bool:
        """Tell whether this class, of those for its model, may take a row under a method."""
        return True

    @classmethod
    def needs_substance(cls, method: Method) -> bool:
        """Tell whether the model cannot run without a substance."""
        return cls.takes_substance

    @property
    def needs_weather(self) -> bool:
        """Whether the footprints depend on the weather class."""
        return False

    @property
    def companions(self) -> Effects:
        """The further effects that always come with this one, such as the blast of a BLEVE."""
        return ()

    @property
    def is_empty(self) -> bool:
        """Whether the effect is sized by a mass, and that mass is 0."""
        return getattr(self, "mass_kg", None) == 0

    @property
    def released(self) -> Substance:
        """The substance, for a model that cannot do without one."""
        if self.substance is None:
            raise InputError(f"Model '{self.model}' needs the emitter's 'substance'.")
        return self.substance

    def defaults(self) -> dict[str, Any]:
        """Return the defaults that depend on the method or the substance."""
        return {}

    def is_unconfirmed(self, name: str) -> bool:
        """Tell whether a field's default, under this method, was not checked against its source."""
        return self.fields()[name].unconfirmed

    def unused(self) -> dict[str, str]:
        """Return the fields that this method or the other fields leave unread, each with why."""
        return {}

    def inputs(self, harms: Collection[str] = ()) -> dict[str, Any]:
        """Return the fields, with their values, that the footprints of these harms rest on."""
        unused = self.unused()
        return {
            name: value
            for name, field in self.fields().items()
            if name not in unused
            and (not field.only_for or field.only_for in harms)
            and (value := getattr(self, name)) is not None
        }

    def check(self) -> None:
        """Raise InputError if the model cannot run on these inputs."""
        for name, field in self.fields().items():
            if field.required and getattr(self, name) is None:
                raise InputError(f"Model '{self.model}' needs a value in the field '{name}'.")
        for names in self.together:
            missing = [name for name in names if getattr(self, name) is None]
            if 0 < len(missing) < len(names):
                raise InputError(
                    f"The fields {', '.join(names)} go together, but '{missing[0]}' is empty. "
                    "Fill in all of them or none."
                )

    def check_flammable(self) -> None:
        """Raise InputError if the substance cannot burn."""
        if self.substance and not self.substance.flammable:
            raise self.not_flammable()

    def not_flammable(self) -> InputError:
        """Return the error for a fire or an explosion of a substance that cannot feed one."""
        return InputError(
            f"Model '{self.model}' needs a flammable substance, and '{self.released.name}' is not. "
            "Use another model or substance."
        )

    def under(self: E, method: str) -> E:
        """Return this effect with another method's defaults."""
        given = {name: getattr(self, name) for name in self.given}
        return self.of(method_named(method, self.method.physics), **given)

    def with_mass(self: E, mass_kg: float) -> E:
        """Return this effect for another mass, several times sooner than `dataclasses.replace`."""
        resized = object.__new__(type(self))
        vars(resized).update(vars(self), mass_kg=mass_kg)
        return resized


Effects = tuple[Effect, ...]  # the effects of one accident, which happen together
