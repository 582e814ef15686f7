import errno
import os
from pathlib import Path

import pytest

from blockwright.model.diagnostics import InputError
from blockwright.model.files import disk, encodings

TEXT = "Füllstand – 5 €\nzwei\n"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_reads_the_same_in_any_encoding(tmp_path, codec, line_end):
    text = TEXT.replace(" – 5 €", "") if codec in ("utf-16-le", "utf-16-be") else TEXT
    (tmp_path / "a.txt").write_bytes(text.replace("\n", line_end).encode(codec))
    assert disk.read_text(tmp_path / "a.txt") == text


def test_every_windows_byte_survives_decoding():
    data = bytes(range(32, 256))
    text, encoding = encodings.decode(data)
    assert encoding.encode(text) == data


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "does not exist"),
        (b"", "empty"),
        (b" \n", "empty"),
        (b"PK\3\4\0\0\0\0", "not a text"),
        (b"\xff\xfea", "cut off"),
    ],
)
def test_an_unusable_file_is_named_with_the_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.txt").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.txt: .*{cause}.*\[unreadable\]"):
        disk.read_text(tmp_path / "a.txt")


def test_a_folder_and_an_oversized_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="a folder"):
        disk.read_bytes(tmp_path)
    with (tmp_path / "big.fbt").open("wb") as stream:
        stream.truncate(disk.SIZE_LIMIT + 1)
    with pytest.raises(InputError, match="limit is 100 MB"):
        disk.read_bytes(tmp_path / "big.fbt")


def test_writing_makes_folders_and_leaves_no_scraps(tmp_path):
    disk.write_atomically(tmp_path / "out" / "a.txt", "ä\n")
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == ["ä\n".encode()]


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="no space left"):
        disk.write_atomically(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_read_only_files_and_folders_are_not_replaced(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    (tmp_path / "a").chmod(0o444)
    for path, cause in (
        (tmp_path / "a", "read-only"),
        (tmp_path, "a folder"),
        (tmp_path / "a" / "b", "cannot be written"),
    ):
        with pytest.raises(InputError, match=cause):
            disk.write_atomically(path, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_when_the_last_file_is_locked_the_others_are_taken_back(tmp_path, monkeypatch):
    replace = Path.replace

    def locked(path, target):
        if target.name == "last":
            raise PermissionError(errno.EACCES, "In use by another program")
        return replace(path, target)

    for name in ("first", "last"):
        (tmp_path / name).write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"last: .*in use"):
        disk.write_all({tmp_path / name: b"new" for name in ("first", "fresh", "last")})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"first": b"old", "last": b"old"}


@posix_only
def test_permissions_and_links_are_kept(tmp_path):
    real, soft, hard = tmp_path / "real", tmp_path / "soft", tmp_path / "hard"
    real.write_bytes(b"old")
    real.chmod(0o640)
    soft.symlink_to(real)
    disk.write_atomically(soft, b"through the link")
    assert soft.is_symlink() and real.read_bytes() == b"through the link"
    hard.hardlink_to(real)
    disk.write_atomically(real, b"both")
    assert hard.read_bytes() == b"both"
    assert real.stat().st_mode & 0o777 == 0o640


def test_a_streamed_text_appears_only_if_it_was_finished(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(BrokenPipeError), disk.writing(tmp_path / "a") as stream:
        stream.write("half")
        raise BrokenPipeError
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
    with disk.writing(tmp_path / "a") as stream:
        stream.write("ä\n" * 100_000)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == ["ä\n".encode() * 100_000]
