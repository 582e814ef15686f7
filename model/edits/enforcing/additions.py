"""The blocks that an enforcer brings into a network, and the wires to them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress

from lxml import etree

from blockwright.model import elements as e
from blockwright.model.edits import mapped, networks, systems, wires
from blockwright.model.edits.change import Change, clone
from blockwright.model.edits.enforcing.plant import Block, End, Link, Place, Plant, joined
from blockwright.model.files import tags
from blockwright.model.files.names import fresh_name
from blockwright.model.geometry import LINE, Pins, block_shape
from blockwright.model.layout import pins_from

_MARK = "Enforcement by "  # starts the comment of each, which then names the enforcer
_ROUTE = "FirstRoute"
_COLUMN_PITCH = 420  # pixels


def mark_of(enforcer: str) -> str:
    return _MARK + enforcer


def is_addition(instance: e.Instance) -> bool:
    return instance.comment.startswith(_MARK)


class Additions:
    """New blocks stand in columns below what their network holds."""

    def __init__(self, change: Change, plant: Plant, enforcer: str) -> None:
        self._change, self._plant, self._mark = change, plant, mark_of(enforcer)
        self._corners = {network: self._corner(network) for network in plant.networks}
        self._heights: dict[tuple[str, int], float] = {}
        self._taken = [instance.name for _, it in plant.document.networks() for instance in it.instances]

    def _corner(self, path: str) -> e.Point:
        document, network = self._plant.document, self._plant.networks[path]
        pins, to_pixels = pins_from(self._plant.project, document), document.scale.to_pixels
        boxes = [
            (to_pixels(it.position), block_shape(it.name, it.type_name, pins(it) or Pins()).height)
            for it in network.instances
            if it.position
        ]
        boxes += [(to_pixels(it.position), to_pixels(it.size).y) for it in network.frames if it.position and it.size]
        bottom = max((corner.y + height for corner, height in boxes), default=0)
        return e.Point(min((corner.x for corner, _ in boxes), default=0), bottom + 6 * LINE)

    def start_amid(self, network: str, blocks: Iterable[Block]) -> None:
        """Puts a network's first column midway between these blocks."""
        instances = (self._plant.instances.get(block) for block in blocks if block.network == network)
        if lefts := [self._plant.document.scale.to_pixels(it.position).x for it in instances if it and it.position]:
            self._corners[network] = e.Point((min(lefts) + max(lefts)) / 2, self._corners[network].y)

    def add(self, place: Place, name: str, type_name: str, column: int, rows: int, given: Mapping[str, str]) -> Block:
        """`rows` is the number of pins on its longer side."""
        change, plant = self._change, self._plant
        network, corner = plant.networks[place.network], self._corners[place.network]
        name = fresh_name(name, [*self._taken, *networks.names_in(plant.document, network)])
        self._taken.append(name)
        height = self._heights.get((place.network, column), 0)
        self._heights[place.network, column] = height + (rows + 5) * LINE
        position = plant.document.scale.to_file(corner.x + column * _COLUMN_PITCH, corner.y + height)

        def put(into: e.Network) -> e.Instance:
            node = networks.new_instance(change, into, type_name, position, name, plant.project)
            change.set(node, "Comment", self._mark)
            for pin, value in given.items():
                networks.write_parameter(change, node, pin, value, plant.project)
            instance = plant.document.element(node)
            assert isinstance(instance, e.Instance)
            return instance

        change.announce(put(network).node)
        block = Block(place.network, name)
        if place.resource and place.resource != plant.resource(place.network):
            if mapped.mappings_of(plant.document):
                change.run(systems.set_mapping(plant.document, block.path, place.resource))
            else:  # the file says what runs where only by repeating the blocks
                put(next(site.network for site in plant.sites if site.name == place.resource))
        return block


def _put_route_by(change: Change, wire: e.Connection) -> None:
    """Bends fit only the source that they were drawn from, so they wait in an attribute until the wire has it again."""
    route = etree.Element("Route", {name: value for name in wires.BENDS if (value := wire.node.get(name))})
    route.extend(map(clone, wire.node.iterchildren(*wires.ROUTES)))
    if route.attrib or len(route):
        route.set("Source", wire.source)
        if not tags.attribute(wire.node, _ROUTE):
            change.set_attribute(wire.node, _ROUTE, etree.tostring(route, encoding="unicode"))
        wires.straighten(change, wire.node)


def _take_route_up(change: Change, wire: e.Connection, source: str) -> None:
    with suppress(etree.XMLSyntaxError):
        route = etree.fromstring(tags.attribute(wire.node, _ROUTE), etree.XMLParser(resolve_entities=False))
        if wires.same(route.get("Source", ""), source):
            change.set_attribute(wire.node, _ROUTE, "")
            for name in filter(wires.BENDS.__contains__, map(str, route.attrib)):
                change.set(wire.node, name, route.get(name))
            for points in route.iterchildren(*wires.ROUTES):
                change.put(wire.node, clone(points))


class Wirer:
    """Changes wires in the application and where resources repeat them. The blocks must all be there."""

    def __init__(self, change: Change, plant: Plant) -> None:
        self._change, self._plant = change, plant
        self._links = list(plant.links())

    def connect(self, kind: e.WireKind, source: End, destination: End) -> None:
        network = self._plant.networks[source.block.network]
        start, goal = (joined(end.block.name, end.pin) for end in (source, destination))
        wires.add_wire(self._change, network.node, kind, start, goal, self._plant.project)
        self._repeat(kind, source, destination)

    def feed(self, link: Link, source: End) -> None:
        """Gives a wire another source. It keeps its place in the order, which decides who gets an event first."""
        change, plant, wire = self._change, self._plant, link.wire
        if link.site is None:
            text = joined(source.block.name, source.pin)
        elif self._belongs(link, source):
            text = plant.spelt_in_resource(source, wire.source)
        else:
            change.remove_with_section(wire.node)
            return
        _put_route_by(change, wire)
        wires.set_ends(change, wire.node, text + link.member, None, plant.project)
        _take_route_up(change, wire, text + link.member)
        if link.site is None and link.source and link.destination:
            before, after = (plant.resource(end.block.path) for end in (link.source, source))
            if before != after and not link.member:
                self._repeat(wire.kind, source, link.destination)

    def _belongs(self, link: Link, source: End) -> bool:
        """Whether a resource keeps its wire. One that only repeats the application's goes with its source's copy."""
        plant, ends = self._plant, (link.source, link.destination)
        assert link.site
        if resource := plant.resource(source.block.path):
            return resource == link.site.name
        is_copy = all(end and plant.copy_of(end.block) for end in ends)
        return not (is_copy and any(it.site is None and (it.source, it.destination) == ends for it in self._links))

    def _repeat(self, kind: e.WireKind, source: End, destination: End) -> None:
        first, second = self._plant.copy_of(source.block), self._plant.copy_of(destination.block)
        if first and second and first[0] is second[0]:
            ends = joined(first[1].name, source.pin), joined(second[1].name, destination.pin)
            wires.add_wire(self._change, first[0].network.node, kind, *ends, project=self._plant.project)
