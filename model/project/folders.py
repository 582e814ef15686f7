"""Where a file's project begins and ends on the disk."""

from __future__ import annotations

import os
import tempfile
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from blockwright.model.files.suffixes import MODEL_SUFFIXES

# A folder that nobody named is searched only this far, in case it is no project after all.
MAX_FOLDERS = 10_000
MAX_LEVELS_UP = 16

_LIBRARY_FOLDER = ".lib"
_MARKS = frozenset({".project", "manifest.mf", "type library", "typelib"})
_MARK_SUFFIXES = (".sys", ".dfbproj")
_SKIPPED = frozenset({"node_modules", "__pycache__", "site-packages"})
_PERSONAL = ("Desktop", "Documents", "Downloads", "OneDrive", "OneDrive/Desktop", "OneDrive/Documents")


def absolute(path: Path) -> Path:
    """The one spelling under which a file or a folder is known."""
    return Path(os.path.realpath(path))


@dataclass(frozen=True, slots=True)
class Listing:
    files: tuple[Path, ...] = ()  # model files only
    folders: tuple[Path, ...] = ()
    studies: tuple[Path, ...] = ()
    marked: bool = False  # it holds something that tools put at the top of a project
    contracts: tuple[Path, ...] = ()


class Folders:
    """The folder tree as far as it was looked at. Each folder is read once."""

    def __init__(self) -> None:
        self._listings: dict[Path, Listing] = {}
        self._homes: dict[Path, Path | None] = {}
        self._absolutes: dict[str, Path] = {}
        self._listed: set[Path] = set()
        self._shared = _shared_folders()

    def listing(self, folder: Path) -> Listing:
        if folder not in self._listings:
            self._listings[folder] = _list(folder)
            self._listed.update(self._listings[folder].files)
        return self._listings[folder]

    def absolute(self, path: Path) -> Path:
        """Like the function of this name, but quick for the many files of one folder."""
        if path in self._listed:
            return path
        folder, name = os.path.split(path)
        if name in ("", ".", "..") or os.name == "nt" or path.is_symlink():  # Windows also mends a name's case
            return absolute(path)
        if folder not in self._absolutes:
            self._absolutes[folder] = absolute(path.parent)
        return path if str(self._absolutes[folder]) == folder else self._absolutes[folder] / name

    def is_shared(self, folder: Path) -> bool:
        """Whether unrelated things lie here, as in the home folder: such a folder is never a project."""
        return folder in self._shared or len(folder.parts) < 2

    def walk(self, top: Path, *, limit: int | None = MAX_FOLDERS, one_project: bool = False) -> Iterator[Listing]:
        """A folder and those under it, the shallowest first; with `one_project`, not those of other projects."""
        waiting, seen = deque([top]), {top}
        while waiting:
            listing = self.listing(waiting.popleft())
            yield listing
            for folder in listing.folders:
                if folder in seen or self.is_shared(folder) or (limit is not None and len(seen) >= limit):
                    continue
                seen.add(folder)
                if not (one_project and self._is_top(folder) and not self._is_package(folder)):
                    waiting.append(folder)

    def project_of(self, folder: Path) -> Path | None:
        """The nearest folder, this one or one above, that a tool marked as the top of a project."""
        if folder not in self._homes:
            self._homes[folder] = next((above for above in self._upwards(folder) if self._is_top(above)), None)
        return self._homes[folder]

    def cluster_of(self, folder: Path) -> Path:
        """For files that no tool marked: the top of the unbroken line of folders that hold model files."""
        for above in self._upwards(folder.parent):
            if not self.listing(above).files:
                break
            folder = above
        return folder

    def libraries_of(self, home: Path) -> list[Path]:
        """The hidden library of the workspace around a project, and the packages beside a library package."""
        libraries = []
        for above in self._upwards(home):
            libraries += [inner for inner in self.listing(above).folders if inner.name.lower() == _LIBRARY_FOLDER]
        if self._is_package(home) and not self.is_shared(home.parent):
            libraries += [other for other in self.listing(home.parent).folders if self._is_package(other)]
        return libraries

    def _upwards(self, folder: Path) -> list[Path]:
        line = []
        for above in (folder, *folder.parents)[:MAX_LEVELS_UP]:
            if self.is_shared(above):
                break
            line.append(above)
        return line

    def _is_package(self, folder: Path) -> bool:
        return any(inner.name.lower() == "typelib" for inner in self.listing(folder).folders)

    def _is_top(self, folder: Path) -> bool:
        # EcoStruxure and FBME keep the system one level down, in a folder `System`.
        if folder.name.lower() == "system" and not self.is_shared(folder.parent):
            return False
        listing = self.listing(folder)
        systems = (inner for inner in listing.folders if inner.name.lower() == "system")
        return listing.marked or any(self.listing(inner).marked for inner in systems)


def _list(folder: Path) -> Listing:
    try:
        with os.scandir(folder) as scan:
            entries = sorted(scan, key=lambda entry: entry.name)
    except OSError:
        return Listing()
    files, folders, studies, marked = [], [], [], False
    for entry in entries:
        name = entry.name.lower()
        marked = marked or name in _MARKS or name.endswith(_MARK_SUFFIXES)
        try:
            is_folder, is_link = entry.is_dir(), entry.is_symlink()
        except OSError:
            continue
        if is_folder:
            if name == _LIBRARY_FOLDER or not (name.startswith(".") or name in _SKIPPED):
                folders.append(absolute(folder / entry.name) if is_link else folder / entry.name)
        elif name[name.rfind(".") :] in MODEL_SUFFIXES and not name.startswith("._"):  # "._" is macOS's metadata
            files.append(absolute(folder / entry.name) if is_link else folder / entry.name)
        elif name.endswith(".toml") and not name.startswith("._"):
            studies.append(folder / entry.name)
    contracts = (it for it in entries if it.name.lower().endswith(".contract") and not it.name.startswith("._"))
    return Listing(tuple(files), tuple(folders), tuple(studies), marked, tuple(folder / it.name for it in contracts))


def _shared_folders() -> frozenset[Path]:
    folders = [Path(tempfile.gettempdir()), Path("/tmp"), Path("/var/tmp"), Path("/mnt"), Path("/media")]
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 - Path.home() raises where there is no home
    folders += [home, *(home / name for name in _PERSONAL)]
    return frozenset(above for folder in map(absolute, folders) for above in (folder, *folder.parents))
