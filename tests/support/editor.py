"""Real mouse and key events for the editor's widgets. The fixtures are in tests/editor/conftest.py."""

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QDragEnterEvent, QDragMoveEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QLineEdit, QMenu, QTreeWidgetItemIterator

from blockwright.editor.view import TYPE_MIME
from blockwright.editor.workbench.new_document import TEMPLATES

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier


def click(widget, position=None, modifiers=PLAIN, button=LEFT):
    QTest.mouseClick(widget, button, modifiers, position or widget.rect().center())
    QApplication.processEvents()


def double_click(widget, position=None):
    position = position or widget.rect().center()
    click(widget, position)
    QTest.mouseDClick(widget, LEFT, PLAIN, position)
    QApplication.processEvents()


def drag(widget, start, end, modifiers=PLAIN):
    QTest.mousePress(widget, LEFT, modifiers, start)
    for share in (0.25, 0.5, 1):
        QTest.mouseMove(widget, start + (end - start) * share)
    QTest.mouseRelease(widget, LEFT, modifiers, end)
    QApplication.processEvents()


def focused():
    QApplication.processEvents()
    popup = QApplication.activePopupWidget()
    return (popup and (popup.focusWidget() or popup)) or QApplication.focusWidget() or QApplication.activeWindow()


def press_keys(*chords):
    """Each chord, such as "Ctrl+Z", goes to the widget that has the focus by then."""
    for chord in chords:
        combination = QKeySequence(chord)[0]
        QTest.keyClick(focused(), combination.key(), combination.keyboardModifiers())
    QApplication.processEvents()


def type_text(text):
    for character in text:
        if character == "\n":
            press_keys("Return")
        else:
            QTest.keyClicks(focused(), character)
    QApplication.processEvents()


def fill(field, text):
    """Clicks into a field and types over what it holds."""
    click(field)
    field.setFocus()
    press_keys("Ctrl+A", "Backspace")
    type_text(text)


def drop(widget, position: QPoint, mime):
    """Qt's own drag loop needs a window system, so this sends the events that it would."""
    action = Qt.DropAction.CopyAction
    for kind in (QDragEnterEvent, QDragMoveEvent):
        QApplication.sendEvent(widget, kind(QPointF(position), action, mime, LEFT, PLAIN))
    QApplication.sendEvent(widget, QDropEvent(QPointF(position), action, mime, LEFT, PLAIN))
    QApplication.processEvents()


def drop_type(widget, position, name):
    mime = QMimeData()
    mime.setData(TYPE_MIME, name.encode())
    drop(widget, position, mime)


def caption(labelled):
    return labelled.text().replace("&", "").removesuffix("…")


def action(owner, text):
    """The entry of a menu, or the command of a window, with that text."""
    actions = owner.actions() if isinstance(owner, QMenu) else owner.all_commands()
    found = [each for each in actions if caption(each) == text]
    assert found, f"no '{text}' among {[caption(each) for each in actions]}"
    return found[0]


def trigger(owner, text):
    found = action(owner, text)
    assert found.isEnabled(), f"'{text}' is disabled"
    if isinstance(owner, QMenu):
        click(owner, owner.actionGeometry(found).center())
    else:
        found.trigger()
    QApplication.processEvents()


def dialogs(window):
    QApplication.processEvents()
    return [each for each in window.findChildren(QDialog) if each.isVisible()]


def dialog(window):
    """The dialog on top."""
    shown = dialogs(window)
    assert shown, "no dialog is open"
    shown[-1].activateWindow()
    QApplication.processEvents()
    return shown[-1]


def press_button(parent, text):
    buttons = [each for each in parent.findChildren(QAbstractButton) if each.isVisible() and caption(each) == text]
    assert buttons, f"no button '{text}'"
    assert buttons[0].isEnabled(), f"'{text}' is disabled"
    click(buttons[0])


def tree_items(tree):
    return [each.value() for each in QTreeWidgetItemIterator(tree, QTreeWidgetItemIterator.IteratorFlag.NotHidden)]


def item_centre(tree, item, column=0):
    tree.scrollToItem(item)
    QApplication.processEvents()
    return tree.visualRect(tree.indexFromItem(item, column)).center()


def open_page(window, path):
    window.opener.open(path)
    QApplication.processEvents()
    return window.pages.current


def make_document(window, folder, name, kind):
    press_keys("Ctrl+N")
    form = dialog(window)
    item = form.templates.item([template.kind for template in TEMPLATES].index(kind))
    click(form.templates.viewport(), form.templates.visualItemRect(item).center())
    fill(form.folder, str(folder))
    fill(form.name, f"{name}\n")
    back_to(window)
    return form


def switch_view(window, title):
    """Clicks one of the page's sub-tabs."""
    switcher = window.pages.current.switcher
    index = [switcher.tabText(index) for index in range(switcher.count())].index(title)
    click(switcher, switcher.tabRect(index).center())
    return window.pages.view


def answer(window, text):
    press_button(dialog(window), text)
    back_to(window)


def back_to(window):
    """With no window manager, nothing gives the focus back when a dialog closes."""
    if not dialogs(window) and window.isVisible():
        window.activateWindow()
        QApplication.processEvents()


def pick_path(window, path):
    """Answers a file dialog."""
    chooser = dialog(window)
    fill(chooser.findChild(QLineEdit, "fileNameEdit"), "")
    chooser.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    chooser.accept()
    back_to(window)


def pick(combo, text):
    """Opens a combo box and clicks an entry."""
    click(combo)
    entries = combo.view()
    index = combo.model().index(combo.findText(text), 0)
    assert index.isValid(), f"no '{text}' among {[combo.itemText(row) for row in range(combo.count())]}"
    entries.setCurrentIndex(index)
    QTest.keyClick(entries, Qt.Key.Key_Return)
    QApplication.processEvents()


def row_named(tree, text):
    found = [item for item in tree_items(tree) if item.text(0) == text]
    assert found, f"no '{text}' among {[item.text(0) for item in tree_items(tree)]}"
    return found[0]


def click_row(tree, item, column=0, modifiers=PLAIN):
    click(tree.viewport(), item_centre(tree, item, column), modifiers)


def open_row(tree, text):
    double_click(tree.viewport(), item_centre(tree, row_named(tree, text)))


def context_menu(widget, position):
    QApplication.sendEvent(
        widget, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, position, widget.mapToGlobal(position))
    )
    return QApplication.activePopupWidget()


def snapshot(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def texts_of(parent, kind):
    QApplication.processEvents()
    return [each.text() for each in parent.findChildren(kind) if each.isVisible()]
