"""Checks properties: the one way in, for the command line, the editor and scripts."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from blockwright.analysis.budget import Budget, Limits, Progress
from blockwright.analysis.builtin import Inquiry
from blockwright.analysis.counting import counted
from blockwright.analysis.explicit.generator import StateSpace
from blockwright.analysis.health import health_check
from blockwright.analysis.inputs import require_possible
from blockwright.analysis.safety import estimates
from blockwright.analysis.safety.firing import fires_with_all_faults, fires_with_few_faults
from blockwright.analysis.trust import Referee, needs_fairness, survives_bounds, without_fairness
from blockwright.analysis.verdicts import Answer, Engine, EngineName, Report, Verdict
from blockwright.engine import formulas as f
from blockwright.engine.formulas import Atom, Formula, Logic, Property
from blockwright.engine.lowering import Purpose, lower
from blockwright.engine.questions import intended_end, resolve
from blockwright.engine.subject import Subject
from blockwright.engine.system import System
from blockwright.model.diagnostics import InputError
from blockwright.model.study import Semantics

_BUILT_IN = (EngineName.AUTO, EngineName.EXPLICIT, EngineName.SOLVER)
_TOOLS = {Logic.LTL: (EngineName.NUSMV,), Logic.MEASURE: (EngineName.STORM, EngineName.PRISM)}
_KINDS = {Logic.LTL: "An LTL property that has no CTL equal", Logic.MEASURE: "A probability or an expectation"}
_COUNTING_EFFORT = 1.0
_SECOND_TRY = 5.0  # seconds
_NOTHING_FIRES = "No transition can ever fire, so a verdict would say nothing."


def check(
    subject: Subject,
    properties: Sequence[str | Property] = (),
    engine: EngineName = EngineName.AUTO,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    *,
    count: bool = False,
) -> Report:
    """A verdict for each property, or with none the health check. Raises `InputError` for what cannot be asked.

    The states are counted if that comes cheaply, or, with `count`, whatever it takes within the limits.
    """
    budget, engine = Budget(limits, progress, cancelled), EngineName(engine)
    plain = without_fairness(subject)
    system = lower(plain)
    require_possible(plain, system)
    final = intended_end(subject.study.final, system)
    titled = [("", it if isinstance(it, Property) else resolve(it, system, subject.study.final)) for it in properties]
    titles, asked = zip(*titled or health_check(system, final), strict=True)

    # Fairness can add steps to the system, and those must not show in a property that has no use for them.
    fair_system = lower(subject) if subject.study.fairness and any(map(needs_fairness, asked)) else system
    apart = len(fair_system.commands) != len(system.commands)
    first = _Round(plain if apart else subject, system, [p for p in asked if not (apart and needs_fairness(p))])
    rounds = [first, _Round(subject, fair_system, [p for p in asked if apart and needs_fairness(p)])]
    verdicts: dict[str, Verdict] = {}
    for each in rounds:
        verdicts |= each.verdicts(engine, budget.share(0.5) if each is first and rounds[1].asked else budget)

    states = deadlocks = None
    if count or (engine in (EngineName.AUTO, EngineName.EXPLICIT) and any(each.logic is Logic.CTL for each in asked)):
        deadlock = f.deadlock(final)
        wanted = any(f.can_fire() in f.subformulas(each.formula) for each in asked)
        effort = math.inf if count else _COUNTING_EFFORT
        states, deadlocks = counted(system, first.spaces, deadlock if wanted else None, budget, effort)
    return Report(
        tuple(replace(verdicts[each.text], title=title) for title, each in zip(titles, asked, strict=True)),
        states,
        deadlocks,
        tuple(dict.fromkeys(remark for each in rounds for remark in each.remarks)),
    )


def check_each_model(
    subject: Subject,
    properties: Sequence[str],
    engine: EngineName = EngineName.AUTO,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> dict[Semantics, Report]:
    """A report under each execution model, each with the whole of the limits.

    What has a meaning under the subject's own model but none under another, such as a fault, is undecided there.
    """
    own = check(subject, properties, engine, limits, progress, cancelled)
    reports = dict.fromkeys(Semantics, own)
    for model in (model for model in Semantics if model is not subject.semantics):
        other, verdicts = subject.under(model), {}
        try:
            system = lower(other)
            verdicts = {text: it for text in properties if (it := _refused(text, other, system, engine))}
            asked = [text for text in properties if text not in verdicts]
            report = check(other, asked, engine, limits, progress, cancelled) if asked else Report(())
        except InputError as error:
            report = Report(tuple(_undecided(text, engine, error) for text in properties))
        verdicts |= {verdict.property: verdict for verdict in report.verdicts}
        reports[model] = replace(report, verdicts=tuple(verdicts[text] for text in properties))
    return reports


def bare_verdicts(
    subject: Subject, system: System, asked: Sequence[Property], fairness: bool, budget: Budget
) -> list[Verdict]:
    """From the built-in engines, with none of the side questions of `check`, such as whether a transition can fire."""
    inquiry = Inquiry(system, [each.formula for each in asked], fairness, len(asked)).run(EngineName.AUTO, budget)
    return list(map(Referee(subject, system, budget).verdict, asked, inquiry.answers, inquiry.engines))


def _refused(text: str, subject: Subject, system: System, engine: EngineName) -> Verdict | None:
    try:
        asked = resolve(text, system, subject.study.final)
    except InputError as error:
        return _undecided(text, engine, error)
    if asked.logic is Logic.MEASURE and system.semantics != "sync" and (subject.study.faults or subject.study.chances):
        return Verdict(text, None, engine, reason="The study's faults and chances apply only under sync.")
    return None


def _undecided(text: str, engine: EngineName, error: InputError) -> Verdict:
    return Verdict(text, None, engine, reason=error.diagnostics[0].message)


class _Round:
    """The properties that are judged on one system, with the side questions that say what their answers are worth."""

    def __init__(self, subject: Subject, system: System, asked: Sequence[Property]) -> None:
        self._subject = subject
        self._system = system
        self.asked = asked
        self.spaces: list[StateSpace] = []
        self.remarks: list[str] = []
        self._answers: dict[Formula, tuple[Answer, EngineName]] = {}

    def verdicts(self, engine: EngineName, budget: Budget) -> dict[str, Verdict]:
        if not self.asked:
            return {}
        fires, leaves_range = f.can_fire(), f.reachable(Atom(self._system.out_of_range))
        premises = [premise.question for each in self.asked for premise in each.premises]
        own = [each.formula for each in self.asked if each.logic is Logic.CTL and engine in _BUILT_IN]
        outside = [each for each in self.asked if each.formula not in own]
        extras = [*premises, *([leaves_range] if self._system.claims else [])]
        if fires_with_few_faults(self._system, budget):
            unknown = dict.fromkeys(extras, (Answer(None), EngineName.EXPLICIT))
            self._answers |= unknown | {fires: (Answer(True), EngineName.EXPLICIT)}
        self._ask_built_in(
            [*own, fires],
            extras,
            engine if engine in _BUILT_IN else EngineName.AUTO,
            budget.share(0.5 if outside else 1),
        )
        if self._result(fires) is False and not fires_with_all_faults(self._subject, budget):
            return {
                each.text: Verdict(each.text, None, self._answers[fires][1], reason=self._start_hint())
                for each in self.asked
            }
        answers = {each.text: self._answers[each.formula] for each in self.asked if each.formula in own}
        answers |= self._ask_outside(outside, engine, budget)
        if self._system.claims and any(answer.bounded for answer, _ in answers.values()):
            self._ask_built_in([leaves_range], [], EngineName.AUTO, budget)
        referee = Referee(self._subject, self._system, budget)
        verdicts = {each.text: referee.verdict(each, *answers[each.text]) for each in self.asked}
        if self._system.approximations:
            doubtful = [each for each in self.asked if each.formula in own and verdicts[each.text].result is None]
            verdicts |= self._with_exact_timers(doubtful, engine, budget)
        return {each.text: self._qualified(each, answers[each.text][0], verdicts[each.text]) for each in self.asked}

    def _with_exact_timers(self, asked: Sequence[Property], engine: EngineName, budget: Budget) -> dict[str, Verdict]:
        """Where the shortest run was one that timers forbid, a longer one may be real.

        With exact timers the environment acts only at once or at a deadline, so a run counts, and no proof does.
        """
        if not asked or budget.cancelled():
            return {}
        exact = lower(self._subject, Purpose.CONFIRM)
        inquiry = Inquiry(exact, [each.formula for each in asked], self._subject.study.fairness, len(asked))
        inquiry.run(engine, budget.share(0.5, _SECOND_TRY))
        referee = Referee(self._subject, exact, budget)
        found = (
            referee.verdict(each, replace(answer, approximations=self._system.approximations), name)
            for each, answer, name in zip(asked, inquiry.answers, inquiry.engines, strict=True)
        )
        shown = (it for it in found if it.trace and len(it.trace.steps) > 1 and referee.lets_time_pass(it.trace))
        return {verdict.property: verdict for verdict in shown}

    def _result(self, formula: Formula) -> bool | float | None:
        return self._answers[formula][0].result

    def _ask_built_in(
        self, needed: Sequence[Formula], extras: Sequence[Formula], engine: EngineName, budget: Budget
    ) -> None:
        needed = [it for it in dict.fromkeys(needed) if it not in self._answers or self._result(it) is None]
        formulas = list(dict.fromkeys([*needed, *extras]))
        if needed:
            inquiry = Inquiry(self._system, formulas, self._subject.study.fairness, len(needed)).run(engine, budget)
            self._answers.update(zip(formulas, zip(inquiry.answers, inquiry.engines, strict=True), strict=True))
            if inquiry.first and inquiry.first.space.exhausted:
                self.spaces.append(inquiry.first.space)
            self.remarks += inquiry.remarks

    def _ask_outside(
        self, asked: Sequence[Property], engine: EngineName, budget: Budget
    ) -> dict[str, tuple[Answer, EngineName]]:
        answers: dict[str, tuple[Answer, EngineName]] = {}
        kinds = dict.fromkeys(each.logic for each in asked) if engine in _BUILT_IN else {None: None}
        for position, logic in enumerate(kinds):
            group = [each for each in asked if logic in (None, each.logic)]
            share = budget.share(1 / (len(kinds) - position))
            if logic is None:
                tool, found = engine, self._ask_tool(engine, group, share)
            elif engine is EngineName.AUTO and logic is Logic.MEASURE:
                answers |= self._ask_numbers(group, share)
                continue
            elif engine is EngineName.AUTO:
                tool, found = self._ask_first_tool(logic, group, share)
            else:
                reason = f"{_KINDS[logic]} needs --engine {' or '.join(_TOOLS[logic])}."
                tool, found = engine, [Answer(None, reason=reason)] * len(group)
            answers |= {each.text: (answer, tool) for each, answer in zip(group, found, strict=True)}
        return answers

    def _ask_numbers(self, asked: Sequence[Property], budget: Budget) -> dict[str, tuple[Answer, EngineName]]:
        """What is too large to build is estimated, if it can be, and some of the time is kept for that."""
        can_wait = all(estimates.obstacle(self._system, each) for each in asked)
        tool, found = self._ask_first_tool(Logic.MEASURE, asked, budget.share(1 if can_wait else 0.7))
        answers = {each.text: (answer, tool) for each, answer in zip(asked, found, strict=True)}
        estimated = estimates.as_a_last_resort(self._system, asked, found, budget)
        return answers | {text: (answer, EngineName.ESTIMATE) for text, answer in estimated.items()}

    def _ask_first_tool(
        self, logic: Logic, asked: Sequence[Property], budget: Budget
    ) -> tuple[EngineName, list[Answer]]:
        """A tool that is missing, or cannot take the model, must not cost the other properties their verdicts."""
        obstacles, too_large = [], False
        for tool in _TOOLS[logic]:
            try:
                answers = self._ask_tool(tool, asked, budget)
            except InputError as error:
                problem = error.diagnostics[0]
                if problem.code not in ("missing-tool", "unencodable"):
                    raise
                obstacles.append(f"{problem.message} {problem.hint}".strip())
                too_large |= problem.code == "unencodable"
            else:
                self.remarks.append(f"{_KINDS[logic]} goes to {tool}.")
                return tool, answers
        return _TOOLS[logic][0], [Answer(None, reason=obstacles[0], too_large=too_large)] * len(asked)

    def _ask_tool(self, tool: EngineName, asked: Sequence[Property], budget: Budget) -> list[Answer]:
        module = "safety.estimates" if tool is EngineName.ESTIMATE else f"tools.{tool}"
        decide: Engine = importlib.import_module(f"blockwright.analysis.{module}").decide
        return decide(self._system, asked, self._subject.study.fairness, budget) if asked else []

    def _start_hint(self) -> str:
        controls = self._system.controls
        inner = [path for path, pin in self._system.events.items() if pin.is_input and pin.instance]
        inner = [path for path in inner if path not in controls or not controls[path].external]
        if not inner:
            return f"{_NOTHING_FIRES} No event, from outside or in the study's start, leads out of the initial state."
        first = min(inner, key=lambda path: "init" not in path.lower())
        return f'{_NOTHING_FIRES} Name the events that set the network going in the study, as in start = ["{first}"].'

    def _qualified(self, asked: Property, answer: Answer, verdict: Verdict) -> Verdict:
        """The verdict, with what the side questions found."""
        if verdict.result is None:
            return verdict
        leaves_range = self._result(f.reachable(Atom(self._system.out_of_range))) if self._system.claims else False
        if answer.bounded and leaves_range is not False and not survives_bounds(asked, verdict):
            cause = "A variable can leave its range" if leaves_range else "It is not known that the ranges hold"
            reason = f"{cause}, and {verdict.engine} sees only what is within them. Check 'AG NOT out_of_range'."
            return Verdict(verdict.property, None, verdict.engine, reason=reason)
        warnings = [premise.warning for premise in asked.premises if self._result(premise.question) is False]
        if self._result(f.can_fire()) is None:
            warnings.append("It is not known that any transition can fire.")
        if leaves_range and not any("out_of_range" in each.text.lower() for each in self.asked):
            self.remarks.append("A variable can leave its range. Check 'AG NOT out_of_range' for a trace.")
        return replace(verdict, warnings=(*asked.warnings, *warnings))
