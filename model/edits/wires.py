"""The ends of wires, and adding and removing wires in any dialect's spelling."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from lxml.etree import Element as new_node
from lxml.etree import _Element as Node

from blockwright.model.edits.change import Change
from blockwright.model.edits.habits import block_type_of
from blockwright.model.elements import Connection, Instance, Network, WireKind
from blockwright.model.files import tags
from blockwright.model.project.faces import is_standard

if TYPE_CHECKING:
    from blockwright.model.project import Project

BENDS = ("dx1", "dx2", "dy")  # 4diac's attributes
ROUTES = ("Points", "BendPoints")  # the elements of other tools

_SECTIONS = {kind: tag for tag, kind in tags.WIRE_KINDS.items()}


def same(one: str, other: str) -> bool:
    """Whether two names or paths are the same."""
    return one.replace("$", "").lower() == other.replace("$", "").lower()


def within(path: str, prefix: str) -> bool:
    """Whether a path is `prefix`, or goes on from it."""
    return f"{path}.".replace("$", "").lower().startswith(f"{prefix}.".lower())


def block_at(end: str) -> str | None:
    """The block that a wire's end names, in lower case. None for a pin of the border."""
    name, dot, _ = end.partition(".")
    return name.lower() if dot else None


def instance_named(network: Network, name: str) -> Instance | None:
    return next((instance for instance in network.instances if same(instance.name, name)), None)


def find_wire(network: Network, kind: WireKind, source: str, destination: str) -> Connection | None:
    alike = (wire for wire in network.connections if wire.kind is kind and same(wire.source, source))
    return next((wire for wire in alike if same(wire.destination, destination)), None)


def put_wire(change: Change, network: Node, kind: WireKind, wire: Node) -> Node:
    return change.put(change.section(network, _SECTIONS[kind]), wire)


def add_wire(
    change: Change, network: Node, kind: WireKind, source: str, destination: str, project: Project | None = None
) -> Node:
    wire = put_wire(change, network, kind, new_node("Connection"))
    set_ends(change, wire, source, destination, project)
    return wire


def set_ends(
    change: Change, wire: Node, source: str | None, destination: str | None, project: Project | None = None
) -> None:
    """None leaves an end as it is."""
    network = next(wire.iterancestors(*tags.NETWORKS))
    for name, end in (("Source", source), ("Destination", destination)):
        if end is not None:
            change.set(wire, name, _by_id(change, network, end, project) if change.document.names_by_id else end)


def straighten(change: Change, wire: Node) -> None:
    for name in BENDS:
        change.set(wire, name, None)
    for route in list(wire.iterchildren(*ROUTES)):
        change.remove(route)


def remove_wires(change: Change, network: Network, doomed: Callable[[Connection], bool]) -> None:
    for wire in change.now(network).connections:
        if doomed(wire):
            change.remove_with_section(wire.node)


def remove_wires_at(change: Change, network: Network, prefix: str) -> None:
    remove_wires(change, network, lambda wire: within(wire.source, prefix) or within(wire.destination, prefix))


def pin_by_id(change: Change, instance: Node, pin: str, project: Project | None) -> str:
    """A pin's ID, or its name if it has none or its type is not at hand."""
    block = change.document.element(instance)
    if isinstance(block, Instance) and is_standard(block):
        return pin.lstrip("$")
    definition = block_type_of(project, change.document, instance.get("Type", ""))
    pins = tags.pins_of(definition.node if definition else instance)
    return next((found.get("ID") for found in pins if same(found.get("Name", ""), pin)), None) or pin.lstrip("$")


def _by_id(change: Change, network: Node, end: str, project: Project | None) -> str:
    first, dot, pin = end.partition(".")
    owner = network.getparent()
    candidates = [
        *network.iterchildren(*tags.INSTANCES, *tags.BORDER_MARKS),
        *(() if owner is None else tags.pins_of(owner)),
    ]
    holder = next((node for node in candidates if node.get("ID") and same(node.get("Name", ""), first)), None)
    if holder is None:
        return end
    return f"${holder.get('ID')}{dot}{pin_by_id(change, holder, pin, project) if dot else ''}"
