"""The page with a block's pins and variables, or with the members of a structure."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtWidgets import QApplication, QGraphicsScene, QSplitter, QToolButton, QWidget

from blockwright.editor.interface.picture import BlockPicture
from blockwright.editor.interface.pins import NOUNS, Column, Pin, Row
from blockwright.editor.interface.table import PinsTable
from blockwright.editor.network.preview import block_scene
from blockwright.editor.text.names import type_names
from blockwright.editor.theme import LIGHT, icon
from blockwright.editor.view import View
from blockwright.editor.widgets import column, commit_cell, label, popup_menu, row, scrolling, surface, tool_button
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import Span
from blockwright.model.edits import general, interfaces
from blockwright.model.edits.interfaces import Section
from blockwright.model.elements import (
    BlockKind,
    BlockType,
    DataDefinition,
    Definition,
    Element,
    Event,
    GlobalConstants,
    Instance,
)
from blockwright.model.files.document import Document
from blockwright.model.project.index import Kind

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


@dataclass(frozen=True, slots=True)
class Group:
    title: str
    sections: tuple[Section, ...]


INPUTS = Group("Inputs", (Section.EVENT_INPUTS, Section.INPUTS, Section.IN_OUTS))
OUTPUTS = Group("Outputs", (Section.EVENT_OUTPUTS, Section.OUTPUTS, Section.IN_OUTS))
INTERNALS = Group("Internal", (Section.INTERNALS, Section.CONSTANTS, Section.INTERNAL_BLOCKS))
ADAPTERS = Group("Adapters", (Section.SOCKETS, Section.PLUGS))
_GROUPS = {
    BlockKind.BASIC: (INPUTS, OUTPUTS, INTERNALS, ADAPTERS),
    BlockKind.SIMPLE: (INPUTS, OUTPUTS, INTERNALS, ADAPTERS),
    BlockKind.ADAPTER: (INPUTS, OUTPUTS),
    BlockKind.FUNCTION: (INPUTS, OUTPUTS),
}
_TYPES = {Section.SOCKETS: Kind.ADAPTER, Section.PLUGS: Kind.ADAPTER, Section.INTERNAL_BLOCKS: Kind.BLOCK}


class InterfaceView(View[Document]):
    def __init__(self, workspace: Workspace, document: Document, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.tables: dict[Group, PinsTable] = {}
        self.buttons: dict[tuple[Group, Section], QToolButton] = {}
        self._cards: dict[Group, QWidget] = {}
        self.preview = BlockPicture()
        page = QWidget()
        page.setLayout(column(*(self._build(group) for group in _groups(self._declaring)), None, margin=14, spacing=14))
        self._scroll = scrolling(page)
        splitter = QSplitter()
        splitter.addWidget(self._scroll)
        splitter.addWidget(self.preview)
        splitter.setStretchFactor(0, 3)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([720, 280])
        self.preview.setVisible(isinstance(self._declaring, BlockType))
        self.setLayout(column(splitter))
        self.refresh()

    def _build(self, group: Group) -> QWidget:
        table = self.tables[group] = PinsTable(self, group.title)
        table.selectionModel().selectionChanged.connect(partial(self._follow_selection, table))
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        table.customContextMenuRequested.connect(partial(self._open_menu, table))
        heading = row(label(group.title, "heading"), None, spacing=2)
        for section in group.sections:
            button = tool_button("plus", NOUNS[section], partial(self.add_pin, group, section), text=True)
            button.setToolTip(f"Add to the {group.title.lower()}")
            self.buttons[group, section] = button
            heading.addWidget(button)
        part = QWidget()
        self._cards[group] = surface("card", column(table, margin=4))
        part.setLayout(column(heading, self._cards[group], spacing=4))
        return part

    @property
    def _declaring(self) -> Element | None:
        """An inline subapplication is shown as the type that it would be."""
        subject = self.subject
        if isinstance(subject, Instance) and subject.interface:
            return BlockType(subject.name, BlockKind.SUBAPPLICATION, subject.interface, node=subject.node)
        return subject

    def refresh(self) -> None:
        subject = self._declaring
        for group, table in self.tables.items():
            rows = [Row(section, pin) for section in group.sections for pin in _pins(subject, section)]
            has_with = isinstance(subject, BlockType) and subject.kind is not BlockKind.SUBAPPLICATION
            events = [row.pin for row in rows if isinstance(row.pin, Event) and has_with]
            values = () if group is ADAPTERS else (Column.ARRAY, Column.INITIAL)
            table.pins.show_rows(rows, [Column.KIND, Column.NAME, Column.TYPE, *values, *events, Column.COMMENT])
            table.fit()
            self._cards[group].setVisible(bool(rows))
        for button in self.buttons.values():
            button.setEnabled(not self.read_only)
        if isinstance(subject, BlockType):
            self.preview.show_block(subject)

    def show_diagnostics(self) -> None:
        for table in self.tables.values():
            table.viewport().update()

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        for table in self.tables.values():
            if element and (index := table.index_of(element.node)).isValid():
                self._go_to(table, element.node)
                table.scrollTo(index)
                return

    def commit(self) -> None:
        for table in self.tables.values():
            commit_cell(table)

    def picture(self) -> QGraphicsScene | None:
        subject = self._declaring
        return block_scene(subject, LIGHT) if isinstance(subject, BlockType) else None

    def delete(self) -> None:
        if pins := [pin for table in self.tables.values() for pin in table.chosen()]:
            self.apply(general.delete(self.document, pins))
            self.select(())

    def add_pin(self, group: Group, section: Section) -> None:
        """After the selected pin, if that is of the same kind; and then asks for its name."""
        self.commit()
        table, peers = self.tables[group], [pin.node for pin in _pins(self._declaring, section)]
        after = [peers.index(pin.node) + 1 for pin in table.chosen() if pin.node in peers]
        kinds = type_names(self.workspace.project, self.document, _TYPES[section]) if section in _TYPES else []
        subject = self.subject
        assert isinstance(subject, Definition | Instance)
        edit = interfaces.add_pin(
            self.document, subject, section, "", kinds[0].name if kinds else "", max(after, default=None)
        )
        if self.apply(edit):
            self._go_to(table, next(pin.node for pin in _pins(self._declaring, section) if pin.node not in peers))
            table.edit(table.currentIndex())

    def _go_to(self, table: PinsTable, node: Node) -> None:
        index = table.index_of(node)
        table.setCurrentIndex(index)
        table.setFocus()
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        if page := self._scroll.widget():
            self._scroll.ensureVisible(0, table.viewport().mapTo(page, table.visualRect(index).center()).y())

    def _follow_selection(self, table: PinsTable, *_change: object) -> None:
        if chosen := table.chosen():
            for other in self.tables.values():
                if other is not table:
                    other.clearSelection()
            self.select(chosen)

    def _open_menu(self, table: PinsTable, at: QPoint) -> None:
        index = table.indexAt(at)
        if not index.isValid():
            return
        menu, place = popup_menu(self), index.row()
        if not self.read_only:
            menu.addAction(icon("arrow-up"), "Move Up\tAlt+Up", partial(table.move_row, place, place - 1))
            menu.addAction(icon("arrow-down"), "Move Down\tAlt+Down", partial(table.move_row, place, place + 1))
            menu.addAction(icon("trash-can-outline"), "Delete", self.delete)
        self.extend_menu(menu, table.pins.rows[place].pin)
        menu.popup(table.viewport().mapToGlobal(at))


def _groups(subject: Element | None) -> tuple[Group, ...]:
    match subject:
        case BlockType(kind=kind):
            return _GROUPS.get(kind, (INPUTS, OUTPUTS, ADAPTERS))
        case DataDefinition():
            return (Group("Members", (Section.MEMBERS,)),)
        case GlobalConstants():
            return (Group("Constants", (Section.CONSTANTS,)),)
    return ()


def _pins(subject: Element | None, section: Section) -> tuple[Pin, ...]:
    holder = subject.interface if isinstance(subject, BlockType) and not hasattr(subject, section) else subject
    pins: tuple[Pin, ...] = getattr(holder, section)
    return pins
