"""Facts about every state that can be reached, without which induction fails on states that never occur."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import z3

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.solver.arithmetic import Z3
from blockwright.analysis.solver.unrolling import Encoding, Frame, is_true, model_of, values_in
from blockwright.engine.passes.flat import Cell
from blockwright.engine.passes.terms import OPPOSITE, Term, below
from blockwright.engine.system import Role
from blockwright.model.datatypes import limits

_MOST_CONTROL_STATES = 600
_MOST_GUESSES = 600
_TEXT = "looking for invariants"


def invariant(encoding: Encoding, start: Sequence[Z3], budget: Budget) -> Z3:
    """What holds in all that `start` leads to, up to the first state that outgrows the encoding."""
    facts = [
        fact
        for (term, cell), value in zip(encoding.flat.cells.items(), encoding.cells, strict=True)
        for fact in encoding.arithmetic.within(value, term.type, cell.bounds)
    ]
    for find in (_control_states, _lasting_guesses):
        with suppress(Stopped):
            facts += find(encoding, start, facts, budget.share(0.3))
    return encoding.all(facts)


def _stepping(encoding: Encoding, known: Sequence[Z3]) -> tuple[z3.Solver, Frame]:
    """A solver that holds one step from the encoding's own constants, and the frame after it."""
    after = Frame(encoding, encoding.after)
    return encoding.solver([*known, encoding.allowed, z3.Not(encoding.overflow), z3.Not(after.overflow)]), after


def _is_control(cell: Cell) -> bool:
    if cell.role in (Role.DATA, Role.INPUT, Role.BUFFER, Role.NOTE, Role.CLOCK) or cell.transient:
        return False
    return cell.term.is_bool or cell.bounds is not None


def _control_states(encoding: Encoding, start: Sequence[Z3], known: Sequence[Z3], budget: Budget) -> list[Z3]:
    """That the states, queues and flags are in one of the combinations that some data leads to."""
    positions = [position for position, cell in enumerate(encoding.flat.cells.values()) if _is_control(cell)]
    solver, after = _stepping(encoding, known)
    now, then = ([cells[position] for position in positions] for cells in (encoding.cells, after.cells))

    def equal(cells: Sequence[Z3], values: Sequence[Z3]) -> Z3:
        return encoding.all(cell == value for cell, value in zip(cells, values, strict=True))

    found = [[start[position] for position in positions]]
    solver.add(z3.Not(equal(then, found[0])))
    for values in found:
        first = len(found)
        solver.push()
        solver.add(equal(now, values))
        while (model := model_of(solver, budget, _TEXT)) is not None:
            found.append(values_in(model, then))
            solver.add(z3.Not(equal(then, found[-1])))
            if len(found) > _MOST_CONTROL_STATES:
                return []
        solver.pop()
        solver.add(*(z3.Not(equal(then, new)) for new in found[first:]))
    return [encoding.any(equal(now, values) for values in found)]


def _lasting_guesses(encoding: Encoding, start: Sequence[Z3], known: Sequence[Z3], budget: Budget) -> list[Z3]:
    """The most guesses that hold at the start and that no step breaks while they all hold."""
    guesses = list(islice(_guesses(encoding, start), _MOST_GUESSES))
    at_start = Frame(encoding, start).of(guesses)
    guesses = [guess for guess, first in zip(guesses, at_start, strict=True) if z3.is_true(z3.simplify(first))]
    solver, after = _stepping(encoding, known)
    pairs = list(zip(guesses, after.of(guesses), strict=True))
    while True:
        solver.push()
        solver.add(encoding.all(now for now, _ in pairs), z3.Not(encoding.all(then for _, then in pairs)))
        model = model_of(solver, budget, _TEXT)
        if model is None:
            return [now for now, _ in pairs]
        kept = [(now, then) for now, then in pairs if is_true(model, then)]
        if len(kept) == len(pairs):
            return []
        pairs = kept
        solver.pop()


def _guesses(encoding: Encoding, start: Sequence[Z3]) -> Iterator[Z3]:
    """What the code compares, and that a variable keeps or stays beyond its value: always, and in each ECC state."""
    flat, arithmetic = encoding.flat, encoding.arithmetic
    facts = []
    for (term, cell), value, first in zip(flat.cells.items(), encoding.cells, start, strict=True):
        if not _is_control(cell) and cell.role is not Role.NOTE:
            facts += [value, z3.Not(value)] if term.is_bool else [value == first]
            if limits(term.type) and not term.is_bool:
                facts += [arithmetic.ordered(op, term.type, value, first) for op in ("le", "ge")]
    for term in _comparisons(encoding):
        facts += [arithmetic.of(term), z3.Not(arithmetic.of(term))]
        if limits(term.args[0].type) and not term.args[0].is_bool:
            facts += [arithmetic.ordered(op, term.args[0].type, *map(arithmetic.of, term.args)) for op in ("le", "ge")]
    yield from facts
    for cell, value in zip(flat.cells.values(), encoding.cells, strict=True):
        if cell.role is Role.STATE and cell.bounds:
            elsewhere = [value != state for state in range(cell.bounds[1] + 1)]
            yield from (encoding.any((other, fact)) for other in elsewhere for fact in facts)


def _comparisons(encoding: Encoding) -> Iterator[Term]:
    """Those that read data, and nothing but the state."""
    flat = encoding.flat
    unusable: set[Term] = set()
    for term in below(flat.roots()):
        is_control = term.op == "var" and _is_control(flat.cells[term])
        if is_control or term.op == "pick" or term in encoding.arithmetic.free or unusable.intersection(term.args):
            unusable.add(term)
        elif term.op in OPPOSITE:
            yield term
