"""The commands through which the environment acts on a network whose data travels through buffers."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from blockwright.engine.flatten import Node, Pin
from blockwright.engine.lowering.assumptions import Assumptions
from blockwright.engine.lowering.buffered import Buffered
from blockwright.engine.system import Actor, Command, Part, Pick, Role
from blockwright.engine.walk import mentioned
from blockwright.model.code import TRUE, Body, Expr, Var, when
from blockwright.model.datatypes import TIME
from blockwright.model.resolved import Nature

_A_DAY = 24 * 3600 * 10**9


@dataclass(frozen=True, slots=True)
class Offer:
    picks: tuple[Pick, ...]
    assume: Expr


class Outside:
    def __init__(self, network: Buffered) -> None:
        self._network = network
        self._builder = builder = network.builder
        pins = [pin for node in builder.nodes for side in (True, False) for pin in node.event_pins(side)]
        self._all_events = pins
        self.events = [pin for pin in pins if builder.flat.is_external(pin)]
        self.exists = bool(self.events or self._unsampled())
        self.assumptions = Assumptions(builder, network.offered, self.events)

    def _unsampled(self) -> dict[Node, list[Pin]]:
        """Data that can change with no event: a subapplication's inputs, and a stand-in's outputs with no WITH."""
        found: dict[Node, list[Pin]] = {}
        for pin in self._network.offered:
            node = self._builder.flat.nodes[pin.instance]
            if node.nature is Nature.WIRING or not (pin.is_input or node.is_sent_with_event(pin)):
                found.setdefault(node, []).append(pin)
        return found

    def _onto_wires(self, node: Node, data: Iterable[Pin]) -> Body:
        """An in-out variable has a buffer that others share, which no event of this block would fill."""
        return self._network.fill_buffers(node, tuple(pin.name for pin in data if not pin.is_input))

    def _offer(self, path: str, data: Iterable[Pin], events: dict[Pin, Expr]) -> Offer:
        """Picks for `data`, and for all that an assumption ties it to, so that an assumption never blocks an event."""
        offered = self._network.offered
        assume = self.assumptions.on_one_act(path, events)
        wanted, tied = set(data), mentioned([assume])
        picks = (self._builder.pick(pin, held) for pin, held in offered.items() if pin in wanted or held.name in tied)
        return Offer(tuple(picks), assume)

    def _sent_with(self, event: Pin) -> list[Pin]:
        node = self._builder.flat.nodes[event.instance]
        names = node.events(event.is_input)[event.name]
        return [pin for pin in node.data_pins(event.is_input) if pin.name in names or node.nature is Nature.WIRING]

    def add_firing(self) -> None:
        """In a run, any event can be fired at any time."""
        for pin in reversed(self._all_events):
            if pin.is_input or pin.path not in self._builder.controls:
                fire = Command(
                    f"fire {pin.path}", Actor.ENVIRONMENT, TRUE, (Part(pin.instance, self._network.fire(pin)),)
                )
                self._builder.control(pin, is_event=True, command=self._builder.add(fire))

    def add_one_at_a_time(self, may_act: Callable[[Node], Expr], fire: Callable[[Pin], Body], at_rest: Expr) -> None:
        """A command for each event and for unsampled data, and one for waiting, since inputs are not fair."""
        builder = self._builder
        for pin in self.events:
            offer = self._offer(pin.instance, self._sent_with(pin), {pin: TRUE})
            guard, parts = may_act(builder.flat.nodes[pin.instance]), (Part(pin.instance, fire(pin)),)
            command = Command(f"fire {pin.path}", Actor.ENVIRONMENT, guard, parts, offer.picks, offer.assume)
            builder.control(pin, is_event=True, command=builder.add(command))
        for node, data in self._unsampled().items():
            offer = self._offer(node.path, data, {})
            name, parts = f"set the data of {node.path or 'the root'}", (Part("", self._onto_wires(node, data)),)
            builder.add(Command(name, Actor.ENVIRONMENT, may_act(node), parts, offer.picks, offer.assume))
        if self.exists:
            builder.add(Command("wait", Actor.ENVIRONMENT, at_rest, (Part("", ()),)))

    def add_free_time(self) -> None:
        """Code that reads the clock must see any amount of time pass between two steps."""
        builder = self._builder
        if builder.clock:
            passed = builder.declare("#pause", TIME, 0, Role.INPUT, transient=True)
            parts, picks = (Part("", builder.advance_clock(passed)),), (Pick(passed, (0, _A_DAY)),)
            builder.add(Command("time passes", Actor.ENVIRONMENT, TRUE, parts, picks))
            builder.approximations.append("The clock may advance by any amount at any step.")

    def all_at_once(self, nodes: Iterable[Node]) -> tuple[Offer, Body]:
        """Any of these blocks' external events together, with any data, under the assumptions on those pins."""
        paths, offered = {node.path for node in nodes}, self._network.offered
        switches = {pin: switch for pin, switch in self._switches.items() if pin.instance in paths}
        data = (self._builder.pick(pin, held) for pin, held in offered.items() if pin.instance in paths)
        picks = (*map(Pick, switches.values()), *data)
        unsampled = ((node, pins) for node, pins in self._unsampled().items() if node.path in paths)
        body = tuple(it for node, pins in unsampled for it in self._onto_wires(node, pins))
        body += tuple(it for pin, switch in switches.items() for it in when(switch, self._network.fire(pin)))
        return Offer(picks, self.assumptions.on_pins_of(paths, switches)), body

    @cached_property
    def _switches(self) -> dict[Pin, Var]:
        builder = self._builder
        switches = {it: builder.flag(f"{it.path}#fired", Role.INPUT, it.instance, transient=True) for it in self.events}
        for pin, switch in switches.items():
            builder.control(pin, switch, is_event=True)
        return switches
