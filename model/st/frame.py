"""The state of the type checker inside one text: its local names, and what it has found so far."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from blockwright.model.code import Expr, Place, Temp
from blockwright.model.datatypes import DataType
from blockwright.model.diagnostics import Diagnostic, Severity, Span
from blockwright.model.st.operations import Operations
from blockwright.model.st.scope import Compiled, Origin, Scope, Use, UseKind
from blockwright.model.st.syntax import NOWHERE, Node, TextError

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Local:
    name: str
    value: Expr


@dataclass
class Frame:
    text: str
    scope: Scope
    origin: Origin
    callers: tuple[tuple[str, str], ...] = ()  # the name and the text of each routine that is being inlined
    counts: Counter[str] = field(default_factory=Counter)  # shared with the routines that this text calls
    locals: dict[str, Local] = field(default_factory=dict)  # by their names in lower case
    diagnostics: list[Diagnostic] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [found.end() for found in re.finditer("\n", self.text)]

    def _line(self, span: Span) -> int:
        return self.origin.line and self.origin.line + bisect_right(self._line_starts, span.start)

    def place(self, node: Node) -> Place:
        return Place(self.origin.what, str(self.origin.file or ""), self._line(node.span))

    def at(self, node: Node) -> Operations:
        return Operations(node.span, self.warn)

    def _report(self, severity: Severity, code: str, message: str, span: Span, hint: str) -> None:
        what, file, element = self.origin.what, self.origin.file, self.origin.element
        message = f"In {what}: {message}" if what else message
        found = Diagnostic(severity, code, message, hint, file, self._line(span) or None, element, span)
        if found not in self.diagnostics[-3:]:
            self.diagnostics.append(found)

    def warn(self, code: str, message: str, span: Span, hint: str = "") -> None:
        self._report(Severity.WARNING, code, message, span, hint)

    @contextmanager
    def recovering(self) -> Iterator[None]:
        """Reports an error of the code inside, so that checking goes on after it."""
        try:
            yield
        except TextError as error:
            self._report(Severity.ERROR, error.code, error.message, error.span, error.hint)
        except RecursionError:
            self._report(Severity.ERROR, "st-limit", "The code is nested too deeply.", NOWHERE, "Split it up.")

    @property
    def errors(self) -> list[Diagnostic]:
        return [each for each in self.diagnostics if each.severity is Severity.ERROR]

    def use(self, name: str, kind: UseKind, span: Span, *, local: bool = False) -> None:
        self.uses.append(Use(name, kind, span, local))

    def fresh(self, name: str) -> str:
        """A name for a temporary or a section that nothing else in the compiled code has."""
        name = f"{self.origin.what.rpartition(' ')[2]}#{name}"
        self.counts[name.lower()] += 1
        count = self.counts[name.lower()]
        return name if count == 1 else f"{name}#{count}"

    def temporary(self, name: str, datatype: DataType) -> Temp:
        return Temp(datatype, self.fresh(name))

    def compiled(self, value: _T | None) -> Compiled[_T]:
        return Compiled(None if self.errors else value, tuple(self.diagnostics), tuple(self.uses))
