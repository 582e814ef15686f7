"""A flat system as z3 expressions, and runs of it that grow a step at a time."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import z3

from blockwright.analysis.budget import MEGABYTE, Budget, Stopped
from blockwright.analysis.solver.arithmetic import Z3, Arithmetic
from blockwright.analysis.verdicts import EngineName
from blockwright.engine.passes.flat import Action, Flat
from blockwright.engine.passes.moves import move_of
from blockwright.engine.passes.terms import Term, below
from blockwright.engine.steps import Move
from blockwright.engine.threads import uncollected

_POLL_SECONDS = 0.05


def _array(terms: Sequence[Z3]) -> object:
    return (z3.Ast * len(terms))(*(term.as_ast() for term in terms))


class Encoding:
    """One step, over constants that a `Frame` replaces: `cells` before it, and its `decisions`."""

    def __init__(self, flat: Flat, poll: Callable[[], object], rough: bool = False) -> None:
        self.flat = flat
        self.arithmetic = arithmetic = Arithmetic(rough)
        self.context = arithmetic.context
        self._true, self._false = (z3.BoolVal(truth, self.context) for truth in (True, False))
        self.cells = [arithmetic.of(term) for term in flat.cells]
        self.initial = [arithmetic.constant(term.type, cell.initial) for term, cell in flat.cells.items()]
        self.action = z3.BitVec("action", len(flat.actions).bit_length(), self.context)
        self.choices = {term: arithmetic.of(term) for term in flat.choices}
        self.decisions = [self.action, *self.choices.values()]
        for term in below(flat.roots()):
            poll()
            arithmetic.of(term)
        self.overflow = arithmetic.of(flat.overflow)
        self.after = self._after(poll)
        self.allowed = self.any(self._allows(number, action) for number, action in enumerate(flat.actions))
        self.free = list(arithmetic.free.values())
        self.step = self.bundle([self.allowed, self.overflow, *self.after])

    # z3's own And, Or and substitute check their arguments in Python, which took most of a small proof's time.

    def all(self, terms: Iterable[Z3]) -> Z3:
        return self._junction(z3.Z3_mk_and, [self._true, *terms])

    def any(self, terms: Iterable[Z3]) -> Z3:
        return self._junction(z3.Z3_mk_or, [self._false, *terms])

    def _junction(self, make: Callable[..., z3.Ast], terms: Sequence[Z3]) -> Z3:
        return z3.BoolRef(make(self.context.ref(), len(terms), _array(terms)), self.context)

    def bundle(self, terms: Sequence[Z3]) -> Z3:
        """The terms as the operands of one, so that a substitution does their shared parts once."""
        holder = z3.Function("all", *(term.sort() for term in terms), self._true.sort())
        return z3.BoolRef(z3.Z3_mk_app(self.context.ref(), holder.ast, len(terms), _array(terms)), self.context)

    def _after(self, poll: Callable[[], object]) -> list[Z3]:
        of = self.arithmetic.of
        values: dict[Term, Z3] = dict(zip(self.flat.cells, self.cells, strict=True))
        for number, action in enumerate(self.flat.actions):
            for rule in (rule for block in action.blocks for rule in block.rules):
                poll()
                applies = self.all((self.action == number, of(rule.guard)))
                for cell, value in rule.updates.items():
                    values[cell] = z3.If(applies, of(value), values[cell])
        return list(values.values())

    def _allows(self, number: int, action: Action) -> Z3:
        of, within = self.arithmetic.of, self.arithmetic.within
        ranges = (fact for each in action.choices for fact in within(of(each.term), each.term.type, each.bounds))
        return self.all((self.action == number, of(action.guard), of(action.assume), *ranges))

    def fresh(self, constants: Sequence[Z3]) -> list[Z3]:
        return [z3.FreshConst(constant.sort()) for constant in constants]

    def solver(self, facts: Iterable[Z3]) -> z3.Solver:
        solver = z3.Solver(ctx=self.context)
        solver.set(ctrl_c=False)
        solver.add(self.all(facts))
        return solver


def while_encoding(budget: Budget) -> Callable[[], None]:
    """What a long encoding calls now and then. It raises `Stopped` at a limit."""
    return partial(budget.poll, EngineName.SOLVER, "encoding a step")


def model_of(solver: z3.Solver, budget: Budget, text: str) -> z3.ModelRef | None:
    """A solution, or None if there is none. z3 works in a thread, so that this one can stop it."""
    budget.poll(EngineName.SOLVER, text)
    solver.set(max_memory=budget.limits.memory // MEGABYTE)
    outcome: list[z3.CheckSatResult | z3.Z3Exception] = []

    def work() -> None:
        try:
            outcome.append(solver.check())
        except z3.Z3Exception as error:
            outcome.append(error)

    worker = threading.Thread(target=work, daemon=True)
    with uncollected():
        try:
            worker.start()
            while worker.is_alive():
                worker.join(_POLL_SECONDS)
                if worker.is_alive():
                    budget.poll(EngineName.SOLVER, text)
        finally:
            while worker.is_alive():
                solver.interrupt()
                worker.join(_POLL_SECONDS)
    if isinstance(outcome[0], z3.Z3Exception) or outcome[0] == z3.unknown:
        cause = outcome[0] if isinstance(outcome[0], z3.Z3Exception) else solver.reason_unknown()
        raise Stopped(f"z3 gave up ({cause}).")
    return solver.model() if outcome[0] == z3.sat else None


def values_in(model: z3.ModelRef, terms: Iterable[Z3]) -> list[Z3]:
    return [model.eval(term, model_completion=True) for term in terms]


def is_true(model: z3.ModelRef, term: Z3) -> bool:
    return bool(z3.is_true(model.eval(term, model_completion=True)))


class Frame:
    """A state, and the step that leaves it."""

    def __init__(self, encoding: Encoding, cells: Sequence[Z3], decisions: Sequence[Z3] | None = None) -> None:
        self._encoding = encoding
        self.cells = cells
        self.decisions = decisions or encoding.fresh(encoding.decisions)
        self._new = (*cells, *self.decisions, *encoding.fresh(encoding.free))  # the array alone would not keep them
        self._arrays = _array((*encoding.cells, *encoding.decisions, *encoding.free)), _array(self._new)
        self._read: dict[Term, Z3] = {}
        self.allowed, self.overflow, *self.after = self._here(encoding.step).children()

    def _here(self, template: Z3) -> Z3:
        context = self._encoding.context
        return z3.BoolRef(z3.Z3_substitute(context.ref(), template.as_ast(), len(self._new), *self._arrays), context)

    def of(self, templates: Sequence[Z3]) -> list[Z3]:
        """Expressions over the encoding's constants, in this frame."""
        return list(self._here(self._encoding.bundle(templates)).children())

    def read(self, term: Term) -> Z3:
        if term not in self._read:
            self._read[term] = self._here(self._encoding.arithmetic.of(term))
        return self._read[term]

    def same(self, other: Frame) -> Z3:
        return self._encoding.all(mine == theirs for mine, theirs in zip(self.cells, other.cells, strict=True))

    def move(self, model: z3.ModelRef) -> Move | None:
        encoding = self._encoding
        number, *picks = values_in(model, self.decisions)
        action = encoding.flat.actions[number.as_long()]
        mine = {choice.term for choice in action.choices}
        chosen = ((term, pick) for term, pick in zip(encoding.choices, picks, strict=True) if term in mine)
        return move_of(
            encoding.flat, action, {term: encoding.arithmetic.value(term.type, pick) for term, pick in chosen}
        )


@dataclass(slots=True)
class Path:
    """The frames from a state on. With a `script`, the decisions of its first steps are fixed."""

    encoding: Encoding
    start: Sequence[Z3]
    script: Sequence[Sequence[Z3]] = ()
    _frames: list[Frame] = field(default_factory=list)

    def frames(self, steps: int) -> list[Frame]:
        """One more than `steps`."""
        frames = self._frames
        while len(frames) <= steps:
            cells = frames[-1].after if frames else self.start
            frames.append(Frame(self.encoding, cells, next(iter(self.script[len(frames) :]), None)))
        return frames[: steps + 1]

    def legal(self, steps: int) -> list[Z3]:
        return [frame.allowed for frame in self.frames(steps)[:-1]]
