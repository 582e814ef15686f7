"""Replaying a run in the simulator, and whether it really shows what an engine claims."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

from blockwright.analysis.verdicts import Trace
from blockwright.engine.formulas import (
    Always,
    And,
    Atom,
    Bound,
    Eventually,
    Exists,
    Formula,
    Next,
    Not,
    Or,
    Until,
)
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.passes.slicing import completed
from blockwright.engine.simulator import allows
from blockwright.engine.steps import Move, Step
from blockwright.model.code import TRUE, Expr
from blockwright.model.datatypes import Value


def extend(interpreter: Interpreter, steps: list[Step], moves: Iterable[Move | None]) -> bool:
    """Adds a step for each move, where None is a standstill. False at the first that the system does not allow."""
    for move in (move and completed(interpreter.system, move) for move in moves):
        last = steps[-1]
        if not (allows(interpreter, last, move) if move else not interpreter.enabled(last.state)):
            return False
        steps.append(interpreter.step(last, move) if move else Step(len(steps), last.time, last.state))
    return True


def is_fair(interpreter: Interpreter, cycle: Sequence[Step]) -> bool:
    starved = set.intersection(*(set(interpreter.enabled(step.state)) for step in cycle))
    starved -= {step.move.command for step in cycle[1:] if step.move}
    return not any(interpreter.system.commands[command].fair for command in starved)


def _onwards(trace: Trace, position: int, bound: Bound | None) -> Iterator[int | None]:
    """The positions from this one on, within the bound. None stands for what lies past a trace that ends."""
    steps, last, spent = trace.steps, len(trace.steps) - 1, 0
    for _ in range(len(steps) + 1):
        if bound and spent > bound.limit:
            return
        yield position
        if position == last:
            if trace.loop is None:
                if not bound or bound.timed or spent < bound.limit:
                    yield None
                return
            position = trace.loop
        position += 1
        spent += steps[position].time - steps[position - 1].time if bound and bound.timed else 1


def shows(trace: Trace, claim: Formula, observer: Callable[[Expr], Callable[[Step], Value]], trusting: bool) -> bool:
    """Whether the trace bears out an existential formula or, if it loops, an LTL path formula.

    No run can show that some other run is impossible: `trusting` takes the engine's word for such parts.
    """
    observe = cache(observer)

    def holds(formula: Formula, position: int | None) -> bool:
        if position is None:
            return False
        match formula:
            case Atom(expr):
                return bool(observe(expr)(trace.steps[position]))
            case Not(Exists()):
                return trusting
            case Not(operand):
                return not holds(operand, position)
            case And(left, right):
                return holds(left, position) and holds(right, position)
            case Or(left, right):
                return holds(left, position) or holds(right, position)
            case Exists(path):
                return holds(path, position)
            case Next(operand):
                return holds(operand, list(_onwards(trace, position, Bound(1)))[1])
            case Always(operand, bound):
                return all(holds(operand, later) for later in _onwards(trace, position, bound))
            case Eventually(operand, bound):
                return holds(Until(Atom(TRUE), operand, bound), position)
            case Until(left, right, bound):
                for later in _onwards(trace, position, bound):
                    if holds(right, later):
                        return True
                    if not holds(left, later):
                        break
        return False

    return holds(claim, 0)
