"""Work on whole lines of a text: indenting, commenting, searching."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from PySide6.QtGui import QTextBlock, QTextCursor

from blockwright.editor.text.offsets import python_offset, qt_position

_CLOSER = re.compile(r"\s*(END_\w+;?|ELSE|ELSIF\b.*|UNTIL\b.*)\s*$", re.IGNORECASE)


def span_in(block: QTextBlock, start: int, end: int) -> QTextCursor:
    cursor = QTextCursor(block)
    cursor.setPosition(block.position() + qt_position(block.text(), start))
    cursor.setPosition(block.position() + qt_position(block.text(), end), QTextCursor.MoveMode.KeepAnchor)
    return cursor


def hits(block: QTextBlock, sought: re.Pattern[str] | None) -> Iterator[QTextCursor]:
    for found in sought.finditer(block.text()) if sought else ():
        yield span_in(block, *found.span())


def indent(cursor: QTextCursor) -> None:
    if cursor.hasSelection():
        _change_lines(cursor, lambda line: (0, 0, "\t" if line else ""))
    else:
        cursor.insertText("\t")


def outdent(cursor: QTextCursor) -> None:
    _change_lines(cursor, lambda line: (0, 1 if line.startswith("\t") else min(4, len(_indentation(line))), ""))


def toggle_comment(cursor: QTextCursor, sign: str) -> None:
    filled = [block.text() for block in _selected(cursor) if block.text().strip()]
    if not sign or not filled:
        return
    column = min(len(_indentation(line)) for line in filled)

    def comment(line: str) -> tuple[int, int, str]:
        return (column, column, f"{sign} ") if line.strip() else (0, 0, "")

    def uncomment(line: str) -> tuple[int, int, str]:
        found = re.search(f"{re.escape(sign)} ?", line)
        return (*found.span(), "") if found else (0, 0, "")

    _change_lines(cursor, uncomment if all(line.lstrip().startswith(sign) for line in filled) else comment)


def break_line(cursor: QTextCursor, openers: Sequence[str]) -> None:
    """Starts a line that is indented like this one, or further after an opener. A closing line steps back first."""
    cursor.beginEditBlock()
    cursor.removeSelectedText()
    if openers and _overhangs(cursor.block(), openers):
        outdent(cursor)
    line = cursor.block().text()
    before = line[: python_offset(line, cursor.positionInBlock())]
    cursor.insertText("\n" + _indentation(before) + ("\t" if _opens(before, openers) else ""))
    cursor.endEditBlock()


def _overhangs(block: QTextBlock, openers: Sequence[str]) -> bool:
    """Whether a closing line is still indented like the statements that it closes."""
    above = block.previous().text()
    inside = _indentation(above) + ("\t" if _opens(above, openers) else "")
    return bool(above.strip() and _CLOSER.match(block.text())) and _indentation(block.text()) == inside


def _opens(line: str, openers: Sequence[str]) -> bool:
    return any(word.upper() in openers for word in line.split()[-1:])


def _indentation(line: str) -> str:
    return line[: len(line) - len(line.lstrip(" \t"))]


def _selected(cursor: QTextCursor) -> Iterator[QTextBlock]:
    document = cursor.document()
    first = document.findBlock(cursor.selectionStart()).blockNumber()
    last = document.findBlock(max(cursor.selectionStart(), cursor.selectionEnd() - 1)).blockNumber()
    return map(document.findBlockByNumber, range(first, last + 1))


def _change_lines(cursor: QTextCursor, change: Callable[[str], tuple[int, int, str]]) -> None:
    """`change` says which part of a line to replace, and with what."""
    cursor.beginEditBlock()
    for block in _selected(cursor):
        start, end, text = change(block.text())
        span_in(block, start, end).insertText(text)
    cursor.endEditBlock()
