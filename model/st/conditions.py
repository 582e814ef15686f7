"""A transition's condition: `EI`, `EI[g]`, `[g]`, `EI&g`, `EI AND g`, `a && b`, a bare guard, `1` or `TRUE`."""

from __future__ import annotations

import re
from collections.abc import Iterable

from blockwright.model.code import TRUE, Expr, Var, all_of
from blockwright.model.datatypes import BOOL, DataType
from blockwright.model.diagnostics import Span, did_you_mean
from blockwright.model.st import syntax as s
from blockwright.model.st.calls import Checker
from blockwright.model.st.operations import holds, is_unknown
from blockwright.model.st.parser import parse_expression
from blockwright.model.st.printer import show
from blockwright.model.st.scope import Condition, Origin, Scope, UseKind

# FBDK's `&` separates the event from the whole guard: `EI&a OR b` is `EI[a OR b]`.
_SEPARATED = re.compile(r"\s*([\w.]+)\s*&(?!&)")


class ConditionChecker(Checker):
    def __init__(self, text: str, events: Iterable[str], scope: Scope, origin: Origin) -> None:
        super().__init__(text, scope, origin)
        self._events = {event.lower(): event for event in events}
        self._needed: list[str] = []

    def check(self) -> Condition:
        text = self.text
        if not text.strip():
            self.warn(
                "st-suspect", "The condition is empty, so it always holds.", s.NOWHERE, "Write 1 if that is meant."
            )
            return Condition((), TRUE)
        if (found := _SEPARATED.match(text)) and found[1].lower() in self._events:
            self._take(s.Name(found[1], span=Span(*found.span(1))))
            text = " " * found.end() + text[found.end() :]
        guard = self._conjunct(parse_expression(text))
        return Condition(tuple(self._needed), guard)

    def _event(self, node: s.Expression, in_guard: bool = False) -> s.Name | None:
        """The event that a node names.

        Some tools let a variable have the same name. Then the letter case decides, and failing that the variable
        is meant in a guard or after an event.
        """
        names = s.path_of(node)
        name = s.dotted(names) if names else None
        if name is None or name.text.lower() not in self._events:
            return None
        event, variable = self._events[name.text.lower()], self.scope.variable(name.text)
        if not isinstance(variable, Var) or is_unknown(variable):
            return name
        if event != variable.name and name.text in (event, variable.name):
            return name if name.text == event else None
        return None if in_guard or self._needed else name

    def _take(self, name: s.Name) -> None:
        event = self._events[name.text.lower()]
        self.use(event, UseKind.EVENT, name.span)
        if event not in self._needed:
            self._needed.append(event)

    def _conjunct(self, node: s.Expression, bracketed: bool = False) -> Expr:
        if event := self._event(node, bracketed):
            self._take(event)
            return TRUE
        match node:
            case s.ArrayValue(items=(guard,)):
                return self._conjunct(guard, True)
            case s.Subscript(indices=(guard,)) if event := self._event(node.base, bracketed):
                self._take(event)
                return self._conjunct(guard, True)
            case s.Binary(op="AND") if any(map(self._has_event, s.operands(node))):
                return all_of(*(self._conjunct(operand, bracketed) for operand in s.operands(node)))
        value = self.expression(node, BOOL)
        if not (value.type == BOOL or is_unknown(value) or holds(BOOL, value)):
            message = f"The guard '{show(node)}' is {value.type}, not BOOL."
            raise s.TextError("guard-type", message, node.span, "Compare it with something, as in x <> 0.")
        return self.at(node).truth(value)

    def _has_event(self, node: s.Expression) -> bool:
        if isinstance(node, s.Binary) and node.op == "AND":
            return any(map(self._has_event, s.operands(node)))
        return self._event(node.base if isinstance(node, s.Subscript) else node) is not None

    def reference(self, node: s.Expression, kind: UseKind, expected: DataType | None = None) -> Expr:
        """An event inside the guard is a BOOL that says whether it is present."""
        if isinstance(node, s.Subscript) and len(node.indices) == 1 and self._event(node.base, True):
            return all_of(self.reference(node.base, kind), self.condition(node.indices[0]))
        if name := self._event(node, True):
            event = self._events[name.text.lower()]
            self.use(event, UseKind.EVENT, name.span)
            return Var(BOOL, event)
        return super().reference(node, kind, expected)

    def missing(self, name: s.Name, known: Iterable[str]) -> s.TextError:
        hint = did_you_mean(name.text, (*self._events.values(), *known)) or "Declare it, or correct the name."
        return s.TextError("unknown-name", f"There is no input event or variable '{name.text}'.", name.span, hint)
