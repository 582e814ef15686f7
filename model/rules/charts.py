"""The rules for an ECC. A warning is given only where the chart alone makes it certain."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from blockwright.model.code import TRUE, Expr
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import State, Transition
from blockwright.model.graphs import closure
from blockwright.model.project.behaviour import Behaviour
from blockwright.model.rules.guards import as_formula, never, variables_in
from blockwright.model.rules.names import used_twice
from blockwright.model.st.scope import UseKind

_MAX_RIVALS = 64  # the transitions before one that are tried as the cause of its being hidden


class Edge(NamedTuple):
    transition: Transition
    destination: int
    formula: Expr | None  # None if its condition has an error
    events: frozenset[str]  # all that it names, in its guard too

    @property
    def is_eventless(self) -> bool:
        return self.formula is not None and not self.events


def edges_of(behaviour: Behaviour) -> list[list[Edge]]:
    """The transitions out of each state, by priority."""
    edges: list[list[Edge]] = [[] for _ in behaviour.plans]
    for transition in behaviour.transitions:
        source, destination = (
            behaviour.positions.get(name.lower()) for name in (transition.source, transition.destination)
        )
        if source is not None and destination is not None:
            checked = behaviour.condition(transition)
            events = frozenset(use.name for use in checked.uses if use.kind is UseKind.EVENT)
            is_known = checked.value is not None and not behaviour.missing_adapters
            formula = as_formula(checked.value) if checked.value and is_known else None
            edges[source].append(Edge(transition, destination, formula, events))
    return edges


def written_in(behaviour: Behaviour, state: int) -> set[str] | None:
    """The variables that entering a state may write, or None if that is not known."""
    written: set[str] = set()
    for action in behaviour.plans[state].actions:
        if action.algorithm and (algorithm := behaviour.algorithm_named(action.algorithm)):
            checked = behaviour.code(algorithm)
            if checked.value is None:
                return None
            written.update(use.name for use in checked.uses if use.kind is UseKind.WRITE and not use.local)
    return written


def check_chart(behaviour: Behaviour) -> Iterator[Diagnostic]:
    dangling = list(behaviour.dangling_names())
    yield from dangling
    if behaviour.type.chart is None or not behaviour.has_chart:
        return
    states = behaviour.type.chart.states
    twice = list(used_twice(behaviour.namespace, [("state", state) for state in states]))
    yield from twice
    for transition in behaviour.transitions:
        yield from behaviour.condition(transition).diagnostics
    if not twice and not any(isinstance(found.element, Transition) for found in dangling):
        yield from _Chart(behaviour, states).check()


class _Chart:
    def __init__(self, behaviour: Behaviour, states: tuple[State, ...]) -> None:
        self._behaviour = behaviour
        self._report = behaviour.namespace.report
        self._states = states
        self._drawn = edges_of(behaviour)
        self._live: list[list[Edge]] = [[] for _ in states]

    def check(self) -> Iterator[Diagnostic]:
        for source, edges in enumerate(self._drawn):
            for priority, edge in enumerate(edges):
                if rivals := self._hiding(edge, edges[:priority]):
                    yield self._hidden(edge, priority, [edges.index(rival) for rival in rivals])
                elif edge.formula is None or not never([edge.formula]):
                    self._live[source].append(edge)
        reached = closure([0], lambda state: (edge.destination for edge in self._live[state]))
        for position, state in enumerate(self._states):
            if position not in reached:
                message = f"The state '{state.name}' can never be reached from '{self._states[0].name}'."
                yield self._report(
                    "unreachable-state", state, message, "Add a transition that leads there, or delete it."
                )
            elif not self._drawn[position] and len(self._states) > 1:
                message = f"No transition leaves the state '{state.name}', so there the block ignores every event."
                hint = "Add a transition out of it, unless it is meant to be the end."
                yield self._report("dead-end-state", state, message, hint)
        if not self._behaviour.namespace.in_lock_step:
            yield from self._endless_cycles(reached)

    def _hiding(self, edge: Edge, earlier: list[Edge]) -> list[Edge]:
        """Earlier transitions of which one is enabled whenever this one is."""
        rivals = [rival for rival in earlier[:_MAX_RIVALS] if rival.formula is not None and rival.events <= edge.events]
        if edge.formula is None or not rivals or never([edge.formula]):
            return []
        for suspects in (*([rival] for rival in rivals), rivals):
            if never([edge.formula], (rival.formula for rival in suspects if rival.formula)):
                return suspects
        return []

    def _hidden(self, edge: Edge, priority: int, rivals: list[int]) -> Diagnostic:
        transition, labels = edge.transition, " or ".join(f"<{rival}>" for rival in rivals)
        message = (
            f"The transition <{priority}> {transition.source} -> {transition.destination} can never fire: "
            f"whenever '{transition.condition}' holds, {labels} goes first."
        )
        return self._report("hidden-transition", transition, message, "Raise its priority, or change a condition.")

    def _endless_cycles(self, reached: set[int]) -> Iterator[Diagnostic]:
        """Under no assumption, or under one guard that nothing on the way round can make false again."""
        eventless = {state: [edge for edge in self._live[state] if edge.is_eventless] for state in sorted(reached)}
        eventless = {state: edges for state, edges in eventless.items() if edges}
        around = _self_contained(eventless, lambda edges, inside: any(edge.destination in inside for edge in edges))
        eventless = {state: edges for state, edges in eventless.items() if state in around}
        guards = (edge.formula for edges in eventless.values() for edge in edges if edge.destination in around)
        reported: set[int] = set()
        for guard in dict.fromkeys((TRUE, *filter(None, guards))) if around else ():
            if (trap := self._trap(eventless, guard)) and reported.isdisjoint(trap):
                reported.update(trap)
                yield self._endless(trap, guard)

    def _trap(self, eventless: dict[int, list[Edge]], guard: Expr) -> dict[int, list[Edge]]:
        """The states that the block never leaves, and never rests in, while `guard` holds."""
        names = variables_in(guard)
        moves = {}
        for state, edges in eventless.items():
            written = written_in(self._behaviour, state) if names else set()
            formulas = [edge.formula for edge in edges if edge.formula]
            unchanged = names is not None and written is not None and names.isdisjoint(written)
            if (
                unchanged
                and not any("." in name and self._behaviour.block(name.partition(".")[0]) for name in names or ())
                and never([guard], formulas)
            ):
                moves[state] = [edge for n, edge in enumerate(edges) if not never([guard, formulas[n]], formulas[:n])]
        inside = _self_contained(
            moves, lambda edges, inside: bool(edges) and all(e.destination in inside for e in edges)
        )
        return {state: moves[state] for state in sorted(inside)}

    def _endless(self, trap: dict[int, list[Edge]], guard: Expr) -> Diagnostic:
        steps: dict[int, None] = {}
        state = next(iter(trap))
        while state not in steps:
            steps[state] = None
            state = trap[state][0].destination
        walk = list(steps)
        cycle = [*walk[walk.index(state) :], state]
        texts = (edge.transition.condition for edges in trap.values() for edge in edges if edge.formula == guard)
        once = "" if guard == TRUE else f" once '{next(texts, 'its guard')}' holds"
        message = (
            f"The cycle {' -> '.join(self._states[each].name for each in cycle)} needs no event and cannot end{once}."
        )
        return self._report(
            "endless-cycle", trap[state][0].transition, message, "Make one of its transitions wait for an event."
        )


def _self_contained(moves: dict[int, list[Edge]], stays: Callable[[list[Edge], set[int]], bool]) -> set[int]:
    """The largest set of states of which each `stays` in the set."""
    inside = set(moves)
    sources: dict[int, list[int]] = {}
    for state, edges in moves.items():
        for edge in edges:
            sources.setdefault(edge.destination, []).append(state)
    waiting = list(moves)
    while waiting:
        state = waiting.pop()
        if state in inside and not stays(moves[state], inside):
            inside.remove(state)
            waiting += sources.get(state, ())
    return inside
