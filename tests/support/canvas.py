"""Real mouse and key events for a canvas. Points are in the scene."""

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

LEFT, RIGHT, MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.MiddleButton
NO_BUTTON = Qt.MouseButton.NoButton
PLAIN = Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier
CTRL = Qt.KeyboardModifier.ControlModifier
ALT = Qt.KeyboardModifier.AltModifier


def press(canvas, point, button=LEFT, keys=PLAIN):
    QTest.mousePress(canvas.viewport(), button, keys, canvas.mapFromScene(point))


def release(canvas, point, button=LEFT, keys=PLAIN):
    QTest.mouseRelease(canvas.viewport(), button, keys, canvas.mapFromScene(point))


def move(canvas, point, button=LEFT, keys=PLAIN):
    """`QTest.mouseMove` cannot hold a key, so the event is made here."""
    at = QPointF(canvas.mapFromScene(point))
    event = QMouseEvent(QEvent.Type.MouseMove, at, canvas.viewport().mapToGlobal(at), NO_BUTTON, button, keys)
    QApplication.sendEvent(canvas.viewport(), event)


def hover(canvas, point):
    move(canvas, point, NO_BUTTON)


def click(canvas, point, button=LEFT, keys=PLAIN):
    press(canvas, point, button, keys)
    release(canvas, point, button, keys)


def double_click(canvas, point):
    click(canvas, point)
    QTest.mouseDClick(canvas.viewport(), LEFT, PLAIN, canvas.mapFromScene(point))
    release(canvas, point)


def drag(canvas, start, end, button=LEFT, keys=PLAIN, drop=True):
    press(canvas, start, button, keys)
    move(canvas, (start + end) / 2, button, keys)
    move(canvas, end, button, keys)
    if drop:
        release(canvas, end, button, keys)


def key(canvas, which, keys=PLAIN):
    QTest.keyClick(canvas, which, keys)


def type_text(canvas, text, enter=True):
    """Replace what the open line editor holds."""
    editor = canvas.editor
    QTest.keyClick(editor, Qt.Key.Key_A, CTRL)
    QTest.keyClick(editor, Qt.Key.Key_Delete)
    QTest.keyClicks(editor, text)
    if enter:
        QTest.keyClick(editor, Qt.Key.Key_Return)


def choose(canvas, point, *labels):
    """Open the context menu at that point, and click through the entries with these labels."""
    click(canvas, point, RIGHT)
    menu = canvas.menu
    for label in labels:
        entries = {action.text().replace("&", "").split("\t")[0]: action for action in menu.actions()}
        assert label in entries, f"The menu has {list(entries)}"
        at = menu.actionGeometry(entries[label]).center()
        for _ in range(8):  # until the pointer has moved so often, a menu may ignore a click
            moved = QMouseEvent(QEvent.Type.MouseMove, QPointF(at), menu.mapToGlobal(at), NO_BUTTON, NO_BUTTON, PLAIN)
            QApplication.sendEvent(menu, moved)
        QTest.mouseClick(menu, LEFT, PLAIN, at)
        QApplication.processEvents()
        menu = next((child for child in menu.findChildren(type(menu)) if child.title() == label), None)
