"""Fair cycles: where a path can stay for ever without starving a block, a queue or a timer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blockwright.analysis.explicit.graph import Graph, Mask, Numbers


@dataclass(frozen=True, slots=True)
class Duty:
    """A fair command. A cycle starves it if it is enabled all the way round, and never taken."""

    command: int
    enabled: Mask


def fair_components(graph: Graph, commands: Numbers, inside: Mask, duties: Sequence[Duty]) -> Numbers:
    """For each node on a fair cycle that stays inside, its component; -1 for the others."""
    component = graph.components(inside)
    owner = component[graph.sources]
    internal = (owner >= 0) & (owner == component[graph.targets])
    fair = _sharing(component, owner[internal])
    for duty in duties:
        taken = _sharing(component, owner[internal & (commands == duty.command)])
        fair &= taken | _sharing(component, component[inside & ~duty.enabled])
    return np.where(fair, component, -1)


def _sharing(component: Numbers, chosen: Numbers) -> Mask:
    marked = np.zeros(len(component) + 1, np.bool_)  # the last is never marked, and is what -1 reads
    marked[chosen] = True
    return marked[component]


def fair_cycle(graph: Graph, commands: Numbers, component: Mask, duties: Sequence[Duty], start: int) -> list[int]:
    """The edges of a short fair cycle from `start` back to it, within its fair component."""
    internal = component[graph.sources] & component[graph.targets]
    home = graph.shortest(graph.mask_of(start), component)
    own = graph.edges_of(start)
    own = own[internal[own]]
    first = int(own[np.argmin(home.cost[graph.targets[own]])])
    cycle = [first, *home.edges(int(graph.targets[first]))]
    way: list[int] = []  # all the detours so far; what they serve stays served
    while duty := next((duty for duty in duties if _starves(graph, commands, cycle, duty)), None):
        here = int(graph.targets[way[-1]]) if way else start
        serving = internal & ((commands == duty.command) | ~duty.enabled[graph.targets])
        way += graph.shortest(graph.having(serving), component).edges(here)
        own = graph.edges_of(int(graph.targets[way[-1]]) if way else start)
        way.append(int(own[serving[own]][0]))
        cycle = [*way, *home.edges(int(graph.targets[way[-1]]))]
    return cycle


def _starves(graph: Graph, commands: Numbers, cycle: list[int], duty: Duty) -> bool:
    return bool(duty.enabled[graph.sources[cycle]].all() and duty.command not in commands[cycle])
