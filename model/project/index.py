"""The names that files declare, and the order in which a document searches them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import islice
from pathlib import Path

from blockwright.model.diagnostics import InputError
from blockwright.model.elements import (
    BlockKind,
    BlockType,
    DataDefinition,
    Definition,
    Device,
    GlobalConstants,
    Resource,
    SystemDefinition,
)
from blockwright.model.files.document import Document
from blockwright.model.files.index import peek
from blockwright.model.project.folders import Folders


class Kind(Enum):
    BLOCK = "block type"
    SUBAPPLICATION = "subapplication type"
    ADAPTER = "adapter type"
    FUNCTION = "function"
    DATA = "data type"
    CONSTANTS = "list of constants"
    RESOURCE = "resource type"
    DEVICE = "device type"
    SYSTEM = "system"


class Origin(Enum):
    PROJECT = "project"
    LIBRARY = "library"
    BUILT_IN = "built-in"


_Header = tuple[str, str, Kind | None]  # a file's name for its type, the package and the kind

PLACEABLE = (Kind.BLOCK, Kind.SUBAPPLICATION, Kind.FUNCTION)

_BY_TAG = {
    "FBType": Kind.BLOCK,
    "SubAppType": Kind.SUBAPPLICATION,
    "AdapterType": Kind.ADAPTER,
    "Function": Kind.FUNCTION,
    "DataType": Kind.DATA,
    "GlobalConstants": Kind.CONSTANTS,
    "ResourceType": Kind.RESOURCE,
    "DeviceType": Kind.DEVICE,
    "System": Kind.SYSTEM,
}
_BY_BLOCK_KIND = {
    BlockKind.SUBAPPLICATION: Kind.SUBAPPLICATION,
    BlockKind.ADAPTER: Kind.ADAPTER,
    BlockKind.FUNCTION: Kind.FUNCTION,
}
_BY_CLASS: dict[type[Definition], Kind] = {
    DataDefinition: Kind.DATA,
    GlobalConstants: Kind.CONSTANTS,
    Resource: Kind.RESOURCE,
    Device: Kind.DEVICE,
    SystemDefinition: Kind.SYSTEM,
}


@dataclass(frozen=True, slots=True)
class Entry:
    """A declared name. It has no path if it is built in or not saved yet."""

    name: str
    package: str
    kind: Kind
    path: Path | None
    origin: Origin = Origin.PROJECT
    unsaved: Document | None = None

    @property
    def full_name(self) -> str:
        return f"{self.package}::{self.name}" if self.package else self.name


def kind_of(content: Definition) -> Kind | None:
    if isinstance(content, BlockType):
        return _BY_BLOCK_KIND.get(content.kind, Kind.BLOCK)
    return _BY_CLASS.get(type(content))


class Shelf:
    """The files of one place to search."""

    def __init__(self, entries: Iterable[Entry], damaged: Iterable[Path] = ()) -> None:
        self.entries = tuple(entries)
        self.damaged = {path.stem.lower(): path for path in damaged}  # their declared names are not known
        self.constants: dict[str, list[Entry]] = {}  # the lists of each package
        self._by_name: dict[str, list[Entry]] = {}
        for entry in self.entries:
            self._by_name.setdefault(entry.name.lower(), []).append(entry)
            if entry.kind is Kind.CONSTANTS:
                self.constants.setdefault(entry.package.lower(), []).append(entry)

    def named(self, name: str, near: Path | None) -> list[Entry]:
        """The nearest first; among equals, a file that bears the type's name goes before a renamed copy."""
        entries = self._by_name.get(name.lower(), [])
        return sorted(entries, key=lambda entry: _remoteness(entry, name, near)) if len(entries) > 1 else entries


def _remoteness(entry: Entry, name: str, near: Path | None) -> tuple[int, int, bool, bool]:
    parts = entry.path.parent.parts if entry.path else ()
    common = 0
    for ours, theirs in zip(near.parts if near else (), parts, strict=False):
        if ours != theirs:
            break
        common += 1
    renamed = entry.path is not None and entry.path.stem.lower() != name.lower()
    return -common, len(parts), entry.name != name, renamed


@dataclass(frozen=True, slots=True)
class _Place:
    folder: Path
    origin: Origin = Origin.PROJECT
    deep: bool = True
    one_project: bool = False


@dataclass(slots=True, eq=False)
class _Stand:
    place: _Place
    shelf: Shelf | None = None  # until a search comes here


class Index:
    """Reads a file's declared name at most once, and only when a search comes to its folder."""

    def __init__(self, opened: Callable[[Path], Document | None], earlier: Index | None = None) -> None:
        """What an `earlier` one has read counts for as long as the file looks the same."""
        self._peeked: dict[Path, tuple[tuple[int, ...], _Header]] = earlier._peeked if earlier else {}
        self.folders = Folders()
        self._opened = opened
        self._added: dict[Path | Document, Document] = {}  # documents that the disk may not have
        self._headers: dict[Path, _Header | None] = {}
        self._unsaved = Shelf(())
        self._shelves: dict[_Place, _Stand] = {}
        self._places: dict[tuple[Path | None, Path | None, tuple[Path, ...]], list[_Stand]] = {}

    def restock(self, added: dict[Path | Document, Document]) -> None:
        """Follows a change in what the open documents declare."""
        self._added = added
        self._unsaved = Shelf(
            Entry(document.content.name, document.content.package, kind, None, unsaved=document)
            for key, document in added.items()
            if not isinstance(key, Path) and (kind := kind_of(document.content))
        )
        for stand in self._shelves.values():
            stand.shelf = None

    def forget(self, path: Path) -> None:
        self._headers.pop(path, None)

    def shelves(self, folder: Path | None, top: Path | None, libraries: tuple[Path, ...]) -> Iterator[Shelf]:
        """Where a document in `folder` looks for a name, in order. `top` is the folder that the user opened."""
        if self._unsaved.entries:
            yield self._unsaved
        key = folder, top, libraries
        if key not in self._places:
            places = (self._shelves.setdefault(place, _Stand(place)) for place in self._search_order(*key))
            self._places[key] = list(dict.fromkeys(places))
        for stand in self._places[key]:
            if stand.shelf is None:
                stand.shelf = self._stock(stand.place)
            yield stand.shelf

    def home(self, folder: Path) -> Path:
        """The top of the project that a folder belongs to."""
        return self.folders.project_of(folder) or self.folders.cluster_of(folder)

    def _search_order(self, folder: Path | None, top: Path | None, libraries: tuple[Path, ...]) -> Iterator[_Place]:
        if folder is not None:
            yield _Place(folder, deep=False)
            home = self.home(folder)
            if not self.folders.is_shared(home):
                yield _Place(home)
            if top is not None and top in home.parents and self.folders.project_of(folder) is None:
                yield _Place(top, one_project=True)
            for library in self.folders.libraries_of(home):
                yield _Place(library, Origin.LIBRARY)
        for library in libraries:
            yield _Place(library, Origin.LIBRARY)

    def _stock(self, place: _Place) -> Shelf:
        folder = place.folder
        listings = self.folders.walk(folder, one_project=place.one_project)
        paths = [path for listing in islice(listings, None if place.deep else 1) for path in listing.files]
        for path in self._added:
            if isinstance(path, Path) and (folder in path.parents if place.deep else folder == path.parent):
                paths.append(path)
        entries, damaged = [], []
        for path in dict.fromkeys(paths):
            header = self._header(path)
            if header is None:
                damaged.append(path)
            elif header[2] is not None:
                entries.append(Entry(header[0], header[1], header[2], path, place.origin))
        return Shelf(entries, damaged)

    def _header(self, path: Path) -> _Header | None:
        if (document := self._opened(path)) is not None:
            return document.content.name, document.content.package, kind_of(document.content)
        if path not in self._headers:
            try:
                self._headers[path] = self._peek(path)
            except (InputError, OSError):
                self._headers[path] = None
        return self._headers[path]

    def _peek(self, path: Path) -> _Header:
        status = path.stat()
        stamp = status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
        if path not in self._peeked or self._peeked[path][0] != stamp:
            header = peek(path)
            self._peeked[path] = stamp, (header.name, header.package, _BY_TAG.get(header.tag))
        return self._peeked[path][1]
