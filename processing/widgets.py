"""QGIS's own widgets for a choice and a number, changed only in what they show.

A parameter names a class of this module in its metadata, and only a dialog imports it. Where QGIS
passes that name by, a choice shows its codes, and a required number starts at a refused value.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameterDefinition
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from .parameters import Definition


class ChoiceInWords:
    """A list that shows "Purple Book", and gives "purple_book" to the run and the history."""

    def __new__(cls, definition: Definition, dialog: Any, *cell: int) -> Any:
        wrapper, widget = _usual_widget(definition, dialog)
        words = definition.metadata()["words"]
        for box in (widget, *widget.findChildren(QComboBox)):
            if isinstance(box, QComboBox) and all(box.findData(code) >= 0 for code in words):
                for code, text in words.items():
                    box.setItemText(box.findData(code), text or code)
                    box.view().setRowHidden(box.findData(code), not text)
        return wrapper


class ZeroInWords:
    """A number whose least value, 0, means that something is left out, and says so."""

    def __new__(cls, definition: Definition, dialog: Any, *cell: int, **options: Any) -> Any:
        wrapper, widget = _usual_widget(definition, dialog)
        for box in (widget, *widget.findChildren(QDoubleSpinBox)):
            if isinstance(box, QDoubleSpinBox) and box.minimum() == 0:
                box.setSpecialValueText(definition.metadata()["words"]["0"])
        return wrapper


class EmptyNumber:
    """A required number that starts as "Not set". The dialog does not run until it is given."""

    def __new__(cls, definition: Definition, dialog: Any, *cell: int, **options: Any) -> Any:
        # Only the spin box of an optional number can be empty, so it is one while that is made.
        flags, refused = definition.flags(), definition.minimum()
        limits = definition.metadata().get("limits", {})
        definition.setFlags(flags | QgsProcessingParameterDefinition.Flag.FlagOptional)
        definition.setMinimum(limits.get("minimum", limits.get("above", refused)))
        definition.setGuiDefaultValueOverride(None)
        try:
            return _usual_widget(definition, dialog)[0]
        finally:
            definition.setFlags(flags)
            definition.setMinimum(refused)
            definition.setGuiDefaultValueOverride(refused)


def _usual_widget(definition: Definition, dialog: Any) -> tuple[Any, QWidget]:
    """QGIS's wrapper for a parameter in this kind of dialog, and the widget in it."""
    registry, kinds = QgsGui.processingGuiRegistry(), QgsProcessingGui.WidgetType
    name = type(dialog).__name__  # QGIS, too, knows its dialogs by their names.
    if name == "ModelerParametersDialog":
        wrapper = widget = registry.createModelerParameterWidget(
            dialog.model, dialog.childId, definition, dialog.context
        )
    else:
        kind = kinds.Batch if name == "BatchAlgorithmDialog" else kinds.Standard
        wrapper = registry.createParameterWidgetWrapper(definition, kind)
        widget = wrapper.createWrappedWidget(QgsProcessingContext())
        sip.transferto(widget, None)  # Or Python would delete it before the dialog asks for it.
    wrapper.setDialog(dialog)
    return wrapper, widget
