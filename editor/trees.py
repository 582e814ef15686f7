"""The list and tree widget of the panels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Generic, TypeVar

from PySide6.QtCore import QEvent, QModelIndex, QObject, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QIcon, QKeyEvent, QPalette
from PySide6.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from blockwright.editor.theme import theme
from blockwright.editor.widgets import plain_tip, popup_menu

Value = TypeVar("Value")

_STEERING_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class Row(QTreeWidgetItem, Generic[Value]):
    """Holds its value as a Python object: Qt's own item data would turn tuples into lists."""

    def __init__(self, value: Value | None, texts: list[str]) -> None:
        super().__init__(texts)
        self.value = value


class _MutedColumns(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        if index.column() > 0:
            option.palette.setColor(QPalette.ColorRole.Text, theme.colors.muted)


class _Steering(QObject):
    def __init__(self, field: QLineEdit, tree: QTreeWidget) -> None:
        super().__init__(field)
        self._tree = tree
        field.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() in _STEERING_KEYS:
            self._tree.keyPressEvent(event)
            return True
        return False


class Tree(QTreeWidget, Generic[Value]):
    """Rows that stand for values. With `details`, a second column has a muted remark at its right edge."""

    opened = Signal(object)  # the row that was double-clicked, or that Enter was pressed on
    menu_requested = Signal(object, object)  # a menu to fill, and the row under the pointer or None

    def __init__(self, *headings: str, details: bool = False) -> None:
        super().__init__()
        self._details = details
        self.setColumnCount(len(headings) or (2 if details else 1))
        self.setHeaderLabels(list(headings))
        self.setHeaderHidden(not headings)
        self.setUniformRowHeights(True)
        self.setIndentation(16)
        self.setIconSize(QSize(16, 16))
        self.setItemDelegate(_MutedColumns(self))
        if details:
            self.header().setStretchLastSection(False)
            self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.itemDoubleClicked.connect(self._open)

    def add(
        self, parent: QTreeWidgetItem | None, value: Value | None, icon: QIcon, *texts: str, tip: str = ""
    ) -> Row[Value]:
        row = Row(value, [" ".join(text.split()) for text in texts])
        row.setIcon(0, icon)
        row.setToolTip(0, plain_tip(tip))
        if self._details:
            row.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        (parent or self.invisibleRootItem()).addChild(row)
        return row

    def value(self, item: QTreeWidgetItem | None) -> Value | None:
        return item.value if isinstance(item, Row) else None

    def selected_values(self) -> list[Value]:
        return [value for item in self.selectedItems() if (value := self.value(item)) is not None]

    def rows(self, parent: QTreeWidgetItem | None = None) -> Iterator[Row[Value]]:
        """All rows below `parent`, from top to bottom."""
        parent = parent or self.invisibleRootItem()
        for child in map(parent.child, range(parent.childCount())):
            if isinstance(child, Row):
                yield child
                yield from self.rows(child)

    def select_first(self) -> None:
        if first := next((row for row in self.rows() if row.value is not None and not row.isHidden()), None):
            self.setCurrentItem(first)

    def steer_from(self, field: QLineEdit) -> None:
        """Lets the arrow keys move through the rows while the user types in a search field."""
        _Steering(field, self)

    def filter(self, query: str) -> None:
        """Shows the rows that have every word of the query in them or in a row above, and the way to those."""
        self._filter(self.invisibleRootItem(), query.lower().split(), "")

    def _filter(self, parent: QTreeWidgetItem, words: list[str], above: str) -> bool:
        any_shown = False
        for child in map(parent.child, range(parent.childCount())):
            if child is not None:
                text = " ".join([above, *(child.text(column).lower() for column in range(child.columnCount()))])
                holds_match = self._filter(child, words, text)
                shown = holds_match or all(word in text for word in words)
                child.setHidden(not shown)
                if words and holds_match:
                    child.setExpanded(True)
                any_shown = any_shown or shown
        return any_shown

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.state() != self.State.EditingState:
            self._open(self.currentItem())
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = popup_menu(self)
        self.menu_requested.emit(menu, self.itemAt(event.pos()))
        if menu.isEmpty():
            menu.deleteLater()
        else:
            menu.popup(event.globalPos())

    def _open(self, item: QTreeWidgetItem | None) -> None:
        if self.value(item) is not None:
            self.opened.emit(item)
