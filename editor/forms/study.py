"""A model's study, as a form and as its text side by side. An edit in either shows in the other."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from blockwright.editor import dialogs
from blockwright.editor.fields import ON, Field, Form, Input
from blockwright.editor.forms.ranges import RangesTable
from blockwright.editor.studies import parsed, relative
from blockwright.editor.text.plain import TextView
from blockwright.editor.view import View
from blockwright.editor.widgets import ElidedLabel, column, commit_cell, label, row, scrolling, surface, tool_button
from blockwright.editor.workspace import Workspace, explain
from blockwright.model.diagnostics import InputError, Span
from blockwright.model.edits import texts
from blockwright.model.edits.texts import Setting
from blockwright.model.elements import Element
from blockwright.model.files.document import Document
from blockwright.model.files.text import TextDocument
from blockwright.model.study import MEANINGS, Environment, Semantics, Study
from blockwright.model.values import format_duration

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _commas(text: str) -> list[str]:
    return _lines(text.replace(",", "\n"))


class StudyView(View[Document]):
    def __init__(self, workspace: Workspace, document: Document, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.text_view = TextView(workspace, workspace.studies.text(document))
        self.form = Form(label_width=96)
        self.ranges = RangesTable(workspace, document)
        self.adder = Form(label_width=96)
        self._meaning = label(role="muted", wrap=True)
        self._fault = label(role="error", wrap=True)
        self._file = ElidedLabel(role="muted")
        remove = tool_button("trash-can-outline", "Remove the selected ranges", self.ranges.remove_selected)
        hint = (
            "An input is free within its range, and true with its chance. Leaving a range is reported, never clamped."
        )
        self._settings = surface(
            "panel",
            column(
                row(label("Execution", "heading")),
                self._meaning,
                self.form,
                row(label("Ranges and chances", "heading"), None, remove),
                label(hint, "muted", wrap=True),
                self.ranges,
                self.adder,
                spacing=10,
            ),
        )
        area = scrolling(surface("panel", column(self._fault, self._settings, None, margin=16)))
        area.setMinimumWidth(380)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._beside = column(row(self._file, margin=8), self.text_view, spacing=0)
        self._beside.setStretch(1, 1)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(area)
        splitter.addWidget(surface("panel", self._beside))
        splitter.setSizes([500, 440])
        self.setLayout(column(splitter))
        self.add_tool("Add a Library Folder…", "folder-plus-outline", self._choose_library)
        self.refresh()

    @property
    def _text(self) -> TextDocument:
        return self.workspace.studies.text(self.document)

    def refresh(self) -> None:
        if self.text_view.document is not self._text:
            self.text_view.hide()
            self.text_view.deleteLater()
            self.text_view = TextView(self.workspace, self._text)
            self._beside.addWidget(self.text_view, 1)
        unwritten = " — written once you change something" if self.workspace.studies.is_blank(self._text) else ""
        self._file.setText(self._text.title + unwritten)
        try:
            study = parsed(self._text)
        except InputError as error:
            self._show_fault(f"{explain(error)} Mend the text to use the form again.")
            return
        self._show_fault("")
        self._meaning.setText(MEANINGS[study.semantics or Semantics.EVENT])
        self.form.show_fields(self._text, self._fields(study))
        self.ranges.show_study(study)
        add = Field(
            "Add a range",
            "",
            self._add_range,
            choices=self.ranges.candidates,
            placeholder="instance.variable or Type.variable",
        )
        self.adder.show_fields(self._text, [add])

    def _show_fault(self, text: str) -> None:
        self._fault.setText(text)
        self._fault.setVisible(bool(text))
        self._settings.setEnabled(not text)

    def _fields(self, study: Study) -> list[Field]:
        roots = self.workspace.project.roots(self.document)
        libraries = "\n".join(relative(folder, self._folder) for folder in study.libraries)
        fields = [
            Field(
                "Semantics",
                study.semantics or Semantics.EVENT,
                self._setter("semantics"),
                Input.CHOICE,
                tuple(map(str, Semantics)),
            ),
            Field(
                "Root",
                study.root or "",
                self._setter("root"),
                Input.CHOICE,
                ("", *roots),
                "The default",
                tip="What runs.",
            ),
            Field(
                "Tick",
                format_duration(study.tick).removeprefix("T#"),
                self._setter("tick"),
                tip="The time that one tick stands for.",
            ),
            Field(
                "Start with",
                ", ".join(study.start),
                self._setter("start", _commas),
                placeholder="No event",
                tip="Input events that are fired once, at the start.",
            ),
            Field(
                "Environment",
                study.environment,
                self._setter("environment"),
                Input.CHOICE,
                tuple(map(str, Environment)),
                tip="A calm one sends inputs only when the network is at rest.",
            ),
            Field(
                "Fairness",
                ON if study.fairness else "",
                self._set_fairness,
                Input.SWITCH,
                placeholder="No block is put off for ever",
            ),
            Field(
                "Intended end",
                study.final,
                self._setter("final"),
                placeholder="None",
                tip="Such as sequence@DONE: coming to rest there is no deadlock.",
            ),
            Field(
                "Assume",
                "\n".join(study.assume),
                self._setter("assume", _lines),
                Input.TEXT,
                placeholder="Conditions on the inputs, one a line",
            ),
            Field(
                "Libraries",
                libraries,
                self._setter("libraries", _lines),
                Input.TEXT,
                placeholder="Folders of types, one a line",
            ),
        ]
        return [field for field in fields if field.label != "Root" or roots or study.root]

    @property
    def _folder(self) -> Path:
        return self._text.path.parent if self._text.path else Path()

    def _setter(self, key: str, read: Callable[[str], Setting] = str) -> Callable[[str], str]:
        return lambda text: self._set(key, read(text) or None)

    def _set_fairness(self, value: str) -> str:
        return self._set("fairness", value == ON)

    def _set(self, key: str, value: Setting | None) -> str:
        """Tried on a copy first: the form never leaves the study in a state that it cannot show."""
        self.text_view.commit()
        build = (
            partial(texts.remove_key, keys=(key,))
            if value is None
            else partial(texts.set_key, keys=(key,), value=value)
        )
        trial = TextDocument.new(self._text.text, self._text.path)
        try:
            build(trial).apply()
            parsed(trial)
        except InputError as error:
            return explain(error)
        return self.workspace.attempt(build(self._text))

    def _add_range(self, name: str) -> str:
        reason = self.ranges.add(name) if name else ""
        if not reason:
            self.adder.revert()
        return reason

    def _choose_library(self) -> None:
        def add(folder: Path) -> None:
            folders = dict.fromkeys([*self.workspace.studies.study(self.document).libraries, folder])
            if reason := self._set("libraries", [relative(each, self._folder) for each in folders]):
                self.workspace.refuse(reason)

        dialogs.choose_folder(self, "Add a Library Folder", self._folder, add)

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        self.refresh()
        self.text_view.reveal(element, span)

    def commit(self) -> None:
        self.text_view.commit()
        self.form.commit()
        commit_cell(self.ranges)

    def find_text(self) -> None:
        self.text_view.find_text()

    def delete(self) -> None:
        if self.ranges.hasFocus():
            self.ranges.remove_selected()
