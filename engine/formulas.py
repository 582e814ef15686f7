"""Properties with every name looked up: what each checker and each export reads.

A formula is judged in step 0. `ForAll` and `Exists` range over the fair paths, unless the study lifts fairness.
A state in which no command is enabled repeats for ever, by steps in which nothing happens.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal

from blockwright.engine.system import Actor, Edge, Happening, Machine, Note, System
from blockwright.engine.walk import mentioned, walk
from blockwright.model.code import FALSE, TRUE, Expr, all_of, any_of, negation
from blockwright.model.datatypes import BOOL


@dataclass(frozen=True, slots=True)
class Happened(Expr):
    """A BOOL leaf of an atom: the step that led here, step 0 too, ran a matching `Note`. None matches any."""

    kind: Happening
    instance: str | None = None
    detail: str | None = None

    def matches(self, note: Note) -> bool:
        return note.kind is self.kind and self.instance in (None, note.instance) and self.detail in (None, note.detail)


@dataclass(frozen=True, slots=True)
class Bound:
    """By the end of `limit` more steps or, if `timed`, while at most `limit` nanoseconds have passed.

    Under sync a time is already turned into steps.
    """

    limit: int
    timed: bool = False


@dataclass(frozen=True, slots=True)
class Formula:
    pass


@dataclass(frozen=True, slots=True)
class Atom(Formula):
    """A BOOL over the variables after a step, transient ones too, and over `Happened`."""

    expr: Expr


@dataclass(frozen=True, slots=True)
class Unary(Formula):
    operand: Formula


@dataclass(frozen=True, slots=True)
class Binary(Formula):
    left: Formula
    right: Formula


@dataclass(frozen=True, slots=True)
class Not(Unary):
    pass


@dataclass(frozen=True, slots=True)
class And(Binary):
    pass


@dataclass(frozen=True, slots=True)
class Or(Binary):
    pass


@dataclass(frozen=True, slots=True)
class Next(Unary):
    pass


@dataclass(frozen=True, slots=True)
class Eventually(Unary):
    bound: Bound | None = None


@dataclass(frozen=True, slots=True)
class Always(Unary):
    bound: Bound | None = None


@dataclass(frozen=True, slots=True)
class Until(Binary):
    """The strong one: `right` must come."""

    bound: Bound | None = None


@dataclass(frozen=True, slots=True)
class ForAll(Unary):
    """In CTL the operand is one temporal operator over state formulas. In LTL it is the whole property."""


@dataclass(frozen=True, slots=True)
class Exists(Unary):
    pass


@dataclass(frozen=True, slots=True)
class Threshold:
    op: Literal["lt", "le", "gt", "ge"]
    value: float


@dataclass(frozen=True, slots=True)
class Measure(Unary):
    """A number, or with a threshold a truth. It is always the whole of a property.

    A threshold with no `optimum` must hold whatever the environment does.
    """

    optimum: Literal["min", "max"] | None = None
    threshold: Threshold | None = None


@dataclass(frozen=True, slots=True)
class Probability(Measure):
    """Of the paths that satisfy the operand, which is one temporal operator over state formulas."""


@dataclass(frozen=True, slots=True)
class ExpectedTicks(Measure):
    """From step 0 until the operand, a state formula, first holds."""


@dataclass(frozen=True, slots=True)
class LongRun(Measure):
    """The share of the steps in which the operand, a state formula, holds."""


Temporal = Next | Eventually | Always | Until


class Logic(StrEnum):
    CTL = "ctl"
    LTL = "ltl"  # and it has no CTL equal
    MEASURE = "measure"


@dataclass(frozen=True, slots=True)
class Premise:
    """What stands before a `->`."""

    question: Formula  # whether it holds anywhere that the implication is judged
    warning: str  # for if it does not


@dataclass(frozen=True, slots=True)
class Property:
    text: str
    formula: Formula  # of an LTL property that has a CTL equal, that equal
    linear: Formula | None = None  # of an LTL property, the path formula as it was written
    premises: tuple[Premise, ...] = ()
    warnings: tuple[str, ...] = ()  # of what it probably does not mean

    @property
    def logic(self) -> Logic:
        if isinstance(self.formula, Measure):
            return Logic.MEASURE
        return Logic.CTL if is_ctl(self.formula) else Logic.LTL


# The three connectives keep atoms as large as they can be, so `Not`, `And` and `Or` always hold a temporal operator.


def negated(formula: Formula) -> Formula:
    match formula:
        case Atom(expr):
            return Atom(negation(expr))
        case Not(operand):
            return operand
    return Not(formula)


def both(left: Formula, right: Formula) -> Formula:
    if isinstance(left, Atom) and isinstance(right, Atom):
        return Atom(all_of(left.expr, right.expr))
    return right if left == Atom(TRUE) else left if right == Atom(TRUE) else And(left, right)


def either(left: Formula, right: Formula) -> Formula:
    if isinstance(left, Atom) and isinstance(right, Atom):
        return Atom(any_of(left.expr, right.expr))
    return right if left == Atom(FALSE) else left if right == Atom(FALSE) else Or(left, right)


def invariant(formula: Formula) -> Formula:
    return ForAll(Always(formula))


def reachable(formula: Formula) -> Formula:
    return Exists(Eventually(formula))


# The named atoms. `failed(NAME)` is `System.faults[NAME]`, and `out_of_range` is `System.out_of_range`.


def emitted(system: System, path: str) -> Expr:
    """An output event was sent in the last step, or an input event taken."""
    pin = system.events[path]
    if pin.present is not None:
        return pin.present
    return Happened(BOOL, Happening.RECEIVED if pin.is_input else Happening.EMITTED, pin.instance, pin.name)


def active(instance: str) -> Expr:
    return Happened(BOOL, Happening.ACTIVE, instance)


def event_lost(instance: str | None = None, pin: str | None = None) -> Expr:
    return Happened(BOOL, Happening.LOST, instance, pin)


def event_ignored(instance: str | None = None, pin: str | None = None) -> Expr:
    return Happened(BOOL, Happening.IGNORED, instance, pin)


def fired(instance: str | None = None, edge: Edge | None = None) -> Expr:
    """That transition, any of that block, or any at all, fired in the last step."""
    return Happened(BOOL, Happening.FIRED, instance, edge.detail if edge else None)


def enabled(system: System, machine: Machine, edge: Edge) -> Formula:
    """The block's next step takes the transition; where that depends on the inputs, for some of their values."""
    picked = {pick.variable.name for command in system.commands for pick in command.picks}
    fires = Happened(BOOL, Happening.FIRED, machine.instance, edge.detail)
    if system.semantics == "sync":
        waits_for_inputs = bool(mentioned([edge.enabled]) & picked)
    else:  # a basic root takes an event in the step in which a calm environment sends it, so no state shows it waiting
        outside = (part.body for it in system.commands if it.actor is Actor.ENVIRONMENT for part in it.parts)
        notes = (node for body in outside for node in walk(body) if isinstance(node, Note))
        waits_for_inputs = any(map(fires.matches, notes))
    return Exists(Next(Atom(fires))) if waits_for_inputs else Atom(edge.enabled)


def can_fire(instances: Iterable[str | None] = (None,)) -> Formula:
    """A transition of one of these blocks, or of any, can fire in some later step."""
    return reachable(Exists(Next(Atom(any_of(*map(fired, instances))))))


def stuck(instances: Iterable[str | None], final: Formula) -> Formula:
    return both(negated(final), Not(can_fire(instances)))


def deadlock(final: Formula) -> Formula:
    return stuck([None], final)


# Looking into formulas.


def operands(formula: Formula) -> tuple[Formula, ...]:
    match formula:
        case Unary(operand):
            return (operand,)
        case Binary(left, right):
            return left, right
    return ()


def subformulas(formula: Formula) -> Iterator[Formula]:
    yield formula
    for operand in operands(formula):
        yield from subformulas(operand)


def atoms(formulas: Iterable[Formula]) -> list[Expr]:
    """Each distinct atom, in the order of the text."""
    found = (node.expr for formula in formulas for node in subformulas(formula) if isinstance(node, Atom))
    return list(dict.fromkeys(found))


def happenings(exprs: Iterable[Expr]) -> list[Happened]:
    return list(dict.fromkeys(node for node in walk(exprs) if isinstance(node, Happened)))


def with_operands(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
    match formula:
        case Unary(operand):
            return replace(formula, operand=change(operand))
        case Binary(left, right):
            return replace(formula, left=change(left), right=change(right))
    return formula


def with_atoms(formula: Formula, change: Callable[[Expr], Expr]) -> Formula:
    if isinstance(formula, Atom):
        return Atom(change(formula.expr))
    return with_operands(formula, lambda operand: with_atoms(operand, change))


def is_ctl(formula: Formula) -> bool:
    match formula:
        case ForAll(path) | Exists(path):
            return isinstance(path, Temporal) and all(map(is_ctl, operands(path)))
    return not isinstance(formula, Temporal | Measure) and all(map(is_ctl, operands(formula)))


def is_universal(formula: Formula, positive: bool = True) -> bool:
    """Whether it speaks only of every path, so that taking paths away cannot make it false.

    With `positive` false, whether its negation does.
    """
    match formula:
        case Not(operand):
            return is_universal(operand, not positive)
        case Measure():
            return False
        case ForAll() | Exists() if isinstance(formula, ForAll) != positive:
            return False
    return all(is_universal(operand, positive) for operand in operands(formula))


def ctl_equal(path: Formula) -> Formula | None:
    """A CTL formula that holds just where every path satisfies this one, if its shape shows one."""
    if is_ctl(path):
        return path
    match _negation_inwards(path):
        case And(left, right):
            first, second = ctl_equal(left), ctl_equal(right)
            return both(first, second) if first and second else None
        case Or(left, right) if is_ctl(left) or is_ctl(right):
            first, second = ctl_equal(left), ctl_equal(right)
            return either(first, second) if first and second else None
        case Next(operand) | Always(operand) as outer:
            inner = ctl_equal(operand)
            return ForAll(replace(outer, operand=inner)) if inner else None
        case Eventually(Eventually(_, None) | Always(Eventually(_, None), None) as inner, None):
            return ctl_equal(inner)
        case Eventually(Next(operand), None):
            return ctl_equal(Next(Eventually(operand)))
        case Eventually() | Until() as outer if all(map(is_ctl, operands(outer))):
            return ForAll(outer)
        case Not(Until() as outer) if all(map(is_ctl, operands(outer))):
            return Not(Exists(outer))
    return None


def _negation_inwards(path: Formula) -> Formula:
    match path:
        case Not(And(left, right)):
            return Or(negated(left), negated(right))
        case Not(Or(left, right)):
            return And(negated(left), negated(right))
        case Not(Next(operand)):
            return Next(negated(operand))
        case Not(Eventually(operand, bound)):
            return Always(negated(operand), bound)
        case Not(Always(operand, bound)):
            return Eventually(negated(operand), bound)
    return path
