"""One table of a block's declarations. The columns named after events are the WITH matrix."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from blockwright.editor.kinds import SEVERITIES, look_of
from blockwright.editor.severities import describe, worst
from blockwright.editor.theme import theme
from blockwright.editor.view import View
from blockwright.editor.widgets import plain_tip
from blockwright.model.edits import general, interfaces
from blockwright.model.edits.interfaces import Section
from blockwright.model.elements import AdapterPin, Event, Instance, Variable
from blockwright.model.files.document import Document

Pin = Event | Variable | AdapterPin | Instance
Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_TOP = QModelIndex()
NOUNS = {
    Section.EVENT_INPUTS: "Event",
    Section.EVENT_OUTPUTS: "Event",
    Section.INPUTS: "Data",
    Section.OUTPUTS: "Data",
    Section.IN_OUTS: "In-out",
    Section.SOCKETS: "Socket",
    Section.PLUGS: "Plug",
    Section.INTERNALS: "Variable",
    Section.CONSTANTS: "Constant",
    Section.INTERNAL_BLOCKS: "Block",
    Section.MEMBERS: "Member",
}


class Column(StrEnum):
    KIND = ""
    NAME = "Name"
    TYPE = "Type"
    ARRAY = "Array"
    INITIAL = "Initial"
    COMMENT = "Comment"


class Row(NamedTuple):
    section: Section
    pin: Pin


class PinsModel(QAbstractTableModel):
    def __init__(self, view: View[Document]) -> None:
        super().__init__(view)
        self._view = view
        self.rows: Sequence[Row] = ()
        self.columns: Sequence[Column | Event] = ()

    def show_rows(self, rows: Sequence[Row], columns: Sequence[Column | Event]) -> None:
        """While the same things are shown, the current cell and an open editor are kept."""
        same = [row.pin.node for row in rows] == [row.pin.node for row in self.rows] and len(columns) == len(
            self.columns
        )
        if not same:
            self.beginResetModel()
        self.rows, self.columns = rows, columns
        if same:
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(columns) - 1)
            if rows:
                self.dataChanged.emit(self.index(0, 0), self.index(len(rows) - 1, len(columns) - 1))
        else:
            self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> object:
        if orientation is not Qt.Orientation.Horizontal or not 0 <= section < len(self.columns):
            return None
        column = self.columns[section]
        if isinstance(column, Column):
            left = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
            return {Role.DisplayRole: column.value, Role.TextAlignmentRole: left}.get(Role(role))
        tip = plain_tip(f"WITH: the data that goes with {column.name}")
        shown = {Role.DisplayRole: column.name, Role.ToolTipRole: tip, Role.DecorationRole: look_of(column).icon}
        return shown.get(Role(role))

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        column = self.columns[index.column()]
        has_text = isinstance(column, Column) and _text(self.rows[index.row()].pin, column) is not None
        return flags | Qt.ItemFlag.ItemIsEditable if has_text and not self._view.read_only else flags

    def is_with(self, index: Index) -> bool | None:
        """None for a cell that is no part of the matrix."""
        pin, column = self.rows[index.row()].pin, self.columns[index.column()]
        if isinstance(column, Event) and isinstance(pin, Variable):
            return pin.name.lower() in map(str.lower, column.with_)
        return None

    def toggle(self, index: Index) -> None:
        event, checked = self.columns[index.column()], self.is_with(index)
        if isinstance(event, Event) and checked is not None:
            self._view.apply(
                interfaces.set_with(self._view.document, event, self.rows[index.row()].pin.name, not checked)
            )

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        (section, pin), column = self.rows[index.row()], self.columns[index.column()]
        if isinstance(column, Event):
            if (checked := self.is_with(index)) is None or role not in (Role.ToolTipRole, Role.AccessibleTextRole):
                return None
            text = f"{pin.name} {'goes' if checked else 'does not go'} with {column.name}"
            return plain_tip(text) if role == Role.ToolTipRole else text
        if role in (Role.DisplayRole, Role.EditRole):
            return NOUNS[section] if column is Column.KIND else _text(pin, column)
        if role == Role.ForegroundRole:
            colors = theme.colors
            return {Column.KIND: colors.muted, Column.TYPE: colors.type_name, Column.COMMENT: colors.muted}.get(column)
        if role in (Role.DecorationRole, Role.ToolTipRole):
            problems = [each for each in self._view.diagnostics if each.element and each.element.node is pin.node]
            if role == Role.ToolTipRole:
                return plain_tip(describe(problems) or ("Drag to reorder" if column is Column.KIND else pin.comment))
            if column is Column.KIND:
                return SEVERITIES[worst(problems)].icon if problems else look_of(pin).icon
        return None

    def setData(self, index: Index, value: object, role: int = Role.EditRole) -> bool:
        pin, column, text = self.rows[index.row()].pin, self.columns[index.column()], str(value).strip()
        if not isinstance(column, Column) or str(value) == _text(pin, column):
            return False
        view, document = self._view, self._view.document
        if column is Column.NAME:
            if refusal := view.workspace.rename(document, pin, text):
                view.workspace.refuse(refusal)
            return not refusal
        if column is Column.COMMENT:
            return view.apply(general.set_comment(document, pin, text))
        assert not isinstance(pin, Event)
        field = {Column.TYPE: "type_name", Column.ARRAY: "array_size", Column.INITIAL: "initial"}[column]
        return view.apply(lambda: interfaces.set_variable(document, pin, **{field: text}))


def _text(pin: Pin, column: Column) -> str | None:
    """None where this kind of pin has no such thing."""
    match column, pin:
        case Column.NAME, _:
            return pin.name
        case Column.COMMENT, _:
            return pin.comment
        case Column.TYPE, Variable() | AdapterPin() | Instance():
            return pin.type_name
        case Column.ARRAY, Variable():
            return pin.array_size
        case Column.INITIAL, Variable():
            return pin.initial
    return None
