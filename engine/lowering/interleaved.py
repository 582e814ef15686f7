"""The `interleaved` execution model: any enabled block may step next, and events wait in flags, not in a queue."""

from __future__ import annotations

from blockwright.engine.flatten import Node
from blockwright.engine.lowering.buffered import Buffered, Cause, Entry
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.lowering.environment import Outside
from blockwright.engine.lowering.timers import ExactTimers, Timers
from blockwright.engine.system import Actor, Command, Part, Role, Switch, System
from blockwright.model.code import FALSE, TRUE, Body, Expr, Var, all_of, any_of, assign, compare, negation, when


class Interleaved(Buffered):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._outside = Outside(self)
        timers = self.make_timers()
        patient = builder.study.fairness and any(timer.restartable for timer in timers)
        self.timers = ExactTimers(builder, timers) if builder.running else Timers(builder, timers, patient)
        self._flags: dict[Entry, Var] = {}  # data valves, and news for a service
        self._inputs: dict[Node, list[Entry]] = {}
        self._waiting: dict[Node, Var] = {}  # setting one of a block's flags clears the others, so one number holds all
        self._busy: dict[Node, Expr] = {}
        for node, entries in self.entries.items():
            inputs = [entry for entry in entries if entry.cause is Cause.INPUT and not node.has_network]
            for entry in entries:
                if entry not in inputs:
                    suffix = "flag" if entry.cause is Cause.INPUT else "out"
                    self._flags[entry] = builder.flag(f"{entry.label}#{suffix}", Role.FLAG, node.path)
            if inputs:
                self._inputs[node] = inputs
                labels = ("none", *(entry.name for entry in inputs))
                self._waiting[node] = builder.selector(f"{node.path}#flag", labels, Role.FLAG, node.path)
                if self.can_be_busy(node):
                    self._busy[node] = builder.flag(f"{node.path}#busy", Role.CONTROL, node.path)
        self._no_valve = negation(any_of(*(flag for entry, flag in self._flags.items() if entry.node.has_network)))

    def post(self, entry: Entry) -> Body:
        if entry in self._flags:
            flag = self._flags[entry]
            lost = () if entry.cause is Cause.SERVICE else when(flag, (entry.lost("its flag was already set"),))
            return *lost, assign(flag, True)
        number = self._inputs[entry.node].index(entry) + 1
        return self._lose(entry.node, f"it was overwritten by {entry.name}"), assign(self._waiting[entry.node], number)

    def _lose(self, node: Node, reason: str) -> Switch:
        return self._by_flag(node, [(entry.lost(reason),) for entry in self._inputs[node]])

    def _by_flag(self, node: Node, cases: list[Body]) -> Switch:
        waiting = self._waiting[node]
        return Switch(waiting, ((), *cases), self.builder.variables[waiting.name].labels)

    def keep_busy(self, node: Node, busy: Expr) -> Body:
        return (assign(self._busy[node], busy),)

    def system(self) -> System:
        builder, timers = self.builder, self.timers
        for node in self._waiting:
            self._add_block(node)
        for entry, flag in self._flags.items():
            valve = entry.node.has_network
            guard = flag if valve else all_of(flag, self._no_valve)
            self._add_step(
                f"valve {entry.label}" if valve else entry.label,
                entry.node,
                guard,
                (assign(flag, False), *self.take(entry)),
            )
        at_rest = negation(any_of(*self._flags.values(), *map(self._wants_step, self._waiting)))
        if isinstance(timers, ExactTimers):
            timers.add_jump(at_rest, self._announce)
            timers.add_pause()
            timers.add_early_expiries(self._announce)
            self._outside.add_firing()
        else:
            timers.add_free_commands(lambda node: TRUE, self._announce)
            self._outside.add_free_time()
            self._outside.add_one_at_a_time(lambda node: TRUE, self.fire, at_rest)
        self.register_charts(lambda node: all_of(self._busy.get(node, FALSE), self._no_valve), self._is_next)
        return builder.finish(self.start())

    def _announce(self, node: Node) -> Body:
        return self.post(self.news(node))

    def _wants_step(self, node: Node) -> Expr:
        return any_of(self._busy.get(node, FALSE), compare("ne", self._waiting[node], 0))

    def _is_next(self, entry: Entry) -> Expr:
        node = entry.node
        flagged = compare("eq", self._waiting[node], self._inputs[node].index(entry) + 1)
        return all_of(negation(self._busy.get(node, FALSE)), flagged, self._no_valve)

    def _add_block(self, node: Node) -> None:
        clear = assign(self._waiting[node], 0)
        body: Body = (self._by_flag(node, [(clear, *self.take(entry)) for entry in self._inputs[node]]),)
        if node in self._busy:
            body = when(
                self._busy[node], (self._lose(node, "it came while the block was busy"), clear, *self.go_on(node)), body
            )
        self._add_step(node.path or "the root", node, all_of(self._wants_step(node), self._no_valve), body)

    def _add_step(self, name: str, node: Node, guard: Expr, body: Body) -> None:
        body = self.timers.around(body) if node in self.timers.timers else body
        self.builder.add(Command(name, Actor.NETWORK, guard, (Part(node.path, body),), fair=True))
