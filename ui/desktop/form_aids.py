"""Adds to an open form what a saved style cannot hold: tooltips, a search, and even rows."""

from __future__ import annotations

from functools import partial

from qgis.gui import QgsAttributeForm, QgsEditorWidgetWrapper
from qgis.PyQt.QtCore import QEvent, QObject, QSize, Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QCompleter,
    QDialog,
    QGroupBox,
    QLabel,
    QLineEdit,
    QStackedWidget,
    QToolButton,
)

HINT = "isorisk/hint/"  # with a field's name, a property of the layer
_LONG_LIST, _NARROWEST_PX = 30, 150
_WINDOW_PX = 560, 400
_AIDED = "isorisk_aided"


class _OwnLetters(QObject):
    """Keeps the letters that are typed in a list from QGIS, where R starts freehand drawing."""

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        is_letter = event.type() == QEvent.Type.ShortcutOverride and event.text().isalpha()
        if is_letter:
            event.accept()
        return bool(is_letter)


_OWN_LETTERS = _OwnLetters()  # Python would collect one that only a widget of QGIS holds.


def aid(form: QgsAttributeForm) -> None:
    """Improve a form of one of our layers, once."""
    if form.property(_AIDED):
        return
    form.setProperty(_AIDED, True)
    hints = {
        wrapper.widget(): hint
        for wrapper in form.findChildren(QgsEditorWidgetWrapper)
        if (hint := wrapper.layer().customProperty(HINT + wrapper.field().name()))
    }
    for widget, hint in hints.items():
        widget.setToolTip(hint)
        if isinstance(widget, QComboBox) and widget.count() > _LONG_LIST:
            _make_searchable(widget, hint)
        elif isinstance(widget, QComboBox):
            widget.installEventFilter(_OWN_LETTERS)
        if isinstance(widget, QLineEdit) and widget.hasFocus():
            widget.selectAll()  # or else the first name typed would follow the word NULL
    if hints:
        _line_up(form)
        if isinstance(window := form.window(), QDialog):
            window.resize(window.size().expandedTo(QSize(*_WINDOW_PX)))


def _line_up(form: QgsAttributeForm) -> None:
    """A field can only be hidden in a box of its own. Make those boxes look like other rows."""
    for box in form.findChildren(QGroupBox):
        if not box.title():
            box.setStyleSheet("QGroupBox { border: none; margin: 0; padding: 0 }")
            box.layout().setContentsMargins(0, 0, 0, 0)
            for arrow in box.findChildren(QToolButton, "collapseButton"):
                arrow.hide()
    for editor in form.findChildren(QStackedWidget):  # A long list would make the page scroll.
        editor.setMinimumWidth(_NARROWEST_PX)
    labels = [label for label in form.findChildren(QLabel) if label.buddy()]
    widest_px = max((label.sizeHint().width() for label in labels), default=0)
    for label in labels:
        label.setMinimumWidth(max(label.sizeHint().width(), min(widest_px, _WINDOW_PX[0] // 2)))


def _make_searchable(box: QComboBox, hint: str) -> None:
    box.setEditable(True)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
    box.completer().setFilterMode(Qt.MatchFlag.MatchContains)
    box.lineEdit().setPlaceholderText(hint)
    box.lineEdit().textEdited.connect(partial(_follow, box))
    box.lineEdit().editingFinished.connect(partial(_settle, box))


def _follow(box: QComboBox, typed: str) -> None:
    """Hold the entry that is typed in full, and else none: never one other than the box shows."""
    edit, wanted = box.lineEdit(), typed.strip().casefold()
    names = [box.itemText(row).casefold() for row in range(box.count())]
    rows = (row for row, name in enumerate(names) if wanted in (name, name.partition(" (")[0]))
    cursor = edit.cursorPosition()
    box.setCurrentIndex(next(rows, 0))
    edit.setText(typed)
    edit.setCursorPosition(cursor)


def _settle(box: QComboBox) -> None:
    box.setEditText(box.itemText(box.currentIndex()))
