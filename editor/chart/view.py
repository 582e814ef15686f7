"""The page that shows a basic block's ECC."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QApplication, QGraphicsScene, QMenu

from blockwright.editor.canvas.arranging import united
from blockwright.editor.canvas.diagram_view import DiagramView
from blockwright.editor.chart.arrows import ArrowItem
from blockwright.editor.chart.ecc import ChartScene
from blockwright.editor.chart.ecc_canvas import ChartCanvas
from blockwright.editor.chart.marks import box_of, spot
from blockwright.editor.chart.placement import vacancy
from blockwright.editor.chart.states import RowItem, StateItem
from blockwright.editor.theme import LIGHT, icon
from blockwright.editor.widgets import column
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import Span
from blockwright.model.edits import clipboard, general
from blockwright.model.edits.edit import Edit
from blockwright.model.elements import Element, State
from blockwright.model.files.document import Document
from blockwright.model.layout import lay_out_chart

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


class ChartView(DiagramView[Document, ChartCanvas]):
    def __init__(self, workspace: Workspace, document: Document, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.canvas = ChartCanvas(self)
        self.scene = self.canvas.machine
        self.setLayout(column(self.canvas))
        self.setFocusProxy(self.canvas)
        self._add_state = self.add_tool("Add State", "shape-rectangle-plus", self.canvas.draw_state, "S")
        self._add_action = self.add_tool("Add Action", "playlist-plus", self._add_action_here, "A")
        self._raise = self.add_tool("Move Up in Order", "arrow-up", lambda: self.canvas.shift_order(-1))
        self._lower = self.add_tool("Move Down in Order", "arrow-down", lambda: self.canvas.shift_order(1))
        self.scene.selectionChanged.connect(self._follow_selection)
        self.refresh()

    def refresh(self) -> None:
        self.canvas.cancel_gesture()
        self.canvas.read_only = self.read_only
        self.scene.refresh()
        self._enable_tools()

    def show_diagnostics(self) -> None:
        self.scene.show_diagnostics(self.diagnostics)

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        if part := element and self.scene.part(element.node):
            self.canvas.reveal([part, part.label] if isinstance(part, ArrowItem) else [part])
        else:
            self.canvas.fit()

    def picture(self) -> QGraphicsScene:
        """A scene of its own: in the light theme, with nothing selected and nothing live."""
        return ChartScene(self.document, LIGHT)

    def cut(self) -> None:
        if self._states():
            self.copy()
            self.delete()

    def copy(self) -> None:
        if states := self._states():
            QApplication.clipboard().setText(clipboard.copy(self.document, states))

    def paste(self) -> None:
        text = QApplication.clipboard().text()
        if clipboard.holds(text) == "states":
            corner = self.canvas.in_file(spot(self.canvas.insertion_point()))
            self._insert(clipboard.paste(self.document, None, text, corner))
        else:
            self.workspace.refuse("The clipboard holds no states.")

    def duplicate(self) -> None:
        if states := self._states():
            whole = box_of(united(node.scene_outline() for node in self.scene.selected_nodes()))
            offset = self.canvas.in_file(vacancy(whole, self.scene.boxes()))
            self._insert(clipboard.duplicate(self.document, states, offset))

    def delete(self) -> None:
        if elements := self.canvas.chosen_elements():
            self.apply(general.delete(self.document, elements))

    def lay_out(self) -> None:
        if self.apply(lambda: lay_out_chart(self.document)):
            self.canvas.fit()

    def finish_menu(self, menu: QMenu, element: Element | None) -> None:
        """The entries that every part shares, and then those of other features."""
        menu.addSeparator()
        if self._states():
            menu.addAction(icon("content-copy"), "Copy", self.copy)
        if not self.read_only:
            if self._states():
                menu.addAction(icon("content-cut"), "Cut", self.cut)
                menu.addAction(icon("content-duplicate"), "Duplicate", self.duplicate)
            if self.scene.chosen():
                menu.addAction(icon("trash-can-outline"), "Delete", self.delete)
            else:
                paste = menu.addAction(icon("content-paste"), "Paste", self.paste)
                paste.setEnabled(clipboard.holds(QApplication.clipboard().text()) == "states")
                menu.addAction(icon("auto-fix"), "Lay Out", self.lay_out)
        self.extend_menu(menu, element)

    def _states(self) -> list[Element]:
        return [element for element in self.canvas.chosen_elements() if isinstance(element, State)]

    def _insert(self, edit: Edit) -> None:
        before = set(self.scene.states)
        if self.apply(self.canvas.keeping_places(edit)):
            self.canvas.reveal(state for key, state in self.scene.states.items() if key not in before)

    def _add_action_here(self) -> None:
        part = self.canvas.only_part()
        if isinstance(state := part.state if isinstance(part, RowItem) else part, StateItem):
            self.canvas.add_action(state)

    def _follow_selection(self) -> None:
        self.select(self.canvas.chosen_elements())
        self._enable_tools()

    def _enable_tools(self) -> None:
        part = None if self.read_only else self.canvas.only_part()
        self._add_state.setEnabled(not self.read_only)
        self._add_action.setEnabled(isinstance(part, StateItem | RowItem))
        for tool in (self._raise, self._lower):
            tool.setEnabled(isinstance(part, ArrowItem | RowItem))
