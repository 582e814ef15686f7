"""The code editor. No keystroke reads more of the text than the lines in view."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator

from PySide6.QtCore import QEvent, QPoint, QRect, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QFontMetricsF,
    QHelpEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPaintEvent,
    QResizeEvent,
    QTextBlock,
    QTextCursor,
    QTextFormat,
)
from PySide6.QtWidgets import QFrame, QMenu, QPlainTextEdit, QTextEdit, QToolTip

from blockwright.editor.severities import describe
from blockwright.editor.text import lines
from blockwright.editor.text.completion import Completion
from blockwright.editor.text.highlighting import Highlighter
from blockwright.editor.text.languages import PLAIN, Language
from blockwright.editor.text.margin import Margin, Mark, paint_squiggles
from blockwright.editor.text.offsets import python_offset, qt_position
from blockwright.editor.theme import code_font, icon, theme
from blockwright.editor.widgets import plain_tip
from blockwright.model.diagnostics import Diagnostic, Span

FONT_SIZE = 13
_PAUSE_MS = 250
_LINES_PER_EXTRA_MS = 4  # a long text takes long to check, so it waits for a real pause
_MOST_MARKS = 200
_PATH = re.compile(r"[A-Za-z_]\w*(?:(?:\.|::)[A-Za-z_]\w*)*")


class CodeEditor(QPlainTextEdit):
    """`edited` hands over the text after a pause in typing. Undo is the owner's, who answers with `show_text`."""

    edited = Signal(str)
    definition_requested = Signal(str)  # a name, with the owners before it: "adapter.PIN"
    find_requested = Signal(bool)  # whether to replace too
    menu_requested = Signal(QMenu, str)

    def __init__(self, language: Language = PLAIN) -> None:
        super().__init__()
        self.marks: list[Mark] = []
        self.sought: re.Pattern[str] | None = None
        self._handed = ""  # the text as the owner has it
        self._quiet = False
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setUndoRedoEnabled(False)
        self.setAccessibleName("Code")
        self.setStyleSheet("CodeEditor { border: none; border-radius: 0; padding: 0; }")
        self.document().setDocumentMargin(8)
        self.highlighter = Highlighter(self.document(), language)
        self.margin = Margin(self)
        self.completion = Completion(self, lambda _owner: (), self._in_code)
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._hand_over)
        self.set_font_size(FONT_SIZE)
        self.document().contentsChange.connect(self._note_typing)
        self.cursorPositionChanged.connect(self.decorate)
        self.verticalScrollBar().valueChanged.connect(self.decorate)
        theme.changed.connect(self._restyle)

    # The text

    def text(self) -> str:
        """`toPlainText` would turn a no-break space into a plain one."""
        return self.document().toRawText().replace("\u2029", "\n")

    def load(self, text: str, language: Language | None = None) -> None:
        """Starts on another text."""
        self._pause.stop()
        self.highlighter.language = language or self.highlighter.language
        self._handed, self.marks = text, []
        self._quietly(lambda: self.setPlainText(text))
        self.decorate()

    def show_text(self, text: str) -> None:
        """Follows a change made elsewhere, such as an undo. Only what differs is replaced, so the place is kept."""
        if text == self._handed:
            return
        self._pause.stop()
        old, new, self._handed = self.text(), text, text
        head = _shared_start(old, new)
        tail = _shared_start(old[head:][::-1], new[head:][::-1])
        cursor = self.cursor_over(old, Span(head, len(old) - tail))
        self._quietly(lambda: cursor.insertText(new[head : len(new) - tail]))
        self.setTextCursor(cursor)

    def commit(self) -> None:
        """Ends the pause at once."""
        if self._pause.isActive():
            self._pause.stop()
            self._hand_over()

    def _hand_over(self) -> None:
        if (text := self.text()) != self._handed:
            self._handed = text
            self.edited.emit(text)

    def select_span(self, span: Span) -> None:
        self.setTextCursor(self.cursor_over(self._handed, span))
        self.centerCursor()

    def name_at(self, cursor: QTextCursor) -> str:
        """The name under a cursor, with the owners before it but not the members after it."""
        line = cursor.block().text()
        offset = python_offset(line, cursor.positionInBlock())
        for found in _PATH.finditer(line):
            if found.start() <= offset <= found.end():
                return line[found.start() : offset] + line[offset : found.end()].split(".")[0]
        return ""

    def set_font_size(self, pixels: int) -> None:
        self.setFont(code_font(max(8, min(pixels, 40))))
        self.setTabStopDistance(4 * QFontMetricsF(self.font()).horizontalAdvance(" "))
        self.margin.fit()

    def cursor_over(self, text: str, span: Span) -> QTextCursor:
        cursor, last = QTextCursor(self.document()), self.document().characterCount() - 1
        cursor.setPosition(min(qt_position(text, span.start), last))
        cursor.setPosition(min(qt_position(text, span.end), last), QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _quietly(self, change: Callable[[], None]) -> None:
        self._quiet = True
        try:
            change()
        finally:
            self._quiet = False

    def _note_typing(self) -> None:
        if not self._quiet:
            self._pause.start(_PAUSE_MS + self.blockCount() // _LINES_PER_EXTRA_MS)

    def _in_code(self) -> bool:
        cursor = self.textCursor()
        block = cursor.block()
        stretches, _ = self.highlighter.language.read(block.text(), max(0, block.previous().userState()))
        offset = python_offset(block.text(), cursor.positionInBlock())
        return not any(start < offset <= end and ink in ("comment", "string") for start, end, ink in stretches)

    # Marks

    def show_problems(self, problems: Iterable[Diagnostic]) -> None:
        """Spans are offsets into the text as it was last handed over; marks then move with what is typed."""
        if self._pause.isActive() and self.text() != self._handed:
            return
        spanned = [(problem, problem.span) for problem in problems if problem.span][:_MOST_MARKS]
        self.marks = [Mark(self.cursor_over(self._handed, span), problem) for problem, span in spanned]
        self.viewport().update()
        self.margin.update()

    def problems_at(self, cursor: QTextCursor) -> list[Diagnostic]:
        return [mark.problem for mark in self.marks if mark.covers(cursor.position())]

    def visible_blocks(self) -> Iterator[tuple[QTextBlock, QRect]]:
        block, offset, bottom = self.firstVisibleBlock(), self.contentOffset(), self.viewport().height()
        area = self.blockBoundingGeometry(block).translated(offset)
        while block.isValid() and area.top() < bottom:
            area.setHeight(self.blockBoundingRect(block).height())
            yield block, area.toRect()
            area.moveTop(area.bottom())
            block = block.next()

    def decorate(self) -> None:
        """Tints the current line, and what is being sought in the lines in view."""
        line = QTextEdit.ExtraSelection()
        line.cursor = self.textCursor()
        line.cursor.clearSelection()
        line.format.setBackground(theme.colors.current_line)
        line.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
        tints = [] if self.isReadOnly() else [line]
        for block, _ in self.visible_blocks() if self.sought else ():
            for cursor in lines.hits(block, self.sought):
                hit = QTextEdit.ExtraSelection()
                hit.cursor = cursor
                hit.format.setBackground(theme.colors.match)
                tints.append(hit)
        self.setExtraSelections(tints)

    def _restyle(self) -> None:
        self._quietly(self.highlighter.restyle)
        self.decorate()

    # Events

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        paint_squiggles(self)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.margin.fit()
        self.decorate()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.commit()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            if event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo):
                self.commit()
                event.ignore()
                return True
            if self._command(event):
                event.accept()
                return True
        return super().event(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            problems = self.problems_at(self.cursorForPosition(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tip(describe(problems)), self)
            return True
        return super().viewportEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if command := self._command(event):
            command()
        else:
            super().keyPressEvent(event)

    def _command(self, event: QKeyEvent) -> Callable[[], None] | None:
        chord = QKeySequence(event.keyCombination()).toString().replace("Num+", "")
        language = self.highlighter.language
        reading: dict[str, Callable[[], None]] = {
            "F12": lambda: self._go_to_definition(self.textCursor()),
            "Ctrl+F": lambda: self.find_requested.emit(False),
            "Ctrl+H": lambda: self.find_requested.emit(True),
        }
        writing: dict[str, Callable[[], None]] = {
            "Tab": lambda: lines.indent(self.textCursor()),
            **dict.fromkeys(("Backtab", "Shift+Backtab", "Shift+Tab"), lambda: lines.outdent(self.textCursor())),
            **dict.fromkeys(("Return", "Enter", "Shift+Return", "Shift+Enter"), self._break_line),
            **dict.fromkeys(
                ("Ctrl+/", "Ctrl+Shift+/"), lambda: lines.toggle_comment(self.textCursor(), language.line_comment)
            ),
        }
        return reading.get(chord) or (None if self.isReadOnly() else writing.get(chord))

    def _break_line(self) -> None:
        lines.break_line(self.textCursor(), self.highlighter.language.openers)
        self.ensureCursorVisible()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._go_to_definition(self.cursorForPosition(event.position().toPoint()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_at(event.pos()).popup(event.globalPos())

    def menu_at(self, at: QPoint) -> QMenu:
        cursor = self.cursorForPosition(at)
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chosen, writable = self.textCursor().hasSelection(), not self.isReadOnly()
        menu.addAction(icon("content-cut"), "Cut", self.cut).setEnabled(chosen and writable)
        menu.addAction(icon("content-copy"), "Copy", self.copy).setEnabled(chosen)
        menu.addAction(icon("content-paste"), "Paste", self.paste).setEnabled(self.canPaste())
        menu.addSeparator()
        menu.addAction(icon("find-replace"), "Find and Replace\tCtrl+H", lambda: self.find_requested.emit(True))
        self.menu_requested.emit(menu, self.name_at(cursor))
        return menu

    def _go_to_definition(self, cursor: QTextCursor) -> None:
        if name := self.name_at(cursor):
            self.commit()
            self.definition_requested.emit(name)


def _shared_start(one: str, other: str) -> int:
    differences = (index for index, (left, right) in enumerate(zip(one, other, strict=False)) if left != right)
    return next(differences, min(len(one), len(other)))
