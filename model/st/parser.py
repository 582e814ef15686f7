"""Parsing, with lark's LALR tables and the tokens of tokens.py.

Tokens are fed one by one, so that a word is a keyword only where it has to be, and so that an error can say
what would have fitted.
"""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from importlib.resources import files
from importlib.util import cache_from_source
from pathlib import Path
from typing import TypeVar

from blockwright.model.diagnostics import Span
from blockwright.model.st import syntax as s
from blockwright.model.st.builder import Builder, SourceBuilder, literal_of
from blockwright.model.st.tokens import RESERVED, Kind, Token, tokenize

LONGEST_TEXT = 1_000_000  # characters
DEEPEST_NESTING = 150

Stack = tuple[int, ...]
_N = TypeVar("_N", bound=s.Node)

_END = "$END"
_DEEPEST_STACK = 8 * DEEPEST_NESTING  # the stack is copied at each token, so very deep text is refused early
_LOOKAHEAD = 100  # tokens, after which a word that could still be either is taken as the keyword
_CLOSERS = frozenset({"", "ELSE", "ELSIF", "ELSEIF", "UNTIL", *(word for word in RESERVED if word.startswith("END_"))})
_ALSO_FUNCTIONS = frozenset({"AND", "OR", "XOR", "MOD"})
_OPERATORS = frozenset(
    {"?", "OR", "||", "|", "XOR", "^", "AND", "&&", "&", "=", "==", "<>", "!=", "<", "<=", ">", ">=", "<<", ">>"}
    | {"+", "-", "*", "/", "MOD", "%", "**"}
)
_SUFFIXES = frozenset({".", "[", "("})
_OPERANDS = frozenset({"NAME", "NUMBER", "TYPED", "STRING", "TRUE", "FALSE", "NOT", "!", "~", "-", "+", "(", "["})
_STATEMENTS = frozenset(
    {"IF", "CASE", "FOR", "WHILE", "REPEAT", "EXIT", "CONTINUE", "RETURN", ";", "ALGORITHM", "METHOD", "FUNCTION"}
    | {"VAR", "VAR_TEMP", "VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT", "PACKAGE", "IMPORT"}
)
_NEVER_SUGGESTED = frozenset({"ELSEIF", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "++", "--", "{"})
_DESCRIPTIONS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "TYPED": "a typed literal",
    "STRING": "a string",
    "PARTIAL": "a part such as %X0",
    _END: "the end",
}


def _grammar(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _table_file(rules: str) -> str:
    """The tables take longer to compute than a project does to parse, so they are kept beside the byte code.

    lark checks that the file is for this grammar, and does without one that it cannot read or write.
    """
    folder = Path(cache_from_source(__file__)).parent
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return str(folder / f"grammar-{zlib.crc32(rules.encode()):08x}.lalr")


class Parser:
    """The grammar of expressions, with more `rules` in lark's notation. A quoted word in them is a keyword."""

    def __init__(self, rules: str, starts: Sequence[str], builder: Builder) -> None:
        from lark import Lark  # a model of plain literals and events opens without it

        self._lark = Lark(
            _grammar("expressions.lark") + rules,
            parser="lalr",
            lexer="basic",
            start=list(starts),
            transformer=builder,
            keep_all_tokens=True,
            maybe_placeholders=False,
            cache=_table_file(rules),
        )
        self._terminals = {terminal.pattern.value.upper(): terminal.name for terminal in self._lark.terminals}
        self._table = self._lark.parse_interactive("", starts[0]).parser_state.parse_conf.states

    def parse(self, text: str, start: str) -> object:
        """What the builder makes of the text. It raises `TextError`."""
        from lark import Token as Terminal
        from lark import UnexpectedToken

        tokens = _significant(text)
        state = self._lark.parse_interactive("", start).parser_state
        for position, token in enumerate(tokens):
            stack = tuple(state.state_stack)
            if len(stack) > _DEEPEST_STACK:
                raise too_deep(Span(token.start, token.end))
            if self._lacks_semicolon(token, stack):
                state.feed_token(Terminal(self._terminals[";"], ";", token.start, end_pos=tokens[position - 1].end))
            kind = self._classify(tokens, position, state.state_stack)
            try:
                result = state.feed_token(Terminal(kind, token.text, token.start, end_pos=token.end), kind == _END)
            except UnexpectedToken:
                raise self._unexpected(tokens, position, stack) from None
        if len(tokens) > DEEPEST_NESTING and isinstance(result, s.Node):
            _check_nesting(result)
        return result

    def _readings(self, tokens: list[Token], position: int) -> list[str]:
        """The terminals that a token could be, the keyword first."""
        token = tokens[position]
        if not token.text:
            return [_END]
        if token.kind not in (Kind.NAME, Kind.KEYWORD, Kind.SYMBOL):
            return [token.kind.name]
        word = token.text.upper()
        readings = [self._terminals[word]] if word in self._terminals else []
        if token.kind is not Kind.SYMBOL and (
            word not in RESERVED
            or tokens[position - 1].text in (".", "@")
            or (word in _ALSO_FUNCTIONS and tokens[position + 1].text == "(")
        ):
            readings.append("NAME")
        return readings

    def _after(self, stack: Stack, terminal: str) -> Stack | None:
        """The parser's states after one more terminal, or None if it does not fit. Nothing is built."""
        while entry := self._table[stack[-1]].get(terminal):
            action = entry[1]
            if isinstance(action, int):
                return (*stack, action)
            stack = stack[: len(stack) - len(action.expansion)]
            stack = (*stack, self._table[stack[-1]][action.origin.name][1])
            if terminal == _END and len(stack) == 2 and action.origin.name in self._lark.options.start:
                return stack
        return None

    def _classify(self, tokens: list[Token], position: int, states: list[int]) -> str:
        """The terminal to feed: of a keyword and a name that both fit, the one that lets more of the text fit."""
        readings = self._readings(tokens, position)
        if len(readings) < 2:
            return readings[0] if readings else Kind.ERROR.name
        fitting = {kind: after for kind in readings if (after := self._after(tuple(states), kind))}
        if len(fitting) < 2:
            return next(iter(fitting), "NAME")
        as_keyword, as_name = ({after} for after in fitting.values())
        for ahead in range(position + 1, min(position + _LOOKAHEAD, len(tokens))):
            readings = self._readings(tokens, ahead)
            as_keyword, as_name = (
                {after for each in stacks for kind in readings if (after := self._after(each, kind))}
                for stacks in (as_keyword, as_name)
            )
            if not as_keyword or as_name <= as_keyword or len(as_keyword) + len(as_name) > _LOOKAHEAD:
                break
        return "NAME" if as_name and not as_keyword else next(iter(fitting))

    def _lacks_semicolon(self, token: Token, stack: Stack) -> bool:
        """The last statement before END_IF, ELSE or the end of the text needs none."""
        word = token.text.upper()
        if word not in _CLOSERS or ";" not in self._terminals:
            return False
        closer = self._terminals.get(word, "") if word else _END
        after = None if self._after(stack, closer) else self._after(stack, self._terminals[";"])
        return bool(after and self._after(after, closer))

    def _unexpected(self, tokens: list[Token], position: int, stack: Stack) -> s.TextError:
        token, before = tokens[position], tokens[position - 1]
        if token.kind is Kind.ERROR and token.text[0] in "'\"":
            return s.TextError("st-syntax", "This string is never closed.", Span(token.start, token.end))
        spellings = {name: text for text, name in self._terminals.items()} | {name: name for name in _DESCRIPTIONS}
        expected = _summary({text for name, text in spellings.items() if self._after(stack, name)})
        where = f" after '{_shortened(before.text)}'" if position else ""
        if token.text:
            found, span = f"found '{_shortened(token.text)}'", Span(token.start, token.end)
        else:
            found, span = "the text ends", Span(before.start, before.end)
        return s.TextError("st-syntax", f"Expected {expected}{where}, but {found}.", span)


def _shortened(text: str) -> str:
    return text if len(text) <= 30 else text[:27] + "..."


def _summary(fitting: set[str]) -> str:
    groups = []
    if {"IF", "RETURN"} <= fitting:
        groups, fitting = ["a statement"], fitting - _STATEMENTS - _OPERANDS - {_END}
    elif {"NAME", "STRING"} <= fitting:
        groups, fitting = ["an expression"], fitting - _OPERANDS
    elif ":=" in fitting and "+=" in fitting:
        fitting = fitting - _SUFFIXES - {"="}
    elif {"*", "MOD"} <= fitting:
        groups, fitting = ["an operator"], fitting - _OPERATORS - _SUFFIXES
    words = [_DESCRIPTIONS.get(each, f"'{each}'") for each in sorted(fitting - _NEVER_SUGGESTED or fitting)] + groups
    return " or ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def _significant(text: str) -> list[Token]:
    """The tokens but the comments, and an empty one for the end."""
    if len(text) > LONGEST_TEXT:
        message = f"The text has {len(text):,} characters, and the limit is {LONGEST_TEXT:,}."
        raise s.TextError("st-limit", message, s.NOWHERE, "Split it into several algorithms.")
    tokens = tokenize(text)
    if tokens and tokens[-1].text[:2] in ("(*", "/*") and not tokens[-1].text[2:].endswith(("*)", "*/")):
        raise s.TextError("st-syntax", "This comment is never closed.", Span(tokens[-1].start, tokens[-1].start + 2))
    return [*(token for token in tokens if token.kind is not Kind.COMMENT), Token(Kind.SYMBOL, "", len(text))]


def too_deep(span: Span) -> s.TextError:
    message = f"This is nested more than {DEEPEST_NESTING} levels deep."
    return s.TextError("st-limit", message, span, "Split it up, with temporaries for the parts.")


def _check_nesting(root: s.Node) -> None:
    pending = [(root, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > DEEPEST_NESTING:
            raise too_deep(node.span)
        pending += ((child, depth + (not s.continues(node, child))) for child in s.children(node))


@cache
def _parser() -> Parser:
    return Parser(_grammar("statements.lark"), ["source", "expression", "type"], SourceBuilder())


def _parsed(text: str, start: str, kind: type[_N]) -> _N:
    tree = _parser().parse(text, start)
    assert isinstance(tree, kind)
    return tree


@lru_cache(maxsize=4096)
def parse_source(text: str) -> s.Source:
    """An algorithm, a method or functions, with or without the heading."""
    return _parsed(text, "source", s.Source)


@lru_cache(maxsize=16384)
def parse_expression(text: str) -> s.Expression:
    tokens = _significant(text)
    if len(tokens) == 2:
        token, span = tokens[0], Span(tokens[0].start, tokens[0].end)
        if token.kind is Kind.NAME:
            return s.Name(token.text, span=span)
        if token.kind in (Kind.NUMBER, Kind.TYPED, Kind.STRING) or token.text.upper() in ("TRUE", "FALSE"):
            return literal_of(token.text, span)
    return _parsed(text, "expression", s.Expression)


@lru_cache(maxsize=1024)
def parse_type(text: str) -> s.TypeName:
    return _parsed(text, "type", s.TypeName)
