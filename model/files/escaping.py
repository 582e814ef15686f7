"""Spelling a changed value in XML so that the parts of it that did not change keep their spelling."""

from __future__ import annotations

import re
from collections.abc import Callable

from blockwright.model.files.encodings import Encoding

_UNIT = re.compile(r"&#?\w+;|\r\n|.", re.DOTALL)
_NAMED = {"&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'"}
_USUAL = {character: entity for entity, character in _NAMED.items()} | {"\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


class Speller:
    """Escapes text as one file does."""

    def __init__(self, text: str, encoding: Encoding, line_end: str) -> None:
        self._encoding = encoding
        self._line_end = line_end
        self._entities = dict(_USUAL)
        for entity in ("&#xA;", "&#xD;", "&#x9;", "&#62;", "&#60;", "&#34;", "&#38;"):
            if entity in text and _USUAL[_meaning(entity)] not in text:
                self._entities[_meaning(entity)] = entity

    def attribute(self, value: str, quote: str = '"', old: str = "") -> str:
        """What goes between the quotes, where `old` stood before."""
        units = _UNIT.findall(old)
        meant = "".join(" " if unit.isspace() and unit[0] in "\t\r\n" else _meaning(unit) for unit in units)
        special = "&<\n\r\t" + quote + ("" if ">" in old else ">")
        return spliced(units, meant, value, lambda part: self._escaped(part, special))

    def _escaped(self, text: str, special: str) -> str:
        return text.translate({ord(character): self._entities[character] for character in special})

    def content(self, value: str, old: str = "", *, is_code: bool = False) -> str:
        """What goes between the tags: CDATA if `old` had it, or if there was nothing and CDATA reads better."""
        if not ("<![CDATA[" in old if old.strip() else is_code or "<" in value):
            return self._escaped(value, "&<>\r").replace("\n", self._line_end)
        body = value.replace("]]>", "]]]]><![CDATA[>")
        # CDATA has no escapes, so it is left for a character that it or the encoding cannot carry.
        for character in set(value):
            if character == "\r" or not self._encoding.holds(character):
                body = body.replace(character, f"]]>&#{ord(character)};<![CDATA[")
        line_end = ("\r\n" if "\r\n" in old else "\n") if "\n" in old else self._line_end
        return "<![CDATA[" + body.replace("\n", line_end) + "]]>"


def spliced(units: list[str], old: str, new: str, escape: Callable[[str], str]) -> str:
    """A spelling of `new` that keeps the start and end it shares with `old`. Each unit spells one character of that."""
    head = _shared_length(old, new)
    tail = _shared_length(old[head:][::-1], new[head:][::-1])
    return "".join([*units[:head], escape(new[head : len(new) - tail]), *units[len(units) - tail :]])


def _shared_length(one: str, other: str) -> int:
    shortest = min(len(one), len(other))
    return next((index for index in range(shortest) if one[index] != other[index]), shortest)


def _meaning(unit: str) -> str:
    if unit.startswith("&#"):
        return chr(int(unit[3:-1], 16) if unit[2] == "x" else int(unit[2:-1]))
    return _NAMED.get(unit, unit)
