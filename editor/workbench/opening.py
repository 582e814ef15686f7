"""Opening files and folders, and remembering the recent ones."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QStandardPaths, Signal
from PySide6.QtGui import QDropEvent

from blockwright.editor import dialogs
from blockwright.editor.navigation import Target, Trail, inside
from blockwright.editor.runner import Task
from blockwright.editor.studies import is_study_file
from blockwright.editor.workspace import exceed, is_installed, size_of
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.elements import SystemDefinition
from blockwright.model.files.document import Document
from blockwright.model.files.index import is_model_file
from blockwright.model.files.stored import Stored
from blockwright.model.files.suffixes import MODEL_SUFFIXES
from blockwright.model.project import Project
from blockwright.model.study import study_for

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_RECENT_KEPT = 10
_LIGHT_FILE = 400_000  # bytes, which are read before the user would notice
_LIGHT_PROJECT = 1_000_000  # bytes of models, of which only the names are read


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
        """Opens a model, a study or a folder, or says why not. What takes long to read appears later."""
        path = path.resolve()
        if path.is_dir():
            self._open_folder(path)
        elif project := self._slow_project(path):
            work = partial(_read_ahead, project, path)
            self._window.runner.start(f"Reading {path.name}", work, partial(self._open_in, path))
        else:
            self._open_file(path)

    def _slow_project(self, path: Path) -> Project | None:
        """A project of its own for another thread, if the file is large or leads into a large one."""
        if self._workspace.find(path) or not path.is_file() or not (is_model_file(path) or is_study_file(path)):
            return None
        model, current = _model_of(path), self._workspace.project
        if self._workspace.find(model):
            return None
        if self._is_in_reach(model):
            return Project(current.opened_at) if size_of(model) > _LIGHT_FILE else None
        project = Project(self._top_for(model))
        is_slow = size_of(model) > _LIGHT_FILE or exceed(_LIGHT_PROJECT, map(size_of, project.files()))
        return project if is_slow else None

    def _open_in(self, path: Path, project: Project) -> None:
        self._workspace.use_project(project)
        self._open_file(path)

    def _open_file(self, path: Path) -> None:
        if document := self.read(path):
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
        root = self._window.pages.root
        if root and root.path and not self._is_in_reach(path := root.path.resolve()):
            self._workspace.open_project(self._top_for(path))

    def _is_in_reach(self, path: Path) -> bool:
        """A file in the home folder makes that folder the project, though not what lies below it."""
        project = self._workspace.project
        is_below = project.folder is not None and path.is_relative_to(project.folder)
        if is_below and (path.parent == project.folder or any(file.parent == path.parent for file in project.files())):
            return True
        return any(entry.path == path for entry in project.catalogue())

    def _top_for(self, path: Path) -> Path:
        return next((folder for folder in self._chosen_folders if path.is_relative_to(folder)), path)


def _model_of(path: Path) -> Path:
    with suppress(InputError):
        return study_for(path).model.resolve() if is_study_file(path) else path
    return path


def _read_ahead(project: Project, path: Path, task: Task) -> Project:
    """Reads what the first view will ask for. A fault is reported when the window comes to it."""
    with suppress(InputError):
        document = project.load(_model_of(path))
        task.report(text="finding its types")
        project.catalogue()
        project.catalogue(document)
        document.scale  # noqa: B018 - it is worked out once, from every network
        for _, network in islice(document.networks(), 1):
            task.report()
            project.wiring(document, network)
    return project
