"""What each name in a text refers to. It works on tokens, so it also serves for code that does not compile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from blockwright.model import elements as e
from blockwright.model.diagnostics import Span
from blockwright.model.edits.lookup import BLOCKS, VALUES, Declared, Lookup
from blockwright.model.project.index import Kind as TypeKind
from blockwright.model.st.functions import standard_function
from blockwright.model.st.tokens import RESERVED, Kind, Token, tokenize

_NOTHING = Token(Kind.SYMBOL, "", 0)
_SECTIONS = {"VAR", "VAR_TEMP", "VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT"}
_TEMPORAL = {"A", "E", "F", "G", "X", "U", "P", "S", "AG", "AF", "AX", "EG", "EF", "EX", "PMIN", "PMAX", "TMIN", "TMAX"}
_INFIX = {"AND", "OR", "XOR", "MOD", "U"}


def local_names(text: str) -> dict[str, str]:
    """What a text declares between VAR and END_VAR, in lower case, with the name of each one's type."""
    declared: dict[str, str] = {}
    pending: list[str] = []
    place = "outside"
    for token in tokenize(text):
        word = token.text.upper()
        if word in _SECTIONS or (word == ";" and place != "outside"):
            place, pending = "names", []
        elif word == "END_VAR":
            place = "outside"
        elif word in (":", ":=") and place in ("names", "type"):
            place = "type" if word == ":" else "value"
        elif place == "names" and token.kind in (Kind.NAME, Kind.KEYWORD) and word != "CONSTANT":
            pending.append(token.text.lower())
            declared[pending[-1]] = ""
        elif place == "type" and token.kind is Kind.NAME:
            declared.update(dict.fromkeys(pending, token.text))
    return declared


def rename_in_header(text: str, old: str, new: str) -> str:
    """An algorithm's text under another name, if it starts with `ALGORITHM old`."""
    tokens = [token for token in tokenize(text) if token.kind is not Kind.COMMENT]
    if [token.text.lower() for token in tokens[:2]] == ["algorithm", old.lower()]:
        return text[: tokens[1].start] + new + text[tokens[1].end :]
    return text


class Scanner:
    """Reads Structured Text in a scope. `subject` is what a bare `(member := 1)` would initialise."""

    def __init__(self, lookup: Lookup, scope: Declared, text: str, subject: Declared | None = None) -> None:
        self._lookup, self._scope, self._document = lookup, scope, scope.document
        self._tokens = [token for token in tokenize(text) if token.kind is not Kind.COMMENT]
        self._locals: dict[str, Declared | None] = {}
        self._preferred: type[e.Element] = e.Variable
        self._type_kinds: tuple[TypeKind, ...] = VALUES
        self._current = subject  # what the path so far names
        self._brackets: list[tuple[str, Declared | None]] = []  # the word and the path before each open one
        self._index = 0

    def with_locals(self, text: str, temporaries: Sequence[e.Variable]) -> Scanner:
        block = self._scope.element
        repeats_pins = isinstance(block, e.BlockType) and block.kind is e.BlockKind.FUNCTION
        for name, type_name in local_names(text).items():
            if not (repeats_pins and self._lookup.member(self._scope, name)):
                self._locals[name] = self._lookup.type(self._document, type_name, VALUES) if type_name else None
        self._locals.update((item.name.lower(), Declared(self._document, item)) for item in temporaries)
        return self

    def as_condition(self) -> Scanner:
        self._preferred = e.Event
        return self

    def __iter__(self) -> Iterator[tuple[Span, Declared]]:
        for index, token in enumerate(self._tokens):
            self._index, word = index, token.text.upper()
            if token.kind is Kind.TYPED:
                yield from self._qualified(token, token.text.partition("#")[0])
            elif word == "THIS":
                self._current = self._scope
            elif token.kind is Kind.NAME or (token.kind is Kind.KEYWORD and word not in RESERVED):
                yield from self._name(token)
            elif word in ("(", "["):
                self._brackets.append((self._near(-1).text.lower(), self._current))
                self._current = self._current if word == "[" and self._near(1).text == "(" else None
            elif word in (")", "]") and self._brackets:
                self._current = self._brackets.pop()[1]
            elif word not in (".", ":=", "@", ":", ",") or (word == "," and self._near(-1).text != ")"):
                self._current = None

    def _near(self, offset: int) -> Token:
        index = self._index + offset
        return self._tokens[index] if 0 <= index < len(self._tokens) else _NOTHING

    def _name(self, token: Token) -> Iterator[tuple[Span, Declared]]:
        if "::" in token.text:
            yield from self._qualified(token, token.text)
            return
        found = self._meaning(token.text)
        is_local = self._near(-1).text != "." and token.text.lower() in self._locals
        if found and not (is_local and isinstance(found.element, e.Definition)):
            yield Span(token.start, token.end), found
        # The arguments of `block.EVENT(...)` are the block's pins.
        if not (found and isinstance(found.element, e.Event) and self._near(1).text == "("):
            self._current = found

    def _meaning(self, name: str) -> Declared | None:
        before, after, lookup = self._near(-1).text.upper(), self._near(1).text, self._lookup
        is_own = before != "." or self._near(-2).text.upper() == "THIS"
        if after == "(" and is_own and (algorithm := self._called_algorithm(name)):
            return algorithm
        if before == ".":
            return lookup.member(self._current, name, self._preferred)
        if before == "ALGORITHM":
            return lookup.algorithm(self._scope, name)
        if before == "FUNCTION":
            return self._scope
        if before in ("(", ",") and after in (":=", "=>") and self._brackets:
            return lookup.member(self._brackets[-1][1], name)
        if name.lower() in self._locals:
            return self._locals[name.lower()]
        member = lookup.member(self._scope, name, self._preferred)
        if member and self._can_name(member):
            return member
        return lookup.constant(self._document, name) or lookup.type(self._document, name, self._type_kinds)

    def _called_algorithm(self, name: str) -> Declared | None:
        """4diac lets code call one, unless a method, an internal block or a function has its name."""
        if (algorithm := self._lookup.algorithm(self._scope, name)) is None or standard_function(name.upper()):
            return None
        member = self._lookup.member(self._scope, name, e.Algorithm)
        is_hidden = member is not None and isinstance(member.element, e.Algorithm | e.Instance)
        return None if is_hidden or self._lookup.type(self._document, name, (TypeKind.FUNCTION,)) else algorithm

    def _can_name(self, member: Declared) -> bool:
        """A value cannot name a block of the network, which is often called after the constant that it is given."""
        return not isinstance(member.document.parent(member.element), e.Network | e.SystemDefinition)

    def _qualified(self, token: Token, name: str) -> Iterator[tuple[Span, Declared]]:
        """Any part of `package::List::CONSTANT` may be a type, and the last a constant."""
        parts, start = name.split("::"), token.start
        self._current = None
        for count, part in enumerate(parts, 1):
            prefix = "::".join(parts[:count])
            found = None
            if count > 1 or len(parts) <= 2:
                found = self._lookup.type(self._document, prefix, self._type_kinds)
            if found is None and count == len(parts) > 1:
                found = self._lookup.constant(self._document, prefix)
            if found:
                yield Span(start, start + len(part)), found
            self._current = found
            start += len(part) + 2


class StudyScanner(Scanner):
    """Also reads what properties add to Structured Text, and paths that start at a type."""

    def __init__(self, lookup: Lookup, scope: Declared, text: str) -> None:
        super().__init__(lookup, scope, text)
        self._type_kinds = (*BLOCKS, *VALUES)

    def _meaning(self, name: str) -> Declared | None:
        before, after = self._near(-1).text, self._near(1).text
        atom = self._brackets[-1][0] if self._brackets else ""
        if before == "@":
            return self._lookup.state(self._current or self._scope, name)
        if atom == "enabled" and (before in (":", "->") or after == "->"):
            if before != "->":
                self._brackets[-1] = (atom, self._current or self._scope)
            return self._lookup.state(self._brackets[-1][1], name)
        if atom == "failed" or (before != "." and self._is_operator(name.upper())):
            return None
        found = super()._meaning(name)
        if found and isinstance(found.element, e.Instance) and found.element.name != name and before != ".":
            # An instance is often its type's name in another case, and then the spelling tells them apart.
            namesake = self._lookup.type(self._document, name, self._type_kinds)
            if namesake and namesake.document.content.name == name:
                return namesake
        return found

    def _can_name(self, member: Declared) -> bool:
        return True

    def _is_operator(self, word: str) -> bool:
        """A variable may be called F or A too: an operator is what has an operand after it, or after its bound."""
        if word not in _TEMPORAL:
            return False
        offset = 3 if self._near(1).text in ("<=", "<", ">=", ">") else 1
        following = self._near(offset)
        text = following.text.upper()
        if text == "[":
            return word in ("A", "E") or offset == 3
        if text == "=":
            return self._near(2).text == "?"
        is_word = following.kind in (Kind.NAME, Kind.KEYWORD, Kind.NUMBER) and text not in _INFIX
        return is_word or text in ("(", "!") or (text == "@" and following.start > self._near(offset - 1).end)


class ImportScanner(Scanner):
    """An import may name a type of any kind."""

    def __init__(self, lookup: Lookup, scope: Declared, text: str) -> None:
        super().__init__(lookup, scope, text)
        self._type_kinds = (*BLOCKS, *VALUES, TypeKind.DEVICE)
