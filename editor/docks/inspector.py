"""The inspector: whatever is selected, as a form."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from blockwright.editor.fields import Field, Form
from blockwright.editor.forms.facts import Facts
from blockwright.editor.kinds import SEVERITIES, Look, caption_of, look_of, look_of_document
from blockwright.editor.theme import theme
from blockwright.editor.widgets import ElidedLabel, clear_layout, column, label, row, scrolling, surface
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import Element
from blockwright.model.files.document import Document

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_PROBLEMS_SHOWN = 5


def install(window: Window) -> None:
    window.add_dock("Inspector", Inspector(window), Qt.DockWidgetArea.RightDockWidgetArea, "tune-variant")


class Inspector(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self._workspace = workspace = window.workspace
        self._icon = QLabel()
        self.title = ElidedLabel(role="heading")
        self.noun = ElidedLabel(role="muted")
        self.form = Form(label_width=84)
        self._problems = column()
        heading = row(self._icon, column(self.title, self.noun, spacing=0), spacing=10)
        heading.setStretch(1, 1)
        content = surface("panel", column(heading, self._problems, self.form, None, margin=12, spacing=10))
        area = scrolling(content)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(area))
        self.setMinimumWidth(240)
        workspace.selection_changed.connect(self._select)
        for signal in (
            workspace.document_changed,
            workspace.project_changed,
            workspace.diagnostics_changed,
            theme.changed,
        ):
            signal.connect(self._refresh)
        window.committing.connect(self.form.commit)
        self._refresh()

    def _select(self) -> None:
        self.form.commit()
        self._refresh()

    def _elements(self, document: Document) -> list[Element]:
        """What is selected, or else what the page shows."""
        selected = [now for each in self._workspace.selection.elements if (now := document.element(each.node))]
        view = self._window.pages.view
        return selected or [(view and view.document is document and view.subject) or document.content]

    def _refresh(self) -> None:
        document = self._workspace.selection.document
        if document is None:
            self._show(Look("Select something to see it here", "cursor-default-outline"), "Nothing selected", None, [])
            return
        if not isinstance(document, Document):
            self._show(look_of_document(document), document.title, document, [])
            return
        elements = self._elements(document)
        nodes = tuple(element.node for element in elements)
        if len(elements) == 1:
            fields = Facts(self._workspace, document).of(elements[0])
            self._show(look_of(elements[0]), caption_of(elements[0]), nodes, fields)
        else:
            nouns = Counter(look_of(element).noun for element in elements)
            fields = [Field(f"{noun}s", str(number)) for noun, number in nouns.most_common()]
            self._show(Look("Selection", "selection-multiple"), f"{len(elements)} selected", nodes, fields)
        found = self._workspace.diagnostics(document)
        self._show_problems([each for each in found if each.element and each.element.node in nodes])

    def _show(self, look: Look, title: str, key: object, fields: list[Field]) -> None:
        self._icon.setPixmap(look.icon.pixmap(28, 28))
        self.title.setText(title)
        self.noun.setText(look.noun)
        self.form.show_fields(key, fields)
        clear_layout(self._problems)

    def _show_problems(self, problems: list[Diagnostic]) -> None:
        for problem in problems[:_PROBLEMS_SHOWN]:
            mark = QLabel(pixmap=SEVERITIES[problem.severity].icon.pixmap(16, 16), alignment=Qt.AlignmentFlag.AlignTop)
            line = row(mark, label(problem.wording, wrap=True))
            line.setStretch(1, 1)
            self._problems.addLayout(line)
