"""What the type checker asks of its surroundings, and what it answers."""

from __future__ import annotations

import typing
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from blockwright.model.code import Expr
from blockwright.model.datatypes import DataType, Generic
from blockwright.model.diagnostics import Diagnostic, Span
from blockwright.model.st.syntax import Expression, TextError

if TYPE_CHECKING:
    from blockwright.model.elements import Element
    from blockwright.model.resolved import Block, Signature

_T_co = TypeVar("_T_co", covariant=True)

# The type of something whose own fault is reported elsewhere. Code that meets it checks silently, and cannot run.
UNKNOWN = Generic("an unknown type")


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a text stands."""

    what: str  # "algorithm REQ"
    file: Path | None = None
    line: int = 0  # of the text's first line
    element: Element | None = None


@dataclass(frozen=True, slots=True)
class Routine:
    """A method or a function. The text may hold several, and this is the one called `name`."""

    name: str
    text: str
    scope: Scope
    origin: Origin
    signature: Signature | None = None  # for a text that declares no parameters; the output named "" is the result


@dataclass(frozen=True, slots=True)
class InnerBlock:
    """A block that a basic or simple block holds and calls. `block` is None if its type is missing."""

    name: str
    block: Block | None


class Scope:
    """The names that a text can use. This one knows none. A name arrives as written, in any letter case."""

    def variable(self, name: str) -> Expr | None:
        """What reading a variable or a constant gives. A dotted path is asked for whole, then ever shorter."""
        return None

    def datatype(self, name: str) -> DataType | None:
        """A type that is not the standard's."""
        return None

    def routine(self, name: str) -> Routine | None:
        return None

    def block(self, name: str) -> InnerBlock | None:
        return None

    def names(self) -> Iterable[str]:
        """Those to suggest for a misspelt one."""
        return ()

    def atom(self, node: Expression) -> Expr:
        """The meaning of a node of a language that extends the grammar."""
        raise TextError("st-type", "This cannot stand inside an expression.", node.span)


class UseKind(Enum):
    READ = "read"
    WRITE = "write"
    CALL = "call"
    TYPE = "type"
    EVENT = "event"


@dataclass(frozen=True, slots=True)
class Use:
    """One mention of a name in a text."""

    name: str  # in its declared spelling
    kind: UseKind
    span: Span
    local: bool = False  # a temporary or a parameter
    indirect: bool = False  # inside a method, whose call the span covers


@dataclass(frozen=True)
class Compiled(typing.Generic[_T_co]):
    value: _T_co | None  # None if, and only if, one of the diagnostics is an error
    diagnostics: tuple[Diagnostic, ...] = ()
    uses: tuple[Use, ...] = ()


@dataclass(frozen=True, slots=True)
class Condition:
    """What a transition needs: all of these events, and its guard.

    An event that is no plain conjunct, as in `a || b`, stays in the guard as a BOOL variable of its name.
    """

    events: tuple[str, ...]
    guard: Expr
