"""The welcome page, with the examples and the recent files, and the Help menu."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, qVersion
from PySide6.QtGui import QKeySequence, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QLayout, QPushButton, QSizePolicy, QWidget

from blockwright.editor import dialogs
from blockwright.editor.kinds import FOLDER, look_of_file
from blockwright.editor.pictures import scene_of
from blockwright.editor.style import logo
from blockwright.editor.theme import icon, theme
from blockwright.editor.widgets import (
    ElidedLabel,
    button,
    clear_layout,
    column,
    label,
    plain_tip,
    row,
    scrolling,
    surface,
)
from blockwright.editor.workbench.new_document import new_document
from blockwright.model.elements import SystemDefinition
from blockwright.model.files.disk import read_text
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.study import SUFFIX, Semantics, read_study
from blockwright.resources import EXAMPLES

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_COLUMNS = 3
_RECENT_SHOWN = 4
_THUMBNAIL_HEIGHT = 96


class Example(NamedTuple):
    study: Path
    name: str
    model: Document
    project: Project
    semantics: Semantics

    @property
    def summary(self) -> str:
        """A further study of a model is told apart by the first sentence of its opening comment."""
        if self.model.path and self.model.path.stem != self.study.stem:
            return read_text(self.study).partition(".")[0].removeprefix("# ")
        return self.model.content.comment


def examples() -> Iterator[Example]:
    """Each study among the examples, the boiler first."""
    for path in sorted(EXAMPLES.glob(f"*/*{SUFFIX}"), key=lambda path: (path.stem != "Boiler", path)):
        study = read_study(path)
        project = Project(study.model, study.libraries)
        yield Example(path, path.stem, project.open(study.model), project, study.semantics or Semantics.EVENT)


def install(window: Window) -> None:
    welcome = Welcome(window)
    show = window.command("Help", "&Welcome", welcome.bring_up, "home-outline")
    window.command("Help", "&Keyboard Shortcuts", partial(_list_shortcuts, window), "keyboard-outline")
    window.command("Help", "&About Blockwright", partial(_about, window), "information-outline")
    window.pages.emptied.connect(show.trigger)
    welcome.bring_up()


def _list_shortcuts(window: Window) -> None:
    keyed = [action for action in window.all_commands() if action.shortcuts()]
    lines = [
        f"{each.shortcut().toString(QKeySequence.SequenceFormat.NativeText):<16}{each.iconText()}" for each in keyed
    ]
    dialogs.ask(
        window, "Keyboard Shortcuts", "Those of the menus, and of the view in front.", {"Close": None}, "\n".join(lines)
    )


def _about(window: Window) -> None:
    detail = (
        f"Draw, simulate, prove and export IEC 61499 function block networks.\n\nMIT licence. Built on Qt {qVersion()}."
    )
    dialogs.ask(window, f"Blockwright {version('blockwright')}", detail, {"Close": None})


class _Tile(QPushButton):
    """A button with a layout of its own."""

    def __init__(self, role: str, name: str, content: QLayout) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setProperty("role", role)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setLayout(content)
        self._content = content
        for child in self.findChildren(QWidget):
            child.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def sizeHint(self) -> QSize:
        return self._content.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self._content.minimumSize()


class _Thumbnail(QWidget):
    """The example's first diagram."""

    def __init__(self, example: Example) -> None:
        super().__init__()
        self.setFixedHeight(_THUMBNAIL_HEIGHT)
        content = example.model.content
        subject = content.applications[0] if isinstance(content, SystemDefinition) else content
        self._scene = scene_of(example.project, example.model, subject, colors=theme.colors)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._scene.colors is not theme.colors:
            self._scene.set_colors(theme.colors)
        source = self._scene.content_rect()
        target = QRectF(QPointF(), source.size().scaled(self.size().toSizeF(), Qt.AspectRatioMode.KeepAspectRatio))
        target.moveCenter(QRectF(self.rect()).center())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._scene.render(painter, target, source)


class Welcome(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.hide()
        self._window = window
        self._recent = column(spacing=0)
        self._cards = QGridLayout()
        self._cards.setSpacing(12)
        tagline = label("Draw IEC 61499 networks, step through them, and prove what they do.", "muted")
        heading = row(
            QLabel(pixmap=logo().pixmap(56, 56)),
            column(label("Blockwright", "title"), tagline, spacing=0),
            None,
            spacing=16,
        )
        start = row(
            button("New…", partial(new_document, window), "plus", primary=True),
            button("Open File…", window.opener.choose_file, "file-outline"),
            button("Open Folder…", window.opener.choose_folder, "folder-open-outline"),
            None,
            spacing=8,
        )
        content = QWidget(maximumWidth=900)
        content.setLayout(
            column(
                heading,
                start,
                column(label("RECENT", "section"), self._recent),
                column(label("EXAMPLES", "section"), self._cards, spacing=10),
                None,
                margin=28,
                spacing=22,
            )
        )
        centred = row(None, content, None)
        centred.setStretch(1, 100)
        self.setLayout(column(scrolling(surface("canvas", centred))))
        window.opener.recent_changed.connect(self._list_recent)
        self._list_recent()

    def bring_up(self) -> None:
        self._window.pages.show_tab(self, icon("home-outline", "accent"), "Welcome")

    def showEvent(self, event: QShowEvent) -> None:
        """The examples are read only if the page is looked at."""
        if self._cards.isEmpty():
            for place, example in enumerate(examples()):
                self._cards.addWidget(self._card(example), *divmod(place, _COLUMNS))
                self._cards.setColumnStretch(place % _COLUMNS, 1)
        super().showEvent(event)

    def _card(self, example: Example) -> QWidget:
        summary = label(example.summary, "muted", wrap=True)
        summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        summary.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 4)
        title = row(ElidedLabel(example.name, "heading"), None, label(example.semantics.value, "muted"))
        card = _Tile("card", example.name, column(_Thumbnail(example), title, summary, margin=12))
        card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        card.setToolTip(plain_tip(summary.text()))
        card.clicked.connect(lambda: self._window.opener.open(example.study))
        return card

    def _list_recent(self) -> None:
        clear_layout(self._recent)
        paths = self._window.opener.recent()[:_RECENT_SHOWN]
        if not paths:
            self._recent.addWidget(label("The files and folders that you open will be listed here.", "muted"))
        for path in paths:
            self._recent.addWidget(self._link(path))

    def _link(self, path: Path) -> QWidget:
        look = look_of_file(path) if path.suffix else FOLDER
        place = ElidedLabel(str(path.parent), "muted", Qt.TextElideMode.ElideMiddle)
        line = row(QLabel(pixmap=look.icon.pixmap(16, 16)), label(path.name), place, margin=5, spacing=10)
        line.setStretch(2, 1)
        link = _Tile("link", path.name, line)
        link.clicked.connect(lambda: self._window.opener.open(path))
        return link
