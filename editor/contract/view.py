"""A contract's page: its canvas, and its text beside it. The text is the only copy, and the canvas a view of it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QGraphicsScene, QMenu, QPlainTextEdit, QSplitter, QWidget

from blockwright.editor import dialogs
from blockwright.editor.canvas.arranging import united
from blockwright.editor.chart.arrows import ArrowItem
from blockwright.editor.chart.marks import box_of, spot
from blockwright.editor.chart.placement import vacancy
from blockwright.editor.contract.arrows import STYLES, draw_key, key_cells
from blockwright.editor.contract.canvas import ContractCanvas
from blockwright.editor.contract.reading import words_of
from blockwright.editor.contract.scene import contract_picture, laid_out, point_of
from blockwright.editor.text.languages import CONTRACT
from blockwright.editor.text.offsets import line_span
from blockwright.editor.text.view import CodeView
from blockwright.editor.theme import icon, theme
from blockwright.editor.widgets import column, surface
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import Span
from blockwright.model.edits import contracts, texts
from blockwright.model.edits.contract_outline import outline_of, with_places
from blockwright.model.elements import Element
from blockwright.model.files.text import TextDocument

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


class Key(QWidget):
    """The strip under a contract's canvas that says what the lines mean."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 26)

    def sizeHint(self) -> QSize:
        return QSize(round(key_cells()[-1].right()), 26)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(10, 2)
            draw_key(painter, theme.colors)


def with_key(canvas: QWidget) -> QWidget:
    layout = column(canvas, Key(), spacing=0)
    layout.setStretch(0, 1)
    return surface("panel", layout)


class ContractView(CodeView[TextDocument]):
    def __init__(self, workspace: Workspace, document: TextDocument, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.canvas = ContractCanvas(self)
        self.scene = self.canvas.machine
        self.splitter = QSplitter(Qt.Orientation.Horizontal)
        self.splitter.addWidget(with_key(self.canvas))
        self.splitter.addWidget(self.pane)
        self.splitter.setSizes([5800, 4200])
        self.setLayout(column(self.splitter))
        self.setFocusProxy(self.canvas)
        self.editor.setLineWrapMode(QPlainTextEdit.LineWrapMode.WidgetWidth)
        self.editor.load(document.text, CONTRACT)
        self.editor.completion.vocabulary = lambda _: words_of(outline_of(self.document.text), whole=True)
        self._add_state = self.add_tool("Add State", "shape-rectangle-plus", self.canvas.draw_state, "S")
        self.add_tool("Add Action", "flash-outline", self.ask_action, "A")
        self._verb_tools = [
            self.add_tool(f"Make {verb.capitalize()}", it.icon, partial(self.canvas.set_verb, verb), verb[0].upper())
            for verb, it in STYLES.items()
        ]
        self.editor.edited.connect(self._store)
        self.editor.cursorPositionChanged.connect(self._follow_cursor)
        self.scene.selectionChanged.connect(self._follow_selection)
        self.refresh()

    def refresh(self) -> None:
        self.editor.show_text(self.document.text)
        self.canvas.show_text()
        self._add_state.setEnabled(not self.canvas.read_only)
        self._follow_cursor()
        self._follow_selection()

    def show_diagnostics(self) -> None:
        # The workspace's come after a pause, and until then would point into an earlier text.
        text, found = (
            self.document.text,
            self.diagnostics if self.scene.too_large else self.workspace.diagnose(self.document),
        )
        self.editor.show_problems(replace(it, span=it.span or line_span(text, it.line or 1)) for it in found)
        self.pane.follow_cursor()
        self.scene.show_diagnostics(found)

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        if span:
            self._select_line(self.document.text.count("\n", 0, span.start) + 1)
            self.editor.select_span(span)

    def commit(self) -> None:
        super().commit()
        if self.canvas.editor:
            self.canvas.editor.commit()

    def picture(self) -> QGraphicsScene:
        return contract_picture(self.document.text)

    def ask_action(self, name: str = "") -> None:
        def declare(text: str) -> str:
            return self.workspace.attempt(contracts.add_action(self.document, text))

        hint = "An event, its data and its sender, as in Tick or Done(Pass: BOOL, Quality: INT) from station."
        self.commit()
        dialogs.ask_text(self, "Add Action", hint, name, "Add", declare)

    # The window's commands go to whichever half has the focus.

    @property
    def _typing(self) -> bool:
        return self.pane.isAncestorOf(self.focusWidget() or self)

    def cut(self) -> None:
        if self._typing:
            super().cut()
        else:
            self.copy()
            self.delete()

    def copy(self) -> None:
        if self._typing:
            super().copy()
        elif text := self._excerpt():
            QApplication.clipboard().setText(text)

    def paste(self) -> None:
        if self._typing:
            super().paste()
        else:
            text = QApplication.clipboard().text()
            corner = min(outline_of(text).places.values(), default=(0, 0))
            self._insert(text, spot(self.canvas.insertion_point()) - complex(*corner))

    def duplicate(self) -> None:
        if not self._typing and (text := self._excerpt()):
            outlines = [node.scene_outline() for node in self.scene.selected_nodes()]
            self._insert(text, vacancy(box_of(united(outlines)), self.scene.boxes()) if outlines else 0j)

    def delete(self) -> None:
        if not self._typing:
            self.canvas.delete()

    def select_all(self) -> None:
        (super().select_all if self._typing else self.canvas.select_all)()

    def zoom_in(self) -> None:
        (super().zoom_in if self._typing else self.canvas.zoom_in)()

    def zoom_out(self) -> None:
        (super().zoom_out if self._typing else self.canvas.zoom_out)()

    def zoom_reset(self) -> None:
        (super().zoom_reset if self._typing else partial(self.canvas.zoom_to, 1.0))()

    def zoom_fit(self) -> None:
        self.canvas.fit()

    def lay_out(self) -> None:
        self.commit()
        if not self.scene.too_large:
            self.apply(contracts.place(self.document, *laid_out(self.scene.outline), "Lay Out"))
            self.canvas.fit()

    def finish_menu(self, menu: QMenu) -> None:
        """The entries that every part shares, and then those of other features."""
        menu.addSeparator()
        if self.scene.chosen():
            menu.addAction(icon("content-copy"), "Copy", self.copy)
            menu.addAction(icon("content-duplicate"), "Duplicate", self.duplicate)
            menu.addAction(icon("trash-can-outline"), "Delete", self.delete)
        elif not self.canvas.read_only:
            menu.addAction(icon("flash-outline"), "Add Action…", self.ask_action)
            menu.addAction(icon("content-paste"), "Paste", self.paste)
            menu.addAction(icon("auto-fix"), "Lay Out", self.lay_out)
        self.extend_menu(menu, None)

    def _excerpt(self) -> str:
        if not self.scene.chosen():
            return ""
        corners, vias = self.scene.places()
        text = with_places(self.document.text, corners, list(map(vias.get, range(len(self.scene.arrows)))))
        return contracts.excerpt(text, self.canvas.chosen_states(), self.canvas.chosen_rules())

    def _insert(self, text: str, shift: complex) -> None:
        before = set(self.scene.states)
        if self.apply(self.canvas.keeping_places(contracts.paste(self.document, text, point_of(shift)))):
            self.canvas.reveal(state for key, state in self.scene.states.items() if key not in before)

    # Each half follows the other.

    def _store(self, text: str) -> None:
        whole = self.canvas.visible_rect().contains(self.canvas.extent)
        self.apply(texts.set_text(self.document, text))
        if whole and not self.canvas.visible_rect().contains(self.canvas.extent):
            self.canvas.fit()

    def _follow_cursor(self) -> None:
        if self.editor.hasFocus():
            self._select_line(self.editor.textCursor().blockNumber() + 1)

    def _select_line(self, line: int) -> None:
        rules = self.scene.outline.rules
        self.scene.select(
            it for index, it in enumerate(self.scene.arrows.values()) if rules[index].statement.line == line
        )

    def _follow_selection(self) -> None:
        for tool in self._verb_tools:
            tool.setEnabled(bool(self.canvas.chosen_rules()))
        if isinstance(arrow := self.canvas.only_part(), ArrowItem) and not self.editor.hasFocus():
            start = self.canvas.rule_of(arrow).statement.span.start
            self.editor.setTextCursor(self.editor.cursor_over(self.document.text, Span(start, start)))
