"""What Storm and PRISM share: the questions that a property comes to, and how their results make an answer."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from blockwright.analysis.budget import MEGABYTE, Budget
from blockwright.analysis.existential import existential, needs_run
from blockwright.analysis.safety.hazards import runs_of
from blockwright.analysis.verdicts import Answer, Run
from blockwright.engine import formulas as f
from blockwright.engine.formulas import Formula
from blockwright.engine.passes.assuming import combinations
from blockwright.engine.passes.flat import Action, Block, Flat
from blockwright.engine.passes.moves import move_of
from blockwright.engine.passes.terms import Term, leaves
from blockwright.engine.steps import Move
from blockwright.engine.system import fault_chance
from blockwright.exporters.encoding import Encoding, Inexpressible
from blockwright.exporters.output import reason
from blockwright.exporters.prism import model_of
from blockwright.exporters.prism.model import Model
from blockwright.exporters.prism.properties import Properties
from blockwright.model.code import TRUE

Valuation = Mapping[str, int]

TOO_LONG = "The bound is more steps than PRISM's language can count. Choose a longer tick."
_TRANSITION = 12  # bytes, at the least
_WORST_ERROR = 1e-3
_TINY = 1e-290  # nearer to the end of a float's range, a relative error no longer holds
_MOST_TURNS = (1 << 31) - 1


@dataclass(frozen=True, slots=True)
class Sets:
    """A number in terms of three conditions on states, for a model that turns out to have no choices."""

    kind: Literal["until", "never", "ticks", "share"]
    steps: str  # the state ends a tick
    broken: str  # the left of U does not hold
    goal: str
    turns: int | None


@dataclass(frozen=True, slots=True)
class Question:
    text: str  # empty if the bound is more than PRISM's language can count
    is_number: bool = False
    turns: int | None = None  # about how many a bounded number looks ahead
    threshold: float | None = None  # what the number will be compared with
    goal: str | None = None  # a way to a state that satisfies this bears out the result
    sets: Sets | None = None
    rarest: float = 1.0  # of the ways in which a chance of the model can fall


@dataclass(frozen=True, slots=True)
class Result:
    value: bool | float | Fraction | None
    error: float = 0.0  # relative
    remark: str = ""  # how it was computed, or why it was not
    path: Sequence[Valuation] | None = None  # from the initial state to the goal
    iterated: bool = False


Solve = Callable[[str, Sequence[Question], Budget], list[Result]]  # given a model's text


def ask(solve: Solve, encoding: Encoding, budget: Budget) -> list[Answer]:
    """Truths get a model whose chances are free choices, so that a path of probability 0 counts as well."""
    properties = encoding.request.properties
    found: dict[int, Answer] = {}
    for numbers in (False, True):
        mine = {at: it.formula for at, it in enumerate(properties) if isinstance(it.formula, f.Measure) == numbers}
        if not mine:
            continue
        if numbers and (excess := _too_many_faults(encoding, budget)):
            found |= dict.fromkeys(mine, Answer(None, reason=excess, too_large=True))
            continue
        model = model_of(encoding if numbers else _without_chances(encoding))
        questions: dict[int, list[Question]] = {}
        for position, formula in mine.items():
            try:
                questions[position] = list(_questions(model, formula))
            except Inexpressible as error:
                found[position] = Answer(None, reason=reason(error), too_large=True)
        asked = [question for group in questions.values() for question in group]
        share = budget if len(found) + len(questions) == len(properties) else budget.share(0.5)
        results = iter(solve(model.text(), asked, share) if asked else ())
        for position, group in questions.items():
            found[position] = _answer(model, mine[position], [next(results) for _ in group])
    return [found[position] for position in range(len(properties))]


def _too_many_faults(encoding: Encoding, budget: Budget) -> str:
    """From each set of faults a tick can lead to each larger one, so n faults make 3 to the n transitions or more."""
    strikes = {fault_chance(name, True) for name in encoding.request.system.faults}
    count = len({choice.name for action in encoding.flat.actions for choice in action.choices} & strikes)
    if 3**count * _TRANSITION <= budget.limits.memory:
        return ""
    return f"With {count} faults the model is too large to build in {budget.limits.memory // MEGABYTE:,} MB of memory."


def _without_chances(encoding: Encoding) -> Encoding:
    actions = tuple(
        replace(action, choices=tuple(replace(choice, chance=None) for choice in action.choices))
        for action in encoding.flat.actions
    )
    return replace(encoding, flat=replace(encoding.flat, actions=actions))


def _questions(model: Model, formula: Formula) -> Iterator[Question]:
    properties = Properties(model)
    if not isinstance(formula, f.Measure):
        goal = _goal(formula)
        yield Question(properties.line(formula), goal=properties.in_steps(goal) if goal else None)
        return
    threshold, bound = formula.threshold, getattr(formula.operand, "bound", None)
    turns = (bound.limit + 1) * model.stride if bound and isinstance(formula, f.Probability) else None
    optima, sets = [formula.optimum], _sets(model, formula)
    if not formula.optimum and not model.is_deterministic:
        optima = ["min", "max"] if threshold is None else ["max" if threshold.op in ("lt", "le") else "min"]
    rarest = min(_rarer_sides(model), default=1.0)
    for optimum in optima:
        too_long = sets and sets.turns and sets.turns >= _MOST_TURNS
        text = "" if too_long else properties.line(replace(formula, optimum=optimum, threshold=None))
        yield Question(text, True, turns, threshold.value if threshold else None, sets=sets, rarest=rarest)


def _rarer_sides(model: Model) -> list[float]:
    chances = (choice.chance for action in model.encoding.flat.actions for choice in action.choices)
    return [min(chance, 1 - chance) for chance in chances if chance and chance < 1]


def _may_have_underflowed(model: Model, measure: f.Measure, result: Result) -> bool:
    """A 0 in floating point is a true 0 only if even the least likely run within the bound would have shown."""
    bound = getattr(measure.operand, "bound", None)
    if not (bound and result.error and isinstance(result.value, float) and result.value < _TINY):
        return False
    return bool((bound.limit + 1) * sum(map(math.log, _rarer_sides(model))) < math.log(_TINY))


def _sets(model: Model, measure: f.Measure) -> Sets | None:
    hazard = runs_of(measure)
    if not (hazard and model.is_sync):
        return None
    kind: Literal["until", "never", "ticks", "share"] = "never" if isinstance(measure.operand, f.Always) else "until"
    if not isinstance(measure, f.Probability):
        kind = "ticks" if isinstance(measure, f.ExpectedTicks) else "share"
    steps, broken, goal = map(Properties(model).in_steps, (f.Atom(TRUE), f.negated(hazard.left), hazard.right))
    return Sets(kind, steps, broken, goal, 1 + hazard.bound.limit * model.stride if hazard.bound else None)


def _goal(formula: Formula) -> Formula | None:
    """The states that it says can, or cannot, be reached."""
    for positive in (True, False) if f.is_ctl(formula) else ():
        match existential(formula, positive):
            case f.Exists(f.Until(left, goal)) if left == f.Atom(TRUE) and not needs_run(goal):
                return goal
    return None


def _answer(model: Model, formula: Formula, results: Sequence[Result]) -> Answer:
    first, last = results[0], results[-1]
    if first.value is None or last.value is None:
        return Answer(None, reason=first.remark if first.value is None else last.remark, too_large=True)
    if not isinstance(formula, f.Measure):
        return Answer(bool(first.value), _run(model, first.path) if first.path else None)
    first, last = (_with_complement(formula, result) for result in (first, last))
    assert first.value is not None and last.value is not None
    error = max(first.error, last.error)
    if error > _WORST_ERROR and (first.iterated or last.iterated):
        return Answer(None, reason="The model is too large for exact arithmetic, and this too rare for iteration.")
    if first.value != last.value and not _near(first.value, last.value, first.error + last.error):
        return Answer(
            None,
            reason=f"It is between {float(first.value):.6g} and {float(last.value):.6g}, depending on what the "
            "environment chooses. Ask for the least or the greatest, such as Pmin, or give each input a chance.",
        )
    if formula.threshold is None:
        return Answer(float(last.value), reason=last.remark, error=max(error, 2.0**-53))
    limit, told = Fraction(repr(formula.threshold.value)), f"The value is {float(last.value):.12g}."
    if _near(last.value, limit, error) or (limit < _TINY and _may_have_underflowed(model, formula, last)):
        return Answer(None, reason=f"{told} That is too near the threshold to tell. {last.remark}")
    return Answer(getattr(operator, formula.threshold.op)(last.value, limit), reason=f"{told} {last.remark}")


def _with_complement(measure: f.Measure, result: Result) -> Result:
    """Iteration finds the chance of `G p` as 1 less that of its opposite, whose error may be far larger than it."""
    if not (result.iterated and result.value and isinstance(measure.operand, f.Always)):
        return result
    return replace(result, error=result.error / float(result.value))


def _near(a: float | Fraction, b: float | Fraction, error: float) -> bool:
    return abs(float(a) - float(b)) < error * min(abs(float(a)), abs(float(b)))


def _run(model: Model, path: Sequence[Valuation]) -> Run | None:
    """The moves between the system's own states, which are those of turn 0."""
    turn = model.turn_variable
    own = [at for at, state in enumerate(path) if (state[turn] == 0 if turn else at >= model.is_sync)]
    flat, moves = model.encoding.flat, []
    for start, end in pairwise(own):
        before, after = (_cells(model, path[at]) for at in (start, end))
        picked = {
            term: flat.terms.const(term.type, it.value(path[start + 1])) for term, it in model.inputs.inputs.items()
        }
        taken = path[start + 1].get(model.action_variable)
        actions = flat.actions[taken - 1 : taken] if taken else flat.actions
        candidates = [move for action in actions for move in _moves(flat, action, before | picked, after)]
        if not candidates:
            return None
        moves.append(candidates[0])
    return Run(tuple(moves))


def _cells(model: Model, state: Valuation) -> dict[Term, Term]:
    const = model.encoding.flat.terms.const
    return {
        term: const(term.type, store.value(state) if store.name in state else store.initial)
        for term, store in model.stores.items()
    }


def _moves(flat: Flat, action: Action, known: dict[Term, Term], after: Mapping[Term, Term]) -> Iterator[Move | None]:
    """The move, if the action can lead from the one state to the other. The states do not show which chances struck."""
    terms, substitute = flat.terms, flat.terms.substitution(known)
    written = {cell for block in action.blocks for cell in block.written}
    if substitute(action.guard) is not terms.true or any(known[c] is not after[c] for c in after if c not in written):
        return

    def arrives(block: Block) -> Term:
        ways = (
            terms.all(rule.guard, *(terms.compare("eq", rule.updates.get(c, c), after[c]) for c in block.written))
            for rule in block.rules
        )
        return substitute(terms.any(*ways))

    values = dict(known)
    for condition in map(arrives, action.blocks):
        coins = [choice for choice in action.choices if choice.term in leaves([condition], "pick")]
        fallen = next(combinations(terms, coins, condition), None)
        if fallen is None:
            return
        values |= fallen[0]
    yield move_of(flat, action, {term: value.value for term, value in values.items()})
