"""After a fault: unexpected exceptions become a message, and a crashed editor's work is offered back."""

from __future__ import annotations

import sys
import traceback
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication

from blockwright.editor import dialogs
from blockwright.editor.studies import is_study_file
from blockwright.editor.workbench.journal import Entry, Leftover, digest
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument

if TYPE_CHECKING:
    from blockwright.editor.window import Window


def offer_recovery(window: Window) -> None:
    """Asks about one crashed editor's work at a time."""
    _offer(window, window.journal.leftovers())


def _offer(window: Window, leftovers: list[Leftover]) -> None:
    if not leftovers:
        return
    leftover, *rest = leftovers

    def discard() -> None:
        leftover.delete()
        _offer(window, rest)

    def later() -> None:
        for each in leftovers:
            each.lock.unlock()

    def recover() -> None:
        if _recover(window, leftover):
            discard()
        else:
            later()

    names = "\n".join(entry.path or "An untitled document" for entry in leftover.entries[:12])
    detail = f"The editor ended while these had changes that were not saved:\n\n{names}"
    dialogs.ask(window, "Recover unsaved work?", detail, {"Recover": recover, "Discard": discard, "Later": later})


def _recover(window: Window, leftover: Leftover) -> bool:
    """Whether all of it is back, and safe in this editor's own journal."""
    workspace, complete = window.workspace, True
    for entry in sorted(leftover.entries, key=lambda entry: not entry.is_model):
        try:
            document = _restore(window, entry)
        except InputError as error:
            window.report(f"{Path(entry.path).name} was not recovered", error)
            complete = False
            continue
        if digest(document.path) != entry.base:
            window.saver.outdated.add(document)
        workspace.history.forget(document)
        workspace.announce([document])
        window.opener.show(workspace.studies.owner(document))
    return window.journal.write() and complete


def _restore(window: Window, entry: Entry) -> Stored:
    workspace = window.workspace
    path = Path(entry.path) if entry.path else None
    document = workspace.find(path) if path else None
    if document and document in workspace.unsaved(document):
        raise refusal("unwritable", "It has other unsaved changes now.", "Save those; the next start will ask again.")
    if document is None:
        kind = Document if entry.is_model else TextDocument
        try:
            document = kind.open(path) if path else kind.from_bytes(entry.data)
        except InputError:  # never saved, or since deleted or damaged
            document = kind.from_bytes(entry.data, path)
        document.restore(entry.data)
        workspace.add(document)
        if path and is_study_file(path):
            workspace.open(path)
    else:
        document.restore(entry.data)
    return document


class Guard(QObject):
    """Catches what no other code did. Edits are all or nothing, so the documents can still be saved."""

    _caught = Signal(object)

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._seen: set[str] = set()
        self._showing = False
        self._previous = sys.excepthook
        # Queued, because the exception may have come from a paint event or from another thread.
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = self._catch
        window.closing.connect(self._stand_down)

    def _stand_down(self) -> None:
        sys.excepthook = self._previous

    def _catch(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        self._caught.emit(error)

    def _show(self, error: BaseException) -> None:
        window = self._window
        if isinstance(error, KeyboardInterrupt):
            window.close()
            return
        if isinstance(error, InputError):
            window.report("This cannot be done", error)
            return
        details = "".join(traceback.format_exception(error))
        # A fault in painting comes again with every frame, and must not bury the Save command under dialogs.
        if self._showing or details in self._seen:
            window.workspace.say(f"Unexpected error: {error}")
            return
        self._seen.add(details)
        self._showing = True
        answers: dict[str, dialogs.Answer] = {
            "Save All": partial(window.saver.save, window.workspace.documents),
            "Copy Details": partial(QApplication.clipboard().setText, details),
            "Continue": None,
        }
        detail = "This is a fault in Blockwright, not in your files. Your work is still here and can be saved."
        dialogs.ask(window, "Something went wrong", detail, answers, details).finished.connect(self._dismissed)
        window.journal.write()

    def _dismissed(self) -> None:
        self._showing = False
