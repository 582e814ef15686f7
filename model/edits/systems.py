"""Edits of a system: applications, devices, resources and mapping."""

from __future__ import annotations

from blockwright.model import elements as e
from blockwright.model.edits import habits, mapped, wires
from blockwright.model.edits.change import Change, clone, edit
from blockwright.model.files import tags
from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document
from blockwright.model.files.names import chosen_name, fresh_name


@edit("Add Application")
def add_application(change: Change, name: str = "") -> None:
    system = _system(change)
    name = chosen_name(name, "App", top_names(system))
    node = change.announce(change.add(system.node, "Application", {"Name": name}))
    habits.identify(change, node)
    usual = "FBNetwork" if change.document.dialect is Dialect.FBDK else "SubAppNetwork"
    change.add(node, system.applications[0].network.node.tag if system.applications else usual)


@edit("Add Device")
def add_device(change: Change, position: e.Point, name: str = "", type_name: str = "FORTE_PC") -> None:
    system = _system(change)
    name = chosen_name(name, type_name.rpartition("::")[2], top_names(system))
    node = change.announce(change.add(system.node, "Device", {"Name": name, "Type": type_name}))
    change.set_position(node, position)
    habits.identify(change, node)


@edit("Add Resource")
def add_resource(change: Change, device: e.Device, name: str = "", type_name: str = "EMB_RES") -> None:
    device = change.now(device)
    name = chosen_name(name, type_name.rpartition("::")[2], [resource.name for resource in device.resources])
    node = change.announce(change.add(device.node, "Resource", {"Name": name, "Type": type_name}))
    change.set_position(node, e.Point(0, 0))
    habits.identify(change, node)
    change.add(node, "FBNetwork")


@edit("Change Type")
def set_type(change: Change, element: e.Device | e.Resource, type_name: str) -> None:
    node = change.now(element).node
    if node is change.document.root or not type_name.strip():
        raise change.refuse("Only a device or a resource inside a system has a type, and it needs one.")
    change.set(node, "Type", type_name.strip())


@edit("Map")
def set_mapping(change: Change, source: str, target: str) -> None:
    """Maps `Application.instance` to `Device.Resource`, or with no target unmaps it."""
    document, system = change.document, _system(change)
    old = [mapping for mapping in system.mappings if wires.same(mapping.source, source)]
    if target and len(old) == 1 and wires.within(old[0].target, target):
        return
    has_copies = _repeats_mapped_blocks(document)
    for mapping in old:
        mapped.unmap(change, mapping)
    if not target:
        return
    prefix, _, name = source.rpartition(".")
    network = next((found for path, found in document.networks() if wires.same(".".join(path), prefix)), None)
    instance = wires.instance_named(network, name) if network else None
    if network is None or instance is None or not mapped.path_of(document, instance):
        raise change.refuse(f"No application has a block '{source}'.")
    place = next(
        ((path, found) for path, found in mapped.resource_networks(document) if wires.same(path, target)), None
    )
    if place is None:
        raise change.refuse(f"There is no resource '{target}'.")
    node = change.add(system.node, "Mapping", {"From": mapped.path_of(document, instance), "To": place[0]})
    if has_copies:
        copy_name = _repeat(change, instance, place[1])
        if document.dialect is not Dialect.NXT or copy_name != instance.name:
            change.set(node, "To", f"{place[0]}.{copy_name}")
        _repeat_wires(change, network, instance.name)


def top_names(system: e.SystemDefinition) -> list[str]:
    return [node.get("Name", "") for node in system.node.iterchildren("Application", "Device", "Segment")]


def _system(change: Change) -> e.SystemDefinition:
    system = change.document.content
    if not isinstance(system, e.SystemDefinition):
        raise change.refuse("Only a system has applications, devices and mappings.")
    return system


def _repeats_mapped_blocks(document: Document) -> bool:
    placements = [
        found for mapping in mapped.mappings_of(document) if (found := mapped.placement_of(document, mapping))
    ]
    if placements:
        return any(placement.copy for placement in placements)
    return document.dialect not in (Dialect.FORDIAC_2, Dialect.FORDIAC_3)


def _repeat(change: Change, instance: e.Instance, resource: e.Network) -> str:
    """The copy of a subapplication has its interface only."""
    copy = clone(instance.node)
    for inner in list(copy.iterchildren(*tags.NETWORKS)):
        copy.remove(inner)
    name = fresh_name(instance.name, ["START", *(other.name for other in change.now(resource).instances)])
    copy.set("Name", name)
    habits.identify(change, change.put(resource.node, copy))
    return name


def _repeat_wires(change: Change, network: e.Network, name: str) -> None:
    for wire in change.now(network).connections:
        if wires.within(wire.source, name) or wires.within(wire.destination, name):
            mapped.repeat_wire(change, network, wire.kind, wire.source, wire.destination)
