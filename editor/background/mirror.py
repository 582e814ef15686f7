"""A copy of the project with its unsaved work, which another thread or process has to itself."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lxml.etree import _Element as Node

from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project

Place = int | bytes  # of a model in a snapshot, or the source of a built-in type, which is in none


@dataclass(frozen=True, slots=True)
class Copy:
    path: Path | None
    is_model: bool
    data: bytes


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Plain data. The open documents are known by their place in `copies`."""

    opened_at: Path | None
    libraries: tuple[Path, ...]
    copies: tuple[Copy, ...]

    @staticmethod
    def of(project: Project, documents: Iterable[Stored]) -> Snapshot:
        copies = (Copy(each.path, isinstance(each, Document), each.to_bytes()) for each in documents)
        return Snapshot(project.opened_at, project.libraries, tuple(copies))


class Mirror:
    def __init__(self, snapshot: Snapshot) -> None:
        self.project = Project(snapshot.opened_at, snapshot.libraries)
        self.documents: list[Stored] = [
            (Document if copy.is_model else TextDocument).from_bytes(copy.data, copy.path) for copy in snapshot.copies
        ]
        for document in self.documents:
            if isinstance(document, Document):
                self.project.add(document)

    def model(self, place: Place) -> Document:
        document = self.documents[place] if isinstance(place, int) else self.project.generated(place).document
        assert isinstance(document, Document)
        return document

    def follow(self, snapshot: Snapshot) -> None:
        """Takes a later state of the same documents. What was worked out from those that did not change is kept."""
        for document, copy in zip(self.documents, snapshot.copies, strict=True):
            if document.to_bytes() != copy.data:
                document.restore(copy.data)


def place_of(document: Document, copied: list[Stored]) -> Place:
    return copied.index(document) if document in copied else document.to_bytes()


def nodes_of(document: Stored) -> list[Node]:
    """A node has the same place in this list for every copy. A network that the file leaves out has a node too."""
    if not isinstance(document, Document):
        return []
    return [*document.root.iter("*"), *(network.node for _, network in document.networks())]
