"""The search for a block type, and the editor of a comment's text, which open on the canvas."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice

from PySide6.QtCore import QEvent, QObject, QPoint, QRectF, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QGraphicsItem,
    QHeaderView,
    QPlainTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
)

from blockwright.editor.canvas.drawing import font
from blockwright.editor.canvas.overlays import editor_style, is_leaving, keep_inside
from blockwright.editor.canvas.view import Canvas
from blockwright.editor.kinds import BLOCK, look_of_file
from blockwright.editor.widgets import Placeholder, column, search_field
from blockwright.model.project.index import Entry, Origin

_ROWS = 60
_LIST_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


def ranked(entries: Iterable[Entry], text: str) -> list[Entry]:
    """Those that match: the very name, then names that start so, hold every word, or hold the letters in order."""
    words = text.lower().split()
    whole = "".join(words)

    def rank(entry: Entry) -> int | None:
        name = entry.name.lower()
        letters = iter(name)
        tests = (
            name == whole,
            name.startswith(whole) or name.partition("_")[2].startswith(whole),
            all(word in entry.full_name.lower() for word in words),
            all(letter in letters for letter in whole),
        )
        return tests.index(True) if any(tests) else None

    origins = list(Origin)
    scored = [
        ((score, origins.index(entry.origin), len(entry.name) if words else 0), entry)
        for entry in entries
        if (score := rank(entry)) is not None
    ]
    return [entry for _, entry in sorted(scored, key=lambda pair: pair[0])]


class TypeSearch(QFrame):
    """Type to narrow the list; Enter or a click chooses. `describe` gives a row's note, or None to leave it out."""

    def __init__(
        self,
        canvas: Canvas,
        prompt: str,
        entries: Iterable[Entry],
        describe: Callable[[Entry], str | None],
        choose: Callable[[Entry], None],
    ) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._entries = list(entries)
        self._describe = describe
        self._choose = choose
        self.shown: list[Entry] = []
        self._loose_wire: QGraphicsItem | None = None
        colors = canvas.diagram.colors
        self.setObjectName("typeSearch")
        self.setStyleSheet(
            f"#typeSearch {{ background: {colors.panel.name()}; border: 1px solid {colors.block_border.name()};"
            "border-radius: 8px; } QTreeWidget { border: none; }"
        )
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.field = search_field(prompt)
        self.list = QTreeWidget(columnCount=2)
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setHeaderHidden(True)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.list.setColumnWidth(0, 210)
        Placeholder(self.list, "No block type matches")
        self.setLayout(column(self.field, self.list, margin=6))
        self.resize(360, 290)
        self.field.textChanged.connect(self._narrow)
        self.field.installEventFilter(self)
        self.list.itemClicked.connect(self._accept)

    def open(self, at: QPoint, text: str) -> None:
        keep_inside(self, at)
        self.show()
        self.field.setFocus()
        if text:
            self.field.setText(text)
        else:
            self._narrow("")

    def keep_in_sight(self, loose_wire: QGraphicsItem) -> None:
        self._loose_wire = loose_wire
        self._canvas.diagram.addItem(loose_wire)

    def dismiss(self) -> None:
        if self._loose_wire:
            self._canvas.diagram.removeItem(self._loose_wire)
            self._loose_wire = None
        self.field.removeEventFilter(self)
        if self.field.hasFocus():
            self._canvas.setFocus()
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFocusEvent) and is_leaving(event):
            self.dismiss()
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if event.key() in _LIST_KEYS:
            QApplication.sendEvent(self.list, event)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._accept()
        elif event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        else:
            return False
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.accept()  # an unused key must not reach the canvas

    def _narrow(self, text: str) -> None:
        notes = ((entry, self._describe(entry)) for entry in ranked(self._entries, text))
        rows = list(islice(((entry, note) for entry, note in notes if note is not None), _ROWS))
        self.shown = [entry for entry, _ in rows]
        self.list.clear()
        for entry, note in rows:
            item = QTreeWidgetItem(self.list, [entry.name, note])
            item.setIcon(0, (look_of_file(entry.path) if entry.path else BLOCK).icon)
            item.setForeground(1, self._canvas.diagram.colors.muted)
        self.list.setCurrentIndex(self.list.model().index(0, 0))

    def _accept(self) -> None:
        if self.shown:
            entry = self.shown[self.list.currentIndex().row()]
            self.dismiss()
            self._choose(entry)


class NoteEditor(QPlainTextEdit):
    """Enter and leaving commit, Shift+Enter breaks the line, and Escape drops the text."""

    def __init__(self, canvas: Canvas, area: QRectF, text: str, accept: Callable[[str], object]) -> None:
        super().__init__(text, canvas)
        self._canvas = canvas
        self._accept: Callable[[str], object] | None = accept
        self._original = self.toPlainText()
        self.setStyleSheet(editor_style("QPlainTextEdit", canvas.diagram.colors))
        self.setFont(font(max(12, round(11 * canvas.zoom))))
        self.setPlaceholderText("Comment")
        box = canvas.mapFromScene(area).boundingRect()
        self.resize(min(max(box.width(), 220), canvas.width() - 4), min(max(box.height(), 72), canvas.height() - 4))
        keep_inside(self, box.topLeft())
        self.selectAll()
        self.show()
        self.setFocus()
        canvas.moved.connect(self.commit)

    def commit(self) -> None:
        accept, self._accept = self._accept, None
        if self.hasFocus():
            self._canvas.setFocus()
        self.hide()
        if accept and self.toPlainText() != self._original:
            accept(self.toPlainText())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if event.key() == Qt.Key.Key_Escape:
            self._accept = None
            self.commit()
        elif is_enter and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.commit()
        else:
            super().keyPressEvent(event)
        event.accept()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if is_leaving(event):
            self.commit()
