"""Cutting text into tokens, for the parser and for the editor. Any text gives tokens; nothing raises."""

from __future__ import annotations

import re
from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    NAME = "name"
    KEYWORD = "keyword"
    NUMBER = "number"
    TYPED = "typed"  # T#2s, INT#5, Colour#RED
    STRING = "string"
    PARTIAL = "partial"  # the %X3 of word.%X3
    COMMENT = "comment"
    SYMBOL = "symbol"
    ERROR = "error"


class Token(NamedTuple):
    kind: Kind
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


# Never the name of a variable. Every other keyword is one only where a name would not do.
RESERVED = frozenset(
    {"IF", "THEN", "ELSIF", "ELSE", "AND", "OR", "XOR", "NOT", "MOD", "TRUE", "FALSE"}
    | {f"END_{word}" for word in ("IF", "CASE", "FOR", "WHILE", "REPEAT", "VAR", "ALGORITHM", "METHOD", "FUNCTION")}
)
KEYWORDS = (
    RESERVED
    | {"CASE", "OF", "FOR", "TO", "BY", "DO", "WHILE", "REPEAT", "UNTIL", "EXIT", "CONTINUE", "RETURN", "THIS"}
    | {"VAR", "VAR_TEMP", "VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT", "CONSTANT", "ARRAY"}
    | {"ALGORITHM", "METHOD", "FUNCTION", "PACKAGE", "IMPORT"}
)

_WORD = r"[^\W\d]\w*+"
_NAME = rf"{_WORD}(?:::{_WORD})*+"
_STRING = r"""'(?:[^'$\r\n]|\$.)*+'|"(?:[^"$\r\n]|\$.)*+\""""
_NUMBER = r"\d[\d_]*+(?:\#\w*|[xb]\w+|(?:\.(?![.\w])|\.\d[\d_]*)?(?:e[+-]?\d+)?\w*)"
_DAYTIME = r"\d+:\d+(?::\d+(?:\.\d+)?)?"
_PATTERNS = {
    Kind.COMMENT: r"//[^\r\n]*|\(\*.*?(?:\*\)|\Z)|/\*.*?(?:\*/|\Z)|\{\s*attribute\b[^{}]*\}",
    Kind.TYPED: (
        r"L?(?:T|TIME)\#[+-]?(?:\w|\.(?=\d))+"
        rf"|L?(?:D|DATE|DT|DATE_AND_TIME)\#\d+-\d+-\d+(?:-{_DAYTIME})?"
        rf"|L?(?:TOD|TIME_OF_DAY)\#{_DAYTIME}"
        rf"|{_NAME}\#(?:[+-]?(?:{_NUMBER}|{_WORD})|{_STRING}|(?=\())"
    ),
    Kind.NAME: rf"{_NAME}(?:::\*)?",
    Kind.NUMBER: rf"(?<=\.)(?<!\.\.)\d+|{_NUMBER}",
    Kind.STRING: _STRING,
    Kind.PARTIAL: r"(?<=\.)%[XBWDL]\d*",
    # `a--b` subtracts a negative number, so `--` and `++` are one symbol only at the end of a statement.
    Kind.SYMBOL: (
        r"(?:\+\+|--)(?=\s*(?:[;)}]|\Z))|:=|=>|==|!=|<>|<=|>=|<<|>>|&&|\|\||\*\*|->|\.\.|[-+*/%&|^]="
        r"|[-+*/%&|^~!<>=?:;,.()\[\]{}@]"
    ),
    Kind.ERROR: r"""['"][^\r\n]*|\S""",
}
_TOKEN = re.compile("|".join(f"({pattern})" for pattern in _PATTERNS.values()), re.IGNORECASE | re.DOTALL)
_KINDS = tuple(_PATTERNS)


def tokenize(text: str) -> list[Token]:
    """All but the white space. A comment that is never closed runs to the end."""
    tokens: list[Token] = []
    for found in _TOKEN.finditer(text):
        kind, piece = _KINDS[(found.lastindex or 0) - 1], found[0]
        if kind is Kind.NAME and piece.upper() in KEYWORDS and not (tokens and tokens[-1].text == "."):
            kind = Kind.KEYWORD
        tokens.append(Token(kind, piece, found.start()))
    return tokens
