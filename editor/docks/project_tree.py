"""The project's folders and files, and below an open file, what is inside it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QMenu, QTreeWidgetItem, QWidget

from blockwright.editor.kinds import FOLDER, SEVERITIES, look_of, look_of_document, look_of_file
from blockwright.editor.navigation import Part, Trail, inside, parts_of
from blockwright.editor.trees import Row, Tree
from blockwright.editor.widgets import (
    Placeholder,
    column,
    make_action,
    plain_tip,
    row,
    search_field,
    surface,
    tool_button,
)
from blockwright.editor.workbench.new_document import new_document
from blockwright.editor.workbench.refactoring import ask_duplicate, ask_rename
from blockwright.editor.workspace import is_installed
from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.files.document import Document
from blockwright.model.files.index import is_model_file

if TYPE_CHECKING:
    from blockwright.editor.window import Window

Spot = tuple[Path, tuple[str, ...]]  # a file or a folder, and the names of the parts that lead inside it

_FILES_UNFOLDED = 30  # a project this small opens with all its folders unfolded


def install(window: Window) -> None:
    tree = ProjectTree(window)
    dock = window.add_dock("Project", tree, Qt.DockWidgetArea.LeftDockWidgetArea, "file-tree-outline")
    window.opener.folder_opened.connect(lambda: window.show_dock(dock))


class ProjectTree(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self._workspace = workspace = window.workspace
        self._paths: list[Path] = []
        self._unwritten: set[Path] = set()
        self._folder: Path | None = None
        self._rows: dict[Path, Row[Spot]] = {}
        self._unfolded: set[Spot] = set()
        self._outlined: set[Path] = set()
        self.search = search_field("Filter files")
        self.tree: Tree[Spot] = Tree()
        Placeholder(self.tree, "Open a file or a folder to see its project here.")
        new = tool_button("file-plus-outline", "New Document", self._new_in_project)
        self.setLayout(column(surface("panel", row(self.search, new, margin=6, spacing=2)), self.tree, spacing=0))

        self._pending = QTimer(self, singleShot=True, interval=0)
        self._pending.timeout.connect(self._refresh)
        self.search.textChanged.connect(self.tree.filter)
        self.tree.opened.connect(self._open)
        self.tree.itemExpanded.connect(self._unfold)
        self.tree.itemCollapsed.connect(self._fold)
        self.tree.menu_requested.connect(self._fill_menu)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # the files of a library differ at their ends
        workspace.project_changed.connect(self._list_files)
        for signal in (
            workspace.document_opened,
            workspace.document_changed,
            workspace.document_saved,
            workspace.diagnostics_changed,
        ):
            signal.connect(self._refresh_soon)
        window.pages.current_changed.connect(self._follow_page)

    def _list_files(self) -> None:
        workspace, folder = self._workspace, self._workspace.project.folder
        paths: list[Path] = []
        self._unwritten = new = self._new_files()
        if folder:
            texts = [*workspace.studies.files(self._window.pages.text_suffixes), *workspace.project.contracts()]
            found = {path for path in (*workspace.project.files(), *texts, *new) if path.is_relative_to(folder)}
            paths = sorted(found, key=_order)
        if (folder, paths) != (self._folder, self._paths):
            self._build(folder, paths)
        self._refresh_soon()

    def _new_files(self) -> set[Path]:
        """Those that saving would make."""
        unsaved = (each for document in self._workspace.documents for each in self._workspace.unsaved(document))
        return {each.path for each in unsaved if each.path and not each.path.exists()}

    def _build(self, folder: Path | None, paths: list[Path]) -> None:
        is_new = folder != self._folder
        self._folder, self._paths = folder, paths
        self.tree.clear()
        self._rows.clear()
        self._outlined.clear()
        if folder is None:
            return
        name = f"{folder.name} (example)" if is_installed(folder) else folder.name
        self._rows[folder] = self.tree.add(None, (folder, ()), FOLDER.icon, name, tip=str(folder))
        self._unfolded.add((folder, ()))
        for path in paths:
            self._rows[path] = self.tree.add(
                self._folder_row(path.parent), (path, ()), look_of_file(path).icon, path.name, tip=path.name
            )
        if is_new and len(paths) <= _FILES_UNFOLDED:
            self._unfolded.update((path, ()) for path, item in self._rows.items() if item.childCount())
        for path, item in self._rows.items():
            item.setExpanded((path, ()) in self._unfolded and item.childCount() > 0)
        self.tree.filter(self.search.text())

    def _folder_row(self, folder: Path) -> Row[Spot]:
        if folder not in self._rows:
            self._rows[folder] = self.tree.add(self._folder_row(folder.parent), (folder, ()), FOLDER.icon, folder.name)
        return self._rows[folder]

    def _refresh_soon(self) -> None:
        self._pending.start()

    def _refresh(self) -> None:
        """Open files show their kind, unsaved work, errors, and their insides."""
        workspace = self._workspace
        if self._new_files() != self._unwritten:
            self._list_files()
        opened = {document.path: document for document in workspace.documents if document.path}
        for path in (self._outlined | opened.keys()) & self._rows.keys():
            item, document = self._rows[path], opened.get(path)
            unsaved = document is not None and document in workspace.unsaved(document)
            faulty = document is not None and any(
                each.severity is Severity.ERROR for each in workspace.diagnostics(document)
            )
            look = look_of_document(document) if document else look_of_file(path)
            item.setText(0, path.name + (" •" if unsaved else ""))
            item.setIcon(0, SEVERITIES[Severity.ERROR].icon if faulty else look.icon)
            self._outline(item, Trail.at(document) if isinstance(document, Document) else None)
        self._outlined = set(opened)

    def _outline(self, item: Row[Spot], trail: Trail | None) -> None:
        """Fills a row with the parts inside it, but only as deep as it is unfolded."""
        assert item.value is not None
        path, names = item.value
        parts = list(parts_of(trail.end.subject)) if trail else []
        policy = QTreeWidgetItem.ChildIndicatorPolicy
        item.setChildIndicatorPolicy(policy.ShowIndicator if parts else policy.DontShowIndicatorWhenChildless)
        if item.value not in self._unfolded:
            parts = []
        children = [child for child in map(item.child, range(item.childCount())) if isinstance(child, Row)]
        if [child.text(0) for child in children] != [part.name for part in parts]:
            item.takeChildren()
            children = [
                self.tree.add(item, (path, (*names, part.name)), look_of(part).icon, part.name) for part in parts
            ]
        for child, part in zip(children, parts, strict=True):
            assert trail is not None
            child.setToolTip(0, plain_tip(getattr(part, "type_name", "")))
            self._outline(child, self._inside(trail, part))
        if parts:
            item.setExpanded(True)

    def _inside(self, trail: Trail, part: Part) -> Trail | None:
        try:
            return inside(self._workspace.project, trail, part)
        except InputError:
            return None

    def _unfold(self, item: QTreeWidgetItem) -> None:
        if (spot := self.tree.value(item)) and spot not in self._unfolded:
            self._unfolded.add(spot)
            self._refresh_soon()

    def _fold(self, item: QTreeWidgetItem) -> None:
        if spot := self.tree.value(item):
            self._unfolded.discard(spot)

    def _follow_page(self) -> None:
        root = self._window.pages.root
        if root and root.path in self._rows:
            current = self.tree.value(self.tree.currentItem())
            if not (current and current[0] == root.path):
                self.tree.setCurrentItem(self._rows[root.path])

    def _open(self, item: QTreeWidgetItem) -> None:
        if not (spot := self.tree.value(item)):
            return
        path, names = spot
        if path not in self._paths:
            item.setExpanded(not item.isExpanded())
        elif not names:
            self._window.opener.open(path)
        elif document := self._window.opener.read(path):
            self._workspace.show_instance(document, names)

    def _new_in_project(self) -> None:
        new_document(self._window, self._workspace.project.folder)

    def _fill_menu(self, menu: QMenu, item: QTreeWidgetItem | None) -> None:
        if item is None or not (spot := self.tree.value(item)):
            return
        path, names = spot
        is_file = path in self._paths
        folder = path.parent if is_file else path

        def add(text: str, slot: Callable[[], object], icon: str = "") -> None:
            menu.addAction(make_action(menu, text, slot, icon))

        if is_file:
            add("Open", partial(self._open, item), "open-in-app")
        if names:
            return
        if is_file and is_model_file(path):
            add("Rename Type…", partial(self._with_model, path, ask_rename), "form-textbox")
            add("Duplicate Type…", partial(self._with_model, path, ask_duplicate), "content-duplicate")
        add("New Document Here…", partial(new_document, self._window, folder), "file-plus-outline")
        menu.addSeparator()
        add("Copy Path", partial(QApplication.clipboard().setText, str(path)), "content-copy")
        add(
            "Show in File Manager", partial(QDesktopServices.openUrl, QUrl.fromLocalFile(folder)), "folder-open-outline"
        )

    def _with_model(self, path: Path, ask: Callable[[Window, Document], object]) -> None:
        if isinstance(document := self._window.opener.read(path), Document):
            self._window.opener.show(document)
            ask(self._window, document)


def _order(path: Path) -> list[tuple[bool, str]]:
    """Folders before files, each in alphabetical order."""
    return [*((False, part.lower()) for part in path.parent.parts), (True, path.name.lower())]
