"""How much of an engine's answer stands. Every answer passes through here, whichever engine gave it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.evidence import extend, is_fair, shows
from blockwright.analysis.existential import existential, one_run_shows
from blockwright.analysis.verdicts import Answer, Run, Trace, Verdict
from blockwright.engine.confirmation import ExactRun
from blockwright.engine.formulas import (
    Always,
    Atom,
    ForAll,
    Formula,
    Logic,
    Not,
    Property,
    Until,
    atoms,
    is_universal,
    negated,
    subformulas,
)
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.observation import observer
from blockwright.engine.passes.slicing import sliced
from blockwright.engine.steps import Move, Step
from blockwright.engine.subject import Subject
from blockwright.engine.system import Actor, System
from blockwright.engine.walk import root_of, walk
from blockwright.model.code import Assign, Loop, Place
from blockwright.model.diagnostics import InputError

FAIRNESS = "No enabled block, queue or running timer is passed over for ever (fairness = true)."
ANY_ORDER = "A number ranges over every order of the steps, also one that passes over a block for ever."
_MOST_LAPS = 300


class _Doubt(Exception):
    """Why an answer does not stand."""


def needs_fairness(asked: Property) -> bool:
    """Whether fairness can change the result. It rules out only endless paths, and no finite one."""
    if asked.logic is not Logic.CTL:
        return True
    always = (node for node in subformulas(existential(asked.formula)) if isinstance(node, Always))
    return any(node.bound is None or node.bound.timed for node in always)


def without_fairness(subject: Subject) -> Subject:
    return replace(subject, study=replace(subject.study, fairness=False))


def survives_bounds(asked: Property, verdict: Verdict) -> bool:
    """Whether a verdict stands although the encoding stopped at a range: a violation met on the way there does.

    Only a trace tells it from one that lies in the steps by which the stopped model repeats its state.
    """
    if verdict.result is not False or asked.logic is Logic.MEASURE:
        return False
    if asked.logic is Logic.LTL:
        return verdict.trace is not None
    claim = existential(asked.formula, positive=False)
    shown = verdict.trace is not None or isinstance(claim, Atom)
    return shown and not any(isinstance(part, Not) for part in subformulas(claim))


class Referee:
    """Turns the answers for one system into verdicts."""

    def __init__(self, subject: Subject, system: System, budget: Budget | None = None) -> None:
        self._budget = budget
        self._subject = subject
        self._system = system

    @cached_property
    def _interpreter(self) -> Interpreter:
        return Interpreter(self._system)

    @cached_property
    def _exact(self) -> ExactRun:
        return ExactRun(self._subject, self._system)

    def verdict(self, asked: Property, answer: Answer, engine: str) -> Verdict:
        if answer.result is None:
            return Verdict(asked.text, None, engine, reason=answer.reason)
        try:
            trace = self._vouched(asked, answer)
        except (_Doubt, Stopped) as doubt:
            return Verdict(asked.text, None, engine, reason=str(doubt))
        except InputError as error:
            return Verdict(
                asked.text, None, engine, reason=f"Its trace does not replay: {error.diagnostics[0].message}"
            )
        rests_on = () if answer.result is False and trace else self._assumptions(asked)
        return Verdict(
            asked.text,
            answer.result,
            engine,
            trace,
            answer.reason,
            (),
            rests_on,
            answer.error,
            estimate=answer.estimate,
        )

    def _assumptions(self, asked: Property) -> tuple[str, ...]:
        system = self._system
        fair = self._subject.study.fairness and len(system.commands) > 1 and needs_fairness(asked)
        endless = ", ".join(self._unseen_loops(asked))
        ranges = [path for path, control in system.controls.items() if control.external and control.bounds]
        return (
            *system.assumptions,
            *([f"These inputs keep to their ranges: {', '.join(ranges)}."] if ranges else []),
            *self._subject.left_out,
            *([f"These loops, on whose data nothing here depends, come to an end: {endless}."] if endless else []),
            *([ANY_ORDER if asked.logic is Logic.MEASURE else FAIRNESS] if fair else []),
        )

    @cached_property
    def _loops(self) -> Counter[Place]:
        return _open_loops(self._system)

    def _unseen_loops(self, asked: Property) -> list[str]:
        """Slicing leaves out a loop with its data, and then no engine finds that it goes round for ever."""
        unseen = self._loops and self._loops - _open_loops(sliced(self._system, atoms([asked.formula])))
        return list(dict.fromkeys(" in ".join(filter(None, (place.what, place.instance))) for place in unseen))

    def _vouched(self, asked: Property, answer: Answer) -> Trace | None:
        """The trace, if the answer has one. Raises `_Doubt` unless the answer stands."""
        loose = (*(() if answer.allows_for_timers else self._system.approximations), *answer.approximations)
        because = " ".join((*loose, "That can prove only what must hold on every path."))
        if asked.logic is Logic.MEASURE:
            if loose:
                raise _Doubt(because)
            return None
        claim = asked.formula if answer.result else negated(asked.formula)
        if asked.logic is Logic.CTL:
            claim = existential(claim)
        if is_universal(claim) and not (loose and _has_timed_until(claim)):
            return self._replayed(Run(()), claim) if answer.run and not answer.result else None
        linear = asked.logic is Logic.LTL or one_run_shows(claim)
        if loose and not (answer.run and linear):
            raise _Doubt(because)
        if answer.run is None:
            return None
        if isinstance(asked.formula, ForAll) and asked.logic is Logic.LTL:
            claim = negated(asked.formula.operand)
        try:
            trace = self._replayed(answer.run, claim, exactly=bool(loose))
            whole = asked.logic is Logic.CTL or trace.loop is not None
            trusting = not answer.approximations
            if linear and not (whole and shows(trace, claim, partial(observer, self._system), trusting)):
                raise _Doubt("The run that was found does not show it in the simulator.")
        except _Doubt as doubt:
            raise _Doubt(f"{doubt} {because}" if loose else f"{doubt} Please report this as a fault.") from None
        return _without_standstill(trace)

    def _replayed(self, run: Run, claim: Formula, exactly: bool = False) -> Trace:
        """`exactly` asks that a loop, too, goes round for ever when timers keep time."""
        steps, loop = [self._interpreter.start()], None
        self._extend(steps, run.moves)
        if run.loop is not None:
            loop = self._closed(steps, run.loop, claim)
            if self._subject.study.fairness and not is_fair(self._interpreter, steps[loop:]):
                raise _Doubt("The loop that was found is not fair.")
        if self._system.approximations:
            times = self._exact.confirms(steps, loop if exactly else None, self._traced)
            if times is None:
                raise _Doubt("The run that was found cannot happen when the timers keep time.")
            steps = [replace(step, time=time) for step, time in zip(steps, times, strict=True)]
        return Trace(self._system, tuple(steps), loop)

    def _traced(self, moves: Iterable[Move | None]) -> Iterable[Move | None]:
        return self._budget.tracing(moves, len(self._system.variables)) if self._budget else moves

    def _extend(self, steps: list[Step], moves: Sequence[Move | None]) -> None:
        if not extend(self._interpreter, steps, self._traced(moves)):
            raise _Doubt(f"The run that was found does not replay in the simulator, at step {len(steps)}.")

    def _closed(self, steps: list[Step], loop: int, claim: Formula) -> int:
        """Goes round until all that the claim depends on repeats, and gives the step after which it does.

        An engine may have left out more data than slicing does, and that can take a few rounds to come back.
        """
        lasting = (it.name for it in sliced(self._system, atoms([claim])).variables if not it.transient)
        positions = [self._interpreter.position[name] for name in lasting]
        lap = [step.move for step in steps[loop + 1 :]]
        seen = {repr([steps[loop].state[at] for at in positions]): loop}
        while lap and len(seen) < _MOST_LAPS:
            last = len(steps) - 1
            if (first := seen.setdefault(repr([steps[-1].state[at] for at in positions]), last)) != last:
                return first
            self._extend(steps, lap)
        raise _Doubt("The loop that was found does not close in the simulator.")

    def lets_time_pass(self, trace: Trace) -> bool:
        """With exact timers a deadline comes only at rest, so a loop of inputs could keep it off and still be fair."""
        if trace.loop is None or not self._subject.study.fairness:
            return True
        cycle = trace.steps[trace.loop :]
        due = {command for step in cycle for command in self._interpreter.enabled(step.state)}
        due -= {step.move.command for step in cycle[1:] if step.move}
        return not any(self._system.commands[it].actor is Actor.TIME and self._system.commands[it].fair for it in due)


def _open_loops(system: System) -> Counter[Place]:
    """The loops that are not known to end. Several can have one place."""
    parts = (*system.start, *(part for command in system.commands for part in command.parts))
    loops = (node for part in parts for node in walk(part.body) if isinstance(node, Loop))
    return Counter(loop.place for loop in loops if loop.place and not _ends(loop))


def _ends(loop: Loop) -> bool:
    targets = [root_of(node.target) for node in walk(loop.body) if isinstance(node, Assign)]
    return loop.counted and isinstance(last := loop.body[-1], Assign) and targets.count(last.target) == 1


def _has_timed_until(formula: Formula) -> bool:
    """A step's time is an upper bound where timers are not exact, so it cannot prove that something comes late."""
    return any(isinstance(node, Until) and node.bound and node.bound.timed for node in subformulas(formula))


def _without_standstill(trace: Trace) -> Trace:
    """A state with no successor is shown once, as a loop of no steps."""
    steps = list(trace.steps)
    while len(steps) > 1 and steps[-1].move is None:
        steps.pop()
    return trace if len(steps) == len(trace.steps) else Trace(trace.system, tuple(steps), len(steps) - 1)
