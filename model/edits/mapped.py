"""Mappings. Most tools repeat a mapped block, with its wires, inside the resource: those copies follow each edit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from blockwright.model.edits.change import Change, clone
from blockwright.model.edits.wires import add_wire, find_wire, instance_named, remove_wires_at, same, within
from blockwright.model.elements import (
    Application,
    Connection,
    Element,
    Instance,
    Mapping,
    Network,
    SystemDefinition,
    WireKind,
)
from blockwright.model.files import tags
from blockwright.model.files.document import Document
from blockwright.model.project import Project


@dataclass(frozen=True, slots=True)
class Placement:
    """Where a mapping puts a block."""

    mapping: Mapping
    network: Network  # the resource's
    copy: Instance | None

    @property
    def name(self) -> str:
        """What the resource's wires call the block."""
        return self.copy.name if self.copy else self.mapping.source


def path_of(document: Document, element: Element) -> str:
    """`Application.sub.instance`, or "" for what is not in an application."""
    names: list[str] = []
    around: Element | None = element
    while isinstance(around, Instance | Network):
        if isinstance(around, Instance):
            names.insert(0, around.name)
        around = document.parent(around)
    return ".".join([around.name, *names]) if isinstance(around, Application) else ""


def mappings_of(document: Document) -> tuple[Mapping, ...]:
    content = document.content
    return content.mappings if isinstance(content, SystemDefinition) else ()


def resource_networks(document: Document) -> Iterator[tuple[str, Network]]:
    """By `Device.Resource`."""
    content = document.content
    for device in content.devices if isinstance(content, SystemDefinition) else ():
        for resource in device.resources:
            if resource.network is not None:
                yield f"{device.name}.{resource.name}", resource.network


def placement_of(document: Document, mapping: Mapping) -> Placement | None:
    for place, network in resource_networks(document):
        if within(mapping.target, place):
            own = mapping.target[len(place) + 1 :]
            names = [own] if own else [mapping.source]
            # In 4diac 3 a block of the same name is the resource's own.
            if not own and not document.dialect.is_fordiac:
                names.append(mapping.source.rpartition(".")[2])
            return Placement(mapping, network, next(filter(None, (instance_named(network, n) for n in names)), None))
    return None


def placement_at(document: Document, path: str) -> Placement | None:
    mapping = next((mapping for mapping in mappings_of(document) if path and same(mapping.source, path)), None)
    return None if mapping is None else placement_of(document, mapping)


def with_copy(document: Document, instance: Instance) -> list[Instance]:
    placement = placement_at(document, path_of(document, instance))
    return [instance, placement.copy] if placement and placement.copy else [instance]


def copied_ends(document: Document, network: Network, source: str, destination: str) -> tuple[Network, str, str] | None:
    """Where a wire is repeated, if both of its blocks have copies in one resource."""
    prefix = path_of(document, network) if mappings_of(document) else ""
    if not prefix:
        return None
    (first, _, output), (second, _, input_) = source.partition("."), destination.partition(".")
    start, end = placement_at(document, f"{prefix}.{first}"), placement_at(document, f"{prefix}.{second}")
    if start and end and start.copy and end.copy and start.network.node is end.network.node:
        return start.network, f"{start.name}.{output}", f"{end.name}.{input_}"
    return None


def unmap(change: Change, mapping: Mapping) -> None:
    placement = placement_of(change.document, mapping)
    if placement:
        remove_wires_at(change, placement.network, placement.name)
        if placement.copy:
            change.remove(placement.copy.node)
    change.remove(mapping.node)


def unmap_within(change: Change, path: str) -> None:
    """For a block or an application that is about to go."""
    if not path:
        return
    for mapping in mappings_of(change.document):
        if within(mapping.source, path):
            unmap(change, mapping)
    for _, network in resource_networks(change.document):
        if "." in path or not instance_named(network, path):
            remove_wires_at(change, network, path)


def repath(change: Change, old: str, new: str) -> None:
    """A block of an application has moved to another depth, and stays mapped as it was."""
    document = change.document
    for mapping in mappings_of(document):
        if within(mapping.source, old):
            placement = placement_of(document, mapping)
            change.set(mapping.node, "From", new + mapping.source[len(old) :])
            if placement and placement.copy and not original_of(document, placement.copy):
                change.set(mapping.node, "To", f"{mapping.target}.{placement.copy.name}")
    for _, network in resource_networks(document):
        for wire in network.connections:
            for name, end in (("Source", wire.source), ("Destination", wire.destination)):
                if within(end, old) and not any(within(end, block.name) for block in network.instances):
                    change.set(wire.node, name, new + end[len(old) :])


def resource_of(document: Document, path: str) -> str:
    """The `Device.Resource` to which exactly this block is mapped, or ""."""
    placement = placement_at(document, path)
    return placement.mapping.resource if placement else ""


def original_of(document: Document, copy: Instance) -> Mapping | None:
    """The mapping that put this block into its resource."""
    placements = (placement_of(document, mapping) for mapping in mappings_of(document))
    return next((found.mapping for found in placements if found and found.copy and found.copy.node is copy.node), None)


def wires_in_resource(document: Document, network: Network, placement: Placement) -> list[Connection]:
    """Those at a mapped block that only its resource knows. `network` is where the block is drawn."""
    copies = (copied_ends(document, network, wire.source, wire.destination) for wire in network.connections)
    repeated = {(ends[1].lower(), ends[2].lower()) for ends in copies if ends}
    return [
        wire
        for wire in placement.network.connections
        if (ends := (wire.source.lower(), wire.destination.lower())) not in repeated
        and any(end.rpartition(".")[0] == placement.name.lower() for end in ends)
    ]


def repeat_wire(
    change: Change, network: Network, kind: WireKind, source: str, destination: str, project: Project | None = None
) -> None:
    copied = copied_ends(change.document, network, source, destination)
    if copied and not find_wire(copied[0], kind, *copied[1:]):
        add_wire(change, copied[0].node, kind, copied[1], copied[2], project)


def remove_repeated_wire(change: Change, network: Network, wire: Connection) -> None:
    copied = copied_ends(change.document, network, wire.source, wire.destination)
    if copied and (copy := find_wire(copied[0], wire.kind, *copied[1:])):
        change.remove_with_section(copy.node)


def repeat_interface(change: Change, owner: Element | None) -> None:
    """After a change to the pins of an inline subapplication, which its copy declares too."""
    if not isinstance(owner, Instance) or (interface := tags.child(owner.node, *tags.INTERFACES)) is None:
        return
    original, *copies = with_copy(change.document, change.now(owner))
    for copy in copies:
        if copy.interface != original.interface and (outdated := tags.child(copy.node, *tags.INTERFACES)) is not None:
            change.put_beside(clone(interface), outdated, after=True)
            change.remove(outdated)
