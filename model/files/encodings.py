"""Between a text file's bytes and its text: the encoding and the line ends, found so that a save can keep them."""

from __future__ import annotations

import codecs
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from blockwright.model.diagnostics import refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WINDOWS = "cp1252"
# Windows reads its five unassigned bytes as control characters, where Python's codec refuses them.
_WINDOWS_TABLE = "".join(bytes([byte]).decode(_WINDOWS, "ignore") or chr(byte) for byte in range(256))
_WINDOWS_MAP = codecs.charmap_build(_WINDOWS_TABLE)


@dataclass(frozen=True, slots=True)
class Encoding:
    """How a file's text became bytes."""

    codec: str = "utf-8"
    mark: bytes = b""

    def encode(self, text: str, errors: str = "strict") -> bytes:
        if self.codec == _WINDOWS:
            return codecs.charmap_encode(text, errors, _WINDOWS_MAP)[0]
        return self.mark + text.encode(self.codec, errors)

    def holds(self, text: str) -> bool:
        try:
            self.encode(text)
        except UnicodeError:
            return False
        return True


def decode(data: bytes, declared: str = "", file: Path | None = None) -> tuple[str, Encoding]:
    """The text in `data`. What the bytes show counts for more than the encoding that the file declares."""
    mark, codec = next(((mark, codec) for mark, codec in _MARKS if data.startswith(mark)), (b"", _wide_codec(data)))
    if codec:
        try:
            return data[len(mark) :].decode(codec), Encoding(codec, mark)
        except UnicodeError as error:
            message = f"The file starts as {codec.upper()} text, but is damaged or cut off further on."
            raise refusal("unreadable", message, file=file) from error
    named = _narrow_codec(declared)
    # Other bytes are hardly ever valid UTF-8 by chance, but plain ASCII says nothing against the declaration.
    for codec in (named, "utf-8") if data.isascii() else ("utf-8", named):
        if codec:
            with suppress(UnicodeError):
                return data.decode(codec), Encoding(codec)
    return codecs.charmap_decode(data, "strict", _WINDOWS_TABLE)[0], Encoding(_WINDOWS)


def _wide_codec(data: bytes) -> str:
    """UTF-16 with no byte-order mark shows in the zero half of each Latin letter."""
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if odd > len(head) // 4 and not even:
        return "utf-16-le"
    return "utf-16-be" if even > len(head) // 4 and not odd else ""


def _narrow_codec(declared: str) -> str:
    """Python's name for a declared encoding, if it is one in which the declaration could have been read."""
    try:
        return codecs.lookup(declared).name if declared and "<?xml".encode(declared) == b"<?xml" else ""
    except (LookupError, ValueError):
        return ""


def decode_text(data: bytes, file: Path | None) -> tuple[str, Encoding]:
    """Like `decode`, but refuses what is no text at all, such as a picture or a workbook."""
    text, encoding = decode(data, file=file)
    if "\0" in text:
        raise refusal("unreadable", "This is not a text file.", file=file)
    return text, encoding


def plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def line_end_of(text: str) -> str:
    """The line end that most lines have."""
    both = text.count("\r\n")
    counts = {"\n": text.count("\n") - both, "\r\n": both, "\r": text.count("\r") - both}
    return max(counts, key=counts.__getitem__)
