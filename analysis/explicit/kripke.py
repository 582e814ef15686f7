"""The graph on which one formula is judged: the states, told apart by what it asks about the step that led there."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, reduce

import numpy as np

from blockwright.analysis.explicit.generator import StateSpace
from blockwright.analysis.explicit.graph import Graph, Mask, Meter, Numbers, offsets_of, spans
from blockwright.analysis.explicit.space import Label
from blockwright.engine.formulas import Atom, Exists, Formula, Happened, Next, happenings, operands
from blockwright.engine.steps import Move
from blockwright.engine.system import Actor
from blockwright.engine.walk import Rewriter
from blockwright.model.code import FALSE, TRUE, Apply, Const, Expr


def remembered(formula: Formula) -> tuple[Expr, ...]:
    """The atoms that ask what happened in the last step. One straight after EX is read off the edges instead."""

    def search(node: Formula) -> Iterator[Expr]:
        match node:
            case Exists(Next(Atom())):
                pass
            case Atom(expr) if happenings([expr]):
                yield expr
            case _:
                for operand in operands(node):
                    yield from search(operand)

    return tuple(dict.fromkeys(search(formula)))


class Snapshot:
    """A state space as far as it has grown, with the truth of atoms on its states and edges."""

    def __init__(self, space: StateSpace, meter: Meter) -> None:
        self.space = space
        self.edges = space.edges()
        self.graph = Graph(self.edges.offsets, self.edges.targets, meter)
        self._conditions: dict[Expr, Mask] = {}

    def holds(self, condition: Expr) -> Mask:
        if condition not in self._conditions:
            self.graph.afford(1, owner=self)
            self._conditions[condition] = self.space.holds(condition, self.graph.meter.poll)
        return self._conditions[condition]

    def after(self, atom: Expr, labels: Numbers, targets: Numbers) -> Mask:
        """Whether the atom holds after each of these steps."""
        asked = happenings([atom])
        match atom:
            case Const(value=value):
                return np.full(len(labels), bool(value))
            case _ if not asked:
                return self.holds(atom)[targets]
            case Happened():
                return np.array([atom in label.happened for label in self.edges.table])[labels]
            case Apply(op="not", args=(operand,)):
                return ~self.after(operand, labels, targets)
            case Apply(op="and" | "or" as op, args=terms):
                join = np.logical_and if op == "and" else np.logical_or
                return reduce(join, (self.after(term, labels, targets) for term in terms))
        then, otherwise = (self.after(_with(atom, asked[0], truth), labels, targets) for truth in (TRUE, FALSE))
        return np.where(self.after(asked[0], labels, targets), then, otherwise)


def _with(expr: Expr, old: Expr, new: Expr) -> Expr:
    return Rewriter(lambda node: new if node == old else node).expr(expr)


class Kripke:
    """A node is a state together with the truth of the remembered atoms."""

    def __init__(self, snapshot: Snapshot, atoms: tuple[Expr, ...]) -> None:
        self._snapshot = snapshot
        self.system = snapshot.space.system
        edges = snapshot.edges
        self.graph = snapshot.graph
        self.initial = 0
        self.labels = edges.labels
        self.states: Numbers = np.arange(self.graph.size, dtype=np.int32)  # of each node
        self._of_nodes: Numbers | slice = slice(None)  # the same, as an index
        self._arrivals = edges.targets  # the state that each edge leads to
        self._truths: dict[Expr, Mask] = {}
        if atoms:
            self._split(atoms)
        self.unfinished = edges.unfinished[self._of_nodes]

    def _split(self, atoms: tuple[Expr, ...]) -> None:
        edges = self._snapshot.edges
        self.graph.afford(36, 48 + len(atoms))
        labels, targets = np.append(edges.labels, 0), np.append(edges.targets, 0)  # and, last, step 0
        truths = {atom: self._snapshot.after(atom, labels, targets) for atom in atoms}
        nodes, count = targets.astype(np.int64), self.graph.size
        for truth in truths.values():
            self.graph.meter.poll()
            keys = nodes * 2 + truth
            used = np.zeros(count * 2, np.bool_)
            used[keys] = True
            nodes, count = (np.cumsum(used) - 1)[keys], int(used.sum())
        example = np.zeros(count, np.int64)
        example[nodes] = np.arange(len(nodes))
        self.initial = int(nodes[-1])
        self.states = self._of_nodes = states = targets[example]
        self._truths = {atom: truth[example] for atom, truth in truths.items()}
        self.graph.meter.hold(self, 24 * count + 12 * (total := int(np.diff(edges.offsets)[states].sum())))
        self.graph.meter.poll(24 * total)
        copied = spans(edges.offsets, states)
        self.labels, self._arrivals = labels[copied], targets[copied]
        offsets = offsets_of(np.diff(edges.offsets)[self.states])
        self.graph = Graph(offsets, nodes[copied].astype(np.int32), self.graph.meter)

    def holds(self, atom: Expr) -> Mask:
        return self._truths[atom] if atom in self._truths else self._snapshot.holds(atom)[self._of_nodes]

    def leads_to(self, atom: Expr) -> Mask:
        """The edges after which the atom holds."""
        self.graph.afford(0, 3)
        return self._snapshot.after(atom, self.labels, self._arrivals)

    def per_edge(self, value: Callable[[Label], int], kind: type[np.int32 | np.int64] = np.int64) -> Numbers:
        self.graph.afford(0, np.dtype(kind).itemsize)
        values: Numbers = np.array([value(label) for label in self._snapshot.edges.table], kind)
        return values[self.labels]

    @cached_property
    def commands(self) -> Numbers:
        self.graph.afford(0, 4, self)
        return self.per_edge(lambda label: label.command, np.int32)

    def by(self, actor: Actor) -> Mask:
        """The edges of that actor's commands."""
        return np.array([*(command.actor is actor for command in self.system.commands), False])[self.commands]

    def durations(self, longest: bool) -> Numbers:
        """Nanoseconds for each edge. Where timers are not exact, the longest or the shortest that it can take."""
        return self.per_edge(lambda label: label.elapsed if longest or not self.system.approximations else 0)

    def move(self, edge: int) -> Move | None:
        source = int(self.states[self.graph.source(edge)])
        return self._snapshot.space.move(source, int(self._arrivals[edge]), int(self.labels[edge]))
