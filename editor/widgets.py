"""Small widgets that look and behave alike all over the editor."""

from __future__ import annotations

import html
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from blockwright.editor.theme import icon

ANY_LENGTH = 2**31 - 1  # for a line editor, whose default would cut a long initial value short


def plain_tip(text: str) -> str:
    """A tooltip in which the user's text is never read as markup."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def plain_caption(text: str) -> str:
    """The user's text for a tab, a button or a menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Plain text. The style sheet knows the roles title, heading, section, muted and error."""
    result = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    result.setProperty("role", role)
    return result


def make_action(
    parent: QObject, text: str, slot: Callable[[], object], icon_name: str = "", shortcut: str = ""
) -> QAction:
    """`shortcut` may list several, as in "Ctrl+Y; Ctrl+Shift+Z"."""
    action = QAction(text, parent)
    if icon_name:
        action.setIcon(icon(icon_name))
    if shortcut:
        action.setShortcuts(QKeySequence.listFromString(shortcut))
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{action.iconText()} ({keys})")
    action.triggered.connect(lambda: slot())
    return action


def tool_button(icon_name: str, tip: str, slot: Callable[[], object], *, text: bool = False) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setIconSize(QSize(18, 18))
    button.setDefaultAction(make_action(button, tip, slot, icon_name))
    button.setAccessibleName(tip)
    if text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def search_field(placeholder: str) -> QLineEdit:
    field = QLineEdit(placeholderText=placeholder, clearButtonEnabled=True)
    field.setAccessibleName(placeholder)
    field.addAction(icon("magnify", "muted"), QLineEdit.ActionPosition.LeadingPosition)
    return field


def row(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """Parts side by side; None is a gap that stretches."""
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """Parts one above the other; None is a gap that stretches."""
    return _filled(QVBoxLayout(), parts, margin, spacing)


def _filled(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def clear_layout(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear_layout(inner)


def commit_cell(table: QAbstractItemView) -> None:
    """Hands over what is being typed in a cell, if anything is."""
    if (editor := QApplication.focusWidget()) and table.viewport().isAncestorOf(editor):
        table.commitData(editor)


class Placeholder(QLabel):
    """What a list says while it is empty."""

    def __init__(self, view: QAbstractItemView, text: str) -> None:
        super().__init__(text, view.viewport())
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setWordWrap(True)
        self.setMargin(12)
        self.setProperty("role", "muted")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._model = model = view.model()
        view.viewport().installEventFilter(self)
        for signal in (model.rowsInserted, model.rowsRemoved, model.modelReset):
            signal.connect(self._update)
        self._update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.setGeometry(watched.rect())
        return False

    def _update(self) -> None:
        self.setVisible(self._model.rowCount() == 0)


def surface(kind: str, layout: QLayout) -> QFrame:
    """A frame with a background from the style sheet: panel, canvas, header, card, notice, warning or toast."""
    frame = QFrame()
    frame.setProperty("surface", kind)
    frame.setLayout(layout)
    return frame


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area


def button(text: str, slot: Callable[[], object], icon_name: str = "", *, primary: bool = False) -> QPushButton:
    result = QPushButton(text, autoDefault=False)
    result.setProperty("primary", primary)
    if icon_name:
        result.setIcon(icon(icon_name, "on_accent" if primary else "icon"))
    result.clicked.connect(lambda: slot())
    return result


def popup_menu(parent: QWidget) -> QMenu:
    """A menu for one `popup()`."""
    menu = QMenu(parent)
    menu.aboutToHide.connect(menu.deleteLater)
    return menu


class ElidedLabel(QLabel):
    """One line of plain text that gives way, with an ellipsis, when there is no room."""

    def __init__(self, text: str = "", role: str = "", mode: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self._mode = mode

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), self._mode, area.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)
