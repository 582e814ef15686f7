"""Minimal cut sets: the smallest sets of faults that can lead to a hazard.

The system is searched with at most 0, 1, 2 ... different faults striking, and never all of a set that is known.
So the faults in each run that is found are a new minimal set, and a search that is stopped has missed no small one.
"""

from __future__ import annotations

import builtins
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from blockwright.analysis.budget import Budget, Limits, Progress, Stopped
from blockwright.analysis.builtin import Inquiry
from blockwright.analysis.inputs import require_possible
from blockwright.analysis.safety.hazards import hazard_of, is_wanted, require_faults, with_probabilities
from blockwright.analysis.safety.rationing import rationed
from blockwright.analysis.trust import Referee
from blockwright.analysis.verdicts import EngineName, Trace
from blockwright.engine import formulas as f
from blockwright.engine.formulas import Atom, Property
from blockwright.engine.lowering import lower
from blockwright.engine.lowering.terms import per_tick
from blockwright.engine.questions import resolve
from blockwright.engine.subject import Subject
from blockwright.engine.system import System, fault_chance
from blockwright.model.diagnostics import refusal
from blockwright.model.wording import plural

_GLANCE = 5.0  # seconds, times the order, for the question whether any larger set is left
_LISTED = 12  # faults; the combinations of more are left to the solver


@dataclass(frozen=True, slots=True)
class CutSet:
    faults: tuple[str, ...]  # in the study's order
    trace: Trace
    strikes: tuple[int, ...]  # the tick in which each fault first strikes


@dataclass(frozen=True, slots=True)
class CutSets:
    property: str
    sets: tuple[CutSet, ...]  # the smallest first
    order: int  # every set of up to so many faults is listed
    reason: str = ""  # why larger ones may be missing
    opposite: bool = False  # the number is an availability, so the hazard is that its condition fails
    remarks: tuple[str, ...] = ()  # on how they were searched for

    @builtins.property
    def complete(self) -> bool:
        return not self.reason

    @builtins.property
    def single_points(self) -> tuple[str, ...]:
        return tuple(each.faults[0] for each in self.sets if len(each.faults) == 1)

    @builtins.property
    def without_faults(self) -> bool:
        return any(not each.faults for each in self.sets)

    @builtins.property
    def summary(self) -> str:
        return "The hazard is that the condition fails. " * self.opposite + self._count()

    def _count(self) -> str:
        if self.without_faults:
            return "The hazard can happen without any fault."
        if self.complete and not self.sets:
            return "No set of faults leads to the hazard."
        singles = len(self.single_points)
        points = f"{singles or 'no'} single point{'s' * (singles > 1)} of failure"
        found = plural(len(self.sets), "minimal cut set") + (f", with {points}." if singles or self.order > 0 else ".")
        missing = f"Sets of {self.order + 1} or more faults" if self.order > 0 else "Sets of any size"
        return found if self.complete else f"{found} {missing} may be missing. {self.reason}"


def cut_sets(
    subject: Subject,
    property: str,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    *,
    max_order: int | None = None,
) -> CutSets:
    """Raises `InputError` if the study has no faults or the property no hazard."""
    require_faults(subject)
    search = _Search(subject, property, Budget(limits, progress, cancelled))
    names, done, reason = search.faults, -1, ""
    try:
        search.choose_side()
        for order in range(len(names) + 1):
            if max_order is not None and order > max_order:
                raise Stopped("They were not looked for.")
            search.find(order)
            done = order
            if search.is_over(order):
                done = len(names)
                break
    except Stopped as stop:
        reason = str(stop)
    sets = sorted(search.found, key=lambda each: (len(each.faults), list(map(names.index, each.faults))))
    return CutSets(property, tuple(sets), done, reason, search.opposite, tuple(dict.fromkeys(search.remarks)))


class _Search:
    def __init__(self, subject: Subject, text: str, budget: Budget) -> None:
        chances = {name: per_tick(fault, subject.study.tick) for name, fault in subject.study.faults.items()}
        self.faults = [name for name, chance in chances.items() if chance > 0]
        # A certain fault is no choice in the system, and so could not be left out of a run.
        self._subject = with_probabilities(subject, {name: 0.5 for name in self.faults if chances[name] == 1})
        self._system = lower(self._subject)
        require_possible(self._subject, self._system)
        self._given = resolve(text, self._system, subject.study.final)
        hazard = hazard_of(self._given)
        if hazard is None:
            hint = "Ask for one such as 'P=? [F<=100 hazard]' or 'AG NOT hazard'."
            raise refusal("property", f"'{text}' names no hazard to be reached, so it has no cut sets.", hint)
        self._asked = Property(text, f.Exists(hazard))
        self._looks_ahead = not all(isinstance(operand, Atom) for operand in f.operands(hazard))
        self._budget = budget
        self._larger: CutSet | None = None  # leads to the hazard, but may not be minimal
        self.found: list[CutSet] = []
        self.opposite = False
        self.remarks: list[str] = []

    def choose_side(self) -> None:
        """A share can be of the time up or of the time down. Its threshold tells, or which of the two needs a fault."""
        share = self._given.formula
        if not isinstance(share, f.LongRun):
            return
        own, other = self._asked, Property(self._asked.text, f.reachable(f.negated(share.operand)))
        if share.threshold:
            self.opposite = is_wanted(self._given)
        elif not self._looks_ahead:
            self.opposite = self._needs_no_fault(own) and not self._needs_no_fault(other)
        self._asked = other if self.opposite else own

    def _needs_no_fault(self, asked: Property) -> bool:
        self._asked = asked
        return self._run(self._rationed(0), self._system, self._budget) is not None

    def find(self, order: int) -> None:
        """Adds the minimal sets of this size. All smaller ones must be known."""
        if not self._looks_ahead:
            while found := self._run(self._rationed(order), self._system, self._budget):
                self.found.append(found)
                if not order:
                    return
            return
        # What can happen later depends on which faults there are at all, so each set needs a system of its own.
        for faults in self._candidates(order):
            alone = lower(with_probabilities(self._subject, {name: 0 for name in self.faults if name not in faults}))
            if found := self._run(rationed(alone, faults, order, ()), alone, self._budget):
                ticks = dict(zip(found.faults, found.strikes, strict=True))
                last = len(found.trace.steps)  # a fault that only has to be possible strikes after the trace
                self.found.append(CutSet(faults, found.trace, tuple(ticks.get(name, last) for name in faults)))

    def is_over(self, order: int) -> bool:
        """Whether it is known that no larger set is minimal."""
        if self._is_covered(()) or order == len(self.faults):
            return True
        if self._looks_ahead or not order or (self._larger and not self._is_covered(self._larger.faults)):
            return False
        try:
            engine = EngineName.SOLVER if len(self.faults) > _LISTED else EngineName.AUTO
            unlimited, glance = self._rationed(len(self.faults)), self._budget.share(0.2, _GLANCE * order)
            self._larger = self._run(unlimited, self._system, glance, engine)
        except Stopped:
            return False
        return self._larger is None

    def _candidates(self, order: int) -> Iterator[tuple[str, ...]]:
        return (faults for faults in combinations(self.faults, order) if not self._is_covered(faults))

    def _is_covered(self, faults: Collection[str]) -> bool:
        return any(set(each.faults) <= set(faults) for each in self.found)

    def _rationed(self, most: int) -> System:
        return rationed(self._system, self.faults, most, [each.faults for each in self.found])

    def _run(
        self, searched: System, shown: System, budget: Budget, engine: EngineName = EngineName.AUTO
    ) -> CutSet | None:
        """The faults of a run of `searched` to the hazard, replayed on `shown`. Raises `Stopped` if undecided."""
        budget.poll("cut sets", f"{len(self.found):,} found")
        inquiry = Inquiry(searched, [self._asked.formula], False, 1).run(engine, budget)
        self.remarks += inquiry.remarks
        referee = Referee(self._subject, shown, budget)
        verdict = referee.verdict(self._asked, inquiry.answers[0], inquiry.engines[0])
        if verdict.result is False:
            return None
        if verdict.trace is None:
            raise Stopped(verdict.reason or "The hazard can happen, but no single run shows it.")
        return _struck(self.faults, verdict.trace)


def _struck(faults: Sequence[str], trace: Trace) -> CutSet:
    first: dict[str, int] = {}
    for step in reversed(trace.steps):
        first |= dict.fromkeys((step.move and step.move.chances) or (), step.number)
    ticks = {name: first[chance] for name in faults if (chance := fault_chance(name, True)) in first}
    return CutSet(tuple(ticks), replace(trace, loop=None), tuple(ticks.values()))
