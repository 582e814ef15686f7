"""Questions and messages. None of them blocks: the answer arrives through a callback."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QLayout, QLineEdit, QPlainTextEdit, QWidget

from blockwright.editor.theme import code_font
from blockwright.editor.widgets import button, column, label, row
from blockwright.model.diagnostics import Diagnostic, InputError

_ERRORS_SHOWN = 4

Answer = Callable[[], object] | None


class Question(QDialog):
    """The first answer is the default, and the last is what Escape gives."""

    def __init__(self, parent: QWidget, question: str, detail: str, answers: Mapping[str, Answer], more: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Blockwright")
        self.setMinimumWidth(480)
        self.question, self.detail = question, detail
        self._answer = list(answers.values())[-1]
        explanation = label(detail, wrap=True)
        explanation.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        body = column(label(question, "heading", wrap=True), explanation, margin=20, spacing=14)
        if more:
            text = QPlainTextEdit(more, readOnly=True)
            text.setProperty("role", "field")
            text.setFont(code_font(12))
            text.setMinimumSize(640, 240)
            body.addWidget(text)
        buttons = [
            button(text, partial(self._choose, answer), primary=index == 0)
            for index, (text, answer) in enumerate(answers.items())
        ]
        body.addLayout(row(None, *buttons))
        self.setLayout(body)
        for each in buttons:
            each.setAutoDefault(True)
        buttons[0].setFocus()
        self.finished.connect(self._deliver)

    def _choose(self, answer: Answer) -> None:
        self._answer = answer
        self.accept()

    def _deliver(self) -> None:
        if self._answer:
            self._answer()


def ask(parent: QWidget, question: str, detail: str, answers: Mapping[str, Answer], more: str = "") -> Question:
    """`more` is a long text to scroll through or copy."""
    dialog = Question(parent, question, detail, answers, more)
    dialog.open()
    return dialog


def report(parent: QWidget, title: str, error: InputError) -> None:
    ask(parent, title, sentences(error), {"OK": None}, str(error) if len(error.diagnostics) > _ERRORS_SHOWN else "")


def sentences(error: InputError) -> str:
    """The first few diagnostics, each with its file's name."""
    return "\n\n".join(map(_sentence, error.diagnostics[:_ERRORS_SHOWN]))


def _sentence(diagnostic: Diagnostic) -> str:
    if diagnostic.file is None:
        return diagnostic.wording
    line = f", line {diagnostic.line}" if diagnostic.line else ""
    return f"{diagnostic.file.name}{line}: {diagnostic.wording}"


class FormDialog(QDialog):
    """A form that stays open, and says why, for as long as `submit` returns a refusal."""

    def __init__(self, parent: QWidget, title: str, verb: str, body: QLayout, submit: Callable[[], str]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.setMinimumWidth(440)
        self._submit = submit
        self.refusal = label(role="error", wrap=True)
        self.refusal.hide()
        confirm = button(verb, self.accept, primary=True)
        buttons = row(None, confirm, button("Cancel", self.reject))
        self._layout = column(label(title, "heading"), body, self.refusal, buttons, margin=20, spacing=14)
        self.setLayout(self._layout)
        for field in self.findChildren(QLineEdit):
            field.textEdited.connect(self.refusal.clear)
        confirm.setDefault(True)

    def accept(self) -> None:
        if reason := self._submit():
            self.refusal.setText(reason)
            self.refusal.show()
            # Qt does not make a window taller for a text that wraps, and would squash the fields instead.
            self.resize(self.width(), max(self.height(), self._layout.totalHeightForWidth(self.width())))
        else:
            super().accept()


def ask_text(parent: QWidget, title: str, hint: str, text: str, verb: str, submit: Callable[[str], str]) -> FormDialog:
    field = QLineEdit(text)
    field.selectAll()
    body = column(label(hint, "muted", wrap=True), field)
    dialog = FormDialog(parent, title, verb, body, lambda: submit(field.text().strip()))
    dialog.open()
    field.setFocus()
    return dialog


def choose_file(parent: QWidget, title: str, folder: Path, filters: list[str], then: Callable[[Path], object]) -> None:
    dialog = _file_dialog(parent, title, folder, then)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilters(filters)
    dialog.open()


def choose_folder(parent: QWidget, title: str, folder: Path, then: Callable[[Path], object]) -> None:
    dialog = _file_dialog(parent, title, folder, then)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    dialog.open()


def choose_new_file(parent: QWidget, title: str, suggestion: Path, then: Callable[[Path], object]) -> None:
    """The dialog itself asks before it names a file that exists."""
    dialog = _file_dialog(parent, title, suggestion.parent, then)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters([f"{suggestion.suffix[1:].upper()} files (*{suggestion.suffix})", "All files (*)"])
    dialog.setDefaultSuffix(suggestion.suffix[1:])
    dialog.selectFile(suggestion.name)
    dialog.open()


def _file_dialog(parent: QWidget, title: str, folder: Path, then: Callable[[Path], object]) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    return dialog
