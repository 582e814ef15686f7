"""What was last written to an output folder, so that the next run can tell its own files from somebody's work."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from hashlib import sha256
from itertools import count
from pathlib import Path

from blockwright.model.diagnostics import InputError
from blockwright.model.files.disk import read_bytes

_NAME = ".blockwright-written"


def _digest(data: bytes | str) -> bytes:
    return sha256(data.encode("utf-8", "replace") if isinstance(data, str) else data).hexdigest().encode()


class Ledger:
    """It has a line for the digest of each content. Whatever has one can be made again."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / _NAME
        self._known: set[bytes] = set()
        with suppress(InputError):
            self._known = set(read_bytes(self.path).split())

    def backups(self, files: Mapping[Path, bytes | str]) -> Iterator[tuple[Path, Path, bytes]]:
        """Each file that writing these would lose, a free name for it, and its content."""
        for path, data in files.items():
            with suppress(InputError):
                if _digest(old := read_bytes(path)) not in self._known and _digest(old) != _digest(data):
                    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
                    yield path, next(it for it in names if not it.exists()), old

    def with_(self, files: Mapping[Path, bytes | str]) -> bytes:
        """Its content once these are written too."""
        return b"".join(line + b"\n" for line in sorted(self._known.union(map(_digest, files.values()))))
