"""How each kind of text is coloured. A line is read on its own, given the comment that is open at its start."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from blockwright.model.datatypes import ELEMENTARY
from blockwright.model.st.tokens import Kind, Token, tokenize

_BLOCK_COMMENTS = (("", ""), ("(*", "*)"), ("/*", "*/"))  # by the state of a line
_INKS = {
    Kind.KEYWORD: "keyword",
    Kind.NUMBER: "number",
    Kind.TYPED: "number",
    Kind.STRING: "string",
    Kind.COMMENT: "comment",
}
_CONTRACT_WORDS = frozenset(
    ("CONTRACT", "ACTION", "FROM", "AS", "CAPACITY", "INITIAL", "FORWARD", "DISCARD", "BUFFER", "REPLACE", "WITH")
)


class Stretch(NamedTuple):
    start: int
    end: int
    ink: str  # a colour of the theme


Reading = tuple[list[Stretch], int]  # with the state of the next line


@dataclass(frozen=True, slots=True)
class Language:
    read: Callable[[str, int], Reading]
    line_comment: str = ""
    openers: tuple[str, ...] = ()  # the line after one that ends in such a word is indented


def _read_code(line: str, state: int, words: frozenset[str] = frozenset()) -> Reading:
    opener, closer = _BLOCK_COMMENTS[state]
    if state and closer not in line:
        return [Stretch(0, len(line), "comment")], state
    lead = f"{opener} " if state else ""
    tokens = tokenize(lead + line)
    stretches = [
        Stretch(max(0, token.start - len(lead)), token.end - len(lead), ink)
        for token, following in zip(tokens, [*tokens[1:], None], strict=False)
        if (ink := _ink(token, following, words))
    ]
    return stretches, _state_after(tokens[-1]) if tokens else 0


def _ink(token: Token, following: Token | None, words: frozenset[str]) -> str:
    word = token.text.upper()
    if word in ("TRUE", "FALSE"):
        return "number"
    if word in words:
        return "keyword"
    if word in ELEMENTARY:
        return "type_name"
    if token.kind is Kind.NAME and following and following.text == "(":
        return "function"
    return _INKS.get(token.kind, "")


def _state_after(last: Token) -> int:
    for state, (opener, closer) in enumerate(_BLOCK_COMMENTS):
        if state and last.kind is Kind.COMMENT and last.text.startswith(opener) and not last.text[2:].endswith(closer):
            return state
    return 0


def by_pattern(pattern: str) -> Callable[[str, int], Reading]:
    """Reads with a regular expression whose groups are named after colours of the theme."""
    compiled = re.compile(pattern)

    def read(line: str, _state: int) -> Reading:
        return [Stretch(*found.span(), found.lastgroup) for found in compiled.finditer(line) if found.lastgroup], 0

    return read


STRUCTURED_TEXT = Language(_read_code, "//", ("THEN", "ELSE", "DO", "OF", "REPEAT", "VAR_TEMP", "VAR_INPUT"))
CONTRACT = Language(lambda line, state: _read_code(line, state, _CONTRACT_WORDS), "//")
TOML = Language(
    by_pattern(
        r"""(?P<comment>\#.*)|(?P<keyword>^\s*\[[\w."' -]+\]\s*(?=\#|$))"""
        r"""|(?P<function>^\s*(?:[\w.-]+|"[^"]*")(?=\s*=))"""
        r"""|(?P<string>"(?:\\.|[^"\\])*"?|'[^']*'?)|(?P<number>\b(?:true|false|\d[\d_.]*(?:[eE][-+]?\d+)?)\b)"""
    ),
    "#",
)
PLAIN = Language(lambda _line, _state: ([], 0))


def language_of(suffix: str) -> Language:
    return {".toml": TOML, ".contract": CONTRACT, ".st": STRUCTURED_TEXT}.get(suffix.lower(), PLAIN)
