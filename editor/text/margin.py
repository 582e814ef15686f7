"""What is painted around and under the code: line numbers, and the marks of problems."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPolygonF, QTextCursor
from PySide6.QtWidgets import QWidget

from blockwright.editor.canvas.drawing import pen
from blockwright.editor.severities import draw_severity, severity_color
from blockwright.editor.theme import faded, theme
from blockwright.model.diagnostics import Diagnostic, Severity

if TYPE_CHECKING:
    from blockwright.editor.text.editor import CodeEditor

_BADGE_ROOM = 22
_PADDING = 6


@dataclass(frozen=True, slots=True)
class Mark:
    cursor: QTextCursor  # selects the text at fault, and moves with it
    problem: Diagnostic

    def covers(self, position: int) -> bool:
        return self.cursor.selectionStart() <= position <= self.cursor.selectionEnd()


class Margin(QWidget):
    def __init__(self, editor: CodeEditor) -> None:
        super().__init__(editor)
        self._editor = editor
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        editor.blockCountChanged.connect(self.fit)
        editor.updateRequest.connect(self._follow)

    def fit(self) -> None:
        editor = self._editor
        digits = max(2, len(str(editor.blockCount())))
        width = _BADGE_ROOM + digits * editor.fontMetrics().horizontalAdvance("9") + _PADDING
        if width != editor.viewportMargins().left():
            editor.setViewportMargins(width, 0, 0, 0)
        self.setGeometry(editor.contentsRect().left(), editor.contentsRect().top(), width, editor.height())

    def _follow(self, area: QRect, scrolled: int) -> None:
        self.update(self.rect() if scrolled else QRect(0, area.top(), self.width(), area.height()))

    def paintEvent(self, event: QPaintEvent) -> None:
        editor, colors = self._editor, theme.colors
        current = editor.textCursor().blockNumber()
        ordered = sorted(editor.marks, key=lambda mark: mark.problem.severity is Severity.ERROR)
        worst = {editor.document().findBlock(m.cursor.selectionStart()).blockNumber(): m.problem for m in ordered}
        height = editor.fontMetrics().height()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(event.rect(), colors.panel)
            for block, area in editor.visible_blocks():
                row, number = QRect(0, area.top(), self.width() - _PADDING, height), block.blockNumber()
                if not row.intersects(event.rect()):
                    continue
                painter.setFont(editor.font())
                painter.setPen(colors.text if number == current else faded(colors.muted, 0.8))
                painter.drawText(row, Qt.AlignmentFlag.AlignRight, str(number + 1))
                if number in worst:
                    draw_severity(
                        painter, QPointF(_BADGE_ROOM / 2, row.center().y() + 1), worst[number].severity, colors
                    )


def paint_squiggles(editor: CodeEditor) -> None:
    """Qt's own wavy line is faint, and cannot mark the empty place where something is missing."""
    if not editor.marks:
        return
    shown = [block for block, _ in editor.visible_blocks()]
    first, last = shown[0].position(), shown[-1].position() + shown[-1].length()
    with QPainter(editor.viewport()) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for mark in editor.marks:
            start, end = mark.cursor.selectionStart(), mark.cursor.selectionEnd()
            if start < last and end >= first:
                painter.setPen(pen(severity_color(mark.problem.severity, theme.colors), 1.2))
                for block in shown:
                    low, high = max(start, block.position()), min(end, block.position() + block.length() - 1)
                    if low < high or low == high == start:
                        painter.drawPolyline(_wave(_caret(editor, low), _caret(editor, high)))


def _caret(editor: CodeEditor, position: int) -> QRect:
    cursor = QTextCursor(editor.document())
    cursor.setPosition(position)
    return editor.cursorRect(cursor)


def _wave(start: QRect, end: QRect) -> QPolygonF:
    xs = range(start.left(), max(end.left(), start.left() + 8) + 1, 2)
    return QPolygonF([QPointF(x, start.bottom() + (0.6 if index % 2 else -1.4)) for index, x in enumerate(xs)])
