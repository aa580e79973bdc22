"""The values given for an algorithm's parameters, read strictly.

QGIS's own readers put a default in place of a bad value, and take the word "no" for true.
"""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterNumber,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import QVariant

from ...core.errors import InputError, suggestion
from ...core.tables import as_text, matching_choice, parse_flag
from ...core.tables.numbers import parse_number, parse_numbers, range_fault
from ..parameters import Definition, is_optional
from .archives import is_zipped

# Those that QGIS leaves in: in a URL's query, and after the user's name.
_PASSWORD = re.compile(r"[?&]password=[^&\s]*|:[^:/@\s]+(?=@)")
_FORMS = {
    "source": "cannot be opened as a vector layer or a table. Check the path and the format",
    "raster": "cannot be opened as a raster. Check the path and the format",
    "point": "is not a point. Write it as x,y [EPSG:4326]",
    "extent": "is not an extent. Write it as xmin,xmax,ymin,ymax [EPSG:4326]",
    "crs": "is not a known CRS. Write it as EPSG:32631",
}


class Values:
    """Numbers, words and paths by the names of their parameters."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.asked: set[str] = set()  # the parameters that have been read

    def definition(self, name: str) -> Definition:
        """How the algorithm declared a parameter."""
        return self.algorithm.parameterDefinition(name)

    def error(self, name: str, message: str) -> InputError:
        """An error about a parameter."""
        return InputError(f"{name} ({self.definition(name).description()}): {message}")

    def given(self, name: str) -> bool:
        """Whether the user gave a value, be it the default one."""
        return self._plain(self.parameters.get(name)) is not None

    def raw(self, name: str) -> Any:
        """The value as it was given, or else the default, or else None."""
        self.asked.add(name)
        value = self._plain(self.parameters.get(name))
        return self._plain(self.definition(name).defaultValue()) if value is None else value

    def optional_number(self, name: str) -> float | None:
        """A finite number within the declared limits, or None."""
        value = self.raw(name)
        if value is None:
            return None
        try:
            number = parse_number(value)
        except ValueError as fault:
            raise self.error(name, f"'{value}' {fault}.") from None
        definition = self.definition(name)
        outside = range_fault(number, **definition.metadata().get("limits", {}))
        if definition.dataType() == QgsProcessingParameterNumber.Type.Integer and number % 1:
            outside = "must be a whole number"
        if outside:
            raise self.error(name, f"'{as_text(value)}' {outside}.")
        return number

    def number(self, name: str) -> float:
        """A finite number within the declared limits."""
        number = self.optional_number(name)
        if number is None:
            raise self.error(name, "a number is needed. Give one.")
        return number

    def integer(self, name: str) -> int:
        """A whole number within the declared limits."""
        return int(self.number(name))

    def numbers(self, name: str, **limits: float) -> list[float]:
        """The distinct numbers of a list in a text, within the limits of `range_fault`.

        They are parted as `parse_numbers` says. The word "none" empties a list that has a default.
        """
        value = self.raw(name)
        typed = "; ".join(map(str, value)) if isinstance(value, list) else self.text(name)
        mend = "Write the list like this: 0.5; 0.01"
        try:
            numbers = parse_numbers("" if typed.casefold() == "none" else typed)
        except ValueError as error:
            raise self.error(name, f"{error}. {mend}") from None
        for number in numbers:
            if fault := range_fault(number, **limits):
                raise self.error(name, f"'{number:g}' {fault}. {mend}")
        return list(dict.fromkeys(numbers))

    def text(self, name: str) -> str:
        """A trimmed text, or "" if there is none."""
        value = self.raw(name)
        return "" if value is None else str(value).strip()

    def choice(self, name: str) -> str:
        """One of the declared choices, or "" if an optional one is left out."""
        typed, choices = self.text(name), self.definition(name).options()
        choice = matching_choice(typed, choices) if typed else ""
        if choice is None:
            raise self.error(name, f"'{typed}' is not known. {suggestion(typed, choices)}")
        return choice

    def flag(self, name: str) -> bool:
        """A yes or a no."""
        answer = parse_flag(self.raw(name))
        if answer is None:
            raise self.error(name, f"'{self.raw(name)}' is neither true nor false.")
        return answer

    def field(self, name: str) -> str | None:
        """The field that a picker names, for `Table.picking`; None if it names the usual one."""
        picked = self.text(name)
        return picked if picked and picked != self.definition(name).defaultValue() else None

    def fields(self, name: str) -> list[str]:
        """The fields that a picker of several names."""
        value = self.raw(name) or []
        names = value.split(";") if isinstance(value, str) else value
        return [str(field).strip() for field in names]

    def path(self, name: str) -> Path | None:
        """A file or folder that exists, or None if it is left out."""
        typed = self.text(name)
        if typed and not os.path.exists(typed):
            raise self.error(name, f"'{typed}' does not exist. Check the path.")
        return Path(typed) if typed else None

    def loaded_layer(self, name: str) -> QgsMapLayer | None:
        """The layer behind a parameter, if QGIS has it open already."""
        value = self.raw(name)
        if isinstance(value, str):
            return QgsProcessingUtils.mapLayerFromString(value, self.context, False)
        return value if isinstance(value, QgsMapLayer) else None

    def file_behind(self, name: str) -> Path | None:
        """The file that an input is read from, if there is one."""
        layer = self.loaded_layer(name)
        if layer is None:
            path = self.text(name).split("|")[0]
        else:
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            path = parts.get("path") or ""
        return Path(path) if os.path.isfile(path) else None

    def shown(self, name: str) -> str:
        """A value as a record of the run gives it: a layer by its name, a file by its own."""
        if self.definition(name).type() in ("source", "raster", "file"):
            layer, path = self.loaded_layer(name), self.file_behind(name)
            if layer is not None and (path is None or layer.name() != str(path)):
                return str(layer.name())
            if path is not None:
                return path.name + "".join(self.text(name).partition("|")[1:])
        value = self.raw(name)
        for method in ("authid", "toString"):
            if hasattr(value, method):
                return str(getattr(value, method)())
        return _PASSWORD.sub("", QgsDataSourceUri.removePassword(as_text(value)))

    def check(self) -> None:
        """Refuse a value that is missing or wrong in itself."""
        readers = {
            "number": self.optional_number,
            "enum": self.choice,
            "boolean": self.flag,
            "file": self.path,
        }
        for definition in self.algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            if self.raw(name) is None:
                if not is_optional(definition):
                    raise self.error(name, "no value was given. Give one.")
            elif kind in readers:
                readers[kind](name)
            elif kind in _FORMS and not self._is_acceptable(definition):
                raise self.unreadable(name)

    def unreadable(self, name: str) -> InputError:
        """The error for a layer, a place or a CRS that QGIS cannot read."""
        typed = QgsDataSourceUri.removePassword(self.text(name))
        return self.error(name, f"'{typed}' {_FORMS[self.definition(name).type()]}.")

    def _is_acceptable(self, definition: Definition) -> bool:
        name, is_layer = definition.name(), definition.type() in ("source", "raster")
        in_zip = definition.type() == "raster" and is_zipped(self.text(name))
        if in_zip or (is_layer and (self.file_behind(name) or self.loaded_layer(name))):
            return True  # It is judged as it is read.
        return definition.checkValueIsAcceptable(self.raw(name), self.context)

    def _plain(self, value: Any) -> Any:
        """A value without the wrappers of Processing. An empty one is None."""
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        elif isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        is_blank = isinstance(value, (str, list)) and not value
        return None if is_blank or isinstance(value, QVariant) else value
