"""Replacing a subapplication or a composite by the blocks in it."""

from __future__ import annotations

from collections.abc import Iterable

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import border_values, habits, imports, mapped, systems, wires
from blockwright.model.edits.breakouts import with_breakouts
from blockwright.model.edits.change import Change, clone, project_edit
from blockwright.model.edits.general import top_left
from blockwright.model.edits.networks import names_in
from blockwright.model.edits.passages import Passages, Route
from blockwright.model.edits.study_paths import StudyPaths
from blockwright.model.files import tags
from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document
from blockwright.model.files.names import fresh_name
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.project.faces import is_standard


@project_edit("Expand")
def expand(project: Project, change: Change, instance: e.Instance, studies: Iterable[TextDocument] = ()) -> None:
    """Wires and parameters that went through its pins go straight to their blocks, in the same order.

    An adapter whose single pins were wired leaves a block behind, whose type the edit may have to make.
    """
    try:
        _expand(project, change, change.now(instance), studies)
    except InputError:
        for made in change.log.made:
            project.close(made)
        raise


def _expand(project: Project, change: Change, instance: e.Instance, studies: Iterable[TextDocument]) -> None:
    document = change.document
    network = document.parent(instance)
    home, interface, declared = _inside_of(project, change, instance)
    if not isinstance(network, e.Network) or mapped.original_of(document, instance):
        raise change.refuse(f"'{instance.name}' cannot be expanded here.", "Expand it in its application.")
    paths, path = StudyPaths(project, change, studies), mapped.path_of(document, instance)
    outer_wiring, inner_wiring = project.wiring(document, network), project.wiring(home, declared)
    inner = with_breakouts(project, change, home, interface, declared)
    blocks = _Blocks(project, change, network, instance, home, inner)
    names, placement = blocks.names, mapped.placement_at(document, path)
    passages = Passages(outer_wiring, instance.name, inner, names)
    in_resource: set[Node] = set()
    if placement:
        for wire in mapped.wires_in_resource(document, network, placement):
            passages.add(wire, placement.name)
            in_resource.add(wire.node)
    to_resource = []

    blocks.place()
    for route in passages.routes():
        if in_resource & {route.first.node, route.last.node}:
            to_resource.append(route)
        else:
            _join(project, change, network, route)
    wires.remove_wires_at(change, network, instance.name)
    change.remove(instance.node)
    border_values.pass_values(project, change, network, instance, home, passages)
    now = project.wiring(document, change.now(network))
    border_values.check_types(change, instance.name, outer_wiring, inner_wiring, names, now)
    paths.release(instance, names)

    prefix = path.rpartition(".")[0]
    for block in inner.instances if path else ():
        new_path = f"{prefix}.{names[block.name.lower()]}"
        mapped.repath(change, f"{path}.{block.name}", new_path)
        if placement and not mapped.resource_of(document, new_path):
            change.run(systems.set_mapping(document, new_path, placement.mapping.resource))
    if placement:
        for route in to_resource:
            _join(project, change, placement.network, _as_in_resource(change, route, placement, prefix))
        mapped.unmap(change, placement.mapping)


def _as_in_resource(change: Change, route: Route, placement: mapped.Placement, prefix: str) -> Route:
    """For a route of which one wire is the resource's own, as that from START is."""

    def end(text: str, wire: e.Connection) -> str:
        if placement.network.node in wire.node.iterancestors():
            return text
        name, _, pin = text.partition(".")
        there = mapped.placement_at(change.document, f"{prefix}.{name}")
        if there is None or there.network.node is not placement.network.node:
            message = f"A wire in {placement.mapping.resource} leads on to '{text}', which does not run there."
            raise change.refuse(message, "Delete that wire first, and draw it again afterwards.")
        return f"{there.name}.{pin}"

    return route._replace(source=end(route.source, route.first), destination=end(route.destination, route.last))


def _join(project: Project, change: Change, network: e.Network, route: Route) -> None:
    """One wire for a whole route. It takes the place of the first, if that was in this network."""
    kind, first = route.first.kind, route.first.node
    if kind is not e.WireKind.EVENT and wires.find_wire(change.now(network), kind, route.source, route.destination):
        return
    node = wires.put_wire(change, network.node, kind, clone(route.last.node))
    if first.getparent() is node.getparent():
        change.put_beside(node, first, after=False)
    wires.set_ends(change, node, route.source, route.destination, project)
    if route.last is not route.first:
        wires.straighten(change, node)
        _merge_notes(change, node, route.first)
    change.set_attribute(node, "Negated", "true" if route.negated else "")


def _merge_notes(change: Change, node: Node, first: e.Connection) -> None:
    """Two wires become one, which keeps the comments and attributes of both."""
    comments = dict.fromkeys(filter(None, (first.node.get("Comment"), node.get("Comment"))))
    change.set_optional(node, "Comment", "; ".join(comments))
    for attribute in first.node.iterchildren("Attribute"):
        if tags.attribute_node(node, attribute.get("Name", "")) is None:
            change.put(node, clone(attribute))


def _inside_of(project: Project, change: Change, instance: e.Instance) -> tuple[Document, e.Interface, e.Network]:
    if instance.interface is not None and instance.network is not None:
        return change.document, instance.interface, instance.network
    found = project.type_of(instance, change.document)
    if found and isinstance(found.definition, e.BlockType) and found.definition.network is not None:
        return found.document, found.definition.interface, found.definition.network
    raise change.refuse(
        f"'{instance.name}' has no network inside.", "Only a subapplication or a composite can be expanded."
    )


def _pin_names(definition: e.Definition) -> set[str]:
    return {pin.get("Name", "").lower() for pin in tags.pins_of(definition.node)}


class _Blocks:
    """Those inside, as they come out: with free names, in place, and of the same types."""

    def __init__(
        self,
        project: Project,
        change: Change,
        network: e.Network,
        instance: e.Instance,
        home: Document,
        inner: e.Network,
    ) -> None:
        self._project, self._change, self._network, self._instance = project, change, network, instance
        self._home = home
        self.names: dict[str, str] = {}
        taken = names_in(change.document, network)
        self._items: list[e.Frame | e.Instance] = [*inner.frames, *inner.instances]
        old = [item.name for item in self._items if item.name]
        for name in old:
            # A block that can keep its name must not lose it to another that could not.
            clashes = any(wires.same(name, other) for other in taken)
            self.names[name.lower()] = fresh_name(name, taken + old) if clashes else name
            taken.append(self.names[name.lower()])

    def place(self) -> None:
        change, items = self._change, self._items
        corner, anchor = top_left(item.position for item in items), self._instance.position or e.Point(0, 0)
        ratio = self._home.scale.factor / change.document.scale.factor
        imports.add_imports(change, imports.needed_by(self._home, (item.node for item in items)))
        for item in items:
            node = change.announce(change.put(self._network.node, clone(item.node)))
            if item.name:
                change.set(node, "Name", self.names[item.name.lower()])
            if isinstance(item, e.Instance):
                self._adapt(node, item)
            if at := item.position:
                change.set_position(
                    node, e.Point(anchor.x + (at.x - corner.x) * ratio, anchor.y + (at.y - corner.y) * ratio)
                )

    def _adapt(self, node: Node, block: e.Instance) -> None:
        change = self._change
        change.set_attribute(node, "GroupName", self.names.get(block.group.lower(), self._instance.group))
        if self._home is change.document:
            return
        habits.identify(change, node)
        habits.check_not_shadowed(self._project, change, block)
        if change.document.dialect is Dialect.NXT and is_standard(block):
            return
        named_in = self._home if self._home.holds(block.node) else change.document  # a breakout is from here
        meant, here = (self._project.find(block.type_name, document) for document in (named_in, change.document))
        if meant and meant.definition.package and (here is None or here.document is not meant.document):
            change.set(node, "Type", f"{meant.definition.package}::{meant.definition.name}")
        elif meant and not (here and _pin_names(meant.definition) <= _pin_names(here.definition)):
            message = f"'{self._instance.name}' holds a block of the type '{block.type_name}'"
            raise change.refuse(f"{message}, and in this file that name means another type, or none.")
        habits.set_namespace(change, node, self._project)
