"""A copy of all unsaved work, kept on disk for as long as the editor runs, so that a crash loses none of it."""

from __future__ import annotations

import base64
import hashlib
import json
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from blockwright.editor.workspace import Workspace, explain
from blockwright.model.diagnostics import InputError
from blockwright.model.files.disk import write_atomically
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored

_LONGEST_DELAY_MS = 500


@dataclass(frozen=True, slots=True)
class Entry:
    """One unsaved document. Its fields are JSON's strings and Booleans."""

    path: str
    is_model: bool
    content: str  # base 64
    base: str  # the digest of the file that the work started from

    @property
    def data(self) -> bytes:
        return base64.b64decode(self.content)


def digest(path: Path | None) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path else ""
    except OSError:
        return ""


def _lock_of(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # a lock goes stale when its process is gone, never by age
    return lock


@dataclass(frozen=True, slots=True)
class Leftover:
    """The journal of an editor that did not end well. Holding its lock keeps another editor from offering it too."""

    file: Path
    lock: QLockFile
    entries: tuple[Entry, ...]

    def delete(self) -> None:
        self.file.unlink(missing_ok=True)
        self.lock.unlock()


class Journal(QObject):
    def __init__(self, workspace: Workspace, folder: Path) -> None:
        super().__init__(workspace)
        self.file = folder / f"{uuid.uuid4().hex}.json"
        self._workspace = workspace
        self._lock = _lock_of(self.file)
        self._bases: dict[Stored, str] = {}
        self._written: list[Entry] = []
        self._closed = False
        self._warned = False
        self._pending = QTimer(self, singleShot=True, interval=_LONGEST_DELAY_MS)
        self._pending.timeout.connect(self.write)
        workspace.document_opened.connect(self._note)
        workspace.document_changed.connect(self._note)
        workspace.document_saved.connect(self._note)
        workspace.document_closed.connect(self._forget)

    def write(self) -> bool:
        """Brings the journal up to date now, and tells whether it is."""
        self._pending.stop()
        unsaved = [each for each in self._workspace.documents if each in self._workspace.unsaved(each)]
        entries = [self._entry(document) for document in unsaved]
        if self._closed or entries == self._written:
            return True
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            write_atomically(self.file, json.dumps([asdict(entry) for entry in entries]))
        except (InputError, OSError) as error:
            if not self._warned:
                self._warned = True
                cause = explain(error) if isinstance(error, InputError) else error.strerror
                self._workspace.refuse(f"Unsaved work cannot be protected against a crash. {cause}")
            return False
        self._written = entries
        return True

    def close(self) -> None:
        self._closed = True
        with suppress(OSError):
            self.file.unlink(missing_ok=True)
        self._lock.unlock()

    def leftovers(self) -> list[Leftover]:
        """The journals with work in them whose editors no longer run, the newest first."""
        found = []
        for file in self.file.parent.glob("*.json"):
            lock = _lock_of(file)
            if file == self.file or not lock.tryLock(0):
                continue
            try:
                entries = tuple(Entry(**fields) for fields in json.loads(file.read_bytes()))
                found.append((file.stat().st_mtime, Leftover(file, lock, entries)))
            except (OSError, ValueError, TypeError):
                lock.unlock()
        for _, leftover in found:
            if not leftover.entries:
                leftover.delete()
        return [leftover for _, leftover in sorted(found, key=lambda pair: -pair[0]) if leftover.entries]

    def _entry(self, document: Stored) -> Entry:
        content = base64.b64encode(document.to_bytes()).decode("ascii")
        path = str(document.path.resolve()) if document.path else ""
        return Entry(path, isinstance(document, Document), content, self._bases[document])

    def _note(self, document: Stored) -> None:
        if document not in self._bases or not (document.modified or document.changed_on_disk()):
            self._bases[document] = digest(document.path)
        self._write_soon()

    def _forget(self, document: Stored) -> None:
        self._bases.pop(document, None)
        self._write_soon()

    def _write_soon(self) -> None:
        # Not restarted by later edits: steady typing must not put the journal off for ever.
        if not self._pending.isActive():
            self._pending.start()
