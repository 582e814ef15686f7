"""The command palette: every command, file and type, by typing a few letters of its name."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QIcon, QKeySequence
from PySide6.QtWidgets import QFrame, QSizePolicy, QTreeWidgetItem, QWidget

from blockwright.editor.kinds import caption_of, look_of, look_of_file
from blockwright.editor.navigation import Target, parts_of
from blockwright.editor.theme import icon
from blockwright.editor.trees import Tree
from blockwright.editor.widgets import Placeholder, column, search_field, tool_button
from blockwright.model.elements import BlockType, Element

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_CHOICES_SHOWN = 60


class Choice(NamedTuple):
    text: str
    detail: str
    icon: QIcon
    run: Callable[[], object]


def install(window: Window) -> None:
    window.menu("Go").addSeparator()
    window.command(
        "Go", "Go to File or &Element…", lambda: Palette(window, places(window)), "file-find-outline", "Ctrl+P"
    )
    everything = window.command(
        "View",
        "&Command Palette…",
        lambda: Palette(window, commands(window) + places(window)),
        "console-line",
        "Ctrl+Shift+P; Ctrl+K",
    )
    bar = window.add_toolbar("Command Palette")
    gap = QWidget()
    gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    bar.addWidget(gap)
    shortcut = tool_button("magnify", "Commands", everything.trigger, text=True)
    shortcut.setToolTip(everything.toolTip())
    shortcut.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    bar.addWidget(shortcut)
    bar.setMinimumWidth(bar.sizeHint().width())  # in a narrow window, the other toolbars give way


def commands(window: Window) -> list[Choice]:
    blank = icon("chevron-right", "border")
    return [
        Choice(
            action.text().replace("&&", "\0").replace("&", "").replace("\0", "&"),
            action.shortcut().toString(QKeySequence.SequenceFormat.NativeText),
            blank if action.icon().isNull() else action.icon(),
            action.trigger,
        )
        for action in window.all_commands()
        if action.isEnabled()
    ]


def places(window: Window) -> list[Choice]:
    """The elements of the page in front, then the project's files."""
    workspace, found = window.workspace, []
    if page := window.pages.current:
        for element in _named_elements(page.trail.end.subject):
            look = look_of(element)
            found.append(
                Choice(caption_of(element), look.noun, look.icon, partial(workspace.go, Target(page.trail, element)))
            )
    opened = [document.path for document in workspace.documents if document.path and document.modified]
    for path in dict.fromkeys(
        [*opened, *workspace.project.files(), *workspace.studies.files(window.pages.text_suffixes)]
    ):
        found.append(Choice(path.name, path.parent.name, look_of_file(path).icon, partial(window.opener.open, path)))
    return found


def _named_elements(subject: Element | None) -> list[Element]:
    found: list[Element] = [*parts_of(subject)]
    if isinstance(subject, BlockType):
        found += [*(subject.chart.states if subject.chart else ()), *subject.algorithms, *subject.methods]
    return found


def rank(query: str, text: str) -> int | None:
    """How well a text fits what was typed, the lower the better; None if it does not."""
    query, text = query.lower().strip(), text.lower()
    if text.startswith(query):
        return 0
    if all(any(word.startswith(part) for word in text.split()) for part in query.split()):
        return 1
    if all(part in text for part in query.split()):
        return 2
    letters = iter(text)
    return 3 if all(letter in letters for letter in query.replace(" ", "")) else None


class Palette(QFrame):
    def __init__(self, window: Window, choices: list[Choice]) -> None:
        super().__init__(window, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setProperty("surface", "popup")
        self._choices = choices
        self.field = search_field("Type a few letters of a name")
        self.list: Tree[Choice] = Tree(details=True)
        self.list.setRootIsDecorated(False)
        self.list.setIconSize(QSize(18, 18))
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        Placeholder(self.list, "Nothing has such a name.")
        self.setLayout(column(self.field, self.list, margin=8, spacing=8))
        self.field.textChanged.connect(self._filter)
        self.field.returnPressed.connect(lambda: self._run(self.list.currentItem()))
        self.list.steer_from(self.field)
        self.list.itemClicked.connect(self._run)
        self._filter("")
        self.resize(600, 400)
        self.move(window.mapToGlobal(QPoint((window.width() - self.width()) // 2, 72)))
        self.show()
        self.field.setFocus()

    def _filter(self, query: str) -> None:
        ranked = [(place, choice) for choice in self._choices if (place := rank(query, choice.text)) is not None]
        ranked.sort(key=lambda pair: (pair[0], len(pair[1].text) if query else 0))
        self.list.clear()
        for _, choice in ranked[:_CHOICES_SHOWN]:
            self.list.add(None, choice, choice.icon, choice.text, choice.detail)
        self.list.select_first()

    def _run(self, item: QTreeWidgetItem | None) -> None:
        if choice := self.list.value(item):
            self.close()
            choice.run()
