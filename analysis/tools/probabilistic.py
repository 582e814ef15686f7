"""What Storm and PRISM share: the questions that a property comes to, and how their results make an answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from blockwright.analysis.budget import MEGABYTE, Budget
from blockwright.analysis.existential import existential, needs_run
from blockwright.analysis.safety.hazards import runs_of
from blockwright.analysis.safety.thresholds import complement, meets
from blockwright.analysis.tools.prism_runs import Valuation, run_along
from blockwright.analysis.verdicts import Answer
from blockwright.engine import formulas as f
from blockwright.engine.formulas import Formula
from blockwright.engine.system import fault_chance
from blockwright.exporters.encoding import Encoding, Inexpressible
from blockwright.exporters.output import reason
from blockwright.exporters.prism import model_of
from blockwright.exporters.prism.model import Model
from blockwright.exporters.prism.properties import Properties
from blockwright.model.code import TRUE

TOO_LONG = "The bound is more steps than PRISM's language can count. Choose a longer tick."
_TRANSITION = 12  # bytes, at the least
_WORST_ERROR = 1e-3
_TINY = 1e-290  # nearer to the end of a float's range, a relative error no longer holds
_MOST_TURNS = (1 << 31) - 1
_MOST_EXACT_TURNS = 20_000  # a fraction gains digits in each
_SECOND_TRY = 20.0  # seconds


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
    goal: str | None = None  # a way to a state that satisfies this bears out the result
    sets: Sets | None = None
    rarest: float = 1.0  # of the ways in which a chance of the model can fall
    has_choices: bool = False


@dataclass(frozen=True, slots=True)
class Result:
    value: bool | float | Fraction | None
    error: float = 0.0  # relative
    remark: str = ""  # how it was computed, or why it was not
    path: Sequence[Valuation] | None = None  # from the initial state to the goal
    iterated: bool = False


Solve = Callable[[str, Sequence[Question], Budget], list[Result]]  # given a model's text


def ask(solve: Solve, encoding: Encoding, budget: Budget, exactly: Solve | None = None) -> list[Answer]:
    """Truths get a model whose chances are free choices, so that a path of probability 0 counts as well.

    A number that is too near its threshold is then given to `exactly`.
    """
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
                questions[position] = list(_questions(model, _as_asked(formula)))
            except Inexpressible as error:
                found[position] = Answer(None, reason=reason(error), too_large=True)
        asked = [question for group in questions.values() for question in group]
        share = budget if len(found) + len(questions) == len(properties) else budget.share(0.5)
        text = model.text()
        solved = iter(solve(text, asked, share) if asked else ())
        for position, results in {at: [next(solved) for _ in group] for at, group in questions.items()}.items():
            formula, question = mine[position], questions[position][0]
            found[position] = _answer(model, formula, results)
            if exactly and found[position].result is None and _may_be_exact(formula, question, results[0]):
                exact = _answer(model, formula, exactly(text, [question], budget.share(0.5, _SECOND_TRY)))
                found[position] = found[position] if exact.result is None else exact
    return [found[position] for position in range(len(properties))]


def _as_asked(formula: Formula) -> Formula:
    return (complement(formula) if isinstance(formula, f.Measure) else None) or formula


def _may_be_exact(formula: Formula, question: Question, rounded: Result) -> bool:
    """A 0 stays a short fraction, however many the turns."""
    if not (isinstance(formula, f.Measure) and formula.threshold and question.text) or rounded.value is None:
        return False
    return not rounded.value or (question.turns or 0) <= _MOST_EXACT_TURNS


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
        yield Question(text, True, turns, sets=sets, rarest=rarest, has_choices=not model.is_deterministic)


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
        return Answer(bool(first.value), run_along(model, first.path) if first.path else None)
    asked = complement(formula) or formula
    first, last = (_with_iterated_error(asked, result) for result in (first, last))
    assert first.value is not None and last.value is not None
    error = max(first.error, last.error)
    if error > _WORST_ERROR and (first.iterated or last.iterated):
        return Answer(None, reason="The model is too large for exact arithmetic, and this too rare for iteration.")
    if error >= 1:
        return Answer(None, reason="The bound is so many steps that no digit is sure. Choose a longer tick.")
    if first.value != last.value and not _near(first.value, last.value, first.error + last.error):
        return Answer(
            None,
            reason=f"It is between {float(first.value):.6g} and {float(last.value):.6g}, depending on what the "
            "environment chooses. Ask for the least or the greatest, such as Pmin, or give each input a chance.",
        )
    if asked.threshold is None and last.value == math.inf:
        return Answer(math.inf, reason=f"It is infinite, since the condition may never come. {last.remark}", error=0.0)
    if asked.threshold is None:
        return Answer(float(last.value), reason=last.remark, error=max(error, 2.0**-53))
    value = float(last.value)
    told = f"{value:.12g}" if asked is formula else _one_less(value)
    low, high = (value / (1 + error), value / (1 - error)) if error else (last.value, last.value)
    if _may_have_underflowed(model, asked, last):
        low, high = 0, _TINY
    elif last.iterated and not value and isinstance(asked.operand, f.Always):
        high = error  # of the opposite, which came out as 1
    verdict = meets(asked.threshold, low, high if isinstance(asked, f.ExpectedTicks) else min(high, 1))
    doubt = " That is too near the threshold to tell." if verdict is None else ""
    return Answer(verdict, reason=f"The value is {told}.{doubt} {last.remark}")


def _one_less(value: float) -> str:
    """With no digit that the subtraction has spoilt."""
    if 0 < value < 1e-3:
        return f"1 - {value:.12g}"
    return "below 0.001" if value > 0.999 else f"{1 - value:.9g}"


def _with_iterated_error(measure: f.Measure, result: Result) -> Result:
    """Iteration finds the chance of `G p` as 1 less that of its opposite, whose error may be far larger than it."""
    if not (result.iterated and result.value and isinstance(measure.operand, f.Always)):
        return result
    return replace(result, error=result.error / float(result.value))


def _near(a: float | Fraction, b: float | Fraction, error: float) -> bool:
    return abs(float(a) - float(b)) < error * min(abs(float(a)), abs(float(b)))
