"""Colours a text as its language says, one changed line at a time."""

from __future__ import annotations

from PySide6.QtGui import QSyntaxHighlighter, QTextCharFormat, QTextDocument

from blockwright.editor.text.languages import Language
from blockwright.editor.text.offsets import qt_position
from blockwright.editor.theme import theme

_LONGEST_LINE = 4000  # what follows is left plain


class Highlighter(QSyntaxHighlighter):
    def __init__(self, document: QTextDocument, language: Language) -> None:
        super().__init__(document)
        self.language = language
        self._formats: dict[str, QTextCharFormat] = {}

    def restyle(self) -> None:
        """Follows a change of theme or language."""
        self._formats.clear()
        self.rehighlight()

    def highlightBlock(self, text: str) -> None:
        stretches, state = self.language.read(text[:_LONGEST_LINE], max(0, self.previousBlockState()))
        self.setCurrentBlockState(state)
        narrow = text.isascii()
        for start, end, ink in stretches:
            first, last = (start, end) if narrow else (qt_position(text, start), qt_position(text, end))
            self.setFormat(first, last - first, self._format(ink))

    def _format(self, ink: str) -> QTextCharFormat:
        if ink not in self._formats:
            style = self._formats[ink] = QTextCharFormat()
            style.setForeground(getattr(theme.colors, ink))
            style.setFontItalic(ink == "comment")
        return self._formats[ink]
