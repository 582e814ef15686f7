"""An open study or contract."""

from __future__ import annotations

import codecs
from pathlib import Path

from blockwright.model.files.encodings import Encoding, decode_text, line_end_of, plain_line_ends
from blockwright.model.files.stored import Stored


class TextDocument(Stored):
    """Its `text` has "\\n" for a line end. The file keeps its own encoding and line ends."""

    @classmethod
    def new(cls, text: str, path: Path | None = None) -> TextDocument:
        document = cls(text.encode(), path)
        document._unsaved = path is not None
        return document

    def _load(self, data: bytes) -> None:
        raw, self._encoding = decode_text(data, self.path)
        self._line_end = line_end_of(raw)
        self._first_bytes = data
        self._text = self._first_text = self._saved_text = plain_line_ends(raw)

    @property
    def text(self) -> str:
        return self._text

    def write(self, text: str) -> None:
        """For edits only."""
        self._text = text
        self.revision += 1

    def _edited(self) -> bool:
        return self._text != self._saved_text

    def _settle(self) -> None:
        self._saved_text = self._text

    def to_bytes(self) -> bytes:
        if self._text == self._first_text:
            return self._first_bytes
        raw = self._text.replace("\n", self._line_end)
        # A character that the old code page lacks must not be lost; the mark tells Windows of the change.
        encoding = self._encoding if self._encoding.holds(raw) else Encoding("utf-8", codecs.BOM_UTF8)
        return encoding.encode(raw, "replace")
