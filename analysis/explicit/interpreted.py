"""Generates the states with the interpreter."""

from __future__ import annotations

import marshal
import math
import sys
from array import array
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.explicit import picks
from blockwright.analysis.explicit.graph import Mask
from blockwright.analysis.explicit.space import NO_COMMAND, Edges, Label
from blockwright.analysis.verdicts import EngineName
from blockwright.engine.codegen import Context
from blockwright.engine.formulas import Happened
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.passes.splitting import scalars
from blockwright.engine.steps import Move
from blockwright.engine.system import Note, Part, Role, System
from blockwright.engine.threads import Poll
from blockwright.engine.walk import Rewriter
from blockwright.model.code import TRUE, Body, Expr, Stmt
from blockwright.model.datatypes import Family, Value, family_of
from blockwright.model.diagnostics import InputError

State = tuple[Value, ...]

_STEPS_A_SECOND = 150_000
_POLL_EVERY = 64  # steps
_TESTED_AT_ONCE = 4096  # states
_BYTES_A_STATE = 200  # beside its tuple: its place in the tables, and in the arrays of the searches
_BYTES_AN_EDGE = 64
_SHARED = frozenset(range(-5, 257))  # Python has one object for each


def _with_notes(system: System, watched: Sequence[Happened]) -> System:
    """The system with only the notes that are watched."""
    exact = {(each.kind, each.instance, each.detail) for each in watched}

    def keep(node: Stmt) -> Body:
        if not isinstance(node, Note):
            return (node,)
        keys = ((node.kind, instance, detail) for instance in (node.instance, None) for detail in (node.detail, None))
        return () if exact.isdisjoint(keys) else (node,)

    def parts(old: Iterable[Part]) -> tuple[Part, ...]:
        return tuple(Part(part.name, Rewriter(on_stmt=keep).body(part.body)) for part in old)

    commands = tuple(replace(command, parts=parts(command.parts)) for command in system.commands)
    return replace(system, start=parts(system.start), commands=commands)


def _identity(system: System) -> Callable[[State], Hashable]:
    """What tells states apart. In a tuple 0.0 would equal -0.0, and no NaN another."""
    types = (variable.type for variable in system.variables if variable.role is not Role.QUEUE)
    if any(family_of(scalar) is Family.REAL for datatype in types for _, scalar, _ in scalars("", datatype)):
        return lambda state: marshal.dumps(state, 2)  # later versions depend on which objects are shared
    return tuple


def _unshared(values: State, first: State) -> int:
    """The bytes of a tuple, and of those inside it at any depth, that the first state does not have too."""
    if values is first:
        return 0
    pairs = zip(values, first, strict=False) if tuple in map(type, values) else ()
    inner = (_unshared(new, old) for new, old in pairs if isinstance(new, tuple) and isinstance(old, tuple))
    return sys.getsizeof(values) + sum(inner)


class _Luck:
    """Goes through every way in which the chances of a step can fall, over repeated runs of that step."""

    def __init__(self) -> None:
        self._falls: list[bool] = []
        self._met: list[str] = []

    def strikes(self, name: str, probability: float) -> bool:
        self._met.append(name)
        if len(self._met) > len(self._falls):
            self._falls.append(False)
        return self._falls[len(self._met) - 1]

    @property
    def struck(self) -> frozenset[str]:
        return frozenset(name for name, fell in zip(self._met, self._falls, strict=True) if fell)

    def again(self) -> bool:
        self._met.clear()
        while self._falls and self._falls[-1]:
            self._falls.pop()
        if self._falls:
            self._falls[-1] = True
        return bool(self._falls)


class Interpreted:
    def __init__(self, system: System, watched: Sequence[Happened], hints: Sequence[Expr], most: int) -> None:
        self.system = system
        self.watched = watched
        self._interpreter = interpreter = Interpreter(_with_notes(system, watched))
        self._identity = _identity(system)
        self._transients = [(at, each.initial) for at, each in enumerate(system.variables) if each.transient]
        self.whole = [picks.combinations(command) <= most for command in system.commands]
        self.choices = [
            picks.every_combination(command) if whole else picks.sampled_combinations(system, command, hints)
            for command, whole in zip(system.commands, self.whole, strict=True)
        ]
        self._picked = [[interpreter.position[pick.variable.name] for pick in it.picks] for it in system.commands]
        first = interpreter.start()
        self._states = [self._settled(list(first.state))]
        self._numbers = {self._identity(self._states[0]): 0}
        self.first_labels = Label(NO_COMMAND, self._happened(first.notes)), Label(NO_COMMAND)
        self._table = list(self.first_labels)
        self._known_labels: dict[Hashable, int] = {}
        self._offsets, self._targets, self._labels = array("q", [0]), array("i"), array("i")
        self._sampling = bytearray()  # for each state that has its edges, whether they are only some
        self._steps = self._polled = 0  # a step with loops counts as many

    @property
    def size(self) -> int:
        return len(self._states)

    @property
    def exhausted(self) -> bool:
        return len(self._sampling) == len(self._states)

    def state(self, number: int) -> State:
        return self._states[number]

    def holds(self, condition: Expr, poll: Poll) -> Mask:
        return self.truths(condition, iter(self._states), self.size, poll)

    def truths(self, condition: Expr, states: Iterator[State], count: int, poll: Poll) -> Mask:
        found, truths = map(self._interpreter.function(condition), states), np.zeros(count, np.bool_)
        for first in range(0, count, _TESTED_AT_ONCE):
            poll()
            truths[first : first + _TESTED_AT_ONCE] = list(islice(found, _TESTED_AT_ONCE))
        return truths

    def edges(self) -> Edges:
        waiting = self.size - len(self._sampling)
        return Edges(
            np.pad(np.array(self._offsets, np.int64), (0, waiting), mode="edge"),
            np.array(self._targets, np.int32),
            np.array(self._labels, np.int32),
            tuple(self._table),
            np.pad(np.array(self._sampling, np.bool_), (0, waiting), constant_values=True),
        )

    def grow(self, budget: Budget, effort: float, too_much: float = math.inf) -> bool:
        """It stops early, and says so, once it is clear that the whole search has `too_much` steps or more."""
        enough = self._steps + effort * _STEPS_A_SECOND
        try:
            while not self.exhausted and self._steps < enough:
                each = self._steps / len(self._sampling) if self._sampling else max(map(len, self.choices), default=0)
                if each * self.size >= too_much:
                    return True
                self._expand(len(self._sampling), budget)
        except InputError as error:
            raise Stopped(error.diagnostics[0].message) from None
        return False

    def trouble_in(self, state: State) -> str:
        """Why machine code could not step from this state. Raises `Stopped` if the interpreter cannot either."""
        try:
            for command in self._interpreter.enabled(state):
                deque(self._successors(state, command), maxlen=0)
        except InputError as error:
            raise Stopped(error.diagnostics[0].message) from None
        return "a step has too many chances, or leaves the bounds that its state was packed to"

    def _expand(self, source: int, budget: Budget) -> None:
        states, numbers, identity = self._states, self._numbers, self._identity
        enabled = self._interpreter.enabled(states[source])
        edges: dict[tuple[int, int], None] = {}
        for command in enabled:
            for state, label, _, _ in self._successors(states[source], command):
                target = numbers.setdefault(identity(state), len(states))
                if target == len(states):
                    states.append(state)
                edges[target, label] = None
                if self._steps >= self._polled + _POLL_EVERY or len(states) > budget.limits.states:
                    self._polled = self._steps
                    budget.poll(EngineName.EXPLICIT, f"{len(states):,} states", len(states), self.memory)
        sampling = not all(self.whole[command] for command in enabled)
        for target, label in edges or ([] if sampling else [(source, 1)]):
            self._targets.append(target)
            self._labels.append(label)
        self._offsets.append(len(self._targets))
        self._sampling.append(sampling)

    def _successors(self, before: State, number: int) -> Iterator[tuple[State, int, State, _Luck]]:
        """Each step by a command: the state after it, its label, its picks, and its luck as of now."""
        interpreter, command = self._interpreter, self.system.commands[number]
        body, positions, luck = interpreter.body(number), self._picked[number], _Luck()
        assume = None if command.assume == TRUE else interpreter.assume(number)
        elapsed = interpreter.elapses(number)(before) if command.elapses else 0
        context, picked = Context(luck.strikes), list(before)
        for values in self.choices[number]:
            for position, value in zip(positions, values, strict=True):
                picked[position] = value
            more = assume is None or assume(picked)
            while more:
                state = picked.copy()
                context.notes.clear()
                context.rounds = 0
                body(state, context)
                self._steps += context.effort
                key = (number, elapsed, *map(id, context.notes))
                label = self._known_labels.get(key) or self._new_label(key, number, context.notes, elapsed)
                yield self._settled(state), label, values, luck
                more = luck.again()

    def _new_label(self, key: Hashable, command: int, notes: Sequence[Note], elapsed: Value) -> int:
        assert isinstance(elapsed, int)
        self._known_labels[key] = len(self._table)
        self._table.append(Label(command, self._happened(notes), elapsed))
        return len(self._table) - 1

    def _happened(self, notes: Sequence[Note]) -> frozenset[Happened]:
        return frozenset(each for note in notes for each in self.watched if each.matches(note))

    def _settled(self, state: list[Value]) -> State:
        for position, initial in self._transients:
            state[position] = initial
        return tuple(state)

    @property
    def memory(self) -> int:
        """An estimate in bytes, from the newest state."""
        newest, first = self._states[-1], self._states[0]
        own = sum(sys.getsizeof(it) for it in newest if not isinstance(it, tuple) and it not in _SHARED)
        own += _unshared(newest, first)
        return self.size * (own + _BYTES_A_STATE) + len(self._targets) * _BYTES_AN_EDGE

    def move(self, source: int, target: int, label: int) -> Move | None:
        return self.move_between(self._states[source], self._states[target], self._table[label])

    def move_between(self, before: State, after: State, label: Label) -> Move | None:
        if label.command == NO_COMMAND:
            return None
        wanted = (self._identity(after), label)
        names = [pick.variable.name for pick in self.system.commands[label.command].picks]
        return next(
            Move(label.command, dict(zip(names, values, strict=True)), luck.struck)
            for state, found, values, luck in self._successors(before, label.command)
            if (self._identity(state), self._table[found]) == wanted
        )
