"""Opening files and folders, and remembering the recent ones."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QStandardPaths, Signal
from PySide6.QtGui import QDropEvent

from blockwright.editor import dialogs
from blockwright.editor.navigation import Target, Trail, inside
from blockwright.editor.runner import Task
from blockwright.editor.workspace import is_installed
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.elements import SystemDefinition
from blockwright.model.files.document import Document
from blockwright.model.files.index import is_model_file
from blockwright.model.files.stored import Stored
from blockwright.model.files.suffixes import MODEL_SUFFIXES
from blockwright.model.project import Project

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_RECENT_KEPT = 10


class Opener(QObject):
    recent_changed = Signal()
    folder_opened = Signal()

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._workspace = window.workspace
        self._chosen_folders: list[Path] = []
        window.setAcceptDrops(True)
        window.installEventFilter(self)
        window.pages.current_changed.connect(self._follow_page)

    def choose_file(self) -> None:
        texts = " ".join(f"*{suffix}" for suffix in sorted(self._window.pages.text_suffixes))
        models = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in sorted(MODEL_SUFFIXES))
        filters = [f"Models and studies ({models} {texts})", "Studies (*.toml)", "All files (*)"]
        dialogs.choose_file(self._window, "Open", self.working_folder(), filters, self.open)

    def choose_folder(self) -> None:
        dialogs.choose_folder(self._window, "Open Folder", self.working_folder(), self.open)

    def open(self, path: Path) -> None:
        """Opens a model, a study or a folder, or says why not."""
        path = path.resolve()
        if path.is_dir():
            self._open_folder(path)
        elif document := self.read(path):
            self.show(self._workspace.studies.owner(document))
            self.remember(path)

    def read(self, path: Path) -> Stored | None:
        """The document of a file, with no tab yet; or None after a message."""
        try:
            if (
                path.is_file()
                and not is_model_file(path)
                and path.suffix.lower() not in self._window.pages.text_suffixes
            ):
                document = self._workspace.project.open(path)  # the content decides, not the name
                self._workspace.keep(document)
                return document
            if not path.exists() and not self._workspace.find(path):
                raise refusal("unreadable", "This file does not exist.", "It may have been moved or deleted.", path)
            return self._workspace.open(path)
        except InputError as error:
            self._window.report(f"{path.name} cannot be opened", error)
            return None

    def show(self, document: Stored) -> None:
        """Brings up a document's tab. A system opens at its first application, which is what there is to see."""
        page = self._window.pages.page_of(document)
        trail = Trail.at(document)
        if page and page.trail.root is document:
            trail = page.trail
        elif isinstance(document, Document) and isinstance(document.content, SystemDefinition):
            drawn = [each for each in document.content.applications if each.network.instances]
            trail = inside(self._workspace.project, trail, drawn[0]) if drawn else trail
        self._workspace.go(Target(trail))

    def working_folder(self) -> Path:
        """Where the user's files are likely to be. It is never inside the installation."""
        document = self._window.pages.document
        candidates = [
            document.path.parent if document and document.path else None,
            self._workspace.project.folder,
            *(path if path.is_dir() else path.parent for path in self.recent()),
            Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)),
        ]
        return next((each for each in candidates if each and each.is_dir() and not is_installed(each)), Path.home())

    def recent(self) -> list[Path]:
        return [Path(line) for line in str(self._window.settings.value("recent", "")).splitlines()]

    def remember(self, path: Path) -> None:
        if not is_installed(path):
            self.set_recent([path, *(other for other in self.recent() if other != path)])

    def set_recent(self, paths: list[Path]) -> None:
        self._window.settings.setValue("recent", "\n".join(map(str, paths[:_RECENT_KEPT])))
        self.recent_changed.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent):
            return False
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.setAccepted(bool(paths))
        if event.type() == QEvent.Type.Drop:
            for path in paths:
                self.open(path)
        return True

    def _open_folder(self, folder: Path) -> None:
        def index(task: Task) -> Project:
            project = Project(folder)
            project.files()
            task.report()
            project.catalogue()
            return project

        def use(project: Project) -> None:
            self._chosen_folders.insert(0, folder)
            self._workspace.use_project(project)
            self.remember(folder)
            self.folder_opened.emit()

        self._window.runner.start(f"Reading {folder.name}", index, use)

    def _follow_page(self) -> None:
        """The project is that of the file in front, so that the tree, search and rename see its neighbours."""
        root, project = self._window.pages.root, self._workspace.project
        if root is None or root.path is None:
            return
        path = root.path.resolve()
        if project.folder and path.is_relative_to(project.folder) and self._belongs(path):
            return
        if not any(entry.path == path for entry in project.catalogue()):
            chosen = next((folder for folder in self._chosen_folders if path.is_relative_to(folder)), None)
            self._workspace.open_project(chosen or path)

    def _belongs(self, path: Path) -> bool:
        """A file in the home folder makes that folder the project, though not what lies below it."""
        project = self._workspace.project
        return path.parent == project.folder or any(file.parent == path.parent for file in project.files())
