"""Moving blocks into a subapplication or a composite type. Wires that cross the new border go through new pins."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from pathlib import Path

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.edits import habits, imports, mapped, systems, wires
from blockwright.model.edits.change import Change, clone, project_edit
from blockwright.model.edits.edit import Edit, Log
from blockwright.model.edits.general import join_group, top_left
from blockwright.model.edits.interfaces import carry_with_every_event, pin_like
from blockwright.model.edits.networks import new_instance
from blockwright.model.edits.study_paths import StudyPaths
from blockwright.model.files.document import Document
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.project.declarations import is_generic
from blockwright.model.project.wiring import Endpoint, Link, Wiring

_MARGIN = e.Point(160, 40)  # pixels between the new network's corner and its blocks


@project_edit("Group as Subapplication")
def group_as_subapplication(
    project: Project,
    change: Change,
    network: e.Network,
    instances: Iterable[e.Instance],
    name: str = "",
    studies: Iterable[TextDocument] = (),
) -> None:
    document, members = change.document, _members(change, network, instances)
    wiring, paths = project.wiring(document, change.now(network)), StudyPaths(project, change, studies)
    node = new_instance(change, network, "", top_left(member.position for member in members), name, project)
    owner = document.element(change.announce(node))
    assert isinstance(owner, e.Instance)
    _Enclosure(project, change, network, owner.name, change, owner).take(members, wiring)
    _keep_frame(change, members, node)
    paths.enclose(members, owner.name)
    if prefix := mapped.path_of(document, network):
        for member in members:
            mapped.repath(change, f"{prefix}.{member.name}", f"{prefix}.{owner.name}.{member.name}")


def group_as_composite(
    project: Project,
    document: Document,
    network: e.Network,
    instances: Iterable[e.Instance],
    type_name: str,
    path: Path | None,
    studies: Iterable[TextDocument] = (),
) -> tuple[Edit, Document]:
    """The edit fills the new type, which it adds to the project, and puts an instance of it in the blocks' place."""
    composite = Document.new(e.BlockKind.COMPOSITE, type_name, path)

    def plan(log: Log) -> None:
        change, members = Change(document, log), _members(Change(document, log), network, instances)
        found = project.find(type_name, document)
        if found and found.document is not composite:
            raise change.refuse(f"There is already a type '{found.definition.name}'.", "Choose another name.")
        if path and path.exists():
            raise change.refuse(f"The file '{path.name}' already exists.", "Choose another name.")
        paths = StudyPaths(project, change, studies)
        target = _common_resource(change, network, members)
        wiring = project.wiring(document, change.now(network))
        node = new_instance(change, network, type_name, top_left(member.position for member in members), "", None)
        name, inside = change.announce(node).get("Name", ""), Change(composite, Log())
        imports.add_imports(inside, document.content.imports)
        for member in members:
            habits.check_not_shadowed(project, inside, member)
        _Enclosure(project, change, network, name, inside, composite.content).take(members, wiring)
        carry_with_every_event(inside)
        _keep_frame(change, members, node)
        paths.enclose(members, name)
        if target:
            change.run(systems.set_mapping(document, f"{mapped.path_of(document, network)}.{name}", target))
        change.add_type(project, composite)

    return Edit("Group as Composite", plan, [document]), composite


def _members(change: Change, network: e.Network, instances: Iterable[e.Instance]) -> list[e.Instance]:
    nodes = {instance.node for instance in instances}
    members = [instance for instance in change.now(network).instances if instance.node in nodes]
    if not members or len(members) < len(nodes):
        raise change.refuse("Select blocks of one network to group.")
    if isinstance(change.document.parent(network), e.Resource | e.Device):
        for member in members:
            if mapped.original_of(change.document, member):
                raise change.refuse(f"'{member.name}' is mapped here from an application.", "Group it there.")
    return members


def _keep_frame(change: Change, members: list[e.Instance], node: Node) -> None:
    """The new block belongs to the group that all of its members were in."""
    block, groups = change.document.element(node), {member.group for member in members}
    if isinstance(block, e.Instance) and len(groups) == 1:
        join_group(change, [block], groups.pop())


def _common_resource(change: Change, network: e.Network, members: list[e.Instance]) -> str:
    """Unmaps the members, and says where they all were. A composite runs in one resource."""
    paths = [mapped.path_of(change.document, member) for member in members]
    places = {mapped.resource_of(change.document, path) for path in paths} - {""}
    if len(places) > 1:
        message = f"The blocks are mapped to {' and '.join(sorted(places))}, but a composite runs in one resource."
        raise change.refuse(message, "Group them as a subapplication.")
    for path in paths:
        placement = mapped.placement_at(change.document, path)
        for wire in mapped.wires_in_resource(change.document, change.now(network), placement) if placement else ():
            message = f"In {next(iter(places))}, '{wire.source}' is wired to '{wire.destination}'."
            raise change.refuse(f"{message} That wire would be lost.", "Group the blocks as a subapplication.")
    for path in paths:
        mapped.unmap_within(change, path)
    return places.pop() if places else ""


class _Enclosure:
    """The border between a network and a new block in it, whose inside may be in another document."""

    def __init__(
        self, project: Project, outside: Change, network: e.Network, name: str, inside: Change, owner: e.Element
    ) -> None:
        assert isinstance(owner, e.BlockType | e.Instance) and owner.network is not None
        self._project, self._name, self._owner = project, name, owner
        self._outside, self._outer = outside, network.node
        self._inside, self._inner = inside, owner.network.node
        self._pins: dict[Hashable, str] = {}

    def take(self, members: list[e.Instance], wiring: Wiring) -> None:
        corner = top_left(member.position for member in members)
        ratio = self._outside.document.scale.factor / self._inside.document.scale.factor
        margin = self._inside.document.scale.to_file(*_MARGIN)
        for member in members:
            node = self._inside.put(self._inner, self._moved(member.node))
            self._inside.set_attribute(node, "GroupName", "")
            if self._inside.document is not self._outside.document:
                habits.identify(self._inside, node)
                habits.set_namespace(self._inside, node)
            if at := member.position:
                position = e.Point((at.x - corner.x) * ratio + margin.x, (at.y - corner.y) * ratio + margin.y)
                self._inside.set_position(node, position)
        names = {member.name.lower() for member in members}
        for wire in wiring.literal_wires:
            if wires.block_at(wire.destination) in names:
                self._move_inside(wire, wire.source)
        for link in wiring.links:
            wire = link.connection
            starts, ends = (wires.block_at(end) in names for end in (wire.source, wire.destination))
            if starts != ends and all(end and end.pin.in_out for end in (link.source, link.destination)):
                message = f"'{wire.source}' and '{wire.destination}' share an in-out variable, which a pin would part."
                raise self._outside.refuse(message, "Group both of their blocks, or neither.")
            if starts and ends:
                self._move_inside(wire, wire.source)
                # A later wire from this event must not overtake this one by sharing an earlier pin.
                self._pins.pop((e.WireKind.EVENT, wire.source.lower(), False), None)
            elif starts:
                self._leave(link)
            elif ends:
                self._enter(link)

    def _moved(self, node: Node) -> Node:
        (self._outside.remove_with_section if node.tag == "Connection" else self._outside.remove)(node)
        return node if self._inside.document is self._outside.document else clone(node)

    def _move_inside(self, wire: e.Connection, source: str) -> None:
        node = wires.put_wire(self._inside, self._inner, wire.kind, self._moved(wire.node))
        wires.set_ends(self._inside, node, source, wire.destination, self._project)
        if source != wire.source:
            wires.straighten(self._inside, node)

    def _leave(self, link: Link) -> None:
        wire = link.connection
        pin, is_new = self._pin(link, wire.source, wire.source, is_input=False)
        if is_new:
            wires.add_wire(self._inside, self._inner, wire.kind, wire.source, pin, self._project)
        self._redirect(wire.node, f"{self._name}.{pin}", None)

    def _enter(self, link: Link) -> None:
        """Events share a pin by their destination, which keeps the order of a fan-out; data by its source."""
        wire = link.connection
        is_event = wire.kind is e.WireKind.EVENT
        pin, is_new = self._pin(link, wire.destination if is_event else wire.source, wire.destination, is_input=True)
        if is_event:
            if is_new:
                wires.add_wire(self._inside, self._inner, wire.kind, pin, wire.destination, self._project)
            self._redirect(wire.node, None, f"{self._name}.{pin}")
            return
        if is_new:
            outer = wires.add_wire(
                self._outside, self._outer, wire.kind, wire.source, f"{self._name}.{pin}", self._project
            )
            self._outside.put_beside(outer, wire.node, after=False)
            self._outside.set_attribute(outer, "Visible", "" if wire.visible else "false")
        self._move_inside(wire, pin)

    def _redirect(self, wire: Node, source: str | None, destination: str | None) -> None:
        wires.set_ends(self._outside, wire, source, destination)
        wires.straighten(self._outside, wire)

    def _pin(self, link: Link, shared_by: str, named_after: str, *, is_input: bool) -> tuple[str, bool]:
        key = (link.connection.kind, shared_by.lower(), is_input)
        is_new = key not in self._pins
        if is_new:
            typed = link.source if _is_certain(link.source) or not _is_certain(link.destination) else link.destination
            inner = link.destination if is_input else link.source
            end = str(inner) if inner else named_after
            node = pin_like(self._inside, self._owner, link.connection.kind, end, typed, is_input=is_input)
            self._pins[key] = node.get("Name", "")
        return self._pins[key], is_new


def _is_certain(end: Endpoint | None) -> bool:
    return end is not None and (bool(end.pin.type_name) if end.type is None else not is_generic(end.type))
