"""Gives a layer a form that shows, in words, only the fields that count.

All of it is saved with the layer's style, and works in a QGIS that lacks the plugin.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsAttributeEditorContainer,
    QgsAttributeEditorField,
    QgsEditFormConfig,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFieldConstraints,
    QgsOptionalExpression,
    QgsProperty,
    QgsPropertyCollection,
    QgsVectorLayer,
)

from ..translation import tr
from .fields import Field, Pages
from .form_aids import HINT

_SIGNS = {"above": ">", "minimum": "≥", "maximum": "≤"}
_OPERATORS = {"above": ">", "minimum": ">=", "maximum": "<="}
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # what a value map of QGIS takes for NULL


def set_form(layer: QgsVectorLayer, pages: Pages) -> None:
    """Set the labels, lists, limits and pages of a layer that has these fields."""
    for fields in pages.values():
        for field in fields:
            _describe(layer, field)
    form = layer.editFormConfig()
    form.setLayout(QgsEditFormConfig.EditorLayout.TabLayout)
    form.clearTabs()
    root = form.invisibleRootContainer()
    for title, fields in pages.items():
        _lay_out(layer, _part(root, tr(title), is_box=False) if title else root, fields)
        for field in fields:
            if field.used_if:
                form.setDataDefinedFieldProperties(field.name, _marked_if_unused(field))
    layer.setEditFormConfig(form)


def _lay_out(layer: QgsVectorLayer, page: Any, fields: Sequence[Field]) -> None:
    """Hide a field that does not count, but never while it holds a value."""
    for field in fields:
        holder = page
        if field.used_if:
            holder = _part(page, "", is_box=True)
            shown = QgsExpression(f'"{field.name}" IS NOT NULL OR ({field.used_if})')
            holder.setVisibilityExpression(QgsOptionalExpression(shown))
        index = layer.fields().indexOf(field.name)
        holder.addChildElement(QgsAttributeEditorField(field.name, index, holder))


def _part(parent: Any, title: str, is_box: bool) -> QgsAttributeEditorContainer:
    part = QgsAttributeEditorContainer(title, parent)
    if hasattr(part, "setType"):  # from QGIS 3.32
        types = Qgis.AttributeEditorContainerType
        part.setType(types.GroupBox if is_box else types.Tab)
    else:
        part.setIsGroupBox(is_box)
    part.setShowLabel(not is_box)
    parent.addChildElement(part)
    return part


def _marked_if_unused(field: Field) -> QgsPropertyCollection:
    label = tr(field.label)
    used, unused = map(QgsExpression.quotedString, (label, f"⚠ {tr('Not used here')}: {label}"))
    properties = QgsPropertyCollection()
    properties.setProperty(
        QgsEditFormConfig.DataDefinedProperty.Alias,
        QgsProperty.fromExpression(
            f"if({field.name} IS NULL OR {field.used_if}, {used}, {unused})"
        ),
    )
    return properties


def _describe(layer: QgsVectorLayer, field: Field) -> None:
    index = layer.fields().indexOf(field.name)
    layer.setFieldAlias(index, tr(field.label))
    layer.setEditorWidgetSetup(index, _widget(field))
    if field.hint:
        layer.setCustomProperty(HINT + field.name, tr(field.hint))
    if field.limits:
        _limit(layer, index, field.name, field.limits)
    if field.usual:
        layer.setFieldConstraint(
            index,
            QgsFieldConstraints.Constraint.ConstraintNotNull,
            QgsFieldConstraints.ConstraintStrength.ConstraintStrengthSoft,
        )


def _widget(field: Field) -> QgsEditorWidgetSetup:
    """A list, or a line of text: a spin box would round a frequency of 1e-7 to nothing."""
    if not field.choices:
        return QgsEditorWidgetSetup("TextEdit", {})
    entries = [{"": _NULL}, *({tr(words): value} for value, words in field.choices.items())]
    return QgsEditorWidgetSetup("ValueMap", {"map": entries})


def _limit(layer: QgsVectorLayer, index: int, name: str, limits: Mapping[str, float]) -> None:
    tests = " AND ".join(f'"{name}" {_OPERATORS[key]} {limit}' for key, limit in limits.items())
    said = ", ".join(f"{_SIGNS[key]} {limit:g}" for key, limit in limits.items())
    layer.setConstraintExpression(index, f'"{name}" IS NULL OR ({tests})', said)
    layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintExpression)
