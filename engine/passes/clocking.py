"""Bounds in time as conditions on clocks that the system keeps, for checkers whose bounds count only steps.

An operator that is judged in step 0 reads a clock that has run from the start. One that is nested in another reads a
stopwatch, which any step may restart. Nothing else reads either, so every other operator keeps its meaning.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from blockwright.engine import formulas as f
from blockwright.engine.formulas import Atom, Formula
from blockwright.engine.system import Command, Part, Pick, Role, System, Variable
from blockwright.engine.walk import mentioned
from blockwright.model.code import TRUE, Apply, Body, Const, Expr, Var, assign, choice, compare, converted
from blockwright.model.datatypes import BOOL, LINT
from blockwright.model.operators import fold
from blockwright.model.values import format_duration

RESTART = Variable("#restart", BOOL, False, Role.INPUT, transient=True)
# As notes, these are false again in a state that only repeats.
_RESTARTED, _MOVED = (Variable(name, BOOL, False, Role.NOTE) for name in ("#restarted", "#moved"))
_ELAPSED, _STOPWATCH = Var(LINT, "#elapsed"), Var(LINT, "#stopwatch")


def _limit(node: Formula) -> int | None:
    timed = isinstance(node, f.Eventually | f.Always | f.Until) and node.bound and node.bound.timed and node.bound
    return timed.limit if timed else None


def limits_in(formula: Formula) -> Iterator[int]:
    """Each bound that is a time, in nanoseconds."""
    return (limit for limit in map(_limit, f.subformulas(formula)) if limit is not None)


class Clocks:
    """What cannot be said with them keeps its bound in time."""

    def __init__(self, system: System, formulas: Iterable[Formula]) -> None:
        self._system = system
        self._unit = math.gcd(*(_divisor(it.elapses) for it in system.commands if it.elapses)) or 1
        self._most = max(limit for formula in formulas for limit in limits_in(formula)) // self._unit + 1
        self._exact = not system.approximations

    @property
    def remark(self) -> str:
        unit = format_duration(self._unit)
        return f"Bounds in time are read off 'elapsed' or 'stopwatch', which count in units of {unit}."

    def untimed(self, formula: Formula) -> Formula:
        """The formula as it is judged in step 0."""
        match formula:
            case f.Not() | f.And() | f.Or():
                return f.with_operands(formula, self.untimed)
            case f.ForAll(path) if not f.is_ctl(formula):
                return f.ForAll(self.untimed(path))
            case f.ForAll(path) | f.Exists(path) | f.Probability(path) if _limit(path) is not None:
                # A step's time is only an upper bound where timers are not exact. It can show that something is early.
                early = isinstance(formula, f.ForAll) != isinstance(path, f.Always)
                if self._exact or (early and not isinstance(formula, f.Probability)):
                    return replace(formula, operand=self._from_the_start(path))
            case _ if self._exact and _limit(formula) is not None:
                return self._from_the_start(formula)
        return self._nested(formula)

    def _in_time(self, clock: Var, path: Formula) -> Atom:
        return Atom(compare("le", clock, (_limit(path) or 0) // self._unit))

    def _from_the_start(self, path: Formula) -> Formula:
        in_time, (*held, last) = self._in_time(_ELAPSED, path), map(self._nested, f.operands(path))
        if isinstance(path, f.Always):
            return f.Always(f.either(f.negated(in_time), last))
        return f.Until(held[0], f.both(in_time, last)) if held else f.Eventually(f.both(in_time, last))

    def _nested(self, formula: Formula) -> Formula:
        formula = f.with_operands(formula, self._nested)
        if not isinstance(formula, f.ForAll | f.Exists) or _limit(path := formula.operand) is None:
            return formula
        in_time, every = self._in_time(_STOPWATCH, path), isinstance(formula, f.ForAll)
        match path:
            case f.Always(held) if not every:
                return _outlasts(held, in_time)
            case f.Eventually(goal) if every:
                return f.Not(_outlasts(f.negated(goal), in_time))
            case f.Until(held, goal) if every:
                broken = f.Exists(f.Until(f.negated(goal), f.both(f.negated(held), f.negated(goal))))
                return f.Not(f.Or(broken, _outlasts(f.negated(goal), in_time)))
            case f.Always(held) if self._exact:
                return f.negated(_reaches(Atom(TRUE), f.negated(held), in_time))
            case f.Eventually(goal) if self._exact:
                return _reaches(Atom(TRUE), goal, in_time)
            case f.Until(held, goal) if self._exact:
                return _reaches(held, goal, in_time)
        return formula

    def system_for(self, formulas: Iterable[Formula]) -> System:
        """With the clocks that these untimed formulas read."""
        read = mentioned(f.atoms(formulas))
        clocks = [clock for clock in (_ELAPSED, _STOPWATCH) if clock.name in read]
        variables = [Variable(clock.name, LINT, 0, Role.CLOCK, bounds=(0, self._most)) for clock in clocks]
        variables += (RESTART, _RESTARTED, _MOVED) if _STOPWATCH in clocks else ()
        commands = tuple(self._counting(command, clocks) for command in self._system.commands)
        return replace(self._system, variables=(*self._system.variables, *variables), commands=commands)

    def _counting(self, command: Command, clocks: list[Var]) -> Command:
        most = Const(LINT, self._most)
        passed = command.elapses and fold(Apply(LINT, "min", (_divided(command.elapses, self._unit), most)))

        def advanced(reading: Expr) -> Expr:
            return Apply(LINT, "min", (Apply(LINT, "add", (reading, passed)), most)) if passed else reading

        body: Body = (assign(_ELAPSED, advanced(_ELAPSED)),) if _ELAPSED in clocks and passed else ()
        if _STOPWATCH in clocks:
            reading = advanced(choice(RESTART.var, Const(LINT, 0), _STOPWATCH))
            body += assign(_STOPWATCH, reading), assign(_RESTARTED.var, RESTART.var), assign(_MOVED.var, True)
            command = replace(command, picks=(*command.picks, Pick(RESTART.var)))
        first, *rest = command.parts or (Part("", ()),)
        return replace(command, parts=(Part(first.name, (*body, *first.body)), *rest))


def _on_the_watch(held: Formula, goal: Formula) -> Formula:
    """Some path reaches the goal in a step or more. Its first step restarts the stopwatch, and no other does."""
    restarted = Atom(_RESTARTED.var)
    running = f.negated(restarted)
    onwards = f.Exists(f.Next(f.Exists(f.Until(f.both(running, held), f.both(running, goal)))))
    return f.both(held, f.Exists(f.Next(f.both(restarted, f.either(goal, f.both(held, onwards))))))


def _reaches(held: Formula, goal: Formula, in_time: Atom) -> Formula:
    at_rest = f.both(held, f.Exists(f.Next(f.both(f.negated(Atom(_MOVED.var)), goal))))
    return f.either(goal, f.either(at_rest, _on_the_watch(held, f.both(in_time, goal))))


def _outlasts(held: Formula, in_time: Atom) -> Formula:
    return f.Or(f.Exists(f.Always(held)), _on_the_watch(held, f.negated(in_time)))


def _divisor(length: Expr) -> int:
    """A number that the length is always a multiple of."""
    match length:
        case Const(value=int(value)):
            return value
        case Apply(op="convert", args=(inner,)):
            return _divisor(inner)
        case Apply(op="mul", args=(_, Const(value=int(factor)))):
            return factor
        case Apply(op="if", args=(_, *sides)) | Apply(op="max", args=(*sides,)):
            return math.gcd(*map(_divisor, sides))
    return 1


def _divided(length: Expr, unit: int) -> Expr:
    """Without a division, whose operand would outgrow a checker's integers."""
    match length:
        case Const(value=int(value)):
            return Const(LINT, value // unit)
        case Apply(op="convert", args=(inner,)):
            return _divided(inner, unit)
        case Apply(op="mul", args=(count, Const() as factor)):
            return Apply(LINT, "mul", (converted(count, LINT), _divided(factor, unit)))
        case Apply(op="if", args=(condition, then, otherwise)):
            return choice(condition, _divided(then, unit), _divided(otherwise, unit))
        case Apply(op="max", args=sides):
            return Apply(LINT, "max", tuple(_divided(side, unit) for side in sides))
    return converted(length, LINT)
