"""Edits of a network: blocks, parameters, wires and frames."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.diagnostics import Severity
from blockwright.model.edits import general, habits, mapped, wires
from blockwright.model.edits.change import Change, clone, edit, project_edit
from blockwright.model.files import tags
from blockwright.model.files.document import Document
from blockwright.model.files.names import check_name, chosen_name
from blockwright.model.project import Project
from blockwright.model.rules.connections import why_not, why_not_inside
from blockwright.model.rules.parameters import check_parameter


def names_in(document: Document, network: e.Network) -> list[str]:
    """The names that a new block, group or pin of this network must not have."""
    network = document.current(network)
    owner = document.parent(network)
    names = [instance.name for instance in network.instances] + [frame.name for frame in network.frames if frame.name]
    if isinstance(owner, e.Resource):
        names.append("START")  # it comes with the resource's type
    return names + [pin.get("Name", "") for pin in (tags.pins_of(owner.node) if owner else ())]


def new_instance(
    change: Change, network: e.Network, type_name: str, position: e.Point, name: str, project: Project | None
) -> Node:
    """With no type name, an inline subapplication."""
    document = change.document
    name = chosen_name(name, type_name.rpartition("::")[2] or "SubApp", names_in(document, network))
    tag = habits.instance_tag(project, document, type_name) if type_name else "SubApp"
    node = change.add(network.node, tag, {"Name": name})
    change.set_optional(node, "Type", type_name)
    change.set_position(node, position)
    habits.identify(change, node)
    habits.set_namespace(change, node, project)
    if not type_name:
        change.add(node, "SubAppInterfaceList")
        change.add(node, "SubAppNetwork")
    return node


@edit("Add Block")
def add_instance(
    change: Change,
    network: e.Network,
    type_name: str,
    position: e.Point,
    name: str = "",
    project: Project | None = None,
) -> None:
    """The project tells a subapplication type from a block type, which files spell differently."""
    _check_type(change, type_name, project)
    change.announce(new_instance(change, network, type_name.strip(), position, name, project))


@edit("Add Subapplication")
def add_subapplication(change: Change, network: e.Network, position: e.Point, name: str = "") -> None:
    change.announce(new_instance(change, network, "", position, name, None))


@edit("Set Parameter")
def set_parameter(
    change: Change,
    owner: e.Instance | e.Device | e.Resource | e.AdapterPin,
    pin: str,
    value: str,
    project: Project | None = None,
) -> None:
    """An empty value removes it."""
    current = change.now(owner)
    for holder in mapped.with_copy(change.document, current) if isinstance(current, e.Instance) else [current]:
        write_parameter(change, holder.node, pin, value.strip(), project)


def write_parameter(change: Change, holder: Node, pin: str, value: str, project: Project | None) -> None:
    by_id = wires.pin_by_id(change, holder, pin, project) if change.document.names_by_id else pin
    known = (node for node in holder.iterchildren("Parameter"))
    found = next((n for n in known if any(wires.same(n.get("Name", ""), key) for key in (pin, by_id))), None)
    if found is None and value:
        found = change.add(holder, "Parameter", {"Name": pin if by_id == pin else f"${by_id}"})
    if found is None:
        return
    if value or len(found):  # its children are the pin's attributes
        change.set_source_text(found, "Value", value)
    else:
        change.remove(found)


@project_edit("Change Type")
def change_type(project: Project, change: Change, instance: e.Instance, type_name: str) -> None:
    """Wires and parameters stay if they still fit."""
    document, type_name = change.document, type_name.strip()
    instance = change.now(instance)
    _check_type(change, type_name, project)
    if instance.interface is not None:
        raise change.refuse(f"'{instance.name}' is an inline subapplication, and has no type.")
    if instance.type_name == type_name:
        return
    for block in mapped.with_copy(document, instance):
        network = document.parent(block)
        if not isinstance(network, e.Network):
            change.set(block.node, "Type", type_name)
            continue
        faulty = _misfits(project, document, network, block.name)
        node = _retyped(project, change, block.node, type_name)
        if project.find(type_name, document):
            for misfit in _misfits(project, document, network, block.name, excused=faulty):
                (change.remove_with_section if misfit.tag == "Connection" else change.remove)(misfit)
        if node is not block.node and block is instance:
            change.announce(node)


def _retyped(project: Project, change: Change, node: Node, type_name: str) -> Node:
    tag = habits.instance_tag(project, change.document, type_name)
    if tag != node.tag:
        old, node = node, clone(node)
        node.tag = tag
        change.put_beside(node, old, after=True)
        change.remove(old)
    change.set(node, "Type", type_name)
    habits.set_namespace(change, node, project)
    return node


def _misfits(
    project: Project, document: Document, network: e.Network, name: str, excused: Sequence[Node] = ()
) -> list[Node]:
    """A block's faulty wires and parameters. An excused one counts only if its pin is gone."""
    network = document.current(network)
    wiring = project.wiring(document, network)
    misfits = []
    for wire in network.connections:
        own = [(end, side) for end, side in ((wire.source, True), (wire.destination, False)) if wires.within(end, name)]
        if not own:
            continue
        problem = why_not(wiring, wire.source, wire.destination, replacing=wire)
        ends = [wiring.end(*end) for end in own]
        is_gone = any(end is None or end.pin.kind is not wire.kind for end in ends)
        if is_gone or (problem and problem.severity is Severity.ERROR and wire.node not in excused):
            misfits.append(wire.node)
    instance = wires.instance_named(network, name)
    for parameter in instance.parameters if instance else ():
        problems = check_parameter(wiring, name, parameter.name, parameter.value)
        is_wrong = any(problem.severity is Severity.ERROR for problem in problems)
        if wiring.end(f"{name}.{parameter.name}", False) is None or (is_wrong and parameter.node not in excused):
            misfits.append(parameter.node)
    return misfits


def _check_type(change: Change, type_name: str, project: Project | None) -> None:
    if not type_name.strip():
        raise change.refuse("A block needs a type.")
    problem = why_not_inside(project, change.document, type_name) if project else None
    if problem and problem.severity is Severity.ERROR:
        raise change.refuse(problem.message, problem.hint)


@edit("Connect")
def connect(
    change: Change, network: e.Network, kind: e.WireKind, source: str, destination: str, project: Project | None = None
) -> None:
    """Whether the ends fit is for `rules.connections` to say. The project has the IDs of EcoStruxure's pins."""
    network = change.now(network)
    _check_new(change, network, kind, source, destination)
    change.announce(wires.add_wire(change, network.node, kind, source, destination, project))
    mapped.repeat_wire(change, network, kind, source, destination, project)


@edit("Reconnect")
def reconnect(
    change: Change, connection: e.Connection, source: str, destination: str, project: Project | None = None
) -> None:
    """The wire keeps its place in the order, its comment and its attributes."""
    document, wire = change.document, change.now(connection)
    network = document.parent(wire)
    assert isinstance(network, e.Network)
    keeps_source, keeps_destination = wires.same(wire.source, source), wires.same(wire.destination, destination)
    if keeps_source and keeps_destination:
        return
    _check_new(change, network, wire.kind, source, destination)
    mapped.remove_repeated_wire(change, network, wire)
    mapped.repeat_wire(change, network, wire.kind, source, destination, project)
    wires.set_ends(
        change, wire.node, None if keeps_source else source, None if keeps_destination else destination, project
    )
    wires.straighten(change, wire.node)


def _check_new(change: Change, network: e.Network, kind: e.WireKind, source: str, destination: str) -> None:
    if not source or not destination:
        raise change.refuse("A wire needs two ends.")
    if wires.find_wire(network, kind, source, destination):
        raise change.refuse(f"'{source}' is already connected to '{destination}'.")


@edit("Bend Wire")
def set_bends(change: Change, connection: e.Connection, bends: Sequence[float]) -> None:
    """Nothing, or dx1, or dx1, dy and dx2."""
    wire = change.now(connection)
    if len(bends) not in (0, 1, 3):
        raise change.refuse("A wire is saved with one bend or with three.")
    if tuple(bends) != wire.bends:
        wires.straighten(change, wire.node)
        for name, length in zip(("dx1", "dy", "dx2"), bends, strict=False):
            change.set_number(wire.node, name, length)


@edit("Show Wire or Labels")
def set_visible(change: Change, connection: e.Connection, visible: bool) -> None:
    wire = change.now(connection)
    if wire.visible != visible:
        change.set_attribute(wire.node, "HiddenConnection", "")
        change.set_attribute(wire.node, "Visible", "" if visible else "false")


@edit("Add Frame")
def add_frame(
    change: Change,
    network: e.Network,
    position: e.Point,
    size: e.Point,
    comment: str = "",
    name: str = "",
    members: Iterable[e.Instance] = (),
) -> None:
    """A group, or with no name a free comment."""
    taken = names_in(change.document, network)
    if name:
        check_name(name, taken)
    node = change.announce(change.add(network.node, "Group" if name else "Comment", {"Comment": comment}))
    change.set_optional(node, "Name", name)
    _set_bounds(change, node, position, size)
    if name:
        general.join_group(change, members, name)


@edit("Resize")
def resize_frame(change: Change, frame: e.Frame, position: e.Point, size: e.Point) -> None:
    """A group's members stay where they are."""
    frame = change.now(frame)
    network = change.document.parent(frame)
    assert isinstance(network, e.Network)
    _set_bounds(change, frame.node, position, size)
    for instance in network.instances:
        if frame.name and instance.group == frame.name and instance.position:
            change.set_position(instance.node, instance.position)


@edit("Change Group")
def set_group(change: Change, instances: Iterable[e.Instance], frame_name: str) -> None:
    """An empty name takes the blocks out of their groups."""
    general.join_group(change, instances, frame_name)


def _set_bounds(change: Change, node: Node, position: e.Point, size: e.Point) -> None:
    change.set_position(node, position)
    change.set_number(node, "width", size.x)
    change.set_number(node, "height", size.y)
