"""A list of names that follows the word being typed, in a line or in a text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt
from PySide6.QtGui import QKeyEvent, QTextCursor
from PySide6.QtWidgets import QHeaderView, QLineEdit, QPlainTextEdit, QTreeWidget, QTreeWidgetItem

from blockwright.editor.text.offsets import python_offset
from blockwright.editor.theme import code_font, icon, theme

_PATH = re.compile(r"(?<![\w#.])((?:[A-Za-z_]\w*(?:\[[^\[\]]*\])?[.@])*)([A-Za-z_]\w*)?$")
_MOST_LISTED = 40
_MOST_IN_VIEW = 8
_ROW = 22


class Suggestion(NamedTuple):
    name: str
    detail: str = ""
    icon: str = "variable"
    ink: str = "data"


# Given what stands before the word, such as "valve." or "", the names that may follow, the likeliest first.
Vocabulary = Callable[[str], Iterable[Suggestion]]


def matches(word: str, suggestions: Iterable[Suggestion]) -> list[Suggestion]:
    """The word itself, then the names that start with it, then those that hold it."""
    word = word.lower()
    ranked = [
        (0 if name == word else 1 if name.startswith(word) else 2, suggestion)
        for suggestion in suggestions
        if word in (name := suggestion.name.lower()) and (len(word) > 2 or name.startswith(word))
    ]
    return [suggestion for _, suggestion in sorted(ranked, key=lambda entry: entry[0])[:_MOST_LISTED]]


class Completion(QObject):
    """Opens as one types, or on Ctrl+Space. Tab or Enter takes the marked name, and Escape closes the list."""

    def __init__(
        self, field: QLineEdit | QPlainTextEdit, vocabulary: Vocabulary, wanted: Callable[[], bool] = lambda: True
    ) -> None:
        super().__init__(field)
        self.vocabulary = vocabulary
        self._field = field
        self._wanted = wanted
        self._word = ""
        self._listed: list[Suggestion] = []
        self.list = QTreeWidget(field, columnCount=2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.list.hide()
        self.list.itemClicked.connect(self._take)
        field.destroyed.connect(self.list.deleteLater)
        field.installEventFilter(self)
        self._typing = False
        field.textChanged.connect(self._follow)
        field.cursorPositionChanged.connect(self._leave)

    @property
    def names(self) -> list[str]:
        """What the list offers; nothing while it is closed."""
        return [suggestion.name for suggestion in self._listed] if self.list.isVisible() else []

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.FocusOut, QEvent.Type.Hide):
            self.list.hide()
        elif kind == QEvent.Type.KeyPress and isinstance(event, QKeyEvent):
            return self._press(event)
        elif kind == QEvent.Type.KeyRelease:
            self._typing = False
        return False

    def _press(self, event: QKeyEvent) -> bool:
        key, shown = event.key(), self.list.isVisible()
        self._typing = bool(re.fullmatch(r"[\w.@]", event.text())) or (shown and key == Qt.Key.Key_Backspace)
        if key == Qt.Key.Key_Space and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.offer(asked=True)
            return True
        if not shown:
            return False
        row = self.list.currentIndex().row()
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._mark((row + 1 if key == Qt.Key.Key_Down else max(row, 0) - 1) % len(self._listed))
            return True
        # A name that is already whole needs no taking, so Enter keeps its usual meaning, and in a field so does Tab.
        adds = row >= 0 and self._listed[row].name.lower() != self._word.lower()
        tabs = adds or (row >= 0 and not isinstance(self._field, QLineEdit))
        if (adds and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter)) or (tabs and key == Qt.Key.Key_Tab):
            self._take()
            return True
        if not self._typing and key != Qt.Key.Key_Shift:
            self.list.hide()
        return key == Qt.Key.Key_Escape

    def _follow(self) -> None:
        if self._typing:
            self.offer()

    def _leave(self) -> None:
        if not self._typing:
            self.list.hide()

    def offer(self, *, asked: bool = False) -> None:
        found = _PATH.search(self._before_cursor()[-200:])
        owner, self._word = (found[1], found[2] or "") if found else ("", "")
        wanted = found and (asked or owner or self._word) and not self._field.isReadOnly() and self._wanted()
        listed = matches(self._word, self.vocabulary(owner)) if wanted else []
        if not listed or [suggestion.name for suggestion in listed] == [self._word]:
            self.list.hide()
            return
        if listed != self._listed or not self.list.isVisible() or not self.list.currentIndex().isValid():
            self._fill(listed)
        self._place()

    def show_all(self) -> None:
        """Lists the names for a field that may stay empty. None is marked, so Enter and Tab take none."""
        self.offer(asked=True)
        self._mark(-1)

    def _before_cursor(self) -> str:
        if isinstance(self._field, QLineEdit):
            line, position = self._field.text(), self._field.cursorPosition()
        else:
            cursor = self._field.textCursor()
            line, position = cursor.block().text(), cursor.positionInBlock()
        return line[: python_offset(line, position)]

    def _fill(self, listed: list[Suggestion]) -> None:
        self._listed = listed
        colors = theme.colors
        style = f"QTreeWidget {{ border: 1px solid {colors.block_border.name()}; background: {colors.panel.name()}; }}"
        style += "QTreeWidget::item { padding: 0 4px; border-radius: 0; }"
        if style != self.list.styleSheet():
            self.list.setStyleSheet(style)
        self.list.clear()
        face = code_font(12)
        for suggestion in listed:
            item = QTreeWidgetItem(self.list, [suggestion.name, suggestion.detail])
            item.setIcon(0, icon(suggestion.icon, suggestion.ink))
            item.setFont(0, face)
            item.setForeground(1, colors.muted)
            item.setSizeHint(1, QSize(0, _ROW))
        self._mark(0)

    def _mark(self, row: int) -> None:
        self.list.setCurrentIndex(self.list.model().index(row, 0))

    def _place(self) -> None:
        """The list lies on the window itself, so it never takes the keyboard and no view clips it."""
        window = self._field.window()
        if self.list.parentWidget() is not window:
            self.list.setParent(window)
        holder = self._field if isinstance(self._field, QLineEdit) else self._field.viewport()
        caret = self._field.cursorRect()
        line = self._field.rect() if isinstance(self._field, QLineEdit) else caret
        start = caret.left() - self._field.fontMetrics().horizontalAdvance(self._word) - 24
        below = holder.mapTo(window, QPoint(start, line.bottom() + 3))
        width = sum(map(self.list.sizeHintForColumn, (0, 1))) + 32  # with room for a scroll bar
        self.list.resize(min(max(width, 160), 420), min(len(self._listed), _MOST_IN_VIEW) * _ROW + 4)
        fits = below.y() + self.list.height() <= window.height()
        top = below.y() if fits else below.y() - line.height() - self.list.height() - 5
        self.list.move(max(0, min(below.x(), window.width() - self.list.width())), top)
        self.list.show()
        self.list.raise_()

    def _take(self) -> None:
        name = self._listed[self.list.currentIndex().row()].name
        self._typing = False
        self.list.hide()
        if isinstance(self._field, QLineEdit):
            self._field.cursorBackward(True, len(self._word))
            self._field.insert(name)
        else:
            cursor = self._field.textCursor()
            cursor.movePosition(QTextCursor.MoveOperation.Left, QTextCursor.MoveMode.KeepAnchor, len(self._word))
            cursor.insertText(name)
