"""Notices what other programs do to the files of the project."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QFileSystemWatcher, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

from blockwright.editor.page import Page
from blockwright.model.diagnostics import InputError
from blockwright.model.files.stored import Stored
from blockwright.model.files.suffixes import SOURCE_SUFFIXES

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_PAUSE_MS = 300  # other programs write in several steps

Marks = dict[str, tuple[int, int] | None]


def install(window: Window) -> None:
    DiskWatch(window)


class DiskWatch(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._workspace = workspace = window.workspace
        self._watcher = QFileSystemWatcher(self)
        self._pending = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pending.timeout.connect(self.look)
        self._rewatch = QTimer(self, singleShot=True, interval=0)  # a rename opens many files at once
        self._rewatch.timeout.connect(self._watch)
        self._surroundings: Marks = {}
        self._watcher.fileChanged.connect(self._look_soon)
        self._watcher.directoryChanged.connect(self._look_soon)
        for signal in (workspace.document_opened, workspace.document_saved, workspace.document_closed):
            signal.connect(self._watch_soon)
        workspace.project_changed.connect(self._take_stock)
        window.closing.connect(self._stop)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.applicationStateChanged.connect(self._state_changed)
        window.command("File", "Look for Changes on Disk", self.look_everywhere, "refresh")

    def look(self, *, everywhere: bool = False) -> None:
        for document in list(self._workspace.documents):
            self._look_at(document)
        before, now = self._surroundings, self._fingerprint()
        self._surroundings = now
        opened = {str(document.path) for document in self._workspace.documents}  # those have been asked about
        if everywhere or before.keys() != now.keys() or any(now[path] != before[path] for path in now.keys() - opened):
            self._workspace.refresh_project()
        self._watch()  # a file that was replaced is no longer watched

    def look_everywhere(self) -> None:
        self.look(everywhere=True)

    def _look_at(self, document: Stored) -> None:
        page = self._window.pages.page_of(document)
        key = f"disk {document.title}"
        if not document.changed_on_disk():
            if page:
                page.hide_notice(key)
        elif page:
            self._ask(page, document, key)
        elif not document.modified:
            with suppress(InputError):
                document.reload()
                self._workspace.history.forget(document)
                self._workspace.announce([document])

    def _ask(self, page: Page, document: Stored, key: str) -> None:
        def keep() -> None:
            document.accept_disk_change()
            self._workspace.announce([document])
            page.hide_notice(key)

        def reload() -> None:
            self._window.saver.reload(document)
            self._look_at(document)

        if document.path and document.path.exists():
            loss = " Reloading drops your unsaved changes." if document in self._workspace.unsaved(document) else ""
            text = f"{document.title} was changed by another program.{loss}"
            page.show_notice(key, text, {"Reload": reload, "Keep Mine": keep}, "warning")
        else:
            close = partial(self._window.saver.close_page, page)
            page.show_notice(
                key, f"{document.title} is no longer on disk.", {"Keep Mine": keep, "Close": close}, "warning"
            )

    def _fingerprint(self) -> Marks:
        project = self._workspace.project
        return _marks_in({os.path.dirname(file) for file in project.files()} | {str(project.folder or "")})  # noqa: PTH120

    def _take_stock(self) -> None:
        self._surroundings = self._fingerprint()
        self._watch()

    def _watch_soon(self) -> None:
        self._rewatch.start()

    def _watch(self) -> None:
        paths = [each.path for each in self._workspace.documents if each.path]
        wanted = {str(path) for path in (*paths, *(path.parent for path in paths)) if path.exists()}
        if folder := self._workspace.project.folder:
            wanted.update([str(folder)] if folder.is_dir() else [])
        watched = {*self._watcher.files(), *self._watcher.directories()}
        if watched - wanted:
            self._watcher.removePaths(list(watched - wanted))
        if wanted - watched:
            self._watcher.addPaths(list(wanted - watched))

    def _look_soon(self) -> None:
        self._pending.start()

    def _state_changed(self, state: Qt.ApplicationState) -> None:
        if state == Qt.ApplicationState.ApplicationActive:
            self._look_soon()

    def _stop(self) -> None:
        self._pending.timeout.disconnect(self.look)


def _marks_in(folders: Iterable[str]) -> Marks:
    """The folders there, and the time and size of each source. An export or a backup changes nothing in a project."""
    marks: Marks = {}
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in (each for each in entries if not each.name.startswith(".")):
                with suppress(OSError):
                    if entry.is_dir():
                        marks[entry.path] = None
                    elif entry.name[entry.name.rfind(".") :].lower() in SOURCE_SUFFIXES:
                        marks[entry.path] = (status := entry.stat()).st_mtime_ns, status.st_size
    return marks
