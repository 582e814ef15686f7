"""A crashed editor's unsaved work is offered back."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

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
