"""The table of one group of pins: editing in place, ticking the WITH matrix, and reordering."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QModelIndex, QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from blockwright.editor.canvas.drawing import pen
from blockwright.editor.interface.pins import Column, Index, Pin, PinsModel
from blockwright.editor.text.completion import Completion
from blockwright.editor.text.names import type_names
from blockwright.editor.theme import faded, theme
from blockwright.editor.view import View
from blockwright.editor.widgets import ANY_LENGTH
from blockwright.model.edits import general
from blockwright.model.elements import AdapterPin, Event, Instance
from blockwright.model.files.document import Document
from blockwright.model.project.index import Kind

ROW_HEIGHT = 26
_WIDTHS = {Column.KIND: 92, Column.NAME: 96, Column.TYPE: 64, Column.ARRAY: 48, Column.INITIAL: 64}
_WIDEST = 240
_HEADER_HEIGHT = 28


class _Cells(QStyledItemDelegate):
    def __init__(self, table: PinsTable) -> None:
        super().__init__(table)
        self._table = table

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        model, colors = self._table.pins, theme.colors
        column = model.columns[index.column()]
        if not isinstance(column, Event):
            return
        # As in the standard's picture: a line from the event, with a square at each datum that goes with it.
        cell, checked = QRectF(self._table.visualRect(index)), model.is_with(index)
        centre = cell.center()
        own = next(place for place, row in enumerate(model.rows) if row.pin.node is column.node)
        last = max(
            (row for row in range(len(model.rows)) if model.is_with(model.index(row, index.column()))), default=own
        )
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen(faded(colors.event, 0.55), 1.4))
        if own <= index.row() <= last:
            top = centre.y() if index.row() == own else cell.top()
            painter.drawLine(
                QPointF(centre.x(), top), QPointF(centre.x(), centre.y() if index.row() == last else cell.bottom() + 1)
            )
        painter.setPen(pen(colors.block_border if checked is False else colors.event, 1.1))
        painter.setBrush(colors.panel if checked is False else colors.event)
        if index.row() == own:
            painter.drawEllipse(centre, 3, 3)
        elif checked is not None:
            painter.drawRoundedRect(QRectF(centre - QPointF(6.5, 6.5), centre + QPointF(6.5, 6.5)), 3, 3)
        if checked:
            painter.setPen(pen(colors.panel, 1.8))
            painter.drawPolyline([centre + QPointF(x, y) for x, y in ((-3.5, 0), (-1, 2.8), (3.6, -2.8))])
        painter.restore()

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        return QLineEdit(parent, maxLength=ANY_LENGTH)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # Qt calls this again when the model changes, which must not wipe what is being typed.
        if not isinstance(editor, QLineEdit) or editor.isModified():
            return
        editor.setText(index.data(Qt.ItemDataRole.EditRole))
        editor.selectAll()
        model, view = self._table.pins, self._table.view
        if model.columns[index.column()] is Column.TYPE and not editor.findChild(Completion):
            kinds: dict[type, Kind] = {AdapterPin: Kind.ADAPTER, Instance: Kind.BLOCK}
            kind = kinds.get(type(model.rows[index.row()].pin), Kind.DATA)
            names = type_names(view.workspace.project, view.document, kind)
            Completion(editor, lambda _owner: names)


class PinsTable(QTableView):
    """It is as high as its rows, since several stand in one scrolling page."""

    def __init__(self, view: View[Document], title: str) -> None:
        super().__init__()
        self.view = view
        self.pins = PinsModel(view)
        self._dragged: int | None = None
        self._landing: int | None = None
        self.setModel(self.pins)
        self.setItemDelegate(_Cells(self))
        self.setAccessibleName(title)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setWordWrap(False)
        self.setShowGrid(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionsClickable(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height)
        self.horizontalHeader().setFixedHeight(_HEADER_HEIGHT)

    def fit(self) -> None:
        for place, column in enumerate(self.pins.columns):
            least = _WIDTHS.get(column, 70) if isinstance(column, Column) else 40
            needed = 0 if column is Column.COMMENT else self.sizeHintForColumn(place) + 12
            # With a style sheet, Qt leaves the gap beside an event's icon out of the heading's size.
            heading = self.horizontalHeader().sectionSizeHint(place) + (0 if isinstance(column, Column) else 12)
            self.setColumnWidth(place, min(max(least, needed, heading), _WIDEST))
        self._fit_height()

    def _fit_height(self) -> None:
        bar = self.horizontalScrollBar()
        extra = _HEADER_HEIGHT
        self.setFixedHeight(
            len(self.pins.rows) * ROW_HEIGHT + extra + (bar.sizeHint().height() if bar.maximum() else 0)
        )

    def chosen(self) -> list[Pin]:
        return [self.pins.rows[index.row()].pin for index in self.selectionModel().selectedRows()]

    def index_of(self, pin: object, column: Column = Column.NAME) -> QModelIndex:
        """Of an element's node; invalid if it is not here."""
        row = next((place for place, row in enumerate(self.pins.rows) if row.pin.node is pin), -1)
        return self.pins.index(row, self.pins.columns.index(column))

    def move_row(self, row: int, to: int) -> None:
        """A pin stays among those of its own kind."""
        section, pin = self.pins.rows[row]
        peers = [place for place, each in enumerate(self.pins.rows) if each.section is section]
        if (to := min(max(to, peers[0]), peers[-1])) != row:
            self.view.apply(general.reorder(self.view.document, pin, to - peers[0]))
            self.setCurrentIndex(self.index_of(pin.node))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        super().mousePressEvent(event)
        if index.isValid() and event.button() == Qt.MouseButton.LeftButton and not self.view.read_only:
            self._dragged = index.row() if self.pins.columns[index.column()] is Column.KIND else None
            self.pins.toggle(index)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged is None:
            super().mouseMoveEvent(event)
            return
        section = self.pins.rows[self._dragged].section
        peers = [place for place, each in enumerate(self.pins.rows) if each.section is section]
        self._landing = min(max(int(event.position().y() // ROW_HEIGHT), peers[0]), peers[-1])
        self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        row, to, self._dragged, self._landing = self._dragged, self._landing, None, None
        if row is not None and to is not None:
            self.move_row(row, to)
            self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._dragged is not None and self._landing not in (None, self._dragged):
            y = (self._landing + (self._landing > self._dragged)) * ROW_HEIGHT
            with QPainter(self.viewport()) as painter:
                painter.fillRect(0, max(0, y - 2), self.viewport().width(), 2, theme.colors.accent)

    def event(self, event: QEvent) -> bool:
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and event.key() == Qt.Key.Key_F2
        ):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        index, key = self.currentIndex(), event.key()
        if not index.isValid() or self.view.read_only or self.state() is QAbstractItemView.State.EditingState:
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.AltModifier and key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.move_row(index.row(), index.row() + (1 if key == Qt.Key.Key_Down else -1))
        elif key == Qt.Key.Key_Space and self.pins.is_with(index) is not None:
            self.pins.toggle(index)
        elif key in (Qt.Key.Key_F2, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            editable = index.flags() & Qt.ItemFlag.ItemIsEditable
            self.edit(index if editable else index.siblingAtColumn(self.pins.columns.index(Column.NAME)))
        else:
            super().keyPressEvent(event)
