"""Edits that apply to elements of any kind."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.edits import mapped
from blockwright.model.edits.change import Change, edit
from blockwright.model.edits.wires import remove_wires, remove_wires_at, same, within
from blockwright.model.files import tags

ALGORITHM_ORDER = "FBType.Basic.Algorithm.Order"  # nxtSTUDIO's list of a block's algorithms


@edit("Move")
def move(change: Change, positions: Mapping[e.Element, e.Point] | Iterable[tuple[e.Element, e.Point]]) -> None:
    """A group takes its members along. Pairs serve where two elements are equal, as twin transitions are."""
    pairs = list(positions.items() if isinstance(positions, Mapping) else positions)
    for element, position in sorted(pairs, key=lambda pair: not isinstance(pair[0], e.Frame)):
        change.set_position(change.now(element).node, position)


@edit("Edit Comment")
def set_comment(change: Change, element: e.Element, text: str) -> None:
    node = change.now(element).node
    if text.splitlines() != node.get("Comment", "").splitlines():
        change.set(node, "Comment", text if text or node.tag == "Comment" else None)


@edit("Reorder")
def reorder(change: Change, element: e.Element, index: int) -> None:
    """Gives an element that index among those of its kind in the same list."""
    node = change.now(element).node
    parent = node.getparent()
    if parent is None:
        raise change.refuse("That element is not part of a list.")
    change.put_at(node, parent.iterchildren(*(tags.INSTANCES if node.tag in tags.INSTANCES else (node.tag,))), index)


@edit("Delete")
def delete(change: Change, elements: Iterable[e.Element]) -> None:
    """Whatever would be left hanging in this file goes too: wires, mappings, transitions, WITH and actions."""
    for stale in list(elements):
        element = change.document.element(stale.node)
        if element is None:
            continue
        parent = change.document.parent(element)
        if parent is None or isinstance(element, e.Network) or element.node.tag == "FunctionBody":
            raise change.refuse("That cannot be deleted from its own file.")
        _delete(change, element, parent)
        if isinstance(element, e.Event | e.Variable | e.AdapterPin):
            mapped.repeat_interface(change, parent)


def _delete(change: Change, element: e.Element, parent: e.Element) -> None:
    match element, parent:
        case e.Instance(), e.Network():
            _release_instance(change, element, parent)
        case e.Connection(), e.Network():
            mapped.remove_repeated_wire(change, parent, element)
        case e.Frame(), e.Network():
            members = [instance for instance in parent.instances if element.name and instance.group == element.name]
            join_group(change, members, "")
        case e.State(), e.Chart() if sum(same(state.name, element.name) for state in parent.states) == 1:
            for transition in parent.transitions:
                if same(transition.source, element.name) or same(transition.destination, element.name):
                    change.remove(transition.node)
        case e.Event() | e.Variable() | e.AdapterPin(), e.BlockType() | e.Instance():
            _release_pin(change, element, parent)
        case e.Algorithm(), e.BlockType() if element.node.tag == "Algorithm":
            _clear_actions(change, parent, "Algorithm", element.name)
            list_algorithms(change, element.node, without=element.name)
        case e.Application(), _:
            mapped.unmap_within(change, element.name)
        case e.Device(), _:
            _release_target(change, element.name)
        case e.Resource(), e.Device():
            _release_target(change, f"{parent.name}.{element.name}")
        case e.Mapping(), _:
            mapped.unmap(change, element)
    section = element.node.getparent()
    is_listed = section is not None and (section.tag.endswith(("Vars", "puts", "Connections", "Sockets", "Plugs")))
    (change.remove_with_section if is_listed else change.remove)(element.node)


def _release_instance(change: Change, instance: e.Instance, network: e.Network) -> None:
    document = change.document
    if sum(same(other.name, instance.name) for other in network.instances) > 1:
        return  # the wires are those of its namesake as well
    remove_wires_at(change, network, instance.name)
    mapped.unmap_within(change, mapped.path_of(document, instance))
    if isinstance(document.parent(network), e.Resource) and (mapping := mapped.original_of(document, instance)):
        change.remove(mapping.node)


def _release_pin(change: Change, pin: e.Event | e.Variable | e.AdapterPin, owner: e.BlockType | e.Instance) -> None:
    pins = list(tags.pins_of(owner.node))
    if pin.node not in pins:
        return
    section = pin.node.getparent()
    sides = "" if section is None else section.tag
    is_input, is_output = "Output" not in sides and sides != "Plugs", "Input" not in sides and sides != "Sockets"
    is_alone = sum(same(other.get("Name", ""), pin.name) for other in pins) == 1

    def is_at(wire: e.Connection, prefix: str, *, inside: bool) -> bool:
        """Between namesakes, the kind and the side decide. Seen from inside, an input is a source."""
        fits = (wire.kind is e.WireKind.EVENT) == isinstance(pin, e.Event)
        ends = zip(
            (wire.source, wire.destination), (is_input, is_output) if inside else (is_output, is_input), strict=True
        )
        return any(within(end, prefix) and (is_alone or (fits and on_its_side)) for end, on_its_side in ends)

    if owner.network is not None:
        remove_wires(change, owner.network, lambda wire: is_at(wire, pin.name, inside=True))
        for mark in list(owner.network.node.iterchildren(*tags.BORDER_MARKS)):
            if is_alone and same(mark.get("Name", ""), pin.name):
                change.remove(mark)
    if isinstance(pin, e.Variable):
        for event in pins:
            for link in list(event.iterchildren("With")):
                if is_alone and same(link.get("Var", ""), pin.name):
                    change.remove(link)
    elif isinstance(owner, e.BlockType) and (is_output or isinstance(pin, e.AdapterPin)):
        _clear_actions(change, owner, "Output", pin.name)
    if isinstance(owner, e.Instance) and isinstance(outer := change.document.parent(owner), e.Network):
        remove_wires(change, outer, lambda wire: is_at(wire, f"{owner.name}.{pin.name}", inside=False))
        if placement := mapped.placement_at(change.document, mapped.path_of(change.document, owner)):
            there = f"{placement.name}.{pin.name}"
            remove_wires(change, placement.network, lambda wire: is_at(wire, there, inside=False))
        for holder in mapped.with_copy(change.document, owner):
            for parameter in list(holder.node.iterchildren("Parameter")):
                if is_input and same(parameter.get("Name", ""), pin.name):
                    change.remove(parameter)


def _clear_actions(change: Change, block: e.BlockType, part: str, name: str) -> None:
    for action in list(block.chart.node.iter("ECAction")) if block.chart else ():
        if name and within(action.get(part, ""), name):
            change.set(action, part, None)
            if not action.get("Algorithm") and not action.get("Output"):
                change.remove(action)


def _release_target(change: Change, place: str) -> None:
    root = change.document.root
    for tag, name in (("Mapping", "To"), ("Link", "CommResource")):
        for node in list(root.iterchildren(tag)):
            if within(node.get(name, ""), place):
                change.remove(node)


def top_left(positions: Iterable[e.Point | None]) -> e.Point:
    points = [point for point in positions if point] or [e.Point(0, 0)]
    return e.Point(min(point.x for point in points), min(point.y for point in points))


def join_group(change: Change, instances: Iterable[e.Instance], group: str) -> None:
    """The blocks stay where they are, though their coordinates now count from elsewhere."""
    for instance in [change.now(instance) for instance in instances]:
        change.set_attribute(instance.node, "GroupName", group)
        if instance.position:
            change.set_position(instance.node, instance.position)


def list_algorithms(change: Change, algorithm: Node, *, without: str = "") -> None:
    """Adds an algorithm to nxtSTUDIO's list if the file has one, or takes a name off it."""
    body = algorithm.getparent()
    order = None if body is None else tags.attribute_node(body, ALGORITHM_ORDER)
    if order is not None:
        names = [name for name in order.get("Value", "").split(",") if name and not same(name, without)]
        change.set(order, "Value", ",".join(names if without else [*names, algorithm.get("Name", "")]))
