"""The network of a composite, a subapplication, an application or a resource, as a page shows it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, Signal
from PySide6.QtWidgets import QApplication

from blockwright.editor.canvas.diagram_view import DiagramView
from blockwright.editor.dialogs import ask_text
from blockwright.editor.navigation import network_of
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.canvas import NetworkCanvas
from blockwright.editor.network.commands import Commands
from blockwright.editor.network.live import Live
from blockwright.editor.network.scene import NetworkScene
from blockwright.editor.theme import LIGHT, theme
from blockwright.editor.widgets import column
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import Span
from blockwright.model.edits import clipboard
from blockwright.model.elements import (
    AdapterPin,
    BlockKind,
    BlockType,
    Element,
    Event,
    Frame,
    Instance,
    Network,
    Variable,
)
from blockwright.model.files.document import Document
from blockwright.model.geometry import LINE

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


class NetworkView(DiagramView[Document, NetworkCanvas]):
    pin_activated = Signal(str)  # a double click on a pin while values are shown

    def __init__(self, workspace: Workspace, document: Document, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.scene = NetworkScene(workspace.project, document, self.network, theme.colors)
        self.scene.setParent(self)
        self.live = Live(self.scene)
        self.commands = Commands(self)
        self.canvas = NetworkCanvas(self)
        self.canvas.read_only = self.read_only
        self.setLayout(column(self.canvas))
        self.setFocusProxy(self.canvas)
        self._refreshing = False
        self.scene.selectionChanged.connect(self._tell_selection)
        if not self.read_only:
            self.add_tool("Add Block", "shape-square-plus", self._search_block, "Ctrl+Space")
            self.add_tool("Add Comment", "note-plus-outline", self._add_comment)
            self._group = self.add_tool("Group Blocks", "group", self._group_blocks, "Ctrl+G")
            self._expand = self.add_tool("Expand Block", "ungroup", self._expand_block, "Ctrl+Shift+G")
        self._tell_selection()
        self.show_diagnostics()

    @property
    def network(self) -> Network:
        network = network_of(self.subject)
        assert network is not None
        return network

    @property
    def holds_subapplications(self) -> bool:
        """The standard allows none inside a composite block."""
        content = self.document.content
        return not (isinstance(content, BlockType) and content.kind is BlockKind.COMPOSITE)

    def selected_blocks(self) -> list[BlockItem]:
        pieces = self.scene.selected_pieces()
        return [each for each in pieces if isinstance(each, BlockItem) and isinstance(each.element, Instance)]

    def refresh(self) -> None:
        self.canvas.cancel_gesture()
        self.canvas.hover(None)
        self.canvas.read_only = self.read_only
        if self.scene.colors is not theme.colors:
            self.scene.set_colors(theme.colors)
        self._refreshing = True
        try:
            self.scene.show_network(self.workspace.project, self.network)
        finally:
            self._refreshing = False
        self._tell_selection()

    def show_diagnostics(self) -> None:
        self.scene.show_problems(self.diagnostics)

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        if piece := self.scene.piece_for(element):
            self.canvas.reveal([piece])

    def commit(self) -> None:
        super().commit()
        if self.canvas.note_editor:
            self.canvas.note_editor.commit()

    def picture(self) -> NetworkScene:
        """A scene of its own: in the light theme, with nothing selected and nothing live."""
        return NetworkScene(self.workspace.project, self.document, self.network, LIGHT)

    def insert_type(self, name: str) -> None:
        self.commands.add_block(name, self.canvas.visible_rect().center() - QPointF(3 * LINE, 3 * LINE))
        self.canvas.reveal(self.scene.selectedItems())
        self.canvas.setFocus()

    def cut(self) -> None:
        self.copy()
        self.commands.delete(self._copyable())

    def copy(self) -> None:
        if text := clipboard.copy(self.document, self._copyable()):
            QApplication.clipboard().setText(text)

    def paste(self) -> None:
        self.paste_at(self.canvas.insertion_point())

    def paste_at(self, point: QPointF) -> None:
        self.commands.paste(QApplication.clipboard().text(), point)

    def duplicate(self) -> None:
        self.commands.duplicate(self._copyable())

    def delete(self) -> None:
        """Pins of the interface go only if no block is selected with them: a sweep must not cost the type its pins."""
        spared = (AdapterPin, Event, Variable) if self._selected_instances() else ()
        self.commands.delete([element for element in self.selected if not isinstance(element, spared)])

    def select_all(self) -> None:
        self.scene.select([*self.scene.blocks.values(), *self.scene.frames.values(), *self.scene.wires.values()])

    def lay_out(self) -> None:
        self.commands.lay_out()

    def group_as_subapplication(self) -> None:
        self.commands.group_as_subapplication(self._selected_instances())

    def group_as_composite(self) -> None:
        instances = self._selected_instances()
        hint = "The name of the new type, which gets a file of its own beside this one."
        ask_text(
            self,
            "Group as Composite Type",
            hint,
            "",
            "Group",
            lambda name: self.commands.group_as_composite(instances, name),
        )

    def _selected_instances(self) -> list[Instance]:
        return [element for element in self.selected if isinstance(element, Instance)]

    def _copyable(self) -> list[Element]:
        """The selected blocks and frames, and the members of selected groups."""
        groups = {element.name for element in self.selected if isinstance(element, Frame) and element.name}
        members = [each for each in self.network.instances if each.group in groups and each not in self.selected]
        return [*(element for element in self.selected if isinstance(element, Instance | Frame)), *members]

    def _search_block(self) -> None:
        self.canvas.search_block(self.canvas.insertion_point())

    def _add_comment(self) -> None:
        self.canvas.add_comment(self.canvas.insertion_point())

    def _group_blocks(self) -> None:
        (self.group_as_subapplication if self.holds_subapplications else self.group_as_composite)()

    def _expand_block(self) -> None:
        self.commands.expand(self._selected_instances()[0])

    def _tell_selection(self) -> None:
        if self._refreshing:
            return
        elements = [piece.element for piece in self.scene.selected_pieces() if piece.element]
        if list(map(id, elements)) != list(map(id, self.selected)):
            self.select(elements)
        if self.tools:
            kinds = [block.figure.kind for block in self.selected_blocks()]
            self._group.setEnabled(bool(kinds))
            self._expand.setEnabled(kinds in ([BlockKind.COMPOSITE], [BlockKind.SUBAPPLICATION]))
