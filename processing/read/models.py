"""The ready-made models of resources/models, as algorithms of the provider."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from ...core import RESOURCES
from ...core.errors import IsoRiskError
from ...ui.icons import icon, icon_path
from ...ui.translation import tr
from ..parameters import Definition, show_words, start_empty
from .values import Values


class Model(QgsProcessingModelAlgorithm):
    """A model whose id is the name of its file."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))
        for definition in self.parameterDefinitions():
            definition.setDescription(tr(definition.description()))
            if definition.type() == "number":
                start_empty(definition)
        for own, of_step in self._inputs_and_their_uses():
            own.setHelp(own.help() or of_step.help())
            words = of_step.metadata().get("words")
            if own.type() == "enum":
                show_words(own, {code: words[code] for code in own.options()})
            elif words and own.defaultValue() == 0:
                show_words(own, words)

    def _inputs_and_their_uses(self) -> Iterator[tuple[Definition, Definition]]:
        """Each input with each parameter of a step that takes it, and lends it its words."""
        for step in self.childAlgorithms().values():
            for name, sources in step.parameterSources().items():
                for source in sources:
                    if own := self.parameterDefinition(source.parameterName()):
                        yield own, step.algorithm().parameterDefinition(name)

    def createInstance(self) -> Model:
        return Model(self._path)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """Refuse a bad input before the first step, as an algorithm does."""
        try:
            Values(self, parameters, context).check()
        except IsoRiskError as error:
            return False, str(error)
        return True, ""

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        """Run the steps, whose logs become one."""
        from ..log import as_one_log

        # A step would be left without its input if the user skipped the output that feeds it.
        passing = {name: "TEMPORARY_OUTPUT" for name in self._feeding() if not parameters.get(name)}
        with as_one_log(feedback or QgsProcessingFeedback()):
            return super().processAlgorithm({**parameters, **passing}, context, feedback)

    def _feeding(self) -> list[str]:
        """The outputs of the model that a later step takes."""
        steps = self.childAlgorithms()
        taken = {
            (source.outputChildId(), source.outputName())
            for step in steps.values()
            for sources in step.parameterSources().values()
            for source in sources
        }
        return [
            f"{key}:{name}"
            for key, step in steps.items()
            for name, output in step.modelOutputs().items()
            if (key, output.childOutputName()) in taken
        ]

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Name each layer by its output's label, where QGIS would take the output's short name."""
        labels = {
            output.name(): tr(output.description())
            for step in self.childAlgorithms().values()
            for output in step.modelOutputs().values()
        }
        for address in context.layersToLoadOnCompletion():
            details = context.layerToLoadOnCompletionDetails(address)
            details.name = labels.get(details.name, details.name)
        return {}

    def name(self) -> str:
        return self._path.stem

    def displayName(self) -> str:
        return tr(super().displayName())

    def groupId(self) -> str:
        return "models"

    def group(self) -> str:
        return tr("Ready-made models")

    def icon(self) -> QIcon:
        return icon("models")

    def svgIconPath(self) -> str:
        return icon_path("models")


def ready_made_models() -> list[Model]:
    """Every model. Each looks up its steps as it loads, so they must be in the registry by now."""
    return [Model(path) for path in sorted((RESOURCES / "models").glob("*.model3"))]
