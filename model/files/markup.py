"""From a file's bytes to its XML tree, following nothing that the file points at."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from lxml import etree
from lxml.etree import _Element as Node

from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.files.encodings import Encoding, decode

DEPTH_LIMIT = 256  # of XML elements; the parser's own

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
_DOCTYPE = rf"""<!DOCTYPE(?:[^>\["']|{_QUOTED}|\[(?:<!--.*?-->|[^\]"']|{_QUOTED})*+\])*+>"""
_PROLOGUE = re.compile(rf"(?:\s|<\?.*?\?>|<!--.*?-->|{_DOCTYPE})*+", re.DOTALL)
_DEFAULT_NAMESPACE = re.compile(rf"""\A(<[^>]*?\s)xmlns\s*=\s*{_QUOTED}""")
_PADDING = "\0\x1a \t\r\n"  # what old editors and interrupted copies leave after the last tag


@dataclass(frozen=True, slots=True)
class Source:
    """A file as it was read."""

    data: bytes
    text: str
    encoding: Encoding
    start: int  # of the root element in `text`
    file: Path | None

    @classmethod
    def of(cls, data: bytes, file: Path | None) -> Source:
        declared = _DECLARED.match(data)
        text, encoding = decode(data, declared[1].decode() if declared else "", file)
        prologue = _PROLOGUE.match(text)
        assert prologue is not None
        return cls(data, text, encoding, prologue.end(), file)

    def parse(self) -> Node:
        """A new tree. The parser never sees the DOCTYPE, so it has no DTD or entity to follow."""
        body = self.text[self.start :].rstrip(_PADDING)
        if not body.startswith("<"):
            if body:
                raise refusal("unreadable", "This is not an IEC 61499 file: it is not XML.", file=self.file)
            message = "The file ends before its first element." if self.text.strip(_PADDING) else "The file is empty."
            raise refusal("unreadable", message, file=self.file)
        body = "\n" * self.text.count("\n", 0, self.start) + _DEFAULT_NAMESPACE.sub(r"\1", body)
        parser = etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True, collect_ids=False)
        try:
            return etree.fromstring(body.encode(), parser)
        except etree.XMLSyntaxError as error:
            raise self._defect(error, body) from error

    def _defect(self, error: etree.XMLSyntaxError, body: str) -> InputError:
        cause = re.sub(r",? line \d+, column \d+$", "", str(error.msg)).strip()
        line = error.lineno or None
        hint = ""
        if "Excessive depth" in cause:
            message = f"Elements are nested more than {DEPTH_LIMIT} deep, which is the limit."
        elif "XML_PARSE_HUGE" in cause or "too long" in cause.lower():
            message = "One text or value in the file is longer than the limit of 10 MB."
        elif entity := re.match(r"Entity '(.*)' not defined", cause):
            message = f"The file uses the entity '&{entity[1]};'."
            hint = "Entities are never expanded: write the text in its place."
        elif conflict := re.search(r"^<{7} ", body, re.MULTILINE):
            message, line = "The file holds the marks of a merge conflict.", body.count("\n", 0, conflict.start()) + 1
        elif "Premature end" in cause or not body.endswith(">"):
            message = "The file is cut off: it ends in the middle of an element."
        else:
            message = f"The XML is not well formed: {cause.rstrip('.')}."
        return refusal("unreadable", message, hint, self.file, line)
