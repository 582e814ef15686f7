"""The `sync` execution model: all blocks step at once, and see what the others did one tick before."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial

from blockwright.engine.flatten import Node, Pin
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.lowering.charts import Chart, assigned
from blockwright.engine.lowering.services import Channels, default_answer, reply_to
from blockwright.engine.lowering.timers import TIMERS, Timer
from blockwright.engine.system import Actor, Chance, Command, Happening, Note, Part, Pick, Role, System, fault_chance
from blockwright.engine.walk import Rewriter, mentioned, walk
from blockwright.model.code import (
    FALSE,
    TRUE,
    Body,
    Const,
    Expr,
    Stmt,
    Temp,
    Var,
    all_of,
    any_of,
    assign,
    choice,
    negation,
    when,
)
from blockwright.model.datatypes import BOOL, TIME
from blockwright.model.resolved import Nature, Service


def _replaced(expr: Expr, copies: dict[Expr, Expr]) -> Expr:
    return Rewriter(lambda it: copies.get(it, it) if isinstance(it, Var) else it).expr(expr)


def _sending(node: Node, event: str) -> Body:
    """A block with an ECC is active when it takes a transition, and any other when it takes or sends an event."""
    active = () if node.has_chart else (Note(Happening.ACTIVE, node.path),)
    return *active, Note(Happening.EMITTED, node.path, event)


class Synchronous:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._flat = builder.flat
        self._held: dict[Pin, Var] = {}  # data that has a variable of its own
        self._sent: dict[Pin, Var] = {}  # output events of the last tick
        self._offered: dict[Pin, Var] = {}  # events that the environment picks
        self._picks: list[Pick] = []
        self._wired: dict[Node, dict[str, Expr]] = {}  # what is on the wires into each block, between ticks
        self._values: dict[str, dict[str, Expr]] = {}
        self._starting = builder.declare("#starting", BOOL, True, Role.CONTROL) if builder.terms.start else FALSE
        at_root = any(map(self._flat.is_external, builder.terms.start))
        self._started = builder.flag("#started", Role.EVENT, transient=True) if at_root else None  # in this tick
        self._present = cache(self._presence)
        for failure in builder.terms.failures:
            builder.faults[failure.name] = builder.flag(f"#failed {failure.name}", Role.FAULT)
        for node in builder.nodes:
            self._declare(node)
        for node in builder.nodes:
            self._show(node)
        self._saved = {node: self._loop_back(node) for node in builder.nodes if not node.has_network}
        self._channels = Channels(builder, self._values, self._send)
        self._published = {node: self._outbox(node) for node in self._channels.publishers}

    def system(self) -> System:
        builder = self._builder
        start: list[Part] = []
        parts: list[Part] = []
        for node in builder.nodes:
            if not node.has_network:
                first, tick = self._block(node)
                start.append(self._part(node, first))
                parts.append(self._part(node, tick))
        parts += self._faults()
        length = Const(TIME, builder.study.tick)
        begun = (assign(self._starting, False),) if builder.terms.start else ()
        noted = (assign(self._started, self._starting),) if self._started else ()
        if begun or builder.clock:
            parts.append(Part("ticks", (*noted, *begun, *builder.advance_clock(length))))
        external = self._flat.is_external
        assume = builder.assumed(
            {pin: variable for pin, variable in self._held.items() if external(pin)},
            {pin: variable for pin, variable in self._offered.items() if external(pin)},
        )
        builder.add(Command("tick", Actor.NETWORK, TRUE, tuple(parts), tuple(self._picks), assume, True, length))
        self._mark_unread()
        return builder.finish(tuple(start), builder.study.tick)

    def _declare(self, node: Node) -> None:
        builder = self._builder
        for pin in (*node.event_pins(True), *node.event_pins(False)):
            if self._flat.is_external(pin) or (builder.running and pin.is_input):
                name = pin.path if self._flat.is_external(pin) else f"{pin.path}#fired"
                self._offered[pin] = self._offer(pin, builder.flag(name, Role.INPUT, node.path, transient=True), True)
        answering = node.nature is Nature.STAND_IN
        for pin in (*node.data_pins(False), *node.data_pins(True)):
            if self._flat.is_external(pin) and pin.path not in builder.variables:
                self._held[pin] = self._offer(pin, builder.hold(pin, Role.INPUT, transient=not builder.running), False)
        if node.has_network:
            return
        replies = {reply_to(node, event) for event in node.events(True)} if builder.running else set()
        for pin in node.event_pins(False):
            if not answering or pin.name in replies:
                name = f"{pin.path}#sent" if pin.path in builder.variables else pin.path
                self._sent[pin] = builder.flag(name, Role.EVENT, node.path)
        own = {slot.name for slot in (*node.block.signature.outputs, *node.block.internals)} | assigned(node.block)
        for name in () if answering else (name for name in node.slots if name in own):
            pin = Pin(node.path, name, False)
            self._held[pin] = builder.hold(pin, suffix="#own" if pin.path in builder.variables else "")

    def _offer(self, pin: Pin, variable: Var, is_event: bool) -> Var:
        self._picks.append(self._builder.pick(pin, variable, self._builder.terms.chances.get(pin.path)))
        self._builder.control(pin, variable, is_event=is_event)
        return variable

    def _show(self, node: Node) -> None:
        self._values[node.path] = values = {}
        for pin in (*node.data_pins(True), *node.data_pins(False)):
            values[pin.name] = self._own_value(pin)
        values.update({pin.name: self._held[pin] for pin in self._owned(node)})
        self._builder.show(node, values)
        for pin in node.event_pins(False):
            self._builder.show_event(pin, self._own_presence(pin, ()))
        for pin in node.event_pins(True):
            # A boundary takes no step in which it could note an event, so the event is there while it is on the wire.
            passing = self._own_presence(pin, ()) if node.has_network else None
            self._builder.show_event(pin, self._from_outside(pin) if self._flat.is_external(pin) else passing)

    def _from_outside(self, pin: Pin) -> Expr:
        """Whether a root input had its event in the last tick, from the environment or from the study's `start`."""
        started = self._started if pin in self._builder.terms.start else None
        return any_of(self._offered[pin], started or FALSE)

    def _owned(self, node: Node) -> Iterator[Pin]:
        return (pin for name in node.slots if (pin := Pin(node.path, name, False)) in self._held)

    def _own_value(self, pin: Pin) -> Expr:
        return self._held.get(pin) or self._flat.wired(pin, self._read) or self._flat.initial(pin)

    def _read(self, pin: Pin) -> Expr | None:
        """What readers get from a pin, faults included. A boundary holds no value of its own."""
        faults = [failure for failure in self._builder.terms.failures if pin in failure.stuck]
        unwired = not self._flat.is_wiring(pin) and pin not in self._flat.feeds
        if not (faults or unwired or pin in self._held):
            return None
        value = self._own_value(pin)
        for failure in reversed(faults):
            value = choice(self._builder.faults[failure.name], failure.stuck[pin], value)
        return value

    def _own_presence(self, pin: Pin, passed: tuple[Pin, ...]) -> Expr:
        ways = [self._sent.get(pin, FALSE), self._offered.get(pin, FALSE)]
        if pin in self._builder.terms.start:
            ways.append(self._starting)
        origins = (origin for origin in self._flat.origins.get(pin, ()) if origin not in passed)
        return any_of(*ways, *(self._presence(origin, (*passed, origin)) for origin in origins))

    def _presence(self, pin: Pin, passed: tuple[Pin, ...] = ()) -> Expr:
        builder = self._builder
        faults = (builder.faults[failure.name] for failure in builder.terms.failures if pin in failure.silenced)
        return all_of(self._own_presence(pin, passed), *map(negation, faults))

    def _send(self, node: Node, event: str) -> Body:
        return assign(self._sent[Pin(node.path, event, False)], True), *_sending(node, event)

    def _loop_back(self, node: Node) -> dict[Expr, Expr]:
        """A wire from a block to itself is a tick late too, but a part sees its own writes. So it reads copies."""
        own = [self._sent[pin] for pin in node.event_pins(False) if pin in self._sent]
        own += (self._held[pin] for pin in self._owned(node))
        saved: dict[Expr, Expr] = {it: Temp(it.type, f"{it.name}#before") for it in own}
        values = self._values[node.path]
        self._wired[node] = {
            pin.name: source
            for pin in node.data_pins(True)
            if (source := self._held.get(pin) or self._flat.wired(pin, self._read))
        }
        for name, source in self._wired[node].items():
            if Pin(node.path, name, False) not in self._held:
                values[name] = _replaced(source, saved)
        return saved

    def _part(self, node: Node, body: Body) -> Part:
        used = {it for it in walk(body) if isinstance(it, Temp)}
        return Part(node.path, (*(assign(copy, it) for it, copy in self._saved[node].items() if copy in used), *body))

    def _block(self, node: Node) -> tuple[Body, Body]:
        """What a block does in tick 0, and in each later tick."""
        waiting = {pin.name: there for pin in node.event_pins(True) if (there := self._present(pin)) != FALSE}
        present = {event: _replaced(there, self._saved[node]) for event, there in waiting.items()}
        tick: list[Stmt] = [assign(self._sent[pin], False) for pin in node.event_pins(False) if pin in self._sent]
        for event, there in present.items():
            tick += when(there, (Note(Happening.RECEIVED, node.path, event),))
        if node.has_chart:
            first, step = self._chart(node, waiting, present)
            return first, (*tick, step)
        tick += when(any_of(*present.values()), (Note(Happening.ACTIVE, node.path),))
        if node.block.service is Service.RESTART:
            return self._send(node, "COLD"), tuple(tick)
        if node.block.service in TIMERS:
            timer = Timer(self._builder, node, self._values[node.path]["DT"])
            return (), (*tick, *timer.in_lock_step(present, self._send(node, "EO")))
        if node.nature is Nature.STAND_IN:
            return (), (*tick, *self._stand_in(node, present))
        return (), (*tick, *self._messages(node, present))

    def _chart(self, node: Node, waiting: dict[str, Expr], present: dict[str, Expr]) -> tuple[Body, Stmt]:
        values, wired = self._values[node.path], self._wired[node]
        # An input that the block's code writes has a variable, which each step fills from the wire again.
        written = [name for name in wired if Pin(node.path, name, False) in self._held]
        refill = tuple(assign(values[name], _replaced(wired[name], self._saved[node])) for name in written)
        chart = Chart(self._builder, node, values)
        seen = values | wired
        chart.register([(TRUE, waiting, seen)])
        actions = cache(partial(chart.actions, send=partial(self._send, node)))
        active = Note(Happening.ACTIVE, node.path)
        return (*refill, *actions(0)), chart.step(present, lambda stage: (active, *refill, *actions(stage)), (), seen)

    def _stand_in(self, node: Node, present: dict[str, Expr]) -> Iterator[Stmt]:
        for pin in node.event_pins(False):
            yield from when(self._offered[pin], _sending(node, pin.name))
        for event, there in present.items() if self._builder.running else ():
            yield from when(there, default_answer(self._builder, node, event, self._values, self._send))

    def _outbox(self, publisher: Node) -> tuple[Var, dict[str, Expr]]:
        """A publication waits for one tick, as an event does."""
        names = self._channels.payload(publisher)
        copies: dict[str, Expr] = {
            name: self._builder.hold(Pin(publisher.path, name, True), Role.BUFFER, "#buffer") for name in names
        }
        return self._builder.flag(f"{publisher.path}#published", Role.EVENT, publisher.path), copies

    def _messages(self, node: Node, present: dict[str, Expr]) -> Iterator[Stmt]:
        channels = self._channels
        publish: Body = ()
        if node in self._published:
            sent, copies = self._published[node]
            yield assign(sent, False)
            publish = (
                assign(sent, True),
                *(assign(copies[name], value) for name, value in channels.payload(node).items()),
            )
        else:
            for publisher, (sent, copies) in self._published.items():
                arrived = all_of(sent, channels.connected(publisher, node))
                yield from when(arrived, (*channels.receive(node, copies), *channels.indicate(node)))
        for event, there in present.items():
            yield from when(there, channels.react(node, event, publish))

    def _faults(self) -> Iterator[Part]:
        def perhaps(name: str, probability: float, statement: Stmt) -> Body:
            if probability in (0, 1) and not self._builder.running:
                return (statement,) if probability else ()
            return (Chance(name, probability, (statement,)),)

        for failure in self._builder.terms.failures:
            failed = self._builder.faults[failure.name]
            strike = perhaps(fault_chance(failure.name, True), failure.probability, assign(failed, True))
            repair = perhaps(fault_chance(failure.name, False), failure.repair, assign(failed, False))
            yield Part(f"fault {failure.name}", when(failed, repair, strike))

    def _mark_unread(self) -> None:
        """An output event that no block reads only labels the tick."""
        read = mentioned(
            self._present(pin) for node in self._builder.nodes if not node.has_network for pin in node.event_pins(True)
        )
        for variable in self._sent.values():
            if variable.name not in read:
                self._builder.make_transient(variable)
