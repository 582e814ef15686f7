"""A checked contract, as data. Spans are offsets into its whole text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path

from blockwright.model.code import TRUE, Expr, Var
from blockwright.model.datatypes import Elementary, Family
from blockwright.model.diagnostics import Diagnostic, Severity, Span
from blockwright.model.rules.guards import never
from blockwright.model.st.scope import Scope

SUFFIX = ".contract"
DEFAULT_CAPACITY = 8
MOST_CAPACITY = 10_000

_NOWHERE = Span(0, 0)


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
    line: int = 0
    span: Span = _NOWHERE
    renamed: Mapping[str, str] = field(default_factory=dict)  # what the sender calls the event and its data, after `as`

    def pin(self, name: str) -> str:
        """The sender's output for the action's own name, or for one of its data."""
        return self.renamed.get(name, name)

    @property
    def event(self) -> str:
        return self.pin(self.name)

    def variable(self, name: str) -> Expr | None:
        return next((Var(datatype, own) for own, datatype in self.data.items() if own.lower() == name.lower()), None)

    def names(self) -> Iterator[str]:
        return iter(self.data)

    @property
    def declaration(self) -> str:
        data = ", ".join(f"{name}: {datatype}" for name, datatype in self.data.items())
        return f"action {self.name}{data and f'({data})'}{self.origin}"

    @property
    def origin(self) -> str:
        """The `from` and the `as` of its declaration, as far as they are needed."""
        text = self.sender and f" from {self.sender}"
        pins = list(map(self.pin, self.data))
        if pins != list(self.data):
            return f"{text} as {self.event}({', '.join(pins)})"
        return text if self.event == self.name else f"{text} as {self.event}"


@dataclass(frozen=True, slots=True, eq=False)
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
    results: Mapping[str, Expr] = field(default_factory=dict)  # the same, checked
    span: Span = _NOWHERE
    source_span: Span = _NOWHERE
    label_span: Span = _NOWHERE  # from the action's name to the end

    @property
    def sent(self) -> Action | None:
        return self.action if self.verb is Verb.FORWARD else self.replacement


@dataclass(frozen=True)
class Contract:
    name: str
    file: Path | None
    actions: tuple[Action, ...]
    states: tuple[str, ...]  # the initial one first
    rules: tuple[Rule, ...]  # by priority
    capacity: int
    text: str = field(default="", repr=False)
    name_span: Span = _NOWHERE
    mentions: Mapping[str, tuple[Span, ...]] = field(default_factory=dict)  # of each state

    @property
    def initial(self) -> str:
        return self.states[0]

    @cached_property
    def data(self) -> dict[str, Elementary]:
        return {name: datatype for action in self.actions for name, datatype in action.data.items()}

    @cached_property
    def leaving(self) -> dict[str, list[Rule]]:
        """Each state's rules, by priority."""
        leaving: dict[str, list[Rule]] = {state: [] for state in self.states}
        for rule in self.rules:
            leaving[rule.source].append(rule)
        return leaving

    def rivals(self, rule: Rule) -> list[Rule]:
        """Those that are tried first for the same action."""
        leaving = self.leaving[rule.source]
        return [other for other in leaving[: leaving.index(rule)] if other.action is rule.action]

    @cached_property
    def buffering(self) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.rules if rule.verb is Verb.BUFFER)

    @cached_property
    def releases(self) -> frozenset[Rule]:
        """The forward rules that a buffered action may take."""
        return frozenset(rule for rule in self.rules if any(self.may_release(rule, it) for it in self.buffering))

    def may_release(self, rule: Rule, stored: Rule) -> bool:
        """False only if it is certain that `rule` forwards nothing that `stored` puts in the buffer."""
        if rule.verb is not Verb.FORWARD or rule.action is not stored.action:
            return False
        if any(datatype.family is Family.REAL for datatype in rule.action.data.values()):
            return True  # a value that is not a number fails a comparison and its opposite too
        rivals = [other.guard for other in (*self.rivals(rule), *self.rivals(stored))]
        return not never([rule.guard, stored.guard], rivals)

    def finding(self, severity: Severity, code: str, at: Rule | Action | Span, message: str, hint: str) -> Diagnostic:
        span = at if isinstance(at, Span) else at.span
        line = self.text.count("\n", 0, span.start) + 1 if isinstance(at, Span) else at.line
        return Diagnostic(severity, code, message, hint, self.file, line, span=span)
