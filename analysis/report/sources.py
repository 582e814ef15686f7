"""The files that a report was made from, and the pictures that the editor's code draws of them."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from blockwright.model.files.stored import Stored
from blockwright.resources import LIBRARY


@dataclass(frozen=True, slots=True)
class Source:
    path: Path
    name: str  # from the model's folder, with / between its parts
    size: int
    sha256: str
    unsaved: bool  # the checksum is that of what saving would write


@dataclass(frozen=True, slots=True)
class Drawing:
    title: str
    comment: str
    svg: str
    algorithms: tuple[tuple[str, str], ...] = ()  # each with its text
    legend: str = ""


def sources_of(documents: Iterable[Stored], folder: Path) -> list[Source]:
    """Of the contents as they were read. The standard library is left out: Blockwright's version stands for it."""
    found = []
    for document in dict.fromkeys(documents):
        if document.path and not document.path.resolve().is_relative_to(LIBRARY.resolve()):
            data = document.to_bytes()
            name, digest = _relative(document.path, folder), hashlib.sha256(data).hexdigest()
            found.append(Source(document.path, name, len(data), digest, document.modified))
    return found


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
