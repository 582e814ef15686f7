"""The page with a block's algorithms and methods."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QMenu, QSplitter, QWidget

from blockwright.editor.kinds import SEVERITIES, look_of
from blockwright.editor.severities import describe, worst
from blockwright.editor.text.languages import PLAIN, STRUCTURED_TEXT
from blockwright.editor.text.names import Names
from blockwright.editor.text.view import CodeView
from blockwright.editor.theme import icon
from blockwright.editor.widgets import Placeholder, column, label, plain_tip, popup_menu, row, surface, tool_button
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import Diagnostic, Span
from blockwright.model.edits import charts, general
from blockwright.model.edits.edit import Edit
from blockwright.model.elements import Algorithm, BlockKind, BlockType, Element
from blockwright.model.files.document import Document

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


class AlgorithmsView(CodeView[Document]):
    def __init__(self, workspace: Workspace, document: Document, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self._listed: list[Algorithm] = []
        self._loaded: Node | None = None
        self.list = QListWidget()
        self.list.setAccessibleName("Algorithms")
        self.list.setIconSize(QSize(16, 16))
        self.list.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        Placeholder(self.list, "No algorithms yet")
        self.notice = label(wrap=True)
        self._strip = surface("notice", row(self.notice, margin=8))
        self._adders: list[QAction] = []
        self.setLayout(column(self._split()))
        self.list.currentRowChanged.connect(self._switch)
        self.list.itemChanged.connect(self._rename)
        self.list.itemDelegate().closeEditor.connect(self._resume_typing)
        self.list.customContextMenuRequested.connect(self._open_list_menu)
        self.list.installEventFilter(self)
        self.editor.edited.connect(self._store)
        self.editor.definition_requested.connect(self.go_to_definition)
        self.editor.menu_requested.connect(self._extend_code_menu)
        self.refresh()

    def _split(self) -> QSplitter:
        side, main = QWidget(), QWidget()
        add = tool_button("plus", "Add Algorithm", self.add_algorithm)
        self._remove = tool_button("trash-can-outline", "Delete Algorithm", self._delete_current)
        heading = row(label("Algorithms", "section"), None, add, self._remove, spacing=0)
        heading.setContentsMargins(10, 4, 4, 4)
        side.setLayout(column(heading, self.list, spacing=0))
        main.setLayout(column(self._strip, self.pane, spacing=0))
        if self._block.kind is BlockKind.FUNCTION:
            side.hide()
        else:
            algorithm = self.add_tool("Add Algorithm", "code-braces", self.add_algorithm)
            self._adders = [add.defaultAction(), algorithm, self.add_tool("Add Method", "function", self.add_method)]
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(side)
        splitter.addWidget(main)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([200, 800])
        return splitter

    @property
    def _block(self) -> BlockType:
        assert isinstance(self.document.content, BlockType)
        return self.document.content

    @property
    def current(self) -> Algorithm | None:
        return next((each for each in self._listed if each.node is self._loaded), None)

    def refresh(self) -> None:
        row_before = max(0, self.list.currentRow())
        self._listed = [*self._block.algorithms, *self._block.methods]
        nodes = [each.node for each in self._listed]
        self._show(nodes.index(self._loaded) if self._loaded in nodes else min(row_before, len(nodes) - 1))
        for action in self._adders:
            action.setEnabled(not self.read_only)
        self._remove.defaultAction().setEnabled(bool(nodes) and not self.read_only)

    def show_diagnostics(self) -> None:
        self._fill_list()
        problems = self._problems(self.current) if self.current else []
        # Until a changed text has been checked, the old marks stay: they have moved with what was typed.
        if self.current is None or all(_is_about(each, self.current) for each in problems):
            self.editor.show_problems(problems)
        self.pane.follow_cursor()

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        for index, each in enumerate(self._listed):
            if element and element.node in (each.node, *(temporary.node for temporary in each.temporaries)):
                self._switch(index)
                if span and element.node is each.node:
                    self.editor.select_span(span)
                self.editor.setFocus()

    def delete(self) -> None:
        if self.list.hasFocus():
            self._delete_current()
        elif not self.editor.isReadOnly():
            self.editor.textCursor().removeSelectedText()

    def add_algorithm(self) -> None:
        self._add(charts.add_algorithm(self.document))

    def add_method(self) -> None:
        self._add(charts.add_method(self.document))

    def go_to_definition(self, name: str) -> None:
        if found := self._names().declaration(name):
            self.workspace.reveal(*found)
        else:
            self.workspace.say(f"'{name}' is not declared in this project.")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """What is typed after a click in the list is meant for that algorithm's text."""
        if event.type() != QEvent.Type.KeyPress or not isinstance(event, QKeyEvent) or self.editor.isReadOnly():
            return False
        if self.list.state() is QAbstractItemView.State.EditingState:
            return False
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.editor.setFocus()
            return True
        if not (event.text() and event.text().isprintable()):
            return False
        self.editor.setFocus()
        self.editor.keyPressEvent(event)
        return True

    def _names(self) -> Names:
        return Names(self.workspace.project, self.document, self.current)

    def _problems(self, algorithm: Algorithm) -> list[Diagnostic]:
        return [each for each in self.diagnostics if each.element and each.element.node is algorithm.node]

    def _show(self, index: int) -> None:
        code = self._listed[index] if index >= 0 else None
        runnable = code is not None and code.language == "ST"
        if code and code.node is self._loaded:
            self.editor.show_text(code.text)
        else:
            self._loaded = code.node if code else None
            self.editor.load(code.text if code else "", STRUCTURED_TEXT if runnable else PLAIN)
        # Without a text of its own, an algorithm in a graphical language has nothing to type into.
        self.editor.setReadOnly(self.read_only or code is None or not (runnable or code.text))
        if code is None:
            self.editor.setPlaceholderText("Add an algorithm, and write it here in Structured Text.")
        else:
            self.editor.setPlaceholderText("" if self.editor.isReadOnly() else f"Type what {code.name} does.")
        self.editor.completion.vocabulary = self._names().in_code if runnable else lambda _owner: ()
        self._strip.setVisible(code is not None and not runnable)
        if code:
            language = code.language or "another language"
            self.notice.setText(
                f"{code.name} is written in {language}. It is kept, but only Structured Text can be run."
            )
        self._fill_list()

    def _fill_list(self) -> None:
        """In place, as a name may be open for editing."""
        self.list.blockSignals(True)
        while self.list.count() > len(self._listed):
            self.list.takeItem(self.list.count() - 1)
        for index, each in enumerate(self._listed):
            item = self.list.item(index) or QListWidgetItem(self.list)
            if index == self.list.currentRow() and self.list.state() is QAbstractItemView.State.EditingState:
                continue  # any change to the item would put its old name back over what is being typed
            problems, is_method = self._problems(each), index >= len(self._block.algorithms)
            usual = icon("function", "function") if is_method else look_of(each).icon
            item.setText(each.name)
            item.setIcon(SEVERITIES[worst(problems)].icon if problems else usual)
            item.setToolTip(plain_tip(describe(problems) or each.comment))
            if not self.read_only:
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            if each.node is self._loaded:
                self.list.setCurrentRow(index)
        self.list.blockSignals(False)

    def _switch(self, index: int) -> None:
        self.commit()
        self._show(index)
        self.show_diagnostics()
        self.select([self.current] if self.current else [])

    def _store(self, text: str) -> None:
        if self.current:
            self.apply(charts.set_code(self.document, self.current, text))

    def _add(self, edit: Edit) -> None:
        self.commit()
        if self.apply(edit):
            self._switch(next(index for index, each in enumerate(self._listed) if each.node in edit.created))
            self.list.setFocus()
            self.list.editItem(self.list.currentItem())

    def _rename(self, item: QListWidgetItem) -> None:
        name, algorithm = item.text().strip(), self._listed[self.list.row(item)]
        if name != algorithm.name and (refusal := self.workspace.rename(self.document, algorithm, name)):
            self.workspace.refuse(refusal)
        self._fill_list()

    def _delete_current(self) -> None:
        self.commit()
        if self.current:
            self.apply(general.delete(self.document, [self.current]))

    def _open_list_menu(self, at: QPoint) -> None:
        menu = popup_menu(self)
        menu.addActions(self.tools)
        if self.list.itemAt(at):
            menu.addAction(self._remove.defaultAction())
            self.extend_menu(menu, self.current)
        menu.popup(self.list.viewport().mapToGlobal(at))

    def _extend_code_menu(self, menu: QMenu, name: str) -> None:
        self.commit()
        if found := self._names().declaration(name) if name else None:
            menu.addAction(icon("arrow-right-bottom"), "Go to Definition\tF12", partial(self.go_to_definition, name))
            if found.document is self.document and not found.span:
                self.extend_menu(menu, found.element)

    def _resume_typing(self) -> None:
        QTimer.singleShot(0, self, self._fill_list)
        QTimer.singleShot(0, self.editor, self.editor.setFocus)


def _is_about(problem: Diagnostic, algorithm: Algorithm) -> bool:
    return isinstance(problem.element, Algorithm) and problem.element.text == algorithm.text
