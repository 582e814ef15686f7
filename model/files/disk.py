"""Reading and writing whole files. Every failure is an `InputError`, and a failed write changes nothing."""

from __future__ import annotations

import errno
import io
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TextIO

from blockwright.model.diagnostics import InputError, nearest, refusal
from blockwright.model.files.encodings import decode_text, plain_line_ends
from blockwright.model.files.suffixes import SOURCE_SUFFIXES

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

SIZE_LIMIT = 100_000_000  # bytes


def is_file(path: Path) -> bool:
    """`Path.is_file` raises for a name that is too long, or in a folder that may not be entered."""
    return os.path.isfile(path)  # noqa: PTH113


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112


def nearest_file(missing: Path) -> str:
    """A hint that names the file beside it with the nearest name, or "" when none is near."""
    try:
        beside = {
            near.stem: near.name for near in missing.parent.iterdir() if missing.suffix.lower() in near.suffix.lower()
        }
    except (OSError, ValueError):
        return ""
    stem = nearest(missing.stem, beside)
    return f"Did you mean '{beside[stem]}'?" if stem and beside[stem] != missing.name else ""


def read_bytes(path: Path, *, allow_empty: bool = False) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise refusal("unreadable", f"This is {what}, not a file.", file=path)
        if status.st_size > SIZE_LIMIT:
            message = f"The file has {status.st_size / 1e6:,.1f} MB, and the limit is {SIZE_LIMIT / 1e6:.0f} MB."
            raise refusal("unreadable", message, file=path)
        data = path.read_bytes()
    except FileNotFoundError as error:
        raise refusal("unreadable", "The file does not exist.", nearest_file(path), path) from error
    except (OSError, ValueError) as error:
        raise refusal("unreadable", f"The file cannot be read: {_cause(error)}.", file=path) from error
    if not data and not allow_empty:
        raise refusal("unreadable", "The file is empty.", file=path)
    return data


def read_text(path: Path, *, allow_empty: bool = False) -> str:
    """A text file in any usual encoding, with its line ends as "\\n"."""
    text, _ = decode_text(read_bytes(path, allow_empty=True), path)
    if not text.strip() and not allow_empty:
        raise refusal("unreadable", "The file is empty.", file=path)
    return plain_line_ends(text)


def spare(output: Path, *inputs: Path | None, is_model: bool = False) -> None:
    """Refuses an output that would replace one of a command's inputs, or any model unless it is one itself.

    It also refuses one that plainly cannot be written, so a command asks before its work.
    """
    with _writing(output):
        _require_replaceable(output)
        is_input = output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs)
    hint = "Choose another name for the output."
    if is_input:
        raise refusal("unwritable", "This file is an input of the command.", hint, output)
    if not is_model and output.suffix.lower() in SOURCE_SUFFIXES and is_file(output):
        raise refusal("unwritable", "This is a model, a study or a contract, and it would be lost.", hint, output)


def write_atomically(path: Path, data: bytes | str) -> None:
    """Afterwards the file has either its old content or the new. A text is written as UTF-8."""
    write_all({path: data})


def write_all(files: Mapping[Path, bytes | str], removing: Iterable[Path] = ()) -> None:
    """Writes and removes all of the files or none."""
    contents = {**files, **dict.fromkeys(removing)}
    with ExitStack() as stack:
        replacements = [stack.enter_context(_replacing(path, reversible=len(contents) > 1)) for path in contents]
        for replacement, data in zip(replacements, contents.values(), strict=True):
            if data is not None:
                with replacement.stream() as stream:
                    stream.write(data.encode("utf-8", "replace") if isinstance(data, str) else data)
        _commit(replacements)


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """For a long text, written piece by piece as UTF-8. It takes the file's place only if the block ends well."""
    with _replacing(path, reversible=False) as replacement:
        with replacement.stream() as stream:
            text = io.TextIOWrapper(stream, "utf-8", "replace", "\n")
            yield text
            text.flush()
        _commit([replacement])


@contextmanager
def _replacing(path: Path, *, reversible: bool) -> Iterator[_Replacement]:
    with _writing(path):
        replacement = _Replacement(path)
    try:
        with _writing(path):
            replacement.prepare(reversible=reversible)
        yield replacement
    finally:
        replacement.clean_up()


def _commit(replacements: list[_Replacement]) -> None:
    done: list[_Replacement] = []
    try:
        for replacement in replacements:
            with _writing(replacement.path):
                replacement.commit()
            done.append(replacement)
    except BaseException:
        for replacement in done:
            replacement.take_back()
        raise


class _Replacement:
    """One file's new content, written beside it until it can take the file's place. With none, the file goes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._has_content = False
        self._target = Path(os.path.realpath(path))  # a symbolic link keeps pointing at it
        stem = f".{self._target.name[:40]}.{secrets.token_hex(4)}"
        self._new = self._target.parent / f"{stem}.new"
        self._old = self._target.parent / f"{stem}.old"
        self._scraps: list[Path] = []
        self._existed = path.exists()
        self._is_stream = self._existed and not path.is_file() and not path.is_dir()
        # Renaming would cut the file off from its other names.
        self._has_hard_links = path.is_file() and path.stat().st_nlink > 1

    def prepare(self, *, reversible: bool) -> None:
        if self._is_stream:
            return
        _require_replaceable(self._target)
        if not self._target.parent.exists():
            self._target.parent.mkdir(parents=True, exist_ok=True)
        self._scraps = [self._new, self._old]
        if self._existed and (reversible or self._has_hard_links):
            shutil.copy2(self._target, self._old)

    @contextmanager
    def stream(self) -> Iterator[BinaryIO]:
        self._has_content = True
        with _writing(self.path):
            file = _File(self.path if self._is_stream else self._new, self.path)
            if self._existed and not self._is_stream:
                _copy_permissions(self._target, self._new)
        stream = io.BufferedWriter(file)
        try:
            yield stream
            with _writing(self.path):
                stream.flush()
                if not self._is_stream:
                    os.fsync(file.fileno())
        finally:
            with suppress(OSError, InputError):
                stream.close()

    def commit(self) -> None:
        if self._is_stream:
            return
        if not self._has_content:
            self.path.unlink(missing_ok=True)
        elif self._has_hard_links:
            try:
                _overwrite(self._target, self._new)
            except BaseException:
                self.take_back()
                raise
        else:
            self._new.replace(self._target)

    def take_back(self) -> None:
        if self._is_stream:
            return
        try:
            if not self._existed:
                self._target.unlink()
            elif self._has_hard_links and self._has_content:
                _overwrite(self._target, self._old)
            else:
                self._old.replace(self._target)
        except OSError:
            self._scraps.remove(self._old)  # it is now the only copy of the old content

    def clean_up(self) -> None:
        for scrap in self._scraps:
            with suppress(OSError):
                scrap.unlink()


def _require_replaceable(target: Path) -> None:
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "It is a folder")
    if target.is_file() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise PermissionError(errno.EACCES, "It is read-only")
    if obstacle := next(filter(is_file, target.parents), None):
        raise NotADirectoryError(errno.ENOTDIR, f"'{obstacle.name}' is a file, not a folder")


class _File(io.FileIO):
    """Its own failures are refusals, so that they can be told from others that happen while it is open."""

    def __init__(self, path: Path, meant: Path) -> None:
        super().__init__(path, "w")
        self._meant = meant

    def write(self, data: ReadableBuffer, /) -> int:
        with _writing(self._meant):
            return super().write(data)


def _overwrite(path: Path, content: Path) -> None:
    with content.open("rb") as source, path.open("r+b") as stream:
        shutil.copyfileobj(source, stream)
        stream.truncate()
        stream.flush()
        os.fsync(stream.fileno())


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the file system and the user's rights allow."""
    status = old.stat()
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, status.st_uid, status.st_gid)
    with suppress(OSError):
        shutil.copymode(old, new)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: Exception) -> InputError:
    return refusal("unwritable", f"The file cannot be written: {_cause(error)}.", "Nothing was changed.", path)


def _cause(error: Exception) -> str:
    text = (error.strerror if isinstance(error, OSError) else None) or str(error)
    return text[:1].lower() + text[1:].rstrip(".")
