"""The types that can be used, to search through and to drag onto a network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData, QPoint, Qt
from PySide6.QtGui import QDrag
from PySide6.QtWidgets import QMenu, QTreeWidgetItem, QWidget

from blockwright.editor import kinds
from blockwright.editor.kinds import BLOCK_KINDS, Look
from blockwright.editor.trees import Tree
from blockwright.editor.view import TYPE_MIME
from blockwright.editor.widgets import column, make_action, plain_tip, row, search_field, surface
from blockwright.editor.workbench.refactoring import ask_duplicate
from blockwright.model import builtin
from blockwright.model.diagnostics import InputError
from blockwright.model.elements import BlockKind, BlockType
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.project.index import PLACEABLE, Entry, Kind, Origin

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_LOOKS = {
    Kind.BLOCK: kinds.BLOCK,
    Kind.SUBAPPLICATION: BLOCK_KINDS[BlockKind.SUBAPPLICATION],
    Kind.FUNCTION: BLOCK_KINDS[BlockKind.FUNCTION],
}
_GROUPS = {
    Origin.PROJECT: Look("This project", "folder-outline"),
    Origin.LIBRARY: Look("Libraries", "bookshelf"),
}


def install(window: Window) -> None:
    library = Library(window)
    dock = window.add_dock("Library", library, Qt.DockWidgetArea.LeftDockWidgetArea, "bookshelf", tabbed=False)

    def find_type() -> None:
        window.show_dock(dock)
        library.search.setFocus()
        library.search.selectAll()

    window.command("Go", "Find a &Type in the Library", find_type, "bookshelf", "Ctrl+T")


class TypeTree(Tree[Entry]):
    def mimeTypes(self) -> list[str]:
        return [TYPE_MIME]

    def mimeData(self, items: Sequence[QTreeWidgetItem]) -> QMimeData:
        data = QMimeData()
        if entry := self.value(items[0]):
            data.setData(TYPE_MIME, entry.full_name.encode())
        return data

    def startDrag(self, supportedActions: Qt.DropAction) -> None:
        """With only an icon beside the pointer: the usual picture of the row would hide the canvas's preview."""
        if item := self.currentItem():
            drag = QDrag(self)
            drag.setMimeData(self.mimeData([item]))
            drag.setPixmap(item.icon(0).pixmap(16, 16))
            drag.setHotSpot(QPoint(20, 20))
            drag.exec(Qt.DropAction.CopyAction)


class Library(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self._workspace = window.workspace
        self._entries: list[Entry] = []
        self._names: dict[Path | None, str] = {}
        self.search = search_field("Search types")
        self.tree = TypeTree()
        self.tree.setDragDropMode(Tree.DragDropMode.DragOnly)
        self.tree.setDefaultDropAction(Qt.DropAction.CopyAction)
        self.tree.setMouseTracking(True)
        self.setLayout(column(surface("panel", row(self.search, margin=6)), self.tree, spacing=0))
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(lambda: self._use(self.tree.currentItem()))
        self.tree.steer_from(self.search)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.tree.opened.connect(self._use)
        self.tree.itemEntered.connect(self._describe)
        self.tree.menu_requested.connect(self._fill_menu)
        self._workspace.project_changed.connect(self._refresh)
        self._workspace.document_changed.connect(self._follow_rename)
        window.pages.current_changed.connect(self._refresh)
        self._refresh()

    @property
    def _model(self) -> Document | None:
        document = self._window.pages.document
        return document if isinstance(document, Document) else None

    def _follow_rename(self, document: Stored) -> None:
        if (
            isinstance(document, Document)
            and self._names.get(document.path, document.content.name) != document.content.name
        ):
            self._refresh()

    def _refresh(self) -> None:
        entries = [entry for entry in self._workspace.project.catalogue(self._model) if entry.kind in PLACEABLE]
        if entries == self._entries:
            return
        self._entries = entries
        self._names = {entry.path: entry.name for entry in entries if entry.path}
        unfolded = {item.text(0) for item in self.tree.rows() if item.isExpanded()} | {_GROUPS[Origin.PROJECT].noun}
        self.tree.clear()
        for origin, look in _GROUPS.items():
            self._add_group(
                look, sorted((each for each in entries if each.origin is origin), key=lambda each: each.name.lower())
            )
        built_in = {entry.name: entry for entry in entries if entry.origin is Origin.BUILT_IN}
        for category, names in builtin.names().items():
            members = [built_in[name] for name in names if name in built_in]
            self._add_group(Look(category[:1].upper() + category[1:], "package-variant-closed"), members)
        for item in self.tree.rows():
            item.setExpanded(item.value is None and item.text(0) in unfolded)
        if self.search.text():
            self._filter(self.search.text())

    def _add_group(self, look: Look, entries: list[Entry]) -> None:
        if entries:
            group = self.tree.add(None, None, look.icon, look.noun)
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            for entry in entries:
                self.tree.add(group, entry, _LOOKS[entry.kind].icon, entry.name)

    def _filter(self, query: str) -> None:
        self.tree.filter(query)
        if not query:
            for item in self.tree.rows():
                item.setExpanded(item.text(0) == _GROUPS[Origin.PROJECT].noun)
            return
        shown = [item for item in self.tree.rows() if item.value and not item.isHidden()]
        if shown:
            self.tree.setCurrentItem(min(shown, key=lambda item: item.text(0).lower() != query.strip().lower()))

    def _document(self, entry: Entry) -> Document | None:
        project = self._workspace.project
        found = project.find(entry.full_name, self._model or Document.new(BlockKind.COMPOSITE, "Anywhere"))
        if found is None and entry.path:
            return project.load(entry.path)
        return found.document if found else None

    def _describe(self, item: QTreeWidgetItem) -> None:
        """The file is read only when the pointer comes to it."""
        if not (entry := self.tree.value(item)):
            return
        try:
            document = self._document(entry)
        except InputError as error:
            item.setToolTip(0, plain_tip(str(error)))
            return
        if document and isinstance(block := document.content, BlockType):
            item.setToolTip(0, plain_tip(_summary(entry, block)))

    def _use(self, item: QTreeWidgetItem | None) -> None:
        """Puts the type into the network in front, or opens it where there is none."""
        view = self._window.pages.view
        if not (entry := self.tree.value(item)):
            return
        if view and view.supports("insert_type") and not view.read_only:
            view.insert_type(entry.full_name)
            view.setFocus()
        else:
            self._with_type(entry, self._window.opener.show)

    def _with_type(self, entry: Entry, then: Callable[[Document], object]) -> None:
        try:
            document = self._document(entry)
        except InputError as error:
            self._window.report(f"{entry.name} cannot be opened", error)
            return
        if document:
            then(document)

    def _fill_menu(self, menu: QMenu, item: QTreeWidgetItem | None) -> None:
        if not (entry := self.tree.value(item)):
            return
        view = self._window.pages.view
        if view and view.supports("insert_type") and not view.read_only:
            menu.addAction(make_action(menu, "Add to Network", partial(self._use, item), "plus"))
        menu.addAction(
            make_action(menu, "Open Type", partial(self._with_type, entry, self._window.opener.show), "open-in-app")
        )
        duplicate = partial(self._with_type, entry, partial(ask_duplicate, self._window))
        menu.addAction(make_action(menu, "Duplicate Type…", duplicate, "content-duplicate"))


def _summary(entry: Entry, block: BlockType) -> str:
    pins = block.interface
    lines = [f"{entry.full_name} — {BLOCK_KINDS[block.kind].noun.lower()}", block.comment]
    for side, events, variables, adapters in (
        ("In", pins.event_inputs, pins.inputs + pins.in_outs, pins.sockets),
        ("Out", pins.event_outputs, pins.outputs, pins.plugs),
    ):
        names = [event.name for event in events]
        names += [f"{pin.name} : {pin.type_name}" for typed in (variables, adapters) for pin in typed]
        lines.append(f"{side}: {', '.join(names)}" if names else "")
    return "\n".join(filter(None, lines))
