"""Which tool wrote a file, judged by its habits."""

from __future__ import annotations

import html
import re
from enum import StrEnum

from blockwright.model.files.escaping import spliced
from blockwright.model.files.markup import Source


class Dialect(StrEnum):
    FORDIAC_1 = "4diac 1.x"
    FORDIAC_2 = "4diac 2.x"
    FORDIAC_3 = "4diac 3.x"
    FBDK = "FBDK"
    NXT = "nxtSTUDIO, EcoStruxure"
    BLOKIDE = "BlokIDE, goFB"
    FBME = "FBME"

    @property
    def is_fordiac(self) -> bool:
        return self in (Dialect.FORDIAC_1, Dialect.FORDIAC_2, Dialect.FORDIAC_3)


_FORDIAC_3_MARKS = (" packageName=", "<Import ", "<ST><![CDATA[", "<InOutVars", "<Function ", "<GlobalConstants")
_QUALIFIED_TYPE = re.compile(r'Type="\w+::')
_BLOKIDE_MARKS = ('<Other Language="ST"', ' x=""', '<CompilerInfo header="" classdef=""></')
_SPACED_TAG = re.compile(r"""<(?:[^>"]|"[^"]*")*+(?<= )>""")
_ESCAPE = re.compile(r"&#38;(#9|#10|#13);|&(#[1-9]\d{0,3}|lt|gt|amp|quot|apos);")


def dialect_of(source: Source) -> Dialect:
    text, prologue = source.text, source.text[: source.start]
    if ' Namespace="' in text or ' GUID="' in text or ' Source="$' in text:
        return Dialect.NXT
    if any(mark in text for mark in _BLOKIDE_MARKS):
        return Dialect.BLOKIDE
    if "&amp;#38;#10;" in text or ("https://www.holobloc.com" in prologue and '.dtd" >' not in prologue):
        return Dialect.FBME
    if "<!DOCTYPE" not in prologue:
        is_new = any(mark in text for mark in _FORDIAC_3_MARKS) or _QUALIFIED_TYPE.search(text)
        return Dialect.FORDIAC_3 if is_new else Dialect.FORDIAC_2
    # FBDK leaves a space before the end of every tag, and BlokIDE before that of its DOCTYPE and declaration.
    if '.dtd" >' in prologue and source.encoding.mark and "fb.rt" not in text:
        return Dialect.BLOKIDE
    return Dialect.FBDK if '.dtd" >' in prologue and _SPACED_TAG.match(text, source.start) else Dialect.FORDIAC_1


def without_second_escape(text: str) -> str:
    """FBME escapes its texts once more than XML needs, and their line ends twice more."""
    return _ESCAPE.sub(lambda match: html.unescape(f"&{match[1] or match[2]};"), text)


def with_second_escape(text: str, old: str) -> str:
    """Where the text is as it was, so is its spelling. Elsewhere only what FBME would lose or misread is escaped."""

    def escape(part: str) -> str:
        return re.sub(r"&(?=#?\w+;)", "&amp;", part).replace("\n", "&#38;#10;")

    units = [match[0] for match in re.finditer(rf"{_ESCAPE.pattern}|.", old, re.DOTALL)]
    kept = spliced(units, without_second_escape(old), text, escape)
    return kept if without_second_escape(kept) == text else escape(text)
