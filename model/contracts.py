"""Contracts: automata that say which actions are forwarded, discarded, replaced or buffered."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from blockwright.model.code import TRUE, Expr, Var
from blockwright.model.datatypes import BOOL, DataType, Elementary, standard_type
from blockwright.model.diagnostics import Diagnostic, InputError, Severity, did_you_mean, refusal
from blockwright.model.files.disk import read_text
from blockwright.model.st.compiler import compile_expression
from blockwright.model.st.scope import Origin, Scope
from blockwright.model.st.tokens import Kind, Token, tokenize

DEFAULT_CAPACITY = 8
MOST_CAPACITY = 10_000


class Verb(StrEnum):
    FORWARD = "forward"
    DISCARD = "discard"
    REPLACE = "replace"
    BUFFER = "buffer"


@dataclass(frozen=True, eq=False)
class Action(Scope):
    """An event with its data. Guards are checked with it as their scope."""

    name: str
    data: Mapping[str, Elementary]
    sender: str = ""

    def variable(self, name: str) -> Expr | None:
        return next((Var(datatype, own) for own, datatype in self.data.items() if own.lower() == name.lower()), None)

    def names(self) -> Iterator[str]:
        return iter(self.data)


@dataclass(frozen=True, slots=True)
class Rule:
    source: str
    destination: str
    verb: Verb
    action: Action
    line: int
    guard_text: str = ""
    guard: Expr = TRUE
    replacement: Action | None = None
    values: Mapping[str, str] = field(default_factory=dict)  # the replacement's data, as texts over the action's


@dataclass(frozen=True, slots=True)
class Contract:
    name: str
    file: Path | None
    actions: tuple[Action, ...]
    states: tuple[str, ...]  # the initial one first
    rules: tuple[Rule, ...]  # by priority
    capacity: int


def read_contract(path: Path) -> Contract:
    return parse_contract(read_text(path), path)


def parse_contract(text: str, file: Path | None = None) -> Contract:
    """Raises `InputError` with a diagnostic for each faulty line."""
    lines: dict[int, list[Token]] = {}
    number, counted = 1, 0
    for token in tokenize(text):
        number, counted = number + text.count("\n", counted, token.start), token.start
        if token.kind is not Kind.COMMENT:
            lines.setdefault(number, []).append(token)
    reader = _Reader(file)
    faults: list[Diagnostic] = []
    # Declarations may stand anywhere, so the rules are read after them.
    for line in sorted((_Line(text, file, *it) for it in lines.items()), key=lambda line: line.is_rule):
        try:
            reader.read(line)
        except InputError as error:
            faults += error.diagnostics
            if not reader.name:
                break
    if faults:
        raise InputError(*faults)
    return reader.contract()


class _Line:
    def __init__(self, text: str, file: Path | None, number: int, tokens: list[Token]) -> None:
        self._text, self._file, self.number, self._tokens = text, file, number, tokens
        self.is_rule = "".join(token.text for token in tokens[1:3]).startswith("->")

    def refusal(self, message: str, hint: str = "") -> InputError:
        return refusal("bad-contract", message, hint, self._file, self.number)

    def expected(self, what: str) -> InputError:
        found = f"'{self._tokens[0].text}'" if self._tokens else "the end of the line"
        return self.refusal(f"Expected {what}, but found {found}.")

    def takes(self, text: str) -> bool:
        found = bool(self._tokens) and self._tokens[0].text.lower() == text
        del self._tokens[:found]
        return found

    def needs(self, text: str) -> None:
        if not self.takes(text):
            raise self.expected(f"'{text}'")

    def word(self, what: str, pattern: str = r"[^\W\d]\w*") -> str:
        if not self._tokens or not re.fullmatch(pattern, self._tokens[0].text):
            raise self.expected(what)
        return self._tokens.pop(0).text

    def until(self, *ends: str) -> str:
        """The text up to one of `ends` that is in no brackets."""
        depth = 0
        for position, token in enumerate(self._tokens):
            if depth == 0 and token.text in ends:
                if position == 0:
                    raise self.expected("more")
                text = self._text[self._tokens[0].start : self._tokens[position - 1].end]
                del self._tokens[:position]
                return text
            depth += (token.text in "([") - (token.text in ")]")
        raise self.refusal(f"A '{ends[-1]}' is missing.")

    def end(self) -> None:
        if self._tokens:
            raise self.expected("the end of the line")

    def checked(self, text: str, action: Action, datatype: DataType) -> Expr:
        compiled = compile_expression(text, action, Origin("the rule", self._file, self.number), datatype)
        if compiled.value is None:
            raise InputError(*(it for it in compiled.diagnostics if it.severity is Severity.ERROR))
        return compiled.value


class _Reader:
    def __init__(self, file: Path | None) -> None:
        self._file = file
        self.name = ""
        self._initial = ""
        self._capacity = DEFAULT_CAPACITY
        self._actions: dict[str, Action] = {}
        self._data: dict[str, tuple[str, Elementary]] = {}
        self._states: dict[str, str] = {}
        self._rules: list[Rule] = []

    def contract(self) -> Contract:
        for present, example in (
            (self.name, "contract Name"),
            (self._actions, "action Tick"),
            (self._initial, "initial s0"),
        ):
            if not present:
                raise refusal("bad-contract", f"A line such as '{example}' is missing.", file=self._file)
        actions, states = tuple(self._actions.values()), tuple(self._states.values())
        return Contract(self.name, self._file, actions, states, tuple(self._rules), self._capacity)

    def read(self, line: _Line) -> None:
        if not self.name:
            line.needs("contract")
            self.name = line.word("the contract's name")
        elif line.is_rule:
            self._rules.append(self._rule(line))
        elif line.takes("action"):
            self._declare(line)
        elif line.takes("capacity"):
            self._capacity = int(line.word("a whole number", r"\d{1,9}"))
            if not 1 <= self._capacity <= MOST_CAPACITY:
                raise line.refusal(f"The capacity must be from 1 to {MOST_CAPACITY:,}.")
        elif line.takes("initial"):
            if self._initial:
                raise line.refusal(f"The initial state is already '{self._initial}'.")
            self._initial = self._state(line)
        else:
            raise line.expected("'action', 'capacity', 'initial' or a rule such as 's0 -> s1 forward Tick'")
        line.end()

    def _state(self, line: _Line) -> str:
        name = line.word("a state")
        return self._states.setdefault(name.lower(), name)

    def _declare(self, line: _Line) -> None:
        name = line.word("the action's name")
        data: dict[str, Elementary] = {}
        more = line.takes("(") and not line.takes(")")
        while more:
            datum = line.word("a data name")
            line.needs(":")
            datatype = standard_type(type_name := line.until(",", ")"))
            if not isinstance(datatype, Elementary):
                raise line.refusal(f"'{type_name}' is not an elementary type, such as BOOL, INT or REAL.")
            datum, known = self._data.setdefault(datum.lower(), (datum, datatype))
            if known != datatype or datum in data or datum.lower() in (*self._actions, name.lower()):
                raise line.refusal(
                    f"The name '{datum}' is taken.", "Actions share a data name only if its type is one."
                )
            data[datum] = datatype
            if not (more := line.takes(",")):
                line.needs(")")
        if name.lower() in self._actions or name.lower() in self._data:
            raise line.refusal(f"The name '{name}' is taken.")
        sender = [line.word("a block")] if line.takes("from") else []
        while sender and line.takes("."):
            sender.append(line.word("a block"))
        self._actions[name.lower()] = Action(name, data, ".".join(sender))

    def _action(self, line: _Line) -> Action:
        name = line.word("an action")
        if name.lower() not in self._actions:
            hint = did_you_mean(name, (action.name for action in self._actions.values()))
            raise line.refusal(f"The action '{name}' is not declared.", hint)
        return self._actions[name.lower()]

    def _rule(self, line: _Line) -> Rule:
        source = self._state(line)
        if not line.takes("->"):
            line.needs("-")
            line.needs(">")
        destination = self._state(line)
        verb = Verb(line.word("forward, discard, replace or buffer", f"(?i){'|'.join(Verb)}").lower())
        action = self._action(line)
        text = ""
        if line.takes("["):
            text = line.until("]")
            line.needs("]")
        guard = line.checked(text, action, BOOL) if text else TRUE
        if verb is not Verb.REPLACE:
            return Rule(source, destination, verb, action, line.number, text, guard)
        line.needs("with")
        replacement = self._action(line)
        values = self._values(line, action, replacement)
        return Rule(source, destination, verb, action, line.number, text, guard, replacement, values)

    def _values(self, line: _Line, action: Action, replacement: Action) -> dict[str, str]:
        """Data that the rule does not give keeps the value that it has in the replaced action."""
        values = {name: name for name in replacement.data if name in action.data}
        more = line.takes("(") and not line.takes(")")
        while more:
            name = line.word("a data name")
            if not isinstance(datum := replacement.variable(name), Var):
                raise line.refusal(f"{replacement.name} has no '{name}'.", did_you_mean(name, replacement.data))
            line.needs(":=")
            values[datum.name] = line.until(",", ")")
            line.checked(values[datum.name], action, datum.type)
            if not (more := line.takes(",")):
                line.needs(")")
        if missing := [name for name in replacement.data if name not in values]:
            raise line.refusal(f"The replacement gives no value for '{missing[0]}'.", f"Add {missing[0]} := ….")
        return values
