"""A directed graph in numpy arrays, and the searches that temporal logic needs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from blockwright.analysis.explicit import traversals
from blockwright.analysis.explicit.traversals import ENDLESS
from blockwright.engine.native.calling import call
from blockwright.engine.native.kernels import Kernel

__all__ = ["ENDLESS", "Graph", "Mask", "Meter", "Numbers", "Routes", "offsets_of", "spans"]

Mask: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[np.integer[Any]]


def spans(offsets: Numbers, rows: Numbers) -> Numbers:
    """The positions from `offsets[row]` up to `offsets[row + 1]`, for each row in turn."""
    starts = offsets[rows]
    lengths = offsets[rows + 1] - starts
    positions: Numbers = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    return positions


def offsets_of(lengths: Numbers) -> Numbers:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


class Meter:
    """Adds up the large arrays of some searches. `limit` hears the bytes before they are taken, and may raise."""

    def __init__(self, limit: Callable[[int], None] = lambda memory: None) -> None:
        self._limit = limit
        self._held: WeakKeyDictionary[object, int] = WeakKeyDictionary()

    def poll(self, more: int = 0) -> None:
        """With the bytes that are about to be needed for a while."""
        self._limit(sum(self._held.values()) + more)

    def hold(self, owner: object, size: int) -> None:
        """Bytes that are needed for as long as the owner lives."""
        self.poll(size)
        self._held[owner] = self._held.get(owner, 0) + size


@dataclass(frozen=True)
class Routes:
    """The best way from each node to a goal."""

    graph: Graph
    cost: Numbers  # -1 where there is no way
    length: Numbers  # in edges
    weights: Numbers | None = None

    def edges(self, node: int) -> Iterator[int]:
        """Of equally good edges it takes the first."""
        while self.length[node] > 0:
            own = slice(*self.graph.offsets[node : node + 2])
            after = self.graph.targets[own]
            best = self.length[after] == self.length[node] - 1
            if self.weights is not None:
                best &= (
                    np.minimum(self.cost[after] + np.minimum(self.weights[own], ENDLESS), ENDLESS) == self.cost[node]
                )
            yield int(own.start + best.argmax())
            node = int(after[best.argmax()])


@dataclass(frozen=True)
class Components:
    number: Numbers  # of each node that is inside, and -1 for the others; an edge never leads to a higher one
    order: Numbers  # the nodes inside, by their numbers


class Graph:
    """The edges of node n are those from `offsets[n]` up to `offsets[n + 1]`."""

    def __init__(self, offsets: Numbers, targets: Numbers, meter: Meter | None = None) -> None:
        self.offsets = offsets
        self.targets = targets
        self.size = len(offsets) - 1
        self.meter = meter or Meter()

    def run(self, kernel: Kernel, *arguments: object) -> int:
        return call(kernel, self.size + len(self.targets), self.meter.poll, *arguments)

    def afford(self, a_node: int, an_edge: int = 0, owner: object = None) -> None:
        """Tells the meter of bytes for each node and each edge, which pass unless they have an owner."""
        size = a_node * self.size + an_edge * len(self.targets)
        self.meter.poll(size) if owner is None else self.meter.hold(owner, size)

    def _numbers(self, count: int) -> list[Numbers]:
        self.afford(4 * count)
        return [np.zeros(self.size + 1, np.int32) for _ in range(count)]

    @cached_property
    def sources(self) -> Numbers:
        self.afford(12, 4, self)
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.offsets))

    def source(self, edge: int) -> int:
        return int(np.searchsorted(self.offsets, edge, side="right")) - 1

    @cached_property
    def _incoming(self) -> tuple[Numbers, Numbers]:
        return self._inverted(False)

    def _inverted(self, as_edges: bool) -> tuple[Numbers, Numbers]:
        self.afford(8, 4, None if as_edges else self)
        starts, into = np.zeros(self.size + 2, np.int64), np.empty(len(self.targets), np.int32)
        self.run(traversals.invert, self.size, self.offsets, self.targets, starts, into, int(as_edges))
        return starts, into

    def edges_of(self, node: int) -> Numbers:
        return np.arange(self.offsets[node], self.offsets[node + 1])

    def mask_of(self, nodes: Numbers | int) -> Mask:
        mask = np.zeros(self.size, np.bool_)
        mask[nodes] = True
        return mask

    def _counts(self, edges: Mask) -> Numbers:
        (counts,) = self._numbers(1)
        self.run(traversals.count_marked, self.size, self.offsets, edges, counts)
        return counts[:-1]

    def having(self, edges: Mask) -> Mask:
        """The nodes that one of these edges leaves."""
        return self._counts(edges) > 0

    def only(self, edges: Mask) -> Graph:
        """The same nodes with these edges alone, in their order."""
        self.afford(16, 4)
        graph = Graph(offsets_of(self._counts(edges)), self.targets[edges], self.meter)
        graph.afford(8, 4, graph)
        return graph

    def reaching(self, goals: Mask, through: Mask) -> Mask:
        """The nodes with a way to a goal, on which every node before the goal is in `through`."""
        reached = goals.copy()
        if reached.any() and self.run(traversals.sweep, self.size, self.offsets, self.targets, through, reached):
            return self.shortest(reached, through).cost >= 0
        return reached

    def shortest(self, goals: Mask, through: Mask) -> Routes:
        """As `reaching`, with the ways of the fewest edges."""
        starts, sources = self._incoming
        length = goals.astype(np.int32) - 1
        self.run(traversals.widen, self.size, starts, sources, through, length, *self._numbers(1))
        return Routes(self, length, length)

    def cheapest(self, goals: Mask, through: Mask, weights: Numbers) -> Routes:
        """As `shortest`, by the least sum of the edges' weights and then by the fewest edges."""
        starts, sources = self._incoming
        self.afford(28, 4)
        cost, length, edges = goals.astype(np.int64) - 1, goals.astype(np.int32) - 1, self._inverted(True)[1]
        self.run(
            traversals.settle, self.size, starts, sources, edges, weights, through, cost, length, *self._numbers(2)
        )
        return Routes(self, cost, length, weights)

    def components(self, inside: Mask) -> Components:
        """The strongly connected ones."""
        number, order, *stacks = self._numbers(6)
        number -= 1
        listed = self.run(traversals.condense, self.size, self.offsets, self.targets, inside, number, order, *stacks)
        return Components(number[:-1], order[:listed])

    def dearest(self, inside: Mask, weights: Numbers) -> Numbers:
        """The greatest sum of weights on a way whose edges all start inside; `ENDLESS` past a cycle that costs."""
        found, totals = self.components(inside), np.zeros(self.size + 1, np.int64)
        self.run(
            traversals.lengthen,
            len(found.order),
            found.order,
            self.offsets,
            self.targets,
            weights,
            found.number,
            totals,
        )
        return totals[found.number + 1]
