"""The tree of blocks as one list of instances, with wires that can be followed across boundaries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from blockwright.engine.system import join
from blockwright.model.code import Apply, Assign, Const, Expr, Inline, Member, Temp, converted
from blockwright.model.datatypes import DataType, Structure, Value, default
from blockwright.model.operators import fold
from blockwright.model.resolved import Block, End, Nature, Slot, Written


class Pin(NamedTuple):
    instance: str
    name: str
    is_input: bool

    @property
    def path(self) -> str:
        return join(self.instance, self.name)


class Feed(NamedTuple):
    """A data wire, as its destination sees it."""

    source: Pin
    source_members: tuple[int, ...]
    members: tuple[int, ...]
    negated: bool

    @property
    def is_plain(self) -> bool:
        return not (self.members or self.source_members or self.negated)

    def carried(self, value: Expr, datatype: DataType) -> Expr:
        value = fold(converted(_inside(value, self.source_members), datatype))
        return fold(Apply(datatype, "not", (value,))) if self.negated else value


@dataclass(eq=False)
class Node:
    path: str
    block: Block
    parameters: Mapping[str, Value]
    resource: str
    written: Written | None = None
    children: list[Node] = field(default_factory=list)

    @property
    def nature(self) -> Nature:
        return self.block.nature

    @property
    def has_chart(self) -> bool:
        return self.nature in (Nature.BASIC, Nature.SIMPLE)

    @property
    def has_network(self) -> bool:
        return self.nature in (Nature.COMPOSITE, Nature.WIRING)

    @cached_property
    def slots(self) -> dict[str, Slot]:
        signature = self.block.signature
        return {slot.name: slot for slot in (*signature.inputs, *signature.outputs, *self.block.internals)}

    @cached_property
    def in_outs(self) -> set[str]:
        signature = self.block.signature
        return {slot.name for slot in signature.inputs} & {slot.name for slot in signature.outputs}

    def events(self, is_input: bool) -> dict[str, tuple[str, ...]]:
        """The WITH list of each event on one side, in interface order."""
        signature = self.block.signature
        return {event.name: event.with_ for event in (signature.event_inputs if is_input else signature.event_outputs)}

    def is_sent_with_event(self, pin: Pin) -> bool:
        return any(pin.name in names for names in self.events(pin.is_input).values())

    def data_pins(self, is_input: bool) -> list[Pin]:
        signature = self.block.signature
        return [Pin(self.path, slot.name, is_input) for slot in (signature.inputs if is_input else signature.outputs)]

    def event_pins(self, is_input: bool) -> list[Pin]:
        return [Pin(self.path, name, is_input) for name in self.events(is_input)]


class Flat:
    """`nodes` has every instance by path in file order, each before those inside it. The root's path is ""."""

    def __init__(self, root: Block) -> None:
        self.nodes: dict[str, Node] = {}
        self.targets: dict[Pin, list[Pin]] = defaultdict(list)
        self.origins: dict[Pin, list[Pin]] = defaultdict(list)
        self.feeds: dict[Pin, list[Feed]] = defaultdict(list)
        self.root = self._add(Node("", root, {}, ""))

    def _add(self, node: Node) -> Node:
        self.nodes[node.path] = node

        def pin(end: End, is_source: bool) -> Pin:
            return Pin(join(node.path, end.instance), end.pin, is_input=is_source != bool(end.instance))

        for child in node.block.children:
            path, resource = join(node.path, child.name), child.resource or node.resource
            node.children.append(self._add(Node(path, child.block, child.parameters, resource, child.written)))
        for wire in node.block.event_wires:
            source, destination = pin(wire.source, True), pin(wire.destination, False)
            self.targets[source].append(destination)
            self.origins[destination].append(source)
        for wire in node.block.data_wires:
            feed = Feed(pin(wire.source, True), wire.source.members, wire.destination.members, wire.negated)
            self.feeds[pin(wire.destination, False)].append(feed)
        return node

    def slot(self, pin: Pin) -> Slot:
        return self.nodes[pin.instance].slots[pin.name]

    def is_wiring(self, pin: Pin) -> bool:
        return self.nodes[pin.instance].nature is Nature.WIRING

    def is_external(self, pin: Pin) -> bool:
        """Whether the environment drives the pin."""
        return not pin.instance if pin.is_input else self.nodes[pin.instance].nature is Nature.STAND_IN

    def reach(self, pin: Pin, passed: tuple[Pin, ...] = ()) -> Iterator[Pin]:
        """Where an event goes from `pin`, in order: the subapplication pins that it passes, and those that take it."""
        for target in self.targets.get(pin, ()):
            if target not in passed:
                yield target
                if self.is_wiring(target):
                    yield from self.reach(target, (*passed, target))

    def is_sent_to(self, pin: Pin, passed: tuple[Pin, ...] = ()) -> bool:
        """Whether a block or the environment is wired to an event pin. A subapplication's loose pin is neither."""
        origins = (origin for origin in self.origins.get(pin, ()) if origin not in passed)
        return any(
            not self.is_wiring(it) or self.is_external(it) or self.is_sent_to(it, (*passed, it)) for it in origins
        )

    def home(self, pin: Pin) -> Pin:
        """Where the value lives that in-out variables share along their wires.

        It is the output pin of the first in the chain, or the input pin of the composite at which the chain starts.
        """
        chain = [pin._replace(is_input=True)]
        while (feeds := self.feeds.get(chain[-1])) and feeds[0].is_plain:
            source = feeds[0].source
            node = self.nodes[source.instance]
            if source.name not in node.in_outs or self.slot(source).type != self.slot(pin).type:
                break
            if source.is_input and node.nature is Nature.COMPOSITE:
                return source
            if source.is_input and self.is_external(source):
                break
            goes_inside = self.is_wiring(source) and source in self.feeds
            source = source if goes_inside else source._replace(is_input=True)
            if source in chain:
                return min(chain[chain.index(source) :])._replace(is_input=False)
            chain.append(source)
        while chain[-1] in self.feeds and self.is_wiring(chain[-1]):  # only a block can read the wire that feeds it
            chain.pop()
        return chain[-1]._replace(is_input=False)

    def initial(self, pin: Pin) -> Const:
        """What the pin holds from the start. A parameter on a subapplication's pin holds for the pins behind it."""
        node, slot = self.nodes[pin.instance], self.slot(pin)
        given = self._given(pin, ()) if pin.is_input else None
        return given or Const(slot.type, node.parameters.get(pin.name, slot.initial))

    def _given(self, pin: Pin, passed: tuple[Pin, ...]) -> Const | None:
        node, slot = self.nodes[pin.instance], self.slot(pin)
        for feed in self.feeds.get(pin, ()):
            source = feed.source
            if self.is_wiring(source) and source not in passed and not feed.members and not self.is_external(source):
                given = self._given(source, (*passed, source))
                value = given and feed.carried(given, slot.type)
                if isinstance(value, Const):
                    return value
        if self.is_wiring(pin) and not self.feeds.get(pin):
            if pin.name in node.parameters:
                return Const(slot.type, node.parameters[pin.name])
            if slot.initial != default(slot.type):
                return Const(slot.type, slot.initial)
        return None

    def wired(
        self, pin: Pin, held: Callable[[Pin], Expr | None], base: Expr | None = None, passed: tuple[Pin, ...] = ()
    ) -> Expr | None:
        """The value on the wires into `pin`, or None if nothing drives them.

        `held` gives what a pin holds, or None for one that only hands on what reaches it. Where wires
        fill only some members of a structure, the others come from `base`.
        """
        value: Expr | None = None
        filled = Temp(self.slot(pin).type, f"{pin.path}#wired")
        members: list[Assign] = []
        for feed in self.feeds.get(pin, ()):
            source = held(feed.source)
            if source is None and feed.source not in passed:
                source = self.wired(feed.source, held, passed=(*passed, feed.source))
            if source is not None:
                target = _inside(filled, feed.members)
                source = feed.carried(source, target.type)
                if feed.members:
                    members.append(Assign(target, source))
                else:
                    value = source
        if members:
            return Inline(filled.type, (Assign(filled, value or base or self.initial(pin)), *members), filled)
        return value

    def constants(self, pin: Pin) -> set[Value] | None:
        """All that an input can be given, if that is only parameters and initial values."""
        start = self.initial(pin).value
        values: set[Value] = set()
        passed: set[Pin] = set()
        at = pin
        while feeds := self.feeds.get(at):
            passed.add(at)
            at, whole = feeds[0].source, feeds[0].is_plain
            node = self.nodes[at.instance]
            if not whole or not node.has_network or at in passed or self.slot(at).type != self.slot(pin).type:
                return None
            if node.nature is Nature.COMPOSITE:
                values.add(self.initial(at).value)
        return None if self.is_external(at) else values or {start}


def _inside(value: Expr, members: tuple[int, ...]) -> Expr:
    for position in members:
        assert isinstance(value.type, Structure)
        value = fold(Member(value.type.fields[position].type, value, position))
    return value
