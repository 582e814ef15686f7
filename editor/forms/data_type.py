"""The views of what has neither a diagram nor a table of pins: enumerations, aliases, and other tools' own types."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from blockwright.editor.fields import Field, Form
from blockwright.editor.forms.facts import Facts
from blockwright.editor.text.view import CodeView
from blockwright.editor.view import View
from blockwright.editor.widgets import column, label, row, scrolling, surface
from blockwright.editor.workspace import Workspace
from blockwright.model.edits import interfaces
from blockwright.model.elements import DataDefinition
from blockwright.model.files.document import Document
from blockwright.model.files.encodings import decode_text, plain_line_ends

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


class ValuesView(View[Document]):
    """An enumeration's values, or the base of an array or an alias."""

    def __init__(self, workspace: Workspace, document: Document, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.form = Form(label_width=90)
        self.form.setFixedWidth(420)
        hint = "The type that this one stands for." if self._type.base else "Clear a value's name to remove it."
        self.setLayout(
            column(
                scrolling(
                    surface("panel", column(label(hint, "muted"), row(self.form, None), None, margin=18, spacing=12))
                )
            )
        )
        self.refresh()

    @property
    def _type(self) -> DataDefinition:
        assert isinstance(self.document.content, DataDefinition)
        return self.document.content

    def refresh(self) -> None:
        if base := self._type.base:
            fields = [field for field in Facts(self.workspace, self.document).of(base) if field.label != "Name"]
        else:
            names = [*self._type.values, ""]
            fields = [
                Field(
                    str(index) if name else "Add",
                    name,
                    partial(self._set, index),
                    placeholder="" if name else "A new value",
                )
                for index, name in enumerate(names)
            ]
        self.form.show_fields(self.document, fields)

    def commit(self) -> None:
        self.form.commit()

    def _set(self, index: int, name: str) -> str:
        values = list(self._type.values)
        values[index : index + 1] = [name] if name else []
        return self.workspace.attempt(interfaces.set_values(self.document, values))


class SourceView(CodeView[Document]):
    """The XML, to read."""

    def __init__(self, workspace: Workspace, document: Document, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.editor.setReadOnly(True)
        self.setLayout(column(self.pane))
        self.refresh()

    def refresh(self) -> None:
        text, _ = decode_text(self.document.to_bytes(), self.document.path)
        self.editor.show_text(plain_line_ends(text))
