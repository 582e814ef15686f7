"""What every open file has in common: a place on disk, unsaved work, and listeners."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Self

from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.files.disk import read_bytes, write_all


class Stored(ABC):
    """A file's content in memory. Only edits change it."""

    def __init__(self, data: bytes, path: Path | None) -> None:
        self.path = path
        self.revision = 0
        self.generation = 0  # grows when the whole content is replaced, which no earlier edit survives
        self._listeners: list[Callable[..., object]] = []
        self._on_disk: bytes | None = None
        self._unsaved = False
        self._load(data)

    @classmethod
    def open(cls, path: Path) -> Self:
        data = read_bytes(path, allow_empty=True)
        document = cls(data, path)
        document._on_disk = data
        return document

    @classmethod
    def from_bytes(cls, data: bytes, path: Path | None = None) -> Self:
        return cls(data, path)

    @abstractmethod
    def _load(self, data: bytes) -> None:
        """Takes `data` as the content, or raises `InputError` and keeps the old."""

    @abstractmethod
    def _edited(self) -> bool:
        """Whether the content differs from that at the last `_load` or `_settle`."""

    @abstractmethod
    def _settle(self) -> None: ...

    @abstractmethod
    def to_bytes(self) -> bytes: ...

    @property
    def title(self) -> str:
        return self.path.name if self.path else "Untitled"

    @property
    def modified(self) -> bool:
        """Whether closing would lose work. Undoing back to what was saved makes it false again."""
        return self._unsaved or self._edited()

    def subscribe(self, listener: Callable[[Self], object]) -> None:
        self._listeners.append(listener)

    def unsubscribe(self, listener: Callable[[Self], object]) -> None:
        if listener in self._listeners:
            self._listeners.remove(listener)

    def notify(self) -> None:
        for listener in tuple(self._listeners):
            listener(self)

    def save(self, path: Path | None = None) -> None:
        """With a path, the document moves there."""
        _save({self: path or self.path})

    def moved_to(self, path: Path) -> None:
        """Takes note that this content has been written to a file, which is from now on its own."""
        self._written(path, self.to_bytes())
        self._on_disk = self._peek_at_disk()

    def _written(self, path: Path, data: bytes) -> None:
        self.path = path
        self._on_disk = data
        self._unsaved = False
        self._settle()

    def changed_on_disk(self) -> bool:
        """Whether the file's bytes are no longer those that were last read or written here."""
        return self.path is not None and self._peek_at_disk() != self._on_disk

    def accept_disk_change(self) -> None:
        """Keeps this content, which is then unsaved work, and stops reporting the other."""
        if self.changed_on_disk():
            self._on_disk = self._peek_at_disk()
            self._unsaved = True

    def reload(self) -> None:
        data = read_bytes(self._place(self.path), allow_empty=True)
        self._replace(data, on_disk=data)

    def restore(self, data: bytes) -> None:
        """Takes back work that was never saved."""
        self._replace(data, on_disk=self._on_disk)

    def _replace(self, data: bytes, on_disk: bytes | None) -> None:
        self._load(data)
        self._on_disk = on_disk
        self._unsaved = data != on_disk
        self.generation += 1
        self.revision += 1
        self.notify()

    def _peek_at_disk(self) -> bytes | None:
        try:
            return read_bytes(self._place(self.path), allow_empty=True)
        except InputError:
            return None

    def _place(self, path: Path | None) -> Path:
        if path is None:
            raise refusal("unwritable", f"'{self.title}' has no file yet.", "Save it under a name first.")
        return path


def save_all(documents: Iterable[Stored], moves: Mapping[Stored, Path] | None = None) -> None:
    """Saves all of the documents or none. Those in `moves` get another file, and their old one goes."""
    moves = moves or {}
    for path in moves.values():
        if path.exists():
            raise refusal("unwritable", "This file already exists.", "Nothing was changed.", path)
    vacated = [document.path for document in moves if document.path and document.path.exists()]
    _save({**{document: document.path for document in documents}, **moves}, vacated)


def _save(paths: dict[Stored, Path | None], vacated: Iterable[Path] = ()) -> None:
    saving = [(document, document._place(path), document.to_bytes()) for document, path in paths.items()]
    write_all({path: data for _, path, data in saving}, vacated)
    for document, path, data in saving:
        document._written(path, data)
