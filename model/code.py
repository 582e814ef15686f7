"""Checked code: the small typed language that Structured Text compiles to and the transition system is written in.

Every conversion is explicit, every name has its declared spelling, and calls are already inlined.
`operators.py` says what each operator computes.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias

from blockwright.model.datatypes import BOOL, DataType, Value


@dataclass(frozen=True, slots=True)
class Place:
    """Where code came from. It is plain data, so it can cross to a child process."""

    what: str  # "algorithm openValve", "transition CLOSED -> DO_OPEN"
    file: str = ""
    line: int = 0
    instance: str = ""  # filled in by the lowering


@dataclass(frozen=True, slots=True)
class Expr:
    type: DataType


@dataclass(frozen=True, slots=True)
class Const(Expr):
    value: Value


@dataclass(frozen=True, slots=True)
class Var(Expr):
    """A variable that outlives the code: a block's, or after lowering the system's."""

    name: str


@dataclass(frozen=True, slots=True)
class Temp(Expr):
    """A temporary. It is always assigned before it is read, and is no part of any state."""

    name: str


@dataclass(frozen=True, slots=True)
class Index(Expr):
    """Out of bounds, a read gives the type's default and a write does nothing. The simulator reports both."""

    base: Expr
    index: Expr


@dataclass(frozen=True, slots=True)
class Member(Expr):
    base: Expr
    position: int  # among the structure's fields


@dataclass(frozen=True, slots=True)
class Apply(Expr):
    """An operator or a standard function. An integer result wraps at `type`, and a REAL one rounds to it.

    The operands of these have the result's type: add sub mul div mod neg abs min max, and, on BOOL or
    bit by bit, and or xor not. `and` and `or` take two operands or more; no other is variadic.
    The operands of these have one type, and the result is BOOL: eq ne lt le gt ge.
    `if` takes a condition and two values. shl shr rol ror take a value and a count.
    `convert` goes from its operand's type to `type`. `now` is the virtual time, and has no operand.
    """

    op: str
    args: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Inline(Expr):
    """A call of a function or a method: `body` runs, and then `result` is the value."""

    body: Body
    result: Expr


@dataclass(frozen=True, slots=True)
class Stmt:
    place: Place | None = field(default=None, compare=False, repr=False, kw_only=True)


Body: TypeAlias = tuple[Stmt, ...]


@dataclass(frozen=True, slots=True)
class Assign(Stmt):
    target: Expr  # a Var or a Temp, or an Index or a Member of one
    value: Expr


@dataclass(frozen=True, slots=True)
class Arm:
    condition: Expr
    body: Body
    label: str = ""  # an ECC's transitions have one, and a writer shows each as a command of its own


@dataclass(frozen=True, slots=True)
class If(Stmt):
    """The first arm whose condition holds runs."""

    arms: tuple[Arm, ...]
    otherwise: Body = ()


@dataclass(frozen=True, slots=True)
class Loop(Stmt):
    """Repeats its body until a `Leave` goes out of a `Section` around it."""

    body: Body
    counted: bool = False  # its last statement moves a counter towards an end that it cannot wrap around


@dataclass(frozen=True, slots=True)
class Section(Stmt):
    label: str
    body: Body


@dataclass(frozen=True, slots=True)
class Leave(Stmt):
    """Goes to the end of the nearest enclosing `Section` with this label: EXIT, CONTINUE and RETURN."""

    label: str


TRUE = Const(BOOL, True)
FALSE = Const(BOOL, False)


def _junction(op: str, neutral: Const, decisive: Const, terms: tuple[Expr, ...]) -> Expr:
    kept: dict[Expr, None] = {}
    for term in terms:
        kept.update(dict.fromkeys(term.args if isinstance(term, Apply) and term.op == op else (term,)))
    kept.pop(neutral, None)
    if decisive in kept:
        return decisive
    return Apply(BOOL, op, tuple(kept)) if len(kept) > 1 else next(iter(kept), neutral)


def all_of(*terms: Expr) -> Expr:
    return _junction("and", TRUE, FALSE, terms)


def conjuncts(expr: Expr) -> tuple[Expr, ...]:
    return expr.args if isinstance(expr, Apply) and expr.op == "and" else (expr,)


def any_of(*terms: Expr) -> Expr:
    return _junction("or", FALSE, TRUE, terms)


def negation(term: Expr) -> Expr:
    match term:
        case Const(value=value):
            return FALSE if value else TRUE
        case Apply(op="not", args=(inner,)):
            return inner
    return Apply(BOOL, "not", (term,))


def compare(op: str, left: Expr, right: Expr | Value) -> Expr:
    return Apply(BOOL, op, (left, right if isinstance(right, Expr) else Const(left.type, right)))


def choice(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if isinstance(condition, Const):
        return then if condition.value else otherwise
    return Apply(then.type, "if", (condition, then, otherwise))


def converted(value: Expr, datatype: DataType) -> Expr:
    return value if value.type == datatype else Apply(datatype, "convert", (value,))


def assign(target: Expr, value: Expr | Value) -> Assign:
    return Assign(target, value if isinstance(value, Expr) else Const(target.type, value))


def when(condition: Expr, then: Body, otherwise: Body = ()) -> Body:
    if isinstance(condition, Const):
        return then if condition.value else otherwise
    return (If((Arm(condition, then),), otherwise),) if then or otherwise else ()
