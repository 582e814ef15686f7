"""The states of a system: from the interpreter while they are few, and from machine code once that pays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from blockwright.analysis.budget import Budget
from blockwright.analysis.explicit import picks
from blockwright.analysis.explicit.graph import Mask
from blockwright.analysis.explicit.interpreted import Interpreted, State
from blockwright.analysis.explicit.space import Edges, Source
from blockwright.analysis.verdicts import EngineName
from blockwright.engine.formulas import Happened
from blockwright.engine.native.machine import Uncompilable, wanted
from blockwright.engine.steps import Move
from blockwright.engine.system import System
from blockwright.engine.threads import Poll, aside
from blockwright.model.code import Expr

_FEW = 6_000  # steps, taken or known to be waiting, that the interpreter always has to itself
_STEPS_A_SECOND = 30_000


class StateSpace:
    """The states of a system, numbered breadth first from the one after step 0.

    A transient variable has its initial value in all of them. A command with more than `most` combinations of picks
    gets a sample, near the constants of the code and the hints.
    """

    def __init__(
        self,
        system: System,
        watched: Sequence[Happened] = (),
        hints: Sequence[Expr] = (),
        most: int = picks.MOST_COMBINATIONS,
    ) -> None:
        self.system = system
        self._remarks: list[str] = []
        self._interpreted = Interpreted(system, watched, hints, most)
        self._source: Source = self._interpreted
        self._may_compile = wanted() is not False

    @property
    def remark(self) -> str:
        """Why it is slower than it could be."""
        return self._remarks[-1] if self._remarks else ""

    @property
    def size(self) -> int:
        """How many states have been found."""
        return self._source.size

    @property
    def exhausted(self) -> bool:
        """Whether there is nothing left to try. States can still be unfinished, if picks were only sampled."""
        return self._source.exhausted

    @property
    def memory(self) -> int:
        """Bytes."""
        return self._source.memory

    def grow(self, budget: Budget, effort: float) -> None:
        """Goes on for about `effort` seconds' worth of steps. After `Stopped`, what was found can still be read.

        The numbers of the states stay, but an earlier `edges()` does not.
        """
        try:
            if self._may_compile and (wanted() or self._outgrows_interpreter(budget, effort)):
                self._compile(budget)
            if not self._may_compile:
                self._source.grow(budget, effort)
        except Uncompilable as reason:
            self._remarks.append(f"The search is interpreted, not compiled: {reason}.")
            self._source, self._may_compile = self._interpreted, False
            self._source.grow(budget, effort)

    def _outgrows_interpreter(self, budget: Budget, effort: float) -> bool:
        if not self._interpreted.grow(budget, effort, _FEW):
            return False
        from blockwright.engine.native.code import compile_seconds

        return self._interpreted.grow(budget, effort, compile_seconds(self.system) * _STEPS_A_SECOND)

    def _compile(self, budget: Budget) -> None:
        from blockwright.analysis.explicit.compiled import Compiled

        poll = partial(budget.poll, EngineName.EXPLICIT, "compiling")
        self._source = aside(partial(Compiled, self._interpreted, self._remarks), poll)
        self._may_compile = False

    def edges(self) -> Edges:
        return self._source.edges()

    def holds(self, condition: Expr, poll: Poll = lambda: None) -> Mask:
        """Where a BOOL over the variables is true."""
        return self._source.holds(condition, poll)

    def state(self, number: int) -> State:
        """In the order of `System.variables`."""
        return self._source.state(number)

    def move(self, source: int, target: int, label: int) -> Move | None:
        """A move that makes this edge; None where a state with no successor repeats."""
        return self._source.move(source, target, label)
