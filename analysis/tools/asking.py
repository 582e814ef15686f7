"""What all the outside checkers share: encoding the system, widening its queues, and vetting the runs they give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.evidence import extend, is_fair, shows
from blockwright.analysis.existential import existential, needs_run, one_run_shows
from blockwright.analysis.verdicts import Answer, Run, Trace
from blockwright.engine import formulas as f
from blockwright.engine.formulas import Formula, Logic, Property
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.observation import observer
from blockwright.engine.system import System
from blockwright.exporters.encoding import OVERFLOW, Encoding, Request, Target, encoded, with_overflow
from blockwright.exporters.slots import likely_slots

Ask = Callable[[Encoding, Budget], list[Answer]]  # an answer for each of the encoding's properties

_FITS = Property("no queue outgrows its slots", f.invariant(f.negated(f.Atom(OVERFLOW.var))))


class _Refuted(Exception):
    """The simulator contradicts a run, so the model that the checker saw is not the system."""

    def __str__(self) -> str:
        return "The run that was found does not show it in the simulator. Please report this as a fault."


def answers(
    target: Target, ask: Ask, system: System, properties: Sequence[Property], fairness: bool, budget: Budget
) -> list[Answer]:
    """A queue gets more slots until they are enough. With too few, only what a run has shown stands."""
    marked, slots = with_overflow(system), likely_slots(system)
    approximate = all(each.logic is not Logic.MEASURE for each in properties)  # it would prove nothing of a number
    found: dict[int, Answer] = {}
    while waiting := [position for position in range(len(properties)) if position not in found]:
        asked = [properties[position] for position in waiting]
        probe = [] if marked is system else [_FITS]
        request = Request(marked, [*probe, *asked], fairness, slots, approximate=approximate)
        try:
            encoding = encoded(request, target, partial(budget.poll, target.name, "encoding the model"))
        except Stopped as stop:
            found |= dict.fromkeys(waiting, Answer(None, reason=str(stop)))
            break
        given = ask(encoding, budget)
        fits = given.pop(0) if probe else Answer(True)
        for position, each, answer in zip(waiting, asked, given, strict=True):
            try:
                answer = replace(answer, run=_vetted(system, each, answer, fairness))
            except _Refuted as fault:
                exact = fits.result and not encoding.approximations
                answer = Answer(None, reason=str(fault)) if exact else replace(answer, run=None)
            answer = replace(answer, bounded=encoding.bounded, approximations=encoding.approximations)
            if fits.result or answer.result is None or _is_shown(each, answer):
                found[position] = answer
            elif fits.result is None:
                reason = f"It is not known that {slots} slots are enough for the event queue. {fits.reason}"
                found[position] = Answer(None, reason=reason)
        slots *= 4
    return [found[position] for position in range(len(properties))]


def claim_of(asked: Property, result: bool) -> Formula:
    """What a run would have to show to bear the result out."""
    if asked.logic is Logic.LTL:
        assert isinstance(asked.formula, f.ForAll)
        return f.negated(asked.formula.operand)
    return existential(asked.formula, result)


def _is_shown(asked: Property, answer: Answer) -> bool:
    """Whether the run alone settles it, with no claim about other runs."""
    if answer.run is None:
        return False
    parts = f.subformulas(claim_of(asked, bool(answer.result)))
    return not any(isinstance(part, f.Not) and isinstance(part.operand, f.Exists) for part in parts)


def _vetted(system: System, asked: Property, answer: Answer, fairness: bool) -> Run | None:
    """The run, if it shows the result. A checker's own explanation may stop early, or go on where an encoding stops."""
    run = answer.run
    if run is None or not isinstance(answer.result, bool):
        return None
    claim = claim_of(asked, answer.result)
    if asked.logic is Logic.CTL and not (needs_run(claim) and one_run_shows(claim)):
        return None
    interpreter = Interpreter(system)
    steps = [interpreter.start()]
    if not extend(interpreter, steps, run.moves):
        if run.moves[len(steps) - 1]:
            raise _Refuted
        return None
    if run.loop is not None and fairness and not is_fair(interpreter, steps[run.loop :]):
        return None
    trace = Trace(system, tuple(steps), run.loop)
    if shows(trace, claim, partial(observer, system), True):
        return run
    match claim:
        case f.Exists(f.Until(f.Atom(), f.Atom(), None)):  # every checker explains this one to its end
            raise _Refuted
    return None
