"""The one interface between generating states and judging properties on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from blockwright.analysis.budget import Budget
from blockwright.analysis.explicit.graph import Mask, Numbers
from blockwright.engine.formulas import Happened
from blockwright.engine.steps import Move
from blockwright.engine.threads import Poll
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


class Source(Protocol):
    """What generates the states of a `StateSpace`, which says what each of these means."""

    @property
    def size(self) -> int: ...

    @property
    def exhausted(self) -> bool: ...

    @property
    def memory(self) -> int: ...

    def grow(self, budget: Budget, effort: float) -> object: ...

    def edges(self) -> Edges: ...

    def holds(self, condition: Expr, poll: Poll) -> Mask: ...

    def state(self, number: int) -> tuple[Value, ...]: ...

    def move(self, source: int, target: int, label: int) -> Move | None: ...
