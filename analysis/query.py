"""Lists the reachable states that satisfy an expression."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.counting import states_where
from blockwright.analysis.explicit.generator import StateSpace
from blockwright.analysis.explicit.graph import Graph
from blockwright.analysis.explicit.search import how_far, too_wide
from blockwright.analysis.inputs import require_possible
from blockwright.analysis.trust import needs_fairness, without_fairness
from blockwright.engine import formulas as f
from blockwright.engine.formulas import Logic, atoms, happenings
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.lowering import lower
from blockwright.engine.passes.slicing import completed
from blockwright.engine.questions import expression, resolve
from blockwright.engine.steps import Move, Step
from blockwright.engine.subject import Subject
from blockwright.engine.system import System
from blockwright.engine.traces.records import Recorder
from blockwright.engine.walk import mentioned
from blockwright.model.code import Expr
from blockwright.model.datatypes import DataType, Enumeration, Value
from blockwright.model.diagnostics import refusal

_GENERATING = 0.8  # of the time


@dataclass(frozen=True, slots=True)
class Match:
    state: int  # its number in the graph
    states: dict[str, str]
    values: dict[str, Value]


class Query:
    """The answer is worked out when the query is made. Without `show`, a match has all that a state holds."""

    def __init__(self, subject: Subject, text: str, show: Sequence[str] = (), budget: Budget | None = None) -> None:
        budget = budget or Budget()
        system = lower(without_fairness(subject))
        require_possible(subject, system)
        asked = resolve(text, system, subject.study.final)
        if asked.logic is not Logic.CTL or asked.linear:
            hint = "Put A or E before each G, F, X and U."
            raise refusal("property", f"'{text}' is not true or false of a single state.", hint)
        system = lower(subject) if needs_fairness(asked) else system
        columns = {name: _column(name, system) for name in show}
        self._shown = dict(columns.values())
        self._lasting = [at for at, variable in enumerate(system.variables) if not variable.transient]
        self.deadlock = resolve("deadlock", system, subject.study.final).formula
        exprs = [*atoms([asked.formula]), *self._shown.values()]
        # An input that only labels a step becomes state while it is asked about, and is left out of the counts again.
        named = mentioned(exprs)
        variables = tuple(replace(it, transient=False) if it.name in named else it for it in system.variables)
        self.system = replace(system, variables=variables)
        watched = happenings(atoms([asked.formula, self.deadlock, *map(f.Atom, _firings(system))]))
        self.space = StateSpace(self.system, watched, exprs)
        self.doubt = ""  # why there may be other matches than these, or these may not all be real
        try:
            self.space.grow(budget.share(_GENERATING), math.inf)
            self.doubt = too_wide(system) or " ".join(system.approximations)
        except Stopped as stop:
            self.doubt = f"{stop} {how_far(self.space)}"
        self.matching, _ = states_where(self.space, asked.formula, subject.study.fairness, Budget(budget.limits))
        transient = {it.name for it in variables if it.transient}
        signals = {path: it.value for path, it in system.signals.items() if not mentioned([it.value]) & transient}
        self._columns = self._shown or signals
        self.types: dict[str, DataType] = {name: expr.type for name, expr in self._columns.items()}

    @property
    def states(self) -> int:
        return self._distinct(range(self.space.size))

    @property
    def count(self) -> int:
        return self._distinct(np.flatnonzero(self.matching).tolist())

    def _distinct(self, numbers: Sequence[int]) -> int:
        if len(self._lasting) == sum(not variable.transient for variable in self.system.variables):
            return len(numbers)
        return len(set(map(self._key, numbers)))

    def _key(self, number: int) -> str:
        return repr(itemgetter(*self._lasting)(self.space.state(number))) if self._lasting else ""

    def matches(self) -> Iterator[Match]:
        """Nearest to the start first."""
        describe = self.describer()
        return map(describe, np.flatnonzero(self.matching).tolist())

    def way_to(self, state: int) -> list[Move | None]:
        """The moves of a shortest run to that state."""
        edges = self.space.edges()
        graph = Graph(edges.offsets, edges.targets)
        routes = graph.shortest(graph.mask_of(state), np.ones(graph.size, np.bool_))
        ends = ((graph.sources[edge], graph.targets[edge], edges.labels[edge]) for edge in routes.edges(0))
        return [move and completed(self.system, move) for move in (self.space.move(*map(int, it)) for it in ends)]

    def describer(self) -> Callable[[int], Match]:
        interpreter, recorder = Interpreter(self.system), Recorder(self.system)
        readers = {name: interpreter.function(expr) for name, expr in self._columns.items()}

        def describe(number: int) -> Match:
            state = self.space.state(number)
            values = {name: read(state) for name, read in readers.items()}
            return Match(number, recorder.states(Step(0, 0, state)), values)

        return describe


def _column(name: str, system: System) -> tuple[str, Expr]:
    """A heading in its declared spelling, and its value. A block stands for its state."""
    for instance, machine in system.machines.items():
        if instance.lower() == name.lower():
            return instance, replace(machine.state, type=Enumeration(machine.type_name, machine.states))
    value = expression(name, system)
    if happenings([value]):
        raise refusal("property", f"'{name}' tells of a step, so a state has no value for it.", "Ask it in the query.")
    return next((path for path in system.signals if path.lower() == name.lower()), name), value


def _firings(system: System) -> list[Expr]:
    return [f.fired(machine.instance, edge) for machine in system.machines.values() for edge in machine.edges]
