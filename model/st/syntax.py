"""The tree of a text. Spelling leaves no trace in equality: `a += 1` and `a := a + 1` are the same tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields

from blockwright.model.datatypes import Elementary, Value
from blockwright.model.diagnostics import Span

NOWHERE = Span(0, 0)


class TextError(Exception):
    """What is wrong at one place in a text. The compiler turns it into a `Diagnostic`."""

    def __init__(self, code: str, message: str, span: Span, hint: str = "") -> None:
        super().__init__(code, message, span, hint)
        self.code, self.message, self.span, self.hint = code, message, span, hint

    def __str__(self) -> str:
        return f"{self.message} {self.hint}".strip()


@dataclass(frozen=True, slots=True)
class Node:
    span: Span = field(default=NOWHERE, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Expression(Node):
    pass


@dataclass(frozen=True, slots=True)
class Literal(Expression):
    type: Elementary
    value: Value


@dataclass(frozen=True, slots=True)
class Name(Expression):
    """As written, with its package or its enumeration: `x`, `a::b::LIMIT`, `Colour#RED`."""

    text: str


@dataclass(frozen=True, slots=True)
class Dot(Expression):
    base: Expression
    member: Name


@dataclass(frozen=True, slots=True)
class Partial(Expression):
    """A bit, a byte or a word of a wider value: `x.%X3`, `x.3`, `x.%B(i)`."""

    base: Expression
    size: str  # X, B, W, D or L
    index: Expression


@dataclass(frozen=True, slots=True)
class Subscript(Expression):
    base: Expression
    indices: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Argument(Node):
    value: Expression
    name: Name | None = None
    is_output: bool = False  # name => value
    negated: bool = False  # NOT name => value


@dataclass(frozen=True, slots=True)
class Call(Expression):
    callee: Expression
    arguments: tuple[Argument, ...]


@dataclass(frozen=True, slots=True)
class Unary(Expression):
    op: str  # NOT, - or +
    operand: Expression
    logical: bool = field(default=False, compare=False)  # C's `!`, which on an integer asks whether it is zero


@dataclass(frozen=True, slots=True)
class Binary(Expression):
    op: str  # in Structured Text's spelling, or << and >>
    left: Expression
    right: Expression
    logical: bool = field(default=False, compare=False)  # C's `&&` and `||`


@dataclass(frozen=True, slots=True)
class Conditional(Expression):
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(frozen=True, slots=True)
class ArrayValue(Expression):
    """`[1, 2, 3(0)]`. A repetition is a `Call` of its count."""

    items: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class StructureValue(Expression):
    members: tuple[Argument, ...]


@dataclass(frozen=True, slots=True)
class Range(Node):
    """`low..high` or a single value, in a CASE or in an array's bounds. `*` has neither."""

    low: Expression | None
    high: Expression | None = None


@dataclass(frozen=True, slots=True)
class Statement(Node):
    pass


Statements = tuple[Statement, ...]


@dataclass(frozen=True, slots=True)
class Assignment(Statement):
    target: Expression
    value: Expression


@dataclass(frozen=True, slots=True)
class Invocation(Statement):
    call: Call


@dataclass(frozen=True, slots=True)
class Alternative(Node):
    condition: Expression
    body: Statements


@dataclass(frozen=True, slots=True)
class IfThen(Statement):
    alternatives: tuple[Alternative, ...]
    otherwise: Statements = ()


@dataclass(frozen=True, slots=True)
class Selection(Node):
    labels: tuple[Range, ...]
    body: Statements = ()


@dataclass(frozen=True, slots=True)
class Case(Statement):
    selector: Expression
    selections: tuple[Selection, ...]
    otherwise: Statements = ()


@dataclass(frozen=True, slots=True)
class For(Statement):
    counter: Expression
    first: Expression
    last: Expression
    step: Expression | None
    body: Statements


@dataclass(frozen=True, slots=True)
class While(Statement):
    condition: Expression
    body: Statements


@dataclass(frozen=True, slots=True)
class Repeat(Statement):
    body: Statements
    until: Expression


@dataclass(frozen=True, slots=True)
class Jump(Statement):
    word: str  # EXIT, CONTINUE or RETURN


@dataclass(frozen=True, slots=True)
class TypeName(Node):
    name: Name
    length: Expression | None = None  # of a string
    dimensions: tuple[Range, ...] = ()


@dataclass(frozen=True, slots=True)
class Declaration(Node):
    name: Name
    type: TypeName
    initial: Expression | None = None
    section: str = "VAR_TEMP"
    constant: bool = False


@dataclass(frozen=True, slots=True)
class Unit(Node):
    kind: str  # ALGORITHM, METHOD, FUNCTION, or "" for statements with no heading
    name: Name | None
    result: TypeName | None
    declarations: tuple[Declaration, ...]
    body: Statements


@dataclass(frozen=True, slots=True)
class Source(Node):
    units: tuple[Unit, ...]
    package: str = ""
    imports: tuple[str, ...] = ()


def children(node: Node) -> Iterator[Node]:
    """The nodes directly inside one, of any class, in the order of their fields."""
    for each in fields(node):
        content = getattr(node, each.name)
        yield from (item for item in (content if type(content) is tuple else (content,)) if isinstance(item, Node))


def operands(node: Binary) -> list[Expression]:
    """All of `a OR b OR c`, found without recursion: generated guards have such runs of any length."""
    found = [node.right]
    while isinstance(left := node.left, Binary) and continues(node, left):
        found.append(left.right)
        node = left
    return [node.left, *reversed(found)]


def continues(node: Node, inner: Node) -> bool:
    """Whether `inner` is the earlier part of the same run of AND or of OR."""
    if not (isinstance(node, Binary) and isinstance(inner, Binary) and inner is node.left):
        return False
    return node.op in ("AND", "OR") and (inner.op, inner.logical) == (node.op, node.logical)


def path_of(node: Expression) -> list[Name] | None:
    """The names of `a.b.c`, or None for any other expression."""
    names = []
    while isinstance(node, Dot):
        names.append(node.member)
        node = node.base
    return [node, *reversed(names)] if isinstance(node, Name) else None


def dotted(names: list[Name]) -> Name:
    """One name for a path."""
    return Name(".".join(name.text for name in names), span=Span(names[0].span.start, names[-1].span.end))
