"""A study, a contract or any other text, as it is."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from blockwright.editor.text.languages import language_of
from blockwright.editor.text.offsets import line_span
from blockwright.editor.text.view import CodeView
from blockwright.editor.widgets import column
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import Span
from blockwright.model.edits import texts
from blockwright.model.elements import Element
from blockwright.model.files.text import TextDocument

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


class TextView(CodeView[TextDocument]):
    def __init__(self, workspace: Workspace, document: TextDocument, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.setLayout(column(self.pane))
        self.editor.load(document.text, language_of(document.path.suffix if document.path else ""))
        self.editor.edited.connect(self._store)
        self.refresh()

    def refresh(self) -> None:
        self.editor.setReadOnly(self.read_only)
        self.editor.show_text(self.document.text)

    def show_diagnostics(self) -> None:
        self.editor.show_problems(
            replace(each, span=each.span or line_span(self.document.text, each.line or 1)) for each in self.diagnostics
        )
        self.pane.follow_cursor()

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        if span:
            self.editor.select_span(span)

    def _store(self, text: str) -> None:
        self.apply(texts.set_text(self.document, text))
