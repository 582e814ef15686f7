"""Searching the project, and the list of an element's usages."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from blockwright.editor.kinds import TEXT, look_of, look_of_document, name_of
from blockwright.editor.runner import Task
from blockwright.editor.trees import Tree
from blockwright.editor.widgets import ElidedLabel, Placeholder, column, row, search_field, surface
from blockwright.editor.workspace import explain
from blockwright.model.diagnostics import InputError
from blockwright.model.edits.hits import Hit, search
from blockwright.model.elements import Element
from blockwright.model.files.document import Document
from blockwright.model.wording import plural

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_HITS_SHOWN = 2000


def search_files(files: list[Path], text: str, task: Task) -> list[Hit]:
    """In copies of its own, which no other thread touches."""
    hits: list[Hit] = []
    for number, path in enumerate(files):
        task.report(number, len(files), path.name)
        with suppress(InputError):
            hits += search([Document.open(path)], text)
        if len(hits) > _HITS_SHOWN:
            break
    return hits


class Search(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self._workspace = window.workspace
        self._task: Task | None = None
        self.field = search_field("Search names, code and comments")
        self.field.setFixedWidth(320)
        self.outcome = ElidedLabel(role="muted")
        self.list: Tree[Hit] = Tree(details=True)
        self._placeholder = Placeholder(self.list, "Type a text and press Enter to search every file of the project.")
        bar = row(self.field, self.outcome, margin=4, spacing=12)
        bar.setStretch(1, 1)
        self.setLayout(column(surface("panel", bar), self.list, spacing=0))
        self._dock = window.add_dock("Search", self, Qt.DockWidgetArea.BottomDockWidgetArea, "text-search")
        self.field.returnPressed.connect(self._search)
        self.list.itemClicked.connect(self._go)
        self.list.opened.connect(self._go)

    def start(self) -> None:
        self._window.show_dock(self._dock)
        self.field.setFocus()
        self.field.selectAll()

    def show_usages(self, document: Document, element: Element) -> None:
        self._cancel()

        def show(hits: list[Hit]) -> None:
            self._show(hits, "usage", f"of {name_of(element)}")
            self._window.show_dock(self._dock)

        try:
            self._task = self._workspace.uses.find(document, element, show)
        except InputError as error:
            self._workspace.refuse(explain(error))

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _search(self) -> None:
        self._cancel()
        self._window.commit()
        workspace, text = self._workspace, self.field.text().strip()
        if not text:
            return
        at_hand = [each for each in workspace.documents if not workspace.studies.is_blank(each)]
        hits = search(list(dict.fromkeys([*at_hand, *workspace.studies.with_contracts()])), text)
        opened = {document.path for document in at_hand}
        others = [path for path in workspace.project.files() if path not in opened]
        self._task = self._window.runner.start(
            "Searching",
            partial(search_files, others, text),
            lambda more: self._show(hits + more, "result", f"for {text}"),
        )

    def _show(self, hits: list[Hit], noun: str, about: str) -> None:
        self.list.clear()
        for document, group in groupby(hits[:_HITS_SHOWN], key=lambda hit: hit.document):
            inner = list(group)
            file = self.list.add(None, None, look_of_document(document).icon, document.title, plural(len(inner), noun))
            for hit in inner:
                look = look_of(hit.element) if hit.element else TEXT
                self.list.add(file, hit, look.icon, hit.text[:200], hit.description)
        self.list.expandAll()
        number = f"The first {_HITS_SHOWN:,} {noun}s" if len(hits) > _HITS_SHOWN else plural(len(hits), noun)
        self.outcome.setText(f"{number} {about}")
        self._placeholder.setText("Nothing was found.")

    def _go(self, item: QTreeWidgetItem) -> None:
        if hit := self.list.value(item):
            document = self._window.opener.read(hit.document.path) if hit.document.path else hit.document
            if document:
                self._workspace.reveal(document, hit.element, hit.span)
