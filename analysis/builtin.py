"""The two built-in engines, and how `auto` chooses between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from blockwright.analysis.budget import CANCELLED, Budget
from blockwright.analysis.explicit import picks
from blockwright.analysis.explicit.search import Search, has_wide_data
from blockwright.analysis.verdicts import Answer, EngineName
from blockwright.engine.formulas import Always, Atom, ForAll, Formula, atoms, happenings
from blockwright.engine.passes.slicing import sliced
from blockwright.engine.system import Actor, Happening, Pick, System
from blockwright.engine.walk import mentioned
from blockwright.model.code import FALSE, TRUE
from blockwright.model.datatypes import default

_LISTED_AT_ONCE = 4096  # combinations of inputs; with more, sampling and the solver are usually the quicker way
_QUICK_STAGES = 3


def _denies_a_loss(formula: Formula) -> bool:
    match formula:
        case ForAll(Always(Atom(expr))):
            return any(happened.kind is Happening.LOST for happened in happenings([expr]))
    return False


def _held(pick: Pick) -> Pick:
    value = pick.bounds[0] if pick.bounds else default(pick.variable.type)
    return replace(pick, bounds=(value, value))


class Inquiry:
    """CTL formulas on one system. Only the first `needed` are worth a search of their own; the others ride along."""

    def __init__(self, system: System, formulas: Sequence[Formula], fairness: bool, needed: int) -> None:
        self._system = system
        self._formulas = formulas
        self._fairness = fairness
        self._needed = needed
        self.answers = [Answer(None)] * len(formulas)
        self.engines = [EngineName.EXPLICIT] * len(formulas)
        self._reasons: list[dict[EngineName, str]] = [{} for _ in formulas]
        self.first: Search | None = None  # the later ones are not kept, since each may fill the memory
        self.remarks: list[str] = []

    def run(self, engine: EngineName, budget: Budget) -> Inquiry:
        if engine is EngineName.SOLVER:
            self._solve(budget)
        elif engine is EngineName.EXPLICIT:
            self._list_states(self._open(), budget)
        else:
            self._choose(budget)
        return self

    def _open(self) -> list[int]:
        """The formulas that have no answer yet, while a needed one is among them."""
        numbers = [number for number, answer in enumerate(self.answers) if answer.result is None]
        return numbers if numbers and numbers[0] < self._needed else []

    def _choose(self, budget: Budget) -> None:
        numbers = self._open()
        search = self._search(numbers, _LISTED_AT_ONCE)
        most = max(map(picks.combinations, search.space.system.commands), default=0)
        self._advance(search, numbers, budget.share(0.3), 2 if most > _LISTED_AT_ONCE else _QUICK_STAGES)
        if not self._open() or search.stopped == CANCELLED or (search.space.exhausted and most <= _LISTED_AT_ONCE):
            return
        search.stopped = ""
        self._flood(budget.share(0.2))
        if budget.cancelled():
            self._record(numbers, [Answer(None, reason=CANCELLED)] * len(numbers), EngineName.EXPLICIT)
        if not self._open() or budget.cancelled():
            return
        if has_wide_data(search.space):
            self.remarks.append("The data has too many values to list them first, so the solver was asked.")
            self._solve(budget.share(1 if most > picks.MOST_COMBINATIONS else 0.6))
            self._list_states(self._open(), budget, search if most <= _LISTED_AT_ONCE else None, numbers)
        else:
            self._list_states(numbers, budget.share(0.9), search, numbers)
            if self._open() and not search.space.exhausted and not budget.cancelled():
                self.remarks.append("The states are too many to list, so the solver was asked.")
                self._solve(budget)

    def _flood(self, budget: Budget) -> None:
        """A full queue lies too deep for a search by breadth, but one input sent again and again gets there."""
        system = self._system
        numbers = [number for number in self._open() if _denies_a_loss(self._formulas[number])]
        for flooding in system.commands if system.semantics == "event" else ():
            numbers = [number for number in numbers if not self._is_known(number)]
            if not numbers or flooding.actor is not Actor.ENVIRONMENT or flooding.guard != TRUE:
                continue
            alone = replace(flooding, picks=tuple(map(_held, flooding.picks))) if flooding.assume == TRUE else flooding
            commands = tuple(alone if it is flooding else replace(it, guard=FALSE) for it in system.commands)
            search = Search(
                replace(system, commands=commands), [self._formulas[n] for n in numbers], False, _LISTED_AT_ONCE
            )
            while not search.over and search.stages < _QUICK_STAGES and None in (it.result for it in search.answers):
                search.advance(budget)
            for number, answer in zip(numbers, search.answers, strict=True):
                if answer.result is False and answer.run and None not in answer.run.moves:
                    self._record([number], [answer], EngineName.EXPLICIT)

    def _list_states(
        self, numbers: list[int], budget: Budget, begun: Search | None = None, begun_for: Sequence[int] = ()
    ) -> None:
        """Formulas that depend on different data get a graph each, once their joint one proves to be large."""
        if not numbers:
            return
        search, its = (begun, begun_for) if begun else (self._search(numbers), numbers)
        if not begun:
            self._advance(search, its, budget, _QUICK_STAGES)
            if search.stopped and (not budget.remaining or budget.cancelled()):  # slicing cannot be interrupted
                return
        groups = self._by_slice([number for number in self._open() if number < self._needed])
        whole = frozenset(variable.name for variable in search.space.system.variables)
        for position, (variables, group) in enumerate(groups):
            share = budget.share(1 / (len(groups) - position))
            if variables == whole:
                self._advance(search, its, share, until=group)
            else:
                self._advance(self._search(group), group, share)

    def _by_slice(self, numbers: Sequence[int]) -> list[tuple[frozenset[str], list[int]]]:
        groups: dict[frozenset[str], list[int]] = {}
        slices: dict[frozenset[str], frozenset[str]] = {}
        always = {variable.name for variable in sliced(self._system).variables if not variable.transient}
        for number in numbers:
            asked = atoms([self._formulas[number]])
            named = frozenset(mentioned(asked) - always)
            if named not in slices:
                slices[named] = frozenset(variable.name for variable in sliced(self._system, asked).variables)
            groups.setdefault(slices[named], []).append(number)
        return sorted(groups.items(), key=lambda group: len(group[0]))

    def _search(self, numbers: Sequence[int], most: int = picks.MOST_COMBINATIONS) -> Search:
        search = Search(self._system, [self._formulas[n] for n in numbers], self._fairness, most)
        self.first = self.first or search
        return search

    def _advance(
        self, search: Search, numbers: Sequence[int], budget: Budget, stages: int = -1, until: Sequence[int] = ()
    ) -> None:
        """Goes on for so many stages, or for as long as it takes to decide those in `until`, or all that are needed."""
        wanted = [at for at, number in enumerate(numbers) if number in (until or range(self._needed))]
        while stages and not search.over:
            search.advance(budget)
            stages -= 1
            if all(self._is_known(numbers[at]) or search.answers[at].result is not None for at in wanted):
                break
        self._record(numbers, search.outcome(), EngineName.EXPLICIT)
        self.remarks += filter(None, [search.space.remark])

    def _is_known(self, number: int) -> bool:
        return self.answers[number].result is not None

    def _solve(self, budget: Budget) -> None:
        from blockwright.analysis.solver.engine import solve  # z3 takes longer to load than a small check takes

        numbers = self._open()
        formulas = [self._formulas[number] for number in numbers]
        needed = sum(number < self._needed for number in numbers)
        self._record(numbers, solve(self._system, formulas, self._fairness, needed, budget), EngineName.SOLVER)

    def _record(self, numbers: Sequence[int], answers: Sequence[Answer], engine: EngineName) -> None:
        for number, answer in zip(numbers, answers, strict=True):
            if self._is_known(number):
                continue
            if answer.result is None:
                self._reasons[number][engine] = answer.reason
                answer = Answer(None, reason=" ".join(self._reasons[number].values()))
            self.answers[number], self.engines[number] = answer, engine
