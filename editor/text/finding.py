"""Find and replace in a code editor."""

from __future__ import annotations

import re

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QTextCursor
from PySide6.QtWidgets import QFrame, QLineEdit, QPushButton, QToolButton, QWidget

from blockwright.editor.text.editor import CodeEditor
from blockwright.editor.text.offsets import python_offset
from blockwright.editor.widgets import column, label, row, search_field, tool_button
from blockwright.model.diagnostics import Span


class FindBar(QFrame):
    """Enter goes to the next hit, Shift+Enter to the one before, and Escape back to the text."""

    def __init__(self, editor: CodeEditor) -> None:
        super().__init__()
        self._editor = editor
        self.sought = search_field("Find")
        self.replacement = QLineEdit(placeholderText="Replace with")
        self.match_case = self._option("format-letter-case", "Match case")
        self.whole_words = self._option("format-letter-matches", "Whole words")
        self.count = label(role="muted")
        replace, replace_all = QPushButton("Replace"), QPushButton("Replace All")
        replace.clicked.connect(self.replace)
        replace_all.clicked.connect(self.replace_all)
        self._replacing = QWidget()
        self._replacing.setLayout(row(self.replacement, replace, replace_all, None))
        for field in (self.sought, self.replacement):
            field.setFixedWidth(260)
        steps = (
            tool_button("arrow-up", "Previous", lambda: self.step(backwards=True)),
            tool_button("arrow-down", "Next", self.step),
        )
        close = tool_button("close", "Close", self.leave)
        finding = row(self.sought, self.match_case, self.whole_words, *steps, self.count, None, close, spacing=4)
        self.setLayout(column(finding, self._replacing, margin=6, spacing=4))
        self.setTabOrder(self.sought, self.replacement)
        self.sought.textChanged.connect(self._seek)
        editor.find_requested.connect(self.open)
        self.hide()

    def _option(self, icon_name: str, tip: str) -> QToolButton:
        button = tool_button(icon_name, tip, self._seek)
        button.defaultAction().setCheckable(True)
        return button

    def open(self, replacing: bool = False) -> None:
        chosen = self._editor.textCursor().selectedText()
        if chosen and "\u2029" not in chosen:
            self.sought.setText(chosen)
        self._replacing.setVisible(replacing and not self._editor.isReadOnly())
        self.show()
        self.sought.setFocus()
        self.sought.selectAll()
        self._seek()

    def leave(self) -> None:
        self.hide()
        self._editor.sought = None
        self._editor.decorate()
        self._editor.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.leave()
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_F3):
            super().keyPressEvent(event)
        elif self.replacement.hasFocus():
            self.replace()
        else:
            self.step(backwards=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def step(self, *, backwards: bool = False) -> None:
        cursor = self._editor.textCursor()
        self._go(cursor.selectionStart() if backwards else cursor.selectionEnd(), backwards=backwards)

    def replace(self) -> None:
        cursor = self._editor.textCursor()
        text = self._text()
        chosen = python_offset(text, cursor.selectionStart()), python_offset(text, cursor.selectionEnd())
        if chosen in self._hits(text):
            cursor.insertText(self.replacement.text())
            self._editor.commit()
        self.step()

    def replace_all(self) -> None:
        text = self._text()
        hits = self._hits(text)
        whole = QTextCursor(self._editor.document())
        whole.beginEditBlock()
        for hit in reversed(hits):
            self._editor.cursor_over(text, hit).insertText(self.replacement.text())
        whole.endEditBlock()
        self._editor.commit()
        self.count.setText(f"{len(hits)} replaced")

    def _seek(self) -> None:
        pattern = re.escape(self.sought.text())
        bounded = rf"(?<!\w){pattern}(?!\w)" if self.whole_words.isChecked() else pattern
        flags = re.NOFLAG if self.match_case.isChecked() else re.IGNORECASE
        self._editor.sought = re.compile(bounded, flags) if pattern else None
        self._go(self._editor.textCursor().selectionStart())
        self._editor.decorate()

    def _go(self, position: int, *, backwards: bool = False) -> None:
        text = self._text()
        hits = self._hits(text)
        if not hits:
            self.count.setText("No results" if self.sought.text() else "")
            return
        offset = python_offset(text, position)
        index = (sum(start < offset for start, _ in hits) - backwards) % len(hits)
        self._editor.setTextCursor(self._editor.cursor_over(text, hits[index]))
        self.count.setText(f"{index + 1} of {len(hits)}")

    def _text(self) -> str:
        return self._editor.document().toRawText()

    def _hits(self, text: str) -> list[Span]:
        return [Span(*found.span()) for found in self._editor.sought.finditer(text)] if self._editor.sought else []
