"""The `cyclic` execution model: a dispatcher gives the blocks turns in file order, round after round."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from blockwright.engine.flatten import Node
from blockwright.engine.lowering.buffered import Buffered, Cause, Entry
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.lowering.environment import Outside
from blockwright.engine.lowering.timers import CountedTimers
from blockwright.engine.system import Actor, Command, Happening, Note, Part, Role, Switch, System
from blockwright.model.code import (
    FALSE,
    Arm,
    Body,
    Const,
    Expr,
    If,
    Stmt,
    all_of,
    any_of,
    assign,
    choice,
    compare,
    negation,
    when,
)
from blockwright.model.datatypes import LINT, TIME
from blockwright.model.resolved import Nature


class Turn(NamedTuple):
    node: Node | None  # None is the environment's
    leaving: bool = False  # a composite has one turn before its blocks, and one after them

    @property
    def label(self) -> str:
        return "the environment" if self.node is None else (self.node.path or "the root") + " (out)" * self.leaving


def _turns(node: Node) -> Iterator[Turn]:
    if node.nature is not Nature.WIRING:
        yield Turn(node)
    for child in node.children:
        yield from _turns(child)
    if node.nature is Nature.COMPOSITE:
        yield Turn(node, leaving=True)


class Cyclic(Buffered):
    timers: CountedTimers

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._outside = Outside(self)
        self.timers = CountedTimers(builder, self.make_timers(), builder.study.tick)
        turns = [
            turn for turn in _turns(self.flat.root) if self._waiting(turn) or not (turn.node and turn.node.has_network)
        ]
        self._turns = [Turn(None), *turns] if (self._outside.exists and not builder.running) or not turns else turns
        self._numbers = {turn: number for number, turn in enumerate(self._turns)}
        self._labels = tuple(turn.label for turn in self._turns)
        self._turn = builder.selector("#turn", self._labels, Role.CONTROL)
        self._busy: Expr = builder.flag("#busy", Role.CONTROL) if any(map(self.can_be_busy, self.blocks)) else FALSE
        self._flags = {
            entry: builder.flag(
                f"{entry.label}#{'flag' if entry.cause is Cause.INPUT else 'out'}", Role.FLAG, node.path
            )
            for node, entries in self.entries.items()
            for entry in entries
        }

    def _waiting(self, turn: Turn) -> list[Entry]:
        entries = self.entries[turn.node] if turn.node else []
        return [entry for entry in entries if (entry.cause is Cause.LEAVING) == turn.leaving]

    def post(self, entry: Entry) -> Body:
        flag = self._flags[entry]
        lost = () if entry.cause is Cause.SERVICE else when(flag, (entry.lost("its flag was already set"),))
        return *lost, assign(flag, True)

    def keep_busy(self, node: Node, busy: Expr) -> Body:
        return (assign(self._busy, busy),)

    def _has_turn(self, turn: Turn) -> Expr:
        return compare("eq", self._turn, self._numbers[turn])

    def _is_free(self, turn: Turn) -> bool:
        """In a check the environment decides what happens in its own turn, and in a stand-in's."""
        return not self.builder.running and (turn.node is None or turn.node.nature is Nature.STAND_IN)

    def system(self) -> System:
        builder, timers = self.builder, self.timers
        free = [turn for turn in self._turns if self._is_free(turn)]
        step = Switch(
            self._turn, tuple(() if turn in free else self._take_turn(turn) for turn in self._turns), self._labels
        )
        at_rest = all_of(compare("eq", self._turn, 0), negation(any_of(self._busy, *self._flags.values())))
        guard = negation(at_rest) if builder.running else negation(any_of(*map(self._has_turn, free)))
        builder.add(
            Command("the dispatcher", Actor.NETWORK, guard, (Part("", (step,)),), fair=True, elapses=self._elapses())
        )
        for turn in free:
            offer, body = self._outside.all_at_once([turn.node] if turn.node else builder.nodes)
            parts = (Part("", (*body, *self._take_turn(turn))),)
            guard = self._has_turn(turn)
            builder.add(
                Command(turn.label, Actor.ENVIRONMENT, guard, parts, offer.picks, offer.assume, True, self._elapses())
            )
            if turn.node and self._outside.assumptions.may_forbid(turn.node.path):
                idle = (Part("", self._take_turn(turn)),)
                builder.add(Command(f"{turn.label} passes", Actor.ENVIRONMENT, guard, idle, elapses=self._elapses()))
        if builder.running:
            self._outside.add_firing()
            timers.add_pause(self._announce)
            if timers.timers:
                parts = (Part("", self._rounds_pass(timers.gap)),)
                guard = all_of(at_rest, timers.any_runs)
                builder.add(Command("idle rounds", Actor.TIME, guard, parts, elapses=timers.length(timers.gap)))
        self.register_charts(lambda node: all_of(self._has_turn(Turn(node)), self._busy), self._is_next)
        return builder.finish(self.start(), builder.study.tick)

    def _elapses(self) -> Expr:
        """A round's time is charged to its first step, which happens once however long the turns are."""
        first = self._turns[0]
        waiting = (
            [self._flags[entry] for entry in self._waiting(first)] if first.node and first.node.has_network else []
        )
        several = any_of(*(all_of(one, other) for at, one in enumerate(waiting) for other in waiting[:at]))
        begins = all_of(self._has_turn(first), negation(self._busy), negation(several))
        return choice(begins, Const(TIME, self.builder.study.tick), Const(TIME, 0))

    def _is_next(self, entry: Entry) -> Expr:
        entries = self.entries[entry.node]
        earlier = (negation(self._flags[other]) for other in entries[: entries.index(entry)])
        return all_of(self._has_turn(Turn(entry.node)), negation(self._busy), *earlier, self._flags[entry])

    def _announce(self, node: Node) -> Body:
        return self.post(self.news(node))

    def _rounds_pass(self, rounds: Expr) -> Body:
        if not self.timers.timers and not self.builder.clock:
            return ()
        return *self.timers.pass_time(rounds), *self.timers.expire_all_due(self._announce)

    def _take_turn(self, turn: Turn) -> Body:
        following = (self._numbers[turn] + 1) % len(self._turns)
        end = (assign(self._turn, following), *(() if following else self._rounds_pass(Const(LINT, 1))))
        node, waiting = turn.node, self._waiting(turn)
        if node is None:
            return end
        active = (Note(Happening.ACTIVE, node.path),)
        if node.has_network:  # a boundary passes on every flagged event, one a step
            arms = (Arm(self._flags[it], (assign(self._flags[it], False), *self.take(it))) for it in waiting)
            return If(tuple(arms), active), *when(negation(any_of(*(self._flags[it] for it in waiting))), end)
        news: list[Stmt] = []
        for entry in waiting:
            if entry.cause is Cause.SERVICE:
                news += when(self._flags[entry], (assign(self._flags[entry], False), *self.take(entry)))
        inputs = [entry for entry in waiting if entry.cause is Cause.INPUT]
        arms = (
            Arm(self._flags[it], (*self._clear(it, inputs[at + 1 :]), *self.take(it))) for at, it in enumerate(inputs)
        )
        first: Body = (If(tuple(arms), active),) if inputs else active
        if not self.can_be_busy(node):
            return *news, *first, *end
        return *when(self._busy, self.go_on(node), first), *when(negation(self._busy), end)

    def _clear(self, taken: Entry, later: list[Entry]) -> Iterator[Stmt]:
        yield assign(self._flags[taken], False)
        for entry in later:
            lost = entry.lost(f"its flag was cleared unread when the block took {taken.name}")
            yield from when(self._flags[entry], (lost, assign(self._flags[entry], False)))
