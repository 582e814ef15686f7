"""Automatic layout of networks and charts with Graphviz's `dot`. Positions are top left corners, in pixels."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model import geometry
from blockwright.model.dot import Box, Graph, Picture, packed
from blockwright.model.edits.change import Change, edit
from blockwright.model.edits.wires import straighten
from blockwright.model.files.document import Document
from blockwright.model.files.scale import Scale, usual_scale
from blockwright.model.geometry import LINE, BlockShape, Pins

if TYPE_CHECKING:
    from blockwright.model.project import Project

Interfaces = Callable[[e.Instance], e.Interface | Pins | None]

_CORNER = e.Point(9 * LINE, 2 * LINE)  # leaves room for the border's inputs
_GROUP_MARGIN = 2 * LINE
_LOOP = 44  # the height that each loop takes above its state
_LABEL_HEIGHT = 22
_HEAP = 2 * LINE  # blocks whose corners are nearer than this hide each other
_NEIGHBOURS = 12
_SCREEN = 1.6  # width for each height


def needs_layout(elements: Sequence[e.Instance | e.State]) -> bool:
    """Whether most of them have no place, or share theirs with another."""
    places = {element.position for element in elements} - {None}
    return bool(elements) and 2 * len(places) <= len(elements)


def is_heap(instances: Sequence[e.Instance], scale: Scale) -> bool:
    """Whether most blocks, though their coordinates differ, would be drawn on top of another."""
    spots = sorted(scale.to_pixels(each.position) for each in instances if each.position)
    heaped = {
        index
        for first, spot in enumerate(spots)
        for second, other in enumerate(spots[first + 1 : first + _NEIGHBOURS], first + 1)
        if other.x - spot.x < _HEAP and abs(other.y - spot.y) < _HEAP
        for index in (first, second)
    }
    return 2 * len(heaped) > len(instances)


def pins_from(project: Project, document: Document) -> Interfaces:
    """The pins of each block as the project knows them. A composite's adapter counts as a block of its name."""

    def pins(instance: e.Instance) -> Pins | None:
        element = document.element(instance.node)
        holder = document.parent(element) if element else None
        network = holder.network if isinstance(holder, e.BlockType | e.Instance) else holder
        if not isinstance(network, e.Network):
            return None
        wiring = project.wiring(document, network)
        if wiring.declared_name(instance.name) is None:
            return None
        face = wiring.face(instance.name)
        events, others = (
            [
                [pin.name for pin in side if (pin.kind is e.WireKind.EVENT) is is_event]
                for side in (face.inputs, face.outputs)
            ]
            for is_event in (True, False)
        )
        return Pins(*events, *others)

    return pins


def network_positions(
    network: e.Network, interfaces: Interfaces, adapters: Iterable[e.AdapterPin] = ()
) -> dict[Node, e.Point]:
    """Left to right with few crossings, for blocks, frames and the given adapters of a composite."""
    return {node: e.Point(box.x, box.y) for node, box in _network_boxes(network, interfaces, adapters, Scale()).items()}


def chart_positions(chart: e.Chart) -> dict[Node, e.Point]:
    """Each state's corner, and the point that each transition passes through. The initial state comes first."""
    pictures = [
        _chart_picture(chart, across=across) for across in ((True, False) if len(chart.states) < 60 else (False,))
    ]
    boxes = min(pictures, key=lambda picture: max(picture.width / _SCREEN, picture.height)).moved(2 * LINE, 2 * LINE)
    positions: dict[Node, e.Point] = {}
    for state in chart.states:
        box, shape, loops = boxes[state.node], geometry.state_shape(state), _loops(chart, state)
        positions[state.node] = e.Point(box.x + (box.width - shape.width) / 2, box.y + _LOOP * len(loops))
        for number, loop in enumerate(loops, 1):
            positions[loop.node] = e.Point(box.x + box.width / 2, positions[state.node].y - _LOOP * number + 8)
    labels = ((transition.node, boxes.get(transition.node)) for transition in chart.transitions)
    return positions | {node: e.Point(box.x + box.width / 2, box.y + box.height / 2) for node, box in labels if box}


def network_boxes(document: Document, network: e.Network, interfaces: Interfaces, scale: Scale) -> dict[Node, Box]:
    """Where the blocks, frames and adapters of a network go. This is the part that takes time."""
    return _network_boxes(network, interfaces, _adapters(document, network), scale)


@edit("Lay Out")
def place_network(change: Change, network: e.Network, boxes: Mapping[Node, Box]) -> None:
    _place_network(change, change.now(network), boxes, change.document.scale)


@edit("Lay Out")
def lay_out_chart(change: Change) -> None:
    _place_chart(change, change.document.chart_scale)


@edit("Lay Out")
def lay_out(change: Change, interfaces: Interfaces) -> None:
    """Every diagram of a file, at the scale at which its own tool shows it."""
    document = change.document
    scale = usual_scale(document.dialect)
    # All pins are looked up first, since each change makes a project look at the file anew.
    networks = [network for _, network in document.networks()]
    known = {
        block.node: interfaces(block)
        for network in networks
        for block in _blocks(network, _adapters(document, network))
    }
    for network in networks:
        _place_network(change, network, network_boxes(document, network, lambda block: known[block.node], scale), scale)
    _place_chart(change, scale)


def _place_network(change: Change, network: e.Network, boxes: Mapping[Node, Box], scale: Scale) -> None:
    for node, box in sorted(boxes.items(), key=lambda item: item[0].tag != "Group"):
        change.set_position(node, scale.to_file(box.x, box.y))
        if node.tag == "Group":
            for name, length in zip(("width", "height"), scale.to_file(box.width, box.height), strict=True):
                change.set_number(node, name, length)
    for wire in network.connections:
        straighten(change, wire.node)
    right = max((box.x + box.width for box in boxes.values()), default=0) + _CORNER.x
    for tag, x in (("Input", 0.0), ("Output", right)):
        for row, mark in enumerate(network.node.iterchildren(tag)):
            change.set_position(mark, scale.to_file(x, _CORNER.y + LINE * row))


def _place_chart(change: Change, scale: Scale) -> None:
    block = change.document.content
    if isinstance(block, e.BlockType) and block.kind is e.BlockKind.BASIC and block.chart:
        for node, point in chart_positions(block.chart).items():
            change.set_position(node, scale.to_file(*point))
            change.set_attribute(node, "Configuration.Transaction.BezierPoints", "")  # nxtSTUDIO's old curve


def _adapters(document: Document, network: e.Network) -> tuple[e.AdapterPin, ...]:
    owner = document.parent(network)
    if isinstance(owner, e.BlockType) and owner.kind is e.BlockKind.COMPOSITE:
        return (*owner.interface.sockets, *owner.interface.plugs)
    return ()


def _blocks(network: e.Network, adapters: Iterable[e.AdapterPin]) -> list[e.Instance]:
    drawn = (e.Instance(pin.name, pin.type_name, pin.parameters, node=pin.node) for pin in adapters)
    return [*drawn, *network.instances]


def _network_boxes(
    network: e.Network, interfaces: Interfaces, adapters: Iterable[e.AdapterPin], scale: Scale
) -> dict[Node, Box]:
    blocks, in_use = _blocks(network, adapters), geometry.pins_in_use(network)
    groups = {frame.name: frame.node for frame in network.frames if frame.name}
    graph = Graph(across=True, rank_gap=4 * LINE, node_gap=1.5 * LINE, cluster_margin=_GROUP_MARGIN + LINE / 2)
    shapes: dict[Node, BlockShape] = {}
    lefts: dict[Node, float] = {}
    fed = {wire.destination.partition(".")[0].lower() for wire in network.connections if "." not in wire.source}
    for block in sorted(blocks, key=lambda block: block.name.lower() not in fed):
        pins = interfaces(block)
        shape = geometry.block_shape(block.name, block.type_name, pins) if pins else geometry.least_shape(block, in_use)
        shapes[block.node] = shape
        lefts[block.node] = max((geometry.parameter_width(item.value) for item in block.parameters), default=0)
        graph.add_node(block.node, lefts[block.node] + shape.width, shape.height, groups.get(block.group))
    nodes = {block.name.lower(): block.node for block in reversed(blocks)}
    for wire in sorted(network.connections, key=lambda wire: wire.kind is not e.WireKind.EVENT):
        (first, _, output), (second, _, input_) = wire.source.partition("."), wire.destination.partition(".")
        source, destination = nodes.get(first.lower()), nodes.get(second.lower())
        if source is not None and destination is not None and output and input_:
            ports = _height_of(shapes[source].right, output), _height_of(shapes[destination].left, input_)
            graph.add_edge(source, destination, ports, weight=3 if wire.kind is e.WireKind.EVENT else 1)
    filled = {groups.get(block.group) for block in blocks}
    notes = [_frame_picture(frame, scale) for frame in network.frames if frame.node not in filled]
    boxes = packed([*notes, *graph.pictures()], 3 * LINE, _SCREEN).moved(*_CORNER)
    for name, node in groups.items():
        if members := [boxes[block.node] for block in blocks if block.group == name]:
            boxes[node] = Box.around(members, _GROUP_MARGIN)
    for node, shape in shapes.items():
        x, y = (round(value / (LINE / 2)) * LINE / 2 for value in (boxes[node].x + lefts[node], boxes[node].y))
        boxes[node] = Box(x, y, shape.width, shape.height)
    return boxes


def _frame_picture(frame: e.Frame, scale: Scale) -> Picture:
    size = scale.to_pixels(frame.size) if frame.size else e.Point(10 * LINE, 3 * LINE)
    return Picture.of({frame.node: Box(0, 0, abs(size.x), abs(size.y))})


def _height_of(pins: Mapping[str, float], end: str) -> float | None:
    name = end.partition(".")[0].lower()
    return next((height for pin, height in pins.items() if pin.lower() == name), None)


def _loops(chart: e.Chart, state: e.State) -> list[e.Transition]:
    name = state.name.lower()
    return [arrow for arrow in chart.transitions if arrow.source.lower() == name == arrow.destination.lower()]


def _label_width(transition: e.Transition) -> float:
    return geometry.label_width(transition.condition) + 36  # with its priority


def _chart_picture(chart: e.Chart, *, across: bool) -> Picture:
    """A transition is a node of its own, so that its label gets room."""
    graph = Graph(across=across, rank_gap=30, node_gap=26)
    depths = _depths(chart)
    for state in chart.states:
        shape, loops = geometry.state_shape(state), _loops(chart, state)
        graph.add_node(state.node, max([shape.width, *map(_label_width, loops)]), shape.height + _LOOP * len(loops))
    nodes = {state.name.lower(): state.node for state in reversed(chart.states)}
    for transition in chart.transitions:
        ends = [transition.source.lower(), transition.destination.lower()]
        if ends[0] != ends[1] and all(end in nodes for end in ends):
            first, last = sorted(ends, key=lambda end: depths.get(end, math.inf))
            lines = min(1 + len(transition.condition) // geometry.LONGEST_LABEL, 4)
            graph.add_node(transition.node, _label_width(transition), _LABEL_HEIGHT * lines)
            weight = 2 if first == ends[0] else 1
            graph.add_edge(nodes[first], transition.node, weight=weight)
            graph.add_edge(transition.node, nodes[last], weight=weight)
    return packed(graph.pictures(), 3 * LINE, _SCREEN)


def _depths(chart: e.Chart) -> dict[str, int]:
    """How many transitions each state is from the initial one."""
    depths = {state.name.lower(): 0 for state in chart.states[:1]}
    queue = list(depths)
    for name in queue:
        for transition in chart.transitions:
            if transition.source.lower() == name and (reached := transition.destination.lower()) not in depths:
                depths[reached] = depths[name] + 1
                queue.append(reached)
    return depths
