"""The ways by which wires lead through the pins of a block that has a network inside."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from blockwright.model.edits.wires import same, within
from blockwright.model.elements import Connection, Network, WireKind
from blockwright.model.project.faces import Pin
from blockwright.model.project.wiring import Wiring


@dataclass(frozen=True, slots=True, eq=False)
class _Hop:
    """A wire on either side. An end at the border is a pin, with no block's name before it."""

    wire: Connection
    is_inner: bool
    source: str
    destination: str
    from_border: bool
    to_border: bool


class Route(NamedTuple):
    """From a block to a block, with the wires at its two ends."""

    source: str
    destination: str
    first: Connection
    last: Connection
    negated: bool


class Passages:
    def __init__(self, outer: Wiring, name: str, inner: Network, names: Mapping[str, str]) -> None:
        """`name` is the block's. `names` has what each block inside is to be called, under its name in lower case."""
        self.face = outer.face(name)
        self._outer, self._name, self._names = outer, name, names
        self._hops = [*map(self._inner_hop, inner.connections)]
        self._hops[:0] = (self._outer_hop(wire, name) for wire in outer.network.connections)

    def add(self, wire: Connection, alias: str) -> None:
        """A wire of another network, which knows the block as `alias`."""
        self._hops.append(self._outer_hop(wire, alias))

    def routes(self) -> Iterator[Route]:
        """Those that run inside or through the border, in the order of their wires."""
        for hop in self._hops:
            if not hop.from_border and (hop.is_inner or hop.to_border):
                yield from self._onwards(Route(hop.source, "", hop.wire, hop.wire, False), hop, ())

    def routes_of_value(self, pin: Pin) -> Iterator[Route]:
        """Where a data pin's own value goes: nowhere, if a wire feeds it."""
        hops = [hop for hop in self._hops if hop.wire.kind is WireKind.DATA]
        feeders = (hop for hop in hops if hop.to_border and (pin.in_out or hop.is_inner != pin.is_input))
        if not any(within(hop.destination, pin.name) for hop in feeders):
            for hop in hops:
                if hop.from_border and hop.is_inner == pin.is_input and same(hop.source, pin.name):
                    yield from self._onwards(Route("", "", hop.wire, hop.wire, False), hop, ())

    def pin_named(self, text: str, *, is_source: bool) -> str:
        """As the block declares it, though the file may name it by its ID."""
        found = self._outer.end(f"{self._name}.{text}", is_source)
        return str(found).partition(".")[2] if found else text

    def _onwards(self, route: Route, hop: _Hop, seen: tuple[_Hop, ...]) -> Iterator[Route]:
        route = route._replace(destination=hop.destination, last=hop.wire, negated=route.negated != hop.wire.negated)
        if not hop.to_border:
            yield route
            return
        for after in self._hops:
            is_next = after.from_border and after.is_inner != hop.is_inner and after.wire.kind is hop.wire.kind
            if not is_next or after in seen:
                continue
            # Either wire may take only a member of the structure at the pin.
            if within(after.source, hop.destination):
                source = route.source + after.source[len(hop.destination) :]
                yield from self._onwards(route._replace(source=source), after, (*seen, after))
            elif within(hop.destination, after.source):
                for each in self._onwards(route, after, (*seen, after)):
                    yield each._replace(destination=each.destination + hop.destination[len(after.source) :])

    def _outer_hop(self, wire: Connection, name: str) -> _Hop:
        def end(text: str, *, is_source: bool) -> tuple[str, bool]:
            is_here = within(text, name) and not same(text, name)
            pin = text.split(".", name.count(".") + 1)[-1]
            return (self.pin_named(pin, is_source=is_source) if is_here else text), is_here

        (source, starts), (destination, ends) = end(wire.source, is_source=True), end(wire.destination, is_source=False)
        return _Hop(wire, False, source, destination, starts, ends)

    def _inner_hop(self, wire: Connection) -> _Hop:
        (source, starts), (destination, ends) = self._inner_end(wire.source), self._inner_end(wire.destination)
        return _Hop(wire, True, source, destination, starts, ends)

    def _inner_end(self, end: str) -> tuple[str, bool]:
        """One that names neither a block nor a pin stays as it is: it may be START, or a literal."""
        name, dot, pin = end.partition(".")
        if dot and name.lower() in self._names:
            return f"{self._names[name.lower()]}.{pin}", False
        own = self.face.pin(name)
        return end, own is not None and not (dot and own.kind is WireKind.EVENT)
