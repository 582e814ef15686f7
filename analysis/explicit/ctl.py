"""Where an existential CTL formula holds, and a run that shows it.

The graph may be unfinished, and may have edges that the exact system lacks. So a formula has two sets of nodes:
where it surely holds, and where it may. On a whole and exact graph they are the same.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from weakref import proxy

import numpy as np

from blockwright.analysis.budget import Budget
from blockwright.analysis.existential import needs_run
from blockwright.analysis.explicit.cycles import Duties, fair_components, fair_cycle
from blockwright.analysis.explicit.graph import ENDLESS, Graph, Mask, Numbers, Routes
from blockwright.analysis.explicit.kripke import Kripke
from blockwright.analysis.verdicts import Run
from blockwright.engine.formulas import Always, And, Atom, Bound, Exists, Formula, Next, Not, Or, Until, subformulas
from blockwright.engine.lowering.timers import STOPPED
from blockwright.engine.system import Actor, Role
from blockwright.model.code import Const, compare

_LONGEST_RUN = 100_000  # steps; a run that only outlasts a bound is not worth more


class Judge:
    """Gives one set of nodes for each formula. `other` gives the set whose complement is that of a negation.

    It follows only `edges`, takes anything to be possible from the `unknown` nodes, and, if it is `generous`,
    lets a step whose time is not exact take as long or as short as suits the formula.
    """

    def __init__(
        self,
        kripke: Kripke,
        fairness: bool,
        edges: Mask | None = None,
        unknown: Mask | None = None,
        generous: bool = False,
    ) -> None:
        self.other: Judge = proxy(self)  # a cycle would keep the graph's arrays until the next collection
        self._kripke = kripke
        self._fairness = fairness
        self._tracing: Callable[[Iterable[int]], Iterable[int]] = iter
        self._generous = generous
        kripke.graph.afford(1, 0 if edges is None else 8, self)
        self._edges: Numbers | slice = slice(None) if edges is None else np.flatnonzero(edges)
        self._graph: Graph = kripke.graph if edges is None else kripke.graph.only(edges)
        self._unknown = np.zeros(kripke.graph.size, np.bool_) if unknown is None else unknown
        self._sets: dict[Formula, Mask] = {}

    def holds_at_start(self, formula: Formula) -> bool:
        match formula:
            case Not(operand):
                return not self.other.holds_at_start(operand)
            case Exists(Until(Atom(Const(value=True)), _, None)) if self._unknown.any():
                return True  # the search came to an unknown node by some way, and anything may follow it
        return bool(self.holds(formula)[self._kripke.initial])

    def holds(self, formula: Formula) -> Mask:
        if formula not in self._sets:
            self._graph.afford(1, owner=self)
            self._sets[formula] = self._compute(formula)
        return self._sets[formula]

    def _compute(self, formula: Formula) -> Mask:
        match formula:
            case Atom(expr):
                return self._kripke.holds(expr)
            case Not(operand):
                return ~self.other.holds(operand)
            case And(left, right):
                return self.holds(left) & self.holds(right)
            case Or(left, right):
                return self.holds(left) | self.holds(right)
            case Exists(Next(operand)):
                return self._graph.having(self._leading_to(operand)) | self._unknown
            case Exists(Until(bound=None) as until):
                return self._graph.reaching(*self._ends(until))
            case Exists(Until(bound=Bound(limit=limit)) as until):
                cost = self._routes(until).cost
                return (cost >= 0) & (cost <= np.int64(min(limit, ENDLESS)))
            case Exists(Always(operand, None)):
                inside = self.holds(operand)
                return self._graph.reaching((self._cycles(inside) >= 0) | (inside & self._unknown), inside)
            case Exists(Always(operand, Bound() as bound)):
                lasting = self._graph.dearest(self.holds(operand), self._weights(bound, longest=self._generous))
                return self.holds(Exists(Always(operand))) | (lasting > min(bound.limit, ENDLESS - 1))
        raise ValueError(f"not an existential CTL formula: {formula}")

    def _leading_to(self, formula: Formula) -> Mask:
        if isinstance(formula, Atom):
            return self._kripke.leads_to(formula.expr)[self._edges]
        return self.holds(formula)[self._graph.targets]

    def _ends(self, until: Until) -> tuple[Mask, Mask]:
        """The goals, and what may come before. Every finite path goes on to a fair one, so fairness plays no part."""
        through = self.holds(until.left)
        return self.holds(until.right) | (through & self._unknown), through

    def _routes(self, until: Until) -> Routes:
        goals, through = self._ends(until)
        if until.bound and until.bound.timed:
            return self._graph.cheapest(goals, through, self._weights(until.bound, longest=not self._generous))
        return self._graph.shortest(goals, through)

    def _weights(self, bound: Bound, longest: bool) -> Numbers:
        self._graph.afford(0, 16)
        if bound.timed:
            return self._kripke.durations(longest)[self._edges]
        return np.ones(len(self._graph.targets), np.int64)

    @cached_property
    def _duties(self) -> Duties:
        kripke = self._kripke
        return Duties([it.fair and self._fairness for it in kripke.system.commands], kripke.graph, kripke.commands)

    def _cycles(self, inside: Mask) -> Numbers:
        return fair_components(self._graph, self._kripke.commands[self._edges], inside, self._duties)

    def run(self, formula: Formula, budget: Budget) -> Run | None:
        """A shortest run that shows a formula which holds at the start, as far as one run can."""
        edges: list[int] = []
        self._tracing = partial(budget.tracing, variables=len(self._kripke.system.variables))
        loop = self._show(formula, self._kripke.initial, edges)
        if len(edges) > _LONGEST_RUN and loop is None and _outlasts_bound(formula):
            return None
        numbers = edges if isinstance(self._edges, slice) else self._edges[edges].tolist()
        return Run(tuple(map(self._kripke.move, self._tracing(numbers))), loop)

    def _show(self, formula: Formula, node: int, edges: list[int]) -> int | None:
        """Adds the edges from `node` on, and gives the step at which they loop, if they do."""
        match formula:
            case And(left, right):
                return self._show(left if needs_run(left) else right, node, edges)
            case Or(left, right):
                holding = [operand for operand in (left, right) if self.holds(operand)[node]]
                return self._show(min(holding, key=needs_run), node, edges)
            case Exists(Next(operand)):
                return self._show(operand, self._step(node, self._leading_to(operand), edges), edges)
            case Exists(Until() as until):
                return self._show(until.right, self._follow(node, self._routes(until).edges(node), edges), edges)
            case Exists(Always(operand, bound)):
                if bound is None or (
                    self.holds(Exists(Always(operand)))[node] and not self._late(operand, bound, node)
                ):
                    return self._lasso(self.holds(operand), node, edges)
                self._outlast(self.holds(operand), bound, node, edges)
        return None

    def _follow(self, node: int, way: Iterable[int], edges: list[int]) -> int:
        for edge in self._tracing(way):
            edges.append(edge)
            node = int(self._graph.targets[edge])
        return node

    def _step(self, node: int, allowed: Mask, edges: list[int]) -> int:
        own = self._graph.edges_of(node)
        return self._follow(node, own[allowed[own]][:1].tolist(), edges)

    def _lasso(self, inside: Mask, node: int, edges: list[int]) -> int:
        component = self._cycles(inside)
        node = self._follow(node, self._graph.shortest(component >= 0, inside).edges(node), edges)
        loop = len(edges)
        commands = self._kripke.commands[self._edges]
        edges += fair_cycle(self._graph, commands, component == component[node], self._duties, node)
        return loop

    def _late(self, operand: Formula, bound: Bound, node: int) -> bool:
        """Whether a run that ends sees the deadline pass. It says more than a loop in which time stands still."""
        if not bound.timed:
            return False
        lasting = self._graph.dearest(self.holds(operand), self._weights(bound, longest=self._generous))
        return bool(bound.limit < lasting[node] < ENDLESS)

    def _outlast(self, inside: Mask, bound: Bound, node: int, edges: list[int]) -> None:
        graph, weights = self._graph, self._weights(bound, longest=self._generous)
        lasting = graph.dearest(inside, weights)
        graph.afford(8, 40)
        best = inside[graph.sources] & (np.minimum(weights, ENDLESS) + lasting[graph.targets] >= lasting[graph.sources])
        costly = best & (weights > 0)
        routes, numbers = graph.only(best).shortest(graph.having(costly), inside), np.flatnonzero(best)
        spent = 0
        while spent <= min(bound.limit, ENDLESS - 1) and len(edges) <= _LONGEST_RUN:
            node = self._follow(node, (int(numbers[edge]) for edge in routes.edges(node)), edges)
            node = self._step(node, costly, edges)
            spent += int(weights[edges[-1]])


def _outlasts_bound(formula: Formula) -> bool:
    return any(isinstance(node, Always) and node.bound for node in subformulas(formula))


class Bench:
    """The judges of one graph.

    What `sure` finds holds in the exact system, and what `maybe` does not find fails there. What `hopeful` finds
    holds if its run replays.
    """

    def __init__(self, kripke: Kripke, fairness: bool) -> None:
        self.kripke = kripke
        exact = not kripke.system.approximations
        self.sure = self.maybe = self.hopeful = Judge(kripke, fairness, None if exact else _real_edges(kripke))
        if not exact or kripke.unfinished.any():
            self.maybe = Judge(kripke, fairness, unknown=kripke.unfinished, generous=True)
            self.hopeful = self.sure if exact else Judge(kripke, fairness, generous=True)
            self.sure.other = self.hopeful.other = proxy(self.maybe)
            self.maybe.other = proxy(self.sure)


def _real_edges(kripke: Kripke) -> Mask:
    """The edges that the exact system has too, whatever time its timers have left.

    The environment may act at once, and once the network is at rest a timer that runs alone is the next to expire.
    Code that reads the clock can tell a wrong time from the right one, so then no edge is sure.
    """
    graph, timed = kripke.graph, kripke.by(Actor.TIME)
    if kripke.system.clock is not None:
        return np.zeros_like(timed)
    running = np.zeros(graph.size, np.int32)
    for variable in kripke.system.variables:
        if variable.role is Role.TIMER and variable.labels:
            running += kripke.holds(compare("ne", variable.var, STOPPED))
    alone = (running == 1) & ~graph.having(kripke.by(Actor.NETWORK))
    real: Mask = ~timed | (alone[graph.sources] & (kripke.durations(longest=True) > 0))
    return real
