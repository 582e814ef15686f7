"""The documents that are open together, and the questions that the editor and the engine ask of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from blockwright.model import builtin
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.elements import Instance, Network
from blockwright.model.files.disk import is_folder, nearest_file
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.project import roots
from blockwright.model.project.behaviour import behaviour_of
from blockwright.model.project.faces import Face, is_standard, missing_face, type_face
from blockwright.model.project.folders import Listing, absolute
from blockwright.model.project.index import Entry, Index, Kind, Origin, Shelf, kind_of
from blockwright.model.project.namespace import Found, Namespace
from blockwright.model.project.systems import wiring_of
from blockwright.model.project.wiring import Wiring
from blockwright.model.st.scope import Scope

_ANY_KIND = tuple(kind for kind in Kind if kind is not Kind.SYSTEM)


@dataclass(slots=True)
class _Seen:
    """What a document was when the caches last looked at it."""

    revision: int
    path: Path | None
    declares: tuple[str, str, Kind | None]

    @staticmethod
    def of(document: Document) -> _Seen:
        content = document.content
        return _Seen(document.revision, document.path, (content.name, content.package, kind_of(content)))


class Project:
    """Open documents count with their unsaved edits; other files are read when a name leads to them."""

    def __init__(self, path: Path | None = None, libraries: Iterable[Path] = ()) -> None:
        self._documents: dict[Path, Document] = {}
        self._added: dict[Path | Document, Document] = {}
        self._held: set[Document] = set()
        self._seen: dict[Document, _Seen] = {}
        self._generated: dict[bytes, Document] = {}
        self._namespaces: dict[Document, Namespace] = {}
        self._index = Index(self._documents.get)
        self._files: list[Path] | None = None
        self.opened_at = None if path is None else absolute(path)
        self._top = absolute(path) if path is not None and is_folder(path) else None
        self.folder = self._top or (None if path is None else self._index.home(absolute(path).parent))
        self.libraries = tuple(libraries)

    @property
    def libraries(self) -> tuple[Path, ...]:
        return self._libraries

    @libraries.setter
    def libraries(self, folders: Iterable[Path]) -> None:
        folders = tuple(folders)
        for folder in folders:
            if not is_folder(folder):
                raise refusal(
                    "unreadable",
                    "This library folder does not exist.",
                    nearest_file(folder) or "Check its path.",
                    folder,
                )
        self._libraries = tuple(dict.fromkeys(map(absolute, folders)))
        self._namespaces.clear()

    def open(self, path: Path) -> Document:
        """The one document of this file. It stays as it is until it is closed, whatever happens on the disk."""
        document = self.load(path)
        self._held.add(document)
        return document

    def load(self, path: Path) -> Document:
        """Like `open`, for a file that only serves as a type: `refresh` keeps it up to date."""
        document = self._documents.get(path)
        if document is None:
            key = self._index.folders.absolute(path)
            document = self._documents.get(key)
            if document is None:
                document = self._documents[key] = Document.open(path)
                self._watch(document)
        return document

    def add(self, document: Document) -> None:
        """Takes in a document that was made in memory, or that has a new path."""
        self._release(document)
        if document.path is None:
            self._added[document] = document
        else:
            key = absolute(document.path)
            if key in self._documents:
                self._release(self._documents[key])
            self._added[key] = self._documents[key] = document
        self._held.add(document)
        self._watch(document)
        self._restock()

    def close(self, *documents: Document) -> None:
        """Forgets documents and their unsaved edits: from now on their files count."""
        for document in documents:
            self._release(document)
        self.refresh()

    def refresh(self) -> None:
        """Looks at the disk again. Documents that only served as types are read anew if their files changed."""
        for document in list(self._documents.values()):
            if document not in self._held and not document.modified and document.changed_on_disk():
                self._release(document)
        self._index = Index(self._documents.get, self._index)
        self._files = None
        self._restock()

    def files(self) -> list[Path]:
        """The model files of the project's folder."""
        if self._files is None:
            self._files = sorted({path for listing in self._listings() for path in listing.files})
        return list(self._files)

    def studies(self) -> list[Path]:
        """The TOML files of the project's folder."""
        return sorted({path for listing in self._listings() for path in listing.studies})

    def contracts(self) -> list[Path]:
        return sorted({path for listing in self._listings() for path in listing.contracts})

    def documents(self) -> list[Document]:
        """Each file of the project that can be read, and each other document that is open."""
        documents = []
        for path in self.files():
            with suppress(InputError):
                documents.append(self.load(path))
        return list(dict.fromkeys((*documents, *(each for each in self._seen if each in self._held))))

    def _listings(self) -> Iterable[Listing]:
        folders = self._index.folders
        if self.folder is None:
            return ()
        if self._top is None and folders.is_shared(self.folder):
            return (folders.listing(self.folder),)
        return folders.walk(self.folder, limit=None) if self._top else folders.walk(self.folder)

    def find(self, name: str, document: Document) -> Found | None:
        """The definition that a name means in a document."""
        found = self.namespace(document).lookup(name, _ANY_KIND)
        return None if found is None else found.found

    def type_of(self, instance: Instance, document: Document) -> Found | None:
        """In nxtSTUDIO and EcoStruxure, a block's namespace can ask for the standard's type over a namesake."""
        standard = self.namespace(document).standard(instance.type_name) if is_standard(instance) else None
        return standard.found if standard else self.find(instance.type_name, document)

    def catalogue(self, document: Document | None = None) -> list[Entry]:
        """Every definition in reach, less those that a nearer one of the same name hides."""
        entries: dict[str, Entry] = {}
        for shelf in self.shelves(self.folder_of(document)):
            for entry in shelf.entries:
                entries.setdefault(f"{entry.kind} {entry.full_name.lower()}", entry)
        for names in builtin.names().values():
            for name in names:
                kind = Kind.ADAPTER if name.endswith("TimeOut") and name.startswith("A") else Kind.BLOCK
                entries.setdefault(f"{kind} {name.lower()}", Entry(name, "", kind, None, Origin.BUILT_IN))
        return list(entries.values())

    def roots(self, document: Document) -> list[str]:
        """What can be chosen to run, the default first."""
        return roots.names(self.namespace(document))

    def wiring(self, document: Document, network: Network) -> Wiring:
        """The pins and wires of any network of a document."""
        return wiring_of(self.namespace(document), network)

    def face(self, type_name: str, document: Document) -> Face:
        """A type's pins, with no instance to specialise them."""
        return type_face(self.namespace(document), type_name) or missing_face(type_name)

    def scope(self, document: Document) -> Scope:
        """The names that a document's code can use."""
        namespace = self.namespace(document)
        return namespace if namespace.block_type is None else behaviour_of(namespace)

    def used_by(self, document: Document) -> list[Document]:
        """The documents that have been consulted for this one so far, directly or through others."""
        reached, rest = {self.namespace(document)}, list(self._namespaces.values())
        while more := {each for each in rest if each not in reached and each.users & reached}:
            reached |= more
        return [each.document for each in rest if each in reached and each.document is not document]

    def namespace(self, document: Document) -> Namespace:
        if document not in self._seen:
            self._watch(document)
        self._follow(document)
        if document not in self._namespaces:
            self._namespaces[document] = Namespace(self, document, self.folder_of(document))
        return self._namespaces[document]

    def generated(self, source: bytes) -> Namespace:
        """The namespace of a type that has no file: a built-in one, or one made for a generic block."""
        if source not in self._generated:
            self._generated[source] = Document.from_bytes(source)
        document = self._generated[source]
        if document not in self._namespaces:
            self._seen[document] = _Seen.of(document)
            self._namespaces[document] = Namespace(self, document, None, built_in=True)
        return self._namespaces[document]

    def folder_of(self, document: Document | None) -> Path | None:
        return (
            self.folder
            if document is None or document.path is None
            else self._index.folders.absolute(document.path).parent
        )

    def shelves(self, folder: Path | None) -> Iterator[Shelf]:
        return self._index.shelves(folder, self._top, self._libraries)

    def _watch(self, document: Document) -> None:
        self._seen[document] = _Seen.of(document)
        document.subscribe(self._follow)

    def _release(self, document: Document) -> None:
        self._held.discard(document)
        if self._seen.pop(document, None) is not None:
            document.unsubscribe(self._follow)
        for key in [key for key, held in self._documents.items() if held is document]:
            del self._documents[key]
            self._index.forget(key)
        self._added = {key: held for key, held in self._added.items() if held is not document}

    def _restock(self) -> None:
        self._index.restock(self._added)
        self._namespaces.clear()

    def _follow(self, document: Stored) -> None:
        """Drops what was worked out from an earlier revision of a document."""
        assert isinstance(document, Document)
        before = self._seen[document]
        if before.revision == document.revision and before.path is document.path:
            return
        now = self._seen[document] = _Seen.of(document)
        if now.path != before.path:
            self.add(document)
        elif now.declares != before.declares:
            self._restock()
        elif document in self._namespaces and not self._namespaces[document].survives_edit():
            stale = [self._namespaces[document]]
            while stale:
                namespace = stale.pop()
                if self._namespaces.get(namespace.document) is namespace:
                    del self._namespaces[namespace.document]
                    stale += namespace.users
