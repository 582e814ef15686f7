"""The export dialog: every format, with a preview of exactly what will be written."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtSvgWidgets import QSvgWidget
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QGraphicsScene,
    QListWidget,
    QListWidgetItem,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from blockwright.analysis.exporting import exported
from blockwright.editor import dialogs
from blockwright.editor.background.mirror import Mirror, Place, Snapshot, place_of
from blockwright.editor.kinds import name_of
from blockwright.editor.pictures import PICTURE_FORMATS, svg_text
from blockwright.editor.runner import Task
from blockwright.editor.text.editor import CodeEditor
from blockwright.editor.text.languages import language_of
from blockwright.editor.theme import icon
from blockwright.editor.widgets import ElidedLabel, button, column, label, plain_caption, row, surface
from blockwright.editor.workbench.picture_menu import write_picture
from blockwright.editor.workspace import is_installed
from blockwright.engine.subject import subject_of
from blockwright.exporters.formats import FORMATS, Export, Format
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.files.disk import write_all
from blockwright.model.files.document import Document
from blockwright.model.study import Semantics, Study
from blockwright.model.wording import plural

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_PICTURES = {f".{name}": f"{name.upper()} picture" for name in PICTURE_FORMATS}
_CHARACTERS_PREVIEWED = 400_000


def install(window: Window) -> None:
    def export() -> None:
        window.commit()
        if isinstance(model := window.pages.root, Document):
            ExportDialog(window, model).open()

    window.menu("File").addSeparator()
    action = window.command("File", "&Export…", export, "export", "Ctrl+Shift+E", window.toolbar)
    action.setEnabled(False)
    window.pages.current_changed.connect(lambda: action.setEnabled(isinstance(window.pages.root, Document)))


class ExportDialog(QDialog):
    """Texts are of the root that the user came from, and pictures of the view in front."""

    def __init__(self, window: Window, model: Document) -> None:
        super().__init__(window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Export")
        self._window = window
        self._model = model
        self._task: Task | None = None
        self.texts: Mapping[str, str] = {}
        self._choices: list[Format | str] = [*FORMATS.values(), *_PICTURES]

        self.formats = QListWidget()
        self.formats.setIconSize(QSize(18, 18))
        self.formats.setFixedWidth(190)
        for choice in self._choices:
            look = (
                ("image-outline", _PICTURES[choice]) if isinstance(choice, str) else ("file-code-outline", choice.title)
            )
            QListWidgetItem(icon(look[0], "muted"), look[1], self.formats).setSizeHint(QSize(0, 30))
        self.semantics = QComboBox()
        self.semantics.setAccessibleName("Semantics")
        self.semantics.addItems(list(map(str, Semantics)))
        self._under = label("Semantics", "muted")
        self._title = ElidedLabel(role="heading")
        self.summary = ElidedLabel(role="muted")
        self.remarks = label(wrap=True)
        self.message = label(wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setMargin(24)
        self.files = QTabWidget()
        self._image = QSvgWidget()
        self._preview = QStackedWidget()
        for page in (self.message, self.files, self._image):
            self._preview.addWidget(page)
        self._copy_button = button("Copy", self._copy, "content-copy")
        self._save_button = button("Save…", self._save, primary=True)
        self._save_button.setDefault(True)

        body = row(
            surface("card", column(self.formats, margin=5)),
            surface("card", column(self._preview, margin=4)),
            spacing=12,
        )
        body.setStretch(1, 1)
        top = row(self._title, None, self._under, self.semantics)
        bottom = row(self.summary, None, self._copy_button, self._save_button, button("Close", self.reject))
        whole = column(top, body, self.remarks, bottom, margin=16, spacing=12)
        whole.setStretch(1, 1)
        self.setLayout(whole)
        self.resize(window.size().boundedTo(QSize(1100, 720)))

        with suppress(InputError):
            self.semantics.setCurrentText(window.workspace.studies.study(model).semantics or Semantics.EVENT)
        self.formats.setCurrentRow(0)
        self.formats.currentRowChanged.connect(self._prepare)
        self.semantics.currentIndexChanged.connect(self._prepare)
        self.finished.connect(self._cancel)
        self._prepare()

    @property
    def _choice(self) -> Format | str:
        return self._choices[self.formats.currentRow()]

    @property
    def _stem(self) -> str:
        page = self._window.pages.current
        if isinstance(self._choice, str) and page and (name := name_of(page.trail.end.subject)):
            return name
        return self._model.path.stem if self._model.path else self._model.content.name

    @cached_property
    def _diagram(self) -> QGraphicsScene | None:
        view = self._window.pages.view
        return view.picture() if view else None

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _prepare(self) -> None:
        self._cancel()
        self.texts = {}
        self.remarks.hide()
        choice = self._choice
        self._title.setText(f"Export {self._stem}")
        for widget in (self._under, self.semantics, self._copy_button):
            widget.setVisible(isinstance(choice, Format))
        if isinstance(choice, str):
            self._show_picture()
            return
        self._say("Preparing the text…")
        workspace, semantics = self._window.workspace, Semantics(self.semantics.currentText())
        try:
            study = workspace.studies.study(self._model)
        except InputError as error:
            self._refuse(error)
            return
        opened = workspace.own_documents
        snapshot, place = Snapshot.of(workspace.project, opened), place_of(self._model, opened)
        work = partial(_export_copy, snapshot, place, replace(study, semantics=semantics), choice)
        self._task = self._window.runner.start(f"Exporting to {choice.title}", work, self._show_texts, self._refuse)

    def _say(self, text: str) -> None:
        self.message.setText(text)
        self.summary.clear()
        self._show(self.message)

    def _refuse(self, error: InputError) -> None:
        self._say(f"This cannot be exported.\n\n{dialogs.sentences(error)}")

    def _show(self, page: QWidget) -> None:
        self._preview.setCurrentWidget(page)
        for each in (self._copy_button, self._save_button):
            each.setEnabled(page is not self.message)

    def _show_picture(self) -> None:
        if self._diagram is None:
            self._say("A picture is made of a network, a chart or an interface. Bring one to the front first.")
            return
        self._image.load(QByteArray(svg_text(self._diagram).encode()))
        self._image.renderer().setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)
        self.summary.setText("The whole diagram, in the light theme.")
        self._show(self._image)

    def _show_texts(self, export: Export) -> None:
        self.texts = texts = export.files
        self.remarks.setText("\n".join(export.remarks))
        self.remarks.setVisible(bool(self.remarks.text()))
        while page := self.files.widget(0):
            self.files.removeTab(0)
            page.deleteLater()
        for suffix, text in texts.items():
            editor = CodeEditor()
            editor.load(text[:_CHARACTERS_PREVIEWED], language_of(suffix))
            editor.setReadOnly(True)
            editor.setLineWrapMode(CodeEditor.LineWrapMode.WidgetWidth)
            self.files.addTab(editor, plain_caption(self._stem + suffix))
        size = plural(sum(text.count("\n") for text in texts.values()), "line")
        cut = any(len(text) > _CHARACTERS_PREVIEWED for text in texts.values())
        self.summary.setText(f"{size}, of which the first are shown" if cut else size)
        self._show(self.files)

    def _copy(self) -> None:
        QApplication.clipboard().setText(list(self.texts.values())[self.files.currentIndex()])
        self.summary.setText("Copied.")

    def _save(self) -> None:
        suffix = self._choice if isinstance(self._choice, str) else self._choice.suffix
        dialogs.choose_new_file(
            self, "Export", self._window.opener.working_folder() / (self._stem + suffix), self._confirm
        )

    def _confirm(self, path: Path) -> None:
        """The file dialog has asked about the chosen file, but not about those that go beside it."""
        beside = list(self._outputs(path))[1:]
        if taken := [each.name for each in beside if each.exists() and not path.exists()]:
            answers = {"Replace": partial(self._write, path), "Cancel": None}
            dialogs.ask(self, f"Replace {', '.join(taken)}?", f"It is written together with {path.name}.", answers)
        else:
            self._write(path)

    def _outputs(self, path: Path) -> dict[Path, str]:
        return {
            path.with_suffix(suffix) if place else path: text for place, (suffix, text) in enumerate(self.texts.items())
        }

    def _write(self, path: Path) -> None:
        outputs = self._outputs(path)
        try:
            if is_installed(path) or any(map(self._window.workspace.find, (path, *outputs))):
                raise refusal(
                    "unwritable", "That file is open here, or belongs to the program.", "Choose another name.", path
                )
            if isinstance(self._choice, str) and self._diagram:
                write_picture(self._window, self._diagram, path, self._choice[1:])
            else:
                write_all(outputs)
                self._window.workspace.say(f"Exported {' and '.join(each.name for each in outputs)}")
        except InputError as error:
            dialogs.report(self, "Nothing was exported", error)
            return
        self.accept()


def _export_copy(snapshot: Snapshot, place: Place, study: Study, format_: Format, task: Task) -> Export:
    mirror = Mirror(snapshot)
    task.report(text="compiling")
    subject = subject_of(mirror.project, mirror.model(place), study)
    task.report(text="writing")
    export = exported(format_, subject, study.properties)
    return replace(export, remarks=(*subject.remarks, *export.remarks))
