"""What all algorithms share: their names, their checks, and how a run starts and ends."""

from __future__ import annotations

import html
import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..core.errors import IsoRiskError, what_to_install
from ..ui.icons import icon, icon_path
from ..ui.translation import tr
from .parameters import Definition
from .read.collector import memory_for_a_run
from .read.values import Values
from .wording import Wording

if TYPE_CHECKING:
    from .run import Run

FAMILIES = {
    "risk": "Territorial risk",
    "marine": "Ship safety",
    "roads": "Road safety",
    "indices": "Indices",
}


class Algorithm(QgsProcessingAlgorithm):
    """An algorithm takes its id from its file, its group from its folder and its help from its
    docstring, in which an empty line parts the paragraphs.
    """

    title = ""

    def parameters(self) -> list[Definition]:
        """The inputs and outputs, made by the functions of the `parameters` module."""
        return []

    def compute(self, run: Run) -> Mapping[str, Any] | None:
        """Read, call the core and write. Returns the outputs that are numbers or words."""
        raise TypeError(f"{type(self).__name__} must define compute()")

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return type(self).__module__.split(".")[-1]

    def displayName(self) -> str:
        return tr(self.title)

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return tr(FAMILIES[self.groupId()])

    def icon(self) -> QIcon:
        return icon(self.groupId())

    def svgIconPath(self) -> str:
        return icon_path(self.groupId())

    def help_paragraphs(self) -> list[str]:
        """The help, as plain text."""
        text = inspect.cleandoc(type(self).__doc__ or "")
        return [tr(" ".join(paragraph.split())) for paragraph in text.split("\n\n")]

    def shortDescription(self) -> str:
        return self.help_paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n\n".join(html.escape(text, quote=False) for text in self.help_paragraphs())

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in self.parameters():
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        # QGIS's own check lets "nan" through, refuses a UTF-16 table, and never says why.
        try:
            Values(self, parameters, context).check()
        except IsoRiskError as error:
            return False, str(error)
        return True, ""

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        try:
            feedback = feedback or QgsProcessingFeedback()
            with memory_for_a_run():
                from .run import Run

                with Run(self, parameters, context, feedback) as run:
                    results = run.finish(self.compute(run) or {})
            feedback.setProgress(100)
            return results
        except IsoRiskError as error:
            message = str(error)
        except OSError as error:
            message = (
                f"A file could not be read or written: {error}. Check the path, your rights "
                "to it and the free space on its disk."
            )
        except MemoryError:
            message = "The computer ran out of memory. Use a smaller area or a coarser step."
        except ImportError as error:
            message = what_to_install(error)
        raise QgsProcessingException(Wording(self, context).fitted(message))
