"""What every page with a code editor does alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QWidget

from blockwright.editor.kinds import SEVERITIES
from blockwright.editor.severities import describe, worst
from blockwright.editor.text.editor import FONT_SIZE, CodeEditor
from blockwright.editor.text.finding import FindBar
from blockwright.editor.view import Shown_co, View
from blockwright.editor.widgets import ElidedLabel, column, label, row
from blockwright.editor.workspace import Workspace

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


class CodePane(QWidget):
    """An editor between its find bar and a line that tells the place, and what is wrong there."""

    def __init__(self, editor: CodeEditor) -> None:
        super().__init__()
        self.editor = editor
        self.finder = FindBar(editor)
        self.problem = ElidedLabel("", "muted")
        self._sign = label()
        self._place = label(role="muted")
        self._place.setFixedWidth(130)
        self._place.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        footer = row(self._sign, self.problem, self._place, margin=4)
        footer.setStretch(1, 1)
        self.setLayout(column(self.finder, editor, footer, spacing=0))
        self.setFocusProxy(editor)
        editor.cursorPositionChanged.connect(self.follow_cursor)
        self.follow_cursor()

    def follow_cursor(self) -> None:
        cursor = self.editor.textCursor()
        self._place.setText(f"Line {cursor.blockNumber() + 1}, column {cursor.positionInBlock() + 1}")
        problems = self.editor.problems_at(cursor) or [mark.problem for mark in self.editor.marks[:1]]
        if (text := describe(problems[:1])) != self.problem.text():
            self.problem.setText(text)
            self._sign.setPixmap(SEVERITIES[worst(problems[:1])].icon.pixmap(14, 14) if problems else QPixmap())


class CodeView(View[Shown_co]):
    def __init__(self, workspace: Workspace, document: Shown_co, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.editor = CodeEditor()
        self.pane = CodePane(self.editor)
        self.setFocusProxy(self.editor)

    def commit(self) -> None:
        self.editor.commit()

    def find_text(self) -> None:
        self.pane.finder.open()

    def cut(self) -> None:
        self.editor.cut()

    def copy(self) -> None:
        self.editor.copy()

    def paste(self) -> None:
        self.editor.paste()

    def select_all(self) -> None:
        self.editor.selectAll()

    def zoom_in(self) -> None:
        self.editor.set_font_size(self.editor.font().pixelSize() + 1)

    def zoom_out(self) -> None:
        self.editor.set_font_size(self.editor.font().pixelSize() - 1)

    def zoom_reset(self) -> None:
        self.editor.set_font_size(FONT_SIZE)
