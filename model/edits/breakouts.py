"""Blocks that stand for a composite's adapters once it is expanded.

Only the owner of an adapter can wire its single pins. A breakout owns the adapter, and has its pins as plain ones.
"""

from __future__ import annotations

from dataclasses import replace

from lxml import etree

from blockwright.model import elements as e
from blockwright.model.edits import wires
from blockwright.model.edits.change import Change, clone
from blockwright.model.edits.edit import Log
from blockwright.model.edits.interfaces import PIN_SECTIONS, Section, new_pin
from blockwright.model.files.document import Document
from blockwright.model.files.names import fresh_name
from blockwright.model.project import Project
from blockwright.model.project.faces import Face


def with_breakouts(
    project: Project, change: Change, home: Document, interface: e.Interface, network: e.Network
) -> e.Network:
    """A network of `home` as if each adapter whose pins it wires were a block. Types that this needs are made."""
    ends = [end for wire in network.connections for end in (wire.source, wire.destination) if "." in end]
    blocks, links = [], []
    for adapter in (*interface.sockets, *interface.plugs):
        if not any(wires.within(end, adapter.name) for end in ends):
            continue
        face, is_socket = project.wiring(home, network).face(adapter.name), adapter in interface.sockets
        if face.found is None:
            message = (
                f"The pins of the adapter '{adapter.name}' are wired, but its type '{adapter.type_name}' is missing."
            )
            raise change.refuse(message, "Add its folder to the study's libraries.")
        link = fresh_name("socket" if is_socket else "plug", (pin.name for pin in face.pins))
        type_name = _breakout_type(project, change, face, link, is_socket=is_socket)
        node = etree.Element("FB", Name=adapter.name, Type=type_name)
        node.extend(clone(parameter.node) for parameter in adapter.parameters)
        blocks.append(e.Instance(adapter.name, type_name, position=adapter.position or e.Point(0, 0), node=node))
        pair = (adapter.name, f"{adapter.name}.{link}")[:: 1 if is_socket else -1]
        links.append(e.Connection(e.WireKind.ADAPTER, pair[0], pair[1], node=etree.Element("Connection")))
    return replace(network, instances=(*network.instances, *blocks), connections=(*network.connections, *links))


def _breakout_type(project: Project, change: Change, face: Face, link: str, *, is_socket: bool) -> str:
    """The name of one that is there already, or of a new one beside the document."""
    assert face.found is not None
    name, taken = f"{face.found.definition.name}_{'Socket' if is_socket else 'Plug'}", []
    beside = change.document.path
    while True:
        path, found = beside and beside.with_name(f"{name}.fbt"), project.find(name, change.document)
        breakout = Document.new(e.BlockKind.COMPOSITE, name, path)
        _fill(Change(breakout, Log()), face, link, is_socket=is_socket)
        if found is None and not (path and path.exists()):
            change.add_type(project, breakout)
            return name
        if found and found.definition == breakout.content:
            return name
        taken.append(name)
        name = fresh_name(name, taken)


def _fill(change: Change, face: Face, link: str, *, is_socket: bool) -> None:
    assert face.found is not None
    owner, adapter = change.document.content, face.found.definition
    assert isinstance(owner, e.BlockType) and owner.network is not None
    full_name = f"{adapter.package}::{adapter.name}" if adapter.package else adapter.name
    change.set(owner.node, "Comment", f"The pins of {adapter.name}, one by one")
    node = new_pin(change, owner, Section.SOCKETS if is_socket else Section.PLUGS, link, full_name)
    change.set_position(node, e.Point(0, 0))
    for pin in face.pins:
        section = PIN_SECTIONS[pin.kind][pin.is_input]
        declared = pin.element if isinstance(pin.element, e.Variable) else None
        node = new_pin(change, owner, section, pin.name, declared.type_name if declared else "")
        if declared:
            change.set_optional(node, "ArraySize", declared.array_size)
            change.set_optional(node, "InitialValue", declared.initial)
        for name in pin.with_:
            change.add(node, "With", {"Var": name})
        inner = f"{link}.{pin.name}"
        source, destination = (pin.name, inner) if pin.is_input else (inner, pin.name)
        wires.add_wire(change, owner.network.node, pin.kind, source, destination)
