"""A contract's page in a real window, and points on its canvas."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QTextCursor

from blockwright.editor.chart.marks import point_at
from support import editor


def open_contract(window, folder, text, name="Guard"):
    path = folder / f"{name}.contract"
    path.write_text(text, encoding="utf-8")
    return editor.open_page(window, path).view


def middle(view, state):
    return view.scene.states[state].scene_outline().center()


def rim(view, state):
    card = view.scene.states[state].scene_outline()
    return QPointF(card.center().x(), card.bottom() + 3)


def label(view, index):
    box = view.scene.arrows[index].label.box
    return point_at(box.centre + 12)


def code(view):
    """The text without the places."""
    return view.document.text.partition("\n//@ Places")[0]


def click_line_end(view, line):
    """Lines count from 1."""
    cursor = QTextCursor(view.editor.document().findBlockByNumber(line - 1))
    cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock)
    editor.click(view.editor.viewport(), view.editor.cursorRect(cursor).center())
    view.editor.setFocus()
