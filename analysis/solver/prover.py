"""Whether some run from a state satisfies an existential formula: bounded search says yes, and induction no.

A claim inside the formula that no run exists, as in `deadlock`, is met with escapes: scripts that were found to
make such a run. The claim is taken to hold wherever no escape works, until the state in question is looked into.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import z3

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.solver.arithmetic import Z3
from blockwright.analysis.solver.invariants import invariant
from blockwright.analysis.solver.unrolling import Encoding, Frame, Path, is_true, model_of, values_in
from blockwright.analysis.verdicts import Run
from blockwright.engine.formulas import (
    Always,
    And,
    Atom,
    Bound,
    Exists,
    Formula,
    Next,
    Not,
    Or,
    Until,
    operands,
    subformulas,
    with_operands,
)

_DISTINCT_STEPS = 12  # beyond these, that no state repeats costs more than it helps
_ESCAPE_STEPS = 6  # looked ahead from a state that induction met, on top of the induction's own


class Outgrown(Exception):
    """A run needs a longer queue or more turns of a loop than the encoding has."""


@dataclass(frozen=True, slots=True)
class Found:
    model: z3.ModelRef
    frames: Sequence[Frame]
    loop: int | None = None

    @property
    def run(self) -> Run:
        return Run(tuple(frame.move(self.model) for frame in self.frames[:-1]), self.loop)


def horizon(formula: Formula) -> float:
    """How many steps a run needs at most to show the formula."""
    match formula:
        case Not():
            return 0
        case Exists(Next(operand)):
            return 1 + horizon(operand)
        case Exists(Until(bound=bound) | Always(bound=bound) as path):
            return (bound.limit if bound else math.inf) + max(map(horizon, operands(path)))
    return max(map(horizon, operands(formula)), default=0)


def _denials(formula: Formula) -> list[Formula]:
    """The formulas of which this one says that no run satisfies them."""
    if isinstance(formula, Not):
        return [formula.operand]
    return list(dict.fromkeys(denied for operand in operands(formula) for denied in _denials(operand)))


def _is_endless(formula: Formula) -> bool:
    return isinstance(formula, Always) and formula.bound is None


def _loops(formula: Formula) -> bool:
    return not isinstance(formula, Not) and (_is_endless(formula) or any(map(_loops, operands(formula))))


def _for_a_while(formula: Formula, steps: int) -> Formula:
    """A weaker formula: what was to hold for ever need hold for so many steps only."""
    if isinstance(formula, Not):
        return formula
    weaker = with_operands(formula, lambda operand: _for_a_while(operand, steps))
    return replace(weaker, bound=Bound(steps)) if isinstance(weaker, Always) and weaker.bound is None else weaker


def is_supported(formula: Formula) -> bool:
    """Whether bounded search can look for a run that shows an existential formula, and for what that denies."""
    for node in subformulas(formula):
        if isinstance(node, Until | Always):
            held = node.left if isinstance(node, Until) else node.operand
            if (node.bound and node.bound.timed) or not isinstance(held, Atom):
                return False
    return not any(_denials(denied) or _loops(denied) for denied in _denials(formula))


class Prover:
    """For the runs from one state. `strict` raises `Outgrown` where a larger encoding would help."""

    def __init__(self, encoding: Encoding, start: Sequence[Z3], fairness: bool, strict: bool) -> None:
        self._encoding = encoding
        self._fairness = fairness
        self._strict = strict
        self._path = Path(encoding, start)
        self._anywhere = Path(encoding, encoding.fresh(encoding.cells))
        self._invariant: Z3 | None = None
        self._scripts: defaultdict[Formula, list[list[list[Z3]]]] = defaultdict(list)
        self._escapes: dict[tuple[Formula, Frame], list[Z3]] = {}
        self._fitting = -1  # so many steps are known not to outgrow the encoding
        self.outgrown = False
        self.steps = 0  # how far the last search went

    def holds(self, atom: Atom, budget: Budget) -> bool:
        truth = self._shows(atom, self._path.frames(0), 0)
        possible = [model_of(self._encoding.solver([each]), budget, "step 0") for each in (truth, z3.Not(truth))]
        if None not in possible:
            raise Stopped("The property holds a function that the solver cannot compute.")
        return possible[0] is not None

    def decide(self, claim: Formula, budget: Budget) -> Found | None:
        """A shortest run that shows the claim, or None once it is proved that there is none."""
        for steps in range(budget.limits.depth + 1):
            self.steps = steps
            if found := self._search(claim, steps, budget):
                return found
            if self._fits(steps, budget) and self._refutes(claim, steps, budget):
                return None
        raise Stopped(f"The limit of {budget.limits.depth} steps was reached.")

    def _refutes(self, claim: Formula, steps: int, budget: Budget) -> bool:
        """Given that no run of up to so many steps shows the claim: whether none at all does."""
        if _loops(claim):
            if steps < 2 or steps & (steps - 1):
                return False
            weaker = _for_a_while(claim, steps // 2)
            if any(self._search(weaker, length, budget) for length in range(steps + 1)):
                return False
            claim = weaker
        if steps >= horizon(claim):
            return True
        match claim:
            case Exists(Until(held, goal)) if horizon(goal) <= steps:
                return self._by_induction(held, goal, steps + 1, budget)
        return False

    def _search(self, claim: Formula, steps: int, budget: Budget) -> Found | None:
        """A run of just so many steps."""
        frames, text = self._path.frames(steps), f"runs of {steps} steps"
        closings = [self._closes(frames, loop) for loop in range(steps)] if _loops(claim) else []
        facts = [*self._path.legal(steps), z3.Not(frames[-1].overflow)]
        while True:
            shown = self._shows(claim, frames, 0, closings, denying=[steps])
            model = model_of(self._encoding.solver([*facts, shown]), budget, text)
            if model is None:
                return None
            denied = self._unescaped(claim, frames[-1], model)
            inner = Prover(self._encoding, values_in(model, frames[-1].cells), self._fairness, self._strict)
            if not any(self._learn(each, inner.decide(each, budget)) for each in denied):
                loops = [loop for loop, closing in enumerate(closings) if is_true(model, closing)]
                return Found(model, frames, max(loops, default=None))

    def _fits(self, steps: int, budget: Budget) -> bool:
        if self._encoding.flat.overflow.is_const or steps <= self._fitting:
            return True
        if not self.outgrown:
            solver = self._encoding.solver([*self._path.legal(steps), self._path.frames(steps)[-1].overflow])
            self.outgrown = model_of(solver, budget, f"runs of {steps} steps") is not None
        if self.outgrown and self._strict:
            raise Outgrown
        if not self.outgrown:
            self._fitting = max(self._fitting, steps)
        return not self.outgrown

    def _by_induction(self, held: Formula, goal: Formula, steps: int, budget: Budget) -> bool:
        """Whether no stretch of so many steps, from anywhere, can end the shortest run that reaches the goal."""
        if self._invariant is None and steps > horizon(goal) + 1:  # the first try often needs none
            self._invariant = invariant(self._encoding, self._path.start, budget)
        frames, last = self._anywhere.frames(steps), steps - int(horizon(goal))
        facts = [*self._anywhere.legal(steps), z3.Not(frames[-2].overflow)]
        facts += frames[0].of([] if self._invariant is None else [self._invariant])
        facts += (self._shows(held, frames, position) for position in range(last))
        pairs = itertools.combinations(frames[: last + 1][-_DISTINCT_STEPS:], 2)
        facts += (z3.Not(first.same(second)) for first, second in pairs)
        while True:
            earlier = [z3.Not(self._shows(goal, frames, position)) for position in range(last)]
            ending = z3.Or(self._shows(goal, frames, last), frames[-1].overflow)
            model = model_of(self._encoding.solver([*facts, *earlier, ending]), budget, f"induction over {steps} steps")
            if model is None:
                return True
            if is_true(model, frames[-1].overflow) or not any(
                self._learn(denied, self._escape_from(values_in(model, frame.cells), denied, steps, budget))
                for frame in frames[last:]
                for denied in self._unescaped(goal, frame, model)
            ):
                return False

    def _escape_from(self, state: Sequence[Z3], denied: Formula, steps: int, budget: Budget) -> Found | None:
        inner = Prover(self._encoding, state, self._fairness, strict=False)
        return next(
            filter(None, (inner._search(denied, length, budget) for length in range(steps + _ESCAPE_STEPS))), None
        )

    def _unescaped(self, formula: Formula, frame: Frame, model: z3.ModelRef) -> list[Formula]:
        return [denied for denied in _denials(formula) if not is_true(model, self._escapes_at(denied, frame))]

    def _learn(self, denied: Formula, found: Found | None) -> bool:
        if found is None:
            return False
        script = [values_in(found.model, frame.decisions) for frame in found.frames[:-1]]
        if str(script) in map(str, self._scripts[denied]):
            raise Stopped("What can still happen depends on a function that the solver cannot compute.")
        self._scripts[denied].append(script)
        return True

    def _escapes_at(self, denied: Formula, frame: Frame) -> Z3:
        escapes = self._escapes.setdefault((denied, frame), [])
        for script in self._scripts[denied][len(escapes) :]:
            path = Path(self._encoding, frame.cells, script)
            escapes.append(self._encoding.any(self._works(denied, path, steps) for steps in range(len(script) + 1)))
        return self._encoding.any(escapes)

    def _works(self, denied: Formula, path: Path, steps: int) -> Z3:
        frames = path.frames(steps)
        return self._encoding.all((*path.legal(steps), z3.Not(frames[-1].overflow), self._shows(denied, frames, 0)))

    def _closes(self, frames: Sequence[Frame], loop: int) -> Z3:
        """The last state is that after step `loop`, and the steps between starve no command."""
        encoding, cycle = self._encoding, frames[loop:-1]
        facts = [frames[-1].same(frames[loop])]
        for number, action in enumerate(encoding.flat.actions):
            if action.fair and self._fairness:
                facts.append(encoding.any(z3.Or(f.decisions[0] == number, z3.Not(f.read(action.guard))) for f in cycle))
        return encoding.all(facts)

    def _shows(
        self,
        formula: Formula,
        frames: Sequence[Frame],
        position: int,
        closings: Sequence[Z3] = (),
        denying: Sequence[int] | None = None,
    ) -> Z3:
        """That the frames from this position on show the formula. A denial can hold only at the `denying` ones."""
        encoding, end = self._encoding, len(frames)

        def shown(node: Formula, at: int) -> Z3:
            match node:
                case Atom(expr):
                    return frames[at].read(encoding.flat.watched[expr])
                case Not(denied) if denying is None or at in denying:
                    return z3.Not(self._escapes_at(denied, frames[at]))
                case And() | Or():
                    return (z3.And if isinstance(node, And) else z3.Or)(shown(node.left, at), shown(node.right, at))
                case Exists(Next(operand)) if at + 1 < end:
                    return shown(operand, at + 1)
                case Exists(Until(held, goal, bound)):
                    result = encoding.any(())
                    for later in reversed(range(at, min(end, at + bound.limit + 1) if bound else end)):
                        result = z3.Or(shown(goal, later), z3.And(shown(held, later), result))
                    return result
                case Exists(Always(held, None)):
                    return encoding.all(
                        (encoding.any(closings[at:]), *(shown(held, later) for later in range(at, end)))
                    )
                case Exists(Always(held, Bound(limit))) if at + limit < end:
                    return encoding.all(shown(held, later) for later in range(at, at + limit + 1))
            return encoding.any(())

        return shown(formula, position)
