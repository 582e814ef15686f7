"""CTL with only "on some path" operators, so that one run can be the evidence for each."""

from __future__ import annotations

from blockwright.engine.formulas import (
    Always,
    And,
    Atom,
    Eventually,
    Exists,
    ForAll,
    Formula,
    Next,
    Not,
    Or,
    Until,
    both,
    either,
    is_universal,
    negated,
    with_operands,
)
from blockwright.model.code import TRUE


def existential(formula: Formula, positive: bool = True) -> Formula:
    """The CTL formula, or its negation, in atoms, AND, OR, EX, EG and EU. A NOT stands only before an E."""
    match formula:
        case Not(operand):
            return existential(operand, not positive)
        case And(left, right) | Or(left, right):
            join = both if isinstance(formula, And) == positive else either
            return join(existential(left, positive), existential(right, positive))
        case ForAll(Until(left, right, bound)):
            broken = Exists(Until(negated(right), both(negated(left), negated(right)), bound))
            return existential(Or(broken, Exists(Always(negated(right), bound))), not positive)
        case ForAll(Next(operand)):
            return existential(Exists(Next(negated(operand))), not positive)
        case ForAll(Always(operand, bound)):
            return existential(Exists(Eventually(negated(operand), bound)), not positive)
        case ForAll(Eventually(operand, bound)):
            return existential(Exists(Always(negated(operand), bound)), not positive)
        case Exists(Eventually(operand, bound)):
            return existential(Exists(Until(Atom(TRUE), operand, bound)), positive)
        case Exists(path):
            formula = Exists(with_operands(path, existential))
    return formula if positive else negated(formula)


def needs_run(formula: Formula) -> bool:
    """Whether an existential formula claims that some path exists."""
    return not is_universal(formula)


def one_run_shows(formula: Formula) -> bool:
    """Whether a single run, with claims about every path from its states, can show an existential formula."""
    match formula:
        case _ if not needs_run(formula):
            return True
        case Or(left, right):
            return one_run_shows(left) and one_run_shows(right)
        case And(left, right):
            return one_run_shows(left) and one_run_shows(right) and not (needs_run(left) and needs_run(right))
        case Exists(Next(operand)):
            return one_run_shows(operand)
        case Exists(Until(left, right)):
            return not needs_run(left) and one_run_shows(right)
        case Exists(Always(operand)):
            return not needs_run(operand)
    return False
