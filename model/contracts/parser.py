"""Reads a contract's text, one declaration or rule on a line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from blockwright.model.code import Expr, Var
from blockwright.model.contracts.contract import DEFAULT_CAPACITY, MOST_CAPACITY, Action, Contract, Rule, Verb
from blockwright.model.datatypes import BOOL, DataType, Elementary, standard_type
from blockwright.model.diagnostics import Diagnostic, InputError, Severity, Span, did_you_mean, refusal
from blockwright.model.files.disk import read_text
from blockwright.model.st.compiler import compile_expression
from blockwright.model.st.scope import Origin
from blockwright.model.st.tokens import RESERVED, Kind, Token, tokenize
from blockwright.model.wording import plural

_ONE_NAME = "Each action and its data need names of their own, in any letter case. The sender's can follow 'as'."


class _Follows(Exception):
    """A rule cannot be read for a fault that is reported already."""


def read_contract(path: Path) -> Contract:
    return parse_contract(read_text(path), path)


def parse_contract(text: str, file: Path | None = None) -> Contract:
    """Raises `InputError` with a diagnostic for each faulty line."""
    lines = by_line(text, (token for token in tokenize(text) if token.kind is not Kind.COMMENT))
    reader = _Reader(text, file)
    faults: list[Diagnostic] = []
    # Declarations may stand anywhere, so the rules are read after them.
    for line in sorted((_Line(text, file, *it) for it in lines.items()), key=lambda line: line.is_rule):
        try:
            reader.read(line)
        except _Follows:
            continue
        except InputError as error:
            faults += error.diagnostics
            if not reader.name:
                break
    if faults:
        raise InputError(*sorted(faults, key=lambda fault: fault.line or 0))
    return reader.contract()


def by_line(text: str, tokens: Iterable[Token]) -> dict[int, list[Token]]:
    """By the number of the line in which each starts."""
    lines: dict[int, list[Token]] = {}
    number, counted = 1, 0
    for token in tokens:
        number, counted = number + text.count("\n", counted, token.start), token.start
        lines.setdefault(number, []).append(token)
    return lines


class _Line:
    def __init__(self, text: str, file: Path | None, number: int, tokens: list[Token]) -> None:
        self._text, self._file, self.number, self._tokens = text, file, number, tokens
        self.is_rule = "".join(token.text for token in tokens[1:3]).startswith("->")
        self.span = self.last = Span(tokens[0].start, tokens[-1].end)  # `last` is what was taken last

    def refusal(self, message: str, hint: str = "") -> InputError:
        return InputError(
            Diagnostic(Severity.ERROR, "bad-contract", message, hint, self._file, self.number, span=self.last)
        )

    def expected(self, what: str) -> InputError:
        found = f"'{self._take(1)}'" if self._tokens else "the end of the line"
        return self.refusal(f"Expected {what}, but found {found}.")

    def _take(self, count: int) -> str:
        self.last = Span(self._tokens[0].start, self._tokens[count - 1].end)
        del self._tokens[:count]
        return self._text[self.last.start : self.last.end]

    def takes(self, text: str) -> bool:
        return bool(self._tokens and self._tokens[0].text.lower() == text and self._take(1))

    def needs(self, text: str) -> None:
        if not self.takes(text):
            raise self.expected(f"'{text}'")

    def word(self, what: str, pattern: str = r"[^\W\d]\w*") -> str:
        if not self._tokens or not re.fullmatch(pattern, self._tokens[0].text):
            raise self.expected(what)
        return self._take(1)

    def until(self, what: str, *ends: str) -> str:
        """The text up to one of `ends` that is in no brackets."""
        depth = 0
        for position, token in enumerate(self._tokens):
            if depth == 0 and token.text in ends:
                if position == 0:
                    raise self.expected(what)
                return self._take(position)
            depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
        raise self.refusal(f"A '{ends[-1]}' is missing." if depth == 0 else "The brackets do not match.")

    def items(self) -> Iterator[None]:
        """Stops at each item of a list in parentheses, if there is one, for the caller to take it."""
        more = self.takes("(") and not self.takes(")")
        while more:
            yield
            if not (more := self.takes(",")):
                self.needs(")")

    def end(self) -> None:
        if self._tokens:
            raise self.expected("the end of the line")

    def checked(self, text: str, action: Action, datatype: DataType) -> Expr:
        """`text` is what was taken last."""
        compiled = compile_expression(text, action, Origin("the rule", self._file, self.number), datatype)
        if compiled.value is not None:
            return compiled.value
        start, errors = self.last.start, (it for it in compiled.diagnostics if it.severity is Severity.ERROR)
        raise InputError(
            *(
                replace(it, span=Span(start + it.span.start, start + it.span.end) if it.span else self.last)
                for it in errors
            )
        )


class _Reader:
    def __init__(self, text: str, file: Path | None) -> None:
        self._text, self._file = text, file
        self._name_span = Span(0, 0)
        self._mentions: dict[str, list[Span]] = {}
        self.name = ""
        self._initial = ""
        self._capacity, self._has_capacity = DEFAULT_CAPACITY, False
        self._actions: dict[str, Action] = {}
        self._begun: set[str] = set()  # the actions, also those whose line is faulty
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
                raise refusal("bad-contract", f"A line such as '{example}' is missing.", file=self._file, line=1)
        actions, states = tuple(self._actions.values()), tuple(self._states.values())
        mentions = {state: tuple(sorted(spans)) for state, spans in self._mentions.items()}
        rules = tuple(self._rules)
        return Contract(
            self.name, self._file, actions, states, rules, self._capacity, self._text, self._name_span, mentions
        )

    def read(self, line: _Line) -> None:
        if not self.name:
            line.needs("contract")
            self.name = line.word("the contract's name")
            self._name_span = line.last
        elif line.is_rule:
            self._rules.append(self._rule(line))
        elif line.takes("action"):
            self._declare(line)
        elif line.takes("capacity"):
            if self._has_capacity:
                raise line.refusal(f"The capacity is already {self._capacity}.")
            self._capacity = int(line.word("a whole number", r"\d{1,9}"))
            self._has_capacity = True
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
        name = self._states.setdefault(name.lower(), name)
        self._mentions.setdefault(name, []).append(line.last)
        return name

    def _declare(self, line: _Line) -> None:
        name = line.word("the action's name")
        if name.lower() in self._actions or name.lower() in self._data:
            raise line.refusal(f"The name '{name}' is taken.", _ONE_NAME)
        self._begun.add(name.lower())
        data: dict[str, Elementary] = {}
        for _ in line.items():
            datum = line.word("a data name")
            if datum.upper() in RESERVED:
                hint = f"Choose another name, and give the sender's after 'as', as in 'as {name}({datum})'."
                raise line.refusal(f"'{datum}' means something else in a guard.", hint)
            line.needs(":")
            datatype = standard_type(type_name := line.until("a type", ",", ")"))
            if not isinstance(datatype, Elementary):
                raise line.refusal(f"'{type_name}' is not an elementary type, such as BOOL, INT or REAL.")
            datum, known = self._data.setdefault(datum.lower(), (datum, datatype))
            if known != datatype:
                raise line.refusal(f"'{datum}' is {known} in another action.", "Use that type, or another name.")
            if datum in data or datum.lower() in (*self._actions, name.lower()):
                raise line.refusal(f"The name '{datum}' is taken.", _ONE_NAME)
            data[datum] = datatype
        sender = [line.word("a block")] if line.takes("from") else []
        while sender and line.takes("."):
            sender.append(line.word("a block"))
        renamed = self._renamed(line, name, list(data)) if line.takes("as") else {}
        self._actions[name.lower()] = Action(name, data, ".".join(sender), line.number, line.span, renamed)

    def _renamed(self, line: _Line, name: str, data: list[str]) -> dict[str, str]:
        """The sender's event and, if they differ too, its data outputs in the order of the action's."""
        event = line.word("the sender's event")
        pins = [line.word("a data output") for _ in line.items()]
        if pins and len(pins) != len(data):
            message = f"{name} has {plural(len(data), 'data name')}, but 'as' gives {plural(len(pins), 'output')}."
            raise line.refusal(message, "Name one for each, in the same order.")
        return {name: event, **dict(zip(data, pins, strict=False))}

    def _action(self, line: _Line) -> Action:
        name = line.word("an action")
        if name.lower() not in self._actions:
            if name.lower() in self._begun:
                raise _Follows
            hint = did_you_mean(name, (action.name for action in self._actions.values()))
            raise line.refusal(f"The action '{name}' is not declared.", hint)
        return self._actions[name.lower()]

    def _rule(self, line: _Line) -> Rule:
        source, source_span = self._state(line), line.last
        if not line.takes("->"):
            line.needs("-")
            line.needs(">")
        destination = self._state(line)
        verb = Verb(line.word("forward, discard, replace or buffer", f"(?i){'|'.join(Verb)}").lower())
        rule = Rule(
            source,
            destination,
            verb,
            self._action(line),
            line.number,
            span=line.span,
            source_span=source_span,
            label_span=Span(line.last.start, line.span.end),
        )
        if line.takes("["):
            text = line.until("a guard", "]")
            rule = replace(rule, guard_text=text, guard=line.checked(text, rule.action, BOOL))
            line.needs("]")
        return self._replacing(line, rule) if verb is Verb.REPLACE else rule

    def _replacing(self, line: _Line, rule: Rule) -> Rule:
        """Data that the rule does not give keeps the value that it has in the replaced action."""
        line.needs("with")
        replacement = self._action(line)
        values = {name: name for name in replacement.data if name in rule.action.data}
        results: dict[str, Expr] = {name: Var(replacement.data[name], name) for name in values}
        for _ in line.items():
            name = line.word("a data name")
            if not isinstance(datum := replacement.variable(name), Var):
                raise line.refusal(f"{replacement.name} has no '{name}'.", did_you_mean(name, replacement.data))
            line.needs(":=")
            values[datum.name] = line.until("a value", ",", ")")
            results[datum.name] = line.checked(values[datum.name], rule.action, datum.type)
        if missing := [name for name in replacement.data if name not in values]:
            raise line.refusal(f"The replacement gives no value for '{missing[0]}'.", f"Add {missing[0]} := ….")
        return replace(rule, replacement=replacement, values=values, results=results)
