"""The `event` execution model, which is FORTE's: each resource has one first-in, first-out queue."""

from __future__ import annotations

from blockwright.engine.flatten import Node, Pin
from blockwright.engine.lowering.buffered import Buffered, Cause, Entry
from blockwright.engine.lowering.builder import Builder, Purpose
from blockwright.engine.lowering.environment import Outside
from blockwright.engine.lowering.timers import OVERDUE, ExactTimers, Timers, combined
from blockwright.engine.system import Actor, Command, Part, Pop, Push, Role, Switch, System
from blockwright.model.code import (
    FALSE,
    TRUE,
    Apply,
    Body,
    Const,
    Expr,
    Var,
    all_of,
    any_of,
    assign,
    choice,
    compare,
    converted,
    negation,
)
from blockwright.model.datatypes import TIME, UINT, Array
from blockwright.model.resolved import Nature
from blockwright.model.study import Environment

CAPACITY = 255

_NOTHING, _AN_EXPIRY = "nothing", "an expiry"


class Resource:
    def __init__(self, builder: Builder, name: str, entries: list[Entry], lingering: list[Node]) -> None:
        self.name = name
        self.numbers = {entry: number for number, entry in enumerate(entries)}
        self.lingering = {node: number for number, node in enumerate(lingering, 1)}
        labels = tuple(entry.label for entry in entries)
        datatype = Array(UINT, 0, CAPACITY - 1)
        self.queue = builder.declare(
            f"{name}#queue", datatype, (), Role.QUEUE, bounds=(0, len(labels) - 1), labels=labels
        )
        self.head = Apply(UINT, "queue_head", (self.queue,))
        self.empty = compare("eq", Apply(UINT, "queue_length", (self.queue,)), 0)
        self.busy: Var | None = None
        if lingering:
            self.busy = builder.selector(f"{name}#busy", ("nobody", *(node.path for node in lingering)), Role.CONTROL)
        self.free = compare("eq", self.busy, 0) if self.busy else TRUE
        self.at_rest = all_of(self.free, self.empty)
        # What the last step was, where the environment may follow it up at once although it is calm.
        self.last: Var | None = None
        self.occasions: tuple[str, ...] = ()

    def is_next(self, entry: Entry) -> Expr:
        return all_of(self.free, negation(self.empty), compare("eq", self.head, self.numbers[entry]))

    def follows(self, occasion: str) -> Expr:
        known = self.last and occasion in self.occasions
        return compare("eq", self.last, self.occasions.index(occasion)) if self.last and known else FALSE

    def record(self, occasion: str) -> Body:
        return (assign(self.last, self.occasions.index(occasion)),) if self.last and occasion in self.occasions else ()


class Queued(Buffered):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._outside = Outside(self)
        self._calm = builder.study.environment is Environment.CALM and not builder.running
        timers = self.make_timers()
        if builder.purpose is Purpose.CHECK and self._outside.exists:
            patient = self._calm or any(timer.restartable for timer in timers)
            self.timers = Timers(builder, timers, may_be_overdue=patient and builder.study.fairness)
        else:
            self.timers = ExactTimers(builder, timers)
        self._resources: dict[str, Resource] = {}
        for name in dict.fromkeys(node.resource for node in self.blocks):
            nodes = [node for node in self.blocks if node.resource == name]
            entries = [entry for node in nodes for entry in self.entries[node]]
            if entries:
                lingering = [node for node in nodes if self.can_be_busy(node) and self.entries[node]]
                self._resources[name] = resource = Resource(builder, name, entries, lingering)
                self._watch_occasions(resource, nodes)

    def _watch_occasions(self, resource: Resource, nodes: list[Node]) -> None:
        """A run has stand-ins that answer at once and timers that expire together, so a check must allow both."""
        timers = [node for node in nodes if node in self.timers.timers and not isinstance(self.timers, ExactTimers)]
        answering = [node.path for node in nodes if node.nature is Nature.STAND_IN and self.entries[node]]
        if self._calm and (answering or len(timers) > 1):
            resource.occasions = (_NOTHING, _AN_EXPIRY, *answering)
            resource.last = self.builder.selector(f"{resource.name}#last", resource.occasions, Role.CONTROL)

    def post(self, entry: Entry) -> Body:
        resource = self._resources[entry.node.resource]
        return (
            Push(resource.queue, resource.numbers[entry], (entry.lost(f"the queue already held {CAPACITY} events"),)),
        )

    def keep_busy(self, node: Node, busy: Expr) -> Body:
        resource = self._resources[node.resource]
        assert resource.busy
        return (assign(resource.busy, choice(busy, Const(UINT, resource.lingering[node]), Const(UINT, 0))),)

    def system(self) -> System:
        builder, timers = self.builder, self.timers
        for resource in self._resources.values():
            self._add_dispatcher(resource)
        at_rest = all_of(*(resource.at_rest for resource in self._resources.values()))
        if isinstance(timers, ExactTimers):
            timers.add_jump(at_rest, lambda node: self.post(self.news(node)))
        else:
            timers.add_free_commands(self._may_expire, self._announce)
            self._outside.add_free_time()
            if timers.timers:
                builder.approximations.append("A running timer may expire whenever the environment may act.")
        if isinstance(timers, ExactTimers) and builder.running:
            timers.add_pause()
            timers.add_early_expiries(lambda node: self.post(self.news(node)))
            self._outside.add_firing()
        else:
            self._outside.add_one_at_a_time(self._may_act, self._fire, at_rest)
        if self._calm and self._outside.exists:
            builder.assumptions.append('The environment acts only when the queue is empty (environment = "calm").')
            for pin in self.flat.root.data_pins(True) if self._takes_at_once() else ():
                builder.make_transient(self.offered[pin])
        self.register_charts(self._is_busy, lambda entry: self._resources[entry.node.resource].is_next(entry))
        return builder.finish(self.start())

    def _is_busy(self, node: Node) -> Expr:
        resource = self._resources.get(node.resource)
        if not resource or not resource.busy or node not in resource.lingering:
            return FALSE
        return compare("eq", resource.busy, resource.lingering[node])

    def _add_dispatcher(self, resource: Resource) -> None:
        cases = tuple((Pop(resource.queue), *self.take(it), *resource.record(it.node.path)) for it in resource.numbers)
        step = Switch(resource.head, cases, self.builder.variables[resource.queue.name].labels)
        if resource.busy:
            labels = self.builder.variables[resource.busy.name].labels
            step = Switch(resource.busy, ((step,), *map(self.go_on, resource.lingering)), labels)
        timers = self.timers
        held_up = all_of(resource.follows(_AN_EXPIRY), self._overdue(resource))
        guard = all_of(
            negation(resource.at_rest), timers.settled if isinstance(timers, ExactTimers) else negation(held_up)
        )
        parts = (Part(resource.name, timers.around((*resource.record(_NOTHING), step))),)
        name = resource.name or "the queue"
        self.builder.add(Command(name, Actor.NETWORK, guard, parts, fair=True, elapses=self._cut_short(resource)))

    def _cut_short(self, resource: Resource) -> Expr | None:
        """A free timer that is stopped or restarted may have run for nearly all of its delay."""
        if isinstance(self.timers, ExactTimers):
            return None
        timers, none = self.timers.timers, Const(TIME, 0)
        lengths = [
            choice(all_of(resource.is_next(it), self.timers.runs(it.node)), converted(timer.period, TIME), none)
            for it in resource.numbers
            if (timer := timers.get(it.node)) and it.cause is Cause.INPUT and (it.name == "STOP" or timer.restartable)
        ]
        return combined("max", lengths) if lengths else None

    def _overdue(self, resource: Resource) -> Expr:
        return any_of(
            *(self.timers.has(node, OVERDUE) for node in self.timers.timers if node.resource == resource.name)
        )

    def _may_expire(self, node: Node) -> Expr:
        resource = self._resources[node.resource]
        return any_of(resource.at_rest, resource.follows(_AN_EXPIRY)) if self._calm else TRUE

    def _announce(self, node: Node) -> Body:
        return *self.post(self.news(node)), *self._resources[node.resource].record(_AN_EXPIRY)

    def _may_act(self, node: Node) -> Expr:
        if not self._calm:
            return TRUE
        # What has no queue of its own, such as a subapplication, waits for those that it sends to.
        reached = [
            self.flat.nodes[it.instance] for pin in node.event_pins(not node.path) for it in self.flat.reach(pin)
        ]
        names = [node.resource] if self.entries.get(node) else [other.resource for other in reached] or self._resources
        resources = [self._resources[name] for name in dict.fromkeys(names) if name in self._resources]
        quiet = any_of(*(all_of(it.at_rest, negation(self._overdue(it))) for it in resources)) if resources else TRUE
        return any_of(quiet, *(it.follows(node.path) for it in resources if node.nature is Nature.STAND_IN))

    def _takes_at_once(self) -> bool:
        """A calm environment finds the queue empty, so the root takes its event in the same step, as in a run."""
        return self._calm and (self.flat.root.has_chart or self.flat.root.nature is Nature.COMPOSITE)

    def _fire(self, pin: Pin) -> Body:
        node = self.flat.nodes[pin.instance]
        at_once = pin.is_input and self._takes_at_once()
        resource = self._resources.get(node.resource)
        body = self.take(Entry(node, pin.name, Cause.INPUT)) if at_once else self.fire(pin)
        return (*resource.record(_NOTHING), *body) if resource else body
