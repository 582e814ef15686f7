"""The explicit engine: it grows the graph in stages, and stops as soon as the properties are decided."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from blockwright.analysis.budget import CANCELLED, OUT_OF_MEMORY, Budget, Stopped, TooLong
from blockwright.analysis.existential import existential, needs_run, one_run_shows
from blockwright.analysis.explicit import picks
from blockwright.analysis.explicit.ctl import Bench
from blockwright.analysis.explicit.generator import StateSpace
from blockwright.analysis.explicit.graph import Meter
from blockwright.analysis.explicit.kripke import Kripke, Snapshot, remembered
from blockwright.analysis.verdicts import Answer, EngineName
from blockwright.engine.formulas import And, Formula, atoms, happenings
from blockwright.engine.native.layout import codes, is_compound
from blockwright.engine.passes.slicing import sliced
from blockwright.engine.system import Role, System
from blockwright.model.code import Expr
from blockwright.model.wording import plural

_FIRST_EFFORT = 0.03
_GROWTH = 4
_GENERATING = 0.8  # of the time; the rest is for judging what was found
_BLAME_SAMPLE = 1_200  # states
_BLAME_ELEMENTS = 2_000_000  # of arrays and structures, in all of those states
_WIDE = 500  # values of one variable


class Search:
    """Some CTL formulas, and the graph of the part of the system that they depend on.

    A command with more than `most` combinations of picks is tried on a sample of them.
    """

    def __init__(
        self, system: System, formulas: Sequence[Formula], fairness: bool, most: int = picks.MOST_COMBINATIONS
    ) -> None:
        asked = atoms(formulas)
        self.space = StateSpace(sliced(system, asked), happenings(asked), asked, most)
        self.answers = [Answer(None)] * len(formulas)
        self.stopped = ""  # why it can go no further
        self.stages = 0
        self._formulas = formulas
        self._fairness = fairness

    @property
    def over(self) -> bool:
        return bool(self.stopped) or self.space.exhausted

    def advance(self, budget: Budget) -> None:
        """One stage: more states, and a new look at the formulas that are still open."""
        try:
            self.space.grow(budget.share(_GENERATING), _FIRST_EFFORT * _GROWTH**self.stages)
        except Stopped as stop:
            self.stopped = str(stop)
        self.stages += 1
        benches = Benches(self.space, self._fairness, budget)
        try:
            for number, formula in enumerate(self._formulas):
                if not self.answers[number].allows_for_timers:
                    try:
                        self.answers[number] = _judge(benches.of(formula), formula, budget)
                    except TooLong as stop:  # the other formulas may have shorter runs
                        self.stopped = str(stop)
        except Stopped as stop:
            self.stopped = str(stop)
        except MemoryError:
            self.stopped = OUT_OF_MEMORY

    def outcome(self) -> list[Answer]:
        if all(answer.result is not None for answer in self.answers):
            return self.answers
        undecided = Answer(None, reason=self._why())
        return [undecided if answer.result is None else answer for answer in self.answers]

    def _why(self) -> str:
        if self.stopped == CANCELLED:  # looking for the most varied data takes seconds in a large model
            return f"{CANCELLED} {_found(self.space)}"
        if self.stopped:
            return f"{self.stopped} {how_far(self.space)}"
        return too_wide(self.space.system) or " ".join(
            (*self.space.system.approximations, "That can prove only what must hold on every path.")
        )


class Benches:
    """The judges for each formula on a state space as it is now. Formulas that remember the same atoms share them."""

    def __init__(self, space: StateSpace, fairness: bool, budget: Budget) -> None:
        text, memory = f"judging {space.size:,} states", space.memory
        self._snapshot = Snapshot(space, Meter(lambda more: budget.poll(EngineName.EXPLICIT, text, 0, memory + more)))
        self._fairness = fairness
        self._kept: dict[tuple[Expr, ...], Bench] = {}

    def of(self, formula: Formula) -> Bench:
        key = remembered(And(existential(formula), existential(formula, positive=False)))
        bench = self._kept.get(key) or Bench(Kripke(self._snapshot, key), self._fairness)
        if not key:  # the others are many in a health check, and each is as large as the graph
            self._kept[key] = bench
        return bench


def _judge(bench: Bench, formula: Formula, budget: Budget) -> Answer:
    claims = {False: existential(formula, positive=False), True: existential(formula)}
    for result, claim in claims.items():
        if bench.sure.holds_at_start(claim):
            shown = one_run_shows(claim) if result else needs_run(claim) or not needs_run(claims[True])
            run = bench.sure.run(claim, budget) if shown and (needs_run(claim) or not result) else None
            return Answer(result, run, allows_for_timers=True)
    for result, claim in claims.items():
        if one_run_shows(claim) and bench.hopeful.holds_at_start(claim):
            return Answer(result, bench.hopeful.run(claim, budget))
    return Answer(None)


def _found(space: StateSpace) -> str:
    return f"The search found {plural(space.size, 'state')}."


def how_far(space: StateSpace) -> str:
    """How many states were found, and the variables that make them so many."""
    worst = [f"{name} ({count:,} values or more)" for name, count in _variety(space)[:4] if count > 2]
    blame = f" Most varied: {', '.join(worst)}." if worst else ""
    return " ".join(filter(None, (_found(space) + blame, too_wide(space.system))))


def has_wide_data(space: StateSpace) -> bool:
    return any(count > _WIDE for _, count in _variety(space)) or any(
        picks.combinations(command) > _WIDE for command in space.system.commands
    )


def too_wide(system: System) -> str:
    """A sentence that names the inputs whose values cannot all be listed, or "" if there are none."""
    wide = [command for command in system.commands if picks.combinations(command) > picks.MOST_COMBINATIONS]
    inputs = sorted({pick for command in wide for pick in command.picks}, key=lambda pick: pick.variable.name)
    names = [f"{pick.variable.name} ({pick.variable.type})" for pick in sorted(inputs, key=picks.breadth, reverse=True)]
    if not names:
        return ""
    return f"These inputs have too many values to list: {_some(names)}. A range in the study narrows an input."


def _some(names: Iterable[str]) -> str:
    listed = list(dict.fromkeys(names))
    return ", ".join(listed[:6]) + (f" and {len(listed) - 6} more" if len(listed) > 6 else "")


def _variety(space: StateSpace) -> list[tuple[str, int]]:
    """Each variable with the number of its values in a sample of the states, the most first."""
    stored = (variable.type for variable in space.system.variables if variable.role is not Role.QUEUE)
    elements = sum(len(codes(datatype)) for datatype in stored if is_compound(datatype))
    most = max(3, min(_BLAME_SAMPLE, _BLAME_ELEMENTS // (1 + elements)))
    sample = [space.state(number) for number in range(0, space.size, space.size // most + 1)]
    counts = (len(set(column)) for column in zip(*sample, strict=True))
    names = (variable.name for variable in space.system.variables)
    return sorted(zip(names, counts, strict=True), key=lambda pair: -pair[1])
