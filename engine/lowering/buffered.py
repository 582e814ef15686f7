"""What `event`, `cyclic` and `interleaved` share: data travels through buffers, and one block steps at a time.

The three differ in where an event waits (`post`), and in who goes next.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import cache, partial
from typing import NamedTuple

from blockwright.engine.flatten import Node, Pin
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.lowering.charts import Chart, assigned
from blockwright.engine.lowering.services import Channels, default_answer
from blockwright.engine.lowering.timers import TIMERS, Timer, Timers
from blockwright.engine.system import Happening, Note, Part, Role, join
from blockwright.model.code import FALSE, TRUE, Body, Expr, Stmt, Var, assign, when
from blockwright.model.resolved import Nature, Service


class Cause(Enum):
    INPUT = auto()  # an event at an input
    LEAVING = auto()  # an event on its way out of a composite
    SERVICE = auto()  # news from the runtime: a cold start, an expiry, a publication; `name` is the event it will send


class Entry(NamedTuple):
    """Something that waits for a block."""

    node: Node
    name: str
    cause: Cause

    @property
    def label(self) -> str:
        return join(self.node.path, self.name)

    def lost(self, reason: str) -> Note:
        return Note(Happening.LOST, self.node.path, self.name, reason)


_NEWS = {Service.RESTART: "COLD", Service.SUBSCRIBE: "IND", **dict.fromkeys(TIMERS, "EO")}


class Buffered(ABC):
    timers: Timers

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.flat = builder.flat
        self.values: dict[str, dict[str, Expr]] = {}
        self.offered: dict[Pin, Var] = {}  # the environment's data
        self._buffers: dict[Pin, Var] = {}
        self._sources = {feed.source for feeds in self.flat.feeds.values() for feed in feeds}
        self._assigned = cache(assigned)
        self.send = cache(self._send)
        self._enter = cache(self._entering)
        self.blocks = [node for node in builder.nodes if node.nature is not Nature.WIRING]
        self.offered.update({pin: builder.hold(pin, Role.INPUT, "#offered") for pin in self.flat.root.data_pins(True)})
        self._homes = self._shared()
        for node in self.blocks:
            self._declare(node)
        for pin, home in self._homes.items():
            self._buffers[pin] = self._cell(home)
        for node in builder.nodes:
            self._show(node)
        self.charts = {node: Chart(builder, node, self.values[node.path]) for node in self.blocks if node.has_chart}
        self.channels = Channels(builder, self.values, lambda node, event: self.send(node, event))
        self._unread = {
            node: builder.flag(f"{node.path}#unread", Role.FLAG, node.path) for node in self.channels.subscribers
        }
        self.entries = {node: list(self._entries(node)) for node in self.blocks}

    @abstractmethod
    def post(self, entry: Entry) -> Body:
        """Makes an entry wait for its block."""

    @abstractmethod
    def keep_busy(self, node: Node, busy: Expr) -> Body:
        """Records whether the block has a transition left that needs no event."""

    def _shared(self) -> dict[Pin, Pin]:
        """The output pins of the in-out variables that share a buffer, each with its home."""
        pins = (pin for node in self.blocks for pin in node.data_pins(False) if pin.name in node.in_outs)
        homes = {pin: self.flat.home(pin) for pin in pins}
        users = Counter(homes.values())
        return {pin: home for pin, home in homes.items() if home != pin or users[home] > 1}

    def _cell(self, home: Pin) -> Var:
        if home.is_input:
            own = self.values[home.instance][home.name]
            assert isinstance(own, Var)
            return own
        declared = self.builder.variables.get(f"{home.path}#buffer")
        return declared.var if declared else self.builder.hold(home, Role.BUFFER, "#buffer")

    def _declare(self, node: Node) -> None:
        builder = self.builder
        latched = {name for names in node.events(True).values() for name in names}
        inputs = {pin.name: pin for pin in node.data_pins(True)}
        outputs = {pin.name: pin for pin in node.data_pins(False)}
        self.values[node.path] = values = {}
        for name in node.slots:
            pin = inputs.get(name) or Pin(node.path, name, False)
            driven = name in latched and (pin in self.flat.feeds or self.flat.is_external(pin))
            changes = not pin.is_input or driven or name in outputs or name in self._assigned(node.block)
            values[name] = builder.hold(pin) if changes or builder.running else self.flat.initial(pin)
        for name, pin in outputs.items():
            own = values[name]
            assert isinstance(own, Var)
            if pin in self._sources and pin not in self._homes:
                # A composite's output is latched and sent in one step, so it is its own buffer.
                # So is a stand-in's that no event sends: a check picks what is on the wire, as a stimulus sets it.
                is_picked = self.flat.is_external(pin) and not node.is_sent_with_event(pin) and not builder.running
                is_own = (node.has_network or is_picked) and name not in inputs
                self._buffers[pin] = own if is_own else builder.hold(pin, Role.BUFFER, "#buffer")
            if self.flat.is_external(pin):
                self.offered[pin] = own

    def _show(self, node: Node) -> None:
        builder = self.builder
        pins = (*node.data_pins(False), *node.data_pins(True))
        if node.nature is Nature.WIRING:
            self.values[node.path] = {
                pin.name: self.offered.get(pin) or self.flat.wired(pin, self._held) or self.flat.initial(pin)
                for pin in pins
            }
        builder.show(node, self.values[node.path])
        for pin in pins:
            if pin in self.offered:
                builder.control(pin, self.offered[pin], *filter(None, [self._buffers.get(pin)]))
        for pin in (*node.event_pins(False), *node.event_pins(True)):
            builder.show_event(pin)

    def _held(self, pin: Pin) -> Expr | None:
        if self.flat.is_wiring(pin):
            return self.offered.get(pin)
        return self.values[pin.instance][pin.name] if pin.is_input else self._buffers[pin]

    def _entries(self, node: Node) -> Iterator[Entry]:
        """All that can ever wait for the block, in interface order."""
        builder = self.builder
        for pin in node.event_pins(True):
            if builder.running or pin in self.flat.origins or not pin.instance or pin in builder.terms.start:
                yield Entry(node, pin.name, Cause.INPUT)
        for pin in node.event_pins(False) if node.has_network else ():
            if pin in self.flat.origins:
                yield Entry(node, pin.name, Cause.LEAVING)
        if node.block.service in _NEWS:
            yield self.news(node)

    def news(self, node: Node) -> Entry:
        assert node.block.service
        return Entry(node, _NEWS[node.block.service], Cause.SERVICE)

    def make_timers(self) -> list[Timer]:
        return [
            Timer(self.builder, node, self.values[node.path]["DT"])
            for node in self.blocks
            if node.block.service in TIMERS
        ]

    def start(self) -> tuple[Part, ...]:
        """Cold starts come first. The initial states' actions do not run."""
        cold = [node for node in self.blocks if node.block.service is Service.RESTART]
        wired = [node for node in cold if Pin(node.path, "COLD", False) in self.flat.targets]
        body = [statement for node in wired for statement in self.post(self.news(node))]
        return (Part("", (*body, *(statement for pin in self.builder.terms.start for statement in self.fire(pin)))),)

    def fire(self, pin: Pin) -> Body:
        """An event that comes from outside the network."""
        node = self.flat.nodes[pin.instance]
        if node.nature is Nature.WIRING:
            return *self._arrive(pin), *self._deliver(pin)
        return self._arrive(pin) if pin.is_input else (Note(Happening.ACTIVE, node.path), *self.send(node, pin.name))

    def _arrive(self, pin: Pin) -> Body:
        node = self.flat.nodes[pin.instance]
        if node.nature is Nature.WIRING:
            return (Note(Happening.RECEIVED if pin.is_input else Happening.EMITTED, pin.instance, pin.name),)
        return self.post(Entry(node, pin.name, Cause.INPUT if pin.is_input else Cause.LEAVING))

    def _deliver(self, pin: Pin) -> Body:
        return tuple(statement for target in self.flat.reach(pin) for statement in self._arrive(target))

    def _send(self, node: Node, event: str) -> Body:
        copies = self.fill_buffers(node, node.events(False)[event])
        return Note(Happening.EMITTED, node.path, event), *copies, *self._deliver(Pin(node.path, event, False))

    def fill_buffers(self, node: Node, names: tuple[str, ...]) -> Body:
        pairs = ((self._buffers.get(Pin(node.path, name, False)), self.values[node.path].get(name)) for name in names)
        return tuple(assign(buffer, value) for buffer, value in pairs if buffer and value and buffer != value)

    def _sampled(self, entry: Entry) -> dict[str, Expr]:
        """The values that taking the entry copies, by pin."""
        node, is_input = entry.node, entry.cause is Cause.INPUT
        names = () if entry.cause is Cause.SERVICE else node.events(is_input)[entry.name]
        sampled = {}
        for pin in node.data_pins(is_input):
            if pin.name in names:
                outside = (self.offered.get(pin) or self._shared_with(pin)) if is_input else None
                if source := outside or self.flat.wired(pin, self._held, self.values[node.path][pin.name]):
                    sampled[pin.name] = source
        return sampled

    def _shared_with(self, pin: Pin) -> Var | None:
        """The buffer that an in-out reads. The first of a chain reads a wire from a plain pin, if it has one."""
        output = pin._replace(is_input=False)
        is_fed_first = self._homes.get(output) == output and pin in self.flat.feeds
        return self._buffers[output] if output in self._homes and not is_fed_first else None

    def take(self, entry: Entry) -> Body:
        """The step in which a block takes an entry, with its first transition."""
        node, values = entry.node, self.values[entry.node.path]
        body: list[Stmt] = [Note(Happening.ACTIVE, node.path)]
        body += (assign(values[name], source) for name, source in self._sampled(entry).items())
        if entry.cause is Cause.INPUT:
            return Note(Happening.RECEIVED, node.path, entry.name), *body, *self._react(node, entry.name)
        if node in self._unread:
            return *body, assign(self._unread[node], False), *self.channels.indicate(node)
        timing = self.timers.take_expiry(node) if node.block.service in TIMERS else ()
        return *body, *timing, *self.send(node, entry.name)

    def _react(self, node: Node, event: str) -> Body:
        if node.has_chart:
            return (self.charts[node].step({event: TRUE}, partial(self._enter, node)),)
        if node.has_network:
            return self._deliver(Pin(node.path, event, True))
        if node.nature is Nature.STAND_IN:
            return default_answer(self.builder, node, event, self.values, self.send) if self.builder.running else ()
        if node.block.service in TIMERS:
            return self.timers.react(node, event)
        return self.channels.react(node, event, self._publish(node) if node.block.service is Service.PUBLISH else ())

    def _publish(self, publisher: Node) -> Body:
        body: list[Stmt] = []
        for node, unread in self._unread.items():
            if (connected := self.channels.connected(publisher, node)) != FALSE:
                news = self.news(node)
                lost = news.lost("a second publication overwrote the data of the first before it was read")
                data = self.channels.receive(node, self.channels.payload(publisher))
                body += when(connected, (*when(unread, (lost,)), assign(unread, True), *data, *self.post(news)))
        return tuple(body)

    def _entering(self, node: Node, stage: int) -> Body:
        chart = self.charts[node]
        actions = chart.actions(stage, partial(self.send, node))
        return (*actions, *self.keep_busy(node, chart.goes_on(stage))) if self.can_be_busy(node) else actions

    def can_be_busy(self, node: Node) -> bool:
        return any(not branch.events for stage in node.block.stages for branch in stage.branches)

    def go_on(self, node: Node) -> Body:
        """The step in which a busy block takes a transition that needs no event."""
        step = self.charts[node].step({}, partial(self._enter, node), self.keep_busy(node, FALSE))
        return Note(Happening.ACTIVE, node.path), step

    def register_charts(self, is_busy: Callable[[Node], Expr], is_next: Callable[[Entry], Expr]) -> None:
        for node, chart in self.charts.items():
            values = self.values[node.path]
            chart.register(
                [
                    (is_busy(node) if self.can_be_busy(node) else FALSE, {}, None),
                    *((is_next(it), {it.name: TRUE}, values | self._sampled(it)) for it in self.entries[node]),
                ]
            )
