"""The list of errors and warnings. Every entry leads to its place."""

from __future__ import annotations

from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QApplication, QHeaderView, QMenu, QTreeWidgetItem, QWidget

from blockwright.editor.kinds import SEVERITIES, caption_of
from blockwright.editor.runner import Task
from blockwright.editor.studies import ignored_beside
from blockwright.editor.text.offsets import line_span
from blockwright.editor.theme import icon
from blockwright.editor.trees import Tree
from blockwright.editor.widgets import Placeholder, column, make_action, row, search_field, surface, tool_button
from blockwright.model.contracts import SUFFIX as CONTRACT_SUFFIX
from blockwright.model.contracts.warnings import diagnose_text
from blockwright.model.diagnostics import Diagnostic, InputError, Severity
from blockwright.model.edits import texts
from blockwright.model.elements import Connection
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.rules import diagnose
from blockwright.model.wording import plural

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_ROWS_SHOWN = 2000


class Problem(NamedTuple):
    diagnostic: Diagnostic
    place: Stored | Path  # an open document, or a file that was checked without being opened


def install(window: Window) -> None:
    problems = Problems(window)
    dock = window.add_dock("Problems", problems, Qt.DockWidgetArea.BottomDockWidgetArea, "alert-circle-outline")
    problems.summary.defaultAction().triggered.connect(lambda: window.show_dock(dock))
    window.statusBar().addPermanentWidget(problems.summary)
    check = window.command("Model", "&Check Whole Project", problems.check_project, "playlist-check", "Ctrl+Shift+B")
    check.triggered.connect(lambda: window.show_dock(dock))
    window.command("Go", "Next &Problem", problems.go_to_next, "alert-circle-outline", "F4")


def check_files(
    folder: Path, libraries: tuple[Path, ...], files: list[Path], task: Task
) -> dict[Path, list[Diagnostic]]:
    """With a project of its own, which no other thread touches."""
    project, found = Project(folder, libraries), {}
    for number, path in enumerate(files):
        task.report(number, len(files), path.name)
        try:
            if path.suffix.lower() == CONTRACT_SUFFIX:
                found[path] = diagnose_text(TextDocument.open(path).text, path)
            else:
                found[path] = list(diagnose(project, project.load(path), ignored_beside(path)))
        except InputError as error:
            found[path] = list(error.diagnostics)
    return found


class Problems(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self._workspace = workspace = window.workspace
        self._unopened: dict[Path, list[Diagnostic]] = {}
        self._checked: Project | None = None
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._count)
        self.list: Tree[Problem] = Tree("Problem", "Where", "Code")
        self.list.setRootIsDecorated(False)
        self.list.setHeaderHidden(True)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.header().setMaximumSectionSize(2000)
        self._placeholder = Placeholder(self.list, "")
        self.search = search_field("Filter")
        self.search.setMaximumWidth(220)
        self._toggles = {}
        for severity, look in SEVERITIES.items():
            toggle = self._toggles[severity] = tool_button(look.icon_name, f"{look.noun}s", self._refresh, text=True)
            toggle.defaultAction().setIcon(look.icon)
            toggle.defaultAction().setCheckable(True)
            toggle.defaultAction().setChecked(True)
            toggle.setProperty("role", "filter")
        self.summary = tool_button("check-circle-outline", "No problems", self._refresh, text=True)
        self.summary.setIconSize(QSize(15, 15))
        self.summary.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        everything = tool_button("playlist-check", "Check Whole Project", self.check_project, text=True)
        bar = surface("panel", row(*self._toggles.values(), None, everything, self.search, margin=4))
        self.setLayout(column(bar, self.list, spacing=0))

        self.search.textChanged.connect(self._refresh)
        self.list.itemClicked.connect(self._go)
        self.list.opened.connect(self._go)
        self.list.menu_requested.connect(self._fill_menu)
        workspace.diagnostics_changed.connect(self._refresh)
        workspace.document_opened.connect(self._supersede)
        workspace.document_closed.connect(self._refresh)
        workspace.checks.ended.connect(self._count)
        self._refresh()

    def problems(self) -> list[Problem]:
        """Errors first."""
        workspace = self._workspace
        found = [
            Problem(each, document) for document in workspace.documents for each in workspace.diagnostics(document)
        ]
        if self._checked is workspace.project:
            found += [Problem(each, path) for path, diagnostics in self._unopened.items() for each in diagnostics]
        return sorted(found, key=lambda problem: problem.diagnostic.severity is not Severity.ERROR)

    def check_project(self) -> None:
        self._window.commit()
        workspace, project = self._workspace, self._workspace.project
        workspace.checks.start()
        if project.folder is None:
            workspace.say("Open a file or a folder first")
            return

        def done(found: dict[Path, list[Diagnostic]]) -> None:
            opened = {document.path for document in workspace.documents}
            self._checked = project
            self._unopened = {path: each for path, each in found.items() if path not in opened}
            self._refresh()
            workspace.say(f"Checked {plural(len(found), 'file')}")

        work = partial(check_files, project.folder, project.libraries, [*project.files(), *project.contracts()])
        self._window.runner.start("Checking the project", work, done)

    def go_to_next(self) -> None:
        if count := self.list.topLevelItemCount():
            item = self.list.topLevelItem((self.list.currentIndex().row() + 1) % count)
            if item:
                self.list.setCurrentItem(item)
                self._go(item)

    def _supersede(self, document: Stored) -> None:
        if document.path:
            self._unopened.pop(document.path, None)
        self._soon.start()

    def _refresh(self) -> None:
        problems = self.problems()
        self._count()
        words = self.search.text().lower().split()
        scroll = self.list.verticalScrollBar().value()
        current = self.list.value(self.list.currentItem())
        self.list.clear()
        for problem in problems:
            diagnostic = problem.diagnostic
            cells = (diagnostic.wording, _where(problem), diagnostic.code)
            if not (
                self._toggles[diagnostic.severity].isChecked()
                and all(word in " ".join(cells).lower() for word in words)
            ):
                continue
            if self.list.topLevelItemCount() == _ROWS_SHOWN:
                self.list.add(
                    None, None, icon("dots-horizontal", "muted"), "There are more. Filter the list to see them."
                )
                break
            item = self.list.add(None, problem, SEVERITIES[diagnostic.severity].icon, *cells, tip=str(diagnostic))
            if problem == current:
                self.list.setCurrentItem(item)
        self.list.verticalScrollBar().setValue(scroll)

    def _count(self) -> None:
        counts = Counter(problem.diagnostic.severity for problem in self.problems())
        for severity, toggle in self._toggles.items():
            toggle.defaultAction().setText(plural(counts[severity], severity.value))
            toggle.defaultAction().setToolTip(f"Show or hide {severity.value}s")
        present = [severity for severity in Severity if counts[severity]]
        action = self.summary.defaultAction()
        if present:
            look = ", ".join(plural(counts[each], each.value) for each in present), SEVERITIES[present[0]].icon
            self._placeholder.setText("No problem matches the filter.")
        elif self._workspace.checks.has_seen_all:
            look = "No problems", icon("check-circle-outline", "success")
            self._placeholder.setText("No problems in the open files.")
        else:
            look = "Not checked yet", icon("dots-horizontal", "muted")
            self._placeholder.setText("The open files have not been checked yet.")
        action.setText(look[0])
        action.setIcon(look[1])

    def _go(self, item: QTreeWidgetItem) -> None:
        if problem := self.list.value(item):
            place, diagnostic = problem.place, problem.diagnostic
            # For a file that cannot be opened, the place to be is the message that says why.
            if document := self._window.opener.read(place) if isinstance(place, Path) else place:
                span = diagnostic.span
                if isinstance(document, TextDocument) and span is None:
                    span = line_span(document.text, diagnostic.line or 1)
                self._workspace.reveal(document, diagnostic.element, span)

    def _fill_menu(self, menu: QMenu, item: QTreeWidgetItem | None) -> None:
        if not (problem := self.list.value(item)):
            return
        diagnostic, place = problem
        menu.addAction(
            make_action(menu, "Copy", partial(QApplication.clipboard().setText, str(diagnostic)), "content-copy")
        )
        if (
            diagnostic.severity is Severity.WARNING
            and isinstance(place, Document)
            and not self._workspace.read_only(place)
        ):
            ignore = partial(self._ignore, place, diagnostic.code)
            menu.addAction(make_action(menu, f"Ignore '{diagnostic.code}' in the Study", ignore, "bell-off-outline"))

    def _ignore(self, model: Document, code: str) -> None:
        studies = self._workspace.studies
        self._workspace.apply(
            lambda: texts.set_key(studies.text(model), ("ignore",), [*studies.study(model).ignore, code])
        )


def _where(problem: Problem) -> str:
    diagnostic, place = problem
    file = place.name if isinstance(place, Path) else place.title
    # The message of a wire begins with its two ends, and needs the room.
    caption = caption_of(element) if (element := diagnostic.element) and not isinstance(element, Connection) else ""
    if caption and caption != Path(file).stem:
        return f"{file} › {caption if len(caption) < 32 else caption[:30] + '…'}"
    return f"{file}:{diagnostic.line}" if diagnostic.line else file
