"""A directed graph in numpy arrays, and the searches that temporal logic needs."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Mask: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[np.integer[Any]]

ENDLESS = 1 << 61  # a cost without a bound; two of them still fit in 64 bits
_THIN = 24  # a frontier of fewer nodes is quicker without numpy
_POLL_EVERY = 1 << 15


def spans(offsets: Numbers, rows: Numbers) -> Numbers:
    """The positions from `offsets[row]` up to `offsets[row + 1]`, for each row in turn."""
    starts = offsets[rows]
    lengths = offsets[rows + 1] - starts
    positions: Numbers = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    return positions


def offsets_of(lengths: Numbers) -> Numbers:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


@dataclass(frozen=True)
class Routes:
    """The best way from each node to a goal."""

    graph: Graph
    cost: Numbers  # -1 where there is no way
    via: Numbers  # the first edge of the way; -1 in a goal

    def edges(self, node: int) -> Iterator[int]:
        while (edge := int(self.via[node])) >= 0:
            yield edge
            node = int(self.graph.targets[edge])


class Graph:
    """The edges of node n are those from `offsets[n]` up to `offsets[n + 1]`. `poll` may raise, to end a search."""

    def __init__(self, offsets: Numbers, targets: Numbers, poll: Callable[[], None] = lambda: None) -> None:
        self.offsets = offsets
        self.targets = targets
        self.size = len(offsets) - 1
        self.poll = poll

    @cached_property
    def sources(self) -> Numbers:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.offsets))

    @cached_property
    def _incoming(self) -> tuple[Numbers, Numbers]:
        return offsets_of(np.bincount(self.targets, minlength=self.size)), np.argsort(self.targets, kind="stable")

    def edges_of(self, node: int) -> Numbers:
        return np.arange(self.offsets[node], self.offsets[node + 1])

    def mask_of(self, nodes: Numbers | int) -> Mask:
        mask = np.zeros(self.size, np.bool_)
        mask[nodes] = True
        return mask

    def having(self, edges: Mask) -> Mask:
        """The nodes that one of these edges leaves."""
        return self.mask_of(self.sources[edges])

    def only(self, edges: Mask) -> Graph:
        """The same nodes with these edges alone, in their order."""
        lengths = np.bincount(self.sources[edges], minlength=self.size)
        return Graph(offsets_of(lengths), self.targets[edges], self.poll)

    def shortest(self, goals: Mask, through: Mask) -> Routes:
        """Ways of the fewest edges, on which every node before the goal is in `through`."""
        routes = Routes(self, goals.astype(np.int32) - 1, np.full(self.size, -1, np.int64))
        waiting = through & ~goals
        frontier: Numbers = np.flatnonzero(goals)
        while len(frontier):
            self.poll()
            widen = self._widen_thin if len(frontier) < _THIN else self._widen
            frontier = widen(frontier, waiting, routes)
        return routes

    def _widen(self, frontier: Numbers, waiting: Mask, routes: Routes) -> Numbers:
        offsets, incoming = self._incoming
        edges = incoming[spans(offsets, frontier)]
        edges = edges[waiting[self.sources[edges]]]
        nodes: Numbers = self.sources[edges]
        routes.via[nodes] = edges
        nodes = nodes[routes.via[nodes] == edges]  # each node once
        routes.cost[nodes] = routes.cost[frontier[0]] + 1
        waiting[nodes] = False
        return nodes

    def _widen_thin(self, frontier: Numbers, waiting: Mask, routes: Routes) -> Numbers:
        offsets, incoming = (array.data for array in self._incoming)
        sources, unseen, cost, via = self.sources.data, waiting.data, routes.cost.data, routes.via.data
        level: list[int] = frontier.tolist()
        for _ in range(_POLL_EVERY):
            found = []
            for node in level:
                for edge in incoming[offsets[node] : offsets[node + 1]]:
                    if unseen[source := sources[edge]]:
                        unseen[source], cost[source], via[source] = False, cost[node] + 1, edge
                        found.append(source)
            level = found
            if not 0 < len(level) < _THIN:
                break
        return np.array(level, np.int64)

    def cheapest(self, goals: Mask, through: Mask, weights: Numbers) -> Routes:
        """As `shortest`, by the least sum of the edges' weights and then by the fewest edges."""
        routes = Routes(self, np.full(self.size, -1, np.int64), np.full(self.size, -1, np.int64))
        offsets, incoming = (array.data for array in self._incoming)
        sources, allowed, weight, cost = self.sources.data, through.data, weights.data, routes.cost.data
        heap = [(0, 0, node, -1) for node in np.flatnonzero(goals).tolist()]
        while heap:
            total, length, node, via = heapq.heappop(heap)
            if cost[node] >= 0:
                continue
            if not node % _POLL_EVERY:
                self.poll()
            cost[node], routes.via[node] = total, via
            for edge in incoming[offsets[node] : offsets[node + 1]]:
                if allowed[source := sources[edge]] and cost[source] < 0:
                    heapq.heappush(heap, (min(total + weight[edge], ENDLESS), length + 1, source, edge))
        return routes

    def components(self, inside: Mask) -> Numbers:
        """The strongly connected component of each node that is inside, and -1 for the others.

        An edge never leads to a higher number. This is Tarjan's search, with a stack of its own.
        """
        result = np.full(self.size, -1, np.int32)
        component, within, offsets, targets = result.data, inside.data, self.offsets.data, self.targets.data
        lowest = np.zeros(self.size, np.int32).data
        unfinished: list[int] = []
        visits = count = 0
        for root in np.flatnonzero(inside).data:
            path: list[tuple[int, int, Iterator[int]]] = []
            node = -1 if lowest[root] else root
            while node >= 0 or path:
                if node >= 0:
                    visits += 1
                    if not visits % _POLL_EVERY:
                        self.poll()
                    lowest[node] = visits
                    unfinished.append(node)
                    path.append((node, visits, iter(targets[offsets[node] : offsets[node + 1]])))
                (top, visit, successors), node = path[-1], -1
                for successor in successors:
                    if within[successor] and component[successor] < 0:
                        if not lowest[successor]:
                            node = successor
                            break
                        lowest[top] = min(lowest[top], lowest[successor])
                else:
                    path.pop()
                    if lowest[top] < visit:
                        lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[top])
                        continue
                    while component[top] < 0:
                        component[unfinished.pop()] = count
                    count += 1
        return result

    def dearest(self, inside: Mask, weights: Numbers) -> Numbers:
        """The greatest sum of weights on a way whose edges all start inside; `ENDLESS` past a cycle that costs."""
        component = self.components(inside)
        edges = np.flatnonzero(inside[self.sources])
        edges = edges[np.argsort(component[self.sources[edges]], kind="stable")]
        starts, ends = component[self.sources[edges]], component[self.targets[edges]]
        totals = np.zeros(self.size + 1, np.int64)  # the last stands for all that is outside
        total = totals.data
        for number, (start, end, weight) in enumerate(zip(starts.data, ends.data, weights[edges].data, strict=True)):
            if not number % _POLL_EVERY:
                self.poll()
            if start != end:
                total[start] = max(total[start], min(weight + total[end], ENDLESS))
            elif weight:
                total[start] = ENDLESS
        return totals[component]
