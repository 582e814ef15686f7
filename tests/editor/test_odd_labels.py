"""No label or tooltip of the window reads a user's name as markup."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractItemView, QGraphicsView, QLabel, QWidget

from blockwright.editor.debugger.feature import debugger_of
from support.editor import open_page, press_keys, switch_view
from support.odd_names import NAMES, odd_plant

MARKUP = (NAMES["BLOCK2"], "<script>", "<img")


def tips_in(model, parent):
    for row in range(model.rowCount(parent)):
        yield from (model.index(row, column, parent).data(Qt.ItemDataRole.ToolTipRole) for column in range(4))
        if model.index(row, 0, parent).isValid() and model.inherits("QTreeModel"):
            yield from tips_in(model, model.index(row, 0, parent))


def rich_texts(window):
    """All that Qt may read as HTML."""
    yield from (it.text() for it in window.findChildren(QLabel) if it.textFormat() != Qt.TextFormat.PlainText)
    yield from (it.toolTip() for kind in (QWidget, QAction) for it in window.findChildren(kind))
    for view in window.findChildren(QGraphicsView):
        yield from (item.toolTip() for item in view.items())
    for view in window.findChildren(QAbstractItemView):
        if view.model():
            yield from tips_in(view.model(), view.rootIndex())


def test_names_stay_text_while_drawing_and_running(qtbot, window, tmp_path):
    seen = set()

    def look():
        seen.update(filter(None, rich_texts(window)))

    open_page(window, odd_plant(tmp_path))
    plant = window.pages.document
    window.workspace.show_instance(plant, [NAMES["BLOCK2"]])
    look()
    press_keys("F8", "F8")
    qtbot.waitUntil(lambda: debugger_of(window).run is not None, timeout=60_000)
    look()
    press_keys("Alt+Up")
    for title in ("Safety", "Study", "Interface", "Network"):
        switch_view(window, title)
        look()
    assert any("&lt;b&gt;Насос" in text for text in seen)
    assert [text for text in seen if any(markup in text for markup in MARKUP)] == []
