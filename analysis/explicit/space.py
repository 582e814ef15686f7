"""The one interface between generating states and judging properties on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from blockwright.analysis.budget import Budget
from blockwright.analysis.explicit.graph import Mask, Numbers
from blockwright.engine.formulas import Happened
from blockwright.engine.steps import Move
from blockwright.engine.system import System
from blockwright.model.code import Expr
from blockwright.model.datatypes import Value

NO_COMMAND = -1  # in step 0, and where a state with no successor repeats


@dataclass(frozen=True, slots=True)
class Label:
    """What happened on an edge."""

    command: int
    happened: frozenset[Happened] = frozenset()  # among those that are watched
    elapsed: int = 0  # nanoseconds


@dataclass(frozen=True, slots=True)
class Edges:
    """The graph so far. The edges of state n are those from `offsets[n]` up to `offsets[n + 1]`."""

    offsets: Numbers
    targets: Numbers
    labels: Numbers  # positions in `table`
    table: Sequence[Label]  # the first is that of step 0, which leads to state 0
    unfinished: Mask  # the states that may have more edges than these; every other has at least one


class StateSpace(Protocol):
    """The states of a system, numbered breadth first from the one after step 0.

    A transient variable has its initial value in all of them. A generator is made from a system and from the
    `Happened`s to watch.
    """

    system: System

    @property
    def size(self) -> int:
        """How many states have been found."""

    @property
    def exhausted(self) -> bool:
        """Whether there is nothing left to try. States can still be unfinished, if picks were only sampled."""

    def grow(self, budget: Budget, effort: float) -> None:
        """Goes on for about `effort` seconds' worth of steps. After `Stopped`, what was found can still be read."""

    def edges(self) -> Edges: ...

    def holds(self, condition: Expr) -> Mask:
        """Where a BOOL over the variables is true."""

    def state(self, number: int) -> tuple[Value, ...]:
        """In the order of `System.variables`."""

    def move(self, source: int, target: int, label: int) -> Move | None:
        """A move that makes this edge; None where a state with no successor repeats."""
