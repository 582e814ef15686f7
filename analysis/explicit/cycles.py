"""Fair cycles: where a path can stay for ever without starving a block, a queue or a timer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blockwright.analysis.explicit import traversals
from blockwright.analysis.explicit.graph import Graph, Mask, Numbers, spans


@dataclass(frozen=True, slots=True)
class Duties:
    """A cycle starves a fair command if that is enabled all the way round, and never taken."""

    fair: Sequence[bool]  # of each command
    graph: Graph  # a command is enabled where this one has an edge of it
    commands: Numbers  # of its edges; -1 for none

    def enabled(self, command: int) -> Mask:
        return self.graph.having(self.commands == command)

    def starved(self, nodes: Numbers, taken: Numbers) -> int | None:
        """The first command that a cycle with these nodes and commands starves."""
        offsets = self.graph.offsets
        nodes = np.unique(nodes)
        owners, offered = np.repeat(nodes, offsets[nodes + 1] - offsets[nodes]), self.commands[spans(offsets, nodes)]
        waiting = (it for it in np.setdiff1d(offered, taken).tolist() if it >= 0 and self.fair[it])
        return next((it for it in waiting if len(np.unique(owners[offered == it])) == len(nodes)), None)


def fair_components(graph: Graph, commands: Numbers, inside: Mask, duties: Duties) -> Numbers:
    """For each node on a fair cycle that stays inside, its component; -1 for the others."""
    found = graph.components(inside)
    owed, fair = np.array([False, *duties.fair]), np.zeros(graph.size + 1, np.bool_)  # the last is what -1 reads
    edges = graph.offsets, graph.targets, commands, duties.graph.offsets, duties.commands
    tallies = np.zeros((2, len(owed)), np.int32)
    graph.run(traversals.mark_fair, len(found.order), found.order, found.number, *edges, owed, *tallies, fair)
    return np.where(fair[found.number], found.number, -1)


def fair_cycle(graph: Graph, commands: Numbers, component: Mask, duties: Duties, start: int) -> list[int]:
    """The edges of a short fair cycle from `start` back to it, within its fair component."""
    home = graph.shortest(graph.mask_of(start), component)
    own = graph.edges_of(start)
    own = own[component[graph.targets[own]]]
    first = int(own[np.argmin(home.cost[graph.targets[own]])])
    cycle = [first, *home.edges(int(graph.targets[first]))]
    way: list[int] = []  # all the detours so far; what they serve stays served
    while (command := duties.starved(graph.targets[cycle], commands[cycle])) is not None:
        graph.afford(8, 4)
        here = int(graph.targets[way[-1]]) if way else start
        serving = component[graph.targets] & ((commands == command) | ~duties.enabled(command)[graph.targets])
        way += graph.shortest(graph.having(serving) & component, component).edges(here)
        own = graph.edges_of(int(graph.targets[way[-1]]) if way else start)
        way.append(int(own[serving[own]][0]))
        cycle = [*way, *home.edges(int(graph.targets[way[-1]]))]
    return cycle
